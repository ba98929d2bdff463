// Passes a place where other branches may cross.
//
// The problem is singular there, so it is solved at two points on either side. Each forecasts where
// the crossings lie, and cubics through the four give their places and the solution's values at
// pins.
#pragma once

#include <algorithm>
#include <array>
#include <boost_si/branch/corrector.hpp>
#include <boost_si/curve/lagrange.hpp>
#include <optional>
#include <vector>

namespace boost_si::detail {

/// A family of parallel planes, whose offset is about the length along a branch.
template <class Real>
struct local_chart {
    std::vector<Real> base, direction, scales;

    void place(plane_problem<Real>& plane, const Real& offset) const
    {
        plane.advance_from(base, direction, scales, offset);
    }
};

template <class Real>
class crossing_window {
    using m = math<Real>;
    using point = branch_node<Real>;
    static constexpr int count = 4;
    /// As many crossings at once as are searched for.
    static constexpr int most_at_once = 4;

public:
    struct crossing {
        Real offset;
        std::shared_ptr<const side_exit<Real>> exit;
    };

    std::array<Real, count> offsets;
    std::array<point, count> points;
    std::vector<crossing> crossings; ///< by rising offset; those at one place count as one
    /// Whether a singular point between two of the points is not among them.
    bool doubtful = false;
    /// Whether one of them has forecast such a point before the next.
    bool oversteps = false;
    /// Of their places. The forecasts are off by a part r of their distance, and the cubics by r^3.
    double error = 0;
    /// Whether the functions become constant there, as an orbit does that shrinks to a point.
    bool flattens = false;

    crossing_window(corrector<Real>& solver, const local_chart<Real>& chart, double centre,
                    double spacing)
        : offsets{Real(centre - 2 * spacing), Real(centre - spacing), Real(centre + spacing),
                  Real(centre + 2 * spacing)},
          solver_(solver), chart_(chart), centre_(centre), spacing_(spacing)
    {
    }

    /// Returns the point that has failed, if any. Crossings that are `alike` within that distance
    /// are one.
    point* survey(const curve<Real>& start, double alike)
    {
        const int usual = std::exchange(solver_.multiplicity, most_at_once);
        int done = 0;
        for (; done < count && (done == 0 || points[done - 1].found()); ++done) {
            chart_.place(solver_.plane(), offsets[done]);
            points[done] = solver_.solve(done == 0 ? start : points[done - 1].ended.path());
            if (done == 1 && points[1].found()) take_null_vectors();
        }
        solver_.multiplicity = usual;
        if (!points[done - 1].found()) return &points[done - 1];
        locate(alike);
        flattens = 3 * spread(points[1]) < 2 * spread(points[0]) &&
                   3 * spread(points[2]) < 2 * spread(points[3]);
        return nullptr;
    }

    /// Near a crossing; at a value of the parameter, if one is given.
    point solve_at(const Real& offset, const std::optional<Real>& parameter = std::nullopt) const
    {
        const std::vector<Real> weights = weights_at(offset);
        const problem<Real>& task = solver_.plane();
        std::vector<std::complex<Real>> values;
        for (const pin<Real>& one : pins_) {
            std::array<Real, 2> parts{Real(0), Real(0)};
            for (int j = 0; j < count; ++j)
                for (int part = 0; part < task.reals_in_entry; ++part) {
                    const curve<Real>& path = points[j].ended.path();
                    parts[part] +=
                        weights[j] * path.value(path.locate_x(one.x),
                                                1 + (part == 0 ? one.component
                                                               : task.other_part(one.component)));
                }
            values.emplace_back(parts[0], parts[1]);
        }
        if (parameter)
            solver_.plane().fix_parameter(*parameter, 1);
        else
            chart_.place(solver_.plane(), offset);
        point found = solver_.solve_pinned(points[1].ended.path(), pins_, std::move(values));
        found.tangent.assign(points[0].tangent.size(), Real(0));
        for (int j = 0; j < count; ++j)
            subtract_multiple(int(found.tangent.size()), Real(-weights[j]),
                              points[j].tangent.data(), found.tangent.data());
        return found;
    }

private:
    std::vector<Real> weights_at(const Real& offset) const
    {
        return lagrange_values(offsets.data(), barycentric_weights(offsets.data(), count), offset);
    }

    /// The places that point j forecasts inside the window, by rising offset.
    std::vector<double> forecasts(int j) const
    {
        std::vector<double> places;
        for (const complex_number& distance : points[j].singular)
            if (is_inside(j, distance)) places.push_back(m::ratio(offsets[j]) + distance.real());
        std::sort(places.begin(), places.end());
        return places;
    }

    bool is_inside(int j, const complex_number& distance) const
    {
        return std::abs(m::ratio(offsets[j]) + distance.real() - centre_) < 2 * spacing_ &&
               4 * std::abs(distance.imag()) < spacing_;
    }

    void take_null_vectors()
    {
        const complex_vector& singular = points[1].singular;
        int last = 0;
        for (int j = 0; j < std::min(int(singular.size()), most_at_once); ++j) {
            if (!is_inside(1, singular[j])) continue;
            last = j + 1;
            exits_.emplace_back(m::ratio(offsets[1]) + singular[j].real(),
                                solver_.analyser().displace(j));
        }
        pins_ = solver_.analyser().choose_pins(last);
    }

    void locate(double alike)
    {
        constexpr int most_steps = 30;
        std::array<std::vector<double>, count> places;
        bool agree = true;
        for (int j = 0; j < count; ++j) {
            places[j] = forecasts(j);
            agree = agree && places[j].size() == places[0].size();
            for (std::size_t k = 0; k < places[0].size() && agree; ++k)
                agree = 2 * std::abs(places[j][k] - places[0][k]) < spacing_;
        }
        if (!agree || places[0].size() > exits_.size()) {
            for (int j = 1; j < count; ++j) {
                const auto is_between = [&](double place) -> bool {
                    return place > offsets[j - 1] && place < offsets[j];
                };
                doubtful = doubtful || std::any_of(places[j].begin(), places[j].end(), is_between);
                oversteps = oversteps ||
                            std::any_of(places[j - 1].begin(), places[j - 1].end(), is_between);
            }
            return;
        }
        for (std::size_t k = 0; k < places[0].size(); ++k) {
            // The forecast from a crossing is its own place.
            Real place(places[1][k]);
            for (int step = 0; step < most_steps; ++step) {
                const std::vector<Real> weights = weights_at(place);
                place = 0;
                for (int j = 0; j < count; ++j) place += weights[j] * Real(places[j][k]);
            }
            for (const int j : {0, count - 1})
                error = std::max(
                    error,
                    spacing_ *
                        std::pow(std::abs(places[j][k] - m::ratio(place)) / (2 * spacing_), 3));
            if (!crossings.empty() && m::abs(place - crossings.back().offset) < Real(alike))
                continue;
            const auto own =
                std::min_element(exits_.begin(), exits_.end(), [&](const auto& a, const auto& b) {
                    return std::abs(a.first - places[1][k]) < std::abs(b.first - places[1][k]);
                });
            crossings.push_back(
                {place, std::make_shared<const side_exit<Real>>(side_exit<Real>{
                            own->second[0], own->second[1], points[2].ended.path()})});
        }
    }

    /// Of the functions, relative to the scales.
    Real spread(const point& at) const
    {
        const mesh<Real>& grid = at.ended.path().grid;
        Real sum = 0;
        for (int k = 0; k < grid.dimension; ++k) {
            if (solver_.plane().components[k].level > 0) continue;
            for (int i = 0; i < grid.intervals(); ++i)
                sum += m::abs(at.ended.path().value({i, Real(0.5)}, k + 1) - grid.knot(0)[k + 1]) *
                       (grid.x(i + 1) - grid.x(i)) / chart_.scales[k];
        }
        return sum;
    }

    corrector<Real>& solver_;
    const local_chart<Real>& chart_;
    double centre_, spacing_;
    std::vector<pin<Real>> pins_;
    /// For each singular point that the second point sees: its place, and what `displace` gives.
    std::vector<std::pair<double, std::array<curve<Real>, 2>>> exits_;
};

} // namespace boost_si::detail

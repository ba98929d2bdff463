// The tangent at a point of a branch, and the places nearby at which other branches cross.
//
// There the Jacobian G, with the plane among its conditions, is singular. With G_1 a short way d
// along the tangent, G + t (G_1 - G) is singular where 1/t is an eigenvalue of I - G^-1 G_1. Steps
// with the factors of G apply that map, and Arnoldi's method finds its largest eigenvalues
// (Huitfeldt and Ruhe, 1990). Unlike the sign of a determinant, they also show two crossings at
// once.
#pragma once

#include <algorithm>
#include <boost_si/branch/branch_node.hpp>
#include <boost_si/curve/lagrange.hpp>
#include <boost_si/infinite/cut_problem.hpp>
#include <boost_si/judge/conditioning.hpp>
#include <boost_si/newton/discretisation.hpp>
#include <boost_si/problem/detail/plane_problem.hpp>
#include <boost_si/spectrum/arnoldi.hpp>
#include <boost_si/start/starting_point.hpp>
#include <memory>
#include <optional>
#include <vector>

namespace boost_si::detail {

template <class Real>
class branch_analyser {
    using m = math<Real>;
    /// The knots, and then the values at the nodes.
    using values = std::vector<Real>;

public:
    /// d, relative to the solution. Rounding errors count the less the longer it is.
    double way = 0;

    branch_analyser(plane_problem<Real>& task, scheme<Real>& method)
        : task_(task), method_(method), n_(task.dimension)
    {
    }

    /// Arnoldi's method has so many `starts`, which is as many crossings as it can see at one
    /// place.
    diagnosis analyse(const options<Real>& settings, const Real& parameter_scale, int starts,
                      branch_node<Real>& point)
    {
        constexpr int most_meshes = 24; // a jump in the equation takes one for each halving
        budget<Real> work(settings, task_);
        discrete_->begin(method_, work);
        cut_problem<Real>& posed = posed_.emplace(task_, point.ended.path().grid);
        initial_iterate<Real> at{point.ended.path(), {}, {}};
        stretch_onto(posed, at.path);
        at.plan.copy(at.path.grid);
        at.scales = find_scaling(posed, at.path, settings);
        point.chart = chart_of<Real>(task_, at.path);
        const int stages = (at.path.terms - 2) / 2 * 2;
        diagnosis fault = discrete_->load(posed, std::move(at), stages);
        const int most_knots = 4 * grid().knots() + many_knots;
        for (int round = 0; round < most_meshes && !fault.failed() && grid().knots() < most_knots &&
                            plan_for_modes();
             ++round)
            fault = discrete_->interpolate(posed, stages);

        complex_number last = 0;
        for (int round = 0; !fault.failed(); ++round) {
            if ((fault = discrete_->linearise(posed)).failed()) break;
            read(solution_);
            measure(settings, parameter_scale);
            find_tangent(point);
            find_singular_points(starts, point);
            write(solution_);
            if (null_vectors_.empty() || round == most_meshes || grid().knots() > most_knots) break;
            const complex_number& nearest = point.singular[0];
            const bool settled =
                std::abs(nearest - std::exchange(last, nearest)) * m::ratio(speed_) <
                allowed_error();
            if (std::abs(nearest.imag()) > std::abs(nearest.real()) ||
                distance_ * std::exp2(round / 3.0) > far_off || !plan_for_null_vector(settled))
                break;
            fault = discrete_->interpolate(posed, stages);
        }
        return fault;
    }

    /// After `analyse`: places beyond the cuts at which the nearest null vector has not died out. A
    /// singular point is off by the square of what is left of it there.
    std::vector<Real> places_to_reach() const
    {
        std::vector<Real> places;
        if (null_vectors_.empty() || task_.bounded()) return places;
        const int last = grid().intervals() - 1;
        std::vector<std::array<double, 3>> largest(n_); // at the two cuts, and anywhere
        for_each_node([&](int i, int k, int node, std::size_t index) {
            const double size = std::abs(null_vectors_[0][index]) * m::ratio(units_[index]);
            if (i == 0 && node == 0) largest[k][0] = size;
            if (i == last && node + 1 == stages()) largest[k][1] = size;
            largest[k][2] = std::max(largest[k][2], size);
        });
        for (const int side : {0, 1}) {
            double left = 0;
            for (int k = 0; k < n_; ++k)
                if (task_.components[k].depth == 1 && largest[k][2] > 0)
                    left = std::max(left, largest[k][side] / largest[k][2]);
            if (!m::finite(task_.sites[side * (task_.site_count() - 1)]) &&
                left * left > allowed_error())
                places.push_back(grid().x(side * (last + 1)) +
                                 (2 * side - 1) * (grid().x(last + 1) - grid().x(0)) / 4);
        }
        return places;
    }

    /// After `analyse`: pins for the null vectors of the nearest singular points, by elimination
    /// with complete pivoting.
    std::vector<pin<Real>> choose_pins(int count)
    {
        std::vector<complex_vector> rest(null_vectors_.begin(), null_vectors_.begin() + count);
        std::vector<pin<Real>> pins;
        random_signs random;
        const Real a = grid().x(0), b = grid().x(grid().intervals());
        while (!rest.empty()) {
            std::size_t best = 0, entry = 0;
            pin<Real> at{};
            double largest = 0;
            for_each_node([&](int i, int k, int node, std::size_t index) {
                const component& part = task_.components[k];
                if (part.level > 0 || part.depth == 0 ||
                    std::abs(2 * node - stages()) > stages() / 2)
                    return;
                const Real x = discrete_->current.view(i).node(node);
                // A pin holds nothing beside a singular end.
                const double inward = std::sqrt(m::ratio(m::min(x - a, b - x) / (b - a)));
                for (std::size_t j = 0; j < rest.size(); ++j)
                    if (const double size =
                            inward * std::abs(rest[j][index]) * m::ratio(units_[index] / sizes_[k]);
                        size > largest &&
                        std::none_of(pins.begin(), pins.end(),
                                     [&](const pin<Real>& one) { return one.x == x; }))
                        std::tie(largest, best, entry, at.x, at.component) =
                            std::tuple(size, j, index, x, std::min(k, task_.other_part(k)));
            });
            if (largest == 0) break;
            at.pivot = at.component + task_.components[at.component].depth - 1;
            at.jump = jump_for(at.pivot, count, random);
            pins.push_back(std::move(at));
            const complex_vector own = std::move(rest[best]);
            rest.erase(rest.begin() + best);
            for (complex_vector& other : rest) {
                const complex_number part = other[entry] / own[entry];
                for (std::size_t l = 0; l < own.size(); ++l) other[l] -= part * own[l];
            }
        }
        return pins;
    }

    /// After `analyse`: the solution, and the same moved along a null vector, whose first function
    /// starts out rising.
    std::array<curve<Real>, 2> displace(int which)
    {
        constexpr double notable = 0.1;
        const complex_vector& z = null_vectors_[which];
        const auto size = [&](std::size_t index, int k) -> double {
            return std::abs(z[index]) * m::ratio(units_[index] / m::max(sizes_[k], crossovers_[k]));
        };
        double largest = 0;
        for_each_node([&](int /*i*/, int k, int /*node*/, std::size_t index) {
            largest = std::max(largest, task_.components[k].level == 0 ? size(index, k) : 0);
        });
        complex_number first = 0;
        for_each_node([&](int /*i*/, int k, int /*node*/, std::size_t index) {
            if (first == 0.0 && task_.components[k].level == 0 &&
                size(index, k) > notable * largest)
                first = z[index] / std::abs(z[index]);
        });
        std::array<curve<Real>, 2> both;
        for (const int moved : {1, 0}) {
            values y = solution_;
            for (std::size_t l = 0; l < y.size(); ++l)
                y[l] += units_[l] * Real(moved * side_exit<Real>::displacement *
                                         (z[l] * std::conj(first)).real() / largest);
            write(y);
            discrete_->current.fit();
            both[moved] = discrete_->current.path();
        }
        return both;
    }

private:
    static constexpr int many_knots = 2000;
    /// Singular points that are further off than the size of the solution say nothing.
    static constexpr double far_off = 1;

    const mesh<Real>& grid() const { return discrete_->current.grid(); }
    int stages() const { return discrete_->current.stages(); }
    Real short_way() const { return m::max(m::sqrt(m::sqrt(m::epsilon())), Real(way)); }
    static Real perturbation() { return m::exp(m::log(m::epsilon()) / 3); }

    /// `visit(interval, component, node, index)`, on the straight intervals.
    template <class Visit>
    void for_each_node(const Visit& visit) const
    {
        std::size_t index = grid().points.size();
        for (int i = 0; i < grid().intervals(); ++i)
            for (int at = 0; at < n_ * stages(); ++at, ++index)
                if (grid().form(i) == straight_form && !grid().gap(i))
                    visit(i, at / stages(), at % stages(), index);
    }

    void read(values& y)
    {
        y = grid().points;
        y.insert(y.end(), discrete_->current.inner().begin(), discrete_->current.inner().end());
    }

    void write(const values& y)
    {
        std::vector<Real>& points = discrete_->current.grid().points;
        std::copy_n(y.begin(), points.size(), points.begin());
        std::copy(y.begin() + points.size(), y.end(), discrete_->current.inner().begin());
    }

    /// A step with the factors of G. False if the equation is not finite.
    bool step_from(values& y)
    {
        write(y);
        if (!std::isfinite(discrete_->newton.simplified_correction())) return false;
        discrete_->newton.advance();
        read(y);
        return true;
    }

    /// `parts(i)` for each straight interval. Returns whether any is divided.
    template <class Parts>
    bool plan(const Parts& parts)
    {
        discrete_->current.fit();
        discrete_->plan.clear(n_);
        for (int i = 0; i < grid().intervals(); ++i) {
            discrete_->plan.add(grid().knot(i), grid().form(i), grid().anchored(i), {i, i});
            const int count = grid().form(i) == straight_form && !grid().gap(i) ? parts(i) : 1;
            for (int part = 1; part < count; ++part)
                discrete_->plan.add_on(discrete_->current.path(), i, double(part) / count);
        }
        discrete_->plan.add(grid().knot(grid().intervals()), straight_form, true, {0, 0});
        return discrete_->plan.grid.knots() > grid().knots();
    }

    /// A null vector may oscillate where the solution is flat.
    bool plan_for_modes()
    {
        constexpr double phase_of_a_node = 0.6, most_parts = 64;
        constexpr int least_intervals = 4;
        return plan([&](int i) -> int {
            const double phase =
                discrete_->current.modes(i).frequency(stages() * followed_exponent);
            return std::max(
                int(std::min(std::ceil(phase / (phase_of_a_node * stages())), most_parts)),
                grid().intervals() < least_intervals ? 2 : 1);
        });
    }

    /// The nearer a singular point is, the better it and its null vector must be known.
    double allowed_error() const
    {
        return distance_ *
               std::max(distance_ * distance_, m::ratio(roundoff::computed * m::epsilon() /
                                                        (short_way() * perturbation())));
    }

    /// The nearest null vector's slope in component k at the start (0) or end (1) of an interval.
    complex_number slope_at(int i, int k, int side) const
    {
        const auto value = [this](std::size_t index) -> complex_number {
            return null_vectors_[0][index] * m::ratio(units_[index]);
        };
        std::vector<double> offsets{0.0};
        for (int node = 0; node < stages(); ++node)
            offsets.push_back(m::ratio(
                (discrete_->current.view(i).node(node) - grid().x(i + side)) / grid().step(i)));
        const std::vector<double> weights = barycentric_weights(offsets.data(), stages() + 1);
        const std::size_t first = grid().points.size() + std::size_t(i * n_ + k) * stages();
        complex_number slope = 0;
        for (int node = 0; node < stages(); ++node)
            slope += (value((i + side) * (n_ + 1) + k + 1) - value(first + node)) *
                     (weights[node + 1] / weights[0] / offsets[node + 1]);
        return slope / m::ratio(grid().step(i) * sizes_[k]);
    }

    /// A jump of the Jacobian makes the null vector rough, unless it lies between a knot and the
    /// next node. Then it shows as a kink at the knot, and in no change of the forecast.
    bool plan_for_null_vector(bool settled)
    {
        constexpr double sharp = 0.01;  // a change of the slope, relative to it
        constexpr double unseen = 0.03; // the part of an interval that lies before its first node
        const complex_vector& z = null_vectors_[0];
        complex_vector tails(grid().intervals() * n_);
        double whole = 0;
        for_each_node([&](int i, int k, int node, std::size_t index) {
            const complex_number value = z[index] * m::ratio(units_[index] / sizes_[k]);
            tails[i * n_ + k] += value * m::ratio(discrete_->current.table_of(i).roughness[node]);
            whole = std::max(whole, std::abs(value));
        });
        const double allowed = allowed_error() * whole;
        const auto is_plain = [this](int i) -> bool {
            return grid().form(i) == straight_form && !grid().gap(i) &&
                   !discrete_->current.rule(i).skewed;
        };
        std::vector<int> parts(grid().intervals(), 1);
        bool has_jump = false;
        for (int i = 0; i < grid().intervals(); ++i)
            for (int k = 0; k < n_ && is_plain(i); ++k) {
                if (std::abs(tails[i * n_ + k]) > allowed) parts[i] = 2;
                if (i == 0 || !is_plain(i - 1) || grid().anchored(i) ||
                    task_.components[k].depth != 1)
                    continue;
                const complex_number slope = slope_at(i, k, 0);
                const double kink = std::abs(slope - slope_at(i - 1, k, 1));
                for (const int j : {i - 1, i})
                    if (kink > sharp * std::abs(slope) &&
                        kink * unseen * m::ratio(grid().step(j)) > allowed) {
                        parts[j] = 2;
                        has_jump = true;
                    }
            }
        return (has_jump || !settled) && plan([&](int i) -> int { return parts[i]; });
    }

    /// The unit of each value is itself, plus the mean size of its component.
    void measure(const options<Real>& settings, const Real& parameter_scale)
    {
        constexpr int least_part = 8; // of the size at which the tolerances are equal
        const tolerance<Real> wanted(settings, n_);
        const Real width = grid().x(grid().intervals()) - grid().x(0);
        sizes_.assign(n_, Real(0));
        crossovers_.assign(n_, Real(0));
        for_each_node([&](int i, int k, int /*node*/, std::size_t index) {
            sizes_[k] += m::abs(solution_[index]) * grid().step(i) / (width * stages());
        });
        for (int k = 0; k < n_; ++k) {
            if (wanted.absolute[k] > 0 || sizes_[k] == 0) crossovers_[k] = wanted.crossover(k);
            sizes_[k] = m::max(sizes_[k], task_.components[k].level > 0
                                              ? Real(sizes_[k - 1] / width)
                                              : Real(crossovers_[k] / least_part));
        }
        sizes_.back() = parameter_scale;

        units_.resize(solution_.size());
        const std::size_t first = grid().points.size();
        for (std::size_t index = 0; index < units_.size(); ++index) {
            const int k =
                index < first
                    ? int(index % (n_ + 1))
                    : other_coordinate(grid().form(int((index - first) / (n_ * stages()))),
                                       int((index - first) / stages() % n_));
            units_[index] = k == 0 ? width : Real(m::abs(solution_[index]) + sizes_[k - 1]);
        }
    }

    void find_tangent(branch_node<Real>& point)
    {
        knot_values<Real> response;
        discrete_->newton.respond([](int, int) -> Real { return 0; }, response, Real(1));
        point.motion.assign(n_, Real(0));
        speed_ = m::tiny();
        for (int i = 0; i < grid().knots(); ++i)
            for (int k = 0; k < n_ && grid().pinned(i) == straight_form; ++k) {
                point.motion[k] = m::max(point.motion[k], m::abs(response[i * n_ + k]));
                if (task_.components[k].level == 0)
                    speed_ =
                        m::max(speed_, m::abs(response[i * n_ + k]) / units_[i * (n_ + 1) + k + 1]);
            }
        point.inside.clear();
        for (int i = 1; i < grid().intervals(); ++i) {
            if (grid().anchored(i) && std::count(task_.source().sites.begin(),
                                                 task_.source().sites.end(), grid().x(i)) > 0)
                continue;
            if (grid().form(i - 1) != straight_form || grid().form(i) != straight_form) continue;
            point.inside.insert(point.inside.end(), grid().knot(i), grid().knot(i + 1));
            point.inside.insert(point.inside.end(), &response[i * n_], &response[i * n_] + n_);
        }
        point.tangent.clear();
        for (const int knot : discrete_->newton.site_knots())
            point.tangent.insert(point.tangent.end(), &response[knot * n_],
                                 &response[knot * n_] + n_);
        point.tangent = without_cuts<Real>(task_, std::move(point.tangent));
    }

    /// In units. It is zero if the equation is not finite on the way.
    complex_vector map(const values& further, const complex_vector& z)
    {
        double largest = math<double>::tiny();
        for (const complex_number& entry : z) largest = std::max(largest, std::abs(entry.real()));
        const Real factor = perturbation() / Real(largest);
        complex_vector image(z.size());
        std::array<values, 2> sides{further, further};
        for (const int side : {0, 1}) {
            for (std::size_t l = 0; l < z.size(); ++l)
                sides[side][l] += (2 * side - 1) * factor * units_[l] * Real(z[l].real());
            if (!step_from(sides[side])) return image;
        }
        for (std::size_t l = 0; l < z.size(); ++l)
            image[l] =
                m::ratio((sides[1][l] - sides[0][l]) / (2 * factor * short_way() * units_[l]));
        return image;
    }

    void find_singular_points(int starts, branch_node<Real>& point)
    {
        constexpr int steps_of_a_start = 5;
        constexpr double credible = 0.5; // a residual, relative to its eigenvalue
        point.singular.clear();
        null_vectors_.clear();
        values settled = solution_, further = solution_;
        const Real way = short_way() / speed_;
        task_.shift(way);
        const bool finite = step_from(further);
        task_.shift(-way);
        if (!finite || !step_from(settled)) return;
        for (std::size_t l = 0; l < further.size(); ++l)
            further[l] = solution_[l] + (further[l] - settled[l]);

        std::vector<double> weights(solution_.size(), 0.0);
        for_each_node([&](int /*i*/, int k, int /*node*/, std::size_t index) {
            weights[index] = task_.components[k].level == 0 ? 1 : derivative_weight;
        });
        band_arnoldi<double> krylov(weights);
        random_signs random;
        for (int start = 0; start < starts; ++start) {
            complex_vector z(solution_.size());
            for_each_node([&](int /*i*/, int k, int /*node*/, std::size_t index) {
                z[index] = task_.components[k].depth > 0 ? random() : 0;
            });
            // The conditions read the knots, and may be all that changes along the branch.
            for (const int knot : discrete_->newton.site_knots())
                for (int k = 0; k < n_; ++k)
                    z[knot * (n_ + 1) + k + 1] = task_.components[k].depth > 0 ? random() : 0;
            krylov.add(map(further, z));
        }
        krylov.extend_to(starts * steps_of_a_start,
                         [&](const complex_vector& z) { return map(further, z); });
        const schur_form<double> form = krylov.project();
        scratch<int> order;
        for (int j = 0; j < krylov.steps(); ++j)
            if (far_off * std::abs(form.value(j)) > 1)
                insert_sorted(order, j, [&](int a, int b) -> bool {
                    return std::abs(form.value(a)) > std::abs(form.value(b));
                });
        for (const int j : order) {
            const double size = std::abs(form.value(j));
            const complex_vector y = form.vector(j, m::ratio(perturbation()) * size);
            if (krylov.residual(y) > credible * size) continue;
            if (null_vectors_.empty()) distance_ = 1 / size;
            point.singular.push_back(1.0 / (form.value(j) * m::ratio(speed_)));
            if (int(null_vectors_.size()) < starts) null_vectors_.push_back(krylov.ritz_vector(y));
        }
    }

    /// The highest components of all functions jump, each by about its size in the null vectors.
    std::vector<Real> jump_for(int pivot, int count, random_signs& random) const
    {
        std::vector<Real> jump(n_, Real(0));
        for_each_node([&](int /*i*/, int k, int /*node*/, std::size_t index) {
            for (int j = 0; j < count && task_.components[k].depth == 1; ++j)
                jump[std::min(k, task_.other_part(k))] +=
                    units_[index] * Real(std::abs(null_vectors_[j][index]));
        });
        for (Real& size : jump) size *= Real(random());
        const Real own = jump[pivot];
        for (int k = 0; k < n_; ++k)
            jump[k] = task_.other_part(k) < k ? jump[task_.other_part(k)]
                      : own != 0              ? Real(jump[k] / own)
                                              : Real(0);
        return jump;
    }

    /// In the inner product. A derivative of a null vector may be far larger than the solution's.
    static constexpr double derivative_weight = 1e-6;

    plane_problem<Real>& task_;
    scheme<Real>& method_;
    int n_;
    std::unique_ptr<discretisation<Real>> discrete_ = std::make_unique<discretisation<Real>>();
    std::optional<cut_problem<Real>> posed_;
    values solution_, units_;
    std::vector<Real> sizes_, crossovers_; ///< of each component
    Real speed_ = 0;                       ///< of the solution in its units, as the plane moves
    std::vector<complex_vector> null_vectors_;
    double distance_ = 0; ///< of the nearest singular point, in those units
};

} // namespace boost_si::detail

// The eigenvalues in a disc, as those of largest modulus of a map that inverts the pencil at a
// shift. A polynomial pencil is made linear by taking (z, mu z, mu^2 z, ...) as the vector. The
// disc grows until it holds as many as are wanted, or until no polynomial fits.
#pragma once

#include <algorithm>
#include <boost_si/spectrum/arnoldi.hpp>
#include <boost_si/spectrum/mode_group.hpp>
#include <optional>
#include <vector>

namespace boost_si::detail {

struct searched_disc {
    complex_number centre;
    double radius;                    ///< in which all have been found
    bool limited;                     ///< by the fit, so that there may be more beyond
    std::vector<mode_group> groups{}; ///< nearest first
};

/// On a cut interval, the modes of the continuous spectrum lie too close to converge soon, and
/// those that have not are left out. Otherwise all must; but only the real ones of a real problem
/// count.
enum class counted { converged, real };

template <class Real>
class disc_search {
    /// The residuals of a Ritz pair that is wanted, and of the first beyond, relative to its value.
    /// An eigenvalue of a flow may be a million times as far off.
    static constexpr double converged = 1e-13;
    static constexpr double located = 1e-3;
    /// Eigenvalues that are this part of their distance from the centre apart form a cluster.
    static constexpr double clustered = 1e-5;
    /// The shift lies this part of the radius off the centre, which may well be an eigenvalue.
    static constexpr double off_centre = 0.0123;
    /// The largest change of the radius from one mesh to the next.
    static constexpr double most_growth = 16;
    static constexpr int most_rounds = 60;
    /// All decays are followed on meshes up to this size.
    static constexpr std::size_t most_for_decay = 200;
    /// The numbers in Arnoldi's basis; 320 MB.
    static constexpr std::size_t most_entries = 20000000;

    struct ritz_value {
        complex_number value;
        int index;
    };

    enum class progress { settled, resized, failed };

public:
    disc_search(pencil<Real>& equations, collocated_pencil<Real>& space)
        : equations_(equations), space_(space)
    {
    }

    /// From a first radius. Nothing if the search does not settle.
    std::optional<searched_disc> search(const complex_number& centre, double radius, int wanted,
                                        counted kind)
    {
        disc_ = {centre, radius, false};
        wanted_ = wanted;
        kind_ = kind;
        offset_ = off_centre;
        may_shrink_ = true;
        for (int round = 0; round < most_rounds; ++round) {
            complex_vector rim{centre - disc_.radius, centre + disc_.radius};
            if (equations_.reals == 2)
                rim.insert(rim.end(), {centre - complex_number(0, disc_.radius),
                                       centre + complex_number(0, disc_.radius)});
            const std::vector<double> before = space_.knots;
            const bool resolved = space_.mesher().refine(
                space_.knots, rim, most_for_decay,
                most_entries / most_steps() / (equations_.width() * (stages_of(equations_) + 2)));
            if (!resolved) space_.knots = before;
            if (!space_.expand(shift(), disc_.radius)) {
                disc_ = {centre, disc_.radius / 2, true};
                space_.knots = before;
                if (disc_.radius < radius * clustered) return searched_disc{centre, 0, true};
                continue;
            }
            if (!resolved) break;
            if (space_.degree() == 0) return searched_disc{centre, HUGE_VAL, false};
            const progress made = iterate();
            if (made == progress::settled) return std::move(disc_);
            if (made == progress::failed) break;
        }
        return std::nullopt;
    }

private:
    complex_number shift() const { return disc_.centre + offset_ * disc_.radius; }
    int most_steps() const { return 5 * wanted_ + 160; }
    double distance(const ritz_value& one) const { return std::abs(one.value - disc_.centre); }
    double scale_at(const ritz_value& one) const
    {
        return std::max(distance(one), disc_.radius / wanted_ / wanted_);
    }
    bool together(const ritz_value& one, const ritz_value& other) const
    {
        return std::abs(one.value - other.value) < clustered * scale_at(one);
    }
    bool is_returned(const ritz_value& one) const
    {
        return equations_.reals == 2 || 2 * std::abs(one.value.imag()) < clustered * scale_at(one);
    }

    complex_vector map(const complex_vector& v)
    {
        const int size = space_.layout().size();
        complex_vector sources = space_.no_sources();
        for (int j = 1; j <= space_.degree(); ++j)
            space_.subtract_term(j, &v[(j - 1) * size], sources);
        complex_vector image(v.size());
        space_.solve(std::move(sources), image.data());
        std::copy(v.begin(), v.end() - size, image.begin() + size);
        equations_.task.source().meter.report();
        return image;
    }

    /// A smooth vector of no special kind.
    complex_vector next_start()
    {
        complex_vector v(space_.layout().size() * space_.degree());
        for (complex_number& entry : v) entry = random_();
        for (int count = 0; count <= space_.degree(); ++count) v = map(v);
        return v;
    }

    /// Factors the pencil. The inner product is the integral over the state, with each component
    /// at its own size.
    std::optional<std::vector<double>> prepare()
    {
        const sample_layout at = space_.layout();
        std::vector<double> sizes(equations_.highest, 1.0), weights(at.size());
        if (!space_.factor(sizes)) return std::nullopt;
        const complex_vector v = next_start();
        for (int k = 0; k < equations_.size(); ++k) {
            double square = 0;
            for (int i = 0; i < at.intervals; ++i)
                for (int j = 2; j < at.points; ++j)
                    square += std::norm(v[at(i, k, j)]) *
                              (weights[at(i, k, j)] = (space_.knots[i + 1] - space_.knots[i]) *
                                                      space_.table().integrals[0].to_end[j - 2]);
            if (!std::isfinite(square)) return std::nullopt;
            for (int i = 0; i < at.intervals && square > 0; ++i)
                for (int j = 2; j < at.points; ++j) weights[at(i, k, j)] /= square;
            if (equations_.entries[k].level == 0 && square > 0)
                sizes[equations_.entries[k].highest] = std::sqrt(square);
        }
        if (equations_.highest > 1 && !space_.factor(sizes)) return std::nullopt;
        return weights;
    }

    /// Nearest first, without those that stand for infinity.
    void list_values(const schur_form<double>& form, int count)
    {
        constexpr double infinite = 1e-10;
        double largest = 0;
        for (int i = 0; i < count; ++i) largest = std::max(largest, std::abs(form.value(i)));
        values_.clear();
        for (int i = 0; i < count; ++i)
            if (std::abs(form.value(i)) > infinite * largest)
                insert_sorted(values_, ritz_value{shift() + disc_.radius / form.value(i), i},
                              [this](const ritz_value& a, const ritz_value& b) -> bool {
                                  return distance(a) < distance(b);
                              });
    }

    /// How many of the values it takes: to the last that is wanted, and to the end of its cluster.
    std::size_t count_needed() const
    {
        std::size_t needed = 0;
        for (int found = 0; needed < values_.size(); ++needed) {
            if (disc_.limited ? distance(values_[needed]) > disc_.radius
                              : found >= wanted_ && distance(values_[needed]) >
                                                        distance(values_[needed - 1]) +
                                                            clustered * scale_at(values_[needed]))
                break;
            found += int(kind_ == counted::converged || is_returned(values_[needed]));
        }
        return needed;
    }

    /// Whether the disc must change to suit the values.
    bool resize(std::size_t needed)
    {
        constexpr double margin = 1.3;
        const auto at_shift = [this](const ritz_value& one) -> bool {
            return std::abs(one.value - shift()) < clustered * disc_.radius;
        };
        const double reach =
            values_.empty() ? 0 : distance(values_[std::min(needed, values_.size() - 1)]);
        if (std::any_of(values_.begin(), values_.end(), at_shift)) {
            offset_ *= -margin;
        } else if (!disc_.limited && reach > disc_.radius) {
            disc_.radius = std::min(margin * reach, most_growth * disc_.radius);
        } else if (!disc_.limited && needed < values_.size() &&
                   most_growth * reach < disc_.radius && may_shrink_) {
            may_shrink_ = most_growth * most_growth * reach < disc_.radius;
            disc_.radius = std::max(margin * reach, disc_.radius / most_growth / most_growth);
        } else {
            return false;
        }
        return true;
    }

    progress iterate()
    {
        constexpr int steps_of_a_start = 10; // after which it has shown what it adds
        constexpr int steps_for_bound_states = 50;
        std::optional<std::vector<double>> weights = prepare();
        if (!weights) return progress::failed;
        band_arnoldi<double> krylov(std::move(*weights));
        int starts = 0;
        for (int steps = 2 * wanted_, most_alike = 1;
             steps < most_steps() + starts * steps_of_a_start;) {
            if (most_alike >= starts) {
                for (; starts < 2 * most_alike; ++starts) krylov.add(next_start());
                steps += starts * steps_of_a_start;
            }
            krylov.extend_to(steps, [this](const complex_vector& v) { return map(v); });
            const schur_form<double> form = krylov.project();
            list_values(form, krylov.steps());
            const std::size_t needed = count_needed();
            if (resize(needed)) return progress::resized;

            const bool gives_up =
                kind_ == counted::converged && steps >= 2 * wanted_ + steps_for_bound_states;
            std::vector<complex_vector> vectors;
            bool settled = needed < values_.size() || krylov.exhausted() || gives_up;
            for (std::size_t j = 0;
                 j < std::min(needed + int(!disc_.limited), values_.size()) && settled; ++j) {
                const double size = std::abs(form.value(values_[j].index));
                vectors.push_back(form.vector(values_[j].index, converged * size));
                if (krylov.residual(vectors.back()) <=
                    (j < needed && !gives_up ? converged : located) * size)
                    most_alike = std::max(most_alike,
                                          int(std::count_if(values_.begin(), values_.end(),
                                                            [&](const ritz_value& other) {
                                                                return together(values_[j], other);
                                                            })));
                else if (gives_up)
                    vectors.back().clear();
                else
                    settled = false;
            }
            if (settled && most_alike < starts) {
                collect(krylov, vectors, needed);
                return progress::settled;
            }
            if (!settled) steps += steps / 3;
        }
        return progress::failed;
    }

    void collect(const band_arnoldi<double>& krylov, const std::vector<complex_vector>& vectors,
                 std::size_t needed)
    {
        std::vector<int> taken(values_.size());
        for (std::size_t j = 0; j < needed; ++j) {
            if (taken[j] != 0 || vectors[j].empty() || !is_returned(values_[j])) continue;
            mode_group group{0.0, 0, disc_.radius, 0, space_.knots, space_.layout()};
            for (std::size_t l = 0; l < values_.size(); ++l) {
                if (l >= needed || taken[l] != 0 || vectors[l].empty() ||
                    !together(values_[j], values_[l])) {
                    group.reach =
                        std::min(group.reach, std::abs(values_[l].value - values_[j].value) / 2);
                    continue;
                }
                taken[l] = 1;
                group.centre += (values_[l].value - group.centre) / double(++group.size);
                add_shape(krylov.ritz_vector(vectors[l]), group);
            }
            if (equations_.reals == 1) group.centre.imag(0);
            group.spacing = std::max(group.reach, disc_.radius / wanted_ / wanted_);
            disc_.groups.push_back(std::move(group));
        }
    }

    /// In a real problem, both its parts are solutions.
    void add_shape(complex_vector shape, mode_group& group) const
    {
        if (equations_.reals == 1) {
            group.shapes.emplace_back();
            for (complex_number& entry : shape) {
                group.shapes.back().emplace_back(entry.real());
                entry = entry.imag();
            }
        }
        group.shapes.push_back(std::move(shape));
    }

    pencil<Real>& equations_;
    collocated_pencil<Real>& space_;
    searched_disc disc_{};
    int wanted_ = 0;
    counted kind_ = counted::real;
    double offset_ = 0;
    bool may_shrink_ = true;
    scratch<ritz_value> values_;
    random_signs random_;
};

} // namespace boost_si::detail

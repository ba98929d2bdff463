// Makes verified modes of a group that a search has found.
//
// In a cluster, solves at a fixed eigenvalue give the jumps J c for any values c at the pins. The
// eigenvalues are where that small matrix is singular, and c is its null vector.
#pragma once

#include <algorithm>
#include <boost_si/driver/solvers.hpp>
#include <boost_si/eigen/normalisation.hpp>
#include <boost_si/eigen/pinning.hpp>
#include <complex>
#include <optional>
#include <vector>

namespace boost_si::detail {

template <class Real>
class mode_solver {
    using m = math<Real>;
    using number = std::complex<Real>;
    using numbers = std::vector<number>;

    /// J is differenced over this part of the spacing. Each correction gains as many digits.
    static constexpr double difference_step = 1e-4;

    struct member {
        result<Real> ended;
        numbers pins{}; ///< its values there
    };

public:
    mode_solver(pencil<Real>& equations, const options<Real>& settings)
        : equations_(equations), task_(equations.task), asked_(settings), settings_(settings),
          samples_(stages_of(equations) + 2), rule_(stages_of(equations)), normaliser_(task_)
    {
        // A mode is linear, and its inverse function is not.
        settings_.switching_rule = [](const curve_point<Real>& /*point*/) -> bool { return false; };
        if (settings_.component_abs_tol.empty())
            settings_.component_abs_tol.assign(task_.dimension + task_.algebraic, settings.abs_tol);
    }

    /// The members of a real group come by rising eigenvalue. One that has failed is the last.
    std::vector<result<Real>> solve(const mode_group& group)
    {
        group_ = &group;
        set_tolerance();
        basis_ = pin_down(equations_, group, rule_.nodes);
        members_.clear();
        if (int(basis_.pins.size()) < group.size)
            members_.push_back({unsettled({})});
        else if (group.size == 1)
            members_.push_back(verify({1.0}, widened(group.centre), 0, true));
        else
            solve_cluster();
        std::vector<result<Real>> all;
        for (member& one : members_) all.push_back(std::move(one.ended));
        return all;
    }

    static number eigenvalue_of(const problem<Real>& task, const curve<Real>& path)
    {
        const Real* const end = path.grid.knot(0) + task.dimension;
        return task.reals_in_entry == 2 ? number(end[-1], end[0]) : number(end[0]);
    }

    static complex_number narrowed(const number& z)
    {
        return {m::ratio(z.real()), m::ratio(z.imag())};
    }

private:
    static number widened(const complex_number& z) { return {Real(z.real()), Real(z.imag())}; }
    Real relative() const
    {
        return asked_.rel_tol > 0 ? asked_.rel_tol : default_tolerance<Real>();
    }

    /// abs_tol may be in other units than the eigenvalue, so it is kept between what the spacing
    /// calls for and what rounding allows.
    void set_tolerance()
    {
        const Real spacing(group_->spacing);
        for (int k = task_.dimension - equations_.reals; k < task_.dimension; ++k) {
            const Real given =
                asked_.component_abs_tol.empty() ? asked_.abs_tol : asked_.component_abs_tol[k];
            settings_.component_abs_tol[k] =
                m::min(m::max(given, roundoff::significant * m::epsilon() * spacing),
                       relative() * spacing);
        }
        tolerance_ = m::ratio(settings_.component_abs_tol[task_.dimension - 1] +
                              asked_.rel_tol * Real(std::abs(group_->centre)));
    }

    result<Real> unsettled(result<Real> ended) const
    {
        ended.last_iterate =
            ended.path().grid.knots() > 0 ? ended.path() : interrupted_iterate(task_, mesh<Real>());
        ended.answer.reset();
        ended.fault = {failure::no_convergence, reason::other_mode};
        return ended;
    }

    complex_vector combination(const complex_vector& weights) const
    {
        complex_vector shape(group_->layout.size());
        for (std::size_t j = 0; j < weights.size(); ++j)
            for (std::size_t k = 0; k < shape.size(); ++k)
                shape[k] += weights[j] * basis_.shapes[j][k];
        return shape;
    }

    curve<Real> first_curve(const numbers& pins, const number& value)
    {
        complex_vector weights;
        for (const number& one : pins) weights.push_back(narrowed(one));
        return curve_of_shape<Real>(equations_, *group_, combination(weights),
                                    {value.real(), value.imag()}, asked_.break_points, samples_);
    }

    /// The same values for a function of about the norm 1.
    numbers of_unit_norm(const complex_vector& weights) const
    {
        const sample_layout at = group_->layout;
        const complex_vector shape = combination(weights);
        double square = 0;
        for (int k = 0; k < at.width; ++k)
            if (k < equations_.size()
                    ? equations_.entries[k].level == 0
                    : std::count(equations_.algebraic.begin(), equations_.algebraic.end(),
                                 k - equations_.size()) > 0)
                for (int i = 0; i < at.intervals; ++i)
                    for (int j = 2; j < at.points; ++j)
                        square += std::norm(shape[at(i, k, j)]) * rule_.weights[j - 2] *
                                  (group_->knots[i + 1] - group_->knots[i]);
        numbers pins;
        for (const complex_number& weight : weights)
            pins.push_back(widened(weight / std::sqrt(square)));
        return pins;
    }

    result<Real> run_from(problem<Real>& posed, const curve<Real>& first)
    {
        starting_point<Real> start = starting_point<Real>::at(first, true);
        // On a coarser mesh a sensitive eigenvalue would be another.
        start.mesh = earlier_mesh::kept;
        result<Real> ended = solver_(posed, settings_, start);
        task_.source().meter.take();
        return ended;
    }

    /// Solves for the given values at the pins; or, for a mode that stands `alone`, for the
    /// largest. It is made orthogonal to the last members, if so many are `alike`.
    member verify(const complex_vector& weights, number value, int alike, bool alone)
    {
        constexpr int most_rounds = 4;
        constexpr double least_factor = 0.5; // that leaves the tolerance as it is
        const auto lead =
            static_cast<int>(std::max_element(weights.begin(), weights.end(),
                                              [](const complex_number& a, const complex_number& b) {
                                                  return std::norm(a) < std::norm(b);
                                              }) -
                             weights.begin());
        pinned_problem<Real> posed(task_,
                                   alone ? std::vector<pin<Real>>{basis_.pins[lead]} : basis_.pins,
                                   alone ? 0 : lead);
        member found{{}, of_unit_norm(weights)};
        curve<Real> first = first_curve(found.pins, value);

        for (int round = 0; round < most_rounds; ++round) {
            posed.values = alone ? numbers{found.pins[lead]} : found.pins;
            found.ended = run_from(posed, first);
            if (!found.ended.solved()) return found;
            value = eigenvalue_of(task_, found.ended.path());
            if (!found.ended.answer ||
                !(std::abs(narrowed(value) - group_->centre) <= group_->reach + tolerance_))
                break;

            first = found.ended.path();
            if (remove_overlaps(first, alike, found.pins)) {
                first = first_curve(found.pins, value);
                continue;
            }
            const number factor = normaliser_.factor(first, asked_.abs_tol);
            const double size = std::abs(narrowed(factor));
            for (number& one : found.pins) one *= factor;
            multiply_functions(task_, factor, first);
            if (size < least_factor || size * least_factor > 1) continue;
            found.ended.answer =
                judge<Real>::multiple(task_, std::move(*found.ended.answer), factor);
            return found;
        }
        return {unsettled(std::move(found.ended))};
    }

    /// Returns whether there were any that matter.
    bool remove_overlaps(const curve<Real>& path, int alike, numbers& pins)
    {
        const Real least = m::max(relative() / 2, roundoff::cancellation * m::epsilon());
        numbers rest = pins;
        bool any = false;
        for (auto other = members_.end() - alike; other != members_.end(); ++other) {
            const number overlap = normaliser_.product(other->ended.path(), path);
            any = any || mode_normaliser<Real>::square(overlap) >
                             least * least * normaliser_.product(path, path).real();
            for (std::size_t j = 0; j < pins.size(); ++j) rest[j] -= overlap * other->pins[j];
        }
        if (any) pins = std::move(rest);
        return any;
    }

    /// By rows. Nothing if a solve fails, which is then the last member.
    std::optional<complex_vector> jumps(const number& value)
    {
        const int size = group_->size;
        complex_vector matrix(size * size);
        for (int j = 0; j < size; ++j) {
            complex_vector unit(size);
            unit[j] = 1;
            const numbers pins = of_unit_norm(unit);
            const curve<Real> first = first_curve(pins, value);
            cut_problem<Real> finite(task_, first.grid);
            pinned_problem<Real> posed(finite, basis_.pins, -1);
            posed.values = pins;

            posed.eigenvalue = value;
            result<Real> ended = run_from(posed, first);
            if (!ended.solved()) {
                members_.push_back({std::move(ended)});
                return std::nullopt;
            }
            const std::vector<Real> states = states_at_sites<Real>(posed, ended.path());
            for (int i = 0; i < size; ++i)
                matrix[i * size + j] = narrowed(posed.jump(states, i)) / narrowed(pins[j]);
        }
        return matrix;
    }

    /// The eigenvalues of -J'^-1 J are those of the cluster, less the centre.
    struct small_problem {
        complex_vector offsets; ///< in order along the cluster
        std::vector<complex_vector> vectors;
    };

    small_problem decompose(const complex_vector& matrix, complex_factors<double>& slope,
                            complex_number& along) const
    {
        const int size = group_->size;
        complex_vector rows(size * size), column(size);
        for (int j = 0; j < size; ++j) {
            for (int i = 0; i < size; ++i) column[i] = -matrix[i * size + j];
            slope.solve(column.data());
            for (int i = 0; i < size; ++i) rows[i * size + j] = column[i];
        }
        const schur_form<double> form(std::move(rows), size);
        if (along == 0.0)
            along = equations_.reals == 1 || form.value(1) == form.value(0)
                        ? 1
                        : form.value(1) - form.value(0);
        scratch<int> order;
        for (int i = 0; i < size; ++i)
            insert_sorted(order, i, [&](int a, int b) -> bool {
                return ((form.value(a) - form.value(b)) / along).real() < 0;
            });

        const double noise = roundoff::computed * m::ratio(m::epsilon()) *
                             (std::abs(group_->centre) + group_->spacing);
        small_problem found;
        for (const int i : order) {
            found.offsets.push_back(equations_.reals == 1 ? form.value(i).real() : form.value(i));
            found.vectors.push_back(form.vector(i, noise));
        }
        if (equations_.reals == 1) make_real(found.vectors);
        return found;
    }

    /// Rounding errors may turn two real vectors into any basis of their plane. Each gives the real
    /// part, at one of some phases, that adds most to those before it.
    static void make_real(std::vector<complex_vector>& vectors)
    {
        constexpr int phases = 4;
        std::vector<complex_vector> known; // orthonormal
        for (complex_vector& vector : vectors) {
            complex_vector best, best_rest;
            double most = -1;
            for (int phase = 0; phase < phases; ++phase) {
                complex_vector real;
                for (const complex_number& entry : vector)
                    real.emplace_back(
                        (entry * std::polar(1.0, std::acos(-1.0) * phase / phases)).real());
                complex_vector rest = real;
                for (const complex_vector& other : known) {
                    const complex_number part = dot(int(rest.size()), other.data(), rest.data());
                    for (std::size_t j = 0; j < rest.size(); ++j) rest[j] -= part * other[j];
                }
                if (const double square = dot(int(rest.size()), rest.data(), rest.data()).real();
                    square > most)
                    std::tie(most, best, best_rest) = std::tuple(square, real, rest);
            }
            for (complex_number& entry : best_rest) entry /= std::sqrt(most) + math<double>::tiny();
            known.push_back(std::move(best_rest));
            vector = std::move(best);
        }
    }

    void solve_cluster()
    {
        const int size = group_->size;
        const int most_corrections = 2 + m::digits10() / 3;
        const double step = difference_step * group_->spacing;
        number centre = widened(group_->centre);
        std::optional<complex_vector> here = jumps(centre);
        std::optional<complex_vector> rise = here ? jumps(centre + Real(step)) : std::nullopt;
        if (!rise) return;
        for (std::size_t k = 0; k < rise->size(); ++k)
            (*rise)[k] = ((*rise)[k] - (*here)[k]) / step;
        complex_factors<double> slope;
        if (!slope.factor(rise->data(), size, equations_.reals))
            return members_.push_back({unsettled({})});

        complex_number along = 0;
        small_problem now = decompose(*here, slope, along);
        for (int i = 0, alike = 0; i < size && (i == 0 || members_.back().ended.solved()); ++i) {
            const auto joins_next = [&](int j) -> bool {
                return j >= 0 && j + 1 < size &&
                       std::abs(now.offsets[j + 1] - now.offsets[j]) <= tolerance_;
            };
            alike = joins_next(i - 1) ? alike + 1 : 0;
            for (int count = 0; count < most_corrections && alike == 0 &&
                                std::abs(now.offsets[i]) > tolerance_ / 4;
                 ++count) {
                if (!(here = jumps(centre += widened(now.offsets[i])))) return;
                now = decompose(*here, slope, along);
            }
            const number value = centre + widened(now.offsets[i]);
            member found = alike > 0 || joins_next(i) ? member{unsettled({})}
                                                      : verify(now.vectors[i], value, 0, true);
            // Where rounding mixes a mode with its neighbours, it needs all the pins.
            if (!found.ended.solved()
                    ? !found.ended.fault.stopped()
                    : std::abs(narrowed(eigenvalue_of(task_, found.ended.path()) - value)) >
                          tolerance_ / 2)
                found = verify(now.vectors[i], value, alike, false);
            members_.push_back(std::move(found));
        }
    }

    pencil<Real>& equations_;
    problem<Real>& task_;
    const options<Real>& asked_;
    options<Real> settings_;
    interpolator<double> samples_;
    gauss_rule<double> rule_;
    mode_normaliser<Real> normaliser_;
    collocation_solver<Real> solver_;

    const mode_group* group_ = nullptr;
    double tolerance_ = 0; ///< of its eigenvalues
    pinned_basis<Real> basis_;
    std::vector<member> members_;
};

} // namespace boost_si::detail

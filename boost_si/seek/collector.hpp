// Collects the solutions of a problem: each seed is iterated, away from those that are known, until
// it finds no more. Then each solution that was found is disturbed to give further seeds.
#pragma once

#include <boost_si/driver/solvers.hpp>
#include <boost_si/seek/deflation.hpp>

#include <algorithm>
#include <cmath>
#include <optional>
#include <vector>

namespace boost_si::detail {

template <class Real>
class collector {
    using m = math<Real>;
    using values = typename fixed_mesh<Real>::values;

    /// Seeds are waves of up to so many half periods on top of a curve.
    static constexpr int most_waves = 7;

    /// Solutions that differ by fewer tolerances than this are one.
    static constexpr double distinct = 30;

public:
    collector(adaptive_solver<Real>& solver, scheme<Real>& method, problem<Real>& task,
              const options<Real>& settings)
        : solver_(solver), method_(method), task_(task), settings_(settings),
          wanted_(settings, task.dimension)
    {
    }

    /// If the first solve was stopped, that is the one result.
    BOOST_SI_COLD std::vector<result<Real>> collect(const starting_point<Real>& start,
                                                    std::size_t most)
    {
        most_ = most;
        result<Real> first = solve_from(start);
        const bool stopped = first.fault.stopped();
        // On an infinite interval the search keeps to the part that the first solve needed.
        cut_problem<Real> posed(task_, first.path().grid);
        curve<Real> base = first.path();
        if (start.function)
            base = start.as_curve(posed, settings_, likeness::sketch);
        else if (!first.solved())
            base = meeting_conditions(posed);
        if (first.solved() || stopped) found_.push_back(std::move(first));
        if (stopped) return std::move(found_);
        search_around(posed, base);
        for (std::size_t j = start.function ? 0 : 1; j < found_.size(); ++j)
            search_around(posed, found_[j].path());
        return std::move(found_);
    }

private:
    bool done() const { return stopped_ || found_.size() >= most_; }

    /// Its work includes that of the search for its start.
    result<Real> solve_from(const starting_point<Real>& start)
    {
        result<Real> ended = run(solver_, method_, task_, settings_, start);
        task_.source().meter.take();
        return ended;
    }

    void search_around(problem<Real>& posed, curve<Real> base)
    {
        if (done()) return;
        stretch_onto(posed, base);
        std::vector<curve<Real>> roots;
        if (task_.source().meter.supervise(settings_.max_work, settings_.observer,
                                           [&] { deflate(posed, base, roots); }) != failure::none)
            stopped_ = true;
        for (const curve<Real>& root : roots)
            if (!done()) confirm(root);
    }

    void deflate(problem<Real>& posed, const curve<Real>& base, std::vector<curve<Real>>& roots)
    {
        fixed_mesh<Real> space(method_, posed, settings_);
        if (!space.build(base)) return;
        const values centre = space.sample(base);
        const std::optional<Real> bend = nonlinear_height(posed, base);
        const Real size =
            m::max(space.largest(centre, 0), bend ? Real(2 * *bend) : wanted_.crossover(0));
        deflation<Real> away(space, posed, values(centre.size(), size));
        for (const result<Real>& known : found_) away.avoid(space.sample(known.path()));
        for (int seed = 0; seed < 4 * most_waves + 2; ++seed)
            while (roots.size() < std::min(most_ - found_.size(), most_at_once) + spare_roots) {
                const Real height =
                    size * (seed % 2 == 0 ? 1 : -1) / (seed > 2 * most_waves + 1 ? 1 : 4);
                const std::optional<values> root =
                    away.search(seed == 0   ? centre
                                : seed == 1 ? mirrored(space, posed, base)
                                            : with_wave(space, posed, centre, height,
                                                        (seed - 2) / 2 % most_waves + 1));
                if (!root) break;
                away.avoid(*root);
                roots.push_back(space.curve_of(*root));
            }
        stopped_ = space.stopped();
    }

    /// The height of a wave under which the modes change by about their own size. No other solution
    /// is much closer than that.
    static std::optional<Real> nonlinear_height(problem<Real>& posed, const curve<Real>& base)
    {
        constexpr int places = 7;
        constexpr double slowest = 20; // the sum of the squared modes of half a wave
        std::array<Real, 9> work;
        const auto squares = [&](int place, const Real& height) -> double {
            base.point(base.locate_x(posed.a + posed.width() * (2 * place + 1) / (2 * places)),
                       work.data());
            work[1] += height;
            work[2] += 3 * height / posed.width();
            posed.jacobian(1, work.data(), &work[1], &work[3], &work[5]);
            return traces_of(2, &work[5], 1, posed.width()).trace_of_square;
        };
        const Real highest = m::min(m::sqrt(m::sqrt(m::huge())), Real(1e40));
        for (Real height = 1 / highest; height < highest; height *= 2)
            for (int place = 0; place < places; ++place) {
                const double own = squares(place, Real(0));
                if (std::max(std::abs(squares(place, height) - own),
                             std::abs(squares(place, Real(-height)) - own)) >
                    std::abs(own) + slowest)
                    return height;
            }
        return std::nullopt;
    }

    /// In a symmetric problem that is a solution too.
    static values mirrored(const fixed_mesh<Real>& space, const problem<Real>& posed,
                           const curve<Real>& path)
    {
        values y(2 * space.size());
        for (int point = 0; point < space.size(); ++point) {
            const place<Real> at = path.locate_x(posed.a + (posed.b - space.x(point)));
            y[point] = path.value(at, 1);
            y[space.size() + point] = -path.value(at, 2);
        }
        return y;
    }

    static values with_wave(const fixed_mesh<Real>& space, const problem<Real>& posed, values y,
                            const Real& height, int halves)
    {
        const double turn = halves * std::acos(-1.0);
        for (int point = 0; point < space.size(); ++point) {
            const double angle = turn * m::ratio((space.x(point) - posed.a) / posed.width());
            y[point] += height * Real(std::sin(angle));
            y[space.size() + point] += height * Real(turn * std::cos(angle)) / posed.width();
        }
        return y;
    }

    /// A root on the fixed mesh counts once the solver has made a new solution of it.
    void confirm(const curve<Real>& root)
    {
        result<Real> ended = solve_from(starting_point<Real>::at(root, true));
        stopped_ = ended.fault.cause == failure::cancelled;
        const auto is_same = [&](const result<Real>& known) -> bool {
            return compare(task_, ended.path(), known.path(), wanted_, task_.a, task_.b).ratio <
                   distinct;
        };
        if (ended.solved() && std::none_of(found_.begin(), found_.end(), is_same))
            found_.push_back(std::move(ended));
    }

    /// Some roots are artefacts of the mesh, so a few more are taken than are wanted.
    static constexpr std::size_t spare_roots = 4;
    static constexpr std::size_t most_at_once =
        64; ///< bounds the work if solutions form a continuum

    adaptive_solver<Real>& solver_;
    scheme<Real>& method_;
    problem<Real>& task_;
    const options<Real>& settings_;
    tolerance<Real> wanted_;
    std::vector<result<Real>> found_;
    std::size_t most_ = 0;
    bool stopped_ = false;
};

/// For one equation of second order.
template <class Real>
std::vector<result<Real>> collect_solutions(problem<Real>& task, const options<Real>& settings,
                                            const starting_point<Real>& start, std::size_t most)
{
    collocation_solver<Real, 2> space;
    return collector<Real>(space.solver(), space.method(), task, settings).collect(start, most);
}

#ifdef BOOST_SI_SEPARATE_COMPILATION
extern template std::vector<result<double>> collect_solutions(problem<double>&,
                                                              const options<double>&,
                                                              const starting_point<double>&,
                                                              std::size_t);
#endif

} // namespace boost_si::detail

// Follows a homotopy around its folds, by pseudo-arclength. The only solution of an ignition
// problem lies beyond two of them, far from every other start.
#pragma once

#include <boost_si/path/parameter_path.hpp>
#include <boost_si/problem/detail/plane_problem.hpp>

#include <boost/assert.hpp>

#include <algorithm>
#include <utility>
#include <vector>

namespace boost_si::detail {

/// A homotopy with log t as one more constant, whose condition is left open.
template <class Real>
class freed_homotopy final : public problem<Real> {
    using m = math<Real>;

public:
    explicit freed_homotopy(problem_family<Real>& family)
        : problem<Real>(family.source(), family.a, family.b), family_(family), n_(family.dimension)
    {
        this->take_shape_of(family);
        this->add_constant();
        this->algebraic = 0;
    }

    void field(int count, const Real* x, const Real* y, Real* f) override
    {

        family_.t = m::exp(y[n_ * count]);
        family_.field(count, x, y, f);
        std::fill_n(f + n_ * count, count, Real(0));
    }

    /// F is linear in t, so a difference is exact.
    void jacobian(int count, const Real* x, const Real* y, Real* f, Real* by_y) override
    {
        const int row = n_ * count;

        work_.resize(row * (n_ + 1));
        family_.t = 2 * m::exp(y[row]);
        family_.field(count, x, y, &work_[row * n_]);
        family_.t /= 2;
        family_.jacobian(count, x, y, f, work_.data());
        std::fill_n(f + row, count, Real(0));
        for (int i = 0; i < n_; ++i) {
            Real* const slopes = by_y + i * (row + count);
            std::copy_n(&work_[i * row], row, slopes);
            add_multiple(count, &work_[row * n_ + i * count], Real(-1), f + i * count,
                         slopes + row);
        }
        std::fill_n(by_y + n_ * (row + count), row + count, Real(0));
    }

    /// The problem has no interface, and its conditions do not depend on t.
    void conditions(const Real* states, Real* residual, Real* by_states) override
    {
        const int sites = this->site_count();
        work_.resize(sites * n_ * (n_ + 1));
        Real* const rows = &work_[sites * n_];
        for (int site = 0; site < sites; ++site)
            std::copy_n(states + site * (n_ + 1), n_, &work_[site * n_]);
        family_.conditions(work_.data(), residual, by_states == nullptr ? nullptr : rows);
        for (int block = 0; block < n_ * sites && by_states != nullptr; ++block) {
            std::copy_n(rows + block * n_, n_, by_states + block * (n_ + 1));
            by_states[block * (n_ + 1) + n_] = 0;
        }
    }

    void set_difference_sizes(const Real* sizes) override { family_.set_difference_sizes(sizes); }

private:
    problem_family<Real>& family_;
    int n_;
    std::vector<Real> work_;
};

/// The direction of each step is the secant through the last two points.
template <class Real>
class arclength_path final : solution_path {
    using m = math<Real>;

    /// Steps are relative to the sizes of the components, and to this change of log t.
    static constexpr int log_t_scale = 2;
    static constexpr step_limits steps{0.175, 0.7};

    /// The steps allow for a solution that grows by 50 decades, and t may fall by as many.
    static constexpr double least_log_t = -115;

    /// A mesh that gains more knots follows a solution that runs off, and would use up the work.
    static constexpr int most_new_knots = 400;

public:
    arclength_path(problem_family<Real>& family, adaptive_solver<Real>& solver)
        : family_(family), solver_(solver), n_(family.dimension), freed_(family), posed_(freed_)
    {
        BOOST_ASSERT_MSG(family.condition_count() == n_, "there is no interface");
    }

    /// From a solution for `t` to the first one for a t of 1 or more.
    BOOST_SI_COLD rough_solution<Real> follow(const curve<Real>& solution, const Real& t)
    {
        // The first secant comes from a log t that is lower by this much.
        constexpr double behind = 0.04;

        reached_ = iterate_along<Real>(posed_, solution.with_parameters(n_, {m::log(t)}),
                                       solver_.settings());
        most_knots_ = solution.grid.knots() + most_new_knots;
        posed_.fix_parameter(m::log(t) - Real(behind), 1);
        rough_solution<Real> before = correct();
        if (!before.ended.solved()) return ended_by(before.ended.fault);
        before_ = states_at_sites(posed_, before.next.path);

        if (follow_path(*this, steps) != path_end::arrived) return ended_by(fault_);
        return {{},
                iterate_along<Real>(family_, reached_.path.with_parameters(n_, {}),
                                    solver_.settings())};
    }

private:
    double shortest_step() const override { return 1e-3; }

    path_step try_step(double& length) override
    {
        std::vector<Real> scales(reached_.scales.sizes.begin(), reached_.scales.sizes.end());
        scales.back() = log_t_scale;

        std::vector<Real> base = states_at_sites(posed_, reached_.path);
        std::vector<Real> secant = base;
        subtract_multiple(int(base.size()), Real(1), before_.data(), secant.data());
        posed_.advance_from(base, unit_direction(secant, scales), scales, Real(length));

        rough_solution<Real> found = correct();
        fault_ = found.ended.fault;
        if (fault_.failed())
            return {fault_.stopped() ? step_status::aborted : step_status::rejected};

        before_ = std::move(base);
        reached_ = std::move(found.next);
        const double log_t = m::ratio(reached_.path.grid.knot(0)[n_ + 1]);
        const bool goes_on = log_t > least_log_t && reached_.path.grid.knots() <= most_knots_;
        return {log_t >= 0 ? step_status::arrived
                : goes_on  ? step_status::taken
                           : step_status::aborted,
                found.effort};
    }

    rough_solution<Real> correct()
    {
        ++solver_.work().work.stages;
        return solver_.solve_roughly(posed_, reached_,
                                     path_step_limits(reached_.path.grid.knots()));
    }

    rough_solution<Real> ended_by(const diagnosis& fault) const
    {
        return {{fault.failed() ? fault : diagnosis{failure::no_convergence},
                 {},
                 reached_.path.with_parameters(n_, {})}};
    }

    problem_family<Real>& family_;
    adaptive_solver<Real>& solver_;
    int n_;
    int most_knots_ = 0;
    freed_homotopy<Real> freed_;
    plane_problem<Real> posed_;
    initial_iterate<Real> reached_;
    std::vector<Real> before_; ///< the states at the sites, one point earlier
    diagnosis fault_;          ///< of the last step
};

} // namespace boost_si::detail

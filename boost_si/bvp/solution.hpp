// The solution of a scalar problem.
#pragma once

#include <boost_si/detail/hide_macros.hpp>

#include <boost_si/bvp/detail/solved_curve.hpp>

#include <ostream>
#include <stdexcept>
#include <utility>
#include <vector>

namespace boost_si {

template <class Real>
struct knot {
    Real x, u, du;
    boost_si::form form; ///< of the interval that starts here; for the last knot, that ends here
};

template <class Real = double>
class solution : public detail::solved_curve<Real> {
    using m = detail::math<Real>;

public:
    /// u(x), in O(log knots). Throws `std::domain_error` outside the interval.
    Real operator()(const Real& x) const { return this->value(this->find(x), 1); }

    Real derivative(const Real& x) const { return this->value(this->find(x), 2); }

    /// The x at which the solution has the value u. Throws `std::domain_error` if there is no such
    /// x, or more than one.
    Real inverse(const Real& u) const
    {
        std::vector<Real> found;
        for (int i = 0; i < this->grid().intervals() && found.size() < 2; ++i)
            find_value(i, u, found);
        if (found.size() == 1) return found[0];
        throw std::domain_error(found.empty()
                                    ? detail::message("the solution does not take the value ", u)
                                    : detail::message("the solution takes the value ", u,
                                                      " more than once, at x = ", found[0],
                                                      " and at x = ", found[1]));
    }

    /// u at a range of points. Rising points cost O(1) each, if there are more of them than knots.
    template <class Input, class Output>
    Output evaluate(Input first, Input last, Output out) const
    {
        return this->evaluate_range(
            first, last, out,
            [this](const detail::place<Real>& at) -> Real { return this->value(at, 1); });
    }

    /// The integral of g(x, u, u') over the domain. Throws `std::domain_error` if it diverges.
    template <class G>
    auto integral(G g) const
        -> detail::integral_type<Real, std::invoke_result_t<G&, Real, Real, Real>>
    {
        using number = detail::integral_type<Real, std::invoke_result_t<G&, Real, Real, Real>>;
        return this->integrate(false, [&g](const Real& x, const Real* y) -> number {
            return static_cast<number>(g(x, y[0], y[1]));
        });
    }

    std::vector<knot<Real>> knots() const
    {
        std::vector<knot<Real>> result;
        result.reserve(this->size());
        for (int i = 0; i < this->grid().knots(); ++i) result.push_back(knot_at(i));
        return result;
    }

    /// The knots at which the form changes.
    std::vector<knot<Real>> critical_points() const
    {
        std::vector<knot<Real>> result;
        for (const zone<Real>& part : this->zones())
            if (part.first_knot > 0) result.push_back(knot_at(static_cast<int>(part.first_knot)));
        return result;
    }

    /// Writes "x,u,du,zone" and a row for each knot, with `between` more rows inside each interval.
    /// Numbers have full precision and do not depend on the stream's locale or flags.
    void write_csv(std::ostream& out, int between = 0) const
    {
        this->write_rows(out, "x,u,du,zone\n", {1, 2}, between);
    }

    friend std::ostream& operator<<(std::ostream& out, const solution& u)
    {
        u.describe(out);
        return out;
    }

private:
    friend struct detail::access;

    explicit solution(detail::shared_solution<Real> data)
        : detail::solved_curve<Real>(std::move(data))
    {
    }

    knot<Real> knot_at(int i) const
    {
        const Real* point = this->grid().knot(i);
        return {point[0], point[1], point[2], this->form_at(i)};
    }

    /// Adds the places of piece i where the solution equals u; its right end belongs to the next.
    void find_value(int i, const Real& u, std::vector<Real>& found) const
    {
        const detail::curve<Real>& path = this->path();
        // Unless u is its variable a piece may turn, so it is searched in parts, and those are
        // split at extrema.
        const int parts = path.grid.form(i) != 1 && path.may_reach(i, 1, u) ? 8 * path.terms : 1;
        Real low = 0;
        Real low_miss = path.grid.knot(i)[1] - u;
        const auto advance_to = [&](const Real& high) -> void {
            if (!(low < high)) return;
            const Real high_miss = path.value({i, high}, 1) - u;
            if (low_miss == 0)
                found.push_back(path.value({i, low}, 0));
            else if (m::sign(low_miss) == -m::sign(high_miss))
                found.push_back(path.value({i, path.solve(i, 1, u, {low, high})}, 0));
            low = high;
            low_miss = high_miss;
        };
        for (int part = 1; part <= parts; ++part) {
            const Real high = part == parts ? Real(1) : Real(Real(part) / parts);
            if (parts > 1 &&
                m::sign(path.value({i, low}, 2)) * m::sign(path.value({i, high}, 2)) < 0)
                advance_to(path.solve(i, 2, Real(0), {low, high}));
            advance_to(high);
        }
        if (low_miss == 0 && i + 1 == path.grid.intervals()) found.push_back(path.grid.x(i + 1));
    }
};

} // namespace boost_si

#include <boost_si/detail/restore_macros.hpp>

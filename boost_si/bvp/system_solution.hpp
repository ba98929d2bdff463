// The solution of a system.
#pragma once

#include <boost_si/detail/hide_macros.hpp>

#include <boost_si/bvp/detail/solved_curve.hpp>
#include <boost_si/problem/detail/states.hpp>

#include <numeric>
#include <ostream>
#include <string>
#include <type_traits>
#include <utility>
#include <vector>

namespace boost_si {

template <class State>
struct system_knot {
    detail::real_in<State> x;
    State y;
    boost_si::form form; ///< of the interval that starts here; for the last knot, that ends here
};

template <class State>
class system_solution : public detail::solved_curve<detail::real_in<State>> {
    using real = detail::real_in<State>;

public:
    using state_type = State;

    /// y(x), in O(log knots). Throws `std::domain_error` outside the interval.
    State operator()(const real& x) const { return state_at(this->find(x)); }

    /// y'(x), by differentiating the solution's polynomials. It is not held to the tolerance.
    State derivative(const real& x) const
    {
        const detail::place<real> at = this->find(x);
        return gather([&](int k) -> real { return this->slope(at, k + 1); });
    }

    /// y at a range of points. Rising points cost O(1) each, if there are more of them than knots.
    template <class Input, class Output>
    Output evaluate(Input first, Input last, Output out) const
    {
        return this->evaluate_range(
            first, last, out,
            [this](const detail::place<real>& at) -> State { return state_at(at); });
    }

    /// The integral of g(x, y) over the domain. Throws `std::domain_error` if it diverges.
    template <class G>
    auto integral(G g) const
        -> detail::integral_type<real, std::invoke_result_t<G&, real, const State&>>
    {
        using number = detail::integral_type<real, std::invoke_result_t<G&, real, const State&>>;
        State y = detail::make_state<State>(components_ / reals);
        return this->integrate(false, [&](const real& x, const real* values) -> number {
            detail::load_state(values, y);
            return static_cast<number>(g(x, std::as_const(y)));
        });
    }

    /// The values found for the unknown parameters.
    std::vector<detail::element_of<State>> parameters() const
    {
        std::vector<detail::element_of<State>> values((this->grid().dimension - components_) /
                                                      reals);
        detail::load_state(this->grid().knot(0) + 1 + components_, values);
        return values;
    }

    std::vector<system_knot<State>> knots() const
    {
        std::vector<system_knot<State>> result;
        const int last = this->grid().intervals();
        for (int i = 0; i <= last; ++i)
            result.push_back({this->grid().x(i),
                              state_at({i == last ? i - 1 : i, real(i == last ? 1 : 0)}),
                              this->form_at(i)});
        return result;
    }

    /// Writes "x,y0,y1,...,zone" and the rows as `solution::write_csv` does.
    void write_csv(std::ostream& out, int between = 0) const
    {
        std::string header = "x,";
        for (int k = 0; k < components_; ++k)
            header += "y" + std::to_string(k / reals) +
                      (reals == 1   ? ","
                       : k % 2 == 0 ? "_re,"
                                    : "_im,");
        std::vector<int> coordinates(components_);
        std::iota(coordinates.begin(), coordinates.end(), 1);
        this->write_rows(out, header + "zone\n", coordinates, between);
    }

    friend std::ostream& operator<<(std::ostream& out, const system_solution& y)
    {
        y.describe(out);
        return out;
    }

private:
    friend struct detail::access;
    static constexpr int reals = detail::reals_in<State>;

    system_solution(detail::shared_solution<real> data, int components)
        : detail::solved_curve<real>(std::move(data)), components_(components)
    {
    }

    State state_at(const detail::place<real>& at) const
    {
        return gather([&](int k) -> real { return this->value(at, k + 1); });
    }

    template <class Read>
    State gather(const Read& read) const
    {
        State y = detail::make_state<State>(components_ / reals);
        for (int k = 0; k < components_ / reals; ++k) {
            if constexpr (reals == 1)
                y[k] = read(k);
            else
                y[k] = {read(2 * k), read(2 * k + 1)};
        }
        return y;
    }

    int components_;
};

} // namespace boost_si

#include <boost_si/detail/restore_macros.hpp>

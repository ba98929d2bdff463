// What `solve` returns: a function or a number for each unknown.
#pragma once

#include <boost_si/detail/hide_macros.hpp>

#include <boost_si/bvp/detail/solved_curve.hpp>
#include <boost_si/problem/detail/numbers.hpp>
#include <boost_si/problem/detail/shape.hpp>

#include <cstddef>
#include <ostream>
#include <string>
#include <tuple>
#include <type_traits>
#include <utility>

namespace boost_si {

/// One unknown function of a solution, or a derivative of it. Copies are cheap, and share their
/// data.
template <class Number = double>
class solved_function : detail::solved_curve<typename detail::number_traits<Number>::real> {
    using real = typename detail::number_traits<Number>::real;
    using base = detail::solved_curve<real>;

public:
    using base::domain;

    /// In O(log knots). At an interface this is the value after it. Throws `std::domain_error`
    /// outside the interval.
    Number operator()(const real& x) const { return read(this->find(x)); }

    template <class X>
    Number operator()(const one_sided<X>& point) const
    {
        const detail::place<real> at = this->find(static_cast<real>(point.x));
        const bool across =
            point.side < 0 && at.piece > 1 && at.theta == 0 && this->grid().gap(at.piece - 1);
        return read(across ? detail::place<real>{at.piece - 2, real(1)} : at);
    }

    /// The k-th derivative. Those below the order are held to the tolerance; the highest is that of
    /// the solution's polynomials.
    solved_function operator[](int k) const
    {
        if (k < 0 || level_ + k > order_)
            detail::refuse_derivative("the program has", level_ + k, order_);
        solved_function derivative = *this;
        derivative.level_ += k;
        return derivative;
    }

private:
    friend struct detail::access;

    solved_function(const base& source, int component, int order)
        : base(source), component_(component), order_(order)
    {
    }

    Number read(const detail::place<real>& at) const
    {
        const auto part = [&](int component) -> real {
            return level_ > 0 && level_ == order_ ? this->slope(at, component + level_)
                                                  : this->value(at, component + level_ + 1);
        };
        if constexpr (detail::number_traits<Number>::reals == 2)
            return {part(component_), part(component_ + std::max(order_, 1))};
        else
            return part(component_);
    }

    int component_, order_;
    int level_ = 0;
};

namespace detail {

template <class Number, int Order>
using solved_unknown = std::conditional_t<(Order < 0), Number, solved_function<Number>>;

BOOST_SI_COLD inline std::string column_name(const std::vector<unknown_label>& labels, int unknown,
                                             int level, const char* ending)
{
    const bool named = !labels.empty() && !labels[unknown].name.empty();
    return (named ? labels[unknown].name : "u" + std::to_string(unknown)) +
           (level > 0 ? "_" + std::to_string(level) : "") + ending;
}

/// An unknown as the equations receive it.
template <class Number, int Order>
using unknown_at_point = std::conditional_t<(Order < 0), Number, derivatives<Number>>;

} // namespace detail

/// A tuple, with `solved_function<Number>` for an `of_order` and `Number` for a `constant`.
template <class Number, int... Orders>
class solve_result : public detail::solved_curve<typename detail::number_traits<Number>::real>,
                     public std::tuple<detail::solved_unknown<Number, Orders>...> {
    using shape = detail::shape<Number, Orders...>;
    using real = typename shape::real;
    using base = detail::solved_curve<real>;

public:
    /// The integral over the domain of g(x, u...), which takes what the equations take. Throws
    /// `std::domain_error` if it diverges.
    template <class G>
    auto integral(G g) const -> detail::integral_type<
        real, std::invoke_result_t<G&, real, detail::unknown_at_point<Number, Orders>...>>
    {
        using number = detail::integral_type<
            real, std::invoke_result_t<G&, real, detail::unknown_at_point<Number, Orders>...>>;
        return this->integrate(true, [&](const real& x, const real* values) -> number {
            return call<number>(g, x, entries_of(values), std::make_index_sequence<shape::count>());
        });
    }

    /// Writes the rows as `solution::write_csv` does. Unknown i has the column "ui", or its name,
    /// and its derivatives below the order "ui_1", "ui_2" and so on; complex ones two, with "_re"
    /// and "_im".
    void write_csv(std::ostream& out, int between = 0) const
    {
        std::string header = "x,";
        std::vector<int> coordinates;
        for (int u = 0; u < shape::count; ++u)
            for (int level = 0; level < shape::places[u].stride(); ++level)
                for (int part = 0; part < shape::reals; ++part) {
                    header += detail::column_name(detail::access::data(*this).labels, u, level,
                                                  shape::reals == 1 ? ","
                                                  : part == 0       ? "_re,"
                                                                    : "_im,");
                    coordinates.push_back(first_of(u, this->grid()) + level +
                                          part * shape::places[u].stride() + 1);
                }
        this->write_rows(out, header + "zone\n", coordinates, between);
    }

    friend std::ostream& operator<<(std::ostream& out, const solve_result& all)
    {
        all.describe(out);
        return out;
    }

private:
    friend struct detail::access;

    solve_result(detail::shared_solution<real> data, detail::with_rates /*tag*/)
        : solve_result(std::move(data), std::make_index_sequence<shape::count>())
    {
    }

    template <std::size_t... U>
    solve_result(detail::shared_solution<real> data, std::index_sequence<U...> /*indices*/)
        : base(std::move(data)), std::tuple<detail::solved_unknown<Number, Orders>...>(
                                     make<U, Orders>(*this)...)
    {
    }

    /// From the values that an `integrand` receives.
    std::array<Number, shape::entries> entries_of(const real* values) const
    {
        const int slopes = this->grid().dimension + shape::algebraic;
        std::array<Number, shape::entries> entries;
        for (int u = 0; u < shape::count; ++u) {
            const detail::unknown_place one = shape::places[u];
            for (int level = 0; level <= std::max(one.order, 0); ++level) {
                const int at = first_of(u, this->grid()) + level +
                               (level > 0 && level == one.order ? slopes - 1 : 0);
                entries[one.entry + level] =
                    detail::make_number<Number, Number>(values, {at, at + one.stride()}, 0);
            }
        }
        return entries;
    }

    template <class Result, class G, std::size_t... U>
    static Result call(G& g, const real& x, const std::array<Number, shape::entries>& entries,
                       std::index_sequence<U...> /*indices*/)
    {
        return static_cast<Result>(g(x, at_point<Orders>(&entries[shape::places[U].entry])...));
    }

    template <int Order>
    static detail::unknown_at_point<Number, Order> at_point(const Number* entries)
    {
        if constexpr (Order < 0)
            return *entries;
        else
            return {entries, Order};
    }

    /// The component at which an unknown begins. The algebraic ones follow the state.
    static int first_of(int u, const detail::mesh<real>& grid)
    {
        const detail::unknown_place one = shape::places[u];
        return one.order == 0 ? grid.dimension + one.algebraic : one.state;
    }

    template <std::size_t U, int Order>
    static detail::solved_unknown<Number, Order> make(const base& all)
    {
        const detail::mesh<real>& grid = detail::access::data(all).path.grid;
        if constexpr (Order < 0)
            return detail::make_number<Number, Number>(grid.knot(0) + 1,
                                                       shape::parts[shape::places[U].entry], 0);
        else
            return detail::access::make<solved_function<Number>>(all, first_of(U, grid), Order);
    }
};

} // namespace boost_si

template <class Number, int... Orders>
struct std::tuple_size<boost_si::solve_result<Number, Orders...>>
    : std::integral_constant<std::size_t, sizeof...(Orders)> {
};

template <std::size_t I, class Number, int... Orders>
struct std::tuple_element<I, boost_si::solve_result<Number, Orders...>>
    : std::tuple_element<I, std::tuple<boost_si::detail::solved_unknown<Number, Orders>...>> {
};

#include <boost_si/detail/restore_macros.hpp>

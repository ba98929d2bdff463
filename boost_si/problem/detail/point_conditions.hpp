// The conditions of `solve`, which read the unknowns at any points.
#pragma once

#include <boost_si/problem/detail/differentiator.hpp>
#include <boost_si/problem/detail/equation_readings.hpp>
#include <boost_si/problem/detail/numbers.hpp>
#include <boost_si/problem/detail/problem.hpp>
#include <boost_si/problem/detail/shape.hpp>

#include <algorithm>
#include <stdexcept>
#include <utility>
#include <vector>

namespace boost_si {

namespace detail {

template <class T>
struct plain_number : identity<T> {
};
template <class Number, int Lanes>
struct plain_number<dual<Number, Lanes>> : identity<Number> {
};

/// What one call of the conditions reads from.
template <class Real>
struct site_states {
    site_finder<Real>* find;
    equation_readings<Real>* readings;
    const Real* states; ///< and the readings after them
    int dimension;
    int end; ///< the component of a free end, or -1

    int first; ///< the real number whose derivative is in lane 0
};

} // namespace detail

/// A function, as the conditions receive it. Declaring `point_values<double>` in place of `auto`
/// gives them plain numbers.
template <class Number>
class point_values {
    using plain = typename detail::plain_number<Number>::type;
    using real = typename detail::number_traits<plain>::real;

public:
    point_values(const detail::site_states<real>& source, int component, int order, int level = 0)
        : source_(&source), component_(component), order_(order), level_(level)
    {
    }

    /// The k-th derivative, up to the order.
    point_values operator[](int k) const { return {*source_, component_, order_, level_ + k}; }

    template <class X>
    Number operator()(const X& x) const
    {
        return (*this)(one_sided<X>{x, 0});
    }

    template <class X>
    Number operator()(const one_sided<X>& point) const
    {
        check_level();
        const real x = place_of(point.x);
        if (level_ == order_) return read({x, point.side, highest_row()});
        const int at = (*source_->find)(x, point.side) * source_->dimension + component_ + level_;
        return detail::make_number<Number, plain>(source_->states, {at, at + order_},
                                                  source_->first);
    }

    template <class T, class X>
    friend T bounded(const point_values<T>& u, const X& x);

private:
    using request = typename detail::equation_readings<real>::request;

    void check_level() const
    {
        if (level_ < 0 || level_ > order_)
            detail::refuse_derivative("the conditions", level_, order_);
    }

    int highest_row() const { return component_ + std::max(order_ - 1, 0); }

    /// A free end is known by its value, and its site by the guess.
    template <class X>
    real place_of(const X& x) const
    {
        const auto is_end = [this](const plain& value) -> bool {
            return source_->end >= 0 && value == source_->states[source_->end];
        };
        if constexpr (std::is_convertible_v<const X&, real>) {
            const auto value = static_cast<real>(x);
            return !detail::is_dual_v<Number> && is_end(value) ? source_->find->free_end_guess()
                                                               : source_->find->fixed_point(value);
        } else {
            if constexpr (std::is_same_v<X, Number> && detail::is_dual_v<X>)
                if (is_end(x.value)) return source_->find->free_end_guess();
            detail::refuse_moving_point();
        }
    }

    Number read(request asked) const
    {
        std::array<int, 2> at{};
        for (int part = 0; part < detail::number_traits<plain>::reals; ++part) {
            at[part] = source_->readings->input_of(asked);
            asked.row += std::max(order_, 1);
            if (asked.bounded >= 0) asked.bounded += std::max(order_, 1);
        }
        return detail::make_number<Number, plain>(source_->states, at, source_->first);
    }

    const detail::site_states<real>* source_;
    int component_, order_, level_;
};

/// A residual for the conditions: u stays finite at the singular end x. Toward an infinite end it
/// has a limit.
template <class Number, class X>
Number bounded(const point_values<Number>& u, const X& x)
{
    u.check_level();
    const auto place = u.place_of(x);
    const bool highest = u.level_ == u.order_;
    if (!detail::math<std::decay_t<decltype(place)>>::finite(place)) return u[1](x);
    return u.read(
        {place, 0, u.highest_row(), highest ? u.highest_row() : u.component_ + u.level_, highest});
}

namespace detail {

template <class Shape, class Conditions, class Indices = std::make_index_sequence<Shape::count>>
class point_conditions;

template <class Shape, class Conditions, std::size_t... U>
class point_conditions<Shape, Conditions, std::index_sequence<U...>> {
    using real = typename Shape::real;
    using number = typename Shape::number;
    static constexpr int n = Shape::dimension;
    static constexpr int end =
        Shape::free_ends > 0 ? Shape::places[Shape::listed * Shape::free_ends].state : -1;
    static constexpr int lanes = std::clamp(2 * n, 1, 8);

    template <class T, std::size_t I>
    using argument = std::conditional_t<(Shape::places[I].order < 0), T, point_values<T>>;

    static constexpr bool generic =
        std::is_invocable_v<Conditions&, argument<dual<number, lanes>, U>...>;
    using passed = std::conditional_t<generic, dual<number, lanes>, number>;
    static_assert(std::is_invocable_v<Conditions&, argument<passed, U>...>,
                  "boost_si: the conditions must be callable as conditions(u...), with one "
                  "argument for each unknown.");

public:
    point_conditions(Conditions& conditions, user_problem<real>& task)
        : conditions_(conditions), task_(task), find_(task), readings_(task, find_)
    {
    }

    const std::optional<real>& needless_bound() const { return readings_.needless_bound; }

    /// Sets the problem's sites, and checks the number of conditions. See `site_finder` for
    /// `free_side`.
    BOOST_SI_COLD void record(const std::vector<real>& state, int free_side)
    {
        find_.free_side = free_side;
        const site_states<real> source{&find_, &readings_, state.data(), 0, end, 0};
        task_.meter.count_calls(1);
        count_ = count_results(conditions_(pass<U>(source)...));
        find_.finish();
        const int pieces = task_.condition_count() / n;
        constexpr int constants = Shape::constants - Shape::eigenvalues;
        if (count_ != pieces * Shape::orders + constants)
            throw std::invalid_argument(message(
                "there are ", count_, " conditions, but ", pieces * Shape::orders + constants,
                " are needed: the sum of the orders (", int(Shape::orders),
                ") times the pieces between interfaces (", pieces,
                Shape::eigenvalues > 0
                    ? "), and none on the amplitude"
                    : "), plus the constants (" + std::to_string(constants - Shape::free_ends),
                Shape::free_ends > 0     ? "), plus one for the free end"
                : Shape::eigenvalues > 0 ? ""
                                         : ")"));
        if (readings_.count() > 0) readings_.finish(state, end);
    }

    /// The user's conditions come first. Then the constants are joined across the interfaces, and a
    /// last row is left for a parameter or an eigenvalue.
    void evaluate(const real* states, real* residual, real* by_states)
    {
        const int width = task_.site_count() * n;
        const int own = count_ * Shape::reals;
        const int inputs = width + readings_.count();
        rows_.assign(own * inputs, real(0));
        unused_rows_.resize(own * inputs);
        point_.resize(inputs);
        std::copy_n(states, width, point_.data());
        if (inputs > width) readings_.append(point_.data());
        if (by_states == nullptr) {
            call(point_.data(), residual, 0);
        } else {
            std::fill_n(by_states, task_.condition_count() * width, real(0));
            differentiator_.template differentiate<generic ? lanes : 0, callable_kind::condition>(
                evaluation<real>{point_.data(), inputs, residual, own, rows_.data()},
                [&](int first) -> void { call(point_.data(), residual, first, rows_.data()); },
                [this](const real* moved, real* results) -> void { call(moved, results, 0); });
            for (int r = 0; r < own; ++r)
                readings_.condense(&rows_[r * inputs], by_states + r * width);
        }
        int row = own;
        for (int site = 0; site < task_.site_count(); ++site)
            for (int k = site * n + Shape::reals * Shape::orders;
                 k < (site + 1) * n && task_.interface_at(site); ++k, ++row) {
                residual[row] = states[k + n] - states[k];
                if (by_states == nullptr) continue;
                by_states[row * width + k + n] = 1;
                by_states[row * width + k] = -1;
            }
        std::fill_n(residual + row, Shape::parameters + Shape::reals * Shape::eigenvalues, real(0));
    }

private:
    template <std::size_t I>
    static argument<passed, I> pass(const site_states<real>& source)
    {
        constexpr unknown_place place = Shape::places[I];
        if constexpr (place.order < 0)
            return make_number<passed, number>(source.states, Shape::parts[place.entry],
                                               source.first);
        else
            return {source, place.order == 0 ? n + place.algebraic : place.state, place.order};
    }

    void call(const real* states, real* residual, int first, real* rows = nullptr)
    {
        const site_states<real> source{&find_, &readings_, states, n, end, first};
        const bool inside = task_.call([&] {
            const auto residuals = conditions_(pass<U>(source)...);
            if (count_results(residuals) != count_)
                throw std::invalid_argument(message("the number of conditions has changed from ",
                                                    count_, " to ", count_results(residuals)));
            store_results<passed, number>(residuals, count_, residual,
                                          rows != nullptr ? rows : unused_rows_.data(),
                                          task_.site_count() * n + readings_.count(), first);
        });
        if (!inside) std::fill_n(residual, count_ * Shape::reals, math<real>::nan());
    }

    Conditions& conditions_;
    user_problem<real>& task_;
    site_finder<real> find_;
    equation_readings<real> readings_;
    int count_ = 0;
    scratch<real, 96> rows_, unused_rows_;
    scratch<real> point_;
    differentiator<real> differentiator_{task_};
};

} // namespace detail

} // namespace boost_si

// The conditions of `solve`, which read the unknowns at any points. A first call records the
// points.
#pragma once

#include <boost_si/problem/detail/differentiator.hpp>
#include <boost_si/problem/detail/numbers.hpp>
#include <boost_si/problem/detail/problem.hpp>
#include <boost_si/problem/detail/shape.hpp>

#include <algorithm>
#include <stdexcept>
#include <utility>
#include <vector>

namespace boost_si {

namespace detail {

[[noreturn]] BOOST_SI_COLD inline void refuse_moving_point()
{
    throw std::invalid_argument("boost_si: a point in the conditions depends on the unknowns; "
                                "scale x so that it stays fixed, and make the length a constant");
}

/// Finds the site of a point; or, while recording, notes the point.
template <class Real>
class site_finder {
public:
    explicit site_finder(problem<Real>& task) : task_(task) {}

    BOOST_NOINLINE int operator()(const Real& x, int side)
    {
        if (recording_) return record(x, side), 0;
        for (int site = 0; site < task_.site_count(); ++site)
            if (task_.sites[site] == x) return site + int(side > 0 && task_.interface_at(site));
        refuse_moving_point();
    }

    /// Makes the recorded points the problem's sites.
    BOOST_SI_COLD void finish()
    {
        recording_ = false;
        task_.sites.clear();
        task_.sites.push_back(task_.a);
        for (const one_sided<Real>& point : points_) {
            if (point.x == task_.a || point.x == task_.b) continue;
            const bool repeated = point.x == task_.sites[task_.sites.size() - 1];
            if (repeated && (point.side != 0) != task_.interface_at(task_.site_count() - 2))
                throw std::invalid_argument(message(
                    "the conditions have an interface at x = ", point.x,
                    ", and also read an unknown right on it; say before(x) or after(x) there"));
            for (int copy = 0; copy <= int(point.side != 0) && !repeated; ++copy)
                task_.sites.push_back(point.x);
        }
        task_.sites.push_back(task_.b);
    }

private:
    BOOST_SI_COLD void record(const Real& x, int side)
    {
        const bool outward =
            math<Real>::finite(x) && ((x == task_.a && side < 0) || (x == task_.b && side > 0));
        if (!(x >= task_.a && x <= task_.b) || outward)
            throw std::invalid_argument(message("the conditions read an unknown ",
                                                side < 0   ? "before"
                                                : side > 0 ? "after"
                                                           : "at",
                                                " x = ", x, ", outside the interval [", task_.a,
                                                ", ", task_.b, "]"));
        insert_sorted(points_, one_sided<Real>{x, side},
                      [](const auto& one, const auto& other) -> bool { return one.x < other.x; });
    }

    problem<Real>& task_;
    bool recording_ = true;
    std::vector<one_sided<Real>> points_;
};

#ifdef BOOST_SI_SEPARATE_COMPILATION
extern template class site_finder<double>;
#endif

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
    const Real* states;
    int dimension;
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

    /// The k-th derivative, below the order.
    point_values operator[](int k) const { return {*source_, component_, order_, level_ + k}; }

    template <class X>
    Number operator()(const X& x) const
    {
        return (*this)(one_sided<X>{x, 0});
    }

    template <class X>
    Number operator()(const one_sided<X>& point) const
    {
        if (level_ < 0 || level_ >= order_)
            detail::refuse_derivative("the conditions", level_, order_ - 1);
        if constexpr (std::is_convertible_v<const X&, real>) {
            const int at =
                (*source_->find)(static_cast<real>(point.x), point.side) * source_->dimension +
                component_ + level_;
            return detail::make_number<Number, plain>(source_->states, {at, at + order_},
                                                      source_->first);
        } else {
            detail::refuse_moving_point();
        }
    }

private:
    const detail::site_states<real>* source_;
    int component_, order_, level_;
};

namespace detail {

template <class Shape, class Conditions, class Indices = std::make_index_sequence<Shape::count>>
class point_conditions;

template <class Shape, class Conditions, std::size_t... U>
class point_conditions<Shape, Conditions, std::index_sequence<U...>> {
    using real = typename Shape::real;
    using number = typename Shape::number;
    static constexpr int n = Shape::dimension;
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
        : conditions_(conditions), task_(task), find_(task)
    {
    }

    /// Sets the problem's sites, and checks the number of conditions.
    BOOST_SI_COLD void record(const std::vector<real>& state)
    {
        const site_states<real> source{&find_, state.data(), 0, 0};
        task_.meter.count_calls(1);
        count_ = count_results(conditions_(pass<U>(source)...));
        find_.finish();
        const int pieces = task_.condition_count() / n;
        if (count_ != pieces * Shape::orders + Shape::constants)
            throw std::invalid_argument(message(
                "there are ", count_, " conditions, but ",
                pieces * Shape::orders + Shape::constants, " are needed: the sum of the orders (",
                int(Shape::orders), ") times the pieces between interfaces (", pieces,
                "), plus the constants (", int(Shape::constants), ")"));
    }

    /// The user's conditions come first. Then the constants are joined across the interfaces, and a
    /// last row is left for a parameter.
    void evaluate(const real* states, real* residual, real* by_states)
    {
        const int width = task_.site_count() * n;
        const int own = count_ * Shape::reals;
        unused_rows_.resize(own * width);
        if (by_states == nullptr) {
            call(states, residual, 0);
        } else {
            std::fill_n(by_states, task_.condition_count() * width, real(0));
            point_.assign(states, states + width);
            differentiator_.template differentiate<generic ? lanes : 0, callable_kind::condition>(
                evaluation<real>{point_.data(), width, residual, own, by_states},
                [&](int first) -> void { call(states, residual, first, by_states); },
                [this](const real* moved, real* results) -> void { call(moved, results, 0); });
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
        if (Shape::parameters > 0) residual[row] = 0;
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
            return {source, place.state, place.order};
    }

    void call(const real* states, real* residual, int first, real* rows = nullptr)
    {
        const site_states<real> source{&find_, states, n, first};
        const bool inside = task_.call([&] {
            const auto residuals = conditions_(pass<U>(source)...);
            if (count_results(residuals) != count_)
                throw std::invalid_argument(message("the number of conditions has changed from ",
                                                    count_, " to ", count_results(residuals)));
            store_results<passed, number>(residuals, count_, residual,
                                          rows != nullptr ? rows : unused_rows_.data(),
                                          task_.site_count() * n, first);
        });
        if (!inside) std::fill_n(residual, count_ * Shape::reals, math<real>::nan());
    }

    Conditions& conditions_;
    user_problem<real>& task_;
    site_finder<real> find_;
    int count_ = 0;
    scratch<real, 96> unused_rows_;
    scratch<real> point_;
    differentiator<real> differentiator_{task_};
};

} // namespace detail

} // namespace boost_si

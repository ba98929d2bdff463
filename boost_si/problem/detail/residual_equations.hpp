// The user's equations R(x, y, K) = 0, with K the highest derivatives, as a function of real
// numbers.
#pragma once

#include <boost_si/problem/detail/colouring.hpp>
#include <boost_si/problem/detail/differentiator.hpp>
#include <boost_si/problem/detail/numbers.hpp>
#include <boost_si/problem/detail/problem.hpp>
#include <boost_si/problem/detail/shape.hpp>

#include <algorithm>
#include <array>

#include <stdexcept>
#include <tuple>
#include <utility>

namespace boost_si::detail {

template <class Shape, class Equations,
          class Indices = std::make_index_sequence<Shape::count - Shape::free_ends>>
class residual_equations;

template <class Shape, class Equations, std::size_t... U>
class residual_equations<Shape, Equations, std::index_sequence<U...>> {
    using real = typename Shape::real;
    using number = typename Shape::number;
    using m = math<real>;

    /// More derivatives than this in one call would not stay in the cache.
    static constexpr int most_lanes = 12;

    /// Of argument I, which skips a free end.
    template <std::size_t I>
    static constexpr unknown_place place_of =
        Shape::places[int(I) < Shape::listed ? I : I + Shape::free_ends];

    template <class T, std::size_t I>
    using argument = std::conditional_t<(place_of<I>.order < 0), T, derivatives<T>>;

    template <class T>
    using accepts = std::is_invocable<Equations&, const real&, argument<T, U>...>;

public:
    static constexpr int width = Shape::dimension + Shape::highest;

    std::array<real, width> point{};
    std::array<real, Shape::highest> values{};
    std::array<real, Shape::highest * width> rows{}; ///< the derivatives by the point

    residual_equations(Equations& equations, user_problem<real>& task)
        : equations_(equations), task_(task)
    {
    }

    static constexpr bool generic = accepts<dual<number, std::min(width, most_lanes)>>::value;

    /// At `point`, with the derivatives by its entries from `First` on. False outside the domain.
    template <int First>
    BOOST_NOINLINE bool evaluate(const real& x)
    {
        return evaluate_inline<First>(x);
    }

    /// The same for a loop over many points.
    template <int First>
    BOOST_FORCEINLINE bool evaluate_inline(const real& x)
    {
        constexpr int lanes = std::min(width - First, most_lanes);
        static_assert(std::disjunction_v<std::bool_constant<generic>, accepts<number>>,
                      "boost_si: the equations must be callable as equations(x, u...), with "
                      "one argument for each unknown.");
        constexpr bool in_passes = generic && lanes < width - First;
        if constexpr (in_passes)
            if (differentiate_by_colours<First>(x)) return m::finite(values.data(), Shape::highest);

        using argument_type = passed<width - First>;
        differentiator_.template differentiate<generic ? lanes : 0, callable_kind::residual>(
            evaluation<real, fixed<width>, fixed<Shape::highest>>{
                point.data(), {}, values.data(), {}, rows.data(), First},
            [&]([[maybe_unused]] int first) BOOST_SI_INLINE {
                if constexpr (in_passes)
                    call(x, gather<argument_type>(point.data(), first), values.data(), rows.data(),
                         width, first);
                else
                    call(x, gather<argument_type>(point.data(), fixed<First>{}), values.data(),
                         rows.data(), width, First);
            },
            [&](const real* at, real* results) -> void { call_for_values(x, at, results); });
        const bool finite = m::finite(values.data(), Shape::highest);
        if constexpr (in_passes)
            if (colouring& pattern = patterns_[int(First > 0)];
                finite && pattern.pays(width - First))
                pattern.learn(Shape::highest, width - First, &rows[First], width);
        return finite;
    }

private:
    template <class T, std::size_t I>
    static argument<T, I> pass(const T* entries)
    {
        constexpr unknown_place place = place_of<I>;
        if constexpr (place.order < 0)
            return entries[place.entry];
        else
            return {entries + place.entry, place.order};
    }

    /// The seeds of the derivatives are set once, unless they change from call to call.
    template <class T, class Start>
    BOOST_FORCEINLINE const std::array<T, Shape::entries>& gather(const real* at, Start first)
    {
        auto& kept =
            std::get<seeded<T, (lanes_of<T> > std::min(Shape::highest, most_lanes))>>(kept_);
        const bool fresh = !is_dual_v<T> || kept.first != first;
        kept.first = first;
        BOOST_SI_UNROLL
        for (int e = 0; e < Shape::entries; ++e)
            if (fresh)
                kept.entries[e] = make_number<T, number>(at, Shape::parts[e], first);
            else if constexpr (is_dual_v<T>)
                kept.entries[e].value = make_number<number, number>(at, Shape::parts[e], 0);
        return kept.entries;
    }

    /// See `store_results`.
    template <class T>
    BOOST_FORCEINLINE void call(const real& x, const std::array<T, Shape::entries>& entries,
                                real* results, real* slopes, int stride, int first)
    {
        const bool inside = task_.call([&]() BOOST_SI_INLINE {
            const auto residuals = equations_(x, pass<T, U>(entries.data())...);
            if (count_results(residuals) != Shape::equations)
                refuse_count(count_results(residuals));
            store_results<T, number>(residuals, Shape::equations, results, slopes, stride, first);
        });
        if (!inside) std::fill_n(results, Shape::highest, m::nan());
    }

    /// False if the Jacobian has entries that are not known yet, or too many.
    template <int First>
    bool differentiate_by_colours(const real& x)
    {
        const colouring& pattern = patterns_[int(First > 0)];
        if (!pattern.pays(width - First)) return false;
        for (int i = 0; i < Shape::highest; ++i)
            std::fill_n(&rows[i * width + First], width - First, real(0));
        std::array<real, Shape::highest * most_lanes> partials{};
        return pattern.differentiate<real, most_lanes>(
            [&](int k) -> real {
                return First + k < Shape::dimension ? task_.difference_size(First + k)
                                                    : real(1 + m::abs(point[First + k]));
            },
            [&](const auto& seed) -> void {
                std::array<passed<most_lanes>, Shape::entries> entries;
                for (int e = 0; e < Shape::entries; ++e) {
                    entries[e].value =
                        make_number<number, number>(point.data(), Shape::parts[e], 0);
                    for (int part = 0; part < Shape::reals; ++part)
                        if (const int input = Shape::parts[e][part]; input >= First)
                            add_partials(entries[e], part, seed(input - First));
                }
                call(x, entries, values.data(), partials.data(), most_lanes, 0);
            },
            [&](int i, int lane) -> const real& { return partials[i * most_lanes + lane]; },
            [&](int i, int k) -> real& { return rows[i * width + First + k]; });
    }

    [[noreturn]] BOOST_SI_COLD static void refuse_count(int count)
    {
        throw std::invalid_argument(message("there are ", count, " equations, but ",
                                            int(Shape::equations),
                                            " are needed, one for each unknown function"));
    }

    BOOST_NOINLINE void call_for_values(const real& x, const real* at, real* results)
    {
        call(x, gather<passed<Shape::highest>>(at, Shape::dimension), results, nullptr, 0, 0);
    }

    template <class T, bool Wide>
    struct seeded {
        std::array<T, Shape::entries> entries;
        int first = -1;
    };

    template <int Inputs>
    using passed = std::conditional_t<generic, dual<number, std::min(Inputs, most_lanes)>, number>;

    std::tuple<seeded<passed<Shape::highest>, false>, seeded<passed<width>, true>> kept_;
    std::array<colouring, 2> patterns_; ///< of all the derivatives, and of those by K
    Equations& equations_;
    user_problem<real>& task_;
    differentiator<real> differentiator_{task_};
};

} // namespace boost_si::detail

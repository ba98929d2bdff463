// A scalar equation for a scheme that calls it directly: each call is counted, and has its x inside
// the interval.
#pragma once

#include <boost_si/problem/detail/numbers.hpp>
#include <boost_si/problem/detail/pair_system.hpp>
#include <boost_si/scheme/integrator.hpp>

#include <cstddef>
#include <type_traits>
#include <utility>

namespace boost_si::detail {

/// Argument `X` of g is x. It is callable exactly where g is.
template <class G, class Real, std::size_t X>
class confined_callable {
public:
    confined_callable(G& g, work_meter& meter, const stretch<Real>& way)
        : g_(g), meter_(meter), way_(way)
    {
    }

    template <class... Arguments>
    auto operator()(const Arguments&... arguments) const
        -> std::invoke_result_t<G&, const Arguments&...>
    {
        meter_.count_calls(1);
        return call(std::index_sequence_for<Arguments...>(), arguments...);
    }

private:
    template <std::size_t... I, class... Arguments>
    std::invoke_result_t<G&, const Arguments&...> call(std::index_sequence<I...> /*indices*/,
                                                       const Arguments&... arguments) const
    {
        return g_(pass<I>(arguments)...);
    }

    /// The result may be an expression template that refers to x, so a plain x is one that lasts.
    template <std::size_t I, class T>
    std::conditional_t<I == X && is_dual_v<T>, T, const T&> pass(const T& argument) const
    {
        if constexpr (I != X) {
            return argument;
        } else if constexpr (is_dual_v<T>) {
            T x = argument;
            x.value = math<Real>::clamp(x.value, way_.low, way_.high);
            return x;
        } else {
            return argument < way_.low ? way_.low : argument > way_.high ? way_.high : argument;
        }
    }

    G& g_;
    work_meter& meter_;
    const stretch<Real>& way_;
};

template <class F, class Real>
second_order_system<confined_callable<F, Real, 0>>
confined(second_order_system<F>& system, work_meter& meter, const stretch<Real>& way)
{
    return {{system.f, meter, way}};
}

/// The step functions take the coefficient and the source apart.
template <class N, class G, class Real>
second_order_system<
    semilinear_equation<confined_callable<const N, Real, 1>, confined_callable<const G, Real, 0>>>
confined(second_order_system<semilinear_equation<N, G>>& system, work_meter& meter,
         const stretch<Real>& way)
{
    return {{{system.f.coefficient, meter, way}, {system.f.source, meter, way}}};
}

} // namespace boost_si::detail

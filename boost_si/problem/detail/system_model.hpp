// Gives a user's System and conditions one shape: arrays of real numbers, the state followed by the
// parameters.
#pragma once

#include <boost_si/detail/message.hpp>
#include <boost_si/problem/detail/dual_qualified.hpp>
#include <boost_si/problem/detail/states.hpp>
#include <boost_si/problem/detail/unwrap.hpp>

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstring>
#include <stdexcept>
#include <type_traits>
#include <utility>
#include <vector>

namespace boost_si::detail {

/// Spare room behind a vector's end takes the writes of a callable that assumes a larger size.
inline constexpr int spare_room = 64;

/// How many of the numbers at `first` are no longer `value`. The spare room holds no elements of
/// the vector, so it is read as the bytes of its storage.
template <class Real>
BOOST_SI_UNSANITIZED int count_overwritten(const void* first,
                                           const std::array<unsigned char, sizeof(Real)>& value)
{
    const auto* bytes = static_cast<const volatile unsigned char*>(first);
    int count = 0;
    for (int entry = 0; entry < spare_room; ++entry) {
        bool same = true;
        for (const unsigned char byte : value) same = *bytes++ == byte && same;
        count += int(!same);
    }
    return count;
}

/// How many entries `write` fills in: a vector may be resized, any container left partly untouched.
template <class Values, class Write>
int count_written(Values& values, const Write& write)
{
    using real = real_in<Values>;
    constexpr bool has_room =
        std::is_same_v<Values, std::vector<real>> && std::is_floating_point_v<real>;
    const real untouched = -math<real>::huge() / 3;
    const int size = real_count(values);
    std::vector<real> entries(size, untouched);
    [[maybe_unused]] const real* data = nullptr;
    [[maybe_unused]] std::array<unsigned char, sizeof(real)> mark{};
    if constexpr (has_room) {
        values.assign(size + spare_room, untouched);
        std::memcpy(mark.data(), values.data(), sizeof(real));
        for (real& entry : values) std::memcpy(&entry, mark.data(), sizeof(real));
        values.resize(size);
        data = values.data();
    }
    load_state(entries.data(), values);
    write();
    if (real_count(values) != size) return static_cast<int>(values.size());
    store_state(values, entries.data());
    int count = size - static_cast<int>(std::count(entries.begin(), entries.end(), untouched));
    if constexpr (has_room)
        if (values.data() == data) count += count_overwritten<real>(data + size, mark);
    return count / reals_in<Values>;
}

/// Stands for the parameters of a system that has none.
struct no_parameters {};

template <class State, class Parameters, class T>
struct model_types {
    static constexpr int lanes =
        state_traits<Parameters>::lanes > 0 ? state_traits<State>::lanes : 0;
    using state = typename state_traits<State>::template rebind<T>;
    using parameters = typename state_traits<Parameters>::template rebind<T>;
    using residual = std::vector<T>;
};

template <class Number, std::size_t N, std::size_t K, class T>
struct model_types<std::array<Number, N>, std::array<Number, K>, T> {
    static constexpr int lanes = state_traits<std::array<Number, N>>::lanes;
    using state = std::array<T, N>;
    using parameters = std::array<T, K>;
    using residual = std::array<T, N + K>;
};

template <class State, class T>
struct model_types<State, no_parameters, T> {
    static constexpr int lanes = state_traits<State>::lanes;
    using state = typename state_traits<State>::template rebind<T>;
    using parameters = std::array<T, 0>;
    using residual = state;
};

template <class System, class State, class Parameters, class T, class Time>
constexpr bool system_accepts()
{
    using types = model_types<State, Parameters, T>;
    using state = typename types::state;
    if constexpr (std::is_same_v<Parameters, no_parameters>)
        return std::is_invocable_v<decltype(unwrap(std::declval<System&>())), const state&, state&,
                                   const Time&>;
    else
        return std::is_invocable_v<decltype(unwrap(std::declval<System&>())), const state&, state&,
                                   const Time&, const typename types::parameters&>;
}

template <class Conditions, class State, class Parameters, class T>
constexpr bool conditions_accept()
{
    using types = model_types<State, Parameters, T>;
    using state = typename types::state;
    if constexpr (std::is_same_v<Parameters, no_parameters>)
        return std::is_invocable_v<Conditions&, const state&, const state&, state&>;
    else
        return std::is_invocable_v<Conditions&, const state&, const state&,
                                   const typename types::parameters&, typename types::residual&>;
}

template <class System, class Conditions, class State, class Parameters>
class system_model {
    using real = real_in<State>;
    using element = element_of<State>;
    static constexpr bool plain = std::is_same_v<Parameters, no_parameters>;
    static constexpr bool rebinds = model_types<State, Parameters, element>::lanes > 0;

public:
    static constexpr int lanes = std::max(model_types<State, Parameters, element>::lanes, 1);
    using number = std::conditional_t<rebinds, dual<real, lanes>, element>;

    static constexpr bool generic_time = [] {
        if constexpr (rebinds)
            return system_accepts<System, State, Parameters, number, number>();
        else
            return false;
    }();
    static constexpr bool generic_field = [] {
        if constexpr (generic_time || !rebinds)
            return generic_time;
        else
            return system_accepts<System, State, Parameters, number, real>();
    }();
    static constexpr bool generic_conditions =
        rebinds && conditions_accept<Conditions, State, Parameters, number>();

    /// The sizes count real numbers.
    system_model(System& system, Conditions& conditions, int components, int parameters)
        : system_(system), conditions_(conditions), n_(components), k_(parameters)
    {
        plain_.prepare(entries(n_), entries(k_));
        dual_.prepare(entries(n_), entries(k_));
    }

    int components() const { return n_; }
    int size() const { return n_ + k_; }

    /// Refuses callables that write another number of values than the state has.
    void check_sizes(const real& x, const real* y)
    {
        load_state(y, plain_.first);
        load_state(y, plain_.second);
        load_state(y + n_, plain_.parameters);
        const int conditions = count_written(plain_.residual, [&] { call_conditions(plain_); });
        const int equations = count_written(plain_.second, [&] { call_system(plain_, x); });
        if (equations != entries(n_))
            throw std::invalid_argument(message("the system gives ", equations,
                                                " derivatives, but the guess has ", entries(n_),
                                                " components"));
        if (conditions != entries(size()))
            throw std::invalid_argument(
                message("there are ", conditions, " conditions, but ", entries(size()),
                        " are needed, one for each component and parameter"));
    }

    template <class T>
    void field(const real& x, const T* y, T* f)
    {
        auto& own = buffers_for<T>();
        load_state(y, own.first);
        load_state(y + n_, own.parameters);
        call_system(own, std::conditional_t<generic_time, T, real>(x));
        store(own.second, n_, f);
        std::fill_n(f + n_, k_, T(0));
    }

    template <class T>
    void conditions(const T* ya, const T* yb, T* residual)
    {
        auto& own = buffers_for<T>();
        load_state(ya, own.first);
        load_state(yb, own.second);
        load_state(ya + n_, own.parameters);
        call_conditions(own);
        store(own.residual, size(), residual);
    }

private:
    static int entries(int reals) { return reals / reals_in<State>; }

    template <class T>
    struct buffers {
        using types = model_types<State, Parameters, T>;
        typename types::state first{}, second{};
        typename types::parameters parameters{};
        typename types::residual residual{};

        void prepare(int n, int k)
        {
            for (const int spare : {spare_room, 0}) {
                set_size(first, n + spare);
                set_size(second, n + spare);
                set_size(parameters, k + spare);
                set_size(residual, n + k + spare);
            }
        }
    };

    template <class T>
    std::conditional_t<std::is_same_v<T, real>, buffers<element>, buffers<number>>& buffers_for()
    {
        if constexpr (std::is_same_v<T, real>)
            return plain_;
        else
            return dual_;
    }

    template <class Values, class T>
    static void store(const Values& values, int count, T* target)
    {
        if (real_count(values) != count)
            throw std::invalid_argument(message("a callable resized its result from ",
                                                entries(count), " to ", values.size()));
        store_state(values, target);
    }

    template <class T, class Time>
    void call_system(buffers<T>& own, const Time& x)
    {
        if constexpr (plain)
            unwrap(system_)(std::as_const(own.first), own.second, x);
        else
            unwrap(system_)(std::as_const(own.first), own.second, x, std::as_const(own.parameters));
    }

    template <class T>
    void call_conditions(buffers<T>& own)
    {
        if constexpr (plain)
            conditions_(std::as_const(own.first), std::as_const(own.second), own.residual);
        else
            conditions_(std::as_const(own.first), std::as_const(own.second),
                        std::as_const(own.parameters), own.residual);
    }

    System& system_;
    Conditions& conditions_;
    int n_, k_;
    buffers<element> plain_;
    buffers<number> dual_;
};

} // namespace boost_si::detail

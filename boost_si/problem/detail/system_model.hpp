// Gives a user's System and conditions one shape: arrays of the state followed by the parameters.
#pragma once

#include <boost_si/detail/message.hpp>
#include <boost_si/problem/detail/dual_functions.hpp>

#include <algorithm>
#include <array>
#include <cstddef>
#include <stdexcept>
#include <type_traits>
#include <utility>
#include <vector>

namespace boost_si::detail {

template <class State>
struct state_traits {
    static constexpr bool supported = false;
};

/// `lanes` derivatives are carried through one call; a larger system takes several calls.
template <class Real, std::size_t N>
struct state_traits<std::array<Real, N>> {
    static constexpr bool supported = true;
    static constexpr int lanes = N < 8 ? int(N) : 8;
    template <class T, std::size_t More = 0>
    using rebind = std::array<T, N + More>;
};

template <class Real>
struct state_traits<std::vector<Real>> {
    static constexpr bool supported = true;
    static constexpr int lanes = 4;
    template <class T, std::size_t More = 0>
    using rebind = std::vector<T>;
};

template <class T, std::size_t N>
void set_size(std::array<T, N>& /*values*/, int /*size*/)
{
}

/// Spare room behind the end takes the writes of a callable that assumes a larger size.
inline constexpr int spare_room = 64;

template <class T>
void set_size(std::vector<T>& values, int size)
{
    values.resize(size + spare_room);
    values.resize(size);
}

/// How many entries `write` fills in: a vector may be resized, any container left partly untouched.
template <class Values, class Write>
int count_written(Values& values, const Write& write)
{
    using real = typename Values::value_type;
    const real untouched = -math<real>::huge() / 3;
    const std::size_t size = values.size();
    std::size_t room = size;
    if constexpr (std::is_same_v<Values, std::vector<real>> && std::is_floating_point_v<real>) {
        room += spare_room;
        values.assign(room, untouched);
        values.resize(size);
    }
    std::fill(values.begin(), values.end(), untouched);
    const real* const data = values.data();
    write();
    if (values.size() != size) return static_cast<int>(values.size());
    if (values.data() != data) room = size;
    return static_cast<int>(
        std::count_if(values.data(), values.data() + room,
                      [&](const real& value) { return !(value == untouched); }));
}

/// Stands for the parameters of a system that has none.
struct no_parameters {};

template <class State, class Parameters, class T>
struct model_types {
    using state = typename state_traits<State>::template rebind<T>;
    using parameters = typename state_traits<Parameters>::template rebind<T>;
    using residual = std::vector<T>;
};

template <class Real, std::size_t N, std::size_t K, class T>
struct model_types<std::array<Real, N>, std::array<Real, K>, T> {
    using state = std::array<T, N>;
    using parameters = std::array<T, K>;
    using residual = std::array<T, N + K>;
};

template <class State, class T>
struct model_types<State, no_parameters, T> {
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
        return std::is_invocable_v<System&, const state&, state&, const Time&>;
    else
        return std::is_invocable_v<System&, const state&, state&, const Time&,
                                   const typename types::parameters&>;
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
    using real = typename State::value_type;
    static constexpr bool plain = std::is_same_v<Parameters, no_parameters>;

public:
    static constexpr int lanes = std::max(state_traits<State>::lanes, 1);
    using number = dual<real, lanes>;

    static constexpr bool generic_time =
        system_accepts<System, State, Parameters, number, number>();
    static constexpr bool generic_field = [] {
        if constexpr (generic_time)
            return true;
        else
            return system_accepts<System, State, Parameters, number, real>();
    }();
    static constexpr bool generic_conditions =
        conditions_accept<Conditions, State, Parameters, number>();

    system_model(System& system, Conditions& conditions, int components, int parameters)
        : system_(system), conditions_(conditions), n_(components), k_(parameters)
    {
        plain_.prepare(n_, k_);
        dual_.prepare(n_, k_);
    }

    int size() const { return n_ + k_; }

    /// Refuses callables that write another number of values than the state has.
    void check_sizes(const real& x, const real* y)
    {
        load(y, plain_.first);
        load(y, plain_.second);
        load(y + n_, plain_.parameters);
        const int conditions = count_written(plain_.residual, [&] { call_conditions(plain_); });
        const int equations = count_written(plain_.second, [&] { call_system(plain_, x); });
        if (equations != n_)
            throw std::invalid_argument(message("the system gives ", equations,
                                                " derivatives, but the guess has ", n_,
                                                " components"));
        if (conditions != size())
            throw std::invalid_argument(
                message("there are ", conditions, " conditions, but ", size(),
                        " are needed, one for each component and parameter"));
    }

    template <class T>
    void field(const real& x, const T* y, T* f)
    {
        buffers<T>& own = buffers_for<T>();
        load(y, own.first);
        load(y + n_, own.parameters);
        call_system(own, std::conditional_t<generic_time, T, real>(x));
        store(own.second, n_, f);
        std::fill_n(f + n_, k_, T(0));
    }

    template <class T>
    void conditions(const T* ya, const T* yb, T* residual)
    {
        buffers<T>& own = buffers_for<T>();
        load(ya, own.first);
        load(yb, own.second);
        load(ya + n_, own.parameters);
        call_conditions(own);
        store(own.residual, size(), residual);
    }

private:
    template <class T>
    struct buffers {
        using types = model_types<State, Parameters, T>;
        typename types::state first{}, second{};
        typename types::parameters parameters{};
        typename types::residual residual{};

        void prepare(int n, int k)
        {
            set_size(first, n);
            set_size(second, n);
            set_size(parameters, k);
            set_size(residual, n + k);
        }
    };

    template <class T>
    buffers<T>& buffers_for()
    {
        if constexpr (std::is_same_v<T, real>)
            return plain_;
        else
            return dual_;
    }

    template <class T, class Values>
    static void load(const T* source, Values& values)
    {
        for (std::size_t k = 0; k < values.size(); ++k) values[k] = source[k];
    }

    template <class Values, class T>
    static void store(const Values& values, int count, T* target)
    {
        if (values.size() != std::size_t(count))
            throw std::invalid_argument(
                message("a callable resized its result from ", count, " to ", values.size()));
        std::copy(values.begin(), values.end(), target);
    }

    template <class T, class Time>
    void call_system(buffers<T>& own, const Time& x)
    {
        if constexpr (plain)
            system_(std::as_const(own.first), own.second, x);
        else
            system_(std::as_const(own.first), own.second, x, std::as_const(own.parameters));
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
    buffers<real> plain_;
    buffers<number> dual_;
};

} // namespace boost_si::detail

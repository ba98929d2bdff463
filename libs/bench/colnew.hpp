// The peer: COLNEW by Ascher and Bader, as compiled in Debian's package scilab-minimal-bin.
//
// The symbols are weak, so the benchmark builds and runs without it. It gets exact Jacobians,
// its flag for linear problems, and a work space that is allocated beforehand.
#pragma once

#include <boost_si/problem/detail/dual_functions.hpp>

#include <algorithm>
#include <array>
#include <cstddef>
#include <vector>

extern "C" {
__attribute__((weak)) void colnew_(...);
__attribute__((weak)) void appsln_(...);
}

namespace bench {

/// A problem for COLNEW has a `state` (each unknown followed by its lower derivatives), `orders` of
/// its equations, `highest(x, z, f)`, separated `conditions`, `left_conditions`, `guess`, `a`, `b`.
class colnew {
public:
    static bool available() { return colnew_ != nullptr; }

    struct settings {
        double tolerance;
        int checked; ///< the tolerance applies to this many leading components
        int points;  ///< of collocation
        bool linear;
        bool warm; ///< start from the last solution
    };

    template <class Problem>
    bool solve(const Problem& problem, const settings& chosen)
    {
        using state = typename Problem::state;
        constexpr int n = std::tuple_size_v<state>;
        using number = boost_si::detail::dual<double, n>;
        using duals = std::array<number, n>;
        // Fortran's callbacks carry no context.
        static const Problem* current = nullptr;
        current = &problem;
        static constexpr auto seeded = [](const double* z) {
            duals y;
            for (int k = 0; k < n; ++k) y[k] = number::variable(z[k], k);
            return y;
        };
        static constexpr auto condition = [](int index, const double* z) {
            duals residual;
            current->conditions(seeded(z), seeded(z), residual);
            return residual[index - 1];
        };
        const auto f = +[](const double* x, const double* z, double* out) {
            state y;
            std::copy_n(z, n, y.begin());
            current->highest(*x, y, out);
        };
        const auto df = +[](const double* x, const double* z, double* out) {
            constexpr std::size_t equations = Problem::orders.size();
            duals values;
            current->highest(*x, seeded(z), values.data());
            for (std::size_t i = 0; i < equations; ++i)
                for (std::size_t k = 0; k < n; ++k) out[k * equations + i] = values[i].partial[k];
        };
        const auto g =
            +[](const int* i, const double* z, double* out) { *out = condition(*i, z).value; };
        const auto dg = +[](const int* i, const double* z, double* out) {
            std::copy_n(condition(*i, z).partial.begin(), n, out);
        };
        const auto guess = +[](const double* x, double* z, double* highest) {
            std::copy_n(current->guess(*x).begin(), n, z);
            std::fill_n(highest, Problem::orders.size(), 0.0);
        };

        auto orders = Problem::orders;
        int equations = orders.size();
        std::array<double, 2> ends{problem.a, problem.b};
        std::array<double, n> places{};
        std::array<double, n> tolerances{};
        std::array<int, n> components{};
        for (int k = 0; k < n; ++k) {
            places[k] = k < Problem::left_conditions ? problem.a : problem.b;
            tolerances[k] = chosen.tolerance;
            components[k] = k + 1;
        }
        std::array<int, 11> ipar{int(!chosen.linear),
                                 chosen.points,
                                 chosen.warm ? integers_[0] : 0,
                                 chosen.checked,
                                 int(reals_.size()),
                                 int(integers_.size()),
                                 1,
                                 0,
                                 chosen.warm ? 3 : 1,
                                 0,
                                 0};
        int flag = 0;
        colnew_(&equations, orders.data(), ends.data(), &ends[1], places.data(), ipar.data(),
                components.data(), tolerances.data(), ends.data(), integers_.data(), reals_.data(),
                &flag, f, df, g, dg, guess);
        return flag == 1;
    }

    template <class State>
    State at(double x)
    {
        State z{};
        appsln_(&x, z.data(), reals_.data(), integers_.data());
        return z;
    }

private:
    std::vector<double> reals_ = std::vector<double>(1000000);
    std::vector<int> integers_ = std::vector<int>(100000);
};

/// A System of first-order equations, posed to COLNEW as equations of the given orders.
template <class System, int... Orders>
struct posed_with_orders : System {
    static constexpr std::array<int, sizeof...(Orders)> orders{Orders...};
    static constexpr int left_conditions = std::tuple_size_v<typename System::state> / 2;

    explicit posed_with_orders(const System& system) : System(system) {}

    template <class State, class T>
    void highest(double x, const State& y, T* out) const
    {
        State rates;
        (*this)(y, rates, x);
        int last = -1;
        for (const int order : orders) *out++ = rates[last += order];
    }
};

} // namespace bench

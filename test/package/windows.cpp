// After <windows.h>, whose macros stay as they were. CI compiles this with MinGW.
#ifdef _WIN32
#include <bits/stdc++.h>
#include <windows.h>
// MinGW leaves these out, and Microsoft's headers do not.
#define min(a, b) ((a) < (b) ? (a) : (b))
#define max(a, b) ((a) > (b) ? (a) : (b))
#define small char
#endif

#include <boost_si/si.hpp>

#if defined(_WIN32) && !(defined(min) && defined(max) && defined(small) && defined(interface))
#error a macro of <windows.h> is gone
#endif

int main()
{
    namespace si = boost_si;
    const auto u = si::solve_bvp([](auto, auto v, auto) { return v; }, si::dirichlet(0, 0),
                                 si::dirichlet(1, std::sinh(1)));
    return std::abs(u(0.5) - std::sinh(0.5)) < 1e-8 ? 0 : 1;
}

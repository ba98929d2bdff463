// Sweeps Troesch's problem over many values of lambda, on one core and then on all.
#include <boost_si/si.hpp>

#include <algorithm>
#include <chrono>
#include <iostream>
#include <thread>
#include <vector>

namespace si = boost_si;

namespace {

constexpr int count = 4000;

double lambda_at(int i) { return 20 + 10.0 * i / count; }

//[sweep
void sweep(int first, int stride, std::vector<double>& slopes)
{
    si::solver<double> solver; // one for each thread
    for (int i = first; i < count; i += stride) {
        auto f = [lambda = lambda_at(i)](auto, auto u, auto) { return lambda * sinh(lambda * u); };
        slopes[i] =
            solver.solve(f, si::dirichlet(0.0, 0.0), si::dirichlet(1.0, 1.0)).derivative(1.0);
    }
}
//]

double seconds_on(int cores, std::vector<double>& slopes)
{
    const auto start = std::chrono::steady_clock::now();
    std::vector<std::thread> threads;
    threads.reserve(cores);
    for (int core = 0; core < cores; ++core)
        threads.emplace_back([&, core] { sweep(core, cores, slopes); });
    for (std::thread& thread : threads) thread.join();
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

} // namespace

int main()
{
    std::vector<double> slopes(count);
    const int cores = std::max(int(std::thread::hardware_concurrency()), 1);
    double one = HUGE_VAL;
    double all = HUGE_VAL;
    for (int run = 0; run < 3; ++run) {
        one = std::min(one, seconds_on(1, slopes));
        all = std::min(all, seconds_on(cores, slopes));
    }
    std::cout << count << " solves: " << one << " s on one core, " << one / all
              << " times as fast on " << cores << '\n';
    for (int i = 0; i < count; ++i)
        if (std::abs(slopes[i] / (2 * std::sinh(lambda_at(i) / 2)) - 1) > 1e-7) return 1;
    return 0;
}

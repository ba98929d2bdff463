// Independent solves share no mutable state. CI also runs this under ThreadSanitizer.
#include "common.hpp"

#include <libs/problems/reference.hpp>

#if __has_include(<pthread.h>)
#include <pthread.h>
#endif

#include <thread>
#include <vector>

BOOST_AUTO_TEST_CASE(threads_get_the_answers_of_a_single_thread)
{
    const auto solve_all = [] {
        std::vector<double> values;
        for (const auto& c : si::problems::reference_cases())
            values.push_back(
                si::solve_bvp(c.problem(), c.problem().left(), c.problem().right())(0.07));
        return values;
    };
    // The threads come first, so that they also meet at the first use of the shared tables.
    std::array<std::vector<double>, 4> results;
    std::vector<std::thread> threads;
    threads.reserve(results.size());
    for (auto& result : results) threads.emplace_back([&] { result = solve_all(); });
    for (auto& thread : threads) thread.join();
    const std::vector<double> alone = solve_all();
    for (const auto& result : results)
        BOOST_TEST(result == alone, boost::test_tools::per_element());
}

#if __has_include(<pthread.h>)
BOOST_AUTO_TEST_CASE(a_solve_fits_the_stack_of_a_musl_thread)
{
    const auto solve = [](void* result) -> void* {
        const auto [f] = si::solve(
            si::unknowns(si::of_order<3>()), [](double, auto g) { return g[3] + g[0] * g[2] / 2; },
            [](auto g) {
                return std::array{g(0), g[1](0), g[1](inf) - 1};
            },
            0.0, inf);
        *static_cast<pair*>(result) = {
            f[2](0), si::solve_bvp(troesch(10), dirichlet(0, 0), dirichlet(1, 1)).derivative(1)};
        return nullptr;
    };

    pair found{};
    pthread_attr_t attributes;
    pthread_t thread{};
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, 128 * 1024);
    BOOST_TEST_REQUIRE(pthread_create(&thread, &attributes, solve, &found) == 0);
    pthread_join(thread, nullptr);
    pthread_attr_destroy(&attributes);
    BOOST_TEST(right(found[0], 0.332057336215196)); // Boyd, 1999
    BOOST_TEST(right(found[1], 148.4064211560101));
}
#endif

// Independent solves share no mutable state. CI also runs this under ThreadSanitizer.
#include "common.hpp"

#include <libs/problems/reference.hpp>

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

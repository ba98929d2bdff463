// The promise on seeded random problems. DRAWS and FIRST_DRAW in the environment make a longer run.
#include "common.hpp"

#include <libs/problems/manufactured.hpp>

BOOST_AUTO_TEST_CASE(what_cannot_be_checked_is_refused_as_ill_conditioned)
{
    // Plateaus on a penalty's kink, then sources that hide under a huge false solution.
    for (const unsigned seed : {999, 3897, 13981, 51419, 56467, 13509, 14086}) {
        const si::problems::draw_result result = si::problems::manufactured(seed).solve();
        BOOST_TEST(result.refusal.find("ill-conditioned") != std::string::npos, "draw " << seed);
    }
}

BOOST_AUTO_TEST_CASE(hard_draws_are_solved)
{
    const auto check = [](const char* kind, std::initializer_list<unsigned> seeds) {
        for (const unsigned seed : seeds) BOOST_TEST_CONTEXT(kind << ", draw " << seed)
            {
                const si::problems::draw_result result = si::problems::manufactured(seed).solve();
                BOOST_TEST(result.solved, result.refusal);
                BOOST_TEST(std::max(result.error, result.slope_error) < slack);
            }
    };
    check("rounded nodes in a thin layer", {5141, 7161, 7804});
    check("an inverse zone that strays past the end", {211618});
    check("a flux at a stiff end", {6178, 7390, 16178, 38362});
    check("a layer on a singular end", {8790, 13019, 33313});
    check("the limit of a slope on a short interval", {102568, 115874});
    check("near resonance on one interval", {101931});
    check("a penalty beyond the first iterate", {14797});
    check("a spike that passes for a layer", {22999});
}

BOOST_AUTO_TEST_CASE(an_answer_is_right_and_knows_its_error)
{
    const unsigned first = from_environment("FIRST_DRAW", 0);
    const unsigned count = from_environment("DRAWS", 120);
    unsigned solved = 0;
    for (unsigned seed = first; seed < first + count; ++seed) {
        const si::problems::manufactured problem(seed);
        BOOST_TEST_CONTEXT("draw " << seed << ": " << problem.description())
        {
            const si::problems::draw_result result = problem.solve();
            solved += unsigned(result.solved);
            BOOST_TEST((result.solved || !problem.tame()), result.refusal);
            BOOST_TEST(result.error < slack);
            BOOST_TEST(result.slope_error < slack);
            BOOST_TEST(result.over_estimate < 10);
        }
    }
    BOOST_TEST_MESSAGE(solved << " of " << count << " solved");
    // The manual says about 95 in 100. This allows for three standard deviations of the sample.
    BOOST_TEST(solved >= 0.95 * count - 3 * std::sqrt(0.05 * count));
}

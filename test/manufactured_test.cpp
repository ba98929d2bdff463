// The promise on seeded random problems. DRAWS and FIRST_DRAW in the environment make a longer run.
#include "common.hpp"

#include <libs/problems/manufactured.hpp>

#include <cstdlib>

namespace {

unsigned from_environment(const char* name, unsigned usual)
{
    const char* text = std::getenv(name);
    return text == nullptr ? usual : unsigned(std::stoul(text));
}

} // namespace

BOOST_AUTO_TEST_CASE(a_plateau_that_rests_on_a_penalty_is_right_or_refused)
{
    for (const unsigned seed : {999, 3897})
        BOOST_TEST(si::problems::manufactured(seed).solve().error < slack);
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
    BOOST_TEST(solved >= count * 2 / 3);
}

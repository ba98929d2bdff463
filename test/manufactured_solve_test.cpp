// The promise of `solve` on seeded random problems that combine its features. DRAWS and FIRST_DRAW
// in the environment make a longer run.
#include "common.hpp"

#include <libs/problems/written_draw.hpp>

BOOST_AUTO_TEST_CASE(draws_that_found_faults_are_solved)
{
    const auto check = [](const char* kind, std::initializer_list<unsigned> seeds) {
        for (const unsigned seed : seeds) BOOST_TEST_CONTEXT(kind << ", draw " << seed)
            {
                const si::problems::written_result result =
                    solve_written(si::problems::written_model(seed));
                BOOST_TEST(result.solved, result.refusal);
                BOOST_TEST(result.error < slack, result.worst << " is off by " << result.error);
            }
    };
    check("a slope that passes through zero between huge values", {825, 1046});
    check("a feature between two named places", {345});
    check("a long interval at negative x", {1326});
    check("rounding errors that look like a pole", {1227});
    check("a small jump of an algebraic unknown", {56});
    check("a switch that leaves its window", {571});

    check("the rest of a source in a long stiff interval", {217027, 721914});
    check("a start whose test and run see different roots", {703408});
    check("a source beside an interface, inside an inverse zone", {340111});
}

BOOST_AUTO_TEST_CASE(an_answer_is_right_and_obeys_the_equations)
{
    const unsigned first = from_environment("FIRST_DRAW", 0);
    const unsigned count = from_environment("DRAWS", 40);
    unsigned well_conditioned = 0;
    unsigned refused = 0;
    for (unsigned seed = first; seed < first + count; ++seed) {
        const si::problems::written_model model(seed);
        BOOST_TEST_CONTEXT("draw " << seed << ": " << model.description())
        {
            if (!model.well_conditioned() && count < 100) continue; // these take long to refuse
            const si::problems::written_result result = solve_written(model);
            well_conditioned += unsigned(model.well_conditioned());
            refused += unsigned(model.well_conditioned() && !result.solved);
            if (!result.solved) BOOST_TEST_MESSAGE("draw " << seed << ": " << result.refusal);
            BOOST_TEST(result.error < 10, result.worst << " is off by " << result.error);
            BOOST_TEST(result.residual < 1);
        }
    }
    BOOST_TEST_MESSAGE(refused << " of " << well_conditioned << " well-conditioned draws refused");
    BOOST_TEST(100 * refused <= well_conditioned);
}

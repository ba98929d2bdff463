// Writes the solutions that the pictures in doc/ show, as CSV files in the current folder.
#include <libs/problems/cash_mazzia.hpp>

#include <boost_si/si.hpp>

#include <fstream>

int main()
{
    namespace si = boost_si;
    const si::problems::cash_mazzia<> troesch(23, 30);
    std::ofstream layer("troesch.csv");
    si::solve_bvp(troesch, troesch.left(), troesch.right()).write_csv(layer, 10);

    const si::problems::cash_mazzia<> shock(30, 1e-2);
    si::options<double> settings;
    settings.switching_rule = si::critical_slope(2.0);
    std::ofstream interior("shock.csv");
    si::solve_bvp(shock, shock.left(), shock.right(), settings).write_csv(interior, 10);
    return layer.flush() && interior.flush() ? 0 : 1;
}

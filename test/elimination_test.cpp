// The linear solvers give back the vector that a right side was made from, at every vector width.
#include <boost_si/curve/polynomial.hpp>
#include <boost_si/detail/band_matrix.hpp>
#include <boost_si/detail/gauss_jordan.hpp>
#include <boost_si/newton/pair_solver.hpp>

#include <boost/test/unit_test.hpp>

#include <algorithm>
#include <cmath>
#include <random>
#include <vector>

namespace {

using namespace boost_si::detail;
using numbers = std::vector<double>;

std::mt19937 generator(1);

numbers draw(int count)
{
    numbers values(count);
    for (double& value : values) value = std::uniform_real_distribution<>(-1, 1)(generator);
    return values;
}

double distance(const numbers& wanted, const double* found)
{
    double sum = 0;
    for (const double value : wanted) sum += std::abs(value - *found++);
    return sum / double(wanted.size());
}

/// By rows. It is well conditioned, but about every third row must be exchanged with a later one.
numbers shuffled_band(int order, int reach)
{
    numbers a(order * order);
    for (int i = 0; i < order; ++i)
        for (int k = std::max(i - reach / 2, 0); k <= std::min(i + reach / 2, order - 1); ++k)
            a[i * order + k] = draw(1)[0] + (i == k ? 50 * (reach + 1) : 0);
    for (int i = 0; i < order; ++i)
        if (const int other = i + int(generator() % (reach / 2 + 1));
            other < order && generator() % 3 == 0) {
            std::swap_ranges(&a[i * order], &a[i * order] + order, &a[other * order]);
            i = other;
        }
    return a;
}

numbers product(const numbers& a, const numbers& x, int order, int width)
{
    numbers b(order * width);
    for (int i = 0; i < order; ++i)
        for (int k = 0; k < order; ++k)
            for (int j = 0; j < width; ++j) b[i * width + j] += a[i * order + k] * x[k * width + j];
    return b;
}

template <class Check>
void at_every_width(const Check& check)
{
    check();
#ifdef BOOST_SI_DISPATCH
    const int widest = vector_lanes;
    for (vector_lanes /= 2; vector_lanes >= 2; vector_lanes /= 2)
        BOOST_TEST_CONTEXT(vector_lanes << " lanes") check();
    vector_lanes = widest;
#endif
}

void check_band(int order, int reach, int width)
{
    BOOST_TEST_INFO_SCOPE("order " << order << ", reach " << reach);
    const numbers a = shuffled_band(order, reach);
    band_matrix<double> matrix;
    matrix.clear(order, reach);
    for (int i = 0; i < order; ++i)
        for (int k = 0; k < order; ++k)
            if (std::abs(i - k) <= reach) matrix.row(i)[k] = a[i * order + k];
    BOOST_TEST_REQUIRE(matrix.factor(numbers(order, 1).data()));
    const numbers many = draw(order * width);
    numbers b = product(a, many, order, width);
    matrix.solve(b.data(), width);
    BOOST_TEST(distance(many, b.data()) < 1e-13);
    const numbers one = draw(order);
    b = product(a, one, order, 1);
    matrix.solve(b.data());
    BOOST_TEST(distance(one, b.data()) < 1e-13);
}

void check_gauss_jordan(int order, double scale)
{
    BOOST_TEST_INFO_SCOPE("order " << order << ", scale " << scale);
    numbers a = shuffled_band(order, 2 * order);
    for (double& entry : a) entry *= scale;
    const int stride = padded(order);
    const numbers x = draw(order);
    numbers b = product(a, x, order, 1);
    b.resize(stride);
    numbers columns((order + 3) * stride);
    for (int entry = 0; entry < order * order; ++entry)
        columns[entry % order * stride + entry / order] = a[entry];
    double* const side = &columns[order * stride];
    std::copy(b.begin(), b.end(), side);
    numbers weights(stride, 1);
    BOOST_TEST_REQUIRE(widely<double>([&](auto lanes) {
        const gauss_jordan<decltype(lanes)::value, int> solver{
            order, padded(order, lanes), stride, columns.data(), side + stride, side + 2 * stride};
        if (!solver.eliminate(1, weights.data())) return false;
        solver.substitute(b.data());
        return true;
    }));
    BOOST_TEST(distance(x, side) < 1e-13);
    BOOST_TEST(distance(x, b.data()) < 1e-13);
}

} // namespace

BOOST_AUTO_TEST_CASE(band_matrices)
{
    at_every_width([] {
        for (int order = 1; order < 40; order += 3)
            for (const int reach : {0, 1, 2, 5, 8, 40}) check_band(order, reach, 1 + order % 11);
        check_band(150, 150, 19);
        check_band(470, 130, 3);
    });
}

BOOST_AUTO_TEST_CASE(small_matrices_even_where_a_determinant_overflows)
{
    at_every_width([] {
        for (int order = 2; order <= 64; order += 2)
            for (const double scale : {1.0, 1e200, 1e-160, 1e-200})
                check_gauss_jordan(order, scale);
    });
}

BOOST_AUTO_TEST_CASE(a_singular_matrix_is_reported)
{
    numbers columns{1, 2, 2, 4, 1, 1, 0, 0, 0, 0};
    const gauss_jordan<2, int> solver{2, 2, 2, columns.data(), &columns[6], &columns[8]};
    BOOST_TEST(!solver.eliminate(1, numbers(2, 1).data()));
}

BOOST_AUTO_TEST_CASE(a_growing_and_a_decaying_mode_with_either_condition_first)
{
    for (int trial = 0; trial < 40; ++trial) {
        const int intervals = 1 + trial;
        const int left = trial % 2;
        const numbers x = draw(2 * intervals + 2);
        numbers entries(8);
        entries[4 * left] = entries[4 * (1 - left) + 2] = 1;
        numbers right_side{x[left * 2 * intervals], x[(1 - left) * 2 * intervals]};
        const std::vector<int> knots{0, intervals};
        const std::vector<char> interfaces(2);
        const numbers sizes(x.size(), 1);
        pair_solver<double> solver;
        BOOST_TEST_REQUIRE(solver.begin(
            2, intervals, {2, 2, knots.data(), interfaces.data(), entries.data()}, sizes.data()));
        for (int i = 0; i < intervals; ++i) {
            // u'' = u, crossed from the left or from the right.
            const double z = 2 + 1.9 * draw(1)[0];
            const double c = std::cosh(z);
            const double s = std::sinh(z);
            const numbers rows = generator() % 2 == 0 ? numbers{-c, -s, 1, 0, -s, -c, 0, 1}
                                                      : numbers{1, 0, -c, s, 0, 1, s, -c};
            BOOST_TEST_REQUIRE(solver.add(i, rows.data()));
            for (const int r : {0, 1}) right_side.push_back(dot(4, &rows[4 * r], &x[2 * i]));
        }
        BOOST_TEST_REQUIRE(solver.add(intervals, nullptr));
        numbers found(x.size());
        solver.solve(right_side.data(), found.data());
        BOOST_TEST(distance(x, found.data()) < 1e-13);
    }
}

BOOST_AUTO_TEST_CASE(polynomials_and_their_derivatives_against_cosines)
{
    at_every_width([] {
        for (int terms = 2; terms < 20; ++terms) {
            const numbers c = draw(terms);
            numbers theta = draw(terms + most_lanes);
            for (double& t : theta) t = 0.5 + 0.49 * t;
            numbers values(theta.size());
            numbers series(terms);
            polynomial_derivative(c.data(), terms, series.data());
            widely<double>([&](auto lanes) {
                polynomial_values<decltype(lanes)::value>(c.data(), terms, 1, terms, theta.data(),
                                                          values.data());
            });
            for (int j = 0; j < terms; ++j) {
                const double t = theta[j];
                const double angle = std::acos(2 * t - 1);
                double value = c[0] + t * (c[1] - c[0]);
                double slope = c[1] - c[0];
                for (int m = 0; m + 2 < terms; ++m) {
                    value += t * (1 - t) * c[m + 2] * std::cos(m * angle);
                    slope +=
                        c[m + 2] * ((1 - 2 * t) * std::cos(m * angle) +
                                    t * (1 - t) * 2 * m * std::sin(m * angle) / std::sin(angle));
                }
                BOOST_TEST(std::abs(values[j] - value) < 1e-13);
                BOOST_TEST(std::abs(polynomial_value(c.data(), terms, t) - value) < 1e-13);
                BOOST_TEST(std::abs(chebyshev_value(series.data(), terms - 1, t) - slope) < 1e-12);
            }
        }
    });
}

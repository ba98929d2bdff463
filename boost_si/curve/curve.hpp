// A mesh with polynomials between its knots: the one representation of guesses, iterates,
// solutions.
#pragma once

#include <boost_si/curve/mesh.hpp>
#include <boost_si/curve/polynomial.hpp>

#include <cstddef>

#include <vector>

namespace boost_si::detail {

/// A place on a curve.
template <class Real>
struct place {
    int piece;
    Real theta;
};

struct piece_range {
    int first, last;
};

template <class Real>
struct curve {
    using m = math<Real>;

    mesh<Real> grid;
    int terms = 2;
    std::vector<Real> coefficients; ///< for each interval and each of its dependent coordinates

    /// The algebraic unknowns follow as further coordinates. They have no value at a knot but
    /// those of the polynomials on its two sides, which may differ.
    int algebraic = 0;
    std::vector<Real> algebraic_coefficients;

    // Out of line, since many places copy one.
    curve() = default;
    BOOST_NOINLINE curve(const curve&) = default;
    curve(curve&&) noexcept = default;
    BOOST_NOINLINE curve& operator=(const curve&) = default;
    BOOST_NOINLINE curve& operator=(curve&&) noexcept = default;
    BOOST_NOINLINE ~curve() = default;

    void allocate_algebraic(int count)
    {
        algebraic = count;
        algebraic_coefficients.assign(std::size_t(grid.intervals()) * count * terms, Real(0));
    }

    Real* algebraic_polynomial(int piece, int j)
    {
        return algebraic_coefficients.data() + (std::ptrdiff_t(piece) * algebraic + j) * terms;
    }

    const Real* algebraic_polynomial(int piece, int j) const
    {
        return algebraic_coefficients.data() + (std::ptrdiff_t(piece) * algebraic + j) * terms;
    }

    void allocate(int term_count)
    {
        terms = term_count;
        algebraic = 0;
        // Enough for a small mesh of one equation, at any of the usual orders.
        constexpr int usual_terms = 18;
        if (std::is_trivial_v<Real> && terms > 2)
            coefficients.reserve(small_mesh * 2 * usual_terms);
        coefficients.resize(std::size_t(grid.intervals()) * grid.dimension * terms);
    }

    Real* polynomial(int piece, int dependent)
    {
        return coefficients.data() + (std::ptrdiff_t(piece) * grid.dimension + dependent) * terms;
    }
    const Real* polynomial(int piece, int dependent) const
    {
        BOOST_ASSERT(piece >= 0 && piece <= grid.intervals() && dependent <= grid.dimension);
        return coefficients.data() + (std::ptrdiff_t(piece) * grid.dimension + dependent) * terms;
    }

    /// Joins the knots by straight lines.
    void connect()
    {
        allocate(2);
        for (int i = 0; i < grid.intervals(); ++i)
            for (int j = 0; j < grid.dimension; ++j)
                for (int end = 0; end < 2; ++end)
                    polynomial(i, j)[end] = grid.knot(i + end)[other_coordinate(grid.form(i), j)];
    }

    /// The first `components` components, followed by constant ones.
    curve with_parameters(int components, const std::vector<Real>& parameters) const
    {
        curve result;
        result.grid.clear(components + static_cast<int>(parameters.size()));
        result.grid.kinds = grid.kinds;
        result.terms = terms;
        std::vector<Real>& points = result.grid.points;
        std::vector<Real>& c = result.coefficients;
        for (int i = 0; i < grid.knots(); ++i) {
            points.insert(points.end(), grid.knot(i), grid.knot(i) + components + 1);
            points.insert(points.end(), parameters.begin(), parameters.end());
            if (i == grid.intervals()) break;
            c.insert(c.end(), polynomial(i, 0), polynomial(i, components));
            for (const Real& parameter : parameters) {
                c.insert(c.end(), 2, parameter);
                c.insert(c.end(), terms - 2, Real(0));
            }
        }
        return result;
    }

    Real value(const place<Real>& at, int coordinate) const
    {
        if (coordinate > grid.dimension)
            return polynomial_value(algebraic_polynomial(at.piece, coordinate - grid.dimension - 1),
                                    terms, at.theta);
        const int form = grid.form(at.piece);
        if (at.theta == 0) return grid.knot(at.piece)[coordinate];
        if (at.theta == 1) return grid.knot(at.piece + 1)[coordinate];
        if (coordinate == form) return grid.knot(at.piece)[form] + at.theta * grid.step(at.piece);
        return polynomial_value(polynomial(at.piece, place_among_others(form, coordinate)), terms,
                                at.theta);
    }

    /// The derivative of a coordinate by the independent one of its piece.
    Real rate(const place<Real>& at, int coordinate) const
    {
        const int form = grid.form(at.piece);
        if (coordinate == form) return 1;
        std::vector<Real> series(terms);
        polynomial_derivative(polynomial(at.piece, place_among_others(form, coordinate)), terms,
                              series.data());
        return chebyshev_value(series.data(), terms - 1, at.theta) / grid.step(at.piece);
    }

    void point(const place<Real>& at, Real* result) const
    {
        if (at.theta == 0 || at.theta == 1) {
            std::copy_n(grid.knot(at.piece + int(at.theta == 1)), grid.dimension + 1, result);
            return;
        }
        const int form = grid.form(at.piece);
        result[form] = grid.knot(at.piece)[form] + at.theta * grid.step(at.piece);
        for (int j = 0; j < grid.dimension; ++j)
            result[other_coordinate(form, j)] =
                polynomial_value(polynomial(at.piece, j), terms, at.theta);
    }

    /// Where `coordinate` equals `target`, given that it is monotone between two places.
    place<Real> locate_between(int coordinate, const Real& target, const place<Real>& from,
                               const place<Real>& to) const
    {
        const bool rising = value(from, coordinate) <= value(to, coordinate);
        int first = from.piece;
        for (int last = to.piece; first < last;) {
            const int middle = first + (last - first + 1) / 2;
            const Real& there = grid.knot(middle)[coordinate];
            if (rising ? there <= target : there >= target)
                first = middle;
            else
                last = middle - 1;
        }
        return {first, solve(first, coordinate, target,
                             {first == from.piece ? from.theta : Real(0),
                              first == to.piece ? to.theta : Real(1)})};
    }

    place<Real> locate(int coordinate, const Real& target, int first, int last) const
    {
        if (first == last) return {first, solve(first, coordinate, target)};
        return locate_between(coordinate, target, {first, Real(0)}, {last, Real(1)});
    }

    /// Several knots of a very thin layer may share an end's x; the end itself is meant then.
    place<Real> locate_x(const Real& x) const
    {
        if (x <= grid.x(0)) return {0, Real(0)};
        if (x >= grid.x(grid.intervals())) return {grid.intervals() - 1, Real(1)};
        return locate(0, x, 0, grid.intervals() - 1);
    }

    /// The same, but on the left side of an interface at x.
    place<Real> locate_before(const Real& x) const
    {
        const place<Real> at = locate_x(x);
        const bool across = at.theta == 0 && at.piece > 0 && grid.gap(at.piece - 1);
        return across ? place<Real>{at.piece - 1, Real(0)} : at;
    }

    /// Whether a dependent coordinate can take a value in a piece, by a bound on its polynomial.
    bool may_reach(int piece, int coordinate, const Real& target) const
    {
        const Real* c = polynomial(piece, place_among_others(grid.form(piece), coordinate));
        Real bulge = 0;
        for (int term = 2; term < terms; ++term) bulge += m::abs(c[term]) / 4;
        return target >= m::min(c[0], c[1]) - bulge && target <= m::max(c[0], c[1]) + bulge;
    }

    /// The theta at which `coordinate` equals `target` in one piece.
    Real solve(int piece, int coordinate, const Real& target,
               std::pair<Real, Real> bracket = {Real(0), Real(1)}) const
    {
        if (coordinate == grid.form(piece) && grid.step(piece) != 0)
            return m::clamp((target - grid.knot(piece)[coordinate]) / grid.step(piece),
                            bracket.first, bracket.second);
        return search(piece, coordinate, target, bracket);
    }

    /// The same for a dependent coordinate, by the Illinois method.
    BOOST_NOINLINE Real search(int piece, int coordinate, const Real& target,
                               std::pair<Real, Real> bracket) const
    {
        Real& low = bracket.first;
        Real& high = bracket.second;
        Real low_miss = value({piece, low}, coordinate) - target;
        Real high_miss = value({piece, high}, coordinate) - target;
        if (m::sign(low_miss) * m::sign(high_miss) >= 0)
            return m::abs(low_miss) <= m::abs(high_miss) ? low : high;

        Real theta = 0;
        int last_side = 0;
        for (int count = 0; count < 40 + m::digits10() * 4; ++count) {
            const Real previous = theta;
            theta = low + (high - low) * (low_miss / (low_miss - high_miss));
            const Real miss = value({piece, theta}, coordinate) - target;
            if (miss == 0 || m::abs(theta - previous) <= m::epsilon() * theta) break;
            const int side = m::sign(miss) == m::sign(low_miss) ? -1 : 1;
            (side < 0 ? low : high) = theta;
            (side < 0 ? low_miss : high_miss) = miss;
            if (side == last_side) (side < 0 ? high_miss : low_miss) /= 2;
            last_side = side;
        }
        return theta;
    }

    /// The dependent coordinates of `form` where its independent variable is `start + nodes[j]
    /// step`, which lies in the given pieces. `theta` is scratch space. The nodes are padded, and
    /// up to a pack beyond the values may be overwritten.
    void sample(int form, piece_range pieces, const Real& start, const Real& step, int count,
                const Real* nodes, Real* theta, Real* values) const
    {
        const int first = pieces.first;
        if (first == pieces.last && grid.form(first) == form && step != 0) {
            const Real offset = (start - grid.knot(first)[form]) / grid.step(first);
            const Real scale = step / grid.step(first);
            widely<Real>([&](auto lanes) -> void {
                constexpr int each = decltype(lanes)::value;
                transform_packs<each>(
                    count, theta,
                    [offset, scale](auto& out, const auto& node) { out = offset + node * scale; },
                    nodes);
                polynomial_values<each>(polynomial(first, 0), terms, grid.dimension, count, theta,
                                        values);
            });
            return;
        }
        for (int j = 0; j < count; ++j) {
            const place<Real> at = locate(form, start + nodes[j] * step, first, pieces.last);
            for (int k = 0; k < grid.dimension; ++k)
                values[k * count + j] = value(at, other_coordinate(form, k));
        }
    }
};

/// Whether a new knot at t keeps clear of the rounding of its neighbours, at the given distances.
template <class Real>
bool lies_between(const Real& t, const Real& behind, const Real& ahead)
{
    using m = math<Real>;
    return m::sign(behind) == m::sign(ahead) &&
           m::min(m::abs(behind), m::abs(ahead)) >
               2 * roundoff::same_number * m::epsilon() * m::abs(t) + m::tiny();
}

/// A new mesh, planned along an old curve.
template <class Real>
struct mesh_plan {
    mesh<Real> grid;
    scratch<piece_range, small_mesh> sources; ///< the old pieces that each new interval covers

    // Out of line, since many places copy one.
    mesh_plan() = default;
    BOOST_NOINLINE mesh_plan(const mesh_plan&) = default;
    mesh_plan(mesh_plan&&) noexcept = default;
    BOOST_NOINLINE mesh_plan& operator=(const mesh_plan&) = default;
    BOOST_NOINLINE mesh_plan& operator=(mesh_plan&&) noexcept = default;
    BOOST_NOINLINE ~mesh_plan() = default;

    void clear(int n)
    {
        grid.clear(n);
        sources.clear();
    }

    /// Adds a knot. `form` and `source` describe the interval that it starts.
    void add(const Real* point, int form, bool anchored, piece_range source)
    {
        grid.add(point, form, anchored);
        sources.push_back(source);
    }

    /// Adds a knot on a piece of the old curve. Its values belong to its variable as rounded.
    void add_on(const curve<Real>& path, int piece, double theta)
    {
        const int form = path.grid.form(piece);
        const Real t = path.grid.knot(piece)[form] + Real(theta) * path.grid.step(piece);
        const Real behind = t - grid.knot(grid.knots() - 1)[form];
        if (!lies_between(t, behind, Real(path.grid.knot(piece + 1)[form] - t))) return;
        add(path.grid.knot(piece), form, false, {piece, piece});
        Real* const point = grid.knot(grid.knots() - 1);
        path.point({piece, (t - path.grid.knot(piece)[form]) / path.grid.step(piece)}, point);
        point[form] = t;
    }

    /// The newest interval reaches into this old piece.
    void extend_to(int piece) { sources[sources.size() - 1].last = piece; }

    /// The same mesh again.
    void copy(const mesh<Real>& old)
    {
        grid.clear(old.dimension);
        grid = old;
        sources.resize(old.knots());
        for (int i = 0; i < old.knots(); ++i) sources[i] = {i, i};
    }
};

} // namespace boost_si::detail

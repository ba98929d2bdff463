// What scalar solutions and those of systems have in common.
#pragma once

#include <boost_si/bvp/detail/integral.hpp>
#include <boost_si/common/work.hpp>
#include <boost_si/curve/tail.hpp>
#include <boost_si/detail/message.hpp>
#include <boost_si/problem/unknowns.hpp>

#include <array>
#include <cstddef>
#include <limits>
#include <locale>
#include <memory>
#include <ostream>
#include <sstream>
#include <stdexcept>
#include <utility>
#include <vector>

namespace boost_si {

enum class form { straight, inverse };

/// A stretch of the solution that is computed in one form.
template <class Real>
struct zone {
    boost_si::form form;
    std::size_t component; ///< the independent variable of an inverse zone; 0 for u
    std::size_t first_knot, last_knot;
    Real begin, end; ///< in x
};

namespace detail {

/// Asks for a solution that can give the highest derivatives.
struct with_rates {};

/// Lets the library, and only it, reach inside its public classes.
struct access {
    template <class Solution>
    static const auto& data(const Solution& solution)
    {
        return *solution.data_;
    }

    template <class T, class... Arguments>
    static T make(Arguments&&... arguments)
    {
        return T(std::forward<Arguments>(arguments)...);
    }
};

/// Immutable, so copies share their data and any number of threads may read one.
template <class Real>
class solved_curve {
public:
    using value_type = Real;

    /// The number of knots.
    std::size_t size() const { return std::size_t(grid().knots()); }

    /// An end may be infinite. The knots then stop where the solution has reached its limit.
    std::pair<Real, Real> domain() const
    {
        return {data_->beyond.tails[0].exists() ? Real(-math<Real>::infinity()) : grid().x(0),
                data_->beyond.tails[1].exists() ? math<Real>::infinity()
                                                : grid().x(grid().intervals())};
    }

    /// An estimate of the largest error, apart from the effect of rounding x.
    Real error_estimate() const { return data_->error_estimate; }

    /// By how much the problem magnifies errors that are made on the way; at least 1.
    double condition_number() const { return data_->condition_number; }

    const work_counts& work() const { return data_->work; }

    BOOST_NOINLINE std::vector<zone<Real>> zones() const
    {
        std::vector<zone<Real>> result;
        for (int i = 0; i < grid().intervals(); ++i) {
            const auto knot = std::size_t(i);
            if (i == 0 || grid().form(i) != grid().form(i - 1))
                result.push_back({form_at(i), std::size_t(std::max(grid().form(i) - 1, 0)), knot,
                                  knot, grid().x(i), grid().x(i)});
            result.back().last_knot = knot + 1;
            result.back().end = grid().x(i + 1);
        }
        return result;
    }

protected:
    explicit solved_curve(shared_solution<Real> data) : data_(std::move(data)) {}

    const curve<Real>& path() const { return data_->path; }
    const mesh<Real>& grid() const { return data_->path.grid; }

    /// A place in a tail has the piece -1, and its offset from the cut for theta.
    BOOST_NOINLINE Real value(const place<Real>& at, int coordinate) const
    {
        return at.piece < 0 ? data_->beyond.tails[at.theta > 0].value(coordinate - 1, at.theta)
                            : path().value(at, coordinate);
    }

    /// The derivative by x of a coordinate, from its polynomial.
    BOOST_NOINLINE Real slope(const place<Real>& at, int coordinate) const
    {
        if (at.piece < 0)
            return data_->beyond.tails[at.theta > 0].value(coordinate - 1, at.theta, true);
        const int form = grid().form(at.piece);
        const int terms = path().terms;
        Real rate = path().rate(at, coordinate);
        if (form == straight_form) return rate;
        if (data_->inverse_slopes.empty())
            return rate * grid().step(at.piece) / (grid().x(at.piece + 1) - grid().x(at.piece));
        return rate / polynomial_value(&data_->inverse_slopes[std::size_t(at.piece) * terms], terms,
                                       at.theta);
    }

    /// Of `g(x, values)`, which may be real or complex; see `integrand`.
    template <class G>
    auto integrate(bool with_slopes, const G& g) const
        -> integral_type<Real, std::invoke_result_t<const G&, const Real&, const Real*>>
    {
        using number =
            integral_type<Real, std::invoke_result_t<const G&, const Real&, const Real*>>;
        const auto of_part = [&](int part) -> Real {
            return integral_over<Real>(*data_, with_slopes,
                                       [&](const Real& x, const Real* values) -> Real {
                                           return part_of(static_cast<number>(g(x, values)), part);
                                       });
        };
        if constexpr (number_traits<number>::reals == 2)
            return {of_part(0), of_part(1)};
        else
            return of_part(0);
    }

    /// The form of the interval that starts at a knot; for the last knot, that ends there.
    boost_si::form form_at(int knot) const
    {
        return grid().form(std::min(knot, grid().intervals() - 1)) == straight_form ? form::straight
                                                                                    : form::inverse;
    }

    /// `hint` is a piece to try first, with its successor, before the binary search.
    BOOST_NOINLINE place<Real> find(const Real& x, int hint = -1) const
    {
        const int last = grid().intervals();
        if (!(x >= grid().x(0) && x <= grid().x(last))) return find_in_tail(x);
        for (int piece = hint; piece >= 0 && piece < std::min(hint + 2, last); ++piece)
            if (grid().x(piece) < x && x < grid().x(piece + 1))
                return {piece, path().solve(piece, 0, x)};
        return path().locate_x(x);
    }

    template <class Input, class Output, class Read>
    Output evaluate_range(Input first, Input last, Output out, const Read& read) const
    {
        for (int piece = 0; first != last; ++first, ++out) {
            const place<Real> at = find(*first, piece);
            piece = at.piece;
            *out = read(at);
        }
        return out;
    }

    BOOST_SI_COLD void describe(std::ostream& out) const
    {
        out << "solution";
        for (const unknown_label& one : data_->labels)
            if (one.order >= constant_order)
                out << (&one == data_->labels.data() ? " for " : ", ")
                    << (one.name.empty() ? "u" + std::to_string(&one - data_->labels.data())
                                         : one.name);
        out << " on [" << domain().first << ", " << domain().second << "]: " << size()
            << " knots, error estimate " << error_estimate() << ", " << work().iterations
            << " Newton iterations, " << work().evaluations << " evaluations";
        for (const zone<Real>& part : zones())
            out << "\n  " << (part.form == form::straight ? "straight" : "inverse ")
                << " from x = " << part.begin << " to " << part.end << ", "
                << part.last_knot - part.first_knot << " intervals";
    }

    /// One row for each knot, and `between` more inside each interval, evenly in its own variable.
    /// The given coordinates stand between x and the zone.
    BOOST_SI_COLD void write_rows(std::ostream& out, const std::string& header,
                                  const std::vector<int>& coordinates, int between) const
    {
        if (between < 0)
            throw std::invalid_argument(
                message("between is ", between, "; it must not be negative"));
        std::ostringstream row;
        row.imbue(std::locale::classic());
        row.precision(has_variable_precision_v<Real> ? math<Real>::digits10() + 3
                                                     : std::numeric_limits<Real>::max_digits10);
        const auto write = [&](int piece, const Real& theta) -> void {
            row.str("");
            row << path().value({piece, theta}, 0) << ',';
            for (const int k : coordinates) row << path().value({piece, theta}, k) << ',';
            row << (form_at(piece) == form::straight ? "straight" : "inverse") << '\n';
            const std::string text = row.str();
            out.write(text.data(), static_cast<std::streamsize>(text.size()));
        };
        out.write(header.data(), static_cast<std::streamsize>(header.size()));
        for (int i = 0; i < grid().intervals(); ++i)
            for (int j = 0; j <= (grid().gap(i) ? 0 : between); ++j)
                write(i, Real(j) / (between + 1));
        write(grid().intervals() - 1, Real(1));
    }

private:
    BOOST_SI_COLD place<Real> find_in_tail(const Real& x) const
    {
        const auto [a, b] = domain();
        if (!(x >= a && x <= b))
            throw std::domain_error(
                message("x = ", x, " lies outside the solution's interval [", a, ", ", b, "]"));
        return {-1, x - grid().x(x < grid().x(0) ? 0 : grid().intervals())};
    }

    friend struct access;
    shared_solution<Real> data_;
};

#ifdef BOOST_SI_SEPARATE_COMPILATION
extern template class solved_curve<double>;
#endif

} // namespace detail

} // namespace boost_si

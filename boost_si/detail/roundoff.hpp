// Bounds on rounding errors, in units of the type's epsilon. All follow from the first two.
#pragma once

namespace boost_si::detail::roundoff {

/// The error of a formula of this many operations, by Higham's bound gamma_n. A polynomial on one
/// interval has about as many terms.
inline constexpr int formula = 16;

/// What stands clear of a bound exceeds it by this factor.
inline constexpr int margin = 4;

/// Two numbers that are closer than this count as one.
inline constexpr int same_number = margin;

/// Of a place or a value that a solve has found: a few formulas in a row.
inline constexpr int computed = margin * formula;

/// Of a polynomial's derivative or last coefficients, by Markov's inequality: its degree squared.
inline constexpr int polynomial = formula * formula;

/// Of a sum, relative to the terms that its derivatives show. Others cancel unseen.
inline constexpr int cancellation = margin * polynomial;

/// A difference of less than this has too few digits to be a slope or a curvature.
inline constexpr int significant = margin * cancellation;

} // namespace boost_si::detail::roundoff

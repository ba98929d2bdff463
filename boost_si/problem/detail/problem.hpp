// The one form of a problem, into which every front end translates.
//
// The state y lists each unknown function with its derivatives below its order, then the unknown
// constants. The equations give the highest derivatives, and so y' = F(x, y). The conditions are
// functions of the state at the sites: the two ends, and any places between them.
//
// The interface is virtual and works on batches of points, so the solver is compiled once for each
// number type while the user's function is still inlined into a loop.
#pragma once

#include <boost_si/detail/real.hpp>
#include <boost_si/detail/scratch.hpp>

#include <algorithm>
#include <array>
#include <cstddef>
#include <exception>
#include <stdexcept>

namespace boost_si::detail {

/// One entry of the state.
struct component {
    int function; ///< the unknown that it belongs to
    int level;    ///< which derivative of that it is
    int depth;    ///< the integrations that lead to it from the highest; 0 for a constant
    bool held;    ///< to the tolerance at every x; otherwise a derivative, held at the two ends
};

/// In a batch of `count` points, component k of point j stands at [k * count + j], and the
/// derivative of F_i by y_k at [(i * n + k) * count + j].
template <class Real>
class problem {
public:
    int dimension = 0;
    int functions = 0;
    scratch<component, 4> components;
    Real a, b;              ///< either may be infinite, until the interval is cut
    Real origin;            ///< an end, or the middle of what a cut interval is about
    scratch<Real, 4> sites; ///< rising from a to b; an interface stands twice, for its two sides
    scratch<Real> sizes;    ///< typical size of each component, for differences
    std::size_t evaluations = 0;

    /// Whether an end is singular in such a way that a solution vanishes there like a power.
    std::array<bool, 2> vanishing_ends{};

    /// Whether a solution that is smooth may pass a pole of the equation in x.
    bool passes_poles = false;

    int reals_in_entry = 1; ///< 2 if the user's unknowns are complex

    /// The first exception by which a callable said that a point is outside its domain.
    std::exception_ptr domain_fault;

    problem(const Real& left, const Real& right)
        : a(left), b(right), origin(left), length_(right - left)
    {
        sites.push_back(left);
        sites.push_back(right);
    }
    problem(const problem&) = delete;
    problem& operator=(const problem&) = delete;
    virtual ~problem() = default;

    Real width() const { return b - a; }
    bool bounded() const { return math<Real>::finite(a) && math<Real>::finite(b); }

    /// The unit of x: the width, but for an infinite interval that has been cut far out.
    const Real& length() const { return length_; }

    int site_count() const { return static_cast<int>(sites.size()); }
    bool interface_at(int site) const
    {
        return site + 1 < site_count() && sites[site] == sites[site + 1];
    }

    /// One for each component on each piece between interfaces.
    int condition_count() const
    {
        int pieces = 1;
        for (int site = 0; site < site_count(); ++site) pieces += int(interface_at(site));
        return pieces * dimension;
    }

    int highest_order() const
    {
        int order = 1;
        for (int k = 0; k < dimension; ++k) order = std::max(order, components[k].depth);
        return order;
    }

    virtual void field(int count, const Real* x, const Real* y, Real* f) = 0;
    virtual void jacobian(int count, const Real* x, const Real* y, Real* f, Real* by_y) = 0;

    /// From the states at the sites, one after the other: the residuals and, unless `by_states` is
    /// null, a row of derivatives for each.
    virtual void conditions(const Real* states, Real* residual, Real* by_states) = 0;

    /// Runs a call of the user's, and returns false if it threw as Boost.Math does outside a
    /// domain.
    template <class Call>
    BOOST_FORCEINLINE bool within_domain(const Call& call)
    {
        try {
            call();
            return true;
        } catch (const std::domain_error&) {
            note_fault();
        } catch (const std::overflow_error&) {
            note_fault();
        }
        return false;
    }

protected:
    void set_length(const Real& length) { length_ = length; }

    void take_shape_of(const problem& other)
    {
        origin = other.origin;
        length_ = other.length_;
        dimension = other.dimension;
        functions = other.functions;
        reals_in_entry = other.reals_in_entry;
        vanishing_ends = other.vanishing_ends;
        copy_into(components, other.components);
        copy_into(sites, other.sites);
        copy_into(sizes, other.sizes);
    }

    /// Functions come before constants.
    void add_function(int order, bool derivatives_held)
    {
        for (int level = 0; level < order; ++level)
            add({functions, level, order - level, level == 0 || derivatives_held});
        ++functions;
    }

    void add_constant() { add({functions, 0, 0, true}); }

private:
    BOOST_SI_COLD void note_fault()
    {
        if (!domain_fault) domain_fault = std::current_exception();
    }

    void add(const component& entry)
    {
        components.push_back(entry);
        sizes.push_back(Real(1));
        ++dimension;
    }

    Real length_;
};

} // namespace boost_si::detail

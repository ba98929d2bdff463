// The one form of a problem, into which every front end translates.
//
// The state y lists each unknown function with its derivatives below its order, then the unknown
// constants. The equations give the highest derivatives, and so y' = F(x, y), and the algebraic
// unknowns z(x, y). The conditions are functions of the state at the sites: the two ends, and any
// places between them.
//
// The interface is virtual and works on batches of points, so the solver is compiled once for each
// number type while the user's function is still inlined into a loop.
#pragma once

#include <boost_si/detail/real.hpp>
#include <boost_si/detail/scratch.hpp>
#include <boost_si/problem/detail/component_range.hpp>
#include <boost_si/problem/detail/end_map.hpp>
#include <boost_si/problem/detail/work_meter.hpp>

#include <algorithm>
#include <array>
#include <cstddef>
#include <exception>
#include <optional>
#include <stdexcept>
#include <string>
#include <vector>

namespace boost_si::detail {

/// One entry of the state.
struct component {
    int function;    ///< the unknown that it belongs to
    int level;       ///< which derivative of that it is
    int depth;       ///< the integrations that lead to it from the highest; 0 for a constant
    bool controlled; ///< its error is, at every x; otherwise it is a derivative, controlled at the
                     ///< two ends
};

/// For two components and two sites: where the derivative of a condition by component k at the left
/// (0) or right (1) end stands in `by_states`.
constexpr int two_point_entry(int condition, int end, int k) { return 4 * condition + 2 * end + k; }

/// One unknown of `solve`, for messages.
struct unknown_label {
    std::string name; ///< empty if the user gave none
    int order;
    int component; ///< its first; the algebraic unknowns follow the state
};

template <class Real>
class user_problem;

/// In a batch of `count` points, component k of point j stands at [k * count + j], and the
/// derivative of F_i by y_k at [(i * n + k) * count + j].
template <class Real>
class problem {
public:
    int dimension = 0;
    int functions = 0;
    int algebraic = 0; ///< the number of z
    scratch<component, 4> components;
    Real a, b; ///< either may be infinite, until the interval is cut
    std::array<Real, 2>
        finite_part; ///< on a cut interval, the outermost finite places that are named
    std::array<bool, 2> cut_ends{}; ///< whether a, and b, stand for infinity
    scratch<Real, 4> sites; ///< rising from a to b; an interface stands twice, for its two sides
    int reals_in_entry = 1; ///< 2 if the user's unknowns are complex

    /// A problem on the way to the one that the user has written, which is `source`.
    problem(user_problem<Real>& source, const Real& left, const Real& right)
        : a(left), b(right), finite_part{left, right}, source_(source), length_(right - left)
    {
        sites.push_back(left);
        sites.push_back(right);
    }

    problem(const problem&) = delete;
    problem& operator=(const problem&) = delete;
    virtual ~problem() = default;

    user_problem<Real>& source() const { return source_; }

    /// Whether its equations and conditions are the user's, but for a difference that the judge can
    /// close: a cut, an interface at a switch, or x and u exchanged. Only then can it make an
    /// answer.
    virtual bool is_as_written() const { return false; }

    /// Whether a solution that is smooth may pass a pole of the equation in x.
    virtual bool passes_poles() const { return false; }

    /// The typical size of each component, for a callable whose derivatives are differences.
    virtual void set_difference_sizes(const Real* /*sizes*/) {}

    Real width() const { return b - a; }
    bool bounded() const { return math<Real>::finite(a) && math<Real>::finite(b); }
    bool is_cut() const { return cut_ends[0] || cut_ends[1]; }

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

    /// The other part of a complex component; a real one is its own.
    int other_part(int k) const
    {
        if (reals_in_entry == 1) return k;
        const component& part = components[k];
        if (part.depth > 0) return k + (1 - 2 * (part.function % 2)) * (part.level + part.depth);
        return std::min(k ^ 1, dimension - 1);
    }

    int highest_order() const
    {
        int order = 1;
        for (int k = 0; k < dimension; ++k) order = std::max(order, components[k].depth);
        return order;
    }

    virtual void field(int count, const Real* x, const Real* y, Real* f) = 0;
    virtual void jacobian(int count, const Real* x, const Real* y, Real* f, Real* by_y) = 0;

    /// F and z, after they have been put back into the user's residuals. `field` may take for
    /// granted that those are linear in the highest derivatives; `jacobian` does not.
    virtual void exact_field(int count, const Real* x, const Real* y, Real* f, Real* /*z*/)
    {
        field(count, x, y, f);
    }

    /// Without algebraic unknowns. `f` holds the highest derivatives of a curve, and gets F. The
    /// difference is that curve's residual in the user's equations, which one call gives.
    virtual void field_from_curve(int count, const Real* x, const Real* y, Real* f)
    {
        exact_field(count, x, y, f, nullptr);
    }

    /// From the states at the sites, one after the other: the residuals and, unless `by_states` is
    /// null, a row of derivatives for each.
    virtual void conditions(const Real* states, Real* residual, Real* by_states) = 0;

protected:
    void set_length(const Real& length) { length_ = length; }

    void take_shape_of(const problem& other)
    {
        length_ = other.length_;
        dimension = other.dimension;
        functions = other.functions;
        algebraic = other.algebraic;
        finite_part = other.finite_part;
        cut_ends = other.cut_ends;
        reals_in_entry = other.reals_in_entry;
        components = other.components;
        sites = other.sites;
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
    void add(const component& entry)
    {
        components.push_back(entry);

        ++dimension;
    }

    user_problem<Real>& source_;
    Real length_;
};

/// A problem as the user has written it. Every call of their callables goes through it.
template <class Real>
class user_problem : public problem<Real> {
public:
    work_meter& meter;

    /// The first exception by which a callable said that a point is outside its domain.
    std::exception_ptr& domain_fault;

    range_list<Real> ranges;
    std::optional<end_map<Real>> free_end;
    bool has_names = false; ///< in its `labels`

    user_problem(const Real& left, const Real& right)
        : problem<Real>(*this, left, right), meter(own_meter_), domain_fault(own_fault_)
    {
    }

    /// The problem in the user's own x, with no guard on its ranges.
    virtual user_problem& original() { return *this; }

    /// For `solve`: its unknowns, in order. The other front ends have none.
    virtual std::vector<unknown_label> labels() const { return {}; }

    /// A condition at this x asks for a solution that is bounded, though all are.
    virtual std::optional<Real> needless_bound() const { return std::nullopt; }

    bool is_as_written() const final { return true; }

    void set_difference_sizes(const Real* sizes) override
    {
        difference_sizes_.assign(sizes, sizes + this->dimension);
    }

    /// 1 until they are set.
    Real difference_size(int k) const
    {
        return difference_sizes_.empty() ? Real(1) : difference_sizes_[k];
    }

    /// z, and its derivatives by y in the layout of `jacobian`.
    virtual void algebraic_jacobian(int /*count*/, const Real* /*x*/, const Real* /*y*/,
                                    Real* /*z*/, Real* /*by_y*/)
    {
    }

    /// If there are `labels`: the residuals, and a row of derivatives for each, at a point that
    /// lists the state and then the highest derivatives.
    virtual void linearise_residuals(const Real& /*x*/, const Real* /*point*/, Real* /*values*/,
                                     Real* /*rows*/)
    {
    }

    /// Whether the residuals have shown themselves not to be linear in the highest derivatives.
    /// They may then have several roots, and F is the one that was last followed.
    virtual bool has_roots() const { return false; }

    /// Follows one root along points of a curve, by rising x. Returns a place where no root goes
    /// on.
    virtual std::optional<Real> follow_root(int /*count*/, const Real* /*x*/, const Real* /*y*/)
    {
        return std::nullopt;
    }

    /// The user's guess picks the root again.
    virtual void forget_root() {}

    /// Makes one call of the user's, and returns false if it threw as Boost.Math does outside a
    /// domain.
    template <class Call>
    BOOST_FORCEINLINE bool call(const Call& action)
    {
        meter.count_calls(1);
        return within_domain(action);
    }

    /// The same for calls that have been counted.
    template <class Call>
    BOOST_FORCEINLINE bool within_domain(const Call& action)
    {
        try {
            action();
            return true;
        } catch (const std::domain_error&) {
            note_fault();
        } catch (const std::overflow_error&) {
            note_fault();
        }
        return false;
    }

protected:
    /// The same problem in other terms. Its calls are those of `inner`.
    explicit user_problem(user_problem* inner)
        : problem<Real>(*this, inner->a, inner->b), meter(inner->meter),
          domain_fault(inner->domain_fault), ranges(inner->ranges)
    {
        this->take_shape_of(*inner);
    }

private:
    BOOST_SI_COLD void note_fault()
    {
        if (!domain_fault) domain_fault = std::current_exception();
    }

    scratch<Real> difference_sizes_;
    work_meter own_meter_;
    std::exception_ptr own_fault_;
};

/// For as long as it lives, points outside the domain of a callable are tried on purpose. Their
/// exceptions are not kept for the user.
template <class Real>
class ignoring_domain_faults {
public:
    explicit ignoring_domain_faults(user_problem<Real>& task)
        : fault_(task.domain_fault), before_(fault_)
    {
    }
    ignoring_domain_faults(const ignoring_domain_faults&) = delete;
    ignoring_domain_faults& operator=(const ignoring_domain_faults&) = delete;
    ~ignoring_domain_faults() { fault_ = before_; }

private:
    std::exception_ptr& fault_;
    std::exception_ptr before_;
};

} // namespace boost_si::detail

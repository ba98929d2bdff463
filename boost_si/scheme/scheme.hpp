// The scheme concept. A scheme crosses intervals, and that is all: it gives the state at an
// interval's end and at its nodes. Starts, Newton's method, the judge and the remesher see the
// result in the `iterate`, and know no scheme by name.
#pragma once

#include <boost_si/common/failure.hpp>
#include <boost_si/curve/iterate.hpp>
#include <boost_si/scheme/integrator.hpp>

#include <cstddef>

namespace boost_si::detail {

/// What is asked of a scheme on one mesh.
template <class Real>
struct demands {
    const tolerance<Real>* wanted;
    double tightness; ///< a factor on that tolerance
    bool checking;    ///< the judge asks, so crossings must be clearly better than the solver's
    bool judged;      ///< the judge has found fault before
    std::size_t most_bytes, work_left;
};

/// A crossing depends on n + 2 inputs: the dependent coordinates at its first knot, then the
/// independent one at the first and at the second knot. The last two move in inverse zones only.
template <class Real>
class scheme {
public:
    scheme() = default;
    scheme(const scheme&) = delete;
    scheme& operator=(const scheme&) = delete;
    virtual ~scheme() = default;

    /// The rule for a straight interval with the given modes in its middle.
    virtual crossing_rule rule_for(const spectrum& modes, int stages) const = 0;

    /// The |z| below which the scheme treats all modes alike.
    virtual double slow_modes() const { return harmless_exponent; }

    /// Whether the modes have moved so far that another rule is needed.
    virtual bool outgrown(const crossing_rule& rule, const spectrum& modes, int stages) const = 0;

    /// Into how many parts an interval must be divided before it can be crossed.
    virtual double parts_for(const crossing_rule& /*rule*/, const spectrum& /*modes*/) const
    {
        return 1;
    }

    /// The explicit stepper that it crosses with, if any. The first shots are then taken with it
    /// too.
    virtual integrator<Real>* stepper() { return nullptr; }

    /// A scheme that crosses intervals of any length, as those of a tail are.
    virtual scheme& for_stiff_intervals() { return *this; }

    /// Whether its derivatives have only the digits of double. Such a scheme differentiates the
    /// values at the nodes, and needs no tables of integrals.
    virtual bool has_inexact_derivatives() const { return false; }

    /// Work that only showed in the crossings, since this was last asked.
    virtual std::size_t extra_work() { return 0; }

    /// Gets ready for the iterate's mesh. Returns the cost of a pass, in the units of `max_work`.
    virtual std::size_t prepare(const problem<Real>& task, const iterate<Real>& current,
                                const demands<Real>& asked) = 0;

    /// Gives by how much the crossing of interval i ends beyond its second knot, and in `transfer`
    /// n rows of its derivatives by the inputs. `sizes` are those of the unknowns at the left knot.
    virtual failure cross(problem<Real>& task, iterate<Real>& current, int i, const Real* sizes,
                          Real* miss, Real* transfer) = 0;

    /// The miss alone, with the derivatives of the last `cross`. False if it is not finite.
    virtual bool cross_again(problem<Real>& task, iterate<Real>& current, int i, Real* miss) = 0;

    /// The changes of the values at the nodes that go with a `shift` of the inputs.
    virtual void expand(iterate<Real>& current, int i, const Real* shift, Real* change) = 0;
};

} // namespace boost_si::detail

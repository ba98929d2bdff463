// An odeint System with its boundary conditions, as a problem.
#pragma once

#include <boost_si/problem/detail/derivatives.hpp>
#include <boost_si/problem/detail/problem.hpp>

#include <algorithm>
#include <array>
#include <vector>

namespace boost_si::detail {

/// The state has n components and is followed by the unknown parameters, as components whose
/// derivative is zero. `Model` gives the user's callables one shape; see system_model.hpp.
template <class Real, class Model>
class system_problem final : public problem<Real> {
    static constexpr int lanes = Model::lanes;
    using number = dual<Real, lanes>;

public:
    system_problem(Model& model, const Real& left, const Real& right)
        : problem<Real>(model.size(), left, right), model_(model), point_(2 * model.size()),
          result_(model.size()), moved_(model.size()), rows_(model.size() * model.size()),
          dual_point_(point_.size()), dual_result_(result_.size())
    {
    }

    void field(int count, const Real* x, const Real* y, Real* f) override
    {
        this->evaluations += count;
        for (int j = 0; j < count; ++j) {
            for (int k = 0; k < this->dimension; ++k) point_[k] = y[k * count + j];
            model_.field(x[j], point_.data(), result_.data());
            for (int k = 0; k < this->dimension; ++k) f[k * count + j] = result_[k];
        }
    }

    void jacobian(int count, const Real* x, const Real* y, Real* f, Real* by_y) override
    {
        this->evaluations += count;
        const int n = this->dimension;
        for (int j = 0; j < count; ++j) {
            for (int k = 0; k < n; ++k) point_[k] = y[k * count + j];
            differentiate<Model::generic_field>(
                [&](const auto* in, auto* out) { model_.field(x[j], in, out); }, n, rows_.data());
            for (int k = 0; k < n; ++k) f[k * count + j] = result_[k];
            for (int k = 0; k < n * n; ++k) by_y[k * count + j] = rows_[k];
        }
    }

    void conditions(const Real* ya, const Real* yb, Real* residual, Real* by_ends) override
    {
        const int n = this->dimension;
        std::copy_n(ya, n, point_.begin());
        std::copy_n(yb, n, point_.begin() + n);
        const auto evaluate = [&](const auto* in, auto* out) {
            model_.conditions(in, in + n, out);
        };
        if (by_ends == nullptr)
            evaluate(point_.data(), result_.data());
        else
            differentiate<Model::generic_conditions>(evaluate, 2 * n, by_ends);
        std::copy_n(result_.begin(), n, residual);
    }

private:
    /// Evaluates at `point_` into `result_`, with one row of `inputs` derivatives for each result.
    template <bool Generic, class Function>
    void differentiate(const Function& evaluate, int inputs, Real* rows)
    {
        const int n = this->dimension;
        if constexpr (Generic) {
            for (int first = 0; first < inputs; first += lanes) {
                for (int k = 0; k < inputs; ++k)
                    dual_point_[k] = number::variable(point_[k], k - first);
                evaluate(dual_point_.data(), dual_result_.data());
                for (int i = 0; i < n; ++i)
                    for (int k = first; k < std::min(first + lanes, inputs); ++k)
                        rows[i * inputs + k] = finite_or_zero(dual_result_[i].partial[k - first]);
            }
            for (int i = 0; i < n; ++i) result_[i] = dual_result_[i].value;
        } else {
            for (int k = 0; k < inputs; ++k) {
                const Real at = point_[k];
                const std::array<Real, 2> ends = stencil(at, this->sizes[k % n]);
                point_[k] = ends[0];
                evaluate(point_.data(), result_.data());
                point_[k] = ends[1];
                evaluate(point_.data(), moved_.data());
                point_[k] = at;
                for (int i = 0; i < n; ++i)
                    rows[i * inputs + k] =
                        finite_or_zero<Real>((moved_[i] - result_[i]) / (ends[1] - ends[0]));
            }
            evaluate(point_.data(), result_.data());
        }
    }

    Model& model_;
    std::vector<Real> point_, result_, moved_, rows_;
    std::vector<number> dual_point_, dual_result_;
};

} // namespace boost_si::detail

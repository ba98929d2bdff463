// An odeint System with its boundary conditions: functions of order 1, and constants.
#pragma once

#include <boost_si/problem/detail/colouring.hpp>
#include <boost_si/problem/detail/derivatives.hpp>
#include <boost_si/problem/detail/differentiator.hpp>
#include <boost_si/problem/detail/problem.hpp>

#include <algorithm>
#include <cstddef>
#include <vector>

namespace boost_si::detail {

/// `Model` gives the user's callables one shape; see system_model.hpp.
template <class Real, class Model>
class system_problem final : public user_problem<Real> {
    using m = math<Real>;
    static constexpr int lanes = Model::lanes;
    using number = dual<Real, lanes>;

    /// Below this size a full Jacobian takes too few calls for colours to save any.
    static constexpr int least_to_colour = 3 * lanes + 1;

public:
    /// If the components are u, u', ... of one `scalar` equation, they form one function.
    system_problem(Model& model, const Real& left, const Real& right, bool scalar = false)
        : user_problem<Real>(left, right), model_(model), point_(2 * model.size()),
          result_(model.size()), rows_(model.size() * model.size()), dual_point_(point_.size()),
          dual_result_(result_.size())
    {
        if (scalar) this->add_function(model.components(), false);
        while (this->dimension < model.components()) this->add_function(1, true);
        while (this->dimension < model.size()) this->add_constant();
    }

    void field(int count, const Real* x, const Real* y, Real* f) override
    {

        for (int j = 0; j < count; ++j) {
            for (int k = 0; k < this->dimension; ++k) point_[k] = y[k * count + j];
            guarded([&](const Real* in, Real* out) { model_.field(x[j], in, out); })(
                point_.data(), result_.data());
            for (int k = 0; k < this->dimension; ++k) f[k * count + j] = result_[k];
        }
    }

    void jacobian(int count, const Real* x, const Real* y, Real* f, Real* by_y) override
    {

        const int n = this->dimension;
        if (sparse()) std::fill_n(by_y, std::size_t(n) * n * count, Real(0));
        for (int j = 0; j < count; ++j) {
            for (int k = 0; k < n; ++k) point_[k] = y[k * count + j];
            const auto evaluate =
                guarded([&](const auto* in, auto* out) { model_.field(x[j], in, out); });
            if (!differentiate_by_colours(evaluate, by_y + j, count)) {
                differentiate<Model::generic_field, callable_kind::equation>(evaluate, n,
                                                                             rows_.data());
                for (int k = 0; k < n * n; ++k) by_y[k * count + j] = rows_[k];
                if (sparse()) pattern_.learn(n, n, rows_.data(), n);
            }
            for (int k = 0; k < n; ++k) f[k * count + j] = result_[k];
        }
    }

    void conditions(const Real* states, Real* residual, Real* by_states) override
    {
        const int n = this->dimension;
        std::copy_n(states, 2 * n, point_.begin());
        const auto evaluate =
            guarded([&](const auto* in, auto* out) { model_.conditions(in, in + n, out); });
        if (by_states == nullptr)
            evaluate(point_.data(), result_.data());
        else
            differentiate<Model::generic_conditions, callable_kind::condition>(evaluate, 2 * n,
                                                                               by_states);
        std::copy_n(result_.begin(), n, residual);
    }

private:
    /// `evaluate(in, out)`, giving NaN outside its domain.
    template <class Function>
    auto guarded(Function evaluate)
    {
        return [this, evaluate](const auto* in, auto* out) -> void {
            if (!this->call([&] { evaluate(in, out); }))
                std::fill_n(out, this->dimension, m::nan());
        };
    }

    /// As far as is known.
    bool sparse() const
    {
        return Model::generic_field && this->dimension >= least_to_colour &&
               pattern_.pays(this->dimension);
    }

    /// Evaluates at `point_` into `result_`, and writes the known entries `stride` apart. False if
    /// there are others.
    template <class Function>
    bool differentiate_by_colours([[maybe_unused]] const Function& evaluate,
                                  [[maybe_unused]] Real* by_y, [[maybe_unused]] int stride)
    {
        if constexpr (Model::generic_field) {
            const int n = this->dimension;
            return sparse() && pattern_.template differentiate<Real, lanes>(
                                   [this](int k) -> Real { return this->difference_size(k); },
                                   [&](const auto& seed) -> void {
                                       for (int k = 0; k < n; ++k) {
                                           dual_point_[k].value = point_[k];
                                           dual_point_[k].partial = seed(k);
                                       }
                                       evaluate(dual_point_.data(), dual_result_.data());
                                       for (int i = 0; i < n; ++i)
                                           result_[i] = dual_result_[i].value;
                                   },
                                   [this](int i, int lane) -> const Real& {
                                       return dual_result_[i].partial[lane];
                                   },
                                   [=](int i, int k) -> Real& {
                                       return by_y[(std::size_t(i) * n + k) * stride];
                                   });
        } else {
            return false;
        }
    }

    /// Evaluates at `point_` into `result_`, with one row of `inputs` derivatives for each result.
    template <bool Generic, callable_kind Kind, class Function>
    void differentiate(const Function& evaluate, int inputs, Real* rows)
    {
        const int n = this->dimension;
        const auto by_duals = [&]([[maybe_unused]] int first) -> void {
            if constexpr (Generic) {
                for (int k = 0; k < inputs; ++k)
                    dual_point_[k] = number::variable(point_[k], k - first);
                evaluate(dual_point_.data(), dual_result_.data());
                for (int i = 0; i < n; ++i) {
                    result_[i] = dual_result_[i].value;
                    for (int k = first; k < std::min(first + lanes, inputs); ++k)
                        rows[i * inputs + k] = dual_result_[i].partial[k - first];
                }
            }
        };
        differentiator_.template differentiate<Generic ? lanes : 0, Kind>(
            evaluation<Real>{point_.data(), inputs, result_.data(), n, rows}, by_duals, evaluate);
    }

    Model& model_;
    std::vector<Real> point_, result_, rows_;
    std::vector<number> dual_point_, dual_result_;
    differentiator<Real> differentiator_{*this};
    colouring pattern_;
};

} // namespace boost_si::detail

// How the collocation kernel stores and solves the equations of a few functions in double: in a
// full matrix, a pack of nodes at a time.
//
// Values at the nodes are padded with zeros to whole packs. Adding them to one function's rows so
// leaves the next one's alone.
#pragma once

#include <boost_si/curve/nodes.hpp>
#include <boost_si/detail/gauss_jordan.hpp>
#include <boost_si/scheme/local_shape.hpp>

#include <algorithm>
#include <array>

namespace boost_si::detail {

/// Beyond these sizes a band is better.
inline constexpr int most_few_rows = most_eliminated_rows;
inline constexpr int most_few_components = 24;

/// Of the matrix. An odd one gets a row and a column of the identity.
constexpr int matrix_order(int functions, int stages) { return padded(functions * stages, 2); }

/// With room for the last function's padding.
constexpr int column_length(int functions, int stages)
{
    return padded((functions - 1) * stages + padded(stages));
}

/// The doubles that an interval keeps: the matrix, K, the right sides, pivots, links and their
/// marks.
constexpr int few_functions_size(int functions, int components, int stages)
{
    return column_length(functions, stages) * (matrix_order(functions, stages) + components + 5) +
           functions * components * padded(stages) + padded(functions * components) + most_lanes;
}

/// One function has this many padded nodes.
inline constexpr int usual_width = 16;

/// `Order`, unless it is 0, says at compile time that there is one function of that order and
/// nothing else, with the usual width.
template <int Lanes, int Order>
class few_functions {
public:
    few_functions(const local_shape<double>& shape, double* kept, int stages)
        : shape_(shape), s_(stages), functions_(Order > 0 ? 1 : shape.functions),
          n_(Order > 0 ? Order : static_cast<int>(shape.parts.size())),
          stride_(extent_of(column_length(functions_, stages))), matrix_(kept),
          unknowns_(kept + matrix_order(functions_, stages) * stride_),
          links_(unknowns_ + (n_ + 5) * stride_), marks_(links_ + functions_ * n_ * padded(stages))
    {
    }

    using extent = std::conditional_t<(Order > 0), fixed<usual_width>, int>;

    int size() const { return Order > 0 ? Order : n_; }

    /// From one set of values at the nodes to the next.
    extent spacing() const { return extent_of(padded(s_)); }
    component part(int k) const
    {
        return Order > 0 ? component{0, k, Order - k, true} : shape_.parts[k];
    }
    int column(int function) const { return function * s_; }
    double* unknowns(int function) const { return unknowns_ + column(function); }

    template <class Operation, class... Inputs>
    BOOST_FORCEINLINE void at_nodes(double* result, const Operation& operation,
                                    const Inputs*... inputs) const
    {
        transform_packs<Lanes>(extent_of(s_), result, operation, inputs...);
    }

    template <class Visit>
    BOOST_FORCEINLINE void for_each_component(const Visit& visit) const
    {
        if constexpr (Order > 0)
            for_each_pack<1>(fixed<Order>{}, visit);
        else
            for_each_pack<1>(n_, visit);
    }

    /// Pads values that are followed by others.
    BOOST_FORCEINLINE void take(const double* values, double* result) const
    {
        at_nodes(
            result,
            [count = lane_numbers[s_]](auto& out, const auto& value, const auto& lane) {
                out = lane < count ? value : lane * 0;
            },
            values, lane_numbers.data());
    }

    double weigh(const double* weights, const double* values) const
    {
        return dot_packs<Lanes>(extent_of(s_), weights, values);
    }

    void integrate(const integration_rule<double>& rule, const double* values, double* result) const
    {
        multiply_packs<Lanes>(extent_of(s_), s_, rule.columns.data(), spacing(), values, result);
    }

    /// Notes the links, and starts from the identity.
    BOOST_FORCEINLINE void begin(const double* by_w) const
    {
        const int order = functions_ * s_;
        for (int j = 0; Order == 0 && j < matrix_order(functions_, s_); ++j) write_unit(j);
        for_each_pack<1>(size_plus<4>(), [&](int j) BOOST_SI_INLINE {
            transform_packs<Lanes>(stride_, unknowns_ + j * stride_,
                                   [](auto& out) { out = numbers{}; });
        });
        for (int top = 0; top < size(); ++top)
            for (int k = 0; k < size() && part(top).depth == 1; ++k) {
                const int link = part(top).function * size() + k;
                double* const slopes = links_ + link * spacing();
                take(by_w + (top * size() + k) * s_, slopes);
                if (Order == 0) marks_[link] = double(!all_within<Lanes>(s_, slopes, 0.0));
            }
        if (inputs() > size())
            for (int end = 0; end < 2; ++end)
                std::copy_n(&shape_.ends[end * order], order, side(n_ + end));
    }

    template <class Visit>
    BOOST_FORCEINLINE void for_each_link(const Visit& visit) const
    {
        if constexpr (Order > 0) {
            for_each_component([&](int k) BOOST_SI_INLINE { visit(0, k, links_ + k * spacing()); });
        } else {
            for (int link = 0, function = 0; function < functions_; ++function)
                for (int k = 0; k < n_; ++k, ++link)
                    if (marks_[link] != 0) visit(function, k, links_ + link * spacing());
        }
    }

    BOOST_FORCEINLINE void couple(int function, int other, const double* factors,
                                  const integration_rule<double>& rule)
    {
        if constexpr (Order > 0) {
            coupling& next = couplings_[coupled_++];
            next.weights = rule.columns.data();
            for_each_pack<Lanes>(stride_, [&](std::ptrdiff_t i) BOOST_SI_INLINE {
                next.factors[i / Lanes].value = loaded<numbers>(factors + i).value;
            });
            return;
        }
        double* target = matrix_ + column(other) * stride_ + column(function);
        const double* source = rule.columns.data();
        for (int j = 0; j < s_; ++j, target += stride_, source += spacing())
            at_nodes(
                target,
                [](auto& out, const auto& entry, const auto& factor, const auto& weight) {
                    out = entry - factor * weight;
                },
                target, factors, source);
    }

    BOOST_FORCEINLINE void add_to_side(int function, int input, const double* values) const
    {
        double* const target = side(input) + column(function);
        at_nodes(
            target, [](auto& out, const auto& sum, const auto& value) { out = sum + value; },
            target, values);
    }

    BOOST_FORCEINLINE void weigh_sides(int function, const double* weights, double* row) const
    {
        for (int input = 0; input < inputs(); ++input)
            row[input] = weigh(weights, side(input) + column(function));
    }

    BOOST_FORCEINLINE bool factor() const
    {
        if constexpr (Order > 0) assemble();
        alignas(cache_line) std::array<double, most_few_rows + most_lanes> weights;
        transform_packs<Lanes>(stride_, weights.data(), [](auto& out) { out = numbers{} + 1; });
        for (int k = 0; k < n_ && functions_ > 1; ++k)
            if (part(k).depth == 1)
                std::fill_n(&weights[column(part(k).function)], s_, 1 / shape_.scales[k]);
        return solver().eliminate(1 + inputs(), weights.data());
    }

    BOOST_FORCEINLINE void substitute() const { solver().substitute(unknowns_); }

    /// K for a shift of the inputs.
    template <class Taylor>
    BOOST_FORCEINLINE const double* respond(const double* shift, const Taylor& /*taylor*/)
    {
        multiply_packs<Lanes>(stride_, inputs(), side(0), stride_, shift, response_.data());
        transform_packs<Lanes>(
            stride_, response_.data(),
            [](auto& out, const auto& sum, const auto& value) { out = sum + value; },
            response_.data(), unknowns_);
        return response_.data();
    }

private:
    using numbers = typename pack<double, Lanes>::type;

    /// A term of the matrix: the rows of `weights`, each times its factor.
    struct coupling {
        std::array<loaded<numbers>, usual_width / Lanes> factors;
        const double* weights;
    };

    /// Makes column j that of the identity.
    BOOST_FORCEINLINE void write_unit(int j) const
    {
        transform_packs<Lanes>(
            stride_, matrix_ + j * stride_, [](auto& out, const auto& unit) { out = unit; },
            only_row::around(j));
    }

    /// The couplings of a single function are gathered first, so that its matrix is written once.
    BOOST_FORCEINLINE void assemble() const
    {
        for (int j = 0; j < s_; ++j)
            for_each_pack<Lanes>(stride_, [&](std::ptrdiff_t i) BOOST_SI_INLINE {
                numbers entries = loaded<numbers>(only_row::around(j) + i).value;
                for_each_component([&](int k) BOOST_SI_INLINE {
                    entries -= couplings_[k].factors[i / Lanes].value *
                               loaded<numbers>(couplings_[k].weights + j * stride_ + i).value;
                });
                store(entries, matrix_ + j * stride_ + i);
            });
        if (s_ < matrix_order(1, s_)) write_unit(s_);
    }

    template <int More>
    auto size_plus() const -> std::conditional_t<(Order > 0), fixed<Order + More>, int>
    {
        if constexpr (Order > 0)
            return {};
        else
            return n_ + More;
    }

    static extent extent_of([[maybe_unused]] int count)
    {
        if constexpr (Order > 0)
            return {};
        else
            return count;
    }

    int inputs() const { return Order > 0 || shape_.ends.empty() ? size() : n_ + 2; }
    double* side(int input) const { return unknowns_ + (1 + input) * stride_; }
    gauss_jordan<Lanes, extent> solver() const
    {
        return {matrix_order(functions_, s_),
                extent_of(padded(functions_ * s_, Lanes)),
                stride_,
                matrix_,
                side(n_ + 2),
                side(n_ + 3)};
    }

    const local_shape<double>& shape_;
    int s_, functions_, n_;
    extent stride_;
    double *matrix_, *unknowns_, *links_, *marks_;
    std::array<coupling, Order> couplings_;
    int coupled_ = 0;
    alignas(cache_line) std::array<double, most_few_rows + most_lanes> response_;
};

} // namespace boost_si::detail

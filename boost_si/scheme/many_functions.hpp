// How the collocation kernel stores and solves the equations of many functions, or of any in a
// number type other than double.
#pragma once

#include <boost_si/curve/iterate.hpp>
#include <boost_si/detail/band_matrix.hpp>
#include <boost_si/scheme/local_shape.hpp>

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdlib>
#include <numeric>
#include <vector>

namespace boost_si::detail {

/// What `many_functions` keeps of an interval.
template <class Real>
struct local_factors {
    struct link {
        int function, component;
    };

    band_matrix<Real> matrix;
    list_of<link> links;
    std::vector<int> rank;     ///< of each function in the matrix
    std::vector<Real> numbers; ///< K, two right sides for moving ends, then the links' derivatives

    std::size_t bytes() const { return matrix.bytes() + numbers.size() * sizeof(Real); }
};

/// Ranks the functions so that linked ones stand close, by Cuthill and McKee's search in breadth.
/// The second search starts where the first ended, which is at an edge of the graph.
template <class Links>
BOOST_SI_COLD void rank_by_breadth(const Links& links, const component* parts,
                                   std::vector<int>& rank)
{
    const int count = static_cast<int>(rank.size());
    std::vector<std::vector<int>> neighbours(rank.size());
    for (const auto& link : links)
        if (const component& part = parts[link.component]; part.depth > 0) {
            neighbours[link.function].push_back(part.function);
            neighbours[part.function].push_back(link.function);
        }
    std::vector<int> order(rank.size());
    std::iota(order.begin(), order.end(), 0);
    for (int search = 0; search < 2; ++search) {
        const std::vector<int> roots(order.rbegin(), order.rend());
        std::fill(rank.begin(), rank.end(), -1);
        int ranked = 0;
        const auto reach = [&](int function) -> void {
            if (rank[function] < 0) order[rank[function] = ranked++] = function;
        };
        for (int next = 0, root = 0; next < count; ++next) {
            for (; next == ranked; ++root)
                if (rank[roots[root]] < 0) order[rank[roots[root]] = ranked++] = roots[root];
            for (const int other : neighbours[order[next]]) reach(other);
        }
    }
}

/// Any functions. Only the links that are not zero are kept, and the matrix is a band around them,
/// so a large system that is loosely coupled costs little.
template <class Real>
class many_functions {
    using m = math<Real>;

    /// Fewer functions than this make a full matrix in any order.
    static constexpr int least_to_rank = 7;

public:
    many_functions(local_shape<Real>& shape, local_factors<Real>& kept, int stages)
        : shape_(shape), kept_(kept), n_(static_cast<int>(shape.parts.size())), s_(stages),
          order_(shape.functions * stages)
    {
    }

    int size() const { return n_; }
    int spacing() const { return padded(s_); }

    template <class Visit>
    void for_each_component(const Visit& visit) const
    {
        for (int k = 0; k < n_; ++k) visit(k);
    }

    component part(int k) const { return shape_.parts[k]; }
    Real* unknowns(int function) const { return unknowns() + column(function); }

    template <class Operation, class... Inputs>
    void at_nodes(Real* result, const Operation& operation, const Inputs*... inputs) const
    {
        transform(s_, result, operation, inputs...);
    }

    void take(const Real* values, Real* result) const { std::copy_n(values, s_, result); }
    Real weigh(const Real* weights, const Real* values) const { return dot(s_, weights, values); }
    void integrate(const integration_rule<Real>& rule, const Real* values, Real* result) const
    {
        multiply_packs<1>(s_, s_, rule.columns.data(), padded(s_), values, result);
    }

    void couple(int function, int other, const Real* factors,
                const integration_rule<Real>& rule) const
    {
        for (int j = 0; j < s_; ++j)
            subtract_multiple(s_, factors[j], &rule.rows[j * s_],
                              kept_.matrix.row(column(function) + j) + column(other));
    }

    void add_to_side(int function, int input, const Real* values) const
    {
        for (int j = 0; j < s_; ++j) side(function, j)[1 + input] += values[j];
    }

    void weigh_sides(int function, const Real* weights, Real* row) const
    {
        for (int j = 0; j < s_; ++j)
            add_multiple(inputs(), row, weights[j], side(function, j) + 1, row);
    }

    void begin(const Real* by_w) const
    {
        note_links(by_w);
        kept_.rank.resize(shape_.functions);
        std::iota(kept_.rank.begin(), kept_.rank.end(), 0);
        if (shape_.functions >= least_to_rank)
            rank_by_breadth(kept_.links, shape_.parts.data(), kept_.rank);
        int reach = 0;
        for (const auto& link : kept_.links)
            if (const component other = part(link.component); other.depth > 0)
                reach = std::max(reach, std::abs(column(link.function) - column(other.function)));
        kept_.matrix.clear(order_, reach + s_ - 1);
        shape_.sides.clear();
        shape_.sides.resize(std::size_t(order_) * (inputs() + 1));
        for (int r = 0; r < order_; ++r) kept_.matrix.row(r)[r] = 1;
        for (int end = 0; end < inputs() - n_; ++end)
            for (int function = 0; function < shape_.functions; ++function)
                for (int j = 0; j < s_; ++j)
                    side(function, j)[1 + n_ + end] = moving_end(end)[column(function) + j] =
                        shape_.ends[end * order_ + function * s_ + j];
    }

    template <class Visit>
    void for_each_link(const Visit& visit) const
    {
        const Real* slopes = unknowns() + 3 * order_;
        for (const auto& link : kept_.links) {
            visit(link.function, link.component, slopes);
            slopes += s_;
        }
    }

    bool factor() const
    {
        shape_.column.resize(order_);
        for (int k = 0; k < n_; ++k)
            if (part(k).depth == 1)
                std::fill_n(&shape_.column[column(part(k).function)], s_, 1 / shape_.scales[k]);

        const std::size_t width = inputs() + 1;
        for (int r = 0; r < order_; ++r) shape_.sides[r * width] = unknowns()[r];
        if (!kept_.matrix.factor(shape_.column.data())) return false;
        kept_.matrix.solve(shape_.sides.data(), inputs() + 1);
        for (int r = 0; r < order_; ++r) unknowns()[r] = shape_.sides[r * width];
        return true;
    }

    void substitute() const { kept_.matrix.solve(unknowns()); }

    /// Solves anew, since n solved right sides would take more room than the factors.
    /// `taylor(k)` gives T(shift) at the nodes.
    template <class Taylor>
    const Real* respond(const Real* shift, const Taylor& taylor) const
    {
        shape_.column.resize(order_);
        Real* const b = shape_.column.data();
        for (int r = 0; r < order_; ++r)
            b[r] = shift[n_] * moving_end(0)[r] + shift[n_ + 1] * moving_end(1)[r];
        for_each_link([&](int function, int k, const Real* slopes) {
            at_nodes(
                b + column(function),
                [](auto& out, const auto& sum, const auto& slope, const auto& value) {
                    out = sum + slope * value;
                },
                b + column(function), slopes, taylor(k));
        });
        kept_.matrix.solve(b);
        add_multiple(order_, b, Real(1), unknowns(), b);
        return b;
    }

    int column(int function) const { return kept_.rank[function] * s_; }

private:
    int inputs() const { return shape_.ends.empty() ? n_ : n_ + 2; }
    Real* unknowns() const { return kept_.numbers.data(); }
    Real* side(int function, int j) const
    {
        return &shape_.sides[std::size_t(column(function) + j) * (inputs() + 1)];
    }
    Real* moving_end(int end) const { return unknowns() + (1 + end) * order_; }

    void note_links(const Real* by_w) const
    {
        kept_.links.clear();
        kept_.numbers.assign(3 * order_, Real(0));
        for (int top = 0; top < n_; ++top)
            for (int k = 0; k < n_ && part(top).depth == 1; ++k) {
                const Real* slopes = by_w + std::ptrdiff_t(top * n_ + k) * s_;
                if (std::all_of(slopes, slopes + s_, [](const Real& slope) { return slope == 0; }))
                    continue;
                kept_.links.push_back({part(top).function, k});
                kept_.numbers.insert(kept_.numbers.end(), slopes, slopes + s_);
            }
    }

    local_shape<Real>& shape_;
    local_factors<Real>& kept_;
    int n_, s_, order_;
};

} // namespace boost_si::detail

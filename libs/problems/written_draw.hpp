// Poses a `written_model` to `solve`, and measures the answer against the closed forms and against
// the equations themselves.
#pragma once

#include <boost_si/bvp/solve.hpp>

#include <libs/problems/written_model.hpp>

#include <algorithm>
#include <cmath>
#include <complex>
#include <limits>
#include <string>
#include <tuple>
#include <type_traits>
#include <utility>
#include <vector>

namespace boost_si::problems {

/// The residuals of a model, in its units.
template <class Number>
class written_residuals {
public:
    explicit written_residuals(written_model model) : m_(std::move(model)) {}

    double x_of(double t) const { return m_.offset + m_.x_unit * t; }
    double t_of(double x) const { return (x - m_.offset) / m_.x_unit; }

    /// A function or one of its derivatives by t.
    static Number known(const closed_form::jet& values, int level)
    {
        if constexpr (std::is_same_v<Number, double>)
            return values[level].real();
        else
            return Number(values[level]);
    }

    /// Z. Without feedback it includes U^2.
    Number known_z(double t, const Number& u) const
    {
        return known(m_.z(t), 0) + (m_.feedback == 0 ? u * u : Number(0));
    }

    /// `rest` is nothing; z; or z, v and c.
    template <class U, class... Rest>
    auto equations(double x, const U& u, const Rest&... rest) const
    {
        using std::norm;
        using T = std::decay_t<decltype(u[0])>;
        const double t = t_of(x);
        const closed_form::jet jet = m_.u(t);
        const Number exact = known(jet, 0);
        const T value = by_t(u[0], 0);
        const T slope = by_t(u[1], 1);
        const T e = value - exact;
        Number bend = known(jet, 2);
        const double jump = m_.jump == 0 ? 0 : m_.jump * std::exp(-std::abs(t - m_.switch_place));
        if (t >= m_.switch_place) bend -= jump;
        T force = m_.drift * (slope - known(jet, 1)) + coefficient(m_.reaction) * e;
        if constexpr (std::is_same_v<Number, double>) {
            force += m_.cubic * (value * value * value - exact * exact * exact);
            const double tilt = known(jet, 1);
            if (m_.jump != 0 &&
                e + m_.switch_bend * (slope * slope - tilt * tilt) + (t - m_.switch_place) > 0)
                force += jump;
        } else {
            force += m_.cubic * (norm(value) * value - norm(exact) * exact);
        }
        std::array<T, std::min<std::size_t>(sizeof...(Rest) + 1, 3)> residuals;
        [[maybe_unused]] const std::tuple<const Rest&...> others(rest...);
        if constexpr (sizeof...(Rest) > 0) {
            const T z = by_t(std::get<0>(others)[0], 0);
            const Number wanted = known_z(t, exact);
            force += m_.feedback * (z - wanted);
            residuals[1] = rising(z, m_.implicit_z) - rising(wanted, m_.implicit_z) -
                           (m_.feedback == 0 ? T(value * value - exact * exact) : e);
        }
        if constexpr (sizeof...(Rest) > 1) {
            const auto& v = std::get<1>(others);
            const closed_form::jet own = m_.v(t);
            residuals[2] =
                by_t(v[1], 1) - known(own, 1) - e + m_.relaxation * (by_t(v[0], 0) - known(own, 0));
            force += load(t) * (by_t(std::get<2>(others), 0) - m_.c);
        }
        residuals[0] = rising(T(by_t(u[2], 2)), m_.implicit) - rising(bend, m_.implicit) - force;
        return residuals;
    }

    template <class U, class... Rest>
    auto conditions(const U& u, [[maybe_unused]] const Rest&... rest) const
    {
        using T = std::decay_t<decltype(u(0.0))>;
        // Of a function at t, or on one side of it there.
        const auto miss = [this](const auto& function, const closed_form& form, int level, double t,
                                 int side = 0) -> T {
            constexpr double far = 1e100;
            const double x = x_of(t);
            const Number wanted = known(form(std::clamp(t, -far, far), side), level);
            const T found = side == 0              ? function[level](x)
                            : side * m_.x_unit < 0 ? function[level](before(x))
                                                   : function[level](after(x));
            return by_t(found, level) - wanted;
        };
        std::vector<T> residuals{miss(u, m_.u, int(m_.flux[0]), m_.ends[0])};
        if (!m_.end_guess) residuals.push_back(miss(u, m_.u, int(m_.flux[1]), m_.ends[1]));
        if (m_.reads_highest) residuals[0] += miss(u, m_.u, 2, 0) / (1 + std::abs(m_.reaction));
        if (m_.interface) {
            const double t = *m_.interface;
            const T flux = miss(u, m_.u, 1, t, -1);
            residuals.push_back(miss(u, m_.u, 0, t, 1) - miss(u, m_.u, 0, t, -1) -
                                m_.resistance * flux);
            residuals.push_back(m_.conductivity * miss(u, m_.u, 1, t, 1) - flux);
        }
        if constexpr (sizeof...(Rest) > 1) {
            const auto& v = std::get<1>(std::tie(rest...));
            residuals.push_back(miss(v, m_.v, 0, m_.ends[0]));
            residuals.push_back(miss(u, m_.u, 0, m_.gauge));
            if (m_.interface)
                residuals.push_back(miss(v, m_.v, 0, *m_.interface, 1) -
                                    miss(v, m_.v, 0, *m_.interface, -1));
        }
        return residuals;
    }

    /// The same with a free end, which must come out at t = 1. It hangs a little on u in the
    /// middle.
    template <class U, class T>
    std::vector<T> conditions_with_end(const U& u, const T& end) const
    {
        std::vector<T> residuals = conditions(u);
        residuals.push_back(by_t(u[int(m_.flux[1])](end), int(m_.flux[1])) -
                            known(m_.u(1), int(m_.flux[1])));
        residuals.push_back((end - m_.offset) / m_.x_unit - 1 +
                            (by_t(u(x_of(0.5)), 0) - known(m_.u(0.5), 0)) /
                                (100 * m_.fastest_rate()));
        return residuals;
    }

    /// From the problem's units to a derivative by t.
    template <class T>
    T by_t(const T& value, int level) const
    {
        return value * ((level == 0   ? 1
                         : level == 1 ? m_.x_unit
                                      : m_.x_unit * m_.x_unit) /
                        m_.unit);
    }

private:
    static Number coefficient(const std::complex<double>& value)
    {
        if constexpr (std::is_same_v<Number, double>)
            return value.real();
        else
            return value;
    }

    template <class T>
    static T rising(const T& p, double weight)
    {
        return weight == 0 ? p : T(p + weight * p * p * p);
    }

    /// So strong that c moves u at the gauge by about as much.
    double load(double t) const
    {
        const double s = 4 * (t - m_.gauge);
        return (30 + 4 * std::abs(m_.drift) + std::abs(m_.reaction) + m_.feedback) *
               std::exp(-s * s);
    }

    written_model m_;
};

struct written_result {
    bool solved = false;
    std::string refusal;
    double error = 0;    ///< in tolerances, of any function, slope or constant
    double residual = 0; ///< of the equations, over what an error of one tolerance can leave
    std::string worst;   ///< what is most in error, and where
};

/// Compares a result with its model at many places.
template <class Number, class Result>
class written_inspector {
public:
    written_inspector(const written_model& model, const Result& found)
        : m_(model), problem_(model), found_(found)
    {
    }

    written_result inspect()
    {
        result_.solved = true;
        for (const double t : places()) {
            const double x = problem_.x_of(t);
            if (problem_.t_of(x) < m_.ends[0] || problem_.t_of(x) > m_.ends[1] ||
                x > found_.domain().second || near_jump(t))
                continue;
            compare_functions(x);
            put_back(x);
        }
        if (m_.end_guess)
            note("the end", 1, problem_.t_of(found_.domain().second), 1, 0,
                 64 * std::numeric_limits<double>::epsilon() * std::abs(m_.offset / m_.x_unit));
        if constexpr (count == 1) compare_integral();
        if constexpr (count > 2) note("c", 0, problem_.by_t(std::get<3>(found_), 0), m_.c, 1, 0);
        return result_;
    }

private:
    static constexpr std::size_t count = std::tuple_size_v<Result>;

    std::vector<double> places() const
    {
        std::vector<double> all{0, 1};
        for (int j = 0; j < 100; ++j) all.push_back((j + 0.37) / 100);
        for (double t = 1e-6; t < 1e12 && !m_.bounded(); t *= 1.5) all.insert(all.end(), {t, -t});
        for (const closed_form* function : {&m_.u, &m_.z, &m_.v})
            for (const term& part : function->terms)
                for (int j = -24; j <= 24; ++j)
                    all.push_back(part.place + part.width * j * std::abs(j) / 41);
        return all;
    }

    bool near_jump(double t) const
    {
        const auto near = [&](double place) {
            return std::abs(t - place) <
                   1e-12 * (1 + std::abs(m_.offset / m_.x_unit) + std::abs(place));
        };
        return (m_.interface && near(*m_.interface)) ||
               std::any_of(m_.z.terms.begin(), m_.z.terms.end(), [&](const term& part) {
                   return part.kind == term_kind::box &&
                          (near(part.place - part.width) || near(part.place + part.width));
               });
    }

    /// `floor` is abs_tol over rel_tol in these units, and `rounding` an error that is excused.
    void note(const char* name, double t, const Number& got, const Number& wanted, double floor,
              double rounding)
    {
        const double miss =
            std::isfinite(std::abs(got)) ? std::abs(got - wanted) - rounding : HUGE_VAL;
        const double error = miss / (m_.tolerance * (floor + std::abs(wanted)));
        if (error <= result_.error) return;
        result_.error = error;
        result_.worst = std::string(name) + " at t = " + std::to_string(t);
    }

    /// The manual allows for a shift of x by 64 roundings, and for the rounding of a component's
    /// largest value where that exceeds abs_tol.
    void compare_functions(double x)
    {
        constexpr double eps = std::numeric_limits<double>::epsilon();
        const double t = problem_.t_of(x);
        const double shift = 64 * eps * std::max(std::abs(x / m_.x_unit), m_.bounded() ? 1.0 : 0.0);
        const auto compare = [&](const char* name, const auto& function, const closed_form& form,
                                 int level) {
            const closed_form::jet jet = form(t);
            const double drowned = level > 0 ? 16 * eps * m_.fastest_rate() : 0;
            note(name, t, problem_.by_t(function[level](x), level), problem_.known(jet, level),
                 std::pow(std::abs(m_.x_unit), level), shift * std::abs(jet[level + 1]) + drowned);
        };
        compare("u", std::get<0>(found_), m_.u, 0);
        compare("u'", std::get<0>(found_), m_.u, 1);
        if constexpr (count > 1) {
            const closed_form::jet u = m_.u(t);
            const auto slope = std::abs(m_.z(t)[1]) + 2 * std::abs(u[0] * u[1]);
            note("z", t, problem_.by_t(std::get<1>(found_)(x), 0),
                 problem_.known_z(t, problem_.known(u, 0)), 1, shift * slope);
        }
        if constexpr (count > 2) compare("v", std::get<2>(found_), m_.v, 0);
    }

    /// That of u u' is half the change of u^2. The errors of the slope add up along x.
    void compare_integral()
    {
        if (!m_.bounded() || m_.interface || m_.end_guess) return;
        const double found = found_.integral([this](double, auto u) {
            return problem_.by_t(u[0], 0) * problem_.by_t(u[1], 1) / m_.x_unit * m_.unit;
        }) / m_.unit;
        double size = 1;
        for (const term& part : m_.u.terms)
            size += std::abs(part.height) * (part.kind == term_kind::wave ? 1 / part.width : 1);
        note("the integral", 0, found, (std::norm(m_.u(1)[0]) - std::norm(m_.u(0)[0])) / 2,
             size * size * (1 + m_.x_unit), 0);
    }

    /// A highest derivative is that of a polynomial, which can turn an error into one that is as
    /// many times larger as the square of its degree over the interval's length.
    void put_back(double x)
    {
        constexpr double degree = 16;
        const auto t = problem_.t_of(x);
        // Toward an end or a switch the intervals may be far shorter than any feature.
        const auto near = [t](double place) { return std::abs(t - place) < 1e-7; };
        if (near(m_.ends[0]) || near(m_.ends[1]) ||
            (m_.jump != 0 && std::abs(t - m_.switch_place) < 1e-2))
            return;
        const auto at = [x](const auto& function, int order) {
            std::array<Number, 3> values{};
            for (int level = 0; level <= order; ++level) values[level] = function[level](x);
            return values;
        };
        const auto residuals = [&] {
            if constexpr (count == 1)
                return problem_.equations(x, at(std::get<0>(found_), 2));
            else if constexpr (count == 2)
                return problem_.equations(x, at(std::get<0>(found_), 2),
                                          at(std::get<1>(found_), 0));
            else
                return problem_.equations(x, at(std::get<0>(found_), 2), at(std::get<1>(found_), 0),
                                          at(std::get<2>(found_), 1), std::get<3>(found_));
        }();
        const closed_form::jet u = m_.u(t);
        const double rate = std::max({m_.fastest_rate(), m_.v.fastest_rate(), m_.z.fastest_rate()});
        const double size =
            1 + std::abs(u[0]) + std::abs(problem_.known_z(t, problem_.known(u, 0)));
        const double slope = std::abs(m_.x_unit) + std::abs(u[1]) + size * rate;
        const double gain = 1 + 3 * m_.implicit * std::norm(u[2]) + 3 * m_.implicit_z * size * size;
        const double allowed = m_.tolerance * degree * degree * rate * slope * gain;
        for (const Number& residual : residuals)
            if (!(std::abs(residual) <= result_.residual * allowed))
                result_.residual =
                    std::isfinite(std::abs(residual)) ? std::abs(residual) / allowed : HUGE_VAL;
    }

    const written_model& m_;
    written_residuals<Number> problem_;
    const Result& found_;
    written_result result_;
};

/// `pose(residuals)` gives the two callables.
template <class Number, bool FreeEnd = false, class Unknowns, class Pose>
written_result solve_written(const written_model& model, const Unknowns& list, const Pose& pose)
{
    const auto attempt = [&](const written_model& posed, const auto&... earlier) {
        const written_residuals<Number> residuals(posed);
        const auto [equations, conditions] = pose(residuals);
        const double a = residuals.x_of(posed.ends[0]);
        const double b = residuals.x_of(posed.ends[1]);
        const options<double> settings{posed.tolerance * std::abs(posed.unit), posed.tolerance};
        if constexpr (FreeEnd)
            return try_solve(list, equations, conditions, a,
                             free_end(residuals.x_of(posed.end_guess.value_or(1))), settings,
                             earlier...);
        else
            return try_solve(list, equations, conditions, std::min(a, b), std::max(a, b), settings,
                             earlier...);
    };
    auto found = attempt(model.warm ? model.neighbour() : model);
    if (model.warm) found = found ? attempt(model, *found) : attempt(model);
    if (!found) return {false, found.error().what(), 0, 0, {}};
    return written_inspector<Number, std::decay_t<decltype(*found)>>(model, *found).inspect();
}

/// With a range a little wider than the values at many places.
inline written_result solve_ranged(const written_model& model)
{
    double low = HUGE_VAL, high = -HUGE_VAL;
    for (int j = 0; j <= 4096; ++j) {
        const double value = model.u(j / 4096.0)[0].real() * model.unit;
        low = std::min(low, value);
        high = std::max(high, value);
    }
    const double room = std::abs(model.unit) / 10;
    const auto list = unknowns(of_order<2>().named("u").within(low - room, high + room));
    if (model.end_guess)
        return solve_written<double, true>(
            model, list, [](const written_residuals<double>& residuals) {
                return std::pair(
                    [&](double x, auto u) { return residuals.equations(x, u); },
                    [&](auto u, auto end) { return residuals.conditions_with_end(u, end); });
            });
    return solve_written<double>(model, list, [](const written_residuals<double>& residuals) {
        return std::pair([&](double x, auto u) { return residuals.equations(x, u); },
                         [&](auto u) { return residuals.conditions(u); });
    });
}

inline written_result solve_written(const written_model& model)
{
    const auto generic = [](const auto& residuals) {
        return std::pair([&](double x, auto... all) { return residuals.equations(x, all...); },
                         [&](auto... all) { return residuals.conditions(all...); });
    };
    const auto plain = [](const written_residuals<double>& residuals) {
        using function = derivatives<double>;
        using values = point_values<double>;
        return std::pair(
            [&](double x, function u, function z) { return residuals.equations(x, u, z); },
            [&](values u, values z) { return residuals.conditions(u, z); });
    };
    using complex = std::complex<double>;
    switch (model.kind) {
    case written_kind::single:
        return model.ranged ? solve_ranged(model)
                            : solve_written<double>(model, unknowns(of_order<2>()), generic);
    case written_kind::algebraic:
        return solve_written<double>(model, unknowns(of_order<2>(), of_order<0>()), generic);
    case written_kind::plain:
        return solve_written<double>(model, unknowns(of_order<2>(), of_order<0>()), plain);
    case written_kind::complex:
        return solve_written<complex>(model, unknowns(of_order<2>(complex(0)), of_order<0>()),
                                      generic);
    case written_kind::coupled:
        break;
    }
    return solve_written<double>(
        model, unknowns(of_order<2>(), of_order<0>(), of_order<1>(), constant(0)), generic);
}

} // namespace boost_si::problems

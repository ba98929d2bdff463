// A random problem for `solve` whose only solution is known: U, V, Z and C.
//
// In the variable t, and with e = u - U,
//
//     G(u'') - G(U'') = drift e' + reaction e + cubic (|u|^2 u - |U|^2 U) + feedback (z - Z)
//                       + load(t) (c - C) + jump exp(-|t - t_s|) (H(s) - H(t - t_s)),
//     G(z) - G(Z) = e  or  u^2 - U^2,           v' - V' = e - relaxation (v - V).
//
// G(p) = p + implicit p^3 rises, and so does each term with u. H is the unit step, and the curved
// surface s(t, u, u') = 0 is crossed by U at t_s alone.
#pragma once

#include <libs/problems/closed_form.hpp>
#include <libs/problems/random_source.hpp>

#include <algorithm>
#include <cmath>
#include <complex>
#include <limits>
#include <optional>
#include <sstream>
#include <string>

namespace boost_si::problems {

enum class written_kind {
    single,    ///< u
    algebraic, ///< u and z
    plain,     ///< the same, for callables that take no dual numbers
    complex,   ///< the same, complex
    coupled    ///< u, z, v and c
};

struct written_model {
    written_kind kind = written_kind::single;
    std::array<double, 2> ends{0, 1}; ///< in t
    std::array<bool, 2> flux{};       ///< whether u' is given there, in place of u
    closed_form u, z, v;
    double c = 0;

    std::complex<double> reaction;
    double drift = 0, cubic = 0, feedback = 0, relaxation = 1;
    double implicit = 0, implicit_z = 0;
    double jump = 0, switch_place = 0, switch_bend = 0;
    std::optional<double> interface;
    double resistance = 0, conductivity = 1; ///< at the interface
    double gauge = 0.5;                      ///< where u is given once more, to determine c

    /// x = offset + x_unit t, and each function is `unit` times its closed form.
    double offset = 0, x_unit = 1, unit = 1;
    double tolerance = 0;
    bool warm = false; ///< whether the solution of a `neighbour` is the start

    // Of a single function:
    bool ranged = false;             ///< whether it has a name, and a range that it just fits into
    std::optional<double> end_guess; ///< in t, if the right end is free
    bool reads_highest = false;      ///< whether the left condition holds u'' too

    explicit written_model(unsigned seed)
    {
        random_source random(seed);
        kind = written_kind(int(random.between(0, 5)));
        const double domain = random.between(0, 1);
        constexpr double inf = std::numeric_limits<double>::infinity();
        if (domain > 0.45) ends[1] = inf;
        if (domain > 0.85) ends[0] = -inf;
        draw_equation(random);
        draw_functions(random);
        draw_roughness(random);
        widen_features();
        x_unit = random.chance(0.3) ? random.decades(-9, 6) : 1;
        // In units of a power of two the ends and the interface are exact, also with an offset.
        x_unit = std::exp2(std::round(std::log2(x_unit)));
        if (!bounded() && random.chance(0.2)) x_unit = -x_unit;
        if (std::isfinite(ends[0]) && random.chance(0.2))
            offset = random.sign() * std::round(random.decades(0, 5)) * x_unit;
        unit = random.chance(0.3) ? random.sign() * random.decades(-15, 15) : 1;
        // Most tolerances are within the reach of the arithmetic.
        const double least =
            random.chance(0.95) ? std::clamp(least_tolerance(), 1e-11, 1e-5) : 1e-11;
        tolerance = random.decades(std::log10(least), -4);
        warm = random.chance(0.15);

        if (kind != written_kind::single) return;
        ranged = bounded() && random.chance(0.5);
        if (ranged && random.chance(0.6)) end_guess = random.between(0.92, 1);
        reads_highest = ranged && !flux[0] && drift == 0 && implicit == 0 && fastest_rate() < 100 &&
                        random.chance(0.5);
    }

    bool bounded() const { return std::isfinite(ends[1]); }
    bool has_z() const { return kind != written_kind::single; }

    /// A problem whose features lie a little elsewhere.
    written_model neighbour() const
    {
        written_model other = *this;
        for (term& part : other.u.terms) {
            if (part.kind != term_kind::bend) part.height *= 0.8;
            if (part.kind == term_kind::bell || part.kind == term_kind::front)
                part.place += 3 * part.width;
        }
        other.c *= 2;
        return other;
    }

    /// Of the functions and of the equation's modes, in t.
    double fastest_rate() const
    {
        return std::max({u.fastest_rate(), 1.0, std::abs(drift), relaxation,
                         std::sqrt(std::abs(reaction) + feedback + 30 * cubic)});
    }

    bool well_conditioned() const { return tolerance > least_tolerance(); }

    /// One that is far above the rounding errors. They are those of the largest values and of x,
    /// and show most in the slope, whose abs_tol is that of its function. On an infinite interval a
    /// weak reaction lets them add up.
    double least_tolerance() const
    {
        constexpr double margin = 100;
        const double rate = std::max({fastest_rate(), z.fastest_rate(), v.fastest_rate()});
        double reach = 0;
        for (const closed_form* function : {&u, &z, &v})
            for (const term& part : function->terms)
                reach = std::max(reach, (std::abs(offset / x_unit) + std::abs(part.place)) *
                                            std::abs(part.height / part.width));
        const double rounding = std::numeric_limits<double>::epsilon() * (10 + reach);
        const double held = std::abs(reaction) + feedback;
        const double gain = flux[1] || !bounded() ? 1 + rate / std::max(std::sqrt(held), 1e-4) : 1;
        return margin * rounding * std::max(rate / std::min(std::abs(x_unit), 1.0), gain);
    }

    std::string description() const
    {
        constexpr std::array<const char*, 5> kinds{"single", "algebraic", "plain", "complex",
                                                   "coupled"};
        std::ostringstream text;
        text.precision(3);
        text << kinds[std::size_t(kind)] << " on [" << ends[0] << ", " << ends[1] << "], tolerance "
             << tolerance << ", units " << x_unit << ' ' << unit << (warm ? ", warm" : "")
             << ", fluxes " << flux[0] << flux[1] << ", u:" << u;
        if (has_z()) text << ", z:" << z;
        if (kind == written_kind::coupled) text << ", v:" << v << ", relaxation " << relaxation;
        const auto name = [&](const char* what, double value) {
            if (value != 0) text << ", " << what << ' ' << value;
        };
        name("offset", offset / x_unit);
        name("reaction", std::abs(reaction));
        name("drift", drift);
        name("cubic", cubic);
        name("feedback", feedback);
        name("implicit", implicit);
        name("implicit z", implicit_z);
        name("jump", jump);
        name("interface", interface.value_or(0));
        name("ranged", int(ranged));
        name("free end", end_guess.value_or(0));
        name("reads u''", int(reads_highest));
        return text.str();
    }

private:
    bool is_real() const { return kind != written_kind::complex; }

    std::complex<double> phase(random_source& random) const
    {
        return is_real() ? std::complex<double>(random.sign())
                         : std::polar(1.0, random.between(0, 6.28));
    }

    void draw_equation(random_source& random)
    {
        const bool free = std::isfinite(ends[0]) && random.chance(0.15);
        const double strength = free        ? 0
                                : bounded() ? random.decades(-1, 7)
                                            : random.decades(-8, 5);
        reaction = std::polar(strength, is_real() ? 0 : random.between(-1.4, 1.4));
        if (!free && random.chance(0.3))
            drift = random.sign() * (bounded() ? random.decades(0, 4)
                                               : std::sqrt(strength) * random.decades(-1, 2));
        cubic = random.chance(0.35) ? strength * random.decades(-2, 0) : 0;
        feedback = has_z() && random.chance(0.4) ? reaction.real() : 0;
        implicit_z = has_z() && is_real() && random.chance(0.3) ? 0.3 : 0;
        // A drift carries what a flux leaves open across the interval, and magnifies it.
        flux[0] = std::isfinite(ends[0]) && !free && drift == 0 && random.chance(0.25);
        flux[1] = (free && !bounded()) || (drift >= 0 && random.chance(0.25));
        if (kind != written_kind::coupled) return;
        relaxation = random.decades(-1, 4);
        c = random.between(-2, 2);
    }

    /// A width, and a place where that is well above what the manual asks of a source.
    void add_feature(random_source& random, term_kind shape, closed_form& function) const
    {
        const double distance = bounded() ? 1 : random.decades(-1, 4);
        const double width = distance * random.decades(shape == term_kind::box ? -2 : -2.5, -0.7);
        const double place = bounded()                ? random.between(0.1, 0.9)
                             : std::isfinite(ends[0]) ? distance
                                                      : random.sign() * distance;
        const double size = random.chance(0.3) ? random.decades(-7, 0) : 1;
        function.terms.push_back({shape, size * phase(random), place, width});
    }

    void draw_function(random_source& random, closed_form& function) const
    {
        const auto size = [&] {
            return phase(random) * (random.chance(0.3) ? random.decades(-7, 0) : 1);
        };
        if (random.chance(0.4)) function.terms.push_back({term_kind::level, 2.0 * size()});
        if (bounded()) {
            function.terms.push_back(
                {term_kind::wave, phase(random), 0, random.decades(-1.2, 0.3)});
            for (const int end : {0, 1})
                if (random.chance(0.2))
                    function.terms.push_back({term_kind::decay, size(), double(end),
                                              (1 - 2 * end) * random.decades(-5, -1)});
        } else {
            const term_kind core = std::isfinite(ends[0]) ? term_kind::decay : term_kind::bell;
            function.terms.push_back({core, phase(random), 0, random.decades(-2, 2)});
            if (random.chance(0.25))
                function.terms.push_back({core, size(), 0, random.decades(-4, 6)});
            if (random.chance(0.2))
                function.terms.push_back(
                    {term_kind::power, size(), 0, random.decades(-1, 3), random.between(1, 4)});
        }
        for (const term_kind shape : {term_kind::bell, term_kind::front})
            if (random.chance(0.25)) add_feature(random, shape, function);
    }

    void draw_functions(random_source& random)
    {
        draw_function(random, u);
        if (!bounded() && reaction == 0.0 && !has_z() && random.chance(0.5))
            u.terms.push_back({term_kind::ramp, random.sign() * random.decades(-10, 0)});
        if (has_z() && random.chance(0.6)) draw_function(random, z);
        if (has_z() && random.chance(0.15)) add_feature(random, term_kind::box, z);
        if (kind == written_kind::coupled) draw_function(random, v);
        // The cubic term is then about as large as the linear one where u'' is largest.
        if (is_real() && random.chance(0.2))
            implicit = random.decades(-2, 1) / std::pow(fastest_rate(), 4);
    }

    /// On the whole line the distance of a feature counts from the nearest place that is named.
    void widen_features()
    {
        if (std::isfinite(ends[0])) return;
        const double home = interface.value_or(kind == written_kind::coupled ? gauge : 0);
        for (closed_form* function : {&u, &z, &v})
            for (term& part : function->terms)
                if (part.kind != term_kind::step && part.kind != term_kind::bend)
                    part.width =
                        std::max(part.width, std::abs(part.place - home) /
                                                 (part.kind == term_kind::box ? 100 : 300));
    }

    void draw_roughness(random_source& random)
    {
        if (random.chance(0.2)) {
            interface = std::round(1024 * (bounded() ? random.between(0.6, 0.9)
                                                     : random.decades(-0.2, 2))) /
                        1024;
            resistance = random.chance(0.5) ? random.decades(-3, 0) : 0;
            conductivity = random.decades(-2, 2);
            u.terms.push_back({term_kind::step, phase(random), *interface, random.decades(-4, 0)});
        }
        if (is_real() && implicit == 0 && random.chance(0.1)) {
            switch_place = random.between(0.15, 0.45);
            jump = random.decades(-1, 1);
            // So little that the jump of u'' does not turn the solution back to the surface.
            switch_bend = random.sign() * 0.1 / jump / (1 + std::abs(u(switch_place)[1]));
            u.terms.push_back({term_kind::bend, jump, switch_place, 1});
        }
    }
};

} // namespace boost_si::problems

// A function of t that is a sum of layers, bells and tails, with its first two derivatives.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <ostream>
#include <vector>

namespace boost_si::problems {

/// Each is a function of s = (t - place) / width.
enum class term_kind {
    level,
    ramp,  ///< s
    wave,  ///< cos s
    decay, ///< exp(-s)
    power, ///< (1 + s^2)^(-exponent / 2)
    bell,  ///< exp(-s^2)
    front, ///< tanh s
    box,   ///< 1 for |s| < 1
    step,  ///< exp(-s) from s = 0 on
    bend   ///< s^2 exp(-s) / 2 from s = 0 on
};

struct term {
    term_kind kind;
    std::complex<double> height;
    double place = 0;
    double width = 1; ///< negative for a mirror image
    double exponent = 0;
};

class closed_form {
public:
    using jet = std::array<std::complex<double>, 3>;

    std::vector<term> terms;

    /// At a step, `side` says whether t lies before it (-1) or after it (1); 0 leaves that to t.
    jet operator()(double t, int side = 0) const
    {
        jet sum{};
        for (const term& part : terms) {
            const double s = (t - part.place) / part.width;
            const std::array<double, 3> unit = shape(part, s, side == 0 ? s >= 0 : side > 0);
            std::complex<double> factor(part.height);
            for (int level = 0; level < 3; ++level, factor /= part.width)
                sum[level] += factor * unit[level];
        }
        return sum;
    }

    /// One over the least width.
    double fastest_rate() const
    {
        double rate = 0;
        for (const term& part : terms) rate = std::max(rate, 1 / std::abs(part.width));
        return rate;
    }

    friend std::ostream& operator<<(std::ostream& out, const closed_form& function)
    {
        static constexpr std::array<const char*, 10> names{
            "level", "ramp", "wave", "decay", "power", "bell", "front", "box", "step", "bend"};
        for (const term& part : function.terms)
            out << ' ' << names[std::size_t(part.kind)] << '(' << std::abs(part.height) << ", "
                << part.place << ", " << part.width << ')';
        return out;
    }

private:
    static std::array<double, 3> shape(const term& part, double s, bool after_step)
    {
        const auto fall = [](double exponent) -> double {
            constexpr double underflow = 700; // beyond which exp is slow
            return exponent > underflow ? 0 : std::exp(-exponent);
        };
        switch (part.kind) {
        case term_kind::level:
            return {1, 0, 0};
        case term_kind::ramp:
            return {s, 1, 0};
        case term_kind::wave:
            return {std::cos(s), -std::sin(s), -std::cos(s)};
        case term_kind::box:
            return {double(std::abs(s) < 1), 0, 0};
        case term_kind::step:
        case term_kind::decay: {
            const double e = part.kind == term_kind::decay || after_step ? fall(s) : 0;
            return {e, -e, e};
        }
        case term_kind::power: {
            const double base = 1 + s * s;
            const double p = part.exponent;
            const double value = std::pow(base, -p / 2);
            return {value, -p * s * value / base, p * ((p + 1) * s * s - 1) * value / base / base};
        }
        case term_kind::bell: {
            const double e = fall(s * s);
            return {e, -2 * s * e, (4 * s * s - 2) * e};
        }
        case term_kind::front: {
            const double e = fall(2 * std::abs(s));
            const double value = std::copysign((1 - e) / (1 + e), s);
            const double slope = 4 * e / (1 + e) / (1 + e);
            return {value, slope, -2 * value * slope};
        }
        case term_kind::bend: {
            const double e = s >= 0 ? fall(s) : 0;
            return {s * s / 2 * e, (s - s * s / 2) * e, (1 - 2 * s + s * s / 2) * e};
        }
        }
        return {};
    }
};

} // namespace boost_si::problems

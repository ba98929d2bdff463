// Random problems with a known solution, and how far a solver's answer is from it.
//
// The equation is u'' = U'' + c(x) (u' - U') + g(u) - g(U) on [0, 1], in random units. Unless it is
// linear, g rises with u, so U is the only solution.
#pragma once

#include <boost_si/bvp/solve_bvp.hpp>
#include <boost_si/bvp/solve_bvp_system.hpp>

#include <libs/problems/random_source.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <sstream>
#include <string>
#include <vector>

namespace boost_si::problems {

/// The errors are in tolerances.
struct draw_result {
    bool solved = false;
    std::string refusal;
    double error = 0;
    double slope_error = 0;
    double over_estimate = 0; ///< the largest error over `error_estimate()`
};

class manufactured : random_source {
    using wide = long double;
    using jet = std::array<wide, 3>; ///< U, U' and U''

public:
    explicit manufactured(unsigned seed) : random_source(seed)
    {
        wave_ = chance(0.8) ? between(0.5, 12) : 0;
        level_ = chance(0.3) ? between(-3, 3) : 0;
        for (feature* part : {&front_, &spike_, &left_, &right_})
            if (chance(0.25))
                *part = {sign() * (chance(0.3) ? decades(-10, 0) : 1), between(0.05, 0.95),
                         part == &spike_ ? decades(-2.7, -1)
                                         : decades(part == &front_ ? -3 : -6, -1)};
        draw_equation();
        x_unit_ = chance(0.3) ? decades(-9, 6) : 1;
        u_unit_ = chance(0.3) ? sign() * decades(-20, 20) : 1;
        tolerance_ = decades(-12, -3);
        // With a flux at both ends, a penalty alone leaves the level open.
        flux_at_right_ = chance(0.2) && !(radial_ != 0 && reaction_ == 0 && penalty_ != 0);
        as_system_ = chance(0.3) && (power_ == 0 || power_ > 1.2);
        generic_ = chance(0.7);
    }

    /// Whether the problem is so well conditioned, and the tolerance so mild, that it must be
    /// solved. A drift magnifies the rounding of u in an end slope, of which abs_tol asks more on a
    /// short interval.
    bool tame() const
    {
        return tolerance_ > 1e-7 && reaction_ >= 0 && turning_ <= 0 && !flux_at_right_ &&
               !as_system_ && std::abs(drift_) * 1e-14 < tolerance_ * x_unit_ + 1e-10;
    }

    draw_result solve() const { return as_system_ ? solve_system() : solve_scalar(); }

    std::string description() const
    {
        std::ostringstream text;
        text.precision(3);
        text << (as_system_ ? "system" : "scalar") << (generic_ ? "" : " for double")
             << ", tolerance " << tolerance_ << ", units " << x_unit_ << ' ' << u_unit_
             << (flux_at_right_ ? ", flux" : "");
        const auto name = [&](const char* what, double value) {
            if (value != 0) text << ", " << what << ' ' << value;
        };
        for (const auto& [what, part] :
             {std::pair{"front", front_}, {"spike", spike_}, {"left", left_}, {"right", right_}})
            if (part.height != 0)
                text << ", " << what << ' ' << part.height << ' ' << part.place << ' '
                     << part.width;
        name("wave", wave_);
        name("level", level_);
        name("power", power_);
        name("reaction", reaction_);
        name("cubic", cubic_);
        name("penalty", penalty_);
        name("drift", drift_);
        name("turning", turning_);
        name("radial", radial_);
        return text.str();
    }

private:
    struct feature {
        double height = 0, place = 0, width = 1;
    };

    void draw_equation()
    {
        reaction_ = chance(0.6) ? decades(-1, 9) : chance(0.3) ? -decades(0, 3) : 0;
        cubic_ = reaction_ > 0 && chance(0.4) ? reaction_ : 0;
        penalty_ = reaction_ >= 0 && chance(0.15) ? decades(0, 6) : 0;
        threshold_ = level_ + between(-0.5, 0.5);
        turning_place_ = between(0.2, 0.8);
        const double kind = between(0, 1);
        drift_ = kind < 0.2 ? sign() * decades(0, 6) : 0;
        turning_ = kind >= 0.2 && kind < 0.5 ? sign() * decades(0, 5) : 0;
        radial_ = kind >= 0.5 && kind < 0.6 ? between(0.5, 2) : 0;
        power_ = kind >= 0.6 && kind < 0.7 ? between(0.3, 2.8) : 0;
        // The solution at a centre is even.
        if (radial_ != 0) left_ = {};
    }

    jet exact(wide x) const
    {
        jet u{level_ + std::cos(wave_ * x), -wave_ * std::sin(wave_ * x),
              -wide(wave_) * wave_ * std::cos(wave_ * x)};
        const auto add = [&u](const feature& part, wide value, wide slope, wide bend) {
            u = {u[0] + part.height * value, u[1] + part.height * slope / part.width,
                 u[2] + part.height * bend / part.width / part.width};
        };
        const auto shape = [](const feature& part, wide exponent) {
            return part.height == 0 ? 0 : std::exp(exponent);
        };
        for (int image = 1; image >= (radial_ != 0 ? -1 : 1); image -= 2) {
            if (front_.height != 0) {
                const wide t = std::tanh((image * x - front_.place) / front_.width);
                const wide s =
                    1 / std::pow(std::cosh((image * x - front_.place) / front_.width), 2);
                add(front_, t, image * s, -2 * t * s);
            }
            const wide z = (image * x - spike_.place) / spike_.width;
            const wide bump = shape(spike_, -z * z);
            add(spike_, bump, -2 * image * z * bump, (4 * z * z - 2) * bump);
            const wide rise = shape(right_, (image * x - 1) / right_.width);
            add(right_, rise, image * rise, rise);
        }
        const wide fall = shape(left_, -x / left_.width);
        add(left_, fall, -fall, fall);
        const wide p = power_;
        if (p != 0)
            add({1, 0, 1}, std::pow(x, p), p * std::pow(x, p - 1),
                p * (p - 1) * std::pow(x, p - 2));
        return u;
    }

    template <class T>
    T restoring(const T& u) const
    {
        return reaction_ * u + cubic_ * u * u * u +
               (u < threshold_ ? penalty_ * (u - threshold_) : 0 * u);
    }

    template <class T>
    T equation(double scaled_x, const T& scaled_u, const T& scaled_du) const
    {
        const wide x = wide(scaled_x) / x_unit_;
        const jet known = exact(x);
        const double c = drift_ + turning_ * double(x - turning_place_) -
                         (radial_ != 0 ? radial_ / double(x) : 0);
        return (double(known[2]) + c * (scaled_du * (x_unit_ / u_unit_) - double(known[1])) +
                (restoring<T>(scaled_u / u_unit_) - restoring(double(known[0])))) *
               (u_unit_ / x_unit_ / x_unit_);
    }

    /// u or u' in the problem's units.
    double truth(double scaled_x, int level) const
    {
        return double(exact(wide(scaled_x) / x_unit_)[level] * u_unit_ /
                      (level == 0 ? 1 : x_unit_));
    }

    options<double> settings() const
    {
        options<double> chosen{tolerance_ * std::abs(u_unit_), tolerance_};
        if (as_system_) chosen.component_abs_tol = {chosen.abs_tol, chosen.abs_tol / x_unit_};
        // No mesh finds a feature that hides between the probes.
        chosen.probes = spike_.height != 0 ? 1000 : chosen.probes;
        return chosen;
    }

    draw_result solve_scalar() const
    {
        const auto end = [&](double x, int level) {
            return robin(x, 1 - level, level, truth(x, level));
        };
        const auto run = [&](auto f) {
            return try_solve_bvp(f, end(0, int(radial_ != 0)), end(x_unit_, int(flux_at_right_)),
                                 settings());
        };
        const auto u =
            generic_ ? run([this](double x, auto v, auto dv) { return equation(x, v, dv); })
                     : run([this](double x, double v, double dv) { return equation(x, v, dv); });
        return compare(
            u, [&](double x, int level) { return level == 0 ? (*u)(x) : u->derivative(x); });
    }

    draw_result solve_system() const
    {
        using state = std::array<double, 2>;
        const int left = int(radial_ != 0);
        const int right = int(flux_at_right_);
        const auto ends = [&](const auto& ya, const auto& yb, auto& r) {
            r = {ya[left] - truth(0, left), yb[right] - truth(x_unit_, right)};
        };
        const auto system = [this](const auto& y, auto& dydx, double x) {
            dydx = {y[1], equation(x, y[0], y[1])};
        };
        const auto run = [&](auto f) {
            return try_solve_bvp_system(f, ends, 0, x_unit_, settings(), state{});
        };
        const auto y =
            generic_ ? run(system)
                     : run([&](const state& v, state& dvdx, double x) { system(v, dvdx, x); });
        return compare(y, [&](double x, int level) { return (*y)(x)[level]; });
    }

    template <class Outcome, class Read>
    draw_result compare(const Outcome& found, const Read& read) const
    {
        if (!found) return {false, found.error().what()};
        draw_result result{true, {}};
        const auto knots = found->knots();
        std::vector<double> places{x_unit_, front_.place * x_unit_, spike_.place * x_unit_};
        for (std::size_t i = 0; i + 1 < knots.size(); i += 1 + knots.size() / 200)
            for (const double theta : {0.0, 1e-4, 0.01, 0.1, 0.37, 0.61, 0.97, 0.9999})
                places.push_back(knots[i].x + theta * (knots[i + 1].x - knots[i].x));
        for (const double x : places) compare_at(x, 0, read, found->error_estimate(), result);
        for (const double x : as_system_ ? places : std::vector<double>{0, x_unit_})
            compare_at(x, 1, read, found->error_estimate(), result);
        return result;
    }

    template <class Read>
    void compare_at(double x, int level, const Read& read, double estimate,
                    draw_result& result) const
    {
        const double want = truth(x, level);
        const double got = read(x, level);
        if (got == want) return;
        const jet u = exact(wide(x) / x_unit_);
        const double unit = std::abs(u_unit_) / (level == 0 ? 1 : x_unit_);
        // Of x; and of u across the thinnest layer, which is what a slope is known to.
        const double rate = std::sqrt(std::abs(reaction_) + penalty_ +
                                      3 * cubic_ * double(u[0] * u[0]) + std::abs(turning_)) +
                            std::abs(drift_) + std::abs(turning_) + 10;
        const double rounding =
            64 * std::numeric_limits<double>::epsilon() * unit *
            double((x > 0 ? std::abs(u[level + 1]) * x / x_unit_ : 0) +
                   (level == 0 ? 0 : rate * (3 + std::abs(u[0]) + (x > 0 ? std::abs(u[1]) : 0))));
        const double error =
            std::isfinite(got - want) ? std::max(std::abs(got - want) - rounding, 0.0) : HUGE_VAL;
        const double absolute = level == 0 || as_system_
                                    ? unit
                                    : std::abs(u_unit_) + unit * std::min(1.0, 5e-11 / tolerance_);
        double& worst = level == 0 ? result.error : result.slope_error;
        worst =
            std::max(worst, error / (tolerance_ * (absolute + std::min(std::abs(want), 1e300))));
        if (level == 0) result.over_estimate = std::max(result.over_estimate, error / estimate);
    }

    feature front_, spike_, left_, right_;
    double wave_ = 0, level_ = 0, power_ = 0;
    double reaction_ = 0, cubic_ = 0, penalty_ = 0, threshold_ = 0;
    double drift_ = 0, turning_ = 0, turning_place_ = 0, radial_ = 0;
    double x_unit_ = 1, u_unit_ = 1, tolerance_ = 0;
    bool flux_at_right_ = false, as_system_ = false, generic_ = false;
};

} // namespace boost_si::problems

// The benchmark: `bench SECTION...`, or `bench` alone for all sections.
#include <libs/bench/sections.hpp>

#include <algorithm>
#include <array>
#include <cstdio>
#include <string>
#include <vector>

namespace {

struct section {
    const char* name;
    void (*run)();
};

constexpr std::array<section, 16> sections{{{"headline", bench::headline},
                                            {"test-set", bench::test_set},
                                            {"precision", bench::precision},
                                            {"stiffness", bench::stiffness},
                                            {"schemes", bench::schemes},
                                            {"scaling", bench::scaling},
                                            {"sweeps", bench::sweeps},
                                            {"systems", bench::systems},
                                            {"lines", bench::lines},
                                            {"digits", bench::digits},
                                            {"eigenvalues", bench::eigenvalues},
                                            {"branches", bench::branches},
                                            {"half-lines", bench::half_lines},
                                            {"refusals", bench::refusals},
                                            {"steppers", bench::steppers},
                                            {"starts", bench::starts}}};

} // namespace

int main(int count, char** arguments)
{
    const std::vector<std::string> chosen(arguments + 1, arguments + count);
    for (const std::string& name : chosen)
        if (std::none_of(sections.begin(), sections.end(),
                         [&](const section& s) { return name == s.name; })) {
            std::fprintf(stderr, "there is no section %s; choose from:", name.c_str());
            for (const section& s : sections) std::fprintf(stderr, " %s", s.name);
            std::fprintf(stderr, "\n");
            return 2;
        }
    for (const section& s : sections)
        if (chosen.empty() || std::count(chosen.begin(), chosen.end(), s.name) > 0) {
            std::printf("\n## %s\n\n", s.name);
            s.run();
            std::fflush(stdout);
        }
}

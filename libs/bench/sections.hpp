// The sections of the benchmark. Each prints one table in Markdown.
#pragma once

namespace bench {

void headline();
void test_set();
void precision();
void stiffness();
void schemes();
void scaling();
void sweeps();
void systems();
void steppers();
void lines();
void digits();
void starts();
void eigenvalues();
void branches();
void half_lines();
void refusals();

/// bvpT31 to bvpT33 through `solve`; each returns its first unknown at 0.4.
double written_beam(double xi);
double written_injection(double xi);
double written_swirl(double xi);

} // namespace bench

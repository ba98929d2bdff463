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

} // namespace bench

// Hides the macros min and max of <windows.h> until restore_macros.hpp. Each public header does so,
// and this file therefore has no guard.
#pragma push_macro("min")
#pragma push_macro("max")
#undef min
#undef max

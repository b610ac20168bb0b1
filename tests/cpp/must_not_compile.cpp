// NULL is an integer in C++, and its address must not pass for an array of ids.
#include <neurocorr/neurocorr.hpp>

#ifndef NO_IDS
#define NO_IDS nullptr
#endif

int main()
try {
    neurocorr::context ctx;
    const double start = 0, stop = 1;
    return ctx.make(ncorr_trials_create, start, stop, NO_IDS, 1) ? 0 : 1;
} catch (...) {
    return 1;
}

/* Recordings with known coupling, at 30 kHz. They last until the test ends. */
#ifndef TESTS_COUPLING_RECORDINGS_H
#define TESTS_COUPLING_RECORDINGS_H

#include "support/support.h"

#include <neurocorr/coupling.h>

enum { SAMPLE_RATE = 30000, STEP_TICKS = 600 };

typedef struct recipe {
    size_t units;
    double seconds;
    double rate;      /* the units' rates are from half to 1.5 times this */
    double strongest; /* loadings on the first factor run evenly from 0 to this */
    double second;    /* loadings on the second are this, with alternating sign */
    uint64_t seed;
} recipe;

/* Poisson units whose log rates follow two Gaussian factors, drawn anew every 20 ms. */
ncorr_spikes *planted(recipe how);
double planted_loading(recipe how, size_t unit);

ncorr_spikes *restricted(const ncorr_spikes *spikes, const double *starts, const double *stops,
                         size_t count);

/* One spike in each 1 ms bin whose entry is 1; `rows` x `bins` characters. */
ncorr_spikes *from_picture(const char *picture, size_t rows, size_t bins);

/* Dense counts, units x bins, from tick `start`. */
double *dense_counts(const ncorr_spikes *spikes, int64_t start, int64_t width, size_t bins);

ncorr_coupling_options coupling_defaults(void);
ncorr_coupling *coupling_of(const ncorr_spikes *spikes, const ncorr_trials *trials,
                            const ncorr_coupling_options *options);
const double *column_of(const ncorr_coupling *coupling, const char *name);

#endif

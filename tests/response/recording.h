/* Recordings at 10 kHz whose trials start every 4 s, with spikes drawn from a known rate. */
#ifndef TESTS_RESPONSE_RECORDING_H
#define TESTS_RESPONSE_RECORDING_H

#include "support/support.h"

#include <neurocorr/response.h>

#define SAMPLE_RATE 10000
#define TRIAL_PERIOD 4

/* Spikes per second, at most 200, at a time from the trial's start. */
typedef double (*rate_function)(size_t unit, size_t trial, double time);

/* Trial k has the condition k % `conditions`. */
ncorr_trials *regular_trials(size_t count, double duration, size_t conditions);

/* Units have ids from 0, and are there even if silent. */
ncorr_spikes *spikes_of(const int64_t *samples, const int64_t *unit_of, size_t count, size_t units);
ncorr_spikes *poisson_spikes(rate_function rate, size_t units, size_t trials, double duration);

/* A copy in which `unit` is observed only until `stop`. */
ncorr_spikes *lose_unit(const ncorr_spikes *spikes, int64_t unit, double stop);

#define VALUES(...) ((const double[]){__VA_ARGS__})

#endif

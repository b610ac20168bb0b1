#include "response/recording.h"

#define HIGHEST_RATE 200

ncorr_trials *regular_trials(size_t count, double duration, size_t conditions)
{
    double *starts = NEW(double, count), *stops = NEW(double, count);
    int64_t *labels = NEW(int64_t, count);
    for (size_t k = 0; k < count; k++) {
        starts[k] = (double)(k * TRIAL_PERIOD);
        stops[k] = starts[k] + duration;
        labels[k] = (int64_t)(k % conditions);
    }
    ncorr_trials *trials = NULL;
    assert_ok(ncorr_trials_create(context, starts, stops, labels, count, &trials));
    return keep(trials);
}

ncorr_spikes *spikes_of(const int64_t *samples, const int64_t *unit_of, size_t count, size_t units)
{
    return spikes_of_units(samples, unit_of, count, units, SAMPLE_RATE);
}

ncorr_spikes *poisson_spikes(rate_function rate, size_t units, size_t trials, double duration)
{
    const size_t room = 100 + (size_t)(2.0 * HIGHEST_RATE * duration * (double)(units * trials));
    int64_t *samples = NEW(int64_t, room), *unit_of = NEW(int64_t, room);
    size_t count = 0;
    for (size_t k = 0; k < units * trials; k++) {
        const size_t unit = k / trials, trial = k % trials;
        nci_random random = nci_random_stream(7, k);
        double time = nci_random_exponential(&random) / HIGHEST_RATE;
        while (time < duration) {
            if (nci_random_uniform(&random) * HIGHEST_RATE < rate(unit, trial, time)) {
                assert_true(count < room);
                samples[count] = (int64_t)(((double)(trial * TRIAL_PERIOD) + time) * SAMPLE_RATE);
                unit_of[count++] = (int64_t)unit;
            }
            time += nci_random_exponential(&random) / HIGHEST_RATE;
        }
    }
    return spikes_of(samples, unit_of, count, units);
}

ncorr_spikes *lose_unit(const ncorr_spikes *spikes, int64_t unit, double stop)
{
    ncorr_spikes *result = NULL;
    assert_ok(ncorr_spikes_restrict(context, spikes, VALUES(-1), &stop, &unit, 1, &result));
    return keep(result);
}

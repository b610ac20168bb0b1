#include "recordings.h"

#include "numeric/draw.h"

double planted_loading(recipe how, size_t unit)
{
    return how.strongest * (double)unit / (double)(how.units - 1);
}

static ncorr_spikes *with_units(const int64_t *samples, const int64_t *units, size_t count,
                                size_t unit_count, double seconds)
{
    ncorr_spikes *spikes = spikes_of_units(samples, units, count, unit_count, SAMPLE_RATE);
    return restricted(spikes, (double[]){0}, &seconds, 1);
}

ncorr_spikes *planted(recipe how)
{
    const size_t room = (size_t)(2 * (double)how.units * how.rate * how.seconds) + 1000;
    int64_t *samples = NEW(int64_t, room), *units = NEW(int64_t, room);
    nci_random random = nci_random_stream(how.seed, 0);
    size_t count = 0;
    for (int64_t start = 0; (double)start < how.seconds * SAMPLE_RATE; start += STEP_TICKS) {
        const double first = nci_random_normal(&random), second = nci_random_normal(&random);
        for (size_t unit = 0; unit < how.units; unit++) {
            const double a = planted_loading(how, unit), b = unit % 2 ? how.second : -how.second;
            const double rate = how.rate * (0.5 + (double)(unit * 3 % 5) / 4) *
                                exp(a * first + b * second - (a * a + b * b) / 2);
            for (uint64_t n = nci_draw_poisson(&random, rate * STEP_TICKS / SAMPLE_RATE); n > 0;
                 n--) {
                assert_that(count < room, "too many spikes");
                samples[count] = start + (int64_t)nci_random_below(&random, STEP_TICKS);
                units[count++] = (int64_t)unit;
            }
        }
    }
    return with_units(samples, units, count, how.units, how.seconds);
}

ncorr_spikes *restricted(const ncorr_spikes *spikes, const double *starts, const double *stops,
                         size_t count)
{
    ncorr_spikes *part = NULL;
    assert_ok(ncorr_spikes_restrict(context, spikes, starts, stops, NULL, count, &part));
    return keep(part);
}

ncorr_spikes *from_picture(const char *picture, size_t rows, size_t bins)
{
    int64_t *samples = NEW(int64_t, rows * bins), *units = NEW(int64_t, rows * bins);
    size_t count = 0;
    for (size_t k = 0; k < rows * bins; k++)
        if (picture[k] == '1') {
            samples[count] = (int64_t)(k % bins) * 30;
            units[count++] = (int64_t)(k / bins);
        }
    return with_units(samples, units, count, rows, (double)bins / 1000);
}

double *dense_counts(const ncorr_spikes *spikes, int64_t start, int64_t width, size_t bins)
{
    double *counts = NEW(double, ncorr_spikes_unit_count(spikes) * bins);
    for (size_t unit = 0; unit < ncorr_spikes_unit_count(spikes); unit++) {
        size_t length = 0;
        const int64_t *ticks = ncorr_spikes_train(spikes, unit, &length);
        for (size_t k = 0; k < length; k++)
            if (ticks[k] >= start && ticks[k] < start + (int64_t)bins * width)
                counts[unit * bins + (size_t)((ticks[k] - start) / width)]++;
    }
    return counts;
}

ncorr_coupling_options coupling_defaults(void)
{
    ncorr_coupling_options options;
    ncorr_coupling_options_init(&options, sizeof options);
    return options;
}

ncorr_coupling *coupling_of(const ncorr_spikes *spikes, const ncorr_trials *trials,
                            const ncorr_coupling_options *options)
{
    ncorr_coupling *coupling = NULL;
    assert_ok(ncorr_coupling_compute(context, spikes, trials, options, &coupling));
    return keep(coupling);
}

const double *column_of(const ncorr_coupling *coupling, const char *name)
{
    const double *values = ncorr_table_numbers(ncorr_coupling_units(coupling), name);
    assert_that(values != NULL, "no column %s", name);
    return values;
}

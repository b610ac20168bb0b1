#include "responses.h"

#include <math.h>
#include <stdlib.h>

static const double *sort_keys;

static int by_key(const void *a, const void *b)
{
    const size_t first = *(const size_t *)a, second = *(const size_t *)b;
    const double x = fmin(sort_keys[first], INFINITY), y = fmin(sort_keys[second], INFINITY);
    return x != y ? (x > y) - (x < y) : (first > second) - (first < second);
}

/* A row per unit in the order of `keys`, NaN last, each scaled to its maximum. */
static void plot_rows(const char *name, const ncorr_array *array, const double *keys)
{
    const size_t count = ncorr_array_shape(array)[0], length = ncorr_array_length(array) / count;
    size_t *order = example_allocate(count, sizeof *order);
    for (size_t k = 0; k < count; k++)
        order[k] = k;
    sort_keys = keys;
    qsort(order, count, sizeof *order, by_key);
    double *scaled = example_allocate(count * length, sizeof *scaled);
    for (size_t row = 0; row < count; row++) {
        const double *values = ncorr_array_values(array) + order[row] * length;
        double highest = 0;
        for (size_t k = 0; k < length; k++)
            highest = fmax(highest, values[k]);
        for (size_t k = 0; k < length; k++)
            scaled[row * length + k] = values[k] / highest;
    }
    example_plot_matrix(name, scaled, count, length);
    example_plot_number(example_text("%s_columns", name), (double)length);
}

static void plot_histogram(const ncorr_table *units, const char *column)
{
    enum { BINS = 50, WIDTH_MS = 5 };
    const double *times = ncorr_table_numbers(units, column);
    double *bars = example_allocate(2 * BINS, sizeof *bars);
    for (size_t bin = 0; bin < BINS; bin++) {
        bars[2 * bin] = ((double)bin + 0.5) * WIDTH_MS;
        for (size_t unit = 0; unit < ncorr_table_row_count(units); unit++)
            bars[2 * bin + 1] += floor(times[unit] / WIDTH_MS) == (double)bin;
    }
    example_plot_matrix(column, bars, BINS, 2);
}

void example_draw_responses(const example *run, const ncorr_table *units,
                            const ncorr_tuning *tuning)
{
    ncorr_trials *early = NULL;
    ncorr_psth *psth = NULL;
    example_check(ncorr_trials_window(run->ctx, run->trials, 0, 0.25, &early));
    example_check(ncorr_psth_compute(run->ctx, run->spikes, early, NULL, &psth));
    plot_rows("psth", ncorr_psth_values(psth), ncorr_table_numbers(units, "first_peak_ms"));
    example_plot_number("bin_ms", 2000 * ncorr_psth_times(psth)[0]);
    ncorr_psth_free(psth);
    ncorr_trials_free(early);
    double *keys = example_allocate(run->unit_count, sizeof *keys);
    for (size_t unit = 0; unit < run->unit_count; unit++)
        keys[unit] = ncorr_tuning_preferred(tuning)[unit] < 0
                         ? NAN
                         : (double)ncorr_tuning_preferred(tuning)[unit];
    plot_rows("tuning", ncorr_tuning_means(tuning), keys);
    plot_histogram(units, "first_spike_ms");
    plot_histogram(units, "first_peak_ms");
    double highest = 0;
    for (size_t unit = 0; unit < run->unit_count; unit++)
        highest = fmax(highest, fmax(ncorr_table_numbers(units, "baseline_hz")[unit],
                                     ncorr_table_numbers(units, "evoked_hz")[unit]));
    example_plot_number("highest_rate", highest);
    example_plot_table("units", units);
    example_plot_number("unit_count", (double)run->unit_count);
    example_plot_number("modulated", ncorr_table_numbers(units, "f1_f0") != NULL);
    example_plot(1500, 900);
}

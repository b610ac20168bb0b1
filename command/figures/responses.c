#include "figures/responses.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

/* NaN for the units that do not respond. */
static double *of_responsive(const ncorr_table *units, const char *column)
{
    const int64_t *responsive = ncorr_table_integers(units, "responsive");
    double *values = command_allocate(ncorr_table_row_count(units), sizeof *values);
    for (size_t unit = 0; unit < ncorr_table_row_count(units); unit++)
        values[unit] = responsive[unit] ? ncorr_table_numbers(units, column)[unit] : NAN;
    return values;
}

/* Without responsive units the table keeps its rows and columns, and holds no onset. */
static void write_onsets(const command_run *run, const ncorr_spikes *responsive)
{
    ncorr_table *onsets = NULL;
    command_check(ncorr_response_onsets(run->ctx, responsive ? responsive : run->spikes,
                                        run->trials, NULL, &onsets));
    const size_t rows = ncorr_table_row_count(onsets);
    double *undefined = command_allocate(rows, sizeof *undefined);
    for (size_t row = 0; row < rows; row++)
        undefined[row] = NAN;
    for (size_t c = 0; responsive == NULL && c < ncorr_table_column_count(onsets); c++)
        command_check(ncorr_table_set_numbers(
            run->ctx, onsets, command_text("%s", ncorr_table_column_name(onsets, c)), undefined,
            rows));
    command_write_table("onsets.csv", onsets);
    ncorr_table_free(onsets);
}

void command_summarise_responses(const command_run *run, const ncorr_table *units,
                                 const ncorr_spikes *responsive)
{
    write_onsets(run, responsive);
    const size_t count = ncorr_spikes_unit_count(responsive);
    /* Units that ignore the stimulus pass the test one time in twenty. */
    const double by_chance = 0.05 * (double)run->unit_count;
    const bool beyond_chance = (double)count > by_chance + 2 * sqrt(0.95 * by_chance);
    double median = NAN;
    if (beyond_chance)
        command_check(ncorr_stats_quantiles(run->ctx, of_responsive(units, "first_spike_ms"),
                                            run->unit_count, (double[]){0.5}, 1, &median, 1));
    const char *verdict = command_text("%zu of %zu units are responsive%s", count, run->unit_count,
                                       beyond_chance ? "" : ", no more than by chance");
    printf("units: %zu, trials: %zu, conditions: %zu\n%s\n", run->unit_count,
           ncorr_trials_count(run->trials), ncorr_trials_condition_count(run->trials), verdict);
    if (beyond_chance)
        printf("their median time to first spike: %.1f ms\n", median);
    command_result("responsive_units", (double)count);
    command_result_truth("beyond_chance", beyond_chance);
    command_result("median_first_spike_ms", median);
    command_plot_text("heading", verdict);
    command_plot_number("responsive_count", (double)count);
}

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
    size_t *order = command_allocate(count, sizeof *order);
    for (size_t k = 0; k < count; k++)
        order[k] = k;
    sort_keys = keys;
    qsort(order, count, sizeof *order, by_key);
    double *scaled = command_allocate(count * length, sizeof *scaled);
    for (size_t row = 0; row < count; row++) {
        const double *values = ncorr_array_values(array) + order[row] * length;
        double highest = 0;
        for (size_t k = 0; k < length; k++)
            highest = fmax(highest, values[k]);
        for (size_t k = 0; k < length; k++)
            scaled[row * length + k] = values[k] / highest;
    }
    command_plot_unit_axis(command_text("%s_ids", name), order, count);
    command_plot_matrix(name, scaled, count, length);
    command_plot_number(command_text("%s_columns", name), (double)length);
}

static void plot_histogram(const ncorr_table *units, const char *column)
{
    enum { BINS = 50, WIDTH_MS = 5 };
    const double *times = of_responsive(units, column);
    double *bars = command_allocate(2 * BINS, sizeof *bars);
    for (size_t bin = 0; bin < BINS; bin++) {
        bars[2 * bin] = ((double)bin + 0.5) * WIDTH_MS;
        for (size_t unit = 0; unit < ncorr_table_row_count(units); unit++)
            bars[2 * bin + 1] += floor(times[unit] / WIDTH_MS) == (double)bin;
    }
    command_plot_matrix(column, bars, BINS, 2);
}

void command_draw_responses(const command_run *run, const ncorr_table *units,
                            const ncorr_tuning *tuning)
{
    ncorr_trials *early = NULL;
    ncorr_psth *psth = NULL;
    command_check(ncorr_trials_window(run->ctx, run->trials, 0, 0.25, &early));
    command_check(ncorr_psth_compute(run->ctx, run->spikes, early, NULL, &psth));
    const int64_t *responsive = ncorr_table_integers(units, "responsive");
    double *keys = command_allocate(run->unit_count, sizeof *keys);
    for (size_t unit = 0; unit < run->unit_count; unit++)
        keys[unit] =
            responsive[unit] ? fmin(ncorr_table_numbers(units, "first_peak_ms")[unit], 1e9) : NAN;
    plot_rows("psth", ncorr_psth_values(psth), keys);
    command_plot_number("bin_ms", 2000 * ncorr_psth_times(psth)[0]);
    ncorr_psth_free(psth);
    ncorr_trials_free(early);
    for (size_t unit = 0; unit < run->unit_count; unit++)
        keys[unit] = responsive[unit] ? (double)ncorr_tuning_preferred(tuning)[unit] : NAN;
    plot_rows("tuning", ncorr_tuning_means(tuning), keys);
    plot_histogram(units, "first_spike_ms");
    plot_histogram(units, "first_peak_ms");
    double highest = 0;
    for (size_t unit = 0; unit < run->unit_count; unit++)
        highest = fmax(highest, fmax(ncorr_table_numbers(units, "baseline_hz")[unit],
                                     ncorr_table_numbers(units, "evoked_hz")[unit]));
    command_plot_number("highest_rate", highest);
    command_plot_table("units", units);
    command_plot_number("unit_count", (double)run->unit_count);
    command_plot_number("modulated", ncorr_table_numbers(units, "f1_f0") != NULL);
    command_plot(1500, 940);
}

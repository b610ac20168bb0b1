/* Each unit's latency, tuning and modulation, and the correlations of their responses. */
#include "figures/responses.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static command_run run;
static ncorr_table *units;

/* Copies a column of `results` to the units' table, times `scale`. */
static void take(const ncorr_table *results, const char *column, const char *name, double scale)
{
    double *values = command_allocate(run.unit_count, sizeof *values);
    for (size_t unit = 0; unit < run.unit_count; unit++)
        values[unit] = scale * ncorr_table_numbers(results, column)[unit];
    command_check(ncorr_table_set_numbers(run.ctx, units, name, values, run.unit_count));
}

static void take_all(const ncorr_table *results, const char *prefix)
{
    for (size_t k = 0; k < ncorr_table_column_count(results); k++) {
        const char *name = ncorr_table_column_name(results, k);
        const char *const *texts = ncorr_table_texts(results, name);
        if (texts != NULL)
            command_check(ncorr_table_set_texts(run.ctx, units, name, texts, run.unit_count));
        else if (strcmp(name, "unit_id") != 0 && strcmp(name, "condition") != 0)
            take(results, name, command_text("%s%s", prefix, name), 1);
    }
}

static void write_array(const char *name, const ncorr_array *array)
{
    command_write_array(name, ncorr_array_values(array), ncorr_array_shape(array),
                        ncorr_array_rank(array));
}

static void measure_timing(void)
{
    ncorr_table *results = NULL;
    command_check(ncorr_response_latencies(run.ctx, run.spikes, run.trials, NULL, &results));
    take(results, "first_spike", "first_spike_ms", 1000);
    take(results, "peak_time", "first_peak_ms", 1000);
    take(results, "baseline_rate", "baseline_hz", 1);
    take(results, "evoked_rate", "evoked_hz", 1);
    take(results, "rate_change", "rate_change_hz", 1);
    ncorr_table_free(results);
}

/* The bins are not smoothed, so that a user can join or smooth them at will. */
static void write_psth(void)
{
    enum { MOST_BINS = 5000 }; /* Trials of minutes get wider bins. */
    const double *starts = ncorr_table_numbers(ncorr_trials_table(run.trials), "start_time");
    const double *stops = ncorr_table_numbers(ncorr_trials_table(run.trials), "stop_time");
    double shortest = INFINITY;
    for (size_t k = 0; k < ncorr_trials_count(run.trials); k++)
        shortest = fmin(shortest, stops[k] - starts[k]);
    ncorr_psth_options options;
    ncorr_psth_options_init(&options, sizeof options);
    ncorr_psth *psth = NULL;
    ncorr_table *bins = NULL;
    options.smoothing = 0;
    options.bin_width *= fmax(1, ceil(round(shortest / options.bin_width) / MOST_BINS));
    command_check(ncorr_psth_compute(run.ctx, run.spikes, run.trials, &options, &psth));
    const ncorr_array *rates = ncorr_psth_values(psth);
    const size_t shape[] = {run.unit_count, ncorr_array_shape(rates)[2]};
    command_write_array("psth.npy", ncorr_array_values(rates), shape, 2);
    command_check(ncorr_table_create(run.ctx, shape[1], &bins));
    command_check(
        ncorr_table_set_numbers(run.ctx, bins, "time_s", ncorr_psth_times(psth), shape[1]));
    command_write_table("psth_times.csv", bins);
    ncorr_table_free(bins);
    ncorr_psth_free(psth);
}

/* Returns the responsive units, or NULL if there are none. */
static ncorr_spikes *find_responsive(void)
{
    ncorr_responsive_options options;
    ncorr_responsive_options_init(&options, sizeof options);
    options.seed = run.seed;
    ncorr_table *results = NULL;
    command_check(ncorr_response_test(run.ctx, run.spikes, run.trials, &options, &results));
    const int64_t *responsive = ncorr_table_integers(results, "responsive");
    command_check(
        ncorr_table_set_integers(run.ctx, units, "responsive", responsive, run.unit_count));
    take(results, "p", "responsive_p", 1);
    int64_t *ids = command_allocate(run.unit_count, sizeof *ids);
    ncorr_select_options chosen;
    ncorr_select_options_init(&chosen, sizeof chosen);
    chosen.unit_ids = ids;
    for (size_t unit = 0; unit < run.unit_count; unit++)
        if (responsive[unit])
            ids[chosen.unit_count++] = ncorr_spikes_unit_ids(run.spikes)[unit];
    ncorr_table_free(results);
    ncorr_spikes *spikes = NULL;
    if (chosen.unit_count > 0)
        command_check(ncorr_spikes_select(run.ctx, run.spikes, NULL, &chosen, &spikes));
    return spikes;
}

/* NaN if the condition's name is no number. */
static double value_of(size_t condition)
{
    char *end = NULL;
    const double value = strtod(ncorr_trials_condition_name(run.trials, condition), &end);
    return *end == '\0' && isfinite(value) ? value : NAN;
}

/* Row k gets condition `indices[k]`, or k without them. Numeric conditions stay numbers. */
static void set_conditions(ncorr_table *table, const char *column, const int64_t *indices)
{
    bool numeric = true;
    for (size_t k = 0; k < ncorr_trials_condition_count(run.trials); k++)
        numeric = numeric && !isnan(value_of(k));
    const size_t rows = ncorr_table_row_count(table);
    const char **names = command_allocate(rows, sizeof *names);
    double *values = command_allocate(rows, sizeof *values);
    for (size_t row = 0; row < rows; row++) {
        const int64_t index = indices ? indices[row] : (int64_t)row;
        names[row] = index < 0 ? "nan" : ncorr_trials_condition_name(run.trials, index);
        values[row] = index < 0 ? NAN : value_of(index);
    }
    command_check(numeric ? ncorr_table_set_numbers(run.ctx, table, column, values, rows)
                          : ncorr_table_set_texts(run.ctx, table, column, names, rows));
}

static void write_tuning(const ncorr_tuning *tuning)
{
    ncorr_table *conditions = NULL;
    command_check(
        ncorr_table_create(run.ctx, ncorr_trials_condition_count(run.trials), &conditions));
    set_conditions(conditions, "condition", NULL);
    command_write_table("conditions.csv", conditions);
    command_plot_table("conditions", conditions);
    ncorr_table_free(conditions);
    set_conditions(units, "preferred_condition", ncorr_tuning_preferred(tuning));
    write_array("tuning.npy", ncorr_tuning_means(tuning));
    const char *files[] = {"signal_correlation.npy", "noise_correlation.npy"};
    for (int kind = NCORR_TUNING_SIGNAL; kind <= NCORR_TUNING_NOISE; kind++) {
        ncorr_array *correlations = NULL;
        command_check(ncorr_tuning_correlate(run.ctx, tuning, kind, &correlations));
        write_array(files[kind], correlations);
        ncorr_array_free(correlations);
    }
}

static void measure_orientation(const ncorr_tuning *tuning)
{
    const size_t count = ncorr_trials_condition_count(run.trials);
    double *angles = command_allocate(count, sizeof *angles);
    for (size_t k = 0; k < count; k++) {
        angles[k] = value_of(k);
        if (isnan(angles[k]))
            command_warn("condition '%s' is no angle, so --orientation leaves it out",
                         ncorr_trials_condition_name(run.trials, k));
    }
    ncorr_table *results = NULL;
    command_check(ncorr_response_orientation(run.ctx,
                                             ncorr_array_values(ncorr_tuning_means(tuning)),
                                             run.unit_count, count, angles, &results));
    take_all(results, "");
    ncorr_table_free(results);
}

static void measure_modulation(double frequency)
{
    ncorr_modulation_options options;
    ncorr_modulation_options_init(&options, sizeof options);
    options.frequency = frequency;
    ncorr_table *results = NULL;
    command_check(ncorr_response_modulation(run.ctx, run.spikes, run.trials, &options, &results));
    take_all(results, "");
    ncorr_table_free(results);
}

static void map_fields(const char *columns)
{
    const char *comma = strchr(columns, ',');
    if (comma == NULL)
        command_fail("--positions is '%s'; name two columns of the trials, as in x,y", columns);
    ncorr_fields_options options;
    ncorr_fields_options_init(&options, sizeof options);
    options.x_column = command_text("%.*s", (int)(comma - columns), columns);
    options.y_column = comma + 1;
    ncorr_fields *fields = NULL;
    command_check(ncorr_fields_compute(run.ctx, run.spikes, run.trials, &options, &fields));
    write_array("fields.npy", ncorr_fields_maps(fields));
    take_all(ncorr_fields_units(fields), "field_");
    ncorr_fields_free(fields);
}

int main(int argc, char **argv)
{
    double frequency = NAN;
    bool orientation = false;
    const char *positions = NULL;
    const command_flag flags[] = {
        {"--temporal-frequency", "HZ", "of a drifting grating; adds F1/F0 and the modulation index",
         .number = &frequency},
        {"--orientation", NULL, "conditions are angles in degrees; adds both orientation indices",
         .on = &orientation},
        {"--positions", "X,Y", "the trials' columns of stimulus position; adds receptive fields",
         .text = &positions},
        {0}};
    const command_program program = {
        .name = "response_properties",
        .writes = "units.csv,conditions.csv,psth_times.csv",
        .summary = "Measures each unit's latency and tuning, and the correlations between units.",
        .flags = flags,
        .needs_trials = true};
    run = command_start(&program, argc, argv);
    units = command_unit_table("unit_id,area");
    measure_timing();
    write_psth();
    ncorr_tuning *tuning = NULL;
    command_check(ncorr_tuning_compute(run.ctx, run.spikes, run.trials, &tuning));
    write_tuning(tuning);
    if (orientation)
        measure_orientation(tuning);
    if (!isnan(frequency))
        measure_modulation(frequency);
    if (positions != NULL)
        map_fields(positions);
    ncorr_spikes *responsive = find_responsive();
    command_write_table("units.csv", units);
    command_summarise_responses(&run, units, responsive);
    if (run.plot)
        command_draw_responses(&run, units, tuning);
    ncorr_spikes_free(responsive);
    ncorr_tuning_free(tuning);
    ncorr_table_free(units);
    return command_finish();
}

/* What the page gets. The steps' tables are read from their files, so that it shows just those. */
#include "common/internal.h"

#include "report/page.h"

/* These keep the page of 1,000 units under 15 MB. Long latencies take more bins, so fewer edges. */
enum {
    MOST_EDGES = 2500,
    MOST_SET_ASIDE = 800,
    USUAL_BINS = 127,
    MOST_WEIGHED_UNITS = 1000,
    TIME_BINS = 80,
    CURVE_POINTS = 101
};

static void add_autocorrelograms(report_page *page, const ncorr_spikes *spikes)
{
    const size_t units = ncorr_spikes_unit_count(spikes);
    ncorr_ccg_options options;
    ncorr_ccg_options_init(&options, sizeof options);
    options.binning = NCORR_BINNING_CENTRED;
    options.bin_width = fmax(0.001, 1 / ncorr_spikes_tick_rate(spikes));
    options.max_lag = 0.03;
    options.row_count = options.column_count = 1;
    double *counts = NULL, bin_width = 0;
    size_t lags = 0;
    command_mute_warnings(true);
    for (size_t unit = 0; unit < units; unit++) {
        ncorr_ccg *ccg = NULL;
        options.row_ids = options.column_ids = ncorr_spikes_unit_ids(spikes) + unit;
        command_check(ncorr_ccg_compute(command_state.ctx, spikes, NULL, &options, &ccg));
        lags = ncorr_ccg_lag_count(ccg);
        bin_width = ncorr_ccg_bin_width(ccg);
        counts = counts ? counts : command_allocate(units * lags, sizeof *counts);
        memcpy(counts + unit * lags, ncorr_ccg_values(ccg), lags * sizeof *counts);
        ncorr_ccg_free(ccg);
    }
    command_mute_warnings(false);
    report_add_number(page, "autocorrelogram_bin", bin_width);
    report_add_matrix(page, "autocorrelograms", (report_matrix){counts, lags, lags, 0},
                      (report_rows){NULL, units});
}

static void add_rates_over_time(report_page *page, const ncorr_spikes *spikes)
{
    const size_t units = ncorr_spikes_unit_count(spikes);
    const double start = ncorr_spikes_start_time(spikes), stop = ncorr_spikes_stop_time(spikes);
    const double width = fmax(stop - start, 1e-3) / TIME_BINS,
                 tick = 1 / ncorr_spikes_tick_rate(spikes);
    double *rates = command_allocate(units * TIME_BINS, sizeof *rates);
    for (size_t unit = 0, length = 0; unit < units; unit++) {
        const int64_t *ticks = ncorr_spikes_train(spikes, unit, &length);
        for (size_t k = 0; k < length; k++) {
            const double bin = fmax(((double)ticks[k] * tick - start) / width, 0);
            rates[unit * TIME_BINS + (size_t)fmin(bin, TIME_BINS - 1)] += 1 / width;
        }
    }
    report_add_number(page, "start_time", start);
    report_add_number(page, "stop_time", stop);
    report_add_matrix(page, "rates", (report_matrix){rates, TIME_BINS, TIME_BINS, 0},
                      (report_rows){NULL, units});
}

void report_add_units(report_page *page)
{
    const ncorr_spikes *spikes = command_state.spikes;
    const ncorr_trials *trials = command_state.trials;
    report_add_table(page, "units", ncorr_spikes_units(spikes),
                     (report_rows){NULL, ncorr_spikes_unit_count(spikes)});
    report_add_number(page, "spikes", (double)ncorr_spikes_count(spikes));
    report_add_number(page, "trials", (double)ncorr_trials_count(trials));
    report_add_number(page, "conditions", (double)ncorr_trials_condition_count(trials));
    add_autocorrelograms(page, spikes);
    add_rates_over_time(page, spikes);
}

/* NULL if the step wrote no such file. */
static const char *path_of(const command_step *step, const char *file)
{
    const char *path = step->given_up ? NULL : command_text("%s/%s", step->stage, file);
    return path != NULL && access(path, F_OK) == 0 ? path : NULL;
}

static ncorr_table *read_table(const command_step *step, const char *file)
{
    ncorr_table *table = NULL;
    if (path_of(step, file) != NULL)
        command_check(ncorr_table_read(command_state.ctx, path_of(step, file), &table));
    return table;
}

static ncorr_array *read_array(const command_step *step, const char *file)
{
    ncorr_array *array = NULL;
    if (path_of(step, file) != NULL)
        command_check(ncorr_array_read(command_state.ctx, path_of(step, file), &array));
    return array;
}

static const char *name_of(const command_step *step, const char *file)
{
    return command_text("%s/%s", step->folder, file);
}

static void add_table(report_page *page, const command_step *step, const char *file)
{
    ncorr_table *table = read_table(step, file);
    if (table != NULL)
        report_add_table(page, name_of(step, file), table,
                         (report_rows){NULL, ncorr_table_row_count(table)});
    ncorr_table_free(table);
}

/* A row for each unit, of at most `most` values unless that is 0. */
static void add_rows(report_page *page, const command_step *step, const char *file, size_t most)
{
    ncorr_array *array = read_array(step, file);
    const size_t rank = ncorr_array_rank(array);
    if (rank > 0) {
        const size_t length = ncorr_array_shape(array)[rank - 1];
        report_add_matrix(page, name_of(step, file),
                          (report_matrix){ncorr_array_values(array), length, length, most},
                          (report_rows){NULL, rank > 1 ? ncorr_array_shape(array)[0] : 1});
    }
    ncorr_array_free(array);
}

/* The matrix is antisymmetric, so the part below its diagonal is all of it. */
static void add_weights(report_page *page, const command_step *step)
{
    ncorr_array *weights = read_array(step, "weights.npy");
    const size_t units = weights ? ncorr_array_shape(weights)[0] : 0;
    report_add_number(page, "most_weighed_units", MOST_WEIGHED_UNITS);
    if (units > 1 && units <= MOST_WEIGHED_UNITS) {
        const size_t pairs = units * (units - 1) / 2;
        double *below = command_allocate(pairs, sizeof *below);
        for (size_t row = 1; row < units; row++)
            memcpy(below + row * (row - 1) / 2, ncorr_array_values(weights) + row * units,
                   row * sizeof *below);
        report_add_matrix(page, name_of(step, "weights"), (report_matrix){below, pairs, pairs, 0},
                          (report_rows){NULL, 1});
    }
    ncorr_array_free(weights);
}

static const double *ranked_z;

static int by_falling_z(const void *a, const void *b)
{
    const size_t first = *(const size_t *)a, second = *(const size_t *)b;
    const double x = fmax(fabs(ranked_z[first]), 0), y = fmax(fabs(ranked_z[second]), 0);
    return x != y ? (x < y) - (x > y) : (first > second) - (first < second);
}

/* Strength is in SDs, as the largest probabilities are often those of units with few spikes. */
static report_rows strongest_rows(const ncorr_table *edges, size_t most)
{
    const size_t count = ncorr_table_row_count(edges);
    size_t *order = command_allocate(count, sizeof *order);
    for (size_t row = 0; row < count; row++)
        order[row] = row;
    ranked_z = ncorr_table_numbers(edges, "z");
    qsort(order, count, sizeof *order, by_falling_z);
    return (report_rows){order, count < most ? count : most};
}

/* One of the curves that an array of tests x curves x bins has for each test, from `first` on. */
static void add_curve(report_page *page, const char *name, const ncorr_array *curves, size_t first,
                      size_t curve, report_rows rows)
{
    if (ncorr_array_length(curves) == 0)
        return;
    const size_t bins = ncorr_array_shape(curves)[2], step = ncorr_array_shape(curves)[1] * bins;
    report_add_matrix(
        page, name,
        (report_matrix){ncorr_array_values(curves) + first * step + curve * bins, step, bins, 0},
        rows);
}

static void add_edges(report_page *page, const command_step *step)
{
    enum { LAGS, COUNTS, PREDICTED, BASELINE = PREDICTED, WITH_SYNAPSE };
    ncorr_table *edges = read_table(step, "connections.csv"),
                *aside = read_table(step, "set_aside.csv");
    ncorr_array *fits = read_array(step, ".fits.npy"),
                *predictions = read_array(step, ".predictions.npy");
    if (edges != NULL) {
        const size_t bins = fits ? ncorr_array_shape(fits)[2] : USUAL_BINS,
                     edge_count = ncorr_table_row_count(edges);
        const double share = fmin((double)USUAL_BINS / (double)bins, 1);
        const report_rows kept = strongest_rows(edges, (size_t)(share * MOST_EDGES));
        const report_rows kept_aside = strongest_rows(aside, (size_t)(share * MOST_SET_ASIDE));
        report_add_table(page, "edges", edges, kept);
        report_add_table(page, "set_aside", aside, kept_aside);
        report_add_number(page, "set_aside/count", (double)ncorr_table_row_count(aside));
        add_curve(page, "edges/lags", edge_count > 0 ? fits : predictions, 0, LAGS,
                  (report_rows){NULL, 1});
        add_curve(page, "edges/counts", fits, 0, COUNTS, kept);
        add_curve(page, "edges/baseline", fits, 0, BASELINE, kept);
        add_curve(page, "edges/fit", fits, 0, WITH_SYNAPSE, kept);
        add_curve(page, "edges/predicted", predictions, 0, PREDICTED, kept);
        add_curve(page, "set_aside/counts", predictions, edge_count, COUNTS, kept_aside);
        add_curve(page, "set_aside/predicted", predictions, edge_count, PREDICTED, kept_aside);
    }
    ncorr_table_free(edges);
    ncorr_table_free(aside);
    ncorr_array_free(fits);
    ncorr_array_free(predictions);
}

static void add_responses(report_page *page, const command_step *step)
{
    add_rows(page, step, "psth.npy", CURVE_POINTS);
    add_rows(page, step, "tuning.npy", 0);
    add_table(page, step, "conditions.csv");
    ncorr_table *bins = read_table(step, "psth_times.csv");
    const size_t count = ncorr_table_row_count(bins);
    if (count > 0)
        report_add_matrix(
            page, name_of(step, "psth_times"),
            (report_matrix){ncorr_table_numbers(bins, "time_s"), count, count, CURVE_POINTS},
            (report_rows){NULL, 1});
    ncorr_table_free(bins);
}

void report_add_steps(report_page *page, const command_step steps[REPORT_STEPS])
{
    command_mute_warnings(true);
    for (const command_step *step = steps; step < steps + REPORT_STEPS; step++) {
        if (step->stage != NULL)
            report_add_json(page, name_of(step, "run.json"),
                            command_text("%s/run.json", step->stage));
        add_table(page, step, "units.csv");
    }
    add_table(page, &steps[REPORT_AUDIT], "pairs.csv");
    add_weights(page, &steps[REPORT_MODULES]);
    add_edges(page, &steps[REPORT_CONNECTIONS]);
    add_rows(page, &steps[REPORT_COUPLING], "stpr.npy", CURVE_POINTS);
    add_rows(page, &steps[REPORT_COUPLING], "lags.npy", CURVE_POINTS);
    add_responses(page, &steps[REPORT_RESPONSES]);
    add_table(page, &steps[REPORT_PAIRS], "trends.csv");
    command_mute_warnings(false);
}

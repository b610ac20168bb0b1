/* Jia et al. 2022 from end to end: spikes, corrected correlograms, weights, modules, signal flow.
 */
#include "common/modules.h"

#include <math.h>
#include <stdio.h>

enum { MODULE_PAIRS = EXAMPLE_MODULE_COUNT * EXAMPLE_MODULE_COUNT };

/* Mean correlograms between modules, summed while the correlograms stream by. */
typedef struct module_means {
    const int *codes;
    size_t lags;
    double *rows; /* a row a lag: the lag in ms, then each pair of modules */
    double pairs[MODULE_PAIRS];
} module_means;

static int add_tile(void *data, const ncorr_ccg *tile, const size_t *rows, const size_t *columns)
{
    module_means *means = data;
    const size_t lags = means->lags = ncorr_ccg_lag_count(tile);
    if (means->rows == NULL)
        means->rows = example_allocate(lags * (1 + MODULE_PAIRS), sizeof *means->rows);
    const double *ccg = ncorr_ccg_values(tile);
    for (size_t r = 0; r < ncorr_ccg_row_count(tile); r++)
        for (size_t c = 0; c < ncorr_ccg_column_count(tile); c++, ccg += lags) {
            if (rows[r] == columns[c] || isnan(ccg[lags / 2]))
                continue;
            const int pair =
                means->codes[rows[r]] * EXAMPLE_MODULE_COUNT + means->codes[columns[c]];
            const double count = ++means->pairs[pair];
            for (size_t k = 0; k < lags; k++) {
                double *row = means->rows + k * (1 + MODULE_PAIRS);
                row[0] = 1000 * ncorr_ccg_lags(tile)[k];
                row[1 + pair] += (ccg[k] - row[1 + pair]) / count;
            }
        }
    return 0;
}

static void plot_mean_correlograms(const example *run, ncorr_ccg_options options,
                                   const ncorr_graph *modules)
{
    module_means means = {.codes = example_module_codes(modules)};
    options.max_lag = 0.04;
    example_check(ncorr_ccg_stream(run->ctx, run->spikes, run->trials, &options, add_tile, &means));
    example_plot_matrix("correlograms", means.rows, means.lags, 1 + MODULE_PAIRS);
}

static void save_correlograms(const example *run, const ncorr_ccg_options *options)
{
    ncorr_ccg *ccg = NULL;
    example_check(ncorr_ccg_compute(run->ctx, run->spikes, run->trials, options, &ccg));
    const size_t shape[] = {run->unit_count, run->unit_count, ncorr_ccg_lag_count(ccg)};
    example_write_array("ccg.npy", ncorr_ccg_values(ccg), shape, 3);
    ncorr_ccg_free(ccg);
}

/* Each weight in SDs of its own pair's jitter null. */
static ncorr_graph *z_scores_of(const example *run, int32_t jitter)
{
    ncorr_jitter_test_options options;
    ncorr_jitter_test_options_init(&options, sizeof options);
    options.statistic = NCORR_JITTER_TEST_WEIGHT;
    options.jitter = jitter;
    ncorr_connections *tests = NULL;
    ncorr_graph *graph = NULL;
    example_check(
        ncorr_connections_by_jitter(run->ctx, run->spikes, run->trials, &options, &tests));
    example_check(ncorr_graph_from_connections(run->ctx, tests, NCORR_WEIGHTS_Z, &graph));
    ncorr_connections_free(tests);
    return graph;
}

static void report_reliability(double reliability)
{
    if (isnan(reliability))
        printf("There are too few data to measure reliability, so do not trust these modules.\n");
    else if (reliability < NCORR_LOW_RELIABILITY)
        printf("Split-half reliability is %.2f, too low to trust these modules: the weights are "
               "mostly\n"
               "noise. More trials or a longer recording would raise it.\n",
               reliability);
    else
        printf("Split-half reliability is %.2f: the weights repeat across halves of the data.\n",
               reliability);
    example_plot_number("reliability", reliability);
    example_plot_number("reliable", reliability >= NCORR_LOW_RELIABILITY);
}

int main(int argc, char **argv)
{
    ncorr_ccg_options options;
    ncorr_ccg_options_init(&options, sizeof options);
    ncorr_consensus_options clustering;
    ncorr_consensus_options_init(&clustering, sizeof clustering);
    double threshold = NCORR_JIA_THRESHOLD, sds = NAN;
    bool save_ccg = false, by_site = false;
    const example_flag flags[] = {
        {"--save-ccg", NULL, "also write every corrected correlogram to ccg.npy", .on = &save_ccg},
        {"--threshold", "W", "weights beyond this count as connections", .number = &threshold},
        {"--threshold-sds", "Z", "instead, those beyond this many SDs of their own null",
         .number = &sds},
        {"--by-site", NULL, "count the in-out index over channels, not units", .on = &by_site},
        {"--jitter", "auto|psth|interval", "auto is psth with trials, else interval",
         .choice = &options.jitter},
        {"--clusters", "K", "one is the driver, one the driven, the rest weak",
         .count = &clustering.clusters},
        {0}};
    const example_program program = {
        .name = "functional_modules",
        .summary = "Finds driver, driven and weak modules from jitter-corrected correlograms.",
        .flags = flags,
        .min_rate = 2,
        .equal_trials = true};
    const example run = example_start(&program, argc, argv);
    const size_t count = run.unit_count;

    ncorr_graph *graph = NULL;
    double reliability = NAN;
    double *rates = example_allocate(count, sizeof *rates);
    example_check(ncorr_graph_compute(run.ctx, run.spikes, run.trials, &options, &graph));
    ncorr_graph *modules = example_find_modules(&run, graph, clustering);
    example_check(
        ncorr_graph_reliability(run.ctx, run.spikes, run.trials, &options, 0, &reliability));
    example_check(ncorr_spikes_rates(run.ctx, run.spikes, run.trials, rates, count));

    example_write_array("weights.npy", ncorr_graph_weights(graph), (size_t[]){count, count}, 2);
    if (save_ccg)
        save_correlograms(&run, &options);
    if (run.trials != NULL)
        printf("%zu units; %zu trials in %zu conditions\n", count, ncorr_trials_count(run.trials),
               ncorr_trials_condition_count(run.trials));
    else
        printf("%zu units; %.1f s without trials\n", count,
               ncorr_spikes_observed_time(run.spikes, 0));
    ncorr_graph *z = isnan(sds) ? NULL : z_scores_of(&run, options.jitter);
    example_report_modules(
        &run, modules, rates,
        (example_counting){z ? sds : threshold, ncorr_graph_weights(z), by_site});
    ncorr_graph_free(z);
    report_reliability(reliability);
    if (run.plot)
        plot_mean_correlograms(&run, options, modules);
    example_plot_with("modules", 1300, 1050);

    ncorr_graph_free(graph);
    ncorr_graph_free(modules);
    return example_finish();
}

/* Jia et al. 2022 from end to end: spikes, corrected correlograms, weights, modules, signal flow.
 */
#include "figures/modules.h"

#include <math.h>
#include <stdio.h>

enum { MODULE_PAIRS = COMMAND_MODULE_COUNT * COMMAND_MODULE_COUNT };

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
        means->rows = command_allocate(lags * (1 + MODULE_PAIRS), sizeof *means->rows);
    const double *ccg = ncorr_ccg_values(tile);
    for (size_t r = 0; r < ncorr_ccg_row_count(tile); r++)
        for (size_t c = 0; c < ncorr_ccg_column_count(tile); c++, ccg += lags) {
            if (rows[r] == columns[c] || isnan(ccg[lags / 2]))
                continue;
            const int pair =
                means->codes[rows[r]] * COMMAND_MODULE_COUNT + means->codes[columns[c]];
            const double count = ++means->pairs[pair];
            for (size_t k = 0; k < lags; k++) {
                double *row = means->rows + k * (1 + MODULE_PAIRS);
                row[0] = 1000 * ncorr_ccg_lags(tile)[k];
                row[1 + pair] += (ccg[k] - row[1 + pair]) / count;
            }
        }
    return 0;
}

/* Of a large module, an even sample of its units shows the same at a fraction of the cost. */
static void plot_mean_correlograms(const command_run *run, ncorr_ccg_options options,
                                   const ncorr_graph *modules)
{
    enum { MOST_OF_MODULE = 50 };
    const int *codes = command_module_codes(modules);
    int sampled_codes[COMMAND_MODULE_COUNT * MOST_OF_MODULE];
    int64_t ids[COMMAND_MODULE_COUNT * MOST_OF_MODULE];
    size_t sizes[COMMAND_MODULE_COUNT] = {0}, seen[COMMAND_MODULE_COUNT] = {0}, count = 0;
    for (size_t unit = 0; unit < run->unit_count; unit++)
        sizes[codes[unit]]++;
    for (size_t unit = 0; unit < run->unit_count; unit++)
        if (seen[codes[unit]]++ * MOST_OF_MODULE % sizes[codes[unit]] < MOST_OF_MODULE) {
            sampled_codes[count] = codes[unit];
            ids[count++] = ncorr_spikes_unit_ids(run->spikes)[unit];
        }
    command_plot_number("sampled", count < run->unit_count ? MOST_OF_MODULE : 0);
    module_means means = {.codes = sampled_codes};
    options.row_ids = options.column_ids = ids;
    options.row_count = options.column_count = count;
    options.max_lag = 0.04;
    command_check(ncorr_ccg_stream(run->ctx, run->spikes, run->trials, &options, add_tile, &means));
    command_plot_matrix("correlograms", means.rows, means.lags, 1 + MODULE_PAIRS);
}

static void save_correlograms(const command_run *run, const ncorr_ccg_options *options)
{
    ncorr_ccg *ccg = NULL;
    command_check(ncorr_ccg_compute(run->ctx, run->spikes, run->trials, options, &ccg));
    const size_t shape[] = {run->unit_count, run->unit_count, ncorr_ccg_lag_count(ccg)};
    command_write_array("ccg.npy", ncorr_ccg_values(ccg), shape, 3);
    ncorr_ccg_free(ccg);
}

/* Each weight in SDs of its own pair's jitter null. */
static ncorr_graph *z_scores_of(const command_run *run, int32_t jitter)
{
    ncorr_jitter_test_options options;
    ncorr_jitter_test_options_init(&options, sizeof options);
    options.statistic = NCORR_JITTER_TEST_WEIGHT;
    options.jitter = jitter;
    options.audit = 0;
    options.common_grid = 1;
    ncorr_connections *tests = NULL;
    ncorr_graph *graph = NULL;
    command_check(
        ncorr_connections_by_jitter(run->ctx, run->spikes, run->trials, &options, &tests));
    command_check(ncorr_graph_from_connections(run->ctx, tests, NCORR_WEIGHTS_Z, &graph));
    ncorr_connections_free(tests);
    return graph;
}

static void report_verdict(const ncorr_table *verdict)
{
    const double reliability = *ncorr_table_numbers(verdict, "reliability");
    if (!isnan(reliability))
        printf("Split-half reliability is %.2f%s.\n", reliability,
               reliability < NCORR_LOW_RELIABILITY ? ", too low to trust single weights"
               : *ncorr_table_integers(verdict, "trusted") &&
                       *ncorr_table_integers(verdict, "checked")
                   ? ": the weights repeat"
                   : "");
    command_report_flow(verdict);
    command_plot_number("reliability", reliability);
    command_result("reliability", reliability);
    command_result("module_agreement", *ncorr_table_numbers(verdict, "agreement"));
    command_result("control_agreement", *ncorr_table_numbers(verdict, "control_agreement"));
    command_result_truth("modules_repeat", *ncorr_table_integers(verdict, "trusted"));
    command_result("rhythm", *ncorr_table_numbers(verdict, "rhythm"));
}

int main(int argc, char **argv)
{
    ncorr_ccg_options options;
    ncorr_ccg_options_init(&options, sizeof options);
    options.common_grid = 1;
    ncorr_consensus_options clustering;
    ncorr_consensus_options_init(&clustering, sizeof clustering);
    double threshold = NCORR_JIA_THRESHOLD, sds = NAN;
    bool save_ccg = false, by_site = false, literal = false;
    const command_flag flags[] = {
        {"--save-ccg", NULL, "also write every corrected correlogram to ccg.npy", .on = &save_ccg},
        {"--threshold", "W", "weights beyond this count as connections", .number = &threshold},
        {"--threshold-sds", "Z", "instead, those beyond this many SDs of their own null",
         .number = &sds},
        {"--by-site", NULL, "count the in-out index over channels, not units", .on = &by_site},
        {"--jitter", "auto|psth|interval", "auto is psth with trials, else interval",
         .choice = &options.jitter},
        {"--clusters", "K", "one is the driver, one the driven, the rest weak",
         .count = &clustering.clusters},
        {"--literal", NULL, "keep the paper's clusters even where the strongest block is better",
         .on = &literal},
        {0}};
    const command_program program = {
        .name = "functional_modules",
        .writes = "weights.npy,units.csv",
        .summary = "Finds driver, driven and weak modules from jitter-corrected correlograms.",
        .flags = flags,
        .paper = &command_jia,
        .audits = true,
        .min_rate = 2,
        .equal_trials = true};
    const command_run run = command_start(&program, argc, argv);
    const size_t count = run.unit_count;

    if (options.jitter == NCORR_JITTER_DEFAULT)
        options.jitter = run.trials ? NCORR_JITTER_PSTH : NCORR_JITTER_INTERVAL;
    clustering.seed = run.seed;
    clustering.literal = literal;
    ncorr_modules_options method;
    ncorr_modules_options_init(&method, sizeof method);
    method.ccg = &options;
    method.consensus = &clustering;
    method.controls = run.controls;

    ncorr_graph *modules = NULL;
    double *rates = command_allocate(count, sizeof *rates);
    command_check(ncorr_modules_compute(run.ctx, run.spikes, run.trials, &method, &modules));
    command_check(ncorr_spikes_rates(run.ctx, run.spikes, run.trials, rates, count));

    command_write_array("weights.npy", ncorr_graph_weights(modules), (size_t[]){count, count}, 2);
    if (save_ccg)
        save_correlograms(&run, &options);
    if (run.trials != NULL)
        printf("%zu units; %zu trials in %zu conditions\n", count, ncorr_trials_count(run.trials),
               ncorr_trials_condition_count(run.trials));
    else
        printf("%zu units; %.1f s without trials\n", count,
               ncorr_spikes_observed_time(run.spikes, 0));
    ncorr_graph *z = isnan(sds) ? NULL : z_scores_of(&run, options.jitter);
    command_report_modules(
        &run, modules, rates,
        (command_counting){z ? sds : threshold, ncorr_graph_weights(z), by_site});
    ncorr_graph_free(z);
    report_verdict(ncorr_graph_verdict(modules));
    if (run.plot)
        plot_mean_correlograms(&run, options, modules);
    command_plot_with("modules", 1300, 1100);

    ncorr_graph_free(modules);
    return command_finish();
}

/* Tests every pair of units, and lists those that are connected. */
#include "figures/connections.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>

enum { AUTO, FLANK, JITTER, SYNAPSE, GLM };

/* Coincidences in 1 ms of lag. With fewer, even a silence of several ms is no surprise. */
#define THIN 3.0

static const char *const method_names[] = {"auto", "flank", "jitter", "synapse", "glm"};

/* Every method's options have these three fields. */
#define FIND_WITH(options_type, function, own_setting)                                 \
    do {                                                                               \
        options_type options;                                                          \
        options_type##_init(&options, sizeof options);                                 \
        (void)(own_setting);                                                           \
        options.fdr = fdr;                                                             \
        options.controls = run->controls;                                              \
        options.seed = run->seed;                                                      \
        command_check(function(run->ctx, run->spikes, run->trials, &options, &found)); \
    } while (0)

static ncorr_connections *find(const command_run *run, int32_t method, double fdr,
                               double max_latency_ms, bool edges_only)
{
    ncorr_connections *found = NULL;
    if (method == FLANK)
        FIND_WITH(ncorr_flank_options, ncorr_connections_by_flank, options.common_grid = 1);
    else if (method == JITTER)
        FIND_WITH(ncorr_jitter_test_options, ncorr_connections_by_jitter,
                  (options.common_grid = 1, options.edges_only = edges_only));
    else if (method == SYNAPSE)
        FIND_WITH(ncorr_synapse_options, ncorr_connections_by_synapse, 0);
    else
        FIND_WITH(ncorr_glm_options, ncorr_connections_by_glm,
                  (options.edges_only = edges_only,
                   options.max_latency =
                       isnan(max_latency_ms) ? options.max_latency : max_latency_ms / 1000));
    return found;
}

static void write_edges(ncorr_context *ctx, const char *name, const ncorr_table *edges,
                        const char *more_columns)
{
    ncorr_table *table = NULL;
    command_check(ncorr_table_copy(ctx, edges, "source,target,sign", &table));
    command_copy_columns(
        edges, "lag,strength,p,q,z,strength_low,strength_high,latency,time_constant", table);
    command_label_ends(table, "source", "target");
    command_copy_columns(edges, command_text("shared_part,direct,both_halves%s", more_columns),
                         table);
    command_write_table(name, table);
    ncorr_table_free(table);
}

static size_t count_rows(const ncorr_table *table, const char *column, int64_t value)
{
    const int64_t *values = ncorr_table_integers(table, column);
    size_t count = 0;
    for (size_t k = 0; values != NULL && k < ncorr_table_row_count(table); k++)
        count += values[k] == value;
    return count;
}

/* Among many units, the pairs of an even sample tell as much as all. */
static void say_if_thin(const command_run *run)
{
    enum { MOST_UNITS = 200 };
    const size_t units = run->unit_count < MOST_UNITS ? run->unit_count : MOST_UNITS;
    int64_t ids[MOST_UNITS];
    for (size_t k = 0; k < units; k++)
        ids[k] = ncorr_spikes_unit_ids(run->spikes)[k * run->unit_count / units];
    ncorr_ccg_options options;
    ncorr_ccg_options_init(&options, sizeof options);
    options.binning = NCORR_BINNING_CENTRED;
    options.bin_width = 0.02;
    options.max_lag = 0;
    options.row_ids = options.column_ids = ids;
    options.row_count = options.column_count = units;
    ncorr_ccg *ccg = NULL;
    command_check(ncorr_ccg_compute(run->ctx, run->spikes, run->trials, &options, &ccg));
    const size_t pairs = units * (units - 1) / 2;
    size_t thin = 0;
    for (size_t row = 0; row < units; row++)
        for (size_t column = 0; column < row; column++)
            thin += ncorr_ccg_values(ccg)[row * units + column] < THIN * 1000 * options.bin_width;
    ncorr_ccg_free(ccg);
    command_result("thin_share", (double)thin / (double)pairs);
    if (2 * thin > pairs)
        printf("The data are thin: %.0f%% of the pairs have under %g coincidences per ms of lag.\n"
               "Only strong peaks can show there, so a missing edge means little.\n",
               100 * (double)thin / (double)pairs, THIN);
}

static void summarise(const command_run *run, const ncorr_connections *found, int32_t method,
                      double fdr)
{
    const ncorr_table *tests = ncorr_connections_tests(found),
                      *edges = ncorr_connections_edges(found);
    printf("%s test of %zu units at a false discovery rate of %g: %zu positive and %zu negative "
           "edges\n",
           method_names[method], run->unit_count, fdr, count_rows(edges, "sign", 1),
           count_rows(edges, "sign", -1));
    const ncorr_table *verdict = ncorr_connections_verdict(found);
    printf("Pairs flagged as a split cell or for double-counted spikes: %.0f\n",
           *ncorr_table_numbers(verdict, "flagged_pairs"));
    if (*ncorr_table_numbers(verdict, "screening_p") < 1) {
        printf("Tests made, as the others were far from an edge: %zu of %.0f\n",
               ncorr_table_row_count(tests), *ncorr_table_numbers(verdict, "tests"));
    } else if (method != FLANK) {
        printf("Tests set aside as the shadow of %s: %zu\n",
               method >= SYNAPSE ? "common input or another effect" : "a stronger effect",
               count_rows(tests, "shadow", 1));
    } else {
        const ncorr_table *counts = ncorr_connections_beyond_sds(found);
        printf("SDs    Peaks  Troughs\n");
        for (size_t k = 0; k < ncorr_table_row_count(counts); k++)
            printf("%3" PRId64 " %8" PRId64 " %8" PRId64 "\n",
                   ncorr_table_integers(counts, "sds")[k], ncorr_table_integers(counts, "peaks")[k],
                   ncorr_table_integers(counts, "troughs")[k]);
    }
    say_if_thin(run);
    command_report_verdict(verdict);
    command_result("edges", *ncorr_table_numbers(verdict, "edges"));
    command_result("control_edges", *ncorr_table_numbers(verdict, "control_edges"));
    command_result("flagged_pairs", *ncorr_table_numbers(verdict, "flagged_pairs"));
    command_result("shared_edges", *ncorr_table_numbers(verdict, "shared_edges"));
    command_result("unchecked_edges", *ncorr_table_numbers(verdict, "unchecked_edges"));
    command_result("mixed_sources", *ncorr_table_numbers(verdict, "mixed_sources"));
    command_result_truth("trusted", *ncorr_table_integers(verdict, "trusted"));
}

static void write_evidence(const char *name, const ncorr_array *array)
{
    if (array != NULL)
        command_write_array(name, ncorr_array_values(array), ncorr_array_shape(array),
                            ncorr_array_rank(array));
}

int main(int argc, char **argv)
{
    int32_t method = AUTO;
    double fdr = 0.05, max_latency_ms = NAN;
    bool no_tests = false;
    const command_flag flags[] = {
        {"--method", "auto|flank|jitter|synapse|glm",
         "auto is jitter with trials, as it removes stimulus locking, and else glm",
         .choice = &method},
        {"--fdr", "Q", "the false discovery rate over all pairs", .number = &fdr},
        {"--max-latency-ms", "MS",
         "the longest latency that glm looks for: 5.8 unless given, and at most 25",
         .number = &max_latency_ms},
        {"--no-tests", NULL,
         "skip pairs that are far from an edge, which is faster, and leave out tests.csv",
         .on = &no_tests},
        {0}};
    const command_program program = {
        .name = "find_connections",
        .writes = "connections.csv,set_aside.csv",
        .summary = "Tests every pair of units and lists those that are connected.",
        .flags = flags,
        .audits = true};
    const command_run run = command_start(&program, argc, argv);
    if (method == AUTO)
        method = run.trials != NULL && isnan(max_latency_ms) ? JITTER : GLM;
    if (method != GLM && !isnan(max_latency_ms))
        command_fail("--max-latency-ms is for --method glm, not %s", method_names[method]);

    ncorr_connections *found = find(&run, method, fdr, max_latency_ms, no_tests);
    write_edges(run.ctx, "connections.csv", ncorr_connections_edges(found), "");
    write_edges(run.ctx, "set_aside.csv", ncorr_connections_set_aside(found),
                ",flagged,implausible");
    if (!no_tests)
        command_write_table("tests.csv", ncorr_connections_tests(found));
    if (run.is_step) {
        write_evidence(".predictions.npy", ncorr_connections_predictions(found));
        write_evidence(".fits.npy", ncorr_connections_fits(found));
    }
    summarise(&run, found, method, fdr);
    if (run.plot)
        command_draw_connections(
            &run, found, method < SYNAPSE,
            command_text("The %s test at a false discovery rate of %g", method_names[method], fdr));
    ncorr_connections_free(found);
    return command_finish();
}

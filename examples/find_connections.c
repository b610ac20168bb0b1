/* Tests every pair of units, and lists those that are connected. */
#include "common/example.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>

enum { AUTO, FLANK, JITTER, SYNAPSE };
enum { PANELS = 4 }; /* of each sign */

/* Coincidences in 1 ms of lag. With fewer, even a silence of several ms is no surprise. */
#define THIN 3.0

static const char *const method_names[] = {"auto", "flank", "jitter", "synapse"};

static ncorr_connections *find(const example *run, int32_t method, double fdr)
{
    ncorr_connections *found = NULL;
    if (method == FLANK) {
        ncorr_flank_options options;
        ncorr_flank_options_init(&options, sizeof options);
        options.fdr = fdr;
        example_check(
            ncorr_connections_by_flank(run->ctx, run->spikes, run->trials, &options, &found));
    } else if (method == JITTER) {
        ncorr_jitter_test_options options;
        ncorr_jitter_test_options_init(&options, sizeof options);
        options.fdr = fdr;
        example_check(
            ncorr_connections_by_jitter(run->ctx, run->spikes, run->trials, &options, &found));
    } else {
        ncorr_synapse_options options;
        ncorr_synapse_options_init(&options, sizeof options);
        options.fdr = fdr;
        example_check(
            ncorr_connections_by_synapse(run->ctx, run->spikes, run->trials, &options, &found));
    }
    return found;
}

/* The edges with their lag in ms. The caller frees the table. */
static ncorr_table *edge_table(ncorr_context *ctx, const ncorr_table *edges)
{
    const size_t count = ncorr_table_row_count(edges);
    double *lags = example_allocate(count, sizeof *lags);
    for (size_t k = 0; k < count; k++)
        lags[k] = round(1e9 * ncorr_table_numbers(edges, "lag")[k]) / 1e6;
    ncorr_table *table = NULL;
    example_check(ncorr_table_copy(ctx, edges, "source,target,sign", &table));
    example_check(ncorr_table_set_numbers(ctx, table, "lag_ms", lags, count));
    const char *const names[] = {"strength", "p", "q", "z"};
    for (size_t c = 0; c < sizeof names / sizeof *names; c++)
        example_check(ncorr_table_set_numbers(ctx, table, names[c],
                                              ncorr_table_numbers(edges, names[c]), count));
    return table;
}

static size_t count_rows(const ncorr_table *table, const char *column, int64_t value)
{
    const int64_t *values = ncorr_table_integers(table, column);
    size_t count = 0;
    for (size_t k = 0; values != NULL && k < ncorr_table_row_count(table); k++)
        count += values[k] == value;
    return count;
}

static void say_if_thin(const example *run)
{
    ncorr_ccg_options options;
    ncorr_ccg_options_init(&options, sizeof options);
    options.binning = NCORR_BINNING_CENTRED;
    options.bin_width = 0.02;
    options.max_lag = 0;
    ncorr_ccg *ccg = NULL;
    example_check(ncorr_ccg_compute(run->ctx, run->spikes, run->trials, &options, &ccg));
    const size_t units = run->unit_count, pairs = units * (units - 1) / 2;
    size_t thin = 0;
    for (size_t row = 0; row < units; row++)
        for (size_t column = 0; column < row; column++)
            thin += ncorr_ccg_values(ccg)[row * units + column] < THIN * 1000 * options.bin_width;
    ncorr_ccg_free(ccg);
    if (2 * thin > pairs)
        printf("The data are thin: %zu of %zu pairs have under %g coincidences per ms of lag.\n"
               "Only strong peaks can show there, so a missing edge means little.\n",
               thin, pairs, THIN);
}

static void summarise(const example *run, const ncorr_connections *found, int32_t method,
                      double fdr)
{
    const ncorr_table *tests = ncorr_connections_tests(found),
                      *edges = ncorr_connections_edges(found);
    printf("%s test of %zu units at a false discovery rate of %g: %zu positive and %zu negative "
           "edges\n",
           method_names[method], run->unit_count, fdr, count_rows(edges, "sign", 1),
           count_rows(edges, "sign", -1));
    if (method == SYNAPSE)
        printf("Pairs flagged for double-counted spikes: %zu\n",
               count_rows(tests, "duplicate", 1) / 2);
    if (method != FLANK) {
        printf("Tests set aside as the shadow of %s: %zu\n",
               method == SYNAPSE ? "common input or another effect" : "a stronger effect",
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
}

/* Gives the figure an edge's correlogram, as rows of lag and count. */
static void plot_edge(const example *run, const ncorr_table *edges, size_t edge, int32_t method,
                      int panel)
{
    ncorr_ccg_options options;
    ncorr_ccg_options_init(&options, sizeof options);
    options.binning = NCORR_BINNING_CENTRED;
    options.max_lag = 0.025;
    options.row_ids = ncorr_table_integers(edges, "source") + edge;
    options.column_ids = ncorr_table_integers(edges, "target") + edge;
    options.row_count = options.column_count = 1;
    if (method != SYNAPSE) {
        options.binning = NCORR_BINNING_TRAINS;
        options.scale = NCORR_SCALE_COUNTS;
    }
    ncorr_ccg *ccg = NULL;
    example_check(ncorr_ccg_compute(run->ctx, run->spikes, run->trials, &options, &ccg));
    const size_t lags = ncorr_ccg_lag_count(ccg);
    double *rows = example_allocate(2 * lags, sizeof *rows);
    for (size_t k = 0; k < lags; k++) {
        rows[2 * k] = 1000 * ncorr_ccg_lags(ccg)[k];
        rows[2 * k + 1] = ncorr_ccg_values(ccg)[k];
    }
    ncorr_ccg_free(ccg);
    example_plot_matrix(example_text("ccg_%d", panel), rows, lags, 2);
    example_plot_text(example_text("title_%d", panel),
                      example_text("Unit %" PRId64 " to %" PRId64 ", strength %.2g",
                                   *options.row_ids, *options.column_ids,
                                   ncorr_table_numbers(edges, "strength")[edge]));
}

/* Ranks by z, as the largest strengths are often those of units with few spikes. */
static int plot_strongest(const example *run, const ncorr_table *edges, int32_t method, int sign)
{
    const size_t count = ncorr_table_row_count(edges);
    const double *z = ncorr_table_numbers(edges, "z");
    bool *drawn = example_allocate(count, sizeof *drawn);
    for (int panel = 0; panel < PANELS; panel++) {
        size_t best = count;
        for (size_t k = 0; k < count; k++)
            if (!drawn[k] && ncorr_table_integers(edges, "sign")[k] == sign &&
                (best == count || fabs(z[k]) > fabs(z[best])))
                best = k;
        if (best == count)
            return panel;
        drawn[best] = true;
        plot_edge(run, edges, best, method, panel + (sign < 0 ? PANELS : 0));
    }
    return PANELS;
}

static void plot(const example *run, const ncorr_table *edges, int32_t method, double fdr)
{
    const size_t count = ncorr_table_row_count(edges);
    const int64_t *ids = ncorr_spikes_unit_ids(run->spikes);
    double *rows = example_allocate(4 * count, sizeof *rows);
    for (size_t k = 0; k < count; k++) {
        for (size_t unit = 0; unit < run->unit_count; unit++) {
            rows[4 * k] += ids[unit] < ncorr_table_integers(edges, "source")[k];
            rows[4 * k + 1] += ids[unit] < ncorr_table_integers(edges, "target")[k];
        }
        rows[4 * k + 2] = ncorr_table_numbers(edges, "sign")[k];
        rows[4 * k + 3] = ncorr_table_numbers(edges, "lag_ms")[k];
    }
    if (count > 0)
        example_plot_matrix("edges", rows, count, 4);
    example_plot_number("count", (double)count);
    example_plot_number("units", (double)run->unit_count);
    example_plot_number("peaks", plot_strongest(run, edges, method, 1));
    example_plot_number("troughs", plot_strongest(run, edges, method, -1));
    example_plot_number("corrected", method != SYNAPSE);
    example_plot_text("heading",
                      example_text("Edges by the %s test at a false discovery rate of %g: %zu",
                                   method_names[method], fdr, count));
    example_plot(1400, 1050);
}

int main(int argc, char **argv)
{
    int32_t method = AUTO;
    double fdr = 0.05;
    const example_flag flags[] = {
        {"--method", "auto|flank|jitter|synapse",
         "auto is jitter with trials, as it removes stimulus locking, and else synapse",
         .choice = &method},
        {"--fdr", "Q", "the false discovery rate over all pairs", .number = &fdr},
        {0}};
    const example_program program = {
        .name = "find_connections",
        .summary = "Tests every pair of units and lists those that are connected.",
        .flags = flags};
    const example run = example_start(&program, argc, argv);
    if (method == AUTO)
        method = run.trials != NULL ? JITTER : SYNAPSE;

    ncorr_connections *found = find(&run, method, fdr);
    ncorr_table *edges = edge_table(run.ctx, ncorr_connections_edges(found));
    example_write_table("connections.csv", edges);
    example_write_table("tests.csv", ncorr_connections_tests(found));
    summarise(&run, found, method, fdr);
    if (run.plot)
        plot(&run, edges, method, fdr);
    ncorr_table_free(edges);
    ncorr_connections_free(found);
    return example_finish();
}

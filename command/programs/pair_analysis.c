/* How connections depend on distance and on tuning (Figures 2, 3 and 5 of Trepka et al. 2022). */
#include "figures/pairs.h"

#include <stdio.h>
#include <string.h>

/* With fewer pairs, resampling their units says too little. */
enum { LEAST_PAIRS = 20 };

/* Frees `*table` and puts `next` in its place. */
static void replace(ncorr_table **table, ncorr_table *next)
{
    ncorr_table_free(*table);
    *table = next;
}

/* The significant peaks, with their units' distance, correlations and annotations. */
static ncorr_table *list_pairs(const command_run *run, const ncorr_connections *connections)
{
    ncorr_table *peaks = NULL, *pairs = NULL, *next = NULL;
    command_check(
        ncorr_table_filter(run->ctx, ncorr_connections_edges(connections), "sign = 1", &peaks));
    command_check(ncorr_table_copy(run->ctx, peaks, "source,target", &pairs));
    command_copy_columns(peaks, "lag,strength", pairs);
    command_check(ncorr_pairs_describe(run->ctx, pairs, run->spikes, run->trials, &next));
    replace(&pairs, next);
    command_copy_columns(peaks, "width,z,p,q", pairs);
    command_label_ends(pairs, "source", "target");
    ncorr_table_free(peaks);
    return pairs;
}

/* The same from a connections.csv, without the edges that are known to be shared input. */
static ncorr_table *read_pairs(const command_run *run, const char *path)
{
    ncorr_table *edges = NULL, *peaks = NULL, *pairs = NULL, *next = NULL;
    command_record_input(path);
    command_check(ncorr_table_read(run->ctx, path, &edges));
    const char *const needed[] = {"source", "target", "sign", "lag_ms", "strength"};
    for (size_t k = 0; k < sizeof needed / sizeof *needed; k++)
        if (ncorr_table_column_type(edges, needed[k]) == NCORR_COLUMN_ABSENT)
            command_fail("--edges %s has no column %s; give a connections.csv of find_connections",
                         path, needed[k]);
    const size_t count = ncorr_table_row_count(edges);
    const double *direct = ncorr_table_numbers(edges, "direct"),
                 *signs = ncorr_table_numbers(edges, "sign");
    int64_t *taken = command_allocate(count, sizeof *taken);
    const int64_t *sources = ncorr_table_integers(edges, "source"),
                  *targets = ncorr_table_integers(edges, "target");
    for (size_t row = 0; signs && sources && targets && row < count; row++)
        taken[row] = signs[row] > 0 && (direct == NULL || direct[row] != 0) &&
                     ncorr_spikes_unit_index(run->spikes, sources[row]) >= 0 &&
                     ncorr_spikes_unit_index(run->spikes, targets[row]) >= 0;
    command_check(ncorr_table_set_integers(run->ctx, edges, "taken", taken, count));
    command_check(ncorr_table_filter(run->ctx, edges, "taken = 1", &peaks));
    command_check(ncorr_table_copy(run->ctx, peaks, "source,target,lag_ms,strength", &pairs));
    command_check(ncorr_pairs_describe(run->ctx, pairs, run->spikes, run->trials, &next));
    replace(&pairs, next);
    command_copy_columns(peaks, "z,p,q", pairs);
    command_label_ends(pairs, "source", "target");
    printf(
        "%zu of the %zu edges are peaks between these units, and not known to be shared input.\n",
        ncorr_table_row_count(pairs), count);
    ncorr_table_free(edges);
    ncorr_table_free(peaks);
    return pairs;
}

static ncorr_table *find_pairs(const command_run *run, ncorr_flank_options test,
                               ncorr_connections **connections)
{
    test.seed = run->seed;
    test.controls = run->controls;
    command_check(
        ncorr_connections_by_flank(run->ctx, run->spikes, run->trials, &test, connections));
    const ncorr_table *verdict = ncorr_connections_verdict(*connections);
    ncorr_table *pairs = list_pairs(run, *connections);
    command_report_verdict(verdict);
    printf("%zu of %zu pairs have a significant peak.\n", ncorr_table_row_count(pairs),
           run->unit_count * (run->unit_count - 1) / 2);
    command_result("control_pairs", *ncorr_table_numbers(verdict, "control_peaks"));
    command_result_truth("trusted", *ncorr_table_integers(verdict, "trusted"));
    return pairs;
}

/* One table for all of the annotations that the units have; NULL if they have none. */
static ncorr_table *test_pairings(const command_run *run, const ncorr_classes *classes,
                                  const char *by)
{
    ncorr_table *all = NULL;
    for (char *name = strtok(command_text("%s", by), ","); name; name = strtok(NULL, ",")) {
        ncorr_table *own = NULL;
        const ncorr_status status = ncorr_classes_by_annotation(run->ctx, classes, name, &own);
        if (status == NCORR_ERROR_DATA) {
            printf("No pair has a known %s, so the classes are not split by it.\n", name);
            continue;
        }
        command_check(status);
        command_append(&all, own, (const char *[]){"annotation", name, NULL});
    }
    return all;
}

static void add_classes(const command_run *run, const ncorr_connections *connections,
                        const char *by, ncorr_table **pairs)
{
    ncorr_classes_options options;
    ncorr_classes_options_init(&options, sizeof options);
    options.seed = run->seed;
    ncorr_classes *classes = NULL;
    command_check(ncorr_classes_from_connections(run->ctx, connections, &options, &classes));
    ncorr_table *names = NULL, *joined = NULL;
    command_check(
        ncorr_table_copy(run->ctx, ncorr_classes_pairs(classes), "source,target,name", &names));
    command_check(ncorr_table_join(run->ctx, *pairs, names, "source,target", "class_", &joined));
    replace(pairs, joined);
    command_report_class_medians(run, *pairs, ncorr_classes_summary(classes));
    replace(&names, test_pairings(run, classes, by));
    if (names != NULL) {
        command_warn("each p in pairings.csv is too small, as it takes pairs to be independent");
        command_write_table("pairings.csv", names);
    }
    ncorr_table_free(names);
    ncorr_classes_free(classes);
}

int main(int argc, char **argv)
{
    ncorr_flank_options test;
    ncorr_flank_options_init(&test, sizeof test);
    test.common_grid = 1;
    const char *by = "layer,cell_type,cell_class", *edges = NULL;
    const command_flag flags[] = {
        {"--threshold", "SDS", "a peak must pass the flanks by this", .number = &test.threshold},
        {"--fdr", "Q", "the false discovery rate of peaks; 1 is the paper's rule",
         .number = &test.fdr},
        {"--edges", "TABLE", "take the peaks of this connections.csv, in place of the flank test's",
         .text = &edges},
        {"--by", "COLUMN[,COLUMN]", "test classes against these annotations, where known",
         .text = &by},
        {0}};
    const command_program program = {
        .name = "pair_analysis",
        .summary = "Relates the lag and strength of significant pairs to distance and tuning.",
        .writes = "pairs.csv",
        .flags = flags,
        .paper = &command_trepka,
        .audits = true};
    const command_run run = command_start(&program, argc, argv);

    ncorr_connections *connections = NULL;
    ncorr_table *pairs = edges ? read_pairs(&run, edges) : find_pairs(&run, test, &connections);
    const size_t count = ncorr_table_row_count(pairs);
    size_t trends = 0;
    if (count < LEAST_PAIRS) {
        printf("That is too few to look for trends, which needs %d.\n", LEAST_PAIRS);
    } else {
        command_warn("pairs that share a unit are not independent: the intervals resample units");
        trends = command_report_trends(&run, pairs);
        if (connections != NULL)
            add_classes(&run, connections, by, &pairs);
    }
    command_write_table("pairs.csv", pairs);
    command_result("pairs", (double)count);
    command_result("trends", (double)trends);
    command_plot_table("pairs", pairs);
    command_plot_number("count", (double)count);
    command_plot_number("enough", count >= LEAST_PAIRS);
    command_plot_number("given_edges", edges != NULL);
    command_plot(1400, count < LEAST_PAIRS ? 560 : edges ? 900 : 1250);
    ncorr_table_free(pairs);
    ncorr_connections_free(connections);
    return command_finish();
}

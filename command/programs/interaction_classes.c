/* Sorts the significant correlograms of a recording into classes by shape (Trepka et al. 2022). */
#include "figures/classes.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#define PAIR_COLUMNS "source,target,class,name,strength,z"
#define CLASS_COLUMNS "class,name,shape,count,share,asymmetry"

static void write_array(const char *name, const ncorr_array *array)
{
    command_write_array(name, ncorr_array_values(array), ncorr_array_shape(array),
                        ncorr_array_rank(array));
}

/* Writes a copy of the table with its lag and width in milliseconds. */
static void write_in_ms(ncorr_context *ctx, const char *name, const ncorr_table *table,
                        const char *columns)
{
    const size_t rows = ncorr_table_row_count(table);
    ncorr_table *copy = NULL;
    command_check(ncorr_table_copy(ctx, table, columns, &copy));
    double *values = command_allocate(rows, sizeof *values);
    const char *const times[] = {"lag", "width"};
    for (size_t c = 0; c < 2; c++) {
        for (size_t row = 0; row < rows; row++)
            values[row] = 1000 * ncorr_table_numbers(table, times[c])[row];
        command_check(
            ncorr_table_set_numbers(ctx, copy, command_text("%s_ms", times[c]), values, rows));
    }
    if (strcmp(columns, PAIR_COLUMNS) == 0)
        command_label_ends(copy, "source", "target");
    command_write_table(name, copy);
    ncorr_table_free(copy);
}

static void write_empty(ncorr_context *ctx, const char *name, const char *columns)
{
    ncorr_table *table = NULL;
    command_check(ncorr_table_create(ctx, 0, &table));
    for (char *column = strtok(command_text("%s", columns), ","); column;
         column = strtok(NULL, ","))
        command_check(ncorr_table_set_texts(ctx, table, column, NULL, 0));
    command_write_table(name, table);
    ncorr_table_free(table);
}

static void report_no_classes(const command_run *run, const ncorr_flank_options *test)
{
    printf("There are no classes: %s.\n", ncorr_context_error(run->ctx));
    write_empty(run->ctx, "pairs.csv",
                PAIR_COLUMNS
                ",lag_ms,width_ms,source_area,target_area,source_quality,target_quality");
    write_empty(run->ctx, "classes.csv", CLASS_COLUMNS ",lag_ms,width_ms");
    write_empty(run->ctx, "choose_k.csv", "k,explained,silhouette");
    const size_t lags = 2 * (size_t)lround(test->peak_lag / test->bin_width) + 1;
    command_write_array("templates.npy", (double[]){0}, (size_t[]){0, lags}, 2);
    command_write_array("embedding.npy", (double[]){0}, (size_t[]){0, 3}, 2);
}

static void report_classes(const command_run *run, const ncorr_classes *classes, const char *by)
{
    const ncorr_table *summary = ncorr_classes_summary(classes);
    write_in_ms(run->ctx, "pairs.csv", ncorr_classes_pairs(classes), PAIR_COLUMNS);
    write_in_ms(run->ctx, "classes.csv", summary, CLASS_COLUMNS);
    command_write_table("choose_k.csv", ncorr_classes_scan(classes));
    write_array("templates.npy", ncorr_classes_templates(classes));
    write_array("embedding.npy", ncorr_classes_embedding(classes));
    if (by != NULL) {
        ncorr_table *pairings = NULL;
        command_check(ncorr_classes_by_annotation(run->ctx, classes, by, &pairings));
        command_write_table("pairings.csv", pairings);
        ncorr_table_free(pairings);
    }
    printf("Taken in both orders, they are:\n");
    for (size_t c = 0; c < ncorr_table_row_count(summary); c++)
        printf("  %-20s %5.1f%%, peak at %g ms, %.1f ms wide\n",
               ncorr_table_texts(summary, "name")[c],
               100 * ncorr_table_numbers(summary, "share")[c],
               1000 * ncorr_table_numbers(summary, "lag")[c],
               1000 * ncorr_table_numbers(summary, "width")[c]);
}

int main(int argc, char **argv)
{
    ncorr_flank_options test;
    ncorr_flank_options_init(&test, sizeof test);
    test.common_grid = 1;
    ncorr_classes_options options;
    ncorr_classes_options_init(&options, sizeof options);
    const char *by = NULL;
    const command_flag flags[] = {
        {"--classes", "K", "number of classes; 0 lets the silhouette choose",
         .count = &options.classes},
        {"--threshold", "SDS", "a peak must pass the flanks by this", .number = &test.threshold},
        {"--fdr", "Q", "the false discovery rate of peaks; 1 is the paper's rule",
         .number = &test.fdr},
        {"--perplexity", "P", "of t-SNE; below twice the significant pairs",
         .number = &options.perplexity},
        {"--by", "COLUMN", "test classes against pairings of this annotation, such as layer",
         .text = &by},
        {0}};
    const command_program program = {
        .name = "interaction_classes",
        .summary = "Sorts the correlograms that have a significant peak into classes by shape.",
        .flags = flags,
        .paper = &command_trepka,
        .audits = true};
    const command_run run = command_start(&program, argc, argv);
    options.seed = test.seed = run.seed;
    test.controls = run.controls;
    if (by != NULL && ncorr_table_column_type(run.units, by) == NCORR_COLUMN_ABSENT)
        command_fail("the units have no column '%s'; give one with --units", by);

    ncorr_connections *connections = NULL;
    ncorr_classes *classes = NULL;
    command_check(ncorr_connections_by_flank(run.ctx, run.spikes, run.trials, &test, &connections));
    const ncorr_table *verdict = ncorr_connections_verdict(connections);
    const double pairs = *ncorr_table_numbers(verdict, "peaks");
    command_report_verdict(verdict);
    printf("%.0f of %zu pairs have a significant peak.\n", pairs,
           run.unit_count * (run.unit_count - 1) / 2);
    const ncorr_status status =
        ncorr_classes_from_connections(run.ctx, connections, &options, &classes);
    if (status == NCORR_ERROR_DATA) {
        report_no_classes(&run, &test);
        command_plot_peaks(ncorr_connections_tests(connections), &test);
    } else {
        command_check(status);
        report_classes(&run, classes, by);
        command_plot_classes(classes);
    }
    command_result("pairs", pairs);
    command_result("control_pairs", *ncorr_table_numbers(verdict, "control_peaks"));
    command_result("classes", (double)ncorr_table_row_count(ncorr_classes_summary(classes)));
    command_result_truth("trusted", *ncorr_table_integers(verdict, "trusted"));
    command_plot(classes ? 1600 : 1200, 680);
    ncorr_connections_free(connections);
    ncorr_classes_free(classes);
    return command_finish();
}

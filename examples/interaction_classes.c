/* Sorts the significant correlograms of a recording into classes by shape (Trepka et al. 2022). */
#include "common/example.h"

#include <inttypes.h>
#include <stdio.h>

static void write_array(const char *name, const ncorr_array *array)
{
    example_write_array(name, ncorr_array_values(array), ncorr_array_shape(array),
                        ncorr_array_rank(array));
}

/* Writes a copy of the table with its lag and width in milliseconds. */
static void write_in_ms(ncorr_context *ctx, const char *name, const ncorr_table *table,
                        const char *columns)
{
    const size_t rows = ncorr_table_row_count(table);
    ncorr_table *copy = NULL;
    example_check(ncorr_table_copy(ctx, table, columns, &copy));
    double *values = example_allocate(rows, sizeof *values);
    const char *const times[] = {"lag", "width"};
    for (size_t c = 0; c < 2; c++) {
        for (size_t row = 0; row < rows; row++)
            values[row] = 1000 * ncorr_table_numbers(table, times[c])[row];
        example_check(
            ncorr_table_set_numbers(ctx, copy, example_text("%s_ms", times[c]), values, rows));
    }
    example_write_table(name, copy);
    ncorr_table_free(copy);
}

static void plot_classes(const ncorr_classes *classes)
{
    const ncorr_array *templates = ncorr_classes_templates(classes);
    const ncorr_array *embedding = ncorr_classes_embedding(classes);
    const ncorr_table *summary = ncorr_classes_summary(classes);
    const size_t count = ncorr_array_shape(templates)[0], lags = ncorr_array_shape(templates)[1];
    const size_t rows = ncorr_array_shape(embedding)[0], axes = ncorr_array_shape(embedding)[1];
    double *curves = example_allocate(lags * (1 + count), sizeof *curves);
    for (size_t k = 0; k < lags; k++) {
        curves[k * (1 + count)] = 1000 * ncorr_classes_lags(classes)[k];
        for (size_t c = 0; c < count; c++)
            curves[k * (1 + count) + 1 + c] = ncorr_array_values(templates)[c * lags + k];
    }
    double *points = example_allocate(3 * rows, sizeof *points);
    for (size_t row = 0; row < rows; row++) {
        points[3 * row] = ncorr_array_values(embedding)[row * axes];
        points[3 * row + 1] = ncorr_array_values(embedding)[row * axes + 1];
        points[3 * row + 2] = ncorr_table_numbers(ncorr_classes_pairs(classes), "class")[row];
    }
    for (size_t c = 0; c < count; c++)
        example_plot_text(example_text("name_%zu", c + 1),
                          example_text("%s (n = %" PRId64 ")",
                                       ncorr_table_texts(summary, "name")[c],
                                       ncorr_table_integers(summary, "count")[c]));
    example_plot_matrix("templates", curves, lags, 1 + count);
    example_plot_matrix("points", points, rows, 3);
    example_plot_table("scan", ncorr_classes_scan(classes));
    example_plot_number("classes", (double)count);
    example_plot(1600, 620);
}

int main(int argc, char **argv)
{
    ncorr_flank_options test;
    ncorr_flank_options_init(&test, sizeof test);
    ncorr_classes_options options;
    ncorr_classes_options_init(&options, sizeof options);
    const char *by = NULL;
    const example_flag flags[] = {
        {"--classes", "K", "number of classes; 0 lets the silhouette choose",
         .count = &options.classes},
        {"--threshold", "SDS", "a peak must pass the flanks by this", .number = &test.threshold},
        {"--perplexity", "P", "of t-SNE; below twice the significant pairs",
         .number = &options.perplexity},
        {"--by", "COLUMN", "test classes against pairings of this annotation, such as layer",
         .text = &by},
        {0}};
    const example_program program = {
        .name = "interaction_classes",
        .summary = "Sorts the correlograms that have a significant peak into classes by shape.",
        .flags = flags};
    const example run = example_start(&program, argc, argv);
    options.seed = run.seed;
    if (by != NULL && ncorr_table_column_type(run.units, by) == NCORR_COLUMN_ABSENT)
        example_fail("the units have no column '%s'; give one with --units", by);

    ncorr_connections *connections = NULL;
    ncorr_classes *classes = NULL;
    example_check(ncorr_connections_by_flank(run.ctx, run.spikes, run.trials, &test, &connections));
    const ncorr_status status =
        ncorr_classes_from_connections(run.ctx, connections, &options, &classes);
    ncorr_connections_free(connections);
    example_check(status);

    const ncorr_table *pairs = ncorr_classes_pairs(classes),
                      *summary = ncorr_classes_summary(classes);
    write_in_ms(run.ctx, "pairs.csv", pairs, "source,target,class,name,strength,z");
    write_in_ms(run.ctx, "classes.csv", summary, "class,name,shape,count,share,asymmetry");
    example_write_table("choose_k.csv", ncorr_classes_scan(classes));
    write_array("templates.npy", ncorr_classes_templates(classes));
    write_array("embedding.npy", ncorr_classes_embedding(classes));
    if (by != NULL) {
        ncorr_table *pairings = NULL;
        example_check(ncorr_classes_by_annotation(run.ctx, classes, by, &pairings));
        example_write_table("pairings.csv", pairings);
        ncorr_table_free(pairings);
    }

    printf("%zu of %zu pairs have a significant peak. Taken in both orders, they are:\n",
           ncorr_table_row_count(pairs) / 2, run.unit_count * (run.unit_count - 1) / 2);
    for (size_t c = 0; c < ncorr_table_row_count(summary); c++)
        printf("  %-20s %5.1f%%, peak at %g ms, %.1f ms wide\n",
               ncorr_table_texts(summary, "name")[c],
               100 * ncorr_table_numbers(summary, "share")[c],
               1000 * ncorr_table_numbers(summary, "lag")[c],
               1000 * ncorr_table_numbers(summary, "width")[c]);
    if (run.plot)
        plot_classes(classes);
    ncorr_classes_free(classes);
    return example_finish();
}

#include "figures/classes.h"

#include <inttypes.h>
#include <math.h>

void command_plot_classes(const ncorr_classes *classes)
{
    const ncorr_array *templates = ncorr_classes_templates(classes);
    const ncorr_array *embedding = ncorr_classes_embedding(classes);
    const ncorr_table *summary = ncorr_classes_summary(classes);
    const size_t count = ncorr_array_shape(templates)[0], lags = ncorr_array_shape(templates)[1];
    const size_t rows = ncorr_array_shape(embedding)[0], axes = ncorr_array_shape(embedding)[1];
    double *curves = command_allocate(lags * (1 + count), sizeof *curves);
    for (size_t k = 0; k < lags; k++) {
        curves[k * (1 + count)] = 1000 * ncorr_classes_lags(classes)[k];
        for (size_t c = 0; c < count; c++)
            curves[k * (1 + count) + 1 + c] = ncorr_array_values(templates)[c * lags + k];
    }
    double *points = command_allocate(3 * rows, sizeof *points);
    for (size_t row = 0; row < rows; row++) {
        points[3 * row] = ncorr_array_values(embedding)[row * axes];
        points[3 * row + 1] = ncorr_array_values(embedding)[row * axes + 1];
        points[3 * row + 2] = ncorr_table_numbers(ncorr_classes_pairs(classes), "class")[row];
    }
    for (size_t c = 0; c < count; c++)
        command_plot_text(command_text("name_%zu", c + 1),
                          command_text("%s (n = %" PRId64 ")",
                                       ncorr_table_texts(summary, "name")[c],
                                       ncorr_table_integers(summary, "count")[c]));
    command_plot_matrix("templates", curves, lags, 1 + count);
    command_plot_matrix("points", points, rows, 3);
    command_plot_table("scan", ncorr_classes_scan(classes));
    command_plot_number("classes", (double)count);
}

/* A row holds the lag, the height in SDs, and whether the peak is an edge. */
void command_plot_peaks(const ncorr_table *tests, const ncorr_flank_options *test)
{
    const size_t count = ncorr_table_row_count(tests);
    const double *lags = ncorr_table_numbers(tests, "lag"), *z = ncorr_table_numbers(tests, "z");
    const double *q = ncorr_table_numbers(tests, "q");
    double *rows = command_allocate(3 * (count + 1), sizeof *rows);
    size_t used = 0;
    for (size_t k = 0; k < count; k++)
        if (z[k] > 0 && lags[k] <= test->peak_lag) {
            rows[3 * used] = 1000 * lags[k] + 0.7 * (fmod(0.618 * (double)k, 1) - 0.5);
            rows[3 * used + 1] = z[k];
            rows[3 * used++ + 2] = q[k] <= test->fdr && z[k] > test->threshold;
        }
    command_plot_matrix("peaks", rows, used + 1, 3);
    command_plot_number("threshold", test->threshold);
    command_plot_number("classes", 0);
}

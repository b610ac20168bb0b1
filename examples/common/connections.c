#include "connections.h"

#include <inttypes.h>
#include <math.h>

enum { PANELS = 8, MOST_TROUGHS = 4, DECADE_STEPS = 10 };

typedef struct figure {
    const example *run;
    const ncorr_trials *trials; /* as the test took them */
    bool corrected;
    const ncorr_array *fits; /* of the edges; may be NULL */
    double bin_width;
    int panels;
} figure;

/* Rows of lag and count. */
static void plot_correlogram(const figure *drawing, const int64_t *source, const int64_t *target,
                             const char *name)
{
    const example *run = drawing->run;
    ncorr_ccg_options options;
    ncorr_ccg_options_init(&options, sizeof options);
    options.binning = drawing->corrected ? NCORR_BINNING_TRAINS : NCORR_BINNING_CENTRED;
    options.scale = NCORR_SCALE_COUNTS;
    options.max_lag = 0.025;
    options.common_grid = 1;
    options.bin_width = drawing->bin_width;
    options.row_ids = source;
    options.column_ids = target;
    options.row_count = options.column_count = 1;
    ncorr_ccg *ccg = NULL;
    example_check(ncorr_ccg_compute(run->ctx, run->spikes, drawing->trials, &options, &ccg));
    const size_t lags = ncorr_ccg_lag_count(ccg);
    double *rows = example_allocate(2 * lags, sizeof *rows);
    for (size_t k = 0; k < lags; k++) {
        rows[2 * k] = 1000 * ncorr_ccg_lags(ccg)[k];
        rows[2 * k + 1] = ncorr_ccg_values(ccg)[k];
    }
    ncorr_ccg_free(ccg);
    example_plot_matrix(name, rows, lags, 2);
}

static void plot_fit(const ncorr_array *fits, size_t edge, const char *name)
{
    const size_t columns = ncorr_array_shape(fits)[1], bins = ncorr_array_shape(fits)[2];
    const double *fit = ncorr_array_values(fits) + edge * columns * bins;
    double *rows = example_allocate(columns * bins, sizeof *rows);
    for (size_t k = 0; k < columns * bins; k++)
        rows[k % bins * columns + k / bins] = k < bins ? 1000 * fit[k] : fit[k];
    example_plot_matrix(name, rows, bins, columns);
}

static void plot_test(figure *drawing, const ncorr_table *tests, size_t row, bool is_edge)
{
    const int64_t *source = ncorr_table_integers(tests, "source") + row;
    const int64_t *target = ncorr_table_integers(tests, "target") + row;
    const int panel = drawing->panels++;
    const bool fitted = is_edge && drawing->fits != NULL;
    if (fitted)
        plot_fit(drawing->fits, row, example_text("ccg_%d", panel));
    else
        plot_correlogram(drawing, source, target, example_text("ccg_%d", panel));
    example_plot_number(example_text("fitted_%d", panel), fitted);
    example_plot_number(example_text("sign_%d", panel),
                        is_edge ? ncorr_table_numbers(tests, "sign")[row] : 0);
    example_plot_text(example_text("pair_%d", panel),
                      example_text("Unit %" PRId64 " to %" PRId64, *source, *target));
    example_plot_text(example_text("title_%d", panel),
                      example_text("%s %.2g", is_edge ? "strength" : "no edge: q =",
                                   ncorr_table_numbers(tests, is_edge ? "strength" : "q")[row]));
}

/* Draws up to `most` rows by falling score. Those of score 0 or NaN are never drawn. */
static void plot_best(figure *drawing, const ncorr_table *tests, double *scores, int most,
                      bool are_edges)
{
    for (; most > 0; most--) {
        size_t best = 0;
        for (size_t k = 0; k < ncorr_table_row_count(tests); k++)
            best = scores[k] > scores[best] || isnan(scores[best]) ? k : best;
        if (ncorr_table_row_count(tests) == 0 || !(scores[best] > 0))
            return;
        scores[best] = 0;
        plot_test(drawing, tests, best, are_edges);
    }
}

/* Edges rank by z, as the largest strengths are often those of units with few spikes. */
static void plot_correlograms(figure *drawing, const ncorr_connections *found)
{
    const ncorr_table *edges = ncorr_connections_edges(found);
    const size_t count = ncorr_table_row_count(edges);
    double *peaks = example_allocate(count, sizeof *peaks);
    double *troughs = example_allocate(count, sizeof *troughs), highest_q = -1;
    int trough_count = 0;
    for (size_t k = 0; k < count; k++) {
        const bool is_peak = ncorr_table_integers(edges, "sign")[k] > 0;
        (is_peak ? peaks : troughs)[k] = fabs(ncorr_table_numbers(edges, "z")[k]);
        trough_count += !is_peak && trough_count < MOST_TROUGHS;
        highest_q = fmax(highest_q, ncorr_table_numbers(edges, "q")[k]);
    }
    plot_best(drawing, edges, peaks, PANELS - trough_count, true);
    plot_best(drawing, edges, troughs, PANELS - drawing->panels, true);

    /* Panels that are left show the tests that came closest. */
    const ncorr_table *tests = ncorr_connections_tests(found);
    const double *p = ncorr_table_numbers(tests, "p"), *q = ncorr_table_numbers(tests, "q");
    const int64_t *flagged = ncorr_table_integers(tests, "flagged");
    double *misses = example_allocate(ncorr_table_row_count(tests), sizeof *misses);
    for (size_t k = 0; k < ncorr_table_row_count(tests); k++)
        misses[k] = q[k] > highest_q && !flagged[k] ? 1 / (p[k] + 1e-300) : 0;
    plot_best(drawing, tests, misses, PANELS - drawing->panels, false);
    example_plot_number("panels", drawing->panels);
}

/* How many tests have a p below each level, and the most that chance would give. */
static void plot_p_values(const ncorr_table *tests)
{
    enum { LEVELS = 8 * DECADE_STEPS + 1 };
    const double *p = ncorr_table_numbers(tests, "p");
    double rows[LEVELS][3] = {{0}}, tested = 0;
    for (size_t k = 0; k < ncorr_table_row_count(tests); k++)
        if (!isnan(p[k])) {
            rows[(size_t)fmin(-DECADE_STEPS * log10(p[k]), LEVELS - 1)][1]++;
            tested++;
        }
    for (size_t level = LEVELS; level-- > 0;) {
        rows[level][0] = pow(10, -(double)level / DECADE_STEPS);
        rows[level][1] += level + 1 < LEVELS ? rows[level + 1][1] : 0;
        rows[level][2] = tested * rows[level][0];
    }
    example_plot_matrix("p_values", &rows[0][0], LEVELS, 3);
}

void example_draw_connections(const example *run, const ncorr_connections *found, bool corrected,
                              const char *heading)
{
    const ncorr_table *edges = ncorr_connections_edges(found);
    const size_t count = ncorr_table_row_count(edges);
    const int64_t *sources = ncorr_table_integers(edges, "source");
    const int64_t *targets = ncorr_table_integers(edges, "target");
    double *rows = example_allocate(4 * count, sizeof *rows);
    for (size_t k = 0; k < count; k++) {
        rows[4 * k] = (double)ncorr_spikes_unit_index(run->spikes, sources[k]);
        rows[4 * k + 1] = (double)ncorr_spikes_unit_index(run->spikes, targets[k]);
        rows[4 * k + 2] = ncorr_table_numbers(edges, "sign")[k];
        rows[4 * k + 3] = round(1e9 * ncorr_table_numbers(edges, "lag")[k]) / 1e6;
    }
    if (count > 0)
        example_plot_matrix("edges", rows, count, 4);
    plot_p_values(ncorr_connections_tests(found));
    const ncorr_array *fits = ncorr_connections_fits(found);
    const double bin_width = *ncorr_table_numbers(ncorr_connections_verdict(found), "bin_width");
    ncorr_trials *equal = NULL;
    if (corrected && run->trials != NULL)
        example_check(ncorr_trials_equalise(run->ctx, run->trials, run->spikes, &equal));
    plot_correlograms(&(figure){run, equal ? equal : run->trials, corrected, fits, bin_width, 0},
                      found);
    ncorr_trials_free(equal);
    example_plot_number("count", (double)count);
    example_plot_unit_axis("unit_ids", NULL, run->unit_count);
    example_plot_number("units", (double)run->unit_count);
    example_plot_number("corrected", corrected);
    example_plot_text("heading", heading);
    example_plot(1400, 1100);
}

#include "figures/connections.h"

#include <inttypes.h>
#include <math.h>

enum { PANELS = 8, MOST_TROUGHS = 3, MOST_SHARED = 2, DECADE_STEPS = 10 };

typedef struct figure {
    const command_run *run;
    const ncorr_trials *trials; /* as the test took them */
    bool corrected;
    const ncorr_connections *found;
    double bin_width;
    int panels;
} figure;

/* Rows of lag and count. */
static void plot_correlogram(const figure *drawing, const int64_t *source, const int64_t *target,
                             const char *name)
{
    const command_run *run = drawing->run;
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
    command_check(ncorr_ccg_compute(run->ctx, run->spikes, drawing->trials, &options, &ccg));
    const size_t lags = ncorr_ccg_lag_count(ccg);
    double *rows = command_allocate(2 * lags, sizeof *rows);
    for (size_t k = 0; k < lags; k++) {
        rows[2 * k] = 1000 * ncorr_ccg_lags(ccg)[k];
        rows[2 * k + 1] = ncorr_ccg_values(ccg)[k];
    }
    ncorr_ccg_free(ccg);
    command_plot_matrix(name, rows, lags, 2);
}

/* Rows of lag, count and what shared input predicts; then for an edge of glm its two fits. */
static void plot_prediction(const ncorr_array *predictions, const ncorr_array *fits, size_t index,
                            const char *name)
{
    enum { PREDICTED = 3, FITTED = 4, COLUMNS = 5 };
    const size_t bins = ncorr_array_shape(predictions)[2];
    const double *predicted = ncorr_array_values(predictions) + index * PREDICTED * bins;
    const double *fitted = fits ? ncorr_array_values(fits) + index * FITTED * bins : NULL;
    double(*rows)[COLUMNS] = command_allocate(bins, sizeof *rows);
    for (size_t bin = 0; bin < bins; bin++) {
        rows[bin][0] = 1000 * predicted[bin];
        rows[bin][1] = predicted[bins + bin];
        rows[bin][2] = predicted[2 * bins + bin];
        rows[bin][3] = fitted ? fitted[2 * bins + bin] : NAN;
        rows[bin][4] = fitted ? fitted[3 * bins + bin] : NAN;
    }
    command_plot_matrix(name, &rows[0][0], bins, COLUMNS);
}

static const char *title_of(const ncorr_table *tests, size_t row, bool is_edge)
{
    const double strength = ncorr_table_numbers(tests, "strength")[row];
    const bool shared = ncorr_table_numbers(tests, "direct")[row] == 0;
    if (is_edge)
        return command_text("%sstrength %.2g", shared ? "shared input, " : "", strength);
    return shared ? "no edge: shared input"
                  : command_text("no edge: q = %.2g", ncorr_table_numbers(tests, "q")[row]);
}

static void plot_test(figure *drawing, const ncorr_table *tests, size_t row)
{
    const ncorr_table *edges = ncorr_connections_edges(drawing->found);
    const ncorr_array *predictions = ncorr_connections_predictions(drawing->found);
    const ncorr_array *fits = tests == edges ? ncorr_connections_fits(drawing->found) : NULL;
    const int64_t *source = ncorr_table_integers(tests, "source") + row;
    const int64_t *target = ncorr_table_integers(tests, "target") + row;
    const int panel = drawing->panels++;
    const bool checked = tests != ncorr_connections_tests(drawing->found) &&
                         !isnan(ncorr_table_numbers(tests, "direct")[row]);
    const bool predicted = predictions != NULL && (checked || fits != NULL);
    if (predicted)
        plot_prediction(predictions, fits,
                        row + (tests == edges ? 0 : ncorr_table_row_count(edges)),
                        command_text("ccg_%d", panel));
    else
        plot_correlogram(drawing, source, target, command_text("ccg_%d", panel));
    command_plot_number(command_text("predicted_%d", panel), predicted && checked);
    command_plot_number(command_text("fitted_%d", panel), predicted && fits != NULL);
    command_plot_number(command_text("sign_%d", panel),
                        tests == edges ? ncorr_table_numbers(tests, "sign")[row] : 0);
    command_plot_text(command_text("pair_%d", panel),
                      command_text("Unit %" PRId64 " to %" PRId64, *source, *target));
    command_plot_text(command_text("title_%d", panel), title_of(tests, row, tests == edges));
}

/* Draws up to `most` rows by falling score. Those of score 0 or NaN are never drawn. */
static void plot_best(figure *drawing, const ncorr_table *tests, double *scores, int most)
{
    for (; most > 0; most--) {
        size_t best = 0;
        for (size_t k = 0; k < ncorr_table_row_count(tests); k++)
            best = scores[k] > scores[best] || isnan(scores[best]) ? k : best;
        if (ncorr_table_row_count(tests) == 0 || !(scores[best] > 0))
            return;
        scores[best] = 0;
        plot_test(drawing, tests, best);
    }
}

typedef enum kind { PEAK, TROUGH, SHARED } kind;

/* Tests rank by z, as the largest strengths are often those of units with few spikes. */
static double *scores_of(const ncorr_table *tests, kind wanted, int most, int *count)
{
    double *scores = command_allocate(ncorr_table_row_count(tests), sizeof *scores);
    *count = 0;
    for (size_t k = 0; k < ncorr_table_row_count(tests); k++) {
        const kind own = ncorr_table_numbers(tests, "direct")[k] == 0 ? SHARED
                         : ncorr_table_integers(tests, "sign")[k] > 0 ? PEAK
                                                                      : TROUGH;
        scores[k] = own == wanted ? fabs(ncorr_table_numbers(tests, "z")[k]) : 0;
        *count += own == wanted && *count < most;
    }
    return scores;
}

static void plot_correlograms(figure *drawing)
{
    const ncorr_table *edges = ncorr_connections_edges(drawing->found);
    const ncorr_table *with_shared = ncorr_connections_fits(drawing->found)
                                         ? ncorr_connections_set_aside(drawing->found)
                                         : edges;
    int peak_count = 0, trough_count = 0, shared_count = 0;
    double *peaks = scores_of(edges, PEAK, PANELS, &peak_count);
    double *troughs = scores_of(edges, TROUGH, MOST_TROUGHS, &trough_count);
    double *shared = scores_of(with_shared, SHARED, MOST_SHARED, &shared_count);
    plot_best(drawing, edges, peaks, PANELS - trough_count - shared_count);
    plot_best(drawing, edges, troughs, PANELS - drawing->panels - shared_count);
    plot_best(drawing, with_shared, shared, PANELS - drawing->panels);

    /* Panels that are left show the tests that came closest. */
    const ncorr_table *tests = ncorr_connections_tests(drawing->found);
    const double *p = ncorr_table_numbers(tests, "p");
    const double *q = ncorr_table_numbers(tests, "q"),
                 *direct = ncorr_table_numbers(tests, "direct");
    double highest_q = -1;
    for (size_t k = 0; k < ncorr_table_row_count(edges); k++)
        highest_q = fmax(highest_q, ncorr_table_numbers(edges, "q")[k]);
    const int64_t *flagged = ncorr_table_integers(tests, "flagged");
    double *misses = command_allocate(ncorr_table_row_count(tests), sizeof *misses);
    for (size_t k = 0; k < ncorr_table_row_count(tests); k++)
        misses[k] = q[k] > highest_q && direct[k] != 0 && !flagged[k] ? 1 / (p[k] + 1e-300) : 0;
    plot_best(drawing, tests, misses, PANELS - drawing->panels);
    command_plot_number("panels", drawing->panels);
}

/* How many tests have a p below each level, and the most that chance would give. */
static void plot_p_values(const ncorr_connections *found)
{
    enum { LEVELS = 8 * DECADE_STEPS + 1 };
    const ncorr_table *tests = ncorr_connections_tests(found),
                      *verdict = ncorr_connections_verdict(found);
    const double *p = ncorr_table_numbers(tests, "p");
    double rows[LEVELS][3], below = 0, counts[LEVELS] = {0};
    for (size_t k = 0; k < ncorr_table_row_count(tests); k++)
        if (!isnan(p[k]))
            counts[(size_t)fmin(-DECADE_STEPS * log10(p[k]), LEVELS - 1)]++;
    for (size_t level = LEVELS; level-- > 0;) {
        below += counts[level];
        rows[level][0] = pow(10, -(double)level / DECADE_STEPS);
        /* Above the screening's level, not all tests were made. */
        rows[level][1] =
            rows[level][0] <= *ncorr_table_numbers(verdict, "screening_p") ? below : NAN;
        rows[level][2] = *ncorr_table_numbers(verdict, "tests") * rows[level][0];
    }
    command_plot_matrix("p_values", &rows[0][0], LEVELS, 3);
}

void command_draw_connections(const command_run *run, const ncorr_connections *found,
                              bool corrected, const char *heading)
{
    const ncorr_table *edges = ncorr_connections_edges(found);
    const size_t count = ncorr_table_row_count(edges);
    const int64_t *sources = ncorr_table_integers(edges, "source");
    const int64_t *targets = ncorr_table_integers(edges, "target");
    const size_t *places = command_places_by_depth(run->units);
    size_t *order = command_allocate(run->unit_count, sizeof *order);
    for (size_t unit = 0; unit < run->unit_count; unit++)
        order[places[unit]] = unit;
    double *rows = command_allocate(4 * count, sizeof *rows);
    for (size_t k = 0; k < count; k++) {
        rows[4 * k] = (double)places[ncorr_spikes_unit_index(run->spikes, sources[k])];
        rows[4 * k + 1] = (double)places[ncorr_spikes_unit_index(run->spikes, targets[k])];
        rows[4 * k + 2] = ncorr_table_numbers(edges, "direct")[k] == 0
                              ? 0
                              : ncorr_table_numbers(edges, "sign")[k];
        rows[4 * k + 3] = round(1e9 * ncorr_table_numbers(edges, "lag")[k]) / 1e6;
    }
    if (count > 0)
        command_plot_matrix("edges", rows, count, 4);
    plot_p_values(found);
    const ncorr_table *verdict = ncorr_connections_verdict(found);
    const double bin_width = *ncorr_table_numbers(verdict, "bin_width");
    const double shared =
        ncorr_connections_fits(found) ? 0 : *ncorr_table_numbers(verdict, "shared_edges");
    command_plot_number("shared", shared);
    /* Edges that passed their controls are still no connections if most are shared input. */
    if (2 * (shared + *ncorr_table_numbers(verdict, "unchecked_edges")) > (double)count)
        command_plot_number("trusted", 0);
    ncorr_trials *equal = NULL;
    if (corrected && run->trials != NULL)
        command_check(ncorr_trials_equalise(run->ctx, run->trials, run->spikes, &equal));
    plot_correlograms(&(figure){run, equal ? equal : run->trials, corrected, found, bin_width, 0});
    ncorr_trials_free(equal);
    command_plot_number("count", (double)count);
    command_plot_unit_axis("unit_ids", order, run->unit_count);
    command_plot_number("by_depth", command_depth_column(run->units) != NULL);
    command_plot_number("units", (double)run->unit_count);
    command_plot_number("corrected", corrected);
    command_plot_text("heading", heading);
    command_plot(1400, 1100);
}

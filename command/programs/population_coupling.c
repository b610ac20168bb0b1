/* Finds each unit's population coupling, and the correlations that it explains (Okun et al. 2015).
 */
#include "common/command.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum { RASTER_BINS = 3000, CURVES = 5, MATRIX_PIXELS = 300 };

typedef struct ranked {
    size_t unit;
    double coupling;
} ranked;

static int by_coupling(const void *a, const void *b)
{
    const double x = ((const ranked *)a)->coupling, y = ((const ranked *)b)->coupling;
    return (x > y) - (x < y);
}

static void write_units(const command_run *run, const ncorr_coupling *coupling)
{
    static const char *const names[] = {"rate_hz",     "coupling_hz",   "coupling",
                                        "shuffled_hz", "first_half_hz", "second_half_hz",
                                        "pearson"};
    const size_t units = run->unit_count;
    ncorr_table *table = command_unit_table("unit_id");
    for (size_t k = 0; k < sizeof names / sizeof *names; k++)
        command_check(ncorr_table_set_numbers(
            run->ctx, table, names[k],
            ncorr_table_numbers(ncorr_coupling_units(coupling), names[k]), units));
    double *burstiness = command_allocate(units, sizeof *burstiness);
    command_check(
        ncorr_spikes_burstiness(run->ctx, run->spikes, run->trials, NULL, burstiness, units));
    command_check(ncorr_table_set_numbers(run->ctx, table, "burstiness", burstiness, units));
    command_write_table("units.csv", table);
    ncorr_table_free(table);
    const size_t shape[] = {units, ncorr_coupling_lag_count(coupling)};
    command_write_array("stpr.npy", ncorr_coupling_averages(coupling), shape, 2);
    command_write_array("lags.npy", ncorr_coupling_lags(coupling), shape + 1, 1);
}

static const char *percentage(double share)
{
    return isnan(share) ? "undefined" : command_text("%.1f%%", 100 * share);
}

static ncorr_prediction *predict(const command_run *run, ncorr_raster_model model, int32_t factors,
                                 const char *name)
{
    ncorr_prediction_options options;
    ncorr_prediction_options_init(&options, sizeof options);
    options.model = model;
    options.factors = factors;
    options.seed = run->seed;
    options.scores_only = model != NCORR_RASTER_COUPLING;
    ncorr_prediction *prediction = NULL;
    command_check(
        ncorr_prediction_compute(run->ctx, run->spikes, run->trials, &options, &prediction));
    printf("Correlations explained %s: %s (%s without sampling noise)\n", name,
           percentage(ncorr_prediction_explained(prediction)),
           percentage(ncorr_prediction_explained_denoised(prediction)));
    return prediction;
}

/* The first bins of the population rate, and the spikes there of the units in `order`. */
static void plot_activity(const command_run *run, const ncorr_coupling_options *options,
                          const ranked *order, size_t count)
{
    ncorr_table *rate = NULL;
    command_check(ncorr_spikes_population_rate(run->ctx, run->spikes, run->trials, options, &rate));
    const double *centres = ncorr_table_numbers(rate, "time");
    const size_t bins = (size_t)fmin((double)ncorr_table_row_count(rate), RASTER_BINS);
    double *raster = command_allocate(2 * bins * count + 2, sizeof *raster);
    size_t dots = 0;
    for (size_t rank = 0; rank < count; rank++) {
        size_t length = 0;
        const int64_t *ticks = ncorr_spikes_train(run->spikes, order[rank].unit, &length);
        for (size_t k = 0, bin = 0; k < length && bin < bins;) {
            const double after =
                (double)ticks[k] / ncorr_spikes_tick_rate(run->spikes) - centres[bin];
            if (after < -0.501 * options->bin_width) {
                k++;
                continue;
            }
            raster[2 * dots] = (double)bin++;
            raster[2 * dots + 1] = (double)rank;
            dots += after < 0.499 * options->bin_width;
        }
    }
    command_plot_matrix("rate", ncorr_table_numbers(rate, "rate_hz"), bins, 1);
    command_plot_matrix("raster", raster, dots, 2);
    command_plot_number("bins", (double)bins);
    command_plot_number("bin_width", options->bin_width);
    ncorr_table_free(rate);
}

/* Shows the units that have enough spikes, unless fewer than four do, by ascending coupling. */
static void plot(const command_run *run, const ncorr_coupling_options *options,
                 const ncorr_coupling *coupling, const ncorr_prediction *prediction)
{
    const ncorr_table *table = ncorr_coupling_units(coupling);
    const size_t units = run->unit_count, lags = ncorr_coupling_lag_count(coupling);
    const int64_t *spikes = ncorr_table_integers(table, "spikes");
    size_t count = 0, enough = 0;
    for (size_t unit = 0; unit < units; unit++)
        enough += (uint64_t)spikes[unit] >= options->min_spikes;
    const uint64_t fewest = enough >= 4 && options->min_spikes > 0 ? options->min_spikes : 1;
    ranked *order = command_allocate(units, sizeof *order);
    for (size_t unit = 0; unit < units; unit++)
        if ((uint64_t)spikes[unit] >= fewest)
            order[count++] = (ranked){unit, ncorr_table_numbers(table, "coupling_hz")[unit]};
    if (count < 2) {
        command_warn("too few units fire for a figure");
        return;
    }
    qsort(order, count, sizeof *order, by_coupling);
    double *curves = command_allocate(lags * (1 + CURVES), sizeof *curves);
    double *pairs = command_allocate(count * count, sizeof *pairs);
    size_t *sorted = command_allocate(count, sizeof *sorted);
    for (size_t i = 0; i < count; i++) {
        sorted[i] = order[i].unit;
        for (size_t j = 0; j < count; j++) {
            const double *matrix = i > j ? ncorr_prediction_observed(prediction)
                                         : ncorr_prediction_predicted(prediction);
            pairs[i * count + j] = i == j ? NAN : matrix[order[i].unit * units + order[j].unit];
        }
    }
    /* Rows of a lag in ms, and the units at the percentiles 90, 70, 50, 30 and 10. */
    for (size_t lag = 0; lag < lags; lag++) {
        double *row = curves + lag * (1 + CURVES);
        row[0] = 1000 * ncorr_coupling_lags(coupling)[lag];
        for (size_t k = 0; k < CURVES; k++) {
            const size_t unit = sorted[lround((double)(count - 1) * (0.9 - 0.2 * (double)k))];
            row[1 + k] = ncorr_coupling_averages(coupling)[unit * lags + lag];
        }
    }
    plot_activity(run, options, order, count);
    command_plot_unit_axis("unit_ids", sorted, count);
    command_plot_table("units", table);
    command_plot_matrix("curves", curves, lags, 1 + CURVES);
    command_plot_image("pairs", pairs, NULL, count, MATRIX_PIXELS);
    command_plot_number("count", (double)count);
    command_plot_number("fewest", (double)fewest);
    command_plot_number("max_lag", ncorr_coupling_lags(coupling)[lags - 1]);
    command_plot_number("reliability", ncorr_coupling_reliability(coupling));
    command_plot_number("explained", ncorr_prediction_explained(prediction));
    command_plot_number("denoised", ncorr_prediction_explained_denoised(prediction));
    command_plot(1500, 1000);
}

int main(int argc, char **argv)
{
    ncorr_coupling_options options;
    ncorr_coupling_options_init(&options, sizeof options);
    const char *area = NULL;
    uint64_t factors = 0;
    const command_flag flags[] = {
        {"--population", "AREA[,AREA]", "take the population rate from these areas", .text = &area},
        {"--min-spikes", "N", "fewest spikes of a unit in the reliability and the figure",
         .count = &options.min_spikes},
        {"--factors", "N", "also score latent-factor models of 1 to N factors", .count = &factors},
        {0}};
    const command_program program = {
        "population_coupling",
        "Finds each unit's coupling to the population, and the correlations that it explains.",
        .flags = flags, .writes = "units.csv,stpr.npy,lags.npy"};
    const command_run run = command_start(&program, argc, argv);
    if (factors > 8)
        command_fail("--factors can be at most 8");

    ncorr_spikes *population = NULL;
    if (area != NULL) {
        ncorr_select_options in_area;
        ncorr_select_options_init(&in_area, sizeof in_area);
        in_area.column = "area";
        in_area.values = area;
        command_check(ncorr_spikes_select(run.ctx, run.spikes, NULL, &in_area, &population));
    }
    options.population_ids = ncorr_spikes_unit_ids(population);
    options.population_count = ncorr_spikes_unit_count(population);
    options.seed = run.seed;
    ncorr_coupling *coupling = NULL;
    command_check(ncorr_coupling_compute(run.ctx, run.spikes, run.trials, &options, &coupling));
    write_units(&run, coupling);
    printf("%zu units; median coupling after the shuffle: %.4g spikes/s\n", run.unit_count,
           ncorr_coupling_shuffled_median(coupling));
    command_result("reliability", ncorr_coupling_reliability(coupling));
    printf("Rank correlation between the halves: %.3f\n", ncorr_coupling_reliability(coupling));

    if (run.unit_count < 3) {
        command_warn("the models and the figure need at least 3 units");
    } else {
        ncorr_prediction *prediction = predict(&run, NCORR_RASTER_COUPLING, 1, "with coupling");
        command_result("explained", ncorr_prediction_explained(prediction));
        command_result("explained_denoised", ncorr_prediction_explained_denoised(prediction));
        ncorr_prediction_free(predict(&run, NCORR_RASTER_MARGINALS, 1, "without coupling"));
        for (int32_t k = 1; (uint64_t)k <= factors; k++)
            ncorr_prediction_free(predict(&run, NCORR_RASTER_FACTORS, k,
                                          command_text("by %d factor%s", k, k > 1 ? "s" : "")));
        const size_t shape[] = {run.unit_count, run.unit_count};
        command_write_array("observed_correlation.npy", ncorr_prediction_observed(prediction),
                            shape, 2);
        command_write_array("predicted_correlation.npy", ncorr_prediction_predicted(prediction),
                            shape, 2);
        if (run.plot)
            plot(&run, &options, coupling, prediction);
        ncorr_prediction_free(prediction);
    }
    ncorr_coupling_free(coupling);
    ncorr_spikes_free(population);
    return command_finish();
}

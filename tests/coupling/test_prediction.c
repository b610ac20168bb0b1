#include "recordings.h"

#include "coupling/poisson.h"
#include "numeric/moments.h"
#include "support/trains.h"

#include <neurocorr/io.h>

static ncorr_prediction_options options_for(ncorr_raster_model model, int factors)
{
    ncorr_prediction_options options;
    ncorr_prediction_options_init(&options, sizeof options);
    options.model = model;
    options.factors = factors;
    return options;
}

static ncorr_prediction *predict(const ncorr_spikes *spikes, ncorr_prediction_options options)
{
    ncorr_prediction *prediction = NULL;
    assert_ok(ncorr_prediction_compute(context, spikes, NULL, &options, &prediction));
    return keep(prediction);
}

static const double *unit_column(const ncorr_prediction *prediction, const char *name)
{
    return ncorr_table_numbers(ncorr_prediction_units(prediction), name);
}

TEST(count_correlations_equal_pearson_on_dense_counts)
{
    enum { UNITS = 5, BINS = 4500 };
    const ncorr_spikes *spikes = planted((recipe){UNITS, 90, 40, 1, 0.5, 1});
    double *counts = dense_counts(spikes, 0, STEP_TICKS, BINS);
    ncorr_count_correlation_options options;
    ncorr_count_correlation_options_init(&options, sizeof options);
    for (; options.clip < 2; options.clip++) {
        ncorr_array *array = NULL;
        assert_ok(ncorr_spikes_correlate(context, spikes, NULL, &options, &array));
        const double *values = ncorr_array_values(keep(array));
        for (size_t k = 0; options.clip && k < UNITS * BINS; k++)
            counts[k] = fmin(counts[k], 1);
        for (size_t k = 0; k < UNITS * UNITS; k++)
            assert_near(values[k],
                        nci_pearson(counts + k / UNITS * BINS, counts + k % UNITS * BINS, BINS),
                        1e-12);
        if (options.clip)
            assert_all_near(
                ncorr_prediction_observed(predict(spikes, options_for(NCORR_RASTER_MARGINALS, 1))),
                values, UNITS * UNITS, 0);
    }
}

/* More units than one strip holds, and more bins than one block. */
TEST(binary_correlations_equal_pearson_across_strips_and_blocks)
{
    enum { UNITS = 530, BINS = 17000 };
    const ncorr_spikes *spikes = planted((recipe){UNITS, 340, 3, 1, 0.5, 2});
    double *counts = dense_counts(spikes, 0, STEP_TICKS, BINS);
    for (size_t k = 0; k < (size_t)UNITS * BINS; k++)
        counts[k] = fmin(counts[k], 1);
    ncorr_count_correlation_options options;
    ncorr_count_correlation_options_init(&options, sizeof options);
    options.clip = 1;
    FOR_EACH_CPU_LEVEL
    {
        ncorr_array *array = NULL;
        assert_ok(ncorr_spikes_correlate(context, spikes, NULL, &options, &array));
        const double *values = ncorr_array_values(keep(array));
        for (size_t k = 0; k < UNITS * UNITS; k += 211)
            assert_near(values[k],
                        nci_pearson(counts + k / UNITS * BINS, counts + k % UNITS * BINS, BINS),
                        1e-12);
    }
}

TEST(scores_alone_are_the_same_scores)
{
    const ncorr_spikes *spikes = planted((recipe){20, 100, 8, 0.9, 0, 3});
    for (int model = 0; model <= NCORR_RASTER_FACTORS; model++) {
        ncorr_prediction_options options = options_for(model, 1);
        const ncorr_prediction *whole = predict(spikes, options);
        options.scores_only = 1;
        const ncorr_prediction *scores = predict(spikes, options);
        assert_true(isfinite(ncorr_prediction_explained_denoised(whole)));
        assert_near(ncorr_prediction_explained(scores), ncorr_prediction_explained(whole), 0);
        assert_near(ncorr_prediction_explained_denoised(scores),
                    ncorr_prediction_explained_denoised(whole), 0);
        assert_null(ncorr_prediction_predicted(scores));
    }
}

/* Half of such recordings have halves that agree a little by chance. */
TEST(independent_units_have_no_share_to_explain)
{
    size_t defined = 0;
    for (uint64_t seed = 0; seed < 30; seed++) {
        const ncorr_spikes *spikes = planted((recipe){20, 40, 8, 0, 0, seed});
        defined += !isnan(ncorr_prediction_explained_denoised(
            predict(spikes, options_for(NCORR_RASTER_COUPLING, 1))));
    }
    assert_in_range(defined, 0, 3);
}

TEST(constant_units_have_nan_correlations_under_every_model)
{
    const ncorr_spikes *spikes = from_picture("00000000"
                                              "11001010"
                                              "00110101",
                                              3, 8);
    for (int model = 0; model <= NCORR_RASTER_FACTORS; model++) {
        ncorr_prediction_options options = options_for(model, 3);
        options.bin_width = 0.001;
        const ncorr_prediction *prediction = predict(spikes, options);
        assert_all_near(ncorr_prediction_observed(prediction),
                        ((double[]){NAN, NAN, NAN, NAN, 1, -1, NAN, -1, 1}), 9, 1e-15);
        assert_near(ncorr_prediction_residual(prediction)[1], NAN, 0);
        assert_near(ncorr_prediction_residual(prediction)[4], 0, 0);
        assert_true(isfinite(ncorr_prediction_predicted(prediction)[5]));
        assert_near(ncorr_prediction_explained(prediction), NAN, 0);
        assert_near(
            ncorr_prediction_explained(predict(from_picture("000000000000", 3, 4), options)), NAN,
            0);
    }
    assert_warned("explainable variance is NaN");
}

TEST(planted_couplings_are_explained_only_with_coupling)
{
    enum { UNITS = 50 };
    const ncorr_spikes *spikes = planted((recipe){UNITS, 400, 8, 0.9, 0, 2});
    const ncorr_prediction *with = predict(spikes, options_for(NCORR_RASTER_COUPLING, 1));
    const ncorr_prediction *without = predict(spikes, options_for(NCORR_RASTER_MARGINALS, 1));
    print_message("explained with coupling %.3f (denoised %.3f), without %.3f (%.3f)\n",
                  ncorr_prediction_explained(with), ncorr_prediction_explained_denoised(with),
                  ncorr_prediction_explained(without),
                  ncorr_prediction_explained_denoised(without));
    assert_near(ncorr_prediction_explained(with), 1, 0.1);
    assert_near(ncorr_prediction_explained_denoised(with), 1, 0.1);
    assert_true(ncorr_prediction_explained(without) < 0.25);
    for (size_t unit = 0; unit < UNITS; unit++)
        assert_true(unit_column(with, "inner_product_error")[unit] <= UNITS);
    assert_true(unit_column(without, "inner_product_error")[0] > 10 * UNITS);
    assert_string_equal(warnings(), "");
}

TEST(structure_beyond_coupling_stays_in_the_residuals)
{
    enum { UNITS = 40 };
    const ncorr_spikes *spikes = planted((recipe){UNITS, 200, 10, 0.7, 0.4, 3});
    const ncorr_prediction *prediction = predict(spikes, options_for(NCORR_RASTER_COUPLING, 1));
    double alike[UNITS * UNITS];
    for (size_t k = 0; k < UNITS * UNITS; k++)
        alike[k] = k / UNITS == k % UNITS ? NAN : (double)((k / UNITS + k % UNITS) % 2 == 0);
    assert_near(nci_pearson(alike, ncorr_prediction_predicted(prediction), UNITS * UNITS), 0, 0.05);
    assert_true(nci_pearson(alike, ncorr_prediction_residual(prediction), UNITS * UNITS) > 0.85);
    assert_true(ncorr_prediction_explained(prediction) < 0.6);
}

TEST(the_factor_model_recovers_planted_loadings)
{
    enum { UNITS = 40 };
    const recipe how = {UNITS, 200, 15, 1, 0.4, 4};
    const ncorr_spikes *spikes = planted(how);
    const ncorr_prediction *one = predict(spikes, options_for(NCORR_RASTER_FACTORS, 1));
    const ncorr_prediction *two = predict(spikes, options_for(NCORR_RASTER_FACTORS, 2));
    const ncorr_prediction *five = predict(spikes, options_for(NCORR_RASTER_FACTORS, 5));
    print_message("explained by 1, 2 and 5 factors: %.3f, %.3f, %.3f\n",
                  ncorr_prediction_explained(one), ncorr_prediction_explained(two),
                  ncorr_prediction_explained(five));
    assert_true(ncorr_prediction_explained(one) < 0.7);
    assert_near(ncorr_prediction_explained(two), 1, 0.07);
    assert_near(ncorr_prediction_explained(five), 1, 0.07);
    for (size_t unit = 0; unit < UNITS; unit++) {
        const double first = unit_column(two, "loading_1")[unit];
        const double second = unit_column(two, "loading_2")[unit];
        assert_near(first, planted_loading(how, unit), 0.15);
        assert_near(fabs(second), how.second, 0.15);
        const double mean =
            exp(unit_column(two, "log_rate")[unit] + (first * first + second * second) / 2);
        assert_near(mean * 10000 / (double)dense_counts(spikes, 0, 200 * SAMPLE_RATE, 1)[unit], 1,
                    0.05);
    }
    assert_string_equal(warnings(), "");
}

TEST(coupling_in_a_kilosort_recording_is_as_reliable_as_in_the_paper)
{
    ncorr_spikes *spikes = NULL;
    assert_ok(ncorr_spikes_read(context, data_path("kilosort4"), NULL, &spikes));
    assert_near(ncorr_coupling_reliability(coupling_of(keep(spikes), NULL, NULL)), 0.77, 0.01);
    double explained[2];
    for (int model = 0; model < 2; model++) {
        ncorr_prediction_options options = options_for(model, 1);
        options.samples = 2;
        explained[model] = ncorr_prediction_explained_denoised(predict(spikes, options));
    }
    assert_true(explained[NCORR_RASTER_COUPLING] > explained[NCORR_RASTER_MARGINALS] + 0.4);
}

TEST(the_poisson_kernels_equal_plain_sums)
{
    enum { FACTORS = 3, LENGTH = 560 };
    const nci_poisson_design design = {FACTORS, LENGTH, NEW(float, LENGTH),
                                       NEW(float, FACTORS *LENGTH), NEW(float, FACTORS *LENGTH)};
    const nci_coefficients own = {-1, {0.5f, -1, 0.2f}, {0.1f, 0.7f, 0.3f}, {0.4f, 0, -2}};
    nci_random random = nci_random_stream(1, 0);
    for (size_t k = 0; k < FACTORS * LENGTH; k++) {
        design.offsets[k % LENGTH] = (float)(-25 * nci_random_uniform(&random));
        design.x[k] = (float)nci_random_normal(&random);
        design.w[k] = (float)nci_random_uniform(&random);
    }
    FOR_EACH_CPU_LEVEL
    {
        float means[LENGTH];
        nci_poisson_sums sums, plain = {0};
        NCI_SELECT_KERNELS(context, nci_poisson)->means(&design, &own, 0, LENGTH, means);
        NCI_SELECT_KERNELS(context, nci_poisson)->sum(&design, &own, &sums);
        for (size_t j = 0; j < LENGTH; j++) {
            double power = own.base + design.offsets[j], g[FACTORS];
            for (size_t k = 0; k < FACTORS; k++) {
                const double x = design.x[k * LENGTH + j], w = design.w[k * LENGTH + j];
                power += own.slopes[k] * x + own.gains[k] * w / 2;
                g[k] = x + own.tilts[k] * w;
            }
            assert_near(means[j] / exp(power), 1, 1e-5);
            plain.one += exp(power);
            for (size_t k = 0; k < FACTORS; k++) {
                plain.w[k] += exp(power) * design.w[k * LENGTH + j];
                plain.g[k] += exp(power) * g[k];
                for (size_t l = 0; l <= k; l++)
                    plain.gg[k][l] += exp(power) * g[k] * g[l];
            }
        }
        assert_near(sums.one, plain.one, 1e-4);
        assert_all_near(sums.w, plain.w, FACTORS, 1e-4);
        assert_all_near(sums.g, plain.g, FACTORS, 1e-4);
        for (size_t k = 0; k < FACTORS; k++)
            assert_all_near(sums.gg[k], plain.gg[k], FACTORS, 1e-4);
    }
}

TEST(threads_do_not_change_a_prediction)
{
    const ncorr_spikes *spikes = planted((recipe){12, 30, 20, 1, 0, 5});
    for (int model = 0; model <= NCORR_RASTER_FACTORS; model++) {
        const ncorr_prediction *first = NULL;
        for (size_t k = 0; k < 3; k++) {
            assert_ok(ncorr_context_set_threads(context, (size_t[]){1, 2, 8}[k]));
            ncorr_prediction_options options = options_for(model, 1);
            options.samples = 3;
            const ncorr_prediction *prediction = predict(spikes, options);
            first = first ? first : prediction;
            assert_all_near(ncorr_prediction_predicted(prediction),
                            ncorr_prediction_predicted(first), 12 * 12, 0);
            assert_near(ncorr_prediction_explained(prediction), ncorr_prediction_explained(first),
                        0);
        }
    }
}

TEST(bad_requests_are_named)
{
    const ncorr_spikes *spikes = planted((recipe){4, 1, 20, 1, 0, 6});
    ncorr_prediction *prediction = NULL;
    ncorr_prediction_options options[] = {options_for(3, 1), options_for(2, 0), options_for(2, 9),
                                          options_for(0, 1), options_for(2, 5), options_for(0, 1)};
    options[3].samples = 1;
    options[5].bin_width = 0.3;
    const char *causes[] = {"model", "factors", "factors", "samples", "5 units", "4 bins"};
    for (size_t k = 0; k < NCI_COUNT(options); k++)
        assert_fails(ncorr_prediction_compute(context, spikes, NULL, &options[k], &prediction),
                     k < 4 ? NCORR_ERROR_ARGUMENT : NCORR_ERROR_DATA, causes[k]);
    assert_ok(ncorr_context_set_memory_budget(context, 1000));
    assert_fails(ncorr_prediction_compute(context, spikes, NULL, NULL, &prediction),
                 NCORR_ERROR_BUDGET, "memory budget");
}

typedef struct request {
    const ncorr_spikes *spikes;
    ncorr_prediction_options options;
} request;

static ncorr_status pipeline(void *data)
{
    const request *asked = data;
    NCI_AUTO ncorr_array *correlations = NULL;
    NCI_AUTO ncorr_prediction *prediction = NULL;
    NCI_TRY(ncorr_spikes_correlate(context, asked->spikes, NULL, NULL, &correlations));
    return ncorr_prediction_compute(context, asked->spikes, NULL, &asked->options, &prediction);
}

TEST(predictions_survive_faults)
{
    assert_ok(ncorr_context_set_threads(context, 1));
    for (int model = 0; model <= NCORR_RASTER_FACTORS; model += 2) {
        request asked = {planted((recipe){4, 1, 100, 1, 0, 7}), options_for(model, 1)};
        asked.options.samples = asked.options.sweeps = 2;
        assert_survives_faults(pipeline, &asked);
    }
}

TEST(coincidences_of_long_rasters_give_pearson_at_every_level)
{
    enum { UNITS = 70, BINS = 17000 };
    const ncorr_spikes *spikes = planted((recipe){UNITS, 340, 30, 1, 0.5, 1});
    double *counts = dense_counts(spikes, 0, STEP_TICKS, BINS), expected[UNITS];
    for (size_t k = 0; k < UNITS * BINS; k++)
        counts[k] = fmin(counts[k], 1);
    for (size_t unit = 0; unit < UNITS; unit++)
        expected[unit] = nci_pearson(counts + 40 * BINS, counts + unit * BINS, BINS);
    ncorr_count_correlation_options options;
    ncorr_count_correlation_options_init(&options, sizeof options);
    options.clip = 1;
    FOR_EACH_CPU_LEVEL
    {
        ncorr_array *array = NULL;
        assert_ok(ncorr_spikes_correlate(context, spikes, NULL, &options, &array));
        assert_all_near(ncorr_array_values(keep(array)) + 40 * UNITS, expected, UNITS, 1e-12);
    }
}

/* Twins have a correlation of 1, so what the shuffles leave of it shows how far they mixed. */
TEST(the_default_sweeps_leave_nothing_of_a_pairs_correlation)
{
    enum { TWINS = 15, UNITS = 2 * TWINS };
    trains all = poisson_trains(4, TWINS, 20, 100);
    for (size_t k = 0; k < TWINS; k++)
        *add_unit(&all) = all.units[k];
    ncorr_prediction_options options = options_for(NCORR_RASTER_COUPLING, 1);
    double means[2] = {0, 0};
    for (; options.sweeps <= 40; options.sweeps += 40) {
        const double *predicted = ncorr_prediction_predicted(predict(sampled(&all), options));
        for (size_t k = 0; k < TWINS; k++)
            means[options.sweeps > 0] += predicted[k * UNITS + TWINS + k] / TWINS;
    }
    print_message("twins: %.4f by default, %.4f after 40 sweeps\n", means[0], means[1]);
    assert_near(means[0], means[1], 0.006);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        LISTED(count_correlations_equal_pearson_on_dense_counts),
        LISTED(binary_correlations_equal_pearson_across_strips_and_blocks),
        LISTED(scores_alone_are_the_same_scores),
        LISTED(independent_units_have_no_share_to_explain),
        LISTED(constant_units_have_nan_correlations_under_every_model),
        LISTED(planted_couplings_are_explained_only_with_coupling),
        LISTED(structure_beyond_coupling_stays_in_the_residuals),
        LISTED(the_factor_model_recovers_planted_loadings),
        LISTED(coupling_in_a_kilosort_recording_is_as_reliable_as_in_the_paper),
        LISTED(the_poisson_kernels_equal_plain_sums),
        LISTED(threads_do_not_change_a_prediction),
        LISTED(bad_requests_are_named),
        LISTED(predictions_survive_faults),
        LISTED(coincidences_of_long_rasters_give_pearson_at_every_level),
        LISTED(the_default_sweeps_leave_nothing_of_a_pairs_correlation),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

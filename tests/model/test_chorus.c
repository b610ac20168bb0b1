#include "networks.h"

#include "numeric/moments.h"
#include "numeric/ranks.h"

#include <neurocorr/coupling.h>
#include <neurocorr/model.h>

static const ncorr_network *chorus(size_t excitatory, double specific, double synapse_weight)
{
    ncorr_chorus_options options;
    ncorr_chorus_options_init(&options, sizeof options);
    options.excitatory_count = excitatory;
    options.inhibitory_count = excitatory / 4;
    options.inhibitory_weight += specific - options.specific_weight;
    options.specific_weight = specific;
    options.synapse_weight = synapse_weight;
    ncorr_network *network = NULL;
    assert_ok(ncorr_network_chorus(context, &options, &network));
    return keep(network);
}

static double rank_correlation(const double *x, const double *y, size_t count)
{
    double *ranks = NEW(double, 2 * count);
    size_t *spare = NEW(size_t, 2 * count);
    nci_rank(x, count, spare, ranks);
    nci_rank(y, count, spare, ranks + count);
    return nci_pearson(ranks, ranks + count, count);
}

/* The correlation, over pairs of the first `count` neurons, of a matrix with tuning similarity. */
static double tuning_dependence(const ncorr_network *network, const double *matrix, size_t count)
{
    const double *orientation = column_of(network, "orientation");
    double *values = NEW(double, count *count), *similarity = NEW(double, count *count);
    size_t pairs = 0;
    for (size_t i = 0; i < count; i++)
        for (size_t j = 0; j < i; j++, pairs++) {
            values[pairs] = matrix[i * count + j];
            similarity[pairs] = cos((orientation[i] - orientation[j]) * M_PI / 90);
        }
    return nci_pearson(values, similarity, pairs);
}

TEST(linear_correlations_have_their_closed_form)
{
    /* x0 = n0, x1 = 2 n0 + n1 and x2 = n2; neuron 3 is silent, so it adds nothing to x2. */
    const ncorr_network *network = network_of((double[16]){[4] = 2, [11] = 5}, 4);
    ncorr_array *matrix = NULL, *coupling = NULL;
    assert_ok(ncorr_network_correlations(context, network, (double[]){1, 1, 1, -1}, NULL, &matrix,
                                         &coupling));
    const double r = 2 / sqrt(5);
    const double expected[] = {1, r, 0, NAN, r, 1, 0, NAN, 0, 0, 1, NAN, NAN, NAN, NAN, NAN};
    assert_all_near(ncorr_array_values(keep(matrix)), expected, 16, 1e-12);
    assert_all_near(ncorr_array_values(keep(coupling)),
                    ((double[]){2 / sqrt(6), 2 / sqrt(10), 0, NAN}), 4, 1e-12);
}

TEST(in_theory_coupling_rises_with_nonspecific_input)
{
    for (int drawn = 0; drawn < 2; drawn++) {
        const ncorr_network *network = chorus(200, 1.05, drawn * 0.001);
        ncorr_array *matrix = NULL, *coupling = NULL;
        assert_ok(ncorr_network_correlations(context, network, NULL, NULL, &matrix, &coupling));
        keep(matrix);
        const double rank = rank_correlation(ncorr_array_values(keep(coupling)),
                                             column_of(network, "nonspecific"), 200);
        print_message("rank correlation %.3f\n", rank);
        assert_true(rank > 0.8);

        ncorr_activity *rest = NULL;
        assert_ok(ncorr_network_settle(context, network, column_of(network, "holding_input"), 1,
                                       NULL, &rest));
        keep(rest);
        for (size_t k = 0; k < 250; k++)
            assert_near(ncorr_activity_rates(rest)[k], 1, 0.005);
    }
}

/* Spontaneous spikes of the excitatory neurons, in 16 trials. */
static const ncorr_spikes *spontaneous_spikes(const ncorr_network *network, size_t excitatory)
{
    enum { TRIALS = 16, RATE = 20 };
    const size_t count = ncorr_network_neuron_count(network);
    double *input = NEW(double, count *TRIALS), *initial = NEW(double, count *TRIALS);
    for (size_t k = 0; k < count * TRIALS; k++) {
        input[k] = RATE * column_of(network, "holding_input")[k / TRIALS];
        initial[k] = RATE;
    }
    ncorr_dynamics_options options = default_dynamics();
    options.initial = initial;
    options.noise = 8;
    options.step = 0.002;
    options.duration = 12;
    options.course_bins = 1200;
    const double *course = ncorr_activity_course(run_of(network, input, TRIALS, &options));
    ncorr_spikes *spikes = NULL;
    assert_ok(ncorr_spikes_from_rates(context, course, excitatory, TRIALS, options.course_bins,
                                      NULL, &spikes, NULL));
    return keep(spikes);
}

static ncorr_prediction *predict(const ncorr_spikes *spikes)
{
    ncorr_prediction_options options;
    ncorr_prediction_options_init(&options, sizeof options);
    options.samples = 2;
    ncorr_prediction *prediction = NULL;
    assert_ok(ncorr_prediction_compute(context, spikes, NULL, &options, &prediction));
    return keep(prediction);
}

TEST(spikes_show_coupling_and_tuned_residual_correlations)
{
    enum { COUNT = 48 };
    const ncorr_network *network = chorus(COUNT, 1.05, 0);
    const ncorr_spikes *spikes = spontaneous_spikes(network, COUNT);
    ncorr_coupling_options options;
    ncorr_coupling_options_init(&options, sizeof options);
    options.normalise = 0;
    options.max_lag = 0;
    ncorr_coupling *coupling = NULL;
    assert_ok(ncorr_coupling_compute(context, spikes, NULL, &options, &coupling));
    const double rank =
        rank_correlation(ncorr_table_numbers(ncorr_coupling_units(keep(coupling)), "coupling_hz"),
                         column_of(network, "nonspecific"), COUNT);
    const ncorr_prediction *prediction = predict(spikes);
    const double residual =
        tuning_dependence(network, ncorr_prediction_residual(prediction), COUNT);
    const double predicted =
        tuning_dependence(network, ncorr_prediction_predicted(prediction), COUNT);
    print_message("rank correlation %.3f; with tuning, residual %.3f and predicted %.3f\n", rank,
                  residual, predicted);
    assert_true(rank > 0.8);
    assert_true(residual > 0.5);
    assert_near(predicted, 0, 0.15);
}

TEST(without_specific_wiring_residuals_ignore_tuning)
{
    enum { COUNT = 48 };
    const ncorr_network *network = chorus(COUNT, 0, 0);
    const ncorr_prediction *prediction = predict(spontaneous_spikes(network, COUNT));
    const double residual =
        tuning_dependence(network, ncorr_prediction_residual(prediction), COUNT);
    print_message("with tuning, residual %.3f\n", residual);
    assert_near(residual, 0, 0.1);
}

static ncorr_status chorus_pipeline(void *options)
{
    NCI_AUTO ncorr_network *network = NULL;
    return ncorr_network_chorus(context, options, &network);
}

TEST(bad_options_and_faults_leak_nothing)
{
    ncorr_chorus_options options;
    ncorr_chorus_options_init(&options, sizeof options);
    options.excitatory_count = options.inhibitory_count = 4;
    assert_survives_faults(chorus_pipeline, &options);
    options.diversity = NAN;
    assert_fails(chorus_pipeline(&options), NCORR_ERROR_ARGUMENT, "diversity");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        LISTED(linear_correlations_have_their_closed_form),
        LISTED(in_theory_coupling_rises_with_nonspecific_input),
        LISTED(spikes_show_coupling_and_tuned_residual_correlations),
        LISTED(without_specific_wiring_residuals_ignore_tuning),
        LISTED(bad_options_and_faults_leak_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

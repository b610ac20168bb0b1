#include "networks.h"

#include "model/network.h"
#include "numeric/draw.h"
#include "numeric/moments.h"

#include <string.h>

static double *uniform_values(nci_random *random, size_t count, double low, double high)
{
    double *values = NEW(double, count);
    for (size_t k = 0; k < count; k++)
        values[k] = nci_draw_between(random, low, high);
    return values;
}

typedef struct outcome {
    double *rates, *currents, *course;
} outcome;

/* Euler's method in double precision on the dense matrix, one stimulus at a time. */
static outcome integrate(const double *weights, size_t count, const double *input, size_t stimuli,
                         const ncorr_dynamics_options *options)
{
    const size_t steps = (size_t)llround(options->duration / options->step);
    const size_t frames = options->input_frames, bins = options->course_bins;
    const outcome result = {NEW(double, count *stimuli), NEW(double, count *stimuli),
                            NEW(double, count *stimuli *bins)};
    double *before = NEW(double, count);
    if (options->initial != NULL)
        memcpy(result.currents, options->initial, count * stimuli * sizeof(double));
    for (size_t s = 0; s < stimuli; s++)
        for (size_t step = 0; step < steps; step++) {
            for (size_t i = 0; i < count; i++)
                before[i] = fmax(result.currents[i * stimuli + s], 0);
            for (size_t i = 0; i < count; i++) {
                const size_t at = i * stimuli + s;
                double drive = input[at * frames + step * frames / steps];
                for (size_t j = 0; j < count; j++)
                    drive += weights[i * count + j] * before[j];
                const double tau =
                    options->time_constants ? options->time_constants[i] : options->time_constant;
                result.currents[at] += options->step / tau * (drive - result.currents[at]);
                const double rate = fmax(result.currents[at], 0);
                result.rates[at] += 2 * step >= steps ? 2 * rate / (double)steps : 0;
                result.course[at * bins + step * bins / steps] +=
                    rate * (double)bins / (double)steps;
            }
        }
    return result;
}

static void assert_matches_oracle(const ncorr_network *network, const double *weights,
                                  const double *input, size_t stimuli,
                                  const ncorr_dynamics_options *options)
{
    const size_t count = ncorr_network_neuron_count(network), cells = count * stimuli;
    const outcome expected = integrate(weights, count, input, stimuli, options);
    FOR_EACH_CPU_LEVEL
    {
        const ncorr_activity *activity = run_of(network, input, stimuli, options);
        assert_all_near(ncorr_activity_rates(activity), expected.rates, cells, 1e-4);
        assert_all_near(ncorr_activity_currents(activity), expected.currents, cells, 1e-4);
        assert_all_near(ncorr_activity_course(activity), expected.course,
                        cells * options->course_bins, 1e-4);
    }
}

TEST(random_networks_equal_a_dense_integrator)
{
    for (uint64_t seed = 0; seed < 20; seed++) {
        nci_random random = nci_random_stream(seed, 0);
        const size_t count = 1 + nci_random_below(&random, 40);
        const size_t stimuli = 1 + nci_random_below(&random, 35);
        double *weights = uniform_values(&random, count * count, -1, 0.8);
        for (size_t k = 0; k < count * count; k++)
            weights[k] *= nci_draw_bernoulli(&random, 0.5) / sqrt((double)count);
        ncorr_dynamics_options options = default_dynamics();
        options.step = 0.0005;
        options.duration = 0.03;
        options.input_frames = 1 + seed % 3;
        options.course_bins = 1 + seed % 5;
        options.time_constants = uniform_values(&random, count, 0.005, 0.02);
        options.initial = seed % 2 ? uniform_values(&random, count * stimuli, -1, 1) : NULL;
        const size_t row = stimuli * options.input_frames;
        double *input = uniform_values(&random, count * row, -1, 2);
        for (size_t k = 0; k < count / 3 * row; k++)
            input[k] = -3; /* silent for every stimulus */
        assert_matches_oracle(network_of(weights, count), weights, input, stimuli, &options);
    }
}

TEST(a_sheet_equals_a_dense_integrator)
{
    const ncorr_sheet_options sheet = small_sheet(NCORR_WIRING_FEATURE_BINDING, 150, 800);
    const ncorr_network *network = sheet_of(&sheet);
    ncorr_dynamics_options options = default_dynamics();
    options.step = 0.0005;
    options.duration = 0.05;
    options.course_bins = 2;
    assert_matches_oracle(network, matrix_of(network), plaid_input_of(network), 15, &options);
}

/*
 * At the example's density. Much sparser sheets have several stable states, and there the step can
 * decide which one is reached.
 */
TEST(halving_the_step_changes_responses_by_under_one_percent)
{
    for (int rule = 0; rule <= NCORR_WIRING_FEATURE_BINDING_TEXT; rule++) {
        enum { NEURONS = 300, CELLS = NEURONS * 15 };
        ncorr_sheet_options sheet = small_sheet(rule, NEURONS, 814);
        sheet.side = 600;
        const ncorr_network *network = sheet_of(&sheet);
        const double *input = plaid_input_of(network);
        ncorr_dynamics_options options = default_dynamics();
        options.duration = 0.3;
        const ncorr_activity *coarse = run_of(network, input, 15, &options);
        options.step = ncorr_activity_step(coarse) / 2;
        const double *fine = ncorr_activity_rates(run_of(network, input, 15, &options));
        double change = 0, size = 0;
        for (size_t k = 0; k < CELLS; k++) {
            change += pow(ncorr_activity_rates(coarse)[k] - fine[k], 2);
            size += pow(fine[k], 2);
        }

        assert_near(sqrt(change / size), 0, 0.01);
    }
}

TEST(blocks_of_a_sparse_network_give_the_exact_step_on_any_threads)
{
    enum { COUNT = 2 * NCI_BLOCK_NEURONS + 77, SYNAPSES = 210000, STIMULI = 3 };
    nci_random random = nci_random_stream(5, 0);
    int64_t *sources = NEW(int64_t, SYNAPSES), *targets = NEW(int64_t, SYNAPSES);
    const double *weights = uniform_values(&random, SYNAPSES, -0.1, 0.1);
    const double *input = uniform_values(&random, COUNT * STIMULI, 0, 1);
    ncorr_dynamics_options options = default_dynamics();
    options.initial = uniform_values(&random, COUNT * STIMULI, -1, 1);
    options.duration = options.step = 0.001;
    double *expected = NEW(double, COUNT *STIMULI);
    for (size_t k = 0; k < COUNT * STIMULI; k++)
        expected[k] = 0.9 * options.initial[k] + 0.1 * input[k];
    for (size_t k = 0; k < SYNAPSES; k++) {
        sources[k] = (int64_t)nci_random_below(&random, COUNT);
        targets[k] = (int64_t)nci_random_below(&random, COUNT);
        for (size_t s = 0; s < STIMULI; s++)
            expected[targets[k] * STIMULI + s] +=
                0.1 * weights[k] * fmax(options.initial[sources[k] * STIMULI + s], 0);
    }
    ncorr_network *network = NULL;
    assert_ok(
        ncorr_network_from_synapses(context, COUNT, sources, targets, weights, SYNAPSES, &network));
    keep(network);
    FOR_EACH_CPU_LEVEL
    assert_all_near(ncorr_activity_currents(run_of(network, input, STIMULI, &options)), expected,
                    COUNT * STIMULI, 1e-6);

    options.duration = 0.01;
    options.noise = 0.3;
    assert_ok(ncorr_context_set_threads(context, 1));
    const double *alone = ncorr_activity_rates(run_of(network, input, STIMULI, &options));
    for (size_t threads = 2; threads <= 8; threads *= 4) {
        assert_ok(ncorr_context_set_threads(context, threads));
        assert_all_near(ncorr_activity_rates(run_of(network, input, STIMULI, &options)), alone,
                        COUNT * STIMULI, 0);
    }
}

TEST(noise_has_the_stated_sd_at_any_step_and_differs_between_stimuli)
{
    enum { COUNT = 600, STIMULI = 17 };
    ncorr_network *network = NULL;
    assert_ok(ncorr_network_from_synapses(context, COUNT, NULL, NULL, NULL, 0, &network));
    keep(network);
    ncorr_dynamics_options options = default_dynamics();
    options.noise = 2;
    options.duration = 0.05;
    for (int k = 0; k < 2; k++) {
        options.step = k ? 0.005 : 0.001;
        const double *currents = ncorr_activity_currents(
            run_of(network, NEW(double, COUNT *STIMULI), STIMULI, &options));
        assert_near(nci_standard_deviation(currents, COUNT * STIMULI, 0), 2, 0.05);
        for (size_t lag = 1; lag <= STIMULI; lag++)
            assert_near(nci_pearson(currents, currents + lag, (COUNT - 1) * STIMULI), 0, 0.04);
    }
}

TEST(synapses_come_back_by_source_and_add_up)
{
    ncorr_network *network = NULL;
    ncorr_table *table = NULL;
    assert_ok(ncorr_network_from_synapses(context, 3, (int64_t[]){2, 0, 2, 1},
                                          (int64_t[]){0, 1, 0, 1}, (double[]){-1, 4, -2, 0.5}, 4,
                                          &network));
    const double expected[] = {0, 0, -3, 4, 0.5, 0, 0, 0, 0};
    assert_all_near(matrix_of(keep(network)), expected, 9, 0);
    assert_all_near(column_of(network, "inhibitory"), ((double[]){0, 0, 1}), 3, 0);
    assert_ok(ncorr_network_synapses(context, network, 1, 2, &table));
    assert_int_equal(ncorr_table_row_count(keep(table)), 3);
    assert_all_near(ncorr_table_numbers(table, "source"), ((double[]){1, 2, 2}), 3, 0);
    assert_all_near(ncorr_table_numbers(table, "target"), ((double[]){1, 0, 0}), 3, 0);
    assert_all_near(ncorr_table_numbers(table, "weight"), ((double[]){0.5, -1, -2}), 3, 0);
    assert_fails(ncorr_network_synapses(context, network, 2, SIZE_MAX, &table),
                 NCORR_ERROR_ARGUMENT, "the network has 3");
}

TEST(bad_input_is_refused_by_name)
{
    ncorr_network *made = NULL;
    assert_fails(ncorr_network_from_matrix(context, (double[]){0, NAN, 0, 0}, 2, &made),
                 NCORR_ERROR_DATA, "from neuron 1 to 0");
    assert_fails(ncorr_network_from_synapses(context, 2, (int64_t[]){-1}, (int64_t[]){0},
                                             (double[]){1}, 1, &made),
                 NCORR_ERROR_DATA, "from -1 to 0");
    const ncorr_network *network = network_of((double[]){1e9}, 1);
    ncorr_activity *activity = NULL;
    ncorr_dynamics_options options = default_dynamics();
    assert_fails(ncorr_network_run(context, network, (double[]){INFINITY}, 1, NULL, &activity),
                 NCORR_ERROR_DATA, "input of neuron 0");
    assert_fails(ncorr_network_run(context, network, (double[]){1}, 1, NULL, &activity),
                 NCORR_ERROR_ARGUMENT, "steps");
    options.step = 0.02;
    assert_fails(ncorr_network_run(context, network, (double[]){1}, 1, &options, &activity),
                 NCORR_ERROR_ARGUMENT, "step");
    options.step = 0.001;
    assert_fails(ncorr_network_run(context, network, (double[]){1e15}, 1, &options, &activity),
                 NCORR_ERROR_DIVERGED, "step may be too long");
    options.course_bins = 1000000000;
    assert_ok(ncorr_context_set_memory_budget(context, 1 << 20));
    assert_fails(ncorr_network_run(context, network, (double[]){1}, 1, &options, &activity),
                 NCORR_ERROR_BUDGET, "course_bins");
}

static ncorr_status small_pipeline(__attribute__((unused)) void *data)
{
    NCI_AUTO ncorr_network *network = NULL;
    NCI_AUTO ncorr_activity *run = NULL;
    NCI_AUTO ncorr_activity *rest = NULL;
    NCI_AUTO ncorr_table *eigenvalues = NULL;
    NCI_AUTO ncorr_table *synapses = NULL;
    NCI_AUTO ncorr_array *correlations = NULL;
    ncorr_regime regime = NCORR_REGIME_STABLE;
    ncorr_dynamics_options options = default_dynamics();
    options.course_bins = 2;
    NCI_TRY(ncorr_network_five_node(context, NULL, &network));
    NCI_TRY(ncorr_network_run(context, network, (double[5]){1}, 1, &options, &run));
    NCI_TRY(ncorr_network_settle(context, network, (double[5]){1}, 1, NULL, &rest));
    NCI_TRY(ncorr_network_stability(context, network, NULL, NULL, &regime, &eigenvalues));
    NCI_TRY(ncorr_network_synapses(context, network, 0, 5, &synapses));
    return ncorr_network_correlations(context, network, NULL, NULL, &correlations, NULL);
}

TEST(faults_leak_nothing)
{
    assert_survives_faults(small_pipeline, NULL);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        LISTED(random_networks_equal_a_dense_integrator),
        LISTED(a_sheet_equals_a_dense_integrator),
        LISTED(halving_the_step_changes_responses_by_under_one_percent),
        LISTED(blocks_of_a_sparse_network_give_the_exact_step_on_any_threads),
        LISTED(noise_has_the_stated_sd_at_any_step_and_differs_between_stimuli),
        LISTED(synapses_come_back_by_source_and_add_up),
        LISTED(bad_input_is_refused_by_name),
        LISTED(faults_leak_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

/* From spikes to weights and modules: planted structure, controls, and a real recording. */
#include "numeric/moments.h"
#include "support/support.h"

#include <neurocorr/neurocorr.h>
#include <string.h>

static ncorr_simulation_options simulation(uint64_t seed, size_t units)
{
    ncorr_simulation_options options;
    ncorr_simulation_options_init(&options, sizeof options);
    options.seed = seed;
    options.unit_count = units;
    return options;
}

TEST(planted_modules_are_recovered_and_named_with_and_without_trials)
{
    for (uint64_t seed = 0; seed < 4; seed++) {
        const ncorr_simulation_options options = simulation(seed, 150);
        ncorr_spikes *spikes = NULL;
        ncorr_trials *trials = NULL;
        ncorr_graph *graph = NULL, *modules = NULL;
        assert_ok(
            ncorr_spikes_simulate(context, &options, &spikes, seed % 2 ? NULL : &trials, NULL));
        assert_ok(ncorr_graph_compute(context, keep(spikes), keep(trials), NULL, &graph));
        assert_ok(ncorr_graph_find_modules(context, keep(graph), NULL, &modules));
        const ncorr_table *units = ncorr_graph_units(keep(modules));
        const char *const *planted = ncorr_table_texts(units, "planted_module");
        int64_t truth[150];
        size_t named = 0;
        for (size_t unit = 0; unit < 150; unit++) {
            truth[unit] = (unsigned char)planted[unit][strlen(planted[unit]) - 1];
            named += strcmp(planted[unit], ncorr_table_texts(units, "module")[unit]) == 0;
        }
        double index = 0, reliability = 0;
        assert_ok(ncorr_labels_adjusted_rand(context, truth, ncorr_table_integers(units, "cluster"),
                                             150, &index));
        assert_ok(ncorr_graph_reliability(context, spikes, trials, NULL, 0, &reliability));
        print_message("adjusted Rand index %.3f, reliability %.2f\n", index, reliability);
        assert_true(index >= 0.95 && named >= 145 && reliability > 0.5);
    }
    assert_string_equal(warnings(), "");
}

enum { TRIALS = 400, BINS = 500 };

/*
 * Jia's Figure S5: Poisson units with a transient whose second is `offset` ms later, and where the
 * second also repeats a share of the first one's spikes after 3 ms. Returns the highest value
 * within 10 ms, in SDs of the flanks, and its lag.
 */
static double control_peak(double offset, double repeated, ncorr_ccg_term term, int *peak_lag)
{
    nci_random random = nci_random_stream(5, 0);
    int64_t *samples = NEW(int64_t, 3 * TRIALS * BINS), *units = NEW(int64_t, 3 * TRIALS * BINS);
    double starts[TRIALS], stops[TRIALS];
    size_t count = 0;
    for (int trial = 0; trial < TRIALS; trial++) {
        starts[trial] = trial;
        stops[trial] = trial + BINS / 1000.0;
        for (int k = 0; k < 2 * BINS; k++) {
            const int bin = k / 2, unit = k % 2;
            const double chance = 0.01 + 0.2 * exp(-0.5 * pow((bin - 100 - unit * offset) / 5, 2));
            if (nci_random_uniform(&random) >= chance)
                continue;
            units[count] = unit;
            samples[count++] = trial * 1000 + bin;
            if (unit == 0 && nci_random_uniform(&random) < repeated) {
                units[count] = 1;
                samples[count++] = trial * 1000 + bin + 3;
            }
        }
    }
    ncorr_trials *trials = NULL;
    ncorr_ccg *ccg = NULL;
    ncorr_ccg_options options;
    ncorr_ccg_options_init(&options, sizeof options);
    options.term = term;
    assert_ok(ncorr_trials_create(context, starts, stops, NULL, TRIALS, &trials));
    assert_ok(ncorr_ccg_compute(context, spikes_from_samples(samples, units, count, 1000),
                                keep(trials), &options, &ccg));
    const double *values = ncorr_ccg_values(keep(ccg)) + 201;
    double flanks[102];
    memcpy(flanks, values, 51 * sizeof *flanks);
    memcpy(flanks + 51, values + 150, 51 * sizeof *flanks);
    *peak_lag = 0;
    for (int lag = -10; lag <= 10; lag++)
        *peak_lag = values[100 + lag] > values[100 + *peak_lag] ? lag : *peak_lag;
    const double height =
        (values[100 + *peak_lag] - nci_mean(flanks, 102)) / nci_standard_deviation(flanks, 102, 1);
    print_message("peak of %.1f SD at %d ms\n", height, *peak_lag);
    return height;
}

TEST(offset_responses_give_no_corrected_peak_but_synchrony_does)
{
    int lag = 0;
    assert_true(control_peak(8, 0, NCORR_TERM_RAW, &lag) > 7);
    assert_true(control_peak(8, 0, NCORR_TERM_CORRECTED, &lag) < 7);
    assert_true(control_peak(200, 0.05, NCORR_TERM_CORRECTED, &lag) > 7);
    assert_int_equal(lag, 3);
}

static const double *weights_of(const ncorr_spikes *spikes, const ncorr_trials *trials)
{
    ncorr_graph *graph = NULL;
    assert_ok(ncorr_graph_compute(context, spikes, trials, NULL, &graph));
    return ncorr_graph_weights(keep(graph));
}

TEST(stored_correlograms_give_the_same_weights_and_halves_give_the_reliability)
{
    enum { UNITS = 20 };
    ncorr_simulation_options options = simulation(9, UNITS);
    options.condition_count = 1;
    ncorr_spikes *spikes = NULL;
    ncorr_trials *trials = NULL;
    ncorr_ccg *ccg = NULL;
    ncorr_graph *graph = NULL;
    assert_ok(ncorr_spikes_simulate(context, &options, &spikes, &trials, NULL));
    assert_ok(ncorr_ccg_compute(context, keep(spikes), keep(trials), NULL, &ccg));
    assert_ok(ncorr_graph_from_ccg(context, keep(ccg), &graph));
    assert_all_near(ncorr_graph_weights(keep(graph)), weights_of(spikes, trials), UNITS * UNITS,
                    1e-11);

    const double *halves[2];
    for (size_t half = 0; half < 2; half++) {
        double starts[13], stops[13];
        for (size_t k = half; k < 25; k += 2) {
            starts[k / 2] = ncorr_table_numbers(ncorr_trials_table(trials), "start_time")[k];
            stops[k / 2] = starts[k / 2] + 2;
        }
        ncorr_trials *some = NULL;
        assert_ok(ncorr_trials_create(context, starts, stops, NULL, 13 - half, &some));
        halves[half] = weights_of(spikes, keep(some));
    }
    double reliability = 0;
    assert_ok(ncorr_graph_reliability(context, spikes, trials, NULL, 0, &reliability));
    assert_near(reliability, nci_pearson(halves[0], halves[1], UNITS * UNITS), 1e-12);
}

TEST(two_trials_cannot_be_halved)
{
    const ncorr_spikes *spikes =
        spikes_from_samples((int64_t[]){1, 5, 1003, 1009}, (int64_t[]){0, 1, 0, 1}, 4, 1000);
    ncorr_trials *trials = NULL;
    double reliability = 0;
    assert_ok(ncorr_trials_create(context, (double[]){0, 1}, (double[]){1, 2}, NULL, 2, &trials));
    assert_ok(ncorr_graph_reliability(context, spikes, keep(trials), NULL, 0, &reliability));
    assert_true(isnan(reliability));
    assert_warned("too few trials");
}

static ncorr_status whole_analysis(void *data)
{
    const void *const *inputs = data;
    NCI_AUTO ncorr_graph *graph = NULL;
    NCI_AUTO ncorr_graph *modules = NULL;
    NCI_AUTO ncorr_graph *part = NULL;
    NCI_AUTO ncorr_table *degrees = NULL;
    NCI_AUTO ncorr_table *flow = NULL;
    double reliability = 0;
    NCI_TRY(ncorr_graph_compute(context, inputs[0], inputs[1], NULL, &graph));
    NCI_TRY(ncorr_graph_find_modules(context, graph, NULL, &modules));
    NCI_TRY(ncorr_graph_subnetwork(context, modules, "module", "driver", "driven", &part));
    NCI_TRY(ncorr_graph_degrees(context, part, 0, &degrees));
    NCI_TRY(ncorr_graph_in_out(context, modules, NULL, &flow));
    NCI_TRY(ncorr_graph_reliability(context, inputs[0], inputs[1], NULL, 0, &reliability));
    return ncorr_graph_reliability(context, inputs[0], NULL, NULL, 0, &reliability);
}

TEST(faults_leak_nothing)
{
    ncorr_simulation_options options = simulation(1, 6);
    options.condition_count = 1;
    options.trials_per_condition = 4;
    options.trial_duration = 0.5;
    ncorr_spikes *spikes = NULL;
    ncorr_trials *trials = NULL;
    assert_ok(ncorr_spikes_simulate(context, &options, &spikes, &trials, NULL));
    assert_ok(ncorr_context_set_threads(context, 1));
    assert_survives_faults(whole_analysis, (void *[]){keep(spikes), keep(trials)});
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        LISTED(planted_modules_are_recovered_and_named_with_and_without_trials),
        LISTED(offset_responses_give_no_corrected_peak_but_synchrony_does),
        LISTED(stored_correlograms_give_the_same_weights_and_halves_give_the_reliability),
        LISTED(two_trials_cannot_be_halved),
        LISTED(faults_leak_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

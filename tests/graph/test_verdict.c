/* Modules from spikes, and the verdict on whether they repeat. */
#include "support/trains.h"

#include <neurocorr/neurocorr.h>
#include <string.h>

static const ncorr_graph *modules_of(const ncorr_spikes *spikes, const ncorr_trials *trials,
                                     int32_t jitter)
{
    ncorr_ccg_options ccg;
    ncorr_ccg_options_init(&ccg, sizeof ccg);
    ccg.jitter = jitter;
    ncorr_modules_options options;
    ncorr_modules_options_init(&options, sizeof options);
    options.ccg = &ccg;
    ncorr_graph *graph = NULL;
    assert_ok(ncorr_modules_compute(context, spikes, trials, &options, &graph));
    return keep(graph);
}

static double finding(const ncorr_graph *graph, const char *name)
{
    return first_number(ncorr_graph_verdict(graph), name);
}

static const char *module_of(const ncorr_graph *graph, size_t unit)
{
    return ncorr_table_texts(ncorr_graph_units(graph), "module")[unit];
}

static size_t size_of(const ncorr_graph *graph, const char *module)
{
    size_t size = 0;
    for (size_t unit = 0; unit < ncorr_graph_unit_count(graph); unit++)
        size += strcmp(module_of(graph, unit), module) == 0;
    return size;
}

TEST(independent_units_rarely_pass_whatever_their_number)
{
    const size_t sizes[] = {6, 7, 9, 12, 20, 40};
    ncorr_trials *overlapping = NULL;
    assert_ok(
        ncorr_trials_window(context, periodic_trials(240, 0.25, 0.25, 1), 0, 0.5, &overlapping));
    keep(overlapping);
    double passed = 0, reliability = 0;
    for (uint64_t seed = 0; seed < 60; seed++) {
        const trains all = poisson_trains(seed, sizes[seed / 2 % NCI_COUNT(sizes)], 8, 60);
        const ncorr_graph *graph = modules_of(sampled(&all), seed % 2 ? overlapping : NULL, 0);
        passed += finding(graph, "trusted");
        reliability += seed % 2 ? finding(graph, "reliability") / 30 : 0;
    }
    assert_true(passed <= 2);
    assert_near(reliability, 0, 0.1);
}

TEST(a_few_strong_pairs_are_no_modules)
{
    for (uint64_t seed = 0; seed < 9; seed++) {
        trains all = poisson_trains(seed, (size_t[]){8, 12, 30}[seed % 3], 8, 300);
        for (size_t pair = 0; pair < 3; pair++)
            add_synapse(&all, &all.units[2 * pair], &all.units[2 * pair + 1], 0.4, 0.003, 0.0005);
        const ncorr_graph *graph = modules_of(sampled(&all), NULL, 0);
        assert_true(finding(graph, "reliability") > 0.4);
        assert_near(finding(graph, "trusted"), 0, 0);
    }
    assert_warned("the modules do not repeat");
}

/* A third of the units fire in volleys, and another third follow. */
static ncorr_spikes *volleys(size_t units, bool locked_to_trials)
{
    trains all = poisson_trains(3, units, 6, 200);
    train events = {0};
    for (int k = 0; k < 800; k++)
        add_spike(&events,
                  0.25 * k + 0.01 + (locked_to_trials ? 0 : 0.2 * nci_random_uniform(&all.random)));
    for (size_t unit = 0; unit < 2 * units / 3; unit++)
        add_synapse(&all, &events, &all.units[unit], 0.5, unit < units / 3 ? 0 : 0.005, 0.001);
    return sampled(&all);
}

TEST(planted_modules_pass_with_and_without_trials)
{
    for (size_t units = 12; units <= 48; units *= 4)
        for (int with_trials = 0; with_trials < 2; with_trials++) {
            const ncorr_graph *graph = modules_of(
                volleys(units, false), with_trials ? periodic_trials(200, 1, 1, 2) : NULL, 0);
            assert_true(finding(graph, "trusted") == 1 && finding(graph, "controls") == 3);
            assert_true(size_of(graph, "driver") == units / 3 &&
                        size_of(graph, "driven") == units / 3);
            assert_string_equal(module_of(graph, 0), "driver");
        }
    assert_string_equal(warnings(), "");
}

TEST(controls_expose_modules_that_are_only_latencies)
{
    const ncorr_graph *graph =
        modules_of(volleys(24, true), periodic_trials(200, 1, 1, 2), NCORR_JITTER_INTERVAL);
    assert_true(finding(graph, "agreement") > 0.8 && finding(graph, "control_agreement") > 0.8);
    assert_near(finding(graph, "trusted"), 0, 0);
    assert_warned("the modules need no relation between the units");
}

TEST(a_group_that_drives_another_through_synapses_needs_no_weak_units)
{
    for (size_t others = 0; others < 2; others++) {
        trains all = poisson_trains(others, 30 + others, 6, 300);
        for (size_t k = 0; k < 225; k++)
            add_synapse(&all, &all.units[k / 15], &all.units[15 + k % 15], 0.04, 0.003, 0.001);
        const ncorr_graph *graph = modules_of(sampled(&all), NULL, 0);
        for (size_t unit = 0; unit < all.count; unit++) {
            assert_string_equal(module_of(graph, unit), unit < 15   ? "driver"
                                                        : unit < 30 ? "driven"
                                                                    : "weak");
            assert_true(ncorr_table_numbers(ncorr_graph_units(graph), "confidence")[unit] > 0.9);
        }
        assert_near(finding(graph, "trusted"), 1, 0);
        assert_near(finding(graph, "rhythm"), NAN, 0);
    }
    assert_string_equal(warnings(), "");
}

TEST(a_lead_that_is_a_phase_of_a_shared_rhythm_is_called_so)
{
    const double frequencies[] = {12, 25, 45};
    for (size_t k = 0; k < NCI_COUNT(frequencies); k++) {
        trains all = poisson_trains(k, 16, 5, 600);
        train cycles = {0};
        double time = 0.1;
        while (time < 599) {
            add_spike(&cycles, time);
            time += exp(0.1 * nci_random_normal(&all.random)) / frequencies[k];
        }
        for (size_t unit = 0; unit < all.count; unit++)
            add_synapse(&all, &cycles, &all.units[unit], 15 / 45.0,
                        unit < 8 ? 0 : 0.15 / frequencies[k], 0.12 / frequencies[k]);
        const ncorr_graph *graph = modules_of(sampled(&all), NULL, 0);
        assert_string_equal(module_of(graph, 0), "driver");
        assert_near(finding(graph, "rhythm"), frequencies[k], 0.3 * frequencies[k]);
        assert_warned("by their phase in a shared rhythm");
    }
    trains all = poisson_trains(3, 16, 50, 900);
    impose_rhythm(&all, UP_AND_DOWN);
    assert_near(finding(modules_of(sampled(&all), NULL, 0), "rhythm"), 0, 0);
}

TEST(no_seed_changes_the_verdict_on_a_borderline_recording)
{
    trains all = poisson_trains(5, 24, 8, 200);
    for (size_t k = 0; k < 36; k++)
        add_synapse(&all, &all.units[k / 6], &all.units[6 + k % 6], 0.025, 0.004, 0.001);
    ncorr_consensus_options clustering;
    ncorr_consensus_options_init(&clustering, sizeof clustering);
    ncorr_modules_options options;
    ncorr_modules_options_init(&options, sizeof options);
    options.consensus = &clustering;
    ncorr_graph *graphs[5] = {NULL};
    const char *const columns[] = {"trusted", "agreement", "control_agreement", "flow_consistency"};
    for (; clustering.seed < NCI_COUNT(graphs); clustering.seed++) {
        assert_ok(ncorr_modules_compute(context, sampled(&all), NULL, &options,
                                        &graphs[clustering.seed]));
        const ncorr_graph *graph = keep(graphs[clustering.seed]);
        for (size_t c = 0; c < NCI_COUNT(columns); c++)
            assert_near(finding(graph, columns[c]), finding(graphs[0], columns[c]), 0);
    }
    assert_true(finding(graphs[0], "agreement") > 0.25 && finding(graphs[0], "agreement") < 0.9);
}

TEST(too_few_units_are_all_weak)
{
    const trains all = poisson_trains(1, 2, 8, 30);
    const ncorr_graph *graph = modules_of(sampled(&all), NULL, 0);
    assert_true(size_of(graph, "weak") == 2 && finding(graph, "trusted") == 0);
    assert_warned("no unit is called driver or driven");
}

TEST(the_modules_of_real_gratings_repeat_unless_trials_are_shuffled)
{
    ncorr_trials *trials = NULL;
    const ncorr_spikes *all = read_public("allen-gratings", &trials);
    ncorr_select_options active;
    ncorr_select_options_init(&active, sizeof active);
    active.min_rate = 2;
    ncorr_spikes *spikes = NULL, *shuffled = NULL;
    assert_ok(ncorr_spikes_select(context, all, trials, &active, &spikes));
    const ncorr_graph *graph = modules_of(keep(spikes), trials, 0);
    assert_true(size_of(graph, "driver") == 11 && size_of(graph, "driven") == 19);
    assert_near(finding(graph, "agreement"), 0.7, 0.15);
    assert_near(finding(graph, "trusted"), 1, 0);
    ncorr_surrogate_options shuffle;
    ncorr_surrogate_options_init(&shuffle, sizeof shuffle);
    shuffle.method = NCORR_SURROGATE_TRIAL_SHUFFLE;
    assert_ok(ncorr_spikes_surrogate(context, spikes, trials, &shuffle, &shuffled));
    assert_near(finding(modules_of(keep(shuffled), trials, 0), "trusted"), 0, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        LISTED(independent_units_rarely_pass_whatever_their_number),
        LISTED(a_few_strong_pairs_are_no_modules),
        LISTED(planted_modules_pass_with_and_without_trials),
        LISTED(controls_expose_modules_that_are_only_latencies),
        LISTED(a_group_that_drives_another_through_synapses_needs_no_weak_units),
        LISTED(a_lead_that_is_a_phase_of_a_shared_rhythm_is_called_so),
        LISTED(no_seed_changes_the_verdict_on_a_borderline_recording),
        LISTED(too_few_units_are_all_weak),
        LISTED(the_modules_of_real_gratings_repeat_unless_trials_are_shuffled),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

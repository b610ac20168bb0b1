/* The names of modules, and the verdict on whether they repeat. */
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

/* Three groups of ten; `flows` has the mean weight from each to each later one. */
static const ncorr_graph *name_blocks(double first_second, double first_third, double second_third)
{
    enum { UNITS = 30 };
    const double flows[3][3] = {{0, first_second, first_third}, {0, 0, second_third}, {0}};
    double *weights = NEW(double, UNITS *UNITS);
    nci_random random = nci_random_stream(1, 0);
    for (size_t a = 0; a < UNITS; a++)
        for (size_t b = a + 1; b < UNITS; b++) {
            weights[a * UNITS + b] = flows[a / 10][b / 10] + 0.1 * nci_random_normal(&random);
            weights[b * UNITS + a] = -weights[a * UNITS + b];
        }
    ncorr_graph *graph = NULL, *named = NULL;
    assert_ok(ncorr_graph_create(context, weights, UNITS, NULL, &graph));
    assert_null(ncorr_graph_verdict(graph));
    assert_ok(ncorr_graph_find_modules(context, keep(graph), NULL, &named));
    return keep(named);
}

static const char *flow_of(const ncorr_graph *graph)
{
    return *ncorr_table_texts(ncorr_graph_verdict(graph), "flow");
}

TEST(the_strongest_flow_names_the_modules)
{
    /* The second group passes on enough to have a higher mean row than the third. */
    const ncorr_graph *named = name_blocks(3, 1, 1.5);
    for (size_t unit = 0; unit < 30; unit++)
        assert_string_equal(module_of(named, unit), unit < 10   ? "driver"
                                                    : unit < 20 ? "driven"
                                                                : "weak");
    assert_string_equal(flow_of(named), "clear");
    assert_string_equal(warnings(), "");
    /* All 100 pairs agree, and there are 30! / 10!^3 ways to choose the groups. */
    assert_near(finding(named, "flow_consistency"), 10 / sqrt(2 * log(5550996791340.0)), 1e-9);
    assert_string_equal(flow_of(name_blocks(1, 0, 1)), "ambiguous");
    assert_warned("ambiguous");
    assert_string_equal(flow_of(name_blocks(0, 0, 0)), "weak");
    assert_warned("too weak to name");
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
        LISTED(the_strongest_flow_names_the_modules),
        LISTED(independent_units_rarely_pass_whatever_their_number),
        LISTED(a_few_strong_pairs_are_no_modules),
        LISTED(planted_modules_pass_with_and_without_trials),
        LISTED(controls_expose_modules_that_are_only_latencies),
        LISTED(too_few_units_are_all_weak),
        LISTED(the_modules_of_real_gratings_repeat_unless_trials_are_shuffled),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

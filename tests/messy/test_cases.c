/*
 * Designs in which independent units can seem connected. The right answers follow from how each
 * recording is made.
 */
#include "connections/methods.h"

#include "numeric/draw.h"

#include <neurocorr/neurocorr.h>
#include <string.h>

enum { TRIAL_COUNT = 800 };

typedef struct task {
    trains all;
    double starts[TRIAL_COUNT];
    double stops[TRIAL_COUNT];
} task;

/* Trials start each second. In those that last, unit u may fire 300 + 1.5 u ms after the start. */
static task *locked_task(uint64_t seed, size_t units, double shortest, double longest)
{
    task *made = NEW(task, 1);
    made->all = poisson_trains(seed, units, 10, TRIAL_COUNT + 1);
    nci_random *random = &made->all.random;
    for (size_t k = 0; k < TRIAL_COUNT; k++) {
        made->starts[k] = (double)k + 0.5;
        made->stops[k] = made->starts[k] + nci_draw_between(random, shortest, longest);
        for (size_t unit = 0; unit < units; unit++) {
            const double time =
                made->starts[k] + 0.3 + 0.0015 * (double)unit + 0.0005 * nci_random_normal(random);
            if (nci_draw_bernoulli(random, 0.6) && time < made->stops[k])
                add_spike(&made->all.units[unit], time);
        }
    }
    return made;
}

static ncorr_trials *trials_of(const task *made, size_t first, size_t count)
{
    ncorr_trials *trials = NULL;
    assert_ok(ncorr_trials_create(context, made->starts + first, made->stops + first, NULL, count,
                                  &trials));
    return keep(trials);
}

static double verdict_of(const ncorr_connections *found, const char *column)
{
    return first_number(ncorr_connections_verdict(found), column);
}

TEST(locking_in_trials_of_unequal_length_is_no_edge)
{
    const task *made = locked_task(1, 4, 0.1, 0.45);
    FOR_EACH_METHOD (how)
        assert_int_equal(
            edge_count(connect_by(how, sampled(&made->all), trials_of(made, 0, TRIAL_COUNT), 0)),
            0);
}

TEST(locking_is_no_edge_where_listed_trials_were_not_observed)
{
    enum { OBSERVED = TRIAL_COUNT * 7 / 10 };
    task *made = locked_task(2, 8, 0.45, 0.45);
    const ncorr_trials *listed = trials_of(made, 0, TRIAL_COUNT);
    ncorr_spikes *stated = NULL;
    assert_ok(ncorr_spikes_restrict(context, sampled(&made->all), &(double){0}, &(double){OBSERVED},
                                    NULL, 1, &stated));
    keep(stated);
    /* The same where the file merely has no spikes in them, scattered so that none is a silence. */
    for (size_t k = 0; k < TRIAL_COUNT; k++)
        if (k % 10 % 3 == 1)
            remove_between(&made->all, (double)k, (double)k + 1);
    FOR_EACH_METHOD (how) {
        assert_int_equal(edge_count(connect_by(how, stated, listed, 0)), 0);
        assert_int_equal(edge_count(connect_by(how, sampled(&made->all), listed, 0)), 0);
    }
}

TEST(one_aborted_trial_changes_neither_the_edges_nor_what_controls_find)
{
    task *made = locked_task(3, 6, 0.45, 0.45);
    add_synapse(&made->all, &made->all.units[0], &made->all.units[5], 0.1, 0.002, 0.0003);
    const ncorr_spikes *spikes = sampled(&made->all);
    const ncorr_trials *whole = trials_of(made, 1, TRIAL_COUNT - 1);
    made->stops[0] = made->starts[0] + 0.04;
    const ncorr_trials *with_aborted = trials_of(made, 0, TRIAL_COUNT);
    FOR_EACH_METHOD (how) {
        const ncorr_connections *found = connect_by(how, spikes, with_aborted, 3);
        assert_true(find_edge(found, 0, 5, 1) >= 0);
        assert_int_equal(edge_count(found), edge_count(connect_by(how, spikes, whole, 0)));
    }
    assert_warned("the 1 of 800 that are shorter than 0.45 s are left out");

    /* Interval jitter takes the responses for edges, and so it must in the controls. */
    ncorr_jitter_test_options options;
    ncorr_jitter_test_options_init(&options, sizeof options);
    options.jitter = NCORR_JITTER_INTERVAL;
    options.controls = 3;
    ncorr_connections *found = NULL;
    assert_ok(ncorr_connections_by_jitter(context, spikes, with_aborted, &options, &found));
    assert_true(verdict_of(keep(found), "control_edges") > 0.5 * verdict_of(found, "edges"));
    assert_near(verdict_of(found, "trusted"), 0, 0);
}

TEST(edges_do_not_change_between_equal_and_unequal_trials)
{
    enum { HALF = TRIAL_COUNT / 2, PAIRS = 6 };
    task *made = locked_task(4, 4, 0.45, 0.45);
    for (size_t k = HALF; k < TRIAL_COUNT; k++)
        made->stops[k] = made->starts[k] + nci_draw_between(&made->all.random, 0.1, 0.45);
    ncorr_table *pairs = NULL, *changes = NULL;
    assert_ok(ncorr_table_create(context, PAIRS, &pairs));
    assert_ok(ncorr_table_set_integers(context, keep(pairs), "source",
                                       (int64_t[]){0, 0, 0, 1, 1, 2}, PAIRS));
    assert_ok(
        ncorr_table_set_integers(context, pairs, "target", (int64_t[]){1, 2, 3, 2, 3, 3}, PAIRS));
    assert_ok(ncorr_pairs_compare(context, pairs, sampled(&made->all), trials_of(made, 0, HALF),
                                  trials_of(made, HALF, HALF), NULL, &changes));
    keep(changes);
    for (size_t row = 0; row < PAIRS; row++)
        assert_true(ncorr_table_numbers(changes, "q")[row] > 0.05);
}

/* Also keeps `found`. */
static double p_of(ncorr_connections *found, int64_t source, int64_t target, int64_t sign)
{
    const ncorr_table *tests = ncorr_connections_tests(keep(found));
    for (size_t row = 0; row < ncorr_table_row_count(tests); row++)
        if (ncorr_table_integers(tests, "source")[row] == source &&
            ncorr_table_integers(tests, "target")[row] == target &&
            ncorr_table_integers(tests, "sign")[row] == sign)
            return ncorr_table_numbers(tests, "p")[row];
    fail_at(__FILE__, __LINE__, "there is no such test");
}

TEST(a_block_on_the_common_grid_has_the_p_of_the_whole)
{
    trains all = poisson_trains(5, 4, 10, 200);
    add_synapse(&all, &all.units[0], &all.units[1], 0.03, 0.002, 0.0003);
    const int64_t ids[] = {0, 1, 2, 3};
    ncorr_spikes *spikes = NULL;
    assert_ok(ncorr_spikes_restrict(context, sampled(&all), (double[]){20.0123, 20.0123, 0, 5},
                                    (double[]){180, 180, 200, 190}, ids, 4, &spikes));
    ncorr_jitter_test_options options;
    ncorr_jitter_test_options_init(&options, sizeof options);
    options.common_grid = 1;
    ncorr_connections *whole = NULL, *block = NULL;
    assert_ok(ncorr_connections_by_jitter(context, keep(spikes), NULL, &options, &whole));
    NCI_PAIR_SET_APPLY(((nci_pair_set){ids, 1, ids + 1, 1}), options);
    assert_ok(ncorr_connections_by_jitter(context, spikes, NULL, &options, &block));
    assert_near(log(p_of(block, 0, 1, 1)), log(p_of(whole, 0, 1, 1)), 1e-9);
}

/* In seconds, with no word of the sample rate. `decimals` rounds them as a text file would. */
static ncorr_spikes *on_grid(const trains *all, double rate, double decimals)
{
    trains rounded = poisson_trains(0, all->count, 0, 0);
    for (size_t unit = 0; unit < all->count; unit++)
        for (size_t k = 0; k < all->units[unit].count; k++) {
            const double time = round(all->units[unit].times[k] * rate) / rate;
            add_spike(&rounded.units[unit], round(time * pow(10, decimals)) / pow(10, decimals));
        }
    return in_seconds(&rounded);
}

TEST(a_coarse_clock_makes_no_edge_and_hides_no_synapse)
{
    trains all = poisson_trains(6, 6, 20, 600);
    add_synapse(&all, &all.units[0], &all.units[1], 0.1, 0.004, 0.0003);
    const double rates[][2] = {{200, 9}, {600, 9}, {1500, 9}, {1500, 5}, {4321, 6}, {777, 4}};
    for (size_t k = 0; k < NCI_COUNT(rates); k++) {
        const ncorr_spikes *spikes = on_grid(&all, rates[k][0], rates[k][1]);
        ncorr_connections *refused = NULL;
        if (rates[k][0] < 625)
            assert_fails(ncorr_connections_by_glm(context, spikes, NULL, NULL, &refused),
                         NCORR_ERROR_DATA, "too coarse for synaptic lags");
        for (method how = 0; how < (rates[k][0] < 625 ? SYNAPSE : METHODS); how++) {
            const ncorr_connections *found = connect_by(how, spikes, NULL, 0);
            assert_that(edge_count(found) == 1 && find_edge(found, 0, 1, 1) >= 0,
                        "method %d has %zu edges at %g Hz", how, edge_count(found), rates[k][0]);
            assert_near(verdict_of(found, "flagged_pairs"), 0, 0);
        }
    }
    ncorr_connections *refused = NULL;
    assert_fails(ncorr_connections_by_jitter(context, on_grid(&all, 30, 9), NULL, NULL, &refused),
                 NCORR_ERROR_DATA, "steps of 0.0333333 s, too coarse for this test");
    ncorr_audit *audit = NULL;
    assert_ok(ncorr_audit_compute(context, on_grid(&all, 600, 9), NULL, &audit));
    assert_int_equal(ncorr_table_row_count(ncorr_audit_pairs(keep(audit))), 0);
    assert_near(first_number(ncorr_audit_verdict(audit), "checked"), 0, 0);
}

static double mean_coupling(const ncorr_spikes *spikes)
{
    ncorr_coupling_options options;
    ncorr_coupling_options_init(&options, sizeof options);
    options.normalise = 0;
    ncorr_coupling *coupling = NULL;
    assert_ok(ncorr_coupling_compute(context, spikes, NULL, &options, &coupling));
    const double *sizes = ncorr_table_numbers(ncorr_coupling_units(keep(coupling)), "coupling_hz");
    double mean = 0;
    for (size_t unit = 0; unit < ncorr_spikes_unit_count(spikes); unit++)
        mean += sizes[unit] / (double)ncorr_spikes_unit_count(spikes);
    return mean;
}

TEST(a_silence_of_all_units_is_warned_of_and_cleaned_away)
{
    trains all = poisson_trains(7, 30, 7.6, 900);
    remove_between(&all, 300, 500);
    const ncorr_spikes *spikes = sampled(&all);
    /* The other units' rate while they fire, less their mean over all time. */
    assert_near(mean_coupling(spikes), 29 * 7.6 * 200 / 900, 2);
    assert_warned("all units are silent from 300 to 500 s");
    const size_t warned = strlen(warnings());
    ncorr_spikes *clean = NULL;
    ncorr_table *removed = NULL;
    assert_ok(ncorr_spikes_clean(context, spikes, NULL, &clean, &removed));
    assert_near(first_number(keep(removed), "silent_time"), 200, 0.2);
    assert_near(mean_coupling(keep(clean)), 0, 1);
    assert_null(strstr(warnings() + warned, "silent"));
}

TEST(the_audit_of_trials_is_that_of_the_same_epochs)
{
    ncorr_trials *trials = NULL;
    const ncorr_spikes *spikes = read_public("allen-gratings", &trials);
    ncorr_audit_options options;
    ncorr_audit_options_init(&options, sizeof options);
    options.pairs = 0;
    options.trials = trials;
    ncorr_audit *audit = NULL;
    assert_ok(ncorr_audit_compute(context, spikes, &options, &audit));
    const ncorr_table *units = ncorr_audit_units(keep(audit));
    size_t absent = 0, contaminated = 0;
    for (size_t unit = 0; unit < ncorr_table_row_count(units); unit++) {
        absent += ncorr_table_numbers(units, "presence")[unit] < 0.9;
        contaminated += ncorr_table_numbers(units, "contamination")[unit] > 0.1;
    }
    /* As release 1.1 gives with the trials' times as epochs. */
    assert_int_equal(absent, 3);
    assert_int_equal(contaminated, 25);
    assert_string_equal(warnings(), "");
}

TEST(trials_beyond_the_recording_do_not_change_the_audit)
{
    task *made = locked_task(11, 4, 0.45, 0.45);
    remove_between(&made->all, TRIAL_COUNT / 2.0, INFINITY);
    ncorr_audit_options options;
    ncorr_audit_options_init(&options, sizeof options);
    double violations[2];
    for (size_t k = 0; k < 2; k++) {
        options.trials = trials_of(made, 0, k ? TRIAL_COUNT : TRIAL_COUNT / 2);
        ncorr_audit *audit = NULL;
        assert_ok(ncorr_audit_compute(context, sampled(&made->all), &options, &audit));
        violations[k] = first_number(ncorr_audit_units(keep(audit)), "violations");
        assert_near(first_number(ncorr_audit_units(audit), "presence"), 1, 0);
        assert_near(first_number(ncorr_audit_verdict(audit), "trusted"), 1, 0);
    }
    assert_near(violations[1], violations[0], 0);
}

static ncorr_spikes *annotated(const ncorr_spikes *spikes, const char *column, const double *values)
{
    ncorr_table *table = NULL;
    ncorr_spikes *copy = NULL;
    assert_ok(ncorr_table_copy(context, ncorr_spikes_units(spikes), NULL, &table));
    assert_ok(ncorr_table_set_numbers(context, keep(table), column, values,
                                      ncorr_spikes_unit_count(spikes)));
    assert_ok(ncorr_spikes_annotate(context, spikes, table, &copy));
    return keep(copy);
}

static double cleaned_away(const ncorr_spikes *spikes)
{
    ncorr_spikes *clean = NULL;
    assert_ok(ncorr_spikes_clean(context, spikes, NULL, &clean, NULL));
    return (double)(ncorr_spikes_count(spikes) - ncorr_spikes_count(keep(clean)));
}

static ncorr_spikes *merged(const ncorr_spikes *first, const ncorr_spikes *second)
{
    ncorr_spikes *both = NULL;
    assert_ok(ncorr_spikes_merge(context, (const ncorr_spikes *[]){first, second}, 2, &both));
    return keep(both);
}

TEST(cleaning_takes_only_neighbours_whatever_says_where_units_lie)
{
    const double origins[] = {0, 0, 0, 0}, groups[] = {0, 0, 1, 1}, depths[] = {100, 120, 900, 930};
    const ncorr_spikes *probes[2];
    for (uint64_t k = 0; k < 2; k++) {
        const trains all = poisson_trains(8 + k, 4, 30, 200);
        probes[k] = annotated(annotated(annotated(sampled(&all), "x", origins), "y", origins),
                              "electrode_group", groups);
    }
    const double by_position = cleaned_away(probes[0]);
    assert_near(cleaned_away(merged(probes[0], probes[1])), by_position + cleaned_away(probes[1]),
                0);

    const trains all = poisson_trains(8, 4, 30, 200);
    const ncorr_spikes *plain = sampled(&all), *by_depth = annotated(plain, "depth", depths);
    assert_true(by_position > cleaned_away(plain) + 50);
    assert_near(cleaned_away(by_depth), by_position, 0);
    assert_near(cleaned_away(annotated(by_depth, "shank", (double[]){0, 1, 0, 1})),
                cleaned_away(plain), 0);
    assert_near(cleaned_away(annotated(plain, "depth", (double[]){0.1, 0.12, 0.9, 0.93})),
                cleaned_away(plain), 0);
}

TEST(double_counts_of_a_real_probe_go_by_depth_alone)
{
    ncorr_table *units = NULL;
    ncorr_spikes *spikes = NULL;
    assert_ok(ncorr_units_read(context, data_path("rat-cortex-striatum/units.csv"), &units));
    const ncorr_spikes *plain = read_public("rat-cortex-striatum", NULL);
    assert_ok(ncorr_spikes_annotate(context, plain, keep(units), &spikes));
    assert_true(cleaned_away(keep(spikes)) > 1.2 * cleaned_away(plain));
}

/* Half of the units follow the same events with a scatter of 5 ms, on a clock that runs wrong. */
static ncorr_spikes *probe_with_shared_input(uint64_t seed, double offset, double drift)
{
    trains all = poisson_trains(seed, 25, 4, 600);
    const trains events = poisson_trains(99, 1, 10, 600);
    for (train *unit = all.units; unit < all.units + all.count; unit++) {
        add_synapse(&all, events.units, unit, unit < all.units + 12 ? 0.4 : 0, 0, 0.005);
        for (size_t k = 0; k < unit->count; k++)
            unit->times[k] += offset + drift * unit->times[k];
    }
    return sampled(&all);
}

TEST(a_late_or_drifting_clock_is_named)
{
    const ncorr_spikes *first = probe_with_shared_input(10, 0, 0);
    ncorr_audit *audit = NULL;
    assert_ok(ncorr_audit_compute(context, merged(first, probe_with_shared_input(11, 0, 0)), NULL,
                                  &audit));
    keep(audit);
    assert_string_equal(warnings(), "");

    ncorr_graph *modules = NULL;
    assert_ok(ncorr_modules_compute(context, merged(first, probe_with_shared_input(11, 0.005, 0)),
                                    NULL, NULL, &modules));
    assert_warned(
        "probe 1 follow those of probe 0 by 5 ms, which is either a true delay or an offset");
    assert_warned("the drivers lie on probe 0 and the driven units on probe 1");
    assert_contains(*ncorr_table_texts(ncorr_graph_verdict(keep(modules)), "text"), "clocks");

    assert_ok(ncorr_audit_compute(context, merged(first, probe_with_shared_input(11, 0, -50e-6)),
                                  NULL, &audit));
    keep(audit);
    assert_warned("by 0 ms at the start and -30 ms at the end, so their clocks seem to drift");
}

TEST(synapses_between_probes_are_no_sign_of_their_clocks)
{
    trains first = poisson_trains(12, 4, 10, 600), second = poisson_trains(13, 4, 10, 600);
    for (size_t unit = 0; unit < 4; unit++)
        add_synapse(&second, &first.units[unit], &second.units[unit], 0.3, 0.004, 0.0005);
    assert_int_equal(
        edge_count(connect_by(GLM, merged(sampled(&first), sampled(&second)), NULL, 0)), 4);
    assert_string_equal(warnings(), "");
}

TEST(the_flank_p_at_lag_0_does_not_depend_on_the_ids)
{
    trains all = poisson_trains(14, 2, 3, 300);
    add_clumps(&all, &all.units[1], 900, 3, 0.004);
    add_synapse(&all, &all.units[0], &all.units[1], 0.03, 0, 0.0002);
    double p[2];
    for (size_t k = 0; k < 2; k++) {
        ncorr_flank_options options;
        ncorr_flank_options_init(&options, sizeof options);
        options.audit = 0;
        ncorr_connections *found = NULL;
        assert_ok(ncorr_connections_by_flank(context, sampled(&all), NULL, &options, &found));
        p[k] = p_of(found, 0, 1, 1);
        assert_near(first_number(ncorr_connections_tests(found), "lag"), 0, 0);
        const train swapped = all.units[0];
        all.units[0] = all.units[1];
        all.units[1] = swapped;
    }
    assert_true(p[0] < 0.01);
    assert_near(log(p[0]), log(p[1]), 1e-9);
}

TEST(a_verdict_says_whether_it_was_checked)
{
    const trains all = poisson_trains(15, 3, 10, 20), brief = poisson_trains(15, 3, 10, 3);
    FOR_EACH_METHOD (how) {
        assert_near(verdict_of(connect_by(how, sampled(&all), NULL, 0), "checked"), 0, 0);
        assert_near(verdict_of(connect_by(how, sampled(&all), NULL, 1), "checked"), 1, 0);
        assert_near(verdict_of(connect_by(how, sampled(&brief), NULL, 1), "checked"), 0, 0);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        LISTED(locking_in_trials_of_unequal_length_is_no_edge),
        LISTED(locking_is_no_edge_where_listed_trials_were_not_observed),
        LISTED(one_aborted_trial_changes_neither_the_edges_nor_what_controls_find),
        LISTED(edges_do_not_change_between_equal_and_unequal_trials),
        LISTED(a_block_on_the_common_grid_has_the_p_of_the_whole),
        LISTED(a_coarse_clock_makes_no_edge_and_hides_no_synapse),
        LISTED(a_silence_of_all_units_is_warned_of_and_cleaned_away),
        LISTED(the_audit_of_trials_is_that_of_the_same_epochs),
        LISTED(trials_beyond_the_recording_do_not_change_the_audit),
        LISTED(cleaning_takes_only_neighbours_whatever_says_where_units_lie),
        LISTED(double_counts_of_a_real_probe_go_by_depth_alone),
        LISTED(a_late_or_drifting_clock_is_named),
        LISTED(synapses_between_probes_are_no_sign_of_their_clocks),
        LISTED(the_flank_p_at_lag_0_does_not_depend_on_the_ids),
        LISTED(a_verdict_says_whether_it_was_checked),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

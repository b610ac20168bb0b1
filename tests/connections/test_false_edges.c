/* Recordings without connections, of the kinds that fool naive tests, and the controls' verdict. */
#include "connections/methods.h"

#include <neurocorr/classes.h>
#include <string.h>

enum { SEEDS = 6 };

/* At a false discovery rate of 0.05, three of six recordings have an edge one time in 500. */
static void assert_rarely_any_edge(trains (*draw)(uint64_t seed), const ncorr_trials *trials)
{
    size_t with_edges[METHODS] = {0};
    for (uint64_t seed = 0; seed < SEEDS; seed++) {
        const trains all = draw(seed);
        const ncorr_spikes *spikes = sampled(&all);
        FOR_EACH_METHOD (how)
            with_edges[how] += edge_count(connect_by(how, spikes, trials, 0)) > 0;
    }
    FOR_EACH_METHOD (how)
        assert_that(with_edges[how] < 3, "method %d has edges in %zu recordings", how,
                    with_edges[how]);
}

static trains doubled(uint64_t seed)
{
    trains all = poisson_trains(seed, 12, 8, 120);
    for (size_t unit = 0; unit < all.count; unit++)
        add_synapse(&all, &all.units[unit], &all.units[unit], 1, 0.0001 * (double)(unit % 4), 0);
    return all;
}

static trains clumped(uint64_t seed)
{
    trains all = poisson_trains(seed, 30, 8, 120);
    add_clumps(&all, add_unit(&all), 5, 10, 0.00007);
    add_clumps(&all, &all.units[0], 5, 20, 0.00004);
    return all;
}

static trains bursty(uint64_t seed)
{
    trains all = poisson_trains(seed, 0, 0, 120);
    for (size_t unit = 0; unit < 30; unit++)
        add_clumps(&all, add_unit(&all), 10 + 10 * unit, 4, 0.004);
    return all;
}

static trains sparse(uint64_t seed)
{
    trains all = poisson_trains(seed, 0, 0, 120);
    for (size_t unit = 0; unit < 60; unit++)
        add_poisson(&all, add_unit(&all), 0.02 * pow(1.1, (double)unit));
    return all;
}

TEST(doubled_clumped_bursty_and_sparse_units_give_no_edges)
{
    trains (*const kinds[])(uint64_t) = {doubled, clumped, bursty, sparse};
    for (size_t kind = 0; kind < NCI_COUNT(kinds); kind++) {
        assert_rarely_any_edge(kinds[kind], NULL);
        assert_rarely_any_edge(kinds[kind], periodic_trials(120, 1, 1, 4));
    }
}

static trains plain(uint64_t seed)
{
    return poisson_trains(seed, 12, 8, 150);
}

TEST(overlapping_windows_give_no_edges)
{
    const double windows[][2] = {{0, 0.5}, {0, 1}, {-0.6, 0.7}};
    for (size_t k = 0; k < NCI_COUNT(windows); k++) {
        ncorr_trials *trials = NULL;
        assert_ok(ncorr_trials_window(context, periodic_trials(600, 0.25, 0.25, 1), windows[k][0],
                                      windows[k][1], &trials));
        assert_rarely_any_edge(plain, keep(trials));
    }
    assert_warned("600 of 600 trials are used, from 0 to 0.25 s");
    assert_rarely_any_edge(plain, periodic_trials(1400, 0.1, 2, 3));
    assert_warned("78 of 1400 trials are used");
}

/* Each condition has its own sharp responses, which reach later units later. */
static trains locked(uint64_t seed)
{
    trains all = poisson_trains(seed, 6, 5, 160);
    for (size_t trial = 0; trial < 320; trial++)
        for (size_t unit = 0; unit < all.count; unit++)
            if (nci_random_uniform(&all.random) < 0.7)
                add_spike(&all.units[unit],
                          0.5 * (double)trial + 0.15 + 0.0037 * (double)(trial % 16) +
                              0.002 * (double)unit + 0.0005 * nci_random_normal(&all.random));
    return all;
}

TEST(locking_to_each_condition_gives_no_edges)
{
    assert_rarely_any_edge(locked, periodic_trials(320, 0.5, 0.5, 16));
}

TEST(a_dip_beside_a_peak_at_lag_zero_is_no_inhibition)
{
    const double spreads[] = {0.0003, 0.001, 0.002};
    for (size_t k = 0; k < NCI_COUNT(spreads); k++) {
        trains all = poisson_trains(k, 3, 30, 600);
        for (size_t unit = 0; unit < 2; unit++) {
            add_synapse(&all, &all.units[2], &all.units[unit], 1, 0, spreads[k]);
            make_refractory(&all.units[unit], 0.003);
        }
        all.count = 2;
        for (method how = JITTER; how <= FLANK; how++) {
            const ncorr_connections *found = connect_by(how, sampled(&all), NULL, 0);
            assert_true(find_edge(found, 0, 1, -1) < 0 && find_edge(found, 1, 0, -1) < 0);
            assert_true(how == JITTER || edge_count(found) == 1);
        }
    }
}

TEST(inhibition_that_outweighs_synchrony_is_still_found)
{
    trains all = poisson_trains(4, 2, 25, 900);
    train *source = &all.units[0], *target = &all.units[1];
    silence(&all, source, target, 1, 0.001, 0.004);
    add_synapse(&all, source, target, 0.015, 0, 0.0003);
    FOR_EACH_METHOD (how)
        assert_true(find_edge(connect_by(how, sampled(&all), NULL, 0), 0, 1, -1) >= 0);
}

TEST(shifted_kilosort_output_has_no_edges_and_no_classes)
{
    ncorr_surrogate_options shift;
    ncorr_surrogate_options_init(&shift, sizeof shift);
    shift.method = NCORR_SURROGATE_SHIFT;
    ncorr_spikes *shifted = NULL;
    assert_ok(
        ncorr_spikes_surrogate(context, read_public("kilosort4", NULL), NULL, &shift, &shifted));
    const ncorr_connections *found = connect_by(FLANK, keep(shifted), NULL, 0);
    assert_int_equal(edge_count(found), 0);
    assert_true(ncorr_table_numbers(ncorr_connections_beyond_sds(found), "peaks")[6] > 10);
    ncorr_classes *classes = NULL;
    assert_fails(ncorr_classes_from_connections(context, found, NULL, &classes), NCORR_ERROR_DATA,
                 "too few pairs");
}

TEST(controls_pass_real_edges_and_expose_a_test_that_is_fooled)
{
    trains all = sparse(1);
    add_synapse(&all, &all.units[59], &all.units[58], 0.3, 0.002, 0.0003);
    FOR_EACH_METHOD (how) {
        const ncorr_table *verdict =
            ncorr_connections_verdict(connect_by(how, sampled(&all), NULL, 2));
        assert_true(first_number(verdict, "trusted") == 1 && first_number(verdict, "peaks") >= 1);
        assert_true(first_number(verdict, "controls") == 2 &&
                    first_number(verdict, "control_edges") < 1);
    }
    assert_string_equal(warnings(), "");
    assert_near(first_number(ncorr_connections_verdict(connect_by(JITTER, sampled(&all), NULL, 0)),
                             "control_edges"),
                NAN, 0);

    ncorr_flank_options paper;
    ncorr_flank_options_init(&paper, sizeof paper);
    paper.fdr = 1;
    paper.controls = 3;
    ncorr_connections *found = NULL;
    ncorr_classes *classes = NULL;
    assert_ok(ncorr_connections_by_flank(context, sampled(&all), periodic_trials(120, 1, 1, 4),
                                         &paper, &found));
    assert_warned("in controls with shuffled trials; those of controls are all false");
    ncorr_classes_options few;
    ncorr_classes_options_init(&few, sizeof few);
    few.perplexity = 3;
    assert_ok(ncorr_classes_from_connections(context, keep(found), &few, &classes));
    const ncorr_table *verdict = ncorr_classes_verdict(keep(classes));
    assert_near(first_number(verdict, "trusted"), 0, 0);
    assert_true(first_number(verdict, "control_peaks") > first_number(verdict, "peaks") / 3);
}

TEST(a_recording_too_short_for_controls_says_so)
{
    const trains all = poisson_trains(1, 3, 50, 1.5);
    const ncorr_connections *found = connect_by(JITTER, sampled(&all), NULL, 3);
    assert_warned("too few to make controls");
    assert_near(first_number(ncorr_connections_verdict(found), "controls"), 0, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        LISTED(doubled_clumped_bursty_and_sparse_units_give_no_edges),
        LISTED(overlapping_windows_give_no_edges),
        LISTED(locking_to_each_condition_gives_no_edges),
        LISTED(a_dip_beside_a_peak_at_lag_zero_is_no_inhibition),
        LISTED(inhibition_that_outweighs_synchrony_is_still_found),
        LISTED(shifted_kilosort_output_has_no_edges_and_no_classes),
        LISTED(controls_pass_real_edges_and_expose_a_test_that_is_fooled),
        LISTED(a_recording_too_short_for_controls_says_so),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

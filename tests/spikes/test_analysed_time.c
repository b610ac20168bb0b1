/* The analysed time, the controls that are drawn in it, and its silences. */
#include "numeric/draw.h"
#include "spikes/controls.h"
#include "spikes/silence.h"
#include "support/trains.h"

#include <string.h>

static nci_analysed_time time_of(const ncorr_spikes *spikes, const ncorr_trials *trials,
                                 nci_time_rules rules)
{
    nci_analysed_time time;
    assert_ok(nci_time_open(context, keep(nci_handle_create(context, sizeof(nci_pool))), spikes,
                            trials, rules, &time));
    return time;
}

static ncorr_trials *trials_at(const double *starts, const double *stops, size_t count)
{
    ncorr_trials *trials = NULL;
    assert_ok(ncorr_trials_create(context, starts, stops, NULL, count, &trials));
    return keep(trials);
}

TEST(parted_windows_share_no_time_and_lie_within_the_wanted_ones)
{
    const trains all = poisson_trains(1, 2, 50, 9);
    const ncorr_spikes *spikes = sampled(&all);
    for (uint64_t seed = 0; seed < 300; seed++) {
        enum { COUNT = 12 };
        nci_random random = nci_random_stream(seed, 0);
        double starts[COUNT], stops[COUNT];
        for (size_t k = 0; k < COUNT; k++) {
            starts[k] = 1 + (seed % 2 ? 0.4 * (double)k : 6 * nci_random_uniform(&random));
            stops[k] = starts[k] + 0.3 + (seed % 3 ? 0 : nci_random_uniform(&random));
        }
        const double from = -nci_random_uniform(&random), to = 0.3 + nci_random_uniform(&random);
        ncorr_trials *given = trials_at(starts, stops, COUNT);
        if (seed % 5) {
            assert_ok(ncorr_trials_window(context, given, from, to, &given));
            keep(given);
        }
        const bool binned = seed % 7 < 3;
        const nci_analysed_time time =
            time_of(spikes, given,
                    (nci_time_rules){NCI_RULES_OF_TESTS, .binned = binned, .bin_width = 0.001});
        for (const nci_trial *trial = time.trials; trial < time.trials + time.trial_count;
             trial++) {
            const double onset = starts[trial->row] * 30000;
            assert_true(trial == time.trials || trial[-1].window.stop <= trial->window.start + 1);
            assert_true(trial->window.start >= onset + (given->windowed ? from * 30000 : 0) - 1);
            assert_true(trial->window.start <= onset + 1);
            assert_true(trial->window.stop <=
                        (given->windowed ? onset + to * 30000 : stops[trial->row] * 30000) + 2);
            assert_true(!binned || nci_trial_length(trial) == time.trial_bins * 30);
        }
        /* Unless lengths are cut alike, a trial goes only for one that starts within it. */
        for (size_t k = 0; k < COUNT && !binned; k++) {
            bool kept_or_crowded = false;
            for (size_t kept = 0; kept < time.trial_count; kept++)
                kept_or_crowded |=
                    fabs(starts[time.trials[kept].row] - starts[k]) < (seed % 3 ? 0.3 : 1.3);
            assert_true(kept_or_crowded);
        }
    }
}

TEST(trials_are_equalised_without_the_unobserved_and_the_aborted)
{
    const trains all = poisson_trains(2, 2, 50, 10);
    ncorr_spikes *spikes = NULL;
    assert_ok(ncorr_spikes_restrict(context, sampled(&all), &(double){0}, &(double){8}, NULL, 1,
                                    &spikes));
    keep(spikes);
    const double starts[] = {8.5, 4, 0, 1, 2, 3};
    const struct {
        double stops[6];
        size_t kept;
        double length;
    } cases[] = {{{8.51, 4.9, 0.9, 1.9, 2.9, 3.9}, 5, 0.9},
                 {{9.4, 4.9, 0.6, 1.9, 2.8, 3.9}, 5, 0.6},
                 {{9.4, 4.9, 0.1, 1.9, 2.8, 3.9}, 4, 0.8}};
    for (size_t k = 0; k < NCI_COUNT(cases); k++) {
        ncorr_trials *equal = NULL;
        assert_ok(
            ncorr_trials_equalise(context, trials_at(starts, cases[k].stops, 6), spikes, &equal));
        assert_int_equal(ncorr_trials_count(keep(equal)), cases[k].kept);
        assert_near(equal->starts[0], 4, 0);
        assert_near(equal->window_stop, cases[k].length, 1e-12);
        assert_true((k == 0) == (*warnings() == '\0'));
    }
}

TEST(epochs_with_the_times_of_the_trials_observe_all_of_them)
{
    enum { COUNT = 40 };
    const trains all = poisson_trains(3, 2, 50, COUNT);
    double starts[COUNT], stops[COUNT];
    nci_random random = all.random;
    for (size_t k = 0; k < COUNT; k++) {
        starts[k] = (double)k + 0.1 * nci_random_uniform(&random);
        stops[k] = starts[k] + 0.50002;
    }
    ncorr_spikes *spikes = NULL;
    assert_ok(ncorr_spikes_restrict(context, sampled(&all), starts, stops, NULL, COUNT, &spikes));
    assert_int_equal(
        time_of(keep(spikes), trials_at(starts, stops, COUNT), (nci_time_rules){0}).trial_count,
        COUNT);
}

/* A unit's spikes as ticks into their trials, in ascending order. */
static int64_t *offsets_of(const nci_analysed_time *time, size_t unit, size_t *count)
{
    int64_t *offsets = NEW(int64_t, 2 * ncorr_spikes_count(time->spikes));
    nci_train inside;
    *count = 0;
    for (size_t trial = 0; trial < time->trial_count; trial++)
        for (size_t k = 0; nci_time_trial_spikes(time, unit, trial, &inside) && k < inside.count;
             k++)
            offsets[(*count)++] = inside.ticks[k] - time->trials[trial].window.start;
    nci_sort_integers(offsets, *count, offsets + *count);
    return offsets;
}

TEST(a_shuffle_of_unequal_trials_keeps_each_psth_and_parts_the_units)
{
    enum { COUNT = 100 };
    trains all = poisson_trains(4, 1, 40, COUNT);
    *add_unit(&all) = all.units[0];
    double starts[COUNT], stops[COUNT];
    for (size_t k = 0; k < COUNT; k++) {
        starts[k] = (double)k;
        stops[k] = starts[k] + (k % 10 ? nci_draw_between(&all.random, 0.1, 1) : 0.5);
    }
    const nci_analysed_time time = time_of(sampled(&all), trials_at(starts, stops, COUNT),
                                           (nci_time_rules){NCI_RULES_OF_TESTS});
    NCI_SCRATCH(pool, context);
    nci_controls controls;
    ncorr_spikes *shuffled = NULL;
    assert_ok(nci_controls_open(context, &pool, &time, 1, 0, &controls));
    assert_string_equal(nci_controls_kind(&controls), "with shuffled trials");
    assert_ok(nci_controls_draw(context, &controls, 0, &shuffled));
    const nci_analysed_time control = nci_time_with_spikes(&time, keep(shuffled));
    size_t before = 0, after = 0, together = 0;
    const int64_t *expected = offsets_of(&time, 0, &before),
                  *moved = offsets_of(&control, 0, &after);
    assert_int_equal(after, before);
    assert_memory_equal(moved, expected, before * sizeof *moved);
    nci_train first, second = nci_spikes_train(shuffled, 1);
    for (size_t trial = 0; trial < COUNT; trial++)
        for (size_t k = 0; nci_time_trial_spikes(&control, 0, trial, &first) && k < first.count;
             k++)
            together += nci_find_id(second.ticks, second.count, first.ticks[k]) != NCI_NO_ROW;
    /* Among M running trials, two units stay together in 1 of M. */
    assert_true(together < before / 15);

    stops[0] = 0.001;
    stops[COUNT - 1] = 1000;
    const nci_analysed_time lopsided =
        time_of(time.spikes, trials_at(starts, stops, COUNT), (nci_time_rules){NCI_RULES_OF_TESTS});
    assert_ok(nci_controls_open(context, &pool, &lopsided, 1, 0, &controls));
    assert_string_equal(nci_controls_kind(&controls), "with shifted trains");
}

/* 30 units that fire at `rate` for `active` seconds at a time, and rest for about `pause`. */
static trains alternating(uint64_t seed, double rate, double active, double pause,
                          double background)
{
    trains all = poisson_trains(seed, 30, background, 900);
    for (double time = 0; time < all.duration;) {
        const double length = active * nci_draw_between(&all.random, 0.5, 1.5);
        for (train *unit = all.units; unit < all.units + all.count; unit++)
            for (uint64_t k = nci_draw_poisson(&all.random, rate * length); k > 0; k--)
                add_spike(unit, time + length * nci_random_uniform(&all.random));
        time += length + pause * (0.3 + 0.7 * nci_random_exponential(&all.random));
    }
    return all;
}

static nci_silences silences_of(const trains *all, const ncorr_trials *trials)
{
    const nci_analysed_time time = time_of(sampled(all), trials, (nci_time_rules){0});
    nci_silences silences;
    assert_ok(nci_silences_find(context, keep(nci_handle_create(context, sizeof(nci_pool))), &time,
                                &silences));
    return silences;
}

TEST(natural_pauses_are_no_silences_but_a_long_gap_among_them_is)
{
    const double kinds[][4] = {{8, 0.55, 0.25, 0}, /* down states */
                               {8, 0.5, 1.5, 0},   /* those of deep anaesthesia */
                               {20, 3, 60, 0},     /* retinal waves */
                               {20, 3, 60, 0.02},  {50, 0.3, 8, 0.005}, /* a culture's bursts */
                               {0, 1, 1, 0.03}};
    for (uint64_t seed = 0; seed < 3 * NCI_COUNT(kinds); seed++) {
        const double *kind = kinds[seed / 3];
        trains all = alternating(seed, kind[0], kind[1], kind[2], kind[3]);
        assert_that(silences_of(&all, NULL).stretches.count == 0, "seed %d", (int)seed);
        for (train *unit = all.units; unit < all.units + all.count; unit++)
            for (size_t k = 0; k < unit->count; k++)
                unit->times[k] += unit->times[k] > 450 ? 3000 : 0;
        const nci_silences found = silences_of(&all, NULL);
        assert_that(found.stretches.count == 1 && fabs(found.seconds - 3000) < 300, "seed %d",
                    (int)seed);
    }
}

TEST(silences_are_found_despite_stray_spikes_and_only_within_the_trials)
{
    trains all = alternating(1, 5, 80, 15, 0);
    const nci_silences plain = silences_of(&all, NULL);
    assert_true(plain.stretches.count >= 7);
    const nci_interval first = plain.stretches.items[0];
    for (int k = 1; k < 4; k++)
        add_spike(all.units,
                  ((double)first.start + (double)(first.stop - first.start) * k / 4) / 30000);
    assert_near(silences_of(&all, NULL).seconds, plain.seconds, 0.3);
    assert_int_equal(silences_of(&all, periodic_trials(30, 1, 0.9, 1)).stretches.count, 0);
    assert_near(silences_of(&all, periodic_trials(800, 1, 0.5, 1)).share, plain.share, 0.03);
}

TEST(the_span_and_the_features_are_given)
{
    const ncorr_spikes *spikes =
        spikes_from_samples((int64_t[]){300, 100}, (int64_t[]){0, 1}, 2, 1000);
    assert_near(ncorr_spikes_start_time(spikes), 0.1, 0);
    assert_near(ncorr_spikes_stop_time(spikes), 0.301, 0);
    ncorr_spikes *stated = NULL;
    assert_ok(
        ncorr_spikes_restrict(context, spikes, &(double){-1}, &(double){2}, NULL, 1, &stated));
    assert_near(ncorr_spikes_start_time(keep(stated)), -1, 0);
    assert_near(ncorr_spikes_stop_time(stated), 2, 0);
#ifdef NCI_WITH_HDF5
    assert_memory_equal(ncorr_features(), "nwb", 3);
#else
    assert_null(strstr(ncorr_features(), "nwb"));
#endif
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        LISTED(parted_windows_share_no_time_and_lie_within_the_wanted_ones),
        LISTED(trials_are_equalised_without_the_unobserved_and_the_aborted),
        LISTED(epochs_with_the_times_of_the_trials_observe_all_of_them),
        LISTED(a_shuffle_of_unequal_trials_keeps_each_psth_and_parts_the_units),
        LISTED(natural_pauses_are_no_silences_but_a_long_gap_among_them_is),
        LISTED(silences_are_found_despite_stray_spikes_and_only_within_the_trials),
        LISTED(the_span_and_the_features_are_given),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

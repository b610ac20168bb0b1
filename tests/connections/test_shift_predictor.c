/* The shift predictor against a naive sum over all pairs of spikes, and against its own purpose. */
#include "connections/shift_predictor.h"
#include "numeric/draw.h"
#include "support/trains.h"

enum { TRIALS = 24, REACH = 8, LAGS = 2 * REACH + 1, BIN = 12 };

typedef struct scene {
    nci_analysed_time time;
    nci_shift_predictor predictor;
} scene;

static scene open_scene(const ncorr_spikes *spikes, const double *starts, const double *stops,
                        const int64_t *conditions, size_t count)
{
    ncorr_trials *trials = NULL;
    assert_ok(ncorr_trials_create(context, starts, stops, conditions, count, &trials));
    nci_pool *pool = keep(nci_handle_create(context, sizeof *pool));
    scene made;
    assert_ok(nci_time_open(context, pool, spikes, keep(trials), (nci_time_rules){0}, &made.time));
    assert_ok(nci_shift_predictor_open(context, pool, &made.time, 2, &made.predictor));
    return made;
}

/* The trials of this one's condition that unit 1 has, and that are still running at `offset`. */
static double running_like(const nci_analysed_time *time, const nci_trial *trial, int64_t offset)
{
    double count = 0;
    for (const nci_trial *other = time->trials; other < time->trials + time->trial_count; other++)
        count += other->condition == trial->condition &&
                 nci_time_observes(time, 1, other->window) && nci_trial_length(other) > offset;
    return count;
}

static void add_naively(const nci_analysed_time *time, size_t own, size_t other, double *centre)
{
    const nci_trial *trial = &time->trials[own];
    nci_train sources, targets;
    if (other == own || time->trials[other].condition != trial->condition ||
        !nci_time_observes(time, 1, trial->window) ||
        !nci_time_trial_spikes(time, 0, own, &sources) ||
        !nci_time_trial_spikes(time, 1, other, &targets))
        return;
    for (size_t k = 0; k < sources.count * targets.count; k++) {
        const int64_t offset = targets.ticks[k % targets.count] - time->trials[other].window.start;
        const int64_t source = sources.ticks[k / targets.count];
        const double lag = (double)(offset - source + trial->window.start);
        for (int bin = -REACH; bin <= REACH && offset < nci_trial_length(trial); bin++) {
            const double distance = fabs(lag - bin * BIN);
            centre[bin] += (distance < BIN / 2.0    ? 1
                            : distance == BIN / 2.0 ? 0.5
                                                    : 0) /
                           (running_like(time, trial, offset) - 1);
        }
    }
}

TEST(it_is_the_mean_over_the_other_trials_that_are_observed_and_running)
{
    for (uint64_t seed = 0; seed < 6; seed++) {
        trains all = poisson_trains(seed, 2, 60, TRIALS);
        double starts[TRIALS], stops[TRIALS];
        int64_t conditions[TRIALS];
        for (size_t k = 0; k < TRIALS; k++) {
            starts[k] = (double)k;
            /* Each condition has two longest trials, so no time lacks a repeat. */
            stops[k] = starts[k] + (k / 4 == 2 ? 0.5 : nci_draw_between(&all.random, 0.05, 0.5));
            conditions[k] = (int64_t)k % 2;
        }
        ncorr_spikes *spikes = NULL;
        assert_ok(ncorr_spikes_restrict(context, sampled(&all), (double[]){0, 3.02},
                                        (double[]){19.02, TRIALS}, (int64_t[]){0, 1}, 2, &spikes));
        const scene made = open_scene(keep(spikes), starts, stops, conditions, TRIALS);
        double expected[LAGS] = {0}, predicted[LAGS];
        for (size_t k = 0; k < TRIALS * TRIALS; k++)
            add_naively(&made.time, k / TRIALS, k % TRIALS, expected + REACH);
        nci_shift_predict(&made.predictor, 0, 1, (nci_lag_axis){BIN, REACH}, predicted + REACH);
        for (size_t k = 0; k < LAGS; k++)
            predicted[k] /= nci_shift_gain(&made.predictor, 0, 1);
        assert_all_near(predicted, expected, LAGS, 1e-5);
    }
}

TEST(it_matches_the_counts_of_unrelated_units_under_shared_gain_and_few_repeats)
{
    enum { MANY = 6000 };
    for (size_t repeats = 1; repeats <= 100; repeats = repeats * repeats + 1) {
        trains all = poisson_trains(repeats, 2, 0, MANY);
        double *starts = NEW(double, MANY), *stops = NEW(double, MANY);
        int64_t *conditions = NEW(int64_t, MANY);
        for (size_t k = 0; k < MANY; k++) {
            starts[k] = (double)k;
            stops[k] = starts[k] + nci_draw_between(&all.random, 0.1, 0.45);
            conditions[k] = (int64_t)(k % (MANY / repeats));
            const double gain = nci_draw_between(&all.random, 0, 2);
            for (uint64_t n = nci_draw_poisson(&all.random, 20 * gain); n > 0; n--)
                add_spike(&all.units[n % 2], starts[k] + 0.5 * nci_random_uniform(&all.random));
            for (size_t unit = 0; unit < 2; unit++)
                for (uint64_t n = nci_draw_poisson(&all.random, 2 * gain); n > 0; n--)
                    add_spike(&all.units[unit],
                              starts[k] + 0.3 + 0.0005 * nci_random_normal(&all.random));
        }
        const scene made = open_scene(sampled(&all), starts, stops, conditions, MANY);
        double observed[LAGS] = {0}, predicted[LAGS];
        nci_train sources, targets;
        for (size_t k = 0; k < MANY; k++)
            if (nci_time_trial_spikes(&made.time, 0, k, &sources) &&
                nci_time_trial_spikes(&made.time, 1, k, &targets))
                nci_count_lags(sources, targets, BIN, REACH, observed + REACH);
        nci_shift_predict(&made.predictor, 0, 1, (nci_lag_axis){BIN, REACH}, predicted + REACH);
        assert_all_near(predicted, observed, LAGS, 0.12 * observed[REACH]);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        LISTED(it_is_the_mean_over_the_other_trials_that_are_observed_and_running),
        LISTED(it_matches_the_counts_of_unrelated_units_under_shared_gain_and_few_repeats),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

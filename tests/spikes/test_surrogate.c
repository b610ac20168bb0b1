#include "support/support.h"

#include "spikes/spikes.h"

#include <neurocorr/ccg.h>
#include <string.h>

/* In ticks of 1 ms. A trial's last window has 10. */
enum { UNITS = 3, TRIALS = 8, PERIOD = 150, LENGTH = 110, WINDOW = 25, END = TRIALS * PERIOD };

static ncorr_spikes *spikes;
static ncorr_trials *trials;
static ncorr_surrogate_options options;

/* Units 0 and 1 fire together and lock to the trials; unit 2 is silent. */
static void record(void)
{
    int64_t *samples = NEW(int64_t, 2 * (size_t)END), *units = NEW(int64_t, 2 * (size_t)END);
    size_t count = 0;
    nci_random random = nci_random_stream(3, 0);
    for (int64_t tick = 0; tick < END; tick++)
        if (nci_random_uniform(&random) < (tick % PERIOD % 10 < 2 ? 0.5 : 0.05))
            for (int64_t unit = 0; unit < 2; unit++) {
                samples[count] = tick;
                units[count++] = unit;
            }
    const ncorr_spike_arrays arrays = {.size = sizeof arrays,
                                       .spike_count = count,
                                       .samples = samples,
                                       .sample_rate = 1000,
                                       .spike_units = units,
                                       .unit_ids = (const int64_t[]){0, 1, 2},
                                       .unit_count = UNITS};
    ncorr_spikes *all = NULL;
    assert_ok(ncorr_spikes_create(context, &arrays, &all));
    assert_ok(ncorr_spikes_restrict(context, keep(all), (double[]){0}, (double[]){END / 1000.0},
                                    NULL, 1, &spikes));
    keep(spikes);
    double starts[TRIALS], stops[TRIALS];
    int64_t conditions[TRIALS];
    for (int t = 0; t < TRIALS; t++) {
        starts[t] = t * PERIOD / 1000.0;
        stops[t] = starts[t] + LENGTH / 1000.0;
        conditions[t] = t % 2;
    }
    assert_ok(ncorr_trials_create(context, starts, stops, conditions, TRIALS, &trials));
    keep(trials);
    ncorr_surrogate_options_init(&options, sizeof options);
}

static ncorr_spikes *surrogate(const ncorr_trials *within)
{
    ncorr_spikes *moved = NULL;
    assert_ok(ncorr_spikes_surrogate(context, spikes, within, &options, &moved));
    return keep(moved);
}

static bool same_train(const ncorr_spikes *a, const ncorr_spikes *b, size_t unit)
{
    const nci_train first = nci_spikes_train(a, unit), second = nci_spikes_train(b, unit);
    return first.count == second.count &&
           memcmp(first.ticks, second.ticks, first.count * sizeof *first.ticks) == 0;
}

/* What a method must keep about a spike. */
static int64_t cell_of(int64_t tick, int64_t method, bool by_trial)
{
    if (!by_trial)
        return tick / WINDOW;
    if (tick % PERIOD >= LENGTH)
        return tick;
    return method == NCORR_SURROGATE_TRIAL_SHUFFLE ? tick % (2 * (int64_t)PERIOD)
                                                   : tick - tick % PERIOD % WINDOW;
}

TEST(each_method_moves_spikes_and_keeps_its_counts)
{
    record();
    for (options.method = 0; options.method <= NCORR_SURROGATE_TRIAL_SHUFFLE; options.method++) {
        const bool by_trial = options.method != NCORR_SURROGATE_DEFAULT;
        const ncorr_spikes *moved = surrogate(by_trial ? trials : NULL);
        for (size_t unit = 0; unit < UNITS; unit++) {
            const nci_train before = nci_spikes_train(spikes, unit),
                            after = nci_spikes_train(moved, unit);
            assert_int_equal(after.count, before.count);
            assert_int_equal(same_train(spikes, moved, unit), unit == 2);
            assert_near(ncorr_spikes_observed_time(moved, unit), END / 1000.0, 0);
            int difference[END] = {0};
            for (size_t k = 0; k < before.count; k++) {
                assert_true(k == 0 || after.ticks[k - 1] <= after.ticks[k]);
                difference[cell_of(before.ticks[k], options.method, by_trial)]++;
                difference[cell_of(after.ticks[k], options.method, by_trial)]--;
            }
            for (size_t cell = 0; cell < END; cell++)
                assert_int_equal(difference[cell], 0);
        }
    }
}

TEST(the_mean_correlogram_approaches_the_jittered_term)
{
    enum { RUNS = 400, LAGS = 41 };
    record();
    assert_ok(ncorr_context_set_threads(context, 1));
    for (int psth = 0; psth < 2; psth++) {
        ncorr_ccg_options settings;
        ncorr_ccg_options_init(&settings, sizeof settings);
        settings.max_lag = 0.02;
        settings.scale = NCORR_SCALE_COUNTS;
        settings.term = NCORR_TERM_JITTERED;
        settings.jitter = psth ? NCORR_JITTER_PSTH : NCORR_JITTER_INTERVAL;
        options.method = psth ? NCORR_SURROGATE_PSTH_JITTER : NCORR_SURROGATE_INTERVAL_JITTER;
        ncorr_ccg *ccg = NULL;
        assert_ok(ncorr_ccg_compute(context, spikes, trials, &settings, &ccg));
        const double *expected = ncorr_ccg_values(keep(ccg)) + LAGS;
        settings.term = NCORR_TERM_RAW;
        double mean[LAGS] = {0}, square[LAGS] = {0};
        for (options.seed = 0; options.seed < RUNS; options.seed++) {
            ncorr_spikes *moved = NULL;
            assert_ok(ncorr_spikes_surrogate(context, spikes, trials, &options, &moved));
            assert_ok(ncorr_ccg_compute(context, moved, trials, &settings, &ccg));
            for (size_t k = 0; k < LAGS; k++) {
                mean[k] += ncorr_ccg_values(ccg)[LAGS + k] / RUNS;
                square[k] += pow(ncorr_ccg_values(ccg)[LAGS + k], 2) / RUNS;
            }
            ncorr_ccg_free(ccg);
            ncorr_spikes_free(moved);
        }
        for (size_t k = 0; k < LAGS; k++)
            assert_near(mean[k], expected[k], 4 * sqrt((square[k] - mean[k] * mean[k]) / RUNS));
    }
}

TEST(a_unit_moves_alike_whatever_the_threads_and_the_other_units)
{
    record();
    const ncorr_spikes *all = surrogate(trials);
    options.unit_ids = (const int64_t[]){1};
    options.unit_count = 1;
    for (size_t threads = 1; threads <= 8; threads *= 2) {
        assert_ok(ncorr_context_set_threads(context, threads));
        const ncorr_spikes *one = surrogate(trials);
        assert_true(same_train(one, spikes, 0) && same_train(one, all, 1));
    }
    options.seed = 1;
    assert_false(same_train(surrogate(trials), all, 1));
}

TEST(no_spike_leaves_observed_time)
{
    record();
    assert_ok(ncorr_spikes_restrict(context, spikes, (double[]){0.003, 0.5}, (double[]){0.34, 1.1},
                                    NULL, 2, &spikes));
    const ncorr_spikes *sources[] = {
        keep(spikes), spikes_from_samples((int64_t[]){310, 311}, (int64_t[]){0, 0}, 2, 1000)};
    for (options.seed = 0; options.seed < 40; options.seed++) {
        options.method = (int64_t)(options.seed / 2 % 4);
        ncorr_spikes *moved = NULL;
        assert_ok(ncorr_spikes_surrogate(context, sources[options.seed % 2],
                                         options.method ? trials : NULL, &options, &moved));
        const nci_train train = nci_spikes_train(keep(moved), 0);
        for (size_t k = 0; k < train.count; k++)
            assert_true(nci_intervals_cover(nci_spikes_schedule(moved, 0)->observed,
                                            (nci_interval){train.ticks[k], train.ticks[k] + 1}));
    }
}

static ncorr_status make_one(void *within)
{
    ncorr_spikes *moved = NULL;
    const ncorr_status status = ncorr_spikes_surrogate(context, spikes, within, &options, &moved);
    ncorr_spikes_free(moved);
    return status;
}

TEST(bad_input_and_faults_are_reported)
{
    record();
    assert_survives_faults(make_one, trials);
    ncorr_trials *other = NULL;
    assert_ok(ncorr_trials_window(context, trials, 0, 0.2, &other));
    assert_fails(make_one(keep(other)), NCORR_ERROR_DATA, "overlap by 0.05 s");
    assert_ok(ncorr_trials_create(context, (double[]){0}, (double[]){1}, NULL, 1, &other));
    assert_fails(make_one(keep(other)), NCORR_ERROR_DATA, "no condition has two trials");
    /* These touch, but share a tick once rounded. */
    assert_ok(ncorr_trials_create(context, (double[]){0.0006, 0.1012}, (double[]){0.1012, 0.2018},
                                  NULL, 2, &other));
    assert_ok(make_one(keep(other)));
    options.jitter_window = NAN;
    assert_fails(make_one(trials), NCORR_ERROR_ARGUMENT, "jitter_window");
    options.method = NCORR_SURROGATE_TRIAL_SHUFFLE;
    assert_fails(make_one(NULL), NCORR_ERROR_ARGUMENT, "need trials");
    options.unit_ids = (const int64_t[]){9};
    options.unit_count = 1;
    assert_fails(make_one(trials), NCORR_ERROR_DATA, "id 9");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        LISTED(each_method_moves_spikes_and_keeps_its_counts),
        LISTED(the_mean_correlogram_approaches_the_jittered_term),
        LISTED(a_unit_moves_alike_whatever_the_threads_and_the_other_units),
        LISTED(no_spike_leaves_observed_time),
        LISTED(bad_input_and_faults_are_reported),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

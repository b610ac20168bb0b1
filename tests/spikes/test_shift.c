/* The shift surrogate, and trials that are parted so that they do not overlap. */
#include "spikes/analysed_time.h"
#include "support/trains.h"

static ncorr_status shift(const ncorr_spikes *spikes, const ncorr_trials *trials, uint64_t seed,
                          ncorr_spikes **out)
{
    ncorr_surrogate_options options;
    ncorr_surrogate_options_init(&options, sizeof options);
    options.method = NCORR_SURROGATE_SHIFT;
    options.seed = seed;
    return ncorr_spikes_surrogate(context, spikes, trials, &options, out);
}

/* Time is observed for the first 2 s of every 3; this is the tick on a clock that stops between. */
static int64_t running_time(int64_t tick)
{
    assert_true(tick % 3000 < 2000);
    return tick / 3000 * 2000 + tick % 3000;
}

TEST(each_train_is_rotated_as_a_whole_and_no_two_alike)
{
    enum { UNITS = 40, LENGTH = 20000 };
    const int64_t pattern[] = {0, 3, 3100}; /* The short interval tells where it begins. */
    int64_t samples[3 * UNITS], units[3 * UNITS];
    for (size_t k = 0; k < NCI_COUNT(samples); k++) {
        samples[k] = pattern[k % 3];
        units[k] = (int64_t)k / 3;
    }
    const ncorr_spikes *spikes = spikes_from_samples(samples, units, 3 * UNITS, 1000);
    const ncorr_trials *trials = periodic_trials(10, 3, 2, 1);
    ncorr_spikes *epochs = NULL;
    assert_ok(
        ncorr_spikes_restrict(context, spikes, trials->starts, trials->stops, NULL, 10, &epochs));
    keep(epochs);
    for (uint64_t seed = 0; seed < 20; seed++) {
        ncorr_spikes *shifted = NULL;
        assert_ok(seed % 2 ? shift(spikes, trials, seed, &shifted)
                           : shift(epochs, NULL, seed, &shifted));
        keep(shifted);
        int64_t offsets[UNITS];
        for (size_t unit = 0; unit < UNITS; unit++) {
            size_t length = 0;
            const int64_t *ticks = ncorr_spikes_train(shifted, unit, &length);
            assert_int_equal(length, 3);
            const size_t first = running_time(ticks[1]) - running_time(ticks[0]) != 3;
            offsets[unit] = running_time(ticks[first]);
            assert_in_range(offsets[unit], 1000, LENGTH - 1000);
            for (size_t k = 0; k < 3; k++)
                assert_int_equal(running_time(ticks[(first + k) % 3]),
                                 (running_time(pattern[k]) + offsets[unit]) % LENGTH);
            for (size_t other = 0; other < unit; other++)
                assert_true(llabs(offsets[unit] - offsets[other]) >=
                            (LENGTH - 2000) / UNITS / 2 - 1);
        }
    }
}

static int64_t step_of(const ncorr_spikes *spikes)
{
    nci_time_step step;
    assert_ok(nci_time_step_find(context, spikes, &step));
    return step.exact ? (int64_t)step.ticks : 0;
}

TEST(coarse_times_stay_on_their_grid_even_beside_finer_units)
{
    trains all = poisson_trains(1, 6, 10, 20);
    for (size_t unit = 0; unit < 5; unit++)
        for (size_t k = 0; k < all.units[unit].count; k++)
            all.units[unit].times[k] = round(all.units[unit].times[k] * 1000) / 1000;
    assert_int_equal(step_of(sampled(&all)), 30);
    all.count = 5;
    ncorr_spikes *shifted = NULL;
    assert_ok(shift(sampled(&all), NULL, 0, &shifted));
    assert_int_equal(step_of(keep(shifted)), 30);
}

TEST(too_little_time_is_refused)
{
    const trains all = poisson_trains(1, 2, 30, 1.9);
    ncorr_spikes *shifted = NULL;
    assert_fails(shift(sampled(&all), NULL, 0, &shifted), NCORR_ERROR_DATA, "more than 2 s");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        LISTED(each_train_is_rotated_as_a_whole_and_no_two_alike),
        LISTED(coarse_times_stay_on_their_grid_even_beside_finer_units),
        LISTED(too_little_time_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

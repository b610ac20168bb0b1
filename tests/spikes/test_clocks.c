/* The step of a clock, and mapping one clock onto another. Both are known from the simulation. */
#include "numeric/draw.h"
#include "spikes/time_step.h"
#include "support/trains.h"

#include <string.h>

/* `convert` gives the time at which the file has each true one. */
static ncorr_spikes *as_stored(const trains *all, double (*convert)(double, size_t, const double *),
                               const double *settings)
{
    trains converted = poisson_trains(0, all->count, 0, 0);
    for (size_t unit = 0; unit < all->count; unit++)
        for (size_t k = 0; k < all->units[unit].count; k++)
            add_spike(&converted.units[unit], convert(all->units[unit].times[k], unit, settings));
    return in_seconds(&converted);
}

enum { STEP, ORIGIN, TRIAL_PERIOD, COARSE_UNITS };

/* The grid starts anew in each trial, and times are written with six decimals. */
static double on_grid(double time, size_t unit, const double *settings)
{
    const double start = floor(time / settings[TRIAL_PERIOD]) * settings[TRIAL_PERIOD];
    if ((double)unit < settings[COARSE_UNITS])
        time = start + settings[STEP] * round((time - start) / settings[STEP]);
    return settings[ORIGIN] + round(time * 1e6) / 1e6;
}

static double step_of(const ncorr_spikes *spikes)
{
    nci_time_step step;
    assert_ok(nci_time_step_find(context, spikes, &step));
    return step.ticks / ncorr_spikes_tick_rate(spikes);
}

TEST(a_step_is_found_at_any_rate)
{
    for (uint64_t seed = 0; seed < 120; seed++) {
        trains all = poisson_trains(seed, 8, 12, 60);
        const double step = 0.00004 * pow(500, nci_random_uniform(&all.random));
        const double settings[] = {step, seed % 2 ? 1.7e9 : 0, seed % 3 ? 1e9 : 7.12345,
                                   seed % 5 ? 8 : 4};
        const double found = step_of(as_stored(&all, on_grid, settings));
        assert_that(fabs(found / step - 1) < 1e-4, "seed %d: %g, not %g", (int)seed, found, step);
    }
}

TEST(bursts_rhythms_and_a_few_locked_clusters_are_no_clock)
{
    trains all = poisson_trains(1, 6, 10, 100);
    for (size_t k = 0; k < 6; k++) {
        add_clumps(&all, add_unit(&all), 40, 4, 0.004);
        train *regular = add_unit(&all);
        for (size_t cycle = 0; cycle < 1000; cycle++)
            add_spike(regular, 0.1 * (double)cycle + 0.0013 * (double)k);
    }
    const double two_follow_the_mains[] = {1 / 60.0, 0, 1e9, 2};
    assert_near(step_of(as_stored(&all, on_grid, two_follow_the_mains)), 1e-6, 1e-12);
}

enum { OFFSET, DRIFT, WANDER };

static double on_wrong_clock(double time, size_t unit, const double *clock)
{
    (void)unit;
    return time + clock[OFFSET] + clock[DRIFT] * time + clock[WANDER] * sin(time / 200);
}

typedef struct pulse_lists {
    double *times[2]; /* on the wrong clock, and on the right one */
    size_t counts[2];
} pulse_lists;

/* Each device samples at 30 kHz, and misses one pulse in twenty. */
static pulse_lists record_pulses(trains *all, const double *clock, bool irregular)
{
    pulse_lists made = {
        {NEW(double, 4 * (size_t)all->duration), NEW(double, 4 * (size_t)all->duration)}, {0}};
    for (double time = 0.3; time < all->duration;) {
        for (size_t k = 0; k < 2; k++)
            if (!nci_draw_bernoulli(&all->random, 0.05))
                made.times[k][made.counts[k]++] =
                    ceil(30000 * (k ? time : on_wrong_clock(time, 0, clock))) / 30000;
        time += irregular ? nci_draw_between(&all->random, 0.5, 1.5) : 1;
    }
    return made;
}

static ncorr_align_options options_of(pulse_lists lists, double offset)
{
    return (ncorr_align_options){sizeof(ncorr_align_options),
                                 offset,
                                 lists.times[0],
                                 lists.counts[0],
                                 lists.times[1],
                                 lists.counts[1]};
}

static double largest_error(const trains *all, const ncorr_spikes *wrong,
                            ncorr_align_options options)
{
    ncorr_spikes *aligned = NULL;
    assert_ok(ncorr_spikes_align(context, wrong, &options, &aligned));
    const trains mapped = trains_of(keep(aligned), 0);
    assert_int_equal(mapped.units->count, all->units->count);
    assert_true(ncorr_spikes_start_time(aligned) <= mapped.units->times[0] &&
                ncorr_spikes_stop_time(aligned) > mapped.duration);
    double largest = 0;
    for (size_t k = 0; k < all->units->count; k++)
        largest = fmax(largest, fabs(mapped.units->times[k] - all->units->times[k]));
    return largest;
}

TEST(pulses_map_a_drifting_clock_within_a_tenth_of_a_millisecond)
{
    double worst = 0;
    for (uint64_t seed = 0; seed < 40; seed++) {
        trains all = poisson_trains(seed, 1, 2, 1800);
        /* Irregular pulses need no guess of the offset; even ones need a rough one. */
        const bool irregular = seed % 4 == 3, late = seed % 4 > 1;
        const double clock[] = {late ? 37.3 : 0.005, seed % 8 < 4 ? 30e-6 : -30e-6,
                                seed % 4 ? 0.002 : 0};
        const ncorr_align_options options =
            options_of(record_pulses(&all, clock, irregular), late && !irregular ? -37 : 0);
        worst = fmax(worst, largest_error(&all, as_stored(&all, on_wrong_clock, clock), options));
    }
    print_message("mapped times are within %.3f ms\n", 1000 * worst);
    assert_true(worst < 1e-4);
}

TEST(a_long_gap_in_either_list_shifts_no_pulse)
{
    enum { PULSES = 12000, GAP_START = 3000, GAP_END = 6000 };
    const trains all = poisson_trains(1, 1, 2, 600);
    const double clock[] = {0.005, 30e-6, 0};
    for (size_t lacking = 0; lacking < 2; lacking++) {
        pulse_lists made = {{NEW(double, PULSES), NEW(double, PULSES)}, {0}};
        for (size_t k = 0; k < 2; k++)
            for (size_t pulse = 0; pulse < PULSES; pulse++)
                if (k != lacking || pulse < GAP_START || pulse >= GAP_END)
                    made.times[k][made.counts[k]++] =
                        k ? 0.05 * (double)pulse : on_wrong_clock(0.05 * (double)pulse, 0, clock);
        assert_true(largest_error(&all, as_stored(&all, on_wrong_clock, clock),
                                  options_of(made, 0)) < 1e-4);
    }
}

TEST(probes_that_cover_different_times_are_warned_of)
{
    const trains all = poisson_trains(1, 3, 5, 300);
    const ncorr_spikes *parts[] = {sampled(&all), NULL};
    for (int late = 0; late < 2; late++) {
        parts[1] = as_stored(&all, on_wrong_clock, (double[]){late ? 100 : 2, 0, 0});
        ncorr_spikes *merged = NULL;
        assert_ok(ncorr_spikes_merge(context, parts, 2, &merged));
        keep(merged);
        assert_int_equal(strstr(warnings(), "--epochs") != NULL, late);
    }
}

TEST(an_offset_moves_spikes_and_observed_time)
{
    const ncorr_spikes *spikes =
        spikes_from_samples((int64_t[]){10, 30}, (int64_t[]){0, 0}, 2, 1000);
    const ncorr_align_options options = {sizeof options, .offset = -0.00025};
    ncorr_spikes *moved = NULL;
    assert_ok(ncorr_spikes_align(context, spikes, &options, &moved));
    assert_all_near(trains_of(keep(moved), 0).units->times, ((double[]){0.00975, 0.02975}), 2,
                    1e-15);
    assert_near(ncorr_spikes_start_time(moved), 0.00975, 1e-15);
    assert_near(ncorr_spikes_observed_time(moved, 0), 0.021, 1e-15);
}

TEST(doubtful_pulses_are_refused_or_warned_of)
{
    trains all = poisson_trains(1, 1, 2, 300);
    const double clock[] = {3.005, 30e-6, 0};
    const ncorr_spikes *wrong = as_stored(&all, on_wrong_clock, clock);
    pulse_lists lists = record_pulses(&all, clock, false);
    ncorr_align_options options = options_of(lists, 0);
    assert_near(largest_error(&all, wrong, options), 3, 0.01);
    assert_warned("give an offset that is right to within half their period");

    options.pulse_count = 30;
    options.offset = -3;
    assert_true(largest_error(&all, wrong, options) < 0.002);
    assert_warned("the drift is taken to be constant");

    ncorr_spikes *out = NULL;
    options = options_of(record_pulses(&all, clock, true), 0);
    options.reference_pulses = lists.times[1];
    options.reference_count = lists.counts[1];
    assert_fails(ncorr_spikes_align(context, wrong, &options, &out), NCORR_ERROR_DATA,
                 "do not match");
    lists.times[1][5] = 0;
    assert_fails(ncorr_spikes_align(context, wrong, &options, &out), NCORR_ERROR_DATA,
                 "reference_pulses has 0 s at index 5");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        LISTED(a_step_is_found_at_any_rate),
        LISTED(bursts_rhythms_and_a_few_locked_clusters_are_no_clock),
        LISTED(pulses_map_a_drifting_clock_within_a_tenth_of_a_millisecond),
        LISTED(a_long_gap_in_either_list_shifts_no_pulse),
        LISTED(probes_that_cover_different_times_are_warned_of),
        LISTED(an_offset_moves_spikes_and_observed_time),
        LISTED(doubtful_pulses_are_refused_or_warned_of),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

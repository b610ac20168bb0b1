#include "response/recording.h"

static ncorr_psth_options psth_options(double bin_width, double smoothing)
{
    ncorr_psth_options options;
    ncorr_psth_options_init(&options, sizeof options);
    options.bin_width = bin_width;
    options.smoothing = smoothing;
    return options;
}

static const ncorr_psth *psth_of(const ncorr_spikes *spikes, const ncorr_trials *trials,
                                 ncorr_psth_options options)
{
    ncorr_psth *psth = NULL;
    assert_ok(ncorr_psth_compute(context, spikes, trials, &options, &psth));
    return keep(psth);
}

static const double *values_of(const ncorr_psth *psth)
{
    return ncorr_array_values(ncorr_psth_values(psth));
}

static const ncorr_table *latencies_of(const ncorr_spikes *spikes, const ncorr_trials *trials)
{
    ncorr_table *table = NULL;
    assert_ok(ncorr_response_latencies(context, spikes, trials, NULL, &table));
    return keep(table);
}

static const ncorr_trials *windowed(const ncorr_trials *trials, double start, double stop)
{
    ncorr_trials *result = NULL;
    assert_ok(ncorr_trials_window(context, trials, start, stop, &result));
    return keep(result);
}

TEST(a_psth_is_the_mean_rate_over_observed_trials)
{
    const int64_t samples[] = {-50, 0, 99, 100, 40150, 80150, 80200}, units[7] = {0};
    const ncorr_spikes *spikes = spikes_of(samples, units, 7, 1);
    const ncorr_trials *trials = windowed(regular_trials(3, 1, 2), -0.01, 0.02);
    ncorr_psth_options options = psth_options(0.01, 0);
    const ncorr_psth *psth = psth_of(spikes, trials, options);
    assert_all_near(ncorr_psth_times(psth), VALUES(-0.005, 0.005, 0.015), 3, 1e-15);
    assert_all_near(values_of(psth), VALUES(100.0 / 3, 200.0 / 3, 100), 3, 1e-12);
    options.by_condition = 1;
    assert_all_near(values_of(psth_of(spikes, trials, options)), VALUES(50, 100, 100, 0, 0, 100), 6,
                    1e-12);
    assert_all_near(values_of(psth_of(lose_unit(spikes, 0, 4), trials, options)),
                    VALUES(100, 200, 100, NAN, NAN, NAN), 6, 1e-12);
}

/* Unit 0 fires once in every bin and twice more at 100.5 ms, unit 1 is flat and unit 2 silent. */
static const ncorr_spikes *bump_flat_and_silent(void)
{
    int64_t samples[602] = {[600] = 1004, 1006}, units[602] = {0};
    for (int64_t k = 0; k < 600; k++) {
        samples[k] = k / 2 * 10;
        units[k] = k % 2;
    }
    return spikes_of(samples, units, 602, 3);
}

TEST(a_normalised_psth_runs_from_its_baseline_to_one)
{
    ncorr_psth_options options = psth_options(0.001, 0.003);
    options.normalise = 1;
    const ncorr_trials *trials = regular_trials(1, 0.3, 1);
    const double *values = values_of(psth_of(bump_flat_and_silent(), trials, options));
    for (int bin = 0; bin < 300; bin++) {
        assert_near(values[bin], abs(bin - 100) > 12 ? 0 : exp(-pow(bin - 100, 2) / 18), 1e-12);
        assert_true(isnan(values[300 + bin]) && isnan(values[600 + bin]));
    }
    ncorr_psth *psth = NULL;
    assert_fails(ncorr_psth_compute(context, bump_flat_and_silent(), windowed(trials, 0.05, 0.2),
                                    &options, &psth),
                 NCORR_ERROR_DATA, "baseline range");
}

TEST(flat_and_silent_units_have_no_peak)
{
    const ncorr_table *table = latencies_of(bump_flat_and_silent(), regular_trials(1, 0.3, 1));
    assert_all_near(ncorr_table_numbers(table, "peak_time"), VALUES(0.1005, NAN, NAN), 3, 1e-12);
    assert_all_near(ncorr_table_numbers(table, "peak_half_width"),
                    VALUES(0.003 * sqrt(2 * log(2)), NAN, NAN), 3, 2e-5);
    assert_all_near(ncorr_table_numbers(table, "first_spike"), VALUES(0.03, 0.03, NAN), 3, 1e-12);
    assert_all_near(ncorr_table_numbers(table, "rate_change"), VALUES(2 / 0.27, 0, 0), 3, 1e-9);
    assert_all_near(ncorr_table_numbers(table, "relative_change"), VALUES(2 / 270.0, 0, NAN), 3,
                    1e-12);
}

TEST(first_spikes_lie_in_a_half_open_range_whatever_the_window)
{
    const int64_t samples[] = {299, 300, 900, 42500, 82499}, units[5] = {0};
    const ncorr_spikes *spikes = spikes_of(samples, units, 5, 1);
    const ncorr_trials *trials = regular_trials(3, 1, 1);
    const ncorr_trials *views[] = {trials, windowed(trials, -0.5, 0.1), windowed(trials, 0.5, 2)};
    for (size_t k = 0; k < NCI_COUNT(views); k++) {
        const ncorr_table *table = latencies_of(spikes, views[k]);
        assert_near(*ncorr_table_numbers(table, "first_spike"), (0.03 + 0.2499) / 2, 1e-12);
        assert_near(*ncorr_table_numbers(table, "first_spike_trials"), 2, 0);
        assert_near(*ncorr_table_numbers(table, "baseline_rate"), 1 / 0.09, 1e-12);
    }
    assert_string_equal(warnings(), "");
    assert_near(
        *ncorr_table_numbers(latencies_of(spikes, regular_trials(3, 0.1, 1)), "first_spike"), 0.03,
        1e-12);
    assert_warned("ends after 0.1 s");
    const ncorr_table *aborted = latencies_of(spikes, regular_trials(3, 0.002, 1));
    assert_near(*ncorr_table_numbers(aborted, "peak_time"), NAN, 0);
}

static double bell(double time, double centre, double sd)
{
    return exp(-0.5 * pow((time - centre) / sd, 2));
}

/* The second peak is the higher one. */
static double two_peaks(size_t unit, __attribute__((unused)) size_t trial, double time)
{
    return 2 + 120 * bell(time, 0.05 + 0.01 * (double)unit, 0.005) + 170 * bell(time, 0.2, 0.005);
}

TEST(planted_first_peaks_are_recovered_on_any_number_of_threads)
{
    const ncorr_spikes *spikes = poisson_spikes(two_peaks, 10, 300, 0.3);
    const ncorr_trials *trials = regular_trials(300, 0.3, 1);
    assert_ok(ncorr_context_set_threads(context, 1));
    const ncorr_table *table = latencies_of(spikes, trials);
    const double *widths = ncorr_table_numbers(table, "peak_half_width");
    for (int unit = 0; unit < 10; unit++) {
        assert_near(ncorr_table_numbers(table, "peak_time")[unit], 0.05 + 0.01 * unit, 0.002);
        assert_near(widths[unit], hypot(0.005, 0.003) * sqrt(2 * log(2)), 0.001);
    }
    for (size_t threads = 2; threads <= 8; threads *= 4) {
        assert_ok(ncorr_context_set_threads(context, threads));
        assert_all_near(ncorr_table_numbers(latencies_of(spikes, trials), "peak_half_width"),
                        widths, 10, 0);
    }
}

static double step_up(size_t unit, __attribute__((unused)) size_t trial, double time)
{
    return time >= 0.04 + 0.02 * (double)unit ? 200 : 0;
}

TEST(the_first_spike_follows_a_planted_onset_by_one_mean_interval)
{
    const ncorr_table *table =
        latencies_of(poisson_spikes(step_up, 4, 400, 0.25), regular_trials(400, 0.25, 1));
    assert_all_near(ncorr_table_numbers(table, "first_spike"), VALUES(0.045, 0.065, 0.085, 0.105),
                    4, 0.001);
}

/* Trial 0 has a volley of SD 6 ms and 20 stragglers, trial 1 one of SD 12 ms, and trial 2 none. */
TEST(planted_volleys_give_their_dispersion_and_width)
{
    enum { UNITS = 3000 };
    int64_t *samples = NEW(int64_t, 2 * UNITS), *units = NEW(int64_t, 2 * UNITS);
    nci_random random = nci_random_stream(2, 0);
    for (int64_t k = 0; k < 2 * UNITS; k++) {
        const int64_t trial = k / UNITS;
        const double time =
            k < 20 ? 0.2 : (double)(trial + 1) * (0.061 + 0.006 * nci_random_normal(&random));
        samples[k] = trial * TRIAL_PERIOD * SAMPLE_RATE + (int64_t)(time * SAMPLE_RATE);
        units[k] = k % UNITS;
    }
    ncorr_table *table = NULL;
    assert_ok(ncorr_response_onsets(context, spikes_of(samples, units, 2 * UNITS, UNITS),
                                    regular_trials(3, 1, 1), NULL, &table));
    assert_all_near(ncorr_table_numbers(keep(table), "onset"), VALUES(0.061, 0.122, NAN), 3,
                    0.0006);
    assert_all_near(ncorr_table_numbers(table, "dispersion"), VALUES(0.006, 0.012, NAN), 3, 0.0005);
    assert_near(*ncorr_table_numbers(table, "onset_units"), UNITS - 20, 0);
    const double sds[] = {hypot(0.006, 0.005), hypot(0.012, 0.005), NAN};
    for (int k = 0; k < 3; k++) {
        assert_near(ncorr_table_numbers(table, "peak_half_width")[k], sds[k] * sqrt(2 * log(2)),
                    0.0008);
        assert_near(ncorr_table_numbers(table, "peak_rate")[k], 1 / (sds[k] * sqrt(2 * M_PI)), 2);
    }
}

TEST(every_bad_option_is_refused)
{
    const ncorr_spikes *spikes = bump_flat_and_silent();
    const ncorr_trials *trials = regular_trials(1, 0.3, 1);
    ncorr_timing_options options;
    double *fields[] = {&options.search_start,  &options.search_stop, &options.baseline_start,
                        &options.baseline_stop, &options.bin_width,   &options.smoothing,
                        &options.peak_share,    &options.onset_reach};
    const char *names[] = {"search_start", "search_stop", "baseline_start", "baseline_stop",
                           "bin_width",    "smoothing",   "peak_share",     "onset_reach"};
    for (size_t k = 0; k < NCI_COUNT(fields); k++) {
        ncorr_timing_options_init(&options, sizeof options);
        *fields[k] = -1e300;
        ncorr_table *table = NULL;
        assert_fails(ncorr_response_latencies(context, spikes, trials, &options, &table),
                     NCORR_ERROR_ARGUMENT, names[k]);
    }
    ncorr_psth *psth = NULL;
    assert_fails(ncorr_psth_compute(context, spikes, NULL, NULL, &psth), NCORR_ERROR_ARGUMENT,
                 "trials is NULL");
    assert_ok(ncorr_context_set_memory_budget(context, 1 << 20));
    assert_fails(ncorr_psth_compute(context, spikes, windowed(trials, 0, 1e6), NULL, &psth),
                 NCORR_ERROR_BUDGET, "wider bins");
}

static ncorr_status run_timing(void *data)
{
    const void **inputs = data;
    NCI_AUTO ncorr_psth *psth = NULL;
    NCI_AUTO ncorr_table *latencies = NULL;
    NCI_AUTO ncorr_table *onsets = NULL;
    NCI_TRY(ncorr_psth_compute(context, inputs[0], inputs[1], NULL, &psth));
    NCI_TRY(ncorr_response_latencies(context, inputs[0], inputs[1], NULL, &latencies));
    return ncorr_response_onsets(context, inputs[0], inputs[1], NULL, &onsets);
}

TEST(faults_leak_nothing)
{
    assert_survives_faults(run_timing,
                           (const void *[]){bump_flat_and_silent(), regular_trials(2, 0.3, 1)});
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        LISTED(a_psth_is_the_mean_rate_over_observed_trials),
        LISTED(a_normalised_psth_runs_from_its_baseline_to_one),
        LISTED(flat_and_silent_units_have_no_peak),
        LISTED(first_spikes_lie_in_a_half_open_range_whatever_the_window),
        LISTED(planted_first_peaks_are_recovered_on_any_number_of_threads),
        LISTED(the_first_spike_follows_a_planted_onset_by_one_mean_interval),
        LISTED(planted_volleys_give_their_dispersion_and_width),
        LISTED(every_bad_option_is_refused),
        LISTED(faults_leak_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

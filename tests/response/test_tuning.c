#include "numeric/moments.h"
#include "response/recording.h"

#include <neurocorr/io.h>
#include <string.h>

static const double *correlations_of(const ncorr_tuning *tuning, ncorr_tuning_correlation kind)
{
    ncorr_array *array = NULL;
    assert_ok(ncorr_tuning_correlate(context, tuning, kind, &array));
    return ncorr_array_values(keep(array));
}

TEST(tuning_of_reaches_equals_a_direct_count)
{
    ncorr_spikes *spikes = NULL;
    ncorr_trials *trials = NULL;
    ncorr_table *rows = NULL;
    ncorr_tuning *tuning = NULL;
    assert_ok(ncorr_spikes_read(context, data_path("reach/spikes.csv"), NULL, &spikes));
    assert_ok(ncorr_trials_read(context, data_path("reach/trials.csv"), NULL, &trials));
    assert_ok(ncorr_table_read(context, data_path("reach/spikes.csv"), &rows));
    assert_ok(ncorr_tuning_compute(context, keep(spikes), keep(trials), &tuning));
    const double *times = ncorr_table_numbers(keep(rows), "time_s");
    const int64_t *units = ncorr_table_integers(rows, "unit_id");
    const double *stops = ncorr_table_numbers(ncorr_trials_table(trials), "stop_time");
    const char *const *names = ncorr_table_texts(ncorr_trials_table(trials), "condition");
    double expected[61 * 2] = {0}, repeats[2] = {0};
    for (size_t trial = 0; trial < 112; trial++)
        repeats[strcmp(names[trial], "reach1") != 0]++;
    for (size_t k = 0; k < ncorr_table_row_count(rows); k++) {
        const size_t trial = (size_t)(times[k] / 2),
                     condition = strcmp(names[trial], "reach1") != 0;
        if (times[k] < stops[trial])
            expected[units[k] * 2 + condition] +=
                1 / (stops[trial] - 2 * (double)trial) / repeats[condition];
    }
    assert_int_equal(ncorr_array_length(ncorr_tuning_means(keep(tuning))), 61 * 2);
    assert_all_near(ncorr_array_values(ncorr_tuning_means(tuning)), expected, 61 * 2, 1e-10);
    for (size_t unit = 0; unit < 61; unit++)
        assert_int_equal(ncorr_tuning_preferred(tuning)[unit],
                         expected[2 * unit + 1] > expected[2 * unit]);
}

TEST(flat_silent_and_missing_units_leave_the_others_alone)
{
    const double responses[][6] = {{5, 1, 2, 7, 3, 2},
                                   {0.1, 0.2, 0.15, 0.3, 0.2, 0.25}, /* flat but for rounding */
                                   {0, 0, 0, 0, 0, 0},
                                   {NAN, 4, 1, NAN, 4, NAN}};
    ncorr_tuning *tuning = NULL;
    assert_ok(
        ncorr_tuning_create(context, *responses, 4, 6, (int64_t[]){90, -5, 7, 90, -5, 7}, &tuning));
    assert_all_near(ncorr_array_values(ncorr_tuning_means(keep(tuning))),
                    VALUES(2, 2, 6, 0.2, 0.2, 0.2, 0, 0, 0, 4, 1, NAN), 12, 1e-15);
    assert_all_near(ncorr_array_values(ncorr_tuning_standard_errors(tuning)),
                    VALUES(1, 0, 1, 0, 0.05, 0.1, 0, 0, 0, 0, NAN, NAN), 12, 1e-15);
    assert_memory_equal(ncorr_tuning_preferred(tuning), ((int64_t[]){2, -1, -1, 0}),
                        4 * sizeof(int64_t));
    assert_all_near(correlations_of(tuning, NCORR_TUNING_SIGNAL), VALUES(1, NAN, NAN, NAN), 4, 0);
    assert_all_near(correlations_of(tuning, NCORR_TUNING_NOISE), VALUES(1, 0.5, NAN, NAN), 4,
                    1e-15);
}

TEST(correlations_equal_the_direct_formulas_with_and_without_gaps)
{
    enum { UNITS = 6, CONDITIONS = 4, REPEATS = 9, TRIALS = CONDITIONS * REPEATS };
    double responses[UNITS][TRIALS], scores[UNITS][TRIALS], means[UNITS][CONDITIONS];
    int64_t conditions[TRIALS];
    nci_random random = nci_random_stream(4, 0);
    for (size_t unit = 0; unit < UNITS; unit++) {
        for (size_t k = 0; k < TRIALS; k++) {
            conditions[k] = (int64_t)(k / REPEATS);
            const double value = (double)(1 + conditions[k]) * (3 + nci_random_normal(&random));
            scores[unit][k] = responses[unit][k] = unit >= 4 && conditions[k] == 1 ? NAN : value;
        }
        for (size_t k = 0; k < CONDITIONS; k++) {
            means[unit][k] = nci_mean(responses[unit] + k * REPEATS, REPEATS);
            nci_standardise(scores[unit] + k * REPEATS, REPEATS, 1);
        }
    }
    ncorr_tuning *tuning = NULL;
    assert_ok(
        ncorr_tuning_create(context, (double *)responses, UNITS, TRIALS, conditions, &tuning));
    keep(tuning);
    for (size_t threads = 1; threads <= 8; threads *= 2) {
        assert_ok(ncorr_context_set_threads(context, threads));
        const double *signal = correlations_of(tuning, NCORR_TUNING_SIGNAL);
        const double *noise = correlations_of(tuning, NCORR_TUNING_NOISE);
        for (size_t k = 0; k < UNITS * UNITS; k++) {
            assert_near(signal[k], nci_pearson(means[k / UNITS], means[k % UNITS], CONDITIONS),
                        1e-13);
            assert_near(noise[k], nci_pearson(scores[k / UNITS], scores[k % UNITS], TRIALS), 1e-13);
        }
    }
}

TEST(unobserved_trials_are_not_silence)
{
    const ncorr_spikes *spikes = spikes_of((int64_t[]){5, 6, 40005}, (int64_t[3]){0}, 3, 1);
    ncorr_tuning *tuning = NULL;
    assert_ok(ncorr_tuning_compute(context, lose_unit(spikes, 0, 8.2), regular_trials(4, 0.5, 2),
                                   &tuning));
    assert_all_near(ncorr_array_values(ncorr_tuning_responses(keep(tuning))),
                    VALUES(4, 2, NAN, NAN), 4, 0);
    assert_all_near(ncorr_array_values(ncorr_tuning_means(tuning)), VALUES(4, 2), 2, 0);
    correlations_of(tuning, NCORR_TUNING_SIGNAL);
    assert_warned("two conditions");
}

static ncorr_status run_tuning(__attribute__((unused)) void *data)
{
    const double responses[] = {1, 2, 4, 3, 5, NAN};
    NCI_AUTO ncorr_tuning *tuning = NULL;
    NCI_AUTO ncorr_array *noise = NULL;
    NCI_AUTO ncorr_table *indices = NULL;
    NCI_TRY(ncorr_tuning_create(context, responses, 2, 3, (int64_t[]){0, 0, 1}, &tuning));
    NCI_TRY(ncorr_tuning_correlate(context, tuning, NCORR_TUNING_NOISE, &noise));
    return ncorr_response_orientation(context, responses, 2, 3, VALUES(0, 60, 120), &indices);
}

TEST(faults_leak_nothing)
{
    assert_survives_faults(run_tuning, NULL);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        LISTED(tuning_of_reaches_equals_a_direct_count),
        LISTED(flat_silent_and_missing_units_leave_the_others_alone),
        LISTED(correlations_equal_the_direct_formulas_with_and_without_gaps),
        LISTED(unobserved_trials_are_not_silence),
        LISTED(faults_leak_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

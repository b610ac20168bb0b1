/* Public recordings give their published counts. */
#include "io/samples.h"

static const ncorr_spikes *check_counts(const char *name, const ncorr_spikes_read_options *options,
                                        size_t units, size_t spike_count)
{
    const ncorr_spikes *spikes = read_spikes(data_path(name), options);
    assert_int_equal(ncorr_spikes_unit_count(spikes), units);
    assert_int_equal(ncorr_spikes_count(spikes), spike_count);
    return spikes;
}

/* The spike counts of the good units and of Neuroscope are from NumPy and awk. */
TEST(folders_and_tables)
{
    check_counts("kilosort4", NULL, 403, 290360);
    check_counts("kilosort4", SPIKE_OPTIONS(.unit_filter = NCORR_UNITS_GOOD), 253, 175761);
    check_counts("kilosort-matlab", SPIKE_OPTIONS(.sample_rate = 30000), 15, 94565);
    check_counts("known-synapses", NULL, 20, 93699);
    assert_near(ncorr_spikes_tick_rate(check_counts("neuroscope", NULL, 15, 98794)), 20000, 0);
    check_counts("reach", NULL, 61, 103478);
    const ncorr_trials *trials = read_trials(data_path("reach/trials.csv"), NULL);
    assert_int_equal(ncorr_trials_count(trials), 112);
    assert_int_equal(ncorr_trials_condition_count(trials), 2);
    assert_string_equal(warnings(), "");
}

TEST(times_within_trials_give_the_same_ticks)
{
    const ncorr_table *units = read_units(data_path("allen-flash/units.csv"));
    const ncorr_trials *trials = read_trials(data_path("allen-flash/trials.csv"), NULL);
    const ncorr_spikes_read_options *options = SPIKE_OPTIONS(.units = units, .trials = trials);
    const ncorr_spikes *plain = check_counts("allen-flash/spikes.csv", options, 741, 119547);
    const ncorr_spikes *placed =
        check_counts("allen-flash/spikes_by_trial.csv", options, 741, 119547);
    for (size_t unit = 0; unit < 741; unit++) {
        size_t count = 0, other = 0;
        const int64_t *expected = ncorr_spikes_train(plain, unit, &count);
        const int64_t *actual = ncorr_spikes_train(placed, unit, &other);
        assert_int_equal(count, other);
        assert_memory_equal(actual, expected, count * sizeof *actual);
    }
}

/* The sum over units of (index + 1) x the sum of their ticks, modulo 2^64. */
static uint64_t checksum(const ncorr_spikes *spikes)
{
    uint64_t sum = 0;
    for (size_t unit = 0, count = 0; unit < ncorr_spikes_unit_count(spikes); unit++)
        for (const int64_t *tick = ncorr_spikes_train(spikes, unit, &count); count > 0; count--)
            sum += (unit + 1) * (uint64_t)*tick++;
    return sum;
}

/* Checksums and areas are from pynwb 4.2, with times rounded to nanoseconds. */
TEST(nwb_files_agree_with_pynwb)
{
#ifndef NCI_WITH_HDF5
    skip();
#endif
    assert_int_equal(checksum(check_counts("nwb-pynwb", NULL, 3, 21354)),
                     UINT64_C(21633261822456000));
    const ncorr_spikes *spikes = check_counts("nwb-matnwb", NULL, 35, 214278);
    assert_int_equal(checksum(spikes), UINT64_C(3959802234379627250));
    const char *const *areas = ncorr_table_texts(ncorr_spikes_units(spikes), "area");
    for (size_t unit = 0; unit < 35; unit++)
        assert_string_equal(areas[unit], "hhhhaaaaaaaaahhhhhhhhhhhhhhhhhhhhha"[unit] == 'h'
                                             ? "hippocampus_right"
                                             : "amygdala_right");
    const ncorr_trials *trials =
        read_trials(data_path("nwb-matnwb"),
                    TRIAL_OPTIONS(.table = "encoding_table", .condition_columns = "stimCategory"));
    assert_int_equal(ncorr_trials_count(trials), 90);
    assert_int_equal(ncorr_trials_condition_count(trials), 3);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        LISTED(folders_and_tables),
        LISTED(times_within_trials_give_the_same_ticks),
        LISTED(nwb_files_agree_with_pynwb),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

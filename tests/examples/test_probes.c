/* The programs on several probes: TPrime's times, offsets and sync pulses. */
#include "io/samples.h"

#include <stdio.h>
#include <string.h>

enum { EVENTS = 400, LAG_BIN = 50 + 2 };

/* The second probe's unit fires 2 ms after the first's, on a clock that is late and fast. */
static double on_second_clock(double time)
{
    return 0.005 + time * (1 + 30e-6);
}

static void write_probes(void)
{
    FILE *files[] = {fopen(scratch_path("a.csv"), "w"), fopen(scratch_path("b.csv"), "w"),
                     fopen(scratch_path("a.txt"), "w")};
    double pulses[EVENTS];
    size_t count = 0;
    assert_true(files[0] != NULL && files[1] != NULL && files[2] != NULL);
    for (size_t k = 0; k < 2; k++)
        (void)fputs("unit,time\n", files[k]);
    for (size_t k = 0; k < EVENTS; k++) {
        const double time = (double)k + 0.5 * sin((double)(k * k));
        (void)fprintf(files[0], "1,%.6f\n", time);
        (void)fprintf(files[1], "1,%.6f\n", on_second_clock(time + 0.002));
        if (k % 17 != 0)
            (void)fprintf(files[2], "%zu.000000\r\n", k);
        if (k % 19 != 1)
            pulses[count++] = on_second_clock((double)k);
    }
    for (size_t k = 0; k < NCI_COUNT(files); k++)
        assert_int_equal(fclose(files[k]), 0);
    assert_ok(ncorr_array_write(context, scratch_path("b.npy"), pulses, &count, 1));
}

static const char *merge(const char *first, const char *second, const char *flags, int status)
{
    return example_output(text_of("correlograms %s %s --no-plot --merge %s %s", first,
                                  scratch_path("out"), second, flags),
                          status);
}

/* From the first unit to the last, at 2 ms. */
static double count_at_the_lag(void)
{
    const ncorr_array *ccg = written_array("out/ccg.npy");
    return ncorr_array_values(ccg)[(ncorr_array_shape(ccg)[0] - 1) * 101 + LAG_BIN];
}

TEST(an_offset_or_pulses_put_a_probe_on_the_clock_of_the_first)
{
    write_probes();
    const char *a = scratch_path("a.csv"), *b = scratch_path("b.csv");
    const char *sync = text_of("--merge-sync %s,%s", scratch_path("a.txt"), scratch_path("b.npy"));
    merge(a, b, "", 0);
    assert_near(count_at_the_lag(), 0, 0);
    /* The drift leaves the bin after 0.5 ms / 30 ppm. */
    merge(a, b, "--merge-offset -0.005", 0);
    assert_near(count_at_the_lag(), 17, 1);
    assert_null(strstr(merge(a, b, sync, 0), "warning"));
    assert_near(count_at_the_lag(), EVENTS, 0);
    assert_contains(file_text(scratch_path("out/run.json")), "b.npy");

    assert_contains(merge(a, b, "--merge-offset soon", 2), "needs seconds");
    assert_contains(merge(a, b, "--merge-sync one.txt", 2), "needs two files");
    assert_contains(merge(a, b, text_of("%s --merge %s", sync, b), 2), "once for each --merge");
    assert_contains(example_output(text_of("recording_info %s --merge-offset 1", a), 2),
                    "give that too");
}

TEST(adjusted_times_are_read_unless_the_sorters_own_are_named)
{
    const char *own = WRITE_VECTOR("imec/spike_times.npy", int64_t, "i8", 30000, 60000);
    const char *folder = scratch_path("imec");
    WRITE_VECTOR("imec/spike_clusters.npy", int32_t, "i4", 0, 0);
    write_text("imec/params.py", "sample_rate = 30000.\n");
    WRITE_VECTOR("imec/spike_times_sec_adj.npy", double, "f8", 1.00501, 2.00504);
    assert_string_equal(trains_text(read_spikes(folder, NULL)), "0: 1.00501 2.00504");
    assert_string_equal(trains_text(read_spikes(own, NULL)), "0: 1 2");
    assert_string_equal(warnings(), "");
    const char *pulses = write_text("pulses.txt", "0\n1\n2\n");
    assert_contains(merge(own, folder, text_of("--merge-sync %s,%s", pulses, pulses), 1), "TPrime");
    WRITE_VECTOR("imec/spike_times_sec_adj.npy", double, "f8", 1.00501);
    assert_refused(folder, NULL, NCORR_ERROR_FORMAT, "run TPrime again");
}

TEST(probes_that_tprime_aligned_show_their_synapse)
{
    const char *first = data_path("awkward/tprime/imec0"),
               *second = data_path("awkward/tprime/imec1");
    merge(first, second, "", 0);
    /* By NumPy, from the two files of adjusted times. */
    assert_near(count_at_the_lag(), 345, 0);
    example_output(text_of("find_connections %s %s --no-plot --merge %s", first,
                           scratch_path("edges"), second),
                   0);
    assert_int_equal(ncorr_table_row_count(written_table("edges/connections.csv")), 1);
}

TEST(a_bare_list_of_onsets_gives_trials_of_a_stated_length)
{
    const char *const paths[] = {write_text("onsets.txt", "0.5\n2.25\n"),
                                 WRITE_VECTOR("onsets.npy", double, "f8", 0.5, 2.25)};
    for (size_t k = 0; k < NCI_COUNT(paths); k++) {
        const ncorr_trials *trials = read_trials(paths[k], TRIAL_OPTIONS(.default_length = 0.5));
        assert_string_equal(column_text(ncorr_trials_table(trials), "stop_time"), "1|2.75");
        ncorr_trials *refused = NULL;
        assert_fails(ncorr_trials_read(context, paths[k], NULL, &refused), NCORR_ERROR_FORMAT,
                     "--window");
    }
}

TEST(an_unchecked_verdict_is_not_shown_as_passed)
{
    const char *out = scratch_path("out");
    const char *unchecked =
        example_output(text_of("functional_modules demo %s --figure svg --controls 0", out), 0);
    assert_contains(unchecked, "were not checked against controls");
    assert_null(strstr(unchecked, "repeat"));
    assert_contains(file_text(scratch_path("out/run.json")), "\"checked\":\tfalse");
    example_output(text_of("find_connections demo %s --no-plot", out), 0);
    assert_contains(file_text(scratch_path("out/run.json")), "\"checked\":\ttrue");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        LISTED(an_offset_or_pulses_put_a_probe_on_the_clock_of_the_first),
        LISTED(adjusted_times_are_read_unless_the_sorters_own_are_named),
        LISTED(probes_that_tprime_aligned_show_their_synapse),
        LISTED(a_bare_list_of_onsets_gives_trials_of_a_stated_length),
        LISTED(an_unchecked_verdict_is_not_shown_as_passed),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

#include "support/support.h"

#include <neurocorr/io.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

/* Unit 10 excites 20 after 2 ms and silences 30 from 1 to 5 ms. Unit 50 is 40 counted again. */
static const char *write_recording(int cycles)
{
    const char *path = scratch_path("spikes.csv");
    FILE *file = fopen(path, "w");
    assert_non_null(file);
    (void)fputs("unit_id,time_s\n", file);
    nci_random random = nci_random_stream(1, 0);
    for (int cycle = 0; cycle < cycles; cycle++) {
        double times[4];
        for (int unit = 0; unit < 4; unit++) {
            times[unit] = 0.05 * (cycle + nci_random_uniform(&random));
            if (unit != 2 || fabs(times[2] - times[0] - 0.003) > 0.002)
                (void)fprintf(file, "%d,%.6f\n", 10 * (unit + 1), times[unit]);
        }
        if (cycle % 5 == 0)
            (void)fprintf(file, "20,%.6f\n",
                          times[0] + 0.002 + 0.0002 * nci_random_normal(&random));
        (void)fprintf(file, "50,%.6f\n", times[3] + 0.0001);
    }
    assert_int_equal(fclose(file), 0);
    return path;
}

static const char *run(int cycles, const char *flags)
{
    return example_output(
        text_of("find_connections %s %s %s", write_recording(cycles), scratch_path("out"), flags),
        0);
}

static const ncorr_table *read_edges(void)
{
    ncorr_table *edges = NULL;
    assert_ok(ncorr_table_read(context, scratch_path("out/connections.csv"), &edges));
    const char *const names[] = {"source", "target", "sign", "lag_ms", "strength", "p", "q"};
    for (size_t c = 0; c < NCI_COUNT(names); c++)
        assert_string_equal(ncorr_table_column_name(edges, c), names[c]);
    return keep(edges);
}

TEST(the_default_finds_both_synapses_and_flags_the_duplicate)
{
    const char *output = run(8000, "");
    assert_contains(output, "1 positive and 1 negative");
    assert_contains(output, "double-counted spikes: 1\n");
    assert_null(strstr(output, "thin"));
    const ncorr_table *edges = read_edges();
    assert_all_near(ncorr_table_numbers(edges, "source"), ((double[]){10, 10}), 2, 0);
    assert_all_near(ncorr_table_numbers(edges, "target"), ((double[]){20, 30}), 2, 0);
    assert_near(ncorr_table_numbers(edges, "lag_ms")[0], 2, 0.2);
    assert_all_near(ncorr_table_numbers(edges, "strength"), ((double[]){0.2, -0.075}), 2, 0.02);
}

TEST(the_other_methods_find_the_peak)
{
    assert_contains(run(8000, "--method flank"), "SDs    Peaks  Troughs");
    assert_near(ncorr_table_numbers(read_edges(), "lag_ms")[0], 2, 0);
    assert_contains(run(8000, "--method jitter --fdr 0.01"), "rate of 0.01");
    assert_near(ncorr_table_numbers(read_edges(), "lag_ms")[0], 2, 0);
}

TEST(the_latency_is_glms_alone_and_the_tests_can_be_left_out)
{
    assert_contains(run(8000, "--no-plot --controls 0"), "could not be checked for shared input");
    assert_int_equal(access(scratch_path("out/tests.csv"), F_OK), 0);
    assert_contains(run(8000, "--no-plot --controls 0 --max-latency-ms 12 --no-tests"),
                    "1 positive");
    assert_int_not_equal(access(scratch_path("out/tests.csv"), F_OK), 0);
    assert_contains(file_text(scratch_path("out/run.json")), "\"shared_edges\":\t0");
    assert_contains(
        example_output(text_of("find_connections demo %s --method jitter --max-latency-ms 9",
                               scratch_path("out")),
                       1),
        "is for --method glm");
}

TEST(thin_data_are_named)
{
    const char *output = run(10, "");
    assert_contains(output, "0 positive and 0 negative");
    assert_contains(output, "The data are thin");
}

TEST(edges_carry_both_units_area_and_quality)
{
    FILE *units = fopen(scratch_path("units.csv"), "w");
    assert_true(units != NULL &&
                fputs("unit_id,area,quality\n10,LGN,good\n20,V1,mua\n", units) >= 0 &&
                fclose(units) == 0);
    (void)run(8000, text_of("--no-plot --controls 0 --units %s", scratch_path("units.csv")));
    const char *text = file_text(scratch_path("out/connections.csv"));
    assert_contains(
        text,
        ",source_area,target_area,source_quality,target_quality,shared_part,direct,both_halves\n");
    assert_contains(text, ",LGN,V1,good,mua,nan,nan,1\n");
    assert_contains(text, ",LGN,,good,,nan,nan,1\n");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        LISTED(the_default_finds_both_synapses_and_flags_the_duplicate),
        LISTED(the_other_methods_find_the_peak),
        LISTED(the_latency_is_glms_alone_and_the_tests_can_be_left_out),
        LISTED(thin_data_are_named),
        LISTED(edges_carry_both_units_area_and_quality),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

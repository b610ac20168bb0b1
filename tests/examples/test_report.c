/* The report's folders. tests/page tries its page in a browser. */
#include "support/trains.h"

#include <dirent.h>
#include <neurocorr/neurocorr.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { SECONDS = 120 };

static FILE *create(const char *name, const char *header)
{
    FILE *file = fopen(scratch_path(name), "w");
    assert_non_null(file);
    (void)fprintf(file, "%s\n", header);
    return file;
}

/* Each odd unit follows the one before it. */
static void write_recording(size_t units, double rate)
{
    trains all = poisson_trains(3, units, rate, SECONDS);
    (void)mkdir(scratch_path("in"), 0700);
    FILE *spikes = create("in/spikes.csv", "unit_id,time_s"),
         *table = create("in/units.csv", "unit_id,depth");
    for (size_t unit = 0; unit < units; unit++) {
        if (unit % 2)
            add_synapse(&all, &all.units[unit - 1], &all.units[unit], 0.2, 0.002, 0.0005);
        (void)fprintf(table, "%zu,%zu\n", unit, 20 * unit);
        for (size_t k = 0; k < all.units[unit].count; k++)
            (void)fprintf(spikes, "%zu,%.6f\n", unit, all.units[unit].times[k]);
    }
    assert_int_equal(fclose(spikes) | fclose(table), 0);
}

static void write_trials(void)
{
    FILE *trials = create("in/trials.csv", "start_time,stop_time,condition");
    for (int k = 0; k < SECONDS; k++)
        (void)fprintf(trials, "%d,%d,%d\n", k, k + 1, k % 4);
    assert_int_equal(fclose(trials), 0);
}

static const char *report(const char *flags, int status)
{
    return example_output(
        text_of("report %s %s %s", scratch_path("in/spikes.csv"), scratch_path("out"), flags),
        status);
}

static bool exists(const char *name)
{
    return access(scratch_path(name), F_OK) == 0;
}

static void assert_same_bytes(const char *first, const char *second)
{
    struct stat own, other;
    assert_that(stat(first, &own) == 0 && stat(second, &other) == 0 && own.st_size == other.st_size,
                "%s and %s differ in size", first, second);
    assert_memory_equal(file_text(first), file_text(second), (size_t)own.st_size);
}

TEST(each_folder_holds_the_files_of_its_program)
{
    static const char *const steps[][3] = {
        {"audit", "audit_sorting", ""},
        {"modules", "functional_modules", "--clean"},
        {"connections", "find_connections", "--clean --method glm --no-tests"},
        {"coupling", "population_coupling", "--clean"},
        {"responses", "response_properties", "--clean"},
        {"pairs", "pair_analysis", "--clean"}};
    write_recording(10, 8);
    write_trials();
    const char *output = report("", 0);
    assert_contains(output, "in/units.csv");
    assert_contains(output, "in/trials.csv");
    assert_contains(output, "out/index.html");
    assert_int_equal(ncorr_table_row_count(written_table("out/connections/connections.csv")), 5);
    assert_false(exists("out/connections/tests.csv"));
    for (size_t k = 0; k < sizeof steps / sizeof *steps; k++) {
        const char *alone = scratch_path(steps[k][0]);
        example_output(text_of("%s %s %s --units %s --trials %s --no-plot %s", steps[k][1],
                               scratch_path("in/spikes.csv"), alone, scratch_path("in/units.csv"),
                               scratch_path("in/trials.csv"), steps[k][2]),
                       0);
        DIR *folder = opendir(alone);
        assert_non_null(folder);
        size_t compared = 0;
        for (const struct dirent *item; (item = readdir(folder)) != NULL;)
            if (item->d_name[0] != '.' && strcmp(item->d_name, "run.json") != 0) {
                assert_same_bytes(text_of("%s/%s", alone, item->d_name),
                                  scratch_path(text_of("out/%s/%s", steps[k][0], item->d_name)));
                compared++;
            }
        (void)closedir(folder);
        assert_true(compared > 0);
    }
}

TEST(a_step_that_the_data_cannot_support_is_explained_and_the_rest_go_on)
{
    write_recording(6, 1);
    assert_contains(report("", 0), "This step has no results");
    assert_contains(file_text(scratch_path("out/modules/run.json")), "given_up");
    assert_false(exists("out/modules/units.csv") || exists("out/responses"));
    assert_true(exists("out/connections/connections.csv") && exists("out/coupling/units.csv"));

    write_recording(1, 8);
    report("", 0);
    assert_true(exists("out/audit/units.csv") && exists("out/index.html"));
    assert_false(exists("out/connections/connections.csv"));
}

TEST(a_rerun_leaves_nothing_of_the_last_and_a_failure_changes_nothing)
{
    write_recording(4, 8);
    write_trials();
    report("", 0);
    assert_true(exists("out/responses/units.csv"));
    const char *page = file_text(scratch_path("out/index.html"));
    assert_contains(report("--fdr 7", 1), "fdr");
    assert_string_equal(file_text(scratch_path("out/index.html")), page);

    assert_int_equal(remove(scratch_path("in/trials.csv")), 0);
    report("", 0);
    assert_false(exists("out/responses/units.csv") || exists("out/pairs/pairs.csv"));
}

TEST(a_table_beside_the_spikes_that_does_not_fit_is_declined)
{
    write_recording(4, 8);
    write_trials();
    assert_contains(report("--window 0,100", 0),
                    "trials.csv lies beside the spikes, but is not used");
    assert_false(exists("out/responses"));

    assert_int_equal(fclose(create("in/units.csv", "unit_id,area\n77,V1")), 0);
    assert_int_equal(fclose(create("in/trials.csv", "start_time,stop_time\n5000,5001\n5002,5003")),
                     0);
    const char *output = report("", 0);
    assert_contains(output, "units.csv lies beside the spikes, but is not used");
    assert_contains(output, "all lie outside the spikes");
    assert_null(strstr(file_text(scratch_path("out/run.json")), "found_"));
    assert_int_equal(ncorr_table_row_count(written_table("out/connections/connections.csv")), 2);
}

TEST(a_skipped_step_leaves_the_results_of_another_program)
{
    write_recording(4, 8);
    example_output(text_of("audit_sorting %s %s --no-plot", scratch_path("in/spikes.csv"),
                           scratch_path("out/pairs")),
                   0);
    report("", 0);
    assert_true(exists("out/pairs/artefacts.csv"));
}

TEST(a_closed_pipe_leaves_no_partial_output)
{
    write_recording(4, 8);
    report("2>&1 | true", 0);
    assert_true(exists("out/index.html") || !exists("out"));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        LISTED(each_folder_holds_the_files_of_its_program),
        LISTED(a_step_that_the_data_cannot_support_is_explained_and_the_rest_go_on),
        LISTED(a_rerun_leaves_nothing_of_the_last_and_a_failure_changes_nothing),
        LISTED(a_table_beside_the_spikes_that_does_not_fit_is_declined),
        LISTED(a_skipped_step_leaves_the_results_of_another_program),
        LISTED(a_closed_pipe_leaves_no_partial_output),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

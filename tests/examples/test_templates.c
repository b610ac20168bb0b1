/* Each file of examples/ runs, on the recording that one of them simulates, and finds its truth. */
#include "support/support.h"

#include <inttypes.h>
#include <neurocorr/neurocorr.h>
#include <stdlib.h>
#include <string.h>

enum { UNITS = 36 };

/* Each word after the program's name is a file in the scratch folder. */
static const char *run(const char *words)
{
    const char *command = strtok(text_of("%s", words), " ");
    for (const char *file; (file = strtok(NULL, " ")) != NULL;)
        command = text_of("%s %s", command, scratch_path(file));
    return example_output(command, 0);
}

static void simulate(void)
{
    assert_contains(run("simulate_recording spikes.csv units.csv trials.csv links.csv"),
                    "of 36 units");
}

TEST(recordings_are_read_selected_and_counted)
{
    simulate();
    const ncorr_table *spikes = written_table("spikes.csv");
    size_t count = 0;
    while (ncorr_table_integers(spikes, "unit_id")[count] == 0)
        count++;
    assert_contains(run("list_units spikes.csv"),
                    text_of("unit 0: %zu spikes, the first at %.4f s", count,
                            *ncorr_table_numbers(spikes, "time_s")));
    assert_contains(example_output(text_of("select_units %s %s A2", scratch_path("spikes.csv"),
                                           scratch_path("units.csv")),
                                   0),
                    "18 of 36 units");
    assert_contains(example_output(text_of("filter_table %s 'unit_id < 7' %s",
                                           scratch_path("units.csv"), scratch_path("few.csv")),
                                   0),
                    "kept 7 of 36");
    assert_contains(run("lag_histograms spikes.csv ccg.npy"), "41 lags from -0.02 s");
    assert_int_equal(ncorr_array_length(written_array("ccg.npy")), UNITS * UNITS * 41);
    assert_contains(run("clean_sorting spikes.csv"), "split cells: 0");
    assert_contains(example_output("list_units no-such-file", 1), "no-such-file");
}

TEST(planted_modules_coupling_and_tuning_are_found)
{
    simulate();
    assert_contains(run("driver_units spikes.csv trials.csv modules.csv"), "modules repeat");
    const char *agreement = strstr(run("choristers spikes.csv coupling.csv"), "agree at ");
    assert_non_null(agreement);
    assert_true(strtod(agreement + strlen("agree at "), NULL) > 0.8);
    const char *preferences = run("preferred_stimuli spikes.csv trials.csv");
    const ncorr_table *truth = written_table("units.csv"), *found = written_table("modules.csv");
    size_t right_modules = 0, right_orientations = 0;
    for (size_t unit = 0; unit < UNITS; unit++) {
        right_modules += strcmp(ncorr_table_texts(truth, "planted_module")[unit],
                                ncorr_table_texts(found, "module")[unit]) == 0;
        const char *lead = text_of("unit %zu prefers ", unit);
        assert_contains(preferences, lead);
        const double angle = strtod(strstr(preferences, lead) + strlen(lead), NULL);
        right_orientations +=
            fabs(remainder(angle - ncorr_table_numbers(truth, "planted_direction")[unit], 180)) <
            45;
    }
    assert_true(right_modules >= UNITS - 3 && right_orientations >= UNITS - 3);
}

TEST(planted_interactions_are_found)
{
    simulate();
    const char *edges = run("list_synapses spikes.csv");
    ncorr_table *planted = NULL;
    assert_ok(
        ncorr_table_filter(context, written_table("links.csv"), "kind = connection", &planted));
    keep(planted);
    size_t found = 0;
    for (size_t row = 0; row < ncorr_table_row_count(planted); row++)
        found += strstr(edges, text_of("%" PRId64 " -> %" PRId64 ": +",
                                       ncorr_table_integers(planted, "source")[row],
                                       ncorr_table_integers(planted, "target")[row])) != NULL;
    assert_true(2 * found > ncorr_table_row_count(planted));
    assert_contains(run("peak_shapes spikes.csv trials.csv"), "sharp synchronous");
    example_output(text_of("find_connections %s %s --method glm --no-tests --controls 0 --no-plot",
                           scratch_path("spikes.csv"), scratch_path("out")),
                   0);
    assert_contains(run("pair_trends spikes.csv trials.csv out/connections.csv"),
                    "strength against signal_correlation: no clear trend");
}

TEST(small_problems_have_their_closed_forms)
{
    assert_contains(run("cluster_rows"), "row 0: 2 4\n");
    /* The groups do not overlap, which 2 of the 126 ways to choose 4 of 9 values give. */
    assert_contains(run("compare_groups"), text_of("p = %.4f", 2.0 / 126));
    /* x = 1 - y / 2 and y = 2 x. */
    assert_contains(run("rate_network"), "rates: 0.50 and 1.00");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        LISTED(recordings_are_read_selected_and_counted),
        LISTED(planted_modules_coupling_and_tuning_are_found),
        LISTED(planted_interactions_are_found),
        LISTED(small_problems_have_their_closed_forms),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

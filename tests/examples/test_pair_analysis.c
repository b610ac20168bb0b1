#include "support/trains.h"

#include <neurocorr/neurocorr.h>
#include <stdio.h>
#include <string.h>

enum { PAIRS = 24, TRIALS = 100 };

static FILE *create(const char *name, const char *header)
{
    FILE *file = fopen(scratch_path(name), "w");
    assert_non_null(file);
    (void)fprintf(file, "%s\n", header);
    return file;
}

/* Pair k lies 20 (k + 1) micrometres apart; the farther, the later and weaker its synapse. */
static const char *write_recording(double strongest)
{
    trains all = poisson_trains(6, 2 * PAIRS, 8, TRIALS);
    FILE *spikes = create("spikes.csv", "unit_id,time_s"),
         *units = create("units.csv", "unit_id,depth,layer");
    FILE *trials = create("trials.csv", "start_time,stop_time,condition");
    for (size_t unit = 0; unit < all.count; unit++) {
        const size_t pair = unit / 2;
        if (unit % 2)
            add_synapse(&all, &all.units[unit - 1], &all.units[unit],
                        strongest * exp(-(double)pair / PAIRS), 0.001 + 0.0003 * (double)pair,
                        0.0004);
        (void)fprintf(units, "%zu,%zu,%s\n", unit, unit % 2 * 20 * (pair + 1),
                      unit % 3 ? "upper" : "lower");
        for (size_t k = 0; k < all.units[unit].count; k++)
            (void)fprintf(spikes, "%zu,%.6f\n", unit, all.units[unit].times[k]);
    }
    for (int k = 0; k < TRIALS; k++)
        (void)fprintf(trials, "%d,%d,%d\n", k, k + 1, k % 4);
    assert_int_equal(fclose(spikes) | fclose(units) | fclose(trials), 0);
    return text_of("%s %s --units %s --trials %s --controls 1", scratch_path("spikes.csv"),
                   scratch_path("out"), scratch_path("units.csv"), scratch_path("trials.csv"));
}

TEST(planted_trends_with_distance_are_found)
{
    const char *output = example_output(text_of("pair_analysis %s", write_recording(0.5)), 0);
    assert_contains(output, "not independent");
    assert_contains(output, "pairings.csv is too small");
    const ncorr_table *pairs = written_table("out/pairs.csv");
    assert_int_equal(ncorr_table_row_count(pairs), PAIRS);
    for (size_t k = 0; k < PAIRS; k++) {
        assert_int_equal(ncorr_table_integers(pairs, "target")[k], 2 * k + 1);
        assert_int_equal(ncorr_table_integers(pairs, "distance")[k], 20 * (k + 1));
        assert_near(ncorr_table_numbers(pairs, "lag_ms")[k], 1 + 0.3 * (double)k, 0.8);
    }
    const char *const *findings = ncorr_table_texts(written_table("out/trends.csv"), "finding");
    assert_string_equal(findings[0], "as in the paper");
    assert_string_equal(findings[1], "as in the paper");
    assert_string_equal(findings[3], "no clear trend");
    const ncorr_table *fits = written_table("out/regressions.csv");
    assert_string_equal(ncorr_table_texts(fits, "term")[1], "distance");
    assert_near(ncorr_table_numbers(fits, "estimate")[1], 0.3 / 20, 0.002);
    assert_true(ncorr_table_numbers(fits, "low")[3] > 0);
    assert_string_equal(*ncorr_table_texts(written_table("out/pairings.csv"), "annotation"),
                        "layer");
}

TEST(the_edges_of_find_connections_show_the_same_trends)
{
    const char *recording = write_recording(0.5);
    example_output(
        text_of("find_connections %s --method glm --max-latency-ms 10 --no-plot", recording), 0);
    assert_int_equal(rename(scratch_path("out"), scratch_path("edges")), 0);
    const char *output = example_output(
        text_of("pair_analysis %s --edges %s", recording, scratch_path("edges/connections.csv")),
        0);
    assert_contains(output, "Trepka et al. 2022");
    assert_int_equal(ncorr_table_row_count(written_table("out/pairs.csv")), PAIRS);
    const char *const *findings = ncorr_table_texts(written_table("out/trends.csv"), "finding");
    assert_string_equal(findings[0], "as in the paper");
    assert_string_equal(findings[1], "as in the paper");
    /* Both units of every third pair are in the upper layer. */
    example_output(text_of("pair_analysis %s --edges %s --keep layer=upper", recording,
                           scratch_path("edges/connections.csv")),
                   0);
    assert_int_equal(ncorr_table_row_count(written_table("out/pairs.csv")), PAIRS / 3);
    assert_contains(
        example_output(text_of("pair_analysis %s --edges %s", recording, scratch_path("units.csv")),
                       1),
        "has no column source");
}

TEST(unrelated_units_have_no_pairs_and_no_trends)
{
    const char *output = example_output(text_of("pair_analysis %s", write_recording(0)), 0);
    assert_contains(output, "too few to look for trends");
    assert_contains(file_text(scratch_path("out/pairs.csv")),
                    "source,target,lag_ms,strength,distance,signal_correlation,noise_correlation");
}

/* Unit 0 fires only early in each trial, and unit 1 only late. */
static const char *write_early_and_late(const char *screen_column)
{
    const trains all = poisson_trains(2, 8, 12, TRIALS);
    FILE *spikes = create("spikes.csv", "unit_id,time_s"),
         *units = create("units.csv", text_of("unit_id,%s", screen_column));
    FILE *trials = create("trials.csv", "start_time,stop_time,block");
    for (size_t unit = 0; unit < all.count; unit++) {
        (void)fprintf(units, "%zu,%d\n", unit, unit != 2);
        for (const double *time = all.units[unit].times;
             time < all.units[unit].times + all.units[unit].count; time++)
            if (unit > 1 || (unit == 0 ? fmod(*time, 1) < 0.4 : fmod(*time, 1) > 0.5))
                (void)fprintf(spikes, "%zu,%.6f\n", unit, *time);
    }
    for (int k = 0; k < TRIALS; k++)
        (void)fprintf(trials, "%d,%d,%d\n", k, k + 1, k / 30);
    assert_int_equal(fclose(spikes) | fclose(units) | fclose(trials), 0);
    return text_of("%s %s --no-plot --units %s --trials %s", scratch_path("spikes.csv"),
                   scratch_path("out"), scratch_path("units.csv"), scratch_path("trials.csv"));
}

TEST(one_flag_makes_each_papers_choice_of_data)
{
    const char *arguments = write_early_and_late("field_on_screen");
    example_output(text_of("functional_modules %s --paper", arguments), 0);
    assert_int_equal(ncorr_table_row_count(written_table("out/units.csv")), 6);
    arguments = write_early_and_late("on_screen");
    assert_contains(
        example_output(text_of("functional_modules %s --paper --keep-trials 'block<2'", arguments),
                       0),
        "6 units; 60 trials");
    assert_memory_equal(ncorr_table_integers(written_table("out/units.csv"), "unit_id"),
                        ((int64_t[]){0, 3}), 16);
    const char *output = example_output(text_of("interaction_classes %s --paper", arguments), 0);
    assert_contains(output, "With --paper");
    assert_contains(output, "of 21 pairs");
    assert_contains(
        example_output(text_of("interaction_classes %s --window 0,1 --paper", arguments), 0),
        "of 28 pairs");
    assert_contains(example_output(text_of("interaction_classes %s %s --paper",
                                           scratch_path("spikes.csv"), scratch_path("out")),
                                   2),
                    "give --trials");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        LISTED(planted_trends_with_distance_are_found),
        LISTED(the_edges_of_find_connections_show_the_same_trends),
        LISTED(unrelated_units_have_no_pairs_and_no_trends),
        LISTED(one_flag_makes_each_papers_choice_of_data),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

/* Annotations, selection, observed time, trials and binning. */
#include "support/support.h"

/* At 1 kHz: unit 2 fires 4 times in the first two seconds, unit 5 twice and unit 9 once. */
static ncorr_spikes *three_units(void)
{
    return spikes_from_samples((int64_t[]){0, 500, 1000, 1999, 250, 1250, 1500},
                               (int64_t[]){2, 2, 2, 2, 5, 5, 9}, 7, 1000);
}

static ncorr_table *unit_table(const int64_t *ids)
{
    ncorr_table *table = NULL;
    assert_ok(ncorr_table_create(context, 3, &table));
    assert_ok(ncorr_table_set_integers(context, keep(table), "unit_id", ids, 3));
    assert_ok(ncorr_table_set_texts(context, table, "area", (const char *[]){"LM", "V1", "AL"}, 3));
    assert_ok(ncorr_table_set_integers(context, table, "channel", (int64_t[]){30, 10, 20}, 3));
    return table;
}

static ncorr_trials *trials_of(const double *starts, const double *stops, size_t count)
{
    ncorr_trials *trials = NULL;
    assert_ok(ncorr_trials_create(context, starts, stops, NULL, count, &trials));
    return keep(trials);
}

static void assert_selects(const ncorr_spikes *spikes, const ncorr_select_options *options,
                           const char *expected)
{
    ncorr_spikes *chosen = NULL;
    assert_ok(ncorr_spikes_select(context, spikes, NULL, options, &chosen));
    const int64_t *ids = ncorr_table_integers(ncorr_spikes_units(keep(chosen)), "unit_id");
    const char *listed = "";
    for (size_t unit = 0; unit < ncorr_spikes_unit_count(chosen); unit++)
        listed = text_of("%s%d", listed, (int)ids[unit]);
    assert_string_equal(listed, expected);
    assert_near(ncorr_spikes_observed_time(chosen, 0), 2, 0);
}

TEST(units_are_selected_by_id_annotation_and_rate)
{
    ncorr_spikes *spikes = NULL, *none = NULL;
    assert_ok(
        ncorr_spikes_annotate(context, three_units(), unit_table((int64_t[]){9, 2, 77}), &spikes));
    keep(spikes);
    assert_warned("1 of 3 units have no row");
    ncorr_select_options options;
    ncorr_select_options_init(&options, sizeof options);
    options.min_rate = 1; /* Unit 5 has exactly this. */
    assert_selects(spikes, &options, "2");
    options.min_rate = 0;
    options.column = "area";
    options.values = "V1, LM";
    assert_selects(spikes, &options, "29");
    options.column = "channel";
    options.values = NULL;
    options.min_value = 11;
    assert_selects(spikes, &options, "9");
    options.min_value = -INFINITY;
    options.unit_ids = (int64_t[]){9, 5, 4};
    options.unit_count = 2;
    assert_selects(spikes, &options, "59");
    options.min_rate = 50;
    assert_fails(ncorr_spikes_select(context, spikes, NULL, &options, &none), NCORR_ERROR_DATA,
                 "highest rate is 2");
    options.unit_count = 3;
    assert_fails(ncorr_spikes_select(context, spikes, NULL, &options, &none), NCORR_ERROR_DATA,
                 "id 4");
    assert_fails(ncorr_spikes_annotate(context, spikes, unit_table((int64_t[]){2, 2, 5}), &none),
                 NCORR_ERROR_DATA, "two rows");
}

TEST(an_interval_excludes_its_end_and_counts_what_it_drops)
{
    const ncorr_spikes *spikes =
        spikes_from_samples((int64_t[]){29999, 30000, 40722}, NEW(int64_t, 3), 3, 30000);
    ncorr_spikes *within = NULL;
    assert_ok(
        ncorr_spikes_restrict(context, spikes, (double[]){0}, (double[]){1}, NULL, 1, &within));
    assert_int_equal(ncorr_spikes_count(keep(within)), 1);
    assert_int_equal(ncorr_spikes_left_out(within), 2);
    assert_near(ncorr_spikes_observed_time(within, 0), 1, 0);
}

TEST(restrictions_join_intersect_and_apply_by_unit)
{
    ncorr_spikes *first = NULL, *second = NULL;
    assert_ok(ncorr_spikes_restrict(context, three_units(), (double[]){1, 0.2, 0.4},
                                    (double[]){3, 0.5, 0.6}, NULL, 3, &first));
    assert_ok(ncorr_spikes_restrict(context, keep(first), (double[]){0.5}, (double[]){1.4},
                                    (int64_t[]){5}, 1, &second));
    double rates[3];
    assert_ok(ncorr_spikes_rates(context, keep(second), NULL, rates, 3));
    assert_all_near(rates, ((double[]){3 / 2.4, 1 / 0.5, 1 / 2.4}), 3, 1e-12);
    assert_ok(ncorr_spikes_rates(context, second, trials_of((double[]){0, 1}, (double[]){1, 2}, 2),
                                 rates, 3));
    assert_all_near(rates, ((double[]){2, NAN, 1}), 3, 0);
    assert_fails(
        ncorr_spikes_restrict(context, first, (double[]){2}, (double[]){1}, NULL, 1, &second),
        NCORR_ERROR_DATA, "interval 0");
}

TEST(times_in_seconds_on_bin_edges_fall_in_the_bin_that_they_start)
{
    enum { BINS = 250 };
    const double offsets[] = {2, 86402, -7.1};
    for (size_t k = 0; k < NCI_COUNT(offsets); k++) {
        double seconds[BINS];
        for (int bin = 0; bin < BINS; bin++)
            seconds[bin] = offsets[k] + bin / 1000.0;
        const ncorr_spike_arrays arrays = {.size = sizeof arrays,
                                           .spike_count = BINS,
                                           .seconds = seconds,
                                           .spike_units = NEW(int64_t, BINS)};
        ncorr_spikes *spikes = NULL;
        ncorr_array *counts = NULL;
        assert_ok(ncorr_spikes_create(context, &arrays, &spikes));
        assert_ok(ncorr_spikes_bin(context, keep(spikes),
                                   trials_of(&offsets[k], (double[]){offsets[k] + 0.25}, 1), 0.001,
                                   &counts));
        assert_int_equal(ncorr_array_length(keep(counts)), BINS);
        for (int bin = 0; bin < BINS; bin++)
            assert_near(ncorr_array_values(counts)[bin], 1, 0);
    }
}

TEST(unequal_trials_are_cut_unless_a_window_says_otherwise)
{
    const ncorr_trials *trials = trials_of((double[]){0, 1}, (double[]){0.6, 2}, 2);
    ncorr_trials *longer = NULL;
    ncorr_array *counts = NULL;
    assert_ok(ncorr_trials_window(context, trials, -0.5, 1, &longer));
    assert_ok(ncorr_spikes_bin(context, three_units(), keep(longer), 0.5, &counts));
    assert_all_near(ncorr_array_values(keep(counts)), ((double[]){0, 1, 1, 1, 1, 1}), 6, 0);
    assert_string_equal(warnings(), "");
    assert_ok(ncorr_spikes_bin(context, three_units(), trials, 0.5, &counts));
    assert_memory_equal(ncorr_array_shape(keep(counts)), ((size_t[]){3, 2, 1}), 3 * sizeof(size_t));
    assert_warned("cut to the shortest");
}

TEST(unobserved_bins_are_not_silence)
{
    ncorr_spikes *spikes = NULL;
    ncorr_array *counts = NULL;
    assert_ok(ncorr_spikes_restrict(context, three_units(), (double[]){0, 1}, (double[]){0.7, 2},
                                    NULL, 2, &spikes));
    assert_ok(ncorr_spikes_bin(context, keep(spikes), NULL, 0.5, &counts));
    assert_all_near(ncorr_array_values(keep(counts)), ((double[]){1, NAN, 1, 1}), 4, 0);
}

TEST(conditions_ascend_and_trials_without_one_are_left_out)
{
    ncorr_table *table = NULL;
    ncorr_trials *trials = NULL;
    assert_ok(ncorr_table_create(context, 3, &table));
    assert_ok(ncorr_table_set_numbers(context, keep(table), "start_time", (double[]){0, 1, 2}, 3));
    assert_ok(ncorr_table_set_numbers(context, table, "stop_time", (double[]){1, 2, 3}, 3));
    assert_ok(ncorr_table_set_numbers(context, table, "condition", (double[]){135, NAN, 45}, 3));
    assert_ok(ncorr_trials_from_table(context, table, NULL, &trials));
    assert_memory_equal(ncorr_trials_conditions(keep(trials)), ((int64_t[]){1, 0}),
                        2 * sizeof(int64_t));
    assert_string_equal(ncorr_trials_condition_name(trials, 0), "45");
    assert_warned("1 of 3 trials");
    assert_fails(ncorr_trials_from_table(context, table, "angle", &trials), NCORR_ERROR_DATA,
                 "no column 'angle'");
    assert_fails(ncorr_trials_create(context, (double[]){3.4}, (double[]){3.1}, NULL, 1, &trials),
                 NCORR_ERROR_DATA, "3.1");
}

static ncorr_status select_and_bin(void *data)
{
    const void *const *inputs = data;
    NCI_AUTO ncorr_spikes *annotated = NULL;
    NCI_AUTO ncorr_spikes *within = NULL;
    NCI_AUTO ncorr_spikes *chosen = NULL;
    NCI_AUTO ncorr_trials *trials = NULL;
    NCI_AUTO ncorr_array *counts = NULL;
    NCI_TRY(ncorr_spikes_annotate(context, inputs[0], inputs[1], &annotated));
    NCI_TRY(ncorr_spikes_restrict(context, annotated, (double[]){0}, (double[]){2}, (int64_t[]){2},
                                  1, &within));
    NCI_TRY(ncorr_trials_create(context, (double[]){0}, (double[]){1}, (int64_t[]){4}, 1, &trials));
    NCI_TRY(ncorr_spikes_select(context, within, trials, NULL, &chosen));
    return ncorr_spikes_bin(context, chosen, trials, 0.1, &counts);
}

TEST(faults_leak_nothing)
{
    assert_survives_faults(select_and_bin,
                           (void *[]){three_units(), unit_table((int64_t[]){2, 5, 9})});
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        LISTED(units_are_selected_by_id_annotation_and_rate),
        LISTED(an_interval_excludes_its_end_and_counts_what_it_drops),
        LISTED(restrictions_join_intersect_and_apply_by_unit),
        LISTED(times_in_seconds_on_bin_edges_fall_in_the_bin_that_they_start),
        LISTED(unequal_trials_are_cut_unless_a_window_says_otherwise),
        LISTED(unobserved_bins_are_not_silence),
        LISTED(conditions_ascend_and_trials_without_one_are_left_out),
        LISTED(faults_leak_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

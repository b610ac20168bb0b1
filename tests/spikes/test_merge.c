#include "support/support.h"

static ncorr_spikes *merged(const ncorr_spikes *a, const ncorr_spikes *b)
{
    ncorr_spikes *out = NULL;
    assert_ok(ncorr_spikes_merge(context, (const ncorr_spikes *[]){a, b}, 2, &out));
    return keep(out);
}

static const ncorr_spikes *probe(int64_t first_id, int64_t second_id, double sample_rate)
{
    return spikes_from_samples((int64_t[]){3000, 6000, 60000},
                               (int64_t[]){first_id, second_id, first_id}, 3, sample_rate);
}

TEST(ids_are_offset_by_a_power_of_ten)
{
    const ncorr_spikes *both = merged(probe(0, 7, 30000), probe(0, 2, 30000));
    assert_memory_equal(ncorr_spikes_unit_ids(both), ((int64_t[]){0, 7, 10000, 10002}), 32);
    assert_memory_equal(ncorr_table_integers(ncorr_spikes_units(both), "probe"),
                        ((int64_t[]){0, 0, 1, 1}), 32);
    assert_memory_equal(ncorr_table_integers(ncorr_spikes_units(both), "probe_unit_id"),
                        ((int64_t[]){0, 7, 0, 2}), 32);
    assert_memory_equal(ncorr_spikes_train(both, 2, NULL), ((int64_t[]){3000, 60000}), 16);
    both = merged(probe(0, 9999, 30000), probe(-1, 2, 30000));
    assert_memory_equal(ncorr_spikes_unit_ids(both), ((int64_t[]){0, 9999, 99999, 100002}), 32);
}

TEST(different_rates_meet_in_nanoseconds_and_keep_observed_time)
{
    ncorr_spikes *narrow = NULL;
    assert_ok(ncorr_spikes_restrict(context, probe(0, 1, 20000), (double[]){0, 5}, (double[]){1, 5},
                                    (int64_t[]){0, 1}, 2, &narrow));
    const ncorr_spikes *both = merged(probe(0, 1, 30000), keep(narrow));
    assert_near(ncorr_spikes_tick_rate(both), 1e9, 0);
    assert_int_equal(*ncorr_spikes_train(both, 0, NULL), 100000000);
    assert_int_equal(*ncorr_spikes_train(both, 2, NULL), 150000000);
    assert_near(ncorr_spikes_observed_time(both, 0), 1.9, 1e-8);
    assert_near(ncorr_spikes_observed_time(both, 2), 1, 0);
    assert_near(ncorr_spikes_observed_time(both, 3), 0, 0);
    assert_int_equal(ncorr_spikes_left_out(both), 2);
}

static const ncorr_spikes *annotated(bool as_text)
{
    const ncorr_spikes *plain = probe(0, 1, 30000);
    ncorr_table *table = NULL;
    ncorr_spikes *out = NULL;
    assert_ok(ncorr_table_copy(context, ncorr_spikes_units(plain), NULL, &table));
    assert_ok(as_text
                  ? ncorr_table_set_texts(context, table, "layer", (const char *[]){"2/3", "4"}, 2)
                  : ncorr_table_set_numbers(context, table, "layer", (double[]){5, NAN}, 2));
    if (as_text)
        assert_ok(ncorr_table_set_integers(context, table, "channel", (int64_t[]){8, 9}, 2));
    assert_ok(ncorr_spikes_annotate(context, plain, keep(table), &out));
    return keep(out);
}

static ncorr_status merge_once(void *parts)
{
    NCI_AUTO ncorr_spikes *out = NULL;
    return ncorr_spikes_merge(context, parts, 2, &out);
}

TEST(annotations_take_the_widest_type)
{
    const ncorr_spikes *parts[] = {annotated(false), annotated(true)};
    const ncorr_table *units = ncorr_spikes_units(merged(parts[0], parts[1]));
    const char *const *layers = ncorr_table_texts(units, "layer");
    assert_string_equal(text_of("%s|%s|%s|%s", layers[0], layers[1], layers[2], layers[3]),
                        "5||2/3|4");
    assert_all_near(ncorr_table_numbers(units, "channel"), ((double[]){NAN, NAN, 8, 9}), 4, 0);
    assert_survives_faults(merge_once, parts);
}

TEST(bad_parts_are_refused)
{
    const ncorr_spikes *parts[] = {probe(0, INT64_MAX, 30000), NULL};
    assert_fails(merge_once(parts), NCORR_ERROR_ARGUMENT, "parts[1] is NULL");
    parts[1] = parts[0];
    assert_fails(merge_once(parts), NCORR_ERROR_DATA, "renumber");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        LISTED(ids_are_offset_by_a_power_of_ten),
        LISTED(different_rates_meet_in_nanoseconds_and_keep_observed_time),
        LISTED(annotations_take_the_widest_type),
        LISTED(bad_parts_are_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

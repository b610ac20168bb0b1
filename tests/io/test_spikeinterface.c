/* SpikeInterface's saved sortings. */
#include "io/archives.h"

#define TRAINS "0:; 1: 0.002; 2: 0.001 0.003"

static const char *write_sorting(const char *ids, int segments, const void *records, size_t count)
{
#ifndef NCI_WITH_CJSON
    skip();
#endif
    write_text("s/numpysorting_info.json",
               text_of("{\"sampling_frequency\": 1e3, \"unit_ids\": %s, \"num_segments\": %d}", ids,
                       segments));
    write_npy(
        "s/spikes.npy",
        text_of("{'descr': [('segment_index', '=i8'), ('amplitude', '=f8'), ('unit_index', '=i8'), "
                "('sample_index', '=i8')], 'fortran_order': False, 'shape': (%zu,), }",
                count),
        records, count * sizeof(int64_t[4]));
    return scratch_path("s");
}

TEST(a_folder_keeps_names_silent_units_and_properties)
{
    const char *sorting = write_spikeinterface("analyzer/sorting");
    write_text("analyzer/spikeinterface_info.json", "{}");
#ifdef NCI_WITH_CJSON
    const char *const paths[] = {sorting, scratch_path("analyzer"),
                                 text_of("%s/spikes.npy", sorting)};
    for (size_t k = 0; k < NCI_COUNT(paths); k++) {
        const ncorr_spikes *spikes = read_spikes(paths[k], NULL);
        assert_string_equal(trains_text(spikes), TRAINS);
        assert_annotation(spikes, "unit_name", "a9|a10|b");
        assert_annotation(spikes, "area", "M2|\u6D77|V1");
    }
    assert_string_equal(warnings(), "");
    assert_read_survives_faults(sorting);
#else
    assert_refused(sorting, NULL, NCORR_ERROR_NOT_BUILT, "NCORR_WITH_CJSON");
#endif
}

TEST(an_npz_file_gives_the_same)
{
#ifdef NCI_WITH_ZIP
    assert_string_equal(trains_text(read_spikes(write_npz("a.npz"), NULL)), TRAINS);
    assert_read_survives_faults(scratch_path("a.npz"));
    assert_refused(WRITE_ZIP("b.npz", {"arr_0.npy", nci_bytes_of("")}), NULL, NCORR_ERROR_FORMAT,
                   "neither SpikeInterface's");
#else
    skip();
#endif
}

TEST(ids_that_are_plain_numbers_stay_so)
{
    const int64_t records[][4] = {{0, 0, 0, 5}, {0, 0, 1, 6}};
    assert_string_equal(trains_text(read_spikes(write_sorting("[12, 7]", 1, records, 2), NULL)),
                        "7: 0.006; 12: 0.005");
    assert_string_equal(
        trains_text(read_spikes(write_sorting("[\"12\", \"7\"]", 1, records, 2), NULL)),
        "7: 0.006; 12: 0.005");
    assert_annotation(read_spikes(write_sorting("[\"07\", \"7\"]", 1, records, 2), NULL),
                      "unit_name", "7|07");
    assert_refused(write_sorting("[\"a\", \"a\"]", 1, records, 2), NULL, NCORR_ERROR_DATA,
                   "two units are named 'a'");
    assert_refused(write_sorting("[\"a\"]", 1, records, 2), NULL, NCORR_ERROR_DATA,
                   "spike 1 has a unit or segment");
    assert_refused(write_sorting("[1, \"a\"]", 1, records, 2), NULL, NCORR_ERROR_FORMAT,
                   "neither all texts");
}

TEST(segments_are_kept_apart_and_are_trials)
{
    const int64_t records[][4] = {{0, 0, 0, 100}, {1, 0, 1, 102}, {0, 0, 1, 1499}, {1, 0, 0, 999}};
    const char *path = write_sorting("[0, 1]", 2, records, 4);
    const ncorr_spikes *spikes = read_spikes(path, NULL);
    assert_string_equal(trains_text(spikes), "0: 0.1 12.999; 1: 1.499 12.102");
    assert_near(ncorr_spikes_observed_time(spikes, 0), 2.5, 0);
    assert_warned("the second from 12 s");
    const ncorr_table *trials = ncorr_trials_table(read_trials(path, NULL));
    assert_string_equal(column_text(trials, "start_time"), "0|12");
    assert_string_equal(column_text(trials, "stop_time"), "1.5|13");
    assert_read_survives_faults(path);
}

TEST(many_blocks_are_the_same_on_any_threads)
{
    enum { SPIKES = 250000 };
    int64_t(*records)[4] = test_memory(SPIKES, sizeof *records);
    for (int64_t k = 0; k < SPIKES; k++)
        memcpy(records[k], (int64_t[]){0, 0, k % 2, k}, sizeof *records);
    const char *path = write_sorting("[0, 1]", 1, records, SPIKES);
    for (size_t threads = 1; threads <= 3; threads += 2) {
        assert_ok(ncorr_context_set_threads(context, threads));
        const ncorr_spikes *spikes = read_spikes(path, NULL);
        for (int64_t k = 0; k < SPIKES; k++)
            assert_int_equal(ncorr_spikes_train(spikes, k % 2, NULL)[k / 2], k);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        LISTED(a_folder_keeps_names_silent_units_and_properties),
        LISTED(an_npz_file_gives_the_same),
        LISTED(ids_that_are_plain_numbers_stay_so),
        LISTED(segments_are_kept_apart_and_are_trials),
        LISTED(many_blocks_are_the_same_on_any_threads),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

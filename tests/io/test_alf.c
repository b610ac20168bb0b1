/* ALF's namespaces, revisions, parts and trials. */
#include "io/samples.h"

#include <unistd.h>

static void write_sorting(const char *prefix, double time, int64_t cluster)
{
    WRITE_VECTOR(text_of("alf/%sspikes.times.npy", prefix), double, "f8", time);
    WRITE_VECTOR(text_of("alf/%sspikes.clusters.npy", prefix), int64_t, "i8", cluster);
}

static const ncorr_spikes *read_alf(const char *name)
{
    return read_spikes(scratch_path(text_of("alf/%s", name)), NULL);
}

TEST(a_namespace_takes_nothing_from_a_rival_sorting)
{
    write_sorting("_av_", 0.5, 1);
    write_sorting("_ks_", 0.75, 1);
    assert_refused(scratch_path("alf"), NULL, NCORR_ERROR_FORMAT, "give the path of one");
    write_sorting("", 0.25, 0);
    WRITE_VECTOR("alf/clusters.depths.npy", double, "f8", 10, 20);
    write_text("alf/cluster_group.tsv", "cluster_id\tgroup\n1\tgood\n");
    assert_string_equal(trains_text(read_alf("")), "0: 0.25");
    const ncorr_spikes *spikes = read_alf("_av_spikes.times.npy");
    assert_string_equal(trains_text(spikes), "1: 0.5");
    assert_annotation(spikes, "depth", "absent");
    assert_annotation(spikes, "quality", "absent");
    assert_int_equal(unlink(scratch_path("alf/_av_spikes.clusters.npy")), 0);
    assert_refused(scratch_path("alf/_av_spikes.times.npy"), NULL, NCORR_ERROR_FORMAT,
                   "_av_spikes.clusters.npy is missing");
}

TEST(each_file_comes_from_the_latest_revision_that_has_it)
{
    write_sorting("", 0.25, 0);
    WRITE_VECTOR("alf/clusters.depths.npy", double, "f8", 10, 20);
    WRITE_VECTOR("alf/#2023-01-02#/spikes.times.npy", double, "f8", 0.5);
    assert_string_equal(trains_text(read_alf("")), "0: 0.5");
    assert_annotation(read_alf(""), "depth", "10");
    write_sorting("#2024-05-06#/", 0.75, 1);
    assert_string_equal(trains_text(read_alf("")), "1: 0.75");
    assert_warned("the revision #2024-05-06# is read");
    assert_annotation(read_alf(""), "depth", "absent");
    assert_warned("clusters.depths.npy is older");
    assert_string_equal(trains_text(read_alf("spikes.times.npy")), "0: 0.25");
    assert_string_equal(trains_text(read_alf("#2023-01-02#/")), "0: 0.5");
    assert_string_equal(trains_text(read_alf("#2023-01-02#/spikes.times.npy")), "0: 0.5");
    assert_read_survives_faults(scratch_path("alf"));
}

TEST(parts_are_joined_but_versions_are_not)
{
    WRITE_VECTOR("alf/spikes.times.a.npy", double, "f8", 0.1, 0.2);
    WRITE_VECTOR("alf/spikes.times.b.npy", double, "f8", 0.3);
    WRITE_VECTOR("alf/spikes.clusters.a.npy", int32_t, "i4", 1, 2);
    WRITE_VECTOR("alf/spikes.clusters.b.npy", int32_t, "i4", 1);
    assert_string_equal(trains_text(read_alf("spikes.times.b.npy")), "1: 0.1 0.3; 2: 0.2");
    assert_read_survives_faults(scratch_path("alf"));
    WRITE_VECTOR("alf/spikes.times.b.npy", float, "f4", 1);
    assert_refused(scratch_path("alf"), NULL, NCORR_ERROR_FORMAT, "cannot be joined");
    for (int k = 0; k < 2; k++)
        WRITE_VECTOR(text_of("two/spikes.times.%08d-0000-4000-8000-00000000abcd.npy", k), double,
                     "f8", 0.1);
    assert_refused(scratch_path("two"), NULL, NCORR_ERROR_FORMAT, "move one away");
}

TEST(clusters_that_phy_made_have_labels_but_no_attributes)
{
    WRITE_VECTOR("alf/spikes.times.npy", double, "f8", 0.1, 0.2);
    WRITE_VECTOR("alf/spikes.clusters.npy", int32_t, "i4", 0, 3);
    WRITE_VECTOR("alf/clusters.depths.npy", double, "f8", 10, 20, 30);
    write_text("alf/cluster_group.tsv", "cluster_id\tgroup\n0\tnoise\n3\tgood\n");
    assert_annotation(read_alf(""), "quality", "noise|good");
    assert_all_near(ncorr_table_numbers(ncorr_spikes_units(read_alf("")), "depth"),
                    ((double[]){10, NAN}), 2, 0);
}

TEST(trials_are_an_object_whose_attributes_are_columns)
{
    const char *folder = scratch_path("alf");
    ncorr_trials *refused = NULL;
    write_text("alf/_ibl_trials.table.pqt", "PAR1\x15");
    WRITE_VECTOR("alf/_ibl_trials.stimOn_times.npy", double, "f8", 0.5, NAN, 4.5);
    assert_fails(ncorr_trials_read(context, folder, NULL, &refused), NCORR_ERROR_FORMAT,
                 "pandas.read_parquet");
    for (int fortran = 0; fortran < 2; fortran++) {
        write_npy("alf/_ibl_trials.intervals.npy",
                  text_of("{'descr': '=f8', 'fortran_order': %s, 'shape': (3, 2), }",
                          fortran ? "True" : "False"),
                  fortran ? (double[]){0, 2, 4, 1, 3, 5} : (double[]){0, 1, 2, 3, 4, 5}, 48);
        assert_string_equal(column_text(ncorr_trials_table(read_trials(folder, NULL)), "stop_time"),
                            "1|3|5");
    }
    WRITE_VECTOR("alf/_ibl_trials.choice.npy", int8_t, "i1", 1, 1, 1);
    WRITE_VECTOR("alf/#2024#/_ibl_trials.choice.npy", int8_t, "i1", 1, 1, -1);
    const ncorr_trials *trials = read_trials(
        folder, TRIAL_OPTIONS(.columns = "start_time=stimOn_times", .condition_columns = "choice"));
    assert_string_equal(column_text(ncorr_trials_table(trials), "start_time"), "0.5|4.5");
    assert_int_equal(ncorr_trials_condition_count(trials), 2);
    WRITE_VECTOR("alf/_ibl_trials.reward.npy", int8_t, "i1", 1, 1);
    assert_fails(ncorr_trials_read(context, folder, NULL, &refused), NCORR_ERROR_FORMAT,
                 "has 2 rows");
}

static void write_intervals(const char *name, double start)
{
    write_npy(text_of("alf/%s", name),
              "{'descr': '=f8', 'fortran_order': False, 'shape': (1, 2), }",
              (double[]){start, start + 1}, 2 * sizeof start);
}

static const char *starts_of(const char *name)
{
    return column_text(ncorr_trials_table(read_trials(scratch_path(text_of("alf/%s", name)), NULL)),
                       "start_time");
}

TEST(the_file_that_is_named_is_the_one_that_is_read)
{
    write_sorting("", 0.25, 0);
    WRITE_VECTOR("alf/spikes.times_probeClock.npy", double, "f8", 0.5);
    WRITE_VECTOR("alf/spikes.times.raw.npy", double, "f8", 0.75);
    assert_string_equal(trains_text(read_alf("")), "0: 0.25");
    assert_string_equal(trains_text(read_alf("spikes.times_probeClock.npy")), "0: 0.5");
    assert_string_equal(trains_text(read_alf("spikes.times.raw.npy")), "0: 0.75");
    write_intervals("_ibl_trials.intervals_bpod.npy", 7);
    assert_string_equal(starts_of("_ibl_trials.intervals_bpod.npy"), "7");
    write_intervals("_ibl_trials.intervals.npy", 3);
    assert_string_equal(starts_of("_ibl_trials.intervals_bpod.npy"), "7");
    assert_string_equal(starts_of(""), "3");
}

TEST(trials_that_a_parquet_revision_replaces_are_refused)
{
    ncorr_trials *trials = NULL;
    write_intervals("_ibl_trials.intervals.npy", 3);
    write_text("alf/#2025-01-01#/_ibl_trials.table.pqt", "PAR1");
    assert_int_equal(ncorr_trials_read(context, scratch_path("alf"), NULL, &trials),
                     NCORR_ERROR_FORMAT);
    assert_contains(ncorr_context_error(context), "replaces _ibl_trials.intervals.npy");
    assert_string_equal(starts_of("_ibl_trials.intervals.npy"), "3");
}

TEST(numbered_curation_gives_the_quality)
{
    WRITE_VECTOR("alf/spikes.times.npy", double, "f8", 1, 2, 3, 4);
    WRITE_VECTOR("alf/spikes.clusters.npy", int64_t, "i8", 0, 1, 2, 3);
    WRITE_VECTOR("alf/clusters._phy_annotation.npy", double, "f8", 3, 0, 1, 2);
    assert_annotation(read_alf(""), "quality", "good|noise|mua|good");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        LISTED(a_namespace_takes_nothing_from_a_rival_sorting),
        LISTED(each_file_comes_from_the_latest_revision_that_has_it),
        LISTED(parts_are_joined_but_versions_are_not),
        LISTED(clusters_that_phy_made_have_labels_but_no_attributes),
        LISTED(trials_are_an_object_whose_attributes_are_columns),
        LISTED(the_file_that_is_named_is_the_one_that_is_read),
        LISTED(trials_that_a_parquet_revision_replaces_are_refused),
        LISTED(numbered_curation_gives_the_quality),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

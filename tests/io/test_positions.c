/* The units' x and y from the arrays of Kilosort and ALF folders. */
#include "io/samples.h"
#include "spikes/places.h"

static const char *write_floats(const char *name, const char *shape, bool fortran,
                                const float *values, size_t count)
{
    return write_npy(name,
                     text_of("{'descr': '=f4', 'fortran_order': %s, 'shape': (%s), }",
                             fortran ? "True" : "False", shape),
                     values, count * sizeof *values);
}

/* Cluster 7 has the first and the last spike. */
static const char *write_kilosort(void)
{
    WRITE_VECTOR("ks/spike_times.npy", int64_t, "i8", 10, 20, 30);
    WRITE_VECTOR("ks/spike_clusters.npy", int32_t, "i4", 7, 2, 7);
    write_text("ks/params.py", "sample_rate = 30000.\n");
    return scratch_path("ks");
}

static void assert_places(const char *path, const char *x, const char *y)
{
    const ncorr_spikes *spikes = read_spikes(path, NULL);
    assert_annotation(spikes, "x", x);
    assert_annotation(spikes, "y", y);
}

TEST(a_cluster_lies_at_the_mean_of_its_spikes)
{
    const char *path = write_kilosort();
    write_floats("ks/spike_positions.npy", "3, 2", false, (float[]){10, 100, 5, 6, 20, 300}, 6);
    assert_places(path, "5|15", "6|200");
    write_floats("ks/spike_positions.npy", "3, 2", true, (float[]){10, 5, 20, 100, 6, NAN}, 6);
    assert_places(path, "5|15", "6|100");
    assert_read_survives_faults(path);
}

TEST(or_else_at_the_peak_channels_of_its_templates)
{
    const char *path = write_kilosort();
    WRITE_VECTOR("ks/spike_templates.npy", uint32_t, "u4", 0, 1, 1);
    write_floats("ks/channel_positions.npy", "3, 2", false, (float[]){0, 0, 16, 20, 32, 40}, 6);
    write_floats("ks/templates.npy", "2, 2, 3", false,
                 (float[]){1, 0, 0, 0, -3, 2, 0, 1, 0, 0, 0, -2}, 12);
    assert_places(path, "32|24", "40|30");
    assert_read_survives_faults(path);
}

TEST(positions_that_do_not_fit_leave_the_spikes_readable)
{
    const char *path = write_kilosort();
    write_floats("ks/spike_positions.npy", "2, 2", false, (float[]){1, 2, 3, 4}, 4);
    assert_places(path, "absent", "absent");
    assert_warned("spike_positions.npy has 2 rows for 3 spikes");
    write_text("ks/spike_positions.npy", "no array");
    assert_places(path, "absent", "absent");
}

TEST(an_alf_cluster_lies_at_its_channel)
{
    WRITE_VECTOR("alf/spikes.times.npy", double, "f8", 0.1, 0.2, 0.3);
    WRITE_VECTOR("alf/spikes.clusters.npy", int32_t, "i4", 0, 1, 2);
    WRITE_VECTOR("alf/clusters.channels.npy", int64_t, "i8", 1, 0, 5);
    write_floats("alf/channels.localCoordinates.npy", "2, 2", false, (float[]){43, 20, 11, 40}, 4);
    const ncorr_table *units = ncorr_spikes_units(read_spikes(scratch_path("alf"), NULL));
    assert_all_near(ncorr_table_numbers(units, "x"), ((double[]){11, 43, NAN}), 3, 0);
    assert_all_near(ncorr_table_numbers(units, "y"), ((double[]){40, 20, NAN}), 3, 0);
}

/* Two templates on the channels 2, 0 and 1, 3, with padding that is larger than either. */
TEST(sparse_templates_name_their_channels_and_shanks_keep_units_apart)
{
    const char *path = write_kilosort();
    WRITE_VECTOR("ks/spike_templates.npy", uint32_t, "u4", 0, 1, 0);
    write_floats("ks/channel_positions.npy", "4, 2", false, (float[]){0, 0, 0, 20, 8, 0, 8, 20}, 8);
    write_floats("ks/templates.npy", "2, 2, 3", false,
                 (float[]){-3, 1, 9, 0, 0, 0, 0, 0, 0, 2, 1, 9}, 12);
    write_floats("ks/template_ind.npy", "2, 3", false, (float[]){2, 0, -1, 1, 3, -1}, 6);
    assert_places(path, "0|8", "20|0");
    WRITE_VECTOR("ks/channel_shanks.npy", int32_t, "i4", 0, 0, 0, 0);
    assert_annotation(read_spikes(path, NULL), "shank", "absent");
    WRITE_VECTOR("ks/channel_shanks.npy", int32_t, "i4", 0, 0, 1, 1);
    const ncorr_spikes *spikes = read_spikes(path, NULL);
    assert_annotation(spikes, "shank", "0|1");
    NCI_SCRATCH(scratch, context);
    nci_places places;
    assert_ok(nci_places_open(context, &scratch, ncorr_spikes_units(spikes), &places));
    assert_true(isinf(nci_distance(&places, 0, 1)));
    places.x = (double[]){0, 250};
    assert_near(nci_distance(&places, 0, 1), hypot(250, 20), 1e-9);
    assert_string_equal(warnings(), "");
    assert_read_survives_faults(path);
}

TEST(every_file_of_cluster_labels_is_a_column)
{
    const char *path = write_kilosort();
    write_text("ks/cluster_KSLabel.tsv", "cluster_id\tKSLabel\n2\tgood\n7\tmua\n");
    write_text("ks/cluster_tool.tsv", "cluster_id\ttool\n2\tGOOD\n7\tNOISE\n");
    write_text("ks/cluster_info.tsv", "cluster_id\ttool\n2\tstale\n7\tstale\n");
    assert_annotation(read_spikes(path, NULL), "tool", "GOOD|NOISE");
    assert_string_equal(warnings(), "");
    write_text("ks/cluster_tool.tsv", "cluster_id\ttool\n2\tNOISE\n7\tGOOD\n");
    write_text("ks/cluster_broken.tsv", "a\tb\n1\t2\n");
    assert_annotation(read_spikes(path, NULL), "quality", "good|mua");
    assert_warned("1 of the units whose quality is good have another label in the column tool");
    assert_warned("cluster_broken.tsv is not used");
    assert_read_survives_faults(path);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        LISTED(a_cluster_lies_at_the_mean_of_its_spikes),
        LISTED(or_else_at_the_peak_channels_of_its_templates),
        LISTED(positions_that_do_not_fit_leave_the_spikes_readable),
        LISTED(an_alf_cluster_lies_at_its_channel),
        LISTED(sparse_templates_name_their_channels_and_shanks_keep_units_apart),
        LISTED(every_file_of_cluster_labels_is_a_column),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

#include "io/samples.h"

#ifdef NCI_WITH_HDF5

#include <errno.h>
#include <hdf5.h>
#include <sys/file.h>
#include <sys/syscall.h>
#include <unistd.h>

#define ELECTRODES "/general/extracellular_ephys/electrodes"

static const char *path;

/* Adds or replaces a dataset, compressed in chunks of two rows. NULL values are never written. */
static void put(const char *name, hid_t type, const void *values, size_t rows, size_t columns)
{
    const hid_t file = H5Fopen(path, H5F_ACC_RDWR, H5P_DEFAULT);
    const hid_t links = H5Pcreate(H5P_LINK_CREATE);
    const hid_t layout = H5Pcreate(H5P_DATASET_CREATE);
    const int rank = columns > 1 ? 2 : 1;
    const hid_t space =
        H5Screate_simple(rank, (hsize_t[]){rows, columns}, (hsize_t[]){H5S_UNLIMITED, columns});
    H5Pset_create_intermediate_group(links, 1);
    H5Pset_chunk(layout, rank, (hsize_t[]){2, columns});
    if (H5Tis_variable_str(type) <= 0)
        H5Pset_deflate(layout, 1);
    H5E_BEGIN_TRY
    {
        H5Ldelete(file, name, H5P_DEFAULT);
    }
    H5E_END_TRY;
    const hid_t dataset = H5Dcreate2(file, name, type, space, links, layout, H5P_DEFAULT);
    assert_true(values == NULL ||
                H5Dwrite(dataset, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, values) >= 0);
    assert_int_equal(H5Dclose(dataset) + H5Sclose(space) + H5Pclose(layout) + H5Pclose(links) +
                         H5Fclose(file),
                     0);
}

#define PUT(name, c_type, type, ...) \
    put(name, type, (c_type[]){__VA_ARGS__}, NCI_COUNT(((c_type[]){__VA_ARGS__})), 1)
#define PUT_NUMBERS(name, ...) PUT(name, double, H5T_NATIVE_DOUBLE, __VA_ARGS__)
#define PUT_INTEGERS(name, ...) PUT(name, int64_t, H5T_NATIVE_INT64, __VA_ARGS__)
#define PUT_TEXTS(name, ...) PUT(name, const char *, text_type(H5T_VARIABLE), __VA_ARGS__)

static hid_t text_type(size_t size)
{
    const hid_t type = H5Tcopy(H5T_C_S1);
    H5Tset_size(type, size);
    H5Tset_strpad(type, H5T_STR_NULLPAD);
    return type;
}

static void create_file(void)
{
    path = scratch_path("a.nwb");
    assert_int_equal(H5Fclose(H5Fcreate(path, H5F_ACC_TRUNC, H5P_DEFAULT, H5P_DEFAULT)), 0);
}

static void write_three_units(void)
{
    create_file();
    PUT_INTEGERS("/units/id", 30, 10, 20);
    PUT_NUMBERS("/units/spike_times", 0.3, 0.1, 0.2, 6, 15, 7);
    PUT("/units/spike_times_index", uint8_t, H5T_NATIVE_UINT8, 3, 5, 6);
    PUT_INTEGERS(ELECTRODES "/id", 2, 1, 850);
    put(ELECTRODES "/location", text_type(4), "VISpCA1\0LGd", 3, 1);
    put(ELECTRODES "/rel_x", H5T_NATIVE_DOUBLE, (double[]){11, 27, 43}, 3, 1);
    put(ELECTRODES "/rel_y", H5T_NATIVE_DOUBLE, (double[]){20, 40, 60}, 3, 1);
}

TEST(trains_are_sorted_and_keep_their_ids)
{
    write_three_units();
    assert_string_equal(trains_text(read_spikes(path, NULL)), "10: 6 15; 20: 7; 30: 0.1 0.2 0.3");
    assert_string_equal(
        trains_text(read_spikes(path, SPIKE_OPTIONS(.time_unit = NCORR_TIME_MILLISECONDS))),
        "10: 0.006 0.015; 20: 0.007; 30: 0.0001 0.0002 0.0003");
    assert_string_equal(warnings(), "");
    PUT_INTEGERS("/units/id", 1, 1, 1);
    assert_string_equal(trains_text(read_spikes(path, NULL)), "0: 0.1 0.2 0.3; 1: 6 15; 2: 7");
    assert_warned("numbered by row");
}

TEST(a_ragged_index_may_stand_still_but_not_fall)
{
    create_file();
    PUT_INTEGERS("/units/id", 0, 1, 2, 3);
    PUT_NUMBERS("/units/spike_times", 0.1, 0.2, 0.3);
    PUT("/units/spike_times_index", int8_t, H5T_NATIVE_INT8, 0, 2, 2, 3);
    assert_string_equal(trains_text(read_spikes(path, NULL)), "0:; 1: 0.1 0.2; 2:; 3: 0.3");
    PUT_INTEGERS("/units/id", 0, 1);
    assert_refused(path, NULL, NCORR_ERROR_FORMAT, "has 4 entries but the table has 2 rows");
    const int64_t bad[][2] = {{2, 1}, {2, 4}, {1, 2}, {1, -3}};
    for (size_t k = 0; k < NCI_COUNT(bad); k++) {
        PUT_INTEGERS("/units/spike_times_index", bad[k][0], bad[k][1]);
        assert_refused(path, NULL, NCORR_ERROR_FORMAT, "/units/spike_times_index[1] is");
    }
}

TEST(electrodes_are_row_numbers)
{
    write_three_units();
    PUT_INTEGERS("/units/electrodes", 2, 0, 1);
    assert_annotation(read_spikes(path, NULL), "area", "VISp|CA1|LGd");
    assert_annotation(read_spikes(path, NULL), "x", "11|27|43");
    assert_annotation(read_spikes(path, NULL), "y", "20|40|60");
    PUT_INTEGERS("/units/electrodes_index", 2, 2, 3);
    assert_annotation(read_spikes(path, NULL), "area", "|CA1|LGd");
    PUT_INTEGERS("/units/electrodes", 850, 0, 1);
    assert_refused(path, NULL, NCORR_ERROR_FORMAT, "/units/electrodes[0] is 850");
}

TEST(allen_channels_are_ids_and_only_chosen_units_are_read)
{
    write_three_units();
    PUT_INTEGERS("/units/peak_channel_id", 2, 850, 1);
    PUT_TEXTS("/units/quality", "good", "noise", "good");
    PUT_NUMBERS("/units/isi_violations", 0.5, 2, 0);
    PUT_NUMBERS("/units/spike_amplitudes", 1, 2, 3, 4, 5, 6);
    PUT_INTEGERS("/units/spike_amplitudes_index", 3, 5, 6);
    PUT_INTEGERS(ELECTRODES "/local_index", 5, 6, 7);
    const ncorr_table *units = read_units(path);
    assert_string_equal(column_text(units, "unit_id"), "30|10|20");
    assert_string_equal(column_text(units, "area"), "VISp|LGd|CA1");
    assert_string_equal(column_text(units, "channel"), "5|7|6");
    assert_string_equal(column_text(units, "spike_amplitudes"), "absent");

    PUT_NUMBERS("/units/spike_times", 0.3, 0.1, 0.2, 6, NAN, 7);
    assert_refused(path, NULL, NCORR_ERROR_DATA,
                   "/units/spike_times: the time at index 4 is nan; remove");
    const ncorr_spikes *good = read_spikes(path, SPIKE_OPTIONS(.unit_filter = NCORR_UNITS_GOOD));
    assert_string_equal(trains_text(good), "20: 7; 30: 0.1 0.2 0.3");
    assert_annotation(good, "isi_violations", "0|0.5");
    assert_string_equal(
        trains_text(read_spikes(path, SPIKE_OPTIONS(.unit_ids = (int64_t[]){20}, .unit_count = 1))),
        "20: 7");
}

static const char *observed_times(const ncorr_spikes *spikes)
{
    return text_of("%g %g %g", ncorr_spikes_observed_time(spikes, 0),
                   ncorr_spikes_observed_time(spikes, 1), ncorr_spikes_observed_time(spikes, 2));
}

TEST(unobserved_and_invalid_time_are_not_silence)
{
    write_three_units();
    put("/units/obs_intervals", H5T_NATIVE_DOUBLE, (double[]){0, 10, 5, 20, 0, 2, 6, 8}, 4, 2);
    PUT_INTEGERS("/units/obs_intervals_index", 1, 2, 4);
    assert_string_equal(observed_times(read_spikes(path, NULL)), "15 4 10");
    PUT_NUMBERS("/intervals/invalid_times/start_time", 6.5, 0);
    PUT_NUMBERS("/intervals/invalid_times/stop_time", 7.5, 1);
    const ncorr_spikes *spikes = read_spikes(path, NULL);
    assert_string_equal(observed_times(spikes), "14 2 8");
    assert_string_equal(trains_text(spikes), "10: 6 15; 20:; 30:");
    assert_warned("4 spikes lie outside");

    PUT_INTEGERS("/units/electrodes", 0, 1, 2);
    PUT_TEXTS(ELECTRODES "/group_name", "probeA", "probeB", "probeB");
    PUT_TEXTS("/intervals/invalid_times/tags", "all", "fault", "probeB");
    PUT_INTEGERS("/intervals/invalid_times/tags_index", 1, 3);
    assert_string_equal(observed_times(read_spikes(path, NULL)), "14 2 9");
    assert_read_survives_faults(path);
}

TEST(an_interval_excludes_its_end)
{
    create_file();
    PUT_INTEGERS("/units/id", 1);
    PUT_INTEGERS("/units/spike_times", 29999, 30000, 40722);
    PUT_INTEGERS("/units/spike_times_index", 3);
    put("/units/obs_intervals", H5T_NATIVE_DOUBLE, (double[]){0, 30000}, 1, 2);
    const ncorr_spikes *spikes =
        read_spikes(path, SPIKE_OPTIONS(.time_unit = NCORR_TIME_SAMPLES, .sample_rate = 30000));
    assert_int_equal(ncorr_spikes_count(spikes), 1);
    assert_int_equal(ncorr_spikes_left_out(spikes), 2);
}

static void put_intervals(const char *name)
{
    PUT_INTEGERS(text_of("/intervals/%s/id", name), 0, 1, 2, 3, 4, 5);
    PUT(text_of("/intervals/%s/start_time", name), float, H5T_NATIVE_FLOAT, 0, 1, 2, 3, 4, 5);
    PUT(text_of("/intervals/%s/stop_time", name), float, H5T_NATIVE_FLOAT, 0.5F, 2, 3, 4, 5, 6);
}

TEST(any_interval_table_can_be_the_trials)
{
    ncorr_trials *trials = NULL;
    write_three_units();
    assert_fails(ncorr_trials_read(context, path, NULL, &trials), NCORR_ERROR_FORMAT,
                 "no table under /intervals");
    put_intervals("epochs");
    put_intervals("gratings");
    PUT_TEXTS("/intervals/gratings/orientation", "135.0", "null", "45.0", "N/A", "", "NaN");
    trials = read_trials(path, TRIAL_OPTIONS(.condition_columns = "orientation"));
    assert_string_equal(column_text(ncorr_trials_table(trials), "stop_time"), "0.5|3");
    assert_string_equal(ncorr_trials_condition_name(trials, 0), "45");
    assert_warned("4 of 6 trials");

    put_intervals("flashes");
    assert_fails(ncorr_trials_read(context, path, NULL, &trials), NCORR_ERROR_FORMAT,
                 "name one of: epochs, flashes, gratings");
    PUT_TEXTS("/intervals/epochs/tags", "wake", "sleep");
    PUT_INTEGERS("/intervals/epochs/tags_index", 1, 1, 1, 2, 2, 2);
    trials = read_trials(path, TRIAL_OPTIONS(.table = "epochs", .condition_columns = "tags"));
    assert_string_equal(column_text(ncorr_trials_table(trials), "start_time"), "0|3");
    PUT_NUMBERS("/intervals/flashes/stop_time", 1, 2, NAN, 4, 5, 6);
    assert_int_equal(ncorr_trials_count(read_trials(path, TRIAL_OPTIONS(.table = "flashes"))), 5);
    assert_warned("the first is at row 2, whose stop_time is missing");
}

TEST(a_shape_beyond_the_stored_values_is_refused)
{
    write_three_units();
    put("/units/spike_times", H5T_NATIVE_DOUBLE, NULL, (size_t)1 << 36, 1);
    assert_refused(path, NULL, NCORR_ERROR_FORMAT,
                   "claims 68719476736 values, more than the file holds");
    create_file();
    assert_refused(path, NULL, NCORR_ERROR_FORMAT, "without /units");
}

static herr_t count_error(hid_t stack, void *count)
{
    (void)stack;
    ++*(int *)count;
    return 0;
}

TEST(a_truncated_file_fails_quietly_and_leaves_hdf5_as_it_was)
{
    write_three_units();
    const nci_bytes whole = read_bytes(path);
    ncorr_spikes *spikes = NULL;
    size_t refused = 0, tried = 0;
    begin_silence();
    for (size_t size = 8; size < whole.size; size += 499, tried++)
        refused += ncorr_spikes_read(context, write_bytes("cut.nwb", whole.data, size), NULL,
                                     &spikes) == NCORR_ERROR_FORMAT;
    end_silence();
    assert_int_equal(refused, tried);
    assert_refused(scratch_path("cut.nwb"), NULL, NCORR_ERROR_FORMAT, "truncated file");
    assert_contains(ncorr_context_error(context), "copy the file again");

    int host_errors = 0;
    H5E_auto2_t printer = NULL;
    void *data = NULL;
    H5Eget_auto2(H5E_DEFAULT, &printer, &data);
    H5Eset_auto2(H5E_DEFAULT, count_error, &host_errors);
    assert_refused(scratch_path("cut.nwb"), NULL, NCORR_ERROR_FORMAT, "HDF5");
    (void)read_spikes(path, NULL);
    assert_true(H5Fopen(scratch_path("absent"), H5F_ACC_RDONLY, H5P_DEFAULT) < 0);
    H5Eset_auto2(H5E_DEFAULT, printer, data);
    assert_int_equal(host_errors, 1);
    assert_int_equal(H5Fget_obj_count(H5F_OBJ_ALL, H5F_OBJ_FILE | H5F_OBJ_DATASET | H5F_OBJ_GROUP),
                     0);
}

static void edit(void (*change)(hid_t file))
{
    const hid_t file = H5Fopen(path, H5F_ACC_RDWR, H5P_DEFAULT);
    change(file);
    assert_int_equal(H5Fclose(file), 0);
}

static void add_waveforms(hid_t file)
{
    const double means[3][2][3] = {{{0, 0, 1}}, {{0}, {1, -5, 2}}, {{3, 1, 1}}};
    const hid_t space = H5Screate_simple(3, (hsize_t[]){3, 2, 3}, NULL);
    const hid_t dataset = H5Dcreate2(file, "/units/waveform_mean", H5T_NATIVE_FLOAT, space,
                                     H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT);
    assert_int_equal(H5Dwrite(dataset, H5T_NATIVE_DOUBLE, H5S_ALL, H5S_ALL, H5P_DEFAULT, means), 0);
    assert_int_equal(H5Dclose(dataset) + H5Sclose(space), 0);
}

TEST(a_unit_lies_at_its_peak_electrode)
{
    write_three_units();
    PUT_INTEGERS("/units/electrodes", 0, 1, 2, 0, 1, 2, 0, 1, 2);
    PUT_INTEGERS("/units/electrodes_index", 3, 6, 9);
    assert_string_equal(column_text(read_units(path), "area"), "VISp|VISp|VISp");
    assert_warned("3 units have electrodes in several areas");
    edit(add_waveforms);
    assert_string_equal(column_text(read_units(path), "area"), "LGd|CA1|VISp");
    PUT_INTEGERS("/units/max_electrode", 1, 0, 2);
    PUT_TEXTS(ELECTRODES "/location", "VISp", "None", "LGd");
    PUT_INTEGERS(ELECTRODES "/probe_channel_number", 7, 8, 9);
    assert_string_equal(column_text(read_units(path), "area"), "|VISp|LGd");
    assert_string_equal(column_text(read_units(path), "channel"), "8|7|9");
}

static hobj_ref_t groups[2];

static void add_groups(hid_t file)
{
    for (int k = 0; k < 2; k++) {
        const char *name = text_of("/general/extracellular_ephys/%s", k ? "right" : "left");
        assert_int_equal(H5Gclose(H5Gcreate2(file, name, H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT)),
                         0);
        assert_int_equal(H5Rcreate(&groups[k], file, name, H5R_OBJECT, -1), 0);
    }
}

TEST(invalid_time_is_cut_only_from_what_its_tags_concern)
{
    write_three_units();
    put("/units/obs_intervals", H5T_NATIVE_DOUBLE, (double[]){0, 20, 0, 20, 0, 20}, 3, 2);
    put_intervals("flash_presentations");
    edit(add_groups);
    put("/units/electrode_group", H5T_STD_REF_OBJ, (hobj_ref_t[]){groups[0], groups[1], groups[1]},
        3, 1);
    PUT_NUMBERS("/intervals/invalid_times/start_time", 1.5);
    PUT_NUMBERS("/intervals/invalid_times/stop_time", 2.5);
    PUT_INTEGERS("/intervals/invalid_times/tags_index", 2);
    const char *const cases[][3] = {{"noise", "left", "20 20 19"},
                                    {"noise", "probeC", "20 20 20"},
                                    {"noise", "probe moved", "19 19 19"},
                                    {"EcephysProbe", "810755797", "20 20 20"},
                                    {"EcephysSession", "all_probes", "19 19 19"},
                                    {"EcephysSession", "optotagging", "20 20 20"},
                                    {"EcephysSession", "stimulus", "20 20 20"}};
    for (size_t k = 0; k < NCI_COUNT(cases); k++) {
        PUT_TEXTS("/intervals/invalid_times/tags", cases[k][0], cases[k][1]);
        assert_string_equal(observed_times(read_spikes(path, NULL)), cases[k][2]);
        assert_int_equal(ncorr_trials_count(read_trials(path, NULL)),
                         k + 1 < NCI_COUNT(cases) ? 6 : 4);
    }
    assert_read_survives_faults(path);
}

TEST(a_unit_without_an_interval_was_never_observed)
{
    create_file();
    PUT_INTEGERS("/units/id", 0, 1);
    PUT_NUMBERS("/units/spike_times", 1, 2);
    put("/units/obs_intervals", H5T_NATIVE_DOUBLE, (double[]){0, 50}, 1, 2);
    PUT_INTEGERS("/units/obs_intervals_index", 1, 1);
    const ncorr_spikes *spikes = read_spikes(path, NULL);
    assert_near(ncorr_spikes_observed_time(spikes, 0), 50, 0);
    assert_near(ncorr_spikes_observed_time(spikes, 1), 0, 0);

    ncorr_trials *trials = read_trials(write_text("t.csv", "start,stop\n0,50\n"), NULL);
    assert_ok(ncorr_trials_window(context, trials, -0.1, 1, &trials));
    assert_ok(ncorr_spikes_rates(context, spikes, keep(trials), (double[2]){0}, 2));
    assert_warned("the window from -0.1 to 1 s leaves the units' observed time in all trials");
}

static void add_resolution(hid_t file)
{
    const hid_t scalar = H5Screate(H5S_SCALAR);
    const hid_t attribute =
        H5Acreate_by_name(file, "/units/spike_times", "resolution", H5T_NATIVE_FLOAT, scalar,
                          H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT);
    assert_int_equal(H5Awrite(attribute, H5T_NATIVE_DOUBLE, &(double){1 / 24414.0}), 0);
    assert_int_equal(H5Aclose(attribute) + H5Sclose(scalar), 0);
}

TEST(times_on_the_grid_of_their_resolution_become_samples)
{
    const double rates[][2] = {{24414, 24414}, {24414.0625, 24414.0625}, {24414.3, 1e9}};
    for (size_t k = 0; k < NCI_COUNT(rates); k++) {
        write_three_units();
        double times[6];
        for (int spike = 0; spike < 6; spike++)
            times[spike] = (7 + 12345678.0 * spike) / rates[k][0];
        put("/units/spike_times", H5T_NATIVE_DOUBLE, times, 6, 1);
        edit(add_resolution);
        assert_near(ncorr_spikes_tick_rate(read_spikes(path, NULL)), rates[k][1], 0);
    }
}

static void add_dangling_link(hid_t file)
{
    assert_int_equal(
        H5Lcreate_external("raw.nwb", "/x", file, "/units/waveform_mean", H5P_DEFAULT, H5P_DEFAULT),
        0);
}

TEST(links_and_user_blocks_are_followed)
{
    write_three_units();
    edit(add_dangling_link);
    const char *expected = trains_text(read_spikes(path, NULL)), *linking = scratch_path("b.nwb");
    const hid_t creation = H5Pcreate(H5P_FILE_CREATE);
    assert_int_equal(H5Pset_userblock(creation, 4096), 0);
    const hid_t file = H5Fcreate(linking, H5F_ACC_TRUNC, creation, H5P_DEFAULT);
    assert_int_equal(
        H5Lcreate_external("a.nwb", "/units", file, "/units", H5P_DEFAULT, H5P_DEFAULT), 0);
    assert_int_equal(H5Fclose(file) + H5Pclose(creation), 0);
    assert_string_equal(trains_text(read_spikes(linking, NULL)), expected);
    assert_int_equal(unlink(path), 0);
    assert_refused(linking, NULL, NCORR_ERROR_FORMAT, "a.nwb");
    assert_contains(ncorr_context_error(context), "put the two side by side");
}

/* HDF5 finds this before the C library's, so that a test can play any file system. */
static int lock_error;

/* NOLINTNEXTLINE(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp): as glibc names them */
int flock(int __fd, int __operation)
{
    errno = lock_error;
    return lock_error != 0 ? -1 : (int)syscall(SYS_flock, __fd, __operation);
}

TEST(a_file_system_without_locks_is_not_a_writer)
{
    write_three_units();
    lock_error = ENOLCK;
    const ncorr_spikes *spikes = read_spikes(path, NULL);
    lock_error = EWOULDBLOCK;
    assert_refused(path, NULL, NCORR_ERROR_FORMAT, "another program has it open");
    lock_error = 0;
    assert_int_equal(ncorr_spikes_count(spikes), 6);
}

/* Its flags stay as they were while it was being written. */
static const char *copy_while_open(bool for_many_readers)
{
    const hid_t access = H5Pcreate(H5P_FILE_ACCESS);
    assert_int_equal(H5Pset_libver_bounds(access, H5F_LIBVER_V110, H5F_LIBVER_V110), 0);
    path = scratch_path("a.nwb");
    assert_int_equal(H5Fclose(H5Fcreate(path, H5F_ACC_TRUNC, H5P_DEFAULT, access)), 0);
    PUT_INTEGERS("/units/id", 4);
    PUT_NUMBERS("/units/spike_times", 0.5);
    const hid_t file =
        H5Fopen(path, H5F_ACC_RDWR | (for_many_readers ? H5F_ACC_SWMR_WRITE : 0), access);
    const nci_bytes bytes = read_bytes(path);
    assert_int_equal(H5Fclose(file) + H5Pclose(access), 0);
    return write_bytes("open.nwb", bytes.data, bytes.size);
}

TEST(an_open_or_newer_file_is_not_called_damaged)
{
    enum { VERSION_AT = 8 };
    assert_string_equal(trains_text(read_spikes(copy_while_open(true), NULL)), "4: 0.5");
    assert_warned("still being written");
    assert_refused(copy_while_open(false), NULL, NCORR_ERROR_FORMAT, "h5clear -s");
    const nci_bytes whole = read_bytes(path);
    char *newer = memcpy(NEW(char, whole.size), whole.data, whole.size);
    newer[VERSION_AT] = 9;
    assert_refused(write_bytes("new.nwb", newer, whole.size), NULL, NCORR_ERROR_FORMAT,
                   "in a newer format");
}

TEST(names_stay_text_and_max_channel_is_a_row_of_the_electrodes)
{
    write_three_units();
    PUT_TEXTS("/units/unit_name", "20", "30", "10");
    PUT_TEXTS("/units/code", "01", "1", "1e3");
    PUT_TEXTS("/units/contrast", "0.8", "null", "100000.0");
    PUT_INTEGERS("/units/max_channel", 2, 0, 1);
    const ncorr_table *table =
        read_units(write_text("units.csv", "Unit Name,layer\n10,a\n20,b\n30,c\n"));
    const ncorr_spikes *spikes = read_spikes(path, SPIKE_OPTIONS(.units = table));
    assert_annotation(spikes, "layer", "c|a|b");
    assert_annotation(spikes, "code", "1|1e3|01");
    assert_annotation(spikes, "area", "VISp|CA1|LGd");
    assert_non_null(ncorr_table_numbers(ncorr_spikes_units(spikes), "contrast"));
    assert_annotation(read_spikes(write_text("s.csv", "unit,time\n10,0.5\n20,1\n30,2\n"),
                                  SPIKE_OPTIONS(.units = table)),
                      "layer", "a|b|c");
    assert_string_equal(warnings(), "");
    PUT("/units/id", uint64_t, H5T_NATIVE_UINT64, 1, 2, UINT64_MAX);
    assert_refused(path, NULL, NCORR_ERROR_FORMAT, "not below 2^63");
}

TEST(a_tag_names_the_shanks_of_its_probe_or_is_warned_of)
{
    write_three_units();
    PUT_INTEGERS("/units/electrodes", 0, 1, 2);
    PUT_TEXTS(ELECTRODES "/group_name", "probe2", "probe1_shank0", "probe10");
    PUT_NUMBERS("/intervals/invalid_times/start_time", 5);
    PUT_NUMBERS("/intervals/invalid_times/stop_time", 8);
    PUT_TEXTS("/intervals/invalid_times/tags", "probe3");
    assert_string_equal(trains_text(read_spikes(path, NULL)), "10: 6 15; 20: 7; 30: 0.1 0.2 0.3");
    assert_warned("the tag 'probe3', which names no electrode group");
    PUT_TEXTS("/intervals/invalid_times/tags", "probe1");
    assert_string_equal(trains_text(read_spikes(path, NULL)), "10: 15; 20: 7; 30: 0.1 0.2 0.3");
}

TEST(units_may_lie_in_a_processing_module)
{
    create_file();
    PUT_INTEGERS("/processing/ecephys/raw/id", 4);
    PUT_NUMBERS("/processing/ecephys/raw/spike_times", 0.5);
    assert_string_equal(trains_text(read_spikes(path, NULL)), "4: 0.5");
    assert_string_equal(warnings(), "");
    assert_read_survives_faults(path);
    PUT_INTEGERS("/processing/ecephys/curated/id", 5);
    PUT_NUMBERS("/processing/ecephys/curated/spike_times", 0.25);
    assert_refused(path, NULL, NCORR_ERROR_FORMAT, "name one of: /processing/ecephys/curated");
    PUT_INTEGERS("/units/id", 6);
    PUT_NUMBERS("/units/spike_times", 0.75);
    assert_string_equal(
        trains_text(read_spikes(path, SPIKE_OPTIONS(.variable = "processing/ecephys/curated"))),
        "5: 0.25");
    assert_string_equal(trains_text(read_spikes(path, NULL)), "6: 0.75");
    assert_warned("--variable chooses one of these instead");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        LISTED(trains_are_sorted_and_keep_their_ids),
        LISTED(a_ragged_index_may_stand_still_but_not_fall),
        LISTED(electrodes_are_row_numbers),
        LISTED(allen_channels_are_ids_and_only_chosen_units_are_read),
        LISTED(unobserved_and_invalid_time_are_not_silence),
        LISTED(an_interval_excludes_its_end),
        LISTED(any_interval_table_can_be_the_trials),
        LISTED(a_shape_beyond_the_stored_values_is_refused),
        LISTED(a_truncated_file_fails_quietly_and_leaves_hdf5_as_it_was),
        LISTED(a_unit_lies_at_its_peak_electrode),
        LISTED(invalid_time_is_cut_only_from_what_its_tags_concern),
        LISTED(a_unit_without_an_interval_was_never_observed),
        LISTED(times_on_the_grid_of_their_resolution_become_samples),
        LISTED(links_and_user_blocks_are_followed),
        LISTED(a_file_system_without_locks_is_not_a_writer),
        LISTED(an_open_or_newer_file_is_not_called_damaged),
        LISTED(names_stay_text_and_max_channel_is_a_row_of_the_electrodes),
        LISTED(a_tag_names_the_shanks_of_its_probe_or_is_warned_of),
        LISTED(units_may_lie_in_a_processing_module),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

#else

TEST(this_build_says_what_it_lacks)
{
    const char *path = write_text("a.nwb", "\x89HDF\r\n\x1A\n");
    ncorr_trials *trials = NULL;
    ncorr_table *units = NULL;
    assert_refused(path, NULL, NCORR_ERROR_NOT_BUILT, "NCORR_WITH_HDF5");
    assert_fails(ncorr_trials_read(context, path, NULL, &trials), NCORR_ERROR_NOT_BUILT, "NWB");
    assert_fails(ncorr_units_read(context, path, &units), NCORR_ERROR_NOT_BUILT, "NWB");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        LISTED(this_build_says_what_it_lacks),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

#endif

#include "io/samples.h"

#ifdef NCI_WITH_MATIO

#include <matio.h>

static const struct {
    enum mat_ft version;
    enum matio_compression compression;
} layouts[] = {{MAT_FT_MAT5, MAT_COMPRESSION_NONE},
               {MAT_FT_MAT5, MAT_COMPRESSION_ZLIB},
#if defined(MAT73) && MAT73
               {MAT_FT_MAT73, MAT_COMPRESSION_NONE}
#endif
};

#define COLUMN(...)                                    \
    Mat_VarCreate(NULL, MAT_C_DOUBLE, MAT_T_DOUBLE, 2, \
                  (size_t[]){NCI_COUNT(((double[]){__VA_ARGS__})), 1}, (double[]){__VA_ARGS__}, 0)
#define CELL(name, ...)                                                    \
    Mat_VarCreate(name, MAT_C_CELL, MAT_T_CELL, 2,                         \
                  (size_t[]){1, NCI_COUNT(((matvar_t *[]){__VA_ARGS__}))}, \
                  (matvar_t *[]){__VA_ARGS__}, 0)
#define WRITE_MAT(layout, ...) write_mat(layout, (matvar_t *[]){__VA_ARGS__, NULL})

static matvar_t *word(const char *text)
{
    return Mat_VarCreate(NULL, MAT_C_CHAR, MAT_T_UINT8, 2, (size_t[]){1, strlen(text)},
                         text_of("%s", text), 0);
}

static const char *write_mat(size_t layout, matvar_t **variables)
{
    const char *path = scratch_path("a.mat");
    mat_t *file = Mat_CreateVer(path, NULL, layouts[layout].version);
    for (; *variables != NULL; variables++) {
        assert_int_equal(Mat_VarWrite(file, *variables, layouts[layout].compression), 0);
        Mat_VarFree(*variables);
    }
    assert_int_equal(Mat_Close(file), 0);
    return path;
}

static matvar_t *three_trains(const char *name)
{
    return CELL(name, COLUMN(0.3, 0.1),
                Mat_VarCreate(NULL, MAT_C_DOUBLE, MAT_T_DOUBLE, 2, (size_t[]){0, 0}, NULL, 0),
                Mat_VarCreate(NULL, MAT_C_UINT32, MAT_T_UINT32, 2, (size_t[]){1, 2},
                              (uint32_t[]){2, 4}, 0));
}

TEST(a_cell_array_is_found_among_other_variables)
{
    for (size_t layout = 0; layout < NCI_COUNT(layouts); layout++) {
        const char *path = WRITE_MAT(layout, CELL("names", word("a")), three_trains("trains"));
        assert_string_equal(trains_text(read_spikes(path, NULL)), "1: 0.1 0.3; 2:; 3: 2 4");
        assert_string_equal(
            trains_text(read_spikes(path, SPIKE_OPTIONS(.time_unit = NCORR_TIME_MILLISECONDS))),
            "1: 0.0001 0.0003; 2:; 3: 0.002 0.004");
        assert_refused(path, SPIKE_OPTIONS(.variable = "names"), NCORR_ERROR_FORMAT,
                       "The file has: names, trains");
    }
}

TEST(the_caller_chooses_among_several)
{
    for (size_t layout = 0; layout < NCI_COUNT(layouts); layout++) {
        const char *path = WRITE_MAT(layout, three_trains("left"), CELL("right", COLUMN(0.5)),
                                     CELL("wrong", COLUMN(1), COLUMN(1, NAN)));
        assert_refused(path, NULL, NCORR_ERROR_FORMAT, "name one of: left, right, wrong");
        assert_string_equal(trains_text(read_spikes(path, SPIKE_OPTIONS(.variable = "right"))),
                            "1: 0.5");
        assert_refused(path, SPIKE_OPTIONS(.variable = "wrong"), NCORR_ERROR_DATA,
                       "wrong{2}: the time at index 2 is nan");
    }
}

static const char *write_cell_explorer(size_t layout, matvar_t *ids)
{
    const char *fields[] = {"UID", "times", "region", "maxWaveformCh"};
    matvar_t *spikes = Mat_VarCreateStruct("spikes", 2, (size_t[]){1, 1}, fields, 4);
    matvar_t *values[] = {ids, three_trains(NULL), CELL(NULL, word("CA1"), word("CA3"), word("DG")),
                          COLUMN(7, 8, 9)};
    for (size_t k = 0; k < NCI_COUNT(fields); k++)
        Mat_VarSetStructFieldByName(spikes, fields[k], 0, values[k]);
    return WRITE_MAT(layout, spikes);
}

TEST(cell_explorer_brings_ids_and_regions)
{
    for (size_t layout = 0; layout < NCI_COUNT(layouts); layout++) {
        const char *path = write_cell_explorer(layout, COLUMN(12, 11, 5));
        const ncorr_spikes *spikes = read_spikes(path, NULL);
        assert_string_equal(trains_text(spikes), "5: 2 4; 11:; 12: 0.1 0.3");
        assert_annotation(spikes, "area", "DG|CA3|CA1");
        assert_annotation(spikes, "channel", "9|8|7");
        if (layout == 0)
            assert_read_survives_faults(path);
        assert_refused(write_cell_explorer(layout, COLUMN(1, 2)), NULL, NCORR_ERROR_FORMAT,
                       "spikes.UID must hold 3 numbers");
    }
}

TEST(a_truncated_file_fails_quietly)
{
    for (size_t layout = 0; layout < NCI_COUNT(layouts); layout++) {
        const nci_bytes whole = read_bytes(write_cell_explorer(layout, COLUMN(1, 2, 3)));
        ncorr_spikes *spikes = NULL;
        size_t refused = 0, tried = 0;
        begin_silence();
        for (size_t size = 20; size < whole.size; size += whole.size / 50, tried++)
            refused += ncorr_spikes_read(context, write_bytes("cut.mat", whole.data, size), NULL,
                                         &spikes) == NCORR_ERROR_FORMAT;
        end_silence();
        assert_int_equal(refused, tried);
        assert_refused(scratch_path("cut.mat"), NULL, NCORR_ERROR_FORMAT, "truncated");
    }
}

TEST(no_damaged_byte_of_a_compressed_file_passes_unnoticed)
{
    const nci_bytes whole = read_bytes(write_cell_explorer(1, COLUMN(1, 2, 3)));
    char *copy = memcpy(NEW(char, whole.size), whole.data, whole.size);
    for (size_t at = 128; at < whole.size; at++) {
        ncorr_spikes *spikes = NULL;
        copy[at] ^= 1;
        if (ncorr_spikes_read(context, write_bytes("bad.mat", copy, whole.size), NULL, &spikes) ==
            NCORR_OK)
            assert_string_equal(trains_text(keep(spikes)), "1: 0.1 0.3; 2:; 3: 2 4");
        copy[at] ^= 1;
    }
}

TEST(a_damaged_version_or_type_never_reaches_matio)
{
    matvar_t *rate =
        Mat_VarCreate("rate", MAT_C_DOUBLE, MAT_T_DOUBLE, 2, (size_t[]){1, 1}, (double[]){3e4}, 0);
    const nci_bytes whole = read_bytes(WRITE_MAT(0, rate, CELL("a", COLUMN(0.5))));
    /* The version and byte order; then the types of each array's flags, shape and name. */
    const size_t places[] = {124, 125, 126, 127, 136, 152, 168, 200, 216, 232, 248, 264, 280};
    for (size_t k = 0; k < NCI_COUNT(places); k++) {
        char *copy = memcpy(NEW(char, whole.size), whole.data, whole.size);
        copy[places[k]] ^= 8;
        assert_refused(write_bytes("bad.mat", copy, whole.size), NULL, NCORR_ERROR_FORMAT,
                       places[k] < 128 ? "header is damaged" : "is damaged: its sizes");
    }
}

/* As MATLAB saves a string or a table: flags, then three texts in place of a shape and a name. */
TEST(an_opaque_object_is_passed_over_unless_it_is_damaged)
{
    const nci_bytes whole = read_bytes(WRITE_MAT(0, CELL("a", COLUMN(0.5))));
    const uint32_t letters = 0x61616161, short_text = 4 << 16 | MAT_T_INT8;
    const uint32_t object[] = {MAT_T_MATRIX, 48,     MAT_T_UINT32, 8,       MAT_C_OPAQUE, 0,
                               MAT_T_INT8,   8,      letters,      letters, short_text,   letters,
                               short_text,   letters};
    const size_t size = whole.size + sizeof object;
    char *bytes = memcpy(NEW(char, size), whole.data, whole.size);
    uint32_t *words = memcpy(bytes + whole.size, object, sizeof object);
    assert_string_equal(trains_text(read_spikes(write_bytes("b.mat", bytes, size), NULL)),
                        "1: 0.5");
    words[6] = MAT_T_DOUBLE;
    assert_refused(write_bytes("b.mat", bytes, size), NULL, NCORR_ERROR_FORMAT, "damaged: its");
    words[6] = words[8] = MAT_T_INT8;
    assert_refused(write_bytes("b.mat", bytes, size), NULL, NCORR_ERROR_FORMAT, "damaged: its");
}

TEST(an_array_that_lacks_the_parts_of_its_class_is_refused)
{
    enum { FLAGS_AT = 192 }; /* of the first vector */
    const uint32_t flags[] = {MAT_C_SPARSE,    MAT_C_DOUBLE | MAT_F_COMPLEX,
                              MAT_C_CELL,      MAT_C_STRUCT,
                              MAT_C_FUNCTION,  MAT_C_OPAQUE,
                              MAT_C_OPAQUE + 1};
    const nci_bytes whole = read_bytes(WRITE_MAT(0, CELL("a", COLUMN(0.5), COLUMN(1))));
    for (size_t k = 0; k < NCI_COUNT(flags); k++) {
        uint32_t *words = memcpy(NEW(char, whole.size), whole.data, whole.size);
        assert_int_equal(words[FLAGS_AT / 4], MAT_C_DOUBLE);
        words[FLAGS_AT / 4] = flags[k];
        assert_refused(write_bytes("bad.mat", words, whole.size), NULL, NCORR_ERROR_FORMAT,
                       "byte 128 is damaged");
    }
}

TEST(a_function_handle_is_passed_over_but_an_array_of_them_is_damage)
{
    enum { FLAGS_AT = 144 };
    for (int count = 1; count <= 2; count++) {
        matvar_t *handles = count == 1 ? CELL("f", COLUMN(1)) : CELL("f", COLUMN(1), COLUMN(2));
        const nci_bytes whole = read_bytes(WRITE_MAT(0, handles, CELL("a", COLUMN(0.5))));
        uint32_t *words = memcpy(NEW(char, whole.size), whole.data, whole.size);
        words[FLAGS_AT / 4] = MAT_C_FUNCTION;
        const char *path = write_bytes("b.mat", words, whole.size);
        if (count == 1)
            assert_string_equal(trains_text(read_spikes(path, NULL)), "1: 0.5");
        else
            assert_refused(path, NULL, NCORR_ERROR_FORMAT, "byte 128 is damaged");
    }
}

TEST(false_shapes_and_deep_nesting_are_refused)
{
    /* The first length of the cell array, and of the vector within it. */
    const size_t shapes_at[] = {160, 208};
    for (size_t k = 0; k < NCI_COUNT(shapes_at); k++) {
        const nci_bytes whole = read_bytes(WRITE_MAT(0, CELL("a", COLUMN(0.5))));
        int32_t *words = memcpy(NEW(char, whole.size), whole.data, whole.size);
        assert_int_equal(words[shapes_at[k] / 4], 1);
        words[shapes_at[k] / 4] = INT32_MAX;
        assert_refused(write_bytes("bad.mat", words, whole.size), NULL, NCORR_ERROR_FORMAT,
                       "byte 128 is damaged");
    }
    matvar_t *nest = COLUMN(1);
    for (int depth = 0; depth < 40; depth++)
        nest = CELL("a", nest);
    assert_refused(WRITE_MAT(0, nest), NULL, NCORR_ERROR_FORMAT, "limit of 32 levels");
}

static matvar_t *named(const char *name, matvar_t *variable)
{
    variable->name = strdup(name); /* matio frees it. */
    return variable;
}

/* An array of `count` structs. `values` are each element's fields in turn. */
#define STRUCTS(count, fields, ...) structs(count, fields, (matvar_t *[]){__VA_ARGS__, NULL})

static matvar_t *structs(size_t count, const char *names, matvar_t **values)
{
    const char *fields[8];
    unsigned width = 0;
    for (const char *name = strtok(text_of("%s", names), ","); name != NULL;
         name = strtok(NULL, ","))
        fields[width++] = name;
    matvar_t *array = Mat_VarCreateStruct(NULL, 2, (size_t[]){1, count}, fields, width);
    for (size_t k = 0; values[k] != NULL && width > 0; k++)
        Mat_VarSetStructFieldByIndex(array, k % width, k / width, values[k]);
    return array;
}

static matvar_t *matrix(size_t rows, size_t columns, double *values)
{
    return Mat_VarCreate(NULL, MAT_C_DOUBLE, MAT_T_DOUBLE, 2, (size_t[]){rows, columns}, values, 0);
}

static const char *trains_at(const char *path, const char *variable)
{
    return trains_text(read_spikes(path, SPIKE_OPTIONS(.variable = variable)));
}

TEST(a_path_goes_through_structs_and_nested_cells)
{
    for (size_t layout = 0; layout < NCI_COUNT(layouts); layout++) {
        matvar_t *day = CELL(NULL, STRUCTS(1, "t", COLUMN(1, 2, 3)), matrix(0, 0, NULL),
                             STRUCTS(2, "t", matrix(0, 0, NULL), COLUMN(4)));
        const char *path =
            WRITE_MAT(layout, CELL("s", matrix(0, 0, NULL), day), named("lgn", COLUMN(5, 6, 7)),
                      named("retina", COLUMN(7, 8, 9)));
        assert_string_equal(trains_at(path, "s.t"), "1: 1 2 3; 2:; 3: 4");
        assert_annotation(read_spikes(path, SPIKE_OPTIONS(.variable = "s.t")), "unit_name",
                          "s{2}{1}.t|s{2}{3}(1).t|s{2}{3}(2).t");
        assert_string_equal(trains_at(path, "s{2}{3}(2).t, retina"), "1: 4; 2: 7 8 9");
        assert_string_equal(trains_at(path, "retina,lgn"), "1: 7 8 9; 2: 5 6 7");
        assert_refused(path, NULL, NCORR_ERROR_FORMAT, "--variable");
        assert_contains(ncorr_context_error(context), "s.t");
        const char *const mistakes[][2] = {{"s", "one of its fields: t"},
                                           {"s{3}.t", "s has no element {3}"},
                                           {"lgn.t", "lgn is no struct"},
                                           {"x", "no variable x"}};
        for (size_t k = 0; k < NCI_COUNT(mistakes); k++)
            assert_refused(path, SPIKE_OPTIONS(.variable = mistakes[k][0]), NCORR_ERROR_FORMAT,
                           mistakes[k][1]);
    }
}

TEST(times_may_come_with_a_vector_of_their_units_and_waveforms_are_not_times)
{
    for (size_t layout = 0; layout < NCI_COUNT(layouts); layout++) {
        const char *path =
            WRITE_MAT(layout, CELL("shapes", COLUMN(1, -9, 4, 2, 0, 1), COLUMN(0, -7, 3, 1, 0, 1)),
                      named("sp", STRUCTS(1, "st,clu", COLUMN(0.1, 0.2, 0.3), COLUMN(7, 2, 7))),
                      named("both", matrix(3, 2, (double[]){7, 2, 7, 0.1, 0.2, 0.3})));
        const char *const choices[] = {NULL, "sp.clu,sp.st", "both"};
        for (size_t k = 0; k < NCI_COUNT(choices); k++)
            assert_string_equal(trains_at(path, choices[k]), "2: 0.2; 7: 0.1 0.3");
        assert_warned("variable sp.st,sp.clu, and not from shapes");
        assert_read_survives_faults(path);
        assert_refused(WRITE_MAT(layout, CELL("shapes", COLUMN(1, -9, 4, 2, 0, 1, 0, 1, 0, 1))),
                       NULL, NCORR_ERROR_FORMAT, "candidates are: shapes");
        matvar_t *cells[] = {COLUMN(1), COLUMN(2), COLUMN(3), COLUMN(4)};
        path = WRITE_MAT(layout,
                         Mat_VarCreate("a", MAT_C_CELL, MAT_T_CELL, 2, (size_t[]){2, 2}, cells, 0));
        assert_refused(path, SPIKE_OPTIONS(.variable = "a"), NCORR_ERROR_FORMAT, "units by trials");
    }
}

TEST(cell_metrics_describe_the_times_within_them)
{
    for (size_t layout = 0; layout < NCI_COUNT(layouts); layout++) {
        matvar_t *metrics =
            STRUCTS(1, "UID,brainRegion,spikes", COLUMN(9, 4), CELL(NULL, word("CA1"), word("DG")),
                    STRUCTS(1, "times", CELL(NULL, COLUMN(1), COLUMN(2))));
        const ncorr_spikes *spikes =
            read_spikes(WRITE_MAT(layout, named("cell_metrics", metrics)), NULL);
        assert_string_equal(trains_text(spikes), "4: 2; 9: 1");
        assert_annotation(spikes, "area", "DG|CA1");
    }
}

static matvar_t *labels(void)
{
    return CELL(NULL, word("sig2"), word("sig1"));
}

TEST(fieldtrip_gives_timestamps_or_times_in_trials)
{
    for (size_t layout = 0; layout < NCI_COUNT(layouts); layout++) {
        const char *path = WRITE_MAT(
            layout, named("spike", STRUCTS(1, "label,timestamp,hdr", labels(),
                                           CELL(NULL, COLUMN(4000), COLUMN(8000)),
                                           STRUCTS(1, "FileHeader",
                                                   STRUCTS(1, "Frequency", COLUMN(40000))))));
        assert_string_equal(trains_at(path, NULL), "0: 0.2; 1: 0.1");
        assert_annotation(read_spikes(path, NULL), "unit_name", "sig1|sig2");
        path = WRITE_MAT(layout, named("spike", STRUCTS(1, "label,timestamp", labels(),
                                                        CELL(NULL, COLUMN(1), COLUMN(2)))));
        assert_refused(path, NULL, NCORR_ERROR_FORMAT, "give the sample rate");

        path = WRITE_MAT(
            layout,
            named("cut", STRUCTS(1, "label,time,trial,trialtime,trialinfo", labels(),
                                 CELL(NULL, COLUMN(-0.25, 1), COLUMN(0.5)),
                                 CELL(NULL, COLUMN(1, 2), COLUMN(2)),
                                 matrix(2, 2, (double[]){-0.5, -0.5, 1, 1}), COLUMN(45, 90))));
        const ncorr_spikes *spikes = read_spikes(path, NULL);
        const ncorr_trials *trials =
            read_trials(path, TRIAL_OPTIONS(.condition_columns = "trialinfo_1"));
        double rates[2];
        assert_string_equal(trains_text(spikes), "0: 13.5; 1: 0.75 14");
        assert_string_equal(column_text(ncorr_trials_table(trials), "trigger_time"), "1|13");
        assert_string_equal(ncorr_trials_condition_name(trials, 1), "90");
        assert_ok(ncorr_spikes_rates(context, spikes, trials, rates, 2));
        assert_near(rates[0], 1 / 3.0, 1e-12);
        assert_read_survives_faults(path);
    }
}

TEST(a_named_vector_of_units_is_never_taken_for_the_times)
{
    for (size_t layout = 0; layout < NCI_COUNT(layouts); layout++) {
        const char *path =
            WRITE_MAT(layout, named("r", STRUCTS(1, "a,b", COLUMN(2, 2, 2), COLUMN(7, 3, 5))),
                      named("few", COLUMN(1, 2)), named("split", COLUMN(1, 1.5, 2)));
        const ncorr_spikes_read_options *named_pair =
            SPIKE_OPTIONS(.variable = "r.a", .unit_variable = "r.b");
        assert_string_equal(trains_text(read_spikes(path, named_pair)), "3: 2; 5: 2; 7: 2");
        assert_refused(path, SPIKE_OPTIONS(.variable = "r.a", .unit_variable = "few"),
                       NCORR_ERROR_FORMAT, "r.a has 3 times, but few has 2 units");
        assert_refused(path, SPIKE_OPTIONS(.variable = "r.a", .unit_variable = "split"),
                       NCORR_ERROR_DATA, "split(2) is 1.5");
        assert_refused(path, SPIKE_OPTIONS(.variable = "r.a", .unit_variable = "r"),
                       NCORR_ERROR_FORMAT, "no vector of numbers at 'r'");
        assert_refused(path, SPIKE_OPTIONS(.unit_variable = "r.b"), NCORR_ERROR_ARGUMENT,
                       "--variable");
    }
}

TEST(lists_of_variables_with_blank_names_are_refused)
{
    const char *path = WRITE_MAT(0, CELL("a", COLUMN(1), COLUMN(2)));
    const char *const lists[] = {" ", ",", "a,,a", " , ", ",a"};
    for (size_t k = 0; k < NCI_COUNT(lists); k++)
        assert_refused(path, SPIKE_OPTIONS(.variable = lists[k]), NCORR_ERROR_ARGUMENT,
                       "name in it");
}

TEST(fieldtrip_tells_a_channels_units_apart_and_drops_spikes_between_trials)
{
    for (size_t layout = 0; layout < NCI_COUNT(layouts); layout++) {
        const char *path = WRITE_MAT(
            layout, named("cut", STRUCTS(1, "label,time,trial,unit,trialtime", labels(),
                                         CELL(NULL, COLUMN(0.25, 0.5, 0.75), COLUMN(0.5, 9)),
                                         CELL(NULL, COLUMN(1, 1, 1), COLUMN(1, NAN)),
                                         CELL(NULL, COLUMN(2, 1, 2), COLUMN(3, 3)),
                                         matrix(1, 2, (double[]){0, 1}))));
        const ncorr_spikes *spikes = read_spikes(path, NULL);
        assert_annotation(spikes, "unit_name", "sig1|sig2_1|sig2_2");
        assert_string_equal(trains_text(spikes), "0: 0.5; 1: 0.5; 2: 0.25 0.75");
        assert_warned("1 spikes belong to no trial");
    }
}

TEST(wave_clus_counts_milliseconds_and_leaves_class_0_unsorted)
{
    for (size_t layout = 0; layout < NCI_COUNT(layouts); layout++) {
        const char *path = WRITE_MAT(
            layout, named("cluster_class", matrix(3, 2, (double[]){2, 0, 1, 250, 500, 750})));
        assert_string_equal(trains_at(path, NULL), "1: 0.75; 2: 0.25");
        assert_string_equal(
            trains_text(read_spikes(path, SPIKE_OPTIONS(.unit_filter = NCORR_UNITS_ALL))),
            "0: 0.5; 1: 0.75; 2: 0.25");
    }
}

/* An empty member is a bare tag, which matio would turn into some hundred bytes. */
TEST(millions_of_empty_cells_are_refused_before_matio_sees_them)
{
    enum { CELLS = 3000000, HEADER_WORDS = 32, OPENING_WORDS = 12 };
    const uint32_t opening[OPENING_WORDS] = {
        MAT_T_MATRIX, 40 + 8 * CELLS,       MAT_T_UINT32, 8, MAT_C_CELL, 0, MAT_T_INT32, 8, 1,
        CELLS,        1 << 16 | MAT_T_INT8, 'c'};
    static uint32_t words[HEADER_WORDS + OPENING_WORDS + 2 * CELLS];
    memcpy(words, read_bytes(WRITE_MAT(0, three_trains("a"))).data, sizeof *words * HEADER_WORDS);
    memcpy(words + HEADER_WORDS, opening, sizeof opening);
    for (size_t k = HEADER_WORDS + OPENING_WORDS; k < NCI_COUNT(words); k += 2)
        words[k] = MAT_T_MATRIX;
    assert_refused(write_bytes("b.mat", words, sizeof words), NULL, NCORR_ERROR_FORMAT,
                   "the limit of 2097152 members");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        LISTED(a_cell_array_is_found_among_other_variables),
        LISTED(the_caller_chooses_among_several),
        LISTED(cell_explorer_brings_ids_and_regions),
        LISTED(a_truncated_file_fails_quietly),
        LISTED(no_damaged_byte_of_a_compressed_file_passes_unnoticed),
        LISTED(a_damaged_version_or_type_never_reaches_matio),
        LISTED(an_opaque_object_is_passed_over_unless_it_is_damaged),
        LISTED(an_array_that_lacks_the_parts_of_its_class_is_refused),
        LISTED(a_function_handle_is_passed_over_but_an_array_of_them_is_damage),
        LISTED(false_shapes_and_deep_nesting_are_refused),
        LISTED(a_path_goes_through_structs_and_nested_cells),
        LISTED(times_may_come_with_a_vector_of_their_units_and_waveforms_are_not_times),
        LISTED(cell_metrics_describe_the_times_within_them),
        LISTED(fieldtrip_gives_timestamps_or_times_in_trials),
        LISTED(a_named_vector_of_units_is_never_taken_for_the_times),
        LISTED(lists_of_variables_with_blank_names_are_refused),
        LISTED(fieldtrip_tells_a_channels_units_apart_and_drops_spikes_between_trials),
        LISTED(wave_clus_counts_milliseconds_and_leaves_class_0_unsorted),
        LISTED(millions_of_empty_cells_are_refused_before_matio_sees_them),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

#else

TEST(this_build_says_what_it_lacks)
{
    assert_refused(write_text("a.mat", "MATLAB 5.0 MAT-file"), NULL, NCORR_ERROR_NOT_BUILT,
                   "NCORR_WITH_MATIO");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        LISTED(this_build_says_what_it_lacks),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

#endif

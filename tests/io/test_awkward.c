/* The files of the public data folder that are easy to misread, with their known answers. */
#include "io/samples.h"

/* Formats that this build lacks give NULL. */
static const ncorr_spikes *try_reading(const char *name, ncorr_spikes_read_options options)
{
    ncorr_spikes *spikes = NULL;
    options.size = sizeof options;
    const ncorr_status status = ncorr_spikes_read(context, data_path(name), &options, &spikes);
    assert_that(status == NCORR_OK || status == NCORR_ERROR_NOT_BUILT, "%s",
                ncorr_context_error(context));
    return keep(spikes);
}

static const char *counts_text(const ncorr_spikes *spikes)
{
    const char *text = "";
    for (size_t unit = 0, count = 0; ncorr_spikes_train(spikes, unit, &count) != NULL; unit++)
        text = text_of("%s%s%zu", text, unit ? "|" : "", count);
    return text;
}

TEST(each_file_gives_its_answer)
{
    const struct {
        const char *name;
        const char *column; /* or NULL for the units' numbers of spikes */
        const char *expected;
        const char *warning;
        ncorr_spikes_read_options options;
    } cases[] = {
        {"awkward/labels_in_info", "quality", .expected = "noise|good|good"},
        {"awkward/units_per_channel.csv", .expected = "2|1|2|1"},
        {"awkward/short_in_ms.gdf", "area", "absent", .warning = "probably milliseconds"},
        {"awkward/float32_times", "unit_id", "0|1", .warning = "only 2 ms fine"},
        {"awkward/waveforms_and_labels.mat", NULL, "20|20|20", .warning = "variable st,clu"},
        {"awkward/v73_struct.mat", .expected = "2|2"},
        {"awkward/peak_electrode.nwb", "area", .expected = "CA1|VISp"},
        {"awkward/invalid_one_group.nwb", .expected = "213|500"},
        {"awkward/invalid_optotagging.nwb", .expected = "500|500"},
        {"awkward/allen_behaviour.nwb", "channel", .expected = "7|8"},
        {"awkward/allen_behaviour.nwb", "area", .expected = "VISp|"},
        {"awkward/one_unit_observed.nwb", .expected = "248|0"},
        {"awkward/dangling_link.nwb", .expected = "500|500"},
        {"awkward/user_block.nwb", .expected = "500|500"},
        {"awkward/alf_namespace/_av_spikes.times.npy", "unit_id", .expected = "0|1"},
        {"awkward/alf_revision", "unit_id", .expected = "0|1|2|3|4"},
        {"awkward/alf_parts", .expected = "1024|1019|957"},
        {"awkward/alf_after_merge", "quality", .expected = "noise|good"},
        {"awkward/neuroscope_single", .expected = "1024|1019|957"},
        {"awkward/spikeinterface_folder", .expected = "8|5"},
        {"awkward/phy_sparse_templates", "y", .expected = "25|0|175|125|75"},
        {"awkward/shanks", "shank", .expected = "0|1"},
        {"awkward/neuroconv.nwb", "area", .expected = "DG|CA1|DG"},
        {"awkward/invalid_unmatched_tag.nwb", NULL, "7", .warning = "within invalid_times"},
        {"awkward/channel_name.csv", "cluster", "1|2|1|1|2", .warning = "different units"},
        {"awkward/fieldtrip_units.mat", .expected = "30|30|30"},
        {"awkward/bombcell", "bc_unitType", "GOOD|NOISE|GOOD|NON-SOMA",
         .warning = "--keep bc_unitType=GOOD"},
        {"awkward/merged_cells.xlsx", .expected = "60|60|60|60"},
        {"awkward/units_in_processing.nwb", .expected = "266|340"},
        {"awkward/pynapple_group.npz", "unit_id", .expected = "3|7"},
        {"awkward/wave_clus.mat", .expected = "294|191"},
        {"awkward/alf_steinmetz", "unit_id", "0|2", .options.unit_filter = NCORR_UNITS_GOOD},
        {"awkward/axion_spike_list.csv", "unit_name", "A1_11|A1_12|B1_11|B1_12",
         .options.columns = "unit_id=Electrode"},
        {"awkward/fieldtrip_between_trials.mat", NULL, "4",
         .warning = "3 spikes belong to no trial"},
        {"awkward/formula_on_other_sheet.xlsx", .expected = "60|60|60|60"},
        {"more-formats/d533101.cell_metrics.cellinfo.mat", .expected = "849"},
        {"more-formats/retina_lgn_pair.mat", .expected = "3397|5961",
         .options.variable = "retina,lgn"},
        {"more-formats/one_file_per_unit", .expected = "10510|7400|36212",
         .options.time_unit = NCORR_TIME_MILLISECONDS}};
    for (size_t k = 0; k < NCI_COUNT(cases); k++) {
        const size_t before = strlen(warnings());
        const ncorr_spikes *spikes = try_reading(cases[k].name, cases[k].options);
        if (spikes == NULL)
            continue;
        assert_string_equal(cases[k].column
                                ? column_text(ncorr_spikes_units(spikes), cases[k].column)
                                : counts_text(spikes),
                            cases[k].expected);
        assert_contains(warnings() + before, cases[k].warning ? cases[k].warning : "");
    }
    assert_refused(data_path("awkward/sweeps.csv"), NULL, NCORR_ERROR_FORMAT,
                   "give the trial table too");
}

TEST(unit_tables_add_to_what_is_known)
{
    assert_annotation(try_reading("awkward/curated",
                                  (ncorr_spikes_read_options){
                                      .units = read_units(data_path("awkward/curated_units.tsv")),
                                      .unit_filter = NCORR_UNITS_GOOD}),
                      "unit_id", "0|1|2");
    const ncorr_spikes *spikes =
        try_reading("awkward/two_areas.nwb",
                    (ncorr_spikes_read_options){
                        .units = read_units(data_path("awkward/two_areas_partial.csv"))});
    if (spikes != NULL)
        assert_annotation(spikes, "area", "CA1|M2");
}

TEST(published_files_give_their_counts)
{
    const ncorr_spikes *spikes =
        try_reading("more-formats/sonata.csv",
                    (ncorr_spikes_read_options){.time_unit = NCORR_TIME_MILLISECONDS});
    assert_int_equal(ncorr_spikes_count(spikes), 124);
    assert_string_equal(trains_text(read_spikes(data_path("more-formats/sonata.csv"), NULL)),
                        trains_text(spikes));
    assert_int_equal(
        ncorr_trials_count(read_trials(
            data_path("more-formats/ibl_trials.csv"),
            TRIAL_OPTIONS(.columns = "start_time=stimOn_times", .default_length = 0.4))),
        500);
    spikes = try_reading("more-formats/linear_track.mat",
                         (ncorr_spikes_read_options){.variable = "spikes.time"});
    if (spikes != NULL) {
        assert_int_equal(ncorr_spikes_unit_count(spikes), 37);
        assert_int_equal(ncorr_spikes_count(spikes), 28829);
    }
}

TEST(each_hopeless_file_is_refused_with_its_cause)
{
    const char *const cases[][2] = {{"uncomputed_formulas.xlsx", "never computed"},
                                    {"spikeinterface_large_id", "below 2^53"},
                                    {"shared_cells_73.mat", "share their contents"}};
    for (size_t k = 0; k < NCI_COUNT(cases); k++) {
        ncorr_spikes *spikes = NULL;
        const ncorr_status status = ncorr_spikes_read(
            context, data_path(text_of("awkward/%s", cases[k][0])), NULL, &spikes);
        assert_null(spikes);
        if (status != NCORR_ERROR_NOT_BUILT)
            assert_contains(ncorr_context_error(context), cases[k][1]);
    }
    ncorr_trials *trials = NULL;
    assert_int_equal(
        ncorr_trials_read(context, data_path("awkward/alf_parquet_revision"), NULL, &trials),
        NCORR_ERROR_FORMAT);
    assert_contains(ncorr_context_error(context), "the revision #2025-03-03# replaces");
}

TEST(stored_values_keep_their_type)
{
    const ncorr_spikes *spikes = try_reading(
        "awkward/neuroconv.nwb",
        (ncorr_spikes_read_options){.units = read_units(data_path("awkward/neuroconv_units.csv"))});
    if (spikes != NULL)
        assert_annotation(spikes, "quality", "noise|good|mua");
    spikes = try_reading("awkward/one_text_cell.xlsx", (ncorr_spikes_read_options){0});
    if (spikes == NULL)
        return;
    assert_string_equal(trains_text(spikes), "1: 1.125 2.375 3.5; 2: 4.625 5.875");
    const ncorr_table *units = read_units(data_path("awkward/escapes.xlsx"));
    assert_string_equal(column_text(units, "area"), "VISp|V1");
    assert_string_equal(column_text(units, "note"), "tt1_x0001_a|a\nb");
    assert_string_equal(warnings(), "");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        LISTED(each_file_gives_its_answer),
        LISTED(unit_tables_add_to_what_is_known),
        LISTED(published_files_give_their_counts),
        LISTED(each_hopeless_file_is_refused_with_its_cause),
        LISTED(stored_values_keep_their_type),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

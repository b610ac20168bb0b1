/* Gzipped tables and workbooks. */
#include "io/archives.h"

#ifdef NCI_WITH_ZIP
#define TRAINS "3: 0.5; 7: 1.25"

TEST(gzipped_text_is_read_in_one_member_or_several)
{
    const char *path = append_gzip("a.csv.gz", nci_bytes_of("unit,time\n3,0.5\n"));
    assert_string_equal(trains_text(read_spikes(path, NULL)), "3: 0.5");
    append_gzip("a.csv.gz", nci_bytes_of("7,1.25\n"));
    assert_string_equal(trains_text(read_spikes(path, NULL)), TRAINS);
    assert_read_survives_faults(path);
    assert_int_equal(ncorr_trials_count(
                         read_trials(append_gzip("t.gz", nci_bytes_of("start,stop\n0,1\n")), NULL)),
                     1);
    assert_refused(append_gzip("raw.gz", (nci_bytes){NEW(char, 99), 99}), NULL, NCORR_ERROR_FORMAT,
                   "holds no text");
}

static const char *spike_rows(void)
{
    return text_of("%s%s%s", xlsx_row("unit,time"), xlsx_row("3,0.5"), xlsx_row("7,1.25"));
}

TEST(no_cut_or_damaged_byte_of_an_archive_passes_unnoticed)
{
    const char *const paths[] = {append_gzip("a.gz", nci_bytes_of("unit,time\n3,0.5\n7,1.25\n")),
                                 WRITE_XLSX("Sheet1", spike_rows()), write_npz("a.npz")};
    for (size_t k = 0; k < NCI_COUNT(paths); k++) {
        const char *expected = trains_text(read_spikes(paths[k], NULL));
        const nci_bytes whole = read_bytes(paths[k]);
        char *copy = memcpy(NEW(char, whole.size), whole.data, whole.size);
        for (size_t at = 4; at < whole.size; at += 1 + k) {
            NCI_AUTO ncorr_spikes *spikes = NULL;
            assert_refused(write_bytes("cut", whole.data, at), NULL, NCORR_ERROR_FORMAT,
                           "truncated");
            copy[at] ^= 4;
            if (ncorr_spikes_read(context, write_bytes("bad", copy, whole.size), NULL, &spikes) ==
                NCORR_OK)
                assert_string_equal(trains_text(spikes), expected);
            copy[at] ^= 4;
        }
    }
}

TEST(an_archive_that_inflates_past_the_limit_is_refused_without_the_memory)
{
    const nci_bytes blanks = {memset(NEW(char, 70 << 20), ' ', 70 << 20), 70 << 20};
    const char *const paths[] = {append_gzip("a.gz", blanks),
                                 WRITE_ZIP("a.xlsx", {"xl/workbook.xml", blanks}),
                                 WRITE_ZIP("a.npz", {"unit_ids.npy", blanks})};
    for (size_t k = 0; k < NCI_COUNT(paths); k++) {
        reset_peak_memory();
        assert_refused(paths[k], NULL, NCORR_ERROR_FORMAT, "inflates past the limit of 67 MB");
        assert_in_range(peak_memory(), 0, 1 << 20);
    }
    assert_refused(WRITE_ZIP("b.xlsx", {"xl/workbook.xml",
                                        nci_bytes_of("<!DOCTYPE a [<!ENTITY b 'c'>]><a>&b;</a>")}),
                   NULL, NCORR_ERROR_FORMAT, "document type");
}

TEST(cells_keep_their_places_and_their_texts)
{
    const char *path = WRITE_XLSX(
        "Sheet1",
        "<row r='2'><c r='B2' t='inlineStr'><is><t>Our units</t></is></c></row>"
        "<row r='4'><c r='B4' t='s'><v>0</v></c><c r='C4' t='s'><v>1</v></c>"
        "<c r='E4' t='str'><f>A1</f><v>depth</v></c></row>"
        "<row r='5'><c r='B5'><v>951000000123</v></c><c r='C5' t='s'><v>2</v></c>"
        "<c r='E5' s='3'><f>1+1</f><v>2.5E-1</v></c><c r='AA5' t='b'><v>1</v></c></row>"
        "<row r='7'><c r='B7'><v>4</v></c><c r='C7' t='inlineStr'><is><t>a,\"b\"</t></is></c>"
        "<c r='D7' s='2'/><c r='E7' t='e'><v>#N/A</v></c></row>");
    const ncorr_table *units = read_units(path);
    assert_int_equal(ncorr_table_column_count(units), 3);
    assert_string_equal(column_text(units, "unit_id"), "951000000123|4");
    assert_string_equal(column_text(units, "area"), "C<A>1|a,\"b\"");
    assert_all_near(ncorr_table_numbers(units, "depth"), ((double[]){0.25, NAN}), 2, 0);
    assert_read_survives_faults(WRITE_XLSX("Sheet1", spike_rows()));
}

TEST(days_and_formulas_without_values_never_pass_as_times)
{
    const char *const cells[][2] = {
        {"<c s='1'><v>1.7361111111111111E-5</v></c>", "line 3: time '0:00:01.500' is not"},
        {"<c s='2'><v>45293</v></c>", "line 3: time '2024-01-02' is not"},
        {"<c><f>B2+1</f><v></v></c>", "row 3 has a formula whose value was never computed"},
        {"<c t='s'><v>3</v></c>", "row 3 refers to a text"},
        {"<c r='A3'><v>1</v></c>", "row 3 has cells out of order"}};
    for (size_t k = 0; k < NCI_COUNT(cells); k++) {
        const char *rows = text_of("%s%s<row><c><v>1</v></c>%s</row>", xlsx_row("unit,time"),
                                   xlsx_row("3,0.5"), cells[k][0]);
        assert_refused(WRITE_XLSX("Sheet1", rows), NULL,
                       k < 2 ? NCORR_ERROR_DATA : NCORR_ERROR_FORMAT, cells[k][1]);
    }
}

TEST(the_sheet_is_chosen_by_its_name_or_its_header)
{
    const char *one = text_of("%s%s", xlsx_row("start,stop"), xlsx_row("0,1"));
    const char *two = text_of("%s%s", one, xlsx_row("2,3"));
    ncorr_trials *trials = NULL;
    const char *path =
        WRITE_XLSX("Notes", xlsx_row("rat,today"), "Empty", "", "Day 1", two, "Spk", spike_rows());
    assert_int_equal(ncorr_trials_count(read_trials(path, NULL)), 2);
    assert_string_equal(trains_text(read_spikes(path, NULL)), TRAINS);
    path = WRITE_XLSX("Day 1", one, "Day 2", two);
    assert_fails(ncorr_trials_read(context, path, NULL, &trials), NCORR_ERROR_FORMAT,
                 "rename the right one to trials: Day 1, Day 2");
    assert_int_equal(ncorr_trials_count(read_trials(path, TRIAL_OPTIONS(.table = "Day 2"))), 2);
    assert_fails(ncorr_trials_read(context, path, TRIAL_OPTIONS(.table = "Day 3"), &trials),
                 NCORR_ERROR_FORMAT, "no sheet 'Day 3'");
    assert_int_equal(
        ncorr_trials_count(read_trials(WRITE_XLSX("Epochs", one, "Trials", two), NULL)), 2);
    assert_refused(WRITE_ZIP("a.ods", {"content.xml", nci_bytes_of("<a/>")}), NULL,
                   NCORR_ERROR_FORMAT, "no XLSX workbook");
}

/* A workbook of one sheet, with more XML within the workbook's element and after the rows. */
static const char *write_sheet(const char *settings, const char *rows, const char *after)
{
    return WRITE_ZIP(
        "b.xlsx",
        {"xl/workbook.xml",
         nci_bytes_of(text_of("<workbook><sheet name='S' id='r'/>%s</workbook>", settings))},
        {"xl/_rels/workbook.xml.rels",
         nci_bytes_of("<a><Relationship Id='r' Type='x/worksheet' Target='s.xml'/>"
                      "<Relationship Type='x/styles' Target='t.xml'/></a>")},
        {"xl/t.xml", nci_bytes_of("<a><cellXfs><xf/><xf numFmtId='14'/></cellXfs></a>")},
        {"xl/s.xml",
         nci_bytes_of(text_of("<worksheet><sheetData>%s</sheetData>%s</worksheet>", rows, after))});
}

TEST(a_stored_number_is_not_read_by_the_marks_of_a_text_beside_it)
{
    const char *rows = text_of("%s%s", xlsx_row("unit,time"), xlsx_row("1,2.375"));
    const char *cell = "<row><c><v>1</v></c><c t='str'><v>";
    assert_string_equal(
        trains_text(
            read_spikes(write_sheet("", text_of("%s%s3,5</v></c></row>", rows, cell), ""), NULL)),
        "1: 2.375 3.5");
    assert_refused(write_sheet("", text_of("%s%s3,500</v></c></row>", rows, cell), ""), NULL,
                   NCORR_ERROR_FORMAT, "could mark decimals or thousands");
}

TEST(cells_that_are_merged_downwards_share_their_value)
{
    const char *rows =
        text_of("%s%s<row><c r='B3'><v>2</v></c></row>%s<row><c r='B5'><v>4</v></c></row>",
                xlsx_row("area,unit,layer"), xlsx_row("V1,1,L4"), xlsx_row("V2,3,L5"));
    const char *path = write_sheet(
        "", rows, "<mergeCell ref='C4:C5'/><mergeCell ref='A2:A3'/><mergeCell ref='D1:E1'/>");
    assert_string_equal(column_text(read_units(path), "area"), "V1|V1|V2|");
    assert_string_equal(column_text(read_units(path), "layer"), "L4||L5|L5");
}

TEST(formulas_count_only_if_computed_and_only_on_the_sheet_that_is_read)
{
    const char *zero =
        text_of("%s<row><c><v>1</v></c><c><f>A2</f><v>0</v></c></row>", xlsx_row("unit,time"));
    const char *mixed = text_of("%s<row><c><v>1</v></c><c><f>A3</f><v>2</v></c></row>", zero);
    const char *on_opening = "<calcPr fullCalcOnLoad='1'/>";
    assert_refused(write_sheet(on_opening, zero, ""), NULL, NCORR_ERROR_FORMAT, "never computed");
    assert_string_equal(trains_text(read_spikes(write_sheet("", zero, ""), NULL)), "1: 0");
    assert_string_equal(trains_text(read_spikes(write_sheet(on_opening, mixed, ""), NULL)),
                        "1: 0 2");
    assert_string_equal(
        trains_text(read_spikes(WRITE_XLSX("A", "<row><c><f>1</f></c></row>", "B", mixed), NULL)),
        "1: 0 2");
}

TEST(escapes_are_undone_and_dates_keep_their_epoch)
{
    const char *rows = text_of("%s<row><c><v>1</v></c><c s='1'><v>0</v></c>"
                               "<c t='str'><v>_x000A_V_x005F_x0031_\"1_x000D_</v></c></row>",
                               xlsx_row("unit,day,area"));
    const ncorr_table *units =
        read_units(write_sheet("<workbookPr date1904='1'/><x14:workbookPr/>", rows, ""));
    assert_string_equal(column_text(units, "day"), "1904-01-01");
    assert_string_equal(column_text(units, "area"), "V_x0031_\"1");
}

TEST(a_stray_cell_costs_one_column_and_a_nearly_empty_sheet_is_refused)
{
    enum { ROWS = 3000, COLUMNS = 4000 };
    static char rows[ROWS * 50], cells[COLUMNS * 20];
    for (size_t k = 0, used = 0; k < ROWS; k++)
        used += (size_t)snprintf(rows + used, sizeof rows - used,
                                 "<row><c><v>1</v></c><c><v>%zu</v></c></row>", k);
    for (size_t k = 0, used = 0; k < COLUMNS; k++)
        used += (size_t)snprintf(cells + used, sizeof cells - used, "<c><v>0</v></c>");
    const char *header = "<row><c t='str'><v>unit</v></c><c t='str'><v>time</v></c>";
    const char *stray = text_of("%s<c r='FAN1' t='str'><v>note</v></c></row>%s", header, rows);
    assert_int_equal(ncorr_spikes_count(read_spikes(write_sheet("", stray, ""), NULL)), ROWS);
    assert_refused(write_sheet("", text_of("%s%s</row>%s", header, cells, rows), ""), NULL,
                   NCORR_ERROR_FORMAT, "nearly all empty");
}

TEST(zeros_between_gzip_members_hide_none)
{
    const char *path = append_gzip("padded.csv.gz", nci_bytes_of("unit,time\n1,0.5\n"));
    FILE *file = fopen(path, "abe");
    assert_int_equal(fwrite("\0\0\0", 1, 3, file) + (size_t)fclose(file), 3);
    append_gzip("padded.csv.gz", nci_bytes_of("2,0.75\n"));
    assert_string_equal(trains_text(read_spikes(path, NULL)), "1: 0.5; 2: 0.75");
}

static const char *write_pynapple(const char *pickle)
{
    return WRITE_ZIP("group.npz", {"t.npy", read_bytes(WRITE_VECTOR("t", double, "f8", 1, 2, 4))},
                     {"index.npy", read_bytes(WRITE_VECTOR("i", int64_t, "i8", 7, 3, 7))},
                     {"keys.npy", read_bytes(WRITE_VECTOR("k", int64_t, "i8", 3, 5, 7))},
                     {"start.npy", read_bytes(WRITE_VECTOR("s", double, "f8", 0, 3))},
                     {"end.npy", read_bytes(WRITE_VECTOR("e", double, "f8", 2, 4))},
                     {"_metadata.npy", nci_bytes_of(pickle)});
}

TEST(a_pynapple_group_keeps_its_silent_units_and_its_time_support)
{
    const char *path = write_pynapple("]}qaat");
    const ncorr_spikes *spikes = read_spikes(path, NULL);
    assert_string_equal(trains_text(spikes), "3: 2; 5:; 7: 1 4");
    assert_near(ncorr_spikes_observed_time(spikes, 0), 3, 1e-8);
    assert_string_equal(warnings(), "");
    assert_read_survives_faults(path);
    read_spikes(write_pynapple("]}qaXareasat"), NULL);
    assert_warned("metadata are pickled");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        LISTED(gzipped_text_is_read_in_one_member_or_several),
        LISTED(no_cut_or_damaged_byte_of_an_archive_passes_unnoticed),
        LISTED(an_archive_that_inflates_past_the_limit_is_refused_without_the_memory),
        LISTED(cells_keep_their_places_and_their_texts),
        LISTED(days_and_formulas_without_values_never_pass_as_times),
        LISTED(the_sheet_is_chosen_by_its_name_or_its_header),
        LISTED(a_stored_number_is_not_read_by_the_marks_of_a_text_beside_it),
        LISTED(cells_that_are_merged_downwards_share_their_value),
        LISTED(formulas_count_only_if_computed_and_only_on_the_sheet_that_is_read),
        LISTED(escapes_are_undone_and_dates_keep_their_epoch),
        LISTED(a_stray_cell_costs_one_column_and_a_nearly_empty_sheet_is_refused),
        LISTED(zeros_between_gzip_members_hide_none),
        LISTED(a_pynapple_group_keeps_its_silent_units_and_its_time_support),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
#else
TEST(this_build_says_what_it_lacks)
{
    assert_refused(write_text("a.gz", "\x1F\x8B"), NULL, NCORR_ERROR_NOT_BUILT, "NCORR_WITH_ZIP");
    assert_refused(write_text("a.xlsx", "PK\x03\x04"), NULL, NCORR_ERROR_NOT_BUILT,
                   "NCORR_WITH_ZIP");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        LISTED(this_build_says_what_it_lacks),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
#endif

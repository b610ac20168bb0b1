/*
 * Lays a worksheet's cells out as CSV, in two walks. The first finds the columns that hold anything
 * and the merged cells, which the sheet lists last. The second writes rows of those columns.
 */
#include "io/xlsx/cells.h"

#include "core/sort.h"
#include "io/text/rows.h"

#ifdef NCI_WITH_ZIP
#include <stdlib.h>

enum { MAX_ROWS = 1 << 20, LETTERS = 26 };

/* Cells merged downwards, as pandas writes an index. Only the first holds the value. */
typedef struct merged_range {
    size_t row;
    size_t column;
    size_t last_row;
} merged_range;

typedef struct sheet_column {
    size_t place;          /* in the CSV, from 1; 0 if the column is empty */
    size_t zero_formula;   /* the first row whose formula has the value 0, or 0 */
    bool has_other_result; /* of a formula */
} sheet_column;

/* The text in the CSV that a column repeats down to `last_row`. */
typedef struct repeated_value {
    size_t start;
    size_t size;
    size_t last_row;
} repeated_value;

typedef struct worksheet_reader {
    const nci_cell_lookups *lookups;
    nci_xlsx_cell cell;
    bool in_value;
    bool in_phonetics;
    bool has_formula;

    sheet_column *columns; /* by their number in the sheet */
    size_t width;
    size_t filled_rows;
    size_t last_filled_row;
    size_t uncomputed_row;
    nci_buffer merged; /* of merged_range */

    bool writing;
    nci_buffer csv;
    size_t size_limit;
    size_t written_row; /* the place in `csv`, from 1 */
    size_t written_column;
    size_t next_merged;
    repeated_value *repeats; /* by place */
} worksheet_reader;

/* Takes the letters of a reference such as AB12, and returns their column from 1, or 0. */
static size_t take_column(const char **reference)
{
    size_t column = 0;
    for (; **reference >= 'A' && **reference <= 'Z' && column < MAX_ROWS; ++*reference)
        column = column * LETTERS + (size_t)(**reference - 'A' + 1);
    return column;
}

static ncorr_status open_cell(ncorr_context *ctx, worksheet_reader *sheet, const char **attributes)
{
    nci_xlsx_cell *cell = &sheet->cell;
    const size_t column = take_column(&(const char *){nci_xml_attribute(attributes, "r")});
    if (cell->row == 0 || (column != 0 && column <= cell->column))
        return NCI_BAD_FORMAT(ctx, "row %zu has cells out of order; save the workbook again",
                              cell->row);
    cell->column = column ? column : cell->column + 1;
    (void)snprintf(cell->type, sizeof cell->type, "%s", nci_xml_attribute(attributes, "t"));
    cell->style = nci_xlsx_count(nci_xml_attribute(attributes, "s"));
    sheet->has_formula = false;
    cell->value.size = 0;
    return nci_buffer_add(ctx, &cell->value, "", 0);
}

static ncorr_status note_merged(ncorr_context *ctx, worksheet_reader *sheet, const char *reference)
{
    char *end = NULL;
    merged_range range = {.column = take_column(&reference)};
    range.row = strtoul(reference, &end, 10);
    reference = end + (*end == ':');
    (void)take_column(&reference);
    range.last_row = strtoul(reference, NULL, 10);
    return range.last_row > range.row ? nci_buffer_add(ctx, &sheet->merged, &range, sizeof range)
                                      : NCORR_OK;
}

static int compare_ranges(const void *first, const void *second)
{
    const merged_range *a = first, *b = second;
    return a->row != b->row ? NCI_COMPARE(a->row, b->row) : NCI_COMPARE(a->column, b->column);
}

static ncorr_status open_element(ncorr_context *ctx, void *data, const char *name,
                                 const char **attributes)
{
    worksheet_reader *sheet = data;
    if (strcmp(name, "c") == 0)
        return open_cell(ctx, sheet, attributes);
    if (strcmp(name, "mergeCell") == 0 && !sheet->writing)
        return note_merged(ctx, sheet, nci_xml_attribute(attributes, "ref"));
    if (strcmp(name, "row") == 0) {
        const size_t stated = nci_xlsx_count(nci_xml_attribute(attributes, "r"));
        const size_t row = stated == SIZE_MAX ? sheet->cell.row + 1 : stated;
        if (row <= sheet->cell.row || row > MAX_ROWS)
            return NCI_BAD_FORMAT(ctx, "its row %zu is out of order; save the workbook again", row);
        sheet->cell.row = row;
        sheet->cell.column = 0;
    }
    sheet->has_formula = sheet->has_formula || strcmp(name, "f") == 0;
    sheet->in_phonetics = sheet->in_phonetics || strcmp(name, "rPh") == 0;
    sheet->in_value = (strcmp(name, "v") == 0 || strcmp(name, "t") == 0) && !sheet->in_phonetics;
    return NCORR_OK;
}

static ncorr_status add_to_value(ncorr_context *ctx, void *data, nci_bytes part)
{
    worksheet_reader *sheet = data;
    return sheet->in_value ? nci_buffer_add(ctx, &sheet->cell.value, part.data, part.size)
                           : NCORR_OK;
}

static ncorr_status repeat_value(ncorr_context *ctx, worksheet_reader *sheet, size_t place)
{
    const repeated_value *repeat = &sheet->repeats[place];
    if (repeat->last_row < sheet->written_row)
        return NCORR_OK;
    NCI_TRY(nci_buffer_reserve(ctx, &sheet->csv, repeat->size));
    return nci_buffer_add(ctx, &sheet->csv, sheet->csv.data + repeat->start, repeat->size);
}

/* Fills the current row up to the start of a column. */
static ncorr_status pad_to(ncorr_context *ctx, worksheet_reader *sheet, size_t place)
{
    for (; sheet->written_column < place; sheet->written_column++) {
        NCI_TRY(repeat_value(ctx, sheet, sheet->written_column));
        NCI_TRY(nci_buffer_add(ctx, &sheet->csv, ",", sheet->written_column < sheet->width));
    }
    return NCORR_OK;
}

/* Rows without cells stay empty. */
static ncorr_status move_to_row(ncorr_context *ctx, worksheet_reader *sheet, size_t row)
{
    if (row > sheet->written_row && sheet->written_column > 1)
        NCI_TRY(pad_to(ctx, sheet, sheet->width + 1));
    for (; sheet->written_row < row; sheet->written_row++, sheet->written_column = 1)
        NCI_TRY(nci_buffer_add(ctx, &sheet->csv, "\n", 1));
    return NCORR_OK;
}

static ncorr_status write_cell(ncorr_context *ctx, worksheet_reader *sheet)
{
    const merged_range here = {sheet->cell.row, sheet->cell.column, 0};
    const merged_range *ranges = (const merged_range *)(const void *)sheet->merged.data;
    const size_t count = sheet->merged.size / sizeof *ranges;
    const size_t place = sheet->columns[here.column].place;
    NCI_TRY(move_to_row(ctx, sheet, here.row));
    NCI_TRY(pad_to(ctx, sheet, place));
    const size_t start = sheet->csv.size;
    NCI_TRY(nci_xlsx_write_value(ctx, sheet->lookups, &sheet->cell, &sheet->csv));
    while (sheet->next_merged < count && compare_ranges(&ranges[sheet->next_merged], &here) < 0)
        sheet->next_merged++;
    if (sheet->next_merged < count && compare_ranges(&ranges[sheet->next_merged], &here) == 0)
        sheet->repeats[place] =
            (repeated_value){start, sheet->csv.size - start, ranges[sheet->next_merged].last_row};
    sheet->written_column++;
    if (sheet->csv.size > sheet->size_limit)
        return NCI_BAD_FORMAT(ctx,
                              "its repeated texts pass the limit of %.0f MB for a sheet of its "
                              "size; save it as CSV",
                              (double)sheet->size_limit / 1e6);
    return nci_buffer_add(ctx, &sheet->csv, ",", place < sheet->width);
}

static ncorr_status survey_cell(ncorr_context *ctx, worksheet_reader *sheet)
{
    const nci_xlsx_cell *cell = &sheet->cell;
    if (cell->column > NCI_MAX_COLUMNS)
        return NCI_BAD_FORMAT(ctx, "row %zu has more than the limit of %d cells; remove some",
                              cell->row, NCI_MAX_COLUMNS);
    sheet_column *column = &sheet->columns[cell->column];
    column->place = 1;
    sheet->filled_rows += cell->row > sheet->last_filled_row;
    sheet->last_filled_row = cell->row;
    if (sheet->has_formula && strcmp(cell->value.data, "0") != 0)
        column->has_other_result = true;
    else if (sheet->has_formula && column->zero_formula == 0)
        column->zero_formula = cell->row;
    return NCORR_OK;
}

static ncorr_status close_element(ncorr_context *ctx, void *data, const char *name)
{
    worksheet_reader *sheet = data;
    nci_xlsx_cell *cell = &sheet->cell;
    sheet->in_value = false;
    sheet->in_phonetics = sheet->in_phonetics && strcmp(name, "rPh") != 0;
    if (strcmp(name, "c") != 0)
        return NCORR_OK;
    if (cell->value.size == 0 && sheet->has_formula && strcmp(cell->type, "str") != 0 &&
        sheet->uncomputed_row == 0)
        sheet->uncomputed_row = cell->row;
    if (cell->value.size > 0 && cell->column > 0)
        NCI_TRY(sheet->writing ? write_cell(ctx, sheet) : survey_cell(ctx, sheet));
    cell->value.size = 0;
    return NCORR_OK;
}

/* XlsxWriter gives every formula the value 0, and asks the program that opens it to compute them.
 */
static void place_columns(worksheet_reader *sheet)
{
    for (sheet_column *column = sheet->columns; column <= sheet->columns + NCI_MAX_COLUMNS;
         column++) {
        column->place = column->place > 0 ? ++sheet->width : 0;
        if (sheet->lookups->awaits_calculation && !column->has_other_result &&
            sheet->uncomputed_row == 0)
            sheet->uncomputed_row = column->zero_formula;
    }
}

ncorr_status nci_xlsx_parse_worksheet(ncorr_context *ctx, nci_pool *pool, nci_bytes xml,
                                      const nci_cell_lookups *lookups, nci_xlsx_sheet *out)
{
    /* A cell with a value takes 15 bytes of XML or more, so these allow very sparse sheets. */
    enum {
        CELLS_ALWAYS_ALLOWED = 1 << 22,
        CELLS_A_BYTE = 2,
        TEXT_ALWAYS_ALLOWED = 32 << 20,
        TEXT_A_BYTE = 8
    };
    NCI_SCRATCH(scratch, ctx);
    const nci_xml_visitor visitor = {open_element, add_to_value, close_element};
    worksheet_reader sheet = {.lookups = lookups,
                              .cell.value.pool = &scratch,
                              .merged.pool = &scratch,
                              .csv.pool = pool,
                              .size_limit = TEXT_ALWAYS_ALLOWED + TEXT_A_BYTE * xml.size,
                              .written_row = 1,
                              .written_column = 1};
    NCI_ALLOC(ctx, &scratch, sheet.columns, NCI_MAX_COLUMNS + 1);
    NCI_TRY(nci_xml_walk(ctx, xml, &visitor, &sheet));
    place_columns(&sheet);
    *out = (nci_xlsx_sheet){nci_bytes_of(""), sheet.uncomputed_row};
    if (sheet.width == 0)
        return NCORR_OK;
    if (sheet.filled_rows * sheet.width > CELLS_ALWAYS_ALLOWED + CELLS_A_BYTE * xml.size)
        return NCI_BAD_FORMAT(ctx,
                              "its %zu rows and %zu columns are nearly all empty, beyond the limit "
                              "for a sheet of its size; remove the cells beside the table",
                              sheet.filled_rows, sheet.width);
    if (sheet.merged.size > 0)
        qsort(sheet.merged.data, sheet.merged.size / sizeof(merged_range), sizeof(merged_range),
              compare_ranges);
    NCI_ALLOC(ctx, &scratch, sheet.repeats, sheet.width + 1);
    sheet.writing = true;
    sheet.cell.row = sheet.cell.column = 0;
    /* Without a line break after it, this does not shift the line numbers. */
    const char *declaration = NCI_TYPED_CELLS "sep=,";
    NCI_TRY(nci_buffer_add(ctx, &sheet.csv, declaration, strlen(declaration)));
    NCI_TRY(nci_xml_walk(ctx, xml, &visitor, &sheet));
    NCI_TRY(move_to_row(ctx, &sheet, sheet.written_row + 1));
    out->csv = (nci_bytes){sheet.csv.data, sheet.csv.size};
    return NCORR_OK;
}
#endif

/* Reads delimited text as a table: one pass finds each column's type, and a second its values. */
#include "io/tables/tables.h"

/* What the cells of a column have been so far. */
typedef struct column_state {
    bool is_text;
    bool has_fraction; /* or a missing cell */
    size_t bytes;
    nci_column values;
    char *next_text;
} column_state;

static ncorr_status check_names(ncorr_context *ctx, const nci_csv *csv)
{
    if (csv->header_line == 0)
        return NCI_BAD_FORMAT(ctx, "its first row holds only numbers; add a row of column names");
    for (size_t c = 0; c < csv->width; c++)
        for (size_t other = 0; other < c && !nci_is_unnamed(csv->names[c]); other++)
            if (strcmp(csv->names[c], csv->names[other]) == 0)
                return NCI_BAD_FORMAT(ctx, "line %zu: two columns are named '%s'; rename one",
                                      csv->header_line, csv->names[c]);
    return NCORR_OK;
}

static void inspect_cell(ncorr_context *quiet, nci_csv *csv, size_t c, column_state *column)
{
    const nci_bytes text = csv->rows.cells[c].text;
    column->bytes += text.size + 1;
    if (column->is_text || nci_is_unnamed(csv->names[c]))
        return;
    nci_number number;
    bool is_number = false;
    /* A cell such as 1,234 is refused when it is stored, unless its column turns out to be text. */
    if (nci_csv_number(quiet, csv, c, &number, &is_number) != NCORR_OK)
        return;
    column->is_text = !is_number && !nci_is_missing(text);
    column->has_fraction = column->has_fraction || !is_number || !number.whole;
}

static ncorr_status store_cell(ncorr_context *ctx, nci_csv *csv, size_t c, size_t row,
                               column_state *column)
{
    const nci_cell cell = csv->rows.cells[c];
    if (column->is_text) {
        if (!nci_is_missing(cell.text)) {
            column->values.texts[row] = column->next_text;
            column->next_text = nci_cell_copy(column->next_text, cell);
        }
        return NCORR_OK;
    }
    nci_number number;
    bool is_number = false;
    NCI_TRY(nci_csv_number(ctx, csv, c, &number, &is_number));
    if (column->has_fraction)
        column->values.numbers[row] = is_number ? number.value : NAN;
    else
        column->values.integers[row] = number.integer;
    return NCORR_OK;
}

static ncorr_status allocate_column(ncorr_context *ctx, nci_pool *pool, size_t rows,
                                    column_state *column)
{
    column->is_text = column->is_text || (rows > 0 && column->bytes == rows); /* all empty */
    if (column->is_text) {
        column->values.type = NCORR_COLUMN_TEXT;
        NCI_ALLOC(ctx, pool, column->values.texts, rows);
        NCI_ALLOC_RAW(ctx, pool, column->next_text, column->bytes);
    } else if (column->has_fraction) {
        column->values.type = NCORR_COLUMN_NUMBER;
        NCI_ALLOC(ctx, pool, column->values.numbers, rows);
    } else {
        column->values.type = NCORR_COLUMN_INTEGER;
        NCI_ALLOC(ctx, pool, column->values.integers, rows);
    }
    return NCORR_OK;
}

static ncorr_status inspect_rows(ncorr_context *ctx, nci_csv *csv, column_state *columns,
                                 size_t *rows)
{
    ncorr_context quiet = {0};
    for (*rows = 0;; ++*rows) {
        NCI_TRY(nci_csv_next(ctx, csv));
        if (csv->rows.count == 0)
            return NCORR_OK;
        /* A cell takes up to 8 bytes here, 8 on its way to the table and 16 there. */
        NCI_TRY(nci_check_read_budget(ctx, 32.0 * (double)*rows * (double)csv->width));
        for (size_t c = 0; c < csv->width; c++)
            inspect_cell(&quiet, csv, c, &columns[c]);
    }
}

size_t nci_first_text(const char *const *texts, size_t rows)
{
    nci_number number;
    for (size_t row = 0; row < rows; row++) {
        const nci_bytes text = nci_bytes_of(texts[row]);
        if (text.size > 0 && !nci_parse_number(text, '.', &number) &&
            !nci_parse_number(text, ',', &number))
            return row;
    }
    return NCI_NO_ROW;
}

/* "01" and "1e3" are labels, which a number would not give back. Python ends whole ones in ".0". */
static bool spells_number(const char *text, double *value)
{
    nci_number number;
    char plain[NCI_NUMBER_TEXT_SIZE];
    if (!nci_parse_number(nci_bytes_of(text), '.', &number))
        return false;
    *value = number.value;
    const size_t length = strlen(nci_format_number(number.value, plain));
    return strncmp(text, plain, length) == 0 &&
           (text[length] == '\0' || strcmp(text + length, ".0") == 0);
}

ncorr_status nci_recognise_numbers(ncorr_context *ctx, nci_pool *pool, size_t rows,
                                   nci_column *column)
{
    double *numbers = NULL;
    bool any = false;
    NCI_ALLOC(ctx, pool, numbers, rows);
    for (size_t k = 0; k < rows; k++) {
        const char *text = column->texts[k];
        numbers[k] = NAN;
        if (*text && !spells_number(text, &numbers[k]))
            return NCORR_OK;
        any = any || *text;
    }
    if (any)
        *column =
            (nci_column){.name = column->name, .type = NCORR_COLUMN_NUMBER, .numbers = numbers};
    return NCORR_OK;
}

ncorr_status nci_header_of(ncorr_context *ctx, nci_pool *pool, const ncorr_table *table,
                           const char *columns, nci_header *out)
{
    const char **names = NULL;
    nci_naming *naming = NULL;
    NCI_ALLOC(ctx, pool, names, table->column_count);
    NCI_ALLOC(ctx, pool, naming, 1);
    for (size_t c = 0; c < table->column_count; c++)
        names[c] = table->columns[c].name;
    *out = (nci_header){names, table->column_count, naming};
    return nci_naming_parse(ctx, pool, columns, naming);
}

ncorr_status nci_text_parse_table(ncorr_context *ctx, nci_pool *pool, nci_bytes bytes,
                                  const nci_header_test *is_header, nci_text_table *out)
{
    NCI_SCRATCH(scratch, ctx);
    nci_csv csv;
    column_state *columns = NULL;
    size_t rows = 0;
    NCI_TRY(nci_csv_open(ctx, &scratch, bytes, is_header, &csv));
    if (csv.header_line == 0 && csv.width == 1 && is_header != NULL && is_header->lone_column)
        csv.names[0] = is_header->lone_column;
    else
        NCI_TRY(check_names(ctx, &csv));
    NCI_ALLOC(ctx, &scratch, columns, csv.width);
    for (size_t c = 0; c < csv.width && csv.has_roles; c++)
        columns[c].is_text = nci_holds_unit_names(csv.names[c]); /* even if it is "1" */
    NCI_TRY(inspect_rows(ctx, &csv, columns, &rows));

    NCI_ALLOC(ctx, pool, out->lines, rows);
    for (size_t c = 0; c < csv.width; c++) {
        columns[c].values.name = nci_is_unnamed(csv.names[c]) ? NULL : csv.names[c];
        NCI_TRY(allocate_column(ctx, &scratch, rows, &columns[c]));
    }
    csv.rows = csv.body;
    for (size_t row = 0; row < rows; row++) {
        NCI_TRY(nci_csv_next(ctx, &csv));
        out->lines[row] = csv.rows.line;
        for (size_t c = 0; c < csv.width; c++)
            if (columns[c].values.name != NULL)
                NCI_TRY(store_cell(ctx, &csv, c, row, &columns[c]));
    }

    NCI_AUTO ncorr_table *table = NULL;
    NCI_TRY(ncorr_table_create(ctx, rows, &table));
    for (size_t c = 0; c < csv.width; c++)
        if (columns[c].values.name != NULL)
            NCI_TRY(nci_table_set_from(ctx, table, &columns[c].values, NULL));
    out->table = nci_take(&table);
    return NCORR_OK;
}

/* Detects a text table's separator and header, and walks its rows of data. */
#include "io/files/encoding.h"
#include "io/text/rows.h"

enum { SAMPLE_ROWS = 200, SURVEY_ROWS = 1000, TAIL_ROWS = 30 };

/* How well a separator splits the first rows. */
typedef struct fit {
    size_t width;  /* the commonest number of cells */
    size_t rows;   /* that have it */
    size_t filled; /* the most cells that one of those uses */
    bool has_header;
    bool even;        /* All rows have that width. */
    bool stray_quote; /* A quote is not at the edge of a cell. */
    bool too_wide;    /* The first row passes the limit of cells. */
} fit;

static bool is_remark(const nci_rows *row)
{
    const nci_cell first = row->cells[0];
    return !first.quoted && nci_starts_with(first.text, "#") && !nci_is_missing(first.text);
}

static bool has_stray_quote(const nci_rows *row)
{
    for (size_t c = 0; c < row->filled; c++)
        if (!row->cells[c].quoted && memchr(row->cells[c].text.data, '"', row->cells[c].text.size))
            return true;
    return false;
}

/* A title is one cell, which a spreadsheet pads with empty ones. */
static bool could_be_header(const nci_rows *row, size_t width)
{
    return row->filled > 1 || width == 1;
}

static fit try_separator(ncorr_context *quiet, nci_rows rows, const nci_header_test *is_header)
{
    size_t widths[SAMPLE_ROWS], filled[SAMPLE_ROWS];
    size_t count = 0;
    fit best = {.width = 1};
    while (count < SAMPLE_ROWS && nci_rows_next(quiet, &rows) == NCORR_OK && rows.count > 0) {
        best.stray_quote = best.stray_quote || has_stray_quote(&rows);
        filled[count] = rows.filled;
        best.has_header = best.has_header ||
                          (is_header && rows.filled > 1 && is_header->fits(&rows, is_header->data));
        widths[count++] = is_remark(&rows) ? 0 : rows.count;
    }
    if (count == 0 && rows.count == NCI_MAX_COLUMNS)
        return (fit){.width = 1, .too_wide = true};
    size_t single = 0;
    for (size_t k = 0; k < count; k++) {
        size_t equal = 0;
        for (size_t other = 0; other < count; other++)
            equal += widths[other] == widths[k];
        single += widths[k] == 1;
        if (widths[k] > 1 && equal > best.rows) {
            best.width = widths[k];
            best.rows = equal;
        }
    }
    for (size_t k = 0; k < count; k++)
        if (widths[k] == best.width)
            best.filled = NCI_MAX(best.filled, filled[k]);
    best.even = count > 0 && best.rows == count;
    /* Blanks and marks within the cells of a lone column do not make it a wider table. */
    const bool lone = rows.separator == ' '
                          ? single > 1 || (single == 1 && widths[0] == 1 && count < 4)
                          : single > 2 * best.rows + 1;
    return lone && !best.has_header ? (fit){.width = 1} : best;
}

static bool fits_better(fit found, fit best, char separator)
{
    if (found.has_header != best.has_header)
        return found.has_header;
    /* A wrong separator cuts through quoted cells. */
    if (found.stray_quote != best.stray_quote && (found.stray_quote ? best.even : found.even))
        return best.stray_quote;
    const bool last_resort = separator == ' ' && (best.has_header || best.rows > found.rows / 2);
    return found.rows > best.rows && !last_resort;
}

/*
 * Returns the table's width, without the empty cells that end all rows. Ties go to the separator
 * that is least likely within a cell.
 */
static size_t choose_separator(ncorr_context *quiet, nci_rows *rows,
                               const nci_header_test *is_header)
{
    const char *candidates = "\t;,| ";
    char declared[2] = "";
    const nci_bytes text = {rows->at, (size_t)(rows->end - rows->at)};
    if (nci_starts_with(text, "sep=") && text.size > 5 && strchr(candidates, text.data[4])) {
        declared[0] = text.data[4];
        candidates = declared;
        rows->at += 5;
    }
    fit best = {.width = 1};
    char too_wide = 0;
    nci_rows trial = *rows;
    rows->separator = candidates[0];
    for (const char *c = candidates; *c; c++) {
        trial.separator = *c;
        const fit found = try_separator(quiet, trial, is_header);
        if (fits_better(found, best, *c)) {
            best = found;
            rows->separator = *c;
        }
        too_wide = too_wide == 0 && found.too_wide ? *c : too_wide;
    }
    /* Reading the header then names the true cause. */
    if (too_wide != 0 && !best.has_header && (best.width == 1 || rows->separator == ' '))
        rows->separator = too_wide;
    return best.width > 1 ? NCI_MAX(best.filled, 2) : 1;
}

static bool all_numbers(const nci_rows *row)
{
    nci_number number;
    for (size_t c = 0; c < row->filled; c++)
        if (!nci_parse_number(row->cells[c].text, '.', &number) &&
            !nci_parse_number(row->cells[c].text, ',', &number))
            return false;
    return true;
}

/* Leaves `rows` before the header, and returns whether that passed the test. */
static bool find_header(ncorr_context *quiet, nci_rows *rows, size_t width,
                        const nci_header_test *is_header)
{
    nci_rows next = *rows;
    bool found = false;
    for (size_t k = 0; k < SAMPLE_ROWS; k++) {
        const nci_rows before = next;
        if (nci_rows_next(quiet, &next) != NCORR_OK || next.count == 0)
            return false;
        if (!could_be_header(&next, width))
            continue;
        const bool wanted = is_header != NULL && is_header->fits(&next, is_header->data);
        if (wanted || (!found && !is_remark(&next) && next.count + next.cells[0].quoted >= width)) {
            *rows = before;
            found = true;
        }
        if (wanted)
            return true;
    }
    return false;
}

/* R quotes its row names and gives them no cell in the header. */
static bool has_row_names(ncorr_context *quiet, nci_rows rows)
{
    const size_t named = rows.count;
    return rows.cells[0].quoted && nci_rows_next(quiet, &rows) == NCORR_OK &&
           rows.filled == named + 1 && rows.cells[0].quoted;
}

static ncorr_status read_header(ncorr_context *ctx, nci_pool *pool, nci_csv *csv)
{
    nci_rows *rows = &csv->rows;
    const nci_rows before = *rows;
    NCI_TRY(nci_rows_next(ctx, rows));
    if (rows->count == 0)
        return NCI_BAD_FORMAT(ctx, "it is empty; give a table with a header row");
    /* numpy.savetxt writes "# " before a header. */
    if (rows->separator == ' ' && rows->filled > 1 && nci_equals_folded(rows->cells[0].text, "#")) {
        memmove(rows->cells, rows->cells + 1, --rows->count * sizeof *rows->cells);
        rows->filled--;
    }
    const bool is_data = all_numbers(rows);
    char *next = NULL;
    NCI_ALLOC(ctx, pool, next, (size_t)(rows->at - before.at) + rows->count + 1);
    NCI_ALLOC(ctx, pool, csv->names, rows->count + 1);
    NCI_ALLOC(ctx, pool, csv->spellings, rows->count + 1);
    csv->width = is_data || rows->separator == ' ' ? rows->filled : rows->count;
    csv->header_line = is_data ? 0 : rows->line;
    *csv->names++ = "";
    *csv->spellings++ = nci_bytes_of("");
    for (size_t c = 0; c < csv->width; c++) {
        csv->names[c] = is_data ? "" : next;
        csv->spellings[c] = is_data ? nci_bytes_of("") : rows->cells[c].text;
        next = nci_cell_copy(next, rows->cells[c]);
    }
    ncorr_context quiet = {0};
    if (is_data) {
        *rows = before;
    } else if (has_row_names(&quiet, *rows)) {
        csv->names--;
        csv->spellings--;
        csv->width++;
    }
    return NCORR_OK;
}

/* The digits after the point in a number that ends at `end`; 0 if it has no point. */
static size_t decimals_before(const char *start, const char *end)
{
    const char *at = end;
    while (at > start && nci_is_digit(at[-1]))
        at--;
    return at > start && at[-1] == '.' ? (size_t)(end - at) : 0;
}

/* A cut within the last number shows only where all lines end in equally many decimals. */
static ncorr_status check_last_line(ncorr_context *ctx, const nci_rows *body)
{
    const char *start = body->at, *at = body->end;
    if (at == start || !(nci_is_digit(at[-1]) || at[-1] == '.'))
        return NCORR_OK;
    size_t usual = 0;
    for (size_t k = 0; k < TAIL_ROWS; k++) {
        while (at > start && *--at != '\n') {
        }
        const size_t decimals = decimals_before(start, at - (at > start && at[-1] == '\r'));
        if (decimals <= decimals_before(start, body->end) || (k > 0 && decimals != usual))
            return NCORR_OK;
        usual = decimals;
    }
    return NCI_BAD_FORMAT(ctx,
                          "it seems truncated: its last line stops short of the %zu decimals that "
                          "the others have; copy it again, or end it with a line break",
                          usual);
}

ncorr_status nci_csv_open(ncorr_context *ctx, nci_pool *pool, nci_bytes bytes,
                          const nci_header_test *is_header, nci_csv *out)
{
    nci_bytes text;
    NCI_TRY(nci_decode_text(ctx, pool, bytes, &text));
    *out = (nci_csv){.rows = {.at = text.data, .end = text.data + text.size, .next_line = 1}};
    out->typed = nci_starts_with(text, NCI_TYPED_CELLS);
    out->rows.at += out->typed ? strlen(NCI_TYPED_CELLS) : 0;
    NCI_ALLOC_RAW(ctx, pool, out->rows.cells, NCI_MAX_COLUMNS + 1); /* and a row name */
    NCI_ALLOC_RAW(ctx, pool, out->spare_cells, NCI_MAX_COLUMNS);
    ncorr_context quiet = {0}; /* A wrong guess is no error of the caller's. */
    const size_t width = choose_separator(&quiet, &out->rows, is_header);
    out->header_fits = find_header(&quiet, &out->rows, width, is_header);
    NCI_TRY(read_header(ctx, pool, out));
    NCI_TRY(check_last_line(ctx, &out->rows));
    out->body = out->rows;
    out->has_roles = is_header != NULL;
    NCI_ALLOC(ctx, pool, out->marks, out->width);
    nci_csv_survey(out, SURVEY_ROWS);
    return NCORR_OK;
}

/* A remark, or the header again where files were joined. */
static bool is_aside(const nci_csv *csv)
{
    const nci_rows *row = &csv->rows;
    if (row->cells[0].text.size > 0 && nci_is_digit(row->cells[0].text.data[0]))
        return false;
    if (is_remark(row) && (row->filled == 1 || nci_starts_with(row->cells[0].text, "# ")))
        return true;
    for (size_t c = 0; c < csv->width; c++) {
        const nci_bytes text = c < row->count ? row->cells[c].text : nci_bytes_of("");
        const nci_bytes name = csv->spellings[c];
        if (!nci_bytes_equal(text, name))
            return false;
    }
    return true;
}

/* A spreadsheet's row of sums would pass as one more spike, trial or unit. */
static bool is_total(const nci_rows *row)
{
    const nci_bytes label = row->cells[0].text;
    const size_t left = (size_t)(row->end - row->at);
    for (size_t k = 0; k < left; k++)
        if ((unsigned char)row->at[k] > ' ' && row->at[k] != row->separator)
            return false;
    return nci_equals_folded(label, "total") || nci_equals_folded(label, "totals") ||
           nci_equals_folded(label, "grand total");
}

ncorr_status nci_csv_next(ncorr_context *ctx, nci_csv *csv)
{
    nci_rows *row = &csv->rows;
    do
        NCI_TRY(nci_rows_next(ctx, row));
    while (row->count > 0 && is_aside(csv));
    if (csv->has_roles && row->count > 0 && is_total(row))
        return NCI_BAD_FORMAT(ctx, "line %zu is a row of totals; remove it", row->line);
    if (row->filled > csv->width)
        return NCI_BAD_FORMAT(ctx,
                              "line %zu has %zu cells but the table has %zu columns; put "
                              "quotes around a cell that holds '%c'",
                              row->line, row->filled, csv->width, row->separator);
    if (row->separator == ' ' && row->count > 0 && row->filled < csv->width)
        return NCI_BAD_FORMAT(ctx,
                              "line %zu has %zu of %zu cells, and blanks do not show which are "
                              "missing; separate cells by commas",
                              row->line, row->filled, csv->width);
    while (row->count > 0 && row->count < csv->width)
        row->cells[row->count++] = (nci_cell){nci_bytes_of(""), false};
    return NCORR_OK;
}

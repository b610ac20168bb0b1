/* Tells decimal marks from thousands marks in a text table's cells. */
#include "io/text/rows.h"

enum { POINT = 1, COMMA = 2 };

void nci_csv_survey(nci_csv *csv, size_t row_limit)
{
    ncorr_context quiet = {0};
    nci_rows rows = csv->body;
    const nci_cell *cells = rows.cells = csv->spare_cells;
    for (size_t k = 0; k < row_limit && nci_rows_next(&quiet, &rows) == NCORR_OK && rows.count; k++)
        for (size_t c = 0; c < NCI_MIN(rows.filled, csv->width); c++) {
            nci_number number;
            if (csv->typed && !cells[c].quoted)
                continue;
            const bool point = nci_parse_number(cells[c].text, '.', &number);
            if (point != nci_parse_number(cells[c].text, ',', &number))
                csv->marks[c] |= point ? POINT : COMMA;
            csv->all_marks |= csv->marks[c];
        }
    csv->surveyed = row_limit == SIZE_MAX;
}

/*
 * What `mark` means in a cell such as 1.234: the decimal mark to read it with, or 0 if the file
 * does not tell. Only a cell's own column can show that a mark groups thousands.
 */
static char decide_mark(const nci_csv *csv, size_t column, char mark)
{
    const unsigned own = mark == '.' ? POINT : COMMA;
    if (csv->marks[column] != 0)
        return csv->marks[column] & own ? mark : mark == '.' ? ',' : '.';
    const bool usual = (csv->rows.separator == ';') == (mark == ',');
    return csv->all_marks == own || usual ? mark : 0;
}

char nci_csv_decimal_mark(const nci_csv *csv, size_t column)
{
    const unsigned marks = csv->marks[column];
    if (csv->typed || (marks == 0 && csv->rows.separator == ','))
        return '.';
    return marks == POINT ? '.' : marks == COMMA ? ',' : 0;
}

ncorr_status nci_csv_number(ncorr_context *ctx, nci_csv *csv, size_t column, nci_number *out,
                            bool *is_number)
{
    const nci_bytes text = csv->rows.cells[column].text;
    if (csv->typed && !csv->rows.cells[column].quoted) {
        *is_number = nci_parse_number(text, '.', out);
        return NCORR_OK;
    }
    /* The first rows alone do not show that a mark groups thousands: files may have been joined. */
    if (!csv->surveyed && csv->marks[column] != 0 &&
        memchr(text.data, csv->marks[column] == POINT ? ',' : '.', text.size) != NULL)
        nci_csv_survey(csv, SIZE_MAX);
    const unsigned marks = csv->marks[column];
    if (marks == POINT || marks == COMMA) {
        *is_number = nci_parse_number(text, marks == POINT ? '.' : ',', out) ||
                     nci_parse_number(text, marks == POINT ? ',' : '.', out);
        return NCORR_OK;
    }
    nci_number with_comma;
    *is_number = nci_parse_number(text, '.', out);
    if (*is_number && out->whole && text.size < 5)
        return NCORR_OK;
    if (!nci_parse_number(text, ',', &with_comma))
        return NCORR_OK;
    if (*is_number && out->value != with_comma.value) {
        const char mark = memchr(text.data, ',', text.size) ? ',' : '.';
        if (!csv->surveyed && (csv->typed || nci_csv_decimal_mark(csv, column) != mark))
            nci_csv_survey(csv, SIZE_MAX);
        const char decimal_mark = decide_mark(csv, column, mark);
        if (decimal_mark == 0)
            return NCI_BAD_FORMAT(ctx,
                                  "line %zu: the '%c' in %.*s could mark decimals or "
                                  "thousands; save the table with commas between cells, "
                                  "decimal points and no thousands marks",
                                  csv->rows.line, mark, NCI_SHOWN(text));
        if (decimal_mark == '.')
            return NCORR_OK;
    }
    *out = with_comma;
    *is_number = true;
    return NCORR_OK;
}

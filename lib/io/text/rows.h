/* Splits delimited text into rows of cells, and detects how a table was saved. */
#ifndef NCI_IO_TEXT_ROWS_H
#define NCI_IO_TEXT_ROWS_H

#include "io/files/number.h"

enum { NCI_MAX_COLUMNS = 4096, NCI_MAX_ROW_BYTES = 1 << 20 };

/*
 * Such text is written behind an apostrophe, and read without it. Spreadsheets skip blanks before a
 * formula; apostrophes are skipped too, so that reading can tell ours from the text's own.
 */
bool nci_starts_formula(nci_bytes text);

/* Trimmed and without its outer quotes. Quotes within a quoted cell are still doubled. */
typedef struct nci_cell {
    nci_bytes text;
    bool quoted;
} nci_cell;

/* A copy of this struct reads on from the same place, but shares `cells`. */
typedef struct nci_rows {
    const char *at;
    const char *end;
    size_t next_line;
    char separator; /* ' ' stands for any run of blanks */

    /* The current row. It has no cells at the end of the text. */
    size_t line;
    nci_cell *cells;
    size_t count;
    size_t filled; /* cells up to the last that is not empty */
} nci_rows;

/* Moves to the next row that is not blank. */
ncorr_status nci_rows_next(ncorr_context *ctx, nci_rows *rows);

/* At least the number of rows that are left. */
size_t nci_rows_bound(const nci_rows *rows);

/* Writes a cell's text and a terminator, at most text.size + 1 bytes; returns their end. */
char *nci_cell_copy(char *to, nci_cell cell);

/*
 * Starts the text that a workbook's sheet becomes. It says that a cell without quotes was stored as
 * a number, so that its point is a decimal point whatever the other cells suggest.
 */
#define NCI_TYPED_CELLS "\x1F"

/* A table's header, and its rows. */
typedef struct nci_csv {
    nci_rows rows;
    nci_rows body;        /* before the first row of data */
    const char **names;   /* "" where a column has none */
    nci_bytes *spellings; /* of the names in the file, before quotes and guards are undone */
    size_t width;
    size_t header_line;
    bool header_fits;     /* the caller's test */
    bool typed;           /* It starts with NCI_TYPED_CELLS. */
    bool has_roles;       /* It is a table of spikes, trials or units. */
    unsigned char *marks; /* the decimal marks that each column was seen to use */
    unsigned char all_marks;
    nci_cell *spare_cells;
    bool surveyed; /* `marks` covers every row, not only the first ones */
} nci_csv;

/* Whether a row is the header that the caller looks for. */
typedef struct nci_header_test {
    bool (*fits)(const nci_rows *row, const void *data);
    const void *data;
    const char *lone_column; /* the name to give a bare list of numbers; NULL refuses one */
} nci_header_test;

/*
 * Decodes `bytes` and finds the separator and the header: the first row that passes `is_header`,
 * which may be NULL, or else the first that is as wide as the table. If that one holds only
 * numbers it is data, and `header_line` is 0.
 */
ncorr_status nci_csv_open(ncorr_context *ctx, nci_pool *pool, nci_bytes bytes,
                          const nci_header_test *is_header, nci_csv *out);

/* Moves to the next row of data, which then has `width` cells. */
ncorr_status nci_csv_next(ncorr_context *ctx, nci_csv *csv);

/* Notes the marks of cells that are a number in one way only: 0.5 or 1.234,5 but not 1,234. */
void nci_csv_survey(nci_csv *csv, size_t row_limit);

/* The decimal mark that a column's cells can be presumed to have, or 0. */
char nci_csv_decimal_mark(const nci_csv *csv, size_t column);

/* Parses a cell of the current row. Fails only if it could be either of two numbers. */
ncorr_status nci_csv_number(ncorr_context *ctx, nci_csv *csv, size_t column, nci_number *out,
                            bool *is_number);

#endif

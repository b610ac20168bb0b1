/* A worksheet's cells, and the parts of the workbook that they refer to. */
#ifndef NCI_IO_XLSX_CELLS_H
#define NCI_IO_XLSX_CELLS_H

#include "io/xlsx/xml.h"

#ifdef NCI_WITH_ZIP
/* How a style shows a number, which is a count of days unless it is plain. */
typedef enum nci_look { NCI_LOOK_PLAIN, NCI_LOOK_TIME, NCI_LOOK_DATE } nci_look;

typedef struct nci_cell_lookups {
    nci_buffer strings;       /* each with its terminator */
    nci_buffer string_starts; /* a size_t for each */
    nci_buffer looks;         /* a byte for each style */
    bool dates_from_1904;
    bool awaits_calculation; /* Its writer asks for every formula to be computed on opening. */
} nci_cell_lookups;

ncorr_status nci_xlsx_parse_strings(ncorr_context *ctx, nci_bytes xml, nci_cell_lookups *lookups);
ncorr_status nci_xlsx_parse_styles(ncorr_context *ctx, nci_bytes xml, nci_cell_lookups *lookups);

enum { NCI_XLSX_TYPE_SIZE = 12 };

typedef struct nci_xlsx_cell {
    size_t row; /* from 1, as is the column */
    size_t column;
    char type[NCI_XLSX_TYPE_SIZE];
    size_t style;
    nci_buffer value;
} nci_xlsx_cell;

ncorr_status nci_xlsx_write_value(ncorr_context *ctx, const nci_cell_lookups *lookups,
                                  const nci_xlsx_cell *cell, nci_buffer *csv);

typedef struct nci_xlsx_sheet {
    nci_bytes csv;         /* whose line numbers are the sheet's rows; empty without values */
    size_t uncomputed_row; /* one with a formula that was never computed, or 0 */
} nci_xlsx_sheet;

ncorr_status nci_xlsx_parse_worksheet(ncorr_context *ctx, nci_pool *pool, nci_bytes xml,
                                      const nci_cell_lookups *lookups, nci_xlsx_sheet *out);

/* An attribute or a value that is a count; SIZE_MAX if it is none. */
size_t nci_xlsx_count(const char *text);
#endif

#endif

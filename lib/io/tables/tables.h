/* Tables, units, trials and spikes from delimited text in memory. */
#ifndef NCI_IO_TABLES_TABLES_H
#define NCI_IO_TABLES_TABLES_H

#include "core/table.h"
#include "io/tables/roles.h"

/* A table, which the caller frees, and notes on it that live in a pool. */
typedef struct nci_text_table {
    ncorr_table *table;
    size_t *lines; /* NULL if it did not come from text */
} nci_text_table;

/* Which sheet of a workbook is meant. Each part may be NULL. */
typedef struct nci_table_wish {
    const char *worksheet;       /* as the caller named it */
    const char *usual_worksheet; /* in lower case */
    nci_header_test header;
} nci_table_wish;

/* A table's file as delimited text: unpacked if it is gzipped, converted if it is a workbook. */
ncorr_status nci_load_table_text(ncorr_context *ctx, nci_pool *pool, const char *path,
                                 const nci_table_wish *wish, nci_bytes *out);

/* pandas names the index that it once wrote without a name. */
static inline bool nci_is_unnamed(const char *name)
{
    return name[0] == '\0' || nci_starts_with(nci_bytes_of(name), "Unnamed: ");
}

/* Columns without a name, such as an index, are left out. */
ncorr_status nci_text_parse_table(ncorr_context *ctx, nci_pool *pool, nci_bytes bytes,
                                  const nci_header_test *is_header, nci_text_table *out);

ncorr_status nci_text_parse_units(ncorr_context *ctx, nci_bytes bytes, const char *columns,
                                  ncorr_table **out);

ncorr_status nci_text_parse_trials(ncorr_context *ctx, nci_bytes bytes,
                                   const ncorr_trials_read_options *options, ncorr_trials **out);

ncorr_status nci_text_parse_spikes(ncorr_context *ctx, nci_bytes bytes,
                                   const ncorr_spikes_read_options *options, ncorr_spikes **out);

/* Trials from a table of any source, whose columns are renamed and converted in place. */
ncorr_status nci_trials_from_columns(ncorr_context *ctx, const nci_text_table *source,
                                     const ncorr_trials_read_options *options, ncorr_trials **out);

/* Renames the annotations that the library knows, and writes `quality` in its three words. */
ncorr_status nci_standardise_units(ncorr_context *ctx, ncorr_table *table, const char *columns);

/* Python writes "None" for an area that is not known. */
void nci_clear_absent_areas(ncorr_table *table);

/* A curator's label as "good", "mua", "noise" or "", or else as it is. */
const char *nci_standard_quality(const char *label);

/* Errors for a cell that should identify a unit or a trial. */
ncorr_status nci_refuse_id(ncorr_context *ctx, size_t line, const char *column, nci_bytes text);
ncorr_status nci_refuse_mixed_ids(ncorr_context *ctx, size_t line, const char *column,
                                  nci_bytes text);

/* The first cell that keeps a column from being numbers, or NCI_NO_ROW. */
size_t nci_first_text(const char *const *texts, size_t rows);

/* Makes a column of texts one of numbers, if it has any and no text is lost by that. */
ncorr_status nci_recognise_numbers(ncorr_context *ctx, nci_pool *pool, size_t rows,
                                   nci_column *column);

/* The names that a table's columns have now, with the caller's `columns`, which may be NULL. */
ncorr_status nci_header_of(ncorr_context *ctx, nci_pool *pool, const ncorr_table *table,
                           const char *columns, nci_header *out);

#endif

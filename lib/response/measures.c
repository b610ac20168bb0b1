#include "response/measures.h"

#include <math.h>

ncorr_status nci_measures_create(ncorr_context *ctx, nci_pool *pool, size_t rows, size_t count,
                                 double **measures)
{
    NCI_ALLOC_RAW(ctx, pool, *measures, nci_times(rows, count));
    for (size_t k = 0; k < rows * count; k++)
        (*measures)[k] = NAN;
    return NCORR_OK;
}

ncorr_status nci_measures_table(ncorr_context *ctx, const int64_t *unit_ids, const double *measures,
                                size_t rows, const char *const *names, size_t count,
                                ncorr_table **out)
{
    NCI_SCRATCH(scratch, ctx);
    NCI_AUTO ncorr_table *table = NULL;
    double *column = NULL;
    NCI_ALLOC(ctx, &scratch, column, rows);
    NCI_TRY(ncorr_table_create(ctx, rows, &table));
    if (unit_ids != NULL)
        NCI_TRY(ncorr_table_set_integers(ctx, table, "unit_id", unit_ids, rows));
    for (size_t k = 0; k < count; k++) {
        for (size_t row = 0; row < rows; row++)
            column[row] = measures[row * count + k];
        NCI_TRY(ncorr_table_set_numbers(ctx, table, names[k], column, rows));
    }
    *out = nci_take(&table);
    return NCORR_OK;
}

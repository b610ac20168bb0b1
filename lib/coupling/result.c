#include "coupling/result.h"

#include "core/arguments.h"
#include "numeric/moments.h"
#include "numeric/ranks.h"

#define MAX_REACH 1e6

ncorr_status nci_coupling_reach(ncorr_context *ctx, double max_lag, double step, size_t *reach)
{
    NCI_TRY(nci_check_range(ctx, "max_lag", max_lag, 0, MAX_REACH * step));
    *reach = (size_t)lround(max_lag / step);
    return NCORR_OK;
}

ncorr_status nci_coupling_create(ncorr_context *ctx, const ncorr_spikes *spikes,
                                 const nci_raster *raster, size_t reach, double step,
                                 ncorr_table **table, ncorr_coupling **out)
{
    NCI_AUTO ncorr_coupling *coupling = NULL;
    NCI_NEW_HANDLE(ctx, coupling);
    const size_t units = spikes->unit_count;
    coupling->lag_count = 2 * reach + 1;
    coupling->shuffled_median = coupling->reliability = NAN;
    coupling->left_out = ncorr_spikes_count(spikes) - nci_raster_total(raster);
    NCI_ALLOC(ctx, &coupling->pool, coupling->lags, coupling->lag_count);
    NCI_ALLOC(ctx, &coupling->pool, coupling->averages, nci_times(units, coupling->lag_count));
    for (size_t lag = 0; lag < coupling->lag_count; lag++)
        coupling->lags[lag] = ((double)lag - (double)reach) * step;

    NCI_SCRATCH(scratch, ctx);
    int64_t *counts = NULL;
    NCI_ALLOC(ctx, &scratch, counts, units);
    for (size_t unit = 0; unit < units; unit++)
        counts[unit] = (int64_t)nci_raster_row(raster, unit).count;
    NCI_TRY(ncorr_table_create(ctx, units, table));
    NCI_TRY(ncorr_table_set_integers(ctx, *table, "unit_id", spikes->unit_ids, units));
    NCI_TRY(ncorr_table_set_integers(ctx, *table, "spikes", counts, units));
    coupling->units = *table;
    *out = nci_take(&coupling);
    return NCORR_OK;
}

ncorr_status nci_coupling_set_reliability(ncorr_context *ctx, ncorr_coupling *coupling,
                                          uint64_t min_spikes, double *first, double *second)
{
    const size_t units = coupling->units->rows;
    const int64_t *spikes = ncorr_table_integers(coupling->units, "spikes");
    NCI_SCRATCH(scratch, ctx);
    size_t *spare = NULL;
    NCI_ALLOC(ctx, &scratch, spare, 2 * units);
    for (size_t unit = 0; unit < units; unit++)
        if ((uint64_t)spikes[unit] < min_spikes || isnan(first[unit] + second[unit]))
            first[unit] = second[unit] = NAN;
    (void)nci_rank(first, units, spare, first);
    (void)nci_rank(second, units, spare, second);
    coupling->reliability = nci_pearson(first, second, units);
    return NCORR_OK;
}

const ncorr_table *ncorr_coupling_units(const ncorr_coupling *coupling)
{
    return coupling ? coupling->units : NULL;
}

size_t ncorr_coupling_lag_count(const ncorr_coupling *coupling)
{
    return coupling ? coupling->lag_count : 0;
}

const double *ncorr_coupling_lags(const ncorr_coupling *coupling)
{
    return coupling ? coupling->lags : NULL;
}

const double *ncorr_coupling_averages(const ncorr_coupling *coupling)
{
    return coupling ? coupling->averages : NULL;
}

double ncorr_coupling_shuffled_median(const ncorr_coupling *coupling)
{
    return coupling ? coupling->shuffled_median : NAN;
}

double ncorr_coupling_reliability(const ncorr_coupling *coupling)
{
    return coupling ? coupling->reliability : NAN;
}

size_t ncorr_coupling_left_out(const ncorr_coupling *coupling)
{
    return coupling ? coupling->left_out : 0;
}

void ncorr_coupling_free(ncorr_coupling *coupling)
{
    nci_handle_free(coupling);
}

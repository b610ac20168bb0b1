/* Stored correlograms. */
#include "ccg/ccg.h"

ncorr_status nci_ccg_describe(ncorr_context *ctx, const nci_plan *plan, ncorr_ccg **out)
{
    NCI_TRY(nci_check_budget(ctx, (double)plan->lag_count * sizeof(double), "the lags",
                             "use a shorter max_lag or wider bins"));
    NCI_AUTO ncorr_ccg *ccg = NULL;
    NCI_NEW_HANDLE(ctx, ccg);
    ccg->lag_count = plan->lag_count;
    ccg->bin_width = nci_plan_bin_width(plan);
    ccg->binning = plan->binning;
    ccg->scale = plan->scale;
    ccg->weight_lag = plan->weight_lag;
    for (size_t k = 0; k < plan->unit_count; k++)
        ccg->left_out += plan->timeline.unit_left_out[plan->units[k]];
    NCI_ALLOC(ctx, &ccg->pool, ccg->lags, ccg->lag_count);
    for (size_t k = 0; k < ccg->lag_count; k++)
        ccg->lags[k] = ((double)k - (double)plan->max_lag) * (double)plan->timeline.bin_ticks /
                       plan->timeline.spikes->tick_rate;
    *out = nci_take(&ccg);
    return NCORR_OK;
}

static ncorr_status list_ids(ncorr_context *ctx, nci_pool *pool, const ncorr_spikes *spikes,
                             const nci_axis *axis, int64_t **ids)
{
    NCI_ALLOC(ctx, pool, *ids, axis->count);
    for (size_t k = 0; k < axis->count; k++)
        (*ids)[k] = spikes->unit_ids[axis->units[k]];
    return NCORR_OK;
}

ncorr_status ncorr_ccg_compute(ncorr_context *ctx, const ncorr_spikes *spikes,
                               const ncorr_trials *trials, const ncorr_ccg_options *options,
                               ncorr_ccg **out)
{
    NCI_ENTER_NEW(ctx, out);
    NCI_REQUIRE_GIVEN(ctx, spikes);
    NCI_SCRATCH(scratch, ctx);
    nci_analysed_time time;
    nci_plan plan;
    NCI_TRY(nci_ccg_time_open(ctx, &scratch, spikes, trials, options, &time));
    NCI_TRY(nci_plan_open(ctx, &scratch, &time, options, false, &plan));
    NCI_AUTO ncorr_ccg *ccg = NULL;
    NCI_TRY(nci_ccg_describe(ctx, &plan, &ccg));
    ccg->rows = plan.rows.count;
    ccg->columns = plan.columns.count;
    NCI_TRY(list_ids(ctx, &ccg->pool, spikes, &plan.rows, &ccg->row_ids));
    NCI_TRY(list_ids(ctx, &ccg->pool, spikes, &plan.columns, &ccg->column_ids));
    NCI_TRY(nci_table_take_rows(ctx, &ccg->pool, spikes->units, plan.rows.units, ccg->rows,
                                &ccg->units));
    NCI_TRY(nci_engine_store(ctx, &ccg->pool, &plan, &ccg->values));
    *out = nci_take(&ccg);
    return NCORR_OK;
}

size_t ncorr_ccg_row_count(const ncorr_ccg *ccg)
{
    return ccg ? ccg->rows : 0;
}

size_t ncorr_ccg_column_count(const ncorr_ccg *ccg)
{
    return ccg ? ccg->columns : 0;
}

size_t ncorr_ccg_lag_count(const ncorr_ccg *ccg)
{
    return ccg ? ccg->lag_count : 0;
}

const int64_t *ncorr_ccg_row_ids(const ncorr_ccg *ccg)
{
    return ccg ? ccg->row_ids : NULL;
}

const int64_t *ncorr_ccg_column_ids(const ncorr_ccg *ccg)
{
    return ccg ? ccg->column_ids : NULL;
}

const double *ncorr_ccg_lags(const ncorr_ccg *ccg)
{
    return ccg ? ccg->lags : NULL;
}

double ncorr_ccg_bin_width(const ncorr_ccg *ccg)
{
    return ccg ? ccg->bin_width : NAN;
}

const double *ncorr_ccg_values(const ncorr_ccg *ccg)
{
    return ccg ? ccg->values : NULL;
}

size_t ncorr_ccg_left_out(const ncorr_ccg *ccg)
{
    return ccg ? ccg->left_out : 0;
}

void ncorr_ccg_free(ncorr_ccg *ccg)
{
    nci_handle_free(ccg);
}

/*
 * What other folders use of correlograms: a plan says what to count (plan.h), and the engine
 * counts it for all pairs (tiles/engine.h).
 */
#ifndef NCI_CCG_CCG_H
#define NCI_CCG_CCG_H

#include "ccg/tiles/engine.h"
#include "ccg/time/cover.h"

struct ncorr_ccg {
    nci_pool pool;
    size_t rows;
    size_t columns;
    size_t lag_count;
    int64_t *row_ids;
    int64_t *column_ids;
    double *lags;
    double *values;
    double bin_width;
    size_t left_out;
    ncorr_ccg_binning binning;
    ncorr_ccg_scale scale;
    int64_t weight_lag;       /* bins */
    const ncorr_table *units; /* of the rows; NULL in a tile */
};

/* A handle with everything of the plan but its units and values. */
ncorr_status nci_ccg_describe(ncorr_context *ctx, const nci_plan *plan, ncorr_ccg **out);

#endif

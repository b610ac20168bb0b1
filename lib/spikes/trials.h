#ifndef NCI_SPIKES_TRIALS_H
#define NCI_SPIKES_TRIALS_H

#include "core/groups.h"
#include "spikes/spikes.h"

struct ncorr_trials {
    nci_pool pool;
    size_t count;
    size_t left_out; /* rows of the table that it was made from */
    const ncorr_table *table;
    const double *starts; /* columns of the table */
    const double *stops;
    const char *condition_columns;
    nci_groups conditions;
    bool windowed;
    double window_start; /* seconds from each start; 0 without a window */
    double window_stop;
};

/* The trials at indices `rows` (all, if NULL), with the same window. */
ncorr_status nci_trials_take(ncorr_context *ctx, const ncorr_trials *trials, const size_t *rows,
                             size_t count, ncorr_trials **out);

/* Seconds by which trials may differ and still count as equally long. */
#define NCI_TRIAL_ROUNDING 1e-6

void nci_warn_of_cut(ncorr_context *ctx, double shortest, double longest);

#endif

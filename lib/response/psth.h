/* Rates in bins that are aligned to trials. */
#ifndef NCI_RESPONSE_PSTH_H
#define NCI_RESPONSE_PSTH_H

#include "core/array.h"
#include "numeric/smooth.h"
#include "spikes/analysed_time.h"

#include <neurocorr/response.h>

/* Gaussians are cut where SciPy cuts them. */
#define NCI_RESPONSE_CUT 4

typedef struct nci_binning {
    nci_analysed_time time;
    size_t bins;
    double bin_width;  /* seconds */
    double first_edge; /* seconds from a trial's start */
    nci_smoother smoother;
} nci_binning;

/* Bins the trials' analysis window. */
ncorr_status nci_binning_prepare(ncorr_context *ctx, nci_pool *pool, const ncorr_spikes *spikes,
                                 const ncorr_trials *trials, double bin_width, double smoothing,
                                 nci_binning *binning);

/* Adds a unit's spikes in one of the time's trials to `counts`. False if it was not observed then.
 */
bool nci_binning_add(const nci_binning *binning, size_t unit, size_t trial, double *counts);

/* Turns `counts` from that many `trains` into smoothed spikes/s; NaN if there were none. */
void nci_binning_rates(const nci_binning *binning, double *counts, size_t trains, double *rates);

/* A unit's PSTH over the trials of one condition, or all for -1. `spare` holds `bins` values. */
void nci_binning_psth(const nci_binning *binning, size_t unit, int64_t condition, double *spare,
                      double *rates);

static inline double nci_binning_time(const nci_binning *binning, size_t bin)
{
    return binning->first_edge + ((double)bin + 0.5) * binning->bin_width;
}

/* The number of bins whose centre is before `time`. */
size_t nci_binning_before(const nci_binning *binning, double time);

/* Checks the options `<name>_start` and `<name>_stop`. */
ncorr_status nci_check_time_range(ncorr_context *ctx, const char *name, double start, double stop);

#endif

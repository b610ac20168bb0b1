/*
 * The step of the clock that the spike times were taken with, which can be many ticks: times are
 * often exported in seconds, with no word of their sample rate. A bin that holds more of the
 * possible times than its neighbours puts a comb of peaks and troughs into every correlogram.
 */
#ifndef NCI_SPIKES_TIME_STEP_H
#define NCI_SPIKES_TIME_STEP_H

#include "spikes/spikes.h"

typedef struct nci_time_step {
    double ticks;
    bool exact; /* it is a whole number of ticks, and the times have no error of rounding */
} nci_time_step;

/* It is one tick with too few spikes to tell. Units with finer times do not hide it. */
ncorr_status nci_time_step_find(ncorr_context *ctx, const ncorr_spikes *spikes,
                                nci_time_step *step);

/* The width nearest to `wanted` ticks at which a centred histogram has no comb. */
int64_t nci_step_histogram_bin(nci_time_step step, double wanted);

/*
 * The same for `*bin_width` in seconds, with a warning if that changes much. Fails with
 * NCORR_ERROR_DATA if the step is above `coarsest` seconds.
 */
ncorr_status nci_step_fit_histogram_bins(ncorr_context *ctx, nci_time_step step, double tick_rate,
                                         double coarsest, double *bin_width);

/* The same for binned trains, which have no comb to speak of once a bin holds ten steps. */
ncorr_status nci_step_fit_train_bins(ncorr_context *ctx, nci_time_step step, double tick_rate,
                                     double *bin_width);

#endif

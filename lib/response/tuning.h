#ifndef NCI_RESPONSE_TUNING_H
#define NCI_RESPONSE_TUNING_H

#include "core/array.h"
#include "spikes/trials.h"

#include <neurocorr/response.h>

/* A unit's rate in each of `count` windows; NaN where it was not observed throughout. */
void nci_window_rates(const ncorr_spikes *spikes, size_t unit, const nci_interval *windows,
                      size_t count, double *rates);

/* Running moments. The mean of equal values is exact. */
typedef struct nci_summary {
    double count;
    double mean; /* NaN without values */
    double squares;
} nci_summary;

/* Summarises `values` in each of `groups`. NaN values and the group -1 are left out. */
void nci_summarise_groups(const double *values, const int64_t *group_of, size_t count,
                          nci_summary *summaries, size_t groups);

/* The first group of highest mean, or -1 if the means are all 0 or are several and all equal. */
int64_t nci_preferred_group(const nci_summary *summaries, size_t groups);

#endif

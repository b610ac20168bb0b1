#ifndef NCI_RESPONSE_TUNING_H
#define NCI_RESPONSE_TUNING_H

#include "core/array.h"
#include "spikes/analysed_time.h"

#include <neurocorr/response.h>

/* A unit's rate in one of the time's trials; NaN if it was not observed throughout. */
double nci_trial_rate(const nci_analysed_time *time, size_t unit, size_t trial);

/* The same in each of the caller's `rows` trials, of which the time may lack some. */
void nci_rates_by_row(const nci_analysed_time *time, size_t unit, size_t rows, double *rates);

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

/* The cheap score by which jitter tests are screened: a p from a variance that is rather too low.
 */
#ifndef NCI_CONNECTIONS_JITTER_OPTIMISM_H
#define NCI_CONNECTIONS_JITTER_OPTIMISM_H

#include "ccg/ccg.h"
#include "connections/jitter/scores.h"

/*
 * For a range in which a pair's corrected correlogram, with lag 0 at `centre`, has this `excess`.
 * `bins` is from nci_plan_analysed_bins. Returns one tail, or 0 if only the exact test can tell.
 */
double nci_optimistic_tail(const nci_plan *plan, double bins, const size_t units[2],
                           const double *centre, nci_lag_range range, double excess);

#endif

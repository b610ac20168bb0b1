/* Order statistics. NaN values are ignored. Nothing allocates, so parallel tasks may use them. */
#ifndef NCI_NUMERIC_RANKS_H
#define NCI_NUMERIC_RANKS_H

#include <stddef.h>

/*
 * Interpolates linearly between order statistics, as NumPy does. NaN without values or for a
 * `share` outside [0, 1]. Permutes `values`; takes linear time on average.
 */
double nci_quantile(double *values, size_t count, double share);
double nci_median(double *values, size_t count);

/*
 * Ranks from 1, with tied values sharing their mean rank and NaN staying NaN. `ranks` may be
 * `values`; `spare` holds 2 x count entries. Returns the sum of t^3 - t over groups of t ties.
 */
double nci_rank(const double *values, size_t count, size_t *spare, double *ranks);

#endif

/* Means, spreads and correlation of plain vectors. NaN where there are too few values. */
#ifndef NCI_NUMERIC_MOMENTS_H
#define NCI_NUMERIC_MOMENTS_H

#include <stddef.h>

double nci_mean(const double *values, size_t count);

/* Divides by count - `lost`: 0 for the population SD, 1 for the sample SD. */
double nci_standard_deviation(const double *values, size_t count, size_t lost);

/* Z-scores `count` values that lie `stride` apart by their population SD. Constant ones become 0.
 */
void nci_standardise(double *values, size_t count, size_t stride);

/* Over the positions where both are finite. NaN if either is constant there. */
double nci_pearson(const double *x, const double *y, size_t count);

#endif

/* Peaks of a sampled curve, with prominence and width as SciPy defines them. */
#ifndef NCI_NUMERIC_PEAKS_H
#define NCI_NUMERIC_PEAKS_H

#include <stdbool.h>
#include <stddef.h>

/* Of a curve's size: a rise below this share is rounding error. */
#define NCI_FLAT 1e-10

typedef struct nci_peak {
    size_t index; /* the middle of a plateau, rounded down */
    double prominence;
    double width; /* in samples, at half the prominence */
} nci_peak;

/*
 * The first local maximum in [start, stop) with at least `share` of the greatest prominence there.
 * False if there is none, as for a flat curve or one of NaN.
 */
bool nci_first_peak(const double *values, size_t count, size_t start, size_t stop, double share,
                    nci_peak *peak);

#endif

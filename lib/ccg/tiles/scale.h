/* The factors that turn a group's counts into the requested scale. */
#ifndef NCI_CCG_SCALE_H
#define NCI_CCG_SCALE_H

#include "ccg/tiles/tile.h"

void nci_scale_reserve(nci_reserver *reserver, const nci_tile_limits *limits, nci_tile *tile);

/* Sets the tile's factors for the raw or the jittered term, with the sign that the term takes. */
void nci_scale_prepare(nci_tile *tile, ncorr_ccg_term term);

/* Sets every factor to 1, and later puts the sums of raw counts on the plan's scale. */
void nci_scale_prepare_counts(const nci_tile *tile);
void nci_scale_counts(nci_tile *tile);

/* Counts the current group in the averages that it enters. The factors must be set. */
void nci_scale_count_group(nci_tile *tile);

/*
 * Sets `overlaps[k]` to the bins in which both trains exist at the lag `first_lag + k`, summed over
 * the segments, and returns that sum at lag 0.
 */
double nci_scale_overlaps(const nci_timeline *timeline, const nci_segment *segments,
                          size_t segment_count, double first_lag, size_t count, double *overlaps);

#endif

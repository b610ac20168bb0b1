/* What two units of a continuous recording share, where each fills its own part of one layout. */
#ifndef NCI_CCG_COVER_H
#define NCI_CCG_COVER_H

#include "ccg/time/timeline.h"

/* Sets the `covers` of a timeline whose common layout is the time when any unit was observed. */
ncorr_status nci_covers_open(ncorr_context *ctx, nci_pool *pool, nci_timeline *timeline);

/* How many of a unit's packed `codes` lie in the cover of the `other`. */
size_t nci_cover_count(const nci_timeline *timeline, size_t unit, nci_train codes, size_t other);

/* `centre[lag]`, for lags to `reach`, becomes the bins of `row` that have one of `column` then. */
void nci_cover_overlaps(const nci_timeline *timeline, size_t row, size_t column, int64_t reach,
                        double *centre);

/*
 * Visits the difference, if within `reach` ticks, of each pair of spikes that the common layout
 * joins although they lie in no one stretch of the time in which both units were observed.
 */
void nci_cover_strays(const nci_timeline *timeline, size_t row, size_t column, int64_t reach,
                      void (*visit)(void *data, int64_t difference), void *data);

#endif

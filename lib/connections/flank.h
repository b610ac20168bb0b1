/* What the two steps of the flank test share: finding extremes, and their p-values. */
#ifndef NCI_CONNECTIONS_FLANK_H
#define NCI_CONNECTIONS_FLANK_H

#include "connections/connections.h"
#include "connections/shadow.h"

enum { NCI_FLANK_WIDTH, NCI_FLANK_SHADOW };

/* Each unordered pair has a peak and then a trough. */
typedef struct nci_extremes {
    const nci_plan *plan;
    int64_t peak_lag; /* bins */
    double threshold;
    nci_test *tests;
    nci_surroundings *surroundings;
    nci_lag_range *ranges; /* for each lag from 0: with the bin before it, then alone */
    uint32_t *range_of;    /* as in nci_jitter_request, with two tests a pair */
} nci_extremes;

/* Allocates all but the tests, with none asking for a p. */
ncorr_status nci_extremes_open(ncorr_context *ctx, nci_pool *pool, nci_extremes *extremes);

/* Asks for the p of a test. `centre` is lag 0 of its correlogram from source to target. */
void nci_extremes_request(const nci_extremes *extremes, size_t test, const double *centre);

/* `wide` is the plan with jitter windows as wide as the flanks are apart. `time` has the
 * conditions, which the plans may have pooled. */
ncorr_status nci_extremes_test(ncorr_context *ctx, const nci_extremes *extremes,
                               const nci_plan *wide, const nci_analysed_time *time,
                               double taken_bytes);

#endif

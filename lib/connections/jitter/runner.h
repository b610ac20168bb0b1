/* Runs the jitter null for ordered pairs: one task a source, whose scores serve all targets.
 */
#ifndef NCI_CONNECTIONS_JITTER_RUNNER_H
#define NCI_CONNECTIONS_JITTER_RUNNER_H

#include "ccg/ccg.h"
#include "connections/jitter/null.h"

#define NCI_NO_RANGE UINT32_MAX

/* Test t belongs to the pair at nci_ordered_slot t / tests_per_pair. */
typedef struct nci_jitter_request {
    const nci_plan *plan;
    const nci_lag_range *ranges;
    size_t range_count;
    size_t tests_per_pair;
    const uint32_t *range_of; /* of each test; NCI_NO_RANGE skips it */
    int64_t clump_gap;        /* bins; -1 moves every spike alone */
    /* Runs on any thread. */
    void (*receive)(void *data, size_t test, size_t source_spikes, const nci_null_result *result);
    void *data;
} nci_jitter_request;

/* The default of `clump_gap`, in seconds: as long as the intervals within a burst. */
#define NCI_CLUMP_GAP 0.01

/* `taken_bytes` of the budget are the caller's. */
ncorr_status nci_run_jitter_nulls(ncorr_context *ctx, const nci_jitter_request *request,
                                  double taken_bytes);

#endif

/* Runs the jitter null for every ordered pair: one task a source, whose scores serve all targets.
 */
#ifndef NCI_CONNECTIONS_JITTER_RUNNER_H
#define NCI_CONNECTIONS_JITTER_RUNNER_H

#include "ccg/plan.h"
#include "connections/jitter_null.h"

typedef struct nci_jitter_request {
    const nci_plan *plan;
    nci_lag_range first_range;
    size_t range_count;       /* each is one bin later than the one before */
    const uint32_t *range_of; /* by nci_ordered_slot */
    /* Runs on any thread. */
    void (*receive)(void *data, size_t source, size_t target, size_t source_spikes,
                    const nci_null_result *result);
    void *data;
} nci_jitter_request;

/* `taken_bytes` of the budget are the caller's. */
ncorr_status nci_run_jitter_nulls(ncorr_context *ctx, const nci_jitter_request *request,
                                  double taken_bytes);

#endif

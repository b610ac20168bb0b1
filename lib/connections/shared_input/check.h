/* Asks of each edge whether third units predict it, and whether both halves of the data show it. */
#ifndef NCI_CONNECTIONS_SHARED_INPUT_CHECK_H
#define NCI_CONNECTIONS_SHARED_INPUT_CHECK_H

#include "connections/connections.h"

/* The rows of ncorr_connections_predictions. */
enum { NCI_PREDICTION_LAGS, NCI_PREDICTION_COUNTS, NCI_PREDICTION_SHARED, NCI_PREDICTION_ROWS };

/* The last two rows for each edge, at lags from -reach to reach. */
typedef struct nci_predictions {
    float *values; /* NULL if they are not kept */
    size_t reach;
    double bin_width;
} nci_predictions;

/*
 * Sets `shared_part`, `direct`, `both_halves` and `implausible` of the tests at `slots`. Each
 * edge's outcome is the same whichever others are checked with it.
 */
ncorr_status nci_shared_input_check(ncorr_context *ctx, nci_pool *pool, const nci_subject *subject,
                                    const nci_method *method, nci_test *tests, const size_t *slots,
                                    size_t count, nci_predictions *predictions);

#endif

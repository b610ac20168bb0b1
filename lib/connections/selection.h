/*
 * Decides which tests are edges.
 *
 * The tests that pass the control of the false discovery rate are the candidates. Each is then
 * checked for shared input. A method that claims synapses loses the candidates that fail, and its
 * q-values are computed again without them: hundreds of false discoveries would otherwise have
 * loosened the threshold for the rest.
 */
#ifndef NCI_CONNECTIONS_SELECTION_H
#define NCI_CONNECTIONS_SELECTION_H

#include "connections/shared_input/check.h"

enum { NCI_COUNTED_SDS = 7 };

typedef struct nci_selection {
    const nci_subject *subject;
    const nci_method *method;
    nci_test *tests;
    size_t count;

    /* Set by nci_select_edges. */
    double *q;                          /* of each test */
    int64_t beyond[2][NCI_COUNTED_SDS]; /* peaks, then troughs, beyond each number of SDs */
    size_t tested;                      /* those with a p */
    bool unordered;                     /* the tests are not simply the rows of their table */
    size_t *candidates;                 /* slots, by ascending source and target */
    size_t candidate_count;
    nci_predictions predictions; /* of each candidate */
} nci_selection;

ncorr_status nci_select_edges(ncorr_context *ctx, nci_pool *pool, nci_selection *selection);

bool nci_is_edge(const nci_selection *selection, size_t slot);

/* Of a candidate: whether it is ruled out, whatever its p. */
bool nci_is_set_aside(const nci_selection *selection, size_t slot);

/* Whether a test is a row of the table of tests. */
bool nci_is_listed(const nci_selection *selection, size_t slot);

/* Orders two slots of `tests` by source and target. */
int nci_compare_tests(const void *tests, size_t a, size_t b);

#endif

/* Injects every fault into one call. */
#ifndef TESTS_FAULTS_SWEEP_H
#define TESTS_FAULTS_SWEEP_H

#include "faults/calls.h"

typedef enum fault_kind {
    FAULT_NULL,
    FAULT_VALUE,
    FAULT_ELEMENT,
    FAULT_SIZE,
    FAULT_ALLOCATION,
    FAULT_THREAD,
    FAULT_CANCEL,
    FAULT_KINDS
} fault_kind;

/* Shared with the process that watches the sweep, which can thus name a fault that kills it. */
typedef struct sweep_state {
    size_t injected[FAULT_KINDS];
    size_t begun;   /* Faults of this call so far. */
    size_t skipped; /* How many of them an earlier process has dealt with. */
    char fault[128];
} sweep_state;

/* Prints a line for each rule that is broken, and nothing else. A hang ends it by a signal. */
void sweep_call(const api_call *call, sweep_state *shared);

#endif

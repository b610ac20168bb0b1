/* Moments in which far more units fire than usual, and those of them that no neurons could make. */
#ifndef NCI_AUDIT_ARTEFACTS_H
#define NCI_AUDIT_ARTEFACTS_H

#include "audit/stream.h"
#include "spikes/analysed_time.h"

typedef struct nci_crowds {
    nci_intervals artefacts;
    nci_intervals
        moments; /* those, and the most crowded of the others: a small share of the time */
} nci_crowds;

ncorr_status nci_crowds_find(ncorr_context *ctx, nci_pool *pool, const nci_analysed_time *time,
                             nci_crowds *crowds);

/* A burst of the population, or one millisecond of it. */
typedef struct nci_crowd {
    nci_interval ticks;
    double spikes;
    double p; /* that neurons fire as finely together; 0 for a millisecond that is an artefact */
} nci_crowd;

/* Durations are in ticks. */
typedef struct nci_crowd_rules {
    double tick_rate;
    double usual_rate; /* spikes a tick */
    double step;       /* of the spike times */
} nci_crowd_rules;

/* Seconds to each side of a piece that nci_crowds_scan looks at. */
#define NCI_CROWD_SURROUNDINGS 0.025

/* The fewest spikes in a crowd. */
enum { NCI_LEAST_CROWD = 5 };

/*
 * Lists a piece's crowds, at most two for each NCI_LEAST_CROWD of its spikes, and returns their
 * number. `seen` has a zero for each unit, and is left so.
 */
size_t nci_crowds_scan(const nci_crowd_rules *rules, const nci_piece *piece, bool *seen,
                       nci_crowd *crowds);

#endif

/* The parts of the audit, and what the analyses ask of it. */
#ifndef NCI_AUDIT_AUDIT_H
#define NCI_AUDIT_AUDIT_H

#include "audit/artefacts.h"
#include "audit/pairs.h"
#include "audit/probe_clocks.h"

#include <neurocorr/audit.h>

/* Seconds: the 5 samples at 30 kHz of Jia et al. 2022 and Trepka et al. 2022, and a little
 * rounding. */
#define NCI_DOUBLE_COUNT_LAG 0.000167

/* The share of spikes in artefacts from which no conclusion is trusted. */
#define NCI_RUINOUS_ARTEFACTS 0.01

#define NCI_RULES_OF_AUDIT \
    ((nci_time_rules){.measure_step = true, .partly_observed = true, .sound_trials = true})

/* What an analysis must allow for. All zeros means nothing. */
typedef struct nci_faults {
    const ncorr_spikes *whole; /* the recording */
    nci_crowds crowds;
    nci_flagged_pairs pairs;
    double artefact_share; /* of the spikes that are analysed */
    size_t mains_units;
    bool suspect_clocks;
} nci_faults;

/*
 * Finds all but the pairs, and warns as ncorr_audit_compute does. Faults of the sorting are sought
 * in all observed time, whichever part of it is analysed.
 */
ncorr_status nci_faults_find(ncorr_context *ctx, nci_pool *pool, const nci_analysed_time *time,
                             nci_faults *faults);

/* Adds the flagged pairs of a set, as indices into the time's spikes, which may be a block's. */
ncorr_status nci_faults_add_pairs(ncorr_context *ctx, nci_pool *pool, const nci_analysed_time *time,
                                  nci_pair_set pairs, nci_faults *faults);

/* Gives the time a copy of its spikes, without those that put a sharp peak into every correlogram.
 */
ncorr_status nci_faults_leave_out_artefacts(ncorr_context *ctx, nci_pool *pool,
                                            const nci_faults *faults, nci_analysed_time *time);

/* For a verdict: "" unless artefacts are ruinous. */
const char *nci_faults_doubt(const nci_faults *faults);

ncorr_status nci_audit_units(ncorr_context *ctx, const nci_analysed_time *time,
                             const ncorr_audit_options *settings, ncorr_table **out);

size_t nci_count_repeats(nci_train train, double tick_rate);

#endif

/* Pairs of units that are one cell: its spikes counted twice, or dealt out between them. */
#ifndef NCI_AUDIT_PAIRS_H
#define NCI_AUDIT_PAIRS_H

#include "spikes/analysed_time.h"
#include "spikes/pair_set.h"
#include "spikes/places.h"

typedef enum nci_pair_fault {
    NCI_PAIR_SOUND,
    NCI_PAIR_DUPLICATE,
    NCI_PAIR_SPLIT,
    NCI_PAIR_MAINS
} nci_pair_fault;

/* The fields are the columns of ncorr_audit_pairs. */
typedef struct nci_flag {
    uint32_t first; /* unit indices */
    uint32_t second;
    nci_pair_fault kind;
    double lag;
    double observed;
    double expected;
    double p;
} nci_flag;

/* All zeros means that nothing is flagged. */
typedef struct nci_flagged_pairs {
    nci_flag *items; /* duplicates and splits, by ascending first and second */
    size_t count;
    const uint8_t *mains; /* of each unit, as from nci_mains_find; may be NULL */
    double dead_time;     /* as from nci_dead_time_find */
} nci_flagged_pairs;

/* False if the spike times are too coarse to show any fault of a pair. */
bool nci_pairs_can_be_audited(const nci_analysed_time *time);

/* Sets the items, given the dead time. Looks at all the spikes of the time's units, also those
 * outside its trials. */
ncorr_status nci_pairs_audit(ncorr_context *ctx, nci_pool *pool, const nci_analysed_time *time,
                             nci_pair_set set, nci_flagged_pairs *flagged);

/* The units may come in either order. */
nci_pair_fault nci_pair_fault_of(nci_flagged_pairs flagged, size_t a, size_t b);

/* Seconds to each side of a duplicate pair's `lag` that its needle covers. */
#define NCI_NEEDLE_REACH 0.00015

/* A lag histogram with its pointer at lag 0. */
typedef struct nci_histogram {
    const double *counts;
    int64_t reach;
    double bin_width;
    double dead_time; /* seconds around lag 0 that say nothing of the cells */
} nci_histogram;

static inline double nci_histogram_sum(nci_histogram histogram, int64_t first, int64_t last)
{
    double sum = 0;
    for (int64_t lag = first; lag <= last; lag++)
        sum += histogram.counts[lag];
    return sum;
}

/* Whether a coarse histogram could hide a needle, so that the pair is worth a fine one. */
bool nci_may_be_duplicate(nci_histogram coarse);

/* `step` is that of the spike times. Sets the flag's findings if it returns true. */
bool nci_is_duplicate(nci_train first, nci_train second, double tick_rate, nci_time_step step,
                      nci_flag *flag);

/* `own` is the sum of the two autocorrelograms. */
bool nci_is_split(nci_histogram cross, nci_histogram own, double distance, nci_flag *flag);

/* A quick test of `cross` alone, which most pairs fail. */
bool nci_may_be_split(nci_histogram cross);

#endif

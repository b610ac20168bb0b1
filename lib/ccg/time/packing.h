/* A unit's spikes as ascending codes on a layout's axis, which is how kernels take them. */
#ifndef NCI_CCG_PACKING_H
#define NCI_CCG_PACKING_H

#include "ccg/time/timeline.h"

typedef struct nci_packed {
    nci_train codes;
    const size_t *group_ends; /* in `codes`, where they are kept; else NULL */
} nci_packed;

/* Sets the timeline's `unit_spikes` and `unit_left_out`. */
ncorr_status nci_timeline_count_spikes(ncorr_context *ctx, nci_pool *pool, nci_timeline *timeline);

/* Codes `bin << residual_bits | ticks into the bin`. `codes` has room for the `unit_spikes`. */
nci_train nci_layout_pack(const nci_timeline *timeline, const nci_layout *layout, size_t unit,
                          int64_t *codes);

/*
 * Lays each group's trials over each other: codes are `(group x trial_bins + bin of the trial) <<
 * trial_bits | trial of the group`. `spare` is as long as `codes`.
 */
nci_train nci_layout_fold(const nci_timeline *timeline, const nci_layout *layout, size_t unit,
                          int64_t *codes, int64_t *spare);

#endif

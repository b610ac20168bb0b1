/*
 * Lays the analysed time of a pair of units out on one axis of bins. Trials and epochs become
 * segments, with gaps wider than any lag between them, so that kernels need not know of either.
 */
#ifndef NCI_CCG_TIMELINE_H
#define NCI_CCG_TIMELINE_H

#include "core/divider.h"
#include "spikes/analysed_time.h"

typedef struct nci_segment {
    nci_interval ticks;
    int64_t offset; /* of its first bin on the axis */
    int64_t bins;
    size_t trial; /* its place in the timeline's */
    size_t group;
} nci_segment;

/* A group is a condition, or all of a continuous recording. None is empty. */
typedef struct nci_layout {
    nci_segment *segments;
    size_t *group_first;
    size_t group_count;
    size_t *segment_of; /* each trial; NCI_NO_ROW if it is left out */
    nci_interval *room;
} nci_layout;

/* The stretches of a common layout's epochs in which the units of one schedule are analysed. */
typedef struct nci_cover {
    nci_intervals ticks;
    size_t *segments; /* in which each lies */
} nci_cover;

typedef struct nci_timeline {
    nci_analysed_time time;
    const ncorr_spikes *spikes; /* the time's */
    int64_t bin_ticks;
    int64_t window_bins; /* segments start at multiples of this */
    int64_t gap_bins;    /* at least this many empty bins follow each */
    /* Keeps each spike's place in its bin, and so partial bins and each trial's own length. */
    bool exact;
    bool clip;
    bool common_grid;
    size_t min_trials; /* a condition with fewer is left out */

    /* Set by nci_timeline_open. */
    unsigned residual_bits;
    unsigned trial_bits;  /* hold a trial's place in its condition */
    nci_interval *trials; /* condition after condition; NULL for a continuous recording */
    size_t *by_start;     /* the trials in order of time */
    bool *uses;           /* [schedule][trial] */
    size_t *condition_first;
    size_t condition_count;
    size_t most_trials; /* of one condition */
    size_t max_segments;
    int64_t trial_bins;
    nci_layout *common;  /* the layout of every pair; NULL if pairs differ */
    bool mixed;          /* units fill different parts of the common layout */
    nci_cover *covers;   /* those parts by schedule, where there are no trials; else NULL */
    size_t *unit_spikes; /* the most that each unit can pack */
    size_t *unit_left_out;
} nci_timeline;

/* Completes a timeline whose first fields are set, for pairs among `units`. */
ncorr_status nci_timeline_open(ncorr_context *ctx, nci_pool *pool, const size_t *units,
                               size_t unit_count, nci_timeline *timeline);

ncorr_status nci_layout_allocate(ncorr_context *ctx, nci_pool *pool, const nci_timeline *timeline,
                                 nci_layout *layout);

/* The time in which both units were observed. */
void nci_layout_fill(const nci_timeline *timeline, size_t unit_a, size_t unit_b,
                     nci_layout *layout);

/* The layout on which a pair is analysed: the common one, or else `room` after filling it. */
static inline const nci_layout *nci_layout_of(const nci_timeline *timeline, size_t unit_a,
                                              size_t unit_b, nci_layout *room)
{
    if (timeline->common != NULL)
        return timeline->common;
    nci_layout_fill(timeline, unit_a, unit_b, room);
    return room;
}

/* Pairs of units of the same two classes have the same layout. */
static inline size_t nci_layout_class(const nci_timeline *timeline, size_t unit)
{
    return timeline->common ? 0 : timeline->spikes->schedule_of[unit];
}

static inline size_t nci_layout_segment_count(const nci_layout *layout)
{
    return layout->group_first[layout->group_count];
}

/* From the start of a group's first segment to the end of its last. */
static inline nci_interval nci_layout_bins(const nci_layout *layout, size_t group)
{
    const nci_segment *last = &layout->segments[layout->group_first[group + 1] - 1];
    return (nci_interval){layout->segments[layout->group_first[group]].offset,
                          last->offset + last->bins};
}

/* For each trial, whether the unit was observed in it and in enough others of its condition. */
static inline const bool *nci_timeline_uses(const nci_timeline *timeline, size_t unit)
{
    return timeline->uses + timeline->spikes->schedule_of[unit] * timeline->max_segments;
}

static inline const nci_cover *nci_timeline_cover(const nci_timeline *timeline, size_t unit)
{
    return &timeline->covers[timeline->spikes->schedule_of[unit]];
}

/* Bins from one segment's start to the next one's. */
static inline int64_t nci_timeline_stride(const nci_timeline *timeline, int64_t bins)
{
    return (int64_t)nci_round_up((size_t)(bins + timeline->gap_bins),
                                 (size_t)timeline->window_bins);
}

#endif

/* Conversion from seconds to ticks, and sets of half-open intervals of ticks. */
#ifndef NCI_SPIKES_TICKS_H
#define NCI_SPIKES_TICKS_H

#include "core/memory.h"

#include <math.h>

#define NCI_NANOSECOND_RATE 1e9
#define NCI_MIN_SAMPLE_RATE 1e-3
#define NCI_MAX_SAMPLE_RATE 1e12

/* Limits on times and on durations, under which their differences and sums cannot overflow. */
#define NCI_MAX_TICK INT64_C(4000000000000000000)
#define NCI_MAX_DURATION INT64_C(100000000000000000)

/* The nearest tick. False if `seconds` is not finite or is out of range. */
static inline bool nci_to_ticks(double seconds, double tick_rate, int64_t *ticks)
{
    const double product = seconds * tick_rate;
    if (fabs(product) < 0x1p50) {
        *ticks = (int64_t)(product + copysign(0.5, product));
        return true;
    }
    if (!(fabs(product) <= (double)NCI_MAX_TICK))
        return false;
    /* The product alone is no longer good to a tick; fma gives its rounding error. */
    const double whole = floor(product);
    *ticks = (int64_t)whole + llround(product - whole + fma(seconds, tick_rate, -product));
    return true;
}

/* Converts the option `name`, which must come to at least `minimum` ticks. */
ncorr_status nci_duration_to_ticks(ncorr_context *ctx, const char *name, double seconds,
                                   double tick_rate, int64_t minimum, int64_t *ticks);

typedef struct nci_interval {
    int64_t start;
    int64_t stop;
} nci_interval;

/* Ascending intervals, none empty, with gaps between them. */
typedef struct nci_intervals {
    nci_interval *items;
    size_t count;
} nci_intervals;

/* The union of any intervals. */
ncorr_status nci_intervals_join(ncorr_context *ctx, nci_pool *pool, const nci_interval *items,
                                size_t count, nci_intervals *out);

/* Writes at most a.count + b.count intervals to `room`. */
nci_intervals nci_intervals_intersect(nci_intervals a, nci_intervals b, nci_interval *room);

/* The same in `pool`. */
ncorr_status nci_intervals_share(ncorr_context *ctx, nci_pool *pool, nci_intervals a,
                                 nci_intervals b, nci_intervals *out);

bool nci_intervals_cover(nci_intervals set, nci_interval part);
bool nci_intervals_meet(nci_intervals set, nci_interval part);

/* The ticks of `part` that lie in `set`. */
int64_t nci_intervals_overlap(nci_intervals set, nci_interval part);

int64_t nci_intervals_length(nci_intervals set);

/* From the first start to the last stop; empty if the set is. */
static inline nci_interval nci_intervals_span(nci_intervals set)
{
    return set.count > 0 ? (nci_interval){set.items[0].start, set.items[set.count - 1].stop}
                         : (nci_interval){0, 0};
}

/* Intervals laid end to end. A position counts their ticks from the start of the first. */
typedef struct nci_interval_axis {
    nci_intervals parts;
    int64_t *ends; /* the position after each */
} nci_interval_axis;

/* Borrows `parts`. */
ncorr_status nci_interval_axis_open(ncorr_context *ctx, nci_pool *pool, nci_intervals parts,
                                    nci_interval_axis *axis);

static inline int64_t nci_interval_axis_length(const nci_interval_axis *axis)
{
    return axis->parts.count > 0 ? axis->ends[axis->parts.count - 1] : 0;
}

/* How many of the axis's ticks come before `tick`, which may lie anywhere. */
int64_t nci_interval_axis_position(const nci_interval_axis *axis, int64_t tick);

/* The tick at a position below the axis's length. */
int64_t nci_interval_axis_tick(const nci_interval_axis *axis, int64_t position);

#endif

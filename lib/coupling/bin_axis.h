/* The time that is analysed, as consecutive bins in unbroken stretches. */
#ifndef NCI_COUPLING_BIN_AXIS_H
#define NCI_COUPLING_BIN_AXIS_H

#include "spikes/analysed_time.h"

/* Bins first .. end-1, of which the first begins at tick `start`. Never empty. */
typedef struct nci_stretch {
    int64_t start;
    size_t first;
    size_t end;
} nci_stretch;

typedef struct nci_bin_axis {
    double tick_rate;
    int64_t width; /* ticks a bin */
    size_t bins;   /* in all stretches; at most INT32_MAX */
    size_t count;
    nci_stretch *stretches;
} nci_bin_axis;

/* The time in which all units were observed, within the trials. */
typedef struct nci_shared_time {
    double tick_rate;
    nci_intervals intervals;
    bool open_ended; /* it merely ends at the last spike, so a last bin may reach past it */
} nci_shared_time;

ncorr_status nci_shared_time_find(ncorr_context *ctx, nci_pool *pool, const ncorr_spikes *spikes,
                                  const ncorr_trials *trials, nci_shared_time *out);

/* Cuts `time` to `limits`, which may leave nothing. */
ncorr_status nci_shared_time_limit(ncorr_context *ctx, nci_pool *pool, nci_interval limits,
                                   nci_shared_time *time);

/* The whole bins of `time`. `name` is the option that gave the width. */
ncorr_status nci_bin_axis_create(ncorr_context *ctx, nci_pool *pool, const nci_shared_time *time,
                                 const char *name, double bin_width, nci_bin_axis *out);

/* The first and the second half of the bins, which keep their numbers. */
ncorr_status nci_bin_axis_halve(ncorr_context *ctx, nci_pool *pool, const nci_bin_axis *axis,
                                nci_bin_axis halves[2]);

/* The index of the first stretch that ends after `bin`; `count` if there is none. */
size_t nci_bin_axis_find(const nci_bin_axis *axis, size_t bin);

static inline double nci_bin_axis_bin_width(const nci_bin_axis *axis)
{
    return (double)axis->width / axis->tick_rate;
}

/* The tick at which `bin` begins. */
static inline int64_t nci_stretch_tick(const nci_bin_axis *axis, nci_stretch stretch, size_t bin)
{
    return stretch.start + (int64_t)(bin - stretch.first) * axis->width;
}

static inline nci_interval nci_stretch_interval(const nci_bin_axis *axis, nci_stretch stretch)
{
    return (nci_interval){stretch.start, nci_stretch_tick(axis, stretch, stretch.end)};
}

#endif

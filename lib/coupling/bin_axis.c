#include "coupling/bin_axis.h"

ncorr_status nci_shared_time_find(ncorr_context *ctx, nci_pool *pool, const ncorr_spikes *spikes,
                                  const ncorr_trials *trials, nci_shared_time *out)
{
    nci_analysed_time time;
    const nci_time_rules rules = {.partly_observed = true, .warn = true};
    NCI_TRY(nci_time_open(ctx, pool, spikes, trials, rules, &time));
    *out = (nci_shared_time){.tick_rate = spikes->tick_rate, .open_ended = trials == NULL};
    NCI_TRY(nci_time_of_any_unit(ctx, pool, &time, &out->intervals));
    int64_t longest = 0;
    for (const nci_schedule *schedule = spikes->schedules;
         schedule < spikes->schedules + spikes->schedule_count; schedule++) {
        nci_intervals own;
        NCI_TRY(nci_time_observed_part(ctx, pool, &time, schedule, &own));
        longest = NCI_MAX(longest, nci_intervals_length(own));
        if (schedule->stated && own.count > 0) {
            NCI_TRY(nci_intervals_share(ctx, pool, out->intervals, own, &out->intervals));
            out->open_ended = false;
        }
    }
    if (longest == 0)
        return NCI_FAIL(ctx, NCORR_ERROR_DATA, "no unit was observed%s",
                        trials ? " within the trials" : " at any time");
    const int64_t shared = nci_intervals_length(out->intervals);
    if (shared == 0)
        return NCI_FAIL(ctx, NCORR_ERROR_DATA,
                        "there is no time in which all units were observed; select units that "
                        "were recorded together");
    if (shared < longest)
        nci_warn(ctx,
                 "only the %g s in which all units were observed are analysed, though some were "
                 "observed for %g s",
                 (double)shared / spikes->tick_rate, (double)longest / spikes->tick_rate);
    return NCORR_OK;
}

ncorr_status nci_shared_time_limit(ncorr_context *ctx, nci_pool *pool, nci_interval limits,
                                   nci_shared_time *time)
{
    time->open_ended = time->open_ended && time->intervals.items->stop <= limits.stop;
    return nci_intervals_share(ctx, pool, time->intervals, (nci_intervals){&limits, 1},
                               &time->intervals);
}

ncorr_status nci_bin_axis_create(ncorr_context *ctx, nci_pool *pool, const nci_shared_time *time,
                                 const char *name, double bin_width, nci_bin_axis *out)
{
    *out = (nci_bin_axis){.tick_rate = time->tick_rate};
    NCI_TRY(nci_duration_to_ticks(ctx, name, bin_width, time->tick_rate, 1, &out->width));
    NCI_ALLOC(ctx, pool, out->stretches, time->intervals.count);
    for (size_t k = 0; k < time->intervals.count; k++) {
        const nci_interval interval = time->intervals.items[k];
        const size_t length = (size_t)(interval.stop - interval.start);
        const size_t bins = time->open_ended ? nci_divide_up(length, (size_t)out->width)
                                             : length / (size_t)out->width;
        if (bins > 0)
            out->stretches[out->count++] =
                (nci_stretch){interval.start, out->bins, out->bins + bins};
        out->bins += bins;
    }
    if (out->bins > INT32_MAX)
        return NCI_FAIL(ctx, NCORR_ERROR_BUDGET,
                        "%g s make %zu bins of %g s, which is too many; check the time unit, or "
                        "restrict the recording to epochs",
                        (double)out->bins * nci_bin_axis_bin_width(out), out->bins, bin_width);
    return NCORR_OK;
}

ncorr_status nci_bin_axis_halve(ncorr_context *ctx, nci_pool *pool, const nci_bin_axis *axis,
                                nci_bin_axis halves[2])
{
    const size_t bounds[] = {0, axis->bins / 2, axis->bins};
    for (size_t side = 0; side < 2; side++) {
        nci_bin_axis half = {.tick_rate = axis->tick_rate,
                             .width = axis->width,
                             .bins = bounds[side + 1] - bounds[side]};
        NCI_ALLOC(ctx, pool, half.stretches, axis->count);
        for (size_t k = 0; k < axis->count; k++) {
            const nci_stretch whole = axis->stretches[k];
            const size_t first = NCI_MAX(whole.first, bounds[side]);
            const size_t end = NCI_MIN(whole.end, bounds[side + 1]);
            if (first < end)
                half.stretches[half.count++] =
                    (nci_stretch){nci_stretch_tick(axis, whole, first), first, end};
        }
        halves[side] = half;
    }
    return NCORR_OK;
}

size_t nci_bin_axis_find(const nci_bin_axis *axis, size_t bin)
{
    size_t low = 0;
    for (size_t high = axis->count; low < high;) {
        const size_t middle = low + (high - low) / 2;
        if (axis->stretches[middle].end <= bin)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

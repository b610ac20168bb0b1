#include "ccg/time/timeline.h"

#include "ccg/time/cover.h"
#include "ccg/time/packing.h"

#include <string.h>

static ncorr_status order_trials(ncorr_context *ctx, nci_pool *pool, nci_timeline *timeline)
{
    nci_analysed_time time = timeline->time;
    /* Histograms pool their trials. */
    if (timeline->exact)
        NCI_TRY(nci_time_pool_conditions(ctx, pool, &timeline->time, &time));
    nci_trial_groups conditions;
    NCI_TRY(nci_time_group_trials(ctx, pool, &time, 1, &conditions));
    timeline->trial_bins = timeline->exact ? 0 : time.trial_bins;
    timeline->max_segments = time.trial_count;
    timeline->condition_count = conditions.count;
    timeline->condition_first = conditions.first;
    NCI_ALLOC(ctx, pool, timeline->trials, time.trial_count);
    NCI_ALLOC(ctx, pool, timeline->by_start, time.trial_count);
    for (size_t k = 0; k < time.trial_count; k++) {
        timeline->trials[k] = time.trials[conditions.members[k]].window;
        timeline->by_start[conditions.members[k]] = k;
    }
    return NCORR_OK;
}

static ncorr_status check_repeats(ncorr_context *ctx, nci_timeline *timeline)
{
    size_t too_small = 0;
    for (size_t c = 0; c < timeline->condition_count; c++) {
        const size_t count = timeline->condition_first[c + 1] - timeline->condition_first[c];
        too_small += count < timeline->min_trials;
        timeline->most_trials = NCI_MAX(timeline->most_trials, count);
    }
    if (too_small == timeline->condition_count)
        return NCI_FAIL(ctx, NCORR_ERROR_DATA,
                        "PSTH jitter needs a condition with at least two trials; pool the "
                        "conditions or use interval jitter");
    if (too_small > 0)
        nci_warn(ctx,
                 "%zu of %zu conditions have one trial, too few for PSTH jitter, and are left out",
                 too_small, timeline->condition_count);
    while ((timeline->most_trials - 1) >> timeline->trial_bits != 0)
        timeline->trial_bits++;
    return NCORR_OK;
}

static ncorr_status mark_used_trials(ncorr_context *ctx, nci_pool *pool, nci_timeline *timeline)
{
    const ncorr_spikes *spikes = timeline->spikes;
    NCI_ALLOC(ctx, pool, timeline->uses, nci_times(spikes->schedule_count, timeline->max_segments));
    for (size_t schedule = 0; schedule < spikes->schedule_count; schedule++) {
        bool *uses = timeline->uses + schedule * timeline->max_segments;
        for (const size_t *first = timeline->condition_first;
             first < timeline->condition_first + timeline->condition_count; first++) {
            size_t count = 0;
            for (size_t k = first[0]; k < first[1]; k++)
                count += uses[k] = nci_time_schedule_observes(
                    &timeline->time, &spikes->schedules[schedule], timeline->trials[k]);
            if (count < timeline->min_trials)
                memset(uses + first[0], 0, (first[1] - first[0]) * sizeof *uses);
        }
    }
    return NCORR_OK;
}

/* No layout's codes may overflow. A gap never takes more than its bins and one window. */
static ncorr_status check_axis_length(ncorr_context *ctx, const nci_timeline *timeline)
{
    const nci_interval span = nci_intervals_span(timeline->time.observed.observed);
    double ticks = timeline->trials ? 0 : (double)(span.stop - span.start);
    for (size_t k = 0; timeline->trials && k < timeline->max_segments; k++)
        ticks += (double)(timeline->trials[k].stop - timeline->trials[k].start);
    const double margins = (double)(timeline->max_segments + 8) *
                           (double)(timeline->gap_bins + timeline->window_bins + 1);
    const double bins = ticks / (double)timeline->bin_ticks + margins;
    const double folded = (double)timeline->condition_count * (double)timeline->trial_bins;
    if (ldexp(bins, (int)timeline->residual_bits) > 0x1p62 ||
        ldexp(folded, (int)timeline->trial_bits) > 0x1p62)
        return NCI_FAIL(ctx, NCORR_ERROR_DATA,
                        "%g s of data with these lags are too many ticks; check the time units",
                        ticks / timeline->spikes->tick_rate);
    return NCORR_OK;
}

ncorr_status nci_layout_allocate(ncorr_context *ctx, nci_pool *pool, const nci_timeline *timeline,
                                 nci_layout *layout)
{
    NCI_ALLOC_RAW(ctx, pool, layout->segments, timeline->max_segments);
    NCI_ALLOC_RAW(ctx, pool, layout->segment_of, timeline->max_segments);
    NCI_ALLOC_RAW(ctx, pool, layout->room, timeline->max_segments);
    NCI_ALLOC(ctx, pool, layout->group_first, timeline->condition_count + 1);
    return NCORR_OK;
}

static void place_segments(const nci_timeline *timeline, const nci_layout *layout)
{
    int64_t offset = nci_timeline_stride(timeline, 0); /* so that no lag reaches below 0 */
    for (size_t s = 0; s < nci_layout_segment_count(layout); s++) {
        nci_segment *segment = &layout->segments[s];
        segment->offset = offset;
        segment->bins = (int64_t)nci_divide_up((size_t)(segment->ticks.stop - segment->ticks.start),
                                               (size_t)timeline->bin_ticks);
        offset += nci_timeline_stride(timeline, segment->bins);
    }
}

/* The trials that both use; all if `a` is NULL. */
static void lay_out_trials(const nci_timeline *timeline, const bool *a, const bool *b,
                           nci_layout *layout)
{
    size_t count = layout->group_count = 0;
    for (size_t c = 0; c < timeline->condition_count; c++) {
        const size_t before = count;
        for (size_t k = timeline->condition_first[c]; k < timeline->condition_first[c + 1]; k++) {
            layout->segment_of[k] = NCI_NO_ROW;
            if (a == NULL || (a[k] && b[k]))
                layout->segments[count++] = (nci_segment){
                    .ticks = timeline->trials[k], .trial = k, .group = layout->group_count};
        }
        if (count - before >= NCI_MAX(timeline->min_trials, 1))
            layout->group_first[++layout->group_count] = count;
        else
            count = before;
    }
    for (size_t s = 0; s < count; s++)
        layout->segment_of[layout->segments[s].trial] = s;
    place_segments(timeline, layout);
}

static void lay_out_epochs(const nci_timeline *timeline, nci_schedule time, nci_layout *layout)
{
    size_t count = layout->group_count = 0;
    for (size_t k = 0; k < time.observed.count; k++) {
        nci_interval epoch = time.observed.items[k];
        /* A presumed span ends with the last spike, whose bin is then taken to be whole. */
        if (!timeline->exact && time.stated)
            epoch.stop -= (epoch.stop - epoch.start) % timeline->bin_ticks;
        if (epoch.stop > epoch.start)
            layout->segments[count++] = (nci_segment){.ticks = epoch};
    }
    if (count > 0)
        layout->group_first[++layout->group_count] = count;
    place_segments(timeline, layout);
}

void nci_layout_fill(const nci_timeline *timeline, size_t unit_a, size_t unit_b, nci_layout *layout)
{
    if (timeline->trials != NULL) {
        lay_out_trials(timeline, nci_timeline_uses(timeline, unit_a),
                       nci_timeline_uses(timeline, unit_b), layout);
        return;
    }
    const nci_schedule *a = nci_spikes_schedule(timeline->spikes, unit_a);
    const nci_schedule *b = nci_spikes_schedule(timeline->spikes, unit_b);
    const nci_intervals joint = nci_intervals_intersect(a->observed, b->observed, layout->room);
    lay_out_epochs(timeline, (nci_schedule){joint, a->stated || b->stated}, layout);
}

/* Whether units of several schedules share a layout. `alike` tells if those asked for have one. */
static bool mixes(const nci_timeline *timeline, bool alike)
{
    if (timeline->exact || timeline->trials != NULL)
        return !alike && (timeline->exact || timeline->common_grid);
    /* The grid must not depend on which pairs are asked for. */
    return timeline->common_grid && !timeline->time.observed_alike;
}

static ncorr_status lay_out_common(ncorr_context *ctx, nci_pool *pool, size_t unit,
                                   nci_timeline *timeline)
{
    NCI_ALLOC(ctx, pool, timeline->common, 1);
    NCI_TRY(nci_layout_allocate(ctx, pool, timeline, timeline->common));
    if (!timeline->mixed) {
        nci_layout_fill(timeline, unit, unit, timeline->common);
    } else if (timeline->trials != NULL) {
        lay_out_trials(timeline, NULL, NULL, timeline->common);
    } else {
        lay_out_epochs(timeline, timeline->time.observed, timeline->common);
        NCI_TRY(nci_covers_open(ctx, pool, timeline));
    }
    return NCORR_OK;
}

ncorr_status nci_timeline_open(ncorr_context *ctx, nci_pool *pool, const size_t *units,
                               size_t unit_count, nci_timeline *timeline)
{
    const ncorr_spikes *spikes = timeline->spikes;
    while (timeline->exact && (timeline->bin_ticks - 1) >> timeline->residual_bits != 0)
        timeline->residual_bits++;
    if (timeline->time.trials != NULL) {
        NCI_TRY(order_trials(ctx, pool, timeline));
        NCI_TRY(check_repeats(ctx, timeline));
        NCI_TRY(mark_used_trials(ctx, pool, timeline));
    }
    bool alike = true;
    for (size_t k = 1; k < unit_count; k++)
        alike &= spikes->schedule_of[units[k]] == spikes->schedule_of[units[0]];
    timeline->mixed = mixes(timeline, alike);
    if (timeline->trials == NULL) {
        timeline->condition_count = 1;
        timeline->max_segments = timeline->mixed ? timeline->time.observed.observed.count : 0;
        for (size_t k = 0; k < spikes->schedule_count; k++)
            timeline->max_segments =
                NCI_MAX(timeline->max_segments, 2 * spikes->schedules[k].observed.count);
    }
    NCI_TRY(check_axis_length(ctx, timeline));
    if (alike || timeline->mixed)
        NCI_TRY(lay_out_common(ctx, pool, units[0], timeline));
    return nci_timeline_count_spikes(ctx, pool, timeline);
}

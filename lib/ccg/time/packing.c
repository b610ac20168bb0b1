#include "ccg/time/packing.h"

#include "core/parallel.h"

/* The spikes within `ticks`, which starts no earlier than in the call before. */
static nci_train next_within(nci_train *left, nci_interval ticks)
{
    if (left->count > 0 && left->ticks[0] < ticks.start)
        (void)nci_train_take_below(left, ticks.start);
    nci_train ahead = *left;
    return nci_train_take_below(&ahead, ticks.stop);
}

static void count_in_trials(void *data, size_t unit, size_t worker)
{
    (void)worker;
    const nci_timeline *timeline = data;
    const bool *uses = nci_timeline_uses(timeline, unit);
    const nci_train train = nci_spikes_train(timeline->spikes, unit);
    nci_train left = train;
    const int64_t *reached = train.ticks; /* trials may overlap */
    size_t packed = 0, used = 0;
    for (size_t k = 0; k < timeline->max_segments; k++) {
        if (!uses[timeline->by_start[k]])
            continue;
        const nci_train part = next_within(&left, timeline->trials[timeline->by_start[k]]);
        const int64_t *first = NCI_MAX(part.ticks, reached);
        reached = NCI_MAX(part.ticks + part.count, first);
        packed += part.count;
        used += (size_t)(reached - first);
    }
    timeline->unit_spikes[unit] = packed;
    timeline->unit_left_out[unit] = train.count - used;
}

static ncorr_status count_in_epochs(ncorr_context *ctx, const nci_timeline *timeline)
{
    NCI_SCRATCH(scratch, ctx);
    nci_layout layout;
    NCI_TRY(nci_layout_allocate(ctx, &scratch, timeline, &layout));
    for (size_t unit = 0; unit < timeline->spikes->unit_count; unit++) {
        nci_train left = nci_spikes_train(timeline->spikes, unit);
        /* Another unit's schedule can shift the bins onto any spike. */
        timeline->unit_left_out[unit] = timeline->unit_spikes[unit] = left.count;
        if (timeline->covers != NULL) {
            timeline->unit_left_out[unit] -=
                nci_train_count_within(left, nci_timeline_cover(timeline, unit)->ticks);
            continue;
        }
        nci_layout_fill(timeline, unit, unit, &layout);
        for (size_t s = 0; s < nci_layout_segment_count(&layout); s++)
            timeline->unit_left_out[unit] -= next_within(&left, layout.segments[s].ticks).count;
    }
    return NCORR_OK;
}

ncorr_status nci_timeline_count_spikes(ncorr_context *ctx, nci_pool *pool, nci_timeline *timeline)
{
    const size_t units = timeline->spikes->unit_count;
    NCI_ALLOC(ctx, pool, timeline->unit_spikes, units);
    NCI_ALLOC(ctx, pool, timeline->unit_left_out, units);
    if (timeline->trials == NULL)
        return count_in_epochs(ctx, timeline);
    const size_t workers = nci_spike_workers(ctx, nci_times(units, timeline->max_segments));
    return nci_parallel_for(ctx, NULL, units, workers, count_in_trials, timeline);
}

/* Returns the end of the codes that it adds. */
static int64_t *pack_stretch(const nci_timeline *timeline, nci_segment segment, nci_train part,
                             int64_t *codes)
{
    const int64_t width = timeline->bin_ticks;
    const nci_divider per_bin = nci_divider_of(width);
    const unsigned bits = timeline->residual_bits;
    const int64_t residual_mask = (INT64_C(1) << bits) - 1;
    const bool clip = timeline->clip;
    int64_t previous = -1;
    for (size_t k = 0; k < part.count; k++) {
        const int64_t ticks = part.ticks[k] - segment.ticks.start;
        const int64_t whole = nci_quotient(ticks, per_bin);
        if (!clip || whole != previous)
            *codes++ = (segment.offset + whole) << bits | ((ticks - whole * width) & residual_mask);
        previous = whole;
    }
    return codes;
}

nci_train nci_layout_pack(const nci_timeline *timeline, const nci_layout *layout, size_t unit,
                          int64_t *codes)
{
    const nci_train train = nci_spikes_train(timeline->spikes, unit);
    int64_t *end = codes;
    if (layout == timeline->common && timeline->covers != NULL) {
        const nci_cover *cover = nci_timeline_cover(timeline, unit);
        for (size_t k = 0; k < cover->ticks.count; k++)
            end = pack_stretch(timeline, layout->segments[cover->segments[k]],
                               nci_train_within(train, cover->ticks.items[k]), end);
    } else {
        for (size_t s = 0; s < nci_layout_segment_count(layout); s++) {
            const nci_segment segment = layout->segments[s];
            if (timeline->trials == NULL || nci_timeline_uses(timeline, unit)[segment.trial])
                end = pack_stretch(timeline, segment, nci_train_within(train, segment.ticks), end);
        }
    }
    return (nci_train){codes, (size_t)(end - codes)};
}

nci_train nci_layout_fold(const nci_timeline *timeline, const nci_layout *layout, size_t unit,
                          int64_t *codes, int64_t *spare)
{
    const bool *uses = nci_timeline_uses(timeline, unit);
    const nci_divider per_bin = nci_divider_of(timeline->bin_ticks);
    const unsigned bits = timeline->trial_bits;
    const bool clip = timeline->clip;
    const nci_train train = nci_spikes_train(timeline->spikes, unit);
    const int64_t *next = train.ticks, *end = train.ticks + train.count;
    size_t count = 0;
    for (size_t k = 0; k < timeline->max_segments; k++) {
        const size_t trial = timeline->by_start[k], place = layout->segment_of[trial];
        if (place == NCI_NO_ROW || !uses[trial])
            continue;
        const nci_segment segment = layout->segments[place];
        const int64_t origin = (int64_t)segment.group * timeline->trial_bins << bits |
                               (int64_t)(place - layout->group_first[segment.group]);
        /* Steps back only where trials overlap. */
        while (next > train.ticks && next[-1] >= segment.ticks.start)
            next--;
        if (next < end && *next < segment.ticks.start)
            next += nci_count_below_near(next, (size_t)(end - next), segment.ticks.start);
        for (int64_t previous = -1; next < end && *next < segment.ticks.stop; next++) {
            const int64_t bin = nci_quotient(*next - segment.ticks.start, per_bin);
            codes[count] = origin + (bin << bits);
            count += !clip || bin != previous;
            previous = bin;
        }
    }
    nci_sort_integers(codes, count, spare);
    return (nci_train){codes, count};
}

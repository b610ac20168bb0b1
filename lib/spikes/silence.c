/*
 * A gap in the spikes of all units is implausible if several units should have fired many times in
 * it, and if the population does not pause like that all the time. Down states, the pauses between
 * retinal waves and those between a culture's bursts are as silent as a paused recording. But they
 * recur, with only brief activity between them, whereas a fault interrupts long, steady firing.
 *
 * All lengths are of analysed time, so a gap between two trials has none.
 */
#include "spikes/silence.h"

/* Seconds. Shorter gaps can be a single down state. */
#define SHORTEST_SILENCE 1.0

/* Spikes that a silence must lack, of which one unit counts for at most the second number. */
#define LEAST_MISSING 40.0
#define MOST_OF_A_UNIT 10.0

/* Gaps down to this share of another's length are of its kind. */
#define ALIKE (1 / 3.0)

/* Seconds of activity between gaps of one kind, from which they are no rhythm of the population. */
#define STEADY 20.0

/* A silence starts this many of the population's mean intervals after the last spike. */
#define MARGIN 5.0

typedef struct search {
    const ncorr_spikes *spikes;
    nci_interval_axis axis; /* of the analysed time */
    double *rates;          /* of each unit, per tick */
    double rate;            /* of all */
} search;

static double length_of(const search *in, nci_interval gap)
{
    return (double)(nci_interval_axis_position(&in->axis, gap.stop) -
                    nci_interval_axis_position(&in->axis, gap.start));
}

/* The parts of `gaps` between a train's spikes that are at least `shortest` ticks long. */
static nci_intervals cut_gaps(const search *in, nci_intervals gaps, nci_train rest, double shortest,
                              nci_interval *out)
{
    size_t count = 0;
    for (const nci_interval *gap = gaps.items; gap < gaps.items + gaps.count; gap++) {
        (void)nci_train_take_below(&rest, gap->start);
        const nci_train inside = nci_train_take_below(&rest, gap->stop);
        for (size_t k = 0; k <= inside.count; k++) {
            const nci_interval part = {k > 0 ? inside.ticks[k - 1] + 1 : gap->start,
                                       k < inside.count ? inside.ticks[k] : gap->stop};
            if ((double)(part.stop - part.start) >= shortest &&
                (inside.count == 0 || length_of(in, part) >= shortest))
                out[count++] = part;
        }
    }
    return (nci_intervals){out, count};
}

/* In a sound recording, a few units' spikes leave no gap, and the others are never read. */
static ncorr_status find_gaps(ncorr_context *ctx, nci_pool *pool, const search *in, double shortest,
                              nci_intervals *gaps)
{
    const size_t capacity = (size_t)((double)nci_interval_axis_length(&in->axis) / shortest) + 1;
    nci_interval *lists = NULL;
    NCI_ALLOC_RAW(ctx, pool, lists, 2 * capacity);
    lists[0] = nci_intervals_span(in->axis.parts);
    *gaps = (nci_intervals){lists, length_of(in, lists[0]) >= shortest};
    for (size_t unit = 0; unit < in->spikes->unit_count && gaps->count > 0; unit++)
        *gaps = cut_gaps(in, *gaps, nci_spikes_train(in->spikes, unit), shortest,
                         gaps->items == lists ? lists + capacity : lists);
    return NCORR_OK;
}

static bool lacks_many_spikes(const search *in, nci_interval gap)
{
    const double length = length_of(in, gap);
    double missing = 0;
    for (size_t unit = 0; unit < in->spikes->unit_count && missing < LEAST_MISSING; unit++) {
        const nci_schedule *schedule = nci_spikes_schedule(in->spikes, unit);
        const double observed =
            schedule->stated ? fmin((double)nci_intervals_overlap(schedule->observed, gap), length)
                             : length;
        missing += fmin(in->rates[unit] * observed, MOST_OF_A_UNIT);
    }
    return missing >= LEAST_MISSING;
}

/*
 * Whether most stretches of activity between the gaps of at least `shortest` ticks are steady.
 * Those briefer than `briefest` are stray spikes within a silence.
 */
static bool interrupt_steady_firing(const search *in, nci_intervals gaps, double shortest,
                                    double briefest)
{
    const nci_interval span = nci_intervals_span(in->axis.parts);
    size_t steady = 0, brief = 0;
    double active = 0;
    for (size_t k = 0; k <= gaps.count; k++) {
        active += length_of(in, (nci_interval){k > 0 ? gaps.items[k - 1].stop : span.start,
                                               k < gaps.count ? gaps.items[k].start : span.stop});
        if (k < gaps.count && length_of(in, gaps.items[k]) < shortest)
            continue;
        if (active >= briefest)
            ++*(active >= STEADY * in->spikes->tick_rate ? &steady : &brief);
        active = 0;
    }
    return steady > 0 && steady >= brief;
}

/* A trial that ends soon after the last spike is whole, and must not be lost with the silence. */
static nci_interval without_margins(const search *in, nci_interval gap)
{
    const nci_interval span = nci_intervals_span(in->axis.parts);
    const int64_t margin = (int64_t)fmin(MARGIN / in->rate, length_of(in, gap) / 10);
    return (nci_interval){gap.start + (gap.start > span.start ? margin : 0),
                          gap.stop - (gap.stop < span.stop ? margin : 0)};
}

static ncorr_status keep_implausible(ncorr_context *ctx, nci_pool *pool, const search *in,
                                     nci_intervals gaps, double shortest, nci_silences *silences)
{
    enum { OCTAVES = 64, UNKNOWN = 0, RHYTHM, FAULT };
    int kinds[OCTAVES] = {UNKNOWN}; /* of the gaps whose lengths lie in each */
    nci_intervals *kept = &silences->stretches;
    NCI_ALLOC_RAW(ctx, pool, kept->items, gaps.count);
    double ticks = 0;
    for (const nci_interval *gap = gaps.items; gap < gaps.items + gaps.count; gap++) {
        const int octave = ilogb(length_of(in, *gap) / shortest);
        if (octave < 0)
            continue;
        if (kinds[octave] == UNKNOWN)
            kinds[octave] =
                interrupt_steady_firing(in, gaps, ALIKE * ldexp(shortest, octave), ALIKE * shortest)
                    ? FAULT
                    : RHYTHM;
        if (kinds[octave] == FAULT && lacks_many_spikes(in, *gap)) {
            kept->items[kept->count] = without_margins(in, *gap);
            ticks += length_of(in, kept->items[kept->count++]);
        }
    }
    silences->seconds = ticks / in->spikes->tick_rate;
    silences->share = ticks / (double)nci_interval_axis_length(&in->axis);
    return NCORR_OK;
}

ncorr_status nci_silences_find(ncorr_context *ctx, nci_pool *pool, const nci_analysed_time *time,
                               nci_silences *silences)
{
    *silences = (nci_silences){0};
    const ncorr_spikes *spikes = time->spikes;
    if ((double)spikes->unit_count * MOST_OF_A_UNIT < LEAST_MISSING)
        return NCORR_OK;
    NCI_SCRATCH(scratch, ctx);
    search in = {.spikes = spikes};
    nci_intervals analysed, gaps;
    NCI_TRY(nci_time_of_any_unit(ctx, &scratch, time, &analysed));
    NCI_TRY(nci_interval_axis_open(ctx, &scratch, analysed, &in.axis));
    NCI_ALLOC(ctx, &scratch, in.rates, spikes->unit_count);
    for (size_t unit = 0; unit < spikes->unit_count; unit++) {
        const int64_t observed = nci_intervals_length(nci_spikes_schedule(spikes, unit)->observed);
        in.rate += in.rates[unit] =
            (double)nci_spikes_train(spikes, unit).count / (double)NCI_MAX(observed, 1);
    }
    if (analysed.count == 0 || ncorr_spikes_count(spikes) < LEAST_MISSING)
        return NCORR_OK;
    /* The last term keeps the lists of gaps shorter than the spikes, whatever the times are. */
    const double shortest =
        fmax(fmax(SHORTEST_SILENCE * spikes->tick_rate, LEAST_MISSING / in.rate),
             LEAST_MISSING * (double)nci_interval_axis_length(&in.axis) /
                 (double)ncorr_spikes_count(spikes));
    NCI_TRY(find_gaps(ctx, &scratch, &in, shortest, &gaps));
    if (gaps.count == 0)
        return NCORR_OK;
    NCI_TRY(find_gaps(ctx, &scratch, &in, ALIKE * shortest, &gaps));
    return keep_implausible(ctx, pool, &in, gaps, shortest, silences);
}

void nci_silences_warn(ncorr_context *ctx, const nci_silences *silences, double tick_rate)
{
    const nci_intervals all = silences->stretches;
    if (all.count == 0)
        return;
    nci_interval longest = all.items[0];
    for (size_t k = 1; k < all.count; k++)
        if (all.items[k].stop - all.items[k].start > longest.stop - longest.start)
            longest = all.items[k];
    nci_warn(ctx,
             "all units are silent from %.0f to %.0f s%s, as if nothing was recorded, which makes "
             "them seem coupled; leave such time out with ncorr_spikes_clean or --clean",
             (double)longest.start / tick_rate, (double)longest.stop / tick_rate,
             all.count > 1 ? " and at other times" : "");
}

ncorr_status nci_warn_of_silence(ncorr_context *ctx, const nci_analysed_time *time)
{
    if (ctx->on_warning == NULL)
        return NCORR_OK;
    NCI_SCRATCH(scratch, ctx);
    nci_silences silences;
    NCI_TRY(nci_silences_find(ctx, &scratch, time, &silences));
    nci_silences_warn(ctx, &silences, time->spikes->tick_rate);
    return NCORR_OK;
}

/*
 * Maps a recording onto another's clock. Both devices record the same sync pulses, and a time is
 * interpolated between the two matched pulses around it, so any drift is followed.
 *
 * Either list may lack pulses, so their positions say nothing. Each way to pair one early pulse
 * with a reference pulse is tried, from the smallest offset up. From that anchor each next pulse is
 * sought where the last match predicts it. The first anchor that matches most pulses wins.
 */
#include "core/arguments.h"
#include "spikes/spikes.h"

#include <stdlib.h>

/* A pulse may miss its prediction by this many seconds, plus this drift since the last match. */
#define PULSE_ERROR 0.002
#define MOST_DRIFT 0.001

/* The share of the sparser list's pulses, where both lists run, that must be matched. */
#define LEAST_MATCHED 0.75

/* Ticks a second below which rounding the mapped times to ticks would lose precision. */
#define FINE_TICKS 20000.0

/* Early pulses that are tried as the anchor, in case the first ones have no partner. */
enum { ANCHORS = 4 };

typedef struct pulses {
    const double *times;
    size_t count;
} pulses;

/* Times on the recording's clock, and the same moments on the reference's. */
typedef struct clock_map {
    double *own;
    double *reference;
    size_t count;
} clock_map;

void ncorr_align_options_init(ncorr_align_options *options, size_t size)
{
    const ncorr_align_options defaults = {0};
    nci_options_init(options, size, &defaults, sizeof defaults);
}

static ncorr_status check_pulses(ncorr_context *ctx, const char *name, pulses list)
{
    NCI_REQUIRE(ctx, list.times != NULL && list.count >= 2,
                "%s must list at least two times; for a constant offset, give no pulses", name);
    NCI_TRY(nci_check_length(ctx, name, list.count));
    for (size_t k = 0; k < list.count; k++)
        if (!isfinite(list.times[k]) || (k > 0 && list.times[k] <= list.times[k - 1]))
            return NCI_FAIL(ctx, NCORR_ERROR_DATA,
                            "%s has %.10g s at index %zu; its times must be finite and ascend",
                            name, list.times[k], k);
    return NCORR_OK;
}

/* The number of ascending `times` that are at most `bound`. */
static size_t count_up_to(const double *times, size_t count, double bound)
{
    size_t low = 0;
    for (size_t high = count; low < high;) {
        const size_t middle = low + (high - low) / 2;
        if (times[middle] <= bound)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

/* Matches the pulses from `own.times[a]` and `reference.times[b]` on; true if most are. */
static bool match_from(pulses own, pulses reference, size_t a, size_t b, clock_map *map)
{
    enum { PATIENCE = 16 }; /* pulses to see before giving up early */
    const size_t first_a = a, first_b = b;
    map->own[0] = own.times[a++];
    map->reference[0] = reference.times[b++];
    map->count = 1;
    size_t seen = 1;
    while (a < own.count && b < reference.count) {
        const double elapsed = own.times[a] - map->own[map->count - 1];
        const double error = reference.times[b] - map->reference[map->count - 1] - elapsed;
        /* After a long gap the drift that is allowed can span several pulses. */
        const pulses later = error > 0 ? own : reference;
        const size_t next = (error > 0 ? a : b) + 1;
        const bool nearest =
            next == later.count || 2 * fabs(error) <= later.times[next] - later.times[next - 1];
        const bool matches = nearest && fabs(error) <= PULSE_ERROR + MOST_DRIFT * elapsed;
        if (matches) {
            map->own[map->count] = own.times[a];
            map->reference[map->count++] = reference.times[b];
        }
        a += matches || error > 0;
        b += matches || error < 0;
        seen = NCI_MIN(a - first_a, b - first_b);
        if (seen > PATIENCE && 2 * map->count < seen)
            return false;
    }
    /* Two lists that merely touch at their ends match by chance. */
    return map->count >= 2 && (double)map->count >= LEAST_MATCHED * (double)seen &&
           4 * map->count >= NCI_MIN(own.count, reference.count);
}

/* Evenly spaced pulses match just as well any number of periods off. Their ends can give that away.
 */
static void warn_if_whole_periods_off(ncorr_context *ctx, pulses own, pulses reference,
                                      const clock_map *map)
{
    const size_t last = map->count - 1;
    const double period = (map->own[last] - map->own[0]) / (double)last;
    const double at_start = (reference.times[0] - map->reference[0]) - (own.times[0] - map->own[0]);
    const double at_end = (reference.times[reference.count - 1] - map->reference[last]) -
                          (own.times[own.count - 1] - map->own[last]);
    if (fabs(at_start) > period / 2 && fabs(at_end - at_start) < period / 2)
        nci_warn(ctx,
                 "the two lists of pulses start and end %.3g s apart after matching; if the pulses "
                 "are evenly spaced, give an offset that is right to within half their period",
                 at_start);
}

static ncorr_status match_pulses(ncorr_context *ctx, nci_pool *pool, pulses own, pulses reference,
                                 double offset, clock_map *map)
{
    NCI_TRY(check_pulses(ctx, "pulses", own));
    NCI_TRY(check_pulses(ctx, "reference_pulses", reference));
    NCI_SCRATCH(scratch, ctx);
    /* Either list may start first, so the early pulses of each meet all of the other's. */
    const size_t early_own = NCI_MIN(own.count, ANCHORS) * reference.count;
    const size_t count = early_own + NCI_MIN(reference.count, ANCHORS) * own.count;
    double *distances = NULL;
    size_t *order = NULL, (*anchors)[2] = NULL;
    NCI_ALLOC_RAW(ctx, &scratch, distances, count);
    NCI_ALLOC_RAW(ctx, &scratch, anchors, count);
    NCI_ALLOC_RAW(ctx, &scratch, order, 2 * count);
    NCI_ALLOC_RAW(ctx, pool, map->own, own.count);
    NCI_ALLOC_RAW(ctx, pool, map->reference, own.count);
    for (size_t k = 0; k < count; k++) {
        const size_t a = k < early_own ? k / reference.count : (k - early_own) % own.count;
        const size_t b = k < early_own ? k % reference.count : (k - early_own) / own.count;
        anchors[k][0] = a;
        anchors[k][1] = b;
        /* Of anchors that agree within the pulses' error, the earliest comes first. */
        distances[k] =
            fabs(reference.times[b] - own.times[a] - offset) + PULSE_ERROR * (double)NCI_MIN(a, b);
    }
    nci_order_doubles(distances, count, order, order + count);
    for (size_t k = 0; k < count; k++)
        if (match_from(own, reference, anchors[order[k]][0], anchors[order[k]][1], map)) {
            warn_if_whole_periods_off(ctx, own, reference, map);
            return NCORR_OK;
        }
    return NCI_FAIL(ctx, NCORR_ERROR_DATA,
                    "the %zu pulses do not match the %zu of the reference at any offset; give the "
                    "same edges of the same signal, in seconds",
                    own.count, reference.count);
}

/* Seconds to add. Beyond the first and the last match, the mean drift goes on. */
static double correction_at(const clock_map *map, double time)
{
    const size_t after = count_up_to(map->own, map->count, time), last = map->count - 1;
    const bool inside = after > 0 && after <= last;
    const size_t from = inside ? after - 1 : 0, to = inside ? after : last;
    const double start = map->reference[from] - map->own[from];
    if (from == to)
        return start;
    const double change = map->reference[to] - map->own[to] - start;
    return start + change * (time - map->own[from]) / (map->own[to] - map->own[from]);
}

/* Adding the correction in ticks keeps the precision of times that are far from 0. */
static bool move_tick(const clock_map *map, double own_rate, double new_rate, int64_t *tick)
{
    const double time = (double)*tick / own_rate;
    int64_t correction = 0;
    if ((new_rate != own_rate && !nci_to_ticks(time, new_rate, tick)) ||
        !nci_to_ticks(correction_at(map, time), new_rate, &correction))
        return false;
    *tick += correction;
    return llabs(*tick) <= NCI_MAX_TICK;
}

static ncorr_status move_times(ncorr_context *ctx, const clock_map *map, ncorr_spikes *copy)
{
    const double own_rate = copy->tick_rate;
    copy->tick_rate = own_rate >= FINE_TICKS ? own_rate : NCI_NANOSECOND_RATE;
    bool valid = true;
    for (size_t k = 0; k < ncorr_spikes_count(copy); k++)
        valid &= move_tick(map, own_rate, copy->tick_rate, &copy->ticks[k]);
    for (size_t k = 0; k < copy->schedule_count; k++) {
        nci_intervals *observed = &copy->schedules[k].observed;
        for (nci_interval *part = observed->items; part < observed->items + observed->count;
             part++) {
            /* A slower clock can put a spike on the tick of the stop that followed it. */
            int64_t last = part->stop - 1;
            valid &= move_tick(map, own_rate, copy->tick_rate, &part->start) &&
                     move_tick(map, own_rate, copy->tick_rate, &part->stop) &&
                     move_tick(map, own_rate, copy->tick_rate, &last);
            part->stop = NCI_MAX(part->stop, last + 1);
        }
        if (valid)
            NCI_TRY(
                nci_intervals_join(ctx, &copy->pool, observed->items, observed->count, observed));
    }
    return valid ? NCORR_OK
                 : NCI_FAIL(ctx, NCORR_ERROR_DATA,
                            "the aligned times are out of range; check the unit of the offset and "
                            "the pulses");
}

static void warn_of_extrapolation(ncorr_context *ctx, const ncorr_spikes *spikes,
                                  const clock_map *map)
{
    const double first = map->own[0], last = map->own[map->count - 1];
    const double start = ncorr_spikes_start_time(spikes), stop = ncorr_spikes_stop_time(spikes);
    if (fmax(first - start, stop - last) > fmax(last - first, 0) / 4 + 10)
        nci_warn(ctx,
                 "the matched pulses run from %g to %g s but the spikes from %g to %g s; beyond "
                 "the pulses, the drift is taken to be constant",
                 first, last, start, stop);
}

ncorr_status ncorr_spikes_align(ncorr_context *ctx, const ncorr_spikes *spikes,
                                const ncorr_align_options *options, ncorr_spikes **out)
{
    NCI_ENTER_NEW(ctx, out);
    NCI_REQUIRE_GIVEN(ctx, spikes);
    NCI_READ_OPTIONS(ctx, ncorr_align_options, settings, options);
    NCI_REQUIRE(ctx, isfinite(settings.offset), "offset is %g s; it must be finite",
                settings.offset);
    NCI_SCRATCH(scratch, ctx);
    const pulses own = {settings.pulses, settings.pulse_count};
    const pulses reference = {settings.reference_pulses, settings.reference_count};
    clock_map map = {&(double){0}, &settings.offset, 1};
    if (own.times != NULL || reference.times != NULL || own.count > 0 || reference.count > 0) {
        if (spikes->adjusted)
            return NCI_FAIL(
                ctx, NCORR_ERROR_DATA,
                "these spike times were read from TPrime's adjusted file, and are on "
                "the reference's clock already; give no pulses, or read spike_times.npy");
        NCI_TRY(match_pulses(ctx, &scratch, own, reference, settings.offset, &map));
        warn_of_extrapolation(ctx, spikes, &map);
    }
    NCI_AUTO ncorr_spikes *copy = NULL;
    NCI_TRY(nci_spikes_take_units(ctx, spikes, NULL, spikes->unit_count, &copy));
    NCI_TRY(move_times(ctx, &map, copy));
    *out = nci_take(&copy);
    return NCORR_OK;
}

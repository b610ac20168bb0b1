/*
 * Input that reaches two probes makes a peak in the correlogram of their summed spikes. On one
 * clock it lies at lag 0. An offset moves it, and a drift moves it further as time goes on.
 *
 * The recording is cut into sections, each with its own correlogram, of which only the fast part is
 * kept. The search finds the straight line through sections and lags along which these add up to
 * the most, and warns if that is clearly more than at lag 0. A true delay between two areas looks
 * the same as an offset, so this is a warning and never a correction.
 */
#include "audit/probe_clocks.h"

#include "core/groups.h"
#include "numeric/fft.h"
#include "numeric/ranks.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* Seconds. */
#define BIN_WIDTH 0.001

/* In bins: the correlograms are smoothed with the first SD, less the same with the second. */
#define FAST_SD 3.0
#define SLOW_SD 20.0

/*
 * In SDs of the noise. The search tries about 100,000 lines, so the peak needs the first; it must
 * beat a simpler line by the second; and each probe needs the third within itself.
 */
#define CLEAR_PEAK 7.0
#define CLEARLY_BETTER 4.0
#define SHARED_WITHIN 4.0

enum {
    BLOCK = 1024, /* bins that are transformed at once */
    SPECTRUM = BLOCK + 2,
    REACH = 250, /* bins */
    LAGS = 2 * REACH + 1,
    LEAST_LAG = 2,
    SECTIONS = 16,
    BLOCKS_A_SECTION = 64, /* at most; they are spread over it */
    MOST_PROBES = 16       /* more values than this name something else, such as tetrodes */
};

typedef struct survey {
    const nci_analysed_time *time;
    nci_groups probes;
    size_t *side_of; /* each unit: two times its probe, plus which half of that it is in */
    nci_interval_axis axis;
    int64_t bin; /* ticks */
    nci_fft fft;
    nci_train *rests;
    double *signals; /* of each side */
    double *spectra; /* of each side, at steps of 2 x BLOCK */
    double *sums;    /* by section, probe and probe: the cross-spectrum */
} survey;

static double *sum_of(const survey *in, size_t section, size_t first, size_t second)
{
    const size_t probes = in->probes.count;
    return in->sums + ((section * probes + first) * probes + second) * SPECTRUM;
}

/* Adds conj(a) b, which transforms back to the counts of b's spikes after a's. */
static void add_cross_spectrum(const double *a, const double *b, double *sum)
{
    for (size_t k = 0; k < SPECTRUM; k += 2) {
        sum[k] += a[k] * b[k] + a[k + 1] * b[k + 1];
        sum[k + 1] += a[k] * b[k + 1] - a[k + 1] * b[k];
    }
}

/* A block runs along the analysed time, and so can span several trials. */
static void add_block(const survey *in, size_t section, int64_t position)
{
    const ncorr_spikes *spikes = in->time->spikes;
    const size_t probes = in->probes.count;
    memset(in->signals, 0, 2 * probes * BLOCK * sizeof *in->signals);
    for (int64_t done = 0; done < BLOCK * in->bin;) {
        const size_t part =
            nci_count_below(in->axis.ends, in->axis.parts.count, position + done + 1);
        const int64_t start = nci_interval_axis_tick(&in->axis, position + done);
        const int64_t length = NCI_MIN(in->axis.ends[part] - position, BLOCK * in->bin) - done;
        for (size_t unit = 0; unit < spikes->unit_count; unit++) {
            (void)nci_train_take_below(&in->rests[unit], start);
            const nci_train inside = nci_train_take_below(&in->rests[unit], start + length);
            for (size_t k = 0; k < inside.count && in->side_of[unit] != NCI_NO_ROW; k++)
                in->signals[in->side_of[unit] * BLOCK +
                            (inside.ticks[k] - start + done) / in->bin]++;
        }
        done += length;
    }
    for (size_t probe = 0; probe < probes; probe++) {
        double *whole = in->spectra + 2 * probe * 2 * BLOCK, *half = whole + 2 * BLOCK;
        nci_fft_forward(&in->fft, in->signals + 2 * probe * BLOCK, whole);
        nci_fft_forward(&in->fft, in->signals + (2 * probe + 1) * BLOCK, half);
        add_cross_spectrum(whole, half, sum_of(in, section, probe, probe));
        for (size_t k = 0; k < SPECTRUM; k++)
            whole[k] += half[k];
        for (size_t other = 0; other < probe; other++)
            add_cross_spectrum(in->spectra + 2 * other * 2 * BLOCK, whole,
                               sum_of(in, section, other, probe));
    }
}

/* The correlograms of two probes, or of one's two halves, in SDs of their sum over the sections. */
typedef struct correlograms {
    double values[SECTIONS][LAGS];
    double sizes[LAGS];
} correlograms;

static void transform_back(const survey *in, size_t first, size_t second, correlograms *out)
{
    for (size_t section = 0; section < SECTIONS; section++) {
        const double *sum = sum_of(in, section, first, second);
        for (size_t k = 0; k < SPECTRUM; k++) {
            const double angle = 2 * M_PI * floor((double)k / 2) / BLOCK;
            in->spectra[k] = sum[k] * (exp(-0.5 * pow(angle * FAST_SD, 2)) -
                                       exp(-0.5 * pow(angle * SLOW_SD, 2)));
        }
        nci_fft_inverse(&in->fft, in->spectra, in->signals);
        for (size_t lag = 0; lag < LAGS; lag++)
            out->values[section][lag] = in->signals[(lag + BLOCK - REACH) % BLOCK];
    }
    /* Sections differ in their noise. A median leaves the peak out of it. */
    const double per_median = 1.4826;
    for (size_t section = 0; section < SECTIONS; section++) {
        for (size_t lag = 0; lag < LAGS; lag++)
            out->sizes[lag] = fabs(out->values[section][lag]);
        const double noise = per_median * nci_median(out->sizes, LAGS) * sqrt(SECTIONS);
        for (size_t lag = 0; lag < LAGS; lag++)
            out->values[section][lag] = noise > 1e-6 ? out->values[section][lag] / noise : 0;
    }
}

/* Lags in bins, at the recording's start and at its end. */
typedef struct line {
    int start;
    int end;
    double z;
} line;

/* `places` are the sections' middles, as shares of the recording. */
static line best_line(const correlograms *cross, const double *places, int most_change)
{
    line best = {.z = -INFINITY};
    for (int change = -most_change; change <= most_change; change += 2) {
        const int lowest = NCI_MAX(-REACH, -REACH - change),
                  highest = NCI_MIN(REACH, REACH - change);
        double sums[LAGS] = {0};
        for (size_t section = 0; section < SECTIONS; section++) {
            const double *values = cross->values[section] + lround(change * places[section]);
            for (int start = lowest; start <= highest; start++)
                sums[start + REACH] += values[start + REACH];
        }
        for (int start = lowest; start <= highest; start++)
            if (sums[start + REACH] > best.z)
                best = (line){start, start + change, sums[start + REACH]};
    }
    return best;
}

static double z_at_lag_0(const correlograms *cross)
{
    double z = 0;
    for (size_t section = 0; section < SECTIONS; section++)
        z += cross->values[section][REACH];
    return z;
}

static bool warn_of_pair(ncorr_context *ctx, const survey *in, size_t first, size_t second,
                         correlograms *cross)
{
    const nci_interval span = nci_intervals_span(in->axis.parts);
    double places[SECTIONS];
    for (size_t section = 0; section < SECTIONS; section++) {
        const int64_t middle = nci_interval_axis_tick(
            &in->axis, nci_interval_axis_length(&in->axis) / (2 * SECTIONS) * (2 * section + 1));
        places[section] = (double)(middle - span.start) / (double)(span.stop - span.start);
    }
    transform_back(in, first, second, cross);
    const line level = best_line(cross, places, 0), sloped = best_line(cross, places, REACH);
    const bool drifts = sloped.z > level.z + CLEARLY_BETTER;
    const line best = drifts ? sloped : level;
    if (best.z < CLEAR_PEAK || best.z < z_at_lag_0(cross) + CLEARLY_BETTER ||
        NCI_MAX(abs(best.start), abs(best.end)) < LEAST_LAG)
        return false;
    const double ms = 1000 * (double)in->bin / in->time->spikes->tick_rate;
    char lags[NCI_MESSAGE_SIZE / 4];
    if (drifts)
        (void)snprintf(lags, sizeof lags,
                       "%.0f ms at the start and %.0f ms at the end, so their clocks seem to drift",
                       best.start * ms, best.end * ms);
    else
        (void)snprintf(lags, sizeof lags,
                       "%.0f ms, which is either a true delay or an offset between their clocks",
                       best.start * ms);
    nci_warn(ctx, "the spikes of probe %.40s follow those of probe %.40s by %s; " NCI_CLOCK_REMEDY,
             in->probes.names[second], in->probes.names[first], lags);
    return true;
}

static ncorr_status open_survey(ncorr_context *ctx, nci_pool *pool, survey *in)
{
    const ncorr_spikes *spikes = in->time->spikes;
    const size_t probes = in->probes.count;
    size_t *order = NULL, seen[MOST_PROBES] = {0};
    NCI_TRY(nci_spikes_order_by_activity(ctx, pool, spikes, &order));
    NCI_ALLOC(ctx, pool, in->side_of, spikes->unit_count);
    NCI_ALLOC(ctx, pool, in->rests, spikes->unit_count);
    for (const size_t *unit = order; unit < order + spikes->unit_count; unit++) {
        const int64_t probe = in->probes.of_row[*unit];
        in->side_of[*unit] = probe < 0 ? NCI_NO_ROW : 2 * (size_t)probe + seen[probe]++ % 2;
        in->rests[*unit] = nci_spikes_train(spikes, *unit);
    }
    NCI_ALLOC(ctx, pool, in->signals, 2 * probes * BLOCK);
    NCI_ALLOC(ctx, pool, in->spectra, 2 * probes * 2 * BLOCK);
    NCI_ALLOC(ctx, pool, in->sums, SECTIONS * probes * probes * SPECTRUM);
    return nci_fft_open(ctx, 1, BLOCK, &in->fft);
}

static void close_survey(survey *in)
{
    nci_fft_close(&in->fft);
}

ncorr_status nci_probe_clocks_check(ncorr_context *ctx, const nci_analysed_time *time,
                                    bool *suspect)
{
    *suspect = false;
    const ncorr_spikes *spikes = time->spikes;
    if (nci_table_find(spikes->units, "probe") == NULL)
        return NCORR_OK;
    NCI_SCRATCH(scratch, ctx);
    __attribute__((cleanup(close_survey)))
    survey in = {.time = time, .bin = NCI_MAX(llround(BIN_WIDTH * spikes->tick_rate), 1)};
    nci_intervals analysed;
    NCI_TRY(nci_table_group(ctx, &scratch, spikes->units, "probe", &in.probes));
    NCI_TRY(nci_time_of_any_unit(ctx, &scratch, time, &analysed));
    NCI_TRY(nci_interval_axis_open(ctx, &scratch, analysed, &in.axis));
    const int64_t section_ticks = nci_interval_axis_length(&in.axis) / SECTIONS;
    const int64_t blocks = NCI_MIN(section_ticks / (BLOCK * in.bin), BLOCKS_A_SECTION);
    /* Coarser times put a comb of their own into the correlograms. */
    if (in.probes.count < 2 || in.probes.count > MOST_PROBES || blocks == 0 ||
        time->step.ticks > FAST_SD * (double)in.bin)
        return NCORR_OK;
    NCI_TRY(open_survey(ctx, &scratch, &in));
    for (int64_t section = 0; section < SECTIONS; section++)
        for (int64_t block = 0; block < blocks; block++)
            add_block(&in, (size_t)section,
                      section * section_ticks + section_ticks / blocks * block);

    /* A few synapses between probes make a peak too, but input that many units share makes one
     * within each probe as well. */
    correlograms *cross = NULL;
    NCI_ALLOC_RAW(ctx, &scratch, cross, 1);
    bool shares_input[MOST_PROBES];
    for (size_t second = 0; second < in.probes.count; second++) {
        transform_back(&in, second, second, cross);
        shares_input[second] = z_at_lag_0(cross) > SHARED_WITHIN;
        for (size_t first = 0; first < second; first++)
            if (shares_input[first] && shares_input[second])
                *suspect |= warn_of_pair(ctx, &in, first, second, cross);
    }
    return NCORR_OK;
}

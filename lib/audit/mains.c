#include "audit/mains.h"

#include "core/parallel.h"
#include "numeric/distributions.h"
#include "spikes/lags.h"

/* Seconds: the intervals that are used, as shorter ones are shaped by bursts. */
#define SHORTEST 0.025
#define LONGEST 0.21

/* Seconds from a multiple of the period: its own intervals, and those that it is compared with. */
#define ON_PERIOD 0.0003
#define FLANK_START 0.001
#define FLANK_END 0.003

/* Seconds. */
#define BIN_WIDTH 0.0002
#define COARSEST_STEP 0.0011

/* The multiples together must be this many times as high as their flanks. The first p shows that
 * the recording has hum, and the second then does for its other units. */
#define LEAST_RATIO 1.3
#define FIRST_P 1e-6
#define FURTHER_P 0.005

/* A pulse train can raise every second multiple, or every third, up to this; hum raises all. */
enum { SLOWEST_PULSES = 6 };

/* A busy unit shows its hum in this many pairs of spikes, which bounds the cost. */
#define ENOUGH_PAIRS 30000.0

/*
 * A cluster whose multiples are this many times as high is no neuron, and marks the mains' phase.
 * A unit is locked if this share of its spikes lies at one such phase, which gives the least ratio.
 */
#define PURE_HUM_RATIO 10.0
#define LEAST_AT_ONE_PHASE 0.1

enum { PHASES = 84, PHASE_WINDOW = 3, MOST_BINS = 1600, STRETCH = 64 };

static const uint8_t frequencies[2] = {50, 60};

/* Of the intervals at the multiples of a period. */
typedef struct finding {
    double p; /* 1 if they do not look like hum */
    double excess;
    double ratio;
} finding;

typedef struct job {
    const ncorr_spikes *spikes;
    nci_lag_axis axis;
    finding (*found)[2]; /* of each unit, at each of the frequencies */
} job;

/* The autocorrelogram from lag 0, of evenly spread stretches of the spikes if there are many. */
static void count_intervals(const job *work, nci_train train, double *counts)
{
    const nci_lag_bins bins = nci_lag_bins_of(work->axis);
    const double span = (double)(train.ticks[train.count - 1] - train.ticks[0] + bins.farthest);
    const double pairs = (double)train.count * (double)train.count * (double)bins.farthest / span;
    const size_t stride = STRETCH * (size_t)fmax(pairs / ENOUGH_PAIRS, 1);
    for (size_t first = 0; first < train.count; first += stride)
        for (size_t k = first; k < NCI_MIN(first + STRETCH, train.count); k++)
            for (size_t next = k + 1; next < NCI_MIN(train.count, k + MOST_BINS) &&
                                      train.ticks[next] - train.ticks[k] <= bins.farthest;
                 next++)
                nci_lag_bins_add(&bins, train.ticks[next] - train.ticks[k], 1, counts);
}

typedef struct tally {
    double count;
    double bins;
} tally;

static finding test_period(const double *counts, double bin_width, double period)
{
    tally on = {0}, off = {0};
    double higher = 0; /* multiples that are above their flanks */
    tally excess = {0}, between[SLOWEST_PULSES + 1] = {{0}}; /* summed over multiples */
    for (int k = (int)ceil(SHORTEST / period); k * period < LONGEST - FLANK_END; k++) {
        tally peak = {0}, flank = {0};
        const double centre = k * period / bin_width, reach = FLANK_END / bin_width;
        for (size_t bin = (size_t)ceil(centre - reach); (double)bin <= centre + reach; bin++) {
            const double apart = fabs((double)bin - centre) * bin_width;
            tally *into = apart <= fmax(ON_PERIOD, 0.51 * bin_width) ? &peak : &flank;
            if (into == &peak || apart >= FLANK_START)
                *into = (tally){into->count + counts[bin], into->bins + 1};
        }
        const double above = peak.count / peak.bins - flank.count / flank.bins;
        higher += above > 0;
        excess = (tally){excess.count + above, excess.bins + 1};
        for (int every = 2; every <= SLOWEST_PULSES; every++)
            if (k % every != 0)
                between[every] = (tally){between[every].count + above, between[every].bins + 1};
        on = (tally){on.count + peak.count, on.bins + peak.bins};
        off = (tally){off.count + flank.count, off.bins + flank.bins};
    }
    bool raised =
        2 * higher > excess.bins && on.count * off.bins >= LEAST_RATIO * off.count * on.bins;
    for (int every = 2; every <= SLOWEST_PULSES; every++)
        raised =
            raised && 2 * between[every].count / between[every].bins > excess.count / excess.bins;
    if (!raised)
        return (finding){1, 0, 1};
    const double count = round(on.count), all = count + round(off.count),
                 share = on.bins / (on.bins + off.bins);
    return (finding){nci_binomial_at_least(count, all, share), count - share * all,
                     count * off.bins / (fmax(off.count, 1) * on.bins)};
}

static void test_unit(void *data, size_t unit, size_t worker)
{
    (void)worker;
    const job *work = data;
    const nci_train train = nci_spikes_train(work->spikes, unit);
    double counts[MOST_BINS + 1] = {0};
    if (train.count > 1)
        count_intervals(work, train, counts);
    const double bin_width = (double)work->axis.bin / work->spikes->tick_rate;
    for (size_t k = 0; k < 2; k++)
        work->found[unit][k] = test_period(counts, bin_width, 1.0 / frequencies[k]);
}

/* A unit with too few spikes to show hum in its own intervals can show it in its lags after hum. */
static bool follows_hum(nci_train train, nci_train hum, double period, double tick_rate)
{
    double counts[PHASES] = {0}, all = 0, most = 0;
    for (size_t k = 0, next = 0; k < train.count; k++) {
        while (next < hum.count &&
               (double)(train.ticks[k] - hum.ticks[next]) >= SHORTEST * tick_rate)
            next++;
        const double lag =
            next ? (double)(train.ticks[k] - hum.ticks[next - 1]) / tick_rate : INFINITY;
        if (lag < LONGEST) {
            counts[(size_t)(lag / period * PHASES) % PHASES]++;
            all++;
        }
    }
    /* The flanks are those of the autocorrelogram, which keeps a broad swing from counting. */
    for (size_t first = 0; first < PHASES; first++) {
        double top = 0, flanks = 0;
        for (size_t k = 0; k < PHASE_WINDOW; k++) {
            top += counts[(first + k) % PHASES];
            flanks += counts[(first + k + 2 * PHASE_WINDOW) % PHASES] +
                      counts[(first + k + PHASES - 2 * PHASE_WINDOW) % PHASES];
        }
        most = top - flanks / 2 >= LEAST_AT_ONE_PHASE * all ? fmax(most, top) : most;
    }
    return most > 0 &&
           PHASES * nci_binomial_at_least(most, all, (double)PHASE_WINDOW / PHASES) < FIRST_P;
}

static void name_locked(const job *work, size_t frequency, uint8_t *hertz)
{
    const ncorr_spikes *spikes = work->spikes;
    size_t hum = NCI_NO_ROW;
    for (size_t unit = 0; unit < spikes->unit_count; unit++) {
        const finding own = work->found[unit][frequency];
        if (own.p < FIRST_P && own.ratio >= PURE_HUM_RATIO &&
            (hum == NCI_NO_ROW || own.excess > work->found[hum][frequency].excess))
            hum = unit;
    }
    for (size_t unit = 0; unit < spikes->unit_count; unit++)
        if (work->found[unit][frequency].p < FURTHER_P ||
            (hum != NCI_NO_ROW &&
             follows_hum(nci_spikes_train(spikes, unit), nci_spikes_train(spikes, hum),
                         1.0 / frequencies[frequency], spikes->tick_rate)))
            hertz[unit] = frequencies[frequency];
}

ncorr_status nci_mains_find(ncorr_context *ctx, nci_pool *pool, const nci_analysed_time *time,
                            uint8_t **hertz)
{
    const ncorr_spikes *spikes = time->spikes;
    NCI_ALLOC(ctx, pool, *hertz, spikes->unit_count);
    if (time->step.ticks > COARSEST_STEP * spikes->tick_rate)
        return NCORR_OK;
    const int64_t bin = nci_step_histogram_bin(time->step, BIN_WIDTH * spikes->tick_rate);
    const int64_t reach = (int64_t)(LONGEST * spikes->tick_rate) / bin + 1;
    NCI_SCRATCH(scratch, ctx);
    job work = {spikes, {bin, NCI_MIN(reach, MOST_BINS)}, NULL};
    NCI_ALLOC_RAW(ctx, &scratch, work.found, spikes->unit_count);
    NCI_TRY(nci_parallel_for(ctx, NULL, spikes->unit_count,
                             nci_spike_workers(ctx, ncorr_spikes_count(spikes)), test_unit, &work));
    /* Every fifth period of one frequency is a sixth of the other, but a room has only one. */
    double excess[2] = {0, 0};
    for (size_t unit = 0; unit < spikes->unit_count; unit++)
        for (size_t k = 0; k < 2; k++)
            excess[k] += work.found[unit][k].p < FIRST_P ? work.found[unit][k].excess : 0;
    if (excess[0] + excess[1] > 0)
        name_locked(&work, excess[1] > excess[0], *hertz);
    return NCORR_OK;
}

/*
 * Whether one module leads another only by its phase in a rhythm that both share.
 *
 * The correlogram between the modules is summed, and its negative lags are taken from its positive
 * ones. A lead through synapses, or through one volley of input, leaves a single lobe there. In a
 * rhythm the followers also precede the leaders' next cycle, so a lobe of the other sign follows.
 * In a rhythm too slow to show that, such as up and down states, the first lobe outlasts any
 * synapse.
 */
#include "graph/modules/modules.h"

#include "ccg/ccg.h"

#include <math.h>

/* Seconds: enough for rhythms down to 4 Hz. */
#define BIN_WIDTH 0.001
#define REACH 0.2
#define LATEST_FIRST_LOBE 0.07

/* The second lobe must have this share of the first's height, and this many SDs. */
#define LEAST_SHARE 0.25
#define LEAST_SDS 5.0

/* Seconds: the lags of the weights. A slow lobe keeps the second share of its size in as many more.
 */
#define WEIGHT_LAGS 0.013
#define LASTING_SHARE 0.5

/* The strongest members of each module are enough, and keep this cheap. */
enum { MOST_MEMBERS = 8, WIDEST_SMOOTHING = 32 };

/* `members` has room for one more than the most. */
static size_t list_strongest(const nci_flow *flow, const int64_t *ids, int8_t module,
                             int64_t *members)
{
    const nci_leads leads = flow->leads;
    const int8_t *modules = flow->block.modules;
    double sums[MOST_MEMBERS + 1];
    size_t count = 0;
    for (size_t unit = 0; unit < leads.count; unit++) {
        if (modules[unit] != module)
            continue;
        double sum = 0;
        for (size_t other = 0; other < leads.count; other++)
            sum += modules[other] == -module
                       ? (double)module * leads.values[unit * leads.count + other]
                       : 0;
        size_t place = count;
        for (; place > 0 && sums[place - 1] < sum; place--) {
            sums[place] = sums[place - 1];
            members[place] = members[place - 1];
        }
        sums[place] = sum;
        members[place] = ids[unit];
        count += count < MOST_MEMBERS;
    }
    return count;
}

typedef struct lobe {
    double lag; /* bins */
    double height;
    double variance;
} lobe;

/* The clearest excess of positive lags (`sign` 1) or negative ones in `width` bins from a lag in
 * this range. */
static lobe find_lobe(const double *centre, int64_t first, int64_t last, int64_t width, double sign)
{
    lobe best = {.height = -INFINITY, .variance = 1};
    for (int64_t start = first; start <= last; start++) {
        double difference = 0, total = 1;
        for (int64_t lag = start; lag < start + width; lag++) {
            difference += sign * (centre[lag] - centre[-lag]);
            total += centre[lag] + centre[-lag];
        }
        if (difference > best.height)
            best = (lobe){(double)start + (double)(width - 1) / 2, difference, total};
    }
    return best;
}

static double z_of(lobe found)
{
    return found.height / sqrt(found.variance);
}

/* In cycles a bin, or NaN. The two lobes of a sine are half a cycle apart. */
static double frequency_of(const double *centre, int64_t reach, double bin_width)
{
    const int64_t latest = llround(LATEST_FIRST_LOBE / bin_width);
    lobe first = {.variance = 1};
    int64_t width = 0;
    for (int64_t tried = 1; tried <= WIDEST_SMOOTHING && latest + tried <= reach; tried *= 2) {
        const lobe found = find_lobe(centre, 1, latest, tried, 1);
        width = z_of(found) > z_of(first) ? tried : width;
        first = z_of(found) > z_of(first) ? found : first;
    }
    /* Narrower bins than suit the first lobe alone show a rhythm that rides on a slow one. */
    for (int64_t tried = width; tried >= NCI_MAX(width / 4, 1); tried /= 2) {
        first = find_lobe(centre, 1, latest, tried, 1);
        /* The second lobe of a sine lies at three times the lag of the first. */
        lobe second = find_lobe(centre, (int64_t)first.lag + 1,
                                NCI_MIN((int64_t)(4 * first.lag) + 2, reach - tried), tried, -1);
        /* Beyond the echoes of bursts, it is measured from the next cycle's first lobe. */
        const lobe third = find_lobe(centre, (int64_t)second.lag + 1,
                                     NCI_MIN((int64_t)(2 * second.lag), reach - tried), tried, 1);
        if (second.lag * bin_width > WEIGHT_LAGS && third.height > 0)
            second =
                (lobe){second.lag, second.height + third.height, second.variance + third.variance};
        if (z_of(second) >= LEAST_SDS && second.height >= LEAST_SHARE * first.height)
            return 0.5 / (second.lag - first.lag);
    }
    return NAN;
}

static bool is_slow(const double *centre, int64_t width)
{
    const lobe early = find_lobe(centre, 1, 1, width, 1),
               late = find_lobe(centre, width + 1, width + 1, width, 1);
    return z_of(late) >= LEAST_SDS && late.height >= LASTING_SHARE * early.height;
}

ncorr_status nci_rhythm_find(ncorr_context *ctx, const nci_analysed_time *time,
                             const nci_flow *flow, double *hertz)
{
    NCI_QUIET(ctx);
    NCI_SCRATCH(scratch, ctx);
    const ncorr_spikes *spikes = time->spikes;
    int64_t drivers[MOST_MEMBERS + 1], driven[MOST_MEMBERS + 1];
    ncorr_ccg_options options;
    ncorr_ccg_options_init(&options, sizeof options);
    options.binning = NCORR_BINNING_CENTRED;
    options.bin_width = (double)nci_step_histogram_bin(time->step, BIN_WIDTH * spikes->tick_rate) /
                        spikes->tick_rate;
    options.max_lag = REACH;
    options.row_count = list_strongest(flow, spikes->unit_ids, NCI_DRIVER, drivers);
    options.column_count = list_strongest(flow, spikes->unit_ids, NCI_DRIVEN, driven);
    options.row_ids = drivers;
    options.column_ids = driven;
    nci_plan plan;
    double *counts = NULL;
    NCI_TRY(nci_plan_open(ctx, &scratch, time, &options, false, &plan));
    NCI_TRY(nci_engine_store(ctx, &scratch, &plan, &counts));
    for (size_t k = plan.lag_count; k < options.row_count * options.column_count * plan.lag_count;
         k++)
        counts[k % plan.lag_count] += isnan(counts[k]) ? 0 : counts[k];
    *hertz =
        frequency_of(counts + plan.max_lag, plan.max_lag, options.bin_width) / options.bin_width;
    /* Responses to a stimulus give slow lobes too, but the jitter keeps those out of the weights.
     */
    if (isnan(*hertz) && time->trials == NULL &&
        is_slow(counts + plan.max_lag, (int64_t)(WEIGHT_LAGS / options.bin_width)))
        *hertz = 0;
    return NCORR_OK;
}

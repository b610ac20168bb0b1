/*
 * Where all times are exact multiples of one step, their greatest common divisor finds it. That
 * fails for a step such as 1/1500 s, which is rounded to ticks or to a file's decimals, and where
 * each probe or trial has a grid of its own. So each of some units is also asked for the largest
 * step of which its short intervals are nearly whole multiples.
 */
#include "spikes/time_step.h"

#include "core/arguments.h"

/* Seconds. Finer steps, such as that of 30 kHz, leave no comb that matters. */
#define FINEST_STEP 0.000036

/* An interval may miss a multiple by this share of a step, and by the rounding to four decimals. */
#define TOLERANCE 0.15
#define MOST_ROUNDING 0.00011

/* Seconds. The search starts from a short interval; a unit that has none is too sparse to ask. */
#define LONGEST_START 0.25

enum {
    TOO_FEW_TO_TELL = 100,
    ASKED_UNITS = 64,
    SAMPLED = 64, /* intervals of each, of which the search uses these by ascending length: */
    FIRST_USED = 4,
    END_USED = 48,
    LEAST_DISTINCT = 4 /* multiples; a regular train has fewer, and is no clock */
};

static uint64_t common_divisor(uint64_t a, uint64_t b)
{
    while (b != 0) {
        const uint64_t remainder = a % b;
        a = b;
        b = remainder;
    }
    return a;
}

static double divisor_of_all(const ncorr_spikes *spikes)
{
    const int64_t *ticks = spikes->ticks;
    uint64_t step = 0;
    for (size_t k = 1; k < ncorr_spikes_count(spikes) && step != 1; k++)
        step = common_divisor(
            (uint64_t)NCI_MAX(ticks[k], ticks[0]) - (uint64_t)NCI_MIN(ticks[k], ticks[0]), step);
    return (double)NCI_MAX(step, 1);
}

/*
 * Refines a guess by least squares while walking up the `intervals`, so that its error never adds
 * up to a step. Gives 0 ticks once too many miss it; a few may, as they span two trials.
 */
static nci_time_step try_step(const int64_t *intervals, double step, double most_rounding)
{
    double products = 0, squares = 0, previous = 0;
    size_t missed = 0, distinct = 0;
    for (size_t k = FIRST_USED; k < END_USED; k++) {
        const double interval = (double)intervals[k], multiple = rint(interval / step);
        if (multiple == 0 ||
            fabs(interval - multiple * step) > fmin(TOLERANCE * step, most_rounding)) {
            if (++missed > 1 + k / 8)
                return (nci_time_step){0};
            continue;
        }
        distinct += multiple != previous;
        previous = multiple;
        products += interval * multiple;
        squares += multiple * multiple;
        step = products / squares;
    }
    if (distinct < LEAST_DISTINCT)
        return (nci_time_step){0};
    size_t inexact = 0;
    for (size_t k = FIRST_USED; k < END_USED; k++)
        inexact += intervals[k] % NCI_MAX(llround(step), 1) != 0;
    return inexact <= missed ? (nci_time_step){rint(step), true} : (nci_time_step){step, false};
}

/* False if the train cannot tell. Else `*step` has 0 ticks if its times are fine. */
static bool ask_train(nci_train train, double tick_rate, nci_time_step *step)
{
    enum { STRIDES = 3 };
    if (train.count < SAMPLED + STRIDES)
        return false;
    int64_t intervals[2 * SAMPLED];
    for (size_t k = 0; k < SAMPLED; k++) {
        const size_t from = k * (train.count - STRIDES) / SAMPLED;
        size_t to = from + 1 + k % STRIDES;
        while (to + 1 < train.count && train.ticks[to] == train.ticks[from])
            to++;
        intervals[k] = train.ticks[to] - train.ticks[from];
    }
    nci_sort_integers(intervals, SAMPLED, intervals + SAMPLED);
    const double start = (double)intervals[FIRST_USED], finest = fmax(FINEST_STEP * tick_rate, 1.5);
    if (start > LONGEST_START * tick_rate)
        return false;
    *step = (nci_time_step){0};
    for (size_t parts = 1; start / (double)parts >= finest && step->ticks == 0; parts++)
        *step = try_step(intervals, start / (double)parts, fmax(MOST_ROUNDING * tick_rate, 1.1));
    return true;
}

static int coarsest_first(const void *data, size_t a, size_t b)
{
    const nci_time_step *steps = data;
    return NCI_COMPARE(steps[b].ticks, steps[a].ticks);
}

ncorr_status nci_time_step_find(ncorr_context *ctx, const ncorr_spikes *spikes, nci_time_step *step)
{
    *step = (nci_time_step){1, true};
    if (ncorr_spikes_count(spikes) < TOO_FEW_TO_TELL)
        return NCORR_OK;
    step->ticks = divisor_of_all(spikes);
    NCI_SCRATCH(scratch, ctx);
    size_t *units = NULL, count = 0, order[2 * ASKED_UNITS];
    NCI_TRY(nci_spikes_order_by_activity(ctx, &scratch, spikes, &units));
    nci_time_step answers[ASKED_UNITS];
    const size_t asked = NCI_MIN(spikes->unit_count, ASKED_UNITS);
    for (size_t k = 0; k < asked; k++)
        count +=
            ask_train(nci_spikes_train(spikes, units[(k + 1) * spikes->unit_count / asked - 1]),
                      spikes->tick_rate, &answers[count]);
    if (count < 2)
        return NCORR_OK;
    /* A clock serves many units, whereas a few clusters can follow the mains or a stimulator. */
    nci_order_by(coarsest_first, answers, count, order, order + count);
    const nci_time_step shared = answers[order[NCI_MAX((count - 1) / 4, 1)]];
    if (shared.ticks > 1.4 * step->ticks)
        *step = shared;
    return NCORR_OK;
}

int64_t nci_step_histogram_bin(nci_time_step step, double wanted)
{
    /*
     * With an even number of steps, lags lie on the bins' edges. Exact ones are shared between the
     * two sides, but rounded ones would fall to either.
     */
    const double steps = wanted / step.ticks, nearest = fmax(round(steps), 1);
    const double nearest_odd = nearest == 1 ? 1 : fmax(2 * floor(steps / 2 + 0.01) + 1, 3);
    return llround(step.ticks * (step.exact ? nearest : nearest_odd));
}

static void adopt_width(ncorr_context *ctx, nci_time_step step, double tick_rate, double ticks,
                        double *bin_width)
{
    const double width = ticks / tick_rate;
    if (fabs(width / *bin_width - 1) > 0.1)
        nci_warn(ctx, "the spike times come in steps of %g s, so the bins are %g s wide, not %g s",
                 step.ticks / tick_rate, width, *bin_width);
    *bin_width = width;
}

ncorr_status nci_step_fit_histogram_bins(ncorr_context *ctx, nci_time_step step, double tick_rate,
                                         double coarsest, double *bin_width)
{
    if (step.ticks / tick_rate > coarsest)
        return NCI_FAIL(ctx, NCORR_ERROR_DATA,
                        "the spike times come in steps of %g s, too coarse for synaptic lags, "
                        "which need %g s or less; use the jitter test",
                        step.ticks / tick_rate, coarsest);
    NCI_TRY(nci_check_range(ctx, "bin_width", *bin_width, 0, NCI_MAX_DURATION / tick_rate));
    adopt_width(ctx, step, tick_rate, (double)nci_step_histogram_bin(step, *bin_width * tick_rate),
                bin_width);
    return NCORR_OK;
}

ncorr_status nci_step_fit_train_bins(ncorr_context *ctx, nci_time_step step, double tick_rate,
                                     double *bin_width)
{
    /*
     * Trials often start on the grid, where rounded times would fall to either side of every edge.
     * Bins that are a thousandth too wide move their edges off it.
     */
    const double stretch = step.exact ? 1 : 1.001;
    NCI_TRY(nci_check_positive(ctx, "bin_width", *bin_width));
    const double steps = *bin_width * tick_rate / step.ticks;
    if (steps < 10)
        adopt_width(ctx, step, tick_rate, stretch * step.ticks * fmax(floor(steps + 0.49), 1),
                    bin_width);
    return NCORR_OK;
}

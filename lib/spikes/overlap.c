/* Trials whose windows share no time, so that no spike is evidence twice. */
#include "spikes/trials.h"

/* To part from the next one, a window may lose this share of the trial itself. */
#define LARGEST_CUT 0.1

/* Starts and lengths are rounded apart, so trials that touch can share one tick. */
enum { ROUNDING_TICKS = 1 };

typedef struct arrangement {
    const nci_interval *windows;
    size_t *order; /* by start */
    size_t count;
} arrangement;

static int compare_starts(const void *data, size_t a, size_t b)
{
    const nci_interval *windows = data;
    return NCI_COMPARE(windows[a].start, windows[b].start);
}

static bool overlaps(const arrangement *all)
{
    for (size_t k = 1; k < all->count; k++) {
        const nci_interval earlier = all->windows[all->order[k - 1]];
        const int64_t start = all->windows[all->order[k]].start;
        if (earlier.stop - start > ROUNDING_TICKS || earlier.start == start)
            return true;
    }
    return false;
}

/* Marks the trials that start at least `spacing` after the last marked one; returns the least gap.
 */
static int64_t keep_spaced(const arrangement *all, int64_t spacing, bool *kept)
{
    int64_t least = INT64_MAX, previous = 0;
    for (size_t k = 0; k < all->count; k++) {
        const int64_t start = all->windows[all->order[k]].start;
        if (k > 0 && start - previous < spacing)
            continue;
        least = k > 0 ? NCI_MIN(least, start - previous) : least;
        kept[all->order[k]] = true;
        previous = start;
    }
    return least;
}

/* What lies before and after the trial itself goes first, in proportion. */
static void shorten_window(ncorr_trials *trials, double own_length, double length)
{
    const double before = fmax(-trials->window_start, 0);
    const double outside = before + fmax(trials->window_stop - own_length, 0);
    const double excess = trials->window_stop - trials->window_start - length;
    if (outside > 0)
        trials->window_start += before * fmin(excess / outside, 1);
    trials->window_stop = trials->window_start + length;
}

static ncorr_status separate(ncorr_context *ctx, const ncorr_trials *trials, const arrangement *all,
                             double tick_rate, ncorr_trials **out)
{
    NCI_SCRATCH(scratch, ctx);
    bool *kept = NULL;
    size_t *rows = NULL, count = 0;
    NCI_ALLOC(ctx, &scratch, kept, trials->count);
    NCI_ALLOC(ctx, &scratch, rows, trials->count);
    double own_length = INFINITY;
    for (size_t k = 0; k < trials->count; k++)
        own_length = fmin(own_length, trials->stops[k] - trials->starts[k]);
    const double wanted = trials->window_stop - trials->window_start;
    const double spacing = ceil((1 - LARGEST_CUT) * fmin(wanted, own_length) * tick_rate);
    const double length =
        fmin(wanted, (double)keep_spaced(all, (int64_t)spacing, kept) / tick_rate);
    for (size_t k = 0; k < trials->count; k++)
        if (kept[k])
            rows[count++] = k;
    NCI_TRY(nci_trials_take(ctx, trials, rows, count, out));
    shorten_window(*out, own_length, length);
    /* Times stored as float32, or set by a display's frames, overlap by less. */
    if (count < trials->count || wanted - length > 0.001 * wanted)
        nci_warn(ctx,
                 "the trials' windows overlap; so that no spike counts twice, %zu of %zu trials "
                 "are used, from %g to %g s",
                 count, trials->count, (*out)->window_start, (*out)->window_stop);
    return NCORR_OK;
}

ncorr_status nci_trials_apart(ncorr_context *ctx, nci_pool *pool, const ncorr_trials *trials,
                              double tick_rate, const ncorr_trials **out)
{
    *out = trials;
    if (trials == NULL)
        return NCORR_OK;
    NCI_SCRATCH(scratch, ctx);
    nci_interval *windows = NULL;
    NCI_TRY(nci_trials_in_ticks(ctx, &scratch, trials, tick_rate, &windows));
    arrangement all = {.windows = windows, .count = trials->count};
    NCI_ALLOC(ctx, &scratch, all.order, 2 * all.count);
    nci_order_by(compare_starts, windows, all.count, all.order, all.order + all.count);
    if (!overlaps(&all))
        return NCORR_OK;
    NCI_TRY(nci_trials_equalise(ctx, pool, trials, &trials));
    ncorr_trials *apart = NULL;
    NCI_TRY(separate(ctx, trials, &all, tick_rate, &apart));
    nci_pool_adopt(pool, apart);
    *out = apart;
    return NCORR_OK;
}

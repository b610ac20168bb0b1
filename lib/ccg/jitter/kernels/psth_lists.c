/*
 * Both terms where few spikes fall in a window over all trials. The expected trains are then mostly
 * zeros, and are swept like spikes. Their entries include every real spike's bin.
 */
#include "ccg/jitter/kernels/psth_row.h"

enum { LANES = NCI_MAX_LANES, AT_ONCE = NCI_PSTH_ENTRIES_AT_ONCE };

/* Turns a unit's codes into entries, a window at a time. */
typedef struct expander {
    const nci_psth_jitter *scratch;
    nci_train left;
    unsigned trial_bits;
    int64_t origin; /* the folded bin that has key 0; a window starts there */
    nci_divider per_window;
    uint32_t trial_keys;
} expander;

static expander expander_of(const nci_psth_jitter *scratch, const nci_tile *tile, int64_t origin)
{
    return (expander){.scratch = scratch,
                      .trial_bits = tile->plan->timeline.trial_bits,
                      .origin = origin,
                      .per_window = nci_divider_of((int64_t)scratch->window),
                      .trial_keys = (uint32_t)(scratch->places * scratch->window * LANES)};
}

/* Every trial with a spike in the window has an entry at every bin that has one. */
static size_t expand_crowd(const expander *from, nci_train spikes, nci_psth_entry *to)
{
    const nci_psth_jitter *scratch = from->scratch;
    const size_t mask = ((size_t)1 << from->trial_bits) - 1;
    /* Pairs of a bin and its spikes, and then of a trial and its spikes. */
    uint32_t *bins = scratch->tallies, *trials = bins + 2 * scratch->window;
    uint32_t *slots = scratch->trial_slots, bin_count = 0, trial_count = 0;
    for (size_t k = 0, previous = SIZE_MAX, in_bin = 0; k < spikes.count; k++) {
        const size_t bin = (size_t)((spikes.ticks[k] >> from->trial_bits) - from->origin);
        const size_t trial = (size_t)spikes.ticks[k] & mask;
        bin_count += bin != previous;
        in_bin = bin == previous ? in_bin + 1 : 1;
        bins[2 * bin_count - 2] = (uint32_t)(previous = bin);
        bins[2 * bin_count - 1] = (uint32_t)in_bin;
        trials[2 * trial_count + 1] = 0;
        trial_count += slots[trial] == 0;
        slots[trial] = slots[trial] ? slots[trial] : trial_count;
        trials[2 * slots[trial] - 2] = (uint32_t)trial;
        trials[2 * slots[trial] - 1]++;
    }
    const size_t count = (size_t)bin_count * trial_count;
    const float share = 1 / (float)spikes.count;
    for (size_t k = 0, t = 0, b = 0; k < count; k++) {
        const float expected =
            share * (float)(int32_t)trials[2 * t + 1] * (float)(int32_t)bins[2 * b + 1];
        to[k] = (nci_psth_entry){trials[2 * t] * from->trial_keys + bins[2 * b] * LANES, expected,
                                 -expected};
        t += b + 1 == bin_count;
        b = b + 1 == bin_count ? 0 : b + 1;
    }
    for (size_t k = 0, b = 0; k < spikes.count; k++) {
        b += (size_t)((spikes.ticks[k] >> from->trial_bits) - from->origin) != bins[2 * b];
        to[(slots[(size_t)spikes.ticks[k] & mask] - 1) * bin_count + b].excess++;
    }
    for (size_t t = 0; t < trial_count; t++)
        slots[trials[2 * t]] = 0;
    return count;
}

/* Writes the next window's entries, and returns their number. */
NCI_INLINE size_t expand_window(expander *from, nci_psth_entry *to)
{
    const int64_t code = from->left.ticks[0], bin = (code >> from->trial_bits) - from->origin;
    const int64_t end =
        from->origin + (nci_quotient(bin, from->per_window) + 1) * from->per_window.divisor;
    nci_train spikes = {from->left.ticks, 1};
    while (spikes.count < from->left.count && spikes.ticks[spikes.count] >> from->trial_bits < end)
        spikes.count++;
    from->left = (nci_train){spikes.ticks + spikes.count, from->left.count - spikes.count};
    if (spikes.count > 1)
        return expand_crowd(from, spikes, to);
    const uint32_t trial = (uint32_t)code & ((1U << from->trial_bits) - 1);
    *to = (nci_psth_entry){trial * from->trial_keys + (uint32_t)bin * LANES, 1, 0};
    return 1;
}

void NCI_KERNELS(nci_psth_list)(nci_psth_jitter *scratch, const nci_tile *tile)
{
    expander from =
        expander_of(scratch, tile, scratch->origin - (int64_t)(scratch->before * scratch->window));
    nci_psth_entry *entries = scratch->unsorted;
    size_t count = 0;
    for (uint32_t column = 0; column < tile->columns; column++) {
        const size_t first = count;
        for (from.left = scratch->columns_now[column]; from.left.count > 0;)
            count += expand_window(&from, entries + count);
        const float factor = nci_psth_column_factor(tile, column);
        for (nci_psth_entry *entry = entries + first; entry < entries + count; entry++)
            *entry = (nci_psth_entry){entry->key + column, factor * entry->expected,
                                      factor * entry->excess};
    }
    scratch->entry_count = count;
    nci_psth_sort_entries(scratch, tile->segment_count);
    memset(scratch->entries + count, 0, AT_ONCE * sizeof *entries);
}

/* What an entry's expected value and excess are multiplied by. `terms` has a bit for each. */
typedef struct gains {
    float of_expected;
    float of_excess;
} gains;

NCI_INLINE void add_entry(float *cell, const nci_psth_entry *entry, gains by, const int terms)
{
    float sum = *cell;
    if (terms & 1)
        sum += by.of_expected * entry->expected;
    if (terms & 2)
        sum += by.of_excess * entry->excess;
    *cell = sum;
}

/* Keeps the compiler from taking an offset out of an address, to subtract it at each use. */
NCI_INLINE float *opaque(float *address)
{
    __asm__("" : "+r"(address));
    return address;
}

/* `cells` is at the lag of the key `base`, and has a margin before it. */
NCI_INLINE void sweep(const nci_psth_entry *entry, const nci_psth_entry *end, float *cells,
                      size_t base, gains by, const int terms)
{
    float *by_key = opaque(opaque(cells) - base);
    for (; entry + AT_ONCE <= end; entry += AT_ONCE) {
        size_t keys[AT_ONCE];
        NCI_UNROLL
        for (size_t k = 0; k < AT_ONCE; k++)
            keys[k] = nci_scalar(entry[k].key);
        NCI_UNROLL
        for (size_t k = 0; k < AT_ONCE; k++)
            add_entry(by_key + keys[k], entry + k, by, terms);
    }
    /* No branch for the rest: entries past the end go to the margin. */
    NCI_UNROLL
    for (size_t k = 0; k + 1 < AT_ONCE; k++) {
        const size_t key = nci_scalar(entry[k].key);
        add_entry(by_key + nci_scalar(entry + k < end ? key : base - 1 - k), entry + k, by, terms);
    }
}

size_t NCI_KERNELS(nci_psth_add_by_lists)(const nci_psth_jitter *scratch, const nci_tile *tile,
                                          size_t row, nci_train spikes)
{
    const bool corrected = tile->plan->term == NCORR_TERM_CORRECTED;
    const float factor = nci_psth_row_factor(tile, row);
    const uint32_t shift = nci_psth_shift(scratch), reach = (uint32_t)scratch->lags - 1;
    const uint32_t *first = scratch->first_entry;
    float *cells = nci_psth_lagged(scratch, row) + NCI_PSTH_BUCKET * LANES;
    nci_fetcher ahead = nci_fetcher_after(scratch, row);
    expander from = expander_of(scratch, tile, scratch->origin);
    nci_psth_entry *own = scratch->unsorted;
    size_t additions = 0;
    for (from.left = spikes; from.left.count > 0;) {
        if (additions > NCI_PSTH_BATCH) {
            scratch->kernels->flush_row(scratch, tile, row);
            additions = 0;
        }
        const size_t count = expand_window(&from, own);
        additions += count;
        nci_fetch(&ahead, 12);
        for (const nci_psth_entry *mine = own; mine < own + count; mine++) {
            const uint32_t bin = mine->key / LANES + shift;
            const nci_psth_entry *entry = scratch->entries + first[bin / NCI_PSTH_BUCKET];
            const nci_psth_entry *end =
                scratch->entries + first[(bin + reach) / NCI_PSTH_BUCKET + 1];
            /* x x' - e e' = (x - e) e' + x (x' - e'). */
            const float real = corrected ? factor * (mine->expected + mine->excess) : 0;
            const float excess = factor * (corrected ? mine->excess : mine->expected);
            if (real == 0)
                sweep(entry, end, cells, bin * LANES, (gains){excess, 0}, 1);
            else if (excess == 0)
                sweep(entry, end, cells, bin * LANES, (gains){0, real}, 2);
            else
                sweep(entry, end, cells, bin * LANES, (gains){excess, real}, 3);
        }
    }
    return additions;
}

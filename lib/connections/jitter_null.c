#include "connections/jitter_null.h"

#include <string.h>

#define NO_WINDOW UINT32_MAX

/* Marks a window's first run unless it is the only one and has the score 1. */
#define COMPOUND NCI_MAX_RUNS

static void add_run(nci_scores *scores, int64_t start, int64_t end, int32_t score,
                    nci_divider per_window)
{
    const int64_t bins = per_window.divisor;
    for (int64_t window = nci_quotient(start, per_window); window * bins < end; window++) {
        uint32_t *first = &scores->first_run[window];
        *first =
            *first ? *first | COMPOUND : (uint32_t)scores->run_end | (score == 1 ? 0 : COMPOUND);
        scores->runs[scores->run_end++] =
            (nci_score_run){(uint32_t)window, (uint32_t)NCI_MAX(start - window * bins, 0),
                            (uint32_t)NCI_MIN(end - window * bins, bins), score};
    }
}

void nci_scores_set(nci_scores *scores, nci_train source, nci_lag_range range, int64_t window_bins)
{
    for (size_t k = 1; k < scores->run_end; k++)
        scores->first_run[scores->runs[k].window] = 0;
    scores->run_end = 1;
    scores->spikes = source.count;

    /* The score changes at shifted copies of the train, which are merged. */
    const int64_t shifts[] = {range.first, range.last + 1, -range.last, 1 - range.first};
    const int32_t changes[] = {1, -1, -1, 1};
    const size_t copies = range.weight ? 4 : 2;
    const nci_divider per_window = nci_divider_of(window_bins);
    size_t next[] = {0, 0, 0, 0};
    int64_t since = 0;
    int32_t score = 0;
    for (size_t step = 0; step < copies * source.count; step++) {
        size_t copy = 0;
        int64_t bin = INT64_MAX;
        for (size_t c = 0; c < copies; c++)
            if (next[c] < source.count && source.ticks[next[c]] + shifts[c] < bin)
                bin = source.ticks[next[copy = c]] + shifts[c];
        if (score != 0 && bin > since)
            add_run(scores, since, bin, score, per_window);
        score += changes[copy];
        since = bin;
        next[copy]++;
    }
    scores->runs[scores->run_end].window = NO_WINDOW;
}

void nci_target_set(nci_target *target, const nci_layout *layout, nci_train train,
                    int64_t window_bins)
{
    const nci_divider per_window = nci_divider_of(window_bins);
    const size_t profile_size = layout->group_count ? (size_t)layout->segments->bins + 1 : 0;
    target->profile_size = target->cumulative ? layout->group_count * profile_size : 0;
    if (target->cumulative != NULL)
        memset(target->cumulative, 0, target->profile_size * sizeof(uint32_t));
    target->count = train.count;
    for (size_t k = 0, index = 0, group = 0; k < train.count; k++) {
        while (train.ticks[k] >= layout->segments[index].offset + layout->segments[index].bins)
            index++;
        while (index >= layout->group_first[group + 1])
            group++;
        const nci_segment *segment = &layout->segments[index];
        const int64_t window = nci_quotient(train.ticks[k], per_window);
        const int64_t start = window * window_bins - segment->offset;
        const nci_target_spike spike = {(uint32_t)(train.ticks[k] - window * window_bins),
                                        (uint32_t)NCI_MIN(segment->bins - start, window_bins),
                                        (uint32_t)(group * profile_size + (size_t)start)};
        target->windows[k] = (uint32_t)window;
        target->spikes[k] = spike;
        if (target->cumulative != NULL)
            target->cumulative[spike.profile + spike.bin + 1]++;
    }
    for (size_t k = 1; target->cumulative && k < target->profile_size; k++)
        target->cumulative[k] += target->cumulative[k - 1];
}

/* Where a spike can fall, as a whole number of equal chances. */
static inline uint32_t chances_in(const nci_target *target, nci_target_spike spike, uint32_t start,
                                  uint32_t end)
{
    start = NCI_MIN(start, spike.length);
    end = NCI_MIN(end, spike.length);
    if (target->cumulative == NULL)
        return end - start;
    return target->cumulative[spike.profile + end] - target->cumulative[spike.profile + start];
}

/* The terms so far, in the sum and in its moments. */
typedef struct tally {
    nci_exact_sum *sum;
    int64_t observed;
    int64_t lowest; /* of all possible sums */
    double mean;    /* above the lowest */
    double variance;
} tally;

/* A window with one run of score 1: by far the commonest. */
static inline void add_simple_term(tally *terms, const nci_target *target, nci_target_spike spike,
                                   const nci_score_run *run)
{
    const uint32_t inside = chances_in(target, spike, run->start, run->end);
    const uint32_t all = chances_in(target, spike, 0, spike.length);
    const double chance = (double)(inside * (inside < all)) / (double)all;
    terms->observed += (spike.bin >= run->start) & (spike.bin < run->end);
    terms->lowest += inside == all;
    terms->mean += chance;
    terms->variance += chance * (1 - chance);
    terms->sum->chances[terms->sum->chance_count] = chance;
    terms->sum->chance_count += inside - 1 < all - 1;
}

static void add_term(tally *terms, const nci_target *target, nci_target_spike spike,
                     const nci_score_run *first)
{
    const uint32_t all = chances_in(target, spike, 0, spike.length);
    uint32_t at_zero = all;
    int32_t lowest = INT32_MAX, highest = INT32_MIN;
    const nci_score_run *end = first;
    for (; end->window == first->window; end++) {
        const uint32_t inside = chances_in(target, spike, end->start, end->end);
        at_zero -= inside;
        lowest = inside ? NCI_MIN(lowest, end->score) : lowest;
        highest = inside ? NCI_MAX(highest, end->score) : highest;
        terms->observed += spike.bin >= end->start && spike.bin < end->end ? end->score : 0;
    }
    lowest = at_zero ? NCI_MIN(lowest, 0) : lowest;
    highest = at_zero ? NCI_MAX(highest, 0) : highest;
    terms->lowest += lowest;
    const size_t width = (size_t)(highest - lowest) + 1;
    if (width == 1)
        return;

    nci_exact_sum *sum = terms->sum;
    double *masses = memset(sum->masses + sum->mass_count, 0, width * sizeof *masses);
    if (at_zero > 0)
        masses[-lowest] = (double)at_zero / (double)all;
    for (const nci_score_run *run = first; run < end; run++)
        if (run->score >= lowest && run->score <= highest)
            masses[run->score - lowest] +=
                (double)chances_in(target, spike, run->start, run->end) / (double)all;
    double mean = 0, square = 0;
    for (size_t value = 1; value < width; value++) {
        mean += (double)value * masses[value];
        square += (double)(value * value) * masses[value];
    }
    terms->mean += mean;
    terms->variance += square - mean * mean;
    if (width == 2) {
        sum->chances[sum->chance_count++] = masses[1];
    } else {
        sum->widths[sum->wide_count++] = (uint32_t)width;
        sum->mass_count += width;
    }
}

/* A target's arrays come from main memory, so they are fetched while the hits are listed. */
static void list_hits(const nci_scores *scores, const nci_target *target, uint32_t *simple,
                      uint32_t *compound, size_t counts[2])
{
    enum { LINE = 64 / sizeof(uint32_t) };
    const uint32_t *first_run = scores->first_run;
    size_t simple_count = 0, compound_count = 0;
    for (uint32_t k = 0; k < target->count; k++) {
        const uint32_t run = first_run[target->windows[k]];
        __builtin_prefetch(&target->spikes[k], 0, 2);
        if (k * (size_t)LINE < target->profile_size)
            __builtin_prefetch(&target->cumulative[k * (size_t)LINE], 0, 2);
        simple[simple_count] = compound[compound_count] = k;
        simple_count += run - 1 < COMPOUND;
        compound_count += run / COMPOUND;
    }
    counts[0] = simple_count;
    counts[1] = compound_count;
}

nci_null_result nci_jitter_null(const nci_scores *scores, const nci_target *target, uint32_t *hits,
                                nci_exact_sum *sum)
{
    /* Sorting the spikes by the kind of their window first avoids unpredictable branches. */
    uint32_t *compound = hits + target->count + 1;
    size_t counts[2];
    list_hits(scores, target, hits, compound, counts);
    sum->chance_count = sum->wide_count = sum->mass_count = 0;
    tally terms = {.sum = sum};
    for (const uint32_t *k = hits; k < hits + counts[0]; k++)
        add_simple_term(&terms, target, target->spikes[*k],
                        &scores->runs[scores->first_run[target->windows[*k]]]);
    for (const uint32_t *k = compound; k < compound + counts[1]; k++)
        add_term(&terms, target, target->spikes[*k],
                 &scores->runs[scores->first_run[target->windows[*k]] - COMPOUND]);
    return (nci_null_result){(double)terms.observed, (double)terms.lowest + terms.mean,
                             terms.variance,
                             nci_exact_tails(sum, (size_t)(terms.observed - terms.lowest))};
}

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
    const uint32_t inside = nci_chances_in(target, spike, run->start, run->end);
    const uint32_t all = nci_chances_in(target, spike, 0, spike.length);
    const double chance = (double)(inside * (inside < all)) / (double)all;
    terms->observed += (spike.bin >= run->start) & (spike.bin < run->end);
    terms->lowest += inside == all;
    terms->mean += chance;
    terms->variance += chance * (1 - chance);
    terms->sum->chances[terms->sum->chance_count] = chance;
    terms->sum->chance_count += inside - 1 < all - 1;
}

/* Takes the term whose `width` masses, of the values from `lowest`, follow those of the sum. */
static void accept_term(tally *terms, int32_t lowest, size_t width)
{
    nci_exact_sum *sum = terms->sum;
    const double *masses = sum->masses + sum->mass_count;
    double mean = 0, square = 0;
    for (size_t value = 1; value < width; value++) {
        mean += (double)value * masses[value];
        square += (double)(value * value) * masses[value];
    }
    terms->lowest += lowest;
    terms->mean += mean;
    terms->variance += square - mean * mean;
    if (width == 2) {
        sum->chances[sum->chance_count++] = masses[1];
    } else if (width > 2) {
        sum->widths[sum->wide_count++] = (uint32_t)width;
        sum->mass_count += width;
    }
}

static void add_term(tally *terms, const nci_target *target, nci_target_spike spike,
                     const nci_score_run *first)
{
    const uint32_t all = nci_chances_in(target, spike, 0, spike.length);
    uint32_t at_zero = all;
    int32_t lowest = INT32_MAX, highest = INT32_MIN;
    const nci_score_run *end = first;
    for (; end->window == first->window; end++) {
        const uint32_t inside = nci_chances_in(target, spike, end->start, end->end);
        at_zero -= inside;
        lowest = inside ? NCI_MIN(lowest, end->score) : lowest;
        highest = inside ? NCI_MAX(highest, end->score) : highest;
        terms->observed += spike.bin >= end->start && spike.bin < end->end ? end->score : 0;
    }
    lowest = at_zero ? NCI_MIN(lowest, 0) : lowest;
    highest = at_zero ? NCI_MAX(highest, 0) : highest;
    const size_t width = (size_t)(highest - lowest) + 1;
    double *masses = memset(terms->sum->masses + terms->sum->mass_count, 0, width * sizeof *masses);
    if (at_zero > 0)
        masses[-lowest] = (double)at_zero / (double)all;
    for (const nci_score_run *run = first; run < end; run++)
        if (run->score >= lowest && run->score <= highest)
            masses[run->score - lowest] +=
                (double)nci_chances_in(target, spike, run->start, run->end) / (double)all;
    accept_term(terms, lowest, width);
}

/* The places of a clump's first spike, [start, end), outside which its score is 0. */
typedef struct stretch {
    uint32_t start;
    uint32_t end;
} stretch;

/* Notes where a clump's score changes as it moves, and adds to its members' own mean scores. */
static stretch mark_changes(const nci_target *target, size_t first, nci_clump clump,
                            const nci_score_run *runs, const nci_null_room *room, double *own_mean)
{
    const uint32_t home = target->windows[first];
    stretch touched = {clump.places, 0};
    for (size_t k = first; k < first + clump.size; k++) {
        const nci_target_spike spike = target->spikes[k];
        const int64_t behind =
            (target->windows[k] - home) * room->window_bins + spike.bin - target->spikes[first].bin;
        int64_t score_chances = 0;
        for (const nci_score_run *run = runs; run->window - home < 2; run++) {
            if (run->window == target->windows[k])
                score_chances +=
                    run->score * (int64_t)nci_chances_in(target, spike, run->start, run->end);
            const int64_t origin = (run->window - home) * room->window_bins - behind;
            const int64_t start = NCI_MAX(origin + run->start, 0);
            const int64_t end = NCI_MIN(origin + run->end, (int64_t)clump.places);
            if (start >= end)
                continue;
            room->changes[start] += run->score;
            room->changes[end] -= run->score;
            touched.start = NCI_MIN(touched.start, (uint32_t)start);
            touched.end = NCI_MAX(touched.end, (uint32_t)end);
        }
        if (score_chances != 0)
            *own_mean += (double)score_chances / nci_chances_in(target, spike, 0, spike.length);
    }
    return touched;
}

static void add_clump(tally *terms, const nci_target *target, nci_target_spike lead,
                      stretch touched, int32_t *changes)
{
    const uint32_t all = nci_chances_in(target, lead, 0, lead.length);
    const uint32_t outside = all - nci_chances_in(target, lead, touched.start, touched.end);
    int32_t lowest = outside ? 0 : INT32_MAX, highest = outside ? 0 : INT32_MIN, score = 0;
    for (uint32_t place = touched.start; place < touched.end; place++) {
        changes[place] = score += changes[place];
        const bool possible = nci_chances_in(target, lead, place, place + 1) > 0;
        lowest = possible ? NCI_MIN(lowest, score) : lowest;
        highest = possible ? NCI_MAX(highest, score) : highest;
    }
    changes[touched.end] = 0;
    terms->observed += changes[lead.bin];
    const size_t width = (size_t)(highest - lowest) + 1;
    double *masses = memset(terms->sum->masses + terms->sum->mass_count, 0, width * sizeof *masses);
    if (outside > 0)
        masses[-lowest] = outside;
    for (uint32_t place = touched.start; place < touched.end; place++) {
        const uint32_t chances = nci_chances_in(target, lead, place, place + 1);
        masses[chances ? changes[place] - lowest : 0] += chances;
        changes[place] = 0;
    }
    for (size_t value = 0; value < width; value++)
        masses[value] /= all;
    accept_term(terms, lowest, width);
}

/*
 * Only a clump's first spike falls by the PSTH, which would make a sharp response look like an
 * effect. So the sum is moved to the mean of spikes that each follow the PSTH; a fraction of a
 * count is a term with that chance.
 */
static void move_mean(tally *terms, double shift)
{
    const double rounding = 1e-9;
    const double whole = floor(shift + rounding), fraction = shift - whole;
    terms->lowest += (int64_t)whole;
    if (fraction > rounding) {
        terms->sum->chances[terms->sum->chance_count++] = fraction;
        terms->mean += fraction;
    }
}

static void add_clumps(tally *terms, const nci_scores *scores, const nci_target *target,
                       const nci_null_room *room)
{
    const double mean_before = (double)terms->lowest + terms->mean;
    double own_mean = 0;
    size_t first = target->single_count;
    for (size_t k = 0; k < target->clump_count; first += target->clumps[k++].size) {
        const uint32_t *run = scores->first_run + target->windows[first];
        if ((run[0] | run[1]) == 0)
            continue;
        const stretch touched =
            mark_changes(target, first, target->clumps[k],
                         &scores->runs[(run[0] ? run[0] : run[1]) % COMPOUND], room, &own_mean);
        nci_target_spike lead = target->spikes[first];
        lead.length = target->clumps[k].places;
        if (touched.start < touched.end)
            add_clump(terms, target, lead, touched, room->changes);
    }
    if (target->cumulative != NULL && target->clump_count > 0)
        move_mean(terms, own_mean - ((double)terms->lowest + terms->mean - mean_before));
}

/* The observed value above the lowest. A sum that was moved may no longer reach it. */
static size_t place_in_sum(const tally *terms)
{
    const nci_exact_sum *sum = terms->sum;
    const size_t highest = sum->chance_count + sum->mass_count - sum->wide_count;
    return NCI_MIN((size_t)NCI_MAX(terms->observed - terms->lowest, 0), highest);
}

/* A target's arrays come from main memory, so they are fetched while the hits are listed. */
static void list_hits(const nci_scores *scores, const nci_target *target, uint32_t *simple,
                      uint32_t *compound, size_t counts[2])
{
    enum { LINE = 64 / sizeof(uint32_t) };
    const uint32_t *first_run = scores->first_run;
    size_t simple_count = 0, compound_count = 0;
    for (uint32_t k = 0; k < target->single_count; k++) {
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

nci_null_result nci_jitter_null(const nci_scores *scores, const nci_target *target,
                                nci_null_room *room)
{
    uint32_t *hits = room->hits;
    nci_exact_sum *sum = &room->sum;
    /* Sorting the spikes by the kind of their window first avoids unpredictable branches. */
    uint32_t *compound = hits + target->single_count + 1;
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
    add_clumps(&terms, scores, target, room);
    return (nci_null_result){(double)terms.observed, (double)terms.lowest + terms.mean,
                             terms.variance, nci_exact_tails(sum, place_in_sum(&terms))};
}

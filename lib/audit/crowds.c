/*
 * The two signs of an electrical artefact. Neurons also fire together, in waves, ripples and
 * onsets, but their timing scatters by half a millisecond or more.
 */
#include "audit/artefacts.h"

#include "numeric/distributions.h"

/* A lone artefact: many units within a MOMENT, and few in the SHOULDER to each side. Seconds. */
#define MOMENT 0.001
#define SHOULDER 0.002
#define MOMENT_P 1e-8
#define MOST_IN_SHOULDERS 0.4

/* A run of artefacts: a burst whose spikes coincide within FINE more than within five times that.
 */
#define BURST 0.01
#define BURST_P 1e-4
#define FINE 0.00015
#define COARSEST_FINE 0.0002
#define NEURAL_SHARPNESS 1.3

/* In a Gaussian volley of SD 0.8 ms, a moment holds this share of the spikes within its shoulders.
 */
#define NEURAL_SHARE 0.45

static size_t least_surprising(double mean, double p)
{
    size_t count = NCI_MAX((size_t)(mean + 3 * sqrt(mean)), NCI_LEAST_CROWD);
    while (nci_poisson_at_least((double)count, mean) > p)
        count += 1 + count / 1000;
    return count;
}

static double count_between(const nci_piece *piece, int64_t start, int64_t stop)
{
    return (double)nci_train_within((nci_train){piece->ticks, piece->count},
                                    (nci_interval){start, stop})
        .count;
}

static size_t count_units(const nci_piece *piece, size_t first, size_t end, bool *seen)
{
    size_t units = 0;
    for (size_t k = first; k < end; k++) {
        units += !seen[piece->units[k]];
        seen[piece->units[k]] = true;
    }
    for (size_t k = first; k < end; k++)
        seen[piece->units[k]] = false;
    return units;
}

static bool is_lone_artefact(const nci_crowd_rules *rules, const nci_piece *piece,
                             nci_interval moment, size_t units)
{
    const int64_t shoulder = llround(SHOULDER * rules->tick_rate);
    const int64_t around = llround(NCI_CROWD_SURROUNDINGS * rules->tick_rate);
    const double inside = count_between(piece, moment.start, moment.stop);
    const double rate =
        (count_between(piece, moment.start - around, moment.stop + around) - inside) /
        (double)(2 * around);
    const double mean = fmax(rate, rules->usual_rate) * (double)(moment.stop - moment.start);
    const double beside =
        count_between(piece, moment.start - shoulder, moment.stop + shoulder) - inside;
    const double excess = (double)units - mean,
                 spill = fmax(beside - fmin(rate, rules->usual_rate) * (double)(2 * shoulder), 0);
    return spill <= MOST_IN_SHOULDERS * excess &&
           nci_poisson_at_least((double)units, mean) < MOMENT_P &&
           nci_binomial_at_least(excess, excess + spill, NEURAL_SHARE) < 0.02;
}

static size_t scan_moments(const nci_crowd_rules *rules, const nci_piece *piece, bool *seen,
                           nci_crowd *crowds)
{
    const int64_t length = llround(MOMENT * rules->tick_rate);
    if (rules->step > 1.001 * (double)length)
        return 0;
    const size_t least = least_surprising(rules->usual_rate * (double)length, MOMENT_P);
    const int64_t *ticks = piece->ticks;
    size_t count = 0;
    for (size_t k = piece->first; k < piece->end && k + least <= piece->count; k++) {
        if (ticks[k + least - 1] - ticks[k] >= length || (k > 0 && ticks[k] == ticks[k - 1]))
            continue;
        const nci_interval moment = {ticks[k], ticks[k] + length};
        const size_t end = k + nci_count_below_near(ticks + k, piece->count - k, moment.stop);
        if (is_lone_artefact(rules, piece, moment, count_units(piece, k, end, seen))) {
            crowds[count++] = (nci_crowd){moment, (double)(end - k), 0};
            k = end - 1;
        }
    }
    return count;
}

/* Pairs of spikes of different units at most `lag` apart. */
static double coincidences(const nci_piece *piece, size_t first, size_t end, int64_t lag)
{
    enum { NEIGHBOURS = 64 }; /* Beyond them, so many fire that few pairs are of one unit. */
    size_t pairs = 0;
    for (size_t k = first, from = first; k < end; k++) {
        while (piece->ticks[k] - piece->ticks[from] > lag)
            from++;
        pairs += k - from;
        for (size_t other = k - NCI_MIN(k - from, NEIGHBOURS); other < k; other++)
            pairs -= piece->units[other] == piece->units[k];
    }
    return (double)pairs;
}

static double sharpness_p(const nci_crowd_rules *rules, const nci_piece *piece, size_t first,
                          size_t end)
{
    /* On a grid, lags up to `steps` are 2 x steps + 1 of the possible ones. */
    const double steps = floor(FINE * rules->tick_rate / rules->step);
    if ((steps + 0.5) * rules->step > COARSEST_FINE * rules->tick_rate)
        return 1;
    const double fine = coincidences(piece, first, end, (int64_t)((steps + 0.5) * rules->step));
    const double all = coincidences(piece, first, end, (int64_t)((5 * steps + 2.5) * rules->step));
    return nci_binomial_at_least(fine, all, NEURAL_SHARPNESS / (NEURAL_SHARPNESS + 4));
}

static size_t scan_bursts(const nci_crowd_rules *rules, const nci_piece *piece, bool *seen,
                          nci_crowd *crowds)
{
    const int64_t length = llround(BURST * rules->tick_rate);
    const double mean = rules->usual_rate * (double)length;
    const size_t least = NCI_MAX(least_surprising(mean, BURST_P), (size_t)(2 * mean));
    const int64_t *ticks = piece->ticks;
    size_t count = 0;
    for (size_t first = piece->first; first + least <= piece->end; first++) {
        if (ticks[first + least - 1] - ticks[first] >= length)
            continue;
        size_t end = first + least;
        for (size_t k = first + 1; k + least <= piece->end && ticks[k] - ticks[end - 1] <= length;
             k++)
            end = ticks[k + least - 1] - ticks[k] < length ? k + least : end;
        if (count_units(piece, first, end, seen) >= NCI_LEAST_CROWD)
            crowds[count++] = (nci_crowd){{ticks[first], ticks[end - 1] + 1},
                                          (double)(end - first),
                                          sharpness_p(rules, piece, first, end)};
        first = end - 1;
    }
    return count;
}

size_t nci_crowds_scan(const nci_crowd_rules *rules, const nci_piece *piece, bool *seen,
                       nci_crowd *crowds)
{
    const size_t moments = scan_moments(rules, piece, seen, crowds);
    return moments + scan_bursts(rules, piece, seen, crowds + moments);
}

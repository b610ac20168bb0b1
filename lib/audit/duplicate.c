/*
 * Double-counted spikes make a needle in the correlogram. It can lie off lag 0, as two templates of
 * one spike need not be aligned. Synchrony has shoulders.
 */
#include "audit/pairs.h"

#include "numeric/distributions.h"
#include "spikes/lags.h"

/* Seconds. */
#define FINE_BIN 0.0001
#define FARTHEST_NEEDLE 0.0005

#define LEAST_HEIGHT 4.0 /* over the shoulders, and over the level of all other lags */
#define NEEDLE_P 1e-7
#define SHAPE_P 1e-3

/* Where the spike times cannot show shoulders, a needle must hold this share of a unit's spikes. */
#define LEAST_COARSE_SHARE 0.05

enum { REACH = 50, LEAST_SPIKES = 8 };

bool nci_may_be_duplicate(nci_histogram coarse)
{
    const int64_t near = coarse.bin_width < FARTHEST_NEEDLE ? 2 : 0;
    const double level = (nci_histogram_sum(coarse, -near - 6, -near - 1) +
                          nci_histogram_sum(coarse, near + 1, near + 6)) /
                         12;
    for (int64_t lag = -near; lag < NCI_MAX(near, 1); lag++) {
        const double count = nci_histogram_sum(coarse, lag, lag + 1);
        if (count >= LEAST_SPIKES && count > 3 * level && count > 2 * level + 4 * sqrt(2 * level))
            return true;
    }
    return false;
}

bool nci_is_duplicate(nci_train first, nci_train second, double tick_rate, nci_time_step step,
                      nci_flag *flag)
{
    const int64_t bin = nci_step_histogram_bin(step, FINE_BIN * tick_rate);
    double counts[2 * REACH + 1] = {0};
    const nci_histogram fine = {counts + REACH, REACH, (double)bin / tick_rate, 0};
    nci_count_lags(first, second, bin, REACH, counts + REACH);
    const bool resolved = fine.bin_width < 2 * FINE_BIN;
    const int64_t half = resolved, gap = resolved, side = resolved ? 4 : 1;
    const int64_t farthest = (int64_t)(FARTHEST_NEEDLE / fine.bin_width + 0.01);
    int64_t best = 0;
    double count = -1;
    for (int64_t lag = -farthest; lag <= farthest; lag++) {
        const double sum = nci_histogram_sum(fine, lag - half, lag + half);
        if (sum > count || (sum == count && fine.counts[lag] > fine.counts[best])) {
            count = sum;
            best = lag;
        }
    }
    const int64_t edge = half + gap + 1;
    const double shoulder = fmax(nci_histogram_sum(fine, best + edge, best + edge + side - 1),
                                 nci_histogram_sum(fine, best - edge - side + 1, best - edge));
    const double width = (double)(2 * half + 1), all = nci_histogram_sum(fine, -REACH, REACH);
    const double expected = (all - count) * width / (2 * REACH + 1 - width);
    const double p = nci_binomial_at_least(count, all, width / (2 * REACH + 1));
    if (count < LEAST_HEIGHT * fmax(expected, shoulder * width / (double)side) || !(p < NEEDLE_P) ||
        nci_binomial_at_least(count, count + shoulder, width / (width + (double)side)) > SHAPE_P ||
        (!resolved && count < LEAST_COARSE_SHARE * (double)NCI_MIN(first.count, second.count)))
        return false;
    *flag = (nci_flag){flag->first,
                       flag->second,
                       NCI_PAIR_DUPLICATE,
                       (double)best * fine.bin_width,
                       count,
                       expected,
                       p};
    return true;
}

/*
 * The null's variance is estimated twice, and the lower estimate is taken. That from the two rates
 * is too high for units that avoid each other or lock sharply to a stimulus, and that from the
 * correlogram's roughness is too high where other lags have sharp effects too.
 */
#include "connections/jitter/optimism.h"

#include "connections/screening.h"

/* The share of that estimate which is used. */
#define SHARE_OF_VARIANCE 0.7

/*
 * With less, the target may have no spike that can move into or out of the range. There is then no
 * test at all, and counting one with a p of 1 would make the false discovery rate stricter.
 */
#define LEAST_VARIANCE 0.5

/* Of one bin, for Poisson trains. */
static double variance_by_rates(const nci_plan *plan, double bins, const size_t units[2])
{
    const nci_timeline *timeline = &plan->timeline;
    const double window = (double)timeline->window_bins;
    const double source = (double)timeline->unit_spikes[units[0]],
                 target = (double)timeline->unit_spikes[units[1]];
    double moving = 1 - 1 / window;
    if (plan->jitter == NCORR_JITTER_PSTH) {
        /* Among the n spikes of its window in all trials, a spike keeps its own bin once in n. */
        const double mean = target / bins * window * (double)timeline->max_segments /
                            (double)timeline->condition_count;
        moving *= 1 + expm1(-mean) / mean;
    }
    return source * target / bins * moving;
}

/* Of one bin, from the steps between neighbouring lags outside the range. NaN if there are none. */
static double variance_by_roughness(const double *centre, int64_t reach, nci_lag_range range)
{
    double squares = 0, steps = 0;
    for (int64_t lag = -reach; lag < reach; lag++)
        if (lag + 1 < range.first || lag > range.last) {
            squares += (centre[lag + 1] - centre[lag]) * (centre[lag + 1] - centre[lag]);
            steps++;
        }
    return squares / (2 * steps);
}

double nci_optimistic_tail(const nci_plan *plan, double bins, const size_t units[2],
                           const double *centre, nci_lag_range range, double excess)
{
    const double length = (double)(range.last - range.first + 1) * (range.weight ? 2 : 1);
    /* Spikes that leave one bin of the range can land in another. */
    const double kept = 1 - (length - 1) / (double)plan->timeline.window_bins;
    const double variance = SHARE_OF_VARIANCE * length * kept *
                            fmin(variance_by_rates(plan, bins, units),
                                 variance_by_roughness(centre, plan->max_lag, range));
    if (!(variance > LEAST_VARIANCE && isfinite(excess)))
        return 0;
    /* A count cannot fall far, so a trough is rarer than a normal distribution has it. */
    const double surprise = excess < 0
                                ? nci_poisson_surprise(fmax(variance + excess, 0), variance) *
                                      fmax(pow(excess / variance, 2), 1)
                                : excess * excess / (2 * variance);
    return erfc(sqrt(surprise)) / 2;
}

#include "connections/shadow.h"

/* In SDs: a shadow this large matters, and what is left of an effect must pass the second. */
#define NOTABLE_SHADOW 1.0
#define EFFECT_BEYOND_SHADOW 3.0

/* In SDs of one bin. */
#define NOTABLE_PEAK 3.0

/* Seconds after a shared spike in which both units are refractory, or lack a spike that came early.
 */
#define BESIDE 0.005

/* Undefined lags hold no coincidences. */
static double sum_of(const double *centre, int64_t first, int64_t last, double sign, double floor)
{
    double sum = 0;
    for (int64_t lag = first; lag <= last; lag++)
        sum += isnan(centre[lag]) ? 0 : fmax(sign * centre[lag], floor);
    return sum;
}

nci_surroundings nci_surroundings_of(const nci_plan *plan, const double *centre, int64_t reach,
                                     nci_lag_range range)
{
    const double effect = sum_of(centre, range.first, range.last, 1, -INFINITY);
    const double sign = effect < 0 ? -1 : 1, size = fabs(effect);
    if (size == 0)
        return (nci_surroundings){0};
    const double opposite = sum_of(centre, -reach, range.first - 1, -sign, 0) +
                            sum_of(centre, range.last + 1, reach, -sign, 0);
    /* Jitter spreads an effect over a window, and the corrected correlogram loses some of its size.
     */
    const double share =
        (double)(range.last - range.first + 1) / (double)plan->timeline.window_bins;
    nci_surroundings around = {.jitter_shadow = (float)(1.5 * opposite * fmin(share, 1) / size)};
    const bool beside =
        range.first > 0 && (double)range.first * nci_plan_bin_width(plan) <= BESIDE * (1 + 1e-6);
    /* A peak that is much higher one bin away has a direction, so it is no synchrony. */
    if (sign < 0 && beside && 2 * centre[0] > fmax(centre[-1], centre[1])) {
        around.centre = (float)(centre[0] / size);
        around.central_peak = (float)(sum_of(centre, -1, 1, 1, 0) / size);
        around.mirror = (float)(sum_of(centre, -range.last, -range.first, -1, -INFINITY) / size);
    }
    return around;
}

bool nci_is_explained(double effect, double explained)
{
    return explained > NOTABLE_SHADOW && effect - explained < EFFECT_BEYOND_SHADOW;
}

bool nci_is_shadow(nci_surroundings around, nci_lag_range range, double z)
{
    const double size = fabs(z);
    if (nci_is_explained(size, around.jitter_shadow * size))
        return true;
    /* Only a trough on one side, with more spikes missing than the peak holds, is inhibition. */
    const double peak_z = around.centre * size * sqrt((double)(range.last - range.first + 1));
    return peak_z > NOTABLE_PEAK && (around.central_peak > 1 || around.mirror > 0.5);
}

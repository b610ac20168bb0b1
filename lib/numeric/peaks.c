#include "numeric/peaks.h"

#include <math.h>

/* The lowest value between `top` and the next higher one, or the end, in the direction `step`. */
static double base_of(const double *top, size_t room, ptrdiff_t step)
{
    double lowest = *top;
    for (const double *at = top; room > 0 && at[step] <= *top; room--) {
        at += step;
        lowest = fmin(lowest, *at);
    }
    return lowest;
}

/* How far from `top` the curve falls to `level`, which it must reach. */
static double distance_to(const double *top, double level, ptrdiff_t step)
{
    double whole = 0;
    for (; top[step] > level; top += step)
        whole++;
    return whole + (*top - level) / (*top - top[step]);
}

/* Finds the next peak whose rise ends at or after `*from`, and moves that past it. */
static bool next_peak(const double *values, size_t count, size_t *from, nci_peak *peak)
{
    while (*from + 1 < count) {
        const size_t first = (*from)++;
        if (!(values[first] > values[first - 1]))
            continue;
        while (*from + 1 < count && values[*from] == values[first])
            ++*from;
        if (!(values[*from] < values[first]))
            continue;
        peak->index = (first + *from - 1) / 2;
        const double *top = values + peak->index;
        peak->prominence =
            *top - fmax(base_of(top, peak->index, -1), base_of(top, count - 1 - peak->index, 1));
        if (peak->prominence > NCI_FLAT * fabs(*top))
            return true;
    }
    return false;
}

bool nci_first_peak(const double *values, size_t count, size_t start, size_t stop, double share,
                    nci_peak *peak)
{
    double greatest = 0;
    for (size_t from = 1; next_peak(values, count, &from, peak) && peak->index < stop;)
        if (peak->index >= start)
            greatest = fmax(greatest, peak->prominence);
    for (size_t from = 1; next_peak(values, count, &from, peak) && peak->index < stop;)
        if (peak->index >= start && peak->prominence >= share * greatest) {
            const double *top = values + peak->index, level = *top - peak->prominence / 2;
            peak->width = distance_to(top, level, -1) + distance_to(top, level, 1);
            return true;
        }
    return false;
}

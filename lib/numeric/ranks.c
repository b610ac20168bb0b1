#include "numeric/ranks.h"

#include "core/random.h"
#include "core/sort.h"

#include <math.h>

static void swap(double *values, size_t a, size_t b)
{
    const double held = values[a];
    values[a] = values[b];
    values[b] = held;
}

/* Puts the value of rank `wanted` in its place, with none smaller after it. */
static void select_rank(double *values, size_t count, size_t wanted)
{
    /* Random pivots keep ordered and periodic input from taking quadratic time. */
    nci_random random = nci_random_stream(0, 0);
    for (size_t start = 0, stop = count; stop - start > 1;) {
        const double pivot = values[start + nci_random_below(&random, stop - start)];
        size_t smaller = start, larger = stop;
        for (size_t k = start; k < larger;) {
            if (values[k] < pivot)
                swap(values, smaller++, k++);
            else if (values[k] > pivot)
                swap(values, --larger, k);
            else
                k++;
        }
        if (wanted < smaller)
            stop = smaller;
        else if (wanted >= larger)
            start = larger;
        else
            return;
    }
}

double nci_quantile(double *values, size_t count, double share)
{
    size_t known = 0;
    for (size_t k = 0; k < count; k++)
        if (!isnan(values[k]))
            swap(values, known++, k);
    if (known == 0 || !(share >= 0 && share <= 1))
        return NAN;
    const double position = share * (double)(known - 1);
    const size_t below = (size_t)position;
    select_rank(values, known, below);
    const double part = position - (double)below, low = values[below];
    double high = INFINITY;
    for (size_t k = below + 1; k < known; k++)
        high = values[k] < high ? values[k] : high;
    return part == 0 || low == high ? low : (1 - part) * low + part * high;
}

double nci_median(double *values, size_t count)
{
    return nci_quantile(values, count, 0.5);
}

double nci_rank(const double *values, size_t count, size_t *spare, double *ranks)
{
    size_t *order = spare;
    nci_order_doubles(values, count, order, spare + count);
    double ties = 0;
    for (size_t start = 0; start < count;) {
        const double value = values[order[start]];
        size_t stop = start + 1;
        while (stop < count && values[order[stop]] == value)
            stop++;
        const double tied = (double)(stop - start);
        ties += tied * (tied * tied - 1);
        const double rank = isnan(value) ? NAN : (double)(start + stop + 1) / 2;
        while (start < stop)
            ranks[order[start++]] = rank;
    }
    return ties;
}

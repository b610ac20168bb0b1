#include "numeric/moments.h"

#include <math.h>

/* Summing offsets from the first value makes the mean of a constant vector exact. */
static double strided_mean(const double *values, size_t count, size_t stride)
{
    if (count == 0)
        return NAN;
    double sum = 0;
    for (size_t k = 0; k < count; k++)
        sum += values[k * stride] - values[0];
    return values[0] + sum / (double)count;
}

static double squared_deviations(const double *values, size_t count, size_t stride, double mean)
{
    double sum = 0;
    for (size_t k = 0; k < count; k++)
        sum += (values[k * stride] - mean) * (values[k * stride] - mean);
    return sum;
}

double nci_mean(const double *values, size_t count)
{
    return strided_mean(values, count, 1);
}

double nci_standard_deviation(const double *values, size_t count, size_t lost)
{
    if (count <= lost)
        return NAN;
    const double squares = squared_deviations(values, count, 1, nci_mean(values, count));
    return sqrt(squares / (double)(count - lost));
}

void nci_standardise(double *values, size_t count, size_t stride)
{
    const double mean = strided_mean(values, count, stride);
    const double spread = sqrt(squared_deviations(values, count, stride, mean) / (double)count);
    for (size_t k = 0; k < count; k++)
        values[k * stride] = spread == 0 ? 0 : (values[k * stride] - mean) / spread;
}

double nci_pearson(const double *x, const double *y, size_t count)
{
    double used = 0, mean_x = 0, mean_y = 0, xx = 0, yy = 0, xy = 0;
    for (size_t k = 0; k < count; k++) {
        if (!isfinite(x[k]) || !isfinite(y[k]))
            continue;
        used++;
        const double dx = x[k] - mean_x;
        const double dy = y[k] - mean_y;
        mean_x += dx / used;
        mean_y += dy / used;
        xx += dx * (x[k] - mean_x);
        yy += dy * (y[k] - mean_y);
        xy += dx * (y[k] - mean_y);
    }
    return xx > 0 && yy > 0 ? fmax(-1, fmin(1, xy / (sqrt(xx) * sqrt(yy)))) : NAN;
}

/*
 * Small means are drawn by inversion, and large ones by transformed rejection with a squeeze
 * (Hoermann's algorithm PTRS, whose constants these are).
 */
#include "numeric/draw.h"

#include "numeric/distributions.h"

#include <math.h>

#define REJECTION_FROM_MEAN 10.0

static double log_factorial(double k)
{
    return nci_log_gamma(k + 1);
}

static uint64_t poisson_by_inversion(nci_random *random, double mean)
{
    double left = nci_random_uniform(random);
    double mass = exp(-mean);
    uint64_t count = 0;
    /* Rounding can leave a sliver beyond the masses' sum, so stop where they vanish. */
    while (left >= mass && mass > 0x1p-60) {
        left -= mass;
        mass *= mean / (double)++count;
    }
    return count;
}

uint64_t nci_draw_poisson(nci_random *random, double mean)
{
    if (!(mean > 0))
        return 0;
    if (mean < REJECTION_FROM_MEAN)
        return poisson_by_inversion(random, mean);
    const double b = 0.931 + 2.53 * sqrt(mean);
    const double a = -0.059 + 0.02483 * b;
    for (;;) {
        const double u = nci_random_uniform(random) - 0.5;
        const double v = nci_random_uniform(random);
        const double edge = 0.5 - fabs(u);
        const double k = floor((2 * a / edge + b) * u + mean + 0.43);
        if (edge >= 0.07 && v <= 0.9277 - 3.6224 / (b - 2))
            return (uint64_t)k;
        if (k < 0 || (edge < 0.013 && v > edge))
            continue;
        const double hat = (1.1239 + 1.1328 / (b - 3.4)) / (a / (edge * edge) + b);
        if (log(v * hat) <= k * log(mean) - mean - log_factorial(k))
            return (uint64_t)k;
    }
}

double nci_draw_log_normal(nci_random *random, double mean, double log_sd)
{
    return mean * exp(log_sd * (nci_random_normal(random) - log_sd / 2));
}

/* Marsaglia's polar method. */
void nci_draw_normal_pair(nci_random *random, double pair[2])
{
    for (;;) {
        const uint64_t bits = nci_random_bits(random);
        const double x = ((double)(bits >> 32) + 0.5) * 0x1p-31 - 1;
        const double y = ((double)(bits & UINT32_MAX) + 0.5) * 0x1p-31 - 1;
        const double square = x * x + y * y;
        if (square < 1) {
            const double scale = sqrt(-2 * log(square) / square);
            pair[0] = x * scale;
            pair[1] = y * scale;
            return;
        }
    }
}

/* Random variates beyond those of core/random.h. Each takes constant expected time. */
#ifndef NCI_NUMERIC_DRAW_H
#define NCI_NUMERIC_DRAW_H

#include "core/random.h"

#include <stdbool.h>

static inline bool nci_draw_bernoulli(nci_random *random, double probability)
{
    return nci_random_uniform(random) < probability;
}

static inline double nci_draw_between(nci_random *random, double low, double high)
{
    return low + (high - low) * nci_random_uniform(random);
}

/* The mean must be below 1e12. One that is not above 0 gives 0. */
uint64_t nci_draw_poisson(nci_random *random, double mean);

/* With the given mean, and `log_sd` the SD of its logarithm. */
double nci_draw_log_normal(nci_random *random, double mean, double log_sd);

/* Two independent standard normal values for about the cost of one. */
void nci_draw_normal_pair(nci_random *random, double pair[2]);

#endif

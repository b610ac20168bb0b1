/*
 * Counter-based random streams (Philox 4x32-10). A task draws from its own stream, so its numbers
 * do not depend on the thread that runs it.
 */
#ifndef NCI_CORE_RANDOM_H
#define NCI_CORE_RANDOM_H

#include <stddef.h>
#include <stdint.h>

typedef struct nci_random {
    uint64_t seed;
    uint64_t stream;
    uint64_t position; /* 64-bit words drawn so far */
    uint64_t spare;
} nci_random;

static inline nci_random nci_random_stream(uint64_t seed, uint64_t stream)
{
    return (nci_random){.seed = seed, .stream = stream};
}

/* The stream of task `task` in one of an algorithm's several uses of randomness. */
static inline nci_random nci_random_substream(uint64_t seed, uint16_t use, uint64_t task)
{
    return nci_random_stream(seed, (uint64_t)use << 48 | task);
}

uint64_t nci_random_bits(nci_random *random);

/* In [0, 1). */
double nci_random_uniform(nci_random *random);

/* In 0 .. bound-1, without bias; bound > 0. */
uint64_t nci_random_below(nci_random *random, uint64_t bound);

/* Mean 0 and SD 1. */
double nci_random_normal(nci_random *random);

/* Mean 1. */
double nci_random_exponential(nci_random *random);

void nci_random_shuffle(nci_random *random, size_t *values, size_t count);

#endif

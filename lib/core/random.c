#include "core/random.h"

#include <Random123/philox.h>
#include <math.h>

uint64_t nci_random_bits(nci_random *random)
{
    const uint64_t position = random->position++;
    if (position % 2 == 1)
        return random->spare;
    const uint64_t block = position / 2;
    const philox4x32_ctr_t counter = {{(uint32_t)block, (uint32_t)(block >> 32),
                                       (uint32_t)random->stream, (uint32_t)(random->stream >> 32)}};
    const philox4x32_key_t key = {{(uint32_t)random->seed, (uint32_t)(random->seed >> 32)}};
    const philox4x32_ctr_t words = philox4x32_R(10, counter, key);
    random->spare = (uint64_t)words.v[3] << 32 | words.v[2];
    return (uint64_t)words.v[1] << 32 | words.v[0];
}

double nci_random_uniform(nci_random *random)
{
    return (double)(nci_random_bits(random) >> 11) * 0x1p-53;
}

/* Lemire's multiply-and-reject, which rarely divides. */
uint64_t nci_random_below(nci_random *random, uint64_t bound)
{
    for (;;) {
        const __uint128_t product = (__uint128_t)nci_random_bits(random) * bound;
        const uint64_t low = (uint64_t)product;
        if (low >= bound || low >= (0 - bound) % bound)
            return (uint64_t)(product >> 64);
    }
}

double nci_random_exponential(nci_random *random)
{
    return -log(1 - nci_random_uniform(random));
}

double nci_random_normal(nci_random *random)
{
    const double radius = sqrt(2 * nci_random_exponential(random));
    return radius * cos(2 * M_PI * nci_random_uniform(random));
}

void nci_random_shuffle(nci_random *random, size_t *values, size_t count)
{
    for (size_t left = count; left > 1; left--) {
        const size_t pick = nci_random_below(random, left);
        const size_t held = values[pick];
        values[pick] = values[left - 1];
        values[left - 1] = held;
    }
}

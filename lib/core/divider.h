/* Divides by multiplying, which is several times faster. */
#ifndef NCI_CORE_DIVIDER_H
#define NCI_CORE_DIVIDER_H

#include <stdint.h>

typedef struct nci_divider {
    int64_t divisor;
    uint64_t reciprocal; /* 2^63 / divisor, rounded up */
} nci_divider;

static inline nci_divider nci_divider_of(int64_t divisor)
{
    return (nci_divider){divisor, INT64_MAX / (uint64_t)divisor + 1};
}

/* For any value from 0. */
static inline int64_t nci_quotient(int64_t value, nci_divider by)
{
    const uint64_t guess = (uint64_t)((__uint128_t)(2 * (uint64_t)value) * by.reciprocal >> 64);
    return (int64_t)(guess - (guess * (uint64_t)by.divisor > (uint64_t)value));
}

#endif

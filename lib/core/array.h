#ifndef NCI_CORE_ARRAY_H
#define NCI_CORE_ARRAY_H

#include "core/memory.h"

#include <neurocorr/data.h>

struct ncorr_array {
    nci_pool pool;
    size_t rank;
    size_t *shape;
    size_t length;
    double *values;
};

/* An array of zeros, refused if it passes the memory budget. */
ncorr_status nci_array_create(ncorr_context *ctx, const size_t *shape, size_t rank,
                              ncorr_array **out);

/* The same as part of another handle, whose `pool` frees it. */
ncorr_status nci_array_create_in(ncorr_context *ctx, nci_pool *pool, const size_t *shape,
                                 size_t rank, ncorr_array **out);

#endif

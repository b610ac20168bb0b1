/* Matrices with planted clusters, and what the clustering tests share. */
#ifndef TESTS_CLUSTER_BLOBS_H
#define TESTS_CLUSTER_BLOBS_H

#include "support/support.h"

#include <neurocorr/cluster.h>

typedef struct blobs {
    double *values;
    size_t rows;
    size_t columns;
    int64_t *labels; /* row modulo clusters, so in the order of their first rows */
} blobs;

/* Unit normal noise; cluster c adds `shift` to each column that is c modulo `clusters`. */
blobs make_blobs(size_t rows, size_t columns, size_t clusters, double shift, uint64_t seed);

double squared_distance(const double *a, const double *b, size_t columns);

double rand_index(const int64_t *first, const int64_t *second, size_t count);

#endif

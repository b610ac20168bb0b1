#ifndef NCI_STATS_COUNTS_H
#define NCI_STATS_COUNTS_H

#include "stats/common.h"

typedef struct nci_margins {
    double *rows;
    double *columns;
    double total;
} nci_margins;

/* Checks a table of counts, and sums it both ways. The sums are exact. */
ncorr_status nci_count_margins(ncorr_context *ctx, nci_pool *pool, const char *name,
                               const int64_t *counts, size_t rows, size_t columns,
                               nci_margins *margins);

#endif

/* Result tables whose measures are computed row by row. */
#ifndef NCI_RESPONSE_MEASURES_H
#define NCI_RESPONSE_MEASURES_H

#include "core/table.h"

/* Gives `rows` x `count` measures that are all undefined. */
ncorr_status nci_measures_create(ncorr_context *ctx, nci_pool *pool, size_t rows, size_t count,
                                 double **measures);

/* A table of `unit_id`, unless `unit_ids` is NULL, and the `count` named measures. */
ncorr_status nci_measures_table(ncorr_context *ctx, const int64_t *unit_ids, const double *measures,
                                size_t rows, const char *const *names, size_t count,
                                ncorr_table **out);

#endif

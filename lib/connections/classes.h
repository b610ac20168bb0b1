#ifndef NCI_CONNECTIONS_CLASSES_H
#define NCI_CONNECTIONS_CLASSES_H

#include "core/array.h"
#include "core/table.h"

#include <neurocorr/classes.h>

struct ncorr_classes {
    nci_pool pool;
    const ncorr_table *pairs;
    const ncorr_table *summary;
    const ncorr_table *scan;
    const ncorr_table *verdict; /* of the connections; NULL for a caller's matrix, as is `units` */
    const ncorr_table *units;
    ncorr_array *templates;
    ncorr_array *embedding;
    double *lags;
    uint64_t seed;
};

/* Z-scored correlograms in `count` clusters, none empty. */
typedef struct nci_clustered {
    const double *values;
    size_t rows;
    size_t lags;
    double bin_width;
    size_t count;
    const int64_t *labels;
} nci_clustered;

/* Sets the result's templates and summary, and the columns `class` and `name` of `pairs`. */
ncorr_status nci_classes_describe(ncorr_context *ctx, const nci_clustered *clusters,
                                  const ncorr_classes_options *settings, ncorr_table *pairs,
                                  ncorr_classes *result);

#endif

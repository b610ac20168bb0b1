/* What the tests share: complete rows of the caller's data, and the filling of a result. */
#ifndef NCI_STATS_COMMON_H
#define NCI_STATS_COMMON_H

#include "core/arguments.h"
#include "core/memory.h"

#include <math.h>
#include <neurocorr/stats.h>

/* One or more of the caller's columns, row-major. */
typedef struct nci_variables {
    const char *name;
    const double *values;
    size_t columns;
} nci_variables;

/* The rows without NaN, column after column. */
typedef struct nci_sample {
    size_t count;
    size_t columns;
    double *values;
    size_t *rows; /* where each came from */
} nci_sample;

static inline double *nci_sample_column(const nci_sample *sample, size_t column)
{
    return sample->values + column * sample->count;
}

/* As nci_check_matrix, but NaN and a matrix without values pass. */
ncorr_status nci_check_not_infinite(ncorr_context *ctx, const char *name, const double *values,
                                    size_t rows, size_t columns);

/* Puts the `parts`, each of `rows` rows, side by side. */
ncorr_status nci_sample_gather(ncorr_context *ctx, nci_pool *pool, const nci_variables *parts,
                               size_t part_count, size_t rows, nci_sample *sample);

ncorr_status nci_check_confidence(ncorr_context *ctx, double confidence);

/* Checks the caller's result, and makes all of it undefined. */
ncorr_status nci_test_clear(ncorr_context *ctx, ncorr_test_result *result);

/* The same, and reads the options. A `usual_null` of NaN means that the test takes none. */
ncorr_status nci_test_begin(ncorr_context *ctx, const ncorr_test_options *options,
                            double usual_null, ncorr_test_options *settings,
                            ncorr_test_result *result);

/* The p-value from the chances of a statistic at least, and at most, as large. */
double nci_sided_p(int32_t alternative, double above, double below);

/* The z that leaves the share 1 - `confidence` in both tails together. */
double nci_critical_z(double confidence);

#endif

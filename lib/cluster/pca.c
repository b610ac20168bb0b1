/* PCA from the smaller of the two Gram matrices, which costs a fraction of an SVD. */
#include "cluster/pca.h"

#include "cluster/labels.h"
#include "cluster/points.h"
#include "core/arguments.h"
#include "numeric/linalg.h"

#include <float.h>
#include <math.h>

struct ncorr_pca {
    nci_pool pool;
    nci_components components;
};

void ncorr_pca_options_init(ncorr_pca_options *options, size_t size)
{
    const ncorr_pca_options defaults = {.variance = 0.8};
    nci_options_init(options, size, &defaults, sizeof defaults);
}

/* The eigenvectors are over the rows: scores but for their lengths. */
static ncorr_status from_row_vectors(ncorr_context *ctx, nci_matrix centred, const nci_eigen *eigen,
                                     nci_components *components)
{
    const size_t rows = centred.rows, count = components->count;
    for (size_t k = 0; k < count; k++) {
        const double length = sqrt(eigen->values[k]);
        for (size_t row = 0; row < rows; row++) {
            components->scores[row * count + k] = eigen->vectors[k * rows + row] * length;
            eigen->vectors[k * rows + row] /= length;
        }
    }
    if (components->axes == NULL)
        return NCORR_OK;
    NCI_TRY(
        nci_multiply(ctx, nci_matrix_of(eigen->vectors, count, rows), centred, components->axes));
    for (size_t k = 0; k < count; k++) {
        const double sign = nci_fix_sign(components->axes + k * centred.columns, centred.columns);
        for (size_t row = 0; row < rows; row++)
            components->scores[row * count + k] *= sign;
    }
    return NCORR_OK;
}

ncorr_status nci_pca(ncorr_context *ctx, nci_pool *pool, double *matrix, size_t rows,
                     size_t columns, const ncorr_pca_options *options, bool with_axes,
                     nci_components *components)
{
    NCI_SCRATCH(scratch, ctx);
    const bool by_rows = rows <= columns;
    const size_t size = NCI_MIN(rows, columns);
    NCI_TRY(nci_check_budget(
        ctx, (3 * (double)size * (double)size + 2 * (double)(rows * columns)) * sizeof(double),
        "PCA", "use fewer rows or columns"));
    *components = (nci_components){0};
    double total = 0, *gram;
    NCI_ALLOC(ctx, pool, components->means, columns);
    NCI_TRY(nci_cluster_means(ctx, matrix, rows, columns, NULL, 1, components->means, &total));
    if (!(total > 1e-280))
        return NCI_FAIL(ctx, NCORR_ERROR_DATA,
                        "the matrix has no principal components: its %zu rows do not differ", rows);
    for (size_t row = 0; row < rows; row++)
        for (size_t column = 0; column < columns; column++)
            matrix[row * columns + column] -= components->means[column];

    nci_eigen eigen;
    NCI_ALLOC_RAW(ctx, &scratch, gram, size * size);
    NCI_TRY(nci_progress(ctx, "principal components", 0));
    NCI_TRY(nci_gram(ctx, (nci_matrix){matrix, rows, columns, !by_rows}, gram));
    NCI_TRY(nci_symmetric_eigen(ctx, &scratch, gram, size,
                                options->max_components > 0 ? options->max_components : size,
                                options->variance, &eigen));
    NCI_TRY(nci_progress(ctx, "principal components", 1));
    const double negligible = eigen.values[0] * DBL_EPSILON * (double)NCI_MAX(rows, columns);
    size_t count = eigen.count;
    while (count > 1 && eigen.values[count - 1] <= negligible)
        count--;

    components->count = count;
    NCI_ALLOC_RAW(ctx, pool, components->scores, rows * count);
    NCI_ALLOC(ctx, pool, components->explained, count);
    for (size_t k = 0; k < count; k++)
        components->explained[k] = eigen.values[k] / total;
    const nci_matrix centred = nci_matrix_of(matrix, rows, columns);
    if (by_rows) {
        if (with_axes)
            NCI_ALLOC_RAW(ctx, pool, components->axes, count * columns);
        return from_row_vectors(ctx, centred, &eigen, components);
    }
    NCI_ALLOC_COPY(ctx, pool, components->axes, eigen.vectors, count * columns);
    return nci_multiply(ctx, centred, nci_transpose_of(eigen.vectors, count, columns),
                        components->scores);
}

ncorr_status ncorr_pca_compute(ncorr_context *ctx, const double *matrix, size_t rows,
                               size_t columns, const ncorr_pca_options *options, ncorr_pca **out)
{
    NCI_ENTER_NEW(ctx, out);
    NCI_READ_OPTIONS(ctx, ncorr_pca_options, settings, options);
    NCI_TRY(nci_check_variance(ctx, settings.variance));
    NCI_TRY(nci_check_points(ctx, matrix, rows, columns));
    NCI_SCRATCH(scratch, ctx);
    double *copy;
    NCI_TRY(nci_prepare_scores(ctx, &scratch, matrix, rows, columns, false, &copy));
    NCI_AUTO ncorr_pca *pca = NULL;
    NCI_NEW_HANDLE(ctx, pca);
    NCI_TRY(nci_pca(ctx, &pca->pool, copy, rows, columns, &settings, true, &pca->components));
    *out = nci_take(&pca);
    return NCORR_OK;
}

ncorr_status nci_check_variance(ncorr_context *ctx, double share)
{
    NCI_REQUIRE(ctx, share > 0 && share <= 1, "variance is %g; it must be above 0 and at most 1",
                share);
    return NCORR_OK;
}

size_t ncorr_pca_component_count(const ncorr_pca *pca)
{
    return pca != NULL ? pca->components.count : 0;
}

const double *ncorr_pca_scores(const ncorr_pca *pca)
{
    return pca != NULL ? pca->components.scores : NULL;
}

const double *ncorr_pca_axes(const ncorr_pca *pca)
{
    return pca != NULL ? pca->components.axes : NULL;
}

const double *ncorr_pca_means(const ncorr_pca *pca)
{
    return pca != NULL ? pca->components.means : NULL;
}

const double *ncorr_pca_explained(const ncorr_pca *pca)
{
    return pca != NULL ? pca->components.explained : NULL;
}

void ncorr_pca_free(ncorr_pca *pca)
{
    nci_handle_free(pca);
}

/*
 * Divides the rows of any matrix, such as tuning curves, into two clusters by k-means.
 *
 *     cc cluster_rows.c $(pkg-config --cflags --libs neurocorr)
 */
#include <neurocorr/neurocorr.h>

#include <stdio.h>

enum { UNITS = 5, CONDITIONS = 3 };

static const double curves[UNITS * CONDITIONS] = {9, 2, 1, 1, 3, 8, 8, 3, 1, 2, 2, 9, 9, 1, 2};

static void list_companions(const int64_t *labels)
{
    printf("in the cluster of row 0:");
    for (int row = 1; row < UNITS; row++)
        if (labels[row] == labels[0])
            printf(" %d", row);
    printf("\n");
}

int main(void)
{
    ncorr_context *ctx = NULL;
    if (ncorr_context_create(NULL, &ctx) != NCORR_OK)
        return 1;
    ncorr_kmeans *kmeans = NULL;
    const int failed =
        ncorr_kmeans_compute(ctx, curves, UNITS, CONDITIONS, 2, NULL, &kmeans) != NCORR_OK;
    if (failed)
        (void)fprintf(stderr, "%s\n", ncorr_context_error(ctx));
    else
        list_companions(ncorr_kmeans_labels(kmeans));
    ncorr_kmeans_free(kmeans);
    ncorr_context_free(ctx);
    return failed;
}

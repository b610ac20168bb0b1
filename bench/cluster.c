/* cluster JOB FOLDER ROWS COLUMNS [SETTING]: times one job on FOLDER/matrix.f8 and saves results.
 */
#include "support/driver.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef struct job {
    ncorr_context *ctx;
    const char *folder;
    const double *matrix;
    size_t rows;
    size_t columns;
    size_t setting;
} job;

/* Reads `count` values of 8 bytes into `into`, or writes those of `from`. */
static void transfer(const job *work, const char *name, void *into, const void *from, size_t count)
{
    char path[4096];
    (void)snprintf(path, sizeof path, "%s/%s", work->folder, name);
    FILE *file = fopen(path, into != NULL ? "rb" : "wb");
    if (file == NULL ||
        (into != NULL ? fread(into, 8, count, file) : fwrite(from, 8, count, file)) != count ||
        fclose(file) != 0) {
        perror(path);
        exit(EXIT_FAILURE);
    }
}

static void *values_of(size_t count)
{
    void *values = calloc(count, 8);
    if (values == NULL)
        exit(EXIT_FAILURE);
    return values;
}

static void consensus(const job *work)
{
    ncorr_consensus *result = NULL;
    const double start = bench_now();
    bench_check(work->ctx, ncorr_consensus_compute(work->ctx, work->matrix, work->rows,
                                                   work->columns, NULL, &result));
    bench_report("seconds", bench_now() - start);
    bench_report("components", (double)ncorr_consensus_feature_count(result));
    transfer(work, "labels.i8", NULL, ncorr_consensus_labels(result), work->rows);
    transfer(work, "consensus.f8", NULL, ncorr_consensus_matrix(result), work->rows * work->rows);
    ncorr_consensus_free(result);
}

/* The setting is the number of dimensions, and the kernel is scikit-learn's for that number. */
static void tsne(const job *work)
{
    ncorr_tsne_options options;
    ncorr_tsne_options_init(&options, sizeof options);
    options.dimensions = work->setting;
    options.degrees_of_freedom = (int32_t)work->setting - 1;
    ncorr_tsne *result = NULL;
    const double start = bench_now();
    bench_check(work->ctx, ncorr_tsne_compute(work->ctx, work->matrix, work->rows, work->columns,
                                              &options, &result));
    bench_report("seconds", bench_now() - start);
    bench_report("divergence", ncorr_tsne_divergence(result));
    transfer(work, "embedding.f8", NULL, ncorr_tsne_embedding(result), work->rows * work->setting);
    ncorr_tsne_free(result);
}

/* The setting is the distance. The labels are those that an earlier job left. */
static void silhouette(const job *work)
{
    int64_t *labels = values_of(work->rows);
    double *silhouettes = values_of(work->rows);
    transfer(work, "labels.i8", labels, NULL, work->rows);
    const double start = bench_now();
    bench_check(work->ctx,
                ncorr_labels_silhouette(work->ctx, work->matrix, work->rows, work->columns, labels,
                                        (ncorr_distance)work->setting, silhouettes, work->rows));
    bench_report("seconds", bench_now() - start);
    transfer(work, "silhouettes.f8", NULL, silhouettes, work->rows);
    free(labels);
    free(silhouettes);
}

/* The setting is the number of clusters. */
static void spectral(const job *work, int both_sides)
{
    const size_t count = work->rows + (both_sides ? work->columns : 0), clusters = work->setting;
    int64_t *labels = values_of(count);
    const double start = bench_now();
    bench_check(work->ctx,
                both_sides
                    ? ncorr_spectral_bicluster(work->ctx, work->matrix, work->rows, work->columns,
                                               clusters, clusters, NULL, labels, count)
                    : ncorr_spectral_cluster(work->ctx, work->matrix, work->rows, work->columns,
                                             clusters, NULL, labels, count));
    bench_report("seconds", bench_now() - start);
    transfer(work, "labels.i8", NULL, labels, count);
    free(labels);
}

int main(int argc, char **argv)
{
    if (argc < 5)
        return EXIT_FAILURE;
    job work = {.ctx = bench_context(),
                .folder = argv[2],
                .rows = strtoul(argv[3], NULL, 10),
                .columns = strtoul(argv[4], NULL, 10),
                .setting = argc > 5 ? strtoul(argv[5], NULL, 10) : 0};
    double *matrix = values_of(work.rows * work.columns);
    transfer(&work, "matrix.f8", matrix, NULL, work.rows * work.columns);
    work.matrix = matrix;
    if (strcmp(argv[1], "consensus") == 0)
        consensus(&work);
    else if (strcmp(argv[1], "tsne") == 0)
        tsne(&work);
    else if (strcmp(argv[1], "silhouette") == 0)
        silhouette(&work);
    else
        spectral(&work, strcmp(argv[1], "bicluster") == 0);
    bench_report_peak_memory();
    free(matrix);
    ncorr_context_free(work.ctx);
    return EXIT_SUCCESS;
}

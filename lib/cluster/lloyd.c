/* Runs of k-means. Each is one task with its own random stream. */
#include "cluster/kmeans.h"

#include "core/parallel.h"
#include "core/random.h"

#include <math.h>
#include <string.h>

typedef struct workspace {
    double *centres;   /* clusters x columns */
    double *sums;      /* of each cluster's offsets from row 0, which keeps a large mean out */
    size_t *sizes;     /* of each cluster */
    int64_t *nearest;  /* padded */
    double *distances; /* padded */
    double *trials;    /* k-means++: trial_count x columns */
    double *reaches;   /* k-means++: trial_count x padded */
} workspace;

typedef struct kmeans_job {
    const nci_points *points;
    size_t clusters;
    size_t trial_count;
    const ncorr_kmeans_options *options;
    workspace *spaces;
    nci_kmeans_runs *runs;
} kmeans_job;

static void copy_row(const nci_points *points, size_t row, double *to, size_t position)
{
    memcpy(to + position * points->columns, points->values + row * points->columns,
           points->columns * sizeof *to);
}

static void start_at_random_rows(const kmeans_job *job, const workspace *space, nci_random *random)
{
    const size_t rows = job->points->rows;
    int64_t *unused = space->nearest;
    for (size_t row = 0; row < rows; row++)
        unused[row] = (int64_t)row;
    for (size_t cluster = 0; cluster < job->clusters; cluster++) {
        const size_t pick = cluster + nci_random_below(random, rows - cluster);
        copy_row(job->points, unused[pick], space->centres, cluster);
        unused[pick] = unused[cluster];
    }
}

static double sum_of(const double *values, size_t count)
{
    double sum = 0;
    for (size_t k = 0; k < count; k++)
        sum += values[k];
    return sum;
}

static size_t draw_by_weight(const double *weights, size_t count, double total, nci_random *random)
{
    double left = nci_random_uniform(random) * total;
    size_t pick = 0;
    while (pick + 1 < count && (left -= weights[pick]) >= 0)
        pick++;
    return pick;
}

/* Each centre is the best of a few rows drawn by their squared distance from the earlier ones. */
static void start_far_apart(const kmeans_job *job, const workspace *space, nci_random *random)
{
    const nci_points *points = job->points;
    const size_t rows = points->rows, columns = points->columns;
    copy_row(points, nci_random_below(random, rows), space->centres, 0);
    points->kernels->distances(points, space->centres, 1, space->distances);
    double total = sum_of(space->distances, rows);
    for (size_t cluster = 1; cluster < job->clusters; cluster++) {
        for (size_t trial = 0; trial < job->trial_count; trial++)
            copy_row(points, draw_by_weight(space->distances, rows, total, random), space->trials,
                     trial);
        points->kernels->distances(points, space->trials, job->trial_count, space->reaches);
        size_t best = 0;
        total = INFINITY;
        for (size_t trial = 0; trial < job->trial_count; trial++) {
            double *reach = space->reaches + trial * points->padded;
            for (size_t row = 0; row < rows; row++)
                reach[row] = NCI_MIN(reach[row], space->distances[row]);
            const double sum = sum_of(reach, rows);
            best = sum < total ? trial : best;
            total = NCI_MIN(sum, total);
        }
        memcpy(space->distances, space->reaches + best * points->padded, rows * sizeof(double));
        memcpy(space->centres + cluster * columns, space->trials + best * columns,
               columns * sizeof(double));
    }
}

static void add_row(const nci_points *points, size_t row, double sign, double *restrict sum)
{
    const double *values = points->values + row * points->columns;
    for (size_t column = 0; column < points->columns; column++)
        sum[column] += sign * (values[column] - points->values[column]);
}

/* Only rows that move touch the sums, so late iterations cost no more than their distances. */
static void move_row(const nci_points *points, const workspace *space, int32_t *labels, size_t row,
                     size_t to)
{
    if (labels[row] >= 0) {
        add_row(points, row, -1, space->sums + labels[row] * points->columns);
        space->sizes[labels[row]]--;
    }
    add_row(points, row, 1, space->sums + to * points->columns);
    space->sizes[to]++;
    labels[row] = (int32_t)to;
}

/* An empty cluster takes the row that is worst served, of those that can be spared. */
static void refill(const nci_points *points, const workspace *space, int32_t *labels, size_t empty)
{
    size_t worst = 0;
    double farthest = -1;
    for (size_t row = 0; row < points->rows; row++) {
        if (space->sizes[labels[row]] > 1 && space->distances[row] > farthest) {
            farthest = space->distances[row];
            worst = row;
        }
    }
    move_row(points, space, labels, worst, empty);
}

/* One iteration. Returns whether a row moved. */
static bool iterate(const kmeans_job *job, const workspace *space, int32_t *labels)
{
    const nci_points *points = job->points;
    const size_t columns = points->columns;
    bool moved = false;
    points->kernels->nearest(points, space->centres, job->clusters, space->nearest,
                             space->distances);
    for (size_t row = 0; row < points->rows; row++) {
        if (space->nearest[row] != labels[row]) {
            move_row(points, space, labels, row, space->nearest[row]);
            moved = true;
        }
    }
    for (size_t cluster = 0; cluster < job->clusters; cluster++)
        if (space->sizes[cluster] == 0)
            refill(points, space, labels, cluster);
    for (size_t cluster = 0; cluster < job->clusters; cluster++) {
        const double weight = 1 / (double)space->sizes[cluster];
        for (size_t column = 0; column < columns; column++)
            space->centres[cluster * columns + column] =
                points->values[column] + weight * space->sums[cluster * columns + column];
    }
    return moved;
}

static void run_once(void *data, size_t run, size_t worker)
{
    const kmeans_job *job = data;
    const workspace *space = &job->spaces[worker];
    const size_t rows = job->points->rows;
    nci_random random = nci_random_substream(job->options->seed, NCI_USE_KMEANS, run);
    if (job->options->start == NCORR_START_RANDOM_ROWS)
        start_at_random_rows(job, space, &random);
    else
        start_far_apart(job, space, &random);

    int32_t *labels = job->runs->labels + run * rows;
    memset(labels, -1, rows * sizeof *labels);
    memset(space->sums, 0, job->clusters * job->points->columns * sizeof *space->sums);
    memset(space->sizes, 0, job->clusters * sizeof *space->sizes);
    for (uint64_t done = 0; done < job->options->max_iterations; done++)
        if (!iterate(job, space, labels))
            break;
    job->runs->inertia[run] = sum_of(space->distances, rows);
}

ncorr_status nci_kmeans_run_all(ncorr_context *ctx, nci_pool *pool, const char *stage,
                                const nci_points *points, size_t clusters,
                                const ncorr_kmeans_options *options, nci_kmeans_runs *runs)
{
    NCI_SCRATCH(scratch, ctx);
    const size_t workers = nci_worker_count(ctx, options->restarts);
    kmeans_job job = {.points = points,
                      .clusters = clusters,
                      .trial_count = 2 + (size_t)log((double)clusters),
                      .options = options,
                      .runs = runs};
    const double space_length = (double)(2 * clusters + job.trial_count) * (double)points->columns +
                                (double)(2 + job.trial_count) * (double)points->padded;
    NCI_TRY(nci_check_budget(ctx,
                             (double)options->restarts * (double)points->rows * sizeof(int32_t) +
                                 (double)workers * space_length * sizeof(double),
                             "the runs of k-means", "use fewer runs or threads"));
    NCI_ALLOC_RAW(ctx, pool, runs->labels, nci_times(options->restarts, points->rows));
    NCI_ALLOC(ctx, pool, runs->inertia, options->restarts);
    NCI_ALLOC(ctx, &scratch, job.spaces, workers);
    for (workspace *space = job.spaces; space < job.spaces + workers; space++) {
        NCI_ALLOC_RAW(ctx, &scratch, space->centres, clusters * points->columns);
        NCI_ALLOC_RAW(ctx, &scratch, space->sums, clusters * points->columns);
        NCI_ALLOC_RAW(ctx, &scratch, space->sizes, clusters);
        NCI_ALLOC_RAW(ctx, &scratch, space->nearest, points->padded);
        NCI_ALLOC_RAW(ctx, &scratch, space->distances, points->padded);
        NCI_ALLOC_RAW(ctx, &scratch, space->trials, job.trial_count * points->columns);
        NCI_ALLOC_RAW(ctx, &scratch, space->reaches, job.trial_count * points->padded);
    }
    return nci_parallel_for(ctx, stage, options->restarts, workers, run_once, &job);
}

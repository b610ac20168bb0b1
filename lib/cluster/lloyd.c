/*
 * Runs of k-means, each with its own random stream. A task steps several runs together, so that a
 * block of points is fetched from memory once for all of them. No run's result depends on that.
 */
#include "cluster/kmeans.h"

#include "core/parallel.h"
#include "core/random.h"

#include <math.h>
#include <string.h>

enum { MOST_RUNS_PER_TASK = 5, VALUES_PER_BLOCK = 8192 };

typedef struct workspace {
    int32_t *labels;   /* of its current run */
    bool moved;        /* whether a row did in the last iteration */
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
    size_t runs_per_task;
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

static void start_run(const kmeans_job *job, workspace *space, size_t run)
{
    const size_t rows = job->points->rows;
    nci_random random = nci_random_substream(job->options->seed, NCI_USE_KMEANS, run);
    if (job->options->start == NCORR_START_RANDOM_ROWS)
        start_at_random_rows(job, space, &random);
    else
        start_far_apart(job, space, &random);
    space->labels = job->runs->labels + run * rows;
    memset(space->labels, -1, rows * sizeof *space->labels);
    memset(space->sums, 0, job->clusters * job->points->columns * sizeof *space->sums);
    memset(space->sizes, 0, job->clusters * sizeof *space->sizes);
}

/* Only rows that move touch the sums, so late iterations cost no more than their distances. */
static void move_row(const nci_points *points, workspace *space, size_t row, size_t to)
{
    const int32_t from = space->labels[row];
    points->kernels->transfer(points, row, from >= 0 ? space->sums + from * points->columns : NULL,
                              space->sums + to * points->columns);
    if (from >= 0)
        space->sizes[from]--;
    space->sizes[to]++;
    space->labels[row] = (int32_t)to;
    space->moved = true;
}

static void assign_block(const kmeans_job *job, workspace *space, size_t first, size_t length)
{
    const nci_points *points = job->points;
    const nci_points block = {.columns = points->columns,
                              .padded = NCI_MIN(length, points->padded - first),
                              .panels = points->panels + first * points->columns};
    const size_t end = NCI_MIN(first + length, points->rows);
    const int32_t *labels = space->labels;
    int64_t *nearest = space->nearest;
    points->kernels->nearest(&block, space->centres, job->clusters, nearest + first,
                             space->distances + first);
    for (size_t row = first; row < end; row++)
        if (nearest[row] != labels[row])
            move_row(points, space, row, nearest[row]);
}

/* An empty cluster takes the row that is worst served, of those that can be spared. */
static void refill(const nci_points *points, workspace *space, size_t empty)
{
    size_t worst = 0;
    double farthest = -1;
    for (size_t row = 0; row < points->rows; row++) {
        if (space->sizes[space->labels[row]] > 1 && space->distances[row] > farthest) {
            farthest = space->distances[row];
            worst = row;
        }
    }
    move_row(points, space, worst, empty);
}

static void move_centres(const kmeans_job *job, workspace *space)
{
    const nci_points *points = job->points;
    const size_t columns = points->columns;
    for (size_t cluster = 0; cluster < job->clusters; cluster++)
        if (space->sizes[cluster] == 0)
            refill(points, space, cluster);
    for (size_t cluster = 0; cluster < job->clusters; cluster++) {
        const double weight = 1 / (double)space->sizes[cluster];
        for (size_t column = 0; column < columns; column++)
            space->centres[cluster * columns + column] =
                points->values[column] + weight * space->sums[cluster * columns + column];
    }
}

/* One iteration of the `count` runs in `going`. Keeps those that have not converged. */
static size_t iterate(const kmeans_job *job, workspace **going, size_t count)
{
    const size_t block = nci_round_up(VALUES_PER_BLOCK / job->points->columns + 1, NCI_PANEL);
    for (size_t k = 0; k < count; k++)
        going[k]->moved = false;
    for (size_t first = 0; first < job->points->rows; first += block)
        for (size_t k = 0; k < count; k++)
            assign_block(job, going[k], first, block);
    size_t kept = 0;
    for (size_t k = 0; k < count; k++) {
        move_centres(job, going[k]);
        if (going[k]->moved)
            going[kept++] = going[k];
    }
    return kept;
}

static void run_some(void *data, size_t task, size_t worker)
{
    const kmeans_job *job = data;
    const size_t first = task * job->runs_per_task;
    const size_t count = NCI_MIN(job->runs_per_task, job->options->restarts - first);
    /* Copies on the stack, so that threads write to no common cache line. */
    workspace spaces[MOST_RUNS_PER_TASK], *going[MOST_RUNS_PER_TASK];
    for (size_t k = 0; k < count; k++) {
        spaces[k] = job->spaces[worker * job->runs_per_task + k];
        going[k] = &spaces[k];
        start_run(job, going[k], first + k);
    }
    for (size_t done = 0, left = count; left > 0 && done < job->options->max_iterations; done++)
        left = iterate(job, going, left);
    for (size_t k = 0; k < count; k++)
        job->runs->inertia[first + k] = sum_of(spaces[k].distances, job->points->rows);
}

ncorr_status nci_kmeans_run_all(ncorr_context *ctx, nci_pool *pool, const char *stage,
                                const nci_points *points, size_t clusters,
                                const ncorr_kmeans_options *options, nci_kmeans_runs *runs)
{
    NCI_SCRATCH(scratch, ctx);
    const size_t per_task =
        NCI_MIN(nci_divide_up(options->restarts, ctx->threads), MOST_RUNS_PER_TASK);
    const size_t tasks = nci_divide_up(options->restarts, per_task);
    const size_t workers = nci_worker_count(ctx, tasks), spaces = workers * per_task;
    kmeans_job job = {.points = points,
                      .clusters = clusters,
                      .trial_count = 2 + (size_t)log((double)clusters),
                      .runs_per_task = per_task,
                      .options = options,
                      .runs = runs};
    const double space_length = (double)(2 * clusters + job.trial_count) * (double)points->columns +
                                (double)(2 + job.trial_count) * (double)points->padded;
    NCI_TRY(nci_check_budget(ctx,
                             (double)options->restarts * (double)points->rows * sizeof(int32_t) +
                                 (double)spaces * space_length * sizeof(double),
                             "the runs of k-means", "use fewer runs or threads"));
    NCI_ALLOC_RAW(ctx, pool, runs->labels, nci_times(options->restarts, points->rows));
    NCI_ALLOC(ctx, pool, runs->inertia, options->restarts);
    NCI_ALLOC(ctx, &scratch, job.spaces, spaces);
    for (workspace *space = job.spaces; space < job.spaces + spaces; space++) {
        NCI_ALLOC_RAW(ctx, &scratch, space->centres, clusters * points->columns);
        NCI_ALLOC_RAW(ctx, &scratch, space->sums, clusters * points->columns);
        NCI_ALLOC_RAW(ctx, &scratch, space->sizes, clusters);
        NCI_ALLOC_RAW(ctx, &scratch, space->nearest, points->padded);
        NCI_ALLOC_RAW(ctx, &scratch, space->distances, points->padded);
        NCI_ALLOC_RAW(ctx, &scratch, space->trials, job.trial_count * points->columns);
        NCI_ALLOC_RAW(ctx, &scratch, space->reaches, job.trial_count * points->padded);
    }
    return nci_parallel_for(ctx, stage, tasks, workers, run_some, &job);
}

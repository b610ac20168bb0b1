#include "cluster/tsne.h"

#include "cluster/neighbours.h"
#include "core/parallel.h"

#include <math.h>

enum { ROWS_PER_TASK = 128 };

typedef struct calibration {
    nci_neighbour *neighbours;
    size_t rows;
    size_t count;
    double entropy;
} calibration;

/* Replaces distances by Gaussian probabilities, whose width is bisected to give the entropy. */
static void calibrate(nci_neighbour *near, size_t count, double entropy)
{
    double least = INFINITY, most = 0;
    for (size_t k = 0; k < count; k++) {
        least = NCI_MIN(least, near[k].distance);
        most = NCI_MAX(most, near[k].distance);
    }
    for (size_t k = 0; k < count; k++)
        near[k].distance = most > least ? (near[k].distance - least) / (most - least) : 0;

    double low = 0, high = INFINITY, precision = 4, total = 0;
    for (int step = 0;; step++) {
        double moment = total = 0;
        for (size_t k = 0; k < count; k++) {
            const double weight = exp(-precision * near[k].distance);
            total += weight;
            moment += weight * near[k].distance;
        }
        const double excess = log(total) + precision * moment / total - entropy;
        /* More ties than the perplexity never get there; they end up sharing equally. */
        if (fabs(excess) < 1e-6 || step == 200)
            break;
        *(excess > 0 ? &low : &high) = precision;
        precision = isinf(high) ? 2 * precision : (low + high) / 2;
    }
    for (size_t k = 0; k < count; k++)
        near[k].distance = exp(-precision * near[k].distance) / total;
}

static void calibrate_rows(void *data, size_t task, size_t worker)
{
    (void)worker;
    const calibration *job = data;
    const size_t end = NCI_MIN((task + 1) * ROWS_PER_TASK, job->rows);
    for (size_t row = task * ROWS_PER_TASK; row < end; row++)
        calibrate(job->neighbours + row * job->count, job->count, job->entropy);
}

static void append(nci_affinities *affinities, size_t row, size_t other, float weight)
{
    const size_t slot = affinities->starts[row] + affinities->lengths[row]++;
    affinities->others[slot] = (uint32_t)other;
    affinities->weights[slot] = weight;
}

/* Adds up the two entries of mutual neighbours. `position` is all zeros before and after. */
static void merge_repeats(nci_affinities *affinities, size_t row, uint32_t *position)
{
    uint32_t *others = affinities->others + affinities->starts[row], kept = 0;
    float *weights = affinities->weights + affinities->starts[row];
    for (size_t k = 0; k < affinities->lengths[row]; k++) {
        const uint32_t other = others[k];
        const float weight = weights[k];
        weights[k] = 0;
        if (position[other] == 0) {
            others[kept] = other;
            position[other] = ++kept;
        }
        weights[position[other] - 1] += weight;
    }
    for (size_t k = 0; k < kept; k++)
        position[others[k]] = 0;
    affinities->lengths[row] = kept;
}

static ncorr_status symmetrise(ncorr_context *ctx, nci_pool *pool, const calibration *job,
                               nci_affinities *affinities)
{
    NCI_SCRATCH(scratch, ctx);
    const size_t rows = job->rows, count = job->count;
    uint32_t *position;
    NCI_ALLOC(ctx, &scratch, position, rows);
    NCI_ALLOC(ctx, pool, affinities->starts, rows + 1);
    NCI_ALLOC(ctx, pool, affinities->lengths, rows);
    size_t *starts = affinities->starts;
    for (size_t k = 0; k < rows * count; k++)
        starts[job->neighbours[k].row + 1]++;
    for (size_t row = 0; row < rows; row++)
        starts[row + 1] = starts[row] + nci_round_up(count + starts[row + 1], NCI_MAX_LANES);
    NCI_ALLOC(ctx, pool, affinities->others, starts[rows]);
    NCI_ALLOC(ctx, pool, affinities->weights, starts[rows]);
    for (size_t row = 0; row < rows; row++) {
        for (size_t k = row * count; k < (row + 1) * count; k++) {
            const nci_neighbour near = job->neighbours[k];
            /* Weights this small move nothing, and their products would be slow subnormals. */
            if (near.distance < 1e-12)
                continue;
            const float weight = (float)(near.distance / (2 * (double)rows));
            append(affinities, row, near.row, weight);
            append(affinities, near.row, row, weight);
        }
    }
    for (size_t row = 0; row < rows; row++)
        merge_repeats(affinities, row, position);
    return NCORR_OK;
}

ncorr_status nci_affinities_create(ncorr_context *ctx, nci_pool *pool, const double *matrix,
                                   size_t rows, size_t columns, double perplexity,
                                   nci_affinities *affinities)
{
    NCI_SCRATCH(scratch, ctx);
    calibration job = {.rows = rows,
                       .count = NCI_MIN(rows - 1, (size_t)(3 * perplexity + 1)),
                       .entropy = log(perplexity)};
    NCI_TRY(nci_check_budget(ctx, (double)rows * (32 * (double)job.count + 256), "t-SNE",
                             "use fewer rows or a lower perplexity"));
    NCI_TRY(nci_find_neighbours(ctx, &scratch, matrix, rows, columns, job.count, &job.neighbours));
    const size_t tasks = nci_divide_up(rows, ROWS_PER_TASK);
    NCI_TRY(nci_parallel_for(ctx, "affinities", tasks, nci_worker_count(ctx, tasks), calibrate_rows,
                             &job));
    return symmetrise(ctx, pool, &job, affinities);
}

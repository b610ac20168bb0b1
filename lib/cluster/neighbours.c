/* Exact search over all pairs: beyond a few columns, a tree prunes too little to beat vectors. */
#include "cluster/neighbours.h"

#include <math.h>

typedef struct search {
    size_t rows;
    size_t count;
    nci_neighbour *found;
} search;

static bool is_worse(nci_neighbour a, nci_neighbour b)
{
    return (a.distance > b.distance) | ((a.distance == b.distance) & (a.row > b.row));
}

/* The heap has its worst entry on top. */
static void replace_top(nci_neighbour *heap, size_t count, nci_neighbour entry)
{
    size_t hole = 0;
    for (size_t child = 1; child < count; child = 2 * hole + 1) {
        child += child + 1 < count && is_worse(heap[child + 1], heap[child]);
        if (!is_worse(heap[child], entry))
            break;
        heap[hole] = heap[child];
        hole = child;
    }
    heap[hole] = entry;
}

static void keep_nearest(void *data, size_t row, double *distances, size_t worker)
{
    (void)worker;
    const search job = *(const search *)data;
    nci_neighbour *heap = job.found + row * job.count;
    for (size_t k = 0; k < job.count; k++)
        heap[k] = (nci_neighbour){INFINITY, 0};
    distances[row] = INFINITY;
    double worst = INFINITY;
    for (size_t other = 0; other < job.rows; other++) {
        if (distances[other] < worst) {
            replace_top(heap, job.count, (nci_neighbour){distances[other], other});
            worst = heap[0].distance;
        }
    }
}

ncorr_status nci_find_neighbours(ncorr_context *ctx, nci_pool *pool, const double *matrix,
                                 size_t rows, size_t columns, size_t count, nci_neighbour **out)
{
    NCI_TRY(nci_check_budget(ctx, (double)rows * (double)count * sizeof **out,
                             "the nearest neighbours", "ask for fewer"));
    NCI_SCRATCH(scratch, ctx);
    nci_points points;
    NCI_TRY(nci_points_create(ctx, &scratch, matrix, rows, columns, &points));
    NCI_ALLOC_RAW(ctx, pool, *out, rows * count);
    return nci_visit_distances(ctx, "nearest neighbours", &points, keep_nearest,
                               &(search){rows, count, *out});
}

/* Ward's linkage by the nearest-neighbour chain, which takes rows^2 steps. */
#include "cluster/ward.h"

#include "cluster/labels.h"
#include "cluster/points.h"
#include "core/arguments.h"
#include "core/sort.h"

#include <math.h>
#include <string.h>

enum { LEFT, RIGHT, HEIGHT, SIZE, MERGE_FIELDS };

struct ncorr_ward {
    nci_pool pool;
    size_t rows;
    double *merges;
    int64_t *order;
};

/* A cluster lives in the slot of one of its rows. */
typedef struct forest {
    double *distances; /* squared, between slots */
    size_t rows;
    size_t *live; /* ascending slots */
    size_t live_count;
    double *sizes;
} forest;

/* Ties go to `preferred`, the chain's previous link, so that the chain cannot loop. */
static size_t nearest_slot(const forest *trees, size_t slot, size_t preferred)
{
    const double *distances = trees->distances + slot * trees->rows;
    size_t best = preferred;
    double least = preferred != slot ? distances[preferred] : INFINITY;
    for (size_t k = 0; k < trees->live_count; k++) {
        const size_t other = trees->live[k];
        if (distances[other] < least && other != slot) {
            least = distances[other];
            best = other;
        }
    }
    return best;
}

/* The update of Lance and Williams. */
static void join(forest *trees, size_t gone, size_t kept)
{
    const size_t rows = trees->rows;
    const double *from_gone = trees->distances + gone * rows;
    double *from_kept = trees->distances + kept * rows;
    const double between = from_gone[kept], a = trees->sizes[gone], b = trees->sizes[kept];
    size_t count = 0;
    for (size_t k = 0; k < trees->live_count; k++) {
        const size_t other = trees->live[k];
        if (other != gone)
            trees->live[count++] = other;
        if (other == gone || other == kept)
            continue;
        const double c = trees->sizes[other];
        const double nearer = NCI_MIN(from_gone[other], from_kept[other]);
        const double joined =
            ((a + c) * from_gone[other] + (b + c) * from_kept[other] - c * between) / (a + b + c);
        /* The chain relies on a merge bringing nothing nearer, so rounding must not either. */
        trees->distances[other * rows + kept] = from_kept[other] = NCI_MAX(joined, nearer);
    }
    trees->live_count = count;
    trees->sizes[kept] = a + b;
}

static void follow_chain(forest *trees, size_t *chain, size_t (*slots)[2], double *heights)
{
    size_t length = 0;
    for (size_t merge = 0; merge + 1 < trees->rows; merge++) {
        if (length == 0)
            chain[length++] = trees->live[0];
        for (;;) {
            const size_t previous = chain[length > 1 ? length - 2 : 0];
            const size_t next = nearest_slot(trees, chain[length - 1], previous);
            if (next == previous)
                break;
            chain[length++] = next;
        }
        length -= 2;
        slots[merge][LEFT] = NCI_MIN(chain[length], chain[length + 1]);
        slots[merge][RIGHT] = NCI_MAX(chain[length], chain[length + 1]);
        heights[merge] = sqrt(trees->distances[chain[length] * trees->rows + chain[length + 1]]);
        join(trees, slots[merge][LEFT], slots[merge][RIGHT]);
    }
}

static size_t size_of_node(const ncorr_ward *ward, size_t node)
{
    return node < ward->rows ? 1 : (size_t)ward->merges[(node - ward->rows) * MERGE_FIELDS + SIZE];
}

/* `starts` has a zero for each node. */
static void order_leaves(ncorr_ward *ward, size_t *starts)
{
    for (size_t merge = ward->rows - 1; merge-- > 0;) {
        const double *fields = ward->merges + merge * MERGE_FIELDS;
        const size_t left = (size_t)fields[LEFT], right = (size_t)fields[RIGHT];
        starts[left] = starts[ward->rows + merge];
        starts[right] = starts[left] + size_of_node(ward, left);
    }
    for (size_t row = 0; row < ward->rows; row++)
        ward->order[starts[row]] = (int64_t)row;
}

ncorr_status nci_ward_link(ncorr_context *ctx, double *distances, size_t rows, ncorr_ward **out)
{
    NCI_SCRATCH(scratch, ctx);
    NCI_AUTO ncorr_ward *ward = NULL;
    NCI_NEW_HANDLE(ctx, ward);
    ward->rows = rows;
    NCI_ALLOC(ctx, &ward->pool, ward->merges, (rows - 1) * MERGE_FIELDS);
    NCI_ALLOC(ctx, &ward->pool, ward->order, rows);
    forest trees = {.distances = distances, .rows = rows, .live_count = rows};
    size_t(*slots)[2], *chain, *order, *nodes, *starts;
    double *heights;
    NCI_ALLOC(ctx, &scratch, trees.live, rows);
    NCI_ALLOC(ctx, &scratch, trees.sizes, rows);
    NCI_ALLOC(ctx, &scratch, slots, rows);
    NCI_ALLOC(ctx, &scratch, heights, rows);
    NCI_ALLOC(ctx, &scratch, chain, rows);
    NCI_ALLOC(ctx, &scratch, order, rows);
    NCI_ALLOC(ctx, &scratch, nodes, rows);
    NCI_ALLOC(ctx, &scratch, starts, 2 * rows);
    for (size_t row = 0; row < rows; row++) {
        trees.live[row] = nodes[row] = row;
        trees.sizes[row] = 1;
    }
    follow_chain(&trees, chain, slots, heights);

    nci_order_doubles(heights, rows - 1, order, chain);
    for (size_t merge = 0; merge + 1 < rows; merge++) {
        const size_t *pair = slots[order[merge]], a = nodes[pair[LEFT]], b = nodes[pair[RIGHT]];
        double *fields = ward->merges + merge * MERGE_FIELDS;
        fields[LEFT] = (double)NCI_MIN(a, b);
        fields[RIGHT] = (double)NCI_MAX(a, b);
        fields[HEIGHT] = heights[order[merge]];
        fields[SIZE] = (double)(size_of_node(ward, a) + size_of_node(ward, b));
        nodes[pair[RIGHT]] = rows + merge;
    }
    order_leaves(ward, starts);
    *out = nci_take(&ward);
    return NCORR_OK;
}

static void store_row(void *data, size_t row, double *distances, size_t worker)
{
    (void)worker;
    const forest *trees = data;
    memcpy(trees->distances + row * trees->rows, distances, trees->rows * sizeof *distances);
}

ncorr_status ncorr_ward_compute(ncorr_context *ctx, const double *matrix, size_t rows,
                                size_t columns, ncorr_ward **out)
{
    NCI_ENTER_NEW(ctx, out);
    NCI_TRY(nci_check_points(ctx, matrix, rows, columns));
    NCI_TRY(nci_check_budget(ctx, (double)rows * (double)(rows + columns) * sizeof(double),
                             "Ward's linkage", "use fewer rows, or k-means"));
    NCI_SCRATCH(scratch, ctx);
    nci_points points;
    forest trees = {.rows = rows};
    NCI_TRY(nci_points_create(ctx, &scratch, matrix, rows, columns, &points));
    NCI_ALLOC_RAW(ctx, &scratch, trees.distances, nci_times(rows, rows));
    NCI_TRY(nci_visit_distances(ctx, "distances", &points, store_row, &trees));
    return nci_ward_link(ctx, trees.distances, rows, out);
}

ncorr_status ncorr_ward_cut(ncorr_context *ctx, const ncorr_ward *ward, size_t clusters,
                            int64_t *labels, size_t capacity)
{
    NCI_ENTER(ctx);
    NCI_REQUIRE_GIVEN(ctx, ward);
    const size_t rows = ward->rows;
    NCI_TRY(nci_check_range(ctx, "clusters", (double)clusters, 1, (double)rows));
    NCI_TRY(nci_check_capacity(ctx, "labels", labels, capacity, rows));
    NCI_SCRATCH(scratch, ctx);
    int64_t *roots;
    NCI_ALLOC(ctx, &scratch, roots, 2 * rows);
    for (size_t node = 0; node < 2 * rows; node++)
        roots[node] = (int64_t)node;
    for (size_t merge = rows - clusters; merge-- > 0;) {
        const double *fields = ward->merges + merge * MERGE_FIELDS;
        roots[(size_t)fields[LEFT]] = roots[(size_t)fields[RIGHT]] = roots[rows + merge];
    }
    NCI_TRY(nci_labels_renumber(ctx, roots, rows, 2 * rows));
    memcpy(labels, roots, rows * sizeof *labels);
    return NCORR_OK;
}

const double *ncorr_ward_merges(const ncorr_ward *ward)
{
    return ward != NULL ? ward->merges : NULL;
}

const int64_t *ncorr_ward_order(const ncorr_ward *ward)
{
    return ward != NULL ? ward->order : NULL;
}

void ncorr_ward_free(ncorr_ward *ward)
{
    nci_handle_free(ward);
}

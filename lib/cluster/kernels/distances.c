/* Differences are squared directly: expanding the square would cancel for nearby points. */
#include "cluster/points.h"
#include "core/vector.h"

#include <math.h>

/* A panel against TILE queries keeps eight sums in registers at every level. */
enum { LANES = NCI_DOUBLE_LANES, VECTORS = NCI_PANEL / LANES, TILE = LANES };

typedef int64_t longs __attribute__((vector_size(NCI_VECTOR_BYTES)));

typedef struct tile {
    nci_doubles sums[TILE][VECTORS];
} tile;

NCI_INLINE tile measure(const double *panel, size_t columns, const double *queries, size_t count)
{
    tile result = {0};
    for (size_t column = 0; column < columns; column++) {
        NCI_UNROLL
        for (size_t query = 0; query < count; query++) {
            NCI_UNROLL
            for (size_t v = 0; v < VECTORS; v++) {
                const nci_doubles step = nci_load_doubles(panel + column * NCI_PANEL + v * LANES) -
                                         queries[query * columns + column];
                result.sums[query][v] += step * step;
            }
        }
    }
    return result;
}

/* Calls `step` on runs of queries whose length is a constant, so that its loops unroll. */
#define FOR_EACH_TILE(count, step, ...)                 \
    do {                                                \
        size_t first = 0;                               \
        for (; first + TILE <= (count); first += TILE)  \
            step(__VA_ARGS__, first, TILE);             \
        if (TILE > 4 && (count)-first >= 4) {           \
            step(__VA_ARGS__, first, NCI_MIN(4, TILE)); \
            first += 4;                                 \
        }                                               \
        if (TILE > 2 && (count)-first == 3)             \
            step(__VA_ARGS__, first, NCI_MIN(3, TILE)); \
        else if (TILE > 2 && (count)-first == 2)        \
            step(__VA_ARGS__, first, 2);                \
        else if ((count)-first == 1)                    \
            step(__VA_ARGS__, first, 1);                \
    } while (0)

NCI_INLINE void store_tile(const nci_points *points, size_t point, const double *queries,
                           double *out, size_t first, size_t count)
{
    const size_t columns = points->columns, padded = points->padded;
    const tile found =
        measure(points->panels + point * columns, columns, queries + first * columns, count);
    NCI_UNROLL
    for (size_t query = 0; query < count; query++) {
        NCI_UNROLL
        for (size_t v = 0; v < VECTORS; v++)
            nci_store_doubles(out + (first + query) * padded + point + v * LANES,
                              found.sums[query][v]);
    }
}

static void distances(const nci_points *points, const double *queries, size_t count, double *out)
{
    for (size_t point = 0; point < points->padded; point += NCI_PANEL)
        FOR_EACH_TILE(count, store_tile, points, point, queries, out);
}

NCI_INLINE void improve(const double *panel, size_t columns, const double *centres,
                        nci_doubles *least, longs *label, size_t first, size_t count)
{
    const tile found = measure(panel, columns, centres + first * columns, count);
    NCI_UNROLL
    for (size_t centre = 0; centre < count; centre++) {
        NCI_UNROLL
        for (size_t v = 0; v < VECTORS; v++) {
            const longs nearer = (longs)(found.sums[centre][v] < least[v]);
            least[v] = (nci_doubles)((nearer & (longs)found.sums[centre][v]) |
                                     (~nearer & (longs)least[v]));
            label[v] = (nearer & (int64_t)(first + centre)) | (~nearer & label[v]);
        }
    }
}

static void nearest(const nci_points *points, const double *centres, size_t count, int64_t *labels,
                    double *least_distances)
{
    const size_t columns = points->columns;
    for (size_t point = 0; point < points->padded; point += NCI_PANEL) {
        nci_doubles least[VECTORS];
        longs label[VECTORS] = {{0}};
        for (size_t v = 0; v < VECTORS; v++)
            least[v] = (nci_doubles){0} + (double)INFINITY;
        FOR_EACH_TILE(count, improve, points->panels + point * columns, columns, centres, least,
                      label);
        for (size_t v = 0; v < VECTORS; v++) {
            memcpy(labels + point + v * LANES, &label[v], sizeof label[v]);
            nci_store_doubles(least_distances + point + v * LANES, least[v]);
        }
    }
}

static void transfer(const nci_points *points, size_t row, double *restrict losing,
                     double *restrict gaining)
{
    const size_t columns = points->columns;
    const double *origin = points->values, *values = origin + row * columns;
    for (size_t column = 0; column < columns; column++)
        gaining[column] += values[column] - origin[column];
    for (size_t column = 0; losing != NULL && column < columns; column++)
        losing[column] -= values[column] - origin[column];
}

const nci_point_kernels NCI_KERNELS(nci_point_kernels) = {distances, nearest, transfer};

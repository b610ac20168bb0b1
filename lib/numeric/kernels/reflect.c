/* Each lane holds one vector, and a panel of them stays in cache while all reflections pass. */
#include "numeric/reflect.h"
#include "core/vector.h"

enum { LANES = NCI_DOUBLE_LANES, VECTORS = 2, WIDTH = VECTORS * LANES };
enum { DEPTH = NCI_REFLECTED_TOGETHER };

NCI_INLINE void apply_block(const nci_reflections block, double *panel, size_t size)
{
    nci_doubles parts[DEPTH][VECTORS] = {{{0}}};
    for (size_t k = block.start; k < size; k++) {
        NCI_UNROLL
        for (size_t j = 0; j < DEPTH * VECTORS; j++)
            parts[j / VECTORS][j % VECTORS] +=
                block.v[j / VECTORS][k] * nci_load_doubles(panel + k * WIDTH + j % VECTORS * LANES);
    }
    /* Each reflection sees the vectors as the later ones of its block leave them. */
    NCI_UNROLL
    for (size_t j = DEPTH * VECTORS; j > 0; j--) {
        const size_t a = (j - 1) / VECTORS, v = (j - 1) % VECTORS;
        NCI_UNROLL
        for (size_t b = a + 1; b < DEPTH; b++)
            parts[a][v] -= block.overlaps[a][b] * parts[b][v];
        parts[a][v] *= block.scales[a];
    }
    for (size_t k = size; k-- > block.start;) {
        double entries[DEPTH];
        NCI_UNROLL
        for (size_t a = 0; a < DEPTH; a++)
            entries[a] = block.v[a][k];
        NCI_UNROLL
        for (size_t v = 0; v < VECTORS; v++) {
            nci_doubles values = nci_load_doubles(panel + k * WIDTH + v * LANES);
            NCI_UNROLL
            for (size_t a = 0; a < DEPTH; a++)
                values -= entries[a] * parts[a][v];
            nci_store_doubles(panel + k * WIDTH + v * LANES, values);
        }
    }
}

static void apply(const nci_reflections *blocks, size_t block_count, double *vectors, size_t count,
                  size_t size, double *panel)
{
    for (size_t first = 0; first < count; first += WIDTH) {
        const size_t used = NCI_MIN(count - first, WIDTH);
        for (size_t k = 0; k < size; k++)
            for (size_t lane = 0; lane < WIDTH; lane++)
                panel[k * WIDTH + lane] = lane < used ? vectors[(first + lane) * size + k] : 0;
        for (size_t block = block_count; block-- > 0;)
            apply_block(blocks[block], panel, size);
        for (size_t lane = 0; lane < used; lane++)
            for (size_t k = 0; k < size; k++)
                vectors[(first + lane) * size + k] = panel[k * WIDTH + lane];
    }
}

const nci_reflect_kernels NCI_KERNELS(nci_reflect_kernels) = {apply};

#include "connections/exact_sum.h"

#include "core/vector.h"

enum { VECTORS = 4, BLOCK = VECTORS * NCI_DOUBLE_LANES };

static void convolve(const double *a, size_t a_length, const double *b, size_t b_length,
                     double *out)
{
    for (size_t first = 0; first < a_length + b_length - 1; first += BLOCK) {
        nci_doubles sums[VECTORS] = {{0}};
        const size_t end = NCI_MIN(first + BLOCK, b_length);
        for (size_t k = first < a_length ? 0 : first - a_length + 1; k < end; k++) {
            NCI_UNROLL
            for (size_t v = 0; v < VECTORS; v++)
                sums[v] += b[k] * nci_load_doubles(a + first + v * NCI_DOUBLE_LANES - k);
        }
        NCI_UNROLL
        for (size_t v = 0; v < VECTORS; v++)
            nci_store_doubles(out + first + v * NCI_DOUBLE_LANES, sums[v]);
    }
}

const nci_convolution_kernels NCI_KERNELS(nci_convolution) = {convolve};

#include "coupling/windows.h"

#include "core/vector.h"

enum { TILE = 12 }; /* vectors of sums that stay in registers */

NCI_INLINE void add_tile(const double *signal, const uint32_t *starts, size_t count, size_t offset,
                         size_t vectors, double *sums)
{
    nci_doubles totals[TILE];
    NCI_UNROLL
    for (size_t v = 0; v < vectors; v++)
        totals[v] = nci_load_doubles(sums + v * NCI_DOUBLE_LANES);
    for (size_t s = 0; s < count; s++) {
        const double *window = signal + (starts[s] + offset);
        NCI_UNROLL
        for (size_t v = 0; v < vectors; v++)
            totals[v] += nci_load_doubles(window + v * NCI_DOUBLE_LANES);
    }
    NCI_UNROLL
    for (size_t v = 0; v < vectors; v++)
        nci_store_doubles(sums + v * NCI_DOUBLE_LANES, totals[v]);
}

static void add(const double *signal, const uint32_t *starts, size_t count, size_t back,
                size_t length, double *sums)
{
    size_t k = 0;
    for (; k + TILE * NCI_DOUBLE_LANES <= length; k += TILE * NCI_DOUBLE_LANES)
        add_tile(signal, starts, count, k - back, TILE, sums + k);
    for (; k + 4 * NCI_DOUBLE_LANES <= length; k += 4 * NCI_DOUBLE_LANES)
        add_tile(signal, starts, count, k - back, 4, sums + k);
    for (; k + NCI_DOUBLE_LANES <= length; k += NCI_DOUBLE_LANES)
        add_tile(signal, starts, count, k - back, 1, sums + k);
    for (; k < length; k++) {
        double total = sums[k];
        for (size_t s = 0; s < count; s++)
            total += signal[starts[s] + k - back];
        sums[k] = total;
    }
}

NCI_INLINE void weigh_tile(const double *signal, const double *weights, size_t taps, size_t vectors,
                           double *out)
{
    nci_doubles totals[TILE] = {0};
    for (size_t k = 0; k < taps; k++) {
        NCI_UNROLL
        for (size_t v = 0; v < vectors; v++)
            totals[v] += weights[k] * nci_load_doubles(signal + k + v * NCI_DOUBLE_LANES);
    }
    NCI_UNROLL
    for (size_t v = 0; v < vectors; v++)
        nci_store_doubles(out + v * NCI_DOUBLE_LANES, totals[v]);
}

static void weigh(const double *signal, const double *weights, size_t taps, size_t count,
                  double *out)
{
    size_t t = 0;
    for (; t + TILE * NCI_DOUBLE_LANES <= count; t += TILE * NCI_DOUBLE_LANES)
        weigh_tile(signal + t, weights, taps, TILE, out + t);
    for (; t + NCI_DOUBLE_LANES <= count; t += NCI_DOUBLE_LANES)
        weigh_tile(signal + t, weights, taps, 1, out + t);
    for (; t < count; t++) {
        double total = 0;
        for (size_t k = 0; k < taps; k++)
            total += weights[k] * signal[t + k];
        out[t] = total;
    }
}

const nci_window_kernels NCI_KERNELS(nci_windows) = {add, weigh};

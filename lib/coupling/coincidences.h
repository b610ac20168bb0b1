/*
 * The bins in which two rows of a binary raster are both active. A strip of rows is a table with
 * one bit for each bin and row, and a sparse row adds up the lines of that table at its own bins.
 */
#ifndef NCI_COUPLING_COINCIDENCES_H
#define NCI_COUPLING_COINCIDENCES_H

#include "core/cpu.h"
#include "coupling/raster.h"

enum {
    NCI_STRIP_BYTES = 64,
    NCI_STRIP_ROWS = 8 * NCI_STRIP_BYTES,
    NCI_STRIP_BIN_BITS = 14,
    NCI_STRIP_BINS = (1 << NCI_STRIP_BIN_BITS) - 1 /* and then a line of zeros */
};

typedef struct nci_coincidence_kernels {
    /* Adds to the first `count` of `counts`. The strip starts at the bin `start`, and holds `row`.
     */
    void (*add)(const uint8_t *strip, size_t start, nci_row row, size_t count, double *counts);
} nci_coincidence_kernels;

NCI_DECLARE_KERNELS(nci_coincidence_kernels, nci_coincidences);

#endif

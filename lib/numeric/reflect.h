/* Carries eigenvectors of the tridiagonal form back to the matrix: the job of LAPACK's dormtr. */
#ifndef NCI_NUMERIC_REFLECT_H
#define NCI_NUMERIC_REFLECT_H

#include "core/cpu.h"

enum { NCI_REFLECTED_TOGETHER = 4, NCI_VECTORS_TOGETHER = 16 };

/* Successive reflections I - scale v v', whose v are 0 before entry `start`. */
typedef struct nci_reflections {
    size_t start;
    const double *v[NCI_REFLECTED_TOGETHER];
    double scales[NCI_REFLECTED_TOGETHER];
    double overlaps[NCI_REFLECTED_TOGETHER][NCI_REFLECTED_TOGETHER]; /* v[a] . v[b], for a < b */
} nci_reflections;

typedef struct nci_reflect_kernels {
    /* Applies all reflections, the last first. `panel` holds size x NCI_VECTORS_TOGETHER values. */
    void (*apply)(const nci_reflections *blocks, size_t block_count, double *vectors, size_t count,
                  size_t size, double *panel);
} nci_reflect_kernels;

NCI_DECLARE_KERNELS(nci_reflect_kernels, nci_reflect_kernels);

/* `reduced` and `scales` are as dsytrd left them for a lower triangle. `reduced` is destroyed. */
ncorr_status nci_reflect_back(ncorr_context *ctx, double *reduced, const double *scales,
                              size_t size, double *vectors, size_t count);

#endif

/*
 * Dense linear algebra on row-major doubles, through BLAS and LAPACKE. Never call it from a
 * parallel task. The factorisations refuse values that are not finite (NCORR_ERROR_DATA).
 */
#ifndef NCI_NUMERIC_LINALG_H
#define NCI_NUMERIC_LINALG_H

#include "core/memory.h"

/* A matrix as stored, and whether it is to be read as its transpose. */
typedef struct nci_matrix {
    const double *values;
    size_t rows;
    size_t columns;
    bool transposed;
} nci_matrix;

static inline nci_matrix nci_matrix_of(const double *values, size_t rows, size_t columns)
{
    return (nci_matrix){values, rows, columns, false};
}

static inline nci_matrix nci_transpose_of(const double *values, size_t rows, size_t columns)
{
    return (nci_matrix){values, rows, columns, true};
}

/* product = a b. */
ncorr_status nci_multiply(ncorr_context *ctx, nci_matrix a, nci_matrix b, double *product);

/* gram = a a', the dot products of all rows of `a` as it is read. Exactly symmetric. */
ncorr_status nci_gram(ncorr_context *ctx, nci_matrix a, double *gram);

/* Makes the entry of largest magnitude positive. Returns the factor used, 1 or -1. */
double nci_fix_sign(double *vector, size_t size);

typedef struct nci_eigen {
    double *values;  /* all of them, descending */
    double *vectors; /* count x size: a unit vector a row, its largest entry positive */
    size_t count;
} nci_eigen;

/*
 * Destroys the symmetric `matrix`. Gives the leading `most` vectors or, if `share` is below 1, as
 * few of those as have that share of the sum of the eigenvalues. The result lives in `pool`.
 */
ncorr_status nci_symmetric_eigen(ncorr_context *ctx, nci_pool *pool, double *matrix, size_t size,
                                 size_t most, double share, nci_eigen *eigen);

/* The eigenvalues of any square matrix, in no particular order. */
ncorr_status nci_eigenvalues(ncorr_context *ctx, const double *matrix, size_t size, double *real,
                             double *imaginary);

/*
 * matrix = left diag(values) right, with r = min(rows, columns) descending values. `left` is
 * rows x r and `right` is r x columns; both may be NULL.
 */
ncorr_status nci_svd(ncorr_context *ctx, const double *matrix, size_t rows, size_t columns,
                     double *values, double *left, double *right);

/*
 * Solves matrix x = b for `count` right-hand sides, each a row of `sides` that its solution
 * replaces. NCORR_ERROR_NUMERIC if the matrix is singular to working precision.
 */
ncorr_status nci_solve(ncorr_context *ctx, const double *matrix, size_t size, double *sides,
                       size_t count);

/*
 * The shortest x that minimises |design x - target|. Unless NULL, `inverse` (columns x columns)
 * gets the pseudo-inverse of design' design, and `rank` the design's numerical rank.
 */
ncorr_status nci_least_squares(ncorr_context *ctx, const double *design, size_t rows,
                               size_t columns, const double *target, double *solution,
                               double *inverse, size_t *rank);

#endif

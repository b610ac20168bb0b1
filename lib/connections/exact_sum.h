/*
 * The exact tails of a sum of independent terms with integer values.
 *
 * The terms' distributions are convolved directly, in a balanced tree, dropping what is negligible.
 * All arithmetic is on positive numbers, so there is no cancellation. Where a tail is so small that
 * the dropped part could matter, the terms are first tilted to put their mean at the observed
 * value.
 */
#ifndef NCI_CONNECTIONS_EXACT_SUM_H
#define NCI_CONNECTIONS_EXACT_SUM_H

#include "core/cpu.h"

/* Doubles that the convolution may read or write beyond each end of its arrays. */
enum { NCI_CONVOLUTION_PADDING = 32 };

typedef struct nci_convolution_kernels {
    /* `a` has NCI_CONVOLUTION_PADDING zeros to each side, and `out` that much room after it. */
    void (*convolve)(const double *a, size_t a_length, const double *b, size_t b_length,
                     double *out);
} nci_convolution_kernels;

NCI_DECLARE_KERNELS(nci_convolution_kernels, nci_convolution);

/* Terms are shifted to start at 0. One whose values are 0 and 1 is kept as its chance of 1. */
typedef struct nci_exact_sum {
    const nci_convolution_kernels *kernels;
    double *chances;
    size_t chance_count;
    double *masses; /* of the wider terms, one after another */
    uint32_t *widths;
    size_t wide_count;
    size_t mass_count;
    double *work; /* NCI_EXACT_SUM_WORK doubles */
} nci_exact_sum;

/* For terms with at most `values` possible values in all. */
#define NCI_EXACT_SUM_WORK(values) (3 * ((values) + 4 * (size_t)NCI_CONVOLUTION_PADDING))

typedef struct nci_tails {
    double at_least;
    double at_most;
} nci_tails;

/* Each term's lowest and highest value has a mass above 0, and `observed` is a possible sum. */
nci_tails nci_exact_tails(const nci_exact_sum *sum, size_t observed);

#endif

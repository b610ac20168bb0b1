/*
 * Where only edges are wanted, most tests need not be made.
 *
 * Among m tests of which k are edges, the highest p of an edge is fdr x k / m. A method gives each
 * pair a cheap score that flatters it, and tests only those that could reach a *level* of p well
 * above that. The others count as tests with a p of 1. As k is not known beforehand, the level
 * starts low, and is raised for as long as the tests below it are many enough to call for that.
 */
#ifndef NCI_CONNECTIONS_SCREENING_H
#define NCI_CONNECTIONS_SCREENING_H

#include "connections/connections.h"

/* For a subject with this many tests. At 1, nothing is screened out. */
double nci_screening_first_level(const nci_subject *subject, double fdr, size_t count);

/* The next level, or the same once it is high enough. */
ncorr_status nci_screening_next_level(ncorr_context *ctx, const nci_subject *subject, double fdr,
                                      const nci_test *tests, size_t count, double *level);

static inline nci_test nci_screened_test(size_t source, size_t target)
{
    return (nci_test){
        .source = (uint32_t)source, .target = (uint32_t)target, .screened = true, .p = 1};
}

/* The logarithm of the likelihood ratio of a Poisson count against its expected value. */
static inline double nci_poisson_surprise(double count, double expected)
{
    return (count > 0 ? count * log(count / expected) : 0) - count + expected;
}

#endif

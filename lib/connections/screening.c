#include "connections/screening.h"

#include "core/parallel.h"

#include <stdatomic.h>

/* The level is kept this far above the highest p of an edge, counting a few more than were seen. */
#define MARGIN 2.0
#define FEW_EDGES 10.0

/* Starting as if this share of a recording's tests were edges usually saves a round. */
#define USUAL_SHARE 0.002

/* From this share of the false discovery rate on, too few pairs would be left out to be worth it.
 */
#define HIGHEST_SHARE 0.5

static double level_for(double fdr, double share_of_edges)
{
    return MARGIN * share_of_edges < HIGHEST_SHARE ? fdr * MARGIN * share_of_edges : 1;
}

double nci_screening_first_level(const nci_subject *subject, double fdr, size_t count)
{
    if (!subject->screens)
        return 1;
    /* The bound on the edges counts those that are seen, so a low start must leave them room. */
    return level_for(fdr, 2 * FEW_EDGES / (double)count +
                              (subject->purpose == NCI_TO_REPORT ? USUAL_SHARE : 0));
}

typedef struct census {
    const nci_subject *subject;
    const nci_test *tests;
    size_t count;
    double level;
    atomic_size_t tested;
    atomic_size_t low;
} census;

static void count_tests(void *data, size_t task, size_t worker)
{
    (void)worker;
    census *all = data;
    size_t tested = 0, low = 0;
    for (size_t k = task * NCI_TESTS_A_TASK; k < NCI_MIN((task + 1) * NCI_TESTS_A_TASK, all->count);
         k++) {
        const nci_test *test = &all->tests[k];
        if (!isnan(test->p) && nci_subject_has(all->subject, test->source, test->target)) {
            tested++;
            low += test->p <= all->level;
        }
    }
    atomic_fetch_add(&all->tested, tested);
    atomic_fetch_add(&all->low, low);
}

ncorr_status nci_screening_next_level(ncorr_context *ctx, const nci_subject *subject, double fdr,
                                      const nci_test *tests, size_t count, double *level)
{
    if (*level == 1)
        return NCORR_OK;
    census all = {.subject = subject, .tests = tests, .count = count, .level = *level};
    NCI_TRY(nci_parallel_for(ctx, NULL, nci_divide_up(count, NCI_TESTS_A_TASK), ctx->threads,
                             count_tests, &all));
    const double share = ((double)all.low + FEW_EDGES) / (double)NCI_MAX((size_t)all.tested, 1);
    /* A higher level finds more, so it goes twice as far as is needed now. */
    if (level_for(fdr, share) > *level)
        *level = level_for(fdr, 2 * share);
    return NCORR_OK;
}

/* What the methods share before they run, and access to their results. */
#include "connections/connections.h"

#include "core/arguments.h"
#include "core/parallel.h"

ncorr_status nci_connections_check(ncorr_context *ctx, double fdr, int32_t fdr_method)
{
    NCI_TRY(nci_check_range(ctx, "fdr", fdr, 0, 1));
    NCI_TRY(nci_check_range(ctx, "fdr_method", fdr_method, 0, NCORR_FDR_BENJAMINI_YEKUTIELI));
    return NCORR_OK;
}

ncorr_status nci_tests_check_budget(ncorr_context *ctx, size_t count)
{
    return nci_check_budget(ctx, 3 * (double)count * sizeof(nci_test), "the tests of all pairs",
                            "select fewer units or raise the budget");
}

typedef struct clearing {
    nci_test *tests;
    size_t count;
} clearing;

static void clear_tests(void *data, size_t task, size_t worker)
{
    (void)worker;
    const clearing *job = data;
    const size_t first = task * NCI_TESTS_A_TASK;
    for (size_t k = first; k < NCI_MIN(job->count, first + NCI_TESTS_A_TASK); k++)
        job->tests[k] = (nci_test){.p = NAN};
}

ncorr_status nci_tests_allocate(ncorr_context *ctx, nci_pool *pool, size_t count, nci_test **tests)
{
    NCI_ALLOC_RAW(ctx, pool, *tests, count);
    const size_t tasks = nci_divide_up(count, NCI_TESTS_A_TASK);
    return nci_parallel_for(ctx, NULL, tasks, ctx->threads, clear_tests,
                            &(clearing){*tests, count});
}

const ncorr_table *ncorr_connections_tests(const ncorr_connections *connections)
{
    return connections ? connections->tests : NULL;
}

const ncorr_table *ncorr_connections_edges(const ncorr_connections *connections)
{
    return connections ? connections->edges : NULL;
}

const ncorr_table *ncorr_connections_set_aside(const ncorr_connections *connections)
{
    return connections ? connections->set_aside : NULL;
}

const ncorr_array *ncorr_connections_predictions(const ncorr_connections *connections)
{
    return connections ? connections->predictions : NULL;
}

const ncorr_table *ncorr_connections_beyond_sds(const ncorr_connections *connections)
{
    return connections ? connections->counts : NULL;
}

const ncorr_table *ncorr_connections_verdict(const ncorr_connections *connections)
{
    return connections ? connections->verdict : NULL;
}

void ncorr_connections_free(ncorr_connections *connections)
{
    nci_handle_free(connections);
}

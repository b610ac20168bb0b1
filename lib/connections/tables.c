/* From a method's tests to tables, with false discovery control. */
#include "connections/connections.h"

#include <string.h>

enum { COUNTED_SDS = 7 };
enum {
    SOURCE,
    TARGET,
    SIGN,
    LAG,
    STRENGTH,
    Z,
    P,
    Q,
    OWN,
    MOST_COLUMNS = OWN + NCI_MAX_OWN_COLUMNS + 1
};

/* What each worker has counted. */
typedef struct harvest {
    int64_t beyond[2][COUNTED_SDS]; /* peaks, then troughs */
    bool unordered;
} harvest;

typedef struct job {
    const nci_subject *subject;
    const nci_method *method;
    nci_test *tests;
    size_t count;
    double *q; /* of each test */
    harvest *harvests;

    /* Of the table being filled. */
    const size_t *slots; /* each row's test; NULL if they are in order */
    size_t rows;
    nci_column columns[MOST_COLUMNS];
    size_t column_count;
} job;

static int compare_pairs(const void *data, size_t a, size_t b)
{
    const nci_test *tests = data;
    const int order = NCI_COMPARE(tests[a].source, tests[b].source);
    return order ? order : NCI_COMPARE(tests[a].target, tests[b].target);
}

static bool may_be_edge(const nci_method *method, const nci_test *test)
{
    return test->eligible && test->sign * test->z > method->min_z;
}

/* Some methods test both orders of a pair at once, of which a block may hold only one. */
static bool is_listed(const job *work, const nci_test *test)
{
    return test->source != test->target &&
           (!work->method->by_ordered_pair ||
            nci_subject_has(work->subject, test->source, test->target));
}

static void review_tests(void *data, size_t task, size_t worker)
{
    const job *work = data;
    const nci_flagged_pairs flagged = work->subject->flagged;
    harvest found = work->harvests[worker];
    for (size_t k = task * NCI_TESTS_A_TASK;
         k < NCI_MIN((task + 1) * NCI_TESTS_A_TASK, work->count); k++) {
        nci_test *test = &work->tests[k];
        if (!is_listed(work, test)) {
            work->q[k] = NAN;
            found.unordered = true;
            continue;
        }
        test->flagged = nci_pair_fault_of(flagged, test->source, test->target) != NCI_PAIR_SOUND;
        test->eligible = test->eligible && !test->flagged;
        /* Counting what cannot be an edge as a discovery would loosen the control of those that
         * can. */
        work->q[k] =
            isnan(test->p) || (may_be_edge(work->method, test) && !test->doubtful) ? test->p : 1;
        for (int sds = 0; sds < COUNTED_SDS && test->eligible && test->sign * test->z > sds + 1;
             sds++)
            found.beyond[test->sign < 0][sds]++;
        found.unordered |= k > 0 && compare_pairs(work->tests, k - 1, k) > 0;
    }
    work->harvests[worker] = found;
}

static void fill_rows(void *data, size_t task, size_t worker)
{
    (void)worker;
    const job *work = data;
    const int64_t *ids = work->subject->time.spikes->unit_ids;
    const nci_column *columns = work->columns;
    for (size_t row = task * NCI_TESTS_A_TASK;
         row < NCI_MIN((task + 1) * NCI_TESTS_A_TASK, work->rows); row++) {
        const size_t slot = work->slots ? work->slots[row] : row;
        const nci_test *test = &work->tests[slot];
        double values[MOST_COLUMNS] = {(double)ids[test->source],
                                       (double)ids[test->target],
                                       test->sign,
                                       test->lag,
                                       test->strength,
                                       test->z,
                                       test->p,
                                       work->q[slot]};
        memcpy(values + OWN, test->own, sizeof test->own);
        values[work->column_count - 1] = test->flagged;
        columns[SOURCE].integers[row] = ids[test->source];
        columns[TARGET].integers[row] = ids[test->target];
        for (size_t c = 0; c < work->column_count; c++) {
            const bool whole = c > TARGET && columns[c].integers != NULL;
            columns[c].numbers[row] = whole ? (double)(int64_t)values[c] : values[c];
            if (whole)
                columns[c].integers[row] = (int64_t)values[c];
        }
    }
}

static ncorr_status tabulate(ncorr_context *ctx, nci_pool *pool, job *work, const size_t *slots,
                             size_t rows, const ncorr_table **out)
{
    nci_own_column columns[MOST_COLUMNS] = {{"source", true}, {"target", true},    {"sign", true},
                                            {"lag", false},   {"strength", false}, {"z", false},
                                            {"p", false},     {"q", false}};
    size_t count = OWN;
    for (size_t c = 0; c < NCI_MAX_OWN_COLUMNS && work->method->columns[c].name; c++)
        columns[count++] = work->method->columns[c];
    columns[count++] = (nci_own_column){"flagged", true};
    NCI_AUTO ncorr_table *table = NULL;
    NCI_TRY(ncorr_table_create(ctx, rows, &table));
    for (size_t c = 0; c < count; c++)
        NCI_TRY(
            nci_table_add_unset(ctx, table, columns[c].name, columns[c].whole, &work->columns[c]));
    work->column_count = count;
    work->slots = slots;
    work->rows = rows;
    NCI_TRY(nci_parallel_for(ctx, NULL, nci_divide_up(rows, NCI_TESTS_A_TASK), ctx->threads,
                             fill_rows, work));
    *out = table;
    nci_pool_adopt(pool, nci_take(&table));
    return NCORR_OK;
}

static bool is_edge(const job *work, size_t slot)
{
    return work->q[slot] <= work->method->fdr && may_be_edge(work->method, &work->tests[slot]);
}

static ncorr_status list_edges(ncorr_context *ctx, job *work, ncorr_connections *result)
{
    NCI_SCRATCH(scratch, ctx);
    size_t count = 0, *spare = NULL;
    for (size_t slot = 0; slot < work->count; slot++)
        count += is_edge(work, slot);
    NCI_ALLOC_RAW(ctx, &result->pool, result->edge_slots, count);
    NCI_ALLOC_RAW(ctx, &scratch, spare, count);
    for (size_t slot = 0, edge = 0; edge < count; slot++)
        if (is_edge(work, slot))
            result->edge_slots[edge++] = slot;
    nci_sort_by(compare_pairs, work->tests, count, result->edge_slots, spare);
    return tabulate(ctx, &result->pool, work, result->edge_slots, count, &result->edges);
}

/* A counting sort by source. Each source's targets are in order already, or nearly. */
static ncorr_status order_tests(ncorr_context *ctx, nci_pool *pool, const job *work, size_t **order,
                                size_t *rows)
{
    NCI_SCRATCH(scratch, ctx);
    const size_t units = work->subject->time.spikes->unit_count;
    size_t *first = NULL, *spare = NULL;
    NCI_ALLOC_RAW(ctx, pool, *order, work->count);
    NCI_ALLOC(ctx, &scratch, first, units + 2);
    NCI_ALLOC_RAW(ctx, &scratch, spare, 2 * units);
    for (size_t slot = 0; slot < work->count; slot++)
        first[work->tests[slot].source + 2] += is_listed(work, &work->tests[slot]);
    for (size_t unit = 2; unit < units + 2; unit++)
        first[unit] += first[unit - 1];
    for (size_t slot = 0; slot < work->count; slot++)
        if (is_listed(work, &work->tests[slot]))
            (*order)[first[work->tests[slot].source + 1]++] = slot;
    *rows = first[units];
    for (size_t unit = 0; unit < units; unit++) {
        nci_sort_by(compare_pairs, work->tests, first[unit + 1] - first[unit], *order + first[unit],
                    spare);
        if (unit % 256 == 255)
            NCI_TRY(nci_progress(ctx, "tables", (double)unit / (double)units));
    }
    return NCORR_OK;
}

static ncorr_status count_by_sds(ncorr_context *ctx, const harvest *all, ncorr_connections *result)
{
    int64_t sds[COUNTED_SDS];
    for (int k = 0; k < COUNTED_SDS; k++)
        sds[k] = k + 1;
    NCI_AUTO ncorr_table *table = NULL;
    NCI_TRY(ncorr_table_create(ctx, COUNTED_SDS, &table));
    NCI_TRY(ncorr_table_set_integers(ctx, table, "sds", sds, COUNTED_SDS));
    NCI_TRY(ncorr_table_set_integers(ctx, table, "peaks", all->beyond[0], COUNTED_SDS));
    NCI_TRY(ncorr_table_set_integers(ctx, table, "troughs", all->beyond[1], COUNTED_SDS));
    result->counts = table;
    nci_pool_adopt(&result->pool, nci_take(&table));
    return NCORR_OK;
}

ncorr_status nci_connections_create(ncorr_context *ctx, const nci_subject *subject,
                                    const nci_method *method, nci_test *tests, size_t count,
                                    ncorr_connections **out)
{
    NCI_SCRATCH(scratch, ctx);
    const size_t tasks = nci_divide_up(count, NCI_TESTS_A_TASK),
                 workers = nci_worker_count(ctx, tasks);
    job work = {.subject = subject, .method = method, .tests = tests, .count = count};
    NCI_ALLOC_RAW(ctx, &scratch, work.q, count);
    NCI_ALLOC(ctx, &scratch, work.harvests, workers);
    NCI_TRY(nci_parallel_for(ctx, NULL, tasks, workers, review_tests, &work));
    harvest *all = work.harvests;
    for (const harvest *one = all + 1; one < all + workers; one++) {
        all->unordered |= one->unordered;
        for (size_t k = 0; k < 2 * (size_t)COUNTED_SDS; k++)
            all->beyond[k % 2][k / 2] += one->beyond[k % 2][k / 2];
    }
    NCI_TRY(ncorr_stats_q_values(ctx, method->fdr_method, work.q, count, work.q, count));

    NCI_AUTO ncorr_connections *result = NULL;
    NCI_NEW_HANDLE(ctx, result);
    result->bin_width = method->bin_width;
    result->by_ordered_pair = method->by_ordered_pair;
    NCI_TRY(nci_table_take_rows(ctx, &result->pool, subject->time.spikes->units, NULL,
                                subject->time.spikes->unit_count, &result->units));
    NCI_TRY(list_edges(ctx, &work, result));
    NCI_TRY(count_by_sds(ctx, all, result));
    if (!subject->edges_only) {
        size_t *order = NULL, rows = count;
        if (all->unordered)
            NCI_TRY(order_tests(ctx, &scratch, &work, &order, &rows));
        NCI_TRY(tabulate(ctx, &result->pool, &work, order, rows, &result->tests));
    }
    *out = nci_take(&result);
    return NCORR_OK;
}

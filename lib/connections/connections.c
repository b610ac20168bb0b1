/* From a method's tests to tables, with false discovery control. */
#include "connections/connections.h"

#include "core/arguments.h"

enum { COUNTED_SDS = 7 };

ncorr_status nci_connections_check(ncorr_context *ctx, const ncorr_spikes *spikes, double fdr,
                                   int32_t fdr_method)
{
    NCI_TRY(nci_check_range(ctx, "fdr", fdr, 0, 1));
    NCI_TRY(nci_check_range(ctx, "fdr_method", fdr_method, 0, NCORR_FDR_BENJAMINI_YEKUTIELI));
    if (spikes->unit_count < 2)
        return NCI_FAIL(ctx, NCORR_ERROR_DATA, "there is one unit, so no pair to test");
    return NCORR_OK;
}

/* Bins that hold unequal numbers of the possible lags would make a comb of peaks and troughs. */
ncorr_status nci_fit_bins_to_step(ncorr_context *ctx, const ncorr_spikes *spikes, double coarsest,
                                  double *bin_width)
{
    const int64_t ticks = nci_spikes_time_step(spikes);
    const double step = (double)ticks / spikes->tick_rate;
    const double width = step * fmax(round(*bin_width / step), 1);
    if (step > coarsest)
        return NCI_FAIL(
            ctx, NCORR_ERROR_DATA,
            "the spike times come in steps of %g s, too coarse for synaptic lags, which "
            "need %g s or less; use the jitter test",
            step, coarsest);
    if (ticks > 1 && fabs(width / *bin_width - 1) > 0.1)
        nci_warn(ctx, "the spike times come in steps of %g s, so the bins are %g s wide, not %g s",
                 step, width, *bin_width);
    *bin_width = width;
    return NCORR_OK;
}

ncorr_status nci_tests_allocate(ncorr_context *ctx, nci_pool *pool, size_t count, nci_test **tests)
{
    NCI_TRY(nci_check_budget(ctx, 3 * (double)count * sizeof **tests, "the tests of all pairs",
                             "select fewer units or raise the budget"));
    NCI_ALLOC(ctx, pool, *tests, count);
    return NCORR_OK;
}

static int compare_pairs(const void *data, size_t a, size_t b)
{
    const nci_test *tests = data;
    const int order = NCI_COMPARE(tests[a].source, tests[b].source);
    return order ? order : NCI_COMPARE(tests[a].target, tests[b].target);
}

/* The tests in the tables' order, and room for one column. */
typedef struct listing {
    const nci_test *tests;
    size_t count;
    size_t *order;
    int64_t *integers;
    double *numbers;
} listing;

static ncorr_status set_field(ncorr_context *ctx, ncorr_table *table, const listing *list,
                              nci_own_column column, size_t offset)
{
    for (size_t k = 0; k < list->count; k++) {
        const void *field = (const char *)&list->tests[list->order[k]] + offset;
        list->numbers[k] = *(const double *)field;
        list->integers[k] = column.whole ? (int64_t)list->numbers[k] : 0;
    }
    return column.whole
               ? ncorr_table_set_integers(ctx, table, column.name, list->integers, list->count)
               : ncorr_table_set_numbers(ctx, table, column.name, list->numbers, list->count);
}

static bool may_be_edge(const nci_method *method, const nci_test *test)
{
    return test->eligible && test->sign * test->z > method->min_z;
}

static ncorr_status fill_table(ncorr_context *ctx, const ncorr_spikes *spikes,
                               const nci_method *method, const listing *list, ncorr_table *table)
{
    const char *const integer_names[] = {"source", "target", "sign"};
    for (size_t c = 0; c < NCI_COUNT(integer_names); c++) {
        for (size_t k = 0; k < list->count; k++) {
            const nci_test *test = &list->tests[list->order[k]];
            list->integers[k] =
                c == 2 ? test->sign : spikes->unit_ids[c ? test->target : test->source];
        }
        NCI_TRY(
            ncorr_table_set_integers(ctx, table, integer_names[c], list->integers, list->count));
    }
    NCI_TRY(set_field(ctx, table, list, (nci_own_column){"lag", false}, offsetof(nci_test, lag)));
    NCI_TRY(set_field(ctx, table, list, (nci_own_column){"strength", false},
                      offsetof(nci_test, strength)));
    NCI_TRY(set_field(ctx, table, list, (nci_own_column){"z", false}, offsetof(nci_test, z)));
    NCI_TRY(set_field(ctx, table, list, (nci_own_column){"p", false}, offsetof(nci_test, p)));
    /* Counting what cannot be an edge as a discovery would loosen the control of those that can. */
    for (size_t k = 0; k < list->count; k++)
        if (!isnan(list->numbers[k]) && (!may_be_edge(method, &list->tests[list->order[k]]) ||
                                         list->tests[list->order[k]].doubtful))
            list->numbers[k] = 1;
    NCI_TRY(ncorr_stats_q_values(ctx, method->fdr_method, list->numbers, list->count, list->numbers,
                                 list->count));
    NCI_TRY(ncorr_table_set_numbers(ctx, table, "q", list->numbers, list->count));
    for (size_t c = 0; c < NCI_MAX_OWN_COLUMNS && method->columns[c].name; c++)
        NCI_TRY(set_field(ctx, table, list, method->columns[c],
                          offsetof(nci_test, own) + c * sizeof(double)));
    for (size_t k = 0; k < list->count; k++)
        list->integers[k] = list->tests[list->order[k]].flagged;
    return ncorr_table_set_integers(ctx, table, "flagged", list->integers, list->count);
}

static ncorr_status list_edges(ncorr_context *ctx, const nci_method *method, const listing *list,
                               ncorr_connections *result)
{
    NCI_SCRATCH(scratch, ctx);
    const double *q = ncorr_table_numbers(result->tests, "q");
    size_t *rows = NULL;
    NCI_ALLOC_RAW(ctx, &scratch, rows, list->count);
    size_t count = 0;
    for (size_t k = 0; k < list->count; k++) {
        const nci_test *test = &list->tests[list->order[k]];
        if (may_be_edge(method, test) && q[k] <= method->fdr)
            rows[count++] = k;
    }
    NCI_ALLOC(ctx, &result->pool, result->edge_slots, count);
    for (size_t edge = 0; edge < count; edge++)
        result->edge_slots[edge] = list->order[rows[edge]];
    return nci_table_take_rows(ctx, &result->pool, result->tests, rows, count, &result->edges);
}

static ncorr_status count_by_sds(ncorr_context *ctx, const listing *list, ncorr_connections *result)
{
    int64_t sds[COUNTED_SDS], peaks[COUNTED_SDS] = {0}, troughs[COUNTED_SDS] = {0};
    for (int k = 0; k < COUNTED_SDS; k++)
        sds[k] = k + 1;
    for (const nci_test *test = list->tests; test < list->tests + list->count; test++)
        for (int k = 0; k < COUNTED_SDS && test->eligible && test->sign * test->z > k + 1; k++)
            (test->sign > 0 ? peaks : troughs)[k]++;
    NCI_AUTO ncorr_table *table = NULL;
    NCI_TRY(ncorr_table_create(ctx, COUNTED_SDS, &table));
    NCI_TRY(ncorr_table_set_integers(ctx, table, "sds", sds, COUNTED_SDS));
    NCI_TRY(ncorr_table_set_integers(ctx, table, "peaks", peaks, COUNTED_SDS));
    NCI_TRY(ncorr_table_set_integers(ctx, table, "troughs", troughs, COUNTED_SDS));
    result->counts = table;
    nci_pool_adopt(&result->pool, nci_take(&table));
    return NCORR_OK;
}

ncorr_status nci_connections_create(ncorr_context *ctx, const nci_subject *subject,
                                    const nci_method *method, nci_test *tests, size_t count,
                                    ncorr_connections **out)
{
    NCI_SCRATCH(scratch, ctx);
    const ncorr_spikes *spikes = subject->spikes;
    for (nci_test *test = tests; subject->flagged.count > 0 && test < tests + count; test++) {
        test->flagged =
            nci_pair_fault_of(subject->flagged, test->source, test->target) != NCI_PAIR_SOUND;
        test->eligible = test->eligible && !test->flagged;
    }
    listing list = {.tests = tests, .count = count};
    NCI_ALLOC_RAW(ctx, &scratch, list.order, 2 * count);
    NCI_ALLOC_RAW(ctx, &scratch, list.integers, count);
    NCI_ALLOC_RAW(ctx, &scratch, list.numbers, count);
    nci_order_by(compare_pairs, tests, count, list.order, list.order + count);

    NCI_AUTO ncorr_connections *result = NULL;
    NCI_AUTO ncorr_table *table = NULL;
    NCI_NEW_HANDLE(ctx, result);
    result->bin_width = method->bin_width;
    result->by_ordered_pair = method->by_ordered_pair;
    NCI_TRY(nci_table_take_rows(ctx, &result->pool, spikes->units, NULL, spikes->unit_count,
                                &result->units));
    NCI_TRY(ncorr_table_create(ctx, count, &table));
    NCI_TRY(fill_table(ctx, spikes, method, &list, table));
    result->tests = table;
    nci_pool_adopt(&result->pool, nci_take(&table));
    NCI_TRY(list_edges(ctx, method, &list, result));
    NCI_TRY(count_by_sds(ctx, &list, result));
    *out = nci_take(&result);
    return NCORR_OK;
}

const ncorr_table *ncorr_connections_tests(const ncorr_connections *connections)
{
    return connections ? connections->tests : NULL;
}

const ncorr_table *ncorr_connections_edges(const ncorr_connections *connections)
{
    return connections ? connections->edges : NULL;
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

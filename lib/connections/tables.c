/* From a method's tests to the public tables. */
#include "connections/selection.h"
#include "core/array.h"

#include <string.h>

/* The columns before the method's own, and those after them. */
enum { SOURCE, TARGET, SIGN, LAG, STRENGTH, Z, P, Q, OWN };
enum { FLAGGED, SHARED_PART, DIRECT, BOTH_HALVES, IMPLAUSIBLE, CHECKS };
enum { MOST_COLUMNS = OWN + NCI_MAX_OWN_COLUMNS + CHECKS };

/* A table that is being filled. */
typedef struct job {
    const nci_selection *selection;
    const size_t *slots; /* each row's test; NULL if they are in order */
    size_t rows;
    nci_column columns[MOST_COLUMNS];
    size_t column_count;
} job;

static double number_of(int8_t answer)
{
    return answer == NCI_UNCHECKED ? NAN : (double)(answer == NCI_YES);
}

static void fill_rows(void *data, size_t task, size_t worker)
{
    (void)worker;
    const job *work = data;
    const int64_t *ids = work->selection->subject->time.spikes->unit_ids;
    const nci_column *columns = work->columns;
    for (size_t row = task * NCI_TESTS_A_TASK;
         row < NCI_MIN((task + 1) * NCI_TESTS_A_TASK, work->rows); row++) {
        const size_t slot = work->slots ? work->slots[row] : row;
        const nci_test *test = &work->selection->tests[slot];
        double values[MOST_COLUMNS] = {(double)ids[test->source],
                                       (double)ids[test->target],
                                       test->sign,
                                       test->lag,
                                       test->strength,
                                       test->z,
                                       test->p,
                                       work->selection->q[slot]};
        memcpy(values + OWN, test->own, sizeof test->own);
        double *checks = values + work->column_count - CHECKS;
        checks[FLAGGED] = test->flagged;
        checks[SHARED_PART] = test->direct == NCI_UNCHECKED ? NAN : test->shared_part;
        checks[DIRECT] = number_of(test->direct);
        checks[BOTH_HALVES] = number_of(test->both_halves);
        checks[IMPLAUSIBLE] = number_of(test->implausible);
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

static ncorr_status tabulate(ncorr_context *ctx, nci_pool *pool, const nci_selection *selection,
                             const size_t *slots, size_t rows, const ncorr_table **out)
{
    static const nci_own_column checks[CHECKS] = {{"flagged", true},
                                                  {"shared_part", false},
                                                  {"direct", false},
                                                  {"both_halves", false},
                                                  {"implausible", false}};
    nci_own_column columns[MOST_COLUMNS] = {{"source", true}, {"target", true},    {"sign", true},
                                            {"lag", false},   {"strength", false}, {"z", false},
                                            {"p", false},     {"q", false}};
    job work = {.selection = selection, .slots = slots, .rows = rows, .column_count = OWN};
    for (size_t c = 0; c < NCI_MAX_OWN_COLUMNS && selection->method->columns[c].name; c++)
        columns[work.column_count++] = selection->method->columns[c];
    for (size_t c = 0; c < CHECKS; c++)
        columns[work.column_count++] = checks[c];
    NCI_AUTO ncorr_table *table = NULL;
    NCI_TRY(ncorr_table_create(ctx, rows, &table));
    for (size_t c = 0; c < work.column_count; c++)
        NCI_TRY(
            nci_table_add_unset(ctx, table, columns[c].name, columns[c].whole, &work.columns[c]));
    NCI_TRY(nci_parallel_for(ctx, NULL, nci_divide_up(rows, NCI_TESTS_A_TASK), ctx->threads,
                             fill_rows, &work));
    *out = table;
    nci_pool_adopt(pool, nci_take(&table));
    return NCORR_OK;
}

/* `picks` are places among the candidates. */
static ncorr_status keep_predictions(ncorr_context *ctx, const nci_predictions *predictions,
                                     const size_t *picks, size_t count, ncorr_connections *result)
{
    const size_t bins = 2 * predictions->reach + 1, kept = (NCI_PREDICTION_ROWS - 1) * bins;
    NCI_TRY(nci_array_create_in(ctx, &result->pool, (size_t[]){count, NCI_PREDICTION_ROWS, bins}, 3,
                                &result->predictions));
    double *value = result->predictions->values;
    for (const size_t *pick = picks; pick < picks + count; pick++) {
        for (size_t bin = 0; bin < bins; bin++)
            *value++ = ((double)bin - (double)predictions->reach) * predictions->bin_width;
        for (size_t k = 0; k < kept; k++)
            *value++ = predictions->values[*pick * kept + k];
    }
    return NCORR_OK;
}

/* The edges, and after them what was set aside. */
static ncorr_status tabulate_candidates(ncorr_context *ctx, const nci_selection *selection,
                                        ncorr_connections *result)
{
    NCI_SCRATCH(scratch, ctx);
    size_t *picks = NULL, *slots = NULL, count = 0;
    NCI_ALLOC_RAW(ctx, &scratch, picks, selection->candidate_count);
    NCI_ALLOC_RAW(ctx, &result->pool, slots, selection->candidate_count);
    result->edge_slots = slots;
    for (int aside = 0; aside < 2; aside++) {
        const size_t first = count;
        for (size_t k = 0; k < selection->candidate_count; k++)
            if ((aside ? nci_is_set_aside : nci_is_edge)(selection, selection->candidates[k])) {
                picks[count] = k;
                slots[count++] = selection->candidates[k];
            }
        NCI_TRY(tabulate(ctx, &result->pool, selection, slots + first, count - first,
                         aside ? &result->set_aside : &result->edges));
    }
    return selection->predictions.values == NULL
               ? NCORR_OK
               : keep_predictions(ctx, &selection->predictions, picks, count, result);
}

/* A counting sort by source. Each source's targets are in order already, or nearly. */
static ncorr_status order_tests(ncorr_context *ctx, nci_pool *pool, const nci_selection *selection,
                                size_t **order, size_t *rows)
{
    NCI_SCRATCH(scratch, ctx);
    const nci_test *tests = selection->tests;
    const size_t units = selection->subject->time.spikes->unit_count;
    size_t *first = NULL, *spare = NULL;
    NCI_ALLOC_RAW(ctx, pool, *order, selection->count);
    NCI_ALLOC(ctx, &scratch, first, units + 2);
    NCI_ALLOC_RAW(ctx, &scratch, spare, 2 * units);
    for (size_t slot = 0; slot < selection->count; slot++)
        first[tests[slot].source + 2] += nci_is_listed(selection, slot);
    for (size_t unit = 2; unit < units + 2; unit++)
        first[unit] += first[unit - 1];
    for (size_t slot = 0; slot < selection->count; slot++)
        if (nci_is_listed(selection, slot))
            (*order)[first[tests[slot].source + 1]++] = slot;
    *rows = first[units];
    for (size_t unit = 0; unit < units; unit++) {
        nci_sort_by(nci_compare_tests, tests, first[unit + 1] - first[unit], *order + first[unit],
                    spare);
        if (unit % 256 == 255)
            NCI_TRY(nci_progress(ctx, "tables", (double)unit / (double)units));
    }
    return NCORR_OK;
}

static ncorr_status count_by_sds(ncorr_context *ctx, const nci_selection *selection,
                                 ncorr_connections *result)
{
    int64_t sds[NCI_COUNTED_SDS];
    for (int k = 0; k < NCI_COUNTED_SDS; k++)
        sds[k] = k + 1;
    NCI_AUTO ncorr_table *table = NULL;
    NCI_TRY(ncorr_table_create(ctx, NCI_COUNTED_SDS, &table));
    NCI_TRY(ncorr_table_set_integers(ctx, table, "sds", sds, NCI_COUNTED_SDS));
    NCI_TRY(ncorr_table_set_integers(ctx, table, "peaks", selection->beyond[0], NCI_COUNTED_SDS));
    NCI_TRY(ncorr_table_set_integers(ctx, table, "troughs", selection->beyond[1], NCI_COUNTED_SDS));
    result->counts = table;
    nci_pool_adopt(&result->pool, nci_take(&table));
    return NCORR_OK;
}

ncorr_status nci_connections_create(ncorr_context *ctx, const nci_subject *subject,
                                    const nci_method *method, nci_test *tests, size_t count,
                                    ncorr_connections **out)
{
    NCI_SCRATCH(scratch, ctx);
    nci_selection selection = {
        .subject = subject, .method = method, .tests = tests, .count = count};
    NCI_TRY(nci_select_edges(ctx, &scratch, &selection));

    NCI_AUTO ncorr_connections *result = NULL;
    NCI_NEW_HANDLE(ctx, result);
    result->bin_width = method->bin_width;
    result->test_count = selection.tested;
    result->screening_level = method->screening_level > 0 ? method->screening_level : 1;
    result->by_ordered_pair = method->by_ordered_pair;
    result->claims_synapses = method->claims_synapses;
    NCI_TRY(nci_table_take_rows(ctx, &result->pool, subject->time.spikes->units, NULL,
                                subject->time.spikes->unit_count, &result->units));
    NCI_TRY(tabulate_candidates(ctx, &selection, result));
    NCI_TRY(count_by_sds(ctx, &selection, result));
    if (subject->purpose != NCI_TO_COUNT_EDGES) {
        size_t *order = NULL, rows = count;
        if (selection.unordered)
            NCI_TRY(order_tests(ctx, &scratch, &selection, &order, &rows));
        NCI_TRY(tabulate(ctx, &result->pool, &selection, order, rows, &result->tests));
    }
    *out = nci_take(&result);
    return NCORR_OK;
}

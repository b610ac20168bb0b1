/* Tests how classes are spread over pairings of layers, cell types or other annotations. */
#include "connections/classes.h"
#include "core/arguments.h"
#include "core/groups.h"
#include "core/random.h"
#include "spikes/spikes.h"

enum { SHARE, LOW, HIGH, P_SHARE, P_TOP, CHI_SQUARED, P, P_BONFERRONI, NUMBERS };
enum { MIN_EXPECTED = 5, ORDER_STREAM = 0xc1a5 };

static const char *const number_names[NUMBERS] = {"share", "low",         "high", "p_share",
                                                  "p_top", "chi_squared", "p",    "p_bonferroni"};

typedef struct tally {
    const ncorr_classes *classes;
    size_t class_count;
    nci_groups groups;
    int64_t *pairing_of; /* each correlogram's source group x groups + target group, or -1 */
    size_t *drawn;       /* one of each pair's two correlograms */
    int64_t *pairings;   /* those that occur */
    size_t pairing_count;
    size_t rows; /* of the result */
    int64_t *counts;
    int64_t *totals;
    double *numbers; /* NUMBERS x rows */
    int64_t *cells;  /* room for classes x 2 */
    size_t sparse;   /* pairings with a low expected count */
} tally;

static ncorr_status find_pairings(ncorr_context *ctx, nci_pool *pool, tally *work)
{
    const ncorr_table *pairs = work->classes->pairs, *units = work->classes->units;
    const int64_t *ids = ncorr_table_integers(units, "unit_id");
    const int64_t *sources = ncorr_table_integers(pairs, "source");
    int64_t *known = NULL;
    NCI_ALLOC(ctx, pool, known, pairs->rows);
    NCI_ALLOC(ctx, pool, work->pairing_of, pairs->rows);
    NCI_ALLOC(ctx, pool, work->drawn, pairs->rows / 2);
    size_t count = 0;
    for (size_t row = 0; row < pairs->rows; row++) {
        const int64_t from = work->groups.of_row[nci_find_id(ids, units->rows, sources[row])];
        const int64_t to = work->groups.of_row[nci_find_id(ids, units->rows, sources[row ^ 1U])];
        work->pairing_of[row] = from < 0 || to < 0 ? -1 : from * (int64_t)work->groups.count + to;
        if (work->pairing_of[row] >= 0)
            known[count++] = work->pairing_of[row];
    }
    nci_random random = nci_random_substream(work->classes->seed, ORDER_STREAM, 0);
    for (size_t pair = 0; pair < pairs->rows / 2; pair++)
        work->drawn[pair] = 2 * pair + nci_random_below(&random, 2);
    return count ? nci_list_distinct(ctx, pool, known, count, &work->pairings, &work->pairing_count)
                 : NCORR_OK;
}

/* Counting both orders of a pair would count one observation twice and inflate every test. */
static void count_pairing(const tally *work, size_t index)
{
    const int64_t *labels = ncorr_table_integers(work->classes->pairs, "class");
    const int64_t pairing = work->pairings[index];
    for (size_t pair = 0; pair < work->classes->pairs->rows / 2; pair++) {
        size_t row = work->drawn[pair];
        if (work->pairing_of[row] < 0)
            continue;
        if (work->pairing_of[row] != pairing && work->pairing_of[row ^ 1U] == pairing)
            row ^= 1U;
        const size_t cell = index * work->class_count + (size_t)labels[row];
        work->totals[cell]++;
        work->counts[cell] += work->pairing_of[row] == pairing;
    }
}

/* The chi-squared test without its warning, which would come once for each of many tables. */
static ncorr_status test_quietly(ncorr_context *ctx, const int64_t *cells, size_t rows,
                                 ncorr_test_result *test)
{
    NCI_QUIET(ctx);
    return ncorr_stats_chi_squared(ctx, cells, rows, 2, NULL, NULL, test);
}

static ncorr_status test_pairing(ncorr_context *ctx, tally *work, size_t index)
{
    const size_t count = work->class_count, first = index * count;
    const int64_t *counts = work->counts + first, *totals = work->totals + first;
    double inside = 0, all = 0, smallest = INFINITY, highest = -1;
    size_t top = 0;
    for (size_t c = 0; c < count; c++) {
        work->cells[2 * c] = counts[c];
        work->cells[2 * c + 1] = totals[c] - counts[c];
        inside += (double)counts[c];
        all += (double)totals[c];
        if (totals[c] == 0)
            continue;
        smallest = fmin(smallest, (double)totals[c]);
        if ((double)counts[c] / (double)totals[c] > highest) {
            highest = (double)counts[c] / (double)totals[c];
            top = c;
        }
    }
    work->sparse += inside < all && smallest * fmin(inside, all - inside) / all < MIN_EXPECTED;
    ncorr_test_result whole = {.size = sizeof whole, .statistic = NAN, .p = NAN};
    if (count > 1)
        NCI_TRY(test_quietly(ctx, work->cells, count, &whole));
    ncorr_test_options options;
    ncorr_test_options_init(&options, sizeof options);
    options.null_value = inside < all ? inside / all : NAN;
    for (size_t c = 0; c < count; c++) {
        ncorr_test_result share = {.size = sizeof share},
                          versus = {.size = sizeof versus, .p = NAN};
        NCI_TRY(ncorr_stats_proportions(ctx, counts + c, totals + c, 1, &options, &share));
        const int64_t two[] = {counts[c], totals[c] - counts[c], counts[top],
                               totals[top] - counts[top]};
        if (c != top)
            NCI_TRY(test_quietly(ctx, two, 2, &versus));
        const double values[NUMBERS] = {[SHARE] = share.estimate,
                                        [LOW] = share.low,
                                        [HIGH] = share.high,
                                        [P_SHARE] = inside < all ? share.p : NAN,
                                        [P_TOP] = versus.p,
                                        [CHI_SQUARED] = whole.statistic,
                                        [P] = whole.p};
        for (size_t k = 0; k < NUMBERS; k++)
            work->numbers[k * work->rows + first + c] = values[k];
    }
    return NCORR_OK;
}

static void correct_for_pairings(const tally *work)
{
    const double *p = work->numbers + P * work->rows;
    double tested = 0;
    for (size_t index = 0; index < work->pairing_count; index++)
        tested += !isnan(p[index * work->class_count]);
    for (size_t row = 0; row < work->rows; row++)
        work->numbers[P_BONFERRONI * work->rows + row] =
            isnan(p[row]) ? NAN : fmin(p[row] * tested, 1);
}

static ncorr_status fill_table(ncorr_context *ctx, nci_pool *pool, const tally *work,
                               ncorr_table *table)
{
    const size_t rows = work->rows;
    const char **texts = NULL;
    size_t *class_of = NULL;
    NCI_ALLOC(ctx, pool, texts, 2 * rows);
    NCI_ALLOC(ctx, pool, class_of, rows);
    for (size_t row = 0; row < rows; row++) {
        const size_t pairing = (size_t)work->pairings[row / work->class_count];
        texts[row] = work->groups.names[pairing / work->groups.count];
        texts[rows + row] = work->groups.names[pairing % work->groups.count];
        class_of[row] = row % work->class_count;
    }
    const ncorr_table *summary = work->classes->summary;
    NCI_TRY(ncorr_table_set_texts(ctx, table, "source", texts, rows));
    NCI_TRY(ncorr_table_set_texts(ctx, table, "target", texts + rows, rows));
    NCI_TRY(nci_table_set_from(ctx, table, nci_table_find(summary, "class"), class_of));
    NCI_TRY(nci_table_set_from(ctx, table, nci_table_find(summary, "name"), class_of));
    NCI_TRY(ncorr_table_set_integers(ctx, table, "count", work->counts, rows));
    NCI_TRY(ncorr_table_set_integers(ctx, table, "total", work->totals, rows));
    for (size_t k = 0; k < NUMBERS; k++)
        NCI_TRY(
            ncorr_table_set_numbers(ctx, table, number_names[k], work->numbers + k * rows, rows));
    return NCORR_OK;
}

ncorr_status ncorr_classes_by_annotation(ncorr_context *ctx, const ncorr_classes *classes,
                                         const char *column, ncorr_table **out)
{
    NCI_ENTER_NEW(ctx, out);
    NCI_REQUIRE_GIVEN(ctx, classes);
    NCI_REQUIRE_GIVEN(ctx, column);
    NCI_REQUIRE(
        ctx, classes->units != NULL,
        "classes of a plain matrix have no units; make them with ncorr_classes_from_connections");
    NCI_SCRATCH(scratch, ctx);
    tally work = {.classes = classes, .class_count = classes->summary->rows};
    NCI_TRY(nci_table_group(ctx, &scratch, classes->units, column, &work.groups));
    NCI_TRY(find_pairings(ctx, &scratch, &work));
    if (work.pairing_count == 0)
        return NCI_FAIL(ctx, NCORR_ERROR_DATA,
                        "no classified pair has a value of %s for both of its units", column);
    work.rows = work.pairing_count * work.class_count;
    NCI_TRY(nci_check_budget(ctx, (double)work.rows * 4 * NUMBERS * sizeof(double),
                             "the table of pairings",
                             "use an annotation with fewer values or raise the budget"));
    NCI_ALLOC(ctx, &scratch, work.counts, work.rows);
    NCI_ALLOC(ctx, &scratch, work.totals, work.rows);
    NCI_ALLOC(ctx, &scratch, work.numbers, NUMBERS * work.rows);
    NCI_ALLOC(ctx, &scratch, work.cells, 2 * work.class_count);
    for (size_t index = 0; index < work.pairing_count; index++) {
        NCI_TRY(nci_progress(ctx, "pairings", (double)index / (double)work.pairing_count));
        count_pairing(&work, index);
        NCI_TRY(test_pairing(ctx, &work, index));
    }
    NCI_TRY(nci_progress(ctx, "pairings", 1));
    correct_for_pairings(&work);
    if (work.sparse > 0)
        nci_warn(ctx,
                 "%zu of %zu pairings of %s have an expected count below %d, so their p-values are "
                 "rough",
                 work.sparse, work.pairing_count, column, MIN_EXPECTED);
    NCI_AUTO ncorr_table *table = NULL;
    NCI_TRY(ncorr_table_create(ctx, work.rows, &table));
    NCI_TRY(fill_table(ctx, &scratch, &work, table));
    *out = nci_take(&table);
    return NCORR_OK;
}

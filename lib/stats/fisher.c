/*
 * Fisher's exact test for two rows. Tables are built column by column. Partial tables that are
 * alike are merged, and one whose likeliest completion is too improbable is counted with them all.
 */
#include "core/sort.h"
#include "numeric/distributions.h"
#include "stats/counts.h"

#define MAX_TOTAL 1e6
#define MAX_PARTIALS ((size_t)1 << 21)
#define MAX_STEPS 2e9
#define TIE 1e-7           /* log probabilities this close count as equal */
#define NEGLIGIBLE 50      /* tables this far below the observed log probability add nothing */
#define LOG_TINIEST (-750) /* the log of less than the smallest double */

/* The top row of the first columns. */
typedef struct partial {
    int64_t left;      /* of the top row's total */
    double log_ways;   /* the sum of log C(column, top) */
    double log_copies; /* how many were merged */
} partial;

typedef struct search {
    const double *log_factorials;
    double log_all;    /* log C(total, top row's total) */
    double observed;   /* log probability */
    double *most_ways; /* by `left`: the greatest log_ways of the columns still to come */
    double p;
    double steps;
    partial *next;
    size_t next_count;
    size_t capacity;
} search;

static double log_choose(const search *s, int64_t n, int64_t k)
{
    return s->log_factorials[n] - s->log_factorials[k] - s->log_factorials[n - k];
}

static ncorr_status refuse_size(ncorr_context *ctx)
{
    return NCI_FAIL(ctx, NCORR_ERROR_DATA,
                    "the table is too large for Fisher's exact test; use the chi-squared test");
}

static ncorr_status push(ncorr_context *ctx, nci_pool *pool, search *s, partial item)
{
    if (s->next_count == s->capacity) {
        if (s->capacity >= MAX_PARTIALS)
            return refuse_size(ctx);
        s->capacity = NCI_MAX(2 * s->capacity, 256);
        NCI_TRY(nci_check_budget(ctx, 4.0 * (double)(s->capacity * sizeof item),
                                 "Fisher's exact test", "use the chi-squared test"));
        partial *larger = NULL;
        NCI_ALLOC_RAW(ctx, pool, larger, s->capacity);
        for (size_t k = 0; k < s->next_count; k++)
            larger[k] = s->next[k];
        nci_release(pool, s->next);
        s->next = larger;
    }
    s->next[s->next_count++] = item;
    return NCORR_OK;
}

/* Tries each top count of a `column` that has `rest` counts after it, from the likeliest outwards.
 */
static ncorr_status extend(ncorr_context *ctx, nci_pool *pool, search *s, partial from,
                           int64_t column, int64_t rest, bool last)
{
    const int64_t lowest = NCI_MAX(0, from.left - rest), highest = NCI_MIN(column, from.left);
    const int64_t mode = (from.left + 1) * (column + 1) / (column + rest + 2);
    for (int step = 1; step >= -1; step -= 2)
        for (int64_t top = step > 0 ? mode : mode - 1; top >= lowest && top <= highest;
             top += step) {
            const partial to = {from.left - top, from.log_ways + log_choose(s, column, top),
                                from.log_copies};
            const double log_share = to.log_ways + log_choose(s, rest, to.left) - s->log_all;
            s->steps++;
            if (log_share + to.log_copies < fmax(s->observed - NEGLIGIBLE, LOG_TINIEST))
                break;
            const double likeliest =
                last ? log_share : to.log_ways + s->most_ways[to.left] - s->log_all;
            if (likeliest <= s->observed + TIE)
                s->p += exp(log_share + to.log_copies);
            else if (!last)
                NCI_TRY(push(ctx, pool, s, to));
        }
    return s->steps > MAX_STEPS ? refuse_size(ctx) : NCORR_OK;
}

/* Each count goes to the column where it gains most, which is optimal as log C is concave. */
static void bound_completions(search *s, const double *sizes, const size_t *columns, size_t count,
                              int64_t limit, double *tops)
{
    for (size_t k = 0; k < count; k++)
        tops[k] = 0;
    for (int64_t left = 1; left <= limit; left++) {
        size_t best = 0;
        double gain = 0;
        for (size_t k = 0; k < count; k++) {
            const double ratio = (sizes[columns[k]] - tops[k]) / (tops[k] + 1);
            best = ratio > gain ? k : best;
            gain = fmax(gain, ratio);
        }
        tops[best]++;
        s->most_ways[left] = s->most_ways[left - 1] + log(gain);
    }
    s->steps += (double)limit * (double)count;
}

static int compare_partials(const void *data, size_t a, size_t b)
{
    const partial *items = data;
    const int by_left = NCI_COMPARE(items[a].left, items[b].left);
    return by_left ? by_left : NCI_COMPARE(items[a].log_ways, items[b].log_ways);
}

/* Moves the search's new partial tables to `merged`. */
static ncorr_status merge(ncorr_context *ctx, nci_pool *pool, search *s, partial **merged,
                          size_t *count)
{
    size_t *order = NULL;
    nci_release(pool, *merged);
    NCI_ALLOC(ctx, pool, *merged, s->next_count);
    NCI_ALLOC(ctx, pool, order, 2 * s->next_count);
    nci_order_by(compare_partials, s->next, s->next_count, order, order + s->next_count);
    *count = 0;
    for (size_t k = 0; k < s->next_count; k++) {
        const partial item = s->next[order[k]];
        partial *before = *count > 0 ? *merged + *count - 1 : NULL;
        if (before && before->left == item.left && item.log_ways - before->log_ways < TIE / 1e4)
            before->log_copies = fmax(before->log_copies, item.log_copies) +
                                 log1p(exp(-fabs(before->log_copies - item.log_copies)));
        else
            (*merged)[(*count)++] = item;
    }
    nci_release(pool, order);
    s->next_count = 0;
    return NCORR_OK;
}

static ncorr_status sum_both_sides(ncorr_context *ctx, nci_pool *pool, search *s,
                                   const nci_margins *margins, size_t columns)
{
    /* The two largest columns come last, where no partial table is stored. */
    size_t *order = NULL;
    NCI_ALLOC(ctx, pool, order, 2 * columns);
    nci_order_doubles(margins->columns, columns, order, order + columns);
    const int64_t top_total = (int64_t)margins->rows[0];
    double *tops = NULL;
    NCI_ALLOC(ctx, pool, tops, columns);
    NCI_ALLOC(ctx, pool, s->most_ways, top_total + 1);
    NCI_TRY(push(ctx, pool, s, (partial){top_total, 0, 0}));
    int64_t rest = (int64_t)margins->total;
    partial *partials = NULL;
    for (size_t level = 0; level + 1 < columns; level++) {
        const int64_t column = (int64_t)margins->columns[order[level]];
        rest -= column;
        size_t count = 0;
        NCI_TRY(merge(ctx, pool, s, &partials, &count));
        if (count > 0)
            bound_completions(s, margins->columns, order + level + 1, columns - level - 1,
                              NCI_MIN(top_total, rest), tops);
        for (size_t k = 0; k < count; k++) {
            if (k % 4096 == 0)
                NCI_TRY(nci_progress(ctx, "Fisher's exact test",
                                     ((double)level + (double)k / (double)count) /
                                         (double)(columns - 1)));
            NCI_TRY(extend(ctx, pool, s, partials[k], column, rest, level + 2 == columns));
        }
    }
    return NCORR_OK;
}

static void sum_one_side(search *s, const int64_t *counts, int step)
{
    const int64_t first = counts[0] + counts[2], second = counts[1] + counts[3];
    for (int64_t a = counts[0], b = counts[1]; a >= 0 && a <= first && b >= 0 && b <= second;
         a += step, b -= step)
        s->p += exp(log_choose(s, first, a) + log_choose(s, second, b) - s->log_all);
}

ncorr_status ncorr_stats_fisher(ncorr_context *ctx, const int64_t *counts, size_t columns,
                                const ncorr_test_options *options, ncorr_test_result *result)
{
    NCI_ENTER(ctx);
    ncorr_test_options settings;
    NCI_TRY(nci_test_begin(ctx, options, NAN, &settings, result));
    NCI_REQUIRE(ctx, columns >= 2, "Fisher's exact test needs at least 2 columns, not %zu",
                columns);
    const bool two_sided = settings.alternative == NCORR_ALTERNATIVE_TWO_SIDED;
    NCI_REQUIRE(ctx, two_sided || columns == 2, "a one-sided test needs 2 columns, not %zu",
                columns);
    NCI_SCRATCH(scratch, ctx);
    nci_margins margins;
    NCI_TRY(nci_count_margins(ctx, &scratch, "counts", counts, 2, columns, &margins));
    if (margins.total > MAX_TOTAL)
        return refuse_size(ctx);
    const int64_t total = (int64_t)margins.total;
    double *log_factorials = NULL;
    NCI_ALLOC(ctx, &scratch, log_factorials, total + 1);
    for (int64_t n = 2; n <= total; n++)
        log_factorials[n] = nci_log_gamma((double)n + 1);

    search s = {.log_factorials = log_factorials};
    s.log_all = log_choose(&s, total, (int64_t)margins.rows[0]);
    for (size_t k = 0; k < columns; k++)
        s.observed += log_choose(&s, (int64_t)margins.columns[k], counts[k]);
    s.observed -= s.log_all;
    if (two_sided)
        NCI_TRY(sum_both_sides(ctx, &scratch, &s, &margins, columns));
    else
        sum_one_side(&s, counts, settings.alternative == NCORR_ALTERNATIVE_GREATER ? 1 : -1);
    result->count = (uint64_t)total;
    result->statistic = exp(s.observed);
    result->p = fmin(1, s.p);
    if (columns == 2)
        result->estimate = (double)(counts[0] * counts[3]) / (double)(counts[1] * counts[2]);
    return NCORR_OK;
}

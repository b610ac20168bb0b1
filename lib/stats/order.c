/* What follows from sorting: quantiles, the outlier rule and distance matching. */
#include "core/sort.h"
#include "core/table.h"
#include "numeric/ranks.h"
#include "stats/common.h"

#include <float.h>
#include <stdio.h>
#include <string.h>

ncorr_status ncorr_stats_quantiles(ncorr_context *ctx, const double *values, size_t count,
                                   const double *shares, size_t share_count, double *quantiles,
                                   size_t capacity)
{
    NCI_ENTER(ctx);
    NCI_REQUIRE_GIVEN(ctx, shares);
    NCI_TRY(nci_check_capacity(ctx, "quantiles", quantiles, capacity, share_count));
    for (size_t k = 0; k < share_count; k++)
        NCI_TRY(nci_check_range(ctx, "a quantile's share", shares[k], 0, 1));
    NCI_SCRATCH(scratch, ctx);
    nci_sample sample;
    NCI_TRY(
        nci_sample_gather(ctx, &scratch, &(nci_variables){"values", values, 1}, 1, count, &sample));
    for (size_t k = 0; k < share_count; k++)
        quantiles[k] = nci_quantile(sample.values, sample.count, shares[k]);
    return NCORR_OK;
}

ncorr_status ncorr_stats_drop_outliers(ncorr_context *ctx, const double *values, size_t count,
                                       double reach, double *kept, size_t capacity)
{
    NCI_ENTER(ctx);
    NCI_TRY(nci_check_range(ctx, "reach", reach, 0, DBL_MAX));
    NCI_TRY(nci_check_capacity(ctx, "kept", kept, capacity, count));
    double quartiles[2];
    NCI_TRY(ncorr_stats_quantiles(ctx, values, count, (double[]){0.25, 0.75}, 2, quartiles, 2));
    const double margin = reach * (quartiles[1] - quartiles[0]);
    for (size_t k = 0; k < count; k++) {
        const bool outside = values[k] < quartiles[0] - margin || values[k] > quartiles[1] + margin;
        kept[k] = outside ? NAN : values[k];
    }
    return NCORR_OK;
}

/* Adds the column `name` + `suffix`: each match's second value minus its first. */
static ncorr_status add_differences(ncorr_context *ctx, ncorr_table *matches, const char *name,
                                    const char *suffix, const double *values)
{
    NCI_SCRATCH(scratch, ctx);
    const size_t length = strlen(name) + strlen(suffix) + 1;
    char *title = NULL;
    double *differences = NULL;
    NCI_ALLOC(ctx, &scratch, title, length);
    NCI_ALLOC(ctx, &scratch, differences, matches->rows);
    (void)snprintf(title, length, "%s%s", name, suffix);
    const int64_t *first = ncorr_table_integers(matches, "first");
    const int64_t *second = ncorr_table_integers(matches, "second");
    for (size_t k = 0; k < matches->rows; k++)
        differences[k] = values[second[k]] - values[first[k]];
    return ncorr_table_set_numbers(ctx, matches, title, differences, matches->rows);
}

ncorr_status ncorr_stats_match(ncorr_context *ctx, const double *distances, size_t count,
                               const ncorr_table *measures, ncorr_table **out)
{
    NCI_ENTER_NEW(ctx, out);
    NCI_REQUIRE(ctx, measures == NULL || measures->rows == count,
                "measures has %zu rows for %zu distances", measures->rows, count);
    NCI_SCRATCH(scratch, ctx);
    nci_sample known;
    NCI_TRY(nci_sample_gather(ctx, &scratch, &(nci_variables){"distances", distances, 1}, 1, count,
                              &known));
    const size_t pairs = known.count / 2;
    size_t *order = NULL;
    int64_t *items = NULL;
    NCI_ALLOC(ctx, &scratch, order, 2 * known.count);
    NCI_ALLOC(ctx, &scratch, items, 2 * pairs);
    nci_order_doubles(known.values, known.count, order, order + known.count);
    for (size_t k = 0; k < 2 * pairs; k++)
        items[k % 2 * pairs + k / 2] = (int64_t)known.rows[order[k]];

    NCI_AUTO ncorr_table *matches = NULL;
    NCI_TRY(ncorr_table_create(ctx, pairs, &matches));
    NCI_TRY(ncorr_table_set_integers(ctx, matches, "first", items, pairs));
    NCI_TRY(ncorr_table_set_integers(ctx, matches, "second", items + pairs, pairs));
    NCI_TRY(add_differences(ctx, matches, "gap", "", distances));
    for (size_t k = 0; measures != NULL && k < measures->column_count; k++) {
        const nci_column *column = &measures->columns[k];
        if (column->numbers != NULL)
            NCI_TRY(add_differences(ctx, matches, column->name, "_difference", column->numbers));
    }
    *out = nci_take(&matches);
    return NCORR_OK;
}

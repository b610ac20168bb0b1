/* Type II analysis of variance. All models are fitted to the cell means, weighted by cell size. */
#include "core/groups.h"
#include "numeric/distributions.h"
#include "numeric/linalg.h"
#include "stats/common.h"

#include <stdio.h>

enum { FIRST = 1, SECOND = 2 };

typedef struct layout {
    size_t factor_count;
    nci_groups factors[2];
    nci_groups cells;
    double *sizes; /* of each cell, without its missing responses */
    double *means; /* less the first response, so that a constant one is exactly 0 */
    double used;
    double filled;
    double within; /* sum of squares */
} layout;

/* What a model leaves of the variation between cells. */
typedef struct misfit {
    double squares;
    double df;
} misfit;

static ncorr_status summarise_cells(ncorr_context *ctx, nci_pool *pool, const double *response,
                                    size_t rows, layout *data)
{
    NCI_ALLOC(ctx, pool, data->sizes, data->cells.count);
    NCI_ALLOC(ctx, pool, data->means, data->cells.count);
    double origin = NAN;
    for (size_t row = 0; row < rows; row++) {
        const int64_t cell = data->cells.of_row[row];
        if (cell < 0 || isnan(response[row]))
            continue;
        origin = data->used++ == 0 ? response[row] : origin;
        data->filled += data->sizes[cell]++ == 0;
        const double value = response[row] - origin, step = value - data->means[cell];
        data->means[cell] += step / data->sizes[cell];
        data->within += step * (value - data->means[cell]);
    }
    if (data->used == 0)
        return NCI_FAIL(ctx, NCORR_ERROR_DATA,
                        "none of the %zu rows has both a response and all its factors", rows);
    return NCORR_OK;
}

/* Fits a constant and the main effects of the factors in the set `included`. */
static ncorr_status fit_effects(ncorr_context *ctx, const layout *data, int included, misfit *out)
{
    const size_t rows = data->cells.count;
    const size_t second_from = 1 + (included & FIRST ? data->factors[0].count : 0);
    const size_t columns = second_from + (included & SECOND ? data->factors[1].count : 0);
    NCI_TRY(nci_check_budget(ctx, 24.0 * (double)rows * (double)columns, "the ANOVA's design",
                             "a factor should have few levels"));
    NCI_SCRATCH(scratch, ctx);
    double *design = NULL, *target = NULL, *effects = NULL;
    NCI_ALLOC(ctx, &scratch, design, rows * columns);
    NCI_ALLOC(ctx, &scratch, target, rows);
    NCI_ALLOC(ctx, &scratch, effects, columns);
    for (size_t cell = 0; cell < rows; cell++) {
        const size_t example = data->cells.first_row[cell];
        const double weight = sqrt(data->sizes[cell]);
        double *row = design + cell * columns;
        row[0] = weight;
        if (included & FIRST)
            row[1 + data->factors[0].of_row[example]] = weight;
        if (included & SECOND)
            row[second_from + data->factors[1].of_row[example]] = weight;
        target[cell] = weight * data->means[cell];
    }
    size_t rank = 0;
    NCI_TRY(nci_least_squares(ctx, design, rows, columns, target, effects, NULL, &rank));
    *out = (misfit){0, data->filled - (double)rank};
    for (size_t cell = 0; cell < rows; cell++) {
        for (size_t k = 0; k < columns; k++)
            target[cell] -= design[cell * columns + k] * effects[k];
        out->squares += target[cell] * target[cell];
    }
    return NCORR_OK;
}

static misfit gain(misfit without, misfit with)
{
    const double df = without.df - with.df;
    return (misfit){df > 0 ? fmax(0, without.squares - with.squares) : 0, df};
}

/* The last term is the residual. */
static ncorr_status tabulate(ncorr_context *ctx, const char *const *names, const misfit *terms,
                             size_t count, ncorr_table **out)
{
    double squares[4], df[4], f[4], p[4];
    const misfit residual = terms[count - 1];
    for (size_t k = 0; k < count; k++) {
        squares[k] = terms[k].squares;
        df[k] = terms[k].df;
        const bool testable = k + 1 < count && df[k] > 0 && residual.squares > 0;
        f[k] = testable ? squares[k] / df[k] / (residual.squares / residual.df) : NAN;
        p[k] = nci_f_above(f[k], df[k], residual.df);
    }
    NCI_AUTO ncorr_table *table = NULL;
    NCI_TRY(ncorr_table_create(ctx, count, &table));
    NCI_TRY(ncorr_table_set_texts(ctx, table, "term", names, count));
    NCI_TRY(ncorr_table_set_numbers(ctx, table, "sum_of_squares", squares, count));
    NCI_TRY(ncorr_table_set_numbers(ctx, table, "df", df, count));
    NCI_TRY(ncorr_table_set_numbers(ctx, table, "f", f, count));
    NCI_TRY(ncorr_table_set_numbers(ctx, table, "p", p, count));
    *out = nci_take(&table);
    return NCORR_OK;
}

ncorr_status ncorr_stats_anova(ncorr_context *ctx, const ncorr_table *table, const char *response,
                               const char *factors, ncorr_table **out)
{
    NCI_ENTER_NEW(ctx, out);
    NCI_REQUIRE_GIVEN(ctx, table);
    NCI_REQUIRE_GIVEN(ctx, response);
    NCI_REQUIRE_GIVEN(ctx, factors);
    const double *values = NULL;
    NCI_TRY(nci_table_require_numbers(ctx, table, response, &values));
    NCI_TRY(nci_check_not_infinite(ctx, response, values, table->rows, 1));
    NCI_SCRATCH(scratch, ctx);
    layout data = {0};
    char **names = NULL;
    NCI_TRY(nci_split_list(ctx, &scratch, factors, &names, &data.factor_count));
    NCI_REQUIRE(ctx, data.factor_count == 1 || data.factor_count == 2,
                "factors is '%s'; name one or two columns", factors);
    NCI_TRY(nci_table_group(ctx, &scratch, table, factors, &data.cells));
    for (size_t k = 0; k < data.factor_count; k++)
        NCI_TRY(nci_table_group(ctx, &scratch, table, names[k], &data.factors[k]));
    NCI_TRY(summarise_cells(ctx, &scratch, values, table->rows, &data));

    const misfit residual = {data.within, data.used - data.filled};
    misfit first, second, both;
    if (data.factor_count == 1) {
        NCI_TRY(fit_effects(ctx, &data, 0, &first));
        return tabulate(ctx, (const char *[]){names[0], "residual"}, (misfit[]){first, residual}, 2,
                        out);
    }
    NCI_TRY(fit_effects(ctx, &data, FIRST, &first));
    NCI_TRY(fit_effects(ctx, &data, SECOND, &second));
    NCI_TRY(fit_effects(ctx, &data, FIRST | SECOND, &both));
    char interaction[NCI_MESSAGE_SIZE];
    (void)snprintf(interaction, sizeof interaction, "%s:%s", names[0], names[1]);
    const misfit terms[] = {gain(second, both), gain(first, both), gain(both, (misfit){0, 0}),
                            residual};
    return tabulate(ctx, (const char *[]){names[0], names[1], interaction, "residual"}, terms, 4,
                    out);
}

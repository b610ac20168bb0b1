/* Small changes to tables on their way to a file. */
#include "internal.h"

void example_copy_columns(const ncorr_table *from, const char *columns, ncorr_table *to)
{
    const size_t count = ncorr_table_row_count(from);
    double *values = example_allocate(count, sizeof *values);
    for (char *name = strtok(example_text("%s", columns), ","); name; name = strtok(NULL, ",")) {
        const double *given = ncorr_table_numbers(from, name);
        const bool is_time =
            strstr(",lag,width,latency,time_constant,", example_text(",%s,", name));
        for (size_t k = 0; given != NULL && k < count; k++)
            values[k] = is_time ? round(1e9 * given[k]) / 1e6 : given[k];
        if (given != NULL)
            example_check(ncorr_table_set_numbers(example_run.ctx, to,
                                                  example_text("%s%s", name, is_time ? "_ms" : ""),
                                                  values, count));
    }
}

void example_append(ncorr_table **all, ncorr_table *part, const char *const *labels)
{
    ncorr_context *ctx = example_run.ctx;
    const size_t count = ncorr_table_row_count(part);
    const char **texts = example_allocate(count, sizeof *texts), *order = "";
    const size_t own_columns = ncorr_table_column_count(part);
    for (; *labels != NULL; labels += 2) {
        for (size_t row = 0; row < count; row++)
            texts[row] = labels[1];
        example_check(ncorr_table_set_texts(ctx, part, labels[0], texts, count));
        order = example_text("%s,%s", order, labels[0]);
    }
    for (size_t c = 0; c < own_columns; c++)
        order = example_text("%s,%s", order, ncorr_table_column_name(part, c));
    ncorr_table *labelled = NULL, *earlier = *all;
    example_check(ncorr_table_copy(ctx, part, order + 1, &labelled));
    const ncorr_table *const parts[] = {earlier, labelled};
    example_check(ncorr_table_concatenate(ctx, parts + !earlier, earlier ? 2 : 1, NULL, all));
    ncorr_table_free(earlier);
    ncorr_table_free(labelled);
    ncorr_table_free(part);
}

/* Gives `table` a column `name` with the `annotation` of the unit that its column `ids` holds. */
static void look_up(ncorr_table *table, const char *ids, const ncorr_table *units,
                    const char *annotation, const char *name)
{
    ncorr_context *ctx = example_run.ctx;
    const size_t count = ncorr_table_row_count(table);
    ncorr_table *keys = NULL, *joined = NULL;
    example_check(ncorr_table_copy(ctx, table, ids, &keys));
    example_check(
        ncorr_table_join(ctx, keys, units, example_text("%s=unit_id", ids), NULL, &joined));
    const char *const *texts = ncorr_table_texts(joined, annotation);
    if (texts != NULL || count == 0)
        example_check(ncorr_table_set_texts(ctx, table, name, texts, count));
    else
        example_check(ncorr_table_set_numbers(ctx, table, name,
                                              ncorr_table_numbers(joined, annotation), count));
    ncorr_table_free(keys);
    ncorr_table_free(joined);
}

void example_label_ends(ncorr_table *pairs, const char *first, const char *second)
{
    ncorr_table *units = example_unit_table("unit_id,area,quality");
    for (int k = 0; k < 4; k++) {
        const char *end = k % 2 ? second : first, *label = k / 2 ? "quality" : "area";
        look_up(pairs, end, units, label, example_text("%s_%s", end, label));
    }
    ncorr_table_free(units);
}

ncorr_table *example_add_unit_names(const ncorr_table *table)
{
    static const char *const columns[][2] = {{"unit_id", "unit_name"},
                                             {"source", "source_name"},
                                             {"target", "target_name"},
                                             {"first", "first_name"},
                                             {"second", "second_name"}};
    if (ncorr_table_texts(example_current_units(), "unit_name") == NULL)
        return NULL;
    ncorr_table *units = example_unit_table("unit_id"), *named = NULL;
    for (size_t k = 0; k < sizeof columns / sizeof *columns; k++) {
        if (ncorr_table_integers(table, columns[k][0]) == NULL ||
            ncorr_table_column_type(table, columns[k][1]) != NCORR_COLUMN_ABSENT)
            continue;
        if (named == NULL)
            example_check(ncorr_table_copy(example_run.ctx, table, NULL, &named));
        look_up(named, columns[k][0], units, "unit_name", columns[k][1]);
    }
    ncorr_table_free(units);
    return named;
}

ncorr_table *example_estimate_row(ncorr_test_result result)
{
    ncorr_context *ctx = example_run.ctx;
    ncorr_table *row = NULL;
    example_check(ncorr_table_create(ctx, 1, &row));
    example_check(ncorr_table_set_numbers(ctx, row, "estimate", &result.estimate, 1));
    example_check(ncorr_table_set_numbers(ctx, row, "low", &result.low, 1));
    example_check(ncorr_table_set_numbers(ctx, row, "high", &result.high, 1));
    example_check(
        ncorr_table_set_integers(ctx, row, "count", &(int64_t){(int64_t)result.count}, 1));
    return row;
}

bool example_varies(const ncorr_table *table, const char *column)
{
    const double *values = ncorr_table_numbers(table, column);
    double lowest = INFINITY, highest = -INFINITY;
    for (size_t k = 0; values != NULL && k < ncorr_table_row_count(table); k++) {
        lowest = fmin(lowest, values[k]);
        highest = fmax(highest, values[k]);
    }
    return lowest < highest;
}

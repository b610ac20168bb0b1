/* Small changes to tables on their way to a file. */
#include "common/internal.h"

void command_copy_columns(const ncorr_table *from, const char *columns, ncorr_table *to)
{
    const size_t count = ncorr_table_row_count(from);
    double *values = command_allocate(count, sizeof *values);
    for (char *name = strtok(command_text("%s", columns), ","); name; name = strtok(NULL, ",")) {
        const double *given = ncorr_table_numbers(from, name);
        const bool is_time =
            strstr(",lag,width,latency,time_constant,", command_text(",%s,", name));
        for (size_t k = 0; given != NULL && k < count; k++)
            values[k] = is_time ? round(1e9 * given[k]) / 1e6 : given[k];
        if (given != NULL)
            command_check(ncorr_table_set_numbers(command_state.ctx, to,
                                                  command_text("%s%s", name, is_time ? "_ms" : ""),
                                                  values, count));
    }
}

void command_append(ncorr_table **all, ncorr_table *part, const char *const *labels)
{
    ncorr_context *ctx = command_state.ctx;
    const size_t count = ncorr_table_row_count(part);
    const char **texts = command_allocate(count, sizeof *texts), *order = "";
    const size_t own_columns = ncorr_table_column_count(part);
    for (; *labels != NULL; labels += 2) {
        for (size_t row = 0; row < count; row++)
            texts[row] = labels[1];
        command_check(ncorr_table_set_texts(ctx, part, labels[0], texts, count));
        order = command_text("%s,%s", order, labels[0]);
    }
    for (size_t c = 0; c < own_columns; c++)
        order = command_text("%s,%s", order, ncorr_table_column_name(part, c));
    ncorr_table *labelled = NULL, *earlier = *all;
    command_check(ncorr_table_copy(ctx, part, order + 1, &labelled));
    const ncorr_table *const parts[] = {earlier, labelled};
    command_check(ncorr_table_concatenate(ctx, parts + !earlier, earlier ? 2 : 1, NULL, all));
    ncorr_table_free(earlier);
    ncorr_table_free(labelled);
    ncorr_table_free(part);
}

/* Gives `table` a column `name` with the `annotation` of the unit that its column `ids` holds. */
static void look_up(ncorr_table *table, const char *ids, const ncorr_table *units,
                    const char *annotation, const char *name)
{
    ncorr_context *ctx = command_state.ctx;
    const size_t count = ncorr_table_row_count(table);
    ncorr_table *keys = NULL, *joined = NULL;
    command_check(ncorr_table_copy(ctx, table, ids, &keys));
    command_check(
        ncorr_table_join(ctx, keys, units, command_text("%s=unit_id", ids), NULL, &joined));
    const char *const *texts = ncorr_table_texts(joined, annotation);
    if (texts != NULL || count == 0)
        command_check(ncorr_table_set_texts(ctx, table, name, texts, count));
    else
        command_check(ncorr_table_set_numbers(ctx, table, name,
                                              ncorr_table_numbers(joined, annotation), count));
    ncorr_table_free(keys);
    ncorr_table_free(joined);
}

void command_label_ends(ncorr_table *pairs, const char *first, const char *second)
{
    ncorr_table *units = command_unit_table("unit_id,area,quality");
    for (int k = 0; k < 4; k++) {
        const char *end = k % 2 ? second : first, *label = k / 2 ? "quality" : "area";
        look_up(pairs, end, units, label, command_text("%s_%s", end, label));
    }
    ncorr_table_free(units);
}

ncorr_table *command_add_unit_names(const ncorr_table *table)
{
    static const char *const columns[][2] = {{"unit_id", "unit_name"},
                                             {"source", "source_name"},
                                             {"target", "target_name"},
                                             {"first", "first_name"},
                                             {"second", "second_name"}};
    if (ncorr_table_texts(command_current_units(), "unit_name") == NULL)
        return NULL;
    ncorr_table *units = command_unit_table("unit_id"), *named = NULL;
    for (size_t k = 0; k < sizeof columns / sizeof *columns; k++) {
        if (ncorr_table_integers(table, columns[k][0]) == NULL ||
            ncorr_table_column_type(table, columns[k][1]) != NCORR_COLUMN_ABSENT)
            continue;
        if (named == NULL)
            command_check(ncorr_table_copy(command_state.ctx, table, NULL, &named));
        look_up(named, columns[k][0], units, "unit_name", columns[k][1]);
    }
    ncorr_table_free(units);
    return named;
}

bool command_varies(const ncorr_table *table, const char *column)
{
    const double *values = ncorr_table_numbers(table, column);
    double lowest = INFINITY, highest = -INFINITY;
    for (size_t k = 0; values != NULL && k < ncorr_table_row_count(table); k++) {
        lowest = fmin(lowest, values[k]);
        highest = fmax(highest, values[k]);
    }
    return lowest < highest;
}

const char *command_depth_column(const ncorr_table *units)
{
    return command_varies(units, "depth") ? "depth" : command_varies(units, "y") ? "y" : NULL;
}

/* Missing values come last. */
static int compare_cells(const ncorr_table *table, const char *column, size_t a, size_t b)
{
    const char *const *texts = ncorr_table_texts(table, column);
    const double *numbers = ncorr_table_numbers(table, column);
    if (texts != NULL)
        return strcmp(texts[a], texts[b]);
    const double first = numbers ? fmin(numbers[a], INFINITY) : 0,
                 second = numbers ? fmin(numbers[b], INFINITY) : 0;
    return (first > second) - (first < second);
}

static const ncorr_table *sorted_units;
static const char *sorted_depth;

static int by_depth(const void *a, const void *b)
{
    const size_t first = *(const size_t *)a, second = *(const size_t *)b;
    const char *const columns[] = {"probe", "shank", sorted_depth};
    int order = 0;
    for (size_t k = 0; order == 0 && k < sizeof columns / sizeof *columns; k++)
        order = compare_cells(sorted_units, columns[k], first, second);
    return order ? order : (first > second) - (first < second);
}

size_t *command_places_by_depth(const ncorr_table *units)
{
    const size_t count = ncorr_table_row_count(units);
    size_t *order = command_allocate(count, sizeof *order),
           *places = command_allocate(count, sizeof *places);
    for (size_t unit = 0; unit < count; unit++)
        order[unit] = unit;
    sorted_units = units;
    sorted_depth = command_depth_column(units);
    if (sorted_depth != NULL)
        qsort(order, count, sizeof *order, by_depth);
    for (size_t place = 0; place < count; place++)
        places[order[place]] = place;
    return places;
}

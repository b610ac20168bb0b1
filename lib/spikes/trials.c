#include "spikes/trials.h"

#include "core/lookalikes.h"
#include <string.h>

static ncorr_status require_times(ncorr_context *ctx, const ncorr_table *table, const char *name,
                                  const double **times)
{
    const nci_column *column = NULL;
    NCI_TRY(nci_table_require(ctx, table, name, &column));
    *times = column->numbers;
    if (*times == NULL)
        return NCI_FAIL(ctx, NCORR_ERROR_DATA, "column '%s' holds text, not seconds", name);
    return NCORR_OK;
}

static ncorr_status check_times(ncorr_context *ctx, const ncorr_table *table)
{
    const double *starts = NULL;
    const double *stops = NULL;
    NCI_TRY(require_times(ctx, table, "start_time", &starts));
    NCI_TRY(require_times(ctx, table, "stop_time", &stops));
    for (size_t k = 0; k < table->rows; k++)
        if (!isfinite(starts[k]) || !isfinite(stops[k]) || stops[k] <= starts[k])
            return NCI_FAIL(ctx, NCORR_ERROR_DATA,
                            "the trial at index %zu has start_time %.10g and stop_time %.10g; it "
                            "must stop after it starts",
                            k, starts[k], stops[k]);
    return NCORR_OK;
}

static ncorr_status build(ncorr_context *ctx, const ncorr_table *table, const size_t *rows,
                          size_t count, const char *columns, ncorr_trials **out)
{
    if (count == 0)
        return NCI_FAIL(ctx, NCORR_ERROR_DATA, "there are no trials");
    NCI_AUTO ncorr_trials *trials = NULL;
    NCI_NEW_HANDLE(ctx, trials);
    trials->count = count;
    trials->left_out = table->rows - count;
    NCI_TRY(nci_table_take_rows(ctx, &trials->pool, table, rows, count, &trials->table));
    trials->starts = ncorr_table_numbers(trials->table, "start_time");
    trials->stops = ncorr_table_numbers(trials->table, "stop_time");
    NCI_ASSIGN_OR_RETURN(trials->condition_columns,
                         nci_copy_text(ctx, &trials->pool, columns, strlen(columns)));
    NCI_TRY(nci_table_group(ctx, &trials->pool, trials->table, columns, &trials->conditions));
    *out = nci_take(&trials);
    return NCORR_OK;
}

ncorr_status nci_trials_take(ncorr_context *ctx, const ncorr_trials *trials, const size_t *rows,
                             size_t count, ncorr_trials **out)
{
    NCI_TRY(build(ctx, trials->table, rows, count, trials->condition_columns, out));
    (*out)->left_out += trials->left_out;
    (*out)->windowed = trials->windowed;
    (*out)->window_start = trials->window_start;
    (*out)->window_stop = trials->window_stop;
    return NCORR_OK;
}

ncorr_status ncorr_trials_from_table(ncorr_context *ctx, const ncorr_table *table,
                                     const char *condition_columns, ncorr_trials **out)
{
    NCI_ENTER_NEW(ctx, out);
    NCI_REQUIRE_GIVEN(ctx, table);
    NCI_TRY(check_times(ctx, table));
    if (condition_columns == NULL)
        condition_columns = nci_table_find(table, "condition") ? "condition" : "";
    NCI_SCRATCH(scratch, ctx);
    nci_groups conditions;
    size_t *kept = NULL;
    NCI_TRY(nci_table_group(ctx, &scratch, table, condition_columns, &conditions));
    NCI_ALLOC(ctx, &scratch, kept, table->rows);
    size_t count = 0;
    for (size_t row = 0; row < table->rows; row++)
        if (conditions.of_row[row] >= 0)
            kept[count++] = row;
    if (count == 0 && table->rows > 0)
        return NCI_FAIL(ctx, NCORR_ERROR_DATA,
                        "%s is empty in all %zu trials; fill it in, remove it, or group the trials "
                        "by another column",
                        condition_columns, table->rows);
    if (count < table->rows)
        nci_warn(ctx, "%zu of %zu trials have no value of %s and are left out", table->rows - count,
                 table->rows, condition_columns);
    NCI_TRY(nci_warn_of_lookalikes(ctx, "conditions", conditions.names, conditions.count, true));
    return build(ctx, table, kept, count, condition_columns, out);
}

ncorr_status ncorr_trials_create(ncorr_context *ctx, const double *starts, const double *stops,
                                 const int64_t *conditions, size_t count, ncorr_trials **out)
{
    NCI_ENTER_NEW(ctx, out);
    NCI_AUTO ncorr_table *table = NULL;
    NCI_TRY(ncorr_table_create(ctx, count, &table));
    NCI_TRY(ncorr_table_set_numbers(ctx, table, "start_time", starts, count));
    NCI_TRY(ncorr_table_set_numbers(ctx, table, "stop_time", stops, count));
    if (conditions != NULL)
        NCI_TRY(ncorr_table_set_integers(ctx, table, "condition", conditions, count));
    return ncorr_trials_from_table(ctx, table, NULL, out);
}

void nci_warn_of_cut(ncorr_context *ctx, double shortest, double longest)
{
    nci_warn(ctx,
             "trials last from %g to %g s and are cut to the shortest; set a window to choose "
             "another length",
             shortest, longest);
}

static double shortest_length(ncorr_context *ctx, const ncorr_trials *trials)
{
    double shortest = INFINITY;
    double longest = 0;
    for (size_t k = 0; k < trials->count; k++) {
        shortest = fmin(shortest, trials->stops[k] - trials->starts[k]);
        longest = fmax(longest, trials->stops[k] - trials->starts[k]);
    }
    if (longest - shortest > NCI_TRIAL_ROUNDING)
        nci_warn_of_cut(ctx, shortest, longest);
    return shortest;
}

ncorr_status ncorr_trials_window(ncorr_context *ctx, const ncorr_trials *trials, double start,
                                 double stop, ncorr_trials **out)
{
    NCI_ENTER_NEW(ctx, out);
    NCI_REQUIRE_GIVEN(ctx, trials);
    if (isnan(stop))
        stop = shortest_length(ctx, trials);
    NCI_REQUIRE(ctx, isfinite(start) && isfinite(stop) && stop > start,
                "the window runs from %g to %g s; it must stop after it starts", start, stop);
    NCI_TRY(nci_trials_take(ctx, trials, NULL, trials->count, out));
    (*out)->windowed = true;
    (*out)->window_start = start;
    (*out)->window_stop = stop;
    return NCORR_OK;
}

size_t ncorr_trials_count(const ncorr_trials *trials)
{
    return trials ? trials->count : 0;
}

size_t ncorr_trials_condition_count(const ncorr_trials *trials)
{
    return trials ? trials->conditions.count : 0;
}

const int64_t *ncorr_trials_conditions(const ncorr_trials *trials)
{
    return trials ? trials->conditions.of_row : NULL;
}

const char *ncorr_trials_condition_name(const ncorr_trials *trials, size_t condition)
{
    return condition < ncorr_trials_condition_count(trials) ? trials->conditions.names[condition]
                                                            : NULL;
}

const ncorr_table *ncorr_trials_table(const ncorr_trials *trials)
{
    return trials ? trials->table : NULL;
}

void ncorr_trials_free(ncorr_trials *trials)
{
    nci_handle_free(trials);
}

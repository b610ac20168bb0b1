/* Tables of trials: finds their times and conditions, and converts the times to seconds. */
#include "spikes/trials.h"
#include "io/tables/tables.h"

static const char *row_word(const nci_text_table *source)
{
    return source->lines ? "line" : "row";
}

static size_t row_number(const nci_text_table *source, size_t row)
{
    return source->lines ? source->lines[row] : row;
}

/* A table on its way to trials. */
typedef struct trial_table {
    const nci_text_table *source;
    const ncorr_trials_read_options *options;
    nci_header header;
    double *starts;
    double *stops;
} trial_table;

/* NaN where a time is missing. */
static ncorr_status read_seconds(ncorr_context *ctx, const trial_table *trials, nci_match match,
                                 double *seconds)
{
    const nci_text_table *source = trials->source;
    const size_t rows = source->table->rows;
    const nci_column *column = &source->table->columns[match.column];
    ncorr_time_unit unit = NCORR_TIME_AUTO;
    double per_second = 1;
    NCI_TRY(
        nci_column_time_unit(ctx, trials->header.names, match, trials->options->time_unit, &unit));
    NCI_TRY(nci_per_second(ctx, unit, trials->options->sample_rate, &per_second));
    const size_t stray = column->texts ? nci_first_text(column->texts, rows) : NCI_NO_ROW;
    for (size_t row = 0; row < rows; row++) {
        if (column->texts != NULL && (stray == NCI_NO_ROW ? *column->texts[row] : row == stray))
            return NCI_FAIL(ctx, NCORR_ERROR_DATA,
                            "%s %zu: %s '%.60s' is not a number; correct it or remove the row",
                            row_word(source), row_number(source, row), column->name,
                            column->texts[row]);
        seconds[row] = column->texts ? NAN : column->numbers[row] / per_second;
        if (isinf(seconds[row]))
            return NCI_FAIL(ctx, NCORR_ERROR_DATA,
                            "%s %zu: %s is infinite; fill it in or remove the row",
                            row_word(source), row_number(source, row), column->name);
    }
    return NCORR_OK;
}

static ncorr_status check_time_units(ncorr_context *ctx, const trial_table *trials, nci_match start,
                                     nci_match stop, bool by_duration)
{
    if (!trials->options->time_unit &&
        ((start.time_unit > NCORR_TIME_SECONDS && !stop.time_unit) ||
         (stop.time_unit > NCORR_TIME_SECONDS && !start.time_unit && !by_duration)))
        return NCI_BAD_FORMAT(ctx, "only one of '%s' and '%s' names its time unit; name it in both",
                              trials->header.names[start.column],
                              trials->header.names[stop.column]);
    return NCORR_OK;
}

/* A column that the caller named keeps its name, since it says which event starts the trials. */
static void give_standard_name(const trial_table *trials, nci_match match, const char *name)
{
    if (!match.named && nci_table_find(trials->source->table, name) == NULL)
        trials->source->table->columns[match.column].name = name;
}

static ncorr_status read_times(ncorr_context *ctx, const trial_table *trials)
{
    const size_t rows = trials->source->table->rows;
    const nci_match duration = nci_find_role(&trials->header, NCI_ROLE_DURATION);
    nci_match start, stop = nci_find_role(&trials->header, NCI_ROLE_STOP);
    const bool by_duration = duration.column != NCI_NO_COLUMN &&
                             (stop.column == NCI_NO_COLUMN || (duration.named && !stop.named));
    NCI_TRY(nci_require_role(ctx, &trials->header, NCI_ROLE_START, &start));
    NCI_TRY(read_seconds(ctx, trials, start, trials->starts));
    for (size_t row = 0; row < rows; row++)
        trials->stops[row] = NAN;
    if (by_duration || stop.column != NCI_NO_COLUMN || trials->options->default_length == 0) {
        const ncorr_status found = nci_require_role(
            ctx, &trials->header, by_duration ? NCI_ROLE_DURATION : NCI_ROLE_STOP, &stop);
        if (found != NCORR_OK && stop.column == NCI_NO_COLUMN)
            nci_prefix_error(ctx, "without a window (--window), trials need their stops");
        NCI_TRY(found);
        NCI_TRY(check_time_units(ctx, trials, start, stop, by_duration));
        NCI_TRY(read_seconds(ctx, trials, stop, trials->stops));
        if (!by_duration)
            give_standard_name(trials, stop, "stop_time");
    }
    give_standard_name(trials, start, "start_time");
    for (size_t row = 0; by_duration && row < rows; row++)
        trials->stops[row] += trials->starts[row];
    return NCORR_OK;
}

/* Lists the rows that have both times. */
static ncorr_status keep_complete(ncorr_context *ctx, const trial_table *trials, size_t *kept,
                                  size_t *count)
{
    const nci_text_table *source = trials->source;
    const size_t rows = source->table->rows;
    size_t first_lost = NCI_NO_ROW;
    for (size_t row = 0; row < rows; row++) {
        if (isnan(trials->stops[row]) && trials->options->default_length > 0)
            trials->stops[row] = trials->starts[row] + trials->options->default_length;
        if (trials->stops[row] <= trials->starts[row])
            return NCI_FAIL(ctx, NCORR_ERROR_DATA,
                            "%s %zu: stop_time %.10g is not after start_time %.10g; correct it or "
                            "remove the row",
                            row_word(source), row_number(source, row), trials->stops[row],
                            trials->starts[row]);
        if (isnan(trials->stops[row] - trials->starts[row]))
            first_lost = NCI_MIN(first_lost, row);
        else
            kept[(*count)++] = row;
    }
    if (*count == rows)
        return NCORR_OK;
    const char *what = isnan(trials->starts[first_lost]) ? "start_time" : "stop_time";
    if (*count == 0)
        return NCI_FAIL(ctx, NCORR_ERROR_DATA,
                        "%s %zu: %s is missing, and no trial has both times; fill them in",
                        row_word(source), row_number(source, first_lost), what);
    nci_warn(ctx,
             "%zu of %zu trials lack a time and are left out; the first is at %s %zu, whose %s is "
             "missing",
             rows - *count, rows, row_word(source), row_number(source, first_lost), what);
    return NCORR_OK;
}

/* The column keeps its own name too, since the caller may ask for conditions by it. */
static ncorr_status add_standard_name(ncorr_context *ctx, const trial_table *trials, nci_role role)
{
    NCI_SCRATCH(scratch, ctx);
    ncorr_table *table = trials->source->table;
    nci_match match = nci_find_role(&trials->header, role);
    if (!match.weak && (role != NCI_ROLE_TRIAL || match.column != NCI_NO_COLUMN))
        match = nci_choose_role(ctx, &trials->header, role);
    if (match.column == NCI_NO_COLUMN)
        return NCORR_OK;
    nci_column copy = table->columns[match.column];
    if (match.weak) {
        /* A repeat that is counted within each condition does not identify a trial. */
        nci_groups values;
        if (strchr(copy.name, ',') != NULL)
            return NCORR_OK;
        NCI_TRY(nci_table_group(ctx, &scratch, table, copy.name, &values));
        if (values.count < table->rows)
            return NCORR_OK;
    }
    copy.name = nci_role_name(role);
    return nci_table_set_from(ctx, table, &copy, NULL);
}

ncorr_status nci_trials_from_columns(ncorr_context *ctx, const nci_text_table *source,
                                     const ncorr_trials_read_options *options, ncorr_trials **out)
{
    NCI_SCRATCH(scratch, ctx);
    ncorr_table *table = source->table;
    trial_table trials = {.source = source, .options = options};
    size_t *kept = NULL, count = 0;
    NCI_TRY(nci_header_of(ctx, &scratch, table, options->columns, &trials.header));
    NCI_ALLOC(ctx, &scratch, trials.starts, table->rows);
    NCI_ALLOC(ctx, &scratch, trials.stops, table->rows);
    NCI_ALLOC(ctx, &scratch, kept, table->rows);
    NCI_TRY(read_times(ctx, &trials));
    NCI_TRY(keep_complete(ctx, &trials, kept, &count));
    NCI_TRY(ncorr_table_set_numbers(ctx, table, "start_time", trials.starts, table->rows));
    NCI_TRY(ncorr_table_set_numbers(ctx, table, "stop_time", trials.stops, table->rows));
    NCI_TRY(add_standard_name(ctx, &trials, NCI_ROLE_TRIAL));
    NCI_TRY(add_standard_name(ctx, &trials, NCI_ROLE_CONDITION));
    const ncorr_table *complete = NULL;
    NCI_TRY(nci_table_take_rows(ctx, &scratch, table, kept, count, &complete));
    NCI_TRY(ncorr_trials_from_table(ctx, complete, options->condition_columns, out));
    (*out)->left_out += table->rows - count;
    return NCORR_OK;
}

ncorr_status nci_text_parse_trials(ncorr_context *ctx, nci_bytes bytes,
                                   const ncorr_trials_read_options *options, ncorr_trials **out)
{
    NCI_SCRATCH(scratch, ctx);
    nci_naming naming;
    nci_text_table parsed;
    NCI_TRY(nci_naming_parse(ctx, &scratch, options->columns, &naming));
    NCI_TRY(nci_text_parse_table(ctx, &scratch, bytes,
                                 &(nci_header_test){nci_is_trial_header, &naming, "start_time"},
                                 &parsed));
    const ncorr_status status = nci_trials_from_columns(ctx, &parsed, options, out);
    ncorr_table_free(parsed.table);
    return status;
}

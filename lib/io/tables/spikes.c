/* Spikes from rows of (unit, time) or (unit, trial, time in the trial). */
#include "io/tables/sites.h"
#include "io/tables/time_columns.h"
#include "io/text/plain_rows.h"

enum { PROGRESS_ROWS = 1 << 20, GUESS_ROWS = 1000 };

typedef struct spike_columns {
    nci_csv csv;
    nci_header header;
    nci_keys units;
    nci_keys trials;
    bool trials_are_doubtful;
    nci_match time;
    double *times;
    size_t count;
    const char **unit_names; /* sorted; NULL if the units are numbered */
} spike_columns;

/* Without a header, two columns can be told apart if only one of them has fractions. */
static ncorr_status name_bare_columns(ncorr_context *ctx, nci_csv *csv)
{
    bool has_fraction[2] = {false, false};
    for (size_t row = 0; csv->width == 2 && row < GUESS_ROWS; row++) {
        NCI_TRY(nci_csv_next(ctx, csv));
        for (size_t c = 0; c < 2 && csv->rows.count > 0; c++) {
            nci_number number;
            bool is_number = false;
            NCI_TRY(nci_csv_number(ctx, csv, c, &number, &is_number));
            has_fraction[c] = has_fraction[c] || (is_number && !number.whole);
        }
    }
    if (has_fraction[0] == has_fraction[1])
        return NCI_BAD_FORMAT(ctx, "it has no header to tell units from times; add a first row "
                                   "such as unit_id,time_s");
    csv->names[has_fraction[0]] = "unit_id";
    csv->names[has_fraction[1]] = "time";
    csv->rows = csv->body;
    return NCORR_OK;
}

static ncorr_status find_columns(ncorr_context *ctx, spike_columns *table)
{
    nci_csv *csv = &table->csv;
    if (csv->header_line == 0)
        NCI_TRY(name_bare_columns(ctx, csv));
    nci_match unit, trial = nci_find_role(&table->header, NCI_ROLE_TRIAL);
    NCI_TRY(nci_require_role(ctx, &table->header, NCI_ROLE_UNIT, &unit));
    NCI_TRY(nci_require_role(ctx, &table->header, NCI_ROLE_TIME, &table->time));
    table->units = (nci_keys){.column = unit.column, .title = csv->names[unit.column]};
    table->trials.column = trial.column;
    table->trials_are_doubtful = trial.weak;
    if (trial.column != NCI_NO_COLUMN) {
        NCI_TRY(nci_require_role(ctx, &table->header, NCI_ROLE_TRIAL, &trial));
        table->trials.title = csv->names[trial.column];
    }
    return NCORR_OK;
}

static ncorr_status read_key(ncorr_context *ctx, nci_pool *pool, nci_csv *csv, size_t row,
                             nci_keys *key)
{
    const nci_cell cell = csv->rows.cells[key->column];
    const size_t line = csv->rows.line;
    nci_number number;
    bool is_number = false;
    NCI_TRY(nci_csv_number(ctx, csv, key->column, &number, &is_number));
    if (!is_number && nci_is_missing(cell.text))
        return NCI_FAIL(ctx, NCORR_ERROR_DATA, "line %zu has no %s; fill it in or remove the row",
                        line, key->title);
    if (row > 0 && is_number != (key->labels.count == 0))
        return nci_refuse_mixed_ids(ctx, line, key->title, cell.text);
    if (!is_number)
        return nci_labels_add_cell(ctx, pool, &key->labels, cell, &key->values[row]);
    if (!number.whole)
        return nci_refuse_id(ctx, line, key->title, cell.text);
    key->values[row] = number.integer;
    return NCORR_OK;
}

static ncorr_status read_time(ncorr_context *ctx, nci_csv *csv, size_t column, double *time)
{
    nci_number number;
    bool is_number = false;
    NCI_TRY(nci_csv_number(ctx, csv, column, &number, &is_number));
    if (is_number && isfinite(number.value)) {
        *time = number.value;
        return NCORR_OK;
    }
    const nci_bytes text = csv->rows.cells[column].text;
    if (text.size == 0)
        return NCI_FAIL(ctx, NCORR_ERROR_DATA,
                        "line %zu has no %s; fill it in or remove the row, or copy the file again "
                        "if it is truncated",
                        csv->rows.line, csv->names[column]);
    return NCI_FAIL(ctx, NCORR_ERROR_DATA,
                    "line %zu: %s '%.*s' is not a finite number; correct it or remove the row",
                    csv->rows.line, csv->names[column], NCI_SHOWN(text));
}

static ncorr_status read_rows(ncorr_context *ctx, nci_pool *pool, spike_columns *table)
{
    nci_csv *csv = &table->csv;
    nci_plain_rows plain = {.unit_column = table->units.column,
                            .trial_column = table->trials.column,
                            .time_column = table->time.column};
    NCI_TRY(nci_plain_rows_parse(ctx, pool, csv, &plain));
    table->times = plain.times;
    table->units.values = plain.units;
    table->trials.values = plain.trials;
    const double size = (double)(csv->rows.end - csv->body.at);
    for (size_t slow_rows = 1;; slow_rows++, table->count++) {
        if (table->units.labels.count + table->trials.labels.count == 0)
            table->count += nci_plain_rows_take(&plain, &csv->rows, table->count);
        NCI_TRY(nci_csv_next(ctx, csv));
        if (csv->rows.count == 0)
            break;
        NCI_TRY(read_key(ctx, pool, csv, table->count, &table->units));
        NCI_TRY(read_time(ctx, csv, table->time.column, &table->times[table->count]));
        if (table->trials.column != NCI_NO_COLUMN)
            NCI_TRY(read_key(ctx, pool, csv, table->count, &table->trials));
        if (slow_rows % PROGRESS_ROWS == 0)
            NCI_TRY(nci_progress(ctx, "reading", (double)(csv->rows.at - csv->body.at) / size));
    }
    if (table->count == 0)
        return NCI_FAIL(ctx, NCORR_ERROR_DATA, "it has a header but no spikes; export it again");
    return table->count >= PROGRESS_ROWS ? nci_progress(ctx, "reading", 1) : NCORR_OK;
}

/* These columns are rare, so they get a pass of their own. */
static ncorr_status split_by_site(ncorr_context *ctx, nci_pool *pool, spike_columns *table,
                                  const ncorr_table **described)
{
    nci_csv *csv = &table->csv;
    nci_sites sites;
    NCI_TRY(nci_sites_open(ctx, pool, &table->header, table->count, &sites));
    csv->rows = csv->body;
    for (size_t row = 0; row < table->count && sites.count > 0; row++) {
        NCI_TRY(nci_csv_next(ctx, csv));
        for (nci_keys *site = sites.keys; site < sites.keys + sites.count; site++)
            NCI_TRY(nci_sites_add(ctx, pool, site, row, csv->rows.cells[site->column].text));
        if ((row + 1) % PROGRESS_ROWS == 0)
            NCI_TRY(nci_progress(ctx, "reading sites", (double)row / (double)table->count));
    }
    return nci_sites_split(ctx, pool, &sites, table->count, &table->units, described);
}

static ncorr_status sort_names(ncorr_context *ctx, nci_pool *pool, const nci_keys *key,
                               size_t count, const char ***names)
{
    return key->labels.count == 0
               ? NCORR_OK
               : nci_labels_sort(ctx, pool, &key->labels, key->values, count, names);
}

/* The units that the spikes name or number, and those that only the unit table lists. */
static ncorr_status list_units(ncorr_context *ctx, nci_pool *pool, const ncorr_table *listed,
                               spike_columns *table, ncorr_spike_arrays *arrays)
{
    nci_keys *key = &table->units;
    const bool named = key->labels.count > 0;
    const nci_column *column = nci_table_find(listed, named ? "unit_name" : "unit_id");
    if (column == NULL || column->type != (named ? NCORR_COLUMN_TEXT : NCORR_COLUMN_INTEGER))
        return sort_names(ctx, pool, key, table->count, &table->unit_names);
    int64_t *distinct = NULL, *ids = NULL;
    size_t firing = 0, all = 0;
    NCI_TRY(nci_list_distinct(ctx, pool, key->values, table->count, &distinct, &firing));
    NCI_ALLOC_RAW(ctx, pool, ids, firing + listed->rows);
    memcpy(ids, distinct, firing * sizeof *ids);
    for (size_t row = 0; row < listed->rows; row++)
        if (named)
            NCI_TRY(nci_labels_add(ctx, pool, &key->labels, nci_bytes_of(column->texts[row]),
                                   &ids[firing + row]));
        else
            ids[firing + row] = column->integers[row];
    NCI_TRY(nci_list_distinct(ctx, pool, ids, firing + listed->rows, &distinct, &all));
    if (all == firing + listed->rows && all > firing)
        return NCI_FAIL(ctx, NCORR_ERROR_DATA,
                        "none of its units is in the unit table; give both tables the same ids");
    if (all > firing)
        nci_warn(ctx, "%zu of the %zu units in the unit table have no spikes", all - firing,
                 listed->rows);
    arrays->unit_ids = distinct;
    arrays->unit_count = all;
    return sort_names(ctx, pool, key, table->count, &table->unit_names);
}

/* Converts the times to seconds on the recording's clock. */
static ncorr_status place_in_trials(ncorr_context *ctx, nci_pool *pool, spike_columns *table,
                                    double per_second, const ncorr_trials *trials)
{
    nci_trial_spikes relative = {table->count, table->times, table->trials.values, NULL};
    bool on_one_clock = false;
    NCI_TRY(sort_names(ctx, pool, &table->trials, table->count, &relative.trial_names));
    for (size_t k = 0; k < table->count; k++)
        table->times[k] /= per_second;
    if (table->trials_are_doubtful)
        NCI_TRY(nci_trials_take_turns(ctx, &relative, &on_one_clock));
    return on_one_clock ? NCORR_OK : nci_place_in_trials(ctx, &relative, trials);
}

static ncorr_status parse_rows(ncorr_context *ctx, nci_pool *pool, spike_columns *table,
                               nci_read_options options, ncorr_spikes **out)
{
    ncorr_time_unit unit = NCORR_TIME_AUTO;
    double per_second = 1;
    const ncorr_table *sites = NULL;
    const bool is_sonata = strcmp(table->units.title, "node_ids") == 0 &&
                           strcmp(table->csv.names[table->time.column], "timestamps") == 0;
    if (is_sonata && options.time_unit == NCORR_TIME_AUTO)
        options.time_unit = NCORR_TIME_MILLISECONDS;
    NCI_TRY(nci_column_time_unit(ctx, table->csv.names, table->time, options.time_unit, &unit));
    NCI_TRY(nci_per_second(ctx, unit, options.sample_rate, &per_second));
    NCI_TRY(read_rows(ctx, pool, table));
    NCI_TRY(split_by_site(ctx, pool, table, &sites));

    ncorr_spike_arrays arrays = {
        .spike_count = table->count, .seconds = table->times, .spike_units = table->units.values};
    NCI_TRY(list_units(ctx, pool, options.units, table, &arrays));
    if (table->trials.column != NCI_NO_COLUMN) {
        unit = options.time_unit = NCORR_TIME_SECONDS;
        NCI_TRY(place_in_trials(ctx, pool, table, per_second, options.trials));
    }
    NCI_AUTO ncorr_spikes *spikes = NULL;
    NCI_TRY(nci_recording_build(ctx, arrays, unit, &options, &spikes));
    if (table->unit_names != NULL)
        NCI_TRY(nci_name_units(ctx, spikes, table->unit_names));
    if (sites != NULL) {
        NCI_QUIET(ctx); /* Silent units have no row there. */
        NCI_TRY(nci_spikes_annotate_in_place(ctx, spikes, sites));
    }
    *out = nci_take(&spikes);
    return NCORR_OK;
}

static bool has_no_role(const nci_header *header)
{
    const nci_role roles[] = {NCI_ROLE_UNIT, NCI_ROLE_TIME, NCI_ROLE_START, NCI_ROLE_TRIAL};
    for (size_t k = 0; k < NCI_COUNT(roles); k++)
        if (nci_find_role(header, roles[k]).column != NCI_NO_COLUMN)
            return false;
    return true;
}

/* Axion's spike lists end with a table of another shape, which describes the plate. */
static void cut_axion_footer(nci_csv *csv)
{
    static const char footer[] = "\nWell Information";
    for (size_t c = 0; c < csv->width; c++) {
        const char *found = strcmp(csv->names[c], "Electrode") == 0
                                ? memmem(csv->body.at, (size_t)(csv->body.end - csv->body.at),
                                         footer, strlen(footer))
                                : NULL;
        if (found != NULL)
            csv->rows.end = csv->body.end = found + 1;
    }
}

ncorr_status nci_text_parse_spikes(ncorr_context *ctx, nci_bytes bytes,
                                   const ncorr_spikes_read_options *options, ncorr_spikes **out)
{
    NCI_SCRATCH(scratch, ctx);
    spike_columns table = {0};
    nci_naming naming;
    NCI_TRY(nci_naming_parse(ctx, &scratch, options->columns, &naming));
    NCI_TRY(nci_csv_open(ctx, &scratch, bytes,
                         &(nci_header_test){nci_is_spike_header, &naming, NULL}, &table.csv));
    cut_axion_footer(&table.csv);
    table.header = (nci_header){table.csv.names, table.csv.width, &naming};
    const ncorr_status as_rows = find_columns(ctx, &table);
    if (as_rows == NCORR_OK)
        return parse_rows(ctx, &scratch, &table, *options, out);
    if (table.csv.width < 2 || !has_no_role(&table.header))
        return as_rows;

    char complaint[NCI_MESSAGE_SIZE];
    memcpy(complaint, ctx->error, sizeof complaint);
    table.csv.rows = table.csv.body;
    const ncorr_status as_columns = nci_parse_time_columns(ctx, &table.csv, options, out);
    if (as_columns == NCORR_ERROR_FORMAT || as_columns == NCORR_ERROR_DATA)
        return NCI_FAIL(ctx, as_rows, "%s. Nor does it have a column for each unit: %s", complaint,
                        ctx->error);
    return as_columns;
}

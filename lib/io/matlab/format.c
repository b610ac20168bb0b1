/* MATLAB files: vectors of times, one for each unit, or one of all times with one of their units.
 */
#include "io/matlab/layouts.h"

#define PAIR_BYTES 56.0 /* at most, for each spike that is read as a time and a unit */

/* The structs that hold a cell array of times may describe its units, as CellExplorer's do. */
typedef struct holders {
    nci_mat_file *file;
    size_t units;
    const char *name;    /* of the inner one */
    nci_mat *structs[2]; /* the inner one, and the one around it; either may be NULL */
} holders;

static ncorr_status find_holders(ncorr_context *ctx, nci_mat_file *file, const char *path,
                                 holders *out)
{
    char *rest = NULL;
    NCI_ASSIGN_OR_RETURN(rest, nci_print(ctx, &file->pool, "%s", path));
    for (size_t k = 0; k < NCI_COUNT(out->structs) && strchr(rest, '.') != NULL; k++) {
        *strrchr(rest, '.') = '\0';
        NCI_TRY(nci_mat_find(ctx, file, &file->root, rest, &out->structs[k]));
        if (k == 0)
            NCI_ASSIGN_OR_RETURN(out->name, nci_print(ctx, &file->pool, "%s", rest));
    }
    return NCORR_OK;
}

/* The innermost field of this name that has one entry of `kind` for each unit, or NULL. */
static ncorr_status find_annotation(ncorr_context *ctx, const holders *around, const char *name,
                                    nci_mat_kind kind, nci_mat **out)
{
    for (size_t k = 0; k < NCI_COUNT(around->structs); k++) {
        NCI_TRY(nci_mat_find(ctx, around->file, around->structs[k], name, out));
        if (*out != NULL && (*out)->kind == kind && (*out)->length == around->units)
            return NCORR_OK;
    }
    *out = NULL;
    return NCORR_OK;
}

/* CellExplorer's UID, or else the position, counted from 1 as in MATLAB. */
static ncorr_status read_ids(ncorr_context *ctx, const holders *around, int64_t *ids)
{
    NCI_SCRATCH(scratch, ctx);
    nci_mat *given = NULL, *own = NULL;
    const double *values = NULL;
    NCI_TRY(find_annotation(ctx, around, "UID", NCI_MAT_NUMBERS, &given));
    NCI_TRY(nci_mat_find(ctx, around->file, around->structs[0], "UID", &own));
    if (own != NULL && own != given)
        return NCI_BAD_FORMAT(ctx,
                              "%s.UID must hold %zu numbers, one for each train, but has %zu "
                              "entries; correct or remove it",
                              around->name, around->units, own->length);
    if (given != NULL)
        NCI_TRY(nci_mat_numbers(ctx, &scratch, around->file, given, &values));
    for (size_t k = 0; k < around->units; k++) {
        if (values != NULL && !nci_is_whole(values[k]))
            return NCI_FAIL(ctx, NCORR_ERROR_DATA, "UID(%zu) is %g; make it a whole number", k + 1,
                            values[k]);
        ids[k] = values ? (int64_t)values[k] : (int64_t)k + 1;
    }
    return NCORR_OK;
}

static ncorr_status annotate(ncorr_context *ctx, const holders *around, const int64_t *ids,
                             ncorr_spikes *spikes)
{
    static const char *const texts[][2] = {
        {"brainRegion", "area"}, {"region", "area"}, {"putativeCellType", "cell_type"}};
    static const char *const numbers[][2] = {
        {"maxWaveformCh", "channel"}, {"shankID", "shank"}, {"cluID", "cluster"}};
    NCI_SCRATCH(scratch, ctx);
    NCI_AUTO ncorr_table *units = NULL;
    nci_mat *field = NULL;
    NCI_TRY(ncorr_table_create(ctx, around->units, &units));
    NCI_TRY(ncorr_table_set_integers(ctx, units, "unit_id", ids, units->rows));
    for (size_t k = 0; k < NCI_COUNT(texts); k++) {
        const char **values = NULL;
        NCI_TRY(find_annotation(ctx, around, texts[k][0], NCI_MAT_CELL, &field));
        if (field == NULL)
            continue;
        NCI_TRY(nci_mat_texts(ctx, &scratch, around->file, field, &values));
        NCI_TRY(ncorr_table_set_texts(ctx, units, texts[k][1], values, units->rows));
    }
    for (size_t k = 0; k < NCI_COUNT(numbers); k++) {
        const double *values = NULL;
        NCI_TRY(find_annotation(ctx, around, numbers[k][0], NCI_MAT_NUMBERS, &field));
        if (field == NULL)
            continue;
        NCI_TRY(nci_mat_numbers(ctx, &scratch, around->file, field, &values));
        NCI_TRY(ncorr_table_set_numbers(ctx, units, numbers[k][1], values, units->rows));
    }
    return nci_spikes_annotate_in_place(ctx, spikes, units);
}

static ncorr_status read_trains(ncorr_context *ctx, nci_mat_file *file, char *const *paths,
                                size_t count, const nci_read_options *options, ncorr_spikes **out)
{
    nci_mat_trains trains;
    nci_clock clock;
    nci_mat *node = NULL;
    int64_t *ids = NULL;
    bool is_flat = false;
    NCI_TRY(nci_clock_settle(ctx, NCORR_TIME_SECONDS, 0, options, &clock));
    NCI_TRY(nci_mat_collect(ctx, file, paths, count, &trains));
    NCI_TRY(nci_mat_find(ctx, file, count == 1 ? &file->root : NULL, *paths, &node));
    NCI_TRY(nci_mat_is_trains(ctx, file, node, &is_flat));
    holders around = {.file = file, .units = trains.count};
    if (is_flat)
        NCI_TRY(find_holders(ctx, file, *paths, &around));
    NCI_ALLOC(ctx, &file->pool, ids, trains.count);
    NCI_TRY(read_ids(ctx, &around, ids));
    NCI_TRY(nci_mat_build(ctx, file, &trains, ids, &clock, out));
    return is_flat ? annotate(ctx, &around, ids, *out) : nci_name_units(ctx, *out, trains.places);
}

/* Returns how many of the values, from the first, are whole. */
static size_t to_whole(const double *values, size_t count, int64_t *whole)
{
    size_t k = 0;
    for (; k < count && nci_is_whole(values[k]); k++)
        whole[k] = (int64_t)values[k];
    return k;
}

/* `ids` is NULL unless the values are whole, and repeat as no train's times do. */
static ncorr_status try_as_units(ncorr_context *ctx, nci_pool *pool, const double *values,
                                 size_t count, const int64_t **ids, size_t *distinct)
{
    int64_t *whole = NULL, *listed = NULL;
    *ids = NULL;
    NCI_ALLOC_RAW(ctx, pool, whole, count);
    if (to_whole(values, count, whole) < count)
        return NCORR_OK;
    NCI_TRY(nci_list_distinct(ctx, pool, whole, count, &listed, distinct));
    *ids = 4 * *distinct <= 3 * count ? whole : NULL;
    return NCORR_OK;
}

static bool is_number_vector(const nci_mat *node)
{
    return node != NULL && node->kind == NCI_MAT_NUMBERS && node->is_vector;
}

/* Two vectors of one length, or else one matrix of two columns. `*out` is set if one holds units.
 */
static ncorr_status read_pair(ncorr_context *ctx, nci_mat_file *file, nci_mat *first,
                              nci_mat *second, const nci_read_options *options, ncorr_spikes **out)
{
    NCI_SCRATCH(scratch, ctx);
    if (first == NULL || first->kind != NCI_MAT_NUMBERS ||
        (second == NULL
             ? first->is_vector || first->length != 2 * first->rows
             : !first->is_vector || !is_number_vector(second) || first->length != second->length))
        return NCORR_OK;
    const size_t length = second == NULL ? first->rows : first->length;
    const double *values[2] = {NULL, NULL};
    const int64_t *ids[2];
    size_t distinct[2] = {0, 0};
    NCI_TRY(nci_check_read_budget(ctx, PAIR_BYTES * (double)length));
    NCI_TRY(nci_mat_numbers(ctx, &scratch, file, first, &values[0]));
    if (second != NULL)
        NCI_TRY(nci_mat_numbers(ctx, &scratch, file, second, &values[1]));
    else
        values[1] = values[0] + length;
    for (size_t k = 0; k < 2; k++)
        NCI_TRY(try_as_units(ctx, &scratch, values[k], length, &ids[k], &distinct[k]));
    const size_t units = ids[0] == NULL || (ids[1] != NULL && distinct[1] <= distinct[0]);
    if (ids[units] == NULL)
        return NCORR_OK;
    const ncorr_spike_arrays arrays = {
        .spike_count = length, .seconds = values[!units], .spike_units = ids[units]};
    return nci_recording_build(ctx, arrays, NCORR_TIME_SECONDS, options, out);
}

static ncorr_status read_vector(ncorr_context *ctx, nci_pool *pool, nci_mat_file *file,
                                const char *path, const double **values, size_t *length)
{
    nci_mat *node = NULL;
    NCI_TRY(nci_mat_find(ctx, file, &file->root, path, &node));
    if (!is_number_vector(node))
        return NCI_BAD_FORMAT(ctx,
                              "it has no vector of numbers at '%s'; with --unit-variable, name one "
                              "vector of times and one of their units",
                              path);
    *length = node->length;
    NCI_TRY(nci_check_read_budget(ctx, PAIR_BYTES * (double)*length));
    return nci_mat_numbers(ctx, pool, file, node, values);
}

static ncorr_status read_named_pair(ncorr_context *ctx, nci_mat_file *file,
                                    const nci_read_options *options, ncorr_spikes **out)
{
    NCI_SCRATCH(scratch, ctx);
    const double *times = NULL, *units = NULL;
    size_t count = 0, unit_count = 0;
    int64_t *ids = NULL;
    NCI_REQUIRE(ctx, options->variable != NULL,
                "a variable of units needs one of times beside it; name that with --variable");
    NCI_TRY(read_vector(ctx, &scratch, file, options->variable, &times, &count));
    NCI_TRY(read_vector(ctx, &scratch, file, options->unit_variable, &units, &unit_count));
    if (count != unit_count)
        return NCI_BAD_FORMAT(ctx, "%s has %zu times, but %s has %zu units; name two of one length",
                              options->variable, count, options->unit_variable, unit_count);
    NCI_ALLOC_RAW(ctx, &scratch, ids, count);
    const size_t whole = to_whole(units, count, ids);
    if (whole < count)
        return NCI_FAIL(ctx, NCORR_ERROR_DATA, "%s(%zu) is %g, but a unit must be a whole number",
                        options->unit_variable, whole + 1, units[whole]);
    const ncorr_spike_arrays arrays = {.spike_count = count, .seconds = times, .spike_units = ids};
    return nci_recording_build(ctx, arrays, NCORR_TIME_SECONDS, options, out);
}

/* Class 0 holds the spikes that were not sorted. */
static ncorr_status read_wave_clus(ncorr_context *ctx, nci_mat_file *file, const nci_mat *matrix,
                                   const nci_read_options *options, ncorr_spikes **out)
{
    NCI_SCRATCH(scratch, ctx);
    const double *values = NULL;
    double *times = NULL;
    int64_t *classes = NULL;
    size_t count = 0;
    NCI_TRY(nci_mat_check_claim(ctx, file, (double)matrix->rows, PAIR_BYTES));
    NCI_TRY(nci_mat_numbers(ctx, &scratch, file, matrix, &values));
    NCI_ALLOC_RAW(ctx, &scratch, times, matrix->rows);
    NCI_ALLOC_RAW(ctx, &scratch, classes, matrix->rows);
    const size_t whole = to_whole(values, matrix->rows, classes);
    if (whole < matrix->rows)
        return NCI_FAIL(ctx, NCORR_ERROR_DATA,
                        "cluster_class(%zu, 1) is %g, but a class must be a whole number",
                        whole + 1, values[whole]);
    for (size_t k = 0; k < matrix->rows; k++)
        if (classes[k] != 0 || options->unit_filter == NCORR_UNITS_ALL) {
            times[count] = values[matrix->rows + k];
            classes[count++] = classes[k];
        }
    if (count == 0)
        return NCI_FAIL(
            ctx, NCORR_ERROR_DATA,
            "all its spikes are in class 0, which is not sorted; sort them in wave_clus");
    const ncorr_spike_arrays arrays = {
        .spike_count = count, .seconds = times, .spike_units = classes};
    return nci_recording_build(ctx, arrays, NCORR_TIME_MILLISECONDS, options, out);
}

static ncorr_status read_variables(ncorr_context *ctx, nci_mat_file *file, const char *variable,
                                   const nci_read_options *options, ncorr_spikes **out)
{
    char **paths = NULL;
    size_t count = 0;
    nci_mat *nodes[2] = {NULL, NULL};
    NCI_TRY(nci_split_list(ctx, &file->pool, variable, &paths, &count));
    NCI_REQUIRE(ctx, count > 0, "the variable '%s' has no name in it", variable);
    for (size_t k = 0; k < count; k++) {
        nci_mat *node = NULL;
        const char *times = NULL;
        bool is_fieldtrip = false;
        NCI_REQUIRE(ctx, paths[k][0] != '\0', "the variable '%s' has an empty name in it",
                    variable);
        NCI_TRY(nci_mat_find(ctx, file, &file->root, paths[k], &node));
        if (count == 1 && nci_is_wave_clus(*paths, node))
            return read_wave_clus(ctx, file, node, options, out);
        NCI_TRY(nci_mat_find_times(ctx, file, node, &times));
        NCI_TRY(nci_is_fieldtrip(ctx, file, node, &is_fieldtrip));
        if (times != NULL)
            NCI_ASSIGN_OR_RETURN(paths[k], nci_print(ctx, &file->pool, "%s.%s", paths[k], times));
        else if (is_fieldtrip && count == 1)
            return nci_fieldtrip_spikes(ctx, file, *paths, options, out);
        nodes[k % 2] = node;
    }
    if (count == 1 || (count == 2 && nodes[1] != NULL))
        NCI_TRY(read_pair(ctx, file, nodes[0], nodes[1], options, out));
    return *out != NULL ? NCORR_OK : read_trains(ctx, file, paths, count, options, out);
}

static ncorr_status read_spikes(ncorr_context *ctx, const nci_source *source,
                                const nci_read_options *options, ncorr_spikes **out)
{
    NCI_GUARD;
    NCI_MAT_FILE(file);
    NCI_AUTO ncorr_spikes *spikes = NULL;
    const char *variable = options->variable;
    NCI_TRY(nci_mat_open(ctx, source->path, source->start, &file));
    if (options->unit_variable != NULL) {
        NCI_TRY(read_named_pair(ctx, &file, options, &spikes));
    } else {
        if (variable == NULL || *variable == '\0')
            NCI_TRY(nci_mat_guess(ctx, &file, &variable));
        NCI_TRY(read_variables(ctx, &file, variable, options, &spikes));
    }
    *out = nci_take(&spikes);
    return NCORR_OK;
}

static ncorr_status read_trials(ncorr_context *ctx, const nci_source *source,
                                const ncorr_trials_read_options *options, ncorr_trials **out)
{
    NCI_GUARD;
    NCI_MAT_FILE(file);
    const char *variable = options->table;
    NCI_TRY(nci_mat_open(ctx, source->path, source->start, &file));
    if (variable == NULL) {
        const ncorr_status guessed = nci_mat_guess(ctx, &file, &variable);
        if (guessed != NCORR_ERROR_FORMAT)
            NCI_TRY(guessed);
    }
    return nci_fieldtrip_trials(ctx, &file, variable ? variable : "", options, out);
}

static bool owns_content(const nci_source *file)
{
    return nci_is_matlab(file->start);
}

const nci_format nci_matlab_format = {.title = "MATLAB files",
                                      .owns_content = owns_content,
                                      .endings = "spikes.cellinfo.mat,cell_metrics.cellinfo.mat",
                                      .ending_is_for_spikes = true,
                                      .has_variables = true,
                                      .read_spikes = read_spikes,
                                      .read_trials = read_trials};

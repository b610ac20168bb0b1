/* NWB's intervals: trials, and each unit's observed time. */
#include "io/nwb/nwb.h"

#ifdef NCI_WITH_HDF5

ncorr_status nci_nwb_interval(ncorr_context *ctx, const nci_clock *clock, const char *path,
                              size_t row, double start, double stop, nci_interval *out)
{
    /* An open end is written as infinity. */
    const double limit = 0.999 * (double)NCI_MAX_TICK / clock->tick_rate;
    if (!(start <= stop) ||
        !nci_to_ticks(start == -INFINITY ? -limit : start / clock->per_second, clock->tick_rate,
                      &out->start) ||
        !nci_to_ticks(stop == INFINITY ? limit : stop / clock->per_second, clock->tick_rate,
                      &out->stop))
        return NCI_FAIL(ctx, NCORR_ERROR_DATA,
                        "%s: row %zu runs from %g to %g; correct it or check the time unit", path,
                        row, start, stop);
    return NCORR_OK;
}

ncorr_status nci_nwb_keep_observed(ncorr_context *ctx, hid_t file, const nci_nwb_units *source,
                                   const nci_clock *clock, ncorr_spikes *spikes)
{
    NCI_SCRATCH(scratch, ctx);
    const ncorr_table *units = source->table;
    const char *path = NULL;
    NCI_ASSIGN_OR_RETURN(path, nci_print(ctx, &scratch, "%s/obs_intervals", source->path));
    nci_column bounds;
    size_t length = 0, *first = NULL;
    if (nci_h5_has(file, path))
        NCI_TRY(nci_h5_read_numbers(ctx, &scratch, file, path, false, &bounds, &length));
    if (length == 0)
        return NCORR_OK;
    NCI_H5_DATASET(dataset);
    NCI_TRY(nci_h5_open(ctx, file, path, &dataset));
    if (dataset.rank != 2 || dataset.shape[1] != 2)
        return NCI_BAD_FORMAT(ctx, "%s is not of shape (n, 2); export the file again", path);
    NCI_TRY(nci_nwb_read_index(ctx, &scratch, file, path, units->rows, length / 2, &first));
    const int64_t *all_ids = ncorr_table_integers(units, "unit_id");
    const nci_interval span = nci_spikes_span(spikes);
    nci_interval *intervals = NULL;
    int64_t *ids = NULL;
    size_t count = 0;
    NCI_ALLOC(ctx, &scratch, intervals, length / 2 + units->rows);
    NCI_ALLOC(ctx, &scratch, ids, length / 2 + units->rows);
    for (size_t row = 0; row < units->rows; row++) {
        if (nci_find_id(spikes->unit_ids, spikes->unit_count, all_ids[row]) == NCI_NO_ROW)
            continue;
        ids[count++] = all_ids[row]; /* An empty one, for a unit that was never observed. */
        for (size_t k = first[row]; k < first[row + 1]; k++, count++) {
            const double start = bounds.numbers[2 * k], stop = bounds.numbers[2 * k + 1];
            NCI_TRY(nci_nwb_interval(ctx, clock, path, k, start, stop, &intervals[count]));
            intervals[count].start = isinf(start) ? span.start : intervals[count].start;
            intervals[count].stop = isinf(stop) ? span.stop : intervals[count].stop;
            ids[count] = all_ids[row];
        }
    }
    return nci_spikes_restrict_in_place(ctx, spikes, intervals, ids, count);
}

static ncorr_status choose_table(ncorr_context *ctx, const nci_folder *tables, const char **name)
{
    nci_listing present = {""};
    const char *candidate = NULL;
    size_t candidates = 0;
    for (size_t k = 0; k < tables->count; k++) {
        nci_listing_add(&present, nci_bytes_of(tables->names[k]));
        if (strcmp(tables->names[k], "epochs") != 0 &&
            strcmp(tables->names[k], "invalid_times") != 0) {
            candidate = tables->names[k];
            candidates++;
        }
    }
    if (tables->count == 0)
        return NCI_BAD_FORMAT(ctx, "it has no table under /intervals; give the trials as CSV");
    if (*name != NULL && !nci_folder_has(tables, *name))
        return NCI_BAD_FORMAT(ctx, "it has no interval table '%s'; name one of: %s", *name,
                              present.text);
    if (*name == NULL)
        *name = nci_folder_has(tables, "trials") ? "trials" : candidates == 1 ? candidate : NULL;
    if (*name == NULL)
        return NCI_BAD_FORMAT(ctx,
                              "it is not clear which interval table holds the trials; name one "
                              "of: %s",
                              present.text);
    return NCORR_OK;
}

ncorr_status nci_nwb_read_trials(ncorr_context *ctx, const nci_source *source,
                                 const ncorr_trials_read_options *options, ncorr_trials **out)
{
    NCI_GUARD;
    NCI_SCRATCH(scratch, ctx);
    NCI_H5 hid_t file = H5I_INVALID_HID;
    nci_folder tables = {0};
    const char *name = options->table;
    const char *table_path = NULL;
    NCI_TRY(nci_h5_open_file(ctx, source->path, &file));
    if (nci_h5_has(file, "/intervals"))
        NCI_TRY(nci_h5_list(ctx, &scratch, file, "/intervals", &tables));
    NCI_TRY(choose_table(ctx, &tables, &name));
    NCI_ASSIGN_OR_RETURN(table_path, nci_print(ctx, &scratch, "/intervals/%s", name));
    NCI_AUTO ncorr_table *table = NULL;
    NCI_TRY(nci_nwb_read_table(ctx, file, table_path, &table));
    NCI_AUTO ncorr_trials *trials = NULL;
    NCI_TRY_IN(ctx, table_path,
               nci_trials_from_columns(ctx, &(nci_text_table){.table = table}, options, &trials));
    if (strcmp(name, "epochs") != 0 && strcmp(name, "invalid_times") != 0)
        NCI_TRY(nci_nwb_drop_invalid_trials(ctx, file, &trials));
    *out = nci_take(&trials);
    return NCORR_OK;
}

#endif

/* NWB's table of units. */
#include "io/nwb/nwb.h"

#ifdef NCI_WITH_HDF5

static ncorr_status number_rows_if_ids_repeat(ncorr_context *ctx, const char *path,
                                              ncorr_table *units)
{
    NCI_SCRATCH(scratch, ctx);
    nci_column given = *nci_table_find(units, "unit_id");
    int64_t *ids = NULL;
    size_t distinct = 0;
    NCI_TRY(nci_list_distinct(ctx, &scratch, given.integers, units->rows, &ids, &distinct));
    if (distinct == units->rows)
        return NCORR_OK;
    nci_warn(ctx,
             "%s/id has only %zu different ids for %zu units, so the units are numbered "
             "by row from 0; the column nwb_id keeps the file's ids",
             path, distinct, units->rows);
    NCI_ALLOC(ctx, &scratch, ids, units->rows);
    for (size_t row = 0; row < units->rows; row++)
        ids[row] = (int64_t)row;
    given.name = "nwb_id";
    NCI_TRY(nci_table_set_from(ctx, units, &given, NULL));
    return ncorr_table_set_integers(ctx, units, "unit_id", ids, units->rows);
}

typedef struct found_tables {
    size_t count;
    const char *last;
    nci_listing paths;
} found_tables;

/* Lists the tables of spikes that lie `depth` levels below the group `path`. */
static ncorr_status find_tables(ncorr_context *ctx, nci_pool *pool, hid_t file, const char *path,
                                int depth, found_tables *found)
{
    nci_folder members;
    NCI_H5 const hid_t object = H5Oopen(file, path, H5P_DEFAULT);
    if (object < 0 || H5Iget_type(object) != H5I_GROUP)
        return NCORR_OK;
    if (depth == 0) {
        if (H5Lexists(object, "spike_times", H5P_DEFAULT) > 0) {
            found->count++;
            found->last = path;
            nci_listing_add(&found->paths, nci_bytes_of(path));
        }
        return NCORR_OK;
    }
    /* A module that cannot be listed must not keep /units from being read. */
    const ncorr_status status = nci_h5_list(ctx, pool, file, path, &members);
    for (size_t k = 0; status == NCORR_OK && k < members.count; k++) {
        const char *inner = NULL;
        NCI_ASSIGN_OR_RETURN(inner, nci_print(ctx, pool, "%s/%s", path, members.names[k]));
        NCI_TRY(find_tables(ctx, pool, file, inner, depth - 1, found));
    }
    return status == NCORR_ERROR_FORMAT ? NCORR_OK : status;
}

/* NeuroConv can put a sorting into a processing module, alone or beside the curated /units. */
static ncorr_status choose_table(ncorr_context *ctx, nci_pool *pool, hid_t file, const char *wanted,
                                 const char **path)
{
    found_tables others = {0};
    const htri_t has_main = H5Lexists(file, "/units", H5P_DEFAULT);
    if (has_main < 0)
        return nci_h5_fail(ctx, "its root group");
    NCI_TRY(find_tables(ctx, pool, file, "/processing", 2, &others));
    if (wanted != NULL && *wanted != '\0') {
        NCI_ASSIGN_OR_RETURN(*path, nci_print(ctx, pool, "/%s", wanted + (*wanted == '/')));
        if (nci_h5_resolves(file, *path))
            return NCORR_OK;
        nci_warn(ctx, "the NWB file has no table %s, so that variable is not used", *path);
    }
    if (!has_main && others.count == 0)
        return NCI_BAD_FORMAT(ctx, "it is an HDF5 file without /units; give an NWB 2 file that "
                                   "holds sorted spikes");
    if (!has_main && others.count > 1)
        return NCI_BAD_FORMAT(ctx,
                              "it has several tables of units; with --variable, name one of: %s",
                              others.paths.text);
    if (has_main && others.count > 0)
        nci_warn(ctx,
                 "the spikes are read from /units; --variable chooses one of these instead: %s",
                 others.paths.text);
    *path = has_main ? "/units" : others.last;
    return NCORR_OK;
}

ncorr_status nci_nwb_open_units(ncorr_context *ctx, nci_pool *pool, hid_t file, const char *wanted,
                                const char *columns, nci_nwb_units *out)
{
    *out = (nci_nwb_units){.path = ""};
    NCI_TRY(choose_table(ctx, pool, file, wanted, &out->path));
    NCI_AUTO ncorr_table *units = NULL;
    NCI_TRY(nci_nwb_read_table(ctx, file, out->path, &units));
    out->table = units;
    if (units->rows == 0)
        return NCI_FAIL(ctx, NCORR_ERROR_DATA, "%s is empty; give a file with sorted spikes",
                        out->path);
    const nci_column *taken = nci_table_find(units, "unit_id");
    if (taken != NULL)
        units->columns[taken - units->columns].name = "nwb_unit_id";
    units->columns[0].name = "unit_id";
    NCI_TRY(number_rows_if_ids_repeat(ctx, out->path, units));
    NCI_TRY(nci_standardise_units(ctx, units, columns));
    NCI_TRY(nci_nwb_join_electrodes(ctx, file, out));
    nci_pool_adopt(pool, nci_take(&units));
    return NCORR_OK;
}

ncorr_status nci_nwb_read_units(ncorr_context *ctx, const nci_source *source, const char *columns,
                                ncorr_table **out)
{
    NCI_GUARD;
    NCI_SCRATCH(scratch, ctx);
    NCI_H5 hid_t file = H5I_INVALID_HID;
    nci_nwb_units units;
    NCI_TRY(nci_h5_open_file(ctx, source->path, &file));
    NCI_TRY(nci_nwb_open_units(ctx, &scratch, file, NULL, columns, &units));
    return ncorr_table_copy(ctx, units.table, NULL, out);
}

#endif

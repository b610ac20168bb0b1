/* NWB's dynamic tables: a group with a dataset for each column, and an index for a ragged one. */
#include "io/nwb/nwb.h"

#include "io/files/number.h"

#include <inttypes.h>

#ifdef NCI_WITH_HDF5

#define INDEX "_index"

ncorr_status nci_nwb_read_index(ncorr_context *ctx, nci_pool *pool, hid_t file, const char *path,
                                size_t rows, size_t length, size_t **first)
{
    NCI_SCRATCH(scratch, ctx);
    const char *index_path = NULL;
    NCI_ASSIGN_OR_RETURN(index_path, nci_print(ctx, &scratch, "%s" INDEX, path));
    NCI_ALLOC(ctx, pool, *first, rows + 1);
    if (!nci_h5_has(file, index_path)) {
        if (length != rows)
            return NCI_BAD_FORMAT(ctx,
                                  "%s has %zu entries for %zu rows, and %s is missing; export "
                                  "the file again",
                                  path, length, rows, index_path);
        for (size_t row = 0; row <= rows; row++)
            (*first)[row] = row;
        return NCORR_OK;
    }
    nci_column ends;
    size_t count = 0;
    NCI_TRY(nci_h5_read_numbers(ctx, &scratch, file, index_path, true, &ends, &count));
    if (count != rows)
        return NCI_BAD_FORMAT(ctx,
                              "%s has %zu entries but the table has %zu rows; export the file "
                              "again",
                              index_path, count, rows);
    for (size_t row = 0; row < rows; row++) {
        const int64_t end = ends.integers[row];
        if (end < (int64_t)(*first)[row] || (uint64_t)end > length ||
            (row + 1 == rows && (uint64_t)end != length))
            return NCI_BAD_FORMAT(ctx,
                                  "%s[%zu] is %" PRId64
                                  ", but the index must rise from %zu to end at %zu; "
                                  "export the file again",
                                  index_path, row, end, (*first)[row], length);
        (*first)[row + 1] = (size_t)end;
    }
    return NCORR_OK;
}

/* A link to raw data that were left behind must not keep the rest from being read. */
static bool is_dataset(hid_t file, const char *path)
{
    H5L_info_t link;
    NCI_H5 const hid_t object = H5Oopen(file, path, H5P_DEFAULT);
    if (object >= 0)
        return H5Iget_type(object) == H5I_DATASET;
    return H5Lget_info(file, path, &link, H5P_DEFAULT) < 0 ||
           link.type == H5L_TYPE_HARD; /* Opening it will say why. */
}

/* The names of the electrode groups that a column refers to. */
static ncorr_status read_group_names(ncorr_context *ctx, nci_pool *pool, hid_t file,
                                     const nci_h5_dataset *dataset, nci_column *out)
{
    nci_folder groups = {0};
    hobj_ref_t *references = NULL;
    *out = (nci_column){.name = nci_path_name(dataset->path), .type = NCORR_COLUMN_TEXT};
    NCI_TRY(nci_h5_read_references(ctx, pool, dataset, &references));
    NCI_ALLOC(ctx, pool, out->texts, dataset->length);
    if (nci_h5_resolves(file, NCI_NWB_EPHYS))
        NCI_TRY(nci_h5_list(ctx, pool, file, NCI_NWB_EPHYS, &groups));
    for (size_t k = 0; k < groups.count; k++) {
        const char *path = NULL;
        hobj_ref_t group = 0;
        NCI_ASSIGN_OR_RETURN(path, nci_print(ctx, pool, NCI_NWB_EPHYS "/%s", groups.names[k]));
        if (H5Rcreate(&group, file, path, H5R_OBJECT, -1) >= 0)
            for (size_t row = 0; row < dataset->length; row++)
                out->texts[row] = references[row] == group ? groups.names[k] : out->texts[row];
    }
    return NCORR_OK;
}

static ncorr_status add_column(ncorr_context *ctx, hid_t file, const char *path, bool ragged,
                               ncorr_table *table)
{
    NCI_SCRATCH(scratch, ctx);
    NCI_H5_DATASET(dataset);
    NCI_TRY(nci_h5_open(ctx, file, path, &dataset));
    const bool has_groups = dataset.has_references && nci_ends_with(path, "group");
    /* A matrix of one row is a vector as MatNWB writes it, or a ragged column's only entry. */
    if ((dataset.type == NCORR_COLUMN_ABSENT && !has_groups) || !dataset.is_vector ||
        (dataset.rank == 2 &&
         (dataset.length != table->rows || (ragged && dataset.shape[1] > 1))) ||
        (ragged && dataset.length > table->rows))
        return NCORR_OK;
    size_t *first = NULL;
    NCI_TRY(nci_nwb_read_index(ctx, &scratch, file, path, table->rows, dataset.length, &first));
    for (size_t row = 0; row < table->rows; row++) {
        if (first[row + 1] - first[row] > 1)
            return NCORR_OK;
        first[row] = first[row + 1] > first[row] ? first[row] : NCI_NO_ROW;
    }
    nci_column column;
    NCI_TRY(has_groups ? read_group_names(ctx, &scratch, file, &dataset, &column)
                       : nci_h5_read(ctx, &scratch, &dataset, &column));
    /* The Allen Institute stores its stimuli's numbers as text, so that it can write "null". */
    if (dataset.type == NCORR_COLUMN_TEXT && !nci_ends_with(path, "name"))
        NCI_TRY(nci_recognise_numbers(ctx, &scratch, dataset.length, &column));
    return nci_table_set_from(ctx, table, &column, first);
}

/* Columns such as Allen's local_index only look like one. */
static bool is_index(const nci_folder *group, const char *name)
{
    char indexed[NCI_MESSAGE_SIZE];
    const size_t length = strlen(name);
    if (length <= strlen(INDEX) || strcmp(name + length - strlen(INDEX), INDEX) != 0)
        return false;
    (void)snprintf(indexed, sizeof indexed, "%.*s", (int)(length - strlen(INDEX)), name);
    return nci_folder_has(group, indexed);
}

ncorr_status nci_nwb_read_table(ncorr_context *ctx, hid_t file, const char *path, ncorr_table **out)
{
    NCI_SCRATCH(scratch, ctx);
    nci_folder group;
    nci_column ids;
    size_t rows = 0;
    const char *member = NULL;
    NCI_AUTO ncorr_table *table = NULL;
    NCI_TRY(nci_h5_list(ctx, &scratch, file, path, &group));
    NCI_ASSIGN_OR_RETURN(member, nci_print(ctx, &scratch, "%s/id", path));
    if (!nci_folder_has(&group, "id"))
        return NCI_BAD_FORMAT(
            ctx, "%s is missing, so this is no NWB 2 table; export the file again", member);
    NCI_TRY(nci_h5_read_numbers(ctx, &scratch, file, member, true, &ids, &rows));
    NCI_TRY(ncorr_table_create(ctx, rows, &table));
    NCI_TRY(ncorr_table_set_integers(ctx, table, "id", ids.integers, rows));
    for (size_t k = 0; k < group.count; k++) {
        const char *name = group.names[k];
        const char *index = NULL;
        NCI_ASSIGN_OR_RETURN(member, nci_print(ctx, &scratch, "%s/%s", path, name));
        NCI_ASSIGN_OR_RETURN(index, nci_print(ctx, &scratch, "%s" INDEX, name));
        const char *second = NULL;
        NCI_ASSIGN_OR_RETURN(second, nci_print(ctx, &scratch, "%s" INDEX, index));
        if (strcmp(name, "id") != 0 && strcmp(name, "spike_times") != 0 &&
            !is_index(&group, name) && !nci_folder_has(&group, second) && is_dataset(file, member))
            NCI_TRY(add_column(ctx, file, member, nci_folder_has(&group, index), table));
    }
    *out = nci_take(&table);
    return NCORR_OK;
}

#endif

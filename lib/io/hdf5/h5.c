/* Reads the datasets of HDF5 files. */
#include "io/hdf5/h5.h"

#include "io/files/number.h"

#ifdef NCI_WITH_HDF5

enum {
    MAX_TEXT_BYTES = 1 << 20,
    MAX_MEMBERS = 4096,
    CACHE_SLOTS = 521,
};

void nci_h5_close(const hid_t *id)
{
    if (*id >= 0)
        (void)H5Idec_ref(*id);
}

void nci_h5_close_dataset(const nci_h5_dataset *dataset)
{
    nci_h5_close(&dataset->id);
}

bool nci_h5_has(hid_t file, const char *path)
{
    return H5Lexists(file, path, H5P_DEFAULT) > 0;
}

bool nci_h5_resolves(hid_t file, const char *path)
{
    return nci_h5_has(file, path) && H5Oexists_by_name(file, path, H5P_DEFAULT) > 0;
}

double nci_h5_number_attribute(hid_t object, const char *name)
{
    NCI_H5 const hid_t attribute = H5Aopen(object, name, H5P_DEFAULT);
    NCI_H5 const hid_t space = H5Aget_space(attribute);
    double value = NAN;
    return H5Sget_simple_extent_npoints(space) == 1 &&
                   H5Aread(attribute, H5T_NATIVE_DOUBLE, &value) >= 0
               ? value
               : NAN;
}

ncorr_status nci_h5_list(ncorr_context *ctx, nci_pool *pool, hid_t file, const char *path,
                         nci_folder *out)
{
    H5G_info_t info;
    /* HDF5 1.10 fails to describe a group by name if that is a link to another file. */
    NCI_H5 const hid_t group = H5Gopen2(file, path, H5P_DEFAULT);
    if (group < 0 || H5Gget_info(group, &info) < 0)
        return nci_h5_fail(ctx, path);
    if (info.nlinks > MAX_MEMBERS)
        return NCI_BAD_FORMAT(ctx, "%s has more than the limit of %d members; remove some", path,
                              MAX_MEMBERS);
    *out = (nci_folder){.path = path, .count = info.nlinks};
    NCI_ALLOC(ctx, pool, out->names, out->count);
    for (size_t k = 0; k < out->count; k++) {
        char name[NCI_MESSAGE_SIZE];
        if (H5Lget_name_by_idx(group, ".", H5_INDEX_NAME, H5_ITER_INC, k, name, sizeof name,
                               H5P_DEFAULT) < 0)
            return nci_h5_fail(ctx, path);
        NCI_ASSIGN_OR_RETURN(out->names[k], nci_print(ctx, pool, "%s", name));
    }
    return NCORR_OK;
}

/* A chunk that the cache cannot hold would be decompressed again for every part that is read. */
static hid_t reopen_with_cache(hid_t file, const char *path, hid_t dataset)
{
    NCI_H5 const hid_t layout = H5Dget_create_plist(dataset);
    if (H5Pget_nfilters(layout) <= 0)
        return dataset;
    size_t bytes = 2 * sizeof(double);
    hsize_t chunk[H5S_MAX_RANK];
    for (int axis = H5Pget_chunk(layout, H5S_MAX_RANK, chunk); axis-- > 0;)
        bytes = nci_times(bytes, chunk[axis]);
    NCI_H5 const hid_t access = H5Pcreate(H5P_DATASET_ACCESS);
    (void)H5Pset_chunk_cache(access, CACHE_SLOTS, bytes, 1);
    (void)H5Dclose(dataset);
    return H5Dopen2(file, path, access);
}

ncorr_status nci_h5_open(ncorr_context *ctx, hid_t file, const char *path, nci_h5_dataset *out)
{
    *out = (nci_h5_dataset){.id = H5Dopen2(file, path, H5P_DEFAULT), .path = path};
    if (out->id < 0)
        return nci_h5_fail(ctx, path);
    out->id = reopen_with_cache(file, path, out->id);
    NCI_H5 const hid_t space = H5Dget_space(out->id);
    NCI_H5 const hid_t type = H5Dget_type(out->id);
    hsize_t shape[H5S_MAX_RANK] = {0};
    out->rank = H5Sget_simple_extent_dims(space, shape, NULL);
    if (type < 0 || out->rank < 0)
        return nci_h5_fail(ctx, path);
    out->length = H5Sget_simple_extent_type(space) != H5S_NULL;
    for (int axis = 0; axis < out->rank; axis++)
        out->length = nci_times(out->length, shape[axis]);
    memcpy(out->shape, shape, sizeof out->shape);
    out->is_vector = out->rank < 2 || (out->rank == 2 && (shape[0] <= 1 || shape[1] <= 1));
    const H5T_class_t kind = H5Tget_class(type);
    out->has_references = H5Tequal(type, H5T_STD_REF_OBJ) > 0;
    out->type = kind == H5T_INTEGER || kind == H5T_ENUM ? NCORR_COLUMN_INTEGER
                : kind == H5T_FLOAT                     ? NCORR_COLUMN_NUMBER
                : kind == H5T_STRING                    ? NCORR_COLUMN_TEXT
                                                        : NCORR_COLUMN_ABSENT;
    return NCORR_OK;
}

/* Values that were never written would read as zeros. */
static bool has_every_chunk(const nci_h5_dataset *dataset, hid_t layout)
{
    hsize_t chunk[2] = {1, 1};
    hsize_t written = 0;
    NCI_H5 const hid_t space = H5Dget_space(dataset->id);
    if (dataset->rank > 2 || H5Pget_chunk(layout, 2, chunk) < 0 || chunk[0] == 0 || chunk[1] == 0 ||
        H5Dget_num_chunks(dataset->id, space, &written) < 0)
        return true;
    return written >=
           nci_times(nci_divide_up(dataset->shape[0], chunk[0]),
                     dataset->rank == 2 ? nci_divide_up(dataset->shape[1], chunk[1]) : 1);
}

ncorr_status nci_h5_check_stored(ncorr_context *ctx, const nci_h5_dataset *dataset)
{
    NCI_H5 const hid_t file = H5Iget_file_id(dataset->id);
    NCI_H5 const hid_t type = H5Dget_type(dataset->id);
    NCI_H5 const hid_t layout = H5Dget_create_plist(dataset->id);
    hsize_t file_size = 0;
    if (H5Fget_filesize(file, &file_size) < 0)
        return nci_h5_fail(ctx, dataset->path);
    if (H5Pget_external_count(layout) > 0)
        return NCI_BAD_FORMAT(ctx, "%s keeps its values in another file; repack it into one",
                              dataset->path);
    const hsize_t stored = H5Dget_storage_size(dataset->id);
    const double claimed = (double)dataset->length * (double)H5Tget_size(type);
    const double ratio = H5Pget_nfilters(layout) > 0 ? NCI_MAX_COMPRESSION : 1;
    if (claimed > ratio * (double)NCI_MIN(stored, file_size) || !has_every_chunk(dataset, layout))
        return NCI_BAD_FORMAT(ctx,
                              "%s claims %zu values, more than the file holds; export or "
                              "download it again",
                              dataset->path, dataset->length);
    return NCORR_OK;
}

static ncorr_status read_block(ncorr_context *ctx, const nci_h5_dataset *dataset,
                               const hsize_t *start, const hsize_t *extent, double *values)
{
    NCI_H5 const hid_t stored = H5Dget_space(dataset->id);
    NCI_H5 const hid_t wanted = H5Screate_simple(dataset->rank, extent, NULL);
    if ((dataset->rank > 0 &&
         H5Sselect_hyperslab(stored, H5S_SELECT_SET, start, NULL, extent, NULL) < 0) ||
        H5Dread(dataset->id, H5T_NATIVE_DOUBLE, wanted, stored, H5P_DEFAULT, values) < 0)
        return nci_h5_fail(ctx, dataset->path);
    return NCORR_OK;
}

ncorr_status nci_h5_read_rows(ncorr_context *ctx, const nci_h5_dataset *dataset, size_t first,
                              size_t count, double *values)
{
    return read_block(ctx, dataset, (hsize_t[]){first, 0, 0},
                      (hsize_t[]){count, dataset->shape[1], dataset->shape[2]}, values);
}

ncorr_status nci_h5_read_part(ncorr_context *ctx, const nci_h5_dataset *dataset, size_t first,
                              size_t count, double *values)
{
    if (dataset->rank == 2 && dataset->shape[0] == 1)
        return read_block(ctx, dataset, (hsize_t[]){0, first}, (hsize_t[]){1, count}, values);
    return nci_h5_read_rows(ctx, dataset, first, count, values);
}

static ncorr_status read_all(ncorr_context *ctx, const nci_h5_dataset *dataset, hid_t type,
                             hid_t transfer, void *values)
{
    if (dataset->length > 0 && H5Dread(dataset->id, type, H5S_ALL, H5S_ALL, transfer, values) < 0)
        return nci_h5_fail(ctx, dataset->path);
    return NCORR_OK;
}

ncorr_status nci_h5_read_references(ncorr_context *ctx, nci_pool *pool,
                                    const nci_h5_dataset *dataset, hobj_ref_t **out)
{
    NCI_TRY(nci_h5_check_stored(ctx, dataset));
    NCI_TRY(nci_check_read_budget(ctx, 32.0 * (double)dataset->length));
    NCI_ALLOC(ctx, pool, *out, dataset->length);
    return read_all(ctx, dataset, H5T_STD_REF_OBJ, H5P_DEFAULT, *out);
}

/* Lets HDF5 put strings of variable length straight into a pool. */
typedef struct string_store {
    ncorr_context *ctx;
    nci_pool *pool;
    bool exhausted;
} string_store;

static void *store_string(size_t size, void *data)
{
    string_store *store = data;
    void *block = NULL;
    if (size <= MAX_TEXT_BYTES) {
        block = nci_allocate(store->ctx, store->pool, size + 1, 1, true);
        store->exhausted = store->exhausted || block == NULL;
    }
    return block;
}

static void keep_string(void *block, void *data)
{
    (void)block, (void)data;
}

static ncorr_status read_texts(ncorr_context *ctx, nci_pool *pool, const nci_h5_dataset *dataset,
                               const char **texts)
{
    NCI_H5 const hid_t stored = H5Dget_type(dataset->id);
    NCI_H5 const hid_t type = H5Tcopy(H5T_C_S1);
    (void)H5Tset_cset(type, H5Tget_cset(stored));
    if (H5Tis_variable_str(stored) > 0) {
        string_store store = {ctx, pool, false};
        NCI_H5 const hid_t transfer = H5Pcreate(H5P_DATASET_XFER);
        (void)H5Tset_size(type, H5T_VARIABLE);
        (void)H5Pset_vlen_mem_manager(transfer, store_string, &store, keep_string, NULL);
        const ncorr_status status = read_all(ctx, dataset, type, transfer, texts);
        return store.exhausted ? NCI_FAIL(ctx, NCORR_ERROR_MEMORY, "out of memory") : status;
    }
    const size_t size = H5Tget_size(stored) + 1;
    char *block = NULL;
    NCI_TRY(nci_check_read_budget(ctx, (double)dataset->length * (double)size));
    NCI_ALLOC(ctx, pool, block, nci_times(dataset->length, size));
    (void)H5Tset_size(type, size);
    for (size_t k = 0; k < dataset->length; k++)
        texts[k] = block + k * size;
    return read_all(ctx, dataset, type, H5P_DEFAULT, block);
}

ncorr_status nci_h5_read(ncorr_context *ctx, nci_pool *pool, const nci_h5_dataset *dataset,
                         nci_column *out)
{
    const size_t length = dataset->length;
    *out = (nci_column){.name = nci_path_name(dataset->path), .type = dataset->type};
    NCI_TRY(nci_h5_check_stored(ctx, dataset));
    NCI_TRY(nci_check_read_budget(ctx, 32.0 * (double)length));
    if (dataset->type == NCORR_COLUMN_TEXT) {
        NCI_ALLOC(ctx, pool, out->texts, length);
        NCI_TRY(read_texts(ctx, pool, dataset, out->texts));
        for (size_t k = 0; k < length; k++)
            if (out->texts[k] == NULL || nci_is_missing(nci_bytes_of(out->texts[k])))
                out->texts[k] = "";
        return NCORR_OK;
    }
    NCI_ALLOC(ctx, pool, out->numbers, length);
    if (dataset->type == NCORR_COLUMN_NUMBER)
        return read_all(ctx, dataset, H5T_NATIVE_DOUBLE, H5P_DEFAULT, out->numbers);
    NCI_ALLOC(ctx, pool, out->integers, length);
    NCI_TRY(read_all(ctx, dataset, H5T_NATIVE_INT64, H5P_DEFAULT, out->integers));
    for (size_t k = 0; k < length; k++)
        out->numbers[k] = (double)out->integers[k];
    return NCORR_OK;
}

ncorr_status nci_h5_read_numbers(ncorr_context *ctx, nci_pool *pool, hid_t file, const char *path,
                                 bool integers, nci_column *out, size_t *length)
{
    NCI_H5_DATASET(dataset);
    NCI_TRY(nci_h5_open(ctx, file, path, &dataset));
    if (dataset.type != NCORR_COLUMN_INTEGER && dataset.type != NCORR_COLUMN_NUMBER)
        return NCI_BAD_FORMAT(ctx, "%s does not hold numbers; export the file again", path);
    NCI_TRY(nci_h5_read(ctx, pool, &dataset, out));
    *length = dataset.length;
    /* HDF5 turns every larger unsigned value into the largest signed one. */
    for (size_t k = 0; integers && out->integers != NULL && k < dataset.length; k++)
        if (out->integers[k] == INT64_MAX)
            return NCI_BAD_FORMAT(ctx, "%s has a value at index %zu that is not below 2^63 - 1",
                                  path, k);
    if (!integers || out->integers != NULL)
        return NCORR_OK;
    NCI_ALLOC(ctx, pool, out->integers, dataset.length);
    for (size_t k = 0; k < dataset.length; k++) {
        if (!nci_is_whole(out->numbers[k]))
            return NCI_BAD_FORMAT(ctx, "%s has %g at index %zu; it must hold whole numbers", path,
                                  out->numbers[k], k);
        out->integers[k] = (int64_t)out->numbers[k];
    }
    return NCORR_OK;
}

#endif

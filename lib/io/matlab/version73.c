/*
 * MAT files of version 7.3, which are HDF5 with the axes reversed. A struct is a group, a cell
 * array a dataset of references, and an array of structs a group of such datasets that have no
 * class.
 */
#include "io/files/encoding.h"
#include "io/hdf5/h5.h"
#include "io/matlab/tree.h"

#ifdef NCI_WITH_HDF5
enum { CLASS_SIZE = 32 };

static hid_t file_of(const nci_mat_file *file)
{
    return *(const hid_t *)file->session;
}

static void close_file(const nci_mat_file *file)
{
    nci_h5_close(file->session);
}

static ncorr_status open_node(ncorr_context *ctx, const nci_mat_file *file, const nci_mat *node,
                              hid_t *out)
{
    const hobj_ref_t reference = node->reference;
    *out = H5Rdereference2(file_of(file), H5P_DEFAULT, H5R_OBJECT, &reference);
    return *out < 0 ? nci_h5_fail(ctx, "a variable") : NCORR_OK;
}

static ncorr_status open_values(ncorr_context *ctx, hid_t object, nci_h5_dataset *out)
{
    NCI_TRY(nci_h5_open(ctx, object, ".", out));
    out->path = "an array";
    return NCORR_OK;
}

/* Empty if the object has none. */
static void read_class(hid_t object, char class[CLASS_SIZE])
{
    NCI_H5 const hid_t attribute = H5Aopen(object, "MATLAB_class", H5P_DEFAULT);
    NCI_H5 const hid_t space = H5Aget_space(attribute);
    NCI_H5 const hid_t stored = H5Aget_type(attribute);
    NCI_H5 const hid_t type = H5Tcopy(stored);
    char *text = NULL;
    class[0] = '\0';
    if (H5Sget_simple_extent_npoints(space) != 1 || H5Tget_class(stored) != H5T_STRING)
        return;
    if (H5Tis_variable_str(stored) > 0) {
        if (H5Aread(attribute, type, (void *)&text) >= 0 && text != NULL)
            (void)snprintf(class, CLASS_SIZE, "%s", text);
        (void)H5free_memory(text);
    } else if (H5Tset_size(type, CLASS_SIZE) < 0 || H5Tset_strpad(type, H5T_STR_NULLTERM) < 0 ||
               H5Aread(attribute, type, class) < 0) {
        class[0] = '\0';
    }
}

static void take_shape(const nci_h5_dataset *dataset, nci_mat *node)
{
    node->length = dataset->length;
    node->is_vector = dataset->is_vector;
    node->rows = dataset->rank == 2 ? dataset->shape[1] : dataset->rank < 2 ? dataset->length : 0;
}

static bool is_numeric_class(const char *class)
{
    return *class == '\0' || strcmp(class, "double") == 0 || strcmp(class, "single") == 0 ||
           (strstr(class, "int") == class + (*class == 'u') && strlen(class) <= strlen("uint64"));
}

/* The first field shows whether a struct is an array. */
static ncorr_status describe_struct(ncorr_context *ctx, hid_t group, nci_mat *node)
{
    NCI_H5 const hid_t field =
        H5Oopen_by_idx(group, ".", H5_INDEX_NAME, H5_ITER_INC, 0, H5P_DEFAULT);
    NCI_H5_DATASET(dataset);
    node->kind = NCI_MAT_STRUCT;
    if (field < 0 || H5Iget_type(field) != H5I_DATASET || H5Aexists(field, "MATLAB_class") > 0)
        return NCORR_OK;
    NCI_TRY(open_values(ctx, field, &dataset));
    if (dataset.has_references) {
        take_shape(&dataset, node);
        node->content = node; /* marks an array, even of one struct */
    }
    return NCORR_OK;
}

static ncorr_status describe(ncorr_context *ctx, nci_mat_file *file, hobj_ref_t reference,
                             nci_mat *node)
{
    /* Cells may share their contents, so that a small file could describe a vast tree. */
    enum { ALWAYS_ALLOWED = 10000, FEWEST_BYTES_AN_OBJECT = 64 };
    NCI_H5 hid_t object = H5I_INVALID_HID;
    NCI_H5_DATASET(dataset);
    char class[CLASS_SIZE];
    node->reference = reference;
    if (reference == 0)
        return NCORR_OK;
    if ((double)++file->objects_opened > ALWAYS_ALLOWED + file->size / FEWEST_BYTES_AN_OBJECT)
        return NCI_BAD_FORMAT(ctx, "its cells share their contents, and describe more members than "
                                   "the limit for a file of its size; save the times alone");
    NCI_TRY(open_node(ctx, file, node, &object));
    if (nci_h5_number_attribute(object, "MATLAB_empty") > 0)
        return NCORR_OK;
    read_class(object, class);
    node->length = node->rows = 1;
    node->is_vector = true;
    if (H5Iget_type(object) != H5I_DATASET)
        return *class == '\0' || strcmp(class, "struct") == 0 ? describe_struct(ctx, object, node)
                                                              : NCORR_OK;
    NCI_TRY(open_values(ctx, object, &dataset));
    take_shape(&dataset, node);
    const bool has_numbers =
        dataset.type == NCORR_COLUMN_INTEGER || dataset.type == NCORR_COLUMN_NUMBER;
    if (node->length > 0)
        node->kind = dataset.has_references       ? NCI_MAT_CELL
                     : !has_numbers               ? NCI_MAT_OTHER
                     : strcmp(class, "char") == 0 ? NCI_MAT_TEXT
                     : is_numeric_class(class)    ? NCI_MAT_NUMBERS
                                                  : NCI_MAT_OTHER;
    return NCORR_OK;
}

/* Describes what a dataset refers to, as every `stride`th member from `first`. */
static ncorr_status describe_all(ncorr_context *ctx, nci_mat_file *file,
                                 const nci_h5_dataset *dataset, nci_mat *node, size_t first,
                                 size_t stride)
{
    NCI_SCRATCH(scratch, ctx);
    hobj_ref_t *references = NULL;
    if (!dataset->has_references || dataset->length != node->length)
        return NCI_BAD_FORMAT(ctx,
                              "the fields of an array of structs differ in length; save it again");
    NCI_TRY(nci_h5_read_references(ctx, &scratch, dataset, &references));
    for (size_t k = 0; k < node->length; k++) {
        nci_mat *member = &node->members[first + k * stride];
        if (references[k] != file->empty_reference)
            NCI_TRY(describe(ctx, file, references[k], member));
        file->empty_reference = member->length == 0 ? references[k] : file->empty_reference;
    }
    return NCORR_OK;
}

static ncorr_status expand_struct(ncorr_context *ctx, nci_mat_file *file, hid_t group,
                                  nci_mat *node)
{
    nci_folder listed;
    size_t count = 0;
    NCI_TRY(nci_h5_list(ctx, &file->pool, group, ".", &listed));
    for (size_t k = 0; k < listed.count; k++)
        if (listed.names[k][0] != '#') /* MATLAB's own */
            listed.names[count++] = listed.names[k];
    NCI_TRY(nci_mat_make_members(ctx, file, node, count));
    for (size_t k = 0; k < count; k++) {
        NCI_H5_DATASET(dataset);
        hobj_ref_t reference = 0;
        node->fields[k] = listed.names[k];
        if (node->content != NULL) {
            NCI_TRY(nci_h5_open(ctx, group, listed.names[k], &dataset));
            NCI_TRY(describe_all(ctx, file, &dataset, node, k, count));
        } else if (H5Rcreate(&reference, group, listed.names[k], H5R_OBJECT, -1) >= 0) {
            NCI_TRY(describe(ctx, file, reference, &node->members[k]));
        } else {
            return nci_h5_fail(ctx, listed.names[k]);
        }
    }
    return NCORR_OK;
}

static ncorr_status expand(ncorr_context *ctx, nci_mat_file *file, nci_mat *node)
{
    NCI_H5 hid_t object = H5I_INVALID_HID;
    NCI_H5_DATASET(dataset);
    NCI_TRY(open_node(ctx, file, node, &object));
    if (node->kind == NCI_MAT_STRUCT)
        return expand_struct(ctx, file, object, node);
    NCI_TRY(open_values(ctx, object, &dataset));
    NCI_TRY(nci_mat_make_members(ctx, file, node, 0));
    return describe_all(ctx, file, &dataset, node, 0, 1);
}

static ncorr_status read_numbers(ncorr_context *ctx, nci_pool *pool, const nci_mat_file *file,
                                 const nci_mat *node, const double **out)
{
    NCI_H5 hid_t object = H5I_INVALID_HID;
    NCI_H5_DATASET(dataset);
    nci_column column;
    NCI_TRY(open_node(ctx, file, node, &object));
    NCI_TRY(open_values(ctx, object, &dataset));
    NCI_TRY(nci_h5_read(ctx, pool, &dataset, &column));
    *out = column.numbers;
    return NCORR_OK;
}

static ncorr_status read_text(ncorr_context *ctx, nci_pool *pool, const nci_mat_file *file,
                              const nci_mat *node, const char **out)
{
    NCI_SCRATCH(scratch, ctx);
    const double *codes = NULL;
    uint16_t *units = NULL;
    NCI_TRY(read_numbers(ctx, &scratch, file, node, &codes));
    NCI_ALLOC(ctx, &scratch, units, node->length);
    for (size_t k = 0; k < node->length; k++)
        units[k] = (uint16_t)(codes[k] >= 0 && codes[k] <= UINT16_MAX ? codes[k] : '?');
    nci_bytes text = {(const char *)units, node->length * sizeof *units};
    NCI_TRY(nci_decode_native_utf16(ctx, &scratch, &text));
    NCI_ASSIGN_OR_RETURN(*out, nci_copy_text(ctx, pool, text.data, text.size));
    return NCORR_OK;
}

ncorr_status nci_mat_open_with_hdf5(ncorr_context *ctx, const char *path, nci_mat_file *file)
{
    static const nci_mat_reader reader = {expand, read_numbers, read_text, close_file};
    hid_t *id = NULL;
    NCI_ALLOC(ctx, &file->pool, id, 1);
    if (!nci_h5_is_file(path))
        return NCI_BAD_FORMAT(ctx, "it is truncated, or its header is damaged: it states version "
                                   "7.3 but no HDF5 follows; copy or save it again");
    NCI_TRY(nci_h5_open_file(ctx, path, id));
    file->session = id;
    file->reader = &reader;
    return expand_struct(ctx, file, *id, &file->root);
}
#endif

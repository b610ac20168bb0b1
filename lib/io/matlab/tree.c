#include "io/matlab/tree.h"

bool nci_is_matlab(nci_bytes start)
{
    return nci_starts_with(start, "MATLAB ") &&
           memmem(start.data, start.size, " MAT-file", strlen(" MAT-file")) != NULL;
}

void nci_mat_close(nci_mat_file *file)
{
    if (file->reader != NULL)
        file->reader->close(file);
    nci_pool_close(&file->pool);
}

ncorr_status nci_mat_open(ncorr_context *ctx, const char *path, nci_bytes start, nci_mat_file *file)
{
    *file =
        (nci_mat_file){.pool = {ctx->allocator, NULL},
                       .root = {.kind = NCI_MAT_STRUCT, .length = 1, .rows = 1, .is_vector = true}};
    NCI_FILE(opened);
    NCI_TRY(nci_file_open(ctx, path, &opened));
    file->size = (double)opened.size;
#ifdef NCI_WITH_HDF5
    enum { VERSION_AT = 124, HEADER_BYTES = 128 };
    if (start.size >= HEADER_BYTES && (memcmp(start.data + VERSION_AT, "\0\2IM", 4) == 0 ||
                                       memcmp(start.data + VERSION_AT, "\2\0MI", 4) == 0))
        return nci_mat_open_with_hdf5(ctx, path, file);
#else
    (void)start;
#endif
    return nci_mat_open_with_matio(ctx, path, file);
}

ncorr_status nci_mat_make_members(ncorr_context *ctx, nci_mat_file *file, nci_mat *node,
                                  size_t field_count)
{
    node->field_count = field_count;
    const size_t count = nci_mat_member_count(node);
    if (count > NCI_MATLAB_MAX_MEMBERS - file->node_count || node->depth > NCI_MATLAB_MAX_NESTING)
        return NCI_BAD_FORMAT(
            ctx,
            "its cells and structs pass the limit of %d levels or %d members; save the times alone",
            NCI_MATLAB_MAX_NESTING, NCI_MATLAB_MAX_MEMBERS);
    file->node_count += count;
    NCI_TRY(nci_check_read_budget(ctx, (double)file->node_count * sizeof *node));
    NCI_ALLOC(ctx, &file->pool, node->fields, field_count);
    NCI_ALLOC(ctx, &file->pool, node->members, count);
    for (size_t k = 0; k < count; k++)
        node->members[k].depth = node->depth + 1;
    return NCORR_OK;
}

ncorr_status nci_mat_expand(ncorr_context *ctx, nci_mat_file *file, nci_mat *node)
{
    return node->kind >= NCI_MAT_CELL && node->members == NULL
               ? file->reader->expand(ctx, file, node)
               : NCORR_OK;
}

size_t nci_mat_field_index(const nci_mat *node, nci_bytes name)
{
    for (size_t k = 0; k < node->field_count; k++)
        if (nci_bytes_equal(name, nci_bytes_of(node->fields[k])))
            return k;
    return SIZE_MAX;
}

ncorr_status nci_mat_find(ncorr_context *ctx, nci_mat_file *file, nci_mat *from, const char *path,
                          nci_mat **out)
{
    for (*out = from; *out != NULL && *path != '\0'; path += *path == '.') {
        const nci_bytes name = {path, strcspn(path, ".")};
        size_t field = SIZE_MAX;
        if ((*out)->kind == NCI_MAT_STRUCT && (*out)->length == 1) {
            NCI_TRY(nci_mat_expand(ctx, file, *out));
            field = nci_mat_field_index(*out, name);
        }
        *out = field == SIZE_MAX ? NULL : &(*out)->members[field];
        path += name.size;
    }
    return NCORR_OK;
}

ncorr_status nci_mat_numbers(ncorr_context *ctx, nci_pool *pool, const nci_mat_file *file,
                             const nci_mat *node, const double **out)
{
    static const double nothing = 0;
    *out = &nothing;
    return node->length > 0 ? file->reader->numbers(ctx, pool, file, node, out) : NCORR_OK;
}

ncorr_status nci_mat_texts(ncorr_context *ctx, nci_pool *pool, nci_mat_file *file, nci_mat *cell,
                           const char ***out)
{
    NCI_TRY(nci_mat_expand(ctx, file, cell));
    NCI_ALLOC(ctx, pool, *out, cell->length);
    for (size_t k = 0; k < cell->length; k++) {
        (*out)[k] = "";
        if (cell->members[k].kind == NCI_MAT_TEXT)
            NCI_TRY(file->reader->text(ctx, pool, file, &cell->members[k], &(*out)[k]));
    }
    return NCORR_OK;
}

ncorr_status nci_mat_is_trains(ncorr_context *ctx, nci_mat_file *file, nci_mat *node, bool *out)
{
    *out = node != NULL && node->kind == NCI_MAT_CELL && node->is_vector;
    if (*out)
        NCI_TRY(nci_mat_expand(ctx, file, node));
    for (size_t k = 0; *out && k < node->length; k++) {
        const nci_mat *train = &node->members[k];
        *out = train->length == 0 || (train->kind == NCI_MAT_NUMBERS && train->is_vector);
    }
    return NCORR_OK;
}

/* A MAT file of any version as a tree, whose branches and values are read when they are needed. */
#ifndef NCI_IO_MATLAB_TREE_H
#define NCI_IO_MATLAB_TREE_H

#include "io/hdf5/guard.h"
#include "io/matlab/check.h"

/* Whatever is empty is NCI_MAT_OTHER. */
typedef enum nci_mat_kind {
    NCI_MAT_OTHER,
    NCI_MAT_NUMBERS,
    NCI_MAT_TEXT,
    NCI_MAT_CELL,
    NCI_MAT_STRUCT
} nci_mat_kind;

typedef struct nci_mat {
    nci_mat_kind kind;
    size_t length; /* Elements are in MATLAB's order, column by column. */
    size_t rows;
    bool is_vector;
    int depth;

    /* After nci_mat_expand(): the cells, or each element's fields in turn. */
    struct nci_mat *members;
    size_t field_count;
    const char **fields;

    /* The reader's own. */
    void *content;
    void *owner;
    uint64_t reference;
} nci_mat;

typedef struct nci_mat_file nci_mat_file;

typedef struct nci_mat_reader {
    ncorr_status (*expand)(ncorr_context *ctx, nci_mat_file *file, nci_mat *node);
    ncorr_status (*numbers)(ncorr_context *ctx, nci_pool *pool, const nci_mat_file *file,
                            const nci_mat *node, const double **out);
    ncorr_status (*text)(ncorr_context *ctx, nci_pool *pool, const nci_mat_file *file,
                         const nci_mat *node, const char **out);
    void (*close)(const nci_mat_file *file);
} nci_mat_reader;

struct nci_mat_file {
    nci_pool pool;
    nci_mat root; /* a struct whose fields are the variables */
    double size;  /* in bytes */
    size_t node_count;
    size_t objects_opened;    /* in version 7.3 */
    uint64_t empty_reference; /* there, the one object that MATLAB gives all empty cells */
    const nci_mat_reader *reader;
    void *session;
};

bool nci_is_matlab(nci_bytes start);
void nci_mat_close(nci_mat_file *file);

/* Declares a file that is closed at the end of the scope. An NCI_GUARD must come before it. */
#define NCI_MAT_FILE(name) __attribute__((cleanup(nci_mat_close))) nci_mat_file name = {0}

ncorr_status nci_mat_open(ncorr_context *ctx, const char *path, nci_bytes start,
                          nci_mat_file *file);

/* Does nothing unless the node is a cell array or struct. */
ncorr_status nci_mat_expand(ncorr_context *ctx, nci_mat_file *file, nci_mat *node);

/* The index of an expanded struct's field, or SIZE_MAX. */
size_t nci_mat_field_index(const nci_mat *node, nci_bytes name);

/* What `path`, such as "a.b", leads to through single structs; NULL if nothing. `from` may be NULL.
 */
ncorr_status nci_mat_find(ncorr_context *ctx, nci_mat_file *file, nci_mat *from, const char *path,
                          nci_mat **out);

/* `node` must hold numbers, or be empty. */
ncorr_status nci_mat_numbers(ncorr_context *ctx, nci_pool *pool, const nci_mat_file *file,
                             const nci_mat *node, const double **out);

/* The texts of a cell array, with "" for anything else in it. */
ncorr_status nci_mat_texts(ncorr_context *ctx, nci_pool *pool, nci_mat_file *file, nci_mat *cell,
                           const char ***out);

/* Whether `node`, which may be NULL, is a list of cells that are each empty or a vector of numbers.
 */
ncorr_status nci_mat_is_trains(ncorr_context *ctx, nci_mat_file *file, nci_mat *node, bool *out);

/* For the readers. */
ncorr_status nci_mat_open_with_matio(ncorr_context *ctx, const char *path, nci_mat_file *file);
ncorr_status nci_mat_open_with_hdf5(ncorr_context *ctx, const char *path, nci_mat_file *file);
ncorr_status nci_mat_make_members(ncorr_context *ctx, nci_mat_file *file, nci_mat *node,
                                  size_t field_count);

static inline size_t nci_mat_member_count(const nci_mat *node)
{
    return node->kind == NCI_MAT_STRUCT ? nci_times(node->length, node->field_count)
           : node->kind == NCI_MAT_CELL ? node->length
                                        : 0;
}

#endif

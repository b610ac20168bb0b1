#include "io/sorters/alf_files.h"

bool nci_alf_parse_name(const char *name, const char *ending, nci_alf_name *out)
{
    if (!nci_ends_with(name, ending))
        return false;
    const char *end = name + strlen(name) - strlen(ending);
    const char *first_dot = strchr(name, '.');
    const char *space_end =
        name[0] == '_' ? memchr(name + 1, '_', (size_t)(first_dot - name - 1)) : NULL;
    const char *object = space_end ? space_end + 1 : name;
    if (first_dot >= end)
        return false;
    const char *second_dot = strchr(first_dot + 1, '.');
    *out = (nci_alf_name){{name, (size_t)(object - name)},
                          {object, (size_t)(first_dot - object)},
                          {first_dot + 1, (size_t)(second_dot - first_dot - 1)},
                          {second_dot, (size_t)(end - second_dot)}};
    return true;
}

bool nci_alf_is_on_any_clock(nci_bytes attribute, const char *plain)
{
    const size_t length = strlen(plain);
    return nci_starts_with(attribute, plain) &&
           (attribute.size == length || attribute.data[length] == '_');
}

bool nci_alf_is_revision(const char *folder, const char *name)
{
    char inside[NCI_MESSAGE_SIZE];
    (void)snprintf(inside, sizeof inside, "%s/.", name);
    return name[0] == '#' && nci_ends_with(name + 1, "#") && nci_path_holds(folder, inside);
}

/* A revision holds only what changed, so one that the caller points into needs those before it. */
static ncorr_status list_revisions(ncorr_context *ctx, nci_pool *pool, const nci_source *source,
                                   nci_alf *alf)
{
    nci_folder root = source->folder;
    char *path = NULL;
    NCI_ASSIGN_OR_RETURN(path, nci_print(ctx, pool, "%s", root.path));
    while (strlen(path) > 1 && (nci_ends_with(path, "/") || nci_ends_with(path, "/.")))
        path[strlen(path) - 1] = '\0';
    const char *own = nci_path_name(path);
    const bool is_revision = own[0] == '#' && nci_ends_with(own + 1, "#");
    if (is_revision) {
        const char *parent = NULL;
        NCI_ASSIGN_OR_RETURN(parent, nci_print(ctx, pool, "%.*s.", (int)(own - path), path));
        NCI_TRY(nci_folder_list(ctx, pool, parent, &root));
    }
    NCI_ALLOC(ctx, pool, alf->revisions, root.count + 1);
    alf->revisions[alf->count++] = root;
    for (size_t k = 0; k < root.count; k++) {
        const bool wanted = is_revision ? strcmp(root.names[k], own) <= 0 : source->name == NULL;
        if (wanted && nci_alf_is_revision(root.path, root.names[k]))
            NCI_TRY(
                nci_folder_enter(ctx, pool, &root, root.names[k], &alf->revisions[alf->count++]));
    }
    return NCORR_OK;
}

static bool is_file_of(const char *name, const char *object, const char *attribute,
                       nci_alf_name *parts)
{
    return nci_alf_parse_name(name, ".npy", parts) &&
           nci_bytes_equal(parts->object, nci_bytes_of(object)) &&
           (attribute == NULL || nci_bytes_equal(parts->attribute, nci_bytes_of(attribute)));
}

/* The standard's own files have no namespace, and IBL's trials have theirs. */
static int rank_of(nci_bytes space)
{
    return space.size == 0 ? 2 : nci_bytes_equal(space, nci_bytes_of("_ibl_"));
}

ncorr_status nci_alf_open(ncorr_context *ctx, nci_pool *pool, const nci_source *source,
                          const char *object, const char *attribute, nci_alf *out)
{
    *out = (nci_alf){0};
    NCI_TRY(list_revisions(ctx, pool, source, out));
    nci_alf_name parts;
    const char *best = NULL, *rival = NULL;
    for (const nci_folder *folder = out->revisions; folder < out->revisions + out->count; folder++)
        for (size_t k = 0; k < folder->count; k++) {
            if (!is_file_of(folder->names[k], object, attribute, &parts))
                continue;
            const bool differs = best != NULL && !nci_bytes_equal(parts.space, out->space);
            out->has_rival = out->has_rival || differs;
            if (best == NULL || rank_of(parts.space) > rank_of(out->space)) {
                best = folder->names[k];
                out->space = parts.space;
                rival = NULL;
            } else if (differs && rank_of(parts.space) == rank_of(out->space)) {
                rival = folder->names[k];
            }
        }
    if (source->name != NULL && nci_alf_parse_name(source->name, ".npy", &out->given))
        out->space = out->given.space;
    else if (rival != NULL)
        return NCI_BAD_FORMAT(ctx, "both %s and %s could be its %s; give the path of one", best,
                              rival, object);
    return NCORR_OK;
}

/* Archives add one to each file. Two of them are versions, where other additions are parts. */
static bool is_uuid(nci_bytes part)
{
    enum { UUID_LENGTH = 36 };
    return part.size == UUID_LENGTH + 1 &&
           strspn(part.data + 1, "0123456789abcdef-") == UUID_LENGTH;
}

static ncorr_status find_in(ncorr_context *ctx, const nci_alf *alf, const char *object,
                            const char *attribute, bool own_space, nci_alf_files *out)
{
    nci_alf_name parts, first = {0};
    const char *rival = NULL, *whole = NULL, *like_given = NULL;
    for (size_t k = 0; k < out->folder->count; k++) {
        const char *name = out->folder->names[k];
        if (!is_file_of(name, object, attribute, &parts) ||
            (own_space && !nci_bytes_equal(parts.space, alf->space)))
            continue;
        if (parts.part.size == 0 && (own_space || parts.space.size == 0))
            whole = name;
        else if (parts.part.size > 0 && nci_bytes_equal(parts.part, alf->given.part))
            like_given = name;
        if (out->count == 0)
            first = parts;
        else if (is_uuid(parts.part) || !nci_bytes_equal(parts.space, first.space))
            rival = name;
        out->parts[out->count++] = name;
    }
    /* Beside a whole file, one with an addition is another version and no part. */
    if (whole != NULL || (like_given != NULL && is_uuid(alf->given.part))) {
        out->parts[0] = like_given ? like_given : whole;
        out->count = 1;
        return NCORR_OK;
    }
    if (rival != NULL)
        return NCI_BAD_FORMAT(ctx, "both %s and %s could be %s.%s; move one away", out->parts[0],
                              rival, object, attribute);
    return NCORR_OK;
}

ncorr_status nci_alf_find(ncorr_context *ctx, nci_pool *pool, const nci_alf *alf,
                          const char *object, const char *attribute, nci_alf_files *out)
{
    /* The probe's channels are the same for every sorting. */
    const bool may_borrow = !alf->has_rival || strcmp(object, "channels") == 0;
    *out = (nci_alf_files){0};
    if ((strcmp(attribute, "times") == 0 || strcmp(attribute, "intervals") == 0) &&
        nci_bytes_equal(alf->given.object, nci_bytes_of(object)) &&
        nci_alf_is_on_any_clock(alf->given.attribute, attribute))
        NCI_ASSIGN_OR_RETURN(attribute, nci_copy_text(ctx, pool, alf->given.attribute.data,
                                                      alf->given.attribute.size));
    for (size_t revision = alf->count; revision-- > 0 && out->count == 0;) {
        out->revision = revision;
        out->folder = &alf->revisions[revision];
        NCI_ALLOC(ctx, pool, out->parts, out->folder->count);
        NCI_TRY(find_in(ctx, alf, object, attribute, true, out));
        if (out->count == 0 && may_borrow)
            NCI_TRY(find_in(ctx, alf, object, attribute, false, out));
    }
    return NCORR_OK;
}

static size_t row_length(const nci_npy *npy)
{
    size_t length = 1;
    for (size_t axis = 1; axis < npy->rank; axis++)
        length = nci_times(length, npy->shape[axis]);
    return length;
}

ncorr_status nci_alf_read(ncorr_context *ctx, nci_pool *pool, const nci_alf_files *files,
                          const char *kinds, nci_npy *out)
{
    NCI_SCRATCH(scratch, ctx);
    nci_npy *parts = NULL;
    size_t length = 0;
    NCI_ALLOC(ctx, &scratch, parts, files->count);
    for (size_t k = 0; k < files->count; k++) {
        nci_bytes bytes;
        nci_npy *part = &parts[k];
        NCI_TRY(nci_folder_read(ctx, files->count > 1 ? &scratch : pool, files->folder,
                                files->parts[k], &bytes));
        NCI_TRY_IN(ctx, files->parts[k], nci_npy_parse_any(ctx, bytes, kinds, part));
        if (files->count > 1 && (part->kind != parts->kind || part->width != parts->width ||
                                 part->swapped != parts->swapped || part->rank == 0 ||
                                 row_length(part) != row_length(parts) ||
                                 (part->fortran_order && row_length(part) > 1)))
            return NCI_BAD_FORMAT(ctx,
                                  "the rows of %s and %s cannot be joined; save all parts with one "
                                  "type and width, in C order",
                                  files->parts[0], files->parts[k]);
        length += part->length;
        NCI_TRY(
            nci_check_read_budget(ctx, (k > 0 ? 2.0 : 1.0) * (double)length * (double)part->width));
    }
    *out = parts[0];
    if (files->count == 1)
        return NCORR_OK;
    char *next = NULL;
    NCI_ALLOC_RAW(ctx, pool, next, length * out->width);
    out->data = next;
    out->length = length;
    for (size_t k = 0; k < files->count; k++) {
        next = mempcpy(next, parts[k].data, parts[k].length * out->width);
        out->shape[0] += k > 0 ? parts[k].shape[0] : 0;
    }
    return NCORR_OK;
}

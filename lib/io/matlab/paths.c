/* Follows a path such as spikes{1}.time through structs and nested cells, to vectors of times. */
#include "io/matlab/layouts.h"

#include <stdlib.h>

enum { PLACE_SIZE = 400 };

/* The first walk counts the vectors, and the second lists them. */
typedef struct walk {
    nci_mat_file *file;
    nci_mat_trains *trains;
    bool cells_of_cells;
    char place[PLACE_SIZE];
} walk;

static ncorr_status follow(ncorr_context *ctx, walk *self, nci_mat *node, const char *rest);

static ncorr_status refuse(ncorr_context *ctx, const walk *self, const char *reason,
                           const char *detail)
{
    const nci_mat *root = &self->file->root;
    nci_listing present = {""};
    for (size_t k = 0; k < root->field_count; k++)
        nci_listing_add(&present, nci_bytes_of(root->fields[k]));
    return NCI_BAD_FORMAT(ctx, "%s %s%s. The file has: %s", self->place[0] ? self->place : "it",
                          reason, detail, present.text[0] ? present.text : "nothing");
}

static ncorr_status add_vector(ncorr_context *ctx, walk *self, const nci_mat *node)
{
    nci_mat_trains *trains = self->trains;
    if (trains->vectors != NULL) {
        trains->vectors[trains->count] = node;
        NCI_ASSIGN_OR_RETURN(trains->places[trains->count],
                             nci_print(ctx, &self->file->pool, "%s", self->place));
    }
    trains->count++;
    return NCORR_OK;
}

/* The elements that `*rest` selects, if it starts with an index; else all. */
static ncorr_status take_index(ncorr_context *ctx, const walk *self, const nci_mat *node,
                               const char **rest, size_t *first, size_t *end)
{
    *first = 0;
    *end = node->length;
    if (**rest != '{' && **rest != '(')
        return NCORR_OK;
    char *after = NULL;
    *end = strtoull(*rest + 1, &after, 10);
    if (*after != (**rest == '{' ? '}' : ')') || *end == 0 || *end > node->length)
        return refuse(ctx, self, "has no element ", *rest);
    *first = *end - 1;
    *rest = after + 1;
    return NCORR_OK;
}

static ncorr_status follow_cells(ncorr_context *ctx, walk *self, nci_mat *node, const char *rest)
{
    const size_t used = strlen(self->place);
    size_t first = 0, end = 0;
    bool has_containers = false, has_vectors = false;
    NCI_TRY(take_index(ctx, self, node, &rest, &first, &end));
    for (size_t k = first; k < end; k++) {
        has_containers = has_containers || node->members[k].kind >= NCI_MAT_CELL;
        has_vectors = has_vectors || node->members[k].kind == NCI_MAT_NUMBERS;
        self->cells_of_cells = self->cells_of_cells || (node->members[k].kind == NCI_MAT_CELL &&
                                                        end - first > 1 && *rest == '\0');
    }
    if (has_vectors && !node->is_vector && end - first > 1)
        return refuse(ctx, self,
                      "is a matrix of cells, perhaps of units by trials; save one vector for each "
                      "unit, on one clock",
                      "");
    for (size_t k = first; k < end; k++) {
        /* Among vectors, an empty cell is a silent unit; elsewhere it only holds a place. */
        if (node->members[k].length == 0 && (has_containers || *rest != '\0'))
            continue;
        (void)snprintf(self->place + used, PLACE_SIZE - used, "{%zu}", k + 1);
        NCI_TRY(follow(ctx, self, &node->members[k], rest));
    }
    return NCORR_OK;
}

static ncorr_status follow_field(ncorr_context *ctx, walk *self, nci_mat *node, const char *rest)
{
    const size_t used = strlen(self->place);
    size_t first = 0, end = 0;
    NCI_TRY(take_index(ctx, self, node, &rest, &first, &end));
    rest += *rest == '.';
    const nci_bytes name = {rest, strcspn(rest, ".{(")};
    const size_t field = nci_mat_field_index(node, name);
    if (field == SIZE_MAX && used == 0)
        return refuse(ctx, self, "has no variable ", rest);
    if (field == SIZE_MAX) {
        nci_listing fields = {""};
        for (size_t k = 0; k < node->field_count; k++)
            nci_listing_add(&fields, nci_bytes_of(node->fields[k]));
        return refuse(ctx, self, "is a struct; go on with one of its fields: ", fields.text);
    }
    for (size_t k = first; k < end; k++) {
        if (node->length > 1)
            (void)snprintf(self->place + used, PLACE_SIZE - used, "(%zu).%s", k + 1,
                           node->fields[field]);
        else
            (void)snprintf(self->place + used, PLACE_SIZE - used, "%s%s", used ? "." : "",
                           node->fields[field]);
        NCI_TRY(follow(ctx, self, &node->members[k * node->field_count + field], rest + name.size));
    }
    return NCORR_OK;
}

static ncorr_status follow(ncorr_context *ctx, walk *self, nci_mat *node, const char *rest)
{
    NCI_TRY(nci_mat_expand(ctx, self->file, node));
    if (node->kind == NCI_MAT_CELL)
        return follow_cells(ctx, self, node, rest);
    if (node->kind == NCI_MAT_STRUCT)
        return follow_field(ctx, self, node, rest);
    if (*rest != '\0')
        return node->length == 0
                   ? NCORR_OK
                   : refuse(ctx, self, "is no struct or cell array, so it has no ", rest);
    if (node->length > 0 && (node->kind != NCI_MAT_NUMBERS || !node->is_vector))
        return refuse(ctx, self, "is no vector of times", "");
    return add_vector(ctx, self, node);
}

ncorr_status nci_mat_collect(ncorr_context *ctx, nci_mat_file *file, char *const *paths,
                             size_t count, nci_mat_trains *out)
{
    walk self = {.file = file, .trains = out};
    *out = (nci_mat_trains){0};
    for (int listing = 0; listing < 2; listing++) {
        if (listing) {
            NCI_ALLOC(ctx, &file->pool, out->vectors, out->count);
            NCI_ALLOC(ctx, &file->pool, out->places, out->count);
            out->count = 0;
        }
        for (size_t k = 0; k < count; k++) {
            const size_t before = out->count;
            self.place[0] = '\0';
            NCI_TRY(follow(ctx, &self, &file->root, paths[k]));
            if (out->count == before)
                return NCI_FAIL(ctx, NCORR_ERROR_DATA,
                                "%s is empty; name the variable with the spikes", paths[k]);
        }
    }
    if (self.cells_of_cells)
        nci_warn(ctx,
                 "each of the %zu vectors in the nested cells is read as a unit; if some are one "
                 "unit's trials or sessions, choose among them with an index, as in spikes{2}",
                 out->count);
    return NCORR_OK;
}

typedef struct train_reader {
    const nci_mat_file *file;
    const nci_mat_trains *trains;
    const nci_clock *clock;
} train_reader;

static ncorr_status read_train(ncorr_context *ctx, void *data, size_t train, int64_t *ticks)
{
    NCI_SCRATCH(scratch, ctx);
    const train_reader *reader = data;
    const nci_mat *vector = reader->trains->vectors[train];
    const char *place = reader->trains->places[train];
    const double *times = NULL;
    NCI_TRY_IN(ctx, place, nci_mat_numbers(ctx, &scratch, reader->file, vector, &times));
    NCI_TRY_IN(ctx, place, nci_clock_convert(ctx, reader->clock, times, vector->length, 1, ticks));
    return NCORR_OK;
}

ncorr_status nci_mat_check_claim(ncorr_context *ctx, const nci_mat_file *file, double spikes,
                                 double bytes_each)
{
    NCI_TRY(nci_check_read_budget(ctx, bytes_each * spikes));
    if (spikes > NCI_MAX_COMPRESSION * file->size)
        return NCI_BAD_FORMAT(
            ctx, "it claims %.0f spikes, more than the file holds; copy or save it again", spikes);
    return NCORR_OK;
}

ncorr_status nci_mat_build(ncorr_context *ctx, nci_mat_file *file, const nci_mat_trains *trains,
                           const int64_t *ids, const nci_clock *clock, ncorr_spikes **out)
{
    NCI_SCRATCH(scratch, ctx);
    int64_t *lengths = NULL;
    double total = 0;
    NCI_ALLOC(ctx, &scratch, lengths, trains->count);
    for (size_t k = 0; k < trains->count; k++) {
        lengths[k] = (int64_t)trains->vectors[k]->length;
        total += (double)trains->vectors[k]->length;
    }
    NCI_TRY(nci_mat_check_claim(ctx, file, total, 16));
    const ncorr_spike_arrays arrays = {.spike_count = (uint64_t)total,
                                       .sample_rate = clock->tick_rate,
                                       .train_lengths = lengths,
                                       .unit_ids = ids,
                                       .unit_count = trains->count};
    train_reader reader = {file, trains, clock};
    return nci_spikes_create(ctx, &arrays, &(nci_train_source){read_train, &reader}, out);
}

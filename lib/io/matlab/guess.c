/* Finds the spikes in a file without being told, or lists where they could be. */
#include "io/matlab/layouts.h"

enum { DEEPEST = 3, PATH_SIZE = 200 };

typedef struct search {
    nci_mat_file *file;
    size_t count;
    const char *last;
    size_t favourites; /* variables of their own whose name says that they are spikes */
    const char *favourite;
    nci_listing candidates;
    nci_listing doubted;
} search;

static bool contains_folded(const char *text, const char *part)
{
    for (; strlen(text) >= strlen(part); text++)
        if (nci_equals_folded((nci_bytes){text, strlen(part)}, part))
            return true;
    return false;
}

static bool suggests_spikes(const char *name)
{
    return contains_folded(name, "spik") || contains_folded(name, "spk") ||
           contains_folded(name, "train");
}

static ncorr_status add_candidate(ncorr_context *ctx, search *found, const char *path,
                                  bool is_favourite)
{
    NCI_ASSIGN_OR_RETURN(found->last, nci_print(ctx, &found->file->pool, "%s", path));
    nci_listing_add(&found->candidates, nci_bytes_of(path));
    found->count++;
    found->favourites += is_favourite;
    found->favourite = is_favourite ? found->last : found->favourite;
    return NCORR_OK;
}

/* Times need not be sorted, but values that go up and down need a second sign to be doubted. */
static ncorr_status doubt(ncorr_context *ctx, const search *found, const nci_mat *cell,
                          const char *name, bool *out)
{
    enum { ENOUGH = 4096, TOO_FEW = 8, STEPS_A_FALL = 10 };
    size_t steps = 0, falls = 0, negative = 0, equally_long = 0;
    for (size_t k = 0; k < cell->length; k++) {
        NCI_SCRATCH(scratch, ctx);
        const nci_mat *train = &cell->members[k];
        const double *values = NULL;
        equally_long += train->length == cell->members->length;
        if (steps >= ENOUGH)
            continue;
        NCI_TRY(nci_mat_numbers(ctx, &scratch, found->file, train, &values));
        for (size_t j = 1; j < train->length; j++, steps++) {
            falls += values[j] < values[j - 1];
            negative += values[j] < 0;
        }
    }
    const bool wanders = steps >= TOO_FEW && falls > steps / STEPS_A_FALL;
    *out = contains_folded(name, "wave") ||
           (wanders && (negative > 0 || (cell->length > 1 && equally_long == cell->length) ||
                        contains_folded(name, "amp")));
    return NCORR_OK;
}

static size_t find_named_vector(const nci_mat *node, const char *const *names, size_t count)
{
    for (size_t k = 0; k < count; k++)
        for (size_t field = 0; field < node->field_count; field++)
            if (node->members[field].kind == NCI_MAT_NUMBERS && node->members[field].is_vector &&
                nci_equals_folded(nci_bytes_of(node->fields[field]), names[k]))
                return field;
    return SIZE_MAX;
}

static ncorr_status consider_pair(ncorr_context *ctx, search *found, const nci_mat *node,
                                  const char *prefix)
{
    static const char *const times[] = {"st",         "spike_times", "spiketimes", "times",
                                        "timestamps", "ts",          "res"};
    static const char *const units[] = {"clu",     "spike_clusters", "spikeclusters", "clusters",
                                        "cluster", "cluster_id",     "spike_units",   "units",
                                        "unit",    "unit_id",        "unit_ids"};
    const size_t time = find_named_vector(node, times, NCI_COUNT(times));
    const size_t unit = find_named_vector(node, units, NCI_COUNT(units));
    char both[2 * PATH_SIZE];
    if (time == SIZE_MAX || unit == SIZE_MAX ||
        node->members[time].length != node->members[unit].length)
        return NCORR_OK;
    (void)snprintf(both, sizeof both, "%s%s,%s%s", prefix, node->fields[time], prefix,
                   node->fields[unit]);
    return add_candidate(ctx, found, both, false);
}

ncorr_status nci_mat_find_times(ncorr_context *ctx, nci_mat_file *file, nci_mat *node,
                                const char **path)
{
    static const char *const paths[] = {"times", "spikes.times"};
    bool fits = false;
    for (size_t k = 0; k < NCI_COUNT(paths) && !fits; k++) {
        nci_mat *times = NULL;
        NCI_TRY(nci_mat_find(ctx, file, node, paths[k], &times));
        NCI_TRY(nci_mat_is_trains(ctx, file, times, &fits));
        *path = fits ? paths[k] : NULL;
    }
    return NCORR_OK;
}

static ncorr_status search_struct(ncorr_context *ctx, search *found, nci_mat *node,
                                  const char *prefix);

static ncorr_status consider(ncorr_context *ctx, search *found, nci_mat *node, const char *prefix,
                             const char *name)
{
    const bool is_variable = *prefix == '\0';
    const char *times = NULL;
    char path[PATH_SIZE];
    bool fits = false, doubted = false;
    (void)snprintf(path, sizeof path - 1, "%s%s", prefix, name);
    if (nci_is_wave_clus(path, node))
        return add_candidate(ctx, found, path, false);
    if (is_variable || suggests_spikes(name))
        NCI_TRY(nci_mat_is_trains(ctx, found->file, node, &fits));
    if (fits)
        NCI_TRY(doubt(ctx, found, node, name, &doubted));
    if (doubted)
        nci_listing_add(&found->doubted, nci_bytes_of(path));
    if (fits)
        return doubted ? NCORR_OK
                       : add_candidate(ctx, found, path, is_variable && suggests_spikes(name));
    if (node->kind != NCI_MAT_STRUCT || node->length != 1)
        return NCORR_OK;
    NCI_TRY(nci_mat_find_times(ctx, found->file, node, &times));
    NCI_TRY(nci_is_fieldtrip(ctx, found->file, node, &fits));
    if (times != NULL || fits)
        return add_candidate(ctx, found, path,
                             is_variable && times != NULL && strcmp(times, "times") == 0);
    memcpy(path + strlen(path), ".", 2);
    return node->depth < DEEPEST ? search_struct(ctx, found, node, path) : NCORR_OK;
}

static ncorr_status search_struct(ncorr_context *ctx, search *found, nci_mat *node,
                                  const char *prefix)
{
    NCI_TRY(nci_mat_expand(ctx, found->file, node));
    for (size_t k = 0; k < node->field_count; k++)
        NCI_TRY(consider(ctx, found, &node->members[k], prefix, node->fields[k]));
    return consider_pair(ctx, found, node, prefix);
}

/* Lists the paths of vectors that are long enough to be a train, each path once. */
static ncorr_status list_vectors(ncorr_context *ctx, nci_mat_file *file, nci_mat *node, char *path,
                                 nci_listing *out)
{
    enum { SHORTEST = 3 };
    const size_t used = strlen(path);
    char listed[sizeof out->text + 4], wanted[PATH_SIZE + 4];
    if (node->kind == NCI_MAT_NUMBERS && node->length >= SHORTEST &&
        (node->is_vector || node->length == 2 * node->rows)) {
        (void)snprintf(listed, sizeof listed, " %s,", out->text);
        (void)snprintf(wanted, sizeof wanted, " %s,", path);
        if (strstr(listed, wanted) == NULL)
            nci_listing_add(out, nci_bytes_of(path));
    }
    NCI_TRY(nci_mat_expand(ctx, file, node));
    for (size_t k = 0; k < nci_mat_member_count(node) && strlen(out->text) + 1 < sizeof out->text;
         k++) {
        if (node->kind == NCI_MAT_STRUCT)
            (void)snprintf(path + used, PATH_SIZE - used, "%s%s", used ? "." : "",
                           node->fields[k % node->field_count]);
        NCI_TRY(list_vectors(ctx, file, &node->members[k], path, out));
        path[used] = '\0';
    }
    return NCORR_OK;
}

ncorr_status nci_mat_guess(ncorr_context *ctx, nci_mat_file *file, const char **variable)
{
    search found = {.file = file};
    NCI_TRY(search_struct(ctx, &found, &file->root, ""));
    if (found.count > 1 && found.favourites != 1)
        return NCI_BAD_FORMAT(
            ctx, "several variables could hold the spikes; with --variable, name one of: %s",
            found.candidates.text);
    if (found.count == 0) {
        nci_listing vectors = {""};
        NCI_TRY(list_vectors(ctx, file, &file->root, (char[PATH_SIZE]){""}, &vectors));
        if (vectors.text[0] == '\0')
            return NCI_BAD_FORMAT(
                ctx, "it has no vectors of numbers, except perhaps within objects such as tables; "
                     "save a cell array with one vector of times for each unit");
        return NCI_BAD_FORMAT(ctx,
                              "it is not clear where its spikes are. Give --variable the path of "
                              "the times, or several with one for each unit; for the times of all "
                              "units, add --unit-variable. "
                              "The candidates are: %s",
                              vectors.text);
    }
    *variable = found.count > 1 ? found.favourite : found.last;
    if (found.count > 1 || found.doubted.text[0] != '\0' || strchr(*variable, ',') != NULL)
        nci_warn(ctx,
                 "the spikes are read from the MATLAB variable %s%s%s; --variable chooses another",
                 *variable,
                 found.count > 1         ? ", of "
                 : found.doubted.text[0] ? ", and not from "
                                         : "",
                 found.count > 1 ? found.candidates.text : found.doubted.text);
    return NCORR_OK;
}

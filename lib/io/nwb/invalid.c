/* NWB's invalid times, whose tags may say that they concern one probe, or only the stimulus. */
#include "core/groups.h"
#include "io/nwb/nwb.h"
#include "spikes/trials.h"

#ifdef NCI_WITH_HDF5
#define INVALID "/intervals/invalid_times"

typedef enum concern { ALL_UNITS, SOME_GROUPS, STIMULUS, NO_SPIKES } concern;

typedef struct invalid_times {
    size_t count;
    nci_column starts;
    nci_column stops;
    nci_column tags;
    size_t *first_tag; /* NULL without tags */
    nci_folder groups; /* the file's electrode groups */
} invalid_times;

static ncorr_status read_invalid(ncorr_context *ctx, nci_pool *pool, hid_t file, invalid_times *out)
{
    size_t stop_count = 0;
    *out = (invalid_times){0};
    if (!nci_h5_has(file, INVALID))
        return NCORR_OK;
    NCI_TRY(nci_h5_read_numbers(ctx, pool, file, INVALID "/start_time", false, &out->starts,
                                &out->count));
    NCI_TRY(nci_h5_read_numbers(ctx, pool, file, INVALID "/stop_time", false, &out->stops,
                                &stop_count));
    if (stop_count != out->count)
        return NCI_BAD_FORMAT(ctx, INVALID " has %zu starts but %zu stops; export the file again",
                              out->count, stop_count);
    NCI_H5_DATASET(tags);
    if (nci_h5_has(file, INVALID "/tags"))
        NCI_TRY(nci_h5_open(ctx, file, INVALID "/tags", &tags));
    if (tags.type != NCORR_COLUMN_TEXT)
        return NCORR_OK;
    NCI_TRY(nci_h5_read(ctx, pool, &tags, &out->tags));
    NCI_TRY(
        nci_nwb_read_index(ctx, pool, file, tags.path, out->count, tags.length, &out->first_tag));
    return nci_h5_resolves(file, NCI_NWB_EPHYS)
               ? nci_h5_list(ctx, pool, file, NCI_NWB_EPHYS, &out->groups)
               : NCORR_OK;
}

static bool has_tag(const invalid_times *invalid, size_t row, const char *tag)
{
    for (size_t k = invalid->first_tag ? invalid->first_tag[row] : 0;
         invalid->first_tag && k < invalid->first_tag[row + 1]; k++)
        if (*tag != '\0' && strcmp(invalid->tags.texts[k], tag) == 0)
            return true;
    return false;
}

/* A probe's tag also names its parts: probeA names probeA_shank0, but probe1 not probe10. */
static bool names_group(const char *tag, const char *group)
{
    const size_t length = strlen(tag);
    return length > 0 && strncmp(group, tag, length) == 0 && strchr("_-. :", group[length]) != NULL;
}

static bool concerns_group(const invalid_times *invalid, size_t row, const char *group)
{
    for (size_t k = invalid->first_tag[row]; k < invalid->first_tag[row + 1]; k++)
        if (names_group(invalid->tags.texts[k], group))
            return true;
    return false;
}

/* As probeA, probe_1 or Probe00; but not "probe moved". */
static bool is_probe_name(const char *tag)
{
    const size_t stem = strlen("probe");
    if (strlen(tag) <= stem || !nci_equals_folded((nci_bytes){tag, stem}, "probe"))
        return false;
    const char *rest = tag + stem + (strchr("_- ", tag[stem]) != NULL);
    return *rest != '\0' &&
           (rest[strspn(rest, "0123456789")] == '\0' || (rest[1] == '\0' && *rest != 's'));
}

/* Whether a tag names the group of some unit, or another one of the file's. */
static bool names_known_group(const invalid_times *invalid, size_t row, const ncorr_table *units)
{
    const nci_column *groups = units ? nci_table_find(units, "electrode_group") : NULL;
    char buffer[NCI_CELL_TEXT_SIZE];
    for (size_t unit = 0; groups != NULL && unit < units->rows; unit++)
        if (concerns_group(invalid, row, nci_cell_text(groups, unit, buffer)))
            return true;
    for (size_t k = 0; k < invalid->groups.count; k++)
        if (strcmp(invalid->groups.names[k], "electrodes") != 0 &&
            concerns_group(invalid, row, invalid->groups.names[k]))
            return true;
    return false;
}

static const char *find_probe_tag(const invalid_times *invalid, size_t row)
{
    for (size_t k = invalid->first_tag[row]; k < invalid->first_tag[row + 1]; k++)
        if (is_probe_name(invalid->tags.texts[k]))
            return invalid->tags.texts[k];
    return has_tag(invalid, row, "EcephysProbe") ? "EcephysProbe" : NULL;
}

/* The Allen Institute's tags are a kind, an id and what was affected. */
static concern concern_of(const invalid_times *invalid, size_t row, const ncorr_table *units)
{
    if (invalid->first_tag == NULL || has_tag(invalid, row, "all_probes"))
        return ALL_UNITS;
    if (names_known_group(invalid, row, units) || find_probe_tag(invalid, row) != NULL)
        return SOME_GROUPS;
    if (!has_tag(invalid, row, "EcephysSession"))
        return ALL_UNITS;
    return has_tag(invalid, row, "stimulus") ? STIMULUS : NO_SPIKES;
}

typedef struct exclusion {
    invalid_times invalid;
    nci_interval *intervals;
    concern *concerns;
    nci_interval span;
} exclusion;

/* Appends the gaps that a group's invalid intervals leave. A unit of no known group may be of any.
 */
static ncorr_status list_valid(ncorr_context *ctx, const exclusion *all, const char *group,
                               nci_interval *gaps, size_t *count)
{
    NCI_SCRATCH(scratch, ctx);
    nci_interval *own = NULL;
    size_t own_count = 0;
    NCI_ALLOC(ctx, &scratch, own, all->invalid.count);
    for (size_t row = 0; row < all->invalid.count; row++)
        if (all->concerns[row] == ALL_UNITS ||
            (all->concerns[row] == SOME_GROUPS &&
             (*group == '\0' || concerns_group(&all->invalid, row, group))))
            own[own_count++] = all->intervals[row];
    nci_intervals joined;
    NCI_TRY(nci_intervals_join(ctx, &scratch, own, own_count, &joined));
    for (size_t k = 0; k <= joined.count && own_count > 0; k++)
        gaps[(*count)++] = (nci_interval){
            k > 0 ? NCI_MAX(joined.items[k - 1].stop, all->span.start) : all->span.start,
            k < joined.count ? NCI_MIN(joined.items[k].start, all->span.stop) : all->span.stop};
    return NCORR_OK;
}

ncorr_status nci_nwb_drop_invalid(ncorr_context *ctx, hid_t file, const ncorr_table *units,
                                  const nci_clock *clock, ncorr_spikes *spikes)
{
    NCI_SCRATCH(scratch, ctx);
    exclusion all = {.span = nci_spikes_span(spikes)};
    const invalid_times *invalid = &all.invalid;
    const char *unmatched = NULL;
    NCI_TRY(read_invalid(ctx, &scratch, file, &all.invalid));
    if (invalid->count == 0)
        return NCORR_OK;
    NCI_ALLOC(ctx, &scratch, all.intervals, invalid->count);
    NCI_ALLOC(ctx, &scratch, all.concerns, invalid->count);
    for (size_t row = 0; row < invalid->count; row++) {
        NCI_TRY(nci_nwb_interval(ctx, clock, INVALID, row, invalid->starts.numbers[row],
                                 invalid->stops.numbers[row], &all.intervals[row]));
        all.concerns[row] = concern_of(invalid, row, units);
        if (all.concerns[row] == SOME_GROUPS && !names_known_group(invalid, row, units))
            unmatched = find_probe_tag(invalid, row);
    }
    if (unmatched != NULL && nci_column_has_values(units, "electrode_group"))
        nci_warn(ctx,
                 "invalid_times has the tag '%.60s', which names no electrode group, so units with "
                 "a group keep that time; --epochs can leave it out",
                 unmatched);
    const size_t bound = nci_times(spikes->unit_count, invalid->count + 1);
    const nci_column *groups = nci_table_find(spikes->units, "electrode_group");
    nci_interval *valid = NULL;
    int64_t *ids = NULL;
    size_t count = 0;
    NCI_TRY(nci_check_read_budget(ctx, 72.0 * (double)bound));
    NCI_ALLOC(ctx, &scratch, valid, bound);
    NCI_ALLOC(ctx, &scratch, ids, bound);
    for (size_t unit = 0; unit < spikes->unit_count; unit++) {
        char buffer[NCI_CELL_TEXT_SIZE];
        const size_t before = count;
        NCI_TRY(list_valid(ctx, &all, groups ? nci_cell_text(groups, unit, buffer) : "", valid,
                           &count));
        for (size_t k = before; k < count; k++)
            ids[k] = spikes->unit_ids[unit];
    }
    return nci_spikes_restrict_in_place(ctx, spikes, valid, ids, count);
}

ncorr_status nci_nwb_drop_invalid_trials(ncorr_context *ctx, hid_t file, ncorr_trials **trials)
{
    NCI_SCRATCH(scratch, ctx);
    const ncorr_trials *all = *trials;
    invalid_times invalid;
    bool *spoilt = NULL;
    size_t *kept = NULL, count = 0;
    NCI_TRY(read_invalid(ctx, &scratch, file, &invalid));
    NCI_ALLOC(ctx, &scratch, spoilt, all->count);
    NCI_ALLOC(ctx, &scratch, kept, all->count);
    for (size_t row = 0; row < invalid.count; row++)
        if (concern_of(&invalid, row, NULL) == STIMULUS)
            for (size_t k = 0; k < all->count; k++)
                spoilt[k] = spoilt[k] || (all->starts[k] < invalid.stops.numbers[row] &&
                                          all->stops[k] > invalid.starts.numbers[row]);
    for (size_t k = 0; k < all->count; k++)
        if (!spoilt[k])
            kept[count++] = k;
    if (count == all->count)
        return NCORR_OK;
    if (count == 0)
        return NCI_FAIL(ctx, NCORR_ERROR_DATA,
                        "invalid_times says that the stimulus failed in every trial");
    nci_warn(ctx,
             "%zu of %zu trials are left out, since invalid_times says that their stimulus failed",
             all->count - count, all->count);
    nci_pool_adopt(&scratch, nci_take(trials));
    return nci_trials_take(ctx, all, kept, count, trials);
}
#endif

#include "spikes/places.h"

#include "core/groups.h"

ncorr_status nci_places_open(ncorr_context *ctx, nci_pool *pool, const ncorr_table *units,
                             nci_places *places)
{
    static const char *const columns[NCI_ARRAY_KINDS] = {[NCI_BY_PROBE] = "probe",
                                                         [NCI_BY_ELECTRODE_GROUP] =
                                                             "electrode_group",
                                                         [NCI_BY_SHANK] = "shank",
                                                         [NCI_BY_TETRODE] = "tetrode"};
    *places = (nci_places){.x = ncorr_table_numbers(units, "x"),
                           .y = ncorr_table_numbers(units, "y"),
                           .depth = ncorr_table_numbers(units, "depth")};
    for (size_t kind = 0; kind < NCI_ARRAY_KINDS; kind++)
        if (nci_table_find(units, columns[kind]) != NULL) {
            nci_groups groups;
            NCI_TRY(nci_table_group(ctx, pool, units, columns[kind], &groups));
            places->arrays[kind] = groups.of_row;
        }
    return NCORR_OK;
}

static bool differ_in(const nci_places *places, size_t kind, size_t a, size_t b)
{
    const int64_t *arrays = places->arrays[kind];
    return arrays != NULL && arrays[a] != arrays[b] && arrays[a] >= 0 && arrays[b] >= 0;
}

double nci_distance(const nci_places *places, size_t a, size_t b)
{
    if (differ_in(places, NCI_BY_PROBE, a, b) || differ_in(places, NCI_BY_ELECTRODE_GROUP, a, b))
        return INFINITY;
    /* Shanks are never this close side by side, so then each has an origin of its own. */
    const double narrowest_pitch = 75;
    const bool has_plane = places->x != NULL && places->y != NULL;
    const double across = has_plane ? fabs(places->x[a] - places->x[b]) : NAN;
    const double in_plane = has_plane ? hypot(across, places->y[a] - places->y[b]) : NAN;
    if (differ_in(places, NCI_BY_SHANK, a, b) && (isnan(in_plane) || across < narrowest_pitch))
        return INFINITY;
    if (!isnan(in_plane))
        return in_plane;
    if (differ_in(places, NCI_BY_TETRODE, a, b))
        return INFINITY;
    const double by_depth = places->depth ? fabs(places->depth[a] - places->depth[b]) : NAN;
    return isnan(by_depth) && places->y != NULL ? fabs(places->y[a] - places->y[b]) : by_depth;
}

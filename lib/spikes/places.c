#include "spikes/places.h"

#include "core/groups.h"

ncorr_status nci_places_open(ncorr_context *ctx, nci_pool *pool, const ncorr_table *units,
                             nci_places *places)
{
    *places = (nci_places){ncorr_table_numbers(units, "x"), ncorr_table_numbers(units, "y"),
                           ncorr_table_numbers(units, "depth"), NULL};
    const char *const columns[] = {"probe", "electrode_group"};
    for (size_t k = 0; k < NCI_COUNT(columns) && places->probes == NULL; k++)
        if (nci_table_find(units, columns[k]) != NULL) {
            nci_groups probes;
            NCI_TRY(nci_table_group(ctx, pool, units, columns[k], &probes));
            places->probes = probes.of_row;
        }
    return NCORR_OK;
}

double nci_distance_in_plane(const nci_places *places, size_t a, size_t b)
{
    const int64_t *probes = places->probes;
    if (probes != NULL && probes[a] != probes[b] && probes[a] >= 0 && probes[b] >= 0)
        return INFINITY;
    if (places->x == NULL || places->y == NULL)
        return NAN;
    return hypot(places->x[a] - places->x[b], places->y[a] - places->y[b]);
}

double nci_distance(const nci_places *places, size_t a, size_t b)
{
    const double distance = nci_distance_in_plane(places, a, b);
    const double *along = places->depth ? places->depth : places->y;
    return isnan(distance) && along != NULL ? fabs(along[a] - along[b]) : distance;
}

/* Units that a file names instead of numbering. */
#include "core/lookalikes.h"
#include "io/recording/recording.h"
#include "io/text/labels.h"

ncorr_status nci_name_units(ncorr_context *ctx, ncorr_spikes *spikes, const char *const *names)
{
    NCI_AUTO ncorr_table *table = NULL;
    NCI_TRY(nci_warn_of_lookalikes(ctx, "units", names, spikes->unit_count, false));
    NCI_TRY(ncorr_table_copy(ctx, spikes->units, "unit_id", &table));
    NCI_TRY(ncorr_table_set_texts(ctx, table, "unit_name", names, spikes->unit_count));
    return nci_spikes_annotate_in_place(ctx, spikes, table);
}

/* "07" and "7" would be one unit. */
static bool is_plain_integer(const char *name, int64_t *out)
{
    nci_number number;
    const char *end = name + strlen(name);
    if (nci_scan_plain(name, end, '\0', &number) != end || !number.whole ||
        (name[0] == '0' && name[1] != '\0'))
        return false;
    *out = number.integer;
    return true;
}

ncorr_status nci_number_names(ncorr_context *ctx, nci_pool *pool, const char *const *names,
                              size_t count, int64_t **ids, const char ***sorted)
{
    NCI_SCRATCH(scratch, ctx);
    size_t numbered = 0;
    *sorted = NULL;
    NCI_ALLOC(ctx, pool, *ids, count);
    while (numbered < count && is_plain_integer(names[numbered], &(*ids)[numbered]))
        numbered++;
    if (numbered == count)
        return NCORR_OK;
    nci_labels labels = {0};
    for (size_t k = 0; k < count; k++) {
        NCI_TRY(nci_labels_add(ctx, &scratch, &labels, nci_bytes_of(names[k]), &(*ids)[k]));
        if (labels.count != k + 1)
            return NCI_FAIL(ctx, NCORR_ERROR_DATA, "two units are named '%.60s'; rename one",
                            names[k]);
    }
    return nci_labels_sort(ctx, pool, &labels, *ids, count, sorted);
}

/* Joins a table of annotations to the units by id. */
#include "spikes/spikes.h"

#include <inttypes.h>
#include <string.h>

static ncorr_status match_rows(ncorr_context *ctx, const ncorr_spikes *spikes,
                               const ncorr_table *table, size_t *row_of)
{
    const nci_column *ids = NULL;
    NCI_TRY(nci_table_require(ctx, table, "unit_id", &ids));
    if (ids->type != NCORR_COLUMN_INTEGER)
        return NCI_FAIL(ctx, NCORR_ERROR_DATA,
                        "column 'unit_id' must hold an integer in every row");
    size_t unlisted = spikes->unit_count;
    for (size_t unit = 0; unit < spikes->unit_count; unit++)
        row_of[unit] = NCI_NO_ROW;
    for (size_t row = 0; row < table->rows; row++) {
        const size_t unit = nci_find_id(spikes->unit_ids, spikes->unit_count, ids->integers[row]);
        if (unit == NCI_NO_ROW)
            continue;
        if (row_of[unit] != NCI_NO_ROW)
            return NCI_FAIL(ctx, NCORR_ERROR_DATA,
                            "unit %" PRId64 " has two rows in the unit table", ids->integers[row]);
        row_of[unit] = row;
        unlisted--;
    }
    if (unlisted == spikes->unit_count)
        return NCI_FAIL(ctx, NCORR_ERROR_DATA,
                        "no unit_id of the unit table is in the recording, whose ids run from "
                        "%" PRId64 " to %" PRId64,
                        spikes->unit_ids[0], spikes->unit_ids[spikes->unit_count - 1]);
    if (unlisted > 0)
        nci_warn(ctx, "%zu of %zu units have no row in the unit table", unlisted,
                 spikes->unit_count);
    return NCORR_OK;
}

ncorr_status nci_spikes_annotate_in_place(ncorr_context *ctx, ncorr_spikes *spikes,
                                          const ncorr_table *table)
{
    NCI_SCRATCH(scratch, ctx);
    size_t *row_of = NULL;
    NCI_ALLOC(ctx, &scratch, row_of, spikes->unit_count);
    NCI_TRY(match_rows(ctx, spikes, table, row_of));
    NCI_AUTO ncorr_table *units = NULL;
    NCI_TRY(ncorr_table_copy(ctx, spikes->units, NULL, &units));
    for (size_t c = 0; c < table->column_count; c++)
        if (strcmp(table->columns[c].name, "unit_id") != 0)
            NCI_TRY(nci_table_set_from(ctx, units, &table->columns[c], row_of));
    spikes->units = units;
    nci_pool_adopt(&spikes->pool, nci_take(&units));
    return NCORR_OK;
}

ncorr_status ncorr_spikes_annotate(ncorr_context *ctx, const ncorr_spikes *spikes,
                                   const ncorr_table *table, ncorr_spikes **out)
{
    NCI_ENTER_NEW(ctx, out);
    NCI_REQUIRE_GIVEN(ctx, spikes);
    NCI_REQUIRE_GIVEN(ctx, table);
    NCI_AUTO ncorr_spikes *copy = NULL;
    NCI_TRY(nci_spikes_take_units(ctx, spikes, NULL, spikes->unit_count, &copy));
    NCI_TRY(nci_spikes_annotate_in_place(ctx, copy, table));
    *out = nci_take(&copy);
    return NCORR_OK;
}

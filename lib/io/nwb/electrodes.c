/* Joins each unit to the electrode on which it is largest, which gives its area and position. */
#include "io/nwb/nwb.h"

#include <inttypes.h>

#ifdef NCI_WITH_HDF5
#define ELECTRODES NCI_NWB_EPHYS "/electrodes"

/* Columns of the electrodes, and what they are to a unit. The first that is there counts. */
static const char *const inherited[][2] = {{"location", "area"},
                                           {"local_index", "channel"},
                                           {"probe_channel_number", "channel"},
                                           {"id", "channel"},
                                           {"probe_vertical_position", "depth"},
                                           {"rel_y", "depth"},
                                           {"group_name", "electrode_group"},
                                           {"group", "electrode_group"},
                                           {"probe_horizontal_position", "x"},
                                           {"rel_x", "x"},
                                           {"probe_vertical_position", "y"},
                                           {"rel_y", "y"}};

/* Which of its `count` electrodes has the unit's largest value; NCI_NO_ROW if that is not stored.
 */
static ncorr_status find_peak(ncorr_context *ctx, const nci_h5_dataset *waveforms, size_t unit,
                              size_t count, size_t *peak)
{
    NCI_SCRATCH(scratch, ctx);
    *peak = NCI_NO_ROW;
    if (waveforms->rank != 3 || waveforms->type != NCORR_COLUMN_NUMBER ||
        unit >= waveforms->shape[0] || waveforms->shape[2] != count)
        return NCORR_OK;
    const size_t length = nci_times(waveforms->shape[1], count);
    double *values = NULL, largest = 0;
    NCI_TRY(nci_check_read_budget(ctx, 8.0 * (double)length));
    NCI_ALLOC_RAW(ctx, &scratch, values, length);
    NCI_TRY(nci_h5_read_rows(ctx, waveforms, unit, 1, values));
    for (size_t k = 0; k < length; k++)
        if (fabs(values[k]) > largest) {
            largest = fabs(values[k]);
            *peak = k % count;
        }
    return NCORR_OK;
}

static bool span_areas(const ncorr_table *electrodes, const int64_t *rows, size_t count)
{
    const char *const *areas = ncorr_table_texts(electrodes, "location");
    for (size_t k = 1; areas != NULL && k < count; k++)
        if (strcmp(areas[rows[k]], areas[rows[0]]) != 0)
            return true;
    return false;
}

/* The units' column `electrodes`, at `path`, holds row numbers. */
static ncorr_status find_by_row(ncorr_context *ctx, hid_t file, const nci_nwb_units *source,
                                const char *path, const ncorr_table *electrodes, size_t *row_of)
{
    NCI_SCRATCH(scratch, ctx);
    const ncorr_table *units = source->table;
    const char *waveforms_path = NULL;
    NCI_ASSIGN_OR_RETURN(waveforms_path,
                         nci_print(ctx, &scratch, "%s/waveform_mean", source->path));
    NCI_H5_DATASET(waveforms);
    nci_column rows;
    size_t length = 0, *first = NULL, doubtful = 0;
    NCI_TRY(nci_h5_read_numbers(ctx, &scratch, file, path, true, &rows, &length));
    NCI_TRY(nci_nwb_read_index(ctx, &scratch, file, path, units->rows, length, &first));
    for (size_t k = 0; k < length; k++)
        if ((uint64_t)rows.integers[k] >= electrodes->rows)
            return NCI_BAD_FORMAT(ctx,
                                  "%s[%zu] is %" PRId64 ", but there are %zu electrodes, whose "
                                  "rows count from 0; export the file again",
                                  path, k, rows.integers[k], electrodes->rows);
    if (length > units->rows && nci_h5_resolves(file, waveforms_path))
        NCI_TRY(nci_h5_open(ctx, file, waveforms_path, &waveforms));
    for (size_t unit = 0; unit < units->rows; unit++) {
        const int64_t *own = rows.integers + first[unit];
        const size_t count = first[unit + 1] - first[unit];
        size_t peak = 0;
        if (row_of[unit] != NCI_NO_ROW || count == 0)
            continue;
        if (count > 1)
            NCI_TRY(find_peak(ctx, &waveforms, unit, count, &peak));
        doubtful += peak == NCI_NO_ROW && span_areas(electrodes, own, count);
        row_of[unit] = (size_t)own[peak == NCI_NO_ROW ? 0 : peak];
    }
    if (doubtful > 0 && !nci_column_has_values(units, "area"))
        nci_warn(
            ctx,
            "%zu units have electrodes in several areas and the file does not say on which they "
            "are largest, so they get the first one's area; a unit table can correct that",
            doubtful);
    return NCORR_OK;
}

/* Allen's peak_channel_id holds ids. */
static ncorr_status find_by_id(ncorr_context *ctx, const ncorr_table *units,
                               const ncorr_table *electrodes, size_t *row_of)
{
    NCI_SCRATCH(scratch, ctx);
    const double *wanted = ncorr_table_numbers(units, "peak_channel_id");
    const int64_t *ids = ncorr_table_integers(electrodes, "id");
    size_t *order = NULL;
    int64_t *sorted = NULL;
    NCI_ALLOC(ctx, &scratch, order, 2 * electrodes->rows);
    NCI_ALLOC(ctx, &scratch, sorted, electrodes->rows);
    nci_order_integers(ids, electrodes->rows, order, order + electrodes->rows);
    for (size_t k = 0; k < electrodes->rows; k++)
        sorted[k] = ids[order[k]];
    for (size_t unit = 0; unit < units->rows; unit++) {
        const size_t k = nci_is_whole(wanted[unit])
                             ? nci_find_id(sorted, electrodes->rows, (int64_t)wanted[unit])
                             : NCI_NO_ROW;
        row_of[unit] = k == NCI_NO_ROW ? k : order[k];
    }
    return NCORR_OK;
}

/* NeuroConv and SpikeInterface write the row of the peak's electrode. */
static const double *peak_rows(const ncorr_table *units)
{
    static const char *const names[] = {"max_electrode", "peak_electrode", "max_channel"};
    const double *rows = NULL;
    for (size_t k = 0; k < NCI_COUNT(names) && rows == NULL; k++)
        rows = ncorr_table_numbers(units, names[k]);
    return rows;
}

ncorr_status nci_nwb_join_electrodes(ncorr_context *ctx, hid_t file, const nci_nwb_units *source)
{
    NCI_SCRATCH(scratch, ctx);
    ncorr_table *units = source->table;
    const char *path = NULL;
    NCI_ASSIGN_OR_RETURN(path, nci_print(ctx, &scratch, "%s/electrodes", source->path));
    const bool by_id = ncorr_table_numbers(units, "peak_channel_id") != NULL;
    const bool by_row = nci_h5_has(file, path);
    const double *peaks = peak_rows(units);
    if (!nci_h5_resolves(file, ELECTRODES) || (!by_id && !by_row && peaks == NULL))
        return NCORR_OK;
    NCI_AUTO ncorr_table *electrodes = NULL;
    size_t *row_of = NULL;
    NCI_TRY(nci_nwb_read_table(ctx, file, ELECTRODES, &electrodes));
    NCI_ALLOC(ctx, &scratch, row_of, units->rows);
    for (size_t unit = 0; unit < units->rows; unit++)
        row_of[unit] = peaks && peaks[unit] >= 0 && peaks[unit] < (double)electrodes->rows
                           ? (size_t)peaks[unit]
                           : NCI_NO_ROW;
    if (by_id || by_row)
        NCI_TRY(by_id ? find_by_id(ctx, units, electrodes, row_of)
                      : find_by_row(ctx, file, source, path, electrodes, row_of));
    for (size_t k = 0; k < NCI_COUNT(inherited); k++) {
        if (!nci_column_has_values(electrodes, inherited[k][0]) ||
            nci_column_has_values(units, inherited[k][1]))
            continue;
        nci_column column = *nci_table_find(electrodes, inherited[k][0]);
        column.name = inherited[k][1];
        NCI_TRY(nci_table_set_from(ctx, units, &column, row_of));
    }
    nci_clear_absent_areas(units);
    return NCORR_OK;
}
#endif

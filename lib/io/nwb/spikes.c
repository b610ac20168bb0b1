/* NWB's spike times. Units are chosen first, and only their part of the dataset is read. */
#include "io/nwb/nwb.h"

#ifdef NCI_WITH_HDF5

/* Small enough that times are still in the cache when they are converted. */
enum { BLOCK = 1 << 15, PROGRESS_SPIKES = 1 << 20 };

typedef struct train_reader {
    const nci_h5_dataset *times;
    nci_clock clock;
    const size_t *first; /* of each row of the file's table */
    size_t *rows;        /* that were chosen, ascending */
    double *block;
    size_t done;
    size_t total;
} train_reader;

static ncorr_status read_train(ncorr_context *ctx, void *data, size_t train, int64_t *ticks)
{
    train_reader *reader = data;
    const size_t start = reader->first[reader->rows[train]];
    const size_t stop = reader->first[reader->rows[train] + 1];
    for (size_t at = start; at < stop; at += BLOCK) {
        const size_t count = NCI_MIN(stop - at, BLOCK);
        NCI_TRY(nci_h5_read_part(ctx, reader->times, at, count, reader->block));
        NCI_TRY_IN(
            ctx, reader->times->path,
            nci_clock_convert(ctx, &reader->clock, reader->block, count, at, ticks + (at - start)));
        reader->done += count;
        if (reader->total > PROGRESS_SPIKES)
            NCI_TRY(nci_progress(ctx, "reading", (double)reader->done / (double)reader->total));
    }
    return NCORR_OK;
}

/* The chosen units with their annotations, as a recording that has no spikes yet. */
static ncorr_status choose_units(ncorr_context *ctx, const ncorr_table *units,
                                 const nci_read_options *options, ncorr_spikes **out)
{
    const ncorr_spike_arrays silent = {.size = sizeof silent,
                                       .unit_ids = ncorr_table_integers(units, "unit_id"),
                                       .unit_count = units->rows};
    NCI_TRY(ncorr_spikes_create(ctx, &silent, out));
    NCI_TRY(nci_spikes_annotate_in_place(ctx, *out, units));
    return nci_recording_choose(ctx, options, out);
}

static ncorr_status read_trains(ncorr_context *ctx, const ncorr_table *units,
                                const ncorr_spikes *chosen, train_reader *reader,
                                ncorr_spikes **out)
{
    NCI_SCRATCH(scratch, ctx);
    const int64_t *all_ids = ncorr_table_integers(units, "unit_id");
    int64_t *ids = NULL, *lengths = NULL;
    NCI_ALLOC(ctx, &scratch, ids, chosen->unit_count);
    NCI_ALLOC(ctx, &scratch, lengths, chosen->unit_count);
    NCI_ALLOC(ctx, &scratch, reader->rows, chosen->unit_count);
    NCI_ALLOC_RAW(ctx, &scratch, reader->block, BLOCK);
    for (size_t row = 0, train = 0; row < units->rows; row++) {
        if (nci_find_id(chosen->unit_ids, chosen->unit_count, all_ids[row]) == NCI_NO_ROW)
            continue;
        const size_t length = reader->first[row + 1] - reader->first[row];
        reader->total += length;
        reader->rows[train] = row;
        ids[train] = all_ids[row];
        lengths[train++] = (int64_t)length;
    }
    const ncorr_spike_arrays arrays = {.spike_count = reader->total,
                                       .sample_rate = reader->clock.tick_rate,
                                       .train_lengths = lengths,
                                       .unit_ids = ids,
                                       .unit_count = chosen->unit_count};
    return nci_spikes_create(ctx, &arrays, &(nci_train_source){read_train, reader}, out);
}

static bool lie_on_grid(const double *times, size_t count, double rate)
{
    const double tolerance = 0.05; /* of a sample; times may have been rounded to microseconds */
    for (size_t k = 0; k < count; k++)
        if (!(fabs(times[k] * rate - rint(times[k] * rate)) <= tolerance))
            return false;
    return true;
}

/*
 * The rate of the stated `resolution`, if the times lie on its grid; else 0. Times that were
 * aligned to another clock do not, and rounding them would only add noise.
 */
static ncorr_status find_sample_rate(ncorr_context *ctx, const nci_h5_dataset *times, double *out)
{
    enum { PLACES = 16, AT_EACH = 16, LOWEST_RATE = 1000, HIGHEST_RATE = 1000000, SIXTEENTHS = 16 };
    const double resolution = nci_h5_number_attribute(times->id, "resolution");
    const double stated = resolution > 1 ? resolution : 1 / resolution; /* Some write the rate. */
    if (!(stated >= LOWEST_RATE && stated <= HIGHEST_RATE) || times->length == 0)
        return NCORR_OK;
    double sample[PLACES * AT_EACH];
    const size_t each = NCI_MIN(times->length, AT_EACH);
    for (size_t k = 0; k < PLACES; k++)
        NCI_TRY(nci_h5_read_part(ctx, times, (times->length - each) * k / (PLACES - 1), each,
                                 sample + k * each));
    /* The resolution may have lost digits, and TDT's 24414.0625 Hz is often written 24414. */
    const double rounded = rint(stated * SIXTEENTHS) / SIXTEENTHS;
    const double rates[] = {fabs(rounded / stated - 1) < 1e-7 ? rounded : stated, stated, rounded,
                            rint(stated), rounded + 1.0 / SIXTEENTHS};
    for (size_t k = 0; k < NCI_COUNT(rates) && *out == 0; k++)
        *out = lie_on_grid(sample, PLACES * each, rates[k]) ? rates[k] : 0;
    return NCORR_OK;
}

ncorr_status nci_nwb_read_spikes(ncorr_context *ctx, const nci_source *source,
                                 const nci_read_options *options, ncorr_spikes **out)
{
    NCI_GUARD;
    NCI_SCRATCH(scratch, ctx);
    NCI_H5 hid_t file = H5I_INVALID_HID;
    NCI_H5_DATASET(times);
    nci_nwb_units units;
    const char *path = NULL;
    size_t *first = NULL;
    NCI_TRY(nci_h5_open_file(ctx, source->path, &file));
    NCI_TRY(nci_nwb_open_units(ctx, &scratch, file, options->variable,
                               options->units ? NULL : options->columns, &units));
    NCI_ASSIGN_OR_RETURN(path, nci_print(ctx, &scratch, "%s/spike_times", units.path));
    if (!nci_h5_has(file, path))
        return NCI_BAD_FORMAT(ctx, "%s is missing; give a file with sorted spikes", path);
    NCI_TRY(nci_h5_open(ctx, file, path, &times));
    if (!times.is_vector ||
        (times.type != NCORR_COLUMN_NUMBER && times.type != NCORR_COLUMN_INTEGER))
        return NCI_BAD_FORMAT(ctx, "%s is no vector of numbers; export the file again", path);
    NCI_TRY(nci_h5_check_stored(ctx, &times));
    NCI_TRY(nci_nwb_read_index(ctx, &scratch, file, path, units.table->rows, times.length, &first));

    train_reader reader = {.times = &times, .first = first};
    NCI_AUTO ncorr_spikes *chosen = NULL;
    NCI_AUTO ncorr_spikes *spikes = NULL;
    double rate = 0;
    if (options->time_unit <= NCORR_TIME_SECONDS && options->sample_rate == 0)
        NCI_TRY(find_sample_rate(ctx, &times, &rate));
    NCI_TRY(nci_clock_settle(ctx, NCORR_TIME_SECONDS, rate, options, &reader.clock));
    NCI_TRY(choose_units(ctx, units.table, options, &chosen));
    NCI_TRY(read_trains(ctx, units.table, chosen, &reader, &spikes));
    NCI_TRY(nci_spikes_annotate_in_place(ctx, spikes, chosen->units));
    NCI_TRY(nci_nwb_keep_observed(ctx, file, &units, &reader.clock, spikes));
    NCI_TRY(nci_nwb_drop_invalid(ctx, file, units.table, &reader.clock, spikes));
    if (spikes->left_out > 0)
        nci_warn(ctx,
                 "%zu spikes lie outside obs_intervals or within invalid_times and are left out",
                 spikes->left_out);
    *out = nci_take(&spikes);
    return NCORR_OK;
}

#endif

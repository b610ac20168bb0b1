/* The parts of the NWB reader. */
#ifndef NCI_IO_NWB_NWB_H
#define NCI_IO_NWB_NWB_H

#include "io/hdf5/h5.h"
#include "io/recording/recording.h"

#ifdef NCI_WITH_HDF5

#define NCI_NWB_EPHYS "/general/extracellular_ephys"

/*
 * The bounds of a ragged column of `length` entries: row r has first[r] .. first[r + 1]. Without a
 * dataset `path`_index, every row has one entry.
 */
ncorr_status nci_nwb_read_index(ncorr_context *ctx, nci_pool *pool, hid_t file, const char *path,
                                size_t rows, size_t length, size_t **first);

/* The columns of a group that have at most one value in each row. */
ncorr_status nci_nwb_read_table(ncorr_context *ctx, hid_t file, const char *path,
                                ncorr_table **out);

/* The table of units, and where in the file it is. */
typedef struct nci_nwb_units {
    const char *path;
    ncorr_table *table; /* one row per unit, in the file's order, with `unit_id` first */
} nci_nwb_units;

/* Both members live in `pool`. `wanted` is the table's path, or NULL to look for it. */
ncorr_status nci_nwb_open_units(ncorr_context *ctx, nci_pool *pool, hid_t file, const char *wanted,
                                const char *columns, nci_nwb_units *out);
ncorr_status nci_nwb_join_electrodes(ncorr_context *ctx, hid_t file, const nci_nwb_units *source);

/* A row of the table `path` in ticks. */
ncorr_status nci_nwb_interval(ncorr_context *ctx, const nci_clock *clock, const char *path,
                              size_t row, double start, double stop, nci_interval *out);

/* Each restricts `spikes`, which are some of the units. */
ncorr_status nci_nwb_keep_observed(ncorr_context *ctx, hid_t file, const nci_nwb_units *source,
                                   const nci_clock *clock, ncorr_spikes *spikes);
ncorr_status nci_nwb_drop_invalid(ncorr_context *ctx, hid_t file, const ncorr_table *units,
                                  const nci_clock *clock, ncorr_spikes *spikes);

/* Replaces the trials by those whose stimulus did not fail. */
ncorr_status nci_nwb_drop_invalid_trials(ncorr_context *ctx, hid_t file, ncorr_trials **trials);

ncorr_status nci_nwb_read_spikes(ncorr_context *ctx, const nci_source *source,
                                 const nci_read_options *options, ncorr_spikes **out);
ncorr_status nci_nwb_read_trials(ncorr_context *ctx, const nci_source *source,
                                 const ncorr_trials_read_options *options, ncorr_trials **out);
ncorr_status nci_nwb_read_units(ncorr_context *ctx, const nci_source *source, const char *columns,
                                ncorr_table **out);
#endif

#endif

/* The readers of recordings, and the last step that they share. */
#ifndef NCI_IO_RECORDING_H
#define NCI_IO_RECORDING_H

#include "io/npy.h"
#include "io/text.h"
#include "spikes/spikes.h"

typedef ncorr_spikes_read_options nci_read_options;

/*
 * Builds spikes from `arrays`, whose `seconds` or `samples` hold the file's numbers as they are and
 * whose `sample_rate` is the file's, or 0. They are in `unit`, unless the options say otherwise.
 */
ncorr_status nci_recording_build(ncorr_context *ctx, ncorr_spike_arrays arrays,
                                 ncorr_time_unit unit, const nci_read_options *options,
                                 ncorr_spikes **out);

/* Fills `arrays` from a folder's NPY files of each spike's time and unit. */
ncorr_status nci_recording_from_npy(ncorr_context *ctx, nci_pool *pool, const nci_folder *folder,
                                    const char *times_name, const char *units_name,
                                    ncorr_spike_arrays *arrays);

/* Spikes whose times are relative to trials. */
typedef struct nci_trial_spikes {
    size_t count;
    double *seconds;
    const int64_t *trial_of;
    const char **trial_names; /* indexed by `trial_of`; NULL if trials are numbered */
} nci_trial_spikes;

/* Moves the times to the clock of `trials` (which may be NULL), unless they are on it already. */
ncorr_status nci_place_in_trials(ncorr_context *ctx, const nci_trial_spikes *spikes,
                                 const ncorr_trials *trials);

/* Each of these folder readers has a test of whether a file's name belongs to its format. */
bool nci_alf_owns(const char *name);
ncorr_status nci_alf_read(ncorr_context *ctx, const nci_folder *folder, const char *name,
                          const nci_read_options *options, ncorr_spikes **out);

#endif

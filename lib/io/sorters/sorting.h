/* What SpikeInterface's saved sortings have in common. */
#ifndef NCI_IO_SORTERS_SORTING_H
#define NCI_IO_SORTERS_SORTING_H

#include "io/recording/recording.h"

enum { NCI_MAX_SEGMENTS = 1 << 20 };

typedef struct nci_sorting {
    double sample_rate;
    size_t unit_count;
    int64_t *ids;       /* in the file's order */
    const char **names; /* by ascending id; NULL if the units are numbered */

    size_t spike_count;
    int64_t *samples;
    int64_t *spike_units;
    size_t segment_count;
    uint32_t *segment_of; /* each spike; NULL with one segment */
} nci_sorting;

/* Checks the rate and the number of segments, and makes room for the spikes. */
ncorr_status nci_sorting_open(ncorr_context *ctx, nci_pool *pool, double segments,
                              nci_sorting *sorting);

/* Both move the segments onto one clock, in place. */
ncorr_status nci_sorting_to_spikes(ncorr_context *ctx, const nci_sorting *sorting,
                                   const nci_read_options *options, ncorr_spikes **out);
ncorr_status nci_sorting_to_trials(ncorr_context *ctx, const nci_sorting *sorting,
                                   const ncorr_trials_read_options *options, ncorr_trials **out);

/* Adds the units' properties, which are NPY files of the folder `properties`, if there is one. */
ncorr_status nci_sorting_add_properties(ncorr_context *ctx, const nci_sorting *sorting,
                                        const nci_folder *parent, ncorr_spikes *spikes);

#endif

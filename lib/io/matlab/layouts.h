/* The ways in which MATLAB files hold spikes. */
#ifndef NCI_IO_MATLAB_LAYOUTS_H
#define NCI_IO_MATLAB_LAYOUTS_H

#include "io/matlab/tree.h"
#include "io/recording/recording.h"

/* Vectors of times, each of one unit. */
typedef struct nci_mat_trains {
    size_t count;
    const nci_mat **vectors;
    const char **places; /* as MATLAB would write them */
} nci_mat_trains;

/* What the `paths` lead to. A path goes through every element of an array that it gives no index.
 */
ncorr_status nci_mat_collect(ncorr_context *ctx, nci_mat_file *file, char *const *paths,
                             size_t count, nci_mat_trains *out);

/* Refuses more spikes than the budget or the file can hold. */
ncorr_status nci_mat_check_claim(ncorr_context *ctx, const nci_mat_file *file, double spikes,
                                 double bytes_each);

ncorr_status nci_mat_build(ncorr_context *ctx, nci_mat_file *file, const nci_mat_trains *trains,
                           const int64_t *ids, const nci_clock *clock, ncorr_spikes **out);

/* The value for the option `variable`, if the file leaves little doubt; else lists the candidates.
 */
ncorr_status nci_mat_guess(ncorr_context *ctx, nci_mat_file *file, const char **variable);

/* The path of the times within a struct of CellExplorer's or the like, or NULL. */
ncorr_status nci_mat_find_times(ncorr_context *ctx, nci_mat_file *file, nci_mat *node,
                                const char **path);

/* wave_clus saves a matrix with a row for each spike: its class, and its time in milliseconds. */
static inline bool nci_is_wave_clus(const char *path, const nci_mat *node)
{
    return strcmp(path, "cluster_class") == 0 && node != NULL && node->kind == NCI_MAT_NUMBERS &&
           node->length == 2 * node->rows;
}

/* FieldTrip's struct has `label` and `timestamp` or, cut into trials, `time`, `trial`, `trialtime`.
 */
ncorr_status nci_is_fieldtrip(ncorr_context *ctx, nci_mat_file *file, nci_mat *node, bool *out);
ncorr_status nci_fieldtrip_spikes(ncorr_context *ctx, nci_mat_file *file, const char *path,
                                  const nci_read_options *options, ncorr_spikes **out);
ncorr_status nci_fieldtrip_trials(ncorr_context *ctx, nci_mat_file *file, const char *path,
                                  const ncorr_trials_read_options *options, ncorr_trials **out);

#endif

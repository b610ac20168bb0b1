/* The formats that can be read. A new one is a file that defines nci_NAME_format, and a line here.
 */
#ifndef NCI_IO_FORMATS_H
#define NCI_IO_FORMATS_H

#include "io/files/file.h"

#include <neurocorr/io.h>

/* The first that owns a path reads it. Phy exports ALF together with some of Kilosort's files. */
#define NCI_FORMATS(X) \
    X(alf)             \
    X(alf_trials)      \
    X(kilosort)        \
    X(neuroscope)      \
    X(spikeinterface)  \
    X(npz)             \
    X(nwb)             \
    X(matlab)          \
    X(onsets)          \
    X(unreadable)      \
    X(table)           \
    X(unit_files)

/* What the caller pointed to. */
typedef struct nci_source {
    const char *path;
    const char *name;  /* of the file; NULL for a folder */
    nci_bytes start;   /* the file's first bytes, for a format that is known by its content */
    nci_folder folder; /* itself, or the file's, for a format that is known by names */
} nci_source;

typedef ncorr_spikes_read_options nci_read_options;

typedef struct nci_format {
    const char *title; /* as in "only spikes are read from ..." */

    /* Names are tried first. `owns_folder` is the last resort. */
    bool (*owns_name)(const char *folder, const char *name); /* a file's, or any in a folder */
    bool (*owns_content)(const nci_source *file);
    bool (*owns_folder)(const nci_folder *folder);

    /* A folder stands for its only file with one of these endings, separated by commas. */
    const char *endings;
    bool ending_is_for_spikes;

    /* In a build that lacks the format, the option that adds it. */
    const char *missing_option;

    /* NULL for what it does not hold. */
    ncorr_status (*read_spikes)(ncorr_context *ctx, const nci_source *source,
                                const nci_read_options *options, ncorr_spikes **out);
    ncorr_status (*read_trials)(ncorr_context *ctx, const nci_source *source,
                                const ncorr_trials_read_options *options, ncorr_trials **out);
    ncorr_status (*read_units)(ncorr_context *ctx, const nci_source *source, const char *columns,
                               ncorr_table **out);
    bool has_variables; /* It heeds the option `variable`. */
    bool chooses_units; /* `read_spikes` applies the options' unit table and choice itself */
} nci_format;

#define NCI_DECLARE_FORMAT(name) extern const nci_format nci_##name##_format;
NCI_FORMATS(NCI_DECLARE_FORMAT)

typedef enum nci_content { NCI_SPIKES, NCI_TRIALS, NCI_UNITS } nci_content;

/* Finds the format that reads `content` from `path`. For a folder, `source` may be a file in it. */
ncorr_status nci_detect_format(ncorr_context *ctx, nci_pool *pool, const char *path,
                               nci_content content, nci_source *source, const nci_format **out);

/* Fails with a remedy if a file that starts so is of a kind that we know but cannot read. */
ncorr_status nci_refuse_unreadable(ncorr_context *ctx, nci_bytes start);

#endif

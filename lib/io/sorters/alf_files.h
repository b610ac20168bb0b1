/* ALF's names, #revision#/_namespace_object.attribute.part.npy, and which files they select. */
#ifndef NCI_IO_SORTERS_ALF_FILES_H
#define NCI_IO_SORTERS_ALF_FILES_H

#include "io/formats.h"
#include "io/npy/npy.h"

/* An absent piece is empty. */
typedef struct nci_alf_name {
    nci_bytes space;
    nci_bytes object;
    nci_bytes attribute;
    nci_bytes part;
} nci_alf_name;

/* False unless it is such a name, with this ending. */
bool nci_alf_parse_name(const char *name, const char *ending, nci_alf_name *out);

/* Whether the attribute is `plain`, or that with a timescale, as in intervals_bpod. */
bool nci_alf_is_on_any_clock(nci_bytes attribute, const char *plain);

bool nci_alf_is_revision(const char *folder, const char *name);

typedef struct nci_alf {
    nci_folder *revisions; /* the folder itself, then its revisions from the oldest */
    size_t count;
    nci_alf_name given; /* of the file that the caller pointed to; empty for a folder */
    nci_bytes space;
    bool has_rival; /* Another namespace has the object too, so nothing can be borrowed. */
} nci_alf;

/* Chooses the namespace that has `object`, and `attribute` unless that is NULL. */
ncorr_status nci_alf_open(ncorr_context *ctx, nci_pool *pool, const nci_source *source,
                          const char *object, const char *attribute, nci_alf *out);

/* The files of one attribute, in the latest revision that has any. */
typedef struct nci_alf_files {
    size_t revision;
    const nci_folder *folder;
    const char **parts;
    size_t count; /* 0 if it is absent */
} nci_alf_files;

/* Times and intervals are on the timescale of the file that was given. */
ncorr_status nci_alf_find(ncorr_context *ctx, nci_pool *pool, const nci_alf *alf,
                          const char *object, const char *attribute, nci_alf_files *out);

/* The parts' rows, one after the other. `kinds` is as in nci_npy_parse_any(). */
ncorr_status nci_alf_read(ncorr_context *ctx, nci_pool *pool, const nci_alf_files *files,
                          const char *kinds, nci_npy *out);

#endif

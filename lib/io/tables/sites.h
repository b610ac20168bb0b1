/*
 * Many systems number units anew on each channel, tetrode, shank or probe. Such units are told
 * apart by names of the form "site_number".
 */
#ifndef NCI_IO_TABLES_SITES_H
#define NCI_IO_TABLES_SITES_H

#include "io/tables/tables.h"
#include "io/text/labels.h"

enum { NCI_SITE_KINDS = 5, NCI_MAX_SITES = 12 };

/* A column that identifies units, trials or sites, by number or by name. */
typedef struct nci_keys {
    size_t column;
    const char *title;
    int64_t *values;
    nci_labels labels; /* which the values index; empty if they are the numbers themselves */
} nci_keys;

typedef struct nci_sites {
    size_t count;
    size_t known;                 /* The first ones have a role; the others only may be sites. */
    nci_keys keys[NCI_MAX_SITES]; /* always labels */
    nci_match matches[NCI_SITE_KINDS];
    nci_role roles[NCI_SITE_KINDS];
} nci_sites;

/* Finds the columns and makes room for their values. */
ncorr_status nci_sites_open(ncorr_context *ctx, nci_pool *pool, const nci_header *header,
                            size_t rows, nci_sites *out);

/* Stores the cell of one row. `text` must last as long as the sites do. */
ncorr_status nci_sites_add(ncorr_context *ctx, nci_pool *pool, nci_keys *site, size_t row,
                           nci_bytes text);

/*
 * If the numbers start anew, renames `units` and sets `table` to one row for each of them, with its
 * `unit_name` and sites. Otherwise `table` is NULL.
 */
ncorr_status nci_sites_split(ncorr_context *ctx, nci_pool *pool, const nci_sites *sites,
                             size_t rows, nci_keys *units, const ncorr_table **table);

#endif

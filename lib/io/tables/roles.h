/* Recognises what a column holds from the wording of its name. */
#ifndef NCI_IO_TABLES_ROLES_H
#define NCI_IO_TABLES_ROLES_H

#include "io/text/rows.h"

#include <neurocorr/io.h>

#define NCI_NO_COLUMN SIZE_MAX

typedef enum nci_role {
    NCI_ROLE_UNIT,
    NCI_ROLE_TRIAL,
    NCI_ROLE_CONDITION,
    NCI_ROLE_AREA,
    NCI_ROLE_CHANNEL,
    NCI_ROLE_DEPTH,
    NCI_ROLE_LAYER,
    NCI_ROLE_QUALITY,
    NCI_ROLE_POPULATION,
    NCI_ROLE_PROBE,
    NCI_ROLE_SHANK,
    NCI_ROLE_TETRODE,
    NCI_ROLE_TIME, /* From here on, a name may end in a time unit. */
    NCI_ROLE_START,
    NCI_ROLE_STOP,
    NCI_ROLE_DURATION
} nci_role;

typedef struct nci_match {
    size_t column; /* or NCI_NO_COLUMN */
    size_t rival;  /* another column that fits as well, or NCI_NO_COLUMN */
    ncorr_time_unit time_unit;
    bool named; /* by the caller */
    bool weak;  /* Its wording often means something else. */
} nci_match;

/* The columns that the caller has given roles. An empty name says that the role has none. */
typedef struct nci_naming {
    size_t count;
    nci_role *roles;
    const char **names;
} nci_naming;

/* From "ROLE=NAME,ROLE=NAME", or NULL. */
ncorr_status nci_naming_parse(ncorr_context *ctx, nci_pool *pool, const char *text,
                              nci_naming *out);

/* The names of a table's columns, and what the caller says of them. */
typedef struct nci_header {
    const char *const *names;
    size_t count;
    const nci_naming *naming;
} nci_header;

/* The name that the library gives to such a column. */
const char *nci_role_name(nci_role role);

/* Tests of a row, whose `naming` is an nci_naming. */
bool nci_is_spike_header(const nci_rows *row, const void *naming);
bool nci_is_trial_header(const nci_rows *row, const void *naming);
bool nci_is_unit_header(const nci_rows *row, const void *naming);

/* The column that the caller named, or else the one whose name fits best. */
nci_match nci_find_role(const nci_header *header, nci_role role);

/* The same, with a warning if the caller named a column that is absent, or if two fit. */
nci_match nci_choose_role(ncorr_context *ctx, const nci_header *header, nci_role role);

/* The same, but fails unless exactly one fits best. */
ncorr_status nci_require_role(ncorr_context *ctx, const nci_header *header, nci_role role,
                              nci_match *out);

/* The unit that a name ends in, as in "Onset (ms)", or NCORR_TIME_AUTO. */
ncorr_time_unit nci_time_unit_in_name(const char *name);

/* The unit of a column's times, from its name and the caller's `option`. Never NCORR_TIME_AUTO. */
ncorr_status nci_column_time_unit(ncorr_context *ctx, const char *const *names, nci_match match,
                                  int32_t option, ncorr_time_unit *out);

/* How many of `unit` make a second. Fails for samples without a rate. */
ncorr_status nci_per_second(ncorr_context *ctx, ncorr_time_unit unit, double sample_rate,
                            double *out);

/* Whether a column is `unit_name`, whatever its case and punctuation. */
bool nci_holds_unit_names(const char *column);

/*
 * Whether a column's name suggests where or when units were recorded. It does not if the caller
 * gave it a role, or said that there is no column of its kind or no channel.
 */
bool nci_may_be_site(const nci_header *header, size_t column);

#endif

/* What the statistics of a table of pairs share. Each adds its rows to one result. */
#ifndef NCI_PAIRS_RELATIONS_H
#define NCI_PAIRS_RELATIONS_H

#include "core/table.h"

#include <neurocorr/stats.h>

typedef struct nci_relating {
    ncorr_context *ctx;
    const ncorr_table *pairs;
    const char *lag; /* the name of that column */
    uint64_t seed;
    ncorr_table **result; /* NULL until it has a row */
} nci_relating;

/* Whether the pairs have a numeric column of this name, with two different values. */
bool nci_pairs_vary(const nci_relating *job, const char *column);

/* Settings that resample the pairs' units. They borrow the table's columns. */
ncorr_bootstrap_options nci_pairs_by_units(const nci_relating *job, ncorr_statistic statistic);

/* Bootstraps a statistic of these `width` columns. */
ncorr_status nci_pairs_bootstrap(const nci_relating *job, const char *const *columns, size_t width,
                                 const ncorr_bootstrap_options *options, ncorr_test_result *result);

/* Adds a row, which starts with columns of `labels`: a name and its text in turn, then NULL. */
ncorr_status nci_pairs_add_estimate(const nci_relating *job, const char *const *labels,
                                    ncorr_test_result estimate);

ncorr_status nci_pairs_regress(const nci_relating *job);

#endif

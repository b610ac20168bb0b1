/* A result's verdict: a table of one row, with a sentence and the numbers behind it. */
#ifndef NCI_CORE_VERDICT_H
#define NCI_CORE_VERDICT_H

#include "core/table.h"

typedef struct nci_finding {
    const char *name;
    double number;
    bool whole;       /* stored as an integer */
    const char *text; /* in place of the number, unless NULL */
} nci_finding;

/* A table of one row. */
ncorr_status nci_findings_tabulate(ncorr_context *ctx, const nci_finding *findings, size_t count,
                                   ncorr_table **out);

/* The columns `trusted` and `text`, then the findings. The table lives in `pool`. */
ncorr_status nci_verdict_create(ncorr_context *ctx, nci_pool *pool, bool trusted, const char *text,
                                const nci_finding *findings, size_t count, const ncorr_table **out);

#endif

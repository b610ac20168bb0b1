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

/* Text that is put together from clauses. What does not fit is left off. */
typedef struct nci_sentence {
    char text[NCI_MESSAGE_SIZE];
} nci_sentence;

__attribute__((format(printf, 2, 3))) void nci_sentence_add(nci_sentence *sentence,
                                                            const char *format, ...);

typedef struct nci_judgement {
    bool trusted; /* no check that was made has failed */
    bool checked; /* the checks that could fail it were made */
    const char *text;
} nci_judgement;

/* The columns `trusted` and `text`, the findings, and `checked`. The table lives in `pool`. */
ncorr_status nci_verdict_create(ncorr_context *ctx, nci_pool *pool, nci_judgement judgement,
                                const nci_finding *findings, size_t count, const ncorr_table **out);

#endif

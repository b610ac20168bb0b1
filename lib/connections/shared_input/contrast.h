/*
 * Weighs an edge against what third units predict for it.
 *
 * An effect is measured as a contrast: the counts under a narrow Gaussian at its lag, less those
 * under a wide one. The same contrast of the prediction is the part that is shared.
 */
#ifndef NCI_CONNECTIONS_SHARED_INPUT_CONTRAST_H
#define NCI_CONNECTIONS_SHARED_INPUT_CONTRAST_H

#include "core/context.h"

/* In bins. Histograms run from lag -reach up to but not including reach. */
typedef struct nci_contrast {
    int64_t reach;
    int sign;
    double lag;
    double spread;          /* the SD of the narrow Gaussian */
    double baseline_spread; /* that of the method's own baseline; 0 for four times the spread */
    double *weights;        /* scratch for four times the histogram's length */
} nci_contrast;

typedef struct nci_explanation {
    double shared_part;
    bool direct;
} nci_explanation;

/*
 * `common` and `echoes` are the two predictions, above the level. `common` is replaced by the
 * histogram that was taken as the prediction, with its level.
 */
nci_explanation nci_contrast_explain(nci_contrast contrast, const double *counts, double *common,
                                     const double *echoes);

/* Whether a histogram, such as that of half the recording, shows the effect at a p of 0.05. */
bool nci_contrast_appears(nci_contrast contrast, const double *counts);

#endif

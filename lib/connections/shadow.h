/* Effects in a corrected correlogram that are only the other side of a stronger one. */
#ifndef NCI_CONNECTIONS_SHADOW_H
#define NCI_CONNECTIONS_SHADOW_H

#include "ccg/ccg.h"
#include "connections/jitter/null.h"

/* What surrounds a range of lags, as multiples of the range's own effect. */
typedef struct nci_surroundings {
    float jitter_shadow; /* what opposite effects at other lags leave in the range */
    float centre;        /* lag 0, if the range is a trough beside it; else 0 */
    float central_peak;  /* with the bins next to it */
    float mirror;        /* the range's own effect at the negative lags */
} nci_surroundings;

/* `centre` points at lag 0 of a correlogram, of which `reach` bins to each side are used. */
nci_surroundings nci_surroundings_of(const nci_plan *plan, const double *centre, int64_t reach,
                                     nci_lag_range range);

/* Whether too little is left of an effect once a part is explained. Both are in SDs. */
bool nci_is_explained(double effect, double explained);

/* `z` is the range's effect in SDs of its null. */
bool nci_is_shadow(nci_surroundings around, nci_lag_range range, double z);

#endif

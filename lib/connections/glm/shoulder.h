/*
 * A baseline that bends towards a sharp feature which no shape fits leaves a shoulder beside it,
 * and the models take that for an effect of the opposite sign. The counts alone show that it is
 * none.
 */
#ifndef NCI_CONNECTIONS_GLM_SHOULDER_H
#define NCI_CONNECTIONS_GLM_SHOULDER_H

#include "connections/glm/evidence.h"

/* As nci_glm_average, after taking the evidence from each sign whose best shape is a shoulder. */
nci_glm_finding nci_glm_average_without_shoulders(const nci_glm_case *study,
                                                  const nci_glm_picks *picks, const double *priors,
                                                  size_t direction, nci_glm_evidence *evidence);

#endif

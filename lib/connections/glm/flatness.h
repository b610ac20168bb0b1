/* The cheap score by which pairs are screened: a histogram that is flat holds no synapse. */
#ifndef NCI_CONNECTIONS_GLM_FLATNESS_H
#define NCI_CONNECTIONS_GLM_FLATNESS_H

#include "connections/glm/model.h"

/* How far from flat a histogram must be, if a synapse in it is to have this p. */
double nci_glm_needed_surprise(double p);

/* The highest log likelihood ratio of any stretch of lags against the level of all; NaN without
 * counts. */
double nci_glm_surprise(const nci_glm_model *model, const double *counts);

#endif

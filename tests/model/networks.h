/* Networks and runs that last until the test ends. */
#ifndef TESTS_MODEL_NETWORKS_H
#define TESTS_MODEL_NETWORKS_H

#include "support/support.h"

#include <neurocorr/network.h>

ncorr_dynamics_options default_dynamics(void);
ncorr_sheet_options small_sheet(ncorr_wiring_rule rule, size_t neurons, size_t synapses);

const ncorr_network *network_of(const double *weights, size_t count);
const ncorr_network *sheet_of(const ncorr_sheet_options *options);
const double *matrix_of(const ncorr_network *network);
const double *column_of(const ncorr_network *network, const char *name);
const double *plaid_input_of(const ncorr_network *network);
const ncorr_activity *run_of(const ncorr_network *network, const double *input, size_t stimuli,
                             const ncorr_dynamics_options *options);

#endif

/* What functional_modules and cluster_weights report about a graph that has modules. */
#ifndef EXAMPLE_MODULES_H
#define EXAMPLE_MODULES_H

#include "example.h"

enum { EXAMPLE_DRIVER, EXAMPLE_DRIVEN, EXAMPLE_WEAK, EXAMPLE_MODULE_COUNT };

/* Each unit's EXAMPLE_DRIVER, EXAMPLE_DRIVEN or, for any other `module`, EXAMPLE_WEAK. */
const int *example_module_codes(const ncorr_graph *graph);

/*
 * Writes units.csv and in_out.csv, prints the modules' sizes and degrees, and sets the inputs of
 * plots/modules.gp. `rates` has one entry a unit, or is NULL.
 */
void example_report_modules(const example *run, const ncorr_graph *graph, const double *rates,
                            double threshold, bool by_site);

#endif

/* What functional_modules and cluster_weights report about a graph that has modules. */
#ifndef EXAMPLE_MODULES_H
#define EXAMPLE_MODULES_H

#include "example.h"

enum { EXAMPLE_DRIVER, EXAMPLE_DRIVEN, EXAMPLE_WEAK, EXAMPLE_MODULE_COUNT };

/* Each unit's EXAMPLE_DRIVER, EXAMPLE_DRIVEN or, for any other `module`, EXAMPLE_WEAK. */
const int *example_module_codes(const ncorr_graph *graph);

/* What counts as a connection. */
typedef struct example_counting {
    double threshold;
    const double *z_scores; /* to compare with the threshold in place of the weights; may be NULL */
    bool by_site;
} example_counting;

/*
 * Writes units.csv and in_out.csv, prints the modules' sizes and degrees, and sets the inputs of
 * plots/modules.gp. `rates` has one entry a unit, or is NULL.
 */
void example_report_modules(const example *run, const ncorr_graph *graph, const double *rates,
                            example_counting counting);

/* The verdict, with what it says of the flow between the modules. */
void example_report_flow(const ncorr_table *verdict);

#endif

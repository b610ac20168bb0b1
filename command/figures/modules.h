/* What functional_modules and cluster_weights report about a graph that has modules. */
#ifndef COMMAND_MODULES_H
#define COMMAND_MODULES_H

#include "common/command.h"

enum { COMMAND_DRIVER, COMMAND_DRIVEN, COMMAND_WEAK, COMMAND_MODULE_COUNT };

/* Each unit's COMMAND_DRIVER, COMMAND_DRIVEN or, for any other `module`, COMMAND_WEAK. */
const int *command_module_codes(const ncorr_graph *graph);

/* What counts as a connection. */
typedef struct command_counting {
    double threshold;
    const double *z_scores; /* to compare with the threshold in place of the weights; may be NULL */
    bool by_site;
} command_counting;

/*
 * Writes units.csv and in_out.csv, prints the modules' sizes and degrees, and sets the inputs of
 * modules.gp. `rates` has one entry a unit, or is NULL.
 */
void command_report_modules(const command_run *run, const ncorr_graph *graph, const double *rates,
                            command_counting counting);

/* The verdict, with what it says of the flow between the modules. */
void command_report_flow(const ncorr_table *verdict);

#endif

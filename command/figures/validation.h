/* What cluster_weights adds on request about a graph that has modules. */
#ifndef COMMAND_VALIDATION_H
#define COMMAND_VALIDATION_H

#include "common/command.h"

/*
 * Writes choose_k.csv, spectrum.csv, separation.csv, agreement.csv and methods.csv, prints what
 * they say, and sets the inputs of validation.gp. `by_consensus` says that `clustering` gave
 * the modules.
 */
void command_report_validation(const command_run *run, const ncorr_graph *graph,
                               const ncorr_consensus_options *clustering, bool by_consensus);

/*
 * Writes share_by_area.csv and share_by_layer.csv where the units have those. With `scores`, the
 * path of a table of `area` and `score`, also hierarchy_<measure>.csv for shares and degrees.
 */
void command_report_anatomy(const command_run *run, const ncorr_graph *graph, double threshold,
                            const char *scores);

/* Writes edges.csv and graph.graphml. */
void command_export_graph(const command_run *run, const ncorr_graph *graph, double threshold);

#endif

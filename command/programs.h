/* The programs of the command. The build compiles each with NAME_main in place of main. */
#ifndef COMMAND_PROGRAMS_H
#define COMMAND_PROGRAMS_H

#define NEUROCORR_PROGRAMS(X)                                              \
    X(report, "analyse a recording, and show all evidence on one page")    \
    X(recording_info, "list the units as they are read")                   \
    X(audit_sorting, "find faults of the spike sorting")                   \
    X(correlograms, "count the lags between all pairs of units")           \
    X(functional_modules, "find driver and driven modules")                \
    X(cluster_weights, "find modules in a matrix of weights")              \
    X(find_connections, "test every pair of units for a connection")       \
    X(interaction_classes, "sort significant correlograms by their shape") \
    X(pair_analysis, "relate connections to distance and tuning")          \
    X(population_coupling, "measure how each unit follows the crowd")      \
    X(response_properties, "measure latency and tuning")                   \
    X(plaid_network, "simulate a cortical sheet under gratings and plaids")

#define NEUROCORR_DECLARE(name, job) int name##_main(int argc, char **argv);
NEUROCORR_PROGRAMS(NEUROCORR_DECLARE)

#endif

#include "networks.h"

ncorr_dynamics_options default_dynamics(void)
{
    ncorr_dynamics_options options;
    ncorr_dynamics_options_init(&options, sizeof options);
    return options;
}

ncorr_sheet_options small_sheet(ncorr_wiring_rule rule, size_t neurons, size_t synapses)
{
    ncorr_sheet_options options;
    ncorr_sheet_options_init(&options, sizeof options);
    options.rule = rule;
    options.neuron_count = neurons;
    options.side = 900;
    options.excitatory_synapses = synapses;
    options.inhibitory_synapses = synapses + synapses / 20;
    return options;
}

const ncorr_network *network_of(const double *weights, size_t count)
{
    ncorr_network *network = NULL;
    assert_ok(ncorr_network_from_matrix(context, weights, count, &network));
    return keep(network);
}

const ncorr_network *sheet_of(const ncorr_sheet_options *options)
{
    ncorr_network *network = NULL;
    assert_ok(ncorr_network_sheet(context, options, &network));
    return keep(network);
}

const double *matrix_of(const ncorr_network *network)
{
    ncorr_array *matrix = NULL;
    assert_ok(ncorr_network_matrix(context, network, &matrix));
    return ncorr_array_values(keep(matrix));
}

const double *column_of(const ncorr_network *network, const char *name)
{
    return ncorr_table_numbers(ncorr_network_neurons(network), name);
}

const double *plaid_input_of(const ncorr_network *network)
{
    ncorr_array *input = NULL;
    assert_ok(ncorr_network_plaid_input(context, network, NULL, &input));
    return ncorr_array_values(keep(input));
}

const ncorr_activity *run_of(const ncorr_network *network, const double *input, size_t stimuli,
                             const ncorr_dynamics_options *options)
{
    ncorr_activity *activity = NULL;
    assert_ok(ncorr_network_run(context, network, input, stimuli, options, &activity));
    return keep(activity);
}

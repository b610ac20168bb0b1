/* The analytical model of Muir et al. 2017. */
#include "core/arguments.h"
#include "model/network.h"

enum { NODES = 5, INHIBITORY = 4 };

void ncorr_five_node_options_init(ncorr_five_node_options *options, size_t size)
{
    const ncorr_five_node_options defaults = {.specificity = 0.2,
                                              .excitatory_weight = NCI_EXCITATORY_OUTPUT,
                                              .inhibitory_weight = NCI_INHIBITORY_OUTPUT,
                                              .inhibitory_share = 0.2};
    nci_options_init(options, size, &defaults, sizeof defaults);
}

ncorr_status ncorr_network_five_node(ncorr_context *ctx, const ncorr_five_node_options *options,
                                     ncorr_network **out)
{
    NCI_ENTER_NEW(ctx, out);
    NCI_READ_OPTIONS(ctx, ncorr_five_node_options, settings, options);
    NCI_CHECK_OPTION(ctx, &settings, specificity, 0, 1);
    NCI_CHECK_OPTION(ctx, &settings, excitatory_weight, 0, NCI_MAX_WEIGHT);
    NCI_CHECK_OPTION(ctx, &settings, inhibitory_weight, 0, NCI_MAX_WEIGHT);
    NCI_CHECK_OPTION(ctx, &settings, inhibitory_share, 0, 1);
    const double share = settings.inhibitory_share;
    const double recurrent = settings.excitatory_weight * (1 - share);
    const double across = recurrent * (1 - settings.specificity) / 4;
    const double within = across + recurrent * settings.specificity / 2;
    double weights[NODES * NODES];
    for (size_t node = 0; node < INHIBITORY; node++) {
        for (size_t source = 0; source < INHIBITORY; source++)
            weights[node * NODES + source] = node / 2 == source / 2 ? within : across;
        weights[node * NODES + INHIBITORY] = -settings.inhibitory_weight * (1 - share) / 4;
        weights[INHIBITORY * NODES + node] = settings.excitatory_weight * share;
    }
    weights[INHIBITORY * NODES + INHIBITORY] = -settings.inhibitory_weight * share;
    return nci_network_from_matrix(ctx, weights, NODES, NULL, out);
}

static ncorr_status stimulate(ncorr_context *ctx, const ncorr_five_node_options *options,
                              ncorr_activity **out)
{
    NCI_AUTO ncorr_network *network = NULL;
    NCI_TRY(ncorr_network_five_node(ctx, options, &network));
    return ncorr_network_settle(ctx, network, (const double[NODES]){1}, 1, NULL, out);
}

ncorr_status ncorr_five_node_measure(ncorr_context *ctx, const ncorr_five_node_options *options,
                                     double *amplification, double *competition)
{
    NCI_ENTER(ctx);
    NCI_REQUIRE_GIVEN(ctx, amplification);
    NCI_REQUIRE_GIVEN(ctx, competition);
    NCI_READ_OPTIONS(ctx, ncorr_five_node_options, settings, options);
    NCI_AUTO ncorr_activity *specific = NULL;
    NCI_AUTO ncorr_activity *uniform = NULL;
    NCI_TRY(stimulate(ctx, &settings, &specific));
    settings.specificity = 0;
    NCI_TRY(stimulate(ctx, &settings, &uniform));
    *amplification = ncorr_activity_rates(specific)[0] / ncorr_activity_rates(uniform)[0];
    *competition = -ncorr_activity_currents(specific)[2];
    return NCORR_OK;
}

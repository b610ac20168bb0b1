/*
 * Lets a network of rate neurons (Muir et al. 2017) come to rest under a constant input.
 *
 *     cc rate_network.c $(pkg-config --cflags --libs neurocorr)
 */
#include <neurocorr/neurocorr.h>

#include <stdio.h>

int main(void)
{
    /* Rows are targets. Neuron 0 excites neuron 1, which inhibits it in return. */
    const double weights[2 * 2] = {0, -0.5, 2, 0}, input[2] = {1, 0};

    ncorr_context *ctx = NULL;
    if (ncorr_context_create(NULL, &ctx) != NCORR_OK)
        return 1;
    ncorr_network *network = NULL;
    ncorr_activity *activity = NULL;
    const int failed = ncorr_network_from_matrix(ctx, weights, 2, &network) ||
                       ncorr_network_settle(ctx, network, input, 1, NULL, &activity);
    if (failed)
        (void)fprintf(stderr, "%s\n", ncorr_context_error(ctx));
    else
        printf("rates: %.2f and %.2f\n", ncorr_activity_rates(activity)[0],
               ncorr_activity_rates(activity)[1]);
    ncorr_activity_free(activity);
    ncorr_network_free(network);
    ncorr_context_free(ctx);
    return failed;
}

/*
 * Arrays in, directed weights out.
 *
 *     cc minimal.c $(pkg-config --cflags --libs neurocorr)
 */
#include <neurocorr/neurocorr.h>

#include <stdio.h>

enum { PAIRS = 1000, SPIKES = 2 * PAIRS };

int main(void)
{
    /* Unit 7 fires about ten times a second, and unit 12 follows it after 3 ms. */
    static double seconds[SPIKES];
    static int64_t units[SPIKES];
    for (int k = 0; k < PAIRS; k++) {
        seconds[2 * k] = 0.0971 * k;
        units[2 * k] = 7;
        seconds[2 * k + 1] = 0.0971 * k + 0.003;
        units[2 * k + 1] = 12;
    }
    const ncorr_spike_arrays arrays = {
        .size = sizeof arrays, .spike_count = SPIKES, .seconds = seconds, .spike_units = units};

    ncorr_context *ctx = NULL;
    ncorr_spikes *spikes = NULL;
    ncorr_graph *graph = NULL;
    ncorr_status status = ncorr_context_create(NULL, &ctx);
    if (status == NCORR_OK)
        status = ncorr_spikes_create(ctx, &arrays, &spikes);
    if (status == NCORR_OK) /* No trials, and the default options. */
        status = ncorr_graph_compute(ctx, spikes, NULL, NULL, &graph);

    if (status == NCORR_OK) {
        const double *weights = ncorr_graph_weights(graph); /* 2 x 2, in ascending id */
        printf("7 -> 12: %+.1e\n12 -> 7: %+.1e\n", weights[1], weights[2]);
    } else {
        (void)fprintf(stderr, "%s\n", ncorr_context_error(ctx));
    }
    ncorr_graph_free(graph);
    ncorr_spikes_free(spikes);
    ncorr_context_free(ctx);
    return status != NCORR_OK;
}

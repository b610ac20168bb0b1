/*
 * Measures how closely each unit follows the population (Okun et al. 2015).
 *
 *     cc choristers.c $(pkg-config --cflags --libs neurocorr)
 */
#include <neurocorr/neurocorr.h>

#include <stdio.h>

static void warn(void *stream, const char *message)
{
    (void)fprintf(stream, "warning: %s\n", message);
}

int main(int argc, char **argv)
{
    if (argc != 3) {
        (void)fputs("usage: choristers SPIKES OUT.csv\n", stderr);
        return 2;
    }
    ncorr_context *ctx = NULL;
    if (ncorr_context_create(NULL, &ctx) != NCORR_OK)
        return 1;
    ncorr_context_set_warning_callback(ctx, warn, stderr);
    ncorr_spikes *spikes = NULL;
    ncorr_coupling *coupling = NULL;
    const int failed = ncorr_spikes_read(ctx, argv[1], NULL, &spikes) ||
                       ncorr_coupling_compute(ctx, spikes, NULL, NULL, &coupling) ||
                       ncorr_table_write(ctx, argv[2], ncorr_coupling_units(coupling));
    if (failed)
        (void)fprintf(stderr, "%s\n", ncorr_context_error(ctx));
    else
        printf("the halves of the recording agree at %.2f\n", ncorr_coupling_reliability(coupling));
    ncorr_coupling_free(coupling);
    ncorr_spikes_free(spikes);
    ncorr_context_free(ctx);
    return failed;
}

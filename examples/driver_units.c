/*
 * Finds which units lead and which follow (Jia et al. 2022), and says whether to trust that.
 *
 *     cc driver_units.c $(pkg-config --cflags --libs neurocorr)
 */
#include <neurocorr/neurocorr.h>

#include <stdio.h>

static void warn(void *stream, const char *message)
{
    (void)fprintf(stream, "warning: %s\n", message);
}

int main(int argc, char **argv)
{
    if (argc != 4) {
        (void)fputs("usage: driver_units SPIKES TRIALS OUT.csv\n", stderr);
        return 2;
    }
    ncorr_context *ctx = NULL;
    if (ncorr_context_create(NULL, &ctx) != NCORR_OK)
        return 1;
    ncorr_context_set_warning_callback(ctx, warn, stderr);
    ncorr_spikes *spikes = NULL;
    ncorr_trials *trials = NULL;
    ncorr_graph *modules = NULL;
    const int failed = ncorr_spikes_read(ctx, argv[1], NULL, &spikes) ||
                       ncorr_trials_read(ctx, argv[2], NULL, &trials) ||
                       ncorr_modules_compute(ctx, spikes, trials, NULL, &modules) ||
                       ncorr_table_write(ctx, argv[3], ncorr_graph_units(modules));
    if (failed)
        (void)fprintf(stderr, "%s\n", ncorr_context_error(ctx));
    else
        puts(ncorr_table_texts(ncorr_graph_verdict(modules), "text")[0]);
    ncorr_graph_free(modules);
    ncorr_trials_free(trials);
    ncorr_spikes_free(spikes);
    ncorr_context_free(ctx);
    return failed;
}

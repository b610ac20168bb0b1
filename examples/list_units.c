/*
 * Reads a Kilosort folder, an NWB file, a table of spikes or any other format, and lists its units.
 *
 *     cc list_units.c $(pkg-config --cflags --libs neurocorr)
 */
#include <neurocorr/neurocorr.h>

#include <inttypes.h>
#include <stdio.h>

static void warn(void *stream, const char *message)
{
    (void)fprintf(stream, "warning: %s\n", message);
}

static void list_units(const ncorr_spikes *spikes)
{
    for (size_t unit = 0; unit < ncorr_spikes_unit_count(spikes); unit++) {
        size_t count = 0;
        const int64_t *ticks = ncorr_spikes_train(spikes, unit, &count);
        printf("unit %" PRId64 ": %zu spikes", ncorr_spikes_unit_ids(spikes)[unit], count);
        if (count > 0)
            printf(", the first at %.4f s", (double)ticks[0] / ncorr_spikes_tick_rate(spikes));
        printf("\n");
    }
}

int main(int argc, char **argv)
{
    if (argc != 2) {
        (void)fputs("usage: list_units SPIKES\n", stderr);
        return 2;
    }
    ncorr_context *ctx = NULL;
    if (ncorr_context_create(NULL, &ctx) != NCORR_OK)
        return 1;
    ncorr_context_set_warning_callback(ctx, warn, stderr);
    ncorr_spikes *spikes = NULL;
    const int failed = ncorr_spikes_read(ctx, argv[1], NULL, &spikes) != NCORR_OK;
    if (failed)
        (void)fprintf(stderr, "%s\n", ncorr_context_error(ctx));
    else
        list_units(spikes);
    ncorr_spikes_free(spikes);
    ncorr_context_free(ctx);
    return failed;
}

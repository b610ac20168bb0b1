/*
 * Lists the putative synapses of a recording, and says whether to trust them.
 *
 *     cc list_synapses.c $(pkg-config --cflags --libs neurocorr)
 */
#include <neurocorr/neurocorr.h>

#include <inttypes.h>
#include <stdio.h>

static void warn(void *stream, const char *message)
{
    (void)fprintf(stream, "warning: %s\n", message);
}

static void list_edges(const ncorr_connections *found)
{
    const ncorr_table *edges = ncorr_connections_edges(found);
    for (size_t row = 0; row < ncorr_table_row_count(edges); row++)
        printf("%" PRId64 " -> %" PRId64 ": %+.3f spikes after %.1f ms\n",
               ncorr_table_integers(edges, "source")[row],
               ncorr_table_integers(edges, "target")[row],
               ncorr_table_numbers(edges, "strength")[row],
               1000 * ncorr_table_numbers(edges, "lag")[row]);
    puts(ncorr_table_texts(ncorr_connections_verdict(found), "text")[0]);
}

int main(int argc, char **argv)
{
    if (argc != 2) {
        (void)fputs("usage: list_synapses SPIKES\n", stderr);
        return 2;
    }
    ncorr_glm_options options;
    ncorr_glm_options_init(&options, sizeof options);
    options.controls = 3;
    options.edges_only = 1; /* It is faster, as we need no p of the other pairs. */

    ncorr_context *ctx = NULL;
    if (ncorr_context_create(NULL, &ctx) != NCORR_OK)
        return 1;
    ncorr_context_set_warning_callback(ctx, warn, stderr);
    ncorr_spikes *spikes = NULL;
    ncorr_connections *found = NULL;
    const int failed = ncorr_spikes_read(ctx, argv[1], NULL, &spikes) ||
                       ncorr_connections_by_glm(ctx, spikes, NULL, &options, &found);
    if (failed)
        (void)fprintf(stderr, "%s\n", ncorr_context_error(ctx));
    else
        list_edges(found);
    ncorr_connections_free(found);
    ncorr_spikes_free(spikes);
    ncorr_context_free(ctx);
    return failed;
}

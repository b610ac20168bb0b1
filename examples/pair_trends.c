/*
 * Asks whether the lag and strength of the edges in a connections.csv vary with similar tuning.
 *
 *     cc pair_trends.c $(pkg-config --cflags --libs neurocorr)
 */
#include <neurocorr/neurocorr.h>

#include <stdio.h>

static void warn(void *stream, const char *message)
{
    (void)fprintf(stream, "warning: %s\n", message);
}

static void list_trends(const ncorr_table *trends)
{
    for (size_t row = 0; row < ncorr_table_row_count(trends); row++)
        printf("%s against %s: %s (%.2f to %.2f)\n", ncorr_table_texts(trends, "measure")[row],
               ncorr_table_texts(trends, "against")[row], ncorr_table_texts(trends, "finding")[row],
               ncorr_table_numbers(trends, "low")[row], ncorr_table_numbers(trends, "high")[row]);
}

int main(int argc, char **argv)
{
    if (argc != 4) {
        (void)fputs("usage: pair_trends SPIKES TRIALS EDGES\n", stderr);
        return 2;
    }
    ncorr_context *ctx = NULL;
    if (ncorr_context_create(NULL, &ctx) != NCORR_OK)
        return 1;
    ncorr_context_set_warning_callback(ctx, warn, stderr);
    ncorr_spikes *spikes = NULL;
    ncorr_trials *trials = NULL;
    ncorr_table *edges = NULL;
    ncorr_table *pairs = NULL;
    ncorr_table *trends = NULL;
    const int failed = ncorr_spikes_read(ctx, argv[1], NULL, &spikes) ||
                       ncorr_trials_read(ctx, argv[2], NULL, &trials) ||
                       ncorr_table_read(ctx, argv[3], &edges) ||
                       ncorr_pairs_describe(ctx, edges, spikes, trials, &pairs) ||
                       ncorr_pairs_relate(ctx, pairs, NCORR_PAIRS_TRENDS, 0, &trends);
    if (failed)
        (void)fprintf(stderr, "%s\n", ncorr_context_error(ctx));
    else
        list_trends(trends);
    ncorr_table_free(trends);
    ncorr_table_free(pairs);
    ncorr_table_free(edges);
    ncorr_trials_free(trials);
    ncorr_spikes_free(spikes);
    ncorr_context_free(ctx);
    return failed;
}

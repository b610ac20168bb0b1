/*
 * Sorts the significant peaks of the correlograms into classes of shape (Trepka et al. 2022).
 *
 *     cc peak_shapes.c $(pkg-config --cflags --libs neurocorr)
 */
#include <neurocorr/neurocorr.h>

#include <stdio.h>

static void warn(void *stream, const char *message)
{
    (void)fprintf(stream, "warning: %s\n", message);
}

static void list_classes(const ncorr_table *classes)
{
    for (size_t row = 0; row < ncorr_table_row_count(classes); row++)
        printf("%s: %.0f%% of the peaks\n", ncorr_table_texts(classes, "name")[row],
               100 * ncorr_table_numbers(classes, "share")[row]);
}

int main(int argc, char **argv)
{
    if (argc != 3) {
        (void)fputs("usage: peak_shapes SPIKES TRIALS\n", stderr);
        return 2;
    }
    ncorr_context *ctx = NULL;
    if (ncorr_context_create(NULL, &ctx) != NCORR_OK)
        return 1;
    ncorr_context_set_warning_callback(ctx, warn, stderr);
    ncorr_spikes *spikes = NULL;
    ncorr_trials *trials = NULL;
    ncorr_connections *peaks = NULL;
    ncorr_classes *classes = NULL;
    const int failed = ncorr_spikes_read(ctx, argv[1], NULL, &spikes) ||
                       ncorr_trials_read(ctx, argv[2], NULL, &trials) ||
                       ncorr_connections_by_flank(ctx, spikes, trials, NULL, &peaks) ||
                       ncorr_classes_from_connections(ctx, peaks, NULL, &classes);
    if (failed)
        (void)fprintf(stderr, "%s\n", ncorr_context_error(ctx));
    else
        list_classes(ncorr_classes_summary(classes));
    ncorr_classes_free(classes);
    ncorr_connections_free(peaks);
    ncorr_trials_free(trials);
    ncorr_spikes_free(spikes);
    ncorr_context_free(ctx);
    return failed;
}

/*
 * Audits a spike sorting, and removes its artefacts and double-counted spikes.
 *
 *     cc clean_sorting.c $(pkg-config --cflags --libs neurocorr)
 */
#include <neurocorr/neurocorr.h>

#include <stdio.h>

static void warn(void *stream, const char *message)
{
    (void)fprintf(stream, "warning: %s\n", message);
}

int main(int argc, char **argv)
{
    if (argc != 2) {
        (void)fputs("usage: clean_sorting SPIKES\n", stderr);
        return 2;
    }
    ncorr_context *ctx = NULL;
    if (ncorr_context_create(NULL, &ctx) != NCORR_OK)
        return 1;
    ncorr_context_set_warning_callback(ctx, warn, stderr);
    ncorr_spikes *spikes = NULL;
    ncorr_audit *audit = NULL;
    ncorr_spikes *clean = NULL;
    ncorr_table *removed = NULL;
    const int failed = ncorr_spikes_read(ctx, argv[1], NULL, &spikes) ||
                       ncorr_audit_compute(ctx, spikes, NULL, &audit) ||
                       ncorr_spikes_clean(ctx, spikes, NULL, &clean, &removed);
    if (failed)
        (void)fprintf(stderr, "%s\n", ncorr_context_error(ctx));
    else
        printf("%s\n%s\n", ncorr_table_texts(ncorr_audit_verdict(audit), "text")[0],
               ncorr_table_texts(removed, "text")[0]);
    ncorr_table_free(removed);
    ncorr_spikes_free(clean);
    ncorr_audit_free(audit);
    ncorr_spikes_free(spikes);
    ncorr_context_free(ctx);
    return failed;
}

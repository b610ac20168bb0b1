/*
 * Counts the lag histogram of every pair, and saves them as units x units x lags for NumPy.
 *
 *     cc lag_histograms.c $(pkg-config --cflags --libs neurocorr)
 */
#include <neurocorr/neurocorr.h>

#include <stdio.h>

static void warn(void *stream, const char *message)
{
    (void)fprintf(stream, "warning: %s\n", message);
}

static ncorr_status save(ncorr_context *ctx, const ncorr_ccg *ccg, const char *path)
{
    const size_t shape[] = {ncorr_ccg_row_count(ccg), ncorr_ccg_column_count(ccg),
                            ncorr_ccg_lag_count(ccg)};
    return ncorr_array_write(ctx, path, ncorr_ccg_values(ccg), shape, 3);
}

int main(int argc, char **argv)
{
    if (argc != 3) {
        (void)fputs("usage: lag_histograms SPIKES OUT.npy\n", stderr);
        return 2;
    }
    ncorr_ccg_options options;
    ncorr_ccg_options_init(&options, sizeof options);
    options.binning = NCORR_BINNING_CENTRED;
    options.bin_width = 0.001;
    options.max_lag = 0.02;

    ncorr_context *ctx = NULL;
    if (ncorr_context_create(NULL, &ctx) != NCORR_OK)
        return 1;
    ncorr_context_set_warning_callback(ctx, warn, stderr);
    ncorr_spikes *spikes = NULL;
    ncorr_ccg *ccg = NULL;
    const int failed = ncorr_spikes_read(ctx, argv[1], NULL, &spikes) ||
                       ncorr_ccg_compute(ctx, spikes, NULL, &options, &ccg) ||
                       save(ctx, ccg, argv[2]);
    if (failed)
        (void)fprintf(stderr, "%s\n", ncorr_context_error(ctx));
    else
        printf("%zu lags from %g s\n", ncorr_ccg_lag_count(ccg), ncorr_ccg_lags(ccg)[0]);
    ncorr_ccg_free(ccg);
    ncorr_spikes_free(spikes);
    ncorr_context_free(ctx);
    return failed;
}

/*
 * Simulates a recording with known modules and synapses, and saves it for the other examples.
 *
 *     cc simulate_recording.c $(pkg-config --cflags --libs neurocorr)
 */
#include <neurocorr/neurocorr.h>

#include <stdio.h>
#include <stdlib.h>

static ncorr_status save_spikes(ncorr_context *ctx, const ncorr_spikes *spikes, const char *path)
{
    const size_t total = ncorr_spikes_count(spikes);
    int64_t *ids = calloc(total, sizeof *ids);
    double *times = calloc(total, sizeof *times);
    for (size_t unit = 0, row = 0, count = 0;
         ids && times && unit < ncorr_spikes_unit_count(spikes); unit++) {
        const int64_t *ticks = ncorr_spikes_train(spikes, unit, &count);
        for (size_t k = 0; k < count; k++, row++) {
            ids[row] = ncorr_spikes_unit_ids(spikes)[unit];
            times[row] = (double)ticks[k] / ncorr_spikes_tick_rate(spikes);
        }
    }
    ncorr_table *table = NULL;
    ncorr_status status = ncorr_table_create(ctx, total, &table);
    if (status == NCORR_OK) /* This and the next refuse an array that could not be allocated. */
        status = ncorr_table_set_integers(ctx, table, "unit_id", ids, total);
    if (status == NCORR_OK)
        status = ncorr_table_set_numbers(ctx, table, "time_s", times, total);
    if (status == NCORR_OK)
        status = ncorr_table_write(ctx, path, table);
    ncorr_table_free(table);
    free(times);
    free(ids);
    return status;
}

int main(int argc, char **argv)
{
    if (argc != 5) {
        (void)fputs("usage: simulate_recording SPIKES.csv UNITS.csv TRIALS.csv LINKS.csv\n",
                    stderr);
        return 2;
    }
    ncorr_simulation_options options;
    ncorr_simulation_options_init(&options, sizeof options);
    options.unit_count = 36;
    options.area_count = 2;

    ncorr_context *ctx = NULL;
    if (ncorr_context_create(NULL, &ctx) != NCORR_OK)
        return 1;
    ncorr_spikes *spikes = NULL;
    ncorr_trials *trials = NULL;
    ncorr_table *links = NULL;
    const int failed = ncorr_spikes_simulate(ctx, &options, &spikes, &trials, &links) ||
                       ncorr_table_write(ctx, argv[2], ncorr_spikes_units(spikes)) ||
                       ncorr_table_write(ctx, argv[3], ncorr_trials_table(trials)) ||
                       ncorr_table_write(ctx, argv[4], links) || save_spikes(ctx, spikes, argv[1]);
    if (failed)
        (void)fprintf(stderr, "%s\n", ncorr_context_error(ctx));
    else
        printf("%zu spikes of %zu units\n", ncorr_spikes_count(spikes),
               ncorr_spikes_unit_count(spikes));
    ncorr_table_free(links);
    ncorr_trials_free(trials);
    ncorr_spikes_free(spikes);
    ncorr_context_free(ctx);
    return failed;
}

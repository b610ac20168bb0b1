/* Exact histograms of the time differences between all pairs of units. */
#include "figures/correlograms.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

/* The recording's two units that --pair names. */
static ncorr_spikes *take_pair(const command_run *run, const char *text, int64_t ids[2])
{
    char *end = NULL;
    ids[0] = strtoll(text, &end, 10);
    const char *second = end != text && *end == ',' ? end + 1 : "";
    ids[1] = strtoll(second, &end, 10);
    if (end == second || *end != '\0')
        command_fail("--pair needs two unit ids, such as 12,40, not '%s'", text);
    ncorr_select_options options;
    ncorr_select_options_init(&options, sizeof options);
    options.unit_ids = ids;
    options.unit_count = 2;
    ncorr_spikes *pair = NULL;
    command_check(ncorr_spikes_select(run->ctx, run->spikes, NULL, &options, &pair));
    return pair;
}

/* `pair` is NULL for all units. */
static void write_units(const command_run *run, const int64_t *pair)
{
    double *rates = command_allocate(run->unit_count, sizeof *rates);
    command_check(ncorr_spikes_rates(run->ctx, run->spikes, run->trials, rates, run->unit_count));
    ncorr_table *units = command_unit_table("unit_id,area"), *two = NULL;
    command_check(ncorr_table_set_numbers(run->ctx, units, "rate_hz", rates, run->unit_count));
    if (pair != NULL)
        command_check(ncorr_table_filter(
            run->ctx, units, command_text("unit_id = %" PRId64 ",%" PRId64, pair[0], pair[1]),
            &two));
    command_write_table("units.csv", two ? two : units);
    ncorr_table_free(units);
    ncorr_table_free(two);
}

int main(int argc, char **argv)
{
    double bin_ms = 1, max_lag_ms = 50;
    int32_t edge_bins = 0;
    const char *pair_text = NULL;
    const command_flag flags[] = {
        {"--bin-ms", "MS", "bin width, rounded to whole samples", .number = &bin_ms},
        {"--max-lag-ms", "MS", "lags run from minus this to plus this", .number = &max_lag_ms},
        {"--bins", "centred|edge", "whether lag 0 is a bin's centre or its lower edge",
         .choice = &edge_bins},
        {"--pair", "ID,ID", "only these two units, drawn with both autocorrelograms",
         .text = &pair_text},
        {0}};
    const command_program program = {
        .name = "correlograms",
        .writes = "ccg.npy,lags.npy,units.csv",
        .summary = "Counts the time differences between the spikes of every pair of units.",
        .flags = flags};
    const command_run run = command_start(&program, argc, argv);

    int64_t ids[2];
    ncorr_spikes *pair = pair_text ? take_pair(&run, pair_text, ids) : NULL;
    const ncorr_spikes *spikes = pair ? pair : run.spikes;

    ncorr_ccg_options options;
    ncorr_ccg_options_init(&options, sizeof options);
    options.binning = edge_bins ? NCORR_BINNING_EDGE : NCORR_BINNING_CENTRED;
    options.bin_width = bin_ms / 1000;
    options.max_lag = max_lag_ms / 1000;
    ncorr_ccg *ccg = NULL;
    command_check(ncorr_ccg_compute(run.ctx, spikes, run.trials, &options, &ccg));

    const size_t count = ncorr_ccg_row_count(ccg), lags = ncorr_ccg_lag_count(ccg);
    command_write_array("ccg.npy", ncorr_ccg_values(ccg), (size_t[]){count, count, lags}, 3);
    command_write_array("lags.npy", ncorr_ccg_lags(ccg), &lags, 1);
    write_units(&run, pair ? ids : NULL);

    const size_t outside = ncorr_spikes_left_out(run.spikes) + ncorr_ccg_left_out(ccg);
    printf("%zu x %zu correlograms of %zu bins of %.6g ms, from %zu spikes\n", count, count, lags,
           1000 * ncorr_ccg_bin_width(ccg), ncorr_spikes_count(spikes) - ncorr_ccg_left_out(ccg));
    if (outside > 0)
        printf("%zu spikes outside the trials or the observed time are left out.\n", outside);
    printf("ccg[i, j] at a positive lag counts spikes of unit j after spikes of unit i.\n");
    if (run.plot)
        command_draw_correlograms(ccg, pair ? ids : NULL);
    ncorr_ccg_free(ccg);
    ncorr_spikes_free(pair);
    return command_finish();
}

/*
 * usage: ways FOLDER BIN_WIDTH MAX_LAG RAW_WAY PSTH_WAY
 * Times corrected correlograms with each way of computing forced, as numbered by nci_path.
 */
#include "ccg/ccg.h"
#include "support/driver.h"

#include <stdlib.h>

int main(int argc, char **argv)
{
    if (argc != 6)
        return 2;
    ncorr_context *ctx = bench_context();
    const bench_workload workload = bench_load_workload(ctx, argv[1]);
    const ncorr_spikes *spikes = bench_spikes(ctx, &workload);
    ncorr_ccg_options options;
    ncorr_ccg_options_init(&options, sizeof options);
    options.bin_width = strtod(argv[2], NULL);
    options.max_lag = strtod(argv[3], NULL);
    options.jitter_window = 25 * options.bin_width;

    const double start = bench_now();
    NCI_SCRATCH(scratch, ctx);
    nci_analysed_time time;
    nci_plan plan;
    double *values = NULL;
    bench_check(ctx, nci_ccg_time_open(ctx, &scratch, spikes, workload.trials, &options, &time));
    bench_check(ctx, nci_plan_open(ctx, &scratch, &time, &options, false, &plan));
    plan.raw_path = (nci_path)strtol(argv[4], NULL, 10);
    plan.psth_path = (nci_path)strtol(argv[5], NULL, 10);
    bench_check(ctx, nci_engine_store(ctx, &scratch, &plan, &values));
    bench_report("seconds", bench_now() - start);
    return 0;
}

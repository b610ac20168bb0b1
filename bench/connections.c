/* usage: connections FOLDER audit|METHOD. Times a test of all pairs from arrays. */
#include "support/driver.h"

#include <string.h>

int main(int argc, char **argv)
{
    if (argc != 3)
        return 2;
    ncorr_context *ctx = bench_context();
    const bench_workload workload = bench_load_workload(ctx, argv[1]);
    const double start = bench_now();
    ncorr_spikes *spikes = NULL;
    ncorr_connections *found = NULL;
    bench_check(ctx, ncorr_spikes_create(ctx, &workload.arrays, &spikes));
    ncorr_audit *audit = NULL;
    if (strcmp(argv[2], "audit") == 0)
        bench_check(ctx, ncorr_audit_compute(ctx, spikes, NULL, &audit));
    else if (strcmp(argv[2], "flank") == 0)
        bench_check(ctx, ncorr_connections_by_flank(ctx, spikes, workload.trials, NULL, &found));
    else if (strcmp(argv[2], "synapse") == 0)
        bench_check(ctx, ncorr_connections_by_synapse(ctx, spikes, workload.trials, NULL, &found));
    else if (strcmp(argv[2], "glm") == 0)
        bench_check(ctx, ncorr_connections_by_glm(ctx, spikes, workload.trials, NULL, &found));
    else
        bench_check(ctx, ncorr_connections_by_jitter(ctx, spikes, workload.trials, NULL, &found));
    bench_report("seconds", bench_now() - start);
    bench_report("edges", (double)ncorr_table_row_count(ncorr_connections_edges(found)));
    bench_report_peak_memory();
    return 0;
}

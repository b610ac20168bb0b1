/* Times ncorr_spikes_read on a path, and reports checksums of what it read. */
#include "support/driver.h"

#include <stdio.h>

int main(int argc, char **argv)
{
    if (argc != 2) {
        (void)fputs("usage: read_recording PATH\n", stderr);
        return 2;
    }
    ncorr_context *ctx = bench_context();
    ncorr_spikes *spikes = NULL;
    const double start = bench_now();
    bench_check(ctx, ncorr_spikes_read(ctx, argv[1], NULL, &spikes));
    bench_report("seconds", bench_now() - start);
    bench_report_peak_memory();

    /* The checksum changes if any spike has another time, unit or place in its train. */
    uint32_t checksum = 0;
    const double to_samples = 30000 / ncorr_spikes_tick_rate(spikes);
    for (size_t unit = 0; unit < ncorr_spikes_unit_count(spikes); unit++) {
        size_t count = 0;
        const int64_t *ticks = ncorr_spikes_train(spikes, unit, &count);
        const uint32_t id = (uint32_t)ncorr_spikes_unit_ids(spikes)[unit];
        for (size_t k = 0; k < count; k++)
            checksum += (uint32_t)(uint64_t)((double)ticks[k] * to_samples + 0.5) * (2 * id + 1) *
                        (2 * (uint32_t)k + 1);
    }
    bench_report("checksum", checksum);
    ncorr_spikes_free(spikes);
    ncorr_context_free(ctx);
    return 0;
}

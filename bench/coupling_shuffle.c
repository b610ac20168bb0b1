/*
 * usage: coupling_shuffle WORKLOAD sweeps COUNT | swaps OVERLAP
 *
 * Times our shuffle, or the paper's 2 x 2 swaps until only the share OVERLAP of the ones are where
 * the recording has one. Both start from spike trains. The swaps are drawn among the ones, not the
 * cells, and looked up in a dense bit matrix.
 */
#include "support/driver.h"

#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

enum { BIN_TICKS = 30, CHECKS_A_SWEEP = 10, MAX_CHECKS = 100 };

typedef struct one {
    uint32_t unit;
    uint32_t bin;
} one;

typedef struct matrix {
    size_t units;
    size_t bins;
    size_t count;
    one *ones;
    uint64_t *bits;
} matrix;

static void *allocate(size_t count, size_t size)
{
    void *memory = calloc(count + 1, size);
    if (memory == NULL)
        exit(EXIT_FAILURE);
    return memory;
}

static inline bool has(const matrix *m, size_t unit, size_t bin)
{
    const size_t cell = bin * m->units + unit;
    return m->bits[cell / 64] >> cell % 64 & 1;
}

static inline void flip(const matrix *m, size_t unit, size_t bin)
{
    const size_t cell = bin * m->units + unit;
    m->bits[cell / 64] ^= UINT64_C(1) << cell % 64;
}

static matrix to_matrix(const ncorr_spikes *spikes, const ncorr_spike_arrays *arrays)
{
    const int64_t start = arrays->samples[0], last = arrays->samples[arrays->spike_count - 1];
    matrix m = {ncorr_spikes_unit_count(spikes), .bins = (size_t)((last - start) / BIN_TICKS + 1)};
    m.ones = allocate(ncorr_spikes_count(spikes), sizeof *m.ones);
    m.bits = allocate(m.units * m.bins / 64, sizeof *m.bits);
    for (uint32_t unit = 0; unit < m.units; unit++) {
        size_t length = 0;
        const int64_t *ticks = ncorr_spikes_train(spikes, unit, &length);
        for (size_t k = 0; k < length; k++) {
            const uint32_t bin = (uint32_t)((ticks[k] - start) / BIN_TICKS);
            if (k == 0 || bin != m.ones[m.count - 1].bin) {
                flip(&m, unit, bin);
                m.ones[m.count++] = (one){unit, bin};
            }
        }
    }
    return m;
}

static void swap_at_random(const matrix *m, size_t attempts, uint64_t *state)
{
    for (size_t k = 0; k < attempts; k++) {
        *state ^= *state << 13;
        *state ^= *state >> 7;
        *state ^= *state << 17;
        one *a = &m->ones[(*state >> 32) * m->count >> 32];
        one *b = &m->ones[(*state & UINT32_MAX) * m->count >> 32];
        if (has(m, a->unit, b->bin) || has(m, b->unit, a->bin))
            continue;
        flip(m, a->unit, a->bin);
        flip(m, b->unit, b->bin);
        flip(m, a->unit, b->bin);
        flip(m, b->unit, a->bin);
        const uint32_t bin = a->bin;
        a->bin = b->bin;
        b->bin = bin;
    }
}

static double overlap(const matrix *a, const matrix *b)
{
    size_t shared = 0;
    for (size_t word = 0; word <= a->units * a->bins / 64; word++)
        shared += (size_t)__builtin_popcountll(a->bits[word] & b->bits[word]);
    return (double)shared / (double)a->count;
}

static size_t changed_margins(const matrix *a, const matrix *b)
{
    int32_t *sums = allocate(a->units + a->bins, sizeof *sums);
    for (int side = 0; side < 2; side++)
        for (size_t k = 0; k < (side ? b : a)->count; k++) {
            const one cell = (side ? b : a)->ones[k];
            sums[cell.unit] += side ? 1 : -1;
            sums[a->units + cell.bin] += side ? 1 : -1;
        }
    size_t changed = 0;
    for (size_t k = 0; k < a->units + a->bins; k++)
        changed += sums[k] != 0;
    free(sums);
    return changed;
}

static matrix time_sweeps(ncorr_context *ctx, const ncorr_spikes *spikes,
                          const ncorr_spike_arrays *arrays, uint64_t sweeps)
{
    ncorr_shuffle_options options;
    ncorr_shuffle_options_init(&options, sizeof options);
    options.sweeps = sweeps;
    ncorr_spikes *shuffled = NULL;
    const double start = bench_now();
    bench_check(ctx, ncorr_spikes_shuffle(ctx, spikes, NULL, &options, &shuffled));
    bench_report("seconds", bench_now() - start);
    bench_report_peak_memory();
    const matrix result = to_matrix(shuffled, arrays);
    ncorr_spikes_free(shuffled);
    return result;
}

static matrix time_swaps(const ncorr_spikes *spikes, const ncorr_spike_arrays *arrays,
                         const matrix *original, double target)
{
    double start = bench_now();
    const matrix result = to_matrix(spikes, arrays);
    double seconds = bench_now() - start;
    uint64_t state = UINT64_C(88172645463325252);
    size_t checks = 0;
    for (; checks < MAX_CHECKS && overlap(original, &result) > target; checks++) {
        start = bench_now();
        swap_at_random(&result, result.count / CHECKS_A_SWEEP, &state);
        seconds += bench_now() - start;
    }
    bench_report("seconds", seconds);
    bench_report("swaps_a_spike", (double)checks / CHECKS_A_SWEEP);
    return result;
}

int main(int argc, char **argv)
{
    if (argc != 4)
        return EXIT_FAILURE;
    ncorr_context *ctx = bench_context();
    const bench_workload workload = bench_load_workload(ctx, argv[1]);
    ncorr_spikes *spikes = NULL;
    bench_check(ctx, ncorr_spikes_create(ctx, &workload.arrays, &spikes));
    matrix original, result;
    if (strcmp(argv[2], "sweeps") == 0) {
        result = time_sweeps(ctx, spikes, &workload.arrays, strtoull(argv[3], NULL, 10));
        original = to_matrix(spikes, &workload.arrays);
    } else {
        original = to_matrix(spikes, &workload.arrays);
        result = time_swaps(spikes, &workload.arrays, &original, strtod(argv[3], NULL));
    }
    bench_report("overlap", overlap(&original, &result));
    bench_report("changed_margins", (double)changed_margins(&original, &result));
    free(original.ones);
    free(original.bits);
    free(result.ones);
    free(result.bits);
    ncorr_spikes_free(spikes);
    ncorr_context_free(ctx);
    return EXIT_SUCCESS;
}

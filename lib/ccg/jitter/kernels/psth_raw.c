/* A row's raw counts. A spike's lags are one run of the columns' bits, as in bit_counts.h. */
#include "ccg/jitter/kernels/psth_row.h"
#include "core/adders.h"

enum {
    PLANES = 8,
    BIN_BYTES = NCI_MAX_LANES / 8,
    LAGS = NCI_VECTOR_BYTES / BIN_BYTES,
    AT_ONCE = NCI_VECTOR_BYTES == 64 ? 3 : 1
};

/* Exchanges the bits of `low` that `mask << shift` marks with those of `high` that `mask` does. */
NCI_INLINE void exchange(nci_bit_vector *low, nci_bit_vector *high, unsigned shift, uint64_t mask)
{
    const nci_bit_vector down = *low >> shift, up = *high << shift;
    *low = (*low & mask) | (up & ~mask);
    *high = (down & mask) | (*high & ~mask);
}

/* Turns four planes into nibbles. Vector j then holds the cells whose index is j modulo 4. */
NCI_INLINE void make_nibbles(nci_bit_vector *planes)
{
    exchange(planes, planes + 1, 1, 0x5555555555555555);
    exchange(planes + 2, planes + 3, 1, 0x5555555555555555);
    exchange(planes, planes + 2, 2, 0x3333333333333333);
    exchange(planes + 1, planes + 3, 2, 0x3333333333333333);
}

/* Four words, repeated across the lanes. */
NCI_INLINE nci_ints repeat_four(const int32_t *words)
{
    nci_ints lanes;
#if defined(__AVX512F__)
    typedef int32_t four __attribute__((vector_size(16), aligned(4), may_alias));
    __asm__("vbroadcasti32x4 %1, %0" : "=v"(lanes) : "m"(*(const four *)words));
#else
    NCI_UNROLL
    for (size_t lane = 0; lane < NCI_FLOAT_LANES; lane += 4)
        memcpy((int32_t *)&lanes + lane, words, 4 * sizeof *words);
#endif
    return lanes;
}

/* Adds `worth` times the counts of four planes. A 32-bit word of a plane holds two lags. */
static void add_nibbles(const nci_bit_vector *stored, float worth, const uint32_t *lag_cells,
                        size_t lags, const nci_psth_sums *to)
{
    nci_bit_vector planes[] = {stored[0], stored[1], stored[2], stored[3]};
    make_nibbles(planes);
    int32_t by_vector[4][NCI_FLOAT_LANES], words[4 * NCI_FLOAT_LANES];
    memcpy(by_vector, planes, sizeof by_vector);
    for (size_t k = 0; k < NCI_FLOAT_LANES; k++)
        for (size_t v = 0; v < 4; v++)
            words[4 * k + v] = by_vector[v][k];
    NCI_UNROLL
    for (size_t part = 0; part < NCI_PARTS; part++) {
        /* A column's nibble is masked where it lies, and its factor makes up for that. */
        nci_ints place;
        NCI_UNROLL
        for (size_t lane = 0; lane < NCI_FLOAT_LANES; lane++)
            place[lane] = 1 << (part * NCI_FLOAT_LANES + lane) / 4 * 4;
        const nci_lanes scale =
            to->scale[part] * worth * (1 / __builtin_convertvector(place, nci_lanes));
        float *lagged = to->lagged + part * NCI_FLOAT_LANES;
#pragma GCC unroll 2
        for (size_t lag = 0; lag + 1 < lags; lag += 2) {
            const nci_ints two = repeat_four(words + 2 * lag);
            *nci_lanes_of(lagged + lag_cells[lag]) +=
                scale * __builtin_convertvector(two & 15 * place, nci_lanes);
            *nci_lanes_of(lagged + lag_cells[lag + 1]) +=
                scale * __builtin_convertvector(two >> 16 & 15 * place, nci_lanes);
        }
        if (lags % 2 != 0)
            *nci_lanes_of(lagged + lag_cells[lags - 1]) +=
                scale * __builtin_convertvector(repeat_four(words + 2 * (lags - 1)) & 15 * place,
                                                nci_lanes);
    }
}

static void add_counts(const nci_bit_vector *planes, const uint32_t *lag_cells, size_t lags,
                       const nci_psth_sums *to)
{
    add_nibbles(planes, 1, lag_cells, lags, to);
    if (nci_any_bit(planes[4] | planes[5] | planes[6] | planes[7]))
        add_nibbles(planes + 4, 16, lag_cells, lags, to);
}

/* Adds `vectors` of each run, from a lag. Neighbours share lines of the cache. */
NCI_INLINE void add_runs(const nci_psth_jitter *scratch, const uint32_t *starts, size_t count,
                         const nci_psth_sums *to, size_t lag, const size_t vectors)
{
    const uint8_t *bits = (const uint8_t *)(scratch->bits + lag);
    nci_bit_vector planes[AT_ONCE][PLANES] = {{{0}}}, stored[AT_ONCE][PLANES];
    for (size_t k = 0; k < count; k += 8) {
        NCI_UNROLL
        for (size_t v = 0; v < vectors; v++)
            (void)nci_add_carry(planes[v], 3, PLANES,
                                nci_add_eight(planes[v], bits + v * NCI_VECTOR_BYTES, starts + k));
    }
    NCI_UNROLL
    for (size_t k = 0; k < vectors * PLANES; k++)
        stored[k / PLANES][k % PLANES] = planes[k / PLANES][k % PLANES];
    for (size_t v = 0; v < vectors; v++, lag += LAGS)
        add_counts(stored[v], scratch->lag_cells + lag, NCI_MIN(scratch->lags - lag, LAGS), to);
}

static size_t add_repeats(const nci_psth_jitter *scratch, const uint32_t *starts, size_t count,
                          const nci_psth_sums *to)
{
    const uint32_t *first = scratch->first_entry, lags = (uint32_t)scratch->lags;
    const bool *meets_entry = scratch->meets_entry;
    uint32_t near[NCI_PSTH_BATCH + 1];
    size_t near_count = 0;
    for (size_t k = 0; k < count; k++) {
        const uint32_t bin = starts[k] / BIN_BYTES;
        const bool meets = meets_entry[bin / NCI_PSTH_BUCKET];
        near[near_count] = bin;
        near_count += meets;
    }
    float scale[NCI_MAX_LANES];
    memcpy(scale, to->scale, sizeof scale);
    for (const uint32_t *bin = near; bin < near + near_count; bin++) {
        const uint32_t end = first[(*bin + lags - 1) / NCI_PSTH_BUCKET + 1];
        for (uint32_t entry = first[*bin / NCI_PSTH_BUCKET]; entry < end; entry++) {
            const uint32_t key = scratch->entries[entry].key, column = key % NCI_MAX_LANES;
            const uint32_t lag = key / NCI_MAX_LANES - *bin;
            if (lag < lags)
                to->lagged[scratch->lag_cells[lag] + column] +=
                    scale[column] * scratch->entries[entry].excess;
        }
    }
    return near_count;
}

size_t NCI_KERNELS(nci_psth_add_raw)(const nci_psth_jitter *scratch, const nci_tile *tile,
                                     uint32_t *starts, size_t count, const nci_psth_sums *to)
{
    const size_t zeros = tile->segment_count * scratch->places * scratch->window;
    for (size_t k = count; k < count + 8; k++)
        starts[k] = (uint32_t)(zeros * BIN_BYTES);
    size_t lag = 0;
    for (; lag + (AT_ONCE - 1) * LAGS < scratch->lags; lag += AT_ONCE * LAGS)
        add_runs(scratch, starts, count, to, lag, AT_ONCE);
    for (; lag < scratch->lags; lag += LAGS)
        add_runs(scratch, starts, count, to, lag, 1);
    return 1 + (scratch->entry_count > 0 ? add_repeats(scratch, starts, count, to) : 0);
}

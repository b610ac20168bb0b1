/* What the kernels for one row of ccg/jitter/psth_jitter.h share. Each lane is one column. */
#ifndef NCI_CCG_PSTH_ROW_H
#define NCI_CCG_PSTH_ROW_H

#include "ccg/jitter/psth_jitter.h"
#include "core/vector.h"

/* Pool memory is aligned, so the tables can be addressed as vectors. */
typedef float __attribute__((vector_size(NCI_VECTOR_BYTES), may_alias)) nci_lanes;

/* Vectors that make up the strip's columns. */
enum { NCI_PARTS = NCI_MAX_LANES / NCI_FLOAT_LANES };

NCI_INLINE nci_lanes *nci_lanes_of(float *table)
{
    return (nci_lanes *)(void *)table;
}

NCI_INLINE float *nci_psth_lagged(const nci_psth_jitter *scratch, size_t row)
{
    return scratch->lagged + row * scratch->row_floats;
}

/* The factors that kernels apply: 1 where a flush will. */
NCI_INLINE float nci_psth_row_factor(const nci_tile *tile, size_t row)
{
    return nci_psth_scales_late(tile) ? 1 : (float)tile->factors.row[row];
}

NCI_INLINE float nci_psth_column_factor(const nci_tile *tile, size_t column)
{
    return nci_psth_scales_late(tile) ? 1 : (float)tile->factors.column[column];
}

/* A row's `lagged`, and what each column's count adds to it. */
typedef struct nci_psth_sums {
    float *lagged;
    nci_lanes scale[NCI_PARTS];
} nci_psth_sums;

/* The rows' sums do not all fit the cache, so the next row's are fetched bit by bit. */
typedef struct nci_fetcher {
    const float *next;
    const float *end;
} nci_fetcher;

NCI_INLINE nci_fetcher nci_fetcher_after(const nci_psth_jitter *scratch, size_t row)
{
    return (nci_fetcher){nci_psth_lagged(scratch, row + 1), nci_psth_lagged(scratch, row + 2)};
}

NCI_INLINE void nci_fetch(nci_fetcher *ahead, const size_t lines)
{
    if (ahead->next >= ahead->end)
        return;
    NCI_UNROLL
    for (size_t k = 0; k < lines; k++)
        __builtin_prefetch(ahead->next + k * NCI_MAX_LANES, 1, 2);
    ahead->next += lines * NCI_MAX_LANES;
}

/* The places [first, end) that lie within the trial. */
NCI_INLINE nci_interval nci_psth_real_places(const nci_psth_jitter *scratch)
{
    const size_t end = scratch->window_count + scratch->before - scratch->first_window;
    return (nci_interval){
        (int64_t)(scratch->before - NCI_MIN(scratch->first_window, scratch->before)),
        (int64_t)NCI_MIN(end, scratch->places)};
}

/* From a bin of the chunk to that of the places at its first lag. */
NCI_INLINE uint32_t nci_psth_shift(const nci_psth_jitter *scratch)
{
    return (uint32_t)(scratch->before * scratch->window - (size_t)-scratch->first_lag);
}

void NCI_KERNELS(nci_psth_tabulate)(nci_psth_jitter *scratch, const nci_tile *tile);
void NCI_KERNELS(nci_psth_list)(nci_psth_jitter *scratch, const nci_tile *tile);
size_t NCI_KERNELS(nci_psth_add_by_lists)(const nci_psth_jitter *scratch, const nci_tile *tile,
                                          size_t row, nci_train spikes);

/*
 * Adds the raw counts of a batch, and returns the most additions to one sum. `starts` are the bytes
 * of `bits` at the spikes' first lags.
 */
size_t NCI_KERNELS(nci_psth_add_raw)(const nci_psth_jitter *scratch, const nci_tile *tile,
                                     uint32_t *starts, size_t count, const nci_psth_sums *to);

/* Each adds the jittered term at every lag, from the row's products. */
void NCI_KERNELS(nci_psth_add_taps)(const nci_psth_jitter *scratch, const nci_tile *tile,
                                    nci_psth_bins row, size_t index);
void NCI_KERNELS(nci_psth_add_spectra)(const nci_psth_jitter *scratch, nci_psth_bins row,
                                       size_t index);

/* From the profiles to their spectra, and from a row's cross spectra, which it clears, to lags. */
void NCI_KERNELS(nci_psth_transform)(const nci_psth_jitter *scratch);
void NCI_KERNELS(nci_psth_invert)(const nci_psth_jitter *scratch, size_t row);

#endif

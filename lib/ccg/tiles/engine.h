/* Computes a plan's tiles in parallel, within the memory budget, and hands each pair to a sink. */
#ifndef NCI_CCG_ENGINE_H
#define NCI_CCG_ENGINE_H

#include "ccg/tiles/emit.h"
#include "numeric/fft.h"

#include <stdatomic.h>

/* The parts of sliced tiles, by their index in the tiling. */
typedef struct nci_slices {
    double **parts;       /* a slice's weights and then its groups, [row][column] */
    atomic_uint *entered; /* at each tile's first slice: how many have been stored */
} nci_slices;

/* Adds what it takes to `bytes`. */
ncorr_status nci_slices_open(ncorr_context *ctx, nci_pool *pool, const nci_tiling *tiling,
                             double *bytes, nci_slices *slices);

/* Stores a slice. If it is its tile's last, returns true, and the tile holds the sums of all. */
bool nci_slices_join(const nci_slices *slices, const nci_tiling *tiling, size_t index,
                     const nci_tile *tile);

typedef struct nci_workspace nci_workspace;

typedef struct nci_engine {
    nci_pool pool;
    nci_plan *plan;
    nci_tiling tiling;
    nci_slices slices;
    size_t tile_pairs; /* the most in one tile */
    size_t workers;
    nci_workspace *workspaces;
    size_t fft_length; /* 0 unless raw counts take the FFT path */
    nci_fft fft;
    nci_packed *packed; /* every unit's, if all tiles have one layout and memory allows */
    nci_chunk **chunks; /* as from nci_chunks_share; may be NULL */
    nci_loop *loop;
    size_t first_tile; /* of the current run */
} nci_engine;

/* Memory that the caller needs beside the engine's, which counts against the budget too. */
typedef struct nci_engine_extra {
    double bytes;
    double bytes_per_tile_pair; /* for each worker */
} nci_engine_extra;

/* Declares an engine that is closed at the end of the scope. */
#define NCI_AUTO_ENGINE(name) __attribute__((cleanup(nci_engine_close))) nci_engine name = {0}

/* Results do not depend on the number of threads, and nor do the tiles of a part. */
ncorr_status nci_engine_open(ncorr_context *ctx, nci_plan *plan, nci_engine_extra extra,
                             nci_engine *engine);

/* Runs tiles [first, first + count), with progress under `stage` unless that is NULL. */
ncorr_status nci_engine_run(ncorr_context *ctx, nci_engine *engine, const char *stage, size_t first,
                            size_t count, nci_sink sink);

/*
 * For work that covers both orders of a pair at once. Runs all tiles, and hands `sink` each pair of
 * different units once. Its `row` and `column` are then indices of units, the lower first. The
 * plan's correlograms must be those that mirror, and the engine serves no other kind of run after.
 */
ncorr_status nci_engine_run_unordered(ncorr_context *ctx, nci_engine *engine, const char *stage,
                                      nci_sink sink);

void nci_engine_close(nci_engine *engine);

/* Fills rows x columns x (lags, or 1 for weights) values, with 0 for the pairs of other parts. */
ncorr_status nci_engine_store(ncorr_context *ctx, nci_pool *pool, nci_plan *plan, double **values);

#endif

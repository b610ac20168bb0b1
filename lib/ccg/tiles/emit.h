/* Turns a finished tile's sums into each ordered pair's values. */
#ifndef NCI_CCG_EMIT_H
#define NCI_CCG_EMIT_H

#include "ccg/counts/sweep.h"

typedef struct nci_pair {
    size_t row; /* of the result */
    size_t column;
    const double *values; /* one per lag, or the weight alone */
    size_t row_spikes;    /* of a histogram: within the time that the pair shares */
    size_t column_spikes;

    size_t tile;       /* index in the run */
    bool mirror;       /* the pair has the tile's column as its row */
    size_t tile_place; /* row-major, among the tile's pairs or among their mirrors */
} nci_pair;

/* Runs on any thread, once for each ordered pair. */
typedef struct nci_sink {
    void (*receive)(void *data, size_t worker, const nci_pair *pair);
    void *data;
} nci_sink;

typedef struct nci_emitter {
    nci_sink sink;
    bool unordered;             /* as for nci_engine_run_unordered */
    const nci_sweeper *sweeper; /* holds the histograms */
    nci_layout *room;           /* for a pair's own, on a mixed layout */
    double *slots;              /* one pair's, over all lags */
    double *values;
    double *lag_factors;
} nci_emitter;

void nci_emitter_reserve(nci_reserver *reserver, const nci_tile_limits *limits,
                         nci_emitter *emitter);

/*
 * The mean over lags 1..reach of a correlogram minus that over their negatives, leaving out lags at
 * which the trains do not overlap. `summed` is a part of the difference that was summed elsewhere.
 */
double nci_weight_of(const double *zero_lag, size_t reach, double summed);

/* For weights alone: moves what the tile's sums hold into its `weights`, before it is emitted. */
void nci_emitter_weigh(const nci_emitter *emitter, const nci_tile *tile);

void nci_emit_tile(const nci_emitter *emitter, const nci_tile *tile, size_t index);

#endif

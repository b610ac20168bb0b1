/* One thread's memory, and the computation of a tile in it. */
#ifndef NCI_CCG_WORKSPACE_H
#define NCI_CCG_WORKSPACE_H

#include "ccg/counts/bit_counts.h"
#include "ccg/counts/fft_counts.h"
#include "ccg/jitter/interval_jitter.h"
#include "ccg/jitter/psth_jitter.h"
#include "ccg/tiles/engine.h"
#include "ccg/tiles/scale.h"

typedef struct nci_shared_scratch {
    double *of_row;     /* spikes in each trial */
    double *of_columns; /* [trial][column] */
    double *observed;   /* [trial][column]: 1 or 0 */
} nci_shared_scratch;

void nci_shared_reserve(nci_reserver *reserver, const nci_tile_limits *limits, nci_tile *tile,
                        nci_shared_scratch *scratch);

/* Sets the tile's `shared_of_row` and `shared_of_column` for its group. */
void nci_shared_count(const nci_tile *tile, const nci_shared_scratch *scratch);

struct nci_workspace {
    nci_layout layout;
    nci_tile tile;
    int64_t *codes;             /* where the engine has not packed every unit already */
    nci_packed *rows, *columns; /* with all groups */
    nci_train *sliced_rows, *sliced_columns;
    int64_t *spare;
    nci_shared_scratch shared;
    nci_sweeper sweeper;
    nci_bit_counter bit_counter;
    nci_fft_counter fft_counter;
    nci_interval_jitter interval;
    nci_psth_jitter psth;
    nci_emitter emitter;
};

/* The tiles that suit the plan's kernels. `fft_length` is 0 unless counts take that path. */
nci_tile_shape nci_tile_shape_of(const nci_plan *plan, size_t fft_length, size_t threads);

/* All but the layout. */
void nci_workspace_reserve(nci_reserver *reserver, const nci_engine *engine,
                           const nci_tile_limits *limits, nci_workspace *workspace);

void nci_workspace_run(nci_workspace *workspace, const nci_engine *engine, size_t index);

#endif

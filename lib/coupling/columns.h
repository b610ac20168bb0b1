/* A raster stored by bin, in runs of a few bins that the shuffle can move into cache whole. */
#ifndef NCI_COUPLING_COLUMNS_H
#define NCI_COUPLING_COLUMNS_H

#include "coupling/raster.h"

enum { NCI_RUN_BINS = 16, NCI_MAX_COLUMN_ROWS = 1 << 20 };

/* A cell is a spike: its bin's place in its run, shifted left by `shift`, plus its row. */
typedef struct nci_columns {
    size_t rows;
    size_t bins;
    unsigned shift;
    uint32_t *first; /* bin b has cells[first[b] .. first[b + 1]); padded to whole runs */
    uint32_t *cells;
} nci_columns;

static inline size_t nci_columns_total(const nci_columns *columns)
{
    return columns->first[columns->bins];
}

static inline uint32_t nci_columns_row_mask(const nci_columns *columns)
{
    return (UINT32_C(1) << columns->shift) - 1;
}

ncorr_status nci_columns_create(ncorr_context *ctx, nci_pool *pool, const nci_raster *raster,
                                nci_columns *out);

/* Overwrites the bins of `raster`, whose rows must be as long as those of `columns`. */
ncorr_status nci_columns_to_raster(ncorr_context *ctx, const nci_columns *columns,
                                   nci_raster *raster);

/* Each row's inner product with the sum of all rows. */
void nci_columns_inner_products(const nci_columns *columns, int64_t *products);

#endif

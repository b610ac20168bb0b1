/*
 * Raw counts of binned trains by overlap-save on FFTW, whose cost does not grow with the lags or
 * the rates. The results are rounded to the integers that they approximate, so they equal the
 * sweep's.
 */
#ifndef NCI_CCG_FFT_COUNTS_H
#define NCI_CCG_FFT_COUNTS_H

#include "ccg/tiles/tile.h"
#include "numeric/fft.h"

typedef struct nci_fft_counter {
    const nci_fft *fft;
    double *signal;
    double *row_spectrum;
    double *column_spectra;
    double *cross; /* [row][column] spectra */
    nci_train *rows_left, *columns_left;
} nci_fft_counter;

/* The length of the transform if this path is the one to take, else 0. */
size_t nci_fft_counts_length(const nci_plan *plan);

/* The side of a tile whose cross spectra stay of moderate size. */
size_t nci_fft_counts_side(size_t length);

void nci_fft_counter_reserve(nci_reserver *reserver, const nci_tile_limits *limits, size_t length,
                             nci_fft_counter *counter);

/* Adds the group's raw counts to the tile. */
void nci_fft_counter_add(const nci_fft_counter *counter, const nci_tile *tile);

#endif

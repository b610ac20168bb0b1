/*
 * Zero-phase high-, low- and band-pass filters on FFTW. Each cut-off has the gain of an analogue
 * Butterworth filter run forwards and backwards, so it halves the amplitude there. Beyond its ends
 * a signal is its own mirror image.
 */
#ifndef NCI_NUMERIC_FILTER_H
#define NCI_NUMERIC_FILTER_H

#include "core/memory.h"
#include "numeric/fft.h"

typedef struct nci_band {
    double sample_rate;
    double low;  /* Hz; 0 for none */
    double high; /* Hz; infinity for none */
    int64_t order;
} nci_band;

typedef struct nci_filter {
    nci_fft fft;
    size_t count; /* samples of a signal */
    double *gains;
    double *room; /* for each worker, a padded signal and its spectrum */
    size_t room_size;
} nci_filter;

/* Declares a filter that is closed at the end of the scope. */
#define NCI_AUTO_FILTER(name) __attribute__((cleanup(nci_filter_close))) nci_filter name = {0}

/* Checks the band and the memory budget, of which the caller needs `other_bytes`. */
ncorr_status nci_filter_open(ncorr_context *ctx, nci_pool *pool, nci_band band, size_t count,
                             size_t workers, double other_bytes, nci_filter *filter);
void nci_filter_close(nci_filter *filter);

/* Filters `values` less their mean. `out` may be `values`. Parallel tasks may call it. */
void nci_filter_apply(const nci_filter *filter, size_t worker, const double *values, double *out);

#endif

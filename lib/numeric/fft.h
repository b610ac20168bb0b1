/* Real transforms on FFTW. Plans are made on the caller's thread; any thread may run them. */
#ifndef NCI_NUMERIC_FFT_H
#define NCI_NUMERIC_FFT_H

#include "core/context.h"

/*
 * A signal is rows x length doubles, and its spectrum rows x (length/2 + 1) pairs of real and
 * imaginary parts. Both must be aligned to 64 bytes, as pool memory is.
 */
typedef struct nci_fft {
    size_t rows;
    size_t length;
    void *forward;
    void *inverse;
} nci_fft;

/* Declares a transform that is closed at the end of the scope. */
#define NCI_AUTO_FFT(name) __attribute__((cleanup(nci_fft_close))) nci_fft name = {0}

/* One row gives the 1D transform, more the 2D one. */
ncorr_status nci_fft_open(ncorr_context *ctx, size_t rows, size_t length, nci_fft *fft);
void nci_fft_close(nci_fft *fft);

/* Doubles in a spectrum. */
static inline size_t nci_fft_spectrum_size(const nci_fft *fft)
{
    return fft->rows * (fft->length / 2 + 1) * 2;
}

/* Leaves the signal as it is. */
void nci_fft_forward(const nci_fft *fft, double *signal, double *spectrum);

/* Destroys the spectrum. Forward then inverse multiplies by rows x length. */
void nci_fft_inverse(const nci_fft *fft, double *spectrum, double *signal);

/* The smallest even length from `minimum` up whose only factors are 2, 3 and 5. */
size_t nci_fft_good_length(size_t minimum);

#endif

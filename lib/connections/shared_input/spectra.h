/*
 * The cross-spectra of many pairs: the Fourier transforms of their lag histograms.
 *
 * Each histogram is first divided by its own level, so that it says by what share the two units
 * modulate each other whatever their rates, and is tapered to 0 at its ends.
 */
#ifndef NCI_CONNECTIONS_SHARED_INPUT_SPECTRA_H
#define NCI_CONNECTIONS_SHARED_INPUT_SPECTRA_H

#include "numeric/fft.h"
#include "spikes/analysed_time.h"
#include "spikes/lags.h"

/* Counts of frequencies are multiples of this, so that loops over them can use vectors. */
enum { NCI_FREQUENCY_GROUP = 4 };

/* Lags from -reach up to but not including reach, and the frequencies that are kept of them. */
typedef struct nci_spectral_axis {
    nci_lag_axis lags;
    double bin_width;
    size_t frequencies; /* from the lowest above 0 */
    size_t rhythmic;    /* the first of those, in which shared input is sought */
    double *taper;      /* at each lag, from the first */
    double taper_sum;
    double taper_power;
    nci_fft fft;
} nci_spectral_axis;

/* A pair's spectrum, from one of its units to the other. */
typedef struct nci_spectrum {
    const float *real;
    const float *imaginary;
    float sense;     /* 1, or -1 if the imaginary parts are stored for the other direction */
    float level;     /* pairs of spikes in a bin; 0 if there are none */
    float precision; /* 1 over the variance that Poisson noise gives each frequency */
    float excess;    /* the mean power of the rhythmic frequencies, over that variance */
} nci_spectrum;

/* The pairs among some units that include at least one of the first `rows` of them. */
typedef struct nci_spectra {
    size_t *rank; /* of each unit of the recording; NCI_NO_ROW if it is not among them */
    size_t count;
    size_t rows;
    size_t frequencies;
    float *values;
} nci_spectra;

#define NCI_AUTO_SPECTRAL_AXIS(name) \
    __attribute__((cleanup(nci_spectral_axis_close))) nci_spectral_axis name = {0}

/* `reach` is rounded up to a length that is quick to transform. */
ncorr_status nci_spectral_axis_open(ncorr_context *ctx, nci_pool *pool, nci_lag_axis lags,
                                    double tick_rate, nci_spectral_axis *axis);
void nci_spectral_axis_close(nci_spectral_axis *axis);

static inline size_t nci_spectral_length(const nci_spectral_axis *axis)
{
    return 2 * (size_t)axis->lags.reach;
}

/* Doubles of scratch for one transform, in a multiple that keeps the next worker's aligned. */
static inline size_t nci_spectral_scratch(const nci_spectral_axis *axis)
{
    return 2 * nci_round_up(nci_spectral_length(axis) + 2, 8);
}

/* Sets `values`, from the first lag, to the modulation that has this spectrum. */
void nci_spectrum_invert(const nci_spectral_axis *axis, nci_spectrum spectrum, double *scratch,
                         double *values);

/* What a unit is to a set of spectra. */
typedef enum nci_spectra_role { NCI_LEFT_OUT, NCI_COLUMN, NCI_ROW } nci_spectra_role;

double nci_spectra_bytes(const nci_spectral_axis *axis, size_t rows, size_t count);

/* `roles` has one for each unit. The caller holds `taken_bytes` of the budget already. */
ncorr_status nci_spectra_count(ncorr_context *ctx, nci_pool *pool, const nci_analysed_time *time,
                               const nci_spectral_axis *axis, const uint8_t *roles,
                               double taken_bytes, nci_spectra *spectra);

static inline bool nci_spectra_have(const nci_spectra *spectra, size_t a, size_t b)
{
    return NCI_MIN(spectra->rank[a], spectra->rank[b]) < spectra->rows &&
           NCI_MAX(spectra->rank[a], spectra->rank[b]) < spectra->count;
}

/* Of two different units that the set has. */
nci_spectrum nci_spectra_get(const nci_spectra *spectra, size_t from, size_t to);

#endif

/* What the steps of synapse detection share. Lags are in bins, and arrays over lags point at lag 0.
 */
#ifndef NCI_CONNECTIONS_SYNAPSE_MODEL_H
#define NCI_CONNECTIONS_SYNAPSE_MODEL_H

#include "ccg/ccg.h"
#include "connections/connections.h"
#include "connections/shift_predictor.h"
#include "numeric/smooth.h"

enum { NCI_SYNAPSE_MAX_REACH = 100000, NCI_SYNAPSE_MAX_LENGTHS = 20 };

/* The method's own columns. */
enum {
    NCI_SYNAPSE_OBSERVED,
    NCI_SYNAPSE_EXPECTED,
    NCI_SYNAPSE_DISPERSION,
    NCI_SYNAPSE_SHADOW,
    NCI_SYNAPSE_DUPLICATE
};

/* Both ends count. */
typedef struct nci_lags {
    int64_t first;
    int64_t last;
} nci_lags;

/* The ranges of one length, which overlap and together cover the tested lags. */
typedef struct nci_range_set {
    int64_t length;
    int64_t count;
    double *noise_gain; /* each frequency's part in the variance of a sum less its baseline */
} nci_range_set;

/* What all pairs share. */
typedef struct nci_synapse_model {
    ncorr_synapse_options settings;
    double bin_width;
    int64_t bin_ticks;
    nci_lags tested;
    int64_t margin;
    int64_t side; /* the length of the outer side, and the most that an effect outlasts `tested` */
    int64_t duplicate_lag;
    int64_t reach;  /* of the histograms */
    int64_t padded; /* of a view, so that the kernel never leaves it */
    nci_smoother kernel;
    nci_range_set sets[NCI_SYNAPSE_MAX_LENGTHS];
    size_t set_count;
    nci_fft fft;
    size_t frequencies;
    double *spectra; /* units x frequencies */
    nci_shift_predictor predictor;
} nci_synapse_model;

/* A histogram from source to target, less what is known of the other direction. */
typedef struct nci_synapse_view {
    double *counts; /* 0 where unused */
    double *used;   /* 1 or 0 */
    double *echoes; /* counts that were taken out, whose noise is still there */
} nci_synapse_view;

/* One worker's memory. */
typedef struct nci_synapse_room {
    nci_synapse_view view;
    double *histograms[2]; /* of the two orders */
    double *baseline;
    double *weights;
    double *effect; /* the excess counts that were last measured */
    double *count_sums;
    double *used_sums;
    double *signal;
    double *spectrum;
} nci_synapse_room;

static inline double nci_lags_length(nci_lags lags)
{
    return (double)(lags.last - lags.first + 1);
}

static inline double nci_lags_sum(const double *values, nci_lags lags)
{
    double sum = 0;
    for (int64_t lag = lags.first; lag <= lags.last; lag++)
        sum += values[lag];
    return sum;
}

#endif

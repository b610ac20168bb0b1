/* Centred lag histograms of single pairs, for work that looks closely at a few. */
#ifndef NCI_SPIKES_LAGS_H
#define NCI_SPIKES_LAGS_H

#include "core/divider.h"
#include "spikes/spikes.h"

/* Bins of `bin` ticks, centred on its multiples from -reach to reach. */
typedef struct nci_lag_axis {
    int64_t bin;
    int64_t reach;
} nci_lag_axis;

/* The same, prepared for binning many lags. */
typedef struct nci_lag_bins {
    int64_t reach;
    int64_t width;    /* of all bins, in ticks */
    int64_t farthest; /* lag that any bin takes */
    nci_divider per_double_bin;
} nci_lag_bins;

static inline nci_lag_bins nci_lag_bins_of(nci_lag_axis axis)
{
    const int64_t width = (2 * axis.reach + 1) * axis.bin;
    return (nci_lag_bins){axis.reach, width, width / 2, nci_divider_of(2 * axis.bin)};
}

/* Adds `weight` at a lag within the farthest. A lag on an edge gives half to each side. */
static inline void nci_lag_bins_add(const nci_lag_bins *bins, int64_t lag, double weight,
                                    double *centre)
{
    const int64_t twice = 2 * lag + bins->width; /* from the lowest edge */
    const int64_t index = nci_quotient(twice, bins->per_double_bin);
    if (index * bins->per_double_bin.divisor != twice) {
        centre[index - bins->reach] += weight;
        return;
    }
    if (index <= 2 * bins->reach)
        centre[index - bins->reach] += weight / 2;
    if (index > 0)
        centre[index - 1 - bins->reach] += weight / 2;
}

typedef void (*nci_lag_reader)(void *data, const int64_t *lags, size_t count);

/* Gives `read` all lags of `second` after `first` within `farthest` ticks, a list at a time. */
void nci_list_lags(nci_train first, nci_train second, int64_t farthest, nci_lag_reader read,
                   void *data);

/* Adds the lags of `second` after `first` to `centre[-reach .. reach]`, in bins of `bin` ticks. */
void nci_count_lags(nci_train first, nci_train second, int64_t bin, int64_t reach, double *centre);

/* Fills zeroed `counts[0 .. reach]` with one side of a train's autocorrelogram. */
void nci_count_own_lags(nci_train train, int64_t bin, int64_t reach, double *counts);

#endif

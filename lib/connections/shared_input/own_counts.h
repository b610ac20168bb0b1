/* What an edge's own pairs of spikes show: its histogram in each half of the data, and its peak
 * in fine detail. */
#ifndef NCI_CONNECTIONS_SHARED_INPUT_OWN_COUNTS_H
#define NCI_CONNECTIONS_SHARED_INPUT_OWN_COUNTS_H

#include "ccg/ccg.h"
#include "spikes/lags.h"

enum { NCI_FINE_BINS = 160 };

/* The lags around an effect, in the finest bins that are worth having. */
typedef struct nci_fine_peak {
    int64_t first;    /* lag, in ticks */
    int64_t bin;      /* ticks; 0 if the clock is too coarse to show how sharp a peak is */
    double bin_width; /* seconds */
    uint32_t counts[NCI_FINE_BINS];
} nci_fine_peak;

nci_fine_peak nci_fine_peak_at(const nci_analysed_time *time, double lag);

/*
 * Sets the `halves`, from lag -reach to reach, to the histograms of the earlier and of the later
 * half of the first unit's spikes, and adds all of them to the `peak`.
 */
void nci_count_edge(const ncorr_spikes *spikes, const nci_layout *layout, const size_t units[2],
                    nci_lag_axis axis, double *const halves[2], nci_fine_peak *peak);

/*
 * Whether the peak is narrower than a synapse can make it. One spike or artefact that the sorter
 * finds twice has a delay that hardly varies.
 */
bool nci_is_too_sharp(const nci_fine_peak *peak);

#endif

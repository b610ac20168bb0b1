#include "connections/shared_input/own_counts.h"

#include <string.h>

/* Seconds: the least width of a fine bin, and the coarsest clock that can show a sharp peak. */
#define FINE_BIN 0.000033
#define COARSEST_STEP 0.00011

/*
 * A peak is too sharp if its shoulders hold too little beside its top. While a spike's waveform
 * lasts, the sorter may detect another phase of it, and that gives an SD under 0.09 ms. Later peaks
 * must have one fixed delay, because synapses from the retina onto the thalamus have SDs down to
 * 0.02 ms. Times are in seconds.
 */
#define WAVEFORM 0.0015
#define TOP_IN_WAVEFORM 0.0002
#define SHOULDER 0.0005
#define MOST_IN_WAVEFORM (1 / 3.0)
#define MOST_BESIDE_FIXED_DELAY 0.1

nci_fine_peak nci_fine_peak_at(const nci_analysed_time *time, double lag)
{
    const double rate = time->spikes->tick_rate, step = time->step.ticks;
    if (step > COARSEST_STEP * rate)
        return (nci_fine_peak){0};
    const int64_t bin = llround(step * ceil(FINE_BIN * rate / step));
    return (nci_fine_peak){.first = llround(lag * rate) - bin * NCI_FINE_BINS / 2 - bin / 2,
                           .bin = bin,
                           .bin_width = (double)bin / rate};
}

typedef struct histograms {
    nci_lag_bins bins;
    double *centre;
    nci_fine_peak *peak;
    nci_divider per_fine_bin;
} histograms;

static void add_lags(void *data, const int64_t *lags, size_t count)
{
    const histograms into = *(const histograms *)data;
    const int64_t first = into.peak->first;
    const uint64_t fine_span = (uint64_t)into.peak->bin * NCI_FINE_BINS;
    for (size_t k = 0; k < count; k++) {
        nci_lag_bins_add(&into.bins, lags[k], 1, into.centre);
        if ((uint64_t)(lags[k] - first) < fine_span)
            into.peak->counts[nci_quotient(lags[k] - first, into.per_fine_bin)]++;
    }
}

void nci_count_edge(const ncorr_spikes *spikes, const nci_layout *layout, const size_t units[2],
                    nci_lag_axis axis, double *const halves[2], nci_fine_peak *peak)
{
    histograms into = {nci_lag_bins_of(axis), NULL, peak, nci_divider_of(NCI_MAX(peak->bin, 1))};
    const nci_train source = nci_spikes_train(spikes, units[0]);
    const nci_train target = nci_spikes_train(spikes, units[1]);
    const nci_segment *end = layout->segments + nci_layout_segment_count(layout);
    size_t left = 0;
    for (const nci_segment *segment = layout->segments; segment < end; segment++)
        left += nci_train_within(source, segment->ticks).count;
    left /= 2;
    for (size_t half = 0; half < 2; half++)
        memset(halves[half], 0, (2 * (size_t)axis.reach + 1) * sizeof(double));
    for (const nci_segment *segment = layout->segments; segment < end; segment++) {
        const nci_train all = nci_train_within(source, segment->ticks);
        const nci_train others = nci_train_within(target, segment->ticks);
        const size_t early = NCI_MIN(left, all.count);
        const nci_train parts[] = {{all.ticks, early}, {all.ticks + early, all.count - early}};
        for (size_t half = 0; half < 2; half++) {
            into.centre = halves[half] + axis.reach;
            nci_list_lags(parts[half], others, into.bins.farthest, add_lags, &into);
        }
        left -= early;
    }
}

static double sum_of(const nci_fine_peak *peak, size_t first, size_t count)
{
    double sum = 0;
    for (size_t bin = first; bin < first + count; bin++)
        sum += peak->counts[bin];
    return sum;
}

/* Whether the highest `top` bins end by the lag `last`, with shoulders below `share` of their size.
 */
static bool lacks_shoulders(const nci_fine_peak *peak, size_t top, int64_t last, double share)
{
    const size_t side = (size_t)llround(SHOULDER / peak->bin_width);
    size_t best = 3 * side;
    for (size_t first = best; first + top + 3 * side <= NCI_FINE_BINS; first++)
        best = sum_of(peak, first, top) > sum_of(peak, best, top) ? first : best;
    const double shoulders = sum_of(peak, best - side, side) + sum_of(peak, best + top, side);
    /* The level is taken beyond the shoulders, from twice as many bins. */
    const double beyond =
        sum_of(peak, best - 3 * side, 2 * side) + sum_of(peak, best + top + side, 2 * side);
    const double height = sum_of(peak, best, top) - beyond * (double)top / (double)(4 * side);
    const double noise = sqrt(shoulders + beyond / 4 + 1);
    return peak->first + (int64_t)(best + top) * peak->bin <= last &&
           fmax(shoulders - beyond / 2, 0) + 2 * noise < share * height;
}

bool nci_is_too_sharp(const nci_fine_peak *peak)
{
    if (peak->bin == 0)
        return false;
    const int64_t waveform = llround(WAVEFORM / peak->bin_width) * peak->bin;
    return lacks_shoulders(peak, (size_t)llround(TOP_IN_WAVEFORM / peak->bin_width), waveform,
                           MOST_IN_WAVEFORM) ||
           lacks_shoulders(peak, 1, INT64_MAX, MOST_BESIDE_FIXED_DELAY);
}

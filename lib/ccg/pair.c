#include "ccg/pair.h"

void nci_count_lags(nci_train first, nci_train second, int64_t bin, int64_t reach, double *centre)
{
    const nci_lag_bins bins = nci_lag_bins_of((nci_lag_axis){bin, reach});
    const int64_t *from = second.ticks, *end = second.ticks + second.count;
    for (const int64_t *tick = first.ticks; tick < first.ticks + first.count; tick++) {
        while (from < end && *from < *tick - bins.farthest)
            from++;
        for (const int64_t *other = from; other < end && *other <= *tick + bins.farthest; other++)
            nci_lag_bins_add(&bins, *other - *tick, 1, centre);
    }
}

void nci_count_own_lags(nci_train train, int64_t bin, int64_t reach, double *counts)
{
    const nci_lag_bins bins = nci_lag_bins_of((nci_lag_axis){bin, reach});
    for (size_t k = 0; k < train.count; k++)
        for (size_t next = k + 1;
             next < train.count && train.ticks[next] - train.ticks[k] <= bins.farthest; next++)
            nci_lag_bins_add(&bins, train.ticks[next] - train.ticks[k], 1, counts);
    counts[0] *= 2;
}

void nci_count_pair(const ncorr_spikes *spikes, const nci_layout *layout, const size_t units[2],
                    int64_t bin, int64_t reach, double *centre, size_t counts[2])
{
    for (int64_t lag = -reach; lag <= reach; lag++)
        centre[lag] = 0;
    counts[0] = counts[1] = 0;
    for (size_t s = 0; s < nci_layout_segment_count(layout); s++) {
        nci_train parts[2];
        for (size_t k = 0; k < 2; k++) {
            parts[k] =
                nci_train_within(nci_spikes_train(spikes, units[k]), layout->segments[s].ticks);
            counts[k] += parts[k].count;
        }
        nci_count_lags(parts[0], parts[1], bin, reach, centre);
    }
}

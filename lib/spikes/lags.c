#include "spikes/lags.h"

/* Spikes are compared this many at a time, since a branch on each would mostly be mispredicted. */
enum { GROUP = 4, LISTED = 256 };

static size_t count_up_to(const int64_t *ticks, size_t count, int64_t limit)
{
    size_t below = 0;
    for (size_t k = 0; k < count; k++)
        below += ticks[k] <= limit;
    return below;
}

void nci_list_lags(nci_train first, nci_train second, int64_t farthest, nci_lag_reader read,
                   void *data)
{
    int64_t lags[LISTED + GROUP];
    size_t used = 0, from = 0;
    for (const int64_t *tick = first.ticks; tick < first.ticks + first.count; tick++) {
        size_t taken = GROUP;
        for (; taken == GROUP && from + GROUP <= second.count; from += taken)
            taken = count_up_to(second.ticks + from, GROUP, *tick - farthest - 1);
        while (taken == GROUP && from < second.count && second.ticks[from] < *tick - farthest)
            from++;
        taken = GROUP;
        for (size_t next = from; taken == GROUP; next += GROUP) {
            if (next + GROUP <= second.count) {
                for (size_t k = 0; k < GROUP; k++)
                    lags[used + k] = second.ticks[next + k] - *tick;
                taken = count_up_to(second.ticks + next, GROUP, *tick + farthest);
            } else {
                for (taken = 0;
                     next + taken < second.count && second.ticks[next + taken] <= *tick + farthest;
                     taken++)
                    lags[used + taken] = second.ticks[next + taken] - *tick;
            }
            if ((used += taken) >= LISTED) {
                read(data, lags, used);
                used = 0;
            }
        }
    }
    read(data, lags, used);
}

typedef struct histogram {
    nci_lag_bins bins;
    double *centre;
} histogram;

static void add_lags(void *data, const int64_t *lags, size_t count)
{
    const histogram into = *(const histogram *)data;
    for (size_t k = 0; k < count; k++)
        nci_lag_bins_add(&into.bins, lags[k], 1, into.centre);
}

void nci_count_lags(nci_train first, nci_train second, int64_t bin, int64_t reach, double *centre)
{
    histogram into = {.bins = nci_lag_bins_of((nci_lag_axis){bin, reach})};
    into.centre = centre;
    nci_list_lags(first, second, into.bins.farthest, add_lags, &into);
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

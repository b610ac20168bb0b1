/* Asks whether edges rest on a few crowded moments, by testing some of them again without those. */
#include "connections/connections.h"

enum { MOST_SAMPLED = 24 };

/* An edge rests on the moments if it keeps less than this share of its z. */
#define KEPT_SHARE 0.5

/* A peak near lag 0 can come back with its units in the other order. */
static bool is_kept(const ncorr_table *edges, size_t edge, const ncorr_connections *again)
{
    const int64_t *sources = ncorr_table_integers(again->tests, "source");
    const int64_t *targets = ncorr_table_integers(again->tests, "target");
    const double *z = ncorr_table_numbers(again->tests, "z");
    const int64_t source = ncorr_table_integers(edges, "source")[edge];
    const int64_t target = ncorr_table_integers(edges, "target")[edge];
    for (size_t row = 0; row < again->tests->rows; row++)
        if (((sources[row] == source && targets[row] == target) ||
             (!again->by_ordered_pair && sources[row] == target && targets[row] == source)) &&
            z[row] / ncorr_table_numbers(edges, "z")[edge] >= KEPT_SHARE)
            return true;
    return false;
}

ncorr_status nci_share_from_moments(ncorr_context *ctx, const nci_subject *subject,
                                    const nci_study *study, nci_intervals moments,
                                    const ncorr_table *edges, double *share)
{
    *share = 0;
    if (edges->rows == 0 || moments.count == 0)
        return NCORR_OK;
    NCI_QUIET(ctx);
    const size_t stride = nci_divide_up(edges->rows, MOST_SAMPLED);
    NCI_SCRATCH(scratch, ctx);
    NCI_AUTO ncorr_spikes *calm = NULL;
    NCI_AUTO ncorr_connections *again = NULL;
    int64_t sources[MOST_SAMPLED], targets[MOST_SAMPLED];
    size_t count = 0;
    for (size_t edge = stride / 2; edge < edges->rows; edge += stride, count++) {
        sources[count] = ncorr_table_integers(edges, "source")[edge];
        targets[count] = ncorr_table_integers(edges, "target")[edge];
    }
    nci_subject sample = {.pairs = {sources, count, targets, count},
                          .flagged.dead_time = subject->flagged.dead_time,
                          .purpose = NCI_TO_COMPARE_Z};
    const ncorr_spikes *members = NULL;
    NCI_TRY(nci_pair_set_open(ctx, &scratch, subject->time.spikes, &sample.pairs, &members));
    NCI_TRY(nci_spikes_without(ctx, members, moments, &calm));
    sample.time = nci_time_with_spikes(&subject->time, calm);
    NCI_TRY(study->test(ctx, &sample, study->settings, &again));
    size_t lost = 0;
    for (size_t edge = stride / 2; edge < edges->rows; edge += stride)
        lost += !is_kept(edges, edge, again);
    *share = (double)lost / (double)count;
    return NCORR_OK;
}

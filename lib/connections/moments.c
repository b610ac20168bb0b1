/* Asks whether edges rest on a few crowded moments, by testing some of them again without those. */
#include "connections/connections.h"

enum { MOST_SAMPLED = 24 };

/* An edge rests on the moments if it keeps less than this share of its z. */
#define KEPT_SHARE 0.5

static size_t index_of(const ncorr_spikes *spikes, const ncorr_table *tests, const char *end,
                       size_t row)
{
    return nci_find_id(spikes->unit_ids, spikes->unit_count, ncorr_table_integers(tests, end)[row]);
}

static ncorr_status take_sampled_units(ncorr_context *ctx, const ncorr_spikes *spikes,
                                       const ncorr_table *edges, size_t stride, ncorr_spikes **out)
{
    NCI_SCRATCH(scratch, ctx);
    size_t *units = NULL, count = 0;
    NCI_ALLOC(ctx, &scratch, units, spikes->unit_count);
    for (size_t edge = stride / 2; edge < edges->rows; edge += stride)
        units[index_of(spikes, edges, "source", edge)] =
            units[index_of(spikes, edges, "target", edge)] = 1;
    for (size_t unit = 0; unit < spikes->unit_count; unit++)
        if (units[unit])
            units[count++] = unit;
    return nci_spikes_take_units(ctx, spikes, units, count, out);
}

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
    NCI_AUTO ncorr_spikes *sampled = NULL;
    NCI_AUTO ncorr_spikes *calm = NULL;
    NCI_AUTO ncorr_connections *again = NULL;
    NCI_TRY(take_sampled_units(ctx, subject->spikes, edges, stride, &sampled));
    NCI_TRY(nci_spikes_without(ctx, sampled, moments, &calm));
    NCI_TRY(study->test(ctx, &(nci_subject){.spikes = calm, .trials = subject->trials},
                        study->settings, &again));
    size_t lost = 0, count = 0;
    for (size_t edge = stride / 2; edge < edges->rows; edge += stride, count++)
        lost += !is_kept(edges, edge, again);
    *share = (double)lost / (double)count;
    return NCORR_OK;
}

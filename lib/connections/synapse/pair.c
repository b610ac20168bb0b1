/*
 * Both directions of a pair. The clearer one is measured and taken out before the other is tested
 * again: it lifts the baseline, and its source's bursts echo it to the other side of lag 0.
 */
#include "connections/synapse/pair.h"

#include "connections/synapse/scan.h"
#include "connections/synapse/spectra.h"

#include "connections/shadow.h"
#include "numeric/distributions.h"

#include <string.h>

static void copy_lags(const nci_synapse_model *model, double *to, const double *from)
{
    memcpy(to - model->reach, from - model->reach, (2 * (size_t)model->reach + 1) * sizeof *to);
}

static void show(const nci_synapse_model *model, const nci_synapse_room *room,
                 const double *histogram)
{
    copy_lags(model, room->view.counts, histogram);
    for (int64_t lag = -model->reach; lag <= model->reach; lag++) {
        room->view.used[lag] = 1;
        room->view.echoes[lag] = 0;
    }
}

static void hide(const nci_synapse_view *view, nci_lags lags)
{
    for (int64_t lag = lags.first; lag <= lags.last; lag++)
        view->counts[lag] = view->used[lag] = 0;
}

/* A narrow peak at lag 0, above the bins on both sides of it, that holds many of the spikes. */
static bool is_duplicate(const nci_synapse_model *model, const nci_pair *pair)
{
    const double *counts = pair->values + model->reach;
    const int64_t near = model->duplicate_lag, far = 3 * near + 1;
    const double centre = nci_lags_sum(counts, (nci_lags){-near, near});
    const double beside = fmax(nci_lags_sum(counts, (nci_lags){near + 1, far}),
                               nci_lags_sum(counts, (nci_lags){-far, -near - 1}));
    const double spikes = (double)NCI_MIN(pair->row_spikes, pair->column_spikes);
    /* Sharp synchrony has shoulders. */
    const double spill = counts[near + 1] + counts[-near - 1] - counts[far] - counts[-far];
    return centre - beside > model->settings.duplicate_share * spikes &&
           spill < model->settings.duplicate_spill * (centre - beside) &&
           nci_binomial_at_least(centre, centre + beside, 0.5) < model->settings.clear_p;
}

/* The excess of the room's effect at hidden `lags`, in SDs and in the direction that was found. */
static double agreement(const nci_synapse_model *model, const nci_synapse_room *room,
                        const nci_synapse_finding *found, nci_lags lags)
{
    nci_synapse_baseline(model, room, lags);
    const double expected = nci_lags_sum(room->baseline, lags);
    return found->sign * (nci_lags_sum(room->effect, lags) - expected) /
           sqrt(expected * found->dispersion);
}

/*
 * Sets the room's effect to the excess of its view, and returns the lags that this covers. They are
 * hidden from the baseline, which would otherwise hold a part of the effect.
 */
static nci_lags isolate(const nci_synapse_model *model, const nci_synapse_room *room,
                        const nci_synapse_finding *found)
{
    const int64_t earliest = NCI_MAX(model->tested.first - 1, 1);
    const int64_t step = NCI_MAX(model->margin, 1), latest = model->tested.last + model->side;
    nci_lags extent = {NCI_MAX(found->range.first - model->margin, earliest),
                       found->range.last + model->margin};
    copy_lags(model, room->effect, room->view.counts);
    hide(&room->view, extent);
    const bool clear = found->p < model->settings.clear_p;
    const double threshold = model->settings.tail_threshold;
    /* A margin with the opposite effect holds something else. */
    if (clear && agreement(model, room, found, (nci_lags){extent.first, found->range.first - 1}) <
                     -threshold)
        extent.first = found->range.first;
    if (clear &&
        agreement(model, room, found, (nci_lags){found->range.last + 1, extent.last}) < -threshold)
        extent.last = found->range.last;
    while (clear && extent.last >= found->range.last + model->margin &&
           extent.last + step <= latest) {
        const nci_lags next = {extent.last + 1, extent.last + step};
        if (!(agreement(model, room, found, next) > threshold))
            break;
        hide(&room->view, next);
        extent.last = next.last;
    }
    nci_synapse_baseline(model, room, extent);
    for (int64_t lag = -model->reach; lag <= model->reach; lag++)
        room->effect[lag] =
            lag >= extent.first && lag <= extent.last ? room->effect[lag] - room->baseline[lag] : 0;
    return extent;
}

/* Takes the effect of direction `from`, with its echoes, out of the other's histogram and view. */
static nci_lags take_out(const nci_synapse_model *model, const nci_synapse_room *room, int from,
                         size_t source, const nci_synapse_finding *found)
{
    show(model, room, room->histograms[from]);
    nci_synapse_filter(model, room, source, true, room->view.counts);
    const nci_lags extent = isolate(model, room, found);
    nci_synapse_filter(model, room, source, false, room->effect);
    double *other = room->histograms[!from];
    for (int64_t lag = -model->reach; lag <= model->reach; lag++)
        other[lag] = room->histograms[from][-lag] - room->effect[-lag];
    show(model, room, other);
    for (int64_t lag = -model->reach; lag <= model->reach; lag++)
        room->view.echoes[lag] = room->effect[-lag];
    return (nci_lags){-extent.last, -extent.first};
}

static double excess_of(const nci_synapse_model *model, const nci_synapse_room *room,
                        const double *histogram, const nci_test *test,
                        const nci_synapse_finding *found)
{
    show(model, room, histogram);
    if (model->settings.deconvolution != NCORR_DECONVOLVE_NONE)
        nci_synapse_filter(model, room, test->source, true, room->view.counts);
    if (model->settings.deconvolution == NCORR_DECONVOLVE_BOTH)
        nci_synapse_filter(model, room, test->target, true, room->view.counts);
    const double excess = nci_lags_sum(room->effect, isolate(model, room, found));
    /* The margins' noise can outweigh a faint effect, whose own range is then the better guess. */
    return found->sign * excess > 0 ? excess : found->observed - found->expected;
}

/* Whether spikes of different trials give much the same effect. */
static bool is_locked(const nci_synapse_model *model, const nci_synapse_room *room,
                      const nci_test *test, const nci_synapse_finding *found)
{
    if (!nci_shift_predictor_exists(&model->predictor) || !(found->p < model->settings.clear_p))
        return false;
    const int64_t reach = NCI_MIN(model->tested.last + model->side, model->reach);
    nci_shift_predict(&model->predictor, test->source, test->target,
                      (nci_lag_axis){model->bin_ticks, reach}, room->effect);
    const double locked =
        nci_locking_excess(room->effect, reach, found->range.first, found->range.last);
    return nci_is_explained(fabs(found->z),
                            fabs(found->z) * locked / (found->observed - found->expected));
}

static void record(const nci_synapse_model *model, const nci_synapse_finding *found, bool duplicate,
                   nci_test *test)
{
    test->sign = (int8_t)found->sign;
    test->eligible = !isnan(found->p) && !found->shadow && !duplicate;
    test->lag = isnan(found->p) ? NAN : (double)found->peak * model->bin_width;
    test->z = found->z;
    test->p = duplicate ? NAN : found->p;
    test->own[NCI_SYNAPSE_OBSERVED] = found->observed;
    test->own[NCI_SYNAPSE_EXPECTED] = found->expected;
    test->own[NCI_SYNAPSE_DISPERSION] = found->dispersion;
    test->own[NCI_SYNAPSE_SHADOW] = found->shadow && !duplicate;
    test->own[NCI_SYNAPSE_DUPLICATE] = duplicate;
}

void nci_synapse_test_pair(const nci_synapse_model *model, const nci_synapse_room *room,
                           const nci_pair *pair, nci_test tests[2])
{
    const size_t units[] = {pair->row, pair->column};
    const size_t spikes[] = {pair->row_spikes, pair->column_spikes};
    for (int64_t lag = -model->reach; lag <= model->reach; lag++)
        room->histograms[0][lag] = room->histograms[1][-lag] = pair->values[model->reach + lag];
    double dispersions[NCI_SYNAPSE_MAX_LENGTHS];
    nci_synapse_dispersions(model, pair->row, pair->column, dispersions);
    nci_synapse_finding found[2];
    for (int k = 0; k < 2; k++) {
        show(model, room, room->histograms[k]);
        found[k] = nci_synapse_scan(model, room, dispersions);
    }
    const double clear = model->settings.clear_p;
    const int lead = found[0].p < clear && found[1].p < clear ? fabs(found[1].z) > fabs(found[0].z)
                                                              : found[1].p < clear;
    if (found[lead].p < clear) {
        hide(&room->view, take_out(model, room, lead, units[lead], &found[lead]));
        found[!lead] = nci_synapse_scan(model, room, dispersions);
        /* The same in turn, so that neither strength holds a part of the other. */
        if (found[!lead].p < clear) {
            (void)take_out(model, room, !lead, units[!lead], &found[!lead]);
            for (int64_t lag = -model->reach; lag <= model->reach; lag++)
                room->histograms[lead][lag] =
                    pair->values[model->reach + (lead ? -lag : lag)] - room->view.echoes[lag];
        }
    }
    const bool duplicate = is_duplicate(model, pair);
    for (int k = 0; k < 2; k++) {
        tests[k] = (nci_test){.source = (uint32_t)units[k], .target = (uint32_t)units[!k]};
        found[k].shadow = found[k].shadow || is_locked(model, room, &tests[k], &found[k]);
        record(model, &found[k], duplicate, &tests[k]);
        tests[k].strength =
            isnan(found[k].p) ? NAN
                              : excess_of(model, room, room->histograms[k], &tests[k], &found[k]) /
                                    (double)spikes[k];
    }
}

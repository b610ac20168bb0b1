/* Modules from spikes, with the evidence on whether they repeat in halves of the data. */
#include "graph/modules/modules.h"

#include "core/arguments.h"
#include "graph/halves.h"
#include "spikes/controls.h"

#include <math.h>

/* The caller's seed is only the clustering's, so that the verdict is one for a recording. */
enum { CONTROLS_SEED = 0 };

void ncorr_modules_options_init(ncorr_modules_options *options, size_t size)
{
    const ncorr_modules_options defaults = {.controls = 3, .audit = 1};
    nci_options_init(options, size, &defaults, sizeof defaults);
}

/*
 * Finds the strongest block of each half, and names the units by it in the other half. Their
 * agreement is the mean adjusted Rand index, or NaN if a half has no block. Comparing the halves'
 * own blocks would fail where two are about equally strong, however well both repeat.
 */
static ncorr_status compare_halves(ncorr_context *ctx, const ncorr_graph *const halves[2],
                                   double *agreement)
{
    *agreement = NAN;
    if (halves[0] == NULL)
        return NCORR_OK;
    NCI_SCRATCH(scratch, ctx);
    const size_t count = halves[0]->count;
    int64_t *labels = NULL;
    int8_t *modules = NULL;
    nci_block_search search;
    nci_leads leads[2];
    double indices[2] = {NAN, NAN};
    NCI_TRY(nci_block_search_open(ctx, &scratch, count, &search));
    NCI_ALLOC(ctx, &scratch, modules, 2 * count);
    NCI_ALLOC(ctx, &scratch, labels, 2 * count);
    for (size_t half = 0; half < 2; half++)
        NCI_TRY(nci_leads_open(ctx, &scratch, halves[half], (nci_flagged_pairs){0}, &leads[half]));
    for (size_t half = 0; half < 2; half++) {
        nci_block block = {modules, 0};
        nci_block_find(leads[half], &search, NULL, &block);
        nci_block_carry_over(leads[!half], &search, modules, modules + count);
        for (size_t k = 0; k < 2 * count; k++)
            labels[k] = modules[k] + 1;
        if (block.score > 0)
            NCI_TRY(ncorr_labels_adjusted_rand(ctx, labels, labels + count, count, &indices[half]));
    }
    *agreement = (indices[0] + indices[1]) / 2;
    return NCORR_OK;
}

static ncorr_status measure_controls(ncorr_context *ctx, const nci_halving *real, size_t count,
                                     nci_repetition *found)
{
    NCI_SCRATCH(scratch, ctx);
    nci_controls controls;
    NCI_TRY(nci_controls_open(ctx, &scratch, &real->time, count, CONTROLS_SEED, &controls));
    found->controls_kind = nci_controls_kind(&controls);
    NCI_QUIET(ctx);
    for (size_t k = 0; k < controls.count; k++) {
        NCI_SCRATCH(own, ctx);
        NCI_AUTO ncorr_spikes *spikes = NULL;
        NCI_TRY(nci_controls_draw(ctx, &controls, k, &spikes));
        nci_halving halving = *real;
        halving.time = nci_time_with_spikes(&halving.time, spikes);
        const ncorr_graph *halves[2];
        double agreement = NAN;
        NCI_TRY(nci_halves_weigh(ctx, &own, &halving, halves));
        NCI_TRY(compare_halves(ctx, halves, &agreement));
        found->controls += !isnan(agreement);
        found->control_agreement = fmax(found->control_agreement, agreement);
    }
    return NCORR_OK;
}

static ncorr_status weigh_whole(ncorr_context *ctx, const nci_halving *halving,
                                const ncorr_trials *trials, ncorr_graph **out)
{
    NCI_SCRATCH(scratch, ctx);
    /* The weights are no test, so they keep the trials that overlap. */
    const nci_time_rules rules = {
        .binned = true, .bin_width = halving->options->bin_width, .sound_trials = true};
    nci_analysed_time time;
    {
        NCI_QUIET(ctx);
        NCI_TRY(nci_time_open(ctx, &scratch, halving->time.spikes, trials, rules, &time));
    }
    return nci_graph_weigh(ctx, &time, halving->options, out);
}

/* Names the modules, and measures in the halves how they repeat and how sure each name is. */
static ncorr_status name_and_repeat(ncorr_context *ctx, nci_pool *pool, const ncorr_graph *graph,
                                    const nci_halving *halving,
                                    const ncorr_consensus_options *clustering, const nci_flow *flow,
                                    nci_naming *naming, nci_repetition *found)
{
    NCI_SCRATCH(scratch, ctx);
    const ncorr_status status = nci_modules_name(ctx, pool, graph, clustering, flow, naming);
    if (status == NCORR_ERROR_DATA)
        nci_warn(ctx, "%s; so no unit is called driver or driven", ncorr_context_error(ctx));
    else
        NCI_TRY(status);
    const ncorr_graph *halves[2];
    NCI_TRY(nci_halves_weigh(ctx, &scratch, halving, halves));
    found->reliability = nci_halves_reliability(halves);
    NCI_TRY(nci_modules_resample(ctx, pool, graph, halves[0] ? halves : NULL, clustering, flow,
                                 naming));
    for (size_t unit = 0; unit < graph->count && status != NCORR_OK; unit++)
        naming->confidence[unit] = NAN;
    return status == NCORR_OK ? compare_halves(ctx, halves, &found->agreement) : NCORR_OK;
}

ncorr_status ncorr_modules_compute(ncorr_context *ctx, const ncorr_spikes *spikes,
                                   const ncorr_trials *trials, const ncorr_modules_options *options,
                                   ncorr_graph **out)
{
    NCI_ENTER_NEW(ctx, out);
    NCI_REQUIRE_GIVEN(ctx, spikes);
    NCI_READ_OPTIONS(ctx, ncorr_modules_options, settings, options);
    NCI_READ_OPTIONS(ctx, ncorr_ccg_options, weighing, settings.ccg);
    NCI_READ_OPTIONS(ctx, ncorr_consensus_options, clustering, settings.consensus);
    NCI_REQUIRE(ctx, weighing.row_ids == NULL && weighing.column_ids == NULL,
                "modules need all pairs of their units; choose those with ncorr_spikes_select");
    NCI_CHECK_OPTION(ctx, &settings, controls, 0, NCI_MAX_CONTROLS);
    NCI_SCRATCH(scratch, ctx);
    nci_halving halving;
    NCI_TRY(nci_halving_open(ctx, &scratch, spikes, trials, &weighing, 0, true, &halving));
    nci_repetition found = NCI_NO_REPETITION;
    found.tried = true;
    if (settings.audit) {
        NCI_TRY(nci_faults_find(ctx, &scratch, &halving.time, &found.faults));
        NCI_TRY(
            nci_faults_add_pairs(ctx, &scratch, &halving.time, (nci_pair_set){0}, &found.faults));
    }
    halving.flagged = found.faults.pairs;
    NCI_AUTO ncorr_graph *graph = NULL;
    NCI_TRY(weigh_whole(ctx, &halving, trials, &graph));
    NCI_TRY(nci_faults_leave_out_artefacts(ctx, &scratch, &found.faults, &halving.time));

    nci_flow flow;
    nci_naming naming;
    NCI_TRY(nci_flow_find(ctx, &scratch, graph, halving.flagged, &flow));
    NCI_TRY(name_and_repeat(ctx, &scratch, graph, &halving, &clustering, &flow, &naming, &found));
    /* Controls and a rhythm matter only to modules that would pass. */
    if (flow.clear && found.agreement >= NCI_AGREEMENT_MARGIN) {
        NCI_TRY(measure_controls(ctx, &halving, settings.controls, &found));
        NCI_TRY(nci_rhythm_find(ctx, &halving.time, &flow, &found.rhythm));
    }
    NCI_AUTO ncorr_graph *named = NULL;
    NCI_TRY(nci_modules_annotate(ctx, graph, &flow, &naming, &named));
    NCI_TRY(nci_modules_judge(ctx, &flow, &naming, &found, named));
    *out = nci_take(&named);
    return NCORR_OK;
}

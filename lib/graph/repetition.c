/* Modules from spikes, with the evidence on whether they repeat in halves of the data. */
#include "graph/modules.h"

#include "core/arguments.h"
#include "graph/halves.h"
#include "spikes/controls.h"

/* Each half is clustered with this many seeds before it may pass. */
enum { SEEDS = 3 };

typedef struct study {
    nci_halving halving;
    ncorr_consensus_options clustering;
    size_t units;
} study;

/* Several clusterings of each half. */
typedef struct labellings {
    int64_t *labels[2];
    size_t count;
} labellings;

void ncorr_modules_options_init(ncorr_modules_options *options, size_t size)
{
    const ncorr_modules_options defaults = {.controls = 3, .audit = 1};
    nci_options_init(options, size, &defaults, sizeof defaults);
}

static ncorr_status allocate_labellings(ncorr_context *ctx, nci_pool *pool, size_t most,
                                        size_t units, labellings *all)
{
    all->count = 0;
    for (size_t half = 0; half < 2; half++)
        NCI_ALLOC_RAW(ctx, pool, all->labels[half], nci_times(most, units));
    return NCORR_OK;
}

/* Adds nothing if a half is missing or cannot be clustered. No two clusterings share a seed. */
static ncorr_status cluster_halves(ncorr_context *ctx, const study *work,
                                   const ncorr_graph *const halves[2], labellings *all)
{
    if (halves[0] == NULL)
        return NCORR_OK;
    for (size_t half = 0; half < 2; half++) {
        ncorr_consensus_options options = work->clustering;
        options.seed += 2 * all->count + half + 1;
        NCI_AUTO ncorr_consensus *consensus = NULL;
        const ncorr_status status = ncorr_consensus_compute(ctx, halves[half]->weights, work->units,
                                                            work->units, &options, &consensus);
        if (status != NCORR_OK)
            return status == NCORR_ERROR_DATA ? NCORR_OK : status;
        for (size_t unit = 0; unit < work->units; unit++)
            all->labels[half][all->count * work->units + unit] =
                ncorr_consensus_labels(consensus)[unit];
    }
    all->count++;
    return NCORR_OK;
}

/* Compares each clustering of the first half with its own of the second, and with the next ones. */
static ncorr_status compare(ncorr_context *ctx, const labellings *all, size_t units, double *mean,
                            double *highest)
{
    const size_t partners = NCI_MIN(all->count, SEEDS);
    *mean = all->count > 0 ? 0 : NAN;
    *highest = NAN;
    for (size_t k = 0; k < all->count * partners; k++) {
        const size_t first = k / partners, second = (first + k % partners) % all->count;
        double index = 0;
        NCI_TRY(ncorr_labels_adjusted_rand(ctx, all->labels[0] + first * units,
                                           all->labels[1] + second * units, units, &index));
        *mean += index / (double)(all->count * partners);
        *highest = fmax(*highest, index);
    }
    return NCORR_OK;
}

static ncorr_status measure_agreement(ncorr_context *ctx, const study *work, nci_repetition *found)
{
    NCI_SCRATCH(scratch, ctx);
    const ncorr_graph *halves[2];
    labellings all;
    NCI_TRY(nci_halves_weigh(ctx, &scratch, &work->halving, halves));
    found->reliability = nci_halves_reliability(halves);
    NCI_TRY(allocate_labellings(ctx, &scratch, SEEDS, work->units, &all));
    for (size_t seed = 0; seed < SEEDS; seed++) {
        double highest = NAN;
        NCI_TRY(cluster_halves(ctx, work, halves, &all));
        NCI_TRY(compare(ctx, &all, work->units, &found->agreement, &highest));
        if (!(found->agreement > NCI_AGREEMENT_MARGIN / 2))
            break;
    }
    return NCORR_OK;
}

static ncorr_status measure_controls(ncorr_context *ctx, const study *work, size_t count,
                                     nci_repetition *found)
{
    NCI_SCRATCH(scratch, ctx);
    nci_controls controls;
    labellings all;
    NCI_TRY(nci_controls_open(ctx, &scratch, &work->halving.time, count, work->clustering.seed,
                              &controls));
    NCI_TRY(allocate_labellings(ctx, &scratch, controls.count, work->units, &all));
    NCI_QUIET(ctx);
    for (size_t k = 0; k < controls.count; k++) {
        NCI_SCRATCH(own, ctx);
        NCI_AUTO ncorr_spikes *spikes = NULL;
        NCI_TRY(nci_controls_draw(ctx, &controls, k, &spikes));
        nci_halving halving = work->halving;
        halving.time = nci_time_with_spikes(&halving.time, spikes);
        const ncorr_graph *halves[2];
        NCI_TRY(nci_halves_weigh(ctx, &own, &halving, halves));
        NCI_TRY(cluster_halves(ctx, work, halves, &all));
    }
    found->controls = all.count;
    found->controls_kind = nci_controls_kind(&controls);
    double mean = NAN;
    return compare(ctx, &all, work->units, &mean, &found->control_agreement);
}

/* For weights that cannot be clustered. */
static ncorr_status call_all_weak(ncorr_context *ctx, const ncorr_graph *graph, ncorr_graph **out)
{
    nci_warn(ctx, "%s; so no unit is called driver or driven", ncorr_context_error(ctx));
    NCI_SCRATCH(scratch, ctx);
    const char **names = NULL;
    NCI_ALLOC(ctx, &scratch, names, graph->count);
    for (size_t unit = 0; unit < graph->count; unit++)
        names[unit] = "weak";
    NCI_AUTO ncorr_table *units = NULL;
    NCI_TRY(ncorr_table_copy(ctx, graph->units, NULL, &units));
    NCI_TRY(ncorr_table_set_texts(ctx, units, "module", names, graph->count));
    return ncorr_graph_create(ctx, graph->weights, graph->count, units, out);
}

static ncorr_status weigh_and_name(ncorr_context *ctx, const study *work,
                                   const ncorr_trials *trials, nci_flow *flow, ncorr_graph **out)
{
    NCI_SCRATCH(scratch, ctx);
    NCI_AUTO ncorr_graph *graph = NULL;
    /* The weights are no test, so they keep the trials that overlap. */
    const nci_time_rules rules = {
        .binned = true, .bin_width = work->halving.options->bin_width, .sound_trials = true};
    nci_analysed_time time;
    {
        NCI_QUIET(ctx);
        NCI_TRY(nci_time_open(ctx, &scratch, work->halving.time.spikes, trials, rules, &time));
    }
    NCI_TRY(nci_graph_weigh(ctx, &time, work->halving.options, &graph));
    *flow = (nci_flow){.driver = -1, .driven = -1, .consistency = NAN, .rival = NAN};
    const ncorr_status status =
        nci_modules_name(ctx, graph, &work->clustering, work->halving.flagged, flow, out);
    return status == NCORR_ERROR_DATA ? call_all_weak(ctx, graph, out) : status;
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
    study work = {.clustering = clustering, .units = spikes->unit_count};
    NCI_TRY(nci_halving_open(ctx, &scratch, spikes, trials, &weighing, 0, true, &work.halving));
    nci_repetition found = {.control_agreement = NAN, .tried = true, .faults.artefact_share = NAN};
    nci_analysed_time *time = &work.halving.time;
    if (settings.audit) {
        NCI_TRY(nci_faults_find(ctx, &scratch, time, &found.faults));
        NCI_TRY(nci_faults_add_pairs(ctx, &scratch, time, (nci_pair_set){0}, &found.faults));
    }
    work.halving.flagged = found.faults.pairs;
    NCI_AUTO ncorr_graph *named = NULL;
    nci_flow flow;
    NCI_TRY(weigh_and_name(ctx, &work, trials, &flow, &named));

    NCI_AUTO ncorr_spikes *sound = NULL;
    if (found.faults.crowds.artefacts.count > 0) {
        NCI_TRY(nci_spikes_without(ctx, spikes, found.faults.crowds.artefacts, &sound));
        *time = nci_time_with_spikes(time, sound);
    }
    NCI_TRY(measure_agreement(ctx, &work, &found));
    /* Controls can only overturn a verdict that would pass. */
    if (!nci_flow_is_weak(flow) && found.agreement >= NCI_AGREEMENT_MARGIN)
        NCI_TRY(measure_controls(ctx, &work, settings.controls, &found));
    NCI_TRY(nci_modules_judge(ctx, flow, found, named));
    *out = nci_take(&named);
    return NCORR_OK;
}

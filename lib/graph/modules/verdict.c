/* Whether modules can be trusted, in numbers and in words. */
#include "graph/modules/modules.h"

#include "core/verdict.h"

#include <math.h>
#include <string.h>

/* A second block with this share of the score could as well be driver and driven. */
#define CLOSE_RIVAL 0.75

/* A module coincides with a probe that holds this share of its units. */
#define ON_ONE_PROBE 0.9

/* The probe that a module coincides with, or -1. `counts` has room for each probe. */
static int64_t probe_of(const ncorr_graph *graph, const nci_groups *probes, const char *module,
                        double *counts)
{
    enum { LEAST_UNITS = 3 };
    const char *const *modules = ncorr_table_texts(graph->units, "module");
    memset(counts, 0, probes->count * sizeof *counts);
    double size = 0;
    for (size_t unit = 0; unit < graph->count; unit++)
        if (strcmp(modules[unit], module) == 0 && probes->of_row[unit] >= 0) {
            counts[probes->of_row[unit]]++;
            size++;
        }
    for (size_t probe = 0; probe < probes->count && size >= LEAST_UNITS; probe++)
        if (counts[probe] >= ON_ONE_PROBE * size)
            return (int64_t)probe;
    return -1;
}

/* A late clock makes every unit of its probe follow those of the others. */
static ncorr_status warn_if_modules_are_probes(ncorr_context *ctx, const ncorr_graph *graph,
                                               bool *are_probes)
{
    *are_probes = false;
    if (nci_table_find(graph->units, "probe") == NULL)
        return NCORR_OK;
    NCI_SCRATCH(scratch, ctx);
    nci_groups probes;
    double *counts = NULL;
    NCI_TRY(nci_graph_group(ctx, &scratch, graph, "probe", &probes));
    NCI_ALLOC(ctx, &scratch, counts, probes.count);
    const int64_t driver = probe_of(graph, &probes, "driver", counts);
    const int64_t driven = probe_of(graph, &probes, "driven", counts);
    *are_probes = driver >= 0 && driven >= 0 && driver != driven;
    if (*are_probes)
        nci_warn(ctx,
                 "the drivers lie on probe %.40s and the driven units on probe %.40s, just as if "
                 "the second's clock were late; unless the probes' clocks are known to "
                 "agree, " NCI_CLOCK_REMEDY,
                 probes.names[driver], probes.names[driven]);
    return NCORR_OK;
}

#define WEAK_FLOW                                                                              \
    "the flow is too weak to name a driver, as noise or a few pairs could make it, so do not " \
    "trust these modules"
#define MISSED_BLOCK                                                                         \
    "the paper's clustering misses the strongest flow in these weights; without the option " \
    "literal, that flow names the modules"

/* What rules the modules out, whether or not they repeat. */
static const char *objection_to(const nci_flow *flow, const nci_naming *naming,
                                const nci_faults *faults)
{
    return *nci_faults_doubt(faults)                        ? nci_faults_doubt(faults)
           : !flow->clear                                   ? WEAK_FLOW
           : naming->clustering_failed && !naming->by_block ? MISSED_BLOCK
                                                            : "";
}

/* The first clause gives the reason that decides. Returns whether the modules pass. */
static bool describe_repetition(const nci_repetition *found, const char *objection,
                                nci_sentence *text)
{
    const bool agree = found->agreement >= NCI_AGREEMENT_MARGIN;
    const bool beat_controls =
        !(found->agreement < found->control_agreement + NCI_AGREEMENT_MARGIN);
    if (isnan(found->agreement))
        nci_sentence_add(
            text, "the modules cannot be checked: the data are too few to find them in each half");
    else if (!agree)
        nci_sentence_add(text, "the modules do not repeat: halves of the data agree at only %.2f",
                         found->agreement);
    else if (*objection)
        nci_sentence_add(text, "the modules fail, although halves of the data agree at %.2f",
                         found->agreement);
    else if (found->controls == 0)
        nci_sentence_add(
            text, "the modules were not checked against controls: halves of the data agree at %.2f",
            found->agreement);
    else
        nci_sentence_add(text,
                         "the modules %s: halves of the data agree at %.2f, and those of controls "
                         "%s at up to %.2f",
                         beat_controls ? "repeat" : "need no relation between the units",
                         found->agreement, found->controls_kind, found->control_agreement);
    nci_sentence_add(text, "%s%s", *objection ? "; " : "", objection);
    return agree && beat_controls && !*objection;
}

/* What limits the meaning of a clear flow. Returns whether that deserves a warning. */
static bool describe_caveats(const nci_flow *flow, const nci_naming *naming, double rhythm,
                             nci_sentence *text)
{
    size_t weak_relays = 0;
    for (size_t unit = 0; unit < flow->leads.count; unit++)
        weak_relays += flow->relays[unit] && naming->modules[unit] == NCI_WEAK;
    const bool hidden_middle = 2 * weak_relays > flow->relay_count;
    if (flow->relay_count > 0)
        nci_sentence_add(
            text, "; the units form a chain, and the %zu in its middle both follow and lead%s",
            flow->relay_count, hidden_middle ? ", though they are called weak" : "");
    if (flow->rival > CLOSE_RIVAL)
        nci_sentence_add(
            text,
            "; which is the driver is ambiguous, as two other groups have nearly as strong a flow");
    if (!isnan(rhythm)) {
        nci_sentence_add(text, "; the drivers need not drive anything, as they lead by their phase "
                               "in a shared rhythm");
        if (rhythm > 0)
            nci_sentence_add(text, " of about %.0f Hz", rhythm);
        else
            nci_sentence_add(text, " or another slow change of rates");
    }
    return hidden_middle || flow->rival > CLOSE_RIVAL || !isnan(rhythm);
}

ncorr_status nci_modules_judge(ncorr_context *ctx, const nci_flow *flow, const nci_naming *naming,
                               const nci_repetition *repetition, ncorr_graph *graph)
{
    const char *objection = objection_to(flow, naming, &repetition->faults);
    nci_sentence text = {0};
    bool passes = false, are_probes = false;
    if (repetition->tried)
        passes = describe_repetition(repetition, objection, &text);
    else
        nci_sentence_add(&text, "%s",
                         *objection ? objection : "one group of units clearly leads another");
    const bool has_caveats = describe_caveats(flow, naming, repetition->rhythm, &text);
    if (has_caveats || *objection || (repetition->tried && !passes))
        nci_warn(ctx, "%s", text.text);
    if (flow->clear)
        NCI_TRY(warn_if_modules_are_probes(ctx, graph, &are_probes));
    if (flow->clear && (are_probes || repetition->faults.suspect_clocks))
        nci_sentence_add(&text,
                         "; an offset between the probes' clocks could have made the modules");
    if (naming->by_block)
        nci_sentence_add(
            &text,
            "; the strongest block of weights names the modules, as the paper's clustering %s it",
            naming->clustering_failed ? "misses" : "only comes near");
    if (!repetition->tried)
        nci_sentence_add(&text, "; weights alone cannot show whether the modules repeat");
    const nci_finding findings[] = {
        {"flow", .text = !flow->clear                ? "weak"
                         : flow->rival > CLOSE_RIVAL ? "ambiguous"
                                                     : "clear"},
        {"flow_consistency", .number = flow->consistency},
        {"reliability", .number = repetition->reliability},
        {"agreement", .number = repetition->agreement},
        {"controls", (double)repetition->controls, .whole = true},
        {"control_agreement", .number = repetition->control_agreement},
        {"flagged_pairs", (double)repetition->faults.pairs.count, .whole = true},
        {"artefact_share", .number = repetition->faults.artefact_share},
        {"named_by", .text = naming->by_block ? "block" : "consensus"},
        {"relay_units", (double)flow->relay_count, .whole = true},
        {"rhythm", .number = repetition->rhythm}};
    return nci_verdict_create(ctx, &graph->pool,
                              (nci_judgement){passes, repetition->controls > 0, text.text},
                              findings, NCI_COUNT(findings), &graph->verdict);
}

const ncorr_table *ncorr_graph_verdict(const ncorr_graph *graph)
{
    return graph ? graph->verdict : NULL;
}

/* Whether modules can be trusted, in numbers and in words. */
#include "graph/modules.h"

#include "core/verdict.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

/* A second pair of clusters with this share of the flow could as well be driver and driven. */
#define CLOSE_RIVAL 0.75

/* A module coincides with a probe that holds this share of its units. */
#define ON_ONE_PROBE 0.9

enum { PHRASE_SIZE = 200 };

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

static void describe_agreement(nci_repetition repetition, char phrase[PHRASE_SIZE])
{
    if (isnan(repetition.agreement))
        (void)snprintf(phrase, PHRASE_SIZE, "the data are too few to find them in each half");
    else if (isnan(repetition.control_agreement))
        (void)snprintf(phrase, PHRASE_SIZE, "halves of the data agree at %.2f",
                       repetition.agreement);
    else
        (void)snprintf(phrase, PHRASE_SIZE,
                       "halves of the data agree at %.2f, and those of controls %s at up to %.2f",
                       repetition.agreement, repetition.controls_kind,
                       repetition.control_agreement);
}

ncorr_status nci_modules_judge(ncorr_context *ctx, nci_flow flow, nci_repetition repetition,
                               ncorr_graph *graph)
{
    const bool weak = nci_flow_is_weak(flow), ambiguous = !weak && flow.rival > CLOSE_RIVAL;
    const char *artefacts = nci_faults_doubt(&repetition.faults);
    const char *doubt = *artefacts ? artefacts
                        : weak
                            ? "the flow is too weak to name a driver, so do not trust these modules"
                        : ambiguous ? "which is the driver is ambiguous, as another pair of "
                                      "clusters has nearly as strong a flow"
                                    : "";
    const bool repeats =
        !weak && !*artefacts &&
        repetition.agreement >= fmax(repetition.control_agreement, 0) + NCI_AGREEMENT_MARGIN;
    const bool checked = repetition.controls > 0;
    bool are_probes = false;
    if (!weak)
        NCI_TRY(warn_if_modules_are_probes(ctx, graph, &are_probes));
    const char *caveat = *doubt ? doubt
                         : are_probes || repetition.faults.suspect_clocks
                             ? "an offset between the probes' clocks could have made them"
                             : "";
    char phrase[PHRASE_SIZE], text[NCI_MESSAGE_SIZE];
    describe_agreement(repetition, phrase);
    if (repetition.tried)
        (void)snprintf(text, sizeof text, "the modules %s: %s%s%s",
                       !repeats  ? "do not repeat"
                       : checked ? "repeat"
                                 : "were not checked against controls",
                       phrase, *caveat ? "; " : "", caveat);
    else
        (void)snprintf(text, sizeof text,
                       "%s; weights alone cannot show whether the modules repeat",
                       *doubt ? doubt : "the flow from driver to driven is clear");
    if (*doubt || (repetition.tried && !repeats))
        nci_warn(ctx, "%s", repetition.tried ? text : doubt);
    const nci_finding findings[] = {
        {"flow", .text = weak        ? "weak"
                         : ambiguous ? "ambiguous"
                                     : "clear"},
        {"flow_consistency", .number = flow.consistency},
        {"reliability", .number = repetition.reliability},
        {"agreement", .number = repetition.agreement},
        {"controls", (double)repetition.controls, .whole = true},
        {"control_agreement", .number = repetition.control_agreement},
        {"flagged_pairs", (double)repetition.faults.pairs.count, .whole = true},
        {"artefact_share", .number = repetition.faults.artefact_share}};
    return nci_verdict_create(ctx, &graph->pool, (nci_judgement){repeats, checked, text}, findings,
                              NCI_COUNT(findings), &graph->verdict);
}

const ncorr_table *ncorr_graph_verdict(const ncorr_graph *graph)
{
    return graph ? graph->verdict : NULL;
}

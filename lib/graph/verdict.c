/* Whether modules can be trusted, in numbers and in words. */
#include "graph/modules.h"

#include "core/verdict.h"

#include <math.h>
#include <stdio.h>

/* A second pair of clusters with this share of the flow could as well be driver and driven. */
#define CLOSE_RIVAL 0.75

enum { PHRASE_SIZE = 200 };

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
    char phrase[PHRASE_SIZE], text[NCI_MESSAGE_SIZE];
    describe_agreement(repetition, phrase);
    if (repetition.tried)
        (void)snprintf(text, sizeof text, "the modules %s: %s%s%s",
                       repeats ? "repeat" : "do not repeat", phrase, *doubt ? "; " : "", doubt);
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
    return nci_verdict_create(ctx, &graph->pool, repeats, text, findings, NCI_COUNT(findings),
                              &graph->verdict);
}

const ncorr_table *ncorr_graph_verdict(const ncorr_graph *graph)
{
    return graph ? graph->verdict : NULL;
}

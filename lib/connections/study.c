/* Runs a method on the recording and on its controls, and compares what it finds. */
#include "connections/connections.h"

#include "core/arguments.h"
#include "core/verdict.h"
#include "spikes/controls.h"

#include <stdio.h>

/* The controls' edges, as a share of the recording's, that make these doubtful. */
#define REAL_SHARE 0.1

typedef struct harvest {
    double edges;
    double peaks;
} harvest;

static void add_edges(const ncorr_connections *found, harvest *sums)
{
    const int64_t *signs = ncorr_table_integers(found->edges, "sign");
    sums->edges += (double)found->edges->rows;
    for (size_t edge = 0; edge < found->edges->rows; edge++)
        sums->peaks += signs[edge] > 0;
}

static ncorr_status test_controls(ncorr_context *ctx, const nci_controls *controls,
                                  const nci_study *study, harvest *sums)
{
    NCI_QUIET(ctx);
    for (size_t k = 0; k < controls->count; k++) {
        NCI_AUTO ncorr_spikes *spikes = NULL;
        NCI_AUTO ncorr_connections *found = NULL;
        NCI_TRY(nci_controls_draw(ctx, controls, k, &spikes));
        const nci_subject subject = {spikes, controls->trials};
        NCI_TRY(study->test(ctx, &subject, study->settings, &found));
        add_edges(found, sums);
    }
    return NCORR_OK;
}

static ncorr_status judge(ncorr_context *ctx, const nci_controls *controls, harvest false_sums,
                          ncorr_connections *result)
{
    harvest real = {0};
    add_edges(result, &real);
    const double count = controls->count > 0 ? (double)controls->count : NAN;
    const double false_edges = false_sums.edges / count;
    /* One edge in all the controls is within what the false discovery rate allows. */
    const bool doubtful =
        real.edges > 0 && false_sums.edges > 1 && false_edges >= REAL_SHARE * real.edges;
    char text[NCI_MESSAGE_SIZE];
    if (controls->count == 0)
        (void)snprintf(text, sizeof text, "edges: %.0f, not checked against controls", real.edges);
    else
        (void)snprintf(text, sizeof text, "edges: %.0f, against %.1f in controls %s%s", real.edges,
                       false_edges, nci_controls_kind(controls),
                       doubtful ? ", where all are false; do not trust them" : "");
    if (doubtful)
        nci_warn(ctx, "%s", text);
    const nci_finding findings[] = {{"edges", real.edges, .whole = true},
                                    {"peaks", real.peaks, .whole = true},
                                    {"controls", (double)controls->count, .whole = true},
                                    {"control_edges", .number = false_edges},
                                    {"control_peaks", .number = false_sums.peaks / count}};
    return nci_verdict_create(ctx, &result->pool, !doubtful, text, findings, NCI_COUNT(findings),
                              &result->verdict);
}

ncorr_status nci_connections_study(ncorr_context *ctx, const ncorr_spikes *spikes,
                                   const ncorr_trials *trials, const nci_study *study,
                                   ncorr_connections **out)
{
    NCI_CHECK_OPTION(ctx, study, controls, 0, NCI_MAX_CONTROLS);
    NCI_SCRATCH(scratch, ctx);
    nci_subject subject = {.spikes = spikes};
    NCI_TRY(nci_trials_apart(ctx, &scratch, trials, spikes->tick_rate, &subject.trials));
    NCI_AUTO ncorr_connections *result = NULL;
    NCI_TRY(study->test(ctx, &subject, study->settings, &result));

    nci_controls controls;
    harvest false_sums = {0};
    NCI_TRY(nci_controls_open(ctx, &scratch, spikes, subject.trials, study->controls, study->seed,
                              &controls));
    NCI_TRY(test_controls(ctx, &controls, study, &false_sums));
    NCI_TRY(judge(ctx, &controls, false_sums, result));
    *out = nci_take(&result);
    return NCORR_OK;
}

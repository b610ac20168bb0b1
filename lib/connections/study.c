/* Runs a method on the recording and on its controls, and compares what it finds. */
#include "connections/connections.h"

#include "core/arguments.h"
#include "core/verdict.h"
#include "spikes/controls.h"

#include <stdio.h>

/* The controls' edges, as a share of the recording's, that make these doubtful. */
#define REAL_SHARE 0.1

/* The same for the edges that rest on a few moments, of which there must be several. */
#define MOMENT_SHARE (1 / 3.0)
enum { SEVERAL = 3 };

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
                                  const nci_study *study, const nci_subject *real, harvest *sums)
{
    NCI_QUIET(ctx);
    for (size_t k = 0; k < controls->count; k++) {
        NCI_AUTO ncorr_spikes *spikes = NULL;
        NCI_AUTO ncorr_connections *found = NULL;
        NCI_TRY(nci_controls_draw(ctx, controls, k, &spikes));
        const nci_subject subject = {.time = nci_time_with_spikes(&real->time, spikes),
                                     .pairs = real->pairs,
                                     .flagged = real->flagged,
                                     .edges_only = true};
        NCI_TRY(study->test(ctx, &subject, study->settings, &found));
        add_edges(found, sums);
    }
    return NCORR_OK;
}

typedef struct evidence {
    nci_controls controls;
    harvest in_controls;
    nci_faults faults;
    double moment_share;
} evidence;

static ncorr_status judge(ncorr_context *ctx, const evidence *found, ncorr_connections *result)
{
    harvest real = {0};
    add_edges(result, &real);
    const nci_controls *controls = &found->controls;
    const double count = controls->count > 0 ? (double)controls->count : NAN;
    const double false_edges = found->in_controls.edges / count;
    char counts[NCI_MESSAGE_SIZE / 2] = "not checked against controls", text[NCI_MESSAGE_SIZE];
    if (controls->count > 0)
        (void)snprintf(counts, sizeof counts, "against %.1f in controls %s", false_edges,
                       nci_controls_kind(controls));
    const char *doubt = "";
    /* One edge in all the controls is within what the false discovery rate allows. */
    if (real.edges > 0 && found->in_controls.edges > 1 && false_edges >= REAL_SHARE * real.edges)
        doubt = "those of controls are all false, so do not trust these";
    else if (found->moment_share >= MOMENT_SHARE && found->moment_share * real.edges >= SEVERAL)
        doubt = "a few moments in which many units fire cause many of them; if those are "
                "artefacts, leave them out with ncorr_spikes_restrict or --epochs";
    (void)snprintf(text, sizeof text, "edges: %.0f, %s; %s", real.edges, counts, doubt);
    if (*doubt)
        nci_warn(ctx, "%s", text);
    doubt = *nci_faults_doubt(&found->faults) ? nci_faults_doubt(&found->faults) : doubt;
    (void)snprintf(text, sizeof text, "edges: %.0f, %s%s%s", real.edges, counts, *doubt ? "; " : "",
                   doubt);
    const nci_finding findings[] = {
        {"edges", real.edges, .whole = true},
        {"peaks", real.peaks, .whole = true},
        {"controls", (double)controls->count, .whole = true},
        {"control_edges", .number = false_edges},
        {"control_peaks", .number = found->in_controls.peaks / count},
        {"flagged_pairs", (double)found->faults.pairs.count, .whole = true},
        {"artefact_share", .number = found->faults.artefact_share},
        {"moment_share", .number = found->moment_share},
        {"bin_width", .number = result->bin_width}};
    return nci_verdict_create(ctx, &result->pool,
                              (nci_judgement){!*doubt, controls->count > 0, text}, findings,
                              NCI_COUNT(findings), &result->verdict);
}

static ncorr_status open_time(ncorr_context *ctx, nci_pool *pool, const ncorr_spikes *spikes,
                              const ncorr_trials *trials, const nci_study *study,
                              nci_analysed_time *time)
{
    const bool binned = study->bin_width != 0;
    const nci_time_rules rules = {NCI_RULES_OF_TESTS, .binned = binned, .fit_bins = binned,
                                  .bin_width = study->bin_width};
    NCI_TRY(nci_time_open(ctx, pool, spikes, trials, rules, time));
    const double step = time->step.ticks / spikes->tick_rate;
    if (binned && step > 1.01 * fmax(study->widest_bin, study->bin_width))
        return NCI_FAIL(ctx, NCORR_ERROR_DATA,
                        "the spike times come in steps of %g s, too coarse for this test, which "
                        "needs %g s or less; export finer times, or use longer lags and a longer "
                        "jitter_window",
                        step, study->widest_bin);
    return NCORR_OK;
}

ncorr_status nci_connections_study(ncorr_context *ctx, const ncorr_spikes *spikes,
                                   const ncorr_trials *trials, const nci_study *study,
                                   ncorr_connections **out)
{
    NCI_CHECK_OPTION(ctx, study, controls, 0, NCI_MAX_CONTROLS);
    NCI_REQUIRE(ctx,
                (study->pairs.row_ids || !study->pairs.row_count) &&
                    (study->pairs.column_ids || !study->pairs.column_count),
                "row_ids or column_ids is NULL, but its count is not 0");
    NCI_SCRATCH(scratch, ctx);
    nci_subject subject = {.pairs = study->pairs};
    const ncorr_spikes *members = NULL;
    NCI_TRY(nci_pair_set_open(ctx, &scratch, spikes, &subject.pairs, &members));
    const size_t units = members->unit_count;
    if (units < 2)
        return NCI_FAIL(ctx, NCORR_ERROR_DATA, "there is one unit, so no pair to test");
    NCI_TRY(nci_tests_check_budget(ctx, nci_times(units, units - 1)));
    nci_analysed_time whole;
    NCI_TRY(open_time(ctx, &scratch, spikes, trials, study, &whole));
    subject.time = nci_time_with_spikes(&whole, members);
    subject.whole = nci_pair_set_is_all(subject.pairs) ? NULL : &whole;
    evidence found = {.faults.artefact_share = NAN, .moment_share = NAN};
    if (study->audit) {
        NCI_TRY(nci_faults_find(ctx, &scratch, &whole, &found.faults));
        NCI_TRY(nci_faults_add_pairs(ctx, &scratch, &subject.time, subject.pairs, &found.faults));
    }
    subject.flagged = found.faults.pairs;
    NCI_AUTO ncorr_connections *result = NULL;
    NCI_TRY(study->test(ctx, &subject, study->settings, &result));

    if (study->audit && !*nci_faults_doubt(&found.faults))
        NCI_TRY(nci_share_from_moments(ctx, &subject, study, found.faults.crowds.moments,
                                       result->edges, &found.moment_share));
    NCI_TRY(nci_controls_open(ctx, &scratch, &subject.time, study->controls, study->seed,
                              &found.controls));
    NCI_TRY(test_controls(ctx, &found.controls, study, &subject, &found.in_controls));
    NCI_TRY(judge(ctx, &found, result));
    *out = nci_take(&result);
    return NCORR_OK;
}

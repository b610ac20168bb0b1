/* Runs a method on the recording and on its controls, and compares what it finds. */
#include "connections/connections.h"

#include "core/arguments.h"

static ncorr_status test_controls(ncorr_context *ctx, const nci_study *study,
                                  const nci_subject *real, nci_evidence *evidence)
{
    NCI_QUIET(ctx);
    for (size_t k = 0; k < evidence->controls.count; k++) {
        NCI_AUTO ncorr_spikes *spikes = NULL;
        NCI_AUTO ncorr_connections *found = NULL;
        NCI_TRY(nci_controls_draw(ctx, &evidence->controls, k, &spikes));
        const nci_subject subject = {.time = nci_time_with_spikes(&real->time, spikes),
                                     .pairs = real->pairs,
                                     .flagged = real->flagged,
                                     .purpose = NCI_TO_COUNT_EDGES,
                                     .screens = true};
        NCI_TRY(study->test(ctx, &subject, study->settings, &found));
        evidence->control_edges += (double)found->edges->rows;
        for (size_t edge = 0; edge < found->edges->rows; edge++)
            evidence->control_peaks += ncorr_table_integers(found->edges, "sign")[edge] > 0;
    }
    return NCORR_OK;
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
    nci_subject subject = {.pairs = study->pairs, .screens = study->edges_only};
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
    nci_evidence found = {.faults.artefact_share = NAN, .moment_share = NAN};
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
    NCI_TRY(test_controls(ctx, study, &subject, &found));
    NCI_TRY(nci_connections_judge(ctx, &found, result));
    *out = nci_take(&result);
    return NCORR_OK;
}

#include "connections/selection.h"

#include "audit/dead_time.h"

/* A transmission probability may pass 1 by its noise, and by the target's bursts. */
#define HIGHEST_STRENGTH 1.1

/* What each worker has counted. */
typedef struct tally {
    int64_t beyond[2][NCI_COUNTED_SDS];
    bool unordered;
} tally;

typedef struct job {
    const nci_selection *selection;
    tally *tallies;
} job;

int nci_compare_tests(const void *tests, size_t a, size_t b)
{
    const nci_test *first = (const nci_test *)tests + a, *second = (const nci_test *)tests + b;
    const int order = NCI_COMPARE(first->source, second->source);
    return order ? order : NCI_COMPARE(first->target, second->target);
}

/* Some methods test both orders of a pair at once, of which a block may hold only one. */
static bool is_wanted(const nci_selection *selection, size_t slot)
{
    const nci_test *test = &selection->tests[slot];
    return test->source != test->target &&
           (!selection->method->by_ordered_pair ||
            nci_subject_has(selection->subject, test->source, test->target));
}

bool nci_is_listed(const nci_selection *selection, size_t slot)
{
    return !selection->tests[slot].screened && is_wanted(selection, slot);
}

bool nci_is_set_aside(const nci_selection *selection, size_t slot)
{
    const nci_test *test = &selection->tests[slot];
    return test->flagged || (selection->method->claims_synapses &&
                             (test->direct == NCI_NO || test->implausible == NCI_YES));
}

static bool passes_method(const nci_selection *selection, size_t slot)
{
    const nci_test *test = &selection->tests[slot];
    return test->eligible && test->sign * test->z > selection->method->min_z;
}

static bool may_be_edge(const nci_selection *selection, size_t slot)
{
    return passes_method(selection, slot) && !nci_is_set_aside(selection, slot);
}

bool nci_is_edge(const nci_selection *selection, size_t slot)
{
    return selection->q[slot] <= selection->method->fdr && may_be_edge(selection, slot);
}

static bool is_flagged(const nci_selection *selection, const nci_test *test)
{
    const nci_subject *subject = selection->subject;
    const double dead_time = subject->flagged.dead_time;
    return nci_pair_fault_of(subject->flagged, test->source, test->target) != NCI_PAIR_SOUND ||
           (dead_time > 0 && test->sign < 0 &&
            fabs(test->lag) <= dead_time + selection->method->bin_width &&
            nci_share_dead_time(subject->time.spikes, test->source, test->target, dead_time));
}

static void review_tests(void *data, size_t task, size_t worker)
{
    const job *work = data;
    const nci_selection *selection = work->selection;
    tally found = work->tallies[worker];
    for (size_t k = task * NCI_TESTS_A_TASK;
         k < NCI_MIN((task + 1) * NCI_TESTS_A_TASK, selection->count); k++) {
        nci_test *test = &selection->tests[k];
        if (!nci_is_listed(selection, k)) {
            selection->q[k] = is_wanted(selection, k) ? 1 : NAN;
            found.unordered = true;
            continue;
        }
        test->flagged = is_flagged(selection, test);
        /* Counting what cannot be an edge as a discovery would loosen the control of those that
         * can. */
        selection->q[k] =
            isnan(test->p) || (may_be_edge(selection, k) && !test->doubtful) ? test->p : 1;
        const bool counts = test->eligible && !nci_is_set_aside(selection, k);
        for (int sds = 0; sds < NCI_COUNTED_SDS && counts && test->sign * test->z > sds + 1; sds++)
            found.beyond[test->sign < 0][sds]++;
        found.unordered |= k > 0 && nci_compare_tests(selection->tests, k - 1, k) > 0;
    }
    work->tallies[worker] = found;
}

static ncorr_status find_q_values(ncorr_context *ctx, nci_selection *selection)
{
    NCI_SCRATCH(scratch, ctx);
    const size_t tasks = nci_divide_up(selection->count, NCI_TESTS_A_TASK);
    const size_t workers = nci_worker_count(ctx, tasks);
    job work = {selection, NULL};
    NCI_ALLOC(ctx, &scratch, work.tallies, workers);
    NCI_TRY(nci_parallel_for(ctx, NULL, tasks, workers, review_tests, &work));
    for (size_t k = 0; k < 2 * (size_t)NCI_COUNTED_SDS; k++) {
        selection->beyond[k % 2][k / 2] = 0;
        for (const tally *one = work.tallies; one < work.tallies + workers; one++) {
            selection->unordered |= one->unordered;
            selection->beyond[k % 2][k / 2] += one->beyond[k % 2][k / 2];
        }
    }
    return ncorr_stats_q_values(ctx, selection->method->fdr_method, selection->q, selection->count,
                                selection->q, selection->count);
}

/* Beside the edges, a flagged test is a candidate if its p is as low as theirs. */
static bool is_candidate(const nci_selection *selection, size_t slot, double highest_p)
{
    const nci_test *test = &selection->tests[slot];
    return nci_is_edge(selection, slot) ||
           (test->flagged && test->p <= highest_p && passes_method(selection, slot) &&
            selection->subject->purpose == NCI_TO_REPORT);
}

static ncorr_status list_candidates(ncorr_context *ctx, nci_pool *pool, nci_selection *selection)
{
    NCI_SCRATCH(scratch, ctx);
    size_t edges = 0, count = 0, *spare = NULL;
    for (size_t slot = 0; slot < selection->count; slot++) {
        edges += nci_is_edge(selection, slot);
        selection->tested += !isnan(selection->q[slot]);
    }
    const double highest_p =
        selection->method->fdr * (double)(edges + 1) / (double)(selection->tested + 1);
    for (size_t slot = 0; slot < selection->count; slot++)
        count += is_candidate(selection, slot, highest_p);
    NCI_ALLOC_RAW(ctx, pool, selection->candidates, count);
    NCI_ALLOC_RAW(ctx, &scratch, spare, count);
    for (size_t slot = 0; selection->candidate_count < count; slot++)
        if (is_candidate(selection, slot, highest_p))
            selection->candidates[selection->candidate_count++] = slot;
    nci_sort_by(nci_compare_tests, selection->tests, count, selection->candidates, spare);
    return NCORR_OK;
}

ncorr_status nci_select_edges(ncorr_context *ctx, nci_pool *pool, nci_selection *selection)
{
    NCI_ALLOC_RAW(ctx, pool, selection->q, selection->count);
    NCI_TRY(find_q_values(ctx, selection));
    NCI_TRY(list_candidates(ctx, pool, selection));
    const nci_purpose purpose = selection->subject->purpose;
    const bool claims_synapses = selection->method->claims_synapses;
    if (purpose == NCI_TO_COMPARE_Z || (purpose == NCI_TO_COUNT_EDGES && !claims_synapses))
        return NCORR_OK;
    NCI_TRY(nci_shared_input_check(ctx, pool, selection->subject, selection->method,
                                   selection->tests, selection->candidates,
                                   selection->candidate_count, &selection->predictions));
    bool any_lost = false;
    for (size_t k = 0; k < selection->candidate_count; k++) {
        nci_test *test = &selection->tests[selection->candidates[k]];
        if (fabs(test->strength) > HIGHEST_STRENGTH)
            test->implausible = NCI_YES;
        any_lost |= !test->flagged && nci_is_set_aside(selection, selection->candidates[k]);
    }
    return any_lost ? find_q_values(ctx, selection) : NCORR_OK;
}

/*
 * What must hold on any messy recording. Without arguments this tests a few seeds. With
 * `PROPERTY FIRST COUNT` it prints what it finds in many, for bench/bench_messy.py to sum up.
 */
#include "messy/analyses.h"

#include <neurocorr/data.h>
#include <stdio.h>
#include <string.h>

/* What one seed showed of one analysis. */
typedef struct tally {
    size_t runs;
    size_t refused;
    size_t failed;
    size_t planted;
    size_t found;
    size_t found_if_tidy;
} tally;

static void report(messy_plan plan, analysis which, const char *what)
{
    printf("%s %s; %s\n", analysis_names[which], what, plan_text(plan));
    (void)fflush(stdout);
}

/* A refusal must say what to do, which the library's messages do after a semicolon. */
static bool was_refused(messy_plan plan, analysis which, outcome result, tally *sums)
{
    sums->runs++;
    if (result.refusal == NULL)
        return false;
    sums->refused++;
    if (strstr(result.refusal, "; ") == NULL) {
        sums->failed++;
        report(plan, which, text_of("refuses without a remedy: %s", result.refusal));
    }
    return true;
}

/* A rhythm is a real relation. Only glm may have no edge in it; the others must mark theirs. */
static bool has_false_findings(messy_plan plan, outcome result)
{
    if (!has_mess(plan, SHARED_RHYTHM))
        return result.findings > 0;
    return 10 * result.shared < 9 * result.findings;
}

static void check_nothing_false(uint64_t seed, tally *sums)
{
    const messy_recording recording = draw_recording(draw_plan(seed, NOTHING));
    const messy_data data = present(&recording, (presentation){0});
    for (analysis which = 0; which <= FINDING_MODULES; which++) {
        const outcome result = analyse(which, &data, false);
        if (!was_refused(recording.plan, which, result, &sums[which]) && result.trusted &&
            has_false_findings(recording.plan, result)) {
            sums[which].failed++;
            report(recording.plan, which,
                   text_of("trusts %zu false findings", result.findings - result.shared));
        }
    }
    /* Two clusters that hum at one phase do count the same events twice. */
    const outcome audit = analyse(AUDIT, &data, false);
    if (!was_refused(recording.plan, AUDIT, audit, &sums[AUDIT]) &&
        (audit.findings > has_mess(recording.plan, MAINS_HUM) ||
         audit.trusted == has_mess(recording.plan, SHARED_GAPS))) {
        sums[AUDIT].failed++;
        report(
            recording.plan, AUDIT,
            text_of("flags %zu pairs, and %s", audit.findings, audit.trusted ? "passes" : "fails"));
    }
}

/* The row of planted synapse k in a table of tests or edges, or -1. */
static int64_t row_of_synapse(const messy_data *data, const ncorr_table *table, size_t k)
{
    for (size_t row = 0; row < ncorr_table_row_count(table); row++)
        if (ncorr_table_integers(table, "source")[row] == data->ids[2 * k] &&
            ncorr_table_integers(table, "target")[row] == data->ids[2 * k + 1])
            return (int64_t)row;
    return -1;
}

static size_t count_found(const messy_data *data, outcome result)
{
    size_t found = 0;
    for (size_t k = 0; k < PLANTED_SYNAPSES; k++) {
        const int64_t row = row_of_synapse(data, result.edges, k);
        found += row >= 0 && ncorr_table_integers(result.edges, "sign")[row] > 0;
    }
    return found;
}

/* A strength is the excess count over the source's analysed spikes, which gives their number. */
static double analysed_spikes(const messy_data *data, const ncorr_table *tests, size_t k)
{
    const int64_t row = row_of_synapse(data, tests, k);
    const double spikes = (ncorr_table_numbers(tests, "observed")[row] -
                           ncorr_table_numbers(tests, "expected")[row]) /
                          ncorr_table_numbers(tests, "strength")[row];
    return isnan(spikes) ? 0 : spikes;
}

/* The same units and synapses without any mess, cut to as many analysed spikes of each source. */
static messy_data tidy_twin(messy_plan plan, const messy_data *data, const ncorr_table *tests)
{
    plan.messes &= 1U << TRIALS;
    plan.seconds *= 2.5;
    messy_recording twin = draw_recording(plan);
    for (size_t k = 0; k < PLANTED_SYNAPSES; k++) {
        train *source = &twin.all.units[2 * k];
        const messy_trial *trial = twin.trials, *end = twin.trials + twin.trial_count;
        double wanted = analysed_spikes(data, tests, k), stop = 0;
        sort_train(source);
        for (size_t spike = 0; spike < source->count && wanted > 0; spike++) {
            stop = source->times[spike];
            while (trial < end && trial->stop <= stop)
                trial++;
            wanted -= twin.trial_count == 0 || (trial < end && trial->start <= stop);
        }
        twin.observed[2 * k][1] = twin.observed[2 * k + 1][1] = trial < end ? trial->stop : stop;
    }
    twin.plan.messes |= 1U << OWN_OBSERVED_TIME;
    return present(&twin, (presentation){0});
}

static void check_synapses_found(uint64_t seed, tally *sums)
{
    const messy_recording recording = draw_recording(draw_plan(seed, SYNAPSES));
    const messy_data data = present(&recording, (presentation){0});
    /* Each pair of methods analyses the same time, and the first tells how much that is. */
    const analysis methods[2][2] = {{BY_JITTER, BY_FLANK}, {BY_GLM, BY_SYNAPSE}};
    for (size_t kind = 0; kind < 2; kind++) {
        messy_data twin = {0};
        for (const analysis *which = methods[kind]; which < methods[kind] + 2; which++) {
            const outcome result = analyse(*which, &data, false);
            if (was_refused(recording.plan, *which, result, &sums[*which]))
                break;
            if (twin.spikes == NULL)
                twin = tidy_twin(recording.plan, &data, result.tests);
            const size_t found = count_found(&data, result);
            const size_t if_tidy = count_found(&twin, analyse(*which, &twin, false));
            sums[*which].planted += PLANTED_SYNAPSES;
            sums[*which].found += found;
            sums[*which].found_if_tidy += if_tidy;
            if (found + 1 < if_tidy)
                report(recording.plan, *which,
                       text_of("finds %zu synapses, and %zu if tidy", found, if_tidy));
        }
    }
}

static size_t count_named_right(const messy_recording *recording, outcome *result)
{
    const messy_data data = present(recording, (presentation){0});
    *result = analyse(FINDING_MODULES, &data, false);
    size_t right = 0;
    for (size_t row = 0; result->trusted && row < data.unit_count; row++) {
        const size_t unit = unit_of(&data, ncorr_table_integers(result->tests, "unit_id")[row]);
        right += unit < recording->drivers + recording->driven &&
                 strcmp(ncorr_table_texts(result->tests, "module")[row],
                        unit < recording->drivers ? "driver" : "driven") == 0;
    }
    return right;
}

static void check_modules_found(uint64_t seed, tally *sums)
{
    messy_plan plan = draw_plan(seed, MODULES);
    const messy_recording recording = draw_recording(plan);
    outcome result;
    const size_t right = count_named_right(&recording, &result);
    if (was_refused(plan, FINDING_MODULES, result, &sums[FINDING_MODULES]))
        return;
    const size_t planted = recording.drivers + recording.driven;
    if (2 * right < planted)
        report(plan, FINDING_MODULES, text_of("names and trusts %zu planted units", right));
    plan.messes &= 1U << TRIALS;
    const messy_recording twin = draw_recording(plan);
    sums[FINDING_MODULES].planted += planted;
    sums[FINDING_MODULES].found += right;
    sums[FINDING_MODULES].found_if_tidy += count_named_right(&twin, &result);
}

static void check_found(uint64_t seed, tally *sums)
{
    check_synapses_found(seed, sums);
    check_modules_found(seed, sums);
}

/* Jittered terms are summed in single precision, in an order that follows the tiles. */
static bool agree(double first, double second)
{
    return (isnan(first) && isnan(second)) || first == second ||
           fabs(first - second) <= 1e-3 + 1e-5 * fabs(first);
}

/* A block has only some of the values, and `glm`'s edges may be more or fewer in it. */
static const char *find_difference(outcome usual, outcome other, bool block)
{
    if (usual.refusal != NULL || other.refusal != NULL)
        return usual.refusal && other.refusal ? NULL : "only one is refused";
    if (usual.count != other.count)
        return "their sizes differ";
    for (size_t k = 0; k < (block ? usual.of_pairs : usual.count); k++)
        if (!agree(usual.values[k], other.values[k]) &&
            !(block && isnan(usual.values[k] + other.values[k])))
            return text_of("value %zu is %.9g, not %.9g", k, other.values[k], usual.values[k]);
    return NULL;
}

typedef struct variation {
    const char *name;
    size_t threads;
    presentation how;
    bool tight_budget;
    bool block;
} variation;

static outcome analyse_in_least_memory(analysis which, const messy_data *data)
{
    outcome result = {.refusal = "budget"};
    for (size_t budget = 1000000; result.refusal && strstr(result.refusal, "budget"); budget *= 2) {
        assert_ok(ncorr_context_set_memory_budget(context, budget));
        result = analyse(which, data, false);
    }
    assert_ok(ncorr_context_set_memory_budget(context, 0));
    return result;
}

static void check_unchanged(uint64_t seed, tally *sums)
{
    static const variation variations[] = {
        {"reversed ids", .how.reversed_ids = true, .threads = 2},
        {"a later origin", .how.later_origin = true, .threads = 2},
        {"only observed trials", .how.only_observed_trials = true, .threads = 2},
        {"one thread and a tight budget", .threads = 1, .tight_budget = true},
        {"a block", .threads = 3, .block = true}};
    const messy_recording recording = draw_recording(draw_plan(seed, SYNAPSES));
    const messy_data data = present(&recording, (presentation){0});
    outcome usual[ANALYSES];
    for (analysis which = 0; which < ANALYSES; which++) {
        usual[which] = analyse(which, &data, false);
        (void)was_refused(recording.plan, which, usual[which], &sums[which]);
    }
    for (const variation *change = variations; change < variations + NCI_COUNT(variations);
         change++) {
        if (change->how.only_observed_trials && !has_mess(recording.plan, UNOBSERVED_TRIALS))
            continue;
        const messy_data other = present(&recording, change->how);
        assert_ok(ncorr_context_set_threads(context, change->threads));
        for (analysis which = 0; which < ANALYSES; which++) {
            if (change->block && usual[which].of_pairs == 0)
                continue;
            const outcome result = change->tight_budget ? analyse_in_least_memory(which, &other)
                                                        : analyse(which, &other, change->block);
            const char *difference = find_difference(usual[which], result, change->block);
            sums[which].failed += difference != NULL;
            if (difference != NULL)
                report(recording.plan, which,
                       text_of("changes with %s: %s", change->name, difference));
        }
    }
}

/* Each seed gets a fresh context and frees its memory, within a test that goes on. */
static void survey(void (*check)(uint64_t, tally *), uint64_t first, uint64_t count, tally *sums)
{
    for (uint64_t seed = first; seed < first + count; seed++) {
        check(seed, sums);
        assert_that(end_test(NULL) == 0 && begin_test(NULL) == 0, "seed %d leaked", (int)seed);
    }
}

TEST(hardly_anything_false_is_trusted)
{
    enum { SEEDS = 16 };
    tally sums[ANALYSES] = {0};
    survey(check_nothing_false, 0, SEEDS, sums);
    /* At a false discovery rate of 0.05, more than two of sixteen would be a 4% event. */
    for (analysis which = 0; which < ANALYSES; which++)
        assert_that(sums[which].failed <= (which < FINDING_MODULES ? 2 : 0) &&
                        sums[which].refused <= 3,
                    "%s fails in the seeds above", analysis_names[which]);
}

TEST(what_is_planted_is_found)
{
    tally sums[ANALYSES] = {0};
    survey(check_found, 0, 8, sums);
    assert_true(5 * sums[FINDING_MODULES].found >= 4 * sums[FINDING_MODULES].planted);
    for (analysis which = 0; which <= BY_GLM; which++)
        assert_that(5 * sums[which].found >= 4 * sums[which].found_if_tidy &&
                        2 * sums[which].found >= sums[which].planted,
                    "%s finds %zu of %zu, and %zu if tidy", analysis_names[which],
                    sums[which].found, sums[which].planted, sums[which].found_if_tidy);
}

TEST(results_do_not_depend_on_how_a_recording_is_presented)
{
    tally sums[ANALYSES] = {0};
    survey(check_unchanged, 0, 5, sums);
    survey(check_unchanged, 1000, 1, sums); /* has a near tie between two of glm's shapes */
    for (analysis which = 0; which < ANALYSES; which++)
        assert_that(sums[which].failed == 0, "%s fails in the seeds above", analysis_names[which]);
}

static int print_survey(const char *property, uint64_t first, uint64_t count)
{
    tally sums[ANALYSES] = {0};
    (void)begin_test(NULL);
    survey(strcmp(property, "false") == 0   ? check_nothing_false
           : strcmp(property, "found") == 0 ? check_found
                                            : check_unchanged,
           first, count, sums);
    for (const tally *one = sums; one < sums + ANALYSES; one++)
        if (one->runs > 0)
            printf("total %s %zu %zu %zu %zu %zu %zu\n", analysis_names[one - sums], one->runs,
                   one->refused, one->failed, one->planted, one->found, one->found_if_tidy);
    return end_test(NULL);
}

int main(int argc, char **argv)
{
    if (argc == 4)
        return print_survey(argv[1], strtoull(argv[2], NULL, 10), strtoull(argv[3], NULL, 10));
    const struct CMUnitTest tests[] = {
        LISTED(hardly_anything_false_is_trusted),
        LISTED(what_is_planted_is_found),
        LISTED(results_do_not_depend_on_how_a_recording_is_presented),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

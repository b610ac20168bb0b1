/* The names of modules in matrices with planted blocks, and the strongest block by brute force. */
#include "graph/modules/block.h"

#include "numeric/draw.h"
#include "support/trains.h"

#include <string.h>

enum { GROUPS = 4 };

/* Groups of units in order, and the mean weight from each to each later one. The noise has SD 1. */
typedef struct shape {
    size_t sizes[GROUPS];
    double flows[GROUPS][GROUPS];
    double spread; /* of the units' strengths around 1 */
    bool noiseless;
} shape;

static size_t group_of(const shape *plan, size_t unit)
{
    size_t group = 0;
    for (; unit >= plan->sizes[group]; group++)
        unit -= plan->sizes[group];
    return group;
}

static const ncorr_graph *draw(const shape *plan, uint64_t seed)
{
    const size_t count = plan->sizes[0] + plan->sizes[1] + plan->sizes[2] + plan->sizes[3];
    double *weights = NEW(double, count *count), *strengths = NEW(double, count);
    nci_random random = nci_random_stream(seed, 0);
    for (size_t a = 0; a < count; a++) {
        strengths[a] = nci_draw_between(&random, 1 - plan->spread, 1 + plan->spread);
        for (size_t b = 0; b < a; b++) {
            weights[b * count + a] =
                plan->flows[group_of(plan, b)][group_of(plan, a)] * strengths[a] * strengths[b] +
                (plan->noiseless ? 0 : nci_random_normal(&random));
            weights[a * count + b] = -weights[b * count + a];
        }
    }
    ncorr_graph *graph = NULL;
    assert_ok(ncorr_graph_create(context, weights, count, NULL, &graph));
    assert_null(ncorr_graph_verdict(graph));
    return keep(graph);
}

static const ncorr_graph *name(const shape *plan, uint64_t seed, bool literal)
{
    ncorr_consensus_options options;
    ncorr_consensus_options_init(&options, sizeof options);
    options.literal = literal;
    ncorr_graph *named = NULL;
    assert_ok(ncorr_graph_find_modules(context, draw(plan, seed), &options, &named));
    return keep(named);
}

static const char *verdict_of(const ncorr_graph *graph, const char *column)
{
    return *ncorr_table_texts(ncorr_graph_verdict(graph), column);
}

/* The first group drives the second, and the others are weak. */
static bool is_right(const shape *plan, const ncorr_graph *named, size_t unit)
{
    const char *const names[GROUPS] = {"driver", "driven", "weak", "weak"};
    return strcmp(ncorr_table_texts(ncorr_graph_units(named), "module")[unit],
                  names[group_of(plan, unit)]) == 0;
}

static double share_right(const shape *plan, const ncorr_graph *named)
{
    double right = 0;
    for (size_t unit = 0; unit < ncorr_graph_unit_count(named); unit++)
        right += is_right(plan, named, unit);
    return right / (double)ncorr_graph_unit_count(named);
}

TEST(the_search_finds_the_block_that_trying_all_finds)
{
    enum { UNITS = 8, CHOICES = 6561, RUNS = 30 };
    size_t best_found = 0;
    for (uint64_t seed = 0; seed < RUNS; seed++) {
        NCI_SCRATCH(pool, context);
        nci_leads leads;
        nci_block_search search;
        int8_t modules[UNITS];
        nci_block block = {modules, 0};
        const shape plan = {{2, 3, 3}, .flows[0][1] = (double)(seed % 3)};
        assert_ok(
            nci_leads_open(context, &pool, draw(&plan, seed), (nci_flagged_pairs){0}, &leads));
        assert_ok(nci_block_search_open(context, &pool, UNITS, &search));
        nci_block_find(leads, &search, NULL, &block);
        assert_near(nci_block_score(leads, modules), block.score, 1e-5);
        double best = 0;
        for (int choice = 0; choice < CHOICES; choice++) {
            for (int unit = 0, rest = choice; unit < UNITS; unit++, rest /= 3)
                modules[unit] = (int8_t)(rest % 3 - 1);
            best = fmax(best, nci_block_score(leads, modules));
        }
        assert_true(block.score > 0.9 * best);
        best_found += block.score > best - 1e-5;
    }
    assert_true(best_found >= RUNS - 3);
}

TEST(a_block_of_any_shape_gets_its_names)
{
    const shape plans[] = {{{15, 15}, .flows[0][1] = 5},
                           {{15, 15, 1}, .flows[0][1] = 5},
                           {{5, 60, 5}, .flows[0][1] = 2},
                           {{10, 10, 180}, .flows[0][1] = 3},
                           {{40, 6, 10}, .flows[0][1] = 4, .spread = 0.4},
                           {{6, 9}, .flows[0][1] = 1e-200, .noiseless = true}};
    for (const shape *plan = plans; plan < plans + NCI_COUNT(plans); plan++)
        for (uint64_t seed = 0; seed < 5; seed++) {
            const ncorr_graph *named = name(plan, seed, false);
            assert_that(share_right(plan, named) >= 0.95, "shape %td, seed %d", plan - plans,
                        (int)seed);
            assert_string_equal(verdict_of(named, "flow"), "clear");
        }
    assert_string_equal(warnings(), "");
}

TEST(the_verdict_says_which_method_named_the_modules)
{
    const shape usual = {{12, 12, 24}, .flows[0][1] = 6},
                without_weak = {{15, 15}, .flows[0][1] = 5};
    assert_string_equal(verdict_of(name(&usual, 0, false), "named_by"), "consensus");
    assert_string_equal(verdict_of(name(&without_weak, 0, false), "named_by"), "block");
    assert_contains(verdict_of(name(&without_weak, 0, false), "text"), "the strongest block");
    const ncorr_graph *literal = name(&without_weak, 0, true);
    assert_string_equal(verdict_of(literal, "named_by"), "consensus");
    assert_true(share_right(&without_weak, literal) < 0.7);
    assert_warned("the paper's clustering misses the strongest flow");
}

TEST(the_strongest_flow_names_the_modules)
{
    /* The second group passes on enough to have a higher mean row than the third. */
    const shape plan = {{10, 10, 10}, .flows = {{0, 30, 10}, {0, 0, 15}}};
    const ncorr_graph *named = name(&plan, 1, false);
    assert_near(share_right(&plan, named), 1, 0);
    assert_string_equal(verdict_of(named, "flow"), "clear");
    assert_string_equal(warnings(), "");
    /* All 100 pairs agree, and there are 30! / 10!^3 ways to choose the groups. */
    assert_near(first_number(ncorr_graph_verdict(named), "flow_consistency"),
                10 / sqrt(2 * log(5550996791340.0)), 1e-9);
    assert_string_equal(verdict_of(name(&(shape){.sizes = {30}}, 1, false), "flow"), "weak");
    assert_warned("too weak to name");
}

TEST(the_middle_of_a_chain_is_marked_whichever_link_is_strongest)
{
    const double links[][3] = {{5, 0, 5}, {5, 5, 5}, {3, 8, 3}, {6, 0, 3}, {3, 0, 6}};
    for (size_t k = 0; k < 2 * NCI_COUNT(links); k++) {
        const double *flows = links[k / 2];
        const shape plan = {{12, 8, 12, k % 2 * 30},
                            .flows = {{0, flows[0], flows[1]}, {0, 0, flows[2]}}};
        const ncorr_graph *named = name(&plan, k, false);
        for (size_t unit = 0; unit < ncorr_graph_unit_count(named); unit++)
            assert_that(ncorr_table_integers(ncorr_graph_units(named), "relay")[unit] ==
                            (group_of(&plan, unit) == 1),
                        "case %zu, unit %zu", k, unit);
        assert_contains(verdict_of(named, "text"), "a chain, and the 8 in its middle");
    }
    assert_warned("though they are called weak");
    assert_warned("ambiguous");
}

TEST(confident_names_are_right_also_where_many_are_wrong)
{
    double units[2] = {0}, right[2] = {0};
    for (uint64_t seed = 0; seed < 30; seed++) {
        const shape plan = {{12, 15, 20}, .flows[0][1] = 0.5 + 0.04 * (double)seed, .spread = 0.5};
        const ncorr_graph *named = name(&plan, seed, false);
        for (size_t unit = 0; unit < ncorr_graph_unit_count(named); unit++) {
            const bool confident =
                ncorr_table_numbers(ncorr_graph_units(named), "confidence")[unit] > 0.9;
            units[confident]++;
            right[confident] += is_right(&plan, named, unit);
        }
    }
    assert_true(units[1] > units[0] / 2 && right[1] >= 0.95 * units[1] &&
                right[0] < 0.8 * units[0]);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        LISTED(the_search_finds_the_block_that_trying_all_finds),
        LISTED(a_block_of_any_shape_gets_its_names),
        LISTED(the_verdict_says_which_method_named_the_modules),
        LISTED(the_strongest_flow_names_the_modules),
        LISTED(the_middle_of_a_chain_is_marked_whichever_link_is_strongest),
        LISTED(confident_names_are_right_also_where_many_are_wrong),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

/*
 * Recovery of planted synapses by the model-averaging test. With a first seed as its argument it
 * prints the survey of docs/synapses.md, which uses 1000. Defaults are tuned only on lower seeds.
 * A second argument, such as "Osc*", picks its rows.
 */
#include "circuit.h"
#include "methods.h"

#include <stdio.h>

typedef struct scenario {
    const char *name;
    circuit plan; /* with `forward` planted or not */
    bool real;    /* 40 trains of rat-cortex-striatum are its background */
    bool faint;   /* too weak for the quick runs */
} scenario;

#define DELAYED(sd) .common_rate = 2, .common_sd = (sd), .common_delay = 0.01
#define VARIED .forward = 0.04, .scatter = 0.5

static scenario scenarios[] = {
    {"Independent", .plan = {.rate = 8, VARIED}},
    {"Delayed common input, SD 2 ms", .plan = {.rate = 6, DELAYED(0.002), VARIED}},
    {"Delayed common input, SD 5 ms", .plan = {.rate = 6, DELAYED(0.005), VARIED}},
    {"Delayed common input, SD 10 ms", .plan = {.rate = 6, DELAYED(0.01), VARIED}},
    {"Oscillation, 40 Hz", .plan = {.rate = 8, .rhythm = 40, VARIED}},
    {"Oscillation, 80 Hz", .plan = {.rate = 8, .rhythm = 80, VARIED}},
    {"Bursts", .plan = {.rate = 4, .burst = 0.5, VARIED}},
    {"Bursts, delayed common input", .plan = {.rate = 2, .burst = 0.5, DELAYED(0.003), VARIED}},
    {"Dead time 1 ms, common input",
     .plan = {.rate = 6, .common_rate = 2, .common_sd = 0.002, .dead_time = 0.001, VARIED},
     .faint = true},
    {"Dead time 0.5 ms, delayed common input",
     .plan = {.rate = 6, DELAYED(0.003), .dead_time = 0.0005, VARIED}},
    {"Excitation 0.2 and 0.05 back", .plan = {.rate = 8, .forward = 0.2, .backward = 0.05}},
    {"Excitation 0.3, bursts", .plan = {.rate = 4, .burst = 0.5, .forward = 0.3}},
    {"Real trains, delayed common input, 0.04",
     .plan = {.common_rate = 1, .common_sd = 0.004, .common_delay = 0.01, .forward = 0.04},
     .real = true, .faint = true},
    {"Inhibition 60%", .plan = {.rate = 15, .forward = -0.6}},
    {"Inhibition 60%, bursts", .plan = {.rate = 7, .forward = -0.6, .burst = 0.5}, .faint = true},
    {"Excitation 0.1, inhibition back", .plan = {.rate = 15, .forward = 0.1, .backward = -0.6}},
    {"Inhibition 20%", .plan = {.rate = 8, .forward = -0.2}, .faint = true},
    {"Excitation 0.01", .plan = {.rate = 8, .forward = 0.01}, .faint = true},
};

/* Forty of the units above 1 spike/s. */
static const trains *real_background(uint64_t seed)
{
    trains *real = NEW(trains, 1);
    *real = trains_of(read_public("rat-cortex-striatum", NULL), seed);
    size_t count = 0;
    for (size_t unit = 0; unit < real->count; unit++)
        if ((double)real->units[unit].count > real->duration) {
            const size_t place = nci_random_below(&real->random, count + 1);
            const train taken = real->units[unit];
            real->units[count++] = real->units[place];
            real->units[place] = taken;
        }
    assert_true(count >= 40);
    return real;
}

static simulated simulate(const scenario *which, uint64_t seed, size_t pairs, double seconds,
                          bool planted)
{
    circuit plan = which->plan;
    plan.seed = seed;
    plan.pairs = which->real ? 20 : pairs;
    plan.seconds = which->real ? 600 : seconds;
    plan.background = which->real ? real_background(seed) : NULL;
    plan.forward *= planted;
    plan.backward *= planted;
    return simulate_circuit(plan);
}

static void add_recovery(recovery *all, const simulated *made, method how)
{
    const recovery one =
        score_edges(made, ncorr_connections_edges(connect_by(how, made->spikes, NULL, 0)));
    all->planted += one.planted;
    all->found += one.found;
    all->false_edges += one.false_edges;
    all->covered += one.covered;
    all->ratio += one.ratio * one.found;
}

TEST(planted_synapses_and_little_else_are_found)
{
    recovery all = {0}, old = {0};
    for (size_t k = 0; k < NCI_COUNT(scenarios); k++) {
        if (scenarios[k].faint)
            continue;
        const simulated made = simulate(&scenarios[k], k, 5, 600, true);
        add_recovery(&all, &made, GLM);
        if (scenarios[k].plan.common_delay > 0)
            add_recovery(&old, &made, SYNAPSE);
    }
    print_message("%g of %g found, %g false, %g covered\n", all.found, all.planted, all.false_edges,
                  all.covered);
    assert_true(all.found >= 0.85 * all.planted && all.false_edges <= 0.05 * all.found);
    assert_true(all.covered >= 0.85 * all.found);
    assert_near(all.ratio / all.found, 1, 0.05);
    assert_true(old.false_edges > 20);
}

static uint64_t first_seed;

TEST(survey_one)
{
    enum { SEEDS = 10 };
    const scenario *which = *state;
    recovery all[METHODS] = {{0}};
    int with_edges[METHODS] = {0};
    for (uint64_t seed = first_seed; seed < first_seed + SEEDS; seed++) {
        const simulated planted = simulate(which, seed, 10, 1800, true);
        const simulated unconnected = simulate(which, seed + SEEDS, 10, 1800, false);
        for (method how = SYNAPSE; how <= GLM; how++) {
            add_recovery(&all[how], &planted, how);
            with_edges[how] += edge_count(connect_by(how, unconnected.spikes, NULL, 0)) > 0;
        }
    }
    printf("| %s | %g / %g of %g | %g / %g | %d / %d | %.2f | %.0f%% |\n", which->name,
           all[GLM].found, all[SYNAPSE].found, all[GLM].planted, all[GLM].false_edges,
           all[SYNAPSE].false_edges, with_edges[GLM], with_edges[SYNAPSE],
           all[GLM].ratio / all[GLM].found, 100 * all[GLM].covered / all[GLM].found);
}

int main(int argc, char **argv)
{
    const struct CMUnitTest tests[] = {LISTED(planted_synapses_and_little_else_are_found)};
    if (argc == 1)
        return cmocka_run_group_tests(tests, NULL, NULL);
    first_seed = strtoull(argv[1], NULL, 10);
    struct CMUnitTest rows[NCI_COUNT(scenarios)];
    for (size_t k = 0; k < NCI_COUNT(rows); k++) {
        rows[k] = (struct CMUnitTest)LISTED(survey_one);
        rows[k].name = scenarios[k].name;
        rows[k].initial_state = &scenarios[k];
    }
    if (argc > 2)
        cmocka_set_test_filter(argv[2]);
    return cmocka_run_group_tests(rows, NULL, NULL);
}

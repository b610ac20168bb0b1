/* Recovery of planted synapses. With an argument, it prints the larger survey of docs/synapses.md.
 */
#include "circuit.h"

#include <stdio.h>

typedef struct scenario {
    const char *name;
    circuit plan;
} scenario;

static scenario scenarios[] = {
    {"Independent", {.rate = 8}},
    {"Independent, bursts", {.rate = 4, .burst = 0.5}},
    {"Common input, SD 1 ms", {.rate = 6, .common_rate = 2, .common_sd = 0.001}},
    {"Common input, SD 3 ms", {.rate = 6, .common_rate = 2, .common_sd = 0.003}},
    {"Common input, SD 8 ms", {.rate = 4, .common_rate = 4, .common_sd = 0.008}},
    {"Common input, SD 1 ms, bursts",
     {.rate = 3, .burst = 0.5, .common_rate = 1, .common_sd = 0.001}},
    {"Common input, SD 2 ms, dead time 0.5 ms",
     {.rate = 6, .common_rate = 2, .common_sd = 0.002, .dead_time = 0.0005}},
    {"Common input, SD 2 ms, dead time 1 ms",
     {.rate = 6, .common_rate = 2, .common_sd = 0.002, .dead_time = 0.001}},
    {"Excitation 0.05, dead time 0.5 ms", {.rate = 8, .forward = 0.05, .dead_time = 0.0005}},
    {"Excitation 0.05", {.rate = 8, .forward = 0.05}},
    {"Excitation 0.3", {.rate = 8, .forward = 0.3}},
    {"Excitation 0.1, bursts", {.rate = 4, .forward = 0.1, .burst = 0.5}},
    {"Excitation 0.1, common input",
     {.rate = 7, .forward = 0.1, .common_rate = 1, .common_sd = 0.005}},
    {"Excitation 0.2 and 0.05 back", {.rate = 8, .forward = 0.2, .backward = 0.05}},
    {"Excitation 0.1 both ways", {.rate = 8, .forward = 0.1, .backward = 0.1}},
    {"Inhibition 60%", {.rate = 15, .forward = -0.6}},
    {"Excitation 0.1, inhibition back", {.rate = 15, .forward = 0.1, .backward = -0.6}},
};

/* Too weak for the quick runs. */
static scenario faint[] = {
    {"Excitation 0.01", {.rate = 8, .forward = 0.01}},
    {"Inhibition 20%", {.rate = 8, .forward = -0.2}},
    {"Inhibition 60%, bursts", {.rate = 7, .forward = -0.6, .burst = 0.5}},
};

static recovery run(const scenario *which, uint64_t seed, size_t pairs, double seconds)
{
    circuit plan = which->plan;
    plan.seed = seed;
    plan.pairs = pairs;
    plan.seconds = seconds;
    return recover_circuit(plan, NULL);
}

TEST(planted_synapses_and_little_else_are_found)
{
    double false_edges = 0, found = 0;
    for (size_t k = 0; k < NCI_COUNT(scenarios); k++) {
        const recovery result = run(&scenarios[k], k, 6, 600);
        assert_that(result.found == result.planted && result.false_edges <= 1,
                    "%s: %g of %g found, %g false", scenarios[k].name, result.found, result.planted,
                    result.false_edges);
        assert_that(result.planted == 0 || fabs(result.ratio - 1) < 0.1, "%s: strengths are x %g",
                    scenarios[k].name, result.ratio);
        false_edges += result.false_edges;
        found += result.found;
    }
    assert_true(false_edges <= 0.05 * (found + false_edges));
}

TEST(deconvolution_removes_what_bursts_add_to_a_strength)
{
    const circuit plan = {.pairs = 6, .seconds = 900, .rate = 4, .forward = 0.2, .burst = 0.6};
    ncorr_synapse_options options;
    ncorr_synapse_options_init(&options, sizeof options);
    assert_true(recover_circuit(plan, &options).worst_error < 0.1);
    options.deconvolution = NCORR_DECONVOLVE_NONE;
    assert_true(recover_circuit(plan, &options).worst_error > 0.2);
    /* The added spikes start no bursts here, so dividing by the target's pattern sharpens them. */
    options.deconvolution = NCORR_DECONVOLVE_BOTH;
    assert_true(recover_circuit(plan, &options).ratio > 1.5);
}

TEST(the_baseline_alone_takes_common_input_for_synapses)
{
    const circuit plan = {
        .pairs = 3, .seconds = 600, .rate = 6, .common_rate = 2, .common_sd = 0.002};
    ncorr_synapse_options options;
    ncorr_synapse_options_init(&options, sizeof options);
    assert_near(recover_circuit(plan, &options).false_edges, 0, 0);
    options.inner_threshold = options.outer_threshold = options.centre_threshold = INFINITY;
    assert_true(recover_circuit(plan, &options).false_edges >= 15);
}

TEST(survey_one)
{
    const scenario *which = *state;
    recovery all = {0};
    for (uint64_t seed = 100; seed < 105; seed++) {
        const recovery one = run(which, seed, 10, 1800);
        all.planted += one.planted;
        all.found += one.found;
        all.false_edges += one.false_edges;
        all.ratio += one.ratio * one.found;
        all.worst_error = fmax(all.worst_error, one.worst_error);
    }
    printf("| %s | %g of %g | %g | %s |\n", which->name, all.found, all.planted, all.false_edges,
           all.found > 0 ? text_of("%.2f | %.0f%%", all.ratio / all.found, 100 * all.worst_error)
                         : "|");
}

static int survey(void)
{
    struct CMUnitTest rows[NCI_COUNT(scenarios) + NCI_COUNT(faint)];
    for (size_t k = 0; k < NCI_COUNT(rows); k++) {
        rows[k] = (struct CMUnitTest)LISTED(survey_one);
        rows[k].initial_state =
            k < NCI_COUNT(scenarios) ? &scenarios[k] : &faint[k - NCI_COUNT(scenarios)];
    }
    return cmocka_run_group_tests(rows, NULL, NULL);
}

int main(int argc, __attribute__((unused)) char **argv)
{
    const struct CMUnitTest tests[] = {
        LISTED(planted_synapses_and_little_else_are_found),
        LISTED(deconvolution_removes_what_bursts_add_to_a_strength),
        LISTED(the_baseline_alone_takes_common_input_for_synapses),
    };
    return argc > 1 ? survey() : cmocka_run_group_tests(tests, NULL, NULL);
}

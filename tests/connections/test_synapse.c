#include "circuit.h"

#include <neurocorr/io.h>
#include <neurocorr/model.h>
#include <string.h>

static const ncorr_connections *detect(const ncorr_spikes *spikes, const ncorr_trials *trials,
                                       const ncorr_synapse_options *options)
{
    ncorr_connections *connections = NULL;
    assert_ok(ncorr_connections_by_synapse(context, spikes, trials, options, &connections));
    return keep(connections);
}

static ncorr_synapse_options defaults(void)
{
    ncorr_synapse_options options;
    ncorr_synapse_options_init(&options, sizeof options);
    return options;
}

static double cell(const ncorr_table *table, const char *column, size_t row)
{
    return ncorr_table_numbers(table, column)[row];
}

TEST(the_public_network_is_recovered)
{
    ncorr_spikes *spikes = NULL;
    ncorr_table *truth = NULL;
    assert_ok(ncorr_spikes_read(context, data_path("known-synapses"), NULL, &spikes));
    const ncorr_connections *found = detect(keep(spikes), NULL, NULL);
    assert_ok(ncorr_table_read(context, data_path("known-synapses/true_edges.csv"), &truth));
    const ncorr_table *edges = ncorr_connections_edges(found);
    const double real = (double)ncorr_table_row_count(keep(truth));
    const double called = (double)ncorr_table_row_count(edges), pairs = 20 * 19;
    double hits = 0;
    for (size_t k = 0; k < ncorr_table_row_count(edges); k++)
        for (size_t t = 0; t < ncorr_table_row_count(truth); t++)
            hits += cell(edges, "source", k) == cell(truth, "source", t) &&
                    cell(edges, "target", k) == cell(truth, "target", t) &&
                    cell(edges, "sign", k) == 1;
    const double matthews =
        (hits * pairs - real * called) / sqrt(real * called * (pairs - real) * (pairs - called));
    print_message("%g of %g found, %g false: %.3f\n", hits, real, called - hits, matthews);
    assert_true(matthews >= 0.85);
}

/* Refractory, tuned units with a shared gain, and sharp and broad synchrony between some. */
TEST(connections_are_told_from_synchrony_in_a_simulated_recording)
{
    ncorr_simulation_options options;
    ncorr_simulation_options_init(&options, sizeof options);
    options.module_strength = 0;
    ncorr_spikes *spikes = NULL;
    ncorr_table *links = NULL;
    assert_ok(ncorr_spikes_simulate(context, &options, &spikes, NULL, &links));
    const ncorr_connections *found = detect(keep(spikes), NULL, NULL);
    const ncorr_table *edges = ncorr_connections_edges(found),
                      *tests = ncorr_connections_tests(found);
    double planted = 0, hits = 0, flagged = 0;
    keep(links);
    for (size_t link = 0; link < ncorr_table_row_count(links); link++) {
        if (strcmp(ncorr_table_texts(links, "kind")[link], "connection") != 0)
            continue;
        planted++;
        for (size_t k = 0; k < ncorr_table_row_count(edges); k++)
            hits += cell(edges, "source", k) == cell(links, "source", link) &&
                    cell(edges, "target", k) == cell(links, "target", link) &&
                    cell(edges, "sign", k) == 1;
    }
    for (size_t k = 0; k < ncorr_table_row_count(tests); k++)
        flagged += cell(tests, "duplicate", k) / 2;
    const double called = (double)ncorr_table_row_count(edges);
    print_message("%g of %g found, %g false, %g flagged\n", hits, planted, called - hits, flagged);
    assert_true(hits >= 0.95 * planted && hits >= 0.9 * called);
    assert_near(flagged, 0, 0);
}

/* Unit 0 fires every second. Unit 1 fires once at each bin's lag, and `extra` more times at 2 ms.
 */
static ncorr_spikes *flat_histogram_with_peak(int64_t extra)
{
    enum { REACH = 100, BINS = 2 * REACH + 1 };
    const size_t count = 2 * (size_t)(BINS + extra);
    int64_t *samples = NEW(int64_t, count), *units = NEW(int64_t, count);
    for (int64_t k = 0; k < BINS + extra; k++) {
        samples[2 * k] = 30000 * (k + 1);
        samples[2 * k + 1] = samples[2 * k] + 12 * (k < BINS ? k - REACH : 5);
        units[2 * k + 1] = 1;
    }
    return spikes_from_samples(samples, units, count, 30000);
}

TEST(a_built_histogram_gives_the_closed_form)
{
    enum { EXTRA = 20 };
    double total = -0.6, leak = -0.6;
    for (int k = -75; k <= 75; k++) {
        total += exp(-k * k / (2.0 * 25 * 25));
        leak += k >= 2 - 5 && k <= 15 - 5 ? exp(-k * k / (2.0 * 25 * 25)) : 0;
    }
    const double mean = 14 + EXTRA * leak / total;
    double mass = exp(-mean), mid_p = 0;
    for (int k = 1; k < 200; k++) {
        mass *= mean / k;
        mid_p += k > 14 + EXTRA ? mass : k == 14 + EXTRA ? mass / 2 : 0;
    }
    ncorr_synapse_options options = defaults();
    options.range = 0;
    options.inner_threshold = INFINITY;
    const ncorr_connections *found = detect(flat_histogram_with_peak(EXTRA), NULL, &options);
    const ncorr_table *edges = ncorr_connections_edges(found);
    assert_int_equal(ncorr_table_row_count(edges), 1);
    assert_near(cell(edges, "source", 0), 0, 0);
    assert_near(cell(edges, "lag", 0), 0.002, 1e-12);
    assert_near(cell(edges, "observed", 0), 14 + EXTRA, 0);
    assert_near(cell(edges, "expected", 0), mean, 1e-9);
    assert_near(cell(edges, "p", 0) / (2 * mid_p), 1, 1e-9);
    assert_near(cell(edges, "strength", 0), EXTRA / (201.0 + EXTRA), 1e-9);
}

TEST(double_counted_spikes_are_flagged_and_never_an_edge)
{
    const circuit plan = {.pairs = 1, .seconds = 300, .rate = 5, .burst = 0.5};
    size_t length = 0;
    const int64_t *times = ncorr_spikes_train(simulate_circuit(plan).spikes, 0, &length);
    const int64_t shifts[] = {4, 0, -4, 15};
    for (size_t s = 0; s < NCI_COUNT(shifts); s++) {
        int64_t *samples = NEW(int64_t, 2 * length), *units = NEW(int64_t, 2 * length);
        for (size_t k = 0; k < length; k++) {
            samples[k] = times[k];
            /* In the later cases, only every fifth spike is shared. */
            samples[length + k] = times[k] + (s > 1 && k % 5 ? 77777 : shifts[s]);
            units[length + k] = 1;
        }
        ncorr_synapse_options options = defaults();
        options.fdr = 1;
        const ncorr_connections *found =
            detect(spikes_from_samples(samples, units, 2 * length, 30000), NULL, &options);
        assert_all_near(ncorr_table_numbers(ncorr_connections_tests(found), "duplicate"),
                        ((double[]){1, 1}), 2, 0);
        assert_int_equal(ncorr_table_row_count(ncorr_connections_edges(found)), 0);
    }
}

TEST(common_input_is_a_shadow_and_no_duplicate)
{
    const circuit plan = {
        .pairs = 1, .seconds = 900, .rate = 4, .common_rate = 4, .common_sd = 0.002};
    const ncorr_table *tests =
        ncorr_connections_tests(detect(simulate_circuit(plan).spikes, NULL, NULL));
    assert_all_near(ncorr_table_numbers(tests, "shadow"), ((double[]){1, 1}), 2, 0);
    assert_all_near(ncorr_table_numbers(tests, "duplicate"), ((double[]){0, 0}), 2, 0);
}

TEST(p_values_of_independent_bursting_units_are_not_too_small)
{
    const circuit plan = {.pairs = 20, .seconds = 200, .rate = 5, .burst = 0.6};
    const ncorr_table *tests =
        ncorr_connections_tests(detect(simulate_circuit(plan).spikes, NULL, NULL));
    double small = 0;
    for (size_t k = 0; k < ncorr_table_row_count(tests); k++)
        small += cell(tests, "p", k) < 0.05;
    assert_in_range(small, 1, 0.05 * 40 * 39);
}

TEST(a_strength_has_the_sign_of_its_test)
{
    const circuit plan = {.pairs = 10,
                          .seconds = 200,
                          .rate = 15,
                          .forward = -0.8,
                          .common_rate = 2,
                          .common_sd = 0.0007};
    const ncorr_table *tests =
        ncorr_connections_tests(detect(simulate_circuit(plan).spikes, NULL, NULL));
    for (size_t k = 0; k < ncorr_table_row_count(tests); k++)
        assert_true(cell(tests, "sign", k) * cell(tests, "strength", k) >= 0);
}

TEST(trials_limit_the_spikes_and_a_silent_unit_is_untested)
{
    const ncorr_spikes *spikes = flat_histogram_with_peak(40);
    ncorr_trials *trials = NULL;
    assert_ok(ncorr_trials_create(context, (double[]){0.5, 211.5}, (double[]){201.5, 300}, NULL, 2,
                                  &trials));
    const ncorr_table *tests = ncorr_connections_tests(detect(spikes, keep(trials), NULL));
    assert_near(cell(tests, "strength", 0), 30.0 / 231, 1e-9);
    assert_ok(ncorr_trials_create(context, (double[]){0.99}, (double[]){1.01}, NULL, 1, &trials));
    tests = ncorr_connections_tests(detect(spikes, keep(trials), NULL));
    assert_near(cell(tests, "p", 0), NAN, 0);
    assert_near(cell(tests, "strength", 1), NAN, 0);
}

static const ncorr_spikes *independent_units_in_steps(int64_t step)
{
    enum { COUNT = 60000 };
    int64_t *samples = NEW(int64_t, COUNT), *units = NEW(int64_t, COUNT);
    nci_random random = nci_random_stream(3, 0);
    for (int64_t k = 0; k < COUNT; k++) {
        samples[k] = 7 + (int64_t)nci_random_below(&random, 30000 * 600) / step * step;
        units[k] = k % 3;
    }
    return spikes_from_samples(samples, units, COUNT, 30000);
}

TEST(coarse_times_widen_the_bins_or_are_refused)
{
    const int64_t steps[] = {5, 8, 15, 30};
    for (size_t k = 0; k < NCI_COUNT(steps); k++) {
        const ncorr_connections *found = detect(independent_units_in_steps(steps[k]), NULL, NULL);
        assert_int_equal(ncorr_table_row_count(ncorr_connections_edges(found)), 0);
    }
    assert_warned("the bins are 0.001 s wide");
    ncorr_connections *none = NULL;
    assert_fails(
        ncorr_connections_by_synapse(context, independent_units_in_steps(150), NULL, NULL, &none),
        NCORR_ERROR_DATA, "steps of 0.005 s");
}

TEST(threads_and_cpu_levels_agree)
{
    const circuit plan = {.pairs = 20, .seconds = 60, .rate = 8, .forward = 0.2, .burst = 0.3};
    const ncorr_spikes *spikes = simulate_circuit(plan).spikes;
    const ncorr_table *first = ncorr_connections_tests(detect(spikes, NULL, NULL));
    const size_t threads[] = {1, 2, 8};
    FOR_EACH_CPU_LEVEL
    for (size_t k = 0; k < NCI_COUNT(threads); k++) {
        assert_ok(ncorr_context_set_threads(context, threads[k]));
        const ncorr_table *again = ncorr_connections_tests(detect(spikes, NULL, NULL));
        for (size_t c = 0; c < ncorr_table_column_count(first); c++) {
            const char *name = ncorr_table_column_name(first, c);
            assert_all_near(ncorr_table_numbers(again, name), ncorr_table_numbers(first, name),
                            40 * 39, 0);
        }
    }
}

static ncorr_status pipeline(void *spikes)
{
    ncorr_connections *found = NULL;
    const ncorr_status status = ncorr_connections_by_synapse(context, spikes, NULL, NULL, &found);
    ncorr_connections_free(found);
    return status;
}

TEST(faults_leak_nothing)
{
    assert_survives_faults(pipeline, flat_histogram_with_peak(20));
}

#define FIELD(name)                                  \
    {                                                \
#name, offsetof(ncorr_synapse_options, name) \
    }

TEST(any_value_of_an_option_works_or_is_refused)
{
    const struct {
        const char *name;
        size_t offset;
    } fields[] = {FIELD(bin_width),
                  FIELD(first_lag),
                  FIELD(last_lag),
                  FIELD(range),
                  FIELD(margin),
                  FIELD(baseline_sd),
                  FIELD(baseline_cut),
                  FIELD(hollow),
                  FIELD(inner_threshold),
                  FIELD(outer_threshold),
                  FIELD(centre_threshold),
                  FIELD(tail_threshold),
                  FIELD(hole_share),
                  FIELD(clear_p),
                  FIELD(duplicate_lag),
                  FIELD(duplicate_share),
                  FIELD(duplicate_spill),
                  FIELD(spectrum_floor),
                  FIELD(fdr)};
    const double values[] = {NAN, -1, 0, 1e-9, 0.0004, 0.002, 0.01, 0.1, 2, 1e300, INFINITY};
    const ncorr_spikes *spikes = flat_histogram_with_peak(20);
    for (size_t f = 0; f < NCI_COUNT(fields); f++)
        for (size_t v = 0; v < NCI_COUNT(values); v++) {
            ncorr_synapse_options options = defaults();
            *(double *)((char *)&options + fields[f].offset) = values[v];
            ncorr_connections *found = NULL;
            const ncorr_status status =
                ncorr_connections_by_synapse(context, spikes, NULL, &options, &found);
            ncorr_connections_free(found);
            if (isnan(values[v]))
                assert_fails(status, NCORR_ERROR_ARGUMENT, fields[f].name);
            assert_true(status == NCORR_OK || status == NCORR_ERROR_ARGUMENT ||
                        status == NCORR_ERROR_DATA);
        }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        LISTED(the_public_network_is_recovered),
        LISTED(connections_are_told_from_synchrony_in_a_simulated_recording),
        LISTED(a_built_histogram_gives_the_closed_form),
        LISTED(double_counted_spikes_are_flagged_and_never_an_edge),
        LISTED(common_input_is_a_shadow_and_no_duplicate),
        LISTED(p_values_of_independent_bursting_units_are_not_too_small),
        LISTED(a_strength_has_the_sign_of_its_test),
        LISTED(trials_limit_the_spikes_and_a_silent_unit_is_untested),
        LISTED(coarse_times_widen_the_bins_or_are_refused),
        LISTED(threads_and_cpu_levels_agree),
        LISTED(faults_leak_nothing),
        LISTED(any_value_of_an_option_works_or_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

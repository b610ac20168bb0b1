/* The flank test against its definition, applied directly to stored correlograms. */
#include "numeric/moments.h"
#include "support/support.h"

#include <neurocorr/neurocorr.h>
#include <string.h>

enum { UNITS = 30, LAGS = 201 };

static const ncorr_connections *run(const ncorr_spikes *spikes, const ncorr_trials *trials)
{
    ncorr_connections *found = NULL;
    assert_ok(ncorr_connections_by_flank(context, spikes, trials, NULL, &found));
    return keep(found);
}

static const double *pooled_correlograms(const ncorr_spikes *spikes, const ncorr_trials *trials)
{
    ncorr_trials *pooled = NULL;
    ncorr_ccg *ccg = NULL;
    ncorr_ccg_options options;
    ncorr_ccg_options_init(&options, sizeof options);
    options.clip = 1;
    options.scale = NCORR_SCALE_PER_SPIKE;
    assert_ok(ncorr_trials_from_table(context, ncorr_trials_table(trials), "", &pooled));
    assert_ok(ncorr_ccg_compute(context, spikes, keep(pooled), &options, &ccg));
    return ncorr_ccg_values(keep(ccg));
}

TEST(tests_edges_and_counts_follow_the_definition)
{
    ncorr_simulation_options options;
    ncorr_simulation_options_init(&options, sizeof options);
    options.unit_count = UNITS;
    ncorr_spikes *spikes = NULL;
    ncorr_trials *trials = NULL;
    assert_ok(ncorr_spikes_simulate(context, &options, &spikes, &trials, NULL));
    const double *all = pooled_correlograms(keep(spikes), keep(trials));
    const ncorr_connections *found = run(spikes, trials);
    const ncorr_table *tests = ncorr_connections_tests(found);
    assert_int_equal(ncorr_table_row_count(tests), UNITS * (UNITS - 1));

    int64_t beyond[2][7] = {{0}};
    for (size_t row = 0; row < UNITS * (UNITS - 1); row++) {
        const double *ccg = all + (ncorr_table_integers(tests, "source")[row] * UNITS +
                                   ncorr_table_integers(tests, "target")[row]) *
                                      LAGS;
        const double sign = ncorr_table_numbers(tests, "sign")[row];
        double flanks[102];
        memcpy(flanks, ccg, 51 * sizeof *flanks);
        memcpy(flanks + 51, ccg + 150, 51 * sizeof *flanks);
        int peak = 0;
        for (int k = 0; k < LAGS; k++)
            peak = sign * ccg[k] > sign * ccg[peak] ? k : peak;
        const double z =
            (ccg[peak] - nci_mean(flanks, 102)) / nci_standard_deviation(flanks, 102, 1);
        assert_near(ncorr_table_numbers(tests, "lag")[row], (peak - 100) / 1000.0, 1e-12);
        assert_near(ncorr_table_numbers(tests, "strength")[row], ccg[peak], 0);
        assert_near(ncorr_table_numbers(tests, "z")[row], z, 1e-9);
        for (int k = 0; k < 7; k++)
            beyond[sign < 0][k] += peak <= 110 && sign * z > k + 1;
    }
    assert_memory_equal(ncorr_table_integers(ncorr_connections_beyond_sds(found), "peaks"),
                        beyond[0], sizeof beyond[0]);
    assert_memory_equal(ncorr_table_integers(ncorr_connections_beyond_sds(found), "troughs"),
                        beyond[1], sizeof beyond[1]);
    assert_int_equal(ncorr_table_row_count(ncorr_connections_edges(found)),
                     beyond[0][6] + beyond[1][6]);
    assert_true(beyond[0][6] >= 5);
}

/* Unit 5 repeats each spike of unit 8 after 3 to 6 ms, evenly, or else always after 4 ms. */
static ncorr_spikes *follower(size_t pairs, uint64_t mean_gap, uint64_t delays)
{
    nci_random random = nci_random_stream(1, 0);
    int64_t *samples = NEW(int64_t, 2 * pairs), *units = NEW(int64_t, 2 * pairs), now = 0;
    for (size_t k = 0; k < pairs; k++) {
        now += (int64_t)(mean_gap / 2 + nci_random_below(&random, mean_gap));
        samples[2 * k] = now;
        samples[2 * k + 1] = now + (delays > 1 ? 3 + (int64_t)(k % delays) : 4);
        units[2 * k] = 8;
        units[2 * k + 1] = 5;
    }
    return spikes_from_samples(samples, units, 2 * pairs, 1000);
}

TEST(a_peak_has_its_direction_efficacy_and_width)
{
    const ncorr_table *edges = ncorr_connections_edges(run(follower(20000, 120, 4), NULL));
    const double *signs = ncorr_table_numbers(edges, "sign");
    assert_true(ncorr_table_row_count(edges) >= 1);
    const size_t peak = signs[0] < 0;
    assert_int_equal(ncorr_table_integers(edges, "source")[peak], 8);
    /* A quarter of the spikes at each lag, less about 1 / 25 for jitter. */
    assert_near(ncorr_table_numbers(edges, "strength")[peak], 0.25 - 0.03, 0.01);
    assert_near(ncorr_table_numbers(edges, "width")[peak], 0.004, 0.0003);
}

TEST(empty_flanks_make_no_edge)
{
    const ncorr_connections *found = run(follower(100, 1000, 1), NULL);
    assert_int_equal(ncorr_table_row_count(ncorr_connections_edges(found)), 0);
    assert_true(isnan(*ncorr_table_numbers(ncorr_connections_tests(found), "p")));
}

static ncorr_status test_and_free(void *data)
{
    NCI_AUTO ncorr_connections *found = NULL;
    return ncorr_connections_by_flank(context, data, NULL, NULL, &found);
}

TEST(bad_options_and_faults_give_a_status)
{
    ncorr_spikes *spikes = follower(300, 60, 1);
    ncorr_connections *found = NULL;
    ncorr_graph *graph = NULL;
    ncorr_flank_options options;
    ncorr_flank_options_init(&options, sizeof options);
    options.flank_lag = 0.2;
    assert_fails(ncorr_connections_by_flank(context, spikes, NULL, &options, &found),
                 NCORR_ERROR_ARGUMENT, "must ascend");
    assert_fails(ncorr_graph_from_connections(context, run(spikes, NULL), NCORR_WEIGHTS_Z, &graph),
                 NCORR_ERROR_ARGUMENT, "jitter test");
    assert_survives_faults(test_and_free, spikes);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        LISTED(tests_edges_and_counts_follow_the_definition),
        LISTED(a_peak_has_its_direction_efficacy_and_width),
        LISTED(empty_flanks_make_no_edge),
        LISTED(bad_options_and_faults_give_a_status),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

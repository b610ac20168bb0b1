#include "numeric/distributions.h"
#include "support/trains.h"

#include <neurocorr/response.h>

static const ncorr_table *test_units(const ncorr_spikes *spikes, const ncorr_trials *trials)
{
    ncorr_table *table = NULL;
    assert_ok(ncorr_response_test(context, spikes, trials, NULL, &table));
    return keep(table);
}

static double responsive_share(const ncorr_table *table)
{
    double count = 0;
    for (size_t unit = 0; unit < ncorr_table_row_count(table); unit++)
        count += ncorr_table_numbers(table, "responsive")[unit];
    return count / (double)ncorr_table_row_count(table);
}

TEST(two_halves_give_the_sign_test_in_its_normal_form)
{
    trains all = poisson_trains(0, 1, 0, 0);
    for (int trial = 0; trial < 25; trial++)
        add_spike(&all.units[0], trial + (trial < 20 ? 0.005 : 0.025));
    const ncorr_table *table = test_units(sampled(&all), periodic_trials(25, 1, 0.03, 1));
    assert_near(first_number(table, "p_time"), 2 * nci_normal_above((20 - 5) / sqrt(25)), 1e-12);
    assert_near(first_number(table, "p_condition"), NAN, 0);
}

TEST(transients_pauses_and_tuning_are_responses)
{
    trains all = poisson_trains(1, 5, 10, 200);
    all.units[4].count = 0;
    size_t kept = 0;
    for (size_t k = 0; k < all.units[1].count; k++)
        if (fabs(fmod(all.units[1].times[k], 1) - 0.2) > 0.05)
            all.units[1].times[kept++] = all.units[1].times[k];
    all.units[1].count = kept;
    for (int trial = 0; trial < 200; trial++) {
        if (trial % 3 == 0)
            add_spike(&all.units[0], trial + 0.07 + 0.002 * nci_random_normal(&all.random));
        for (int k = 0; k < (trial % 4 == 1 ? 4 : 0); k++)
            add_spike(&all.units[2], trial + nci_random_uniform(&all.random));
    }
    const ncorr_table *table = test_units(sampled(&all), periodic_trials(200, 1, 1, 4));
    assert_all_near(ncorr_table_numbers(table, "responsive"), ((double[]){1, 1, 1, 0, 0}), 5, 0);
    assert_near(ncorr_table_numbers(table, "p_condition")[2], 1 / 400.0, 1e-12);
    assert_near(ncorr_table_numbers(table, "p")[4], 1, 0);
}

/* 5% of 600 units, and three standard errors. */
#define MOST_BY_CHANCE 0.077

TEST(bursts_drift_and_overlap_are_no_responses)
{
    trains all = poisson_trains(2, 200, 3, 100);
    for (size_t unit = 0; unit < 200; unit++) {
        add_clumps(&all, add_unit(&all), 1 + unit, 6, 0.004);
        train *drifting = add_unit(&all);
        for (size_t k = 0; k < 500; k++)
            add_spike(drifting, 100 * sqrt(nci_random_uniform(&all.random)));
    }
    const ncorr_spikes *spikes = sampled(&all);
    double starts[97], stops[97];
    int64_t blocks[97];
    for (int k = 0; k < 97; k++) {
        stops[k] = (starts[k] = k) + 0.7;
        blocks[k] = k / 25;
    }
    ncorr_trials *blocked = NULL;
    assert_ok(ncorr_trials_create(context, starts, stops, blocks, 97, &blocked));
    assert_true(responsive_share(test_units(spikes, keep(blocked))) < MOST_BY_CHANCE);
    assert_true(responsive_share(test_units(spikes, periodic_trials(100, 1, 1, 8))) <
                MOST_BY_CHANCE);
    assert_true(responsive_share(test_units(spikes, periodic_trials(900, 0.1, 1, 2))) <
                MOST_BY_CHANCE);
    assert_warned("overlap");
}

TEST(real_units_respond_to_their_stimulus_and_not_to_made_up_trials)
{
    ncorr_trials *trials = NULL;
    const ncorr_spikes *gratings = read_public("allen-gratings", &trials);
    assert_true(responsive_share(test_units(gratings, trials)) > 0.9);
    const ncorr_table *unrelated =
        test_units(read_public("rat-cortex-striatum", NULL), periodic_trials(400, 1.37, 1, 5));
    assert_true(responsive_share(unrelated) < 0.09);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        LISTED(two_halves_give_the_sign_test_in_its_normal_form),
        LISTED(transients_pauses_and_tuning_are_responses),
        LISTED(bursts_drift_and_overlap_are_no_responses),
        LISTED(real_units_respond_to_their_stimulus_and_not_to_made_up_trials),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

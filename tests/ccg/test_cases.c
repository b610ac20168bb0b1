/* Small inputs of kinds that are easily got wrong. Times are samples at 30 kHz. */
#include "ccg/oracle.h"

#include <neurocorr/graph.h>

#define TRAIN(...) ((nci_train){(int64_t[]){__VA_ARGS__}, NCI_COUNT(((int64_t[]){__VA_ARGS__}))})

static ncorr_spikes *pair_at(nci_train a, nci_train b, double rate, int64_t offset)
{
    int64_t *samples = NEW(int64_t, a.count + b.count);
    for (size_t k = 0; k < a.count + b.count; k++)
        samples[k] = offset + (k < a.count ? a.ticks[k] : b.ticks[k - a.count]);
    const ncorr_spike_arrays arrays = {.size = sizeof arrays,
                                       .spike_count = a.count + b.count,
                                       .samples = samples,
                                       .sample_rate = rate,
                                       .train_lengths =
                                           (int64_t[]){(int64_t)a.count, (int64_t)b.count},
                                       .unit_count = 2};
    ncorr_spikes *spikes = NULL;
    assert_ok(ncorr_spikes_create(context, &arrays, &spikes));
    return keep(spikes);
}

static ncorr_spikes *pair_of(nci_train a, nci_train b)
{
    return pair_at(a, b, RATE, 0);
}

static nci_train every(int64_t step, size_t count)
{
    int64_t *ticks = NEW(int64_t, count);
    for (size_t k = 0; k < count; k++)
        ticks[k] = (int64_t)k * step;
    return (nci_train){ticks, count};
}

static ncorr_ccg_options histogram(double max_lag)
{
    ncorr_ccg_options options = default_options();
    options.binning = NCORR_BINNING_CENTRED;
    options.max_lag = max_lag;
    return options;
}

static const ncorr_ccg *compute(const ncorr_spikes *spikes, const ncorr_trials *trials,
                                ncorr_ccg_options options)
{
    ncorr_ccg *ccg = NULL;
    assert_ok(ncorr_ccg_compute(context, spikes, trials, &options, &ccg));
    return keep(ccg);
}

/* Points at lag 0. */
static const double *of_pair(const ncorr_ccg *ccg, size_t row, size_t column)
{
    const size_t lags = ncorr_ccg_lag_count(ccg);
    return ncorr_ccg_values(ccg) + (row * ncorr_ccg_column_count(ccg) + column) * lags + lags / 2;
}

static const ncorr_trials *trials_of(const double *starts, double length, size_t count)
{
    double *stops = NEW(double, count);
    for (size_t k = 0; k < count; k++)
        stops[k] = starts[k] + length;
    ncorr_trials *trials = NULL;
    assert_ok(ncorr_trials_create(context, starts, stops, NULL, count, &trials));
    return keep(trials);
}

TEST(the_unit_that_leads_has_the_positive_lag_and_weight)
{
    const ncorr_spikes *spikes = pair_of(TRAIN(3000), TRAIN(3060));
    const ncorr_ccg *ccg = compute(spikes, NULL, histogram(0.003));
    assert_all_near(of_pair(ccg, 0, 1) - 3, ((double[]){0, 0, 0, 0, 0, 1, 0}), 7, 0);
    assert_near(ncorr_ccg_lags(ccg)[5], 0.002, 0);
    ncorr_graph *graph = NULL;
    assert_ok(ncorr_graph_compute(context, spikes, NULL, NULL, &graph));
    const double *weights = ncorr_graph_weights(keep(graph));
    assert_true(weights[1] > 0 && weights[2] == -weights[1]);
}

TEST(ties_are_shared_so_that_the_orders_mirror)
{
    const ncorr_ccg *ccg =
        compute(pair_of(TRAIN(300), TRAIN(300, 315, 330)), NULL, histogram(0.001));
    assert_all_near(of_pair(ccg, 0, 1) - 1, ((double[]){0, 1.5, 1.5}), 3, 0);
    assert_all_near(of_pair(ccg, 1, 0) - 1, ((double[]){1.5, 1.5, 0}), 3, 0);
}

TEST(simultaneous_spikes_count_in_both_orders_but_never_with_themselves)
{
    const ncorr_ccg *ccg = compute(pair_of(TRAIN(5000, 100), TRAIN(100, 5000)), NULL, histogram(0));
    assert_all_near(ncorr_ccg_values(ccg), ((double[]){0, 2, 2, 0}), 4, 0);
    ccg = compute(pair_of(TRAIN(100, 100, 105), TRAIN(0)), NULL, histogram(0.05));
    assert_near(*of_pair(ccg, 0, 0), 6, 0);
}

TEST(every_bin_is_equally_wide)
{
    const ncorr_ccg *ccg = compute(pair_of(TRAIN(1000), every(1, 2001)), NULL, histogram(0.01));
    for (int lag = -10; lag <= 10; lag++)
        assert_near(of_pair(ccg, 0, 1)[lag], 30, 0);
}

TEST(the_outer_edges_equal_brute_force_on_every_path)
{
    const nci_train around =
        TRAIN(-316, -315, -314, -301, -300, -299, 299, 300, 301, 314, 315, 316);
    const recording data = {.spikes = pair_of(TRAIN(0), around),
                            .stretches = &(nci_interval){-316, 317},
                            .stretch_count = 1};
    ncorr_ccg_options options = histogram(0.01);
    options.scale = NCORR_SCALE_COUNTS;
    for (options.binning = NCORR_BINNING_CENTRED; options.binning <= NCORR_BINNING_EDGE;
         options.binning++) {
        const size_t lags = options.binning == NCORR_BINNING_EDGE ? 20 : 21;
        const double *expected = histogram_oracle(&data, &options);
        assert_near(expected[lags], lags == 20 ? 2 : 4.5, 0);
        FOR_EACH_CPU_LEVEL
        {
            assert_all_near(engine_values(&data, &options, NCI_PATH_SPARSE, false), expected,
                            4 * lags, 0);
            assert_all_near(engine_values(&data, &options, NCI_PATH_SPECTRAL, false), expected,
                            4 * lags, 0);
        }
    }
}

TEST(the_lag_axis_is_the_one_really_used)
{
    ncorr_ccg_options options = histogram(0.3);
    options.bin_width = 0.1;
    const ncorr_spikes *spikes = pair_of(TRAIN(0), TRAIN(1));
    assert_int_equal(ncorr_ccg_lag_count(compute(spikes, NULL, options)), 7);
    const ncorr_ccg *fine = compute(spikes, NULL, histogram(0.5));
    assert_int_equal(ncorr_ccg_lag_count(fine), 1001);
    assert_near(ncorr_ccg_lags(fine)[500], 0, 0);
    const ncorr_ccg *odd = compute(pair_at(TRAIN(0), TRAIN(1), 29999.9, 0), NULL, histogram(0.05));
    assert_near(ncorr_ccg_bin_width(odd), 30 / 29999.9, 0);
    assert_int_equal(ncorr_ccg_lag_count(odd), 101);
}

TEST(the_clocks_offset_changes_nothing)
{
    const nci_train a = TRAIN(10, 400, 415, 2000, 31000, 31900),
                    b = TRAIN(25, 460, 1985, 30030, 31915);
    const double offsets[] = {0, 86400, 1.8e9, -5};
    const ncorr_ccg *first[3] = {NULL};
    for (size_t k = 0; k < NCI_COUNT(offsets); k++) {
        const ncorr_spikes *spikes = pair_at(a, b, RATE, (int64_t)(offsets[k] * RATE));
        const ncorr_trials *trials = trials_of((double[]){offsets[k], offsets[k] + 1}, 0.1, 2);
        const ncorr_ccg *moved[] = {compute(spikes, NULL, histogram(0.1)),
                                    compute(spikes, NULL, default_options()),
                                    compute(spikes, trials, default_options())};
        for (size_t kind = 0; kind < 3; kind++) {
            first[kind] = k == 0 ? moved[kind] : first[kind];
            assert_all_near(ncorr_ccg_values(moved[kind]), ncorr_ccg_values(first[kind]), 4 * 201,
                            0);
        }
    }
}

TEST(dense_trains_give_the_closed_form_on_any_number_of_threads)
{
    const size_t count = 100000, threads[] = {1, 2, 8};
    const ncorr_spikes *spikes = pair_of(every(3, count), every(3, count));
    for (size_t k = 0; k < NCI_COUNT(threads); k++) {
        assert_ok(ncorr_context_set_threads(context, threads[k]));
        const double *counts = of_pair(compute(spikes, NULL, histogram(0.005)), 0, 1);
        /* Ten differences a bin, and one of d steps occurs count - |d| times. */
        assert_near(counts[0], 10 * (double)count - 25, 0);
        for (int lag = 1; lag <= 5; lag++)
            assert_near(counts[-lag], 10 * ((double)count - 10 * lag), 0);
    }
}

TEST(a_silent_unit_or_trial_keeps_its_place)
{
    const ncorr_spikes *spikes = pair_of(TRAIN(30, 90), every(1, 0));
    const ncorr_trials *trials = trials_of((double[]){0, 1}, 0.2, 2);
    ncorr_ccg_options options = default_options();
    for (options.scale = NCORR_SCALE_COUNTS; options.scale <= NCORR_SCALE_CONDITIONAL_RATE;
         options.scale++) {
        const ncorr_ccg *ccg = compute(spikes, trials, options);
        assert_true(isfinite(*of_pair(ccg, 0, 0)));
        assert_near(*of_pair(ccg, 0, 1), options.scale == NCORR_SCALE_COUNTS ? 0 : NAN, 0);
    }
}

TEST(a_short_last_window_spreads_over_its_own_bins)
{
    ncorr_ccg_options options = default_options();
    options.term = NCORR_TERM_JITTERED;
    options.jitter = NCORR_JITTER_INTERVAL;
    options.scale = NCORR_SCALE_COUNTS;
    const ncorr_ccg *ccg = compute(pair_of(TRAIN(59 * 30, 1800), TRAIN(0)),
                                   trials_of((double[]){0}, 0.06, 1), options);
    /* 0.1 in each of ten bins correlates to a triangle. */
    for (int lag = -12; lag <= 12; lag++)
        assert_near(of_pair(ccg, 0, 0)[lag], 0.01 * NCI_MAX(10 - abs(lag), 0), 1e-15);
    assert_int_equal(ncorr_ccg_left_out(ccg), 1);
}

TEST(one_coincidence_of_two_spikes_is_500_a_second)
{
    const ncorr_spikes *spikes = pair_of(TRAIN(0, 9000), TRAIN(60));
    ncorr_ccg_options options = histogram(0.01);
    options.term = NCORR_TERM_RAW;
    for (options.binning = 0; options.binning <= NCORR_BINNING_EDGE; options.binning++) {
        options.scale = NCORR_SCALE_COUNTS;
        assert_near(of_pair(compute(spikes, NULL, options), 0, 1)[2], 1, 0);
        options.scale = NCORR_SCALE_CONDITIONAL_RATE;
        assert_near(of_pair(compute(spikes, NULL, options), 0, 1)[2], 500, 1e-10);
        assert_near(of_pair(compute(spikes, NULL, options), 1, 0)[-2], 1000, 1e-10);
    }
}

TEST(a_pair_is_normalised_over_the_time_that_it_shares)
{
    const ncorr_spikes *spikes = pair_of(every(3000, 200), every(3000, 200));
    const double second_start[] = {5, 12};
    ncorr_ccg_options options = histogram(0.01);
    options.term = NCORR_TERM_RAW;
    options.scale = NCORR_SCALE_RATE;
    for (size_t k = 0; k < 2; k++) {
        ncorr_spikes *observed = NULL;
        assert_ok(ncorr_spikes_restrict(context, spikes, (double[]){0, second_start[k]},
                                        (double[]){10, 20}, (int64_t[]){0, 1}, 2, &observed));
        keep(observed);
        for (options.binning = 0; options.binning <= NCORR_BINNING_CENTRED; options.binning++)
            assert_near(*of_pair(compute(observed, NULL, options), 0, 1),
                        k ? NAN : 50.0 / (5000 * 10), 1e-15);
    }
}

TEST(memory_does_not_grow_with_duration)
{
    const int64_t second = 1000000000;
    const ncorr_spikes *spikes = pair_at(TRAIN(30000 * second, 60000 * second, 27000000 * second),
                                         TRAIN(60000 * second), 1e9, 0);
    assert_ok(ncorr_context_set_memory_budget(context, 2000000));
    assert_near(*of_pair(compute(spikes, NULL, histogram(0.05)), 0, 1), 1, 0);
    assert_true(*of_pair(compute(spikes, NULL, default_options()), 0, 1) > 0);
}

TEST(psth_jitter_needs_repeated_trials)
{
    const ncorr_spikes *spikes = pair_of(TRAIN(30, 30090, 60030), TRAIN(60));
    ncorr_trials *trials = NULL;
    ncorr_ccg *ccg = NULL;
    assert_fails(ncorr_ccg_compute(context, spikes, trials_of((double[]){0}, 1, 1), NULL, &ccg),
                 NCORR_ERROR_DATA, "interval jitter");
    assert_ok(ncorr_trials_create(context, (double[]){0, 1, 2}, (double[]){1, 2, 3},
                                  (int64_t[]){1, 1, 2}, 3, &trials));
    assert_int_equal(ncorr_ccg_left_out(compute(spikes, keep(trials), default_options())), 1);
    assert_warned("1 of 2 conditions");
}

TEST(bad_options_name_themselves)
{
    const ncorr_spikes *spikes = pair_of(TRAIN(0), TRAIN(1));
    const double bad[] = {NAN, INFINITY, -1, 1e300};
    const char *names[] = {"bin_width", "max_lag", "jitter_window", "weight_lag"};
    ncorr_ccg *ccg = NULL;
    for (size_t k = 0; k < NCI_COUNT(bad) * NCI_COUNT(names); k++) {
        ncorr_ccg_options options = default_options();
        double *fields[] = {&options.bin_width, &options.max_lag, &options.jitter_window,
                            &options.weight_lag};
        *fields[k % 4] = bad[k / 4];
        assert_fails(ncorr_ccg_compute(context, spikes, NULL, &options, &ccg), NCORR_ERROR_ARGUMENT,
                     names[k % 4]);
    }
    ncorr_ccg_options options = histogram(0.1);
    options.term = NCORR_TERM_CORRECTED;
    assert_fails(ncorr_ccg_compute(context, spikes, NULL, &options, &ccg), NCORR_ERROR_ARGUMENT,
                 "binned trains");
    options = default_options();
    options.jitter = NCORR_JITTER_PSTH;
    assert_fails(ncorr_ccg_compute(context, spikes, NULL, &options, &ccg), NCORR_ERROR_ARGUMENT,
                 "needs trials");
    options = default_options();
    options.row_ids = (int64_t[]){4};
    options.row_count = 1;
    assert_fails(ncorr_ccg_compute(context, spikes, NULL, &options, &ccg), NCORR_ERROR_DATA,
                 "id 4");
    assert_null(ccg);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        LISTED(the_unit_that_leads_has_the_positive_lag_and_weight),
        LISTED(ties_are_shared_so_that_the_orders_mirror),
        LISTED(simultaneous_spikes_count_in_both_orders_but_never_with_themselves),
        LISTED(every_bin_is_equally_wide),
        LISTED(the_outer_edges_equal_brute_force_on_every_path),
        LISTED(the_lag_axis_is_the_one_really_used),
        LISTED(the_clocks_offset_changes_nothing),
        LISTED(dense_trains_give_the_closed_form_on_any_number_of_threads),
        LISTED(a_silent_unit_or_trial_keeps_its_place),
        LISTED(a_short_last_window_spreads_over_its_own_bins),
        LISTED(one_coincidence_of_two_spikes_is_500_a_second),
        LISTED(a_pair_is_normalised_over_the_time_that_it_shares),
        LISTED(memory_does_not_grow_with_duration),
        LISTED(psth_jitter_needs_repeated_trials),
        LISTED(bad_options_name_themselves),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

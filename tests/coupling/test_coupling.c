#include "recordings.h"

#include "numeric/moments.h"

typedef struct epoch {
    int64_t start; /* tick */
    size_t bins;   /* of 1 ms */
} epoch;

typedef struct naive {
    const ncorr_spikes *spikes;
    const epoch *epochs;
    size_t epoch_count;
    const bool *members; /* NULL: all */
    int sd;              /* bins */
    int reach;
} naive;

static double smoothed_at(const double *values, int count, int sd, int at)
{
    double sum = 0, weights = 0;
    for (int k = -5 * sd; k <= 5 * sd; k++) {
        const double weight = sd > 0 ? exp(-0.5 * k * k / (sd * sd)) : 1;
        weights += weight;
        sum += at + k >= 0 && at + k < count ? weight * values[at + k] : 0;
    }
    return sum / weights;
}

/* The definition on dense arrays: sum the others, centre, smooth, and average around the spikes. */
static double *naive_stpr(naive how, size_t unit)
{
    const size_t units = ncorr_spikes_unit_count(how.spikes), lags = 2 * (size_t)how.reach + 1;
    double **counts = NEW(double *, how.epoch_count), **others = NEW(double *, how.epoch_count);
    double total = 0, bins = 0;
    for (size_t e = 0; e < how.epoch_count; e++) {
        const size_t length = how.epochs[e].bins;
        counts[e] = dense_counts(how.spikes, how.epochs[e].start, 30, length);
        others[e] = NEW(double, length);
        for (size_t k = 0; k < units * length; k++)
            if (k / length != unit && (how.members == NULL || how.members[k / length])) {
                others[e][k % length] += 1000 * counts[e][k];
                total += 1000 * counts[e][k];
            }
        bins += (double)length;
    }
    double *sums = NEW(double, lags), *spikes = NEW(double, lags);
    for (size_t e = 0; e < how.epoch_count; e++) {
        const int length = (int)how.epochs[e].bins;
        for (int t = 0; t < length; t++)
            others[e][t] -= total / bins;
        for (int t = 0; t < length; t++) {
            const double rate = smoothed_at(others[e], length, how.sd, t);
            for (int lag = -how.reach; lag <= how.reach; lag++)
                if (t - lag >= 0 && t - lag < length) {
                    const double own = counts[e][unit * (size_t)length + (size_t)(t - lag)];
                    sums[lag + how.reach] += own * rate;
                    spikes[lag + how.reach] += own;
                }
        }
    }
    for (size_t lag = 0; lag < lags; lag++)
        sums[lag] = spikes[lag] > 0 ? sums[lag] / spikes[lag] : NAN;
    return sums;
}

static void assert_column_is_naive(const ncorr_coupling *coupling, const char *name, naive how)
{
    const size_t units = ncorr_spikes_unit_count(how.spikes);
    double *expected = NEW(double, units);
    how.reach = 0;
    for (size_t unit = 0; unit < units; unit++)
        expected[unit] = *naive_stpr(how, unit);
    assert_all_near(column_of(coupling, name), expected, units,
                    1e-10 * nci_standard_deviation(expected, units, 0));
}

static void assert_curves_are_naive(const ncorr_coupling *coupling, naive how)
{
    const size_t lags = 2 * (size_t)how.reach + 1;
    assert_int_equal(ncorr_coupling_lag_count(coupling), lags);
    for (size_t unit = 0; unit < ncorr_spikes_unit_count(how.spikes); unit++)
        assert_all_near(ncorr_coupling_averages(coupling) + unit * lags, naive_stpr(how, unit),
                        lags, 1e-9);
}

TEST(coupling_and_its_halves_equal_the_dense_definition)
{
    const ncorr_spikes *spikes = planted((recipe){4, 17.001, 30, 1, 0, 1});
    const ncorr_coupling *coupling = coupling_of(spikes, NULL, NULL);
    assert_column_is_naive(coupling, "coupling_hz",
                           (naive){spikes, &(epoch){0, 17001}, 1, .sd = 12});
    assert_column_is_naive(coupling, "first_half_hz",
                           (naive){spikes, &(epoch){0, 8500}, 1, .sd = 12});
    assert_column_is_naive(coupling, "second_half_hz",
                           (naive){spikes, &(epoch){8500 * 30, 8501}, 1, .sd = 12});
    assert_near(ncorr_coupling_lags(coupling)[0], -0.2, 1e-15);
    assert_near(ncorr_coupling_lags(coupling)[200], 0, 0);
    assert_near(column_of(coupling, "rate_hz")[2], column_of(coupling, "spikes")[2] / 17.001,
                1e-12);
}

TEST(curves_equal_the_dense_definition_at_every_cpu_level)
{
    const ncorr_spikes *spikes = planted((recipe){3, 3.6, 40, 1, 0, 2});
    ncorr_coupling_options options = coupling_defaults();
    options.smoothing = 0.002;
    options.max_lag = 0.071;
    FOR_EACH_CPU_LEVEL
    assert_curves_are_naive(coupling_of(spikes, NULL, &options),
                            (naive){spikes, &(epoch){0, 3600}, 1, .sd = 2, .reach = 71});
}

TEST(any_epochs_population_and_widths_equal_the_dense_definition)
{
    for (uint64_t seed = 0; seed < 25; seed++) {
        nci_random random = nci_random_stream(seed, 1);
        const size_t units = seed == 0 ? 27 : 5;
        const ncorr_spikes *whole = planted((recipe){units, 0.8, 100, 1, 0, seed});
        epoch epochs[4];
        double starts[4], stops[4];
        for (size_t e = 0; e < 4; e++) {
            epochs[e] = (epoch){(int64_t)(e * 6000 + nci_random_below(&random, 100)),
                                1 + nci_random_below(&random, e % 2 ? 150 : 20)};
            starts[e] = (double)epochs[e].start / SAMPLE_RATE;
            stops[e] = starts[e] + ((double)epochs[e].bins + 0.5) / 1000;
        }
        const bool members[] = {true, false, true, true, false};
        const naive how = {whole,
                           epochs,
                           4,
                           seed % 2 ? members : NULL,
                           (int)(seed % 5 * 2),
                           (int)nci_random_below(&random, 50)};
        ncorr_coupling_options options = coupling_defaults();
        options.smoothing = how.sd / 1000.0;
        options.max_lag = how.reach / 1000.0;
        options.population_ids = seed % 2 ? (const int64_t[]){3, 0, 2, 0} : NULL;
        options.population_count = seed % 2 ? 4 : 0;
        assert_curves_are_naive(coupling_of(restricted(whole, starts, stops, 4), NULL, &options),
                                how);
        ncorr_trials *trials = NULL;
        assert_ok(ncorr_trials_create(context, starts, stops, NULL, 4, &trials));
        const ncorr_coupling *in_trials = coupling_of(whole, keep(trials), &options);
        assert_curves_are_naive(in_trials, how);
        assert_near(nci_mean(column_of(in_trials, "spikes"), units) * (double)units,
                    (double)(ncorr_spikes_count(whole) - ncorr_coupling_left_out(in_trials)), 1e-9);
    }
}

TEST(pearson_coupling_is_the_correlation_with_the_other_members)
{
    enum { UNITS = 4, BINS = 500 };
    const ncorr_spikes *spikes = planted((recipe){UNITS, 10, 60, 1, 0, 3});
    ncorr_coupling_options options = coupling_defaults();
    options.population_ids = (const int64_t[]){0, 1, 2};
    options.population_count = 3;
    const ncorr_coupling *coupling = coupling_of(spikes, NULL, &options);
    const double *counts = dense_counts(spikes, 0, STEP_TICKS, BINS);
    for (size_t unit = 0; unit < UNITS; unit++) {
        double others[BINS] = {0};
        for (size_t k = 0; k < 3 * BINS; k++)
            others[k % BINS] += k / BINS != unit ? counts[k] : 0;
        assert_near(column_of(coupling, "pearson")[unit],
                    nci_pearson(counts + unit * BINS, others, BINS), 1e-12);
        assert_int_equal(isnan(column_of(coupling, "shuffled_hz")[unit]) != 0, unit == 3);
    }
    options.pearson_bin_width = 0;
    assert_near(column_of(coupling_of(spikes, NULL, &options), "pearson")[0], NAN, 0);
}

TEST(the_population_rate_is_the_smoothed_sum)
{
    enum { BINS = 700 };
    const ncorr_spikes *spikes =
        restricted(planted((recipe){2, 2, 50, 1, 0, 4}), (double[]){1}, (double[]){1.7}, 1);
    ncorr_table *table = NULL;
    assert_ok(ncorr_spikes_population_rate(context, spikes, NULL, NULL, &table));
    assert_int_equal(ncorr_table_row_count(keep(table)), BINS);
    double *rate = dense_counts(spikes, SAMPLE_RATE, 30, BINS);
    const double mean = (double)ncorr_spikes_count(spikes) / 0.7;
    for (size_t t = 0; t < BINS; t++)
        rate[t] = 1000 * (rate[t] + rate[BINS + t]) - mean;
    for (int t = 0; t < BINS; t++) {
        assert_near(ncorr_table_numbers(table, "rate_hz")[t], mean + smoothed_at(rate, BINS, 12, t),
                    1e-9);
        assert_near(ncorr_table_numbers(table, "time")[t], 1.0005 + t / 1000.0, 1e-12);
    }
}

/* The recording with only a random tenth of the last unit's spikes. */
static ncorr_spikes *thinned(const ncorr_spikes *spikes, uint64_t seed)
{
    const size_t units = ncorr_spikes_unit_count(spikes);
    int64_t *samples = NEW(int64_t, ncorr_spikes_count(spikes));
    int64_t *ids = NEW(int64_t, ncorr_spikes_count(spikes));
    nci_random random = nci_random_stream(seed, 2);
    size_t count = 0, length = 0;
    for (size_t unit = 0; unit < units; unit++) {
        const int64_t *ticks = ncorr_spikes_train(spikes, unit, &length);
        for (size_t k = 0; k < length; k++) {
            samples[count] = ticks[k];
            ids[count] = (int64_t)unit;
            count += unit + 1 < units || nci_random_below(&random, 10) == 0;
        }
    }
    return restricted(spikes_from_samples(samples, ids, count, SAMPLE_RATE), (double[]){0},
                      (double[]){ncorr_spikes_observed_time(spikes, 0)}, 1);
}

TEST(thinning_lowers_pearson_coupling_but_not_coupling)
{
    enum { LAST = 19, REPEATS = 100 };
    const ncorr_spikes *spikes = planted((recipe){LAST + 1, 100, 12, 0.8, 0, 5});
    ncorr_coupling_options options = coupling_defaults();
    options.max_lag = 0;
    options.normalise = 0;
    const ncorr_coupling *whole = coupling_of(spikes, NULL, &options);
    double ratios[REPEATS], pearson[REPEATS];
    for (size_t k = 0; k < REPEATS; k++) {
        const ncorr_coupling *thin = coupling_of(thinned(spikes, k), NULL, &options);
        ratios[k] = column_of(thin, "coupling_hz")[LAST] / column_of(whole, "coupling_hz")[LAST];
        pearson[k] = column_of(thin, "pearson")[LAST] / column_of(whole, "pearson")[LAST];
    }
    const double error = nci_standard_deviation(ratios, REPEATS, 1) / sqrt(REPEATS);
    print_message("after thinning: coupling x %.3f +- %.3f, Pearson x %.3f\n",
                  nci_mean(ratios, REPEATS), error, nci_mean(pearson, REPEATS));
    assert_true(error < 0.04);
    assert_near(nci_mean(ratios, REPEATS), 1, 3 * error);
    assert_true(nci_mean(pearson, REPEATS) < 0.45);
}

TEST(planted_couplings_are_recovered_and_the_shuffle_evens_them_out)
{
    enum { UNITS = 41 };
    const recipe how = {UNITS, 400, 10, 0.8, 0, 6};
    const ncorr_coupling *coupling = coupling_of(planted(how), NULL, NULL);
    double loadings[UNITS];
    const double *raw = column_of(coupling, "coupling_hz");
    const double *shuffled = column_of(coupling, "shuffled_hz");
    const double median = ncorr_coupling_shuffled_median(coupling);
    size_t below = 0;
    for (size_t unit = 0; unit < UNITS; unit++) {
        loadings[unit] = planted_loading(how, unit);
        below += shuffled[unit] < median;
        assert_near(column_of(coupling, "coupling")[unit], raw[unit] / median, 1e-12);
    }
    assert_int_equal(below, UNITS / 2);
    assert_true(nci_pearson(raw, loadings, UNITS) > 0.98);
    assert_true(ncorr_coupling_reliability(coupling) > 0.95);
    assert_true(nci_standard_deviation(shuffled, UNITS, 0) <
                0.2 * nci_standard_deviation(raw, UNITS, 0));
    assert_near(nci_mean(column_of(coupling, "coupling"), UNITS), 1, 0.1);
    assert_string_equal(warnings(), "");
}

TEST(independent_units_have_no_normalised_coupling)
{
    for (uint64_t seed = 0; seed < 20; seed++) {
        const ncorr_coupling *coupling =
            coupling_of(planted((recipe){3 + 2 * seed, 10, 10, 0, 0, seed}), NULL, NULL);
        assert_true(isfinite(column_of(coupling, "coupling_hz")[0]));
        assert_near(column_of(coupling, "coupling")[0], NAN, 0);
    }
    assert_warned("not clearly above 0");
}

TEST(only_the_time_that_all_units_share_is_analysed)
{
    const ncorr_spikes *whole = planted((recipe){3, 20, 20, 1, 0, 7});
    const int64_t ids[] = {0, 1, 2};
    ncorr_spikes *uneven = NULL, *apart = NULL;
    assert_ok(ncorr_spikes_restrict(context, whole, (double[]){0, 5, 30}, (double[]){10, 20, 31},
                                    ids, 3, &uneven));
    const ncorr_coupling *coupling = coupling_of(keep(uneven), NULL, NULL);
    assert_warned("only the 5 s in which all units were observed");
    assert_curves_are_naive(coupling, (naive){uneven, &(epoch){150000, 5000}, 1, NULL, 12, 200});
    assert_near(column_of(coupling, "coupling_hz")[2], NAN, 0);

    assert_ok(
        ncorr_spikes_restrict(context, whole, (double[]){0, 5}, (double[]){5, 20}, ids, 2, &apart));
    ncorr_coupling *none = NULL;
    assert_fails(ncorr_coupling_compute(context, keep(apart), NULL, NULL, &none), NCORR_ERROR_DATA,
                 "no time in which all units");
}

TEST(neither_threads_nor_the_clock_change_the_result)
{
    const ncorr_spikes *spikes = planted((recipe){60, 80, 15, 0.8, 0, 8});
    int64_t *samples = NEW(int64_t, ncorr_spikes_count(spikes));
    int64_t *ids = NEW(int64_t, ncorr_spikes_count(spikes));
    const ncorr_coupling *first = NULL;
    for (size_t k = 0; k < 3; k++) {
        const size_t threads = (size_t[]){1, 2, 8}[k];
        size_t count = 0, length = 0;
        for (size_t unit = 0; unit < 60; unit++)
            for (const int64_t *tick = ncorr_spikes_train(spikes, unit, &length); length-- > 0;) {
                samples[count] = *tick++ + ((int64_t)threads - 2) * INT64_C(51000000000007);
                ids[count++] = (int64_t)unit;
            }
        assert_ok(ncorr_context_set_threads(context, threads));
        const ncorr_coupling *coupling =
            coupling_of(spikes_from_samples(samples, ids, count, SAMPLE_RATE), NULL, NULL);
        first = first ? first : coupling;
        assert_int_equal(ncorr_coupling_left_out(coupling), 0);
        assert_all_near(ncorr_coupling_averages(coupling), ncorr_coupling_averages(first), 60 * 401,
                        0);
        assert_all_near(column_of(coupling, "coupling"), column_of(first, "coupling"), 60, 0);
    }
}

TEST(bad_options_are_named)
{
    const ncorr_spikes *spikes = planted((recipe){3, 1, 20, 1, 0, 9});
    ncorr_coupling *coupling = NULL;
    const char *names[] = {"bin_width", "smoothing", "max_lag", "pearson_bin_width"};
    const double values[] = {-1, NAN, INFINITY, 1e300};
    for (size_t k = 0; k < 16; k++) {
        ncorr_coupling_options options = coupling_defaults();
        double *fields[] = {&options.bin_width, &options.smoothing, &options.max_lag,
                            &options.pearson_bin_width};
        *fields[k / 4] = values[k % 4];
        assert_fails(ncorr_coupling_compute(context, spikes, NULL, &options, &coupling),
                     NCORR_ERROR_ARGUMENT, names[k / 4]);
    }
    ncorr_coupling_options options = coupling_defaults();
    options.population_ids = (const int64_t[]){77};
    assert_fails(ncorr_coupling_compute(context, spikes, NULL, &options, &coupling),
                 NCORR_ERROR_ARGUMENT, "population_count");
    options.population_count = 1;
    assert_fails(ncorr_coupling_compute(context, spikes, NULL, &options, &coupling),
                 NCORR_ERROR_DATA, "id 77");
    options = coupling_defaults();
    options.bin_width = 2;
    assert_fails(ncorr_coupling_compute(context, spikes, NULL, &options, &coupling),
                 NCORR_ERROR_DATA, "holds a bin of 2 s");
    assert_fails(ncorr_coupling_compute(context, NULL, NULL, NULL, &coupling), NCORR_ERROR_ARGUMENT,
                 "spikes is NULL");
    assert_null(coupling);
}

TEST(an_endless_recording_is_refused_at_once)
{
    ncorr_coupling *coupling = NULL;
    assert_ok(ncorr_context_set_memory_budget(context, 100000000));
    const int64_t ends[] = {INT64_C(3000000000), INT64_C(810000000000)};
    for (size_t k = 0; k < 2; k++) {
        const ncorr_spikes *spikes =
            spikes_from_samples((int64_t[]){0, ends[k]}, (int64_t[]){0, 1}, 2, SAMPLE_RATE);
        assert_fails(ncorr_coupling_compute(context, spikes, NULL, NULL, &coupling),
                     NCORR_ERROR_BUDGET, "check the time unit");
    }
}

TEST(the_smallest_recordings_give_nan_where_nothing_is_defined)
{
    const ncorr_coupling *silent = coupling_of(from_picture("0000", 2, 2), NULL, NULL);
    assert_near(column_of(silent, "coupling_hz")[1], NAN, 0);
    assert_near(ncorr_coupling_reliability(silent), NAN, 0);
    const ncorr_coupling *one_bin = coupling_of(from_picture("11", 2, 1), NULL, NULL);
    assert_near(column_of(one_bin, "coupling_hz")[1], 0, 1e-9);
    assert_near(column_of(one_bin, "first_half_hz")[1], NAN, 0);
    assert_near(column_of(one_bin, "pearson")[1], NAN, 0);
}

static ncorr_status pipeline(void *spikes)
{
    NCI_AUTO ncorr_table *rate = NULL;
    NCI_AUTO ncorr_coupling *coupling = NULL;
    ncorr_coupling_options options = coupling_defaults();
    options.sweeps = 2;
    options.max_lag = 0.01;
    NCI_TRY(ncorr_spikes_population_rate(context, spikes, NULL, &options, &rate));
    return ncorr_coupling_compute(context, spikes, NULL, &options, &coupling);
}

TEST(coupling_survives_faults)
{
    assert_survives_faults(pipeline, planted((recipe){4, 0.5, 40, 1, 0, 10}));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        LISTED(coupling_and_its_halves_equal_the_dense_definition),
        LISTED(curves_equal_the_dense_definition_at_every_cpu_level),
        LISTED(any_epochs_population_and_widths_equal_the_dense_definition),
        LISTED(pearson_coupling_is_the_correlation_with_the_other_members),
        LISTED(the_population_rate_is_the_smoothed_sum),
        LISTED(thinning_lowers_pearson_coupling_but_not_coupling),
        LISTED(planted_couplings_are_recovered_and_the_shuffle_evens_them_out),
        LISTED(independent_units_have_no_normalised_coupling),
        LISTED(only_the_time_that_all_units_share_is_analysed),
        LISTED(neither_threads_nor_the_clock_change_the_result),
        LISTED(bad_options_are_named),
        LISTED(an_endless_recording_is_refused_at_once),
        LISTED(the_smallest_recordings_give_nan_where_nothing_is_defined),
        LISTED(coupling_survives_faults),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

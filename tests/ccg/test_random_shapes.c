/* Seeded random recordings against the naive oracles, on every path and at every CPU level. */
#include "ccg/oracle.h"

static int64_t between(nci_random *random, int64_t low, int64_t high)
{
    return low + (int64_t)nci_random_below(random, (uint64_t)(high - low + 1));
}

/* Negative, near 0, or past 2^32 ticks. */
static int64_t random_origin(nci_random *random)
{
    const int64_t origins[] = {-1000000, -50, INT64_C(5000000000), INT64_C(51000000000000)};
    return origins[between(random, 0, 3)];
}

/* Trials are equally long, unless `ragged`, and may overlap. Epochs differ and lie apart. */
static recording random_recording(nci_random *random, int64_t length, bool trials, bool ragged)
{
    recording data = {.stretch_count = (size_t)between(random, trials ? 2 : 1, trials ? 8 : 4)};
    data.stretches = NEW(nci_interval, data.stretch_count);
    data.conditions = trials ? NEW(int64_t, data.stretch_count) : NULL;
    const int64_t origin = random_origin(random);
    int64_t start = origin;
    for (size_t k = 0; k < data.stretch_count; k++) {
        const int64_t own = trials && !ragged ? length : between(random, 1, length);
        data.stretches[k] = (nci_interval){start, start + own};
        start += own + between(random, trials ? -own / 3 : 1, length / 2 + 1);
        if (trials && k > 1)
            data.conditions[k] = between(random, 0, 2);
    }
    const size_t units =
        (size_t)(between(random, 0, 5) == 0 ? between(random, 17, 37) : between(random, 1, 6));
    data.spikes = random_spikes(random, units, (size_t)between(random, 3, 120),
                                (nci_interval){origin - 20, start + length / 3 + 20});
    if (trials)
        use_as_trials(&data);
    else
        use_as_epochs(&data);
    return data;
}

static void assert_every_path_gives(const recording *data, const ncorr_ccg_options *options,
                                    bool weights_only, const double *expected, size_t count,
                                    double tolerance)
{
    FOR_EACH_CPU_LEVEL
    {
        for (nci_path path = NCI_PATH_SPARSE; path <= NCI_PATH_BITS; path++)
            assert_all_near(engine_values(data, options, path, weights_only), expected, count,
                            tolerance);
    }
}

static ncorr_ccg_options random_binned_options(nci_random *random, int64_t width, int64_t bins,
                                               bool trials)
{
    ncorr_ccg_options options = default_options();
    options.bin_width = (double)width / RATE;
    options.max_lag =
        (double)between(random, 0, between(random, 0, 3) ? 30 : bins + 3) * options.bin_width;
    options.jitter_window =
        (double)between(random, 1, between(random, 0, 2) ? 27 : 2) * options.bin_width;
    options.jitter = trials && between(random, 0, 2) ? NCORR_JITTER_PSTH : NCORR_JITTER_INTERVAL;
    options.clip = between(random, 0, 3) == 0;
    return options;
}

TEST(binned_correlograms_equal_the_oracle)
{
    for (uint64_t seed = 0; seed < 120; seed++) {
        nci_random random = nci_random_stream(seed, 1);
        const bool trials = seed % 3 != 0;
        const int64_t width = between(&random, 1, 4);
        const int64_t bins = between(&random, 1, seed % 10 == 1 ? 300 : 70);
        const recording data =
            random_recording(&random, bins * width + between(&random, 0, width - 1), trials, false);
        ncorr_ccg_options options = random_binned_options(&random, width, bins, trials);
        options.scale = (int32_t)between(&random, NCORR_SCALE_COUNTS, NCORR_SCALE_CONDITIONAL_RATE);
        const size_t units = data.spikes->unit_count;
        const size_t count =
            units * units * (2 * (size_t)llround(options.max_lag / options.bin_width) + 1);

        options.term = NCORR_TERM_RAW;
        const double *raw = binned_oracle(&data, &options);
        const double size = largest(raw, count);
        assert_every_path_gives(&data, &options, false, raw, count,
                                options.scale == NCORR_SCALE_COUNTS ? 0 : 1e-13 * size);
        options.term = seed % 2 ? NCORR_TERM_JITTERED : NCORR_TERM_CORRECTED;
        assert_every_path_gives(&data, &options, false, binned_oracle(&data, &options), count,
                                (options.jitter == NCORR_JITTER_PSTH ? 2e-6 : 1e-12) * size);
    }
}

TEST(weights_equal_the_oracles_difference_of_means)
{
    for (uint64_t seed = 0; seed < 60; seed++) {
        nci_random random = nci_random_stream(seed, 2);
        const bool trials = seed % 3 != 0;
        const int64_t bins = between(&random, 2, seed % 10 == 1 ? 300 : 70);
        const recording data = random_recording(&random, bins * 2, trials, false);
        ncorr_ccg_options options = random_binned_options(&random, 2, bins, trials);
        const size_t reach = (size_t)between(&random, 1, 30);
        options.weight_lag = options.max_lag = (double)reach * options.bin_width;
        options.scale = NCORR_SCALE_RATE;
        options.term = NCORR_TERM_CORRECTED;
        const double *ccg = binned_oracle(&data, &options);
        const size_t pairs = data.spikes->unit_count * data.spikes->unit_count;
        double *weights = NEW(double, pairs);
        for (size_t pair = 0; pair < pairs; pair++) {
            const double *centre = ccg + pair * (2 * reach + 1) + reach;
            size_t lags = 0;
            for (size_t lag = 1; lag <= reach && !isnan(centre[lag]); lag++, lags++)
                weights[pair] += centre[lag] - *(centre - lag);
            weights[pair] /= (double)lags;
        }
        options.term = NCORR_TERM_RAW;
        const double size = largest(binned_oracle(&data, &options), pairs * (2 * reach + 1));
        options.term = NCORR_TERM_CORRECTED;
        assert_every_path_gives(&data, &options, true, weights, pairs, 1e-6 * size);
    }
}

TEST(histograms_equal_brute_force)
{
    for (uint64_t seed = 0; seed < 150; seed++) {
        nci_random random = nci_random_stream(seed, 3);
        const int64_t widths[] = {1, 2, 3, 4, 7, 30, INT64_C(3) << 31};
        const int64_t width = widths[seed % NCI_COUNT(widths)];
        const int64_t length = width * between(&random, 1, seed % 4 || width > 30 ? 80 : 100000);
        const recording data = random_recording(&random, length, seed % 3 == 0, true);
        ncorr_ccg_options options = default_options();
        options.binning = seed % 2 ? NCORR_BINNING_CENTRED : NCORR_BINNING_EDGE;
        options.bin_width = (double)width / RATE;
        const bool edge = options.binning == NCORR_BINNING_EDGE;
        const size_t reach = (size_t)between(&random, edge, 70);
        options.max_lag = (double)reach * options.bin_width;
        options.scale =
            seed % 5 ? NCORR_SCALE_COUNTS : (int32_t)between(&random, NCORR_SCALE_RATE, 4);
        const size_t count =
            data.spikes->unit_count * data.spikes->unit_count * (2 * reach + !edge);
        const double *expected = histogram_oracle(&data, &options);
        assert_every_path_gives(
            &data, &options, false, expected, count,
            options.scale == NCORR_SCALE_COUNTS ? 0 : 1e-9 * largest(expected, count));
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        LISTED(binned_correlograms_equal_the_oracle),
        LISTED(weights_equal_the_oracles_difference_of_means),
        LISTED(histograms_equal_brute_force),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

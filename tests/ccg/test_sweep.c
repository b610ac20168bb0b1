/* The sweep at the sizes where it changes its ways, against the oracles. */
#include "ccg/oracle.h"
#include "ccg/tiles/engine.h"

static recording random_epochs(uint64_t seed, size_t units, size_t most_spikes, int64_t length)
{
    nci_random random = nci_random_stream(seed, 0);
    recording data = {.stretches = NEW(nci_interval, 2), .stretch_count = 2};
    data.stretches[0] = (nci_interval){0, length / 3};
    data.stretches[1] = (nci_interval){length / 2, length};
    data.spikes = random_spikes(&random, units, most_spikes, (nci_interval){0, length});
    use_as_epochs(&data);
    return data;
}

static ncorr_ccg_options counts_of(int32_t binning, int64_t width, int64_t reach)
{
    ncorr_ccg_options options = default_options();
    options.binning = binning;
    options.term = NCORR_TERM_RAW;
    options.scale = NCORR_SCALE_COUNTS;
    options.bin_width = (double)width / RATE;
    options.max_lag = (double)reach * options.bin_width;
    return options;
}

static bool shares_chunks(const recording *data, const ncorr_ccg_options *options)
{
    NCI_SCRATCH(scratch, context);
    NCI_AUTO_ENGINE(engine);
    nci_plan plan;
    nci_analysed_time time;
    assert_ok(nci_ccg_time_open(context, &scratch, data->spikes, NULL, options, &time));
    assert_ok(nci_plan_open(context, &scratch, &time, options, false, &plan));
    assert_ok(nci_engine_open(context, &plan, (nci_engine_extra){0}, &engine));
    return engine.chunks != NULL;
}

/* With 130 units a band holds under 400 lags. NCI_PATH_BITS also makes the cells overflow. */
TEST(long_lags_take_several_bands)
{
    enum { UNITS = 130, REACH = 230 };
    const recording data = random_epochs(1, UNITS, 40, 9000);
    for (int32_t binning = NCORR_BINNING_TRAINS; binning <= NCORR_BINNING_EDGE; binning++) {
        const ncorr_ccg_options options = counts_of(binning, 4, REACH);
        const size_t count = UNITS * UNITS * (2 * REACH + (binning != NCORR_BINNING_EDGE));
        const bool binned = binning == NCORR_BINNING_TRAINS;
        /* On the binned oracle's dense trains this would take minutes; the transform stands in. */
        const double *expected = binned ? engine_values(&data, &options, NCI_PATH_SPECTRAL, false)
                                        : histogram_oracle(&data, &options);
        assert_all_near(engine_values(&data, &options, NCI_PATH_SPARSE, false), expected, count, 0);
        assert_all_near(engine_values(&data, &options, NCI_PATH_BITS, false), expected, count, 0);
    }
}

/* Spikes lie on a coarse grid or one tick off it, so that many differences are at or by an edge. */
TEST(residuals_of_one_to_four_words_are_compared_whole)
{
    enum { UNITS = 3, EACH = 60, REACH = 5 };
    for (int bits = 15; bits <= 51; bits += 12) {
        const int64_t width = INT64_C(3) << bits >> 1;
        nci_random random = nci_random_stream((uint64_t)bits, 0);
        int64_t samples[UNITS * EACH], ids[UNITS * EACH];
        for (size_t k = 0; k < UNITS * EACH; k++) {
            ids[k] = (int64_t)(k % UNITS);
            samples[k] = (int64_t)nci_random_below(&random, 40) * (width / 4) +
                         (int64_t)nci_random_below(&random, 2);
        }
        const recording data = {.spikes = spikes_from_samples(samples, ids, UNITS * EACH, RATE),
                                .stretches = &(nci_interval){0, 11 * width},
                                .stretch_count = 1};
        for (int32_t binning = NCORR_BINNING_CENTRED; binning <= NCORR_BINNING_EDGE; binning++) {
            const ncorr_ccg_options options = counts_of(binning, width, REACH);
            const size_t count = UNITS * UNITS * (2 * REACH + (binning != NCORR_BINNING_EDGE));
            FOR_EACH_CPU_LEVEL
            assert_all_near(engine_values(&data, &options, NCI_PATH_CHEAPER, false),
                            histogram_oracle(&data, &options), count, 0);
        }
    }
}

TEST(tiles_count_the_same_whether_or_not_they_share_their_columns)
{
    enum { UNITS = 48, REACH = 40, COUNT = UNITS * UNITS * (2 * REACH + 1) };
    const recording data = random_epochs(2, UNITS, 20000, 3000000);
    const ncorr_ccg_options options = counts_of(NCORR_BINNING_CENTRED, 6, REACH);
    assert_ok(ncorr_context_set_threads(context, 16));
    assert_true(shares_chunks(&data, &options));
    const double *shared = engine_values(&data, &options, NCI_PATH_CHEAPER, false);
    for (size_t pair = 0; pair < UNITS * UNITS; pair += 97) {
        ncorr_ccg_options one = options;
        one.row_ids = (int64_t[]){(int64_t)(pair / UNITS)};
        one.column_ids = (int64_t[]){(int64_t)(pair % UNITS)};
        one.row_count = one.column_count = 1;
        assert_false(shares_chunks(&data, &one));
        assert_all_near(shared + pair * (2 * REACH + 1),
                        engine_values(&data, &one, NCI_PATH_CHEAPER, false), 2 * REACH + 1, 0);
    }
    assert_ok(ncorr_context_set_memory_budget(context, 6000000));
    assert_false(shares_chunks(&data, &options));
    assert_all_near(engine_values(&data, &options, NCI_PATH_CHEAPER, false), shared, COUNT, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        LISTED(long_lags_take_several_bands),
        LISTED(residuals_of_one_to_four_words_are_compared_whole),
        LISTED(tiles_count_the_same_whether_or_not_they_share_their_columns),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

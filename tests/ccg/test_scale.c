/* What only large inputs reach: full counters, many chunks and tiles, threads, parts and budgets.
 */
#include "ccg/oracle.h"
#include "ccg/tiles/engine.h"

#include <neurocorr/io.h>
#include <string.h>

/* Six trials of 0.3 s in two conditions, or the same stretches as epochs. */
static recording six_stretches(uint64_t seed, size_t units, bool trials)
{
    nci_random random = nci_random_stream(seed, 0);
    recording data = {.stretches = NEW(nci_interval, 6),
                      .conditions = trials ? NEW(int64_t, 6) : NULL,
                      .stretch_count = 6};
    for (int64_t k = 0; k < 6; k++) {
        data.stretches[k] = (nci_interval){k * 10000, k * 10000 + 9000};
        if (trials)
            data.conditions[k] = k % 2;
    }
    data.spikes = random_spikes(&random, units, 150, (nci_interval){0, 60000});
    if (trials)
        use_as_trials(&data);
    else
        use_as_epochs(&data);
    return data;
}

/* Corrected with PSTH and with interval jitter, and both histograms. */
static ncorr_ccg_options kind_of(int kind)
{
    ncorr_ccg_options options = default_options();
    options.max_lag = 0.03;
    options.jitter = kind == 0 ? NCORR_JITTER_PSTH : NCORR_JITTER_INTERVAL;
    options.binning = kind < 2 ? NCORR_BINNING_TRAINS : kind - 1;
    return options;
}

enum { KINDS = 4, UNITS = 70, LAGS = 61 };

static size_t lags_of(int kind)
{
    return LAGS - (kind == 3);
}

TEST(results_are_bit_identical_on_any_number_of_threads)
{
    const recording data = six_stretches(1, UNITS, true);
    for (int kind = 0; kind < KINDS + 2; kind++)
        for (nci_path path = NCI_PATH_SPARSE; path <= NCI_PATH_BITS; path += 2) {
            const bool weights = kind >= KINDS;
            const ncorr_ccg_options options = kind_of(kind % KINDS);
            assert_ok(ncorr_context_set_threads(context, 1));
            const double *alone = engine_values(&data, &options, path, weights);
            for (size_t threads = 2; threads <= 8; threads *= 4) {
                assert_ok(ncorr_context_set_threads(context, threads));
                assert_memory_equal(engine_values(&data, &options, path, weights), alone,
                                    UNITS * UNITS * (weights ? 1 : lags_of(kind)) * sizeof *alone);
            }
        }
}

TEST(parts_add_up_to_the_same_bits)
{
    const recording data = six_stretches(2, UNITS, true);
    for (int weights = 0; weights < 2; weights++) {
        ncorr_ccg_options options = kind_of(0);
        const size_t count = UNITS * UNITS * (weights ? 1 : LAGS);
        const double *whole = engine_values(&data, &options, NCI_PATH_CHEAPER, weights);
        double *sum = NEW(double, count);
        options.part_count = 3;
        for (options.part = 0; options.part < 3; options.part++) {
            const double *part = engine_values(&data, &options, NCI_PATH_CHEAPER, weights);
            assert_memory_not_equal(part, whole, count * sizeof *part);
            for (size_t k = 0; k < count; k++)
                sum[k] += part[k];
        }
        assert_memory_equal(sum, whole, count * sizeof *sum);
    }
}

TEST(a_block_or_a_pair_equals_its_place_in_the_whole)
{
    const recording data = six_stretches(3, 20, true);
    const int64_t rows[] = {19, 0, 7, 7}, columns[] = {7, 3, 19, 11, 12, 13, 14, 15, 16};
    for (int kind = 0; kind < KINDS; kind++)
        for (size_t column_count = 1; column_count <= NCI_COUNT(columns); column_count += 8) {
            ncorr_ccg_options options = kind_of(kind);
            const size_t lags = lags_of(kind);
            const double *whole = engine_values(&data, &options, NCI_PATH_CHEAPER, false);
            options.row_ids = rows;
            options.row_count = NCI_MIN(column_count, NCI_COUNT(rows));
            options.column_ids = columns;
            options.column_count = column_count;
            const double *block = engine_values(&data, &options, NCI_PATH_CHEAPER, false);
            for (size_t k = 0; k < options.row_count * column_count; k++)
                assert_all_near(
                    block + k * lags,
                    whole +
                        (size_t)(rows[k / column_count] * 20 + columns[k % column_count]) * lags,
                    lags, kind < 2 ? 1e-9 : 0);
        }
}

typedef struct assembly {
    double *values;
    size_t *visits;
} assembly;

static int assemble(void *data, const ncorr_ccg *tile, const size_t *rows, const size_t *columns)
{
    assembly *whole = data;
    const size_t lags = ncorr_ccg_lag_count(tile), width = ncorr_ccg_column_count(tile);
    for (size_t k = 0; whole && k < ncorr_ccg_row_count(tile) * width; k++) {
        const size_t pair = rows[k / width] * UNITS + columns[k % width];
        assert_int_equal(ncorr_ccg_row_ids(tile)[k / width] * UNITS +
                             ncorr_ccg_column_ids(tile)[k % width],
                         pair);
        memcpy(whole->values + pair * lags, ncorr_ccg_values(tile) + k * lags,
               lags * sizeof(double));
        whole->visits[pair]++;
    }
    return whole == NULL;
}

TEST(what_is_too_large_to_store_can_be_streamed)
{
    const recording data = six_stretches(4, UNITS, true);
    for (int kind = 0; kind < KINDS; kind++) {
        const ncorr_ccg_options options = kind_of(kind);
        assert_ok(ncorr_context_set_memory_budget(context, 0));
        const double *stored = engine_values(&data, &options, NCI_PATH_CHEAPER, false);
        assert_ok(ncorr_context_set_memory_budget(context, 1000000));
        ncorr_ccg *ccg = NULL;
        assert_fails(ncorr_ccg_compute(context, data.spikes, data.trials, &options, &ccg),
                     NCORR_ERROR_BUDGET, "ncorr_ccg_stream");
        assert_contains(ncorr_context_error(context), "2.4 MB");
        assembly whole = {NEW(double, UNITS *UNITS *LAGS), NEW(size_t, UNITS * UNITS)};
        reset_peak_memory();
        assert_ok(ncorr_ccg_stream(context, data.spikes, data.trials, &options, assemble, &whole));
        assert_in_range(peak_memory(), 1, 1000000);
        assert_all_near(whole.values, stored, UNITS * UNITS * lags_of(kind), kind < 2 ? 1e-9 : 0);
        for (size_t pair = 0; pair < UNITS * UNITS; pair++)
            assert_int_equal(whole.visits[pair], 1);
    }
    assert_fails(ncorr_ccg_stream(context, data.spikes, NULL, NULL, assemble, NULL),
                 NCORR_ERROR_CANCELLED, "visitor");
}

/* Units 0 to 8 each have `count` spikes at one tick, and one spike a second later. */
TEST(counts_pass_every_counters_range)
{
    enum { CROWD = 9 };
    const int64_t counts[] = {300, 70000};
    for (size_t k = 0; k < NCI_COUNT(counts); k++) {
        const size_t units = k == 0 ? CROWD : 1, each = (size_t)counts[k] + 1;
        int64_t *samples = NEW(int64_t, units * each), *ids = NEW(int64_t, units * each);
        for (size_t spike = 0; spike < units * each; spike++) {
            ids[spike] = (int64_t)(spike / each);
            samples[spike] = spike % each == 0 ? 30000 : 0;
        }
        recording data = {.spikes = spikes_from_samples(samples, ids, units * each, RATE)};
        ncorr_ccg_options options = default_options();
        options.term = NCORR_TERM_RAW;
        options.scale = NCORR_SCALE_COUNTS;
        options.max_lag = 0;
        /* Sweeping 70,000^2 pairs one by one is for the transform to avoid. */
        for (nci_path path = k ? NCI_PATH_CHEAPER : NCI_PATH_SPARSE;
             path <= (k ? NCI_PATH_CHEAPER : NCI_PATH_BITS); path++)
            assert_near(engine_values(&data, &options, path, false)[units - 1],
                        (double)(counts[k] * counts[k] + 1), 0);
    }
}

TEST(long_dense_recordings_equal_the_oracles)
{
    nci_random random = nci_random_stream(6, 0);
    recording data = {.stretches = (nci_interval[]){{0, 140000}, {140100, 200000}},
                      .stretch_count = 2};
    data.spikes = random_spikes(&random, 9, 30000, (nci_interval){0, 200000});
    use_as_epochs(&data);
    assert_true(ncorr_spikes_count(data.spikes) > 70000);
    ncorr_ccg_options options = kind_of(1);
    options.bin_width = 1 / RATE;
    options.max_lag = 3 / RATE;
    options.jitter_window = 2 / RATE;
    options.term = NCORR_TERM_CORRECTED;
    options.scale = NCORR_SCALE_COUNTS;
    const double *expected = binned_oracle(&data, &options);
    FOR_EACH_CPU_LEVEL
    {
        for (nci_path path = NCI_PATH_SPARSE; path <= NCI_PATH_BITS; path++)
            assert_all_near(engine_values(&data, &options, path, false), expected, 9 * 9 * 7, 1e-9);
    }
}

/* Rounding grows with the terms in a single-precision sum, but the noise only with their root. */
TEST(many_conditions_at_high_rates_stay_far_below_the_noise)
{
    enum { TRIALS = 400, LENGTH = 30000 };
    nci_random random = nci_random_stream(9, 0);
    recording data = {.stretches = NEW(nci_interval, TRIALS),
                      .conditions = NEW(int64_t, TRIALS),
                      .stretch_count = TRIALS};
    const size_t count = 2 * TRIALS * 80;
    int64_t *samples = NEW(int64_t, count), *ids = NEW(int64_t, count);
    for (size_t k = 0; k < count; k++) {
        samples[k] = (int64_t)nci_random_below(&random, TRIALS * LENGTH);
        ids[k] = (int64_t)(k % 2);
    }
    for (int64_t k = 0; k < TRIALS; k++) {
        data.stretches[k] = (nci_interval){k * LENGTH, (k + 1) * LENGTH};
        data.conditions[k] = k / 5;
    }
    data.spikes = spikes_from_samples(samples, ids, count, RATE);
    use_as_trials(&data);
    ncorr_ccg_options options = kind_of(0);
    options.max_lag = 0.01;
    options.term = NCORR_TERM_CORRECTED;
    options.scale = NCORR_SCALE_RATE;
    const double *expected = binned_oracle(&data, &options) + 21;
    const double noise = 0.001 / sqrt(TRIALS * 1000);
    assert_all_near(engine_values(&data, &options, NCI_PATH_SPARSE, false) + 21, expected, 21,
                    1e-5 * noise);
    assert_all_near(engine_values(&data, &options, NCI_PATH_SPECTRAL, false) + 21, expected, 21,
                    1e-4 * noise);
}

TEST(each_pair_equals_a_run_on_only_its_shared_time)
{
    const recording all = six_stretches(7, 5, true);
    const double starts[] = {0, 0.31, 0.1, 1.2, 1.5}, stops[] = {1.7, 2, 0.99, 1.9, 1.6};
    const int64_t ids[] = {0, 1, 2, 2, 3};
    ncorr_spikes *observed = NULL;
    assert_ok(ncorr_spikes_restrict(context, all.spikes, starts, stops, ids, 5, &observed));
    keep(observed);
    for (int kind = 0; kind < 2 * KINDS - 1; kind++) {
        const ncorr_ccg_options options = kind_of(kind < KINDS ? kind : kind - KINDS + 1);
        const size_t lags = options.binning == NCORR_BINNING_EDGE ? LAGS - 1 : LAGS;
        recording data = {.spikes = observed, .trials = kind < KINDS ? all.trials : NULL};
        const double *values = engine_values(&data, &options, NCI_PATH_CHEAPER, false);
        for (size_t pair = 0; pair < 16; pair++) {
            const size_t members[] = {pair / 4, pair % 4}, first[] = {0, 1, 2, 4},
                         place = members[0] * 5 + members[1];
            data.spikes = all.spikes;
            for (size_t k = 0; k < 2; k++) {
                ncorr_spikes *narrowed = NULL;
                assert_ok(ncorr_spikes_restrict(context, data.spikes, starts + first[members[k]],
                                                stops + first[members[k]], NULL,
                                                members[k] == 2 ? 2 : 1, &narrowed));
                data.spikes = keep(narrowed);
            }
            assert_all_near(values + place * lags,
                            engine_values(&data, &options, NCI_PATH_CHEAPER, false) + place * lags,
                            lags, 1e-9);
        }
    }
}

TEST(a_kilosort_recording_equals_a_direct_count)
{
    ncorr_array *times = NULL, *clusters = NULL;
    assert_ok(ncorr_array_read(context, data_path("kilosort4/spike_times.npy"), &times));
    assert_ok(ncorr_array_read(context, data_path("kilosort4/spike_clusters.npy"), &clusters));
    const size_t count = ncorr_array_length(keep(times)), units = 403;
    int64_t *samples = NEW(int64_t, count), *ids = NEW(int64_t, count);
    keep(clusters);
    double *expected = NEW(double, units *units * 20);
    for (size_t k = 0; k < count; k++) {
        samples[k] = (int64_t)ncorr_array_values(times)[k];
        ids[k] = (int64_t)ncorr_array_values(clusters)[k];
        assert_true(k == 0 || samples[k] >= samples[k - 1]);
        for (size_t before = k; before-- > 0 && samples[k] - samples[before] <= 300;) {
            const int64_t lag = samples[k] - samples[before];
            expected[(ids[k] * 403 + ids[before]) * 20 + (300 - lag) / 30]++;
            if (lag < 300)
                expected[(ids[before] * 403 + ids[k]) * 20 + (300 + lag) / 30]++;
        }
    }
    const recording data = {.spikes = spikes_from_samples(samples, ids, count, RATE)};
    ncorr_ccg_options options = kind_of(3);
    options.max_lag = 0.01;
    assert_all_near(engine_values(&data, &options, NCI_PATH_CHEAPER, false), expected,
                    units * units * 20, 0);
}

static int ignore_tile(void *data, const ncorr_ccg *tile, const size_t *rows, const size_t *columns)
{
    (void)data, (void)tile, (void)rows, (void)columns;
    return 0;
}

static ncorr_status compute_and_stream(void *data)
{
    const recording *input = data;
    for (int kind = 0; kind < 3; kind++) {
        const ncorr_ccg_options options = kind_of(kind);
        NCI_AUTO ncorr_ccg *ccg = NULL;
        NCI_TRY(ncorr_ccg_compute(context, input->spikes, input->trials, &options, &ccg));
    }
    return ncorr_ccg_stream(context, input->spikes, NULL, NULL, ignore_tile, NULL);
}

TEST(faults_leak_nothing)
{
    recording data = six_stretches(8, 3, true);
    assert_survives_faults(compute_and_stream, &data);
}

/* Trials of `bins` ticks without gaps between them, in alternating conditions. */
static recording abutting_trials(size_t units, size_t most, size_t count, int64_t bins,
                                 int64_t conditions)
{
    nci_random random = nci_random_stream(count, 3);
    recording data = {.stretches = NEW(nci_interval, count),
                      .conditions = NEW(int64_t, count),
                      .stretch_count = count};
    for (int64_t k = 0; k < (int64_t)count; k++) {
        data.stretches[k] = (nci_interval){k * bins, (k + 1) * bins};
        data.conditions[k] = k % conditions;
    }
    data.spikes = random_spikes(&random, units, most, (nci_interval){0, (int64_t)count * bins});
    use_as_trials(&data);
    return data;
}

/* Long trials take several chunks, and a full window several batches and counters past 15. */
TEST(psth_jitter_equals_the_oracle_across_chunks_and_batches)
{
    /* Spikes, trials, their bins, and the window. */
    const int64_t shapes[][4] = {{3000, 4, 21000, 7}, {20000, 150, 130, 20}, {900, 3, 1000, 300}};
    for (size_t k = 0; k < NCI_COUNT(shapes); k++) {
        const recording data =
            abutting_trials(3, (size_t)shapes[k][0], (size_t)shapes[k][1], shapes[k][2], 1);
        ncorr_ccg_options options = kind_of(0);
        options.bin_width = 1 / RATE;
        options.max_lag = options.weight_lag = 52 / RATE;
        options.jitter_window = (double)shapes[k][3] / RATE;
        options.term = NCORR_TERM_CORRECTED;
        options.scale = NCORR_SCALE_RATE;
        const double *expected = binned_oracle(&data, &options);
        double weights[9] = {0};
        for (size_t value = 0; value < 9 * 105; value++)
            weights[value / 105] += expected[value] * NCI_COMPARE(value % 105, 52) / 52;
        const double tolerance = 1e-5 * largest(expected, 9 * 105);
        FOR_EACH_CPU_LEVEL
        {
            for (nci_path path = NCI_PATH_SPARSE; path <= NCI_PATH_BITS; path++) {
                assert_all_near(engine_values(&data, &options, path, false), expected, 9 * 105,
                                tolerance);
                assert_all_near(engine_values(&data, &options, path, true), weights, 9, tolerance);
            }
        }
    }
}

static size_t task_count(const recording *data, const ncorr_ccg_options *options, bool weights,
                         size_t *slices)
{
    NCI_SCRATCH(scratch, context);
    NCI_AUTO_ENGINE(engine);
    nci_plan plan;
    nci_analysed_time time;
    assert_ok(nci_ccg_time_open(context, &scratch, data->spikes, data->trials, options, &time));
    assert_ok(nci_plan_open(context, &scratch, &time, options, weights, &plan));
    assert_ok(nci_engine_open(context, &plan, (nci_engine_extra){0}, &engine));
    for (size_t k = 0; k < engine.tiling.count; k++)
        *slices = NCI_MAX(*slices, engine.tiling.tiles[k].slice_count);
    return engine.tiling.count;
}

/* Work that is worth cutting finely: into slices of time, and into more tiles for more threads. */
TEST(fine_cuts_change_no_bit_and_no_weight)
{
    enum { MANY = 200, PAIRS = MANY * MANY };
    recording data = abutting_trials(MANY, 2000, 24, 150000, 8);
    for (int kind = 0; kind < 3; kind++) {
        data.trials = kind == 0 ? data.trials : NULL;
        ncorr_ccg_options options = kind_of(kind);
        options.max_lag = options.weight_lag;
        size_t tasks[2], slices = 0;
        const double *values[2][2] = {{NULL}};
        for (size_t many = 0; many < 2; many++) {
            assert_ok(ncorr_context_set_threads(context, many ? 16 : 1));
            tasks[many] = task_count(&data, &options, false, &slices);
            for (int weights = 0; weights < (kind < 2 ? 2 : 1); weights++)
                values[weights][many] = engine_values(&data, &options, NCI_PATH_CHEAPER, weights);
        }
        assert_true(kind == 0 || tasks[1] > tasks[0]);
        assert_memory_equal(values[0][0], values[0][1], PAIRS * 27 * sizeof(double));
        if (kind == 2)
            continue;
        (void)task_count(&data, &options, true, &slices);
        assert_true(slices > 2);
        const double tolerance = (kind == 0 ? 1e-7 : 1e-13) * largest(values[0][0], PAIRS * 27);
        assert_memory_equal(values[1][0], values[1][1], PAIRS * sizeof(double));
        for (size_t pair = 0; pair < PAIRS; pair++)
            assert_near(values[1][0][pair], nci_weight_of(values[0][0] + 27 * pair + 13, 13, 0),
                        tolerance);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        LISTED(results_are_bit_identical_on_any_number_of_threads),
        LISTED(parts_add_up_to_the_same_bits),
        LISTED(a_block_or_a_pair_equals_its_place_in_the_whole),
        LISTED(what_is_too_large_to_store_can_be_streamed),
        LISTED(counts_pass_every_counters_range),
        LISTED(long_dense_recordings_equal_the_oracles),
        LISTED(many_conditions_at_high_rates_stay_far_below_the_noise),
        LISTED(each_pair_equals_a_run_on_only_its_shared_time),
        LISTED(a_kilosort_recording_equals_a_direct_count),
        LISTED(faults_leak_nothing),
        LISTED(psth_jitter_equals_the_oracle_across_chunks_and_batches),
        LISTED(fine_cuts_change_no_bit_and_no_weight),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

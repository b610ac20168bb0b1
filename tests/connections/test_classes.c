#include "support/support.h"

#include <neurocorr/classes.h>
#include <neurocorr/cluster.h>

enum { LAGS = 21, ROWS = 200, PAIRS = 45, UNITS = 2 * PAIRS, EVENTS = 600 };

static const char *const names[] = {"sharp synchronous", "broad synchronous", "forward", "reverse"};
static const double centres[] = {0, 0, 4, -4}, spreads[] = {0.8, 3.5, 2, 2}; /* ms */

/* Row r has shape r % 4, with its own gain, offset and noise. */
static double *planted_matrix(void)
{
    double *matrix = NEW(double, (size_t)ROWS *LAGS);
    nci_random random = nci_random_stream(1, 0);
    for (size_t row = 0; row < ROWS; row++) {
        const double gain = exp(nci_random_normal(&random)), offset = nci_random_normal(&random);
        for (size_t k = 0; k < LAGS; k++) {
            const double x = ((double)k - 10 - centres[row % 4]) / spreads[row % 4];
            matrix[row * LAGS + k] =
                offset + gain * (exp(-x * x / 2) + 0.15 * nci_random_normal(&random));
        }
    }
    return matrix;
}

/* Unit 2p + 1, of layer b, fires around unit 2p with shape p % 3. That is of layer a if it leads.
 */
static ncorr_connections *planted_connections(size_t pairs)
{
    int64_t *samples = NEW(int64_t, 2 * pairs * EVENTS), *units = NEW(int64_t, 2 * pairs * EVENTS);
    int64_t ids[UNITS];
    const char *layers[UNITS];
    nci_random random = nci_random_stream(2, 0);
    for (size_t k = 0; k < pairs * EVENTS; k++) {
        const size_t pair = k / EVENTS;
        const double lag = centres[pair % 3] + spreads[pair % 3] * nci_random_normal(&random);
        samples[2 * k] = (int64_t)nci_random_below(&random, 1000000);
        samples[2 * k + 1] = samples[2 * k] + llround(10 * lag);
        for (size_t end = 0; end < 2; end++) {
            units[2 * k + end] = ids[2 * pair + end] = (int64_t)(2 * pair + end);
            layers[2 * pair + end] = end == 0 && pair % 3 == 2 ? "a" : "b";
        }
    }
    ncorr_table *table = NULL;
    assert_ok(ncorr_table_create(context, 2 * pairs, &table));
    assert_ok(ncorr_table_set_integers(context, keep(table), "unit_id", ids, 2 * pairs));
    assert_ok(ncorr_table_set_texts(context, table, "layer", layers, 2 * pairs));
    ncorr_spikes *spikes = NULL;
    assert_ok(ncorr_spikes_annotate(
        context, spikes_from_samples(samples, units, 2 * pairs * EVENTS, 10000), table, &spikes));
    ncorr_connections *connections = NULL;
    assert_ok(ncorr_connections_by_flank(context, keep(spikes), NULL, NULL, &connections));
    return keep(connections);
}

static void assert_recovered(const ncorr_classes *classes, const int64_t *planted, size_t count)
{
    double index = 0;
    const ncorr_table *pairs = ncorr_classes_pairs(classes);
    assert_int_equal(ncorr_table_row_count(pairs), count);
    assert_ok(ncorr_labels_adjusted_rand(context, planted, ncorr_table_integers(pairs, "class"),
                                         count, &index));
    print_message("adjusted Rand index %.3f\n", index);
    assert_true(index >= 0.9);
    size_t named = 0;
    for (size_t row = 0; row < count; row++)
        named += ncorr_table_integers(pairs, "class")[row] == planted[row];
    assert_true((double)named >= 0.95 * (double)count);
    for (size_t c = 0; c < 4; c++)
        assert_string_equal(ncorr_table_texts(ncorr_classes_summary(classes), "name")[c], names[c]);
}

TEST(four_shapes_are_recovered_from_a_matrix)
{
    ncorr_classes_options options;
    ncorr_classes_options_init(&options, sizeof options);
    options.classes = 0;
    ncorr_classes *classes = NULL;
    assert_ok(
        ncorr_classes_compute(context, planted_matrix(), ROWS, LAGS, 0.001, &options, &classes));
    int64_t planted[ROWS];
    for (int row = 0; row < ROWS; row++)
        planted[row] = row % 4;
    assert_recovered(keep(classes), planted, ROWS);
    assert_true(ncorr_table_numbers(ncorr_classes_scan(classes), "explained")[3] > 0.9);
    for (size_t c = 0; c < 4; c++) {
        const ncorr_table *summary = ncorr_classes_summary(classes);
        assert_near(ncorr_table_numbers(summary, "lag")[c], centres[c] / 1000, 0.0011);
        assert_near(ncorr_table_numbers(summary, "width")[c], 2.355 * spreads[c] / 1000, 0.0006);
    }
}

TEST(four_shapes_and_their_layers_are_recovered_from_spikes)
{
    ncorr_classes *classes = NULL;
    assert_ok(ncorr_classes_from_connections(context, planted_connections(PAIRS), NULL, &classes));
    const ncorr_table *pairs = ncorr_classes_pairs(keep(classes));
    const size_t rows = ncorr_table_row_count(pairs);
    int64_t *planted = NEW(int64_t, rows);
    for (size_t row = 0; row < rows; row++) {
        const int64_t source = ncorr_table_integers(pairs, "source")[row];
        planted[row] = source / 2 % 3 + (source % 6 == 5);
    }
    assert_recovered(classes, planted, UNITS);

    ncorr_table *table = NULL;
    assert_ok(ncorr_classes_by_annotation(context, classes, "layer", &table));
    assert_int_equal(ncorr_table_row_count(keep(table)), 12);
    assert_string_equal(ncorr_table_texts(table, "source")[0], "a");
    assert_all_near(ncorr_table_numbers(table, "count"),
                    ((double[]){0, 0, 15, 0, 0, 0, 0, 15, 15, 15, 0, 0}), 12, 0);
    /* Perfect association gives chi-squared = pairs, whose tail on 2 degrees is exp(-x / 2). */
    assert_near(ncorr_table_numbers(table, "chi_squared")[0], PAIRS, 1e-9);
    assert_near(ncorr_table_numbers(table, "p_bonferroni")[0], 3 * exp(-PAIRS / 2.0), 1e-18);
    /* 15 of 15 against a third gives z^2 = 30; against 0 of 15, Yates's statistic is 392 / 15. */
    assert_near(ncorr_table_numbers(table, "p_share")[2], erfc(sqrt(15)), 1e-15);
    assert_near(ncorr_table_numbers(table, "p_top")[0], erfc(sqrt(196.0 / 15)), 1e-15);
    assert_fails(ncorr_classes_by_annotation(context, classes, "type", &table), NCORR_ERROR_DATA,
                 "type");
}

TEST(repeated_shapes_are_numbered_alike_on_any_threads)
{
    enum { FEW = 60 };
    double *matrix = planted_matrix();
    for (size_t row = 0; row < FEW; row++) {
        const size_t peaks[][2] = {{12, 12}, {17, 17}, {3, 17}};
        for (size_t k = 0; k < LAGS; k++)
            matrix[row * LAGS + k] = 1e-3 * sin(1e3 * matrix[row * LAGS + k]) +
                                     (k == peaks[row % 3][0] || k == peaks[row % 3][1]);
    }
    ncorr_classes_options options;
    ncorr_classes_options_init(&options, sizeof options);
    options.classes = options.max_classes = 3;
    options.perplexity = 15;
    const double *first = NULL;
    for (size_t threads = 1; threads <= 8; threads *= 2) {
        assert_ok(ncorr_context_set_threads(context, threads));
        ncorr_classes *classes = NULL;
        assert_ok(ncorr_classes_compute(context, matrix, FEW, LAGS, 0.001, &options, &classes));
        const char *const *found = ncorr_table_texts(ncorr_classes_summary(keep(classes)), "name");
        assert_string_equal(text_of("%s, %s, %s", found[0], found[1], found[2]),
                            "forward 1, forward 2, other");
        const double *points = ncorr_array_values(ncorr_classes_embedding(classes));
        first = first ? first : points;
        assert_all_near(points, first, 3 * (size_t)FEW, 0);
    }
}

static ncorr_status classify_few(void *connections)
{
    ncorr_classes_options options;
    ncorr_classes_options_init(&options, sizeof options);
    options.perplexity = 3;
    options.iterations = 8;
    options.restarts = 1;
    options.classes = options.max_classes = 2;
    NCI_AUTO ncorr_classes *classes = NULL;
    NCI_AUTO ncorr_table *table = NULL;
    NCI_TRY(ncorr_classes_from_connections(context, connections, &options, &classes));
    return ncorr_classes_by_annotation(context, classes, "layer", &table);
}

TEST(bad_input_and_faults_are_reported)
{
    ncorr_connections *few = planted_connections(6);
    assert_survives_faults(classify_few, few);
    ncorr_classes *classes = NULL;
    assert_fails(ncorr_classes_from_connections(context, few, NULL, &classes), NCORR_ERROR_DATA,
                 "6, where a perplexity of 30 needs at least 16");
    double *matrix = planted_matrix();
    assert_fails(ncorr_classes_compute(context, matrix, 30, LAGS, 0.001, NULL, &classes),
                 NCORR_ERROR_DATA, "too few");
    assert_fails(ncorr_classes_compute(context, matrix, ROWS, 20, 0.001, NULL, &classes),
                 NCORR_ERROR_ARGUMENT, "odd");
    assert_fails(ncorr_classes_compute(context, matrix, ROWS, LAGS, NAN, NULL, &classes),
                 NCORR_ERROR_ARGUMENT, "bin_width");
    for (size_t k = 0; k < LAGS; k++)
        matrix[LAGS + k] = 0.1;
    assert_fails(ncorr_classes_compute(context, matrix, ROWS, LAGS, 0.001, NULL, &classes),
                 NCORR_ERROR_DATA, "row 1 is constant");
    matrix[0] = NAN;
    assert_fails(ncorr_classes_compute(context, matrix, ROWS, LAGS, 0.001, NULL, &classes),
                 NCORR_ERROR_DATA, "correlograms");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        LISTED(four_shapes_are_recovered_from_a_matrix),
        LISTED(four_shapes_and_their_layers_are_recovered_from_spikes),
        LISTED(repeated_shapes_are_numbered_alike_on_any_threads),
        LISTED(bad_input_and_faults_are_reported),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

#include "cluster/blobs.h"

static const double small[] = {0, 0, 1, .5, .25, 2, 4, 4, 5, 3.5, 2, 2.25, 6, 6, 9, 0, 3, 1};
static const int64_t small_labels[] = {7, 7, 7, -2, -2, -2, -2, 40, 7};

static const ncorr_k_scan *scan_of(blobs data, uint64_t max_clusters, uint64_t references)
{
    ncorr_k_scan_options options;
    ncorr_k_scan_options_init(&options, sizeof options);
    options.max_clusters = max_clusters;
    options.references = references;
    ncorr_k_scan *scan = NULL;
    assert_ok(ncorr_k_scan_compute(context, data.values, data.rows, data.columns, &options, &scan));
    return keep(scan);
}

static const double *measure(const ncorr_k_scan *scan, const char *name)
{
    return ncorr_table_numbers(ncorr_k_scan_table(scan), name);
}

TEST(silhouettes_equal_those_of_scikit_learn)
{
    const double expected[][9] = {
        {0.6390364085997, 0.6602271499036, 0.5098130332533, 0.5019300958917, 0.5118672343037,
         -0.4472672015362, 0.4532099456673, 0, 0.2123071550233},
        {0.8641718641719, 0.8950069074403, 0.7834757834758, 0.7325134511914, 0.7388139584671,
         -0.704128440367, 0.6643518518519, 0, 0.4646131279795}};
    double found[9];
    for (ncorr_distance distance = 0; distance <= NCORR_DISTANCE_SQUARED; distance++) {
        assert_ok(ncorr_labels_silhouette(context, small, 9, 2, small_labels, distance, found, 9));
        assert_all_near(found, expected[distance], 9, 1e-12);
        assert_ok(
            ncorr_labels_silhouette(context, small, 9, 2, NEW(int64_t, 9), distance, found, 9));
        assert_near(found[4], NAN, 0);
        assert_ok(ncorr_labels_silhouette(context, NEW(double, 9), 9, 1, small_labels, distance,
                                          found, 9));
        assert_all_near(found, NEW(double, 9), 9, 0);
    }
}

/* From scikit-learn's LinearDiscriminantAnalysis and NearestNeighbors, and NumPy's variances. */
TEST(separation_and_explained_variance_equal_the_references)
{
    ncorr_table *table = NULL;
    assert_ok(ncorr_labels_separation(context, small, 9, 2, small_labels, 3, &table));
    assert_int_equal(ncorr_table_row_count(keep(table)), 3);
    assert_all_near(ncorr_table_numbers(table, "label"), ((double[]){-2, 7, 40}), 3, 0);
    assert_all_near(ncorr_table_numbers(table, "size"), ((double[]){4, 4, 1}), 3, 0);
    assert_all_near(ncorr_table_numbers(table, "d_prime"),
                    ((double[]){2.973936822634457, 3.1643528374144037, 11.61558669130786}), 3,
                    1e-11);
    assert_all_near(ncorr_table_numbers(table, "hit_rate"), ((double[]){2. / 3, 2. / 3, 0}), 3,
                    1e-15);
    double share = 0;
    assert_ok(ncorr_labels_explained(context, small, 9, 2, small_labels, &share));
    assert_near(share, 0.7708444860813705, 1e-14);
}

TEST(d_prime_is_withheld_where_any_labels_could_be_separated)
{
    const blobs data = make_blobs(8, 20, 2, 0, 1);
    ncorr_table *table = NULL;
    assert_ok(ncorr_labels_separation(context, data.values, 8, 20, data.labels, 3, &table));
    assert_near(ncorr_table_numbers(keep(table), "d_prime")[0], NAN, 0);
    assert_warned("always be separated");
}

TEST(every_criterion_finds_planted_k_from_2_to_6)
{
    for (size_t planted = 2; planted <= 6; planted++) {
        const blobs data = make_blobs(120, 12, planted, 5, planted);
        const ncorr_k_scan *scan = scan_of(data, 8, 10);
        for (ncorr_k_criterion rule = NCORR_K_ELBOW; rule <= NCORR_K_SILHOUETTE; rule++)
            assert_int_equal(ncorr_k_scan_choice(scan, rule), planted);
        assert_memory_equal(ncorr_kmeans_labels(ncorr_k_scan_kmeans(scan, planted)), data.labels,
                            120 * 8);
    }
}

TEST(the_gap_statistic_finds_one_cluster_in_normal_and_uniform_noise)
{
    const size_t widths[] = {2, 5, 30};
    for (size_t k = 0; k < 2 * NCI_COUNT(widths); k++) {
        const blobs data = make_blobs(120, widths[k / 2], 1, 0, k);
        for (size_t i = 0; k % 2 == 1 && i < data.rows * data.columns; i++)
            data.values[i] = erf(data.values[i] / sqrt(2));
        assert_int_equal(ncorr_k_scan_choice(scan_of(data, 6, 20), NCORR_K_GAP), 1);
    }
}

TEST(the_measures_of_a_small_case_have_their_closed_forms)
{
    const ncorr_k_scan *scan = scan_of((blobs){(double[]){0, 2, 10, 14}, 4, 1, NULL}, 10, 0);
    assert_int_equal(ncorr_table_row_count(ncorr_k_scan_table(scan)), 3);
    assert_all_near(measure(scan, "inertia"), ((double[]){131, 10, 2}), 3, 1e-12);
    assert_all_near(measure(scan, "explained"), ((double[]){0, 121. / 131, 129. / 131}), 3, 1e-14);
    assert_all_near(measure(scan, "density"), ((double[]){1, 10 / (131 * .25), 2 / (10 * .375)}), 3,
                    1e-14);
    assert_near(measure(scan, "silhouette")[2], (0.8 + 0.75) / 4, 1e-14);
    assert_near(measure(scan, "gap")[1], NAN, 0);
    assert_int_equal(ncorr_k_scan_choice(scan, NCORR_K_GAP), 0);
    assert_null(ncorr_k_scan_kmeans(scan, 4));
}

TEST(the_gap_of_two_points_is_the_log_ratio_of_their_variance_to_a_uniform_one)
{
    double values[400];
    for (size_t k = 0; k < 400; k++)
        values[k] = (double)(k % 2);
    const ncorr_k_scan *scan = scan_of((blobs){values, 400, 1, NULL}, 10, 50);
    assert_near(measure(scan, "gap")[0], log(1. / 3), 0.02);
    assert_near(measure(scan, "gap_error")[0], sqrt(0.8 / 400), 0.015);
    for (ncorr_k_criterion rule = NCORR_K_ELBOW; rule <= NCORR_K_SILHOUETTE; rule++)
        assert_int_equal(ncorr_k_scan_choice(scan, rule), 2);
}

TEST(threads_do_not_change_a_scan)
{
    const blobs data = make_blobs(100, 3, 2, 1, 2);
    assert_ok(ncorr_context_set_threads(context, 1));
    const ncorr_k_scan *expected = scan_of(data, 4, 3);
    for (size_t threads = 2; threads <= 8; threads *= 4) {
        assert_ok(ncorr_context_set_threads(context, threads));
        const ncorr_k_scan *actual = scan_of(data, 4, 3);
        assert_all_near(measure(actual, "gap"), measure(expected, "gap"), 4, 0);
        assert_all_near(measure(actual, "silhouette"), measure(expected, "silhouette"), 4, 0);
    }
}

TEST(bad_input_is_named)
{
    double found[9];
    ncorr_table *table = NULL;
    ncorr_k_scan *scan = NULL;
    assert_fails(ncorr_labels_silhouette(context, small, 9, 2, NULL, 0, found, 9),
                 NCORR_ERROR_ARGUMENT, "labels is NULL");
    assert_fails(ncorr_labels_silhouette(context, small, 9, 2, small_labels, 2, found, 9),
                 NCORR_ERROR_ARGUMENT, "distance is 2");
    assert_fails(ncorr_labels_silhouette(context, small, 9, 2, small_labels, 0, found, 8),
                 NCORR_ERROR_ARGUMENT, "room for 8");
    assert_fails(ncorr_labels_separation(context, small, 9, 2, small_labels, 9, &table),
                 NCORR_ERROR_ARGUMENT, "neighbours is 9");
    assert_fails(ncorr_k_scan_compute(context, (double[]){1, NAN}, 2, 1, NULL, &scan),
                 NCORR_ERROR_DATA, "nan at row 1");
}

static ncorr_status judge(void *data)
{
    (void)data;
    ncorr_k_scan_options options;
    ncorr_k_scan_options_init(&options, sizeof options);
    options.max_clusters = options.references = options.restarts = 2;
    NCI_AUTO ncorr_k_scan *scan = NULL;
    NCI_AUTO ncorr_table *table = NULL;
    double found[9];
    NCI_TRY(ncorr_k_scan_compute(context, small, 9, 2, &options, &scan));
    NCI_TRY(ncorr_labels_separation(context, small, 9, 2, small_labels, 3, &table));
    NCI_TRY(ncorr_labels_explained(context, small, 9, 2, small_labels, found));
    return ncorr_labels_silhouette(context, small, 9, 2, small_labels, NCORR_DISTANCE_SQUARED,
                                   found, 9);
}

TEST(faults_leak_nothing)
{
    assert_survives_faults(judge, NULL);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        LISTED(silhouettes_equal_those_of_scikit_learn),
        LISTED(separation_and_explained_variance_equal_the_references),
        LISTED(d_prime_is_withheld_where_any_labels_could_be_separated),
        LISTED(every_criterion_finds_planted_k_from_2_to_6),
        LISTED(the_gap_statistic_finds_one_cluster_in_normal_and_uniform_noise),
        LISTED(the_measures_of_a_small_case_have_their_closed_forms),
        LISTED(the_gap_of_two_points_is_the_log_ratio_of_their_variance_to_a_uniform_one),
        LISTED(threads_do_not_change_a_scan),
        LISTED(bad_input_is_named),
        LISTED(faults_leak_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

#include "cluster/blobs.h"

#include "cluster/points.h"

static ncorr_kmeans_options with_start(int64_t start, uint64_t restarts)
{
    ncorr_kmeans_options options;
    ncorr_kmeans_options_init(&options, sizeof options);
    options.start = start;
    options.restarts = restarts;
    return options;
}

static const ncorr_kmeans *fit(blobs data, size_t clusters, const ncorr_kmeans_options *options)
{
    ncorr_kmeans *kmeans = NULL;
    assert_ok(ncorr_kmeans_compute(context, data.values, data.rows, data.columns, clusters, options,
                                   &kmeans));
    return keep(kmeans);
}

static void check_kernels(size_t rows, size_t columns, size_t count)
{
    const blobs data = make_blobs(rows, columns, 1, 0, 1),
                other = make_blobs(count, columns, 1, 0, 2);
    NCI_SCRATCH(scratch, context);
    nci_points points;
    assert_ok(nci_points_create(context, &scratch, data.values, rows, columns, &points));
    double *all = NEW(double, (count * points.padded)), *least = NEW(double, points.padded);
    int64_t *labels = NEW(int64_t, points.padded);
    points.kernels->distances(&points, other.values, count, all);
    points.kernels->nearest(&points, other.values, count, labels, least);
    for (size_t row = 0; row < rows; row++) {
        assert_near(least[row], all[labels[row] * points.padded + row], 1e-12);
        for (size_t k = 0; k < count; k++) {
            const double expected =
                squared_distance(data.values + row * columns, other.values + k * columns, columns);
            assert_near(all[k * points.padded + row], expected, 1e-12);
            assert_true(least[row] <= expected + 1e-12);
        }
    }
}

TEST(distance_kernels_equal_the_plain_sum_at_every_level)
{
    FOR_EACH_CPU_LEVEL
    {
        for (size_t count = 1; count <= 19; count++)
            check_kernels(1 + count * 7 % 30, 1 + count * 5 % 13, count);
    }
}

TEST(a_small_case_has_its_closed_form)
{
    const ncorr_kmeans *kmeans = fit((blobs){(double[]){10, 0, 12, 2, 1}, 5, 1, NULL}, 2, NULL);
    assert_memory_equal(ncorr_kmeans_labels(kmeans), ((int64_t[]){0, 1, 0, 1, 1}), 40);
    assert_all_near(ncorr_kmeans_centres(kmeans), ((double[]){11, 1}), 2, 1e-14);
    assert_near(ncorr_kmeans_inertia(kmeans), 4, 1e-13);
    assert_near(ncorr_kmeans_explained(kmeans), 1 - 4.0 / 124, 1e-14);
}

TEST(planted_clusters_are_found_from_both_starts_despite_an_offset)
{
    const blobs data = make_blobs(203, 10, 5, 8, 3);
    for (size_t k = 0; k < data.rows * data.columns; k++)
        data.values[k] += 1e12;
    for (int start = 0; start < 2; start++) {
        const ncorr_kmeans_options options = with_start(start, 50);
        assert_memory_equal(ncorr_kmeans_labels(fit(data, 5, &options)), data.labels, 203 * 8);
    }
}

TEST(every_row_ends_nearest_to_its_own_centre)
{
    for (size_t clusters = 1; clusters < 12; clusters++) {
        const blobs data = make_blobs(90, 3, 1, 0, clusters);
        const ncorr_kmeans_options options = with_start((int64_t)clusters % 2, 1);
        const ncorr_kmeans *kmeans = fit(data, clusters, &options);
        const double *centres = ncorr_kmeans_centres(kmeans);
        double inertia = 0;
        for (size_t row = 0; row < data.rows; row++) {
            const double *point = data.values + row * 3;
            const double own =
                squared_distance(point, centres + 3 * ncorr_kmeans_labels(kmeans)[row], 3);
            for (size_t k = 0; k < clusters; k++)
                assert_true(own <= squared_distance(point, centres + 3 * k, 3));
            inertia += own;
        }
        assert_near(ncorr_kmeans_inertia(kmeans), inertia, 1e-10);
    }
}

TEST(repeated_rows_leave_no_cluster_empty)
{
    double values[40] = {[17] = 1, [30] = 5};
    ncorr_kmeans_options options = with_start(NCORR_START_RANDOM_ROWS, 1);
    for (options.seed = 0; options.seed < 20; options.seed++)
        assert_near(ncorr_kmeans_inertia(fit((blobs){values, 40, 1, NULL}, 3, &options)), 0, 0);
}

TEST(the_seed_decides_the_result_and_threads_do_not)
{
    const blobs data = make_blobs(300, 4, 1, 0, 4);
    ncorr_kmeans_options options = with_start(NCORR_START_PLUS_PLUS, 9);
    assert_ok(ncorr_context_set_threads(context, 1));
    const double *expected = ncorr_kmeans_centres(fit(data, 7, &options));
    for (size_t threads = 2; threads <= 8; threads *= 4) {
        assert_ok(ncorr_context_set_threads(context, threads));
        assert_memory_equal(ncorr_kmeans_centres(fit(data, 7, &options)), expected, 28 * 8);
    }
    options.seed = 1;
    assert_memory_not_equal(ncorr_kmeans_centres(fit(data, 7, &options)), expected, 28 * 8);
}

TEST(bad_input_is_named)
{
    ncorr_kmeans *kmeans = NULL;
    const double values[] = {1, 1, 2, 1e200, NAN};
    const ncorr_kmeans_options no_runs = with_start(0, 0), unknown = with_start(2, 1);
    assert_fails(ncorr_kmeans_compute(context, values, 3, 1, 3, NULL, &kmeans), NCORR_ERROR_DATA,
                 "2 of them distinct");
    assert_fails(ncorr_kmeans_compute(context, values, 3, 1, SIZE_MAX, NULL, &kmeans),
                 NCORR_ERROR_DATA, "from 3 rows");
    assert_fails(ncorr_kmeans_compute(context, values, 4, 1, 2, NULL, &kmeans), NCORR_ERROR_DATA,
                 "1e+200 at row 3");
    assert_fails(ncorr_kmeans_compute(context, values, 5, 1, 2, NULL, &kmeans), NCORR_ERROR_DATA,
                 "nan at row 4");
    assert_fails(ncorr_kmeans_compute(context, values, 3, 1, 0, NULL, &kmeans),
                 NCORR_ERROR_ARGUMENT, "clusters is 0");
    assert_fails(ncorr_kmeans_compute(context, NULL, 3, 1, 2, NULL, &kmeans), NCORR_ERROR_ARGUMENT,
                 "matrix is NULL");
    assert_fails(ncorr_kmeans_compute(context, values, 3, 1, 2, &no_runs, &kmeans),
                 NCORR_ERROR_ARGUMENT, "restarts is 0");
    assert_fails(ncorr_kmeans_compute(context, values, 3, 1, 2, &unknown, &kmeans),
                 NCORR_ERROR_ARGUMENT, "start is 2");
}

/* The expected values are from scikit-learn's adjusted_rand_score. */
TEST(the_rand_index_ignores_names_and_corrects_for_chance)
{
    const int64_t a[] = {0, 0, 1, 1}, renamed[] = {INT64_MAX, INT64_MAX, INT64_MIN, INT64_MIN};
    assert_near(rand_index(a, renamed, 4), 1, 0);
    assert_near(rand_index(a, (int64_t[]){0, 0, 1, 2}, 4), 4.0 / 7, 1e-15);
    assert_near(rand_index(a, (int64_t[]){0, 1, 0, 1}, 4), -0.5, 1e-15);
    assert_near(rand_index((int64_t[]){7, 7, 7}, (int64_t[]){0, 1, 2}, 3), 0, 0);
    assert_near(rand_index(a, a, 1), 1, 0);
}

static ncorr_status cluster_and_compare(void *data)
{
    const blobs *input = data;
    const ncorr_kmeans_options options = with_start(NCORR_START_PLUS_PLUS, 3);
    NCI_AUTO ncorr_kmeans *kmeans = NULL;
    double index;
    NCI_TRY(ncorr_kmeans_compute(context, input->values, input->rows, input->columns, 2, &options,
                                 &kmeans));
    return ncorr_labels_adjusted_rand(context, ncorr_kmeans_labels(kmeans), input->labels,
                                      input->rows, &index);
}

TEST(faults_leak_nothing)
{
    blobs data = make_blobs(20, 2, 2, 5, 1);
    assert_survives_faults(cluster_and_compare, &data);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        LISTED(distance_kernels_equal_the_plain_sum_at_every_level),
        LISTED(a_small_case_has_its_closed_form),
        LISTED(planted_clusters_are_found_from_both_starts_despite_an_offset),
        LISTED(every_row_ends_nearest_to_its_own_centre),
        LISTED(repeated_rows_leave_no_cluster_empty),
        LISTED(the_seed_decides_the_result_and_threads_do_not),
        LISTED(bad_input_is_named),
        LISTED(the_rand_index_ignores_names_and_corrects_for_chance),
        LISTED(faults_leak_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

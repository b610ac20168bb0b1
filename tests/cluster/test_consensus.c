#include "cluster/blobs.h"

#include "numeric/moments.h"

#include <string.h>

static const ncorr_ward *link_rows(const double *values, size_t rows, size_t columns)
{
    ncorr_ward *ward = NULL;
    assert_ok(ncorr_ward_compute(context, values, rows, columns, &ward));
    return keep(ward);
}

static ncorr_consensus_options with_runs(uint64_t runs)
{
    ncorr_consensus_options options;
    ncorr_consensus_options_init(&options, sizeof options);
    options.runs = runs;
    return options;
}

static const ncorr_consensus *fit(blobs data, const ncorr_consensus_options *options)
{
    ncorr_consensus *consensus = NULL;
    assert_ok(ncorr_consensus_compute(context, data.values, data.rows, data.columns, options,
                                      &consensus));
    return keep(consensus);
}

TEST(ward_joins_the_pair_that_adds_least_variance)
{
    enum { ROWS = 37, COLUMNS = 3 };
    const blobs data = make_blobs(ROWS, COLUMNS, 3, 2, 1);
    const double *merges = ncorr_ward_merges(link_rows(data.values, ROWS, COLUMNS));
    double means[2 * ROWS][COLUMNS], sizes[2 * ROWS];
    memcpy(means, data.values, sizeof means / 2);
    for (size_t row = 0; row < ROWS; row++)
        sizes[row] = 1;
    for (size_t node = ROWS; node < 2 * ROWS - 1; node++) {
        size_t a = 0, b = 0;
        double least = INFINITY;
        for (size_t i = 0; i < node; i++) {
            for (size_t j = i + 1; j < node; j++) {
                if (sizes[i] * sizes[j] == 0)
                    continue;
                const double cost = 2 * sizes[i] * sizes[j] / (sizes[i] + sizes[j]) *
                                    squared_distance(means[i], means[j], COLUMNS);
                if (cost < least)
                    least = cost, a = i, b = j;
            }
        }
        sizes[node] = sizes[a] + sizes[b];
        for (size_t k = 0; k < COLUMNS; k++)
            means[node][k] = (sizes[a] * means[a][k] + sizes[b] * means[b][k]) / sizes[node];
        sizes[a] = sizes[b] = 0;
        const double expected[] = {(double)a, (double)b, sqrt(least), sizes[node]};
        assert_all_near(merges + 4 * (node - ROWS), expected, 4, 1e-12);
    }
}

TEST(every_cut_has_its_count_and_is_contiguous_in_leaf_order_even_with_ties)
{
    const double values[] = {0, 3, 0, 1, 2, 0, 3, 9, 1};
    for (size_t rows = 1; rows <= NCI_COUNT(values); rows++) {
        const ncorr_ward *ward = link_rows(values, rows, 1);
        const int64_t *order = ncorr_ward_order(ward);
        for (size_t clusters = 1; clusters <= rows; clusters++) {
            int64_t labels[9], highest = 0;
            size_t stretches = 1;
            assert_ok(ncorr_ward_cut(context, ward, clusters, labels, 9));
            for (size_t k = 1; k < rows; k++) {
                stretches += labels[order[k]] != labels[order[k - 1]];
                assert_true(labels[k] <= highest + 1);
                highest = NCI_MAX(highest, labels[k]);
            }
            assert_int_equal(stretches, clusters);
            assert_int_equal(highest, clusters - 1);
        }
    }
}

TEST(planted_clusters_are_recovered_with_missing_values)
{
    const blobs data = make_blobs(90, 90, 3, 1.5, 2);
    for (size_t row = 0; row < 90; row++)
        data.values[row * 91] = NAN;
    assert_memory_equal(ncorr_consensus_labels(fit(data, NULL)), data.labels, 90 * 8);
}

TEST(features_are_the_components_of_the_z_scored_matrix)
{
    const blobs data = make_blobs(30, 12, 3, 1, 3);
    const ncorr_consensus *consensus = fit(data, NULL);
    for (size_t column = 0; column < 12; column++)
        nci_standardise(data.values + column, 30, 12);
    for (size_t row = 0; row < 30; row++)
        nci_standardise(data.values + row * 12, 12, 1);
    ncorr_pca *pca = NULL;
    assert_ok(ncorr_pca_compute(context, data.values, 30, 12, NULL, &pca));
    const size_t count = ncorr_pca_component_count(keep(pca));
    assert_int_equal(ncorr_consensus_feature_count(consensus), count);
    assert_all_near(ncorr_consensus_features(consensus), ncorr_pca_scores(pca), 30 * count, 1e-12);
}

/* Few and many runs take different routes to the distances. */
TEST(the_tree_and_stability_follow_from_the_consensus_matrix)
{
    enum { ROWS = 70 };
    for (uint64_t runs = 8; runs <= 64; runs *= 8) {
        const ncorr_consensus_options options = with_runs(runs);
        const ncorr_consensus *consensus = fit(make_blobs(ROWS, 9, 3, 0.5, 4), &options);
        const double *matrix = ncorr_consensus_matrix(consensus);
        const int64_t *labels = ncorr_consensus_labels(consensus);
        assert_all_near(ncorr_ward_merges(ncorr_consensus_tree(consensus)),
                        ncorr_ward_merges(link_rows(matrix, ROWS, ROWS)), 4 * (ROWS - 1), 1e-12);
        for (size_t row = 0; row < ROWS; row++) {
            double sum = -1, others = -1;
            for (size_t other = 0; other < ROWS; other++) {
                sum += labels[other] == labels[row] ? matrix[row * ROWS + other] : 0;
                others += labels[other] == labels[row];
            }
            assert_near(matrix[row * ROWS + row], 1, 0);
            assert_near(ncorr_consensus_stability(consensus)[row], sum / others, 1e-14);
            assert_true(sum < others);
        }
    }
}

TEST(threads_do_not_change_the_result)
{
    const blobs data = make_blobs(130, 130, 3, 0.3, 5);
    assert_ok(ncorr_context_set_threads(context, 1));
    const ncorr_consensus *expected = fit(data, NULL);
    for (size_t threads = 2; threads <= 8; threads *= 4) {
        assert_ok(ncorr_context_set_threads(context, threads));
        const ncorr_consensus *actual = fit(data, NULL);
        assert_memory_equal(ncorr_consensus_matrix(actual), ncorr_consensus_matrix(expected),
                            130 * 130 * 8);
        assert_memory_equal(ncorr_consensus_labels(actual), ncorr_consensus_labels(expected),
                            130 * 8);
    }
}

TEST(bad_input_is_named)
{
    ncorr_consensus *consensus = NULL;
    double values[16] = {0};
    int64_t labels[4];
    const ncorr_consensus_options no_runs = with_runs(0);
    assert_fails(ncorr_consensus_compute(context, values, 4, 4, NULL, &consensus), NCORR_ERROR_DATA,
                 "1 of them distinct");
    assert_fails(ncorr_consensus_compute(context, values, 4, 4, &no_runs, &consensus),
                 NCORR_ERROR_ARGUMENT, "runs is 0");
    assert_fails(ncorr_consensus_compute(context, values, 0, 0, NULL, &consensus),
                 NCORR_ERROR_ARGUMENT, "0 x 0");
    assert_fails(ncorr_consensus_compute(context, values, SIZE_MAX, 4, NULL, &consensus),
                 NCORR_ERROR_BUDGET, "consensus clustering");
    const ncorr_ward *ward = link_rows(values, 4, 4);
    assert_fails(ncorr_ward_cut(context, ward, 5, labels, 4), NCORR_ERROR_ARGUMENT,
                 "clusters is 5");
    assert_fails(ncorr_ward_cut(context, ward, 2, labels, 3), NCORR_ERROR_ARGUMENT, "room for 3");
    values[6] = INFINITY;
    assert_fails(ncorr_consensus_compute(context, values, 4, 4, NULL, &consensus), NCORR_ERROR_DATA,
                 "inf at row 1, column 2");
}

static ncorr_status cluster_twice(void *data)
{
    const ncorr_consensus_options options = with_runs(3);
    NCI_AUTO ncorr_consensus *consensus = NULL;
    NCI_AUTO ncorr_ward *ward = NULL;
    NCI_TRY(ncorr_consensus_compute(context, data, 20, 20, &options, &consensus));
    return ncorr_ward_compute(context, data, 20, 20, &ward);
}

TEST(faults_leak_nothing)
{
    assert_survives_faults(cluster_twice, make_blobs(20, 20, 3, 2, 6).values);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        LISTED(ward_joins_the_pair_that_adds_least_variance),
        LISTED(every_cut_has_its_count_and_is_contiguous_in_leaf_order_even_with_ties),
        LISTED(planted_clusters_are_recovered_with_missing_values),
        LISTED(features_are_the_components_of_the_z_scored_matrix),
        LISTED(the_tree_and_stability_follow_from_the_consensus_matrix),
        LISTED(threads_do_not_change_the_result),
        LISTED(bad_input_is_named),
        LISTED(faults_leak_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

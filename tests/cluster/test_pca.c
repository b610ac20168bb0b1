#include "cluster/blobs.h"

#include "numeric/linalg.h"

static const ncorr_pca *fit(blobs data, double variance, uint64_t max_components)
{
    const ncorr_pca_options options = {sizeof options, variance, max_components};
    ncorr_pca *pca = NULL;
    assert_ok(ncorr_pca_compute(context, data.values, data.rows, data.columns, &options, &pca));
    return keep(pca);
}

TEST(components_equal_the_singular_vectors_of_tall_and_wide_matrices)
{
    for (size_t rows = 6; rows <= 14; rows += 4) {
        const size_t columns = 20 - rows, rank = NCI_MIN(rows - 1, columns);
        const blobs data = make_blobs(rows, columns, 3, 2, rows);
        const ncorr_pca *pca = fit(data, 1, 0);
        assert_int_equal(ncorr_pca_component_count(pca), rank);
        double centred[100], values[10], left[100], right[100], total = 0;
        for (size_t k = 0; k < rows * columns; k++) {
            double mean = 0;
            for (size_t row = 0; row < rows; row++)
                mean += data.values[row * columns + k % columns] / (double)rows;
            assert_near(ncorr_pca_means(pca)[k % columns], mean, 1e-14);
            centred[k] = data.values[k] - mean;
            total += centred[k] * centred[k];
        }
        assert_ok(nci_svd(context, centred, rows, columns, values, left, right));
        for (size_t k = 0; k < rank; k++) {
            const double sign = nci_fix_sign(right + k * columns, columns);
            assert_near(ncorr_pca_explained(pca)[k], values[k] * values[k] / total, 1e-13);
            assert_all_near(ncorr_pca_axes(pca) + k * columns, right + k * columns, columns, 1e-10);
            for (size_t row = 0; row < rows; row++)
                assert_near(ncorr_pca_scores(pca)[row * rank + k],
                            sign * values[k] * left[row * NCI_MIN(rows, columns) + k], 1e-10);
        }
    }
}

TEST(the_fewest_components_that_reach_the_share_are_kept)
{
    /* The axes have 9, 4 and 1 fourteenths of the variance. */
    double values[] = {3, 0, 0, -3, 0, 0, 0, 2, 0, 0, -2, 0, 0, 0, 1, 0, 0, -1};
    const blobs data = {values, 6, 3, NULL};
    assert_int_equal(ncorr_pca_component_count(fit(data, 0.64, 0)), 1);
    assert_int_equal(ncorr_pca_component_count(fit(data, 0.65, 0)), 2);
    assert_int_equal(ncorr_pca_component_count(fit(data, 0.93, 0)), 3);
    assert_int_equal(ncorr_pca_component_count(fit(data, 1, 2)), 2);
}

TEST(bad_input_is_named)
{
    ncorr_pca *pca = NULL;
    const double values[] = {0.1, 0.7, 0.1, 0.7, 0.1, 0.7, NAN, 0};
    const ncorr_pca_options percent = {sizeof percent, 80, 0};
    assert_fails(ncorr_pca_compute(context, values, 3, 2, NULL, &pca), NCORR_ERROR_DATA,
                 "do not differ");
    assert_fails(ncorr_pca_compute(context, values, 4, 2, NULL, &pca), NCORR_ERROR_DATA, "row 3");
    assert_fails(ncorr_pca_compute(context, values, 0, 2, NULL, &pca), NCORR_ERROR_ARGUMENT,
                 "0 x 2");
    assert_fails(ncorr_pca_compute(context, values, 2, 3, &percent, &pca), NCORR_ERROR_ARGUMENT,
                 "variance is 80");
}

static ncorr_status project(void *data)
{
    NCI_AUTO ncorr_pca *wide = NULL;
    NCI_AUTO ncorr_pca *tall = NULL;
    NCI_TRY(ncorr_pca_compute(context, data, 3, 8, NULL, &wide));
    return ncorr_pca_compute(context, data, 8, 3, NULL, &tall);
}

TEST(faults_leak_nothing)
{
    assert_survives_faults(project, make_blobs(8, 3, 2, 1, 1).values);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        LISTED(components_equal_the_singular_vectors_of_tall_and_wide_matrices),
        LISTED(the_fewest_components_that_reach_the_share_are_kept),
        LISTED(bad_input_is_named),
        LISTED(faults_leak_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

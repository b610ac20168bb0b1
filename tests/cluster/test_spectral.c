#include "cluster/blobs.h"

static const ncorr_table *spectrum_of(blobs data, uint64_t controls, int64_t keep_pairs)
{
    const ncorr_spectrum_options options = {sizeof options, controls, 0, keep_pairs};
    ncorr_table *table = NULL;
    assert_ok(
        ncorr_matrix_spectrum(context, data.values, data.rows, data.columns, &options, &table));
    return keep(table);
}

static double leading(const ncorr_table *spectrum, const char *name)
{
    return ncorr_table_numbers(spectrum, name)[0];
}

TEST(spectral_clustering_parts_rings_that_k_means_cannot)
{
    const blobs data = make_blobs(200, 2, 2, 0, 1);
    for (size_t row = 0; row < 200; row++) {
        const double radius = 1 + (double)(row % 2), angle = 2 * M_PI * (double)row / 200;
        data.values[2 * row] = radius * cos(angle) + 0.03 * data.values[2 * row];
        data.values[2 * row + 1] = radius * sin(angle) + 0.03 * data.values[2 * row + 1];
    }
    int64_t labels[200];
    assert_ok(ncorr_spectral_cluster(context, data.values, 200, 2, 2, NULL, labels, 200));
    assert_memory_equal(labels, data.labels, sizeof labels);
    assert_string_equal(warnings(), "");
}

TEST(spectral_clustering_cuts_a_connected_graph_and_warns_of_too_many_pieces)
{
    int64_t labels[120];
    const blobs touching = make_blobs(120, 30, 3, 1.3, 2), apart = make_blobs(120, 4, 4, 50, 2);
    assert_ok(ncorr_spectral_cluster(context, touching.values, 120, 30, 3, NULL, labels, 120));
    assert_true(rand_index(labels, touching.labels, 120) > 0.95);
    assert_ok(ncorr_spectral_cluster(context, apart.values, 120, 4, 3, NULL, labels, 120));
    assert_warned("more than 3 separate pieces");
}

TEST(biclustering_finds_both_sides_of_tall_and_wide_checkerboards)
{
    for (size_t rows = 36; rows <= 72; rows += 36) {
        const size_t columns = 108 - rows;
        const blobs data = make_blobs(rows, columns, 1, 0, rows);
        const double levels[3][4] = {{5, -3, 0, 2}, {-4, 4, 1, 2}, {0, 1, -5, 6}};
        for (size_t k = 0; k < rows * columns; k++)
            data.values[k] += levels[k / columns % 3][k % columns % 4];
        int64_t labels[108];
        assert_ok(
            ncorr_spectral_bicluster(context, data.values, rows, columns, 3, 4, NULL, labels, 108));
        for (size_t k = 0; k < 108; k++)
            assert_int_equal(labels[k], k < rows ? k % 3 : (k - rows) % 4);
    }
}

TEST(a_spectrum_has_the_singular_values_about_the_mean)
{
    const ncorr_table *table =
        spectrum_of((blobs){(double[]){11, 11, 9, 9, 12, 8}, 3, 2, NULL}, 5, 0);
    assert_all_near(ncorr_table_numbers(table, "singular_value"), ((double[]){sqrt(8), 2}), 2,
                    1e-14);
    assert_all_near(ncorr_table_numbers(table, "explained"), ((double[]){2. / 3, 1. / 3}), 2,
                    1e-14);
}

TEST(planted_blocks_beat_every_shuffle_and_both_controls_lie_at_the_edge_of_noise)
{
    const ncorr_table *table = spectrum_of(make_blobs(60, 60, 3, 1, 3), 19, 0);
    assert_all_near(ncorr_table_numbers(table, "p"), ((double[]){0.05, 0.05}), 2, 1e-15);
    assert_true(ncorr_table_numbers(table, "p")[2] > 0.5);
    /* The largest of n squared singular values tends to 4 / n of their sum. */
    table = spectrum_of(make_blobs(60, 60, 1, 0, 3), 19, 0);
    assert_near(leading(table, "shuffled") * 60 / 4, 0.95, 0.05);
    assert_near(leading(table, "random") * 60 / 4, 0.95, 0.05);
}

TEST(p_values_are_uniform_on_noise_and_pairs_stay_antisymmetric)
{
    enum { SIZE = 12, DRAWS = 60 };
    for (int keep_pairs = 0; keep_pairs < 2; keep_pairs++) {
        double mean = 0;
        for (size_t draw = 0; draw < DRAWS; draw++) {
            const blobs data = make_blobs(SIZE, SIZE, 1, 0, draw);
            for (size_t i = 0; keep_pairs && i < SIZE; i++)
                for (size_t j = 0; j <= i; j++)
                    data.values[i * SIZE + j] = i == j ? 0 : -data.values[j * SIZE + i];
            const ncorr_table *table = spectrum_of(data, 9, keep_pairs);
            mean += leading(table, "p") / DRAWS;
            const double *shuffled = ncorr_table_numbers(table, "shuffled");
            assert_int_equal(fabs(shuffled[0] - shuffled[1]) < 1e-12, keep_pairs);
        }
        assert_near(mean, 0.55, 0.11);
    }
}

TEST(bad_input_is_named)
{
    const double product[] = {1, 2, 3, 2, 4, 6, 5, 10, 15}, zeros[4] = {0};
    const ncorr_spectrum_options pairs = {sizeof pairs, 9, 0, 1};
    int64_t labels[6];
    ncorr_table *table = NULL;
    assert_fails(ncorr_spectral_cluster(context, product, 3, 3, 2, NULL, labels, 3),
                 NCORR_ERROR_DATA, "too few for 9 neighbours");
    assert_fails(ncorr_spectral_bicluster(context, product, 3, 3, 2, 2, NULL, labels, 5),
                 NCORR_ERROR_ARGUMENT, "needs 6");
    assert_fails(ncorr_spectral_bicluster(context, product, 3, 3, 2, 4, NULL, labels, 6),
                 NCORR_ERROR_ARGUMENT, "column_clusters is 4");
    assert_fails(ncorr_spectral_bicluster(context, product, 3, 3, 2, 2, NULL, labels, 6),
                 NCORR_ERROR_DATA, "no checkerboard");
    assert_fails(ncorr_matrix_spectrum(context, zeros, 2, 2, NULL, &table), NCORR_ERROR_DATA,
                 "all its entries are equal");
    assert_fails(ncorr_matrix_spectrum(context, product, 2, 3, &pairs, &table),
                 NCORR_ERROR_ARGUMENT, "not 2 x 3");
}

static ncorr_status run_all(void *data)
{
    const ncorr_spectral_options options = {sizeof options, 3, 2, 1, 2, 0};
    const ncorr_spectrum_options controls = {sizeof controls, 2, 0, 1};
    int64_t labels[24];
    NCI_AUTO ncorr_table *table = NULL;
    NCI_TRY(ncorr_spectral_cluster(context, data, 12, 12, 2, &options, labels, 24));
    NCI_TRY(ncorr_spectral_bicluster(context, data, 12, 12, 2, 2, &options, labels, 24));
    return ncorr_matrix_spectrum(context, data, 12, 12, &controls, &table);
}

TEST(faults_leak_nothing)
{
    assert_survives_faults(run_all, make_blobs(12, 12, 2, 2, 4).values);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        LISTED(spectral_clustering_parts_rings_that_k_means_cannot),
        LISTED(spectral_clustering_cuts_a_connected_graph_and_warns_of_too_many_pieces),
        LISTED(biclustering_finds_both_sides_of_tall_and_wide_checkerboards),
        LISTED(a_spectrum_has_the_singular_values_about_the_mean),
        LISTED(planted_blocks_beat_every_shuffle_and_both_controls_lie_at_the_edge_of_noise),
        LISTED(p_values_are_uniform_on_noise_and_pairs_stay_antisymmetric),
        LISTED(bad_input_is_named),
        LISTED(faults_leak_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

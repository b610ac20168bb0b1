#include "cluster/blobs.h"

#include "cluster/tsne.h"

static ncorr_tsne_options quick_options(uint64_t dimensions, double perplexity, uint64_t iterations)
{
    ncorr_tsne_options options;
    ncorr_tsne_options_init(&options, sizeof options);
    options.dimensions = dimensions;
    options.perplexity = perplexity;
    options.iterations = iterations;
    options.early_iterations = iterations / 4;
    return options;
}

static const ncorr_tsne *embed(blobs data, const ncorr_tsne_options *options)
{
    ncorr_tsne *tsne = NULL;
    assert_ok(ncorr_tsne_compute(context, data.values, data.rows, data.columns, options, &tsne));
    return keep(tsne);
}

/* The affinities from their definition, for a perplexity at which all rows are neighbours. */
static double *plain_affinities(blobs data, double perplexity)
{
    const size_t rows = data.rows, columns = data.columns;
    double *joint = NEW(double, (rows * rows)), *p = NEW(double, rows);
    for (size_t i = 0; i < rows; i++) {
        double low = 0, high = 4, total = 0;
        for (int step = 0; step < 40; step++) {
            const double precision = (low + high) / 2;
            double entropy = total = 0;
            for (size_t j = 0; j < rows; j++) {
                const double distance =
                    squared_distance(data.values + i * columns, data.values + j * columns, columns);
                total += p[j] = i == j ? 0 : exp(-precision * distance);
            }
            for (size_t j = 0; j < rows; j++)
                entropy -= p[j] > 0 ? p[j] / total * log(p[j] / total) : 0;
            *(entropy > log(perplexity) ? &low : &high) = precision;
        }
        for (size_t j = 0; j < rows; j++) {
            joint[i * rows + j] += p[j] / total / (2 * (double)rows);
            joint[j * rows + i] += p[j] / total / (2 * (double)rows);
        }
    }
    return joint;
}

static double plain_divergence(const double *p, const double *spots, size_t rows, size_t dimensions,
                               double dof)
{
    double total = 0, sum = 0;
    for (size_t k = 0; k < rows * rows; k++) {
        const double distance = squared_distance(spots + k / rows * dimensions,
                                                 spots + k % rows * dimensions, dimensions);
        const double similarity = pow(1 + distance / dof, -(dof + 1) / 2);
        total += k / rows != k % rows ? similarity : 0;
        sum += p[k] > 0 ? p[k] * log(p[k] / similarity) : 0;
    }
    return sum + log(total);
}

TEST(the_result_is_a_minimum_of_the_divergence_that_it_reports)
{
    enum { ROWS = 45 };
    const blobs data = make_blobs(ROWS, 6, 3, 1, 1);
    const double *p = plain_affinities(data, 15);
    for (int variant = 0; variant < 4; variant++) {
        const size_t dimensions = 2 + variant % 2;
        ncorr_tsne_options options = quick_options(dimensions, 15, 1000);
        const int dof = options.degrees_of_freedom = 1 + variant / 2;
        options.angle = 0;
        options.learning_rate = 10;
        const ncorr_tsne *tsne = embed(data, &options);
        double spots[3 * ROWS];
        for (size_t k = 0; k < ROWS * dimensions; k++)
            spots[k] = ncorr_tsne_embedding(tsne)[k];
        const double least = plain_divergence(p, spots, ROWS, dimensions, dof);
        assert_near(ncorr_tsne_divergence(tsne), least, 1e-5);
        for (size_t k = 0; k < ROWS * dimensions; k += 7) {
            const double nudge = k % 2 == 0 ? 0.05 : -0.05;
            spots[k] += nudge;
            assert_true(plain_divergence(p, spots, ROWS, dimensions, dof) > least);
            spots[k] -= nudge;
        }
    }
}

/* Relative errors: of the summed similarity, and the root mean square of the forces. */
static void check_repulsion(const nci_cell_tree *tree, const nci_spot *spots, float angle, int dof,
                            double tolerance)
{
    const nci_force_kernels *kernels = NCI_SELECT_KERNELS(context, nci_force_kernels);
    nci_spot *forces = NEW(nci_spot, tree->rows);
    double similarity = 0, expected = 0, errors = 0, squares = 0;
    for (size_t group = 0; group * NCI_GROUP < tree->rows; group++)
        similarity += kernels->repel(tree, group, angle, dof, forces);
    for (size_t i = 0; i < tree->rows; i++) {
        double force[3] = {0};
        for (size_t j = 0; j < tree->rows; j++) {
            const float *a = spots[i].at, *b = spots[j].at;
            const double step[] = {a[0] - b[0], a[1] - b[1], a[2] - b[2]};
            const double u = 1 / (1 + squared_distance(step, (double[3]){0}, 3) / dof);
            const double w = dof == 1 ? u : u * sqrt(u);
            expected += i != j ? w : 0;
            for (size_t axis = 0; axis < 3; axis++)
                force[axis] += w * u * step[axis];
        }
        const float *found = forces[i].at;
        errors += squared_distance(force, (double[]){found[0], found[1], found[2]}, 3);
        squares += squared_distance(force, (double[3]){0}, 3);
    }
    assert_near(similarity / expected, 1, tolerance);
    assert_near(sqrt(errors / squares), 0, tolerance);
}

static nci_spot *spots_of(blobs data)
{
    nci_spot *spots = NEW(nci_spot, data.rows);
    for (size_t k = 0; k < 3 * data.rows; k++)
        spots[k / 3].at[k % 3] = (float)(2 * data.values[k]);
    return spots;
}

TEST(repulsion_equals_the_plain_sum_at_every_level_even_with_stale_groups)
{
    const size_t sizes[] = {2, 5, 16, 17, 39, 403};
    for (size_t k = 0; k < NCI_COUNT(sizes); k++) {
        NCI_SCRATCH(scratch, context);
        nci_cell_tree tree;
        assert_ok(nci_cell_tree_create(context, &scratch, sizes[k], &tree));
        const nci_spot *spots = spots_of(make_blobs(sizes[k], 3, 3, 4, k));
        for (int regroup = 0; regroup < 2; regroup++) {
            nci_cell_tree_update(&tree, spots, regroup);
            FOR_EACH_CPU_LEVEL
            {
                check_repulsion(&tree, spots, 0, 1 + regroup, 1e-5);
                check_repulsion(&tree, spots, 0.5F, 2 - regroup, 0.03);
            }
        }
    }
}

TEST(attraction_equals_the_plain_sum_at_every_level)
{
    enum { ROWS = 37 };
    const blobs data = make_blobs(ROWS, 3, 3, 1, 2);
    const double *p = plain_affinities(data, 12);
    const nci_spot *spots = spots_of(data);
    NCI_SCRATCH(scratch, context);
    nci_affinities affinities;
    assert_ok(nci_affinities_create(context, &scratch, data.values, ROWS, 3, 12, &affinities));
    FOR_EACH_CPU_LEVEL
    {
        for (size_t i = 0; i < ROWS; i++) {
            const int dof = 1 + (int)i % 2;
            const nci_spot force =
                NCI_SELECT_KERNELS(context, nci_force_kernels)->attract(&affinities, spots, i, dof);
            for (size_t axis = 0; axis < 3; axis++) {
                double sum = 0;
                for (size_t j = 0; j < ROWS; j++)
                    sum += p[i * ROWS + j] * (spots[i].at[axis] - spots[j].at[axis]) /
                           (1 + 4 * squared_distance(data.values + 3 * i, data.values + 3 * j, 3) /
                                    dof);
                assert_near(force.at[axis], sum, 1e-7);
            }
        }
    }
}

TEST(planted_clusters_come_apart_from_either_start)
{
    const blobs data = make_blobs(300, 20, 4, 3, 3);
    for (size_t dimensions = 2; dimensions <= 3; dimensions++) {
        ncorr_tsne_options options = quick_options(dimensions, 30, 300);
        options.random_start = dimensions == 2;
        const ncorr_tsne *tsne = embed(data, &options);
        ncorr_kmeans *kmeans = NULL;
        assert_ok(ncorr_kmeans_compute(context, ncorr_tsne_embedding(tsne), 300,
                                       ncorr_tsne_dimensions(tsne), 4, NULL, &kmeans));
        assert_near(rand_index(ncorr_kmeans_labels(keep(kmeans)), data.labels, 300), 1, 0);
    }
}

TEST(unclustered_rows_survive_a_long_exaggeration_and_equal_rows_stay_finite)
{
    const blobs data = make_blobs(600, 30, 1, 0, 4);
    ncorr_tsne_options options = quick_options(2, 10, 0);
    const double unmoved = ncorr_tsne_divergence(embed(data, &options));
    options.iterations = 600;
    options.early_iterations = 500;
    assert_true(ncorr_tsne_divergence(embed(data, &options)) < 0.8 * unmoved);
    options = quick_options(3, 1, 100);
    for (size_t rows = 2; rows < 40; rows += 17)
        assert_true(isfinite(
            ncorr_tsne_divergence(embed((blobs){NEW(double, rows), rows, 1, NULL}, &options))));
}

TEST(the_seed_decides_the_result_and_threads_do_not)
{
    const blobs data = make_blobs(800, 5, 3, 3, 5);
    ncorr_tsne_options options = quick_options(3, 5, 20);
    assert_ok(ncorr_context_set_threads(context, 1));
    const double *expected = ncorr_tsne_embedding(embed(data, &options));
    for (size_t threads = 2; threads <= 8; threads *= 4) {
        assert_ok(ncorr_context_set_threads(context, threads));
        assert_memory_equal(ncorr_tsne_embedding(embed(data, &options)), expected, 2400 * 8);
    }
    options.seed = 1;
    assert_memory_not_equal(ncorr_tsne_embedding(embed(data, &options)), expected, 2400 * 8);
}

TEST(bad_input_is_named)
{
    const double *values = make_blobs(30, 2, 1, 0, 6).values;
    ncorr_tsne *tsne = NULL;
    assert_fails(ncorr_tsne_compute(context, values, 30, 2, NULL, &tsne), NCORR_ERROR_DATA,
                 "perplexity of 30");
    ncorr_tsne_options options = quick_options(4, 5, 10);
    assert_fails(ncorr_tsne_compute(context, values, 30, 2, &options, &tsne), NCORR_ERROR_ARGUMENT,
                 "dimensions is 4");
    options = quick_options(2, NAN, 10);
    assert_fails(ncorr_tsne_compute(context, values, 30, 2, &options, &tsne), NCORR_ERROR_ARGUMENT,
                 "perplexity is nan");
    options.perplexity = 5;
    options.learning_rate = 1e15;
    assert_fails(ncorr_tsne_compute(context, values, 30, 2, &options, &tsne), NCORR_ERROR_NUMERIC,
                 "diverged");
}

static ncorr_status embed_briefly(void *data)
{
    const ncorr_tsne_options options = quick_options(2, 5, 10);
    NCI_AUTO ncorr_tsne *tsne = NULL;
    return ncorr_tsne_compute(context, data, 20, 3, &options, &tsne);
}

TEST(faults_leak_nothing)
{
    assert_survives_faults(embed_briefly, make_blobs(20, 3, 2, 2, 7).values);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        LISTED(the_result_is_a_minimum_of_the_divergence_that_it_reports),
        LISTED(repulsion_equals_the_plain_sum_at_every_level_even_with_stale_groups),
        LISTED(attraction_equals_the_plain_sum_at_every_level),
        LISTED(planted_clusters_come_apart_from_either_start),
        LISTED(unclustered_rows_survive_a_long_exaggeration_and_equal_rows_stay_finite),
        LISTED(the_seed_decides_the_result_and_threads_do_not),
        LISTED(bad_input_is_named),
        LISTED(faults_leak_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

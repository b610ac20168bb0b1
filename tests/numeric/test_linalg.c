#include "support/support.h"

#include "numeric/linalg.h"

static double *noise(size_t count, uint64_t seed)
{
    nci_random random = nci_random_stream(seed, 0);
    double *values = NEW(double, count);
    for (size_t k = 0; k < count; k++)
        values[k] = nci_random_normal(&random);
    return values;
}

TEST(products_follow_the_transposes)
{
    const double a[] = {1, 2, 3, 4, 5, 6}, b[] = {1, 0, 2, -1};
    double product[9];
    assert_ok(nci_multiply(context, nci_transpose_of(a, 2, 3), nci_matrix_of(b, 2, 2), product));
    assert_all_near(product, ((double[]){9, -4, 12, -5, 15, -6}), 6, 0);
    assert_ok(nci_gram(context, nci_matrix_of(a, 2, 3), product));
    assert_all_near(product, ((double[]){14, 32, 32, 77}), 4, 0);
    assert_ok(nci_gram(context, nci_transpose_of(a, 2, 3), product));
    assert_all_near(product, ((double[]){17, 22, 27, 22, 29, 36, 27, 36, 45}), 9, 0);
    assert_fails(nci_multiply(context, nci_matrix_of(a, 2, 3), nci_matrix_of(b, 2, 2), product),
                 NCORR_ERROR_ARGUMENT, "3 columns by 2 rows");
}

TEST(symmetric_eigenvectors_satisfy_their_equation_at_any_scale)
{
    const double scales[] = {1, 1e-200, 1e200};
    for (size_t size = 1; size < 80; size += 13) {
        const double scale = scales[size % 3];
        double *gram = NEW(double, (size * size)), *copy = NEW(double, (size * size));
        assert_ok(nci_gram(context, nci_matrix_of(noise(size * 90, size), size, 90), gram));
        for (size_t k = 0; k < size * size; k++)
            copy[k] = scale * gram[k];
        NCI_SCRATCH(scratch, context);
        nci_eigen eigen;
        assert_ok(nci_symmetric_eigen(context, &scratch, copy, size, 5, 1, &eigen));
        assert_int_equal(eigen.count, NCI_MIN(size, 5));
        for (size_t k = 0; k < eigen.count * size; k++) {
            double image = 0;
            for (size_t column = 0; column < size; column++)
                image += gram[k % size * size + column] * eigen.vectors[k / size * size + column];
            assert_near(image, eigen.values[k / size] / scale * eigen.vectors[k], 1e-10);
        }
    }
}

static void check_eigenvectors(const double *matrix, size_t size, size_t count)
{
    NCI_SCRATCH(scratch, context);
    double *copy = NEW(double, (size * size)), *products = NEW(double, (size * size));
    for (size_t k = 0; k < size * size; k++)
        copy[k] = matrix[k];
    nci_eigen eigen;
    assert_ok(nci_symmetric_eigen(context, &scratch, copy, size, count, 1, &eigen));
    const nci_matrix vectors = nci_matrix_of(eigen.vectors, count, size);
    assert_ok(nci_multiply(context, vectors, nci_matrix_of(matrix, size, size), products));
    for (size_t k = 0; k < count * size; k++)
        assert_near(products[k], eigen.values[k / size] * eigen.vectors[k], 1e-12);
    assert_ok(nci_gram(context, vectors, products));
    for (size_t k = 0; k < count * count; k++)
        assert_near(products[k], k / count == k % count, 1e-10);
}

TEST(eigenvectors_of_every_count_and_size_hold_at_every_level)
{
    for (size_t size = 1; size < 40; size += 3) {
        double *matrix = noise(size * size, size);
        for (size_t k = 0; k < size * size; k++)
            matrix[k] = matrix[k % size * size + k / size];
        FOR_EACH_CPU_LEVEL
        {
            check_eigenvectors(matrix, size, size);
            check_eigenvectors(matrix, size, size / 3 + 1);
        }
    }
}

TEST(eigenvectors_stay_orthogonal_however_close_their_values)
{
    enum { SIZE = 40 };
    double values[SIZE], left[SIZE * SIZE], right[SIZE * SIZE], matrix[SIZE * SIZE];
    assert_ok(nci_svd(context, noise(SIZE * SIZE, 1), SIZE, SIZE, values, left, right));
    for (int digits = 1; digits <= 17; digits++) {
        /* Triples of values that agree to so many digits. */
        for (size_t k = 0; k < SIZE * SIZE; k++) {
            const size_t row = k / SIZE, triple = row / 3;
            left[k] =
                right[k] * sqrt(1 - (double)triple / 20 + (double)(row % 3) * pow(10, -digits));
        }
        assert_ok(nci_gram(context, nci_transpose_of(left, SIZE, SIZE), matrix));
        check_eigenvectors(matrix, SIZE, 10);
    }
}

TEST(eigenvectors_survive_zero_pivots_and_matrices_that_split)
{
    for (size_t size = 2; size <= 23; size++) {
        for (size_t kind = 0; kind < 4; kind++) {
            /* A path, a diagonal, Wilkinson's matrix, and paths broken every five nodes. */
            double *matrix = NEW(double, (size * size));
            for (size_t k = 0; k < size; k++) {
                const double diagonals[] = {0, (double)k, fabs((double)k - (double)(size - 1) / 2),
                                            1};
                matrix[k * size + k] = diagonals[kind];
                if (k > 0 && kind != 1 && (kind != 3 || k % 5 != 0))
                    matrix[k * size + k - 1] = matrix[(k - 1) * size + k] = 1;
            }
            check_eigenvectors(matrix, size, size / 2);
        }
    }
}

TEST(a_share_keeps_the_fewest_vectors_that_reach_it)
{
    NCI_SCRATCH(scratch, context);
    nci_eigen eigen;
    assert_ok(nci_symmetric_eigen(context, &scratch, (double[]){1, 0, 0, 0, 6, 0, 0, 0, 3}, 3, 3,
                                  0.8, &eigen));
    assert_int_equal(eigen.count, 2);
    assert_all_near(eigen.values, ((double[]){6, 3, 1}), 3, 1e-15);
    assert_all_near(eigen.vectors, ((double[]){0, 1, 0, 0, 0, 1}), 6, 1e-15);
}

TEST(a_rotation_has_complex_eigenvalues)
{
    double real[2], imaginary[2];
    assert_ok(nci_eigenvalues(context, (double[]){1, -2, 2, 1}, 2, real, imaginary));
    assert_all_near(real, ((double[]){1, 1}), 2, 1e-15);
    assert_all_near(imaginary, ((double[]){2, -2}), 2, 1e-15);
    assert_fails(nci_eigenvalues(context, (double[]){1, NAN, 2, 1}, 2, real, imaginary),
                 NCORR_ERROR_DATA, "row 0, column 1");
}

TEST(singular_vectors_rebuild_tall_and_wide_matrices)
{
    for (size_t rows = 3; rows <= 7; rows += 4) {
        const size_t columns = 10 - rows;
        const double *matrix = noise(21, rows);
        double values[3], alone[3], left[21], right[21], rebuilt[21] = {0};
        assert_ok(nci_svd(context, matrix, rows, columns, values, left, right));
        assert_ok(nci_svd(context, matrix, rows, columns, alone, NULL, NULL));
        for (size_t k = 0; k < 21; k++)
            for (size_t r = 0; r < 3; r++)
                rebuilt[k] +=
                    left[k / columns * 3 + r] * values[r] * right[r * columns + k % columns];
        assert_all_near(rebuilt, matrix, 21, 1e-13);
        assert_all_near(alone, values, 3, 1e-13);
    }
}

TEST(systems_are_solved_unless_singular)
{
    double sides[] = {5, 11, 1, 3};
    assert_ok(nci_solve(context, (double[]){1, 2, 3, 4}, 2, sides, 2));
    assert_all_near(sides, ((double[]){1, 2, 1, 0}), 4, 1e-14);
    assert_fails(nci_solve(context, (double[]){1, 2, 2, 4}, 2, sides, 1), NCORR_ERROR_NUMERIC,
                 "singular");
}

TEST(least_squares_fits_a_line_and_shares_among_equal_columns)
{
    double solution[2], inverse[4];
    size_t rank = 0;
    assert_ok(nci_least_squares(context, (double[]){1, 0, 1, 1, 1, 2}, 3, 2, (double[]){0, 2, 1},
                                solution, inverse, &rank));
    assert_int_equal(rank, 2);
    assert_all_near(solution, ((double[]){0.5, 0.5}), 2, 1e-14);
    assert_all_near(inverse, ((double[]){5. / 6, -0.5, -0.5, 0.5}), 4, 1e-14);
    assert_ok(nci_least_squares(context, (double[]){1, 1, 2, 2, 3, 3}, 3, 2, (double[]){2, 4, 6},
                                solution, NULL, &rank));
    assert_int_equal(rank, 1);
    assert_all_near(solution, ((double[]){1, 1}), 2, 1e-14);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        LISTED(products_follow_the_transposes),
        LISTED(symmetric_eigenvectors_satisfy_their_equation_at_any_scale),
        LISTED(eigenvectors_of_every_count_and_size_hold_at_every_level),
        LISTED(eigenvectors_stay_orthogonal_however_close_their_values),
        LISTED(eigenvectors_survive_zero_pivots_and_matrices_that_split),
        LISTED(a_share_keeps_the_fewest_vectors_that_reach_it),
        LISTED(a_rotation_has_complex_eigenvalues),
        LISTED(singular_vectors_rebuild_tall_and_wide_matrices),
        LISTED(systems_are_solved_unless_singular),
        LISTED(least_squares_fits_a_line_and_shares_among_equal_columns),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

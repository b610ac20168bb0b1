#include "cluster/blobs.h"

blobs make_blobs(size_t rows, size_t columns, size_t clusters, double shift, uint64_t seed)
{
    const size_t length = rows * columns;
    const blobs made = {NEW(double, length), rows, columns, NEW(int64_t, rows)};
    nci_random random = nci_random_stream(seed, 0);
    for (size_t row = 0; row < rows; row++) {
        made.labels[row] = (int64_t)(row % clusters);
        for (size_t column = 0; column < columns; column++)
            made.values[row * columns + column] =
                nci_random_normal(&random) + (column % clusters == row % clusters ? shift : 0);
    }
    return made;
}

double squared_distance(const double *a, const double *b, size_t columns)
{
    double sum = 0;
    for (size_t k = 0; k < columns; k++)
        sum += (a[k] - b[k]) * (a[k] - b[k]);
    return sum;
}

double rand_index(const int64_t *first, const int64_t *second, size_t count)
{
    double index = NAN;
    assert_ok(ncorr_labels_adjusted_rand(context, first, second, count, &index));
    return index;
}

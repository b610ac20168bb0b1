/* A matrix's singular values beside those of structureless matrices like it. */
#include "cluster/points.h"
#include "core/arguments.h"
#include "core/parallel.h"
#include "core/random.h"
#include "numeric/linalg.h"
#include "numeric/moments.h"

#include <math.h>
#include <neurocorr/cluster.h>
#include <string.h>

enum { SINGULAR_VALUE, EXPLAINED, SHUFFLED, SHUFFLED_MAX, RANDOM, P, MEASURES };

static const char *const measure_names[MEASURES] = {"singular_value", "explained", "shuffled",
                                                    "shuffled_max",   "random",    "p"};

/* One control of each kind. */
typedef struct controls {
    nci_matrix source;
    double spread;
    const ncorr_spectrum_options *options;
    size_t index;
    double *shuffled;
    double *random;
} controls;

void ncorr_spectrum_options_init(ncorr_spectrum_options *options, size_t size)
{
    const ncorr_spectrum_options defaults = {.controls = 99};
    nci_options_init(options, size, &defaults, sizeof defaults);
}

static void swap(double *a, double *b)
{
    const double held = *a;
    *a = *b;
    *b = held;
}

/* Permuting whole rows or columns would leave the singular values as they are. */
static void shuffle_entries(double *values, size_t count, nci_random *random)
{
    for (size_t k = 1; k < count; k++)
        swap(&values[k], &values[nci_random_below(random, k + 1)]);
}

/* The same over the lower triangle, where each pair moves as one and may turn round. */
static void shuffle_pairs(double *values, size_t size, nci_random *random)
{
    for (size_t row = 1, seen = 0; row < size; row++) {
        for (size_t column = 0; column < row; column++) {
            const size_t draw = nci_random_below(random, 2 * ++seen), pick = draw / 2;
            const size_t i = (size_t)((1 + sqrt(1 + 8 * (double)pick)) / 2);
            const size_t j = pick - i * (i - 1) / 2;
            if (draw % 2 == 1)
                swap(&values[row * size + column], &values[column * size + row]);
            swap(&values[row * size + column], &values[i * size + j]);
            swap(&values[column * size + row], &values[j * size + i]);
        }
    }
}

static void draw_control(void *data, size_t kind, size_t worker)
{
    (void)worker;
    const controls *job = data;
    const size_t length = job->source.rows * job->source.columns;
    nci_random random =
        nci_random_substream(job->options->seed, NCI_USE_CONTROL, 2 * job->index + kind);
    if (kind == 1) {
        for (size_t k = 0; k < length; k++)
            job->random[k] = job->spread * nci_random_normal(&random);
        return;
    }
    memcpy(job->shuffled, job->source.values, length * sizeof(double));
    if (job->options->keep_pairs)
        shuffle_pairs(job->shuffled, job->source.rows, &random);
    else
        shuffle_entries(job->shuffled, length, &random);
}

/* Each squared singular value's share of their `total`. */
static ncorr_status find_shares(ncorr_context *ctx, const double *values, nci_matrix shape,
                                double *shares, double *total)
{
    NCI_SCRATCH(scratch, ctx);
    const size_t size = NCI_MIN(shape.rows, shape.columns);
    double *gram;
    nci_eigen eigen;
    NCI_ALLOC_RAW(ctx, &scratch, gram, size * size);
    NCI_TRY(nci_gram(
        ctx, (nci_matrix){values, shape.rows, shape.columns, shape.rows > shape.columns}, gram));
    NCI_TRY(nci_symmetric_eigen(ctx, &scratch, gram, size, 0, 1, &eigen));
    *total = nci_mean(eigen.values, size) * (double)size;
    if (!(*total > 0))
        return NCI_FAIL(ctx, NCORR_ERROR_DATA,
                        "the matrix has no spectrum: all its entries are equal");
    for (size_t k = 0; k < size; k++)
        shares[k] = fmax(eigen.values[k], 0) / *total;
    return NCORR_OK;
}

static ncorr_status compare(ncorr_context *ctx, controls *job, double *const *measures)
{
    NCI_SCRATCH(scratch, ctx);
    const nci_matrix source = job->source;
    const size_t size = NCI_MIN(source.rows, source.columns);
    const double count = (double)job->options->controls;
    double *shuffled, *random, total = 0;
    NCI_ALLOC(ctx, &scratch, shuffled, size);
    NCI_ALLOC(ctx, &scratch, random, size);
    NCI_TRY(find_shares(ctx, source.values, source, measures[EXPLAINED], &total));
    for (size_t k = 0; k < size; k++)
        measures[SINGULAR_VALUE][k] = sqrt(measures[EXPLAINED][k] * total);
    for (job->index = 0; job->index < job->options->controls; job->index++) {
        NCI_TRY(nci_progress(ctx, "spectrum", (double)job->index / count));
        NCI_TRY(nci_parallel_for(ctx, NULL, 2, nci_worker_count(ctx, 2), draw_control, job));
        NCI_TRY(find_shares(ctx, job->shuffled, source, shuffled, &total));
        NCI_TRY(find_shares(ctx, job->random, source, random, &total));
        for (size_t k = 0; k < size; k++) {
            measures[SHUFFLED][k] += shuffled[k] / count;
            measures[RANDOM][k] += random[k] / count;
            measures[SHUFFLED_MAX][k] = fmax(measures[SHUFFLED_MAX][k], shuffled[k]);
            /* A tie within rounding is a tie. */
            measures[P][k] += shuffled[k] >= measures[EXPLAINED][k] - 1e-12;
        }
    }
    for (size_t k = 0; k < size; k++)
        measures[P][k] = (measures[P][k] + 1) / (count + 1);
    return nci_progress(ctx, "spectrum", 1);
}

ncorr_status ncorr_matrix_spectrum(ncorr_context *ctx, const double *matrix, size_t rows,
                                   size_t columns, const ncorr_spectrum_options *options,
                                   ncorr_table **out)
{
    NCI_ENTER_NEW(ctx, out);
    NCI_READ_OPTIONS(ctx, ncorr_spectrum_options, settings, options);
    NCI_TRY(nci_check_range(ctx, "controls", (double)settings.controls, 1, 1e6));
    NCI_REQUIRE(ctx, !settings.keep_pairs || rows == columns,
                "keep_pairs needs a square matrix, not %zu x %zu", rows, columns);
    NCI_TRY(nci_check_points(ctx, matrix, rows, columns));
    const size_t length = rows * columns, size = NCI_MIN(rows, columns);
    NCI_TRY(nci_check_budget(ctx, 4 * (double)length * sizeof(double), "the spectrum's controls",
                             "use a smaller matrix"));
    NCI_SCRATCH(scratch, ctx);
    /* A mean would be the leading component of the controls too, and hide the first real one. */
    const double mean = nci_mean(matrix, length);
    double *centred;
    NCI_ALLOC_RAW(ctx, &scratch, centred, length);
    for (size_t k = 0; k < length; k++)
        centred[k] = matrix[k] - mean;
    controls job = {.source = nci_matrix_of(centred, rows, columns),
                    .spread = nci_standard_deviation(matrix, length, 0),
                    .options = &settings};
    double *measures[MEASURES];
    int64_t *components;
    NCI_ALLOC_RAW(ctx, &scratch, job.shuffled, length);
    NCI_ALLOC_RAW(ctx, &scratch, job.random, length);
    NCI_ALLOC(ctx, &scratch, components, size);
    for (size_t measure = 0; measure < MEASURES; measure++)
        NCI_ALLOC(ctx, &scratch, measures[measure], size);
    NCI_TRY(compare(ctx, &job, measures));

    NCI_AUTO ncorr_table *table = NULL;
    for (size_t k = 0; k < size; k++)
        components[k] = (int64_t)k + 1;
    NCI_TRY(ncorr_table_create(ctx, size, &table));
    NCI_TRY(ncorr_table_set_integers(ctx, table, "component", components, size));
    for (size_t measure = 0; measure < MEASURES; measure++)
        NCI_TRY(
            ncorr_table_set_numbers(ctx, table, measure_names[measure], measures[measure], size));
    *out = nci_take(&table);
    return NCORR_OK;
}

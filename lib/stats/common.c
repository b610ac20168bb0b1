#include "stats/common.h"

#include "numeric/distributions.h"

#include <inttypes.h>

void ncorr_test_options_init(ncorr_test_options *options, size_t size)
{
    const ncorr_test_options defaults = {.null_value = NAN, .confidence = 0.95, .continuity = 1};
    nci_options_init(options, size, &defaults, sizeof defaults);
}

ncorr_status nci_check_not_infinite(ncorr_context *ctx, const char *name, const double *values,
                                    size_t rows, size_t columns)
{
    const size_t length = nci_times(rows, columns);
    NCI_REQUIRE(ctx, values != NULL || length == 0, "%s is NULL", name);
    NCI_REQUIRE(ctx, NCI_MAX(length, NCI_MAX(rows, columns)) < PTRDIFF_MAX / sizeof *values,
                "%s cannot have %zu x %zu values", name, rows, columns);
    for (size_t k = 0; k < length; k++)
        if (isinf(values[k]))
            return NCI_FAIL(ctx, NCORR_ERROR_DATA,
                            "%s has %g in row %zu; mark a missing value with NaN", name, values[k],
                            k / columns);
    return NCORR_OK;
}

static bool is_complete(const nci_variables *parts, size_t part_count, size_t row)
{
    for (const nci_variables *part = parts; part < parts + part_count; part++)
        for (size_t column = 0; column < part->columns; column++)
            if (isnan(part->values[row * part->columns + column]))
                return false;
    return true;
}

ncorr_status nci_sample_gather(ncorr_context *ctx, nci_pool *pool, const nci_variables *parts,
                               size_t part_count, size_t rows, nci_sample *sample)
{
    *sample = (nci_sample){0};
    for (const nci_variables *part = parts; part < parts + part_count; part++) {
        NCI_TRY(nci_check_not_infinite(ctx, part->name, part->values, rows, part->columns));
        sample->columns += part->columns;
    }
    NCI_TRY(nci_check_budget(ctx, 8.0 * (double)rows * (double)(sample->columns + 1),
                             "a copy of the sample", "pass fewer rows"));
    NCI_ALLOC(ctx, pool, sample->rows, rows);
    for (size_t row = 0; row < rows; row++)
        if (is_complete(parts, part_count, row))
            sample->rows[sample->count++] = row;
    NCI_ALLOC(ctx, pool, sample->values, sample->count * sample->columns);
    double *next = sample->values;
    for (const nci_variables *part = parts; part < parts + part_count; part++)
        for (size_t column = 0; sample->count > 0 && column < part->columns; column++)
            for (size_t k = 0; k < sample->count; k++)
                *next++ = part->values[sample->rows[k] * part->columns + column];
    return NCORR_OK;
}

ncorr_status nci_check_confidence(ncorr_context *ctx, double confidence)
{
    NCI_REQUIRE(ctx, confidence > 0 && confidence < 1,
                "confidence is %g; it must be between 0 and 1", confidence);
    return NCORR_OK;
}

ncorr_status nci_test_clear(ncorr_context *ctx, ncorr_test_result *result)
{
    NCI_REQUIRE(ctx, result != NULL, "result is NULL");
    NCI_REQUIRE(ctx, result->size == sizeof *result,
                "result has size %" PRIu64 "; set it to sizeof(ncorr_test_result), which is %zu in "
                "this release",
                result->size, sizeof *result);
    *result = (ncorr_test_result){sizeof *result, 0, NAN, NAN, NAN, NAN, NAN, NAN, NAN};
    return NCORR_OK;
}

ncorr_status nci_test_begin(ncorr_context *ctx, const ncorr_test_options *options,
                            double usual_null, ncorr_test_options *settings,
                            ncorr_test_result *result)
{
    NCI_TRY(nci_test_clear(ctx, result));
    NCI_READ_OPTIONS(ctx, ncorr_test_options, read, options);
    NCI_TRY(nci_check_range(ctx, "alternative", read.alternative, 0, NCORR_ALTERNATIVE_LESS));
    NCI_TRY(nci_check_confidence(ctx, read.confidence));
    NCI_REQUIRE(ctx, !isinf(read.null_value), "null_value is %g; it must be finite",
                read.null_value);
    NCI_REQUIRE(ctx, isnan(read.null_value) || !isnan(usual_null),
                "null_value is %g, but this test takes none; leave it NaN", read.null_value);
    if (isnan(read.null_value))
        read.null_value = usual_null;
    *settings = read;
    return NCORR_OK;
}

double nci_sided_p(int32_t alternative, double above, double below)
{
    const double p = alternative == NCORR_ALTERNATIVE_GREATER ? above
                     : alternative == NCORR_ALTERNATIVE_LESS  ? below
                                                              : 2 * fmin(above, below);
    return p > 1 ? 1 : p;
}

double nci_critical_z(double confidence)
{
    return -nci_normal_quantile((1 - confidence) / 2);
}

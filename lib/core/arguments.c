#include "core/arguments.h"

#include "core/memory.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

void nci_options_init(void *options, size_t size, const void *defaults, size_t known_size)
{
    const uint64_t stated = size;
    if (options == NULL || size < sizeof stated)
        return;
    memset(options, 0, size);
    memcpy(options, defaults, NCI_MIN(size, known_size));
    memcpy(options, &stated, sizeof stated);
}

ncorr_status nci_options_merge(ncorr_context *ctx, const char *type, const void *given,
                               void *options, size_t known_size)
{
    if (given == NULL)
        return NCORR_OK;
    uint64_t size = 0;
    memcpy(&size, given, sizeof size);
    NCI_REQUIRE(ctx, size >= sizeof size && size % sizeof size == 0 && size <= known_size,
                "%s has size %" PRIu64 " but this library knows up to %zu: it was not "
                "initialised, or the program was built for a newer release",
                type, size, known_size);
    memcpy((char *)options + sizeof size, (const char *)given + sizeof size, size - sizeof size);
    return NCORR_OK;
}

ncorr_status nci_check_positive(ncorr_context *ctx, const char *name, double value)
{
    NCI_REQUIRE(ctx, isfinite(value) && value > 0, "%s is %g; it must be finite and above 0", name,
                value);
    return NCORR_OK;
}

ncorr_status nci_check_range(ncorr_context *ctx, const char *name, double value, double low,
                             double high)
{
    NCI_REQUIRE(ctx, value >= low && value <= high, "%s is %.10g; it must be from %.10g to %.10g",
                name, value, low, high);
    return NCORR_OK;
}

ncorr_status nci_check_length(ncorr_context *ctx, const char *name, size_t length)
{
    NCI_REQUIRE(ctx, length < PTRDIFF_MAX / sizeof(double), "%s is %zu; no array is that long",
                name, length);
    return NCORR_OK;
}

ncorr_status nci_check_capacity(ncorr_context *ctx, const char *name, const void *buffer,
                                size_t capacity, size_t needed)
{
    NCI_REQUIRE(ctx, buffer != NULL, "%s is NULL", name);
    NCI_REQUIRE(ctx, capacity >= needed, "%s has room for %zu values but needs %zu", name, capacity,
                needed);
    return NCORR_OK;
}

ncorr_status nci_check_matrix(ncorr_context *ctx, const char *name, const double *values,
                              size_t rows, size_t columns)
{
    NCI_REQUIRE(ctx, values != NULL, "%s is NULL", name);
    const size_t length = nci_times(rows, columns);
    NCI_REQUIRE(ctx, length > 0 && length < PTRDIFF_MAX / sizeof *values,
                "%s cannot have %zu x %zu values", name, rows, columns);
    for (size_t k = 0; k < length; k++)
        if (!isfinite(values[k]))
            return NCI_FAIL(ctx, NCORR_ERROR_DATA,
                            "%s has %g at row %zu, column %zu; values must be finite", name,
                            values[k], k / columns, k % columns);
    return NCORR_OK;
}

/* Options structs of any release's size, and checks that name the argument and its value. */
#ifndef NCI_CORE_ARGUMENTS_H
#define NCI_CORE_ARGUMENTS_H

#include "core/context.h"

/* The body of an `_options_init`: fills the caller's `size` bytes from `defaults`. */
void nci_options_init(void *options, size_t size, const void *defaults, size_t known_size);

/* Lays the caller's struct, which may be NULL or older and shorter, over `options`. */
ncorr_status nci_options_merge(ncorr_context *ctx, const char *type, const void *given,
                               void *options, size_t known_size);

/* Declares `name`, a complete `type` from type##_init and the caller's `given`. */
#define NCI_READ_OPTIONS(ctx, type, name, given) \
    type name;                                   \
    type##_init(&(name), sizeof(name));          \
    NCI_TRY(nci_options_merge(ctx, #type, given, &(name), sizeof(name)))

/* Finite and above 0. */
ncorr_status nci_check_positive(ncorr_context *ctx, const char *name, double value);

/* Within [low, high]; NaN never is. Also serves counts and enumerations. */
ncorr_status nci_check_range(ncorr_context *ctx, const char *name, double value, double low,
                             double high);

/* Returns an error that names the field unless options->field is within [low, high]. */
#define NCI_CHECK_OPTION(ctx, options, field, low, high) \
    NCI_TRY(nci_check_range(ctx, #field, (double)(options)->field, low, high))

/* A length that an array can have. A negative number that was passed as a size_t is none. */
ncorr_status nci_check_length(ncorr_context *ctx, const char *name, size_t length);

/* A buffer that can take `needed` elements. */
ncorr_status nci_check_capacity(ncorr_context *ctx, const char *name, const void *buffer,
                                size_t capacity, size_t needed);

/* A matrix that is given, not empty and all finite (else NCORR_ERROR_DATA, with the position). */
ncorr_status nci_check_matrix(ncorr_context *ctx, const char *name, const double *values,
                              size_t rows, size_t columns);

#endif

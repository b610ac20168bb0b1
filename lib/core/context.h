/* The context's fields, and how library code reports errors, warnings and progress. */
#ifndef NCI_CORE_CONTEXT_H
#define NCI_CORE_CONTEXT_H

#include <neurocorr/core.h>

#include <stdbool.h>

#define NCI_MESSAGE_SIZE 1024
#define NCI_PRINTF(format_index) __attribute__((format(printf, format_index, (format_index) + 1)))

#define NCI_MIN(a, b) ((a) < (b) ? (a) : (b))
#define NCI_MAX(a, b) ((a) > (b) ? (a) : (b))
#define NCI_COUNT(array) (sizeof(array) / sizeof((array)[0]))

struct ncorr_context {
    ncorr_allocator allocator;
    size_t threads;
    size_t memory_budget;
    ncorr_cpu_level cpu_level;
    ncorr_warning_callback on_warning;
    void *warning_data;
    ncorr_progress_callback on_progress;
    void *progress_data;
    char error[NCI_MESSAGE_SIZE];
};

/* None of these may be called from a parallel task. */
void nci_set_error(ncorr_context *ctx, const char *format, ...) NCI_PRINTF(2);
void nci_warn(ncorr_context *ctx, const char *format, ...) NCI_PRINTF(2);
ncorr_status nci_progress(ncorr_context *ctx, const char *stage, double fraction);

/* Puts "<place>: " before the current error, for a caller that knows the file or line. */
void nci_prefix_error(ncorr_context *ctx, const char *format, ...) NCI_PRINTF(2);

typedef struct nci_silence {
    ncorr_context *ctx;
    ncorr_warning_callback restored;
} nci_silence;

nci_silence nci_silence_begin(ncorr_context *ctx);
void nci_silence_end(const nci_silence *silence);

/* Drops warnings until the end of the scope, as where those of a part would repeat the whole's. */
#define NCI_QUIET(ctx)                                                             \
    __attribute__((cleanup(nci_silence_end), unused)) const nci_silence silence_ = \
        nci_silence_begin(ctx)

/* Records the message and has the value `status`. */
#define NCI_FAIL(ctx, status, ...) (nci_set_error((ctx), __VA_ARGS__), (status))

/* Returns a failed status to the caller. Pools and NCI_AUTO handles free themselves on the way. */
#define NCI_TRY(call)                       \
    do {                                    \
        const ncorr_status tried_ = (call); \
        if (tried_ != NCORR_OK)             \
            return tried_;                  \
    } while (0)

/* Returns NCORR_ERROR_ARGUMENT with the message unless `condition` holds. */
#define NCI_REQUIRE(ctx, condition, ...)                             \
    do {                                                             \
        if (!(condition))                                            \
            return NCI_FAIL(ctx, NCORR_ERROR_ARGUMENT, __VA_ARGS__); \
    } while (0)

#define NCI_REQUIRE_GIVEN(ctx, pointer) \
    NCI_REQUIRE(ctx, (pointer) != NULL, "%s: %s is NULL", __func__, #pointer)

/* The first statement of a public function. */
#define NCI_ENTER(ctx)                   \
    do {                                 \
        if ((ctx) == NULL)               \
            return NCORR_ERROR_ARGUMENT; \
    } while (0)

/* The first statement of a public constructor. */
#define NCI_ENTER_NEW(ctx, out)      \
    do {                             \
        if ((out) != NULL)           \
            *(out) = NULL;           \
        NCI_ENTER(ctx);              \
        NCI_REQUIRE_GIVEN(ctx, out); \
    } while (0)

#endif

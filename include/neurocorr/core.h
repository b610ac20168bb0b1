/**
 * @file
 * Status codes and the context, which holds the policy of every call.
 *
 * The whole API follows one grammar:
 * - Functions are `ncorr_<noun>_<verb>`, with the context first and outputs last.
 * - Times are seconds and rates are spikes per second. Intervals are half-open.
 * - Matrices are row-major. An undefined value is NaN.
 * - Data and results are opaque handles that own their memory. A failed constructor leaves its
 *   output NULL, and every `_free` accepts NULL.
 * - An accessor takes no context and cannot fail: given NULL or an index out of range it returns
 *   0, NaN or NULL, or -1 for an index. A pointer that it returns lives as long as the handle.
 * - A function that fills the caller's buffer takes its capacity, in elements.
 * - An options struct is prepared by its `_init` function. NULL options mean the defaults.
 *
 * Any call that takes a context may fail with #NCORR_ERROR_ARGUMENT or #NCORR_ERROR_MEMORY, and any
 * that reports progress with #NCORR_ERROR_CANCELLED. Each function lists only its other errors.
 */
#ifndef NEUROCORR_CORE_H
#define NEUROCORR_CORE_H

#include <stddef.h>
#include <stdint.h>

/** Marks a function that the shared library exports. */
#if defined(__GNUC__)
#define NCORR_API __attribute__((visibility("default")))
#else
#define NCORR_API
#endif

#define NCORR_VERSION_MAJOR 1 /**< Major version of these headers. */
#define NCORR_VERSION_MINOR 1 /**< Minor version of these headers. */
#define NCORR_VERSION_PATCH 0 /**< Patch version of these headers. */

#ifdef __cplusplus
extern "C" {
#endif

/** Outcome of a call. ncorr_context_error() gives the cause of a failure. */
typedef enum ncorr_status {
    NCORR_OK = 0,              /**< Success. */
    NCORR_ERROR_ARGUMENT = 1,  /**< An argument or option is NULL or out of range. */
    NCORR_ERROR_DATA = 2,      /**< The data are invalid, or too few for the analysis. */
    NCORR_ERROR_MEMORY = 3,    /**< The allocator failed. */
    NCORR_ERROR_BUDGET = 4,    /**< The call would pass the context's memory budget. */
    NCORR_ERROR_FILE = 5,      /**< A file could not be opened, read or written. */
    NCORR_ERROR_FORMAT = 6,    /**< A file's content is damaged, ambiguous or unknown. */
    NCORR_ERROR_CANCELLED = 7, /**< A callback asked to stop. */
    NCORR_ERROR_NUMERIC = 8,   /**< A numerical method found no solution. */
    NCORR_ERROR_DIVERGED = 9,  /**< Simulated activity grew without bound. */
    NCORR_ERROR_NOT_BUILT = 10 /**< This build lacks the optional dependency. */
} ncorr_status;

/** Instruction sets that the kernels are compiled for. */
typedef enum ncorr_cpu_level {
    NCORR_CPU_BASELINE = 0, /**< 128-bit vectors: any x86-64 or aarch64. */
    NCORR_CPU_AVX2 = 1,     /**< AVX2 with FMA. */
    NCORR_CPU_AVX512 = 2    /**< AVX-512 F, BW, DQ and VL. */
} ncorr_cpu_level;

/**
 * Threads, memory policy, callbacks and the last error. One context serves one thread at a time;
 * finished handles may be shared among threads and outlive the context that made them.
 */
typedef struct ncorr_context ncorr_context;

/**
 * A replacement for malloc and free. It is called only on threads that call the library, and must
 * stay usable until the context and every handle made with it are freed.
 */
typedef struct ncorr_allocator {
    uint64_t size;                               /**< `sizeof(ncorr_allocator)`. */
    void *(*allocate)(void *data, size_t bytes); /**< Returns NULL on failure. */
    void (*release)(void *data, void *block);    /**< Frees a block from `allocate`. */
    void *data;                                  /**< Passed to both. */
} ncorr_allocator;

/** Receives a warning on the caller's thread. The text is valid during the call. */
typedef void (*ncorr_warning_callback)(void *data, const char *message);

/**
 * Receives a stage's name and the share done, on the caller's thread. Non-zero cancels the call.
 * Any step that takes long may report.
 */
typedef int (*ncorr_progress_callback)(void *data, const char *stage, double fraction);

/** Version of the loaded library, as "major.minor.patch". */
NCORR_API const char *ncorr_version(void);

/**
 * The optional parts that the loaded library was built with, separated by commas: `nwb`, `matlab`,
 * `json` (also SpikeInterface's folders) and `zip` (gzip, NPZ and XLSX). Never NULL.
 */
NCORR_API const char *ncorr_features(void);

/** A few words for a status. Never NULL. */
NCORR_API const char *ncorr_status_text(ncorr_status status);

/**
 * Creates a context that uses every core, the best CPU level, and no callbacks. Its memory budget
 * is three quarters of the machine's memory. Both follow the limits of the process's control group
 * and of `ulimit`. A NULL @p allocator means malloc and free.
 */
NCORR_API ncorr_status ncorr_context_create(const ncorr_allocator *allocator, ncorr_context **out);

/** Frees a context. Handles made with it stay valid. */
NCORR_API void ncorr_context_free(ncorr_context *ctx);

/** The cause of the latest failure, in one line; empty before the first. Never NULL. */
NCORR_API const char *ncorr_context_error(const ncorr_context *ctx);

/** Sets the number of threads, up to 1024; 0 means one per core. Results do not depend on it. */
NCORR_API ncorr_status ncorr_context_set_threads(ncorr_context *ctx, size_t threads);

/** The number of threads that a call may use. */
NCORR_API size_t ncorr_context_threads(const ncorr_context *ctx);

/** Sets the bytes that one call may use for its result and working memory; 0 means the default. */
NCORR_API ncorr_status ncorr_context_set_memory_budget(ncorr_context *ctx, size_t bytes);

/** The memory budget in bytes. */
NCORR_API size_t ncorr_context_memory_budget(const ncorr_context *ctx);

/** Caps the kernels' instruction set. The level used never exceeds what the CPU has. */
NCORR_API ncorr_status ncorr_context_set_cpu_level(ncorr_context *ctx, ncorr_cpu_level highest);

/** The level that the kernels run at. */
NCORR_API ncorr_cpu_level ncorr_context_cpu_level(const ncorr_context *ctx);

/** Sets the receiver of warnings. NULL drops them. */
NCORR_API ncorr_status ncorr_context_set_warning_callback(ncorr_context *ctx,
                                                          ncorr_warning_callback callback,
                                                          void *data);

/** Sets the receiver of progress, which can also cancel. NULL removes it. */
NCORR_API ncorr_status ncorr_context_set_progress_callback(ncorr_context *ctx,
                                                           ncorr_progress_callback callback,
                                                           void *data);

#ifdef __cplusplus
}
#endif

#endif

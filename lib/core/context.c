#include "core/context.h"

#include "core/cpu.h"
#include "core/memory.h"
#include "core/resources.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

enum { MAX_THREADS = 1024 };

#define QUOTE(token) #token
#define DOTTED(major, minor, patch) QUOTE(major) "." QUOTE(minor) "." QUOTE(patch)

const char *ncorr_version(void)
{
    return DOTTED(NCORR_VERSION_MAJOR, NCORR_VERSION_MINOR, NCORR_VERSION_PATCH);
}

const char *ncorr_features(void)
{
    static const char list[] = ""
#ifdef NCI_WITH_HDF5
                               ",nwb"
#endif
#ifdef NCI_WITH_MATIO
                               ",matlab"
#endif
#ifdef NCI_WITH_CJSON
                               ",json"
#endif
#ifdef NCI_WITH_ZIP
                               ",zip"
#endif
        ;
    return list + (*list == ',');
}

const char *ncorr_status_text(ncorr_status status)
{
    switch (status) {
    case NCORR_OK: return "success";
    case NCORR_ERROR_ARGUMENT: return "invalid argument";
    case NCORR_ERROR_DATA: return "unusable data";
    case NCORR_ERROR_MEMORY: return "out of memory";
    case NCORR_ERROR_BUDGET: return "over the memory budget";
    case NCORR_ERROR_FILE: return "file error";
    case NCORR_ERROR_FORMAT: return "unreadable format";
    case NCORR_ERROR_CANCELLED: return "cancelled";
    case NCORR_ERROR_NUMERIC: return "no numerical solution";
    case NCORR_ERROR_DIVERGED: return "activity diverged";
    case NCORR_ERROR_NOT_BUILT: return "not part of this build";
    }
    return "unknown status";
}

static size_t default_budget(void)
{
    return nci_available_memory() / 4 * 3;
}

ncorr_status ncorr_context_create(const ncorr_allocator *allocator, ncorr_context **out)
{
    if (out == NULL)
        return NCORR_ERROR_ARGUMENT;
    *out = NULL;
    if (allocator == NULL)
        allocator = &nci_default_allocator;
    if (allocator->size != sizeof *allocator || !allocator->allocate || !allocator->release)
        return NCORR_ERROR_ARGUMENT;
    ncorr_context *ctx = allocator->allocate(allocator->data, sizeof *ctx);
    if (ctx == NULL)
        return NCORR_ERROR_MEMORY;
    *ctx = (ncorr_context){.allocator = *allocator,
                           .threads = nci_available_cores(),
                           .memory_budget = default_budget(),
                           .cpu_level = nci_machine_cpu_level()};
    *out = ctx;
    return NCORR_OK;
}

void ncorr_context_free(ncorr_context *ctx)
{
    if (ctx != NULL)
        ctx->allocator.release(ctx->allocator.data, ctx);
}

const char *ncorr_context_error(const ncorr_context *ctx)
{
    return ctx ? ctx->error : "the context is NULL";
}

ncorr_status ncorr_context_set_threads(ncorr_context *ctx, size_t threads)
{
    NCI_ENTER(ctx);
    NCI_REQUIRE(ctx, threads <= MAX_THREADS, "%zu threads is more than the limit of %d", threads,
                MAX_THREADS);
    ctx->threads = threads ? threads : nci_available_cores();
    return NCORR_OK;
}

size_t ncorr_context_threads(const ncorr_context *ctx)
{
    return ctx ? ctx->threads : 0;
}

ncorr_status ncorr_context_set_memory_budget(ncorr_context *ctx, size_t bytes)
{
    NCI_ENTER(ctx);
    ctx->memory_budget = bytes ? bytes : default_budget();
    return NCORR_OK;
}

size_t ncorr_context_memory_budget(const ncorr_context *ctx)
{
    return ctx ? ctx->memory_budget : 0;
}

ncorr_status ncorr_context_set_cpu_level(ncorr_context *ctx, ncorr_cpu_level highest)
{
    NCI_ENTER(ctx);
    NCI_REQUIRE(ctx, (unsigned)highest <= NCORR_CPU_AVX512, "%d is no NCORR_CPU_ level",
                (int)highest);
    const ncorr_cpu_level available = nci_machine_cpu_level();
    ctx->cpu_level = NCI_MIN(highest, available);
    return NCORR_OK;
}

ncorr_cpu_level ncorr_context_cpu_level(const ncorr_context *ctx)
{
    return ctx ? ctx->cpu_level : NCORR_CPU_BASELINE;
}

ncorr_status ncorr_context_set_warning_callback(ncorr_context *ctx, ncorr_warning_callback callback,
                                                void *data)
{
    NCI_ENTER(ctx);
    ctx->on_warning = callback;
    ctx->warning_data = data;
    return NCORR_OK;
}

ncorr_status ncorr_context_set_progress_callback(ncorr_context *ctx,
                                                 ncorr_progress_callback callback, void *data)
{
    NCI_ENTER(ctx);
    ctx->on_progress = callback;
    ctx->progress_data = data;
    return NCORR_OK;
}

/* Messages quote users' text, which must not break the line or steer a terminal. */
__attribute__((format(printf, 2, 0))) static void format_line(char line[NCI_MESSAGE_SIZE],
                                                              const char *format, va_list values)
{
    (void)vsnprintf(line, NCI_MESSAGE_SIZE, format, values);
    for (char *c = line; *c; c++)
        if ((unsigned char)*c < ' ')
            *c = ' ';
}

void nci_set_error(ncorr_context *ctx, const char *format, ...)
{
    char line[NCI_MESSAGE_SIZE]; /* The values may include the current error. */
    va_list values;
    va_start(values, format);
    format_line(line, format, values);
    va_end(values);
    memcpy(ctx->error, line, strlen(line) + 1);
}

void nci_prefix_error(ncorr_context *ctx, const char *format, ...)
{
    char place[NCI_MESSAGE_SIZE];
    va_list values;
    va_start(values, format);
    format_line(place, format, values);
    va_end(values);
    nci_set_error(ctx, "%s: %s", place, ctx->error);
}

void nci_warn(ncorr_context *ctx, const char *format, ...)
{
    if (ctx->on_warning == NULL)
        return;
    char line[NCI_MESSAGE_SIZE];
    va_list values;
    va_start(values, format);
    format_line(line, format, values);
    va_end(values);
    ctx->on_warning(ctx->warning_data, line);
}

ncorr_status nci_progress(ncorr_context *ctx, const char *stage, double fraction)
{
    if (ctx->on_progress && ctx->on_progress(ctx->progress_data, stage, fraction) != 0)
        return NCI_FAIL(ctx, NCORR_ERROR_CANCELLED, "cancelled during %s", stage);
    return NCORR_OK;
}

nci_silence nci_silence_begin(ncorr_context *ctx)
{
    const nci_silence silence = {ctx, ctx->on_warning};
    ctx->on_warning = NULL;
    return silence;
}

void nci_silence_end(const nci_silence *silence)
{
    silence->ctx->on_warning = silence->restored;
}

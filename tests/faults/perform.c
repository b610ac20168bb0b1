/* Makes one call, and checks the rules that hold whatever its status is. */
#include "faults/calls.h"

#include <string.h>

enum { BUDGET = 4 << 20, LARGE_BUDGET = 256 << 20, HEADER = 64, UNWRITTEN = 0xa5 };

struct caller_block {
    struct caller_block *next, **link;
    size_t bytes;
};

/* Blocks are aligned and filled alike, so that equal results have equal padding. */
static void *allocate_listed(void *data, size_t bytes)
{
    api_caller *caller = data;
    caller->largest_request = NCI_MAX(caller->largest_request, bytes);
    void *memory = NULL;
    if ((caller->armed && is_due(&caller->allocations_until_fault)) ||
        bytes > caller->largest_allowed || posix_memalign(&memory, HEADER, HEADER + bytes) != 0)
        return NULL;
    struct caller_block *block = memory;
    *block = (struct caller_block){caller->blocks, &caller->blocks, bytes};
    if (block->next != NULL)
        block->next->link = &block->next;
    caller->blocks = block;
    return memset((char *)memory + HEADER, UNWRITTEN, bytes);
}

static void release_listed(void *data, void *memory)
{
    (void)data;
    struct caller_block *block = (void *)((char *)memory - HEADER);
    *block->link = block->next;
    if (block->next != NULL)
        block->next->link = block->link;
    free(block);
}

size_t bytes_after(const api_caller *caller, const void *pointer)
{
    for (const struct caller_block *block = caller->blocks; block; block = block->next) {
        const uintptr_t offset = (uintptr_t)pointer - (uintptr_t)block - HEADER;
        if (offset < block->bytes)
            return block->bytes - offset;
    }
    return 0;
}

static int cancel_when_due(void *data, const char *stage, double fraction)
{
    api_caller *caller = data;
    if (stage == NULL || !(fraction >= 0 && fraction <= 1))
        caller->complaint = "reported progress outside 0 to 1";
    return is_due(&caller->reports_until_cancel);
}

void open_caller(api_caller *caller, size_t threads)
{
    *caller = (api_caller){.threads = threads, .largest_allowed = BUDGET};
    const ncorr_allocator listed = {sizeof listed, allocate_listed, release_listed, caller};
    if (ncorr_context_create(&listed, &caller->ctx) != NCORR_OK)
        abort();
}

void close_caller(api_caller *caller)
{
    ncorr_context_free(caller->ctx);
}

/* Some of the calls are those that change these settings. */
static void reset_caller(api_caller *caller, size_t budget)
{
    ncorr_context *ctx = caller->ctx;
    if (ncorr_context_set_threads(ctx, caller->threads) ||
        ncorr_context_set_memory_budget(ctx, budget) ||
        ncorr_context_set_cpu_level(ctx, NCORR_CPU_AVX2) ||
        ncorr_context_set_progress_callback(ctx, cancel_when_due, caller))
        abort();
    ctx->error[0] = '\0';
    caller->complaint = NULL;
    caller->largest_request = 0;
    caller->largest_allowed = 4 * budget;
}

/* The bytes that the library may touch through this argument; 0 for shared inputs. */
static size_t private_bytes(const api_call *call, const api_field *field)
{
    if (api_is(field, "ncorr_test_result *"))
        return call->result_bytes;
    if (call->options_type && api_find(field->type, "") == call->options_type)
        return call->options_bytes;
    if (strncmp(field->type, "const ", strlen("const ")) == 0 || !strchr(field->type, '*') ||
        api_is(field, "ncorr_context *") || api_is(field, "ncorr_table *"))
        return 0;
    return sizeof(double) * (strcmp(field[1].name, "capacity") == 0 ? call->buffer_length : 1);
}

static void *make_input(api_caller *caller, const api_call *call, const api_field *field)
{
    void *given = api_pointer(&call->arguments, field);
    if (api_is(field, "ncorr_context *"))
        return caller->ctx;
    if (!api_is(field, "ncorr_table *"))
        return given;
    ncorr_table *copy = NULL;
    if (ncorr_table_copy(caller->ctx, given, NULL, &copy) != NCORR_OK)
        caller->complaint = "could not copy its table";
    return copy;
}

/* Outputs and options have their exact size, so that the sanitizer sees an overrun. */
static void *make_private(const api_call *call, const api_field *field)
{
    const uint64_t bytes = private_bytes(call, field);
    if (bytes == 0)
        return NULL;
    void *memory = malloc(bytes);
    if (memory == NULL)
        abort();
    memset(memory, UNWRITTEN, bytes);
    if (api_is(field, "ncorr_test_result *"))
        memcpy(memory, &bytes, sizeof bytes);
    else if (strstr(field->type, "const "))
        memcpy(memory, &call->options, bytes);
    return memory;
}

static void finish_handle(api_caller *caller, const api_field *field, void *handle,
                          call_outcome *outcome)
{
    if (outcome->status != NCORR_OK) {
        if (handle != NULL)
            caller->complaint = "failed without setting its output to NULL";
        return;
    }
    if (bytes_after(caller, handle) == 0) {
        caller->complaint = "succeeded without a result";
        return;
    }
    digest_handle(&outcome->digest, caller, field->type, handle);
    const char *key =
        caller->keep_results ? text_of("%.*s", (int)strcspn(field->type, " "), field->type) : NULL;
    if (key && !find_input(key))
        add_input(key, keep(handle));
    else
        api_free(field->type, handle);
}

static void finish_argument(api_caller *caller, const api_call *call, const api_field *field,
                            void *made, call_outcome *outcome)
{
    if (api_is(field, "ncorr_table *")) {
        uint64_t before = 0, after = 0;
        digest_handle(&before, caller, field->type, api_pointer(&call->arguments, field));
        digest_handle(&after, caller, field->type, made);
        if (outcome->status != NCORR_OK && after != before)
            caller->complaint = "failed but changed its table";
        outcome->digest += after;
        ncorr_table_free(made);
    }
    const size_t bytes = private_bytes(call, field);
    if (bytes == 0)
        return;
    if (strstr(field->type, "**"))
        finish_handle(caller, field, *(void **)made, outcome);
    else if (!strstr(field->type, "const "))
        digest_bytes(&outcome->digest, made, bytes);
}

call_outcome perform(api_caller *caller, const api_call *call)
{
    reset_caller(caller, call->is_large ? LARGE_BUDGET : BUDGET);
    const struct caller_block *newest = caller->blocks;
    const api_field *fields = call->function->fields;
    const size_t count = call->function->field_count - 1;
    api_values arguments = call->arguments;
    void *made[MAX_SLOTS] = {0}, *owned[MAX_SLOTS] = {0};
    for (size_t k = 0; k < count; k++) {
        if (!api_is_pointer(&fields[k]) || !api_pointer(&arguments, &fields[k]))
            continue;
        owned[k] = make_private(call, &fields[k]);
        made[k] = owned[k] ? owned[k] : make_input(caller, call, &fields[k]);
        api_set_pointer(&arguments, &fields[k], made[k]);
    }

    caller->armed = true;
    call->function->invoke(&arguments);
    caller->armed = false;

    call_outcome outcome = {0};
    memcpy(&outcome.status, arguments.bytes + fields[count].offset, sizeof outcome.status);
    for (size_t k = 0; k < count; k++) {
        if (made[k] != NULL)
            finish_argument(caller, call, &fields[k], made[k], &outcome);
        free(owned[k]);
    }
    if (outcome.status != NCORR_OK && api_pointer(&arguments, fields) &&
        *ncorr_context_error(caller->ctx) == '\0')
        caller->complaint = "failed without a message";
    if (caller->blocks != newest && !caller->keep_results)
        caller->complaint = "leaked";
    if (caller->largest_request > caller->largest_allowed)
        caller->complaint = "asked for far more memory than the budget";
    outcome.complaint = caller->complaint;
    return outcome;
}

#include "faults/sweep.h"

#include <errno.h>
#include <fcntl.h>
#include <float.h>
#include <inttypes.h>
#include <neurocorr/stats.h>
#include <pthread.h>
#include <stdio.h>
#include <string.h>
#include <sys/time.h>
#include <unistd.h>

/* A huge count may ask for a long call. That is no hang if it can be cancelled. */
enum { PATIENCE_REPORTS = 12, HANG_CPU_SECONDS = 4, DEADLOCK_SECONDS = 120, THREADS = 3 };

static sweep_state *state;
static api_caller caller;
static size_t valid_reports; /* Of the unspoilt call, so that a fault reaches every stage. */
static size_t starts_until_fault;
static bool no_thread_starts;

/* NOLINTBEGIN(bugprone-reserved-identifier): the linker's --wrap chooses these names. */
int __real_pthread_create(pthread_t *, const pthread_attr_t *, void *(*)(void *), void *);
int __wrap_pthread_create(pthread_t *, const pthread_attr_t *, void *(*)(void *), void *);

int __wrap_pthread_create(pthread_t *thread, const pthread_attr_t *attributes, void *(*run)(void *),
                          void *data)
{
    return no_thread_starts || is_due(&starts_until_fault)
               ? EAGAIN
               : __real_pthread_create(thread, attributes, run, data);
}
/* NOLINTEND(bugprone-reserved-identifier) */

/* Names the next fault, and returns whether this process is to inject it. */
NCI_PRINTF(1) static bool begin(const char *format, ...)
{
    va_list values;
    va_start(values, format);
    (void)vsnprintf(state->fault, sizeof state->fault, format, values);
    va_end(values);
    (void)setitimer(ITIMER_VIRTUAL, &(struct itimerval){.it_value = {HANG_CPU_SECONDS, 0}}, NULL);
    (void)alarm(DEADLOCK_SECONDS);
    return ++state->begun > state->skipped;
}

static void expect(bool condition, const char *complaint)
{
    if (!condition)
        (void)fprintf(stderr, "  %s: %s (%s)\n", state->fault, complaint,
                      ncorr_context_error(caller.ctx));
}

static call_outcome attempt(const api_call *call)
{
    const call_outcome outcome = perform(&caller, call);
    expect(outcome.complaint == NULL, outcome.complaint);
    return outcome;
}

static call_outcome attempt_briefly(const api_call *call)
{
    caller.reports_until_cancel = valid_reports + PATIENCE_REPORTS;
    const call_outcome outcome = attempt(call);
    caller.reports_until_cancel = 0;
    return outcome;
}

static call_outcome inject(fault_kind kind, const api_call *call)
{
    state->injected[kind]++;
    return attempt_briefly(call);
}

/* Replaces a value, or the last element of an array. */
static ncorr_status inject_value(const api_call *call, const call_slot *slot, const void *value)
{
    api_call spoilt = *call;
    api_values *values = values_of(&spoilt, slot);
    if (slot->elements == 0) {
        memcpy(values->bytes + slot->field->offset, value, slot->field->size);
        return inject(FAULT_VALUE, &spoilt).status;
    }
    int64_t *last = (int64_t *)api_pointer(values, slot->field) + slot->elements - 1, saved;
    memcpy(&saved, last, sizeof saved);
    memcpy(last, value, sizeof saved);
    const ncorr_status status = inject(FAULT_ELEMENT, &spoilt).status;
    memcpy(last, &saved, sizeof saved);
    return status;
}

static void sweep_numbers(const api_call *call, const call_slot *slot)
{
    static const double numbers[] = {NAN, INFINITY, -INFINITY, -1,     0,
                                     1e9, 1e-9,     DBL_MAX,   -1e300, DBL_TRUE_MIN};
    for (size_t k = 0; k < NCI_COUNT(numbers); k++)
        if (begin("%s = %g", slot->field->name, numbers[k]))
            inject_value(call, slot, &numbers[k]);
}

static void sweep_integers(const api_call *call, const call_slot *slot)
{
    /* No library can know that an array is shorter than stated, unless none could be so long. */
    static const int64_t lengths[] = {0, 1, -1, INT64_MIN, INT64_MAX, ((int64_t)1 << 61) + 1};
    static const int64_t wide[] = {0, 1, -1, INT64_MIN, INT64_MAX, INT32_MAX, (int64_t)1 << 32};
    static const int32_t narrow[] = {0, 1, -1, INT32_MIN, INT32_MAX};
    const char *name = slot->field->name;
    if (slot->field->size == sizeof(int32_t)) {
        for (size_t k = 0; k < NCI_COUNT(narrow); k++)
            if (begin("%s = %" PRId32, name, narrow[k]))
                inject_value(call, slot, &narrow[k]);
        return;
    }
    const int64_t *integers = slot->is_length ? lengths : wide;
    for (size_t k = 0; k < (slot->is_length ? NCI_COUNT(lengths) : NCI_COUNT(wide)); k++)
        if (begin("%s = %" PRId64, name, integers[k]))
            inject_value(call, slot, &integers[k]);
    if (strcmp(name, "capacity") == 0 && begin("capacity one short"))
        expect(inject_value(call, slot, &(size_t){call->buffer_length - 1}) == NCORR_ERROR_ARGUMENT,
               "was not refused");
}

static void sweep_pointer(const api_call *call, const call_slot *slot)
{
    const api_field *field = slot->field;
    api_call spoilt = *call;
    api_values *values = values_of(&spoilt, slot);
    const bool is_given = api_pointer(values, field) != NULL;
    api_set_pointer(values, field, NULL);
    if (is_given && begin("%s = NULL", field->name)) {
        const ncorr_status status = inject(FAULT_NULL, &spoilt).status;
        expect(status == NCORR_ERROR_ARGUMENT || slot != call->slots, "was not refused");
    }
    if (api_is(field, "const char *") && begin("%s is empty", field->name))
        inject_value(call, slot, &(const char *){""});
    if (strstr(field->type, "*const *") && begin("%s holds NULL", field->name))
        inject_value(call, slot, &(void *){NULL});
}

static void sweep_slot(const api_call *call, const call_slot *slot)
{
    if (api_is_pointer(slot->field)) {
        sweep_pointer(call, slot);
        if (slot->elements == 0 || strstr(slot->field->type, "*const *"))
            return;
    }
    if (strstr(slot->field->type, "double"))
        sweep_numbers(call, slot);
    else
        sweep_integers(call, slot);
}

/* A program built for an older release gets the defaults of the fields that it does not know. */
static void sweep_options_sizes(const api_call *call)
{
    const api_record *type = call->options_type;
    for (uint64_t size = sizeof size; size < type->size; size += sizeof size) {
        if (!begin("%s of %" PRIu64 " bytes", type->name, size))
            continue;
        api_call older = *call, whole = *call;
        older.options_bytes = size;
        memcpy(&older.options, &size, sizeof size);
        whole.options = (api_values){0};
        api_init(type, &whole.options, type->size);
        memcpy(&whole.options, &call->options, size);
        const call_outcome actual = inject(FAULT_SIZE, &older), expected = attempt_briefly(&whole);
        expect(actual.status == expected.status && actual.digest == expected.digest,
               "differs from the whole struct with defaults");
    }
    const uint64_t unknown[] = {0, 4, type->size - 1, type->size + 8, UINT64_MAX - 7};
    for (size_t k = 0; k < NCI_COUNT(unknown); k++) {
        api_call spoilt = *call;
        memcpy(&spoilt.options, &unknown[k], sizeof *unknown);
        if (begin("%s of %" PRIu64 " bytes", type->name, unknown[k]))
            expect(inject(FAULT_SIZE, &spoilt).status == NCORR_ERROR_ARGUMENT, "was not refused");
    }
}

/* No release had a shorter result. */
static void sweep_result_sizes(const api_call *call)
{
    api_call older = *call;
    while ((older.result_bytes -= sizeof(uint64_t)) > 0)
        if (begin("a result of %zu bytes", older.result_bytes))
            expect(inject(FAULT_SIZE, &older).status == NCORR_ERROR_ARGUMENT, "was not refused");
}

/* The last turn meets no fault, which shows that the context is still usable. */
static void sweep_turns(const api_call *call, fault_kind kind, const char *what, size_t *countdown,
                        ncorr_status expected)
{
    for (size_t turn = 1;; turn++) {
        if (!begin("%s %zu on %zu threads", what, turn, caller.threads))
            continue;
        *countdown = turn;
        const call_outcome outcome = attempt(call);
        const bool injected = *countdown == 0;
        *countdown = 0;
        expect(outcome.status == (injected ? expected : NCORR_OK), "gave the wrong status");
        expect(outcome.status != NCORR_OK || outcome.digest == call->digest, "changed the result");
        if (!injected)
            return;
        state->injected[kind]++;
    }
}

static size_t open_file_count(void)
{
    size_t count = 0;
    for (int file = 0; file < 64; file++)
        count += fcntl(file, F_GETFD) != -1;
    return count;
}

static void sweep_on_one_thread(const api_call *call)
{
    caller.reports_until_cancel = SIZE_MAX;
    (void)perform(&caller, call);
    valid_reports = SIZE_MAX - caller.reports_until_cancel;
    for (const call_slot *slot = call->slots; slot->field; slot++) {
        sweep_slot(call, slot);
        if (api_is(slot->field, "ncorr_test_result *"))
            sweep_result_sizes(call);
    }
    if (call->options_type != NULL)
        sweep_options_sizes(call);
    sweep_turns(call, FAULT_CANCEL, "cancel", &caller.reports_until_cancel, NCORR_ERROR_CANCELLED);
}

void sweep_call(const api_call *call, sweep_state *shared)
{
    state = shared;
    const size_t open_files = open_file_count();
    open_caller(&caller, 1);
    if (!call->is_large) {
        sweep_on_one_thread(call);
        caller.threads = THREADS;
        no_thread_starts = true; /* They are slow to start, and never allocate. */
        sweep_turns(call, FAULT_ALLOCATION, "allocation", &caller.allocations_until_fault,
                    NCORR_ERROR_MEMORY);
        no_thread_starts = false;
    }
    caller.threads = call->is_large ? 2 : THREADS;
    sweep_turns(call, FAULT_THREAD, "thread start", &starts_until_fault, NCORR_OK);
    expect(open_file_count() == open_files, "this or an earlier fault left a file open");
    close_caller(&caller);
}

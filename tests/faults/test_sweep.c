/* Every fault in every public function. An argument selects the rows that contain it. */
#include "faults/sweep.h"
#include "io/samples.h"

#include <cblas.h>
#include <signal.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

static const char *selection = "";

/* As they were before cmocka's, which would carry on with the next test in the child. */
static const int crash_signals[] = {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGSYS};
static struct sigaction crash_actions[NCI_COUNT(crash_signals)];

/* ASan's default quarantine of 256 MB makes each child spend its time on page faults. */
const char *__asan_default_options(void); /* NOLINT(bugprone-reserved-identifier) */
const char *__asan_default_options(void)  /* NOLINT(bugprone-reserved-identifier) */
{
    return "quarantine_size_mb=4:malloc_context_size=8";
}

static _Noreturn void run_child(const api_call *call, sweep_state *shared, const char *log)
{
    for (size_t k = 0; k < NCI_COUNT(crash_signals); k++)
        (void)sigaction(crash_signals[k], &crash_actions[k], NULL);
    if (!freopen(log, "a", stdout) || dup2(STDOUT_FILENO, STDERR_FILENO) < 0)
        abort();
    sweep_call(call, shared);
    shared->fault[0] = '\0';
    exit(EXIT_SUCCESS);
}

/* In child processes, so that one crash or hang hides no other, and any output is seen. */
static bool survives(const api_call *call, sweep_state *shared)
{
    enum { MAX_DEATHS = 20 };
    bool clean = true;
    shared->begun = 0;
    for (int deaths = 0; deaths < MAX_DEATHS; deaths++) {
        const char *log = write_text("child.log", "");
        shared->skipped = shared->begun;
        shared->begun = 0;
        (void)fflush(NULL);
        const pid_t child = fork();
        if (child == 0)
            run_child(call, shared, log);
        int status = 0;
        assert_that(child > 0 && waitpid(child, &status, 0) == child, "cannot run a child");
        const char *output = read_bytes(log).data;
        if (status == 0 && *output == '\0')
            break;
        if (clean)
            (void)fprintf(stderr, "%s\n", call->row);
        clean = false;
        (void)fputs(output, stderr);
        if (shared->fault[0] == '\0')
            break;
        (void)fprintf(stderr, "  %s: %s\n", shared->fault,
                      WIFSIGNALED(status) ? strsignal(WTERMSIG(status)) : "ended the process");
    }
    return clean;
}

TEST(every_call_survives_every_fault_in_silence)
{
    static const char *const kinds[FAULT_KINDS] = {
        "NULL pointers",      "bad values",           "bad array elements", "struct sizes",
        "failed allocations", "failed thread starts", "cancellations"};
    size_t count = 0, failures = 0, total = 0;
    const api_call *calls = prepare_calls(&count);
    sweep_state *shared =
        mmap(NULL, sizeof *shared, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    assert_that(shared != MAP_FAILED, "cannot share memory");
    for (size_t k = 0; k < count; k++)
        if (strstr(calls[k].row, selection))
            failures += !survives(&calls[k], shared);
    for (size_t kind = 0; kind < FAULT_KINDS; kind++) {
        print_message("%7zu %s\n", shared->injected[kind], kinds[kind]);
        assert_that(shared->injected[kind] > 0 || *selection, "no %s", kinds[kind]);
        total += shared->injected[kind];
    }
    print_message("%7zu faults in all\n", total);
    (void)munmap(shared, sizeof *shared);
    assert_that(failures == 0, "%zu of %zu calls broke a rule", failures, count);
}

TEST(the_catalogue_has_every_function_that_takes_a_context)
{
    size_t functions = 0;
    for (const api_record *record = api_records; record->name; record++) {
        if (!api_takes_context(record))
            continue;
        const char *const *row = catalogue;
        while (*row && api_find(*row, "") != record)
            row++;
        assert_that(*row != NULL, "add a row for %s to tests/faults/catalogue.c", record->name);
        functions++;
    }
    print_message("%7zu functions take a context\n", functions);
}

static void assert_gives_nothing(const api_record *function, api_values *arguments)
{
    function->invoke(arguments);
    const api_field *result = &function->fields[function->field_count - 1];
    if (strcmp(result->name, "returned") != 0)
        return;
    double value = 0; /* 0 and NULL have no bit set. */
    memcpy(&value, arguments->bytes + result->offset, result->size);
    if (strcmp(function->name, "ncorr_spikes_unit_index") == 0) {
        assert_memory_equal(&value, &(int64_t){-1}, sizeof value);
        return;
    }
    assert_that(value == 0 || (isnan(value) && api_is(result, "double")), "%s gave a value",
                function->name);
}

TEST(all_other_functions_take_null_and_any_index)
{
    const char *always_answer =
        " ncorr_version ncorr_features ncorr_status_text ncorr_context_create ncorr_context_error ";
    size_t count = 0;
    prepare_calls(&count);
    for (const api_record *record = api_records; record->name; record++) {
        api_values arguments = {0};
        if (!record->invoke || api_takes_context(record))
            continue;
        if (strstr(always_answer, text_of(" %s ", record->name))) {
            record->invoke(&arguments);
            continue;
        }
        assert_gives_nothing(record, &arguments);
        if (record->field_count < 3)
            continue;
        const char *type = strstr(record->fields->type, "ncorr_");
        const void *handle = find_input(text_of("%.*s", (int)strcspn(type, " "), type));
        assert_that(handle != NULL, "no row makes the handle of %s", record->name);
        api_set_pointer(&arguments, record->fields, handle);
        for (const api_field *field = record->fields; strcmp(field->name, "returned") != 0; field++)
            if (!api_is_pointer(field))
                memset(arguments.bytes + field->offset, 0xff, field->size);
        assert_gives_nothing(record, &arguments);
    }
}

TEST(options_of_any_size_are_initialised_within_it)
{
    for (const api_record *type = api_records; type->name; type++) {
        if (type->invoke || !strstr(type->name, "_options"))
            continue;
        api_values whole = {0}, untouched;
        memset(&untouched, 0xff, sizeof untouched);
        api_init(type, &whole, type->size);
        for (uint64_t size = sizeof size; size <= type->size + sizeof size; size += sizeof size) {
            api_values actual = untouched, expected = untouched;
            memcpy(&expected, &whole, size);
            memcpy(&expected, &size, sizeof size);
            api_init(type, &actual, size);
            assert_that(memcmp(actual.bytes, expected.bytes, sizeof actual.bytes) == 0,
                        "%s of %zu bytes", type->name, (size_t)size);
        }
    }
}

int main(int count, char **arguments)
{
    if (count > 1)
        selection = arguments[1];
    openblas_set_num_threads(1); /* Idle ones spin, which would look like a hang. */
    for (size_t k = 0; k < NCI_COUNT(crash_signals); k++)
        (void)sigaction(crash_signals[k], NULL, &crash_actions[k]);
    const struct CMUnitTest tests[] = {
        LISTED(the_catalogue_has_every_function_that_takes_a_context),
        LISTED(all_other_functions_take_null_and_any_index),
        LISTED(options_of_any_size_are_initialised_within_it),
        LISTED(every_call_survives_every_fault_in_silence),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

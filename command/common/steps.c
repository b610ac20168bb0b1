/*
 * A step is a program's own main(), so its files are those of that program. It can give up at any
 * call, so it has an allocator that remembers every block, and what it leaves is freed with it.
 */
#include "common/internal.h"

#include "common/steps.h"

#include <sys/mman.h>

typedef struct block {
    struct block *previous;
    struct block *next;
    max_align_t memory[];
} block;

static block ring = {&ring, &ring};

static void *allocate(void *data, size_t bytes)
{
    (void)data;
    block *added = bytes <= PTRDIFF_MAX - sizeof *added ? malloc(sizeof *added + bytes) : NULL;
    if (added == NULL)
        return NULL;
#if defined(MADV_HUGEPAGE)
    /* As the library's own allocator does, since faulting in 4 kB at a time is slow. */
    enum { PAGE = 4096, WORTH_HUGE_PAGES = 4 << 20 };
    if (bytes >= WORTH_HUGE_PAGES)
        (void)madvise((char *)added + (PAGE - (uintptr_t)added % PAGE), bytes - PAGE,
                      MADV_HUGEPAGE);
#endif
    added->previous = &ring;
    added->next = ring.next;
    ring.next = ring.next->previous = added;
    return added->memory;
}

static void release(void *data, void *memory)
{
    (void)data;
    block *own = (block *)(void *)((char *)memory - offsetof(block, memory));
    own->previous->next = own->next;
    own->next->previous = own->previous;
    free(own);
}

static void enter_step(command_globals *parent)
{
    static const ncorr_allocator remembering = {sizeof remembering, allocate, release, NULL};
    *parent = command_state;
    command_state = (command_globals){.parent = parent,
                                      .allocator = &remembering,
                                      .spikes = parent->spikes,
                                      .trials = parent->trials};
}

void command_leave_step(void)
{
    const command_list warnings = command_state.warnings;
    ncorr_context_free(command_state.ctx);
    for (block *own = ring.next, *next = NULL; own != &ring; own = next) {
        next = own->next;
        free(own);
    }
    ring.next = ring.previous = &ring;
    command_state = *command_state.parent;
    for (size_t k = 0; k < warnings.count; k++)
        command_warn("%s", warnings.items[k]);
}

const char *command_attempt(void (*work)(void *data), void *data)
{
    jmp_buf recovery;
    command_state.given_up = NULL;
    command_state.recovery = &recovery;
    if (setjmp(recovery) == 0)
        work(data);
    command_state.recovery = NULL;
    return command_state.given_up;
}

static const char *folder_of(const command_step *step, const command_globals *parent)
{
    return command_text("%s/%s", parent->settings.out_dir, step->folder);
}

/* The words with which a user would run the step by itself. The report decides when to clean. */
static command_list words_of(const command_step *step, const command_globals *parent)
{
    command_list words = {0};
    command_list_add(&words, step->program);
    command_list_add(&words, parent->settings.input);
    command_list_add(&words, folder_of(step, parent));
    for (size_t k = 0; k < parent->common_arguments.count; k++)
        if (strcmp(parent->common_arguments.items[k], "--clean") != 0)
            command_list_add(&words, parent->common_arguments.items[k]);
    for (size_t k = 0; k < step->arguments.count; k++)
        command_list_add(&words, step->arguments.items[k]);
    return words;
}

static void call_main(void *data)
{
    const command_step *step = data;
    const command_list words = words_of(step, command_state.parent);
    char **argv = command_allocate(words.count + 1, sizeof *argv);
    for (size_t k = 0; k < words.count; k++)
        argv[k] = command_text("%s", words.items[k]);
    (void)step->main((int)words.count, argv);
}

void command_record_giving_up(const char *reason)
{
    command_state.output->file_count = 0;
    command_result_text("given_up", reason);
    command_write_record();
}

void command_run_step(command_step *step)
{
    command_globals parent;
    printf("\n== %s\n", step->folder);
    enter_step(&parent);
    step->given_up = command_attempt(call_main, step);
    if (step->given_up != NULL)
        printf("This step has no results: %s.\n", step->given_up);
    step->stage = command_state.output ? command_state.output->stage : NULL;
    command_leave_step();
}

void command_skip_step(command_step *step, const char *reason)
{
    step->given_up = reason;
    if (access(command_text("%s/run.json", folder_of(step, &command_state)), F_OK) != 0)
        return;
    command_globals parent;
    enter_step(&parent);
    command_state.program = (command_program){.name = step->program, .input = COMMAND_NO_INPUT};
    command_state.settings = parent.settings;
    command_state.settings.out_dir = folder_of(step, &parent);
    command_check(ncorr_context_create(command_state.allocator, &command_state.ctx));
    command_open_record(0, NULL);
    command_open_output();
    if (command_has_own_results())
        command_record_giving_up(reason);
    command_leave_step();
}

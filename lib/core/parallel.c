#include "core/parallel.h"

#include "core/memory.h"

#include <pthread.h>
#include <stdatomic.h>

typedef struct loop {
    nci_task run;
    void *data;
    size_t tasks;
    atomic_size_t next;
    atomic_size_t finished;
} loop;

typedef struct helper {
    loop *shared;
    size_t worker;
    pthread_t thread;
} helper;

static bool run_next(loop *shared, size_t worker)
{
    const size_t task = atomic_fetch_add(&shared->next, 1);
    if (task >= shared->tasks)
        return false;
    shared->run(shared->data, task, worker);
    atomic_fetch_add(&shared->finished, 1);
    return true;
}

static void *help(void *argument)
{
    const helper *self = argument;
    while (run_next(self->shared, self->worker)) {
    }
    return NULL;
}

static ncorr_status lead(ncorr_context *ctx, const char *stage, loop *shared)
{
    while (run_next(shared, 0)) {
        const size_t finished = atomic_load(&shared->finished);
        if (stage != NULL && finished < shared->tasks)
            NCI_TRY(nci_progress(ctx, stage, (double)finished / (double)shared->tasks));
    }
    return NCORR_OK;
}

ncorr_status nci_parallel_for(ncorr_context *ctx, const char *stage, size_t tasks, size_t workers,
                              nci_task run, void *data)
{
    NCI_SCRATCH(scratch, ctx);
    loop shared = {.run = run, .data = data, .tasks = tasks};
    const size_t wanted = NCI_MAX(NCI_MIN(workers, tasks), 1) - 1;
    helper *helpers = NULL;
    if (wanted > 0)
        NCI_ALLOC(ctx, &scratch, helpers, wanted);
    if (stage != NULL)
        NCI_TRY(nci_progress(ctx, stage, 0));

    size_t started = 0;
    for (; started < wanted; started++) {
        helpers[started] = (helper){.shared = &shared, .worker = started + 1};
        if (pthread_create(&helpers[started].thread, NULL, help, &helpers[started]) != 0)
            break;
    }
    const ncorr_status status = lead(ctx, stage, &shared);
    atomic_store(&shared.next, tasks);
    for (size_t k = 0; k < started; k++)
        (void)pthread_join(helpers[k].thread, NULL);
    NCI_TRY(status);
    return stage != NULL ? nci_progress(ctx, stage, 1) : NCORR_OK;
}

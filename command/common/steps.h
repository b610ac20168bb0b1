/* Runs programs within another, on the recording that it has read. */
#ifndef COMMAND_STEPS_H
#define COMMAND_STEPS_H

#include "common/command.h"

typedef struct command_step {
    const char *folder; /* of its output, within OUT_DIR */
    const char *program;
    int (*main)(int argc, char **argv);
    command_list arguments; /* its own, beside the common flags that the user gave */

    /* Set by running it. */
    const char *stage;    /* where its files wait until the end; NULL if it did not run */
    const char *given_up; /* why it has no results, or NULL */
} command_step;

void command_run_step(command_step *step);

/* Gives up on a step beforehand. Results that it left in an earlier run are cleared away. */
void command_skip_step(command_step *step, const char *reason);

/* Calls `work`, and returns NULL, or else why the data do not allow it. */
const char *command_attempt(void (*work)(void *data), void *data);

#endif

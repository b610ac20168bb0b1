/* Output waits in a hidden folder of OUT_DIR and moves into place only when all of it is there. */
#include "common/internal.h"

#include <ftw.h>
#include <signal.h>
#include <sys/stat.h>

enum { OPEN_FOLDERS = 4 };

static command_output *latest_output;
static volatile sig_atomic_t interruption;

void command_open_output(void)
{
    command_output *output = command_allocate(1, sizeof *output);
    *output = (command_output){latest_output, command_state.settings.out_dir,
                               command_state.program.name, .stage = NULL};
    command_state.output = latest_output = output;
    char *path = command_text("%s/", output->folder);
    if (strcmp(path, "/") == 0)
        command_refuse("OUT_DIR is empty; name a folder");
    for (char *slash = strchr(path + 1, '/'); slash != NULL; slash = strchr(slash + 1, '/')) {
        *slash = '\0';
        if (mkdir(path, 0777) == 0) {
            output->existing_length = output->created ? output->existing_length : strlen(path) - 1;
            output->created = command_text("%s", path);
        } else if (errno != EEXIST) {
            command_fail("cannot create the folder %s: %s", path, strerror(errno));
        }
        *slash = '/';
    }
    if (access(path, W_OK | X_OK) != 0)
        command_fail("cannot write to %s: %s", command_state.settings.out_dir, strerror(errno));
}

static void note_interruption(int signal_number)
{
    interruption = signal_number;
}

/* Once there is something to remove, a signal cancels the library's call. A second one does not
 * wait. */
static void defer_signals(void)
{
    const int signals[] = {SIGINT, SIGTERM, SIGHUP};
    struct sigaction action = {.sa_handler = note_interruption,
                               .sa_flags = (int)(SA_RESTART | SA_RESETHAND)};
    struct sigaction before;
    for (size_t k = 0; k < sizeof signals / sizeof *signals; k++)
        if (sigaction(signals[k], NULL, &before) == 0 && before.sa_handler == SIG_DFL)
            (void)sigaction(signals[k], &action, NULL);
    /* A limit on the size of files, or a closed pipe, is then an error like a full disk. */
    (void)signal(SIGXFSZ, SIG_IGN);
    (void)signal(SIGPIPE, SIG_IGN);
}

bool command_is_interrupted(void)
{
    return interruption != 0;
}

void command_stop_if_interrupted(void)
{
    if (interruption != 0)
        exit(command_close(128 + interruption));
}

const char *command_staged_path(const char *name)
{
    command_output *output = command_state.output;
    command_stop_if_interrupted();
    if (output->stage == NULL) {
        defer_signals();
        output->stage = mkdtemp(command_text("%s/.partial-XXXXXX", output->folder));
    }
    if (output->stage == NULL)
        command_fail("cannot write to %s: %s", output->folder, strerror(errno));
    if (name[0] != '.') {
        if (output->file_count == COMMAND_MAX_FILES)
            command_fail("a program may write up to %d files", COMMAND_MAX_FILES);
        command_check_replaceable(name);
        output->files[output->file_count++] = command_text("%s", name);
    }
    return command_text("%s/%s", output->stage, name);
}

void command_forget_last_file(void)
{
    command_state.output->file_count--;
}

/* The user knows the file by its final path, not by the staged one. */
void command_check_written(const char *name, const char *path, ncorr_status status)
{
    const char *error = ncorr_context_error(command_state.ctx);
    if (status == NCORR_ERROR_FILE && strncmp(error, path, strlen(path)) == 0)
        command_fail("%s/%s%s", command_state.settings.out_dir, name, error + strlen(path));
    command_check(status);
}

void command_write_table(const char *name, const ncorr_table *table)
{
    const char *path = command_staged_path(name);
    ncorr_table *named = command_add_unit_names(table);
    const ncorr_status status = ncorr_table_write(command_state.ctx, path, named ? named : table);
    ncorr_table_free(named);
    command_check_written(name, path, status);
}

void command_write_array(const char *name, const double *values, const size_t *shape, size_t rank)
{
    const char *path = command_staged_path(name);
    command_check_written(name, path,
                          ncorr_array_write(command_state.ctx, path, values, shape, rank));
}

void command_commit_output(void)
{
    command_stop_if_interrupted();
    for (command_output *output = latest_output; output != NULL; output = output->earlier) {
        if (output->file_count > 0)
            command_clear_earlier(output);
        for (size_t k = 0; k < output->file_count; k++) {
            const char *path = command_text("%s/%s", output->folder, output->files[k]);
            if (rename(command_text("%s/%s", output->stage, output->files[k]), path) != 0)
                command_fail("cannot write %s: %s", path, strerror(errno));
        }
        output->created = NULL;
    }
}

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *walk)
{
    (void)status, (void)kind, (void)walk;
    return remove(path);
}

void command_discard_output(void)
{
    for (; latest_output != NULL; latest_output = latest_output->earlier) {
        char *created = latest_output->created;
        if (latest_output->stage != NULL)
            (void)nftw(latest_output->stage, remove_entry, OPEN_FOLDERS, FTW_DEPTH | FTW_PHYS);
        while (created != NULL && strlen(created) > latest_output->existing_length &&
               rmdir(created) == 0) {
            char *slash = strrchr(created, '/');
            *(slash ? slash : created) = '\0';
        }
    }
}

/* Output waits in a hidden folder of OUT_DIR and moves into place only when all of it is there. */
#include "internal.h"

#include <ftw.h>
#include <signal.h>
#include <sys/stat.h>

enum { MAX_FILES = 64, OPEN_FOLDERS = 4 };

static const char *stage;
static const char *files[MAX_FILES];
static size_t file_count;
static char *created;          /* OUT_DIR, while folders that this run made may be removed */
static size_t existing_length; /* of the part of it that was there before */
static volatile sig_atomic_t interruption;

void example_open_output(void)
{
    char *path = example_text("%s/", example_run.settings.out_dir);
    if (strcmp(path, "/") == 0)
        example_refuse("OUT_DIR is empty; name a folder");
    for (char *slash = strchr(path + 1, '/'); slash != NULL; slash = strchr(slash + 1, '/')) {
        *slash = '\0';
        if (mkdir(path, 0777) == 0) {
            existing_length = created ? existing_length : strlen(path) - 1;
            created = example_text("%s", path);
        } else if (errno != EEXIST) {
            example_fail("cannot create the folder %s: %s", path, strerror(errno));
        }
        *slash = '/';
    }
    if (access(path, W_OK | X_OK) != 0)
        example_fail("cannot write to %s: %s", example_run.settings.out_dir, strerror(errno));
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
    (void)signal(SIGXFSZ, SIG_IGN); /* A file size limit is then an error like a full disk. */
}

bool example_is_interrupted(void)
{
    return interruption != 0;
}

void example_stop_if_interrupted(void)
{
    if (interruption != 0)
        exit(example_close(128 + interruption));
}

const char *example_staged_path(const char *name)
{
    example_stop_if_interrupted();
    if (stage == NULL) {
        defer_signals();
        stage = mkdtemp(example_text("%s/.partial-XXXXXX", example_run.settings.out_dir));
    }
    if (stage == NULL)
        example_fail("cannot write to %s: %s", example_run.settings.out_dir, strerror(errno));
    if (name[0] != '.') {
        if (file_count == MAX_FILES)
            example_fail("a program may write up to %d files", MAX_FILES);
        example_check_replaceable(name);
        files[file_count++] = example_text("%s", name);
        example_record_item("files", name);
    }
    return example_text("%s/%s", stage, name);
}

void example_forget_last_file(void)
{
    file_count--;
}

/* The user knows the file by its final path, not by the staged one. */
void example_check_written(const char *name, const char *path, ncorr_status status)
{
    const char *error = ncorr_context_error(example_run.ctx);
    if (status == NCORR_ERROR_FILE && strncmp(error, path, strlen(path)) == 0)
        example_fail("%s/%s%s", example_run.settings.out_dir, name, error + strlen(path));
    example_check(status);
}

void example_write_table(const char *name, const ncorr_table *table)
{
    const char *path = example_staged_path(name);
    ncorr_table *named = example_add_unit_names(table);
    const ncorr_status status = ncorr_table_write(example_run.ctx, path, named ? named : table);
    ncorr_table_free(named);
    example_check_written(name, path, status);
}

void example_write_array(const char *name, const double *values, const size_t *shape, size_t rank)
{
    const char *path = example_staged_path(name);
    example_check_written(name, path,
                          ncorr_array_write(example_run.ctx, path, values, shape, rank));
}

void example_commit_output(void)
{
    example_stop_if_interrupted();
    const char *out_dir = example_run.settings.out_dir;
    if (file_count > 0)
        example_clear_earlier(files, file_count);
    for (size_t k = 0; k < file_count; k++) {
        const char *path = example_text("%s/%s", out_dir, files[k]);
        if (rename(example_text("%s/%s", stage, files[k]), path) != 0)
            example_fail("cannot write %s: %s", path, strerror(errno));
    }
    created = NULL;
}

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *walk)
{
    (void)status, (void)kind, (void)walk;
    return remove(path);
}

void example_discard_output(void)
{
    if (stage != NULL)
        (void)nftw(stage, remove_entry, OPEN_FOLDERS, FTW_DEPTH | FTW_PHYS);
    while (created != NULL && strlen(created) > existing_length && rmdir(created) == 0) {
        char *slash = strrchr(created, '/');
        *(slash ? slash : created) = '\0';
    }
    stage = created = NULL;
    file_count = 0;
}

/*
 * What OUT_DIR holds already. Inputs and the user's files are never replaced, and no result stays
 * beside a run.json that does not describe it.
 */
#include "common/internal.h"

#include <sys/stat.h>

#define ASIDE "earlier"

enum { MAX_INPUTS = 256, LONGEST_RECORD = 1 << 22 };

static struct stat inputs[MAX_INPUTS];
static size_t input_count;

/* From OUT_DIR's run.json. `files` is the text of that list, which is empty without such a record,
 * as in the folders of release 1.0. */
typedef struct earlier_run {
    const char *files;
    bool same_program;
} earlier_run;

static const char *in_out_dir(const command_output *output, const char *name)
{
    return command_text("%s/%s", output->folder, name);
}

void command_protect_input(const char *path)
{
    if (input_count < MAX_INPUTS && stat(path, &inputs[input_count]) == 0)
        input_count++;
}

static bool is_input(const command_output *output, const char *name)
{
    struct stat file;
    for (size_t k = 0; k < input_count && stat(in_out_dir(output, name), &file) == 0; k++)
        if (file.st_dev == inputs[k].st_dev && file.st_ino == inputs[k].st_ino)
            return true;
    return false;
}

/* What follows a key. Within a text its quotes would be escaped. */
static char *value_of(char *json, const char *key)
{
    char *found = strstr(json, command_text("\"%s\":", key));
    return found ? found + strlen(key) + 3 + strspn(found + strlen(key) + 3, " \t\r\n") : NULL;
}

static earlier_run read_record(const command_output *output)
{
    struct stat status;
    const char *path = in_out_dir(output, "run.json");
    if (stat(path, &status) != 0 || !S_ISREG(status.st_mode) || status.st_size > LONGEST_RECORD)
        return (earlier_run){.files = ""};
    char *json = command_allocate((size_t)status.st_size + 1, 1);
    FILE *file = fopen(path, "r");
    if (file != NULL) {
        json[fread(json, 1, (size_t)status.st_size, file)] = '\0';
        (void)fclose(file);
    }
    const char *program = value_of(json, "program"), *files = value_of(json, "files");
    const char *own = command_text("\"%s\"", output->program);
    if (program == NULL || files == NULL || *files != '[')
        return (earlier_run){.files = ""};
    return (earlier_run){command_text("%.*s", (int)strcspn(files, "]"), files),
                         strncmp(program, own, strlen(own)) == 0};
}

static bool exists(const command_output *output, const char *name)
{
    struct stat status;
    return lstat(in_out_dir(output, name), &status) == 0;
}

bool command_has_own_results(void)
{
    return read_record(command_state.output).same_program;
}

bool command_writes_records(void)
{
    const char *none = NULL;
    return ncorr_json_write(command_state.ctx, "/", &none, &(int64_t){0}, &none, 0) !=
           NCORR_ERROR_NOT_BUILT;
}

void command_check_replaceable(const char *name)
{
    const command_output *output = command_state.output;
    struct stat status;
    if (!exists(output, name))
        return;
    if (stat(in_out_dir(output, name), &status) == 0 && S_ISDIR(status.st_mode))
        command_fail("%s is a folder; move it or choose another OUT_DIR", in_out_dir(output, name));
    if (is_input(output, name))
        command_fail("%s is an input and would be overwritten; choose another OUT_DIR",
                     in_out_dir(output, name));
}

static void move_aside(const command_output *output, const char *name, const char **moved)
{
    (void)mkdir(in_out_dir(output, ASIDE), 0777);
    const char *target = command_text(ASIDE "/%s", name);
    for (int copy = 2; exists(output, target); copy++)
        target = command_text(ASIDE "/%d-%s", copy, name);
    if (rename(in_out_dir(output, name), in_out_dir(output, target)) != 0)
        command_fail("cannot move %s into %s: %s", name, in_out_dir(output, ASIDE),
                     strerror(errno));
    *moved = command_text("%s%s%s", *moved, **moved ? ", " : "", name);
}

void command_clear_earlier(const command_output *output)
{
    const char *const *files = output->files;
    const earlier_run earlier = read_record(output);
    const char *moved = "";
    /* Without run.json, results cannot be told from the user's files. */
    if (!command_writes_records())
        return;
    for (size_t k = 0; k < output->file_count; k++)
        if (exists(output, files[k]) &&
            strstr(earlier.files, command_text("\"%s\"", files[k])) == NULL)
            move_aside(output, files[k], &moved);
    for (const char *name = strtok(command_text("%s", earlier.files), "[\", \t\r\n"); name != NULL;
         name = strtok(NULL, "[\", \t\r\n")) {
        if (name[0] == '.' || strpbrk(name, "/\\") != NULL || !exists(output, name) ||
            is_input(output, name))
            continue;
        if (earlier.same_program)
            (void)unlink(in_out_dir(output, name));
        else
            move_aside(output, name, &moved);
    }
    if (*moved != '\0')
        command_warn(
            "these files are not known to be this program's results, and are now in %s: %s",
            in_out_dir(output, ASIDE), moved);
}

/* run.json: what was run, on what, and what came of it. */
#include "common/internal.h"

#include <dirent.h>
#include <inttypes.h>
#include <sys/stat.h>

struct command_entry {
    command_entry *next;
    const char *key;
    ncorr_json_type type;
    const char *value;
};

static void add(const char *key, ncorr_json_type type, const char *value)
{
    command_entry *entry = command_allocate(1, sizeof *entry);
    *entry = (command_entry){
        .key = key, .type = type, .value = value ? command_text("%s", value) : NULL};
    *(command_state.last_entry ? &command_state.last_entry->next : &command_state.first_entry) =
        entry;
    command_state.last_entry = entry;
}

static void add_number(const char *key, double value)
{
    add(key, NCORR_JSON_NUMBER, isfinite(value) ? command_text("%.17g", value) : NULL);
}

static void add_truth(const char *key, bool value)
{
    add(key, NCORR_JSON_BOOLEAN, value ? "true" : "false");
}

void command_open_record(int argc, char **argv)
{
    add("program", NCORR_JSON_TEXT, command_state.program.name);
    add("version", NCORR_JSON_TEXT, ncorr_version());
    add("arguments", NCORR_JSON_LIST, NULL);
    for (int k = 1; k < argc; k++)
        add("arguments/", NCORR_JSON_TEXT, argv[k]);
    add("options", NCORR_JSON_OBJECT, NULL);
    add("inputs", NCORR_JSON_LIST, NULL);
    add("files", NCORR_JSON_LIST, NULL);
    add("warnings", NCORR_JSON_LIST, NULL);
    add("results", NCORR_JSON_OBJECT, NULL);
}

void command_result(const char *name, double value)
{
    add_number(command_text("results/%s", name), value);
}

void command_result_truth(const char *name, bool value)
{
    add_truth(command_text("results/%s", name), value);
}

void command_result_text(const char *name, const char *text)
{
    add(command_text("results/%s", name), NCORR_JSON_TEXT, text);
}

/* Of the files directly within it. */
static double folder_size(const char *path)
{
    DIR *folder = opendir(path);
    if (folder == NULL)
        return NAN;
    double bytes = 0;
    struct stat status;
    for (const struct dirent *item; (item = readdir(folder)) != NULL;)
        if (fstatat(dirfd(folder), item->d_name, &status, 0) == 0 && S_ISREG(status.st_mode))
            bytes += (double)status.st_size;
    (void)closedir(folder);
    return bytes;
}

void command_record_input(const char *path)
{
    struct stat status;
    if (path == NULL || stat(path, &status) != 0)
        return;
    command_protect_input(path);
    add("inputs/", NCORR_JSON_OBJECT, NULL);
    add("inputs//path", NCORR_JSON_TEXT, path);
    add_number("inputs//size",
               S_ISDIR(status.st_mode) ? folder_size(path) : (double)status.st_size);
}

static void add_list(const char *key, ncorr_json_type type, const char *const *values, size_t count)
{
    add(key, count > 0 ? NCORR_JSON_LIST : type, NULL);
    for (size_t k = 0; k < count; k++)
        add(command_text("%s/", key), type, values[k]);
}

static void record_option(const command_flag *flag)
{
    const command_settings *settings = &command_state.settings;
    char *key = command_text("options/%s", flag->name + strlen("--"));
    for (char *dash = key; (dash = strchr(dash, '-')) != NULL;)
        *dash = '_';
    if (flag->list != NULL && flag->text == NULL) {
        add_list(key, NCORR_JSON_TEXT, flag->list->items, flag->list->count);
    } else if (strcmp(flag->name, "--window") == 0) {
        const char *const times[] = {command_text("%.17g", settings->window[0]),
                                     command_text("%.17g", settings->window[1])};
        add_list(key, NCORR_JSON_NUMBER, times, isnan(settings->window[0]) ? 0 : 2);
    } else if (flag->on != NULL) {
        add_truth(key, *flag->on);
    } else if (flag->number != NULL) {
        add_number(key, *flag->number);
    } else {
        add(key, flag->count ? NCORR_JSON_NUMBER : NCORR_JSON_TEXT, command_flag_value(flag));
    }
}

void command_write_record(void)
{
    const command_flag *tables[COMMAND_FLAG_TABLES];
    command_list_flags(tables);
    for (const command_flag *const *table = tables; *table != NULL; table++)
        for (const command_flag *flag = *table; flag->name != NULL; flag++)
            record_option(flag);
    const char *path = command_staged_path("run.json");
    for (size_t k = 0; k < command_state.output->file_count; k++)
        add("files/", NCORR_JSON_TEXT, command_state.output->files[k]);
    for (size_t k = 0; k < command_state.warnings.count; k++)
        add("warnings/", NCORR_JSON_TEXT, command_state.warnings.items[k]);
    size_t entry_count = 0;
    for (const command_entry *item = command_state.first_entry; item != NULL; item = item->next)
        entry_count++;
    const char **keys = command_allocate(entry_count, sizeof *keys);
    const char **values = command_allocate(entry_count, sizeof *values);
    int64_t *types = command_allocate(entry_count, sizeof *types);
    size_t count = 0;
    for (const command_entry *item = command_state.first_entry; item != NULL;
         item = item->next, count++) {
        keys[count] = item->key;
        types[count] = item->type;
        values[count] = item->value;
    }
    const ncorr_status status =
        ncorr_json_write(command_state.ctx, path, keys, types, values, count);
    if (status == NCORR_ERROR_NOT_BUILT) {
        command_warn("run.json is not written: %s", ncorr_context_error(command_state.ctx));
        command_forget_last_file();
    } else {
        command_check_written("run.json", path, status);
    }
}

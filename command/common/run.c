/* The start and end of a run, its messages, and its memory. */
#include "common/internal.h"

#include <ctype.h>
#include <stdarg.h>
#include <sys/resource.h>

command_globals command_state;

typedef struct block {
    struct block *next;
    max_align_t memory[];
} block;

enum { LINE_SIZE = 2048 };

static block *blocks;
static command_list shown_warnings;
static bool shows_progress;
static int shown_percent = -1; /* of the progress line on the terminal */

static void clear_progress(void)
{
    if (shown_percent >= 0)
        (void)fputs("\r\033[K", stderr);
    shown_percent = -1;
}

static int show_progress(void *data, const char *stage, double fraction)
{
    (void)data;
    if (!shows_progress)
        return command_is_interrupted();
    const int percent = (int)(100 * fraction);
    if (fraction >= 1) {
        clear_progress();
    } else if (percent != shown_percent) {
        (void)fprintf(stderr, "\r\033[K%s %d%%", stage, percent);
        shown_percent = percent;
    }
    return command_is_interrupted();
}

__attribute__((format(printf, 1, 0))) static void format_line(const char *format, va_list values,
                                                              char line[LINE_SIZE])
{
    (void)vsnprintf(line, LINE_SIZE, format, values);
    for (char *c = line; *c; c++)
        if ((unsigned char)*c < ' ')
            *c = ' ';
}

static void say(const char *kind, const char *line)
{
    clear_progress();
    (void)fflush(stdout);
    (void)fprintf(stderr, "%s: %s%s\n", command_state.program.name, kind, line);
}

void command_list_add(command_list *list, const char *item)
{
    const char **items = command_allocate(list->count + 1, sizeof *items);
    for (size_t k = 0; k < list->count; k++)
        items[k] = list->items[k];
    items[list->count++] = item;
    list->items = items;
}

bool command_list_has(command_list list, const char *item)
{
    for (size_t k = 0; k < list.count; k++)
        if (strcmp(list.items[k], item) == 0)
            return true;
    return false;
}

/* Several calls, and several steps, may warn of one fault of the data. */
void command_warn(const char *format, ...)
{
    va_list values;
    va_start(values, format);
    char line[LINE_SIZE];
    format_line(format, values, line);
    va_end(values);
    if (command_state.program.quiet || command_list_has(command_state.warnings, line))
        return;
    command_list_add(&command_state.warnings, command_text("%s", line));
    if (command_list_has(shown_warnings, line))
        return;
    command_list_add(&shown_warnings, command_text("%s", line));
    say("warning: ", line);
}

static void show_warning(void *data, const char *message)
{
    (void)data;
    command_warn("%s", message);
}

void command_mute_warnings(bool mute)
{
    command_check(
        ncorr_context_set_warning_callback(command_state.ctx, mute ? NULL : show_warning, NULL));
}

void command_fail(const char *format, ...)
{
    va_list values;
    va_start(values, format);
    char line[LINE_SIZE];
    format_line(format, values, line);
    va_end(values);
    say("", line);
    exit(command_close(1));
}

void command_give_up(const char *format, ...)
{
    va_list values;
    va_start(values, format);
    char line[LINE_SIZE];
    format_line(format, values, line);
    va_end(values);
    if (command_state.recovery == NULL)
        command_fail("%s", line);
    clear_progress();
    command_state.given_up = command_text("%s", line);
    jmp_buf *recovery = command_state.recovery;
    command_state.recovery = NULL;
    /* Not after the jump, since the flags that it records lie on the step's stack. */
    if (command_state.parent != NULL)
        command_record_giving_up(line);
    longjmp(*recovery, 1);
}

void command_refuse(const char *format, ...)
{
    va_list values;
    va_start(values, format);
    char line[LINE_SIZE];
    format_line(format, values, line);
    va_end(values);
    say("", line);
    exit(command_close(2));
}

void command_check(ncorr_status status)
{
    if (status == NCORR_ERROR_CANCELLED)
        command_stop_if_interrupted();
    if (status == NCORR_ERROR_DATA || status == NCORR_ERROR_BUDGET)
        command_give_up("%s", ncorr_context_error(command_state.ctx));
    if (status != NCORR_OK)
        command_fail("%s", command_state.ctx ? ncorr_context_error(command_state.ctx)
                                             : ncorr_status_text(status));
}

void *command_allocate(size_t count, size_t size)
{
    block *added = NULL;
    if (size == 0 || count <= (PTRDIFF_MAX - sizeof *added) / size)
        added = calloc(1, sizeof *added + count * size);
    if (added == NULL)
        command_fail("out of memory: could not allocate %.3g MB",
                     (double)count * (double)size / 1e6);
    added->next = blocks;
    blocks = added;
    return added->memory;
}

char *command_text(const char *format, ...)
{
    va_list values;
    va_start(values, format);
    const size_t size = (size_t)vsnprintf(NULL, 0, format, values) + 1;
    va_end(values);
    char *text = command_allocate(size, 1);
    va_start(values, format);
    (void)vsnprintf(text, size, format, values);
    va_end(values);
    return text;
}

const ncorr_table *command_current_units(void)
{
    return command_state.spikes ? ncorr_spikes_units(command_state.spikes)
                                : command_state.listed_units;
}

ncorr_table *command_unit_table(const char *columns)
{
    ncorr_context *ctx = command_state.ctx;
    ncorr_table *all = NULL, *chosen = NULL;
    command_check(ncorr_table_copy(ctx, command_current_units(), NULL, &all));
    const size_t rows = ncorr_table_row_count(all);
    const char **empty = command_allocate(rows, sizeof *empty);
    for (char *name = strtok(command_text("%s", columns), ", "); name; name = strtok(NULL, ", "))
        if (ncorr_table_column_type(all, name) == NCORR_COLUMN_ABSENT)
            command_check(ncorr_table_set_texts(ctx, all, name, empty, rows));
    if (ncorr_table_texts(all, "unit_name") != NULL)
        columns = command_text("%s,unit_name", columns);
    command_check(ncorr_table_copy(ctx, all, columns, &chosen));
    ncorr_table_free(all);
    return chosen;
}

static void record_inputs(void)
{
    const command_program *program = &command_state.program;
    const command_settings *settings = &command_state.settings;
    const char *const inputs[] = {settings->input, settings->units, settings->trials,
                                  settings->epochs};
    for (size_t k = 0; k < sizeof inputs / sizeof *inputs; k++)
        if (k > 0 || program->input != COMMAND_RECORDING || strcmp(inputs[k], "demo") != 0)
            command_record_input(inputs[k]);
    for (size_t k = 0; k < settings->merged.count; k++)
        command_record_input(settings->merged.items[k]);
}

void command_restart_if_cramped(char **argv)
{
    const double bytes_a_thread = 600e6;
    struct rlimit limit;
    if (getenv("OPENBLAS_NUM_THREADS") != NULL || getrlimit(RLIMIT_AS, &limit) != 0 ||
        limit.rlim_cur == RLIM_INFINITY)
        return;
    const double threads = fmax(floor((double)limit.rlim_cur / bytes_a_thread), 1);
    if (threads < (double)sysconf(_SC_NPROCESSORS_ONLN) &&
        setenv("OPENBLAS_NUM_THREADS", command_text("%.0f", threads), 1) == 0)
        (void)execv("/proc/self/exe", argv);
}

command_run command_start(const command_program *program, int argc, char **argv)
{
    command_globals *run = &command_state;
    const command_settings *settings = &run->settings;
    run->program = *program;
    run->plot_variables = "";
    if (run->parent == NULL)
        command_restart_if_cramped(argv);
    command_parse_arguments(argc, argv);
    command_open_record(argc, argv);

    command_check(ncorr_context_create(run->allocator, &run->ctx));
    command_check(ncorr_context_set_threads(run->ctx, settings->threads));
    run->settings.threads = ncorr_context_threads(run->ctx);
    const size_t megabytes = settings->memory_mb;
    command_check(ncorr_context_set_memory_budget(
        run->ctx, megabytes < SIZE_MAX / 1000000 ? megabytes * 1000000 : SIZE_MAX));
    run->settings.memory_mb = ncorr_context_memory_budget(run->ctx) / 1000000;
    command_mute_warnings(false);
    command_warn_of_repeated_flags();
    shows_progress = !program->quiet && isatty(STDERR_FILENO);
    command_check(ncorr_context_set_progress_callback(run->ctx, show_progress, NULL));

    if (!program->no_out_dir)
        command_open_output();
    if (program->runs_steps)
        command_find_tables();
    record_inputs();
    if (program->writes != NULL && !program->quiet)
        for (char *name = strtok(command_text("%s", program->writes), ","); name;
             name = strtok(NULL, ","))
            command_check_replaceable(name);
    if (program->input == COMMAND_RECORDING)
        command_load_recording();
    else if (program->input == COMMAND_MATRIX)
        command_load_matrix();
    if (program->input != COMMAND_NO_INPUT)
        command_result("units", (double)ncorr_table_row_count(command_current_units()));
    return (command_run){.ctx = run->ctx,
                         .spikes = run->spikes,
                         .trials = run->trials,
                         .matrix = run->matrix,
                         .units = command_current_units(),
                         .unit_count = ncorr_table_row_count(command_current_units()),
                         .input = settings->input,
                         .out_dir = settings->out_dir,
                         .seed = settings->seed,
                         .controls = settings->controls,
                         .is_step = run->parent != NULL,
                         .plot = !settings->no_plot};
}

void command_replace_spikes(ncorr_spikes *spikes)
{
    if (command_state.parent == NULL || command_state.spikes != command_state.parent->spikes)
        ncorr_spikes_free(command_state.spikes);
    command_state.spikes = spikes;
}

void command_replace_trials(ncorr_trials *trials)
{
    if (command_state.parent == NULL || command_state.trials != command_state.parent->trials)
        ncorr_trials_free(command_state.trials);
    command_state.trials = trials;
}

int command_close(int status)
{
    clear_progress();
    command_discard_output();
    if (command_state.parent != NULL)
        command_leave_step();
    ncorr_spikes_free(command_state.spikes);
    ncorr_trials_free(command_state.trials);
    ncorr_array_free(command_state.matrix);
    ncorr_table_free(command_state.listed_units);
    ncorr_context_free(command_state.ctx);
    command_state = (command_globals){0};
    shown_warnings = (command_list){0};
    while (blocks != NULL) {
        block *next = blocks->next;
        free(blocks);
        blocks = next;
    }
    return status;
}

void command_report_verdict(const ncorr_table *verdict)
{
    char *text = command_text("%s.", *ncorr_table_texts(verdict, "text"));
    *text = (char)toupper((unsigned char)*text);
    puts(text);
    command_result_text("verdict", text);
    const bool checked = *ncorr_table_integers(verdict, "checked");
    command_result_truth("checked", checked);
    /* Figures show it in green only if it was checked and passed. */
    command_plot_number("trusted", checked && *ncorr_table_integers(verdict, "trusted"));
    command_plot_verdict(text);
}

int command_finish(void)
{
    if (!command_state.program.no_out_dir && !command_state.program.quiet &&
        !command_state.program.runs_steps)
        command_write_record();
    if (command_state.parent != NULL)
        return 0;
    command_commit_output();
    if (fflush(stdout) != 0 || ferror(stdout))
        command_fail("cannot write to standard output: %s", strerror(errno));
    return command_close(0);
}

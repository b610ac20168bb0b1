/* The start and end of a run, its messages, and its memory. */
#include "internal.h"

#include <ctype.h>
#include <stdarg.h>
#include <sys/resource.h>

example_state example_run;

typedef struct block {
    struct block *next;
    max_align_t memory[];
} block;

enum { LINE_SIZE = 2048 };

static block *blocks;
static const char *warned = "";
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
        return example_is_interrupted();
    const int percent = (int)(100 * fraction);
    if (fraction >= 1) {
        clear_progress();
    } else if (percent != shown_percent) {
        (void)fprintf(stderr, "\r\033[K%s %d%%", stage, percent);
        shown_percent = percent;
    }
    return example_is_interrupted();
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
    (void)fprintf(stderr, "%s: %s%s\n", example_run.program.name, kind, line);
}

/* Several calls may warn of one fault of the data. */
static bool is_new_warning(const char *line)
{
    const char *entry = example_text("\n%s\n", line);
    if (strstr(warned, entry) != NULL)
        return false;
    warned = example_text("%s%s", warned, entry);
    return true;
}

void example_warn(const char *format, ...)
{
    va_list values;
    va_start(values, format);
    char line[LINE_SIZE];
    format_line(format, values, line);
    va_end(values);
    if (!example_run.program.quiet && is_new_warning(line)) {
        say("warning: ", line);
        example_record_item("warnings", line);
    }
}

static void show_warning(void *data, const char *message)
{
    (void)data;
    example_warn("%s", message);
}

void example_mute_warnings(bool mute)
{
    example_check(
        ncorr_context_set_warning_callback(example_run.ctx, mute ? NULL : show_warning, NULL));
}

void example_fail(const char *format, ...)
{
    va_list values;
    va_start(values, format);
    char line[LINE_SIZE];
    format_line(format, values, line);
    va_end(values);
    say("", line);
    exit(example_close(1));
}

void example_refuse(const char *format, ...)
{
    va_list values;
    va_start(values, format);
    char line[LINE_SIZE];
    format_line(format, values, line);
    va_end(values);
    say("", line);
    exit(example_close(2));
}

void example_check(ncorr_status status)
{
    if (status == NCORR_ERROR_CANCELLED)
        example_stop_if_interrupted();
    if (status != NCORR_OK)
        example_fail("%s", example_run.ctx ? ncorr_context_error(example_run.ctx)
                                           : ncorr_status_text(status));
}

void *example_allocate(size_t count, size_t size)
{
    block *added = NULL;
    if (size == 0 || count <= (PTRDIFF_MAX - sizeof *added) / size)
        added = calloc(1, sizeof *added + count * size);
    if (added == NULL)
        example_fail("out of memory: could not allocate %.3g MB",
                     (double)count * (double)size / 1e6);
    added->next = blocks;
    blocks = added;
    return added->memory;
}

char *example_text(const char *format, ...)
{
    va_list values;
    va_start(values, format);
    const size_t size = (size_t)vsnprintf(NULL, 0, format, values) + 1;
    va_end(values);
    char *text = example_allocate(size, 1);
    va_start(values, format);
    (void)vsnprintf(text, size, format, values);
    va_end(values);
    return text;
}

const ncorr_table *example_current_units(void)
{
    return example_run.spikes ? ncorr_spikes_units(example_run.spikes) : example_run.listed_units;
}

ncorr_table *example_unit_table(const char *columns)
{
    ncorr_context *ctx = example_run.ctx;
    ncorr_table *all = NULL, *chosen = NULL;
    example_check(ncorr_table_copy(ctx, example_current_units(), NULL, &all));
    const size_t rows = ncorr_table_row_count(all);
    const char **empty = example_allocate(rows, sizeof *empty);
    for (char *name = strtok(example_text("%s", columns), ", "); name; name = strtok(NULL, ", "))
        if (ncorr_table_column_type(all, name) == NCORR_COLUMN_ABSENT)
            example_check(ncorr_table_set_texts(ctx, all, name, empty, rows));
    if (ncorr_table_texts(all, "unit_name") != NULL)
        columns = example_text("%s,unit_name", columns);
    example_check(ncorr_table_copy(ctx, all, columns, &chosen));
    ncorr_table_free(all);
    return chosen;
}

static void record_inputs(void)
{
    const example_program *program = &example_run.program;
    const example_settings *settings = &example_run.settings;
    const char *const inputs[] = {settings->input, settings->units, settings->trials,
                                  settings->epochs};
    for (size_t k = 0; k < sizeof inputs / sizeof *inputs; k++)
        if (k > 0 || program->input != EXAMPLE_RECORDING || strcmp(inputs[k], "demo") != 0)
            example_record_input(inputs[k]);
    for (size_t k = 0; k < settings->merged.count; k++)
        example_record_input(settings->merged.items[k]);
}

void example_restart_if_cramped(char **argv)
{
    const double bytes_a_thread = 600e6;
    struct rlimit limit;
    if (getenv("OPENBLAS_NUM_THREADS") != NULL || getrlimit(RLIMIT_AS, &limit) != 0 ||
        limit.rlim_cur == RLIM_INFINITY)
        return;
    const double threads = fmax(floor((double)limit.rlim_cur / bytes_a_thread), 1);
    if (threads < (double)sysconf(_SC_NPROCESSORS_ONLN) &&
        setenv("OPENBLAS_NUM_THREADS", example_text("%.0f", threads), 1) == 0)
        (void)execv("/proc/self/exe", argv);
}

example example_start(const example_program *program, int argc, char **argv)
{
    example_state *run = &example_run;
    const example_settings *settings = &run->settings;
    run->program = *program;
    run->command = argv[0];
    example_restart_if_cramped(argv);
    example_parse_arguments(argc, argv);
    example_open_record(argc, argv);

    example_check(ncorr_context_create(NULL, &run->ctx));
    example_check(ncorr_context_set_threads(run->ctx, settings->threads));
    run->settings.threads = ncorr_context_threads(run->ctx);
    const size_t megabytes = settings->memory_mb;
    example_check(ncorr_context_set_memory_budget(
        run->ctx, megabytes < SIZE_MAX / 1000000 ? megabytes * 1000000 : SIZE_MAX));
    run->settings.memory_mb = ncorr_context_memory_budget(run->ctx) / 1000000;
    example_mute_warnings(false);
    example_warn_of_repeated_flags();
    shows_progress = !program->quiet && isatty(STDERR_FILENO);
    example_check(ncorr_context_set_progress_callback(run->ctx, show_progress, NULL));

    if (!program->no_out_dir)
        example_open_output();
    record_inputs();
    if (program->writes != NULL && !program->quiet)
        for (char *name = strtok(example_text("%s", program->writes), ","); name;
             name = strtok(NULL, ","))
            example_check_replaceable(name);
    if (program->input == EXAMPLE_RECORDING)
        example_load_recording();
    else if (program->input == EXAMPLE_MATRIX)
        example_load_matrix();
    if (program->input != EXAMPLE_NO_INPUT)
        example_result("units", (double)ncorr_table_row_count(example_current_units()));
    return (example){.ctx = run->ctx,
                     .spikes = run->spikes,
                     .trials = run->trials,
                     .matrix = run->matrix,
                     .units = example_current_units(),
                     .unit_count = ncorr_table_row_count(example_current_units()),
                     .input = settings->input,
                     .out_dir = settings->out_dir,
                     .seed = settings->seed,
                     .controls = settings->controls,
                     .plot = !settings->no_plot};
}

int example_close(int status)
{
    clear_progress();
    example_discard_output();
    ncorr_spikes_free(example_run.spikes);
    ncorr_trials_free(example_run.trials);
    ncorr_array_free(example_run.matrix);
    ncorr_table_free(example_run.listed_units);
    ncorr_context_free(example_run.ctx);
    example_run = (example_state){0};
    while (blocks != NULL) {
        block *next = blocks->next;
        free(blocks);
        blocks = next;
    }
    return status;
}

void example_report_verdict(const ncorr_table *verdict)
{
    char *text = example_text("%s.", *ncorr_table_texts(verdict, "text"));
    *text = (char)toupper((unsigned char)*text);
    puts(text);
    example_result_text("verdict", text);
    const bool checked = *ncorr_table_integers(verdict, "checked");
    example_result_truth("checked", checked);
    /* Figures show it in green only if it was checked and passed. */
    example_plot_number("trusted", checked && *ncorr_table_integers(verdict, "trusted"));
    example_plot_verdict(text);
}

int example_finish(void)
{
    if (!example_run.program.no_out_dir && !example_run.program.quiet)
        example_write_record();
    example_commit_output();
    if (fflush(stdout) != 0 || ferror(stdout))
        example_fail("cannot write to standard output: %s", strerror(errno));
    return example_close(0);
}

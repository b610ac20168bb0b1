/* Draws the figure with gnuplot. Data goes through files, and no shell is involved. */
#include "common/internal.h"

#include "common/embedded.h"

#include <fcntl.h>
#include <inttypes.h>
#include <sys/stat.h>
#include <sys/wait.h>

#define FOLDER ".plot"

enum { NOT_INSTALLED = 127, LONGEST_TEXT = 200, LINE_SIZE = 512 };

/* Scripts leave room under their heading for the lines of a verdict. */
static const char *const verdict_label =
    "verdict_text = exists('verdict') ? verdict.\"\\n\".verdict_rest.\"\\n\".verdict_end : ''\n"
    "verdict_colour = exists('trusted') && trusted > 0 ? '#1b7837' : '#b35806'\n";

static const char *open_folder(void)
{
    (void)mkdir(command_staged_path(FOLDER), 0700);
    return command_staged_path(FOLDER);
}

static FILE *open_input(const char *name)
{
    (void)open_folder();
    FILE *file = fopen(command_staged_path(command_text(FOLDER "/%s", name)), "wb");
    if (file == NULL)
        command_fail("cannot write the figure's data: %s", strerror(errno));
    return file;
}

static void close_input(FILE *file)
{
    const bool failed = ferror(file);
    if (fclose(file) != 0 || failed)
        command_fail("cannot write the figure's data: %s", strerror(errno));
}

/* Runs a program in `folder` with its output in .log there. Returns its exit status, or -1. */
static int run_program(const char *folder, const char *const arguments[4])
{
    const pid_t child = fork();
    if (child == 0) {
        const int log = chdir(folder) == 0 ? open(".log", O_WRONLY | O_CREAT | O_TRUNC, 0600) : -1;
        if (log < 0 || dup2(log, STDOUT_FILENO) < 0 || dup2(log, STDERR_FILENO) < 0 ||
            dup2(open("/dev/null", O_RDONLY), STDIN_FILENO) < 0)
            _exit(1);
        (void)execlp(arguments[0], arguments[0], arguments[1], arguments[2], arguments[3],
                     (char *)NULL);
        _exit(NOT_INSTALLED);
    }
    int status = 0;
    return child > 0 && waitpid(child, &status, 0) == child && WIFEXITED(status)
               ? WEXITSTATUS(status)
               : -1;
}

/* Given a character that no font has, gnuplot blackens part of the figure. */
static bool is_drawable(unsigned long point)
{
    enum { PAST_LATIN = 0x180 };
    static const char *drawable = "", *undrawable = "";
    if (point < PAST_LATIN)
        return true;
    const char *code = command_text(" %lx ", point);
    if (strstr(drawable, code) == NULL && strstr(undrawable, code) == NULL) {
        const char *const query[] = {"fc-list", "--quiet", command_text(":charset=%lx", point),
                                     NULL};
        const char **list = run_program(open_folder(), query) == 0 ? &drawable : &undrawable;
        *list = command_text("%s%s", *list, code);
    }
    return strstr(drawable, code) != NULL;
}

/* Takes one character of UTF-8. A stray byte counts as Latin-1. */
static unsigned long take_character(const char **text)
{
    const unsigned char *bytes = (const unsigned char *)(*text)++;
    const int following = *bytes >= 0xF0 ? 3 : *bytes >= 0xE0 ? 2 : *bytes >= 0xC0;
    unsigned long point = following ? *bytes & 0x3FU >> following : *bytes;
    for (int k = 1; k <= following; k++) {
        if ((bytes[k] & 0xC0) != 0x80)
            return *bytes;
        point = point << 6 | (bytes[k] & 0x3FU);
    }
    *text += following;
    return point;
}

/* Without what ends a string or a cell, escapes, runs a command or expands a macro. */
static void make_inert(const char *text, char inert[LONGEST_TEXT + 1])
{
    enum { LONGEST_CHARACTER = sizeof "U+1FFFFF" };
    char *end = inert;
    while (*text != '\0' && end - inert < LONGEST_TEXT - LONGEST_CHARACTER) {
        const char *start = text;
        const unsigned long point = take_character(&text);
        if (point < ' ' || (text - start == 1 && (point >= 0x7F || strchr("\"'`\\@", *start))))
            *end++ = ' ';
        else if (is_drawable(point))
            end = (char *)memcpy(end, start, (size_t)(text - start)) + (text - start);
        else
            end += sprintf(end, "U+%04lX ", point);
    }
    *end = '\0';
}

static void put_text(FILE *file, const char *text)
{
    char inert[LONGEST_TEXT + 1];
    make_inert(text, inert);
    (void)fprintf(file, "\"%s\"", inert);
}

static void put_number(FILE *file, double value, int digits)
{
    if (isfinite(value))
        (void)fprintf(file, "%.*g", digits, value);
    else
        (void)fputs("NaN", file);
}

void command_plot_table(const char *name, const ncorr_table *table)
{
    if (command_state.settings.no_plot)
        return;
    FILE *file = open_input(name);
    const size_t columns = ncorr_table_column_count(table);
    for (size_t c = 0; c < columns; c++) {
        put_text(file, ncorr_table_column_name(table, c));
        (void)fputc(c + 1 < columns ? '\t' : '\n', file);
    }
    for (size_t row = 0; row < ncorr_table_row_count(table); row++)
        for (size_t c = 0; c < columns; c++) {
            const char *column = ncorr_table_column_name(table, c);
            const double *numbers = ncorr_table_numbers(table, column);
            if (numbers != NULL)
                put_number(file, numbers[row], 15);
            else
                put_text(file, ncorr_table_texts(table, column)[row]);
            (void)fputc(c + 1 < columns ? '\t' : '\n', file);
        }
    close_input(file);
}

void command_plot_matrix(const char *name, const double *values, size_t rows, size_t columns)
{
    if (command_state.settings.no_plot)
        return;
    FILE *file = open_input(name);
    for (size_t k = 0; k < rows * columns; k++) {
        put_number(file, values[k], 6);
        (void)fputc((k + 1) % columns ? '\t' : '\n', file);
    }
    close_input(file);
}

/* gnuplot takes seconds to read a million numbers as text, or to compute anything of each. */
void command_plot_image(const char *name, const double *values, const size_t *places, size_t count,
                        size_t pixels)
{
    if (command_state.settings.no_plot)
        return;
    const size_t step = (count + pixels - 1) / pixels, side = (count + step - 1) / step;
    float *image = command_allocate(side * side, sizeof *image),
          *terms = command_allocate(side * side, sizeof *terms);
    for (size_t row = 0; row < count; row++)
        for (size_t column = 0; column < count; column++, values++) {
            const size_t pixel = (places ? places[row] : row) / step * side +
                                 (places ? places[column] : column) / step;
            if (!isnan(*values))
                image[pixel] += ((float)*values - image[pixel]) / ++terms[pixel];
        }
    double size = 0;
    for (size_t pixel = 0; pixel < side * side; pixel++)
        size += fabsf(image[pixel]) / (double)(side * side);
    FILE *file = open_input(name);
    (void)fwrite(image, sizeof *image, side * side, file);
    close_input(file);
    command_plot_number(command_text("%s_size", name), size);
    const double centre = ((double)step - 1) / 2;
    command_state.plot_variables = command_text(
        "%s%s_image = '\"%s\" binary array=(%zu,%zu) dx=%zu dy=%zu "
        "origin=(%g,%g) with image notitle'\n",
        command_state.plot_variables, name, name, side, side, step, step, centre, centre);
}

void command_plot_number(const char *name, double value)
{
    command_state.plot_variables =
        isfinite(value) ? command_text("%s%s = %.17g\n", command_state.plot_variables, name, value)
                        : command_text("%s%s = NaN\n", command_state.plot_variables, name);
}

void command_plot_text(const char *name, const char *text)
{
    char inert[LONGEST_TEXT + 1];
    if (command_state.settings.no_plot || command_state.program.no_out_dir)
        return;
    make_inert(text ? text : "", inert);
    command_state.plot_variables =
        command_text("%s%s = '%s'\n", command_state.plot_variables, name, inert);
}

void command_plot_unit_axis(const char *name, const size_t *order, size_t count)
{
    enum { MOST_TICKS = 14 };
    const int64_t *ids = ncorr_spikes_unit_ids(command_state.spikes);
    const char *ticks = "";
    for (size_t k = 0; k < count; k += (count + MOST_TICKS - 1) / MOST_TICKS)
        ticks = command_text("%s, \"%" PRId64 "\" %zu", ticks, ids[order ? order[k] : k], k);
    command_state.plot_variables = command_text(
        "%s%s = '(%s) font \",8\"'\n", command_state.plot_variables, name, ticks + (count > 0));
}

/* A script in the folder NCORR_PLOTS replaces the built-in one. */
static void write_script(const char *figure)
{
    const char *folder = getenv("NCORR_PLOTS"), *name = command_text("%s.gp", figure);
    FILE *own = folder ? fopen(command_text("%s/%s", folder, name), "r") : NULL;
    FILE *file = open_input("report.gp");
    if (own == NULL)
        (void)fputs(command_embedded(name), file);
    for (int c; own != NULL && (c = fgetc(own)) != EOF;)
        (void)fputc(c, file);
    if (own != NULL)
        (void)fclose(own);
    close_input(file);
}

static const char *report_name(void)
{
    return (const char *[]){"report.png", "report.svg",
                            "report.pdf"}[command_state.settings.figure];
}

/* Each lays the figure out alike. */
static const char *terminal(int width, int height)
{
    const double pixels_an_inch = 144;
    if (command_state.settings.figure == COMMAND_SVG)
        return command_text(
            "svg size %d,%d dynamic background 'white' font 'DejaVu Sans,11' fontscale 1.33", width,
            height);
    if (command_state.settings.figure == COMMAND_PDF)
        return command_text(
            "pdfcairo size %.3fin,%.3fin font 'sans,11' fontscale 0.5 linewidth 0.6 pointscale 0.6",
            width / pixels_an_inch, height / pixels_an_inch);
    return command_text("pngcairo size %d,%d font 'sans,11'", width, height);
}

/* gnuplot's last line says what went wrong. */
static void report_failure(void)
{
    char line[LINE_SIZE], last[LINE_SIZE] = "no message";
    FILE *log = fopen(command_staged_path(FOLDER "/.log"), "r");
    while (log != NULL && fgets(line, sizeof line, log) != NULL)
        if (line[strspn(line, " \t\n")] != '\0')
            (void)snprintf(last, sizeof last, "%.*s", (int)strcspn(line, "\n"), line);
    if (log != NULL)
        (void)fclose(log);
    command_warn("%s is not drawn, because gnuplot failed: %s", report_name(), last);
}

void command_plot(int width, int height)
{
    command_plot_with(command_state.program.name, width, height);
}

void command_plot_with(const char *figure, int width, int height)
{
    if (command_state.settings.no_plot)
        return;
    write_script(figure);
    FILE *file = open_input(".setup");
    (void)fprintf(file,
                  "set encoding utf8\n"
                  "set terminal %s noenhanced\n"
                  "set output '%s'\n"
                  "set datafile separator tab\n%s%s",
                  terminal(width, height), report_name(), command_state.plot_variables,
                  verdict_label);
    close_input(file);

    const int status = run_program(
        open_folder(), (const char *[]){"gnuplot", "--default-settings", ".setup", "report.gp"});
    const char *drawn = command_staged_path(command_text(FOLDER "/%s", report_name()));
    struct stat image;
    if (status == NOT_INSTALLED)
        command_warn("%s is not drawn, because gnuplot is not installed", report_name());
    else if (status != 0 || stat(drawn, &image) != 0 || image.st_size == 0)
        report_failure();
    else if (rename(drawn, command_staged_path(report_name())) != 0)
        command_fail("cannot write %s: %s", report_name(), strerror(errno));
}

/* Three lines, each of which ends with a clause. What does not fit is only in the summary. */
void command_plot_verdict(const char *text)
{
    enum { LINE = 135 };
    const char *const names[] = {"verdict", "verdict_rest", "verdict_end"};
    for (size_t line = 0; line < sizeof names / sizeof *names; line++) {
        const char *end = text + strcspn(text, ";");
        while (line > 0 && *end && end + 1 + strcspn(end + 1, ";") - text < LINE)
            end += 1 + strcspn(end + 1, ";");
        end += *end != 0;
        const bool is_cut = line + 1 == sizeof names / sizeof *names && *end != '\0';
        command_plot_text(names[line],
                          command_text("%.*s%s", (int)(end - text), text, is_cut ? " ..." : ""));
        text = end + strspn(end, " ");
    }
}

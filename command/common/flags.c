/* The common flags, the parser of all flags, and --help. */
#include "common/internal.h"

#include <inttypes.h>

/* In the order of ncorr_time_unit. */
#define TIME_UNITS "auto|s|ms|us|samples"

static command_settings *const settings = &command_state.settings;
const char *command_name_prefix = "";

static const char *window_text;
static const char *overridden; /* the flags and values that later ones replaced */

#define SETTING(name) (&command_state.settings.name)

static const command_flag unit_flags[] = {
    {"--units", "TABLE", "unit_id and any of area, channel, depth, layer, quality, x, y",
     .text = SETTING(units)},
    {"--column", "ROLE=NAME",
     "what a table's column holds, as in start_time=stimOn; may be repeated",
     .list = SETTING(columns)},
    {0}};

static const command_flag recording_flags[] = {
    {"--trials", "TABLE", "a file with start_time and stop_time, or an NWB interval table's name",
     .text = SETTING(trials)},
    {"--condition", "COLUMN[,COLUMN]", "what groups trials (default condition, if present)",
     .text = SETTING(condition)},
    {"--window", "START,STOP", "seconds from each trial's start; without trials, of the recording",
     .text = &window_text},
    {"--keep-trials", "CONDITION", "keep the trials that meet it, as in 'contrast>0.5&side=left'",
     .text = SETTING(keep_trials), .list = SETTING(trial_filters)},
    {"--epochs", "TABLE", "use only these intervals, given as for --trials",
     .text = SETTING(epochs)},
    {"--min-rate", "HZ", "keep units strictly above this rate in the analysis window",
     .number = SETTING(min_rate)},
    {"--good-only", NULL, "keep units that the sorter or curator labelled good",
     .on = SETTING(good_only)},
    {"--clean", NULL, "drop noise clusters, artefacts, silent gaps and double-counted spikes",
     .on = SETTING(clean)},
    {"--keep", "COLUMN=VALUE[,VALUE]",
     "keep units with these annotations, as in area=VISp,VISl; may be repeated",
     .text = SETTING(keep), .list = SETTING(unit_filters)},
    {"--merge", "INPUT", "add another probe's recording; may be repeated", .list = SETTING(merged)},
    {"--merge-offset", "SECONDS", "added to the merged times; once, or once for each --merge",
     .list = SETTING(merge_offsets)},
    {"--merge-sync", "MAIN,OTHER", "files of the same sync pulses' times on the two clocks",
     .list = SETTING(merge_syncs)},
    {"--time-unit", TIME_UNITS, "of INPUT, if it does not say", .choice = SETTING(time_unit)},
    {"--table-time-unit", TIME_UNITS, "of files of trials and epochs, if they do not say",
     .choice = SETTING(table_time_unit)},
    {"--sample-rate", "HZ", "of INPUT, if it does not say", .number = SETTING(sample_rate)},
    {"--variable", "PATH[,PATH]", "where a MATLAB or NWB file has the spikes, as in spikes.time",
     .text = SETTING(variable)},
    {"--unit-variable", "PATH", "a MATLAB vector with the unit of each of those times",
     .text = SETTING(unit_variable)},
    {0}};

static const command_flag general_flags[] = {
    {"--threads", "N", "0 means one per core", .count = SETTING(threads)},
    {"--memory-mb", "N", "memory budget; 0 means three quarters of what there is",
     .count = SETTING(memory_mb)},
    {"--seed", "N", "of all random numbers", .count = SETTING(seed)},
    {"--controls", "N", "shuffled or shifted copies to check modules, edges and classes against",
     .count = SETTING(controls)},
    {"--figure", "png|svg|pdf", "the format of the figure, which is named report",
     .choice = SETTING(figure)},
    {"--no-plot", NULL, "do not draw the figure", .on = SETTING(no_plot)},
    {0}};

const command_paper command_jia = {
    "the paper's data: no double counts; units above 2 Hz in 0.05 to 0.5 s with on_screen 1",
    2,
    {0.05, 0.5},
    {NAN, NAN},
    true};
const command_paper command_trepka = {
    "the paper's data: no double counts; --window 0.4,1 --min-rate 3",
    3,
    {NAN, NAN},
    {0.4, 1},
    false};

static command_flag paper_flags[] = {{"--paper", NULL, NULL, .on = SETTING(paper)}, {0}};

/* Its values are defaults, which other flags change wherever they stand. */
static void choose_as_paper(const command_paper *paper)
{
    settings->min_rate = paper->min_rate;
    memcpy(settings->window, paper->window, sizeof settings->window);
}

void command_list_flags(const command_flag *tables[COMMAND_FLAG_TABLES])
{
    const command_program *program = &command_state.program;
    if (program->flags != NULL)
        *tables++ = program->flags;
    if (program->paper != NULL) {
        paper_flags->help = program->paper->help;
        *tables++ = paper_flags;
    }
    if (program->input != COMMAND_NO_INPUT)
        *tables++ = unit_flags;
    if (program->input == COMMAND_RECORDING)
        *tables++ = recording_flags;
    *tables++ = general_flags;
    *tables = NULL;
}

/* The alternative at `position` in "a|b|c", or NULL. */
static const char *alternative(const char *list, int32_t position)
{
    char *word = strtok(command_text("%s", list), "|");
    for (; word != NULL && position > 0; position--)
        word = strtok(NULL, "|");
    return position == 0 ? word : NULL;
}

const char *command_flag_value(const command_flag *flag)
{
    if (flag->number != NULL)
        return isfinite(*flag->number) ? command_text("%g", *flag->number) : NULL;
    if (flag->count != NULL)
        return command_text("%" PRIu64, *flag->count);
    if (flag->choice != NULL)
        return alternative(flag->value, *flag->choice);
    return flag->text ? *flag->text : NULL;
}

static const char *usage(void)
{
    const command_program *program = &command_state.program;
    return command_text("usage: %s%s%s%s [flags]", command_name_prefix, program->name,
                        program->input == COMMAND_NO_INPUT ? "" : " INPUT",
                        program->no_out_dir ? "" : " OUT_DIR");
}

static void print_help(const command_flag *const *tables)
{
    enum { HELP_COLUMN = 22 };
    printf("%s\n\n%s\n", usage(), command_state.program.summary);
    if (command_state.program.input == COMMAND_RECORDING)
        puts("\nINPUT is a Kilosort, Phy, ALF, Neuroscope or SpikeInterface folder, an NWB or "
             "MATLAB\n"
             "file, a table of spikes, a folder with a text file for each unit, or the word demo "
             "for\n"
             "a simulated recording.");
    else if (command_state.program.input == COMMAND_MATRIX)
        puts("\nINPUT is a matrix in NPY format, whose rows follow the table of --units.");
    for (; *tables != NULL; tables++) {
        putchar('\n');
        for (const command_flag *flag = *tables; flag->name != NULL; flag++) {
            const char *form = command_text("%s %s", flag->name, flag->value ? flag->value : "");
            const char *preset = command_flag_value(flag);
            if (strlen(form) > HELP_COLUMN) {
                printf("  %s\n", form);
                form = "";
            }
            printf("  %-*s %s%s\n", HELP_COLUMN, form, flag->help,
                   preset ? command_text(" (default %s)", preset) : "");
        }
    }
    printf("  %-*s %s\n", HELP_COLUMN, "--version", "show the library's release");
    printf("  %-*s %s\n", HELP_COLUMN, "--help", "show this text");
}

bool command_parse_number(const char *text, char terminator, double *out)
{
    char *end = NULL;
    *out = strtod(text, &end);
    return end != text && *end == terminator && isfinite(*out);
}

static void set_flag(const command_flag *flag, const char *value)
{
    if (flag->list != NULL) {
        command_list_add(flag->list, value);
        if (flag->text != NULL)
            *flag->text = *flag->text ? command_text("%s&%s", *flag->text, value) : value;
    } else if (flag->text != NULL) {
        *flag->text = value;
    } else if (flag->number != NULL) {
        if (!command_parse_number(value, '\0', flag->number))
            command_refuse("%s needs a finite number such as 2.5, not '%s'", flag->name, value);
    } else if (flag->count != NULL) {
        char *end = NULL;
        errno = 0;
        *flag->count = strtoull(value, &end, 10);
        if (*value < '0' || *value > '9' || *end != '\0' || errno != 0)
            command_refuse("%s needs a whole number from 0, not '%s'", flag->name, value);
    } else {
        const char *word = NULL;
        for (*flag->choice = 0; (word = alternative(flag->value, *flag->choice)); ++*flag->choice)
            if (strcmp(word, value) == 0)
                return;
        command_refuse("%s needs one of %s, not '%s'", flag->name, flag->value, value);
    }
}

/* Scripts put a flag after a list of defaults to override one, so a repeat is no error. */
static void note_repeat(const command_flag *flag, const char *value)
{
    enum { MAX_FLAGS = 128 };
    static struct {
        const command_flag *flag;
        const char *value;
    } given[MAX_FLAGS];
    size_t k = 0;
    while (k + 1 < MAX_FLAGS && given[k].flag != NULL && given[k].flag != flag)
        k++;
    if (given[k].flag == flag && flag->list == NULL && strcmp(given[k].value, value) != 0)
        overridden = command_text("%s%s%s %s", overridden ? overridden : "", overridden ? ", " : "",
                                  flag->name, given[k].value);
    given[k].flag = flag;
    given[k].value = value;
}

void command_warn_of_repeated_flags(void)
{
    if (overridden != NULL && command_state.parent == NULL)
        command_warn("where a flag is given again the last counts, so this is not used: %s",
                     overridden);
}

/* Takes --flag, --flag=VALUE or --flag VALUE. Returns whether it used `next`. */
static bool take_flag(const command_flag *const *tables, const char *argument, const char *next)
{
    const size_t length = strcspn(argument, "=");
    const char *attached = argument[length] ? argument + length + 1 : NULL;
    for (; *tables != NULL; tables++)
        for (const command_flag *flag = *tables; flag->name != NULL; flag++) {
            if (strlen(flag->name) != length || strncmp(flag->name, argument, length) != 0)
                continue;
            if (flag->on != NULL && attached != NULL)
                command_refuse("%s takes no value", flag->name);
            const bool is_common = *tables != command_state.program.flags;
            if (is_common)
                command_list_add(&command_state.common_arguments, argument);
            if (flag->on != NULL) {
                *flag->on = true;
                return false;
            }
            if (attached == NULL && (next == NULL || strncmp(next, "--", 2) == 0))
                command_refuse("%s needs a value: %s", flag->name, flag->value);
            if (is_common && attached == NULL)
                command_list_add(&command_state.common_arguments, next);
            note_repeat(flag, attached ? attached : next);
            set_flag(flag, attached ? attached : next);
            return attached == NULL;
        }
    command_refuse("there is no flag %.*s; --help lists them", (int)length, argument);
}

static void parse_window(void)
{
    double *window = settings->window;
    if (!command_parse_number(window_text, ',', &window[0]) ||
        !command_parse_number(strchr(window_text, ',') + 1, '\0', &window[1]) ||
        window[1] <= window[0])
        command_refuse(
            "--window needs a start and a later stop in seconds, such as 0,0.25, not '%s'",
            window_text);
}

void command_parse_arguments(int argc, char **argv)
{
    const command_program *program = &command_state.program;
    *settings =
        (command_settings){.window = {NAN, NAN},
                           .sample_rate = NAN,
                           .controls = 3,
                           .min_rate = program->min_rate > 0 ? program->min_rate : -INFINITY};
    const command_flag *tables[COMMAND_FLAG_TABLES];
    command_list_flags(tables);
    for (int k = 1; k < argc; k++)
        if (strcmp(argv[k], "--help") == 0 || strcmp(argv[k], "-h") == 0) {
            print_help(tables);
            exit(command_close(0));
        } else if (strcmp(argv[k], "--version") == 0) {
            printf("neurocorr %s\n", ncorr_version());
            exit(command_close(0));
        }
    for (int k = 1; k < argc && program->paper != NULL; k++)
        if (strcmp(argv[k], "--paper") == 0)
            choose_as_paper(program->paper);
    const bool has_input = program->input != COMMAND_NO_INPUT;
    for (int k = 1; k < argc; k++) {
        if (argv[k][0] == '-')
            k += take_flag(tables, argv[k], argv[k + 1]);
        else if (has_input && settings->input == NULL)
            settings->input = argv[k];
        else if (!program->no_out_dir && settings->out_dir == NULL)
            settings->out_dir = argv[k];
        else
            command_refuse("'%s' is one argument too many; %s", argv[k], usage());
    }
    if ((has_input && settings->input == NULL) || (!program->no_out_dir && !settings->out_dir))
        command_refuse("%s; --help says more", usage());
    if (window_text != NULL)
        parse_window();
    if (settings->sample_rate <= 0)
        command_refuse("--sample-rate must be above 0, not %g", settings->sample_rate);
    for (size_t k = 0; k < settings->columns.count; k++)
        if (strchr(settings->columns.items[k], '=') == NULL)
            command_refuse("--column needs ROLE=NAME, such as start_time=stimOn, not '%s'",
                           settings->columns.items[k]);
    command_check_merging();
    for (size_t k = 0; k < settings->unit_filters.count; k++)
        if (strchr(settings->unit_filters.items[k], '=') == NULL)
            command_refuse("--keep needs COLUMN=VALUE, such as area=VISp, not '%s'",
                           settings->unit_filters.items[k]);
}

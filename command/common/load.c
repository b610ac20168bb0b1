/* Loads INPUT and applies the common flags to it. */
#include "common/internal.h"

static command_globals *const run = &command_state;
static const command_settings *const settings = &command_state.settings;

/* As command_check, for an error that does not say which argument caused it. */
static void check_flag(const char *flag, const char *value, ncorr_status status)
{
    if (status != NCORR_OK)
        command_fail("%s %s: %s", flag, value, ncorr_context_error(run->ctx));
}

/* The path of a table named `name`, "units" or "trials", that lies beside INPUT; else NULL. */
static const char *table_beside(const char *name)
{
    static const char *const endings[] = {"csv", "tsv", "csv.gz", "xlsx"};
    const char *input = settings->input, *slash = strrchr(input, '/');
    const char *folder = access(command_text("%s/.", input), F_OK) == 0
                             ? command_text("%s%s", input, slash && !slash[1] ? "" : "/")
                             : command_text("%.*s", slash ? (int)(slash + 1 - input) : 0, input);
    for (size_t k = 0; k < sizeof endings / sizeof *endings; k++) {
        const char *path = command_text("%s%s.%s", folder, name, endings[k]);
        if (access(path, R_OK) == 0 && strcmp(path, input) != 0)
            return path;
    }
    return NULL;
}

/* The tables that the report found by itself. Such a file may be anything, so it may be declined.
 */
static struct {
    const char *units;
    const char *trials;
} found;

static void decline_table(const char **path, const char **setting, const char *reason)
{
    command_warn("%s lies beside the spikes, but is not used: %s", *path,
                 command_text("%s", reason));
    *path = *setting = NULL;
}

static const char *hint_at_table(const char *name, const char *given)
{
    const char *path = given ? NULL : table_beside(name);
    return path ? command_text(". A table lies beside the spikes; try --%s %s", name, path) : "";
}

/* As command_check, for an error that a table of units or trials may mend. */
static void check_with_hint(ncorr_status status)
{
    if (status == NCORR_OK || status == NCORR_ERROR_CANCELLED || status == NCORR_ERROR_MEMORY) {
        command_check(status);
        return;
    }
    const char *error = ncorr_context_error(run->ctx);
    const char *hint = strstr(error, "trial table") ? hint_at_table("trials", settings->trials)
                       : run->spikes != NULL || strstr(error, "quality label")
                           ? hint_at_table("units", settings->units)
                           : "";
    command_fail("%s%s", error, hint);
}

static double given_sample_rate(void)
{
    return isnan(settings->sample_rate) ? 0 : settings->sample_rate;
}

static const char *given_columns(void)
{
    const char *list = "";
    for (size_t k = 0; k < settings->columns.count; k++)
        list = command_text("%s%s%s", list, k > 0 ? "," : "", settings->columns.items[k]);
    return list;
}

/* `table` is a file, or else the name of one within INPUT. Rows without a condition are kept. */
static ncorr_status try_intervals(const char *table, const char *columns, double default_length,
                                  ncorr_trials **intervals)
{
    const bool within_input = access(table, F_OK) != 0 && strpbrk(table, "./") == NULL;
    ncorr_trials_read_options options;
    ncorr_trials_read_options_init(&options, sizeof options);
    options.sample_rate = given_sample_rate();
    options.time_unit = within_input && settings->table_time_unit == NCORR_TIME_AUTO
                            ? settings->time_unit
                            : settings->table_time_unit;
    options.table = within_input ? table : NULL;
    options.condition_columns = "";
    options.columns = columns;
    options.default_length = default_length;
    return ncorr_trials_read(run->ctx, within_input ? settings->input : table, &options, intervals);
}

static ncorr_trials *read_intervals(const char *table, const char *columns, double default_length)
{
    ncorr_trials *intervals = NULL;
    command_check(try_intervals(table, columns, default_length, &intervals));
    return intervals;
}

static void keep_units_by(const ncorr_trials *trials, const char *column, const char *values,
                          double min_rate)
{
    ncorr_select_options options;
    ncorr_select_options_init(&options, sizeof options);
    options.column = column;
    options.values = values;
    options.min_rate = min_rate;
    ncorr_spikes *kept = NULL;
    (column ? check_with_hint
            : command_check)(ncorr_spikes_select(run->ctx, run->spikes, trials, &options, &kept));
    command_replace_spikes(kept);
}

static void keep_units(const char *column, const char *values)
{
    keep_units_by(run->trials, column, values, -INFINITY);
}

/* A unit must have one of the values of every column that --keep names, however often it does. */
static void keep_chosen_units(void)
{
    const command_list *filters = &settings->unit_filters;
    for (size_t k = 0; k < filters->count; k++) {
        const size_t length = strcspn(filters->items[k], "=");
        const char *values = "";
        for (size_t other = 0; other < filters->count; other++)
            if (strncmp(filters->items[other], filters->items[k], length + 1) == 0)
                values = command_text("%s,%s", values, filters->items[other] + length + 1);
        keep_units(command_text("%.*s", (int)length, filters->items[k]), values + 1);
    }
}

static void keep_units_on_screen(void)
{
    const ncorr_table *units = ncorr_spikes_units(run->spikes);
    if (ncorr_table_numbers(units, "on_screen") != NULL)
        keep_units("on_screen", "1");
    else if (ncorr_table_numbers(units, "field_on_screen") != NULL) /* from response_properties */
        keep_units("field_on_screen", "1");
    else
        command_warn("the paper keeps units whose receptive field is on the screen, but these "
                     "have no column on_screen of 1 and 0; --units can give one");
}

static void keep_active_units(void)
{
    const command_paper *paper = settings->paper ? run->program.paper : NULL;
    if (paper != NULL && paper->on_screen)
        keep_units_on_screen();
    ncorr_trials *early = NULL;
    if (paper != NULL && !isnan(paper->rate_window[0]))
        command_check(ncorr_trials_window(run->ctx, run->trials, paper->rate_window[0],
                                          paper->rate_window[1], &early));
    if (settings->min_rate > -INFINITY)
        keep_units_by(early ? early : run->trials, NULL, NULL, settings->min_rate);
    ncorr_trials_free(early);
}

static void simulate(void)
{
    ncorr_simulation_options options;
    ncorr_simulation_options_init(&options, sizeof options);
    options.seed = settings->seed;
    command_check(ncorr_spikes_simulate(run->ctx, &options, &run->spikes,
                                        run->trials ? NULL : &run->trials, NULL));
}

static void read_spikes(void)
{
    ncorr_spikes_read_options options;
    ncorr_spikes_read_options_init(&options, sizeof options);
    options.sample_rate = given_sample_rate();
    options.time_unit = settings->time_unit;
    options.variable = settings->variable;
    options.unit_variable = settings->unit_variable;
    options.columns = given_columns();
    options.trials = run->trials;
    if (settings->merged.count > 0) {
        command_merge_probes(&options);
    } else if (strcmp(settings->input, "demo") == 0) {
        simulate();
    } else {
        options.units = run->listed_units;
        options.unit_filter = settings->good_only ? NCORR_UNITS_GOOD : NCORR_UNITS_SORTED;
        ncorr_status status = ncorr_spikes_read(run->ctx, settings->input, &options, &run->spikes);
        if (status != NCORR_OK && found.units != NULL &&
            strstr(ncorr_context_error(run->ctx), "unit table")) {
            decline_table(&found.units, &run->settings.units, ncorr_context_error(run->ctx));
            ncorr_table_free(run->listed_units);
            options.units = run->listed_units = NULL;
            status = ncorr_spikes_read(run->ctx, settings->input, &options, &run->spikes);
        }
        check_with_hint(status);
        return;
    }
    if (run->listed_units != NULL) {
        ncorr_spikes *annotated = NULL;
        check_flag("--units", settings->units,
                   ncorr_spikes_annotate(run->ctx, run->spikes, run->listed_units, &annotated));
        command_replace_spikes(annotated);
    }
    if (settings->good_only) {
        keep_units("quality", "good");
        command_warn_of_lost_probes();
    }
}

static void restrict_to(const double *starts, const double *stops, size_t count)
{
    ncorr_spikes *within = NULL;
    command_check(
        ncorr_spikes_restrict(run->ctx, run->spikes, starts, stops, NULL, count, &within));
    command_replace_spikes(within);
    if (ncorr_spikes_count(within) == 0)
        command_fail("no spike lies within --epochs or --window; check their times and unit");
}

static void restrict_to_epochs(void)
{
    ncorr_trials *epochs =
        read_intervals(settings->epochs, settings->trials ? NULL : given_columns(), 0);
    const size_t count = ncorr_trials_count(epochs);
    const ncorr_table *table = ncorr_trials_table(epochs);
    double *times = command_allocate(2 * count, sizeof *times);
    memcpy(times, ncorr_table_numbers(table, "start_time"), count * sizeof *times);
    memcpy(times + count, ncorr_table_numbers(table, "stop_time"), count * sizeof *times);
    ncorr_trials_free(epochs);
    restrict_to(times, times + count, count);
}

/* Trials on another clock, or in another unit, would otherwise pass as silence. */
static void check_for_stray_trials(void)
{
    const double first = ncorr_spikes_start_time(run->spikes);
    const double last = ncorr_spikes_stop_time(run->spikes);
    const double *starts = ncorr_table_numbers(ncorr_trials_table(run->trials), "start_time");
    const double *stops = ncorr_table_numbers(ncorr_trials_table(run->trials), "stop_time");
    size_t stray = 0;
    for (size_t k = 0; k < ncorr_trials_count(run->trials); k++)
        stray += stops[k] <= first || starts[k] >= last;
    if (stray == ncorr_trials_count(run->trials) && found.trials != NULL) {
        decline_table(&found.trials, &run->settings.trials,
                      "its trials all lie outside the spikes; if they are not in seconds, give "
                      "--table-time-unit");
        command_replace_trials(NULL);
    } else if (stray > 0)
        command_warn("%zu of %zu trials lie outside the spikes, which run from %g to %g s; if the "
                     "trials are not in seconds, give --table-time-unit",
                     stray, ncorr_trials_count(run->trials), first, last);
}

static void group_and_window_trials(void)
{
    ncorr_trials *next = NULL;
    check_flag(settings->condition ? "--condition" : "--trials",
               settings->condition ? settings->condition : settings->trials,
               ncorr_trials_from_table(run->ctx, ncorr_trials_table(run->trials),
                                       settings->condition, &next));
    command_replace_trials(next);
    for (size_t k = 0; k < settings->trial_filters.count; k++) {
        const char *filter = settings->trial_filters.items[k];
        check_flag("--keep-trials", filter,
                   ncorr_trials_select(run->ctx, run->trials, filter, &next));
        command_replace_trials(next);
    }
    if (!isnan(settings->window[0])) {
        command_check(ncorr_trials_window(run->ctx, run->trials, settings->window[0],
                                          settings->window[1], &next));
        command_replace_trials(next);
    }
}

/* Under a window, a trial needs no stop. */
static double length_by_window(void)
{
    const double start = settings->window[0], stop = settings->window[1];
    return isnan(stop) ? 0 : stop > 0 ? stop : stop - start;
}

/* The library warns there if the window leaves observed time. */
static void check_observed(void)
{
    const size_t count = ncorr_spikes_unit_count(run->spikes);
    command_check(ncorr_spikes_rates(run->ctx, run->spikes, run->trials,
                                     command_allocate(count, sizeof(double)), count));
}

void command_find_tables(void)
{
    if (strcmp(settings->input, "demo") == 0)
        return;
    ncorr_table *listed = NULL;
    ncorr_trials *intervals = NULL;
    if (settings->units == NULL)
        run->settings.units = found.units = table_beside("units");
    if (found.units != NULL &&
        ncorr_units_read_as(run->ctx, found.units, given_columns(), &listed) != NCORR_OK)
        decline_table(&found.units, &run->settings.units, ncorr_context_error(run->ctx));
    if (settings->trials == NULL)
        run->settings.trials = found.trials = table_beside("trials");
    if (found.trials != NULL && !isnan(settings->window[0]))
        decline_table(&found.trials, &run->settings.trials,
                      "--window would then count from each trial's start; --trials takes it");
    if (found.trials != NULL &&
        try_intervals(found.trials, given_columns(), 0, &intervals) != NCORR_OK)
        decline_table(&found.trials, &run->settings.trials, ncorr_context_error(run->ctx));
    ncorr_table_free(listed);
    ncorr_trials_free(intervals);
}

/* Says so, and hands the table on to the steps. */
static void adopt_table(const char *name, const char *path)
{
    if (path == NULL)
        return;
    printf("Using %s, which lies beside the spikes, for the %s.\n", path, name);
    command_result_text(command_text("found_%s", name), path);
    command_list_add(&run->common_arguments, command_text("--%s", name));
    command_list_add(&run->common_arguments, path);
}

static void read_recording(void)
{
    const bool has_trials = settings->trials != NULL || strcmp(settings->input, "demo") == 0;
    const char *hint = has_trials ? "" : hint_at_table("trials", NULL);
    if (!has_trials && run->program.needs_trials)
        command_refuse("this analysis needs trials; give --trials%s", hint);
    if (!has_trials && settings->condition != NULL)
        command_refuse("--condition groups trials; give --trials too%s", hint);
    if (!has_trials && (settings->paper || settings->keep_trials != NULL))
        command_refuse("%s chooses within trials; give --trials too%s",
                       settings->paper ? "--paper" : "--keep-trials", hint);
    if (settings->trials != NULL)
        run->trials = read_intervals(settings->trials, given_columns(), length_by_window());
    if (settings->units != NULL)
        command_check(
            ncorr_units_read_as(run->ctx, settings->units, given_columns(), &run->listed_units));
    read_spikes();
    if (run->trials != NULL)
        check_for_stray_trials();
    adopt_table("units", found.units);
    adopt_table("trials", found.trials);
    if (run->trials != NULL) {
        group_and_window_trials();
        check_observed();
    } else if (!isnan(settings->window[0])) {
        restrict_to(&settings->window[0], &settings->window[1], 1);
    }
    if (settings->epochs != NULL)
        restrict_to_epochs();
}

void command_load_recording(void)
{
    if (run->parent == NULL)
        read_recording();
    if (run->program.runs_steps)
        return;
    if (run->parent == NULL && (settings->clean || settings->paper))
        command_clean();
    if (run->trials != NULL && run->program.equal_trials) {
        ncorr_trials *equal = NULL;
        command_check(ncorr_trials_equalise(run->ctx, run->trials, run->spikes, &equal));
        command_replace_trials(equal);
    }
    keep_chosen_units();
    keep_active_units();
    command_warn_of_sorting();
}

void command_load_matrix(void)
{
    command_check(ncorr_array_read(run->ctx, settings->input, &run->matrix));
    if (ncorr_array_rank(run->matrix) != 2)
        command_fail("%s has %zu axes; give a matrix, which has 2", settings->input,
                     ncorr_array_rank(run->matrix));
    const size_t rows = ncorr_array_shape(run->matrix)[0];
    if (ncorr_array_length(run->matrix) == 0)
        command_fail("%s is an empty matrix", settings->input);
    if (settings->units != NULL)
        command_check(
            ncorr_units_read_as(run->ctx, settings->units, given_columns(), &run->listed_units));
    else
        command_check(ncorr_table_create(run->ctx, rows, &run->listed_units));
    if (ncorr_table_row_count(run->listed_units) != rows)
        command_fail("%s has %zu rows but %s has %zu units; list one unit for each row",
                     settings->input, rows, settings->units,
                     ncorr_table_row_count(run->listed_units));
    if (ncorr_table_integers(run->listed_units, "unit_id") == NULL) {
        int64_t *ids = command_allocate(rows, sizeof *ids);
        for (size_t row = 0; row < rows; row++)
            ids[row] = (int64_t)row;
        command_check(ncorr_table_set_integers(run->ctx, run->listed_units, "unit_id", ids, rows));
    }
}

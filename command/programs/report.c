/* One run from a recording to a page that shows every finding with its evidence. */
#include "common/internal.h"

#include "programs.h"
#include "report/page.h"

static void clean(void *unused)
{
    (void)unused;
    command_clean();
}

/* Unlike a table beside the spikes, those within an NWB file may cover only a part of it. */
static void point_to_own_trials(const command_run *run)
{
    ncorr_trials_read_options options;
    ncorr_trials_read_options_init(&options, sizeof options);
    options.table = "trials";
    options.condition_columns = "";
    ncorr_trials *trials = NULL;
    command_mute_warnings(true);
    const ncorr_status status = ncorr_trials_read(run->ctx, run->input, &options, &trials);
    command_mute_warnings(false);
    if (status == NCORR_OK)
        command_warn("the recording has a table of %zu trials, which is not used; --trials trials "
                     "takes it, and adds responses and pairs",
                     ncorr_trials_count(trials));
    ncorr_trials_free(trials);
}

static void add_argument(command_step *step, const char *flag, double value)
{
    if (isnan(value))
        return;
    command_list_add(&step->arguments, flag);
    command_list_add(&step->arguments, command_text("%.15g", value));
}

static bool asks_for_figures(void)
{
    const command_list given = command_state.common_arguments;
    for (size_t k = 0; k < given.count; k++)
        if (strncmp(given.items[k], "--figure", strlen("--figure")) == 0)
            return true;
    return false;
}

static void run_steps(const command_run *run, command_step *steps, report_page *page)
{
    for (command_step *step = steps; step < steps + REPORT_STEPS && !asks_for_figures(); step++)
        command_list_add(&step->arguments, "--no-plot");
    command_run_step(&steps[REPORT_AUDIT]);
    report_add_units(page);

    printf("\n== cleaning\n");
    command_state.settings.clean = true;
    const char *not_cleaned = command_attempt(clean, NULL);
    if (not_cleaned != NULL)
        command_warn("the recording is analysed without cleaning: %s", not_cleaned);
    for (command_step *step = steps + REPORT_AUDIT + 1; step < steps + REPORT_STEPS; step++) {
        if (not_cleaned == NULL)
            command_list_add(&step->arguments, "--clean");
        if (step >= steps + REPORT_RESPONSES && run->trials == NULL)
            command_skip_step(step, "it needs trials, which --trials gives");
        else
            command_run_step(step);
    }
    for (const command_step *step = steps; step < steps + REPORT_STEPS; step++)
        command_result_text(step->folder, step->given_up ? step->given_up : "done");
}

int main(int argc, char **argv)
{
    double fdr = 0.05, max_latency_ms = NAN;
    const command_flag flags[] = {
        {"--fdr", "Q", "the false discovery rate of the connections", .number = &fdr},
        {"--max-latency-ms", "MS",
         "the longest latency of a connection: 5.8 unless given, and at most 25",
         .number = &max_latency_ms},
        {0}};
    const command_program program = {
        .name = "report",
        .summary = "Audits and cleans a recording, finds its modules, connections and coupling, "
                   "and shows\n"
                   "them on one page, index.html. Only --figure also draws each step's figure.",
        .flags = flags,
        .writes = "index.html",
        .runs_steps = true};
    const command_run run = command_start(&program, argc, argv);
    /* The library would refuse these too, but only after the first steps. */
    if (!(fdr > 0 && fdr <= 1))
        command_fail("--fdr is %g; it must be above 0 and at most 1", fdr);
    if (max_latency_ms < 2 || max_latency_ms > 25)
        command_fail("--max-latency-ms is %g; it must be from 2 to 25", max_latency_ms);
    if (!command_writes_records())
        command_fail("the page is made from each step's run.json, which needs a library that was "
                     "built with cJSON");
    if (run.trials == NULL)
        point_to_own_trials(&run);

    command_step steps[REPORT_STEPS] = {
        [REPORT_AUDIT] = {"audit", "audit_sorting", .main = audit_sorting_main},
        [REPORT_MODULES] = {"modules", "functional_modules", .main = functional_modules_main},
        [REPORT_CONNECTIONS] = {"connections", "find_connections", .main = find_connections_main},
        [REPORT_COUPLING] = {"coupling", "population_coupling", .main = population_coupling_main},
        [REPORT_RESPONSES] = {"responses", "response_properties", .main = response_properties_main},
        [REPORT_PAIRS] = {"pairs", "pair_analysis", .main = pair_analysis_main}};
    command_step *connections = &steps[REPORT_CONNECTIONS];
    command_list_add(&connections->arguments, "--method=glm");
    command_list_add(&connections->arguments, "--no-tests");
    add_argument(connections, "--fdr", fdr);
    add_argument(connections, "--max-latency-ms", max_latency_ms);

    report_page *page = report_open_page();
    run_steps(&run, steps, page);
    report_add_steps(page, steps);
    report_close_page(page);
    printf("\nOpen %s/index.html in a browser.\n", run.out_dir);
    return command_finish();
}

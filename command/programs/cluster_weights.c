/* Modules, degrees and signal flow of a weight matrix that was computed elsewhere. */
#include "figures/modules.h"
#include "figures/validation.h"

/* The graph of the input, with the annotation `column`, if given, as its modules. */
static ncorr_graph *load_graph(const command_run *run, const char *column)
{
    const size_t *shape = ncorr_array_shape(run->matrix);
    if (shape[0] != shape[1])
        command_fail("%s is %zu x %zu; a weight matrix is square", run->input, shape[0], shape[1]);
    ncorr_table *units = NULL;
    command_check(ncorr_table_copy(run->ctx, run->units, NULL, &units));
    if (column != NULL) {
        const char *const *names = ncorr_table_texts(run->units, column);
        if (names == NULL)
            command_fail("--modules-from %s: --units needs such a column, of names like driver, "
                         "driven and weak",
                         column);
        command_check(ncorr_table_set_texts(run->ctx, units, "module", names, run->unit_count));
    }
    ncorr_graph *graph = NULL;
    command_check(
        ncorr_graph_create(run->ctx, ncorr_array_values(run->matrix), shape[0], units, &graph));
    ncorr_table_free(units);
    return graph;
}

int main(int argc, char **argv)
{
    ncorr_consensus_options clustering;
    ncorr_consensus_options_init(&clustering, sizeof clustering);
    double threshold = NCORR_JIA_THRESHOLD;
    const char *modules_from = NULL, *hierarchy = NULL;
    bool by_site = false, literal = false, validate = false, export = false;
    const command_flag flags[] = {
        {"--threshold", "W", "weights beyond this count as connections", .number = &threshold},
        {"--modules-from", "COLUMN", "take the modules from this column of --units",
         .text = &modules_from},
        {"--by-site", NULL, "count the in-out index over channels, not units", .on = &by_site},
        {"--clusters", "K", "one is the driver, one the driven, the rest weak",
         .count = &clustering.clusters},
        {"--literal", NULL, "keep the paper's clusters even where the strongest block is better",
         .on = &literal},
        {"--validate", NULL, "check whether the modules are real, and draw the checks",
         .on = &validate},
        {"--hierarchy", "TABLE", "correlate shares and degrees with its area and score",
         .text = &hierarchy},
        {"--export", NULL, "write the connections as edges.csv and graph.graphml", .on = &export},
        {0}};
    const command_program program = {
        .name = "cluster_weights",
        .writes = "units.csv",
        .summary = "Finds driver, driven and weak modules in a matrix of directed weights.",
        .flags = flags,
        .input = COMMAND_MATRIX};
    const command_run run = command_start(&program, argc, argv);

    ncorr_graph *graph = load_graph(&run, modules_from);
    ncorr_graph *found = NULL;
    clustering.seed = run.seed;
    clustering.literal = literal;
    if (modules_from == NULL)
        command_check(ncorr_graph_find_modules(run.ctx, graph, &clustering, &found));
    const ncorr_graph *modules = found ? found : graph;
    command_report_modules(&run, modules, NULL, (command_counting){threshold, NULL, by_site});
    if (found != NULL)
        command_report_flow(ncorr_graph_verdict(found));
    if (validate)
        command_report_validation(&run, modules, &clustering, found != NULL);
    if (validate || hierarchy != NULL)
        command_report_anatomy(&run, modules, threshold, hierarchy);
    if (export)
        command_export_graph(&run, modules, threshold);
    if (validate)
        command_plot_with("validation", 1600, 1400);
    else
        command_plot_with("modules", 1300, 1100);

    ncorr_graph_free(graph);
    ncorr_graph_free(found);
    return command_finish();
}

#include "common/internal.h"

#include "figures/validation.h"

static void write_and_plot(const char *name, const ncorr_table *table)
{
    command_write_table(command_text("%s.csv", name), table);
    command_plot_table(name, table);
}

static void report_spectrum(const ncorr_table *spectrum)
{
    const double *p = ncorr_table_numbers(spectrum, "p");
    write_and_plot("spectrum", spectrum);
    command_plot_number("spectrum_p", p[0]);
    printf("\nThe leading component holds %.1f%% of the weights' variance, and %.1f%% after "
           "shuffling (p = %.2g).\n",
           100 * ncorr_table_numbers(spectrum, "explained")[0],
           100 * ncorr_table_numbers(spectrum, "shuffled")[0], p[0]);
}

static void report_choices(const command_run *run, const ncorr_k_scan *scan)
{
    const char *const names[] = {"elbow", "gap", "density", "silhouette"};
    ncorr_table *table = NULL;
    command_check(ncorr_table_copy(run->ctx, ncorr_k_scan_table(scan),
                                   "k,explained,gap,density,silhouette,gap_error", &table));
    write_and_plot("choose_k", table);
    ncorr_table_free(table);
    printf("Number of clusters:");
    for (ncorr_k_criterion rule = NCORR_K_ELBOW; rule <= NCORR_K_SILHOUETTE; rule++) {
        const size_t choice = ncorr_k_scan_choice(scan, rule);
        printf(" %s by %s%s", choice > 0 ? command_text("%zu", choice) : "none", names[rule],
               rule < NCORR_K_SILHOUETTE ? "," : ".\n");
        command_plot_number(command_text("k_%s", names[rule]), (double)choice);
    }
}

static void report_separation(const ncorr_table *separation)
{
    write_and_plot("separation", separation);
    printf("module      d'  hit rate\n");
    for (size_t row = 0; row < ncorr_table_row_count(separation); row++)
        printf("%-8s %5.1f %9.2f\n", ncorr_table_texts(separation, "module")[row],
               ncorr_table_numbers(separation, "d_prime")[row],
               ncorr_table_numbers(separation, "hit_rate")[row]);
}

/* The first three rows compare the modules with consensus, spectral clustering and biclustering. */
static void report_agreement(const ncorr_table *agreement, bool by_consensus)
{
    const size_t first = by_consensus ? 1 : 0; /* Agreeing with oneself is no evidence. */
    write_and_plot("agreement", agreement);
    command_plot_number("first_method", (double)first);
    printf("Adjusted Rand index of the modules with other methods:");
    for (size_t row = first; row < 3; row++)
        printf(" %s %.2f%s", ncorr_table_texts(agreement, "second")[row],
               ncorr_table_numbers(agreement, "adjusted_rand")[row], row < 2 ? "," : ".\n");
}

void command_report_validation(const command_run *run, const ncorr_graph *graph,
                               const ncorr_consensus_options *clustering, bool by_consensus)
{
    ncorr_validation_options options;
    ncorr_validation_options_init(&options, sizeof options);
    options.consensus = clustering;
    ncorr_validation *validation = NULL;
    command_check(ncorr_graph_validate(run->ctx, graph, &options, &validation));
    const ncorr_k_scan *scan = ncorr_validation_k_scan(validation);
    report_spectrum(ncorr_validation_spectrum(validation));
    report_choices(run, scan);
    report_agreement(ncorr_validation_agreement(validation), by_consensus);
    report_separation(ncorr_validation_separation(validation));
    write_and_plot("methods", ncorr_validation_units(validation));
    command_plot_number("clusters", (double)clustering->clusters);
    printf(
        "These checks describe one matrix. functional_modules tests whether its modules repeat.\n");
    ncorr_validation_free(validation);
}

/* NULL if no unit has a value in `column`. */
static ncorr_table *report_shares(const command_run *run, const ncorr_table *units,
                                  const char *column)
{
    if (ncorr_table_column_type(units, column) == NCORR_COLUMN_ABSENT)
        return NULL;
    ncorr_share_options options;
    ncorr_share_options_init(&options, sizeof options);
    options.place_column = column;
    options.seed = run->seed;
    ncorr_table *shares = NULL;
    const ncorr_status status = ncorr_modules_shares(run->ctx, &units, 1, &options, &shares);
    if (status == NCORR_ERROR_DATA)
        return NULL;
    command_check(status);
    write_and_plot(command_text("share_by_%s", column), shares);
    command_plot_number(command_text("has_%s", column), 1);
    return shares;
}

static void report_hierarchy(const command_run *run, const ncorr_table *table, const char *measure,
                             const ncorr_table *scores)
{
    ncorr_table *result = NULL;
    command_check(ncorr_hierarchy_correlate(run->ctx, &table, 1, measure, scores, NULL, &result));
    command_write_table(command_text("hierarchy_%s.csv", measure), result);
    for (size_t row = 0; row < ncorr_table_row_count(result); row++)
        printf("%-8s %-11s %5.0f %6.2f %8.2g\n", ncorr_table_texts(result, "module")[row], measure,
               ncorr_table_numbers(result, "areas")[row], ncorr_table_numbers(result, "r")[row],
               ncorr_table_numbers(result, "p")[row]);
    ncorr_table_free(result);
}

void command_report_anatomy(const command_run *run, const ncorr_graph *graph, double threshold,
                            const char *scores)
{
    ncorr_table *by_area = report_shares(run, ncorr_graph_units(graph), "area");
    ncorr_table_free(report_shares(run, ncorr_graph_units(graph), "layer"));
    if (scores != NULL) {
        if (by_area == NULL)
            command_fail("--hierarchy needs each unit's area; --units can give them");
        ncorr_table *table = NULL, *degrees = NULL;
        command_record_input(scores);
        command_check(ncorr_table_read(run->ctx, scores, &table));
        command_check(ncorr_graph_degrees(run->ctx, graph, threshold, &degrees));
        printf("\nSpearman correlation of area means with the hierarchy:\n"
               "module   measure     areas      r        p\n");
        report_hierarchy(run, by_area, "share", table);
        report_hierarchy(run, degrees, "divergence", table);
        report_hierarchy(run, degrees, "convergence", table);
        ncorr_table_free(table);
        ncorr_table_free(degrees);
    }
    ncorr_table_free(by_area);
}

void command_export_graph(const command_run *run, const ncorr_graph *graph, double threshold)
{
    ncorr_edge_options options;
    ncorr_edge_options_init(&options, sizeof options);
    options.threshold = threshold;
    ncorr_table *edges = NULL;
    command_check(ncorr_graph_edges(run->ctx, graph, &options, &edges));
    command_label_ends(edges, "source", "target");
    command_write_table("edges.csv", edges);
    ncorr_table_free(edges);
    command_check(
        ncorr_graph_write_graphml(run->ctx, command_staged_path("graph.graphml"), graph, &options));
}

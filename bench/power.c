/* usage: power TRIALS_PER_CONDITION SEED. What a simulated recording of that length gives away. */
#include "support/driver.h"

#include <stdlib.h>
#include <string.h>

static void report_modules(ncorr_context *ctx, const ncorr_spikes *spikes,
                           const ncorr_trials *trials)
{
    ncorr_graph *graph = NULL, *modules = NULL;
    bench_check(ctx, ncorr_graph_compute(ctx, spikes, trials, NULL, &graph));
    bench_check(ctx, ncorr_graph_find_modules(ctx, graph, NULL, &modules));
    const ncorr_table *units = ncorr_graph_units(modules);
    const size_t count = ncorr_table_row_count(units);
    int64_t *planted = calloc(count, sizeof *planted);
    for (size_t unit = 0; planted && unit < count; unit++) {
        const char *name = ncorr_table_texts(units, "planted_module")[unit];
        planted[unit] = strcmp(name, "driver") == 0 ? 1 : strcmp(name, "driven") == 0 ? 2 : 0;
    }
    double index = 0, reliability = 0;
    bench_check(ctx, ncorr_labels_adjusted_rand(
                         ctx, planted, ncorr_table_integers(units, "cluster"), count, &index));
    bench_check(ctx, ncorr_graph_reliability(ctx, spikes, trials, NULL, 0, &reliability));
    bench_report("adjusted_rand", index);
    bench_report("reliability", reliability);
    free(planted);
}

static void report_links(const char *name, const ncorr_connections *found, const ncorr_table *links)
{
    const ncorr_table *edges = ncorr_connections_edges(found);
    double planted = 0, recovered = 0;
    for (size_t link = 0; link < ncorr_table_row_count(links); link++) {
        if (strcmp(ncorr_table_texts(links, "kind")[link], "connection") != 0)
            continue;
        planted++;
        for (size_t edge = 0; edge < ncorr_table_row_count(edges); edge++)
            recovered += ncorr_table_integers(edges, "sign")[edge] > 0 &&
                         ncorr_table_integers(edges, "source")[edge] ==
                             ncorr_table_integers(links, "source")[link] &&
                         ncorr_table_integers(edges, "target")[edge] ==
                             ncorr_table_integers(links, "target")[link];
    }
    bench_report(name, recovered / planted);
}

int main(int argc, char **argv)
{
    if (argc != 3)
        return 2;
    ncorr_context *ctx = bench_context();
    ncorr_simulation_options options;
    ncorr_simulation_options_init(&options, sizeof options);
    options.condition_count = 4;
    options.trials_per_condition = strtoull(argv[1], NULL, 10);
    options.seed = strtoull(argv[2], NULL, 10);
    options.module_strength = 0.16;
    options.transmission = 0.02;
    ncorr_spikes *spikes = NULL;
    ncorr_trials *trials = NULL;
    ncorr_table *links = NULL;
    bench_check(ctx, ncorr_spikes_simulate(ctx, &options, &spikes, &trials, NULL));
    report_modules(ctx, spikes, trials);

    options.module_strength = 0;
    ncorr_connections *found = NULL;
    ncorr_coupling *coupling = NULL;
    bench_check(ctx, ncorr_spikes_simulate(ctx, &options, &spikes, &trials, &links));
    bench_check(ctx, ncorr_connections_by_jitter(ctx, spikes, trials, NULL, &found));
    report_links("jitter", found, links);
    bench_check(ctx, ncorr_connections_by_flank(ctx, spikes, trials, NULL, &found));
    report_links("flank", found, links);
    bench_check(ctx, ncorr_coupling_compute(ctx, spikes, trials, NULL, &coupling));
    bench_report("coupling", ncorr_coupling_reliability(coupling));
    return 0;
}

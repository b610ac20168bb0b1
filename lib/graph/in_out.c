/* The in-out index of areas. Counting by unit is counting by site with one unit a site. */
#include "core/arguments.h"
#include "core/sort.h"
#include "graph/graph.h"

#include <float.h>
#include <math.h>

typedef struct network {
    const ncorr_graph *graph;
    double threshold;
    nci_groups areas;
    nci_groups modules;
    const int64_t *channels; /* NULL when each unit is a site */
    size_t *members;         /* the units that have a site, site after site */
    size_t *site_first;
    size_t site_count;
    double *sums; /* of one pair of sites: [source module][target module] */
    int64_t *in;  /* [source module][target module][area] */
    int64_t *out;
} network;

void ncorr_in_out_options_init(ncorr_in_out_options *options, size_t size)
{
    const ncorr_in_out_options defaults = {
        .threshold = NCORR_JIA_THRESHOLD, .area_column = "area", .module_column = "module"};
    nci_options_init(options, size, &defaults, sizeof defaults);
}

static int compare_sites(const void *data, size_t a, size_t b)
{
    const network *net = data;
    const int order = NCI_COMPARE(net->areas.of_row[a], net->areas.of_row[b]);
    if (order != 0)
        return order;
    return net->channels ? NCI_COMPARE(net->channels[a], net->channels[b]) : NCI_COMPARE(a, b);
}

static ncorr_status list_sites(ncorr_context *ctx, nci_pool *pool, network *net)
{
    const size_t units = net->graph->count;
    size_t *order = NULL;
    NCI_ALLOC(ctx, pool, order, units);
    NCI_ALLOC(ctx, pool, net->members, units);
    NCI_ALLOC(ctx, pool, net->site_first, units + 1);
    nci_order_by(compare_sites, net, units, order, net->members);
    size_t kept = 0;
    for (size_t k = 0; k < units; k++) {
        const size_t unit = order[k];
        if (net->areas.of_row[unit] < 0 || (net->channels && net->channels[unit] < 0))
            continue;
        net->site_count += kept == 0 || compare_sites(net, net->members[kept - 1], unit) != 0;
        net->members[kept++] = unit;
        net->site_first[net->site_count] = kept;
    }
    if (kept < units)
        nci_warn(ctx, "%zu of %zu units have no area%s and are left out of the in-out index",
                 units - kept, units, net->channels ? " or site" : "");
    return NCORR_OK;
}

/* The subnetwork of a pair of units, or -1 if one has no module. */
static int64_t subnetwork_of(const network *net, size_t i, size_t j)
{
    const int64_t source = net->modules.of_row[i], target = net->modules.of_row[j];
    return source < 0 || target < 0 ? -1 : source * (int64_t)net->modules.count + target;
}

static void count_site_pair(const network *net, size_t from, size_t to)
{
    const size_t *rows = net->members + net->site_first[from];
    const size_t *columns = net->members + net->site_first[to];
    const size_t row_count = net->site_first[from + 1] - net->site_first[from];
    const size_t column_count = net->site_first[to + 1] - net->site_first[to];
    const size_t area = (size_t)net->areas.of_row[*rows];
    if (net->areas.of_row[*columns] == (int64_t)area)
        return;
    for (const size_t *i = rows; i < rows + row_count; i++)
        for (const size_t *j = columns; j < columns + column_count; j++) {
            const double weight = net->graph->weights[*i * net->graph->count + *j];
            if (subnetwork_of(net, *i, *j) >= 0 && !isnan(weight))
                net->sums[subnetwork_of(net, *i, *j)] += weight;
        }
    /* Clearing a sum as it is counted makes later visits count nothing. */
    for (const size_t *i = rows; i < rows + row_count; i++)
        for (const size_t *j = columns; j < columns + column_count; j++) {
            const int64_t subnetwork = subnetwork_of(net, *i, *j);
            if (subnetwork < 0)
                continue;
            const double mean = net->sums[subnetwork] / (double)(row_count * column_count);
            net->out[(size_t)subnetwork * net->areas.count + area] += mean > net->threshold;
            net->in[(size_t)subnetwork * net->areas.count + area] += mean < -net->threshold;
            net->sums[subnetwork] = 0;
        }
}

static ncorr_status tabulate(ncorr_context *ctx, const network *net, size_t rows, ncorr_table **out)
{
    NCI_SCRATCH(scratch, ctx);
    const char **names = NULL;
    double *index = NULL;
    NCI_ALLOC(ctx, &scratch, names, 3 * rows);
    NCI_ALLOC(ctx, &scratch, index, rows);
    for (size_t row = 0; row < rows; row++) {
        const size_t subnetwork = row / net->areas.count;
        names[row] = net->modules.names[subnetwork / net->modules.count];
        names[rows + row] = net->modules.names[subnetwork % net->modules.count];
        names[2 * rows + row] = net->areas.names[row % net->areas.count];
        const int64_t total = net->in[row] + net->out[row];
        index[row] = total ? (double)(net->in[row] - net->out[row]) / (double)total : NAN;
    }
    NCI_AUTO ncorr_table *table = NULL;
    NCI_TRY(ncorr_table_create(ctx, rows, &table));
    NCI_TRY(ncorr_table_set_texts(ctx, table, "source_module", names, rows));
    NCI_TRY(ncorr_table_set_texts(ctx, table, "target_module", names + rows, rows));
    NCI_TRY(ncorr_table_set_texts(ctx, table, "area", names + 2 * rows, rows));
    NCI_TRY(ncorr_table_set_numbers(ctx, table, "in_out", index, rows));
    NCI_TRY(ncorr_table_set_integers(ctx, table, "in", net->in, rows));
    NCI_TRY(ncorr_table_set_integers(ctx, table, "out", net->out, rows));
    *out = nci_take(&table);
    return NCORR_OK;
}

static ncorr_status group_units(ncorr_context *ctx, nci_pool *pool,
                                const ncorr_in_out_options *options, network *net)
{
    const ncorr_graph *graph = net->graph;
    NCI_TRY(nci_graph_group(ctx, pool, graph, options->area_column, &net->areas));
    if (options->module_column != NULL)
        NCI_TRY(nci_graph_group(ctx, pool, graph, options->module_column, &net->modules));
    else
        NCI_TRY(nci_table_group(ctx, pool, graph->units, "", &net->modules));
    if (options->site_column != NULL) {
        nci_groups channels;
        NCI_TRY(nci_graph_group(ctx, pool, graph, options->site_column, &channels));
        net->channels = channels.of_row;
    }
    return list_sites(ctx, pool, net);
}

ncorr_status ncorr_graph_in_out(ncorr_context *ctx, const ncorr_graph *graph,
                                const ncorr_in_out_options *options, ncorr_table **out)
{
    NCI_ENTER_NEW(ctx, out);
    NCI_REQUIRE_GIVEN(ctx, graph);
    NCI_READ_OPTIONS(ctx, ncorr_in_out_options, settings, options);
    NCI_REQUIRE_GIVEN(ctx, settings.area_column);
    NCI_TRY(nci_check_range(ctx, "threshold", settings.threshold, 0, DBL_MAX));
    NCI_SCRATCH(scratch, ctx);
    network net = {.graph = graph, .threshold = settings.threshold};
    NCI_TRY(group_units(ctx, &scratch, &settings, &net));

    const size_t subnetworks = net.modules.count * net.modules.count;
    const size_t rows = nci_times(subnetworks, net.areas.count);
    NCI_TRY(nci_check_budget(ctx, 200 * (double)rows, "the table of in-out indices",
                             "use a module column with fewer distinct values"));
    NCI_ALLOC(ctx, &scratch, net.sums, subnetworks);
    NCI_ALLOC(ctx, &scratch, net.in, rows);
    NCI_ALLOC(ctx, &scratch, net.out, rows);
    for (size_t from = 0; from < net.site_count; from++)
        for (size_t to = 0; to < net.site_count; to++)
            count_site_pair(&net, from, to);
    return tabulate(ctx, &net, rows, out);
}

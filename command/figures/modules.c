#include "figures/modules.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

static const char *const module_names[COMMAND_MODULE_COUNT] = {"driver", "driven", "weak"};

const int *command_module_codes(const ncorr_graph *graph)
{
    const char *const *names = ncorr_table_texts(ncorr_graph_units(graph), "module");
    int *codes = command_allocate(ncorr_graph_unit_count(graph), sizeof *codes);
    for (size_t unit = 0; unit < ncorr_graph_unit_count(graph); unit++)
        while (codes[unit] < COMMAND_WEAK &&
               (!names || strcmp(names[unit], module_names[codes[unit]]) != 0))
            codes[unit]++;
    return codes;
}

static bool has(const ncorr_table *table, const char *column)
{
    return ncorr_table_column_type(table, column) != NCORR_COLUMN_ABSENT;
}

static void write_units(const command_run *run, ncorr_table *degrees, const double *rates)
{
    const size_t count = ncorr_table_row_count(degrees);
    double *unknown = command_allocate(count, sizeof *unknown);
    for (size_t unit = 0; unit < count; unit++)
        unknown[unit] = NAN;
    if (rates != NULL || !has(degrees, "rate_hz"))
        command_check(
            ncorr_table_set_numbers(run->ctx, degrees, "rate_hz", rates ? rates : unknown, count));
    if (!has(degrees, "area"))
        command_check(ncorr_table_set_texts(run->ctx, degrees, "area",
                                            command_allocate(count, sizeof(char *)), count));
    ncorr_table *table = NULL;
    command_check(
        ncorr_table_copy(run->ctx, degrees,
                         command_text("unit_id,area,rate_hz,module,divergence,convergence%s%s%s",
                                      has(degrees, "stability") ? ",stability" : "",
                                      has(degrees, "unit_name") ? ",unit_name" : "",
                                      has(degrees, "relay") ? ",confidence,relay" : ""),
                         &table));
    command_write_table("units.csv", table);
    command_plot_table("units", table);
    ncorr_table_free(table);
}

static void write_in_out(const command_run *run, const ncorr_graph *graph, double threshold,
                         bool by_site)
{
    const char *const columns[] = {"source_module", "target_module", "area", "in_out"};
    ncorr_table *table = NULL;
    if (by_site || has(ncorr_graph_units(graph), "area")) {
        ncorr_in_out_options options;
        ncorr_in_out_options_init(&options, sizeof options);
        options.threshold = threshold;
        options.site_column = by_site ? "channel" : NULL;
        command_check(ncorr_graph_in_out(run->ctx, graph, &options, &table));
    } else {
        printf("The units have no areas, so in_out.csv is empty; --units can give them.\n");
        command_check(ncorr_table_create(run->ctx, 0, &table));
        for (size_t k = 0; k < sizeof columns / sizeof *columns; k++)
            command_check(ncorr_table_set_texts(run->ctx, table, columns[k], NULL, 0));
    }
    command_write_table("in_out.csv", table);
    command_plot_table("in_out", table);
    const double *indices = ncorr_table_numbers(table, "in_out");
    size_t defined = 0;
    for (size_t row = 0; indices != NULL && row < ncorr_table_row_count(table); row++)
        defined += !isnan(indices[row]);
    command_plot_number("in_out_values", (double)defined);
    ncorr_table_free(table);
}

/* Each unit's place in the figure: by module, and then by depth or else by falling confidence. */
static size_t *places_of(const ncorr_graph *graph, const int *codes)
{
    const ncorr_table *units = ncorr_graph_units(graph);
    const size_t count = ncorr_graph_unit_count(graph), *by_depth = command_places_by_depth(units);
    const bool has_depth = command_depth_column(units) != NULL;
    const double *confidence = has_depth ? NULL : ncorr_table_numbers(units, "confidence");
    size_t *places = command_allocate(count, sizeof *places);
    for (size_t unit = 0; unit < count; unit++)
        for (size_t other = 0; other < count; other++) {
            const bool surer = confidence && confidence[other] > confidence[unit];
            const bool less_sure = confidence && confidence[other] < confidence[unit];
            places[unit] += codes[other] != codes[unit]
                                ? codes[other] < codes[unit]
                                : surer || (!less_sure && by_depth[other] < by_depth[unit]);
        }
    command_plot_text("order", has_depth ? "module and depth" : "module");
    return places;
}

/* Rows of a unit's place, its module and its confidence. */
static void plot_confidence(const ncorr_graph *graph, const int *codes, const size_t *places)
{
    const double *confidence = ncorr_table_numbers(ncorr_graph_units(graph), "confidence");
    const size_t count = ncorr_graph_unit_count(graph);
    if (confidence == NULL || isnan(*confidence))
        return;
    double(*rows)[3] = command_allocate(count, sizeof *rows);
    for (size_t unit = 0; unit < count; unit++) {
        rows[unit][0] = (double)places[unit];
        rows[unit][1] = codes[unit];
        rows[unit][2] = confidence[unit];
    }
    command_plot_matrix("confidence", &rows[0][0], count, 3);
    command_plot_number("has_confidence", 1);
}

static void plot_sorted_weights(const ncorr_graph *graph, const size_t *places)
{
    enum { PIXELS = 400 };
    const size_t count = ncorr_graph_unit_count(graph);
    double *millionths = command_allocate(count * count, sizeof *millionths);
    for (size_t k = 0; k < count * count; k++)
        millionths[k] = 1e6 * ncorr_graph_weights(graph)[k];
    command_plot_image("weights", millionths, places, count, PIXELS);
}

/* What stands in for the in-out index: rows of a unit's module, a spread within it, and a value. */
static void plot_profile(const ncorr_table *units, const int *codes)
{
    const char *const columns[] = {"depth", "y", "rate_hz", "unit_id"};
    const char *const labels[] = {"depth (µm)", "place along the probe (µm)", "rate (spikes/s)",
                                  "unit id"};
    const size_t count = ncorr_table_row_count(units);
    size_t choice = 0;
    while (choice < 3 && !command_varies(units, columns[choice]))
        choice++;
    double *rows = command_allocate(3 * count, sizeof *rows);
    for (size_t unit = 0; unit < count; unit++) {
        rows[3 * unit] = codes[unit];
        rows[3 * unit + 1] = fmod(0.618 * (double)unit, 1) - 0.5;
        rows[3 * unit + 2] = ncorr_table_numbers(units, columns[choice])[unit];
    }
    command_plot_matrix("profile", rows, count, 3);
    command_plot_text("profile_name", labels[choice]);
}

static void summarise(const ncorr_table *degrees, const int *codes)
{
    const double *divergence = ncorr_table_numbers(degrees, "divergence");
    const double *convergence = ncorr_table_numbers(degrees, "convergence");
    printf("module  units  divergence  convergence\n");
    for (int module = 0; module < COMMAND_MODULE_COUNT; module++) {
        double size = 0, defined = 0, diverging = 0, converging = 0;
        for (size_t unit = 0; unit < ncorr_table_row_count(degrees); unit++) {
            size += codes[unit] == module;
            if (codes[unit] == module && !isnan(divergence[unit])) {
                defined++;
                diverging += divergence[unit];
                converging += convergence[unit];
            }
        }
        printf("%-6s %6.0f %11.3f %12.3f\n", module_names[module], size,
               defined > 0 ? diverging / defined : NAN, defined > 0 ? converging / defined : NAN);
        command_result(command_text("%s_units", module_names[module]), size);
        command_plot_number(command_text("%s_count", module_names[module]), size);
    }
}

void command_report_modules(const command_run *run, const ncorr_graph *graph, const double *rates,
                            command_counting counting)
{
    const int *codes = command_module_codes(graph);
    ncorr_graph *in_sds = NULL;
    if (counting.z_scores != NULL)
        command_check(ncorr_graph_create(run->ctx, counting.z_scores, ncorr_graph_unit_count(graph),
                                         ncorr_graph_units(graph), &in_sds));
    const ncorr_graph *counted = in_sds ? in_sds : graph;
    ncorr_table *degrees = NULL;
    command_check(ncorr_graph_degrees(run->ctx, counted, counting.threshold, &degrees));
    write_units(run, degrees, rates);
    write_in_out(run, counted, counting.threshold, counting.by_site);
    summarise(degrees, codes);
    plot_profile(degrees, codes);
    ncorr_table_free(degrees);
    ncorr_graph_free(in_sds);
    if (run->plot) {
        const size_t *places = places_of(graph, codes);
        plot_sorted_weights(graph, places);
        plot_confidence(graph, codes, places);
    }
    command_plot_text("threshold",
                      command_text("%g%s", counting.threshold, counting.z_scores ? " SDs" : ""));
}

void command_report_flow(const ncorr_table *verdict)
{
    command_report_verdict(verdict);
    command_result_text("flow", *ncorr_table_texts(verdict, "flow"));
    command_result_text("named_by", *ncorr_table_texts(verdict, "named_by"));
    command_result("relay_units", *ncorr_table_numbers(verdict, "relay_units"));
}

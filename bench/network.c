/*
 * network RULE NEURONS SECONDS FOLDER: wires a sheet and runs its 15 stimuli. It then times further
 * steps, and saves what a peer needs to take the same ones.
 */
#include "support/driver.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum { STIMULI = 15, STEPS = 20, SOURCES_AT_ONCE = 1000 };

#define STEP 0.0005

static FILE *open_file(const char *folder, const char *name)
{
    char path[4096];
    (void)snprintf(path, sizeof path, "%s/%s", folder, name);
    FILE *file = fopen(path, "wb");
    if (file == NULL) {
        perror(path);
        exit(1);
    }
    return file;
}

static void put(FILE *file, const void *values, size_t size, size_t count)
{
    if (fwrite(values, size, count, file) != count)
        exit(1);
}

static void save(const char *folder, const char *name, const double *values, size_t count)
{
    FILE *file = open_file(folder, name);
    put(file, values, sizeof *values, count);
    (void)fclose(file);
}

static void save_synapses(ncorr_context *ctx, const ncorr_network *network, const char *folder)
{
    FILE *file = open_file(folder, "synapses.bin");
    const size_t neurons = ncorr_network_neuron_count(network);
    for (size_t first = 0; first < neurons; first += SOURCES_AT_ONCE) {
        const size_t count = neurons - first < SOURCES_AT_ONCE ? neurons - first : SOURCES_AT_ONCE;
        ncorr_table *table = NULL;
        bench_check(ctx, ncorr_network_synapses(ctx, network, first, count, &table));
        const int64_t *sources = ncorr_table_integers(table, "source");
        const int64_t *targets = ncorr_table_integers(table, "target");
        const double *weights = ncorr_table_numbers(table, "weight");
        for (size_t k = 0, rows = ncorr_table_row_count(table); k < rows; k++) {
            const struct {
                int32_t source, target;
                float weight;
            } row = {(int32_t)sources[k], (int32_t)targets[k], (float)weights[k]};
            put(file, &row, sizeof row, 1);
        }
        ncorr_table_free(table);
    }
    (void)fclose(file);
}

/* The best time of a step, with the call's checks and copies shared out among its steps. */
static ncorr_activity *time_steps(ncorr_context *ctx, const ncorr_network *network,
                                  const double *input, const double *initial, double step,
                                  const char *name)
{
    ncorr_dynamics_options options;
    ncorr_dynamics_options_init(&options, sizeof options);
    options.initial = initial;
    options.step = step;
    options.duration = STEPS * step;
    ncorr_activity *activity = NULL;
    double best = INFINITY;
    for (int repeat = 0; repeat < 2; repeat++) {
        ncorr_activity_free(activity);
        const double start = bench_now();
        bench_check(ctx, ncorr_network_run(ctx, network, input, STIMULI, &options, &activity));
        best = fmin(best, bench_now() - start);
    }
    bench_report(name, best / STEPS);
    return activity;
}

static void compare_steps(ncorr_context *ctx, const ncorr_network *network, const double *input,
                          const double *currents, const char *folder)
{
    const size_t count = ncorr_network_neuron_count(network) * STIMULI;
    save_synapses(ctx, network, folder);
    save(folder, "input.f8", input, count);
    save(folder, "before.f8", currents, count);
    ncorr_activity *later = time_steps(ctx, network, input, currents, STEP, "step");
    save(folder, "after.f8", ncorr_activity_currents(later), count);
    ncorr_activity_free(later);

    bench_check(ctx, ncorr_context_set_threads(ctx, 1));
    ncorr_activity_free(time_steps(ctx, network, input, currents, STEP, "step_one_thread"));
    double *ones = malloc(count * sizeof *ones);
    if (ones == NULL)
        exit(1);
    for (size_t k = 0; k < count; k++)
        ones[k] = 1;
    /* Steps this short silence no neuron. */
    ncorr_activity_free(time_steps(ctx, network, input, ones, 1e-7, "step_all_active"));
    free(ones);
}

int main(int argc, char **argv)
{
    if (argc != 5)
        return 2;
    ncorr_context *ctx = bench_context();
    ncorr_sheet_options sheet;
    ncorr_sheet_options_init(&sheet, sizeof sheet);
    sheet.rule = (int32_t)strtol(argv[1], NULL, 10);
    sheet.neuron_count = strtoull(argv[2], NULL, 10);
    ncorr_dynamics_options dynamics;
    ncorr_dynamics_options_init(&dynamics, sizeof dynamics);
    dynamics.duration = strtod(argv[3], NULL);

    ncorr_network *network = NULL;
    ncorr_array *input = NULL;
    ncorr_activity *activity = NULL;
    const double start = bench_now();
    bench_check(ctx, ncorr_network_sheet(ctx, &sheet, &network));
    const double wired = bench_now();
    bench_check(ctx, ncorr_network_plaid_input(ctx, network, NULL, &input));
    const double *values = ncorr_array_values(input);
    bench_check(ctx, ncorr_network_run(ctx, network, values, STIMULI, &dynamics, &activity));
    bench_report("wiring", wired - start);
    bench_report("running", bench_now() - wired);
    bench_report("steps", dynamics.duration / ncorr_activity_step(activity));
    bench_report("synapses", (double)ncorr_network_synapse_count(network));
    bench_report_peak_memory();
    compare_steps(ctx, network, values, ncorr_activity_currents(activity), argv[4]);
    ncorr_activity_free(activity);
    ncorr_array_free(input);
    ncorr_network_free(network);
    ncorr_context_free(ctx);
    return 0;
}

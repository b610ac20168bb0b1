/* Does a wiring rule make responses to plaids unlike those to gratings? (Muir et al. 2017) */
#include "common/command.h"

#include <math.h>
#include <stdio.h>

enum { GRATINGS = 5, STIMULI = 15, TRIALS = 12, PLOTTED_PAIRS = 20000 };

static const char *const rules[] = {"random", "like-to-like", "feature-binding",
                                    "feature-binding-text"};

/* 1 for the `share` of the excitatory neurons whose best response is highest. */
static const int64_t *choose_neurons(const command_run *run, const ncorr_network *network,
                                     const double *rates, double share)
{
    const size_t count = ncorr_network_neuron_count(network);
    const int64_t *inhibitory = ncorr_table_integers(ncorr_network_neurons(network), "inhibitory");
    double *best = command_allocate(count, sizeof *best), least = 0;
    for (size_t k = 0; k < count * STIMULI; k++)
        best[k / STIMULI] = inhibitory[k / STIMULI] ? NAN : fmax(best[k / STIMULI], rates[k]);
    command_check(ncorr_stats_quantiles(run->ctx, best, count, &(double){1 - share}, 1, &least, 1));
    int64_t *chosen = command_allocate(count, sizeof *chosen);
    for (size_t k = 0; k < count; k++)
        chosen[k] = best[k] >= least;
    return chosen;
}

/* Single trials of the excitatory neurons, as an experiment would see them. */
static ncorr_plaid *measure(const command_run *run, const ncorr_network *network,
                            const ncorr_activity *activity, double variability, double responsive)
{
    const size_t count = ncorr_network_neuron_count(network);
    ncorr_plaid_options options;
    ncorr_plaid_options_init(&options, sizeof options);
    options.included = choose_neurons(run, network, ncorr_activity_rates(activity), responsive);

    ncorr_array *trials = NULL;
    ncorr_plaid *plaid = NULL;
    command_check(ncorr_variability_add(run->ctx, ncorr_activity_rates(activity), count, STIMULI,
                                        TRIALS, variability, run->seed, &trials));
    command_check(
        ncorr_plaid_compute(run->ctx, ncorr_array_values(trials), count, TRIALS, &options, &plaid));
    ncorr_array_free(trials);
    return plaid;
}

static void write_summary(const command_run *run, const ncorr_plaid *plaid,
                          const ncorr_sheet_options *sheet, const ncorr_dynamics_options *dynamics,
                          double variability, double imbalance, double responsive)
{
    const struct {
        const char *name;
        double value;
    } columns[] = {{"r_squared", ncorr_plaid_r_squared(plaid)},
                   {"facilitating", ncorr_plaid_class_share(plaid, NCORR_PLAID_FACILITATING)},
                   {"suppressing", ncorr_plaid_class_share(plaid, NCORR_PLAID_SUPPRESSING)},
                   {"pairs", (double)ncorr_plaid_pair_count(plaid)},
                   {"neurons", (double)sheet->neuron_count},
                   {"duration", dynamics->duration},
                   {"noise", dynamics->noise},
                   {"variability", variability},
                   {"imbalance", imbalance},
                   {"responsive", responsive}};
    ncorr_table *summary = NULL;
    command_check(ncorr_table_create(run->ctx, 1, &summary));
    command_check(ncorr_table_set_texts(run->ctx, summary, "rule", &rules[sheet->rule], 1));
    command_plot_text("rule", rules[sheet->rule]);
    for (size_t k = 0; k < sizeof columns / sizeof *columns; k++) {
        command_check(
            ncorr_table_set_numbers(run->ctx, summary, columns[k].name, &columns[k].value, 1));
        command_plot_number(columns[k].name, columns[k].value);
    }
    command_write_table("summary.csv", summary);
    ncorr_table_free(summary);
}

static void draw(const command_run *run, const ncorr_plaid *plaid)
{
    ncorr_table *pairs = NULL;
    command_check(ncorr_plaid_pairs(run->ctx, plaid, PLOTTED_PAIRS, &pairs));
    command_plot_table("similarity", pairs);
    command_plot_table("units", ncorr_plaid_units(plaid));
    command_plot(1200, 580);
    ncorr_table_free(pairs);
}

int main(int argc, char **argv)
{
    ncorr_sheet_options sheet;
    ncorr_dynamics_options dynamics;
    ncorr_sheet_options_init(&sheet, sizeof sheet);
    ncorr_dynamics_options_init(&dynamics, sizeof dynamics);
    const uint64_t full_size = sheet.neuron_count;
    sheet.neuron_count = 4000;
    double variability = 0, responsive = 1;
    const command_flag flags[] = {
        {"--rule", "random|like-to-like|feature-binding|feature-binding-text",
         "the wiring; the last has the parameters of the paper's text", .choice = &sheet.rule},
        {"--neurons", "N", "the paper has 80000", .count = &sheet.neuron_count},
        {"--duration", "S", "of each stimulus; the response is its second half",
         .number = &dynamics.duration},
        {"--noise", "SD", "of each current, where the mean input is 1", .number = &dynamics.noise},
        {"--variability", "SD", "of 12 trials, as a share of each neuron's best response",
         .number = &variability},
        {"--responsive", "SHARE", "analyse only this share of the neurons, the most responsive",
         .number = &responsive},
        {0}};
    const command_program program = {
        .name = "plaid_network",
        .writes = "summary.csv",
        .summary = "Simulates layer 2/3 under gratings and plaids, and compares the responses.",
        .flags = flags,
        .input = COMMAND_NO_INPUT};
    const command_run run = command_start(&program, argc, argv);
    if (variability < 0)
        command_fail("--variability is %g; it cannot be negative", variability);
    if (responsive <= 0 || responsive > 1)
        command_fail("--responsive is %g; it must be above 0 and at most 1", responsive);
    sheet.seed = dynamics.seed = run.seed;

    ncorr_network *network = NULL;
    ncorr_array *input = NULL;
    ncorr_activity *activity = NULL;
    command_check(ncorr_network_sheet(run.ctx, &sheet, &network));
    command_check(ncorr_network_plaid_input(run.ctx, network, NULL, &input));
    command_check(ncorr_network_run(run.ctx, network, ncorr_array_values(input), STIMULI, &dynamics,
                                    &activity));
    ncorr_plaid *plaid = measure(&run, network, activity, variability, responsive);

    const double imbalance = ncorr_activity_imbalance(activity);
    write_summary(&run, plaid, &sheet, &dynamics, variability, imbalance, responsive);
    command_write_table("neurons.csv", ncorr_network_neurons(network));
    command_write_array("responses.npy", ncorr_activity_rates(activity),
                        (size_t[]){sheet.neuron_count, STIMULI}, 2);
    if (run.plot)
        draw(&run, plaid);
    printf("%zu neurons with %s wiring saw %d gratings and %d plaids (noise %g, variability %g).\n",
           ncorr_network_neuron_count(network), rules[sheet.rule], GRATINGS, STIMULI - GRATINGS,
           dynamics.noise, variability);
    printf("Over %zu tuned pairs, grating similarity explains plaid similarity with R^2 = %.2f.\n",
           ncorr_plaid_pair_count(plaid), ncorr_plaid_r_squared(plaid));
    printf("Plaids facilitate %.0f%% of tuned neurons and suppress %.0f%%.\n",
           100 * ncorr_plaid_class_share(plaid, NCORR_PLAID_FACILITATING),
           100 * ncorr_plaid_class_share(plaid, NCORR_PLAID_SUPPRESSING));
    if (dynamics.noise == 0 && imbalance > 1e-3)
        printf("Activity had not come to rest, so these values depend on --duration.\n");
    if (sheet.neuron_count < full_size)
        printf("They depend on size too; the paper's model is --neurons %d.\n", (int)full_size);

    ncorr_plaid_free(plaid);
    ncorr_activity_free(activity);
    ncorr_array_free(input);
    ncorr_network_free(network);
    return command_finish();
}

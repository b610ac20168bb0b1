/* Checks a simulation's options, and describes its units, trials and links in tables. */
#include "core/arguments.h"
#include "model/simulation.h"
#include "model/trains.h"
#include "spikes/spikes.h"

#include <stdio.h>

void ncorr_simulation_options_init(ncorr_simulation_options *options, size_t size)
{
    const ncorr_simulation_options defaults = {.unit_count = 150,
                                               .area_count = 6,
                                               .condition_count = 8,
                                               .trials_per_condition = 25,
                                               .trial_duration = 2,
                                               .trial_gap = 0.5,
                                               .sample_rate = 30000,
                                               .baseline_rate = 5,
                                               .rate_spread = 0.35,
                                               .refractory_period = 0.0015,
                                               .response_gain = 1,
                                               .latency = 0.04,
                                               .latency_step = 0.008,
                                               .tuning = 1.2,
                                               .temporal_frequency = 2,
                                               .fluctuation = 0.5,
                                               .fluctuation_time = 0.3,
                                               .driver_share = 0.3,
                                               .driven_share = 0.35,
                                               .module_strength = 0.37,
                                               .volley_rate = 20,
                                               .volley_spread = 0.002,
                                               .module_delay = 0.006,
                                               .connection_chance = 0.05,
                                               .sharp_synchrony_chance = 0.04,
                                               .broad_synchrony_chance = 0.04,
                                               .transmission = 0.07};
    nci_options_init(options, size, &defaults, sizeof defaults);
}

static ncorr_status check_options(ncorr_context *ctx, const ncorr_simulation_options *options)
{
    NCI_CHECK_OPTION(ctx, options, unit_count, 1, 1e5);
    NCI_CHECK_OPTION(ctx, options, area_count, 1, 99);
    NCI_CHECK_OPTION(ctx, options, condition_count, 1, 1e6);
    NCI_CHECK_OPTION(ctx, options, trials_per_condition, 1, 1e6);
    NCI_CHECK_OPTION(ctx, options, trial_duration, 1e-3, 1e6);
    NCI_CHECK_OPTION(ctx, options, trial_gap, 0, 1e6);
    NCI_CHECK_OPTION(ctx, options, sample_rate, 1e3, 1e9);
    NCI_CHECK_OPTION(ctx, options, baseline_rate, 0, 1e3);
    NCI_CHECK_OPTION(ctx, options, rate_spread, 0, 2);
    NCI_CHECK_OPTION(ctx, options, refractory_period, 0, 1);
    NCI_CHECK_OPTION(ctx, options, response_gain, 0, 1e3);
    NCI_CHECK_OPTION(ctx, options, latency, 0, 10);
    NCI_CHECK_OPTION(ctx, options, latency_step, 0, 10);
    NCI_CHECK_OPTION(ctx, options, tuning, 0, 50);
    NCI_CHECK_OPTION(ctx, options, temporal_frequency, 0, 1e3);
    NCI_CHECK_OPTION(ctx, options, fluctuation, 0, 2);
    NCI_CHECK_OPTION(ctx, options, fluctuation_time, NCI_FLUCTUATION_STEP, 1e6);
    NCI_CHECK_OPTION(ctx, options, driver_share, 0, 1);
    NCI_CHECK_OPTION(ctx, options, driven_share, 0, 1 + 1e-12 - options->driver_share);
    NCI_CHECK_OPTION(ctx, options, module_strength, 0, NCI_MAX_VOLLEY_SHARE);
    NCI_CHECK_OPTION(ctx, options, volley_rate, 1e-3, 1e4);
    NCI_CHECK_OPTION(ctx, options, volley_spread, 0, 1);
    NCI_CHECK_OPTION(ctx, options, module_delay, 0, 1);
    NCI_CHECK_OPTION(ctx, options, connection_chance, 0, 1);
    const double left = 1 + 1e-12 - options->connection_chance;
    NCI_CHECK_OPTION(ctx, options, sharp_synchrony_chance, 0, left);
    NCI_CHECK_OPTION(ctx, options, broad_synchrony_chance, 0,
                     left - options->sharp_synchrony_chance);
    NCI_CHECK_OPTION(ctx, options, transmission, 0, 0.1);

    const double trials = (double)options->condition_count * (double)options->trials_per_condition;
    const double duration = trials * (options->trial_duration + options->trial_gap);
    NCI_TRY(nci_check_range(ctx, "the duration of all trials in seconds", duration, 0, 1e7));
    NCI_TRY(nci_check_budget(
        ctx, 128 * trials + 8 * duration * (options->volley_rate + 1 / NCI_FLUCTUATION_STEP),
        "the simulation's trials and shared signals", "simulate less time"));
    return nci_trains_check_budget(ctx, (double)options->unit_count * duration *
                                            options->baseline_rate * (1 + options->response_gain));
}

static ncorr_status describe_anatomy(ncorr_context *ctx, const nci_simulation *simulation,
                                     ncorr_table *table)
{
    static const char *const layers[] = {"2/3", "2/3", "4", "5", "5", "6"};
    enum { LAYERS = NCI_COUNT(layers), CHANNELS = 40, CHANNEL_PITCH = 20 };
    const size_t count = simulation->options.unit_count;
    NCI_SCRATCH(scratch, ctx);
    int64_t *integers = NULL;
    double *depths = NULL;
    const char **texts = NULL;
    NCI_ALLOC(ctx, &scratch, integers, count);
    NCI_ALLOC(ctx, &scratch, depths, count);
    NCI_ALLOC(ctx, &scratch, texts, count);
    for (size_t unit = 0; unit < count; unit++)
        integers[unit] = (int64_t)unit;
    NCI_TRY(ncorr_table_set_integers(ctx, table, "unit_id", integers, count));

    /* Padded, so that the names sort in the order of the hierarchy. */
    char areas[99][16];
    for (int area = 0; area < (int)NCI_COUNT(areas); area++)
        (void)snprintf(areas[area], sizeof areas[area], "A%0*d",
                       simulation->options.area_count > 9 ? 2 : 1, area + 1);
    for (size_t unit = 0; unit < count; unit++) {
        texts[unit] = areas[simulation->units[unit].area];
        integers[unit] = (int64_t)(simulation->units[unit].position * CHANNELS);
        depths[unit] = 100 + CHANNEL_PITCH * (double)integers[unit];
    }
    NCI_TRY(ncorr_table_set_texts(ctx, table, "area", texts, count));
    NCI_TRY(ncorr_table_set_integers(ctx, table, "channel", integers, count));
    NCI_TRY(ncorr_table_set_numbers(ctx, table, "depth", depths, count));
    for (size_t unit = 0; unit < count; unit++)
        texts[unit] = layers[integers[unit] * LAYERS / CHANNELS];
    NCI_TRY(ncorr_table_set_texts(ctx, table, "layer", texts, count));
    for (size_t unit = 0; unit < count; unit++)
        texts[unit] = "good";
    return ncorr_table_set_texts(ctx, table, "quality", texts, count);
}

static ncorr_status annotate(ncorr_context *ctx, const nci_simulation *simulation,
                             ncorr_spikes *spikes)
{
    static const char *const roles[] = {"weak", "driver", "driven"};
    static const char *const names[] = {"planted_latency", "planted_direction",
                                        "planted_modulation", "planted_gain"};
    const size_t count = simulation->options.unit_count;
    NCI_SCRATCH(scratch, ctx);
    NCI_AUTO ncorr_table *table = NULL;
    const char **modules = NULL;
    double *columns = NULL;
    NCI_ALLOC(ctx, &scratch, modules, count);
    NCI_ALLOC(ctx, &scratch, columns, NCI_COUNT(names) * count);
    for (size_t unit = 0; unit < count; unit++) {
        const nci_planted_unit *planted = &simulation->units[unit];
        modules[unit] = roles[planted->role];
        columns[unit] = planted->latency;
        columns[count + unit] = planted->direction * 180 / M_PI;
        columns[2 * count + unit] = planted->modulation;
        columns[3 * count + unit] = planted->gain;
    }
    NCI_TRY(ncorr_table_create(ctx, count, &table));
    NCI_TRY(describe_anatomy(ctx, simulation, table));
    NCI_TRY(ncorr_table_set_texts(ctx, table, "planted_module", modules, count));
    for (size_t k = 0; k < NCI_COUNT(names); k++)
        NCI_TRY(ncorr_table_set_numbers(ctx, table, names[k], columns + k * count, count));
    return nci_spikes_annotate_in_place(ctx, spikes, table);
}

static ncorr_status make_trials(ncorr_context *ctx, const nci_simulation *simulation,
                                ncorr_trials **out)
{
    static const char *const names[] = {"start_time", "stop_time", "condition"};
    const ncorr_simulation_options *options = &simulation->options;
    const size_t count = simulation->trial_count;
    NCI_SCRATCH(scratch, ctx);
    NCI_AUTO ncorr_table *table = NULL;
    double *columns = NULL;
    NCI_ALLOC(ctx, &scratch, columns, NCI_COUNT(names) * count);
    for (size_t trial = 0; trial < count; trial++) {
        columns[trial] = options->trial_gap + (double)trial * simulation->period;
        columns[count + trial] = columns[trial] + options->trial_duration;
        columns[2 * count + trial] =
            360 * (double)simulation->conditions[trial] / (double)options->condition_count;
    }
    NCI_TRY(ncorr_table_create(ctx, count, &table));
    for (size_t k = 0; k < NCI_COUNT(names); k++)
        NCI_TRY(ncorr_table_set_numbers(ctx, table, names[k], columns + k * count, count));
    return ncorr_trials_from_table(ctx, table, NULL, out);
}

static ncorr_status list_links(ncorr_context *ctx, const nci_simulation *simulation,
                               ncorr_table *table)
{
    static const char *const names[] = {"lag", "spread", "transmission"};
    const size_t count = simulation->link_count;
    NCI_SCRATCH(scratch, ctx);
    int64_t *ends = NULL;
    const char **kinds = NULL;
    double *columns = NULL;
    NCI_ALLOC(ctx, &scratch, ends, 2 * count);
    NCI_ALLOC(ctx, &scratch, kinds, count);
    NCI_ALLOC(ctx, &scratch, columns, NCI_COUNT(names) * count);
    for (size_t k = 0; k < count; k++) {
        const nci_link *link = &simulation->links[k];
        ends[k] = (int64_t)link->source;
        ends[count + k] = (int64_t)link->target;
        kinds[k] = link->kind;
        columns[k] = link->lag;
        columns[count + k] = link->spread;
        columns[2 * count + k] = link->transmission;
    }
    NCI_TRY(ncorr_table_set_integers(ctx, table, "source", ends, count));
    NCI_TRY(ncorr_table_set_integers(ctx, table, "target", ends + count, count));
    NCI_TRY(ncorr_table_set_texts(ctx, table, "kind", kinds, count));
    for (size_t k = 0; k < NCI_COUNT(names); k++)
        NCI_TRY(ncorr_table_set_numbers(ctx, table, names[k], columns + k * count, count));
    return NCORR_OK;
}

ncorr_status ncorr_spikes_simulate(ncorr_context *ctx, const ncorr_simulation_options *options,
                                   ncorr_spikes **spikes, ncorr_trials **trials,
                                   ncorr_table **links)
{
    if (trials != NULL)
        *trials = NULL;
    if (links != NULL)
        *links = NULL;
    NCI_ENTER_NEW(ctx, spikes);
    NCI_READ_OPTIONS(ctx, ncorr_simulation_options, settings, options);
    NCI_TRY(check_options(ctx, &settings));

    NCI_SCRATCH(scratch, ctx);
    NCI_AUTO ncorr_spikes *new_spikes = NULL;
    NCI_AUTO ncorr_trials *new_trials = NULL;
    NCI_AUTO ncorr_table *new_links = NULL;
    nci_simulation simulation = {.options = settings};
    NCI_TRY(nci_simulation_plan(ctx, &scratch, &simulation));
    NCI_TRY(nci_simulation_fire(ctx, &simulation, &new_spikes));
    NCI_TRY(annotate(ctx, &simulation, new_spikes));
    NCI_TRY(make_trials(ctx, &simulation, &new_trials));
    NCI_TRY(ncorr_table_create(ctx, simulation.link_count, &new_links));
    NCI_TRY(list_links(ctx, &simulation, new_links));
    *spikes = nci_take(&new_spikes);
    if (trials != NULL)
        *trials = nci_take(&new_trials);
    if (links != NULL)
        *links = nci_take(&new_links);
    return NCORR_OK;
}

/* Draws what a simulated recording's spikes depend on. */
#include "core/sort.h"
#include "model/simulation.h"
#include "numeric/draw.h"

#include <math.h>

enum { NEIGHBOURS = 10 };

static void draw_units(nci_simulation *simulation)
{
    const ncorr_simulation_options *options = &simulation->options;
    for (size_t unit = 0; unit < options->unit_count; unit++) {
        nci_random random = nci_random_substream(options->seed, NCI_USE_UNITS, unit);
        nci_planted_unit *planted = &simulation->units[unit];
        const size_t place = unit * options->area_count;
        planted->area = place / options->unit_count;
        planted->position = (double)(place % options->unit_count) / (double)options->unit_count;
        planted->rate = nci_draw_log_normal(&random, options->baseline_rate, options->rate_spread);
        planted->latency = (options->latency + (double)planted->area * options->latency_step) *
                           nci_draw_between(&random, 0.92, 1.08);
        planted->direction = nci_draw_between(&random, 0, 2 * M_PI);
        planted->direction_bias = nci_draw_between(&random, 0.1, 0.5);
        /* Cells that follow the grating's phase grow rarer along the hierarchy. */
        planted->modulation = pow(nci_random_uniform(&random), 1 + 0.5 * (double)planted->area);
        if (options->temporal_frequency == 0)
            planted->modulation = 0;
        planted->phase = nci_draw_between(&random, 0, 2 * M_PI);
        planted->gain = nci_random_uniform(&random);
    }
}

/* The modules' sizes are exact. Among their members, a noisy rank in the hierarchy decides. */
static ncorr_status assign_roles(ncorr_context *ctx, nci_simulation *simulation)
{
    const ncorr_simulation_options *options = &simulation->options;
    const size_t count = options->unit_count;
    const size_t members =
        (size_t)llround((double)count * fmin(options->driver_share + options->driven_share, 1));
    const size_t drivers = (size_t)llround((double)count * options->driver_share);
    NCI_SCRATCH(scratch, ctx);
    size_t *shuffled = NULL, *order = NULL;
    double *ranks = NULL;
    NCI_ALLOC(ctx, &scratch, shuffled, count);
    NCI_ALLOC(ctx, &scratch, order, 2 * members);
    NCI_ALLOC(ctx, &scratch, ranks, members);
    nci_random random = nci_random_substream(options->seed, NCI_USE_MODULES, 0);
    for (size_t unit = 0; unit < count; unit++)
        shuffled[unit] = unit;
    nci_random_shuffle(&random, shuffled, count);
    for (size_t k = 0; k < members; k++)
        ranks[k] = (double)simulation->units[shuffled[k]].area / (double)options->area_count +
                   0.35 * nci_random_normal(&random);
    nci_order_doubles(ranks, members, order, order + members);
    for (size_t k = 0; k < members; k++) {
        nci_planted_unit *member = &simulation->units[shuffled[order[k]]];
        member->role = k < drivers ? NCI_ROLE_DRIVER : NCI_ROLE_DRIVEN;
        /* A weight grows with the root of each rate; this gives quiet members as much. */
        const double boost = member->rate > 0 ? sqrt(options->baseline_rate / member->rate) : 1;
        member->volley_share = fmin(options->module_strength * boost, NCI_MAX_VOLLEY_SHARE);
    }
    return NCORR_OK;
}

static bool draw_link(const ncorr_simulation_options *options, size_t first, size_t second,
                      nci_link *link)
{
    nci_random random =
        nci_random_substream(options->seed, NCI_USE_LINKS, first * NEIGHBOURS + second - first);
    const bool forward = nci_draw_bernoulli(&random, 0.5);
    *link = (nci_link){.source = forward ? first : second,
                       .target = forward ? second : first,
                       .transmission = options->transmission * nci_draw_between(&random, 0.7, 1.3)};
    const double pick = nci_random_uniform(&random);
    if (pick < options->connection_chance) {
        link->kind = "connection";
        link->lag = nci_draw_between(&random, 0.001, 0.004);
        link->spread = 0.0003;
    } else if (pick < options->connection_chance + options->sharp_synchrony_chance) {
        link->kind = "sharp_synchrony";
        link->spread = 0.0005;
    } else if (1 - pick <= options->broad_synchrony_chance) {
        link->kind = "broad_synchrony";
        link->spread = 0.0025;
        link->transmission *= 3;
    }
    return link->kind != NULL && link->transmission > 0;
}

static void draw_links(nci_simulation *simulation)
{
    const size_t count = simulation->options.unit_count;
    for (size_t first = 0; first < count; first++)
        for (size_t second = first + 1; second < NCI_MIN(first + 1 + NEIGHBOURS, count); second++)
            if (simulation->units[first].area == simulation->units[second].area)
                simulation->link_count += draw_link(&simulation->options, first, second,
                                                    &simulation->links[simulation->link_count]);
}

/* Each block of trials shows every condition once. */
static void order_trials(nci_simulation *simulation)
{
    const size_t block = simulation->options.condition_count;
    nci_random random = nci_random_substream(simulation->options.seed, NCI_USE_TRIAL_ORDER, 0);
    for (size_t trial = 0; trial < simulation->trial_count; trial++)
        simulation->conditions[trial] = trial % block;
    for (size_t trial = 0; trial < simulation->trial_count; trial += block)
        nci_random_shuffle(&random, simulation->conditions + trial, block);
}

/* The exponential of an Ornstein-Uhlenbeck process. */
static ncorr_status draw_fluctuation(ncorr_context *ctx, nci_pool *pool, nci_simulation *simulation)
{
    const ncorr_simulation_options *options = &simulation->options;
    const size_t count = (size_t)(simulation->duration / NCI_FLUCTUATION_STEP) + 3;
    NCI_ALLOC(ctx, pool, simulation->fluctuation, count);
    nci_random random = nci_random_substream(options->seed, NCI_USE_FLUCTUATION, 0);
    const double kept = exp(-NCI_FLUCTUATION_STEP / options->fluctuation_time);
    double state = nci_random_normal(&random);
    for (size_t k = 0; k < count; k++) {
        simulation->fluctuation[k] = exp(options->fluctuation * (state - options->fluctuation / 2));
        state = kept * state + sqrt(1 - kept * kept) * nci_random_normal(&random);
    }
    return NCORR_OK;
}

/* A Poisson process: given their number, its times are normalised sums of exponential gaps. */
static ncorr_status draw_volleys(ncorr_context *ctx, nci_pool *pool, nci_simulation *simulation)
{
    nci_random random = nci_random_substream(simulation->options.seed, NCI_USE_VOLLEYS, 0);
    const size_t count =
        nci_draw_poisson(&random, simulation->options.volley_rate * simulation->duration);
    NCI_ALLOC(ctx, pool, simulation->volleys, count);
    double sum = nci_random_exponential(&random);
    for (size_t k = 0; k < count; k++) {
        simulation->volleys[k] = sum;
        sum += nci_random_exponential(&random);
    }
    for (size_t k = 0; k < count; k++)
        simulation->volleys[k] *= simulation->duration / sum;
    simulation->volley_count = count;
    return NCORR_OK;
}

ncorr_status nci_simulation_plan(ncorr_context *ctx, nci_pool *pool, nci_simulation *simulation)
{
    const ncorr_simulation_options *options = &simulation->options;
    simulation->trial_count = options->condition_count * options->trials_per_condition;
    simulation->period = options->trial_duration + options->trial_gap;
    simulation->duration =
        options->trial_gap + (double)simulation->trial_count * simulation->period;
    NCI_ALLOC(ctx, pool, simulation->units, options->unit_count);
    NCI_ALLOC(ctx, pool, simulation->links, options->unit_count * NEIGHBOURS);
    NCI_ALLOC(ctx, pool, simulation->conditions, simulation->trial_count);
    draw_units(simulation);
    draw_links(simulation);
    order_trials(simulation);
    NCI_TRY(assign_roles(ctx, simulation));
    NCI_TRY(draw_fluctuation(ctx, pool, simulation));
    return draw_volleys(ctx, pool, simulation);
}

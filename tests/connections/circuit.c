#include "circuit.h"

#include "numeric/draw.h"

#define DELAY_SD 0.0003
#define INHIBITION 0.004

static void add_burst(const circuit *plan, nci_random *random, train *to, double time)
{
    add_spike(to, time);
    while (nci_draw_bernoulli(random, plan->burst)) {
        time += nci_draw_between(random, 0.003, 0.005);
        add_spike(to, time);
    }
}

/* The phase wanders, so that the correlograms' waves fade over a few cycles. */
static bool is_in_rhythm(const circuit *plan, nci_random *random, double time, double own_phase)
{
    const double wander =
        2 * sin(0.31 * plan->rhythm * time) + 2 * sin(0.173 * plan->rhythm * time);
    return nci_draw_bernoulli(random,
                              0.5 + 0.4 * cos(2 * M_PI * plan->rhythm * time + wander + own_phase));
}

static void add_background(const circuit *plan, size_t unit, nci_random *random, train *own)
{
    const train *real = &plan->background->units[unit];
    const double length = plan->background->duration, offset = nci_draw_between(random, 0, length);
    for (size_t k = 0; k < real->count; k++)
        if (fmod(real->times[k] + offset, length) < plan->seconds)
            add_spike(own, fmod(real->times[k] + offset, length));
}

static train own_spikes(const circuit *plan, size_t unit, nci_random *random)
{
    train own = {0};
    const double phase = plan->rhythm > 0 ? nci_draw_between(random, 0, 2 * M_PI) : 0;
    const double delay =
        plan->common_delay > 0 ? nci_draw_between(random, 0, plan->common_delay) : 0;
    if (plan->background != NULL)
        add_background(plan, unit, random, &own);
    const double events = plan->rate * plan->seconds * (plan->rhythm > 0 ? 2 : 1);
    for (uint64_t k = nci_draw_poisson(random, events); k > 0; k--) {
        const double time = nci_draw_between(random, 0, plan->seconds);
        if (plan->rhythm == 0 || is_in_rhythm(plan, random, time, phase))
            add_burst(plan, random, &own, time);
    }
    nci_random shared = nci_random_stream(plan->seed, 1);
    for (size_t k = 0; k < (size_t)(4 * plan->common_rate * plan->seconds); k++) {
        const double time = nci_draw_between(&shared, 0, plan->seconds);
        if (nci_draw_bernoulli(random, 0.25))
            add_burst(plan, random, &own,
                      time + delay + plan->common_sd * nci_random_normal(random));
    }
    sort_train(&own);
    return own;
}

/* Returns the spikes that the target gained, per spike of the source. */
static double transmit(trains *all, const train *source, train *target, double chance, double delay)
{
    const size_t before = target->count;
    nci_random *random = &all->random;
    const double onset = fmax(delay - INHIBITION / 2, 0.0008);
    for (size_t k = 0; chance > 0 && k < source->count; k++)
        if (nci_draw_bernoulli(random, chance))
            add_spike(target, source->times[k] + delay + DELAY_SD * nci_random_normal(random));
    if (chance < 0)
        silence(all, source, target, -chance, onset, onset + INHIBITION);
    sort_train(target);
    return ((double)target->count - (double)before) / (double)source->count;
}

simulated simulate_circuit(circuit plan)
{
    const size_t units = 2 * plan.pairs;
    trains all = poisson_trains(plan.seed, units, 0, plan.seconds);
    all.random = nci_random_stream(plan.seed, 0);
    simulated made = {.strengths = NEW(double, units *units), .chances = NEW(double, units *units)};
    for (size_t a = 0, b = 1; a < units; a += 2, b += 2) {
        const double delay = 0.001 + 0.005 * (double)a / fmax((double)units - 2, 1);
        train *first = &all.units[a], *second = &all.units[b];
        *first = own_spikes(&plan, a, &all.random);
        *second = own_spikes(&plan, b, &all.random);
        const double forward = made.chances[a * units + b] =
            plan.forward *
            (plan.scatter > 0 ? exp(plan.scatter * nci_random_normal(&all.random)) : 1);
        made.chances[b * units + a] = plan.backward;
        made.strengths[a * units + b] = transmit(&all, first, second, forward, delay);
        const double transmitting = (double)first->count;
        made.strengths[b * units + a] = transmit(&all, second, first, plan.backward, 0.007 - delay);
        /* Spikes that come back are not passed on again. */
        const double share = fmin(transmitting / (double)first->count, 1);
        made.strengths[a * units + b] *= share;
        made.chances[a * units + b] *= share;
        if (plan.dead_time > 0)
            silence(&all, first, second, 1, -plan.dead_time, plan.dead_time);
    }
    made.spikes = sampled(&all);
    return made;
}

recovery score_edges(const simulated *made, const ncorr_table *edges)
{
    const size_t units = ncorr_spikes_unit_count(made->spikes);
    const double *low = ncorr_table_numbers(edges, "strength_low");
    const double *high = ncorr_table_numbers(edges, "strength_high");
    recovery result = {0};
    for (size_t pair = 0; pair < units * units; pair++)
        result.planted += made->chances[pair] != 0;
    for (size_t k = 0; k < ncorr_table_row_count(edges); k++) {
        const size_t pair = (size_t)ncorr_table_integers(edges, "source")[k] * units +
                            (size_t)ncorr_table_integers(edges, "target")[k];
        const double planted = made->strengths[pair];
        if (planted * ncorr_table_numbers(edges, "sign")[k] <= 0) {
            result.false_edges++;
            continue;
        }
        const double ratio = ncorr_table_numbers(edges, "strength")[k] / planted;
        result.ratio += (ratio - result.ratio) / ++result.found;
        result.worst_error = fmax(result.worst_error, fabs(ratio - 1));
        const double truth = planted > 0 ? made->chances[pair] : planted;
        result.covered += low != NULL && low[k] <= truth && truth <= high[k];
    }
    return result;
}

recovery recover_circuit(circuit plan, const ncorr_synapse_options *options)
{
    const simulated made = simulate_circuit(plan);
    ncorr_connections *connections = NULL;
    assert_ok(ncorr_connections_by_synapse(context, made.spikes, NULL, options, &connections));
    return score_edges(&made, ncorr_connections_edges(keep(connections)));
}

#include "circuit.h"

#include "numeric/draw.h"

#define SAMPLE_RATE 30000.0
#define DELAY_SD 0.0003
#define INHIBITION 0.004

typedef struct train {
    double *times;
    size_t count;
    size_t capacity;
} train;

static void add(train *to, double time)
{
    assert_true(to->count < to->capacity);
    to->times[to->count++] = time;
}

static int by_time(const void *a, const void *b)
{
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

static void add_burst(const circuit *plan, nci_random *random, train *to, double time)
{
    add(to, time);
    while (nci_draw_bernoulli(random, plan->burst)) {
        time += nci_draw_between(random, 0.003, 0.005);
        add(to, time);
    }
}

static train own_spikes(const circuit *plan, nci_random *random)
{
    const double events = (plan->rate + plan->common_rate) * plan->seconds;
    train own = {.capacity = (size_t)(3 * events / (1 - plan->burst)) + 100};
    own.times = NEW(double, own.capacity);
    for (uint64_t k = nci_draw_poisson(random, plan->rate * plan->seconds); k > 0; k--)
        add_burst(plan, random, &own, nci_draw_between(random, 0, plan->seconds));
    nci_random shared = nci_random_stream(plan->seed, 1);
    for (size_t k = 0; k < (size_t)(4 * plan->common_rate * plan->seconds); k++) {
        const double time = nci_draw_between(&shared, 0, plan->seconds);
        if (nci_draw_bernoulli(random, 0.25))
            add_burst(plan, random, &own, time + plan->common_sd * nci_random_normal(random));
    }
    qsort(own.times, own.count, sizeof *own.times, by_time);
    return own;
}

static void silence(nci_random *random, const train *source, train *target, double chance,
                    double onset, double length)
{
    const size_t before = target->count;
    target->count = 0;
    for (size_t k = 0, next = 0; k < before; k++) {
        const double time = target->times[k];
        while (next < source->count && source->times[next] + onset + length < time)
            next++;
        if (next == source->count || source->times[next] + onset > time ||
            !nci_draw_bernoulli(random, chance))
            add(target, time);
    }
}

/* Returns the spikes that the target gained, per spike of the source. */
static double transmit(nci_random *random, const train *source, train *target, double chance,
                       double delay)
{
    const size_t before = target->count;
    for (size_t k = 0; chance > 0 && k < source->count; k++)
        if (nci_draw_bernoulli(random, chance))
            add(target, source->times[k] + delay + DELAY_SD * nci_random_normal(random));
    if (chance < 0)
        silence(random, source, target, -chance, fmax(delay - INHIBITION / 2, 0.0008), INHIBITION);
    qsort(target->times, target->count, sizeof *target->times, by_time);
    return ((double)target->count - (double)before) / (double)source->count;
}

simulated simulate_circuit(circuit plan)
{
    nci_random random = nci_random_stream(plan.seed, 0);
    const size_t units = 2 * plan.pairs;
    simulated made = {.strengths = NEW(double, units *units)};
    train *trains = NEW(train, units);
    size_t total = 0;
    for (size_t a = 0, b = 1; a < units; a += 2, b += 2) {
        const double delay = 0.001 + 0.005 * (double)a / fmax((double)units - 2, 1);
        trains[a] = own_spikes(&plan, &random);
        trains[b] = own_spikes(&plan, &random);
        made.strengths[a * units + b] =
            transmit(&random, &trains[a], &trains[b], plan.forward, delay);
        const double transmitting = (double)trains[a].count;
        made.strengths[b * units + a] =
            transmit(&random, &trains[b], &trains[a], plan.backward, 0.007 - delay);
        /* Spikes that come back are not passed on again. */
        made.strengths[a * units + b] *= fmin(transmitting / (double)trains[a].count, 1);
        silence(&random, &trains[a], &trains[b], 1, -plan.dead_time, 2 * plan.dead_time);
        total += trains[a].count + trains[b].count;
    }
    int64_t *samples = NEW(int64_t, total), *ids = NEW(int64_t, total);
    for (size_t unit = 0, spike = 0; unit < units; unit++)
        for (size_t k = 0; k < trains[unit].count; k++, spike++) {
            samples[spike] = llround((1 + trains[unit].times[k]) * SAMPLE_RATE);
            ids[spike] = (int64_t)unit;
        }
    made.spikes = spikes_from_samples(samples, ids, total, SAMPLE_RATE);
    return made;
}

recovery recover_circuit(circuit plan, const ncorr_synapse_options *options)
{
    const simulated made = simulate_circuit(plan);
    ncorr_connections *connections = NULL;
    assert_ok(ncorr_connections_by_synapse(context, made.spikes, NULL, options, &connections));
    const ncorr_table *edges = ncorr_connections_edges(keep(connections));
    recovery result = {.planted =
                           (double)plan.pairs * ((plan.forward != 0) + (plan.backward != 0))};
    for (size_t k = 0; k < ncorr_table_row_count(edges); k++) {
        const size_t source = (size_t)ncorr_table_integers(edges, "source")[k];
        const size_t target = (size_t)ncorr_table_integers(edges, "target")[k];
        const double planted = made.strengths[source * 2 * plan.pairs + target];
        if (planted * ncorr_table_numbers(edges, "sign")[k] <= 0) {
            result.false_edges++;
            continue;
        }
        const double ratio = ncorr_table_numbers(edges, "strength")[k] / planted;
        result.ratio += (ratio - result.ratio) / ++result.found;
        result.worst_error = fmax(result.worst_error, fabs(ratio - 1));
    }
    return result;
}

#include "support/trains.h"

#include <neurocorr/io.h>
#include <string.h>
#include <unistd.h>

enum { SPARE_UNITS = 1000, SAMPLE_RATE = 30000 };

trains poisson_trains(uint64_t seed, size_t count, double rate, double duration)
{
    trains all = {NEW(train, count + SPARE_UNITS), 0, duration, nci_random_stream(seed, 0x7e57)};
    while (all.count < count)
        add_poisson(&all, add_unit(&all), rate);
    return all;
}

trains trains_of(const ncorr_spikes *spikes, uint64_t seed)
{
    trains all = poisson_trains(seed, ncorr_spikes_unit_count(spikes), 0, 0);
    for (size_t unit = 0; unit < all.count; unit++) {
        size_t length = 0;
        const int64_t *ticks = ncorr_spikes_train(spikes, unit, &length);
        for (size_t k = 0; k < length; k++) {
            const double time = (double)ticks[k] / ncorr_spikes_tick_rate(spikes);
            add_spike(&all.units[unit], time);
            all.duration = fmax(all.duration, time);
        }
    }
    return all;
}

train *add_unit(trains *all)
{
    return &all->units[all->count++];
}

void add_spike(train *unit, double time)
{
    if (unit->count == unit->capacity) {
        unit->capacity = 4 * unit->capacity + 64;
        double *times = NEW(double, unit->capacity);
        for (size_t k = 0; k < unit->count; k++)
            times[k] = unit->times[k];
        unit->times = times;
    }
    unit->times[unit->count++] = time;
}

void add_poisson(trains *all, train *unit, double rate)
{
    double time = 0;
    while (rate > 0 && (time += nci_random_exponential(&all->random) / rate) < all->duration)
        add_spike(unit, time);
}

void add_clumps(trains *all, train *unit, size_t events, size_t size, double interval)
{
    for (size_t event = 0; event < events; event++) {
        double time = all->duration * nci_random_uniform(&all->random);
        for (size_t k = 0; k < size; k++) {
            add_spike(unit, time);
            time += interval * (1 + 0.1 * nci_random_normal(&all->random));
        }
    }
}

void add_synapse(trains *all, const train *source, train *target, double chance, double lag,
                 double spread)
{
    for (size_t k = 0, count = source->count; k < count; k++)
        if (nci_random_uniform(&all->random) < chance)
            add_spike(target, source->times[k] + lag + spread * nci_random_normal(&all->random));
}

void remove_between(trains *all, double start, double stop)
{
    for (train *unit = all->units; unit < all->units + all->count; unit++) {
        size_t kept = 0;
        for (size_t k = 0; k < unit->count; k++)
            if (unit->times[k] < start || unit->times[k] >= stop)
                unit->times[kept++] = unit->times[k];
        unit->count = kept;
    }
}

static int by_time(const void *a, const void *b)
{
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

void sort_train(train *unit)
{
    if (unit->count > 0)
        qsort(unit->times, unit->count, sizeof *unit->times, by_time);
}

void make_refractory(train *unit, double period)
{
    sort_train(unit);
    size_t kept = 0;
    for (size_t k = 0; k < unit->count; k++)
        if (kept == 0 || unit->times[k] - unit->times[kept - 1] >= period)
            unit->times[kept++] = unit->times[k];
    unit->count = kept;
}

void silence(trains *all, const train *source, train *target, double chance, double from, double to)
{
    size_t kept = 0;
    sort_train(target);
    for (size_t k = 0, next = 0; k < target->count; k++) {
        while (next < source->count && source->times[next] < target->times[k] - to)
            next++;
        if (next == source->count || source->times[next] > target->times[k] - from ||
            nci_random_uniform(&all->random) >= chance)
            target->times[kept++] = target->times[k];
    }
    target->count = kept;
}

ncorr_spikes *sampled(const trains *all)
{
    size_t total = 0;
    for (size_t unit = 0; unit < all->count; unit++)
        total += all->units[unit].count;
    int64_t *samples = NEW(int64_t, total), *units = NEW(int64_t, total);
    for (size_t unit = 0, next = 0; unit < all->count; unit++)
        for (size_t k = 0; k < all->units[unit].count; k++, next++) {
            samples[next] = llround(all->units[unit].times[k] * SAMPLE_RATE);
            units[next] = (int64_t)unit;
        }
    return spikes_of_units(samples, units, total, all->count, SAMPLE_RATE);
}

ncorr_spikes *in_seconds(const trains *all)
{
    train joined = {0};
    int64_t *lengths = NEW(int64_t, all->count);
    for (size_t unit = 0; unit < all->count; unit++)
        for (; (size_t)lengths[unit] < all->units[unit].count; lengths[unit]++)
            add_spike(&joined, all->units[unit].times[lengths[unit]]);
    const ncorr_spike_arrays arrays = {.size = sizeof arrays,
                                       .spike_count = joined.count,
                                       .seconds = joined.times,
                                       .train_lengths = lengths,
                                       .unit_count = all->count};
    ncorr_spikes *spikes = NULL;
    assert_ok(ncorr_spikes_create(context, &arrays, &spikes));
    return keep(spikes);
}

ncorr_trials *periodic_trials(size_t count, double period, double length, size_t conditions)
{
    double *starts = NEW(double, count), *stops = NEW(double, count);
    int64_t *labels = NEW(int64_t, count);
    for (size_t k = 0; k < count; k++) {
        starts[k] = (double)k * period;
        stops[k] = starts[k] + length;
        labels[k] = (int64_t)(k % conditions);
    }
    ncorr_trials *trials = NULL;
    assert_ok(ncorr_trials_create(context, starts, stops, labels, count, &trials));
    return keep(trials);
}

ncorr_spikes *read_public(const char *name, ncorr_trials **trials)
{
    const char *folder = data_path(name), *table = text_of("%s/spikes.csv", folder);
    ncorr_spikes *spikes = NULL;
    assert_ok(ncorr_spikes_read(context, access(table, R_OK) == 0 ? table : folder, NULL, &spikes));
    if (trials != NULL) {
        assert_ok(ncorr_trials_read(context, text_of("%s/trials.csv", folder), NULL, trials));
        keep(*trials);
    }
    return keep(spikes);
}

double first_number(const ncorr_table *table, const char *column)
{
    const double *values = ncorr_table_numbers(table, column);
    assert_that(values != NULL && ncorr_table_row_count(table) > 0, "there is no %s", column);
    return values[0];
}

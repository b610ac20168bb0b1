/* Hands a messy recording to the library: its clock, ids, probes, observed time and trials. */
#include "messy/recording.h"

#include <neurocorr/data.h>

typedef struct presenter {
    const messy_recording *recording;
    presentation how;
    double origin; /* seconds */
    size_t probes;
} presenter;

static int64_t own_id(const presenter *to, size_t unit)
{
    const size_t count = to->recording->all.count;
    const int64_t place = (int64_t)(to->how.reversed_ids ? count - 1 - unit : unit);
    return has_mess(to->recording->plan, ODD_IDS) ? place * place * 1000003 - 7000021 : place;
}

/* A second probe has a sample rate, or a grid, that is its own. */
static ncorr_spikes *create_probe(const presenter *to, size_t probe)
{
    const trains *all = &to->recording->all;
    const double step = to->recording->step, phase = 0.37 * (double)probe * step;
    const double rate = probe > 0 && !has_mess(to->recording->plan, FAR_ORIGIN) ? 25000 : 30000;
    size_t total = 0, count = 0, units = 0;
    for (size_t unit = 0; unit < all->count; unit++)
        total += all->units[unit].count;
    double *seconds = NEW(double, total);
    int64_t *samples = NEW(int64_t, total), *ids = NEW(int64_t, all->count);
    int64_t *lengths = NEW(int64_t, all->count);
    for (size_t unit = probe; unit < all->count; unit += to->probes, units++) {
        const train *own = &all->units[unit];
        ids[units] = own_id(to, unit);
        lengths[units] = (int64_t)own->count;
        for (size_t k = 0; k < own->count; k++, count++) {
            samples[count] = llround(own->times[k] * rate) + llround(to->origin * rate);
            if (step > 0)
                seconds[count] = to->origin + phase + step * round((own->times[k] - phase) / step);
        }
    }
    const ncorr_spike_arrays arrays = {.size = sizeof arrays,
                                       .spike_count = count,
                                       .seconds = step > 0 ? seconds : NULL,
                                       .samples = step > 0 ? NULL : samples,
                                       .sample_rate = step > 0 ? 0 : rate,
                                       .train_lengths = lengths,
                                       .unit_ids = ids,
                                       .unit_count = units};
    ncorr_spikes *spikes = NULL;
    assert_ok(ncorr_spikes_create(context, &arrays, &spikes));
    return keep(spikes);
}

static void create_spikes(const presenter *to, messy_data *data)
{
    data->spikes = create_probe(to, 0);
    for (size_t unit = 0; unit < data->unit_count; unit++)
        data->ids[unit] = own_id(to, unit);
    if (to->probes == 1)
        return;
    const ncorr_spikes *const parts[] = {data->spikes, create_probe(to, 1)};
    assert_ok(ncorr_spikes_merge(context, parts, 2, &data->spikes));
    const ncorr_table *units = ncorr_spikes_units(keep(data->spikes));
    for (size_t unit = 0; unit < data->unit_count; unit++)
        for (size_t row = 0; row < data->unit_count; row++)
            if (ncorr_table_integers(units, "probe_unit_id")[row] == own_id(to, unit))
                data->ids[unit] = ncorr_table_integers(units, "unit_id")[row];
}

static void name_units(messy_data *data)
{
    const char **names = NEW(const char *, data->unit_count);
    for (size_t unit = 0; unit < data->unit_count; unit++)
        names[unit] = text_of("%c%zu_\xc2\xb5", (char)('Z' - unit % 7), unit);
    ncorr_table *table = NULL;
    assert_ok(ncorr_table_create(context, data->unit_count, &table));
    assert_ok(
        ncorr_table_set_integers(context, keep(table), "unit_id", data->ids, data->unit_count));
    assert_ok(ncorr_table_set_texts(context, table, "unit_name", names, data->unit_count));
    assert_ok(ncorr_spikes_annotate(context, data->spikes, table, &data->spikes));
    keep(data->spikes);
}

static void restrict_to(messy_data *data, const double *starts, const double *stops,
                        const int64_t *ids, size_t count)
{
    assert_ok(
        ncorr_spikes_restrict(context, data->spikes, starts, stops, ids, count, &data->spikes));
    keep(data->spikes);
}

static void state_observed_time(const presenter *to, messy_data *data)
{
    const messy_recording *recording = to->recording;
    const size_t most = data->unit_count + recording->trial_count + 1;
    double *starts = NEW(double, most), *stops = NEW(double, most);
    if (has_mess(recording->plan, OWN_OBSERVED_TIME)) {
        for (size_t unit = 0; unit < data->unit_count; unit++) {
            starts[unit] = to->origin + recording->observed[unit][0];
            stops[unit] = to->origin + recording->observed[unit][1];
        }
        restrict_to(data, starts, stops, data->ids, data->unit_count);
    }
    if (!has_mess(recording->plan, UNOBSERVED_TRIALS))
        return;
    size_t count = 0;
    const double end = to->origin + recording->plan.seconds;
    starts[0] = to->origin;
    for (const messy_trial *trial = recording->trials;
         trial < recording->trials + recording->trial_count; trial++) {
        if (trial->observed)
            continue;
        const double from = to->origin + trial->start + fmin(recording->window[0], 0);
        const double until = to->origin + fmax(trial->stop, trial->start + recording->window[1]);
        stops[count] = fmax(fmin(from - 0.01, end), starts[count]);
        starts[count + 1] = fmax(fmin(until + 0.01, end), starts[count]);
        count++;
    }
    restrict_to(data, starts, stops, NULL, count);
}

/* Those of the listed trials from `first` up to `end` whose length lies in `lengths`. */
static ncorr_trials *create_trials(const presenter *to, size_t first, size_t end,
                                   const double lengths[2])
{
    const messy_recording *recording = to->recording;
    double *starts = NEW(double, end), *stops = NEW(double, end);
    int64_t *conditions = NEW(int64_t, end);
    size_t count = 0;
    for (const messy_trial *trial = recording->trials + first; trial < recording->trials + end;
         trial++) {
        const double length = trial->stop - trial->start;
        if ((to->how.only_observed_trials && !trial->observed) || length < lengths[0] ||
            length >= lengths[1])
            continue;
        starts[count] = to->origin + trial->start;
        stops[count] = to->origin + trial->stop;
        conditions[count++] = trial->condition;
    }
    ncorr_trials *trials = NULL;
    assert_ok(ncorr_trials_create(context, starts, stops, conditions, count, &trials));
    if (!isnan(recording->window[0]))
        assert_ok(ncorr_trials_window(context, keep(trials), recording->window[0],
                                      recording->window[1], &trials));
    return keep(trials);
}

/* Fast and slow trials where they differ, as a user would compare; else early and late time. */
static void create_sets(const presenter *to, messy_data *data)
{
    const messy_recording *recording = to->recording;
    const size_t count = recording->trial_count, middle = count / 2;
    double mean = 0;
    for (size_t k = 0; k < count; k++)
        mean += (recording->trials[k].stop - recording->trials[k].start) / (double)count;
    for (size_t set = 0; set < 2; set++) {
        const double half = recording->plan.seconds / 2, start = to->origin + half * (double)set;
        if (count == 0) {
            assert_ok(ncorr_trials_create(context, &start, &(double){start + half}, NULL, 1,
                                          &data->sets[set]));
            keep(data->sets[set]);
        } else if (has_mess(recording->plan, UNEQUAL_TRIALS) &&
                   !has_mess(recording->plan, OVERLAPPING_TRIALS)) {
            data->sets[set] = create_trials(to, 0, count, (double[]){0, mean, INFINITY} + set);
        } else {
            data->sets[set] = create_trials(to, set ? middle + 5 : 0, set ? count : middle - 5,
                                            (double[]){0, INFINITY});
        }
    }
}

messy_data present(const messy_recording *recording, presentation how)
{
    const double unix_time = 1700000000, day = 86400;
    const presenter to = {
        recording, how, has_mess(recording->plan, FAR_ORIGIN) * unix_time + how.later_origin * day,
        1 + has_mess(recording->plan, MERGED_PROBES)};
    messy_data data = {.ids = NEW(int64_t, recording->all.count),
                       .unit_count = recording->all.count};
    create_spikes(&to, &data);
    if (has_mess(recording->plan, NAMED_UNITS))
        name_units(&data);
    state_observed_time(&to, &data);
    if (recording->trial_count > 0)
        data.trials = create_trials(&to, 0, recording->trial_count, (double[]){0, INFINITY});
    create_sets(&to, &data);
    return data;
}

size_t unit_of(const messy_data *data, int64_t id)
{
    size_t unit = 0;
    while (unit < data->unit_count && data->ids[unit] != id)
        unit++;
    assert_that(unit < data->unit_count, "a result has an unknown id");
    return unit;
}

#include "ccg/oracle.h"

#include "ccg/tiles/engine.h"

ncorr_spikes *random_spikes(nci_random *random, size_t units, size_t most, nci_interval span)
{
    int64_t *samples = NEW(int64_t, units * most);
    int64_t *lengths = NEW(int64_t, units);
    size_t total = 0;
    for (size_t unit = 0; unit < units; unit++) {
        const bool silent = unit > 0 && nci_random_below(random, 8) == 0;
        lengths[unit] = silent ? 0 : 1 + (int64_t)nci_random_below(random, most);
        for (int64_t k = 0; k < lengths[unit]; k++, total++) {
            const bool burst = k > 0 && nci_random_below(random, 5) == 0;
            samples[total] = burst ? samples[total - 1] + (int64_t)nci_random_below(random, 3)
                                   : span.start + (int64_t)nci_random_below(
                                                      random, (uint64_t)(span.stop - span.start));
        }
    }
    const ncorr_spike_arrays arrays = {.size = sizeof arrays,
                                       .spike_count = total,
                                       .samples = samples,
                                       .sample_rate = RATE,
                                       .train_lengths = lengths,
                                       .unit_count = units};
    ncorr_spikes *spikes = NULL;
    assert_ok(ncorr_spikes_create(context, &arrays, &spikes));
    return keep(spikes);
}

/* Starts, then stops. */
static double *stretches_in_seconds(const recording *data)
{
    double *seconds = NEW(double, 2 * data->stretch_count);
    for (size_t k = 0; k < data->stretch_count; k++) {
        seconds[k] = (double)data->stretches[k].start / RATE;
        seconds[data->stretch_count + k] = (double)data->stretches[k].stop / RATE;
    }
    return seconds;
}

void use_as_trials(recording *data)
{
    const double *seconds = stretches_in_seconds(data);
    ncorr_trials *trials = NULL;
    assert_ok(ncorr_trials_create(context, seconds, seconds + data->stretch_count, data->conditions,
                                  data->stretch_count, &trials));
    data->trials = keep(trials);
}

void use_as_epochs(recording *data)
{
    const double *seconds = stretches_in_seconds(data);
    ncorr_spikes *restricted = NULL;
    assert_ok(ncorr_spikes_restrict(context, data->spikes, seconds, seconds + data->stretch_count,
                                    NULL, data->stretch_count, &restricted));
    data->spikes = keep(restricted);
}

/* One unit in one condition: its real and expected counts, [stretch][bin]. */
typedef struct dense_train {
    double *counts[2];
    double total;
} dense_train;

typedef struct condition {
    size_t count;
    nci_interval *stretches;
    int64_t *bins;
    int64_t longest;
    int64_t width;
    int64_t window;
} condition;

static condition condition_of(const recording *data, int64_t label,
                              const ncorr_ccg_options *options)
{
    condition c = {.stretches = NEW(nci_interval, data->stretch_count),
                   .bins = NEW(int64_t, data->stretch_count),
                   .width = llround(options->bin_width * RATE),
                   .window = llround(options->jitter_window / options->bin_width)};
    for (size_t k = 0; k < data->stretch_count; k++)
        if (data->conditions == NULL ? label == 0 : data->conditions[k] == label) {
            c.stretches[c.count] = data->stretches[k];
            c.bins[c.count] = (data->stretches[k].stop - data->stretches[k].start) / c.width;
            c.longest = NCI_MAX(c.longest, c.bins[c.count]);
            c.count++;
        }
    return c;
}

static double sum_of(const condition *c, const double *x, size_t first_stretch, size_t stretches,
                     int64_t first_bin, int64_t end_bin)
{
    double sum = 0;
    for (size_t m = first_stretch; m < first_stretch + stretches; m++)
        for (int64_t t = first_bin; t < end_bin; t++)
            sum += x[(int64_t)m * c->longest + t];
    return sum;
}

static dense_train densify(const recording *data, const condition *c, size_t unit,
                           const ncorr_ccg_options *options)
{
    double *x = NEW(double, c->count *(size_t)c->longest);
    double *e = NEW(double, c->count *(size_t)c->longest);
    const nci_train train = nci_spikes_train(data->spikes, unit);
    for (size_t m = 0; m < c->count; m++)
        for (size_t k = 0; k < train.count; k++) {
            const int64_t since = train.ticks[k] - c->stretches[m].start;
            if (since >= 0 && since / c->width < c->bins[m]) {
                double *bin = &x[(int64_t)m * c->longest + since / c->width];
                *bin = options->clip ? 1 : *bin + 1;
            }
        }
    for (size_t m = 0; m < c->count; m++)
        for (int64_t t = 0; t < c->bins[m]; t++) {
            const int64_t first = t / c->window * c->window;
            const int64_t end = NCI_MIN(first + c->window, c->bins[m]);
            const double in_window = sum_of(c, x, m, 1, first, end);
            double share = 1 / (double)(end - first);
            if (options->jitter == NCORR_JITTER_PSTH && in_window > 0)
                share = sum_of(c, x, 0, c->count, t, t + 1) / sum_of(c, x, 0, c->count, first, end);
            e[(int64_t)m * c->longest + t] = share * in_window;
        }
    return (dense_train){{x, e}, sum_of(c, x, 0, c->count, 0, c->longest)};
}

/* One condition's raw (0) or jittered (1) value. */
static double scaled_term(const condition *c, const dense_train *a, const dense_train *b, int term,
                          int64_t lag, const ncorr_ccg_options *options)
{
    double count = 0, in_a = 0, in_b = 0, overlap = 0, bins = 0;
    for (size_t m = 0; m < c->count; m++) {
        bins += (double)c->bins[m];
        for (int64_t t = NCI_MAX(0, -lag); t < NCI_MIN(c->bins[m], c->bins[m] - lag); t++) {
            const double first = a->counts[term][(int64_t)m * c->longest + t];
            const double second = b->counts[term][(int64_t)m * c->longest + t + lag];
            count += first * second;
            in_a += first;
            in_b += second;
            overlap++;
        }
    }
    const double seconds = bins * options->bin_width;
    if (options->scale == NCORR_SCALE_COUNTS)
        return count;
    if (a->total == 0 || b->total == 0)
        return NAN;
    if (options->scale == NCORR_SCALE_RATE)
        return count / (overlap * sqrt(a->total / seconds * b->total / seconds));
    if (options->scale == NCORR_SCALE_PER_SPIKE)
        return count / sqrt(in_a * in_b);
    return count / (a->total * options->bin_width);
}

double *binned_oracle(const recording *data, const ncorr_ccg_options *options)
{
    const size_t units = data->spikes->unit_count;
    const int64_t reach = llround(options->max_lag / options->bin_width);
    const size_t lags = 2 * (size_t)reach + 1;
    const bool by_psth = options->jitter == NCORR_JITTER_PSTH && options->term != NCORR_TERM_RAW;
    double *sums = NEW(double, units *units *lags);
    double *defined = NEW(double, units *units *lags);
    dense_train *trains = NEW(dense_train, units);
    for (int64_t label = 0; label < (int64_t)data->stretch_count; label++) {
        const condition c = condition_of(data, label, options);
        if (c.count < (by_psth ? 2 : 1))
            continue;
        for (size_t unit = 0; unit < units; unit++)
            trains[unit] = densify(data, &c, unit, options);
        for (size_t k = 0; k < units * units * lags; k++) {
            const dense_train *a = &trains[k / lags / units], *b = &trains[k / lags % units];
            const int64_t lag = (int64_t)(k % lags) - reach;
            const double raw = scaled_term(&c, a, b, 0, lag, options);
            if (isnan(raw))
                continue;
            const double jittered =
                options->term == NCORR_TERM_RAW ? 0 : scaled_term(&c, a, b, 1, lag, options);
            sums[k] += options->term == NCORR_TERM_JITTERED ? jittered : raw - jittered;
            defined[k]++;
        }
    }
    for (size_t k = 0; k < units * units * lags && options->scale != NCORR_SCALE_COUNTS; k++)
        sums[k] /= defined[k];
    return sums;
}

static int64_t floor_divide(int64_t value, int64_t divisor)
{
    return value / divisor - (value % divisor < 0);
}

static void count_difference(int64_t difference, int64_t width, int64_t reach, bool edge,
                             double *bins)
{
    if (edge) {
        const int64_t bin = floor_divide(difference, width);
        if (bin >= -reach && bin < reach)
            bins[bin + reach]++;
        return;
    }
    const int64_t nearest = floor_divide(difference, width);
    for (int64_t bin = NCI_MAX(nearest, -reach); bin <= NCI_MIN(nearest + 1, reach); bin++) {
        const int64_t twice_distance = 2 * llabs(difference - bin * width);
        bins[bin + reach] += twice_distance < width ? 1 : twice_distance == width ? 0.5 : 0;
    }
}

static void scale_histogram(const recording *data, const ncorr_ccg_options *options,
                            const double spikes[2], size_t lags, double *bins)
{
    for (size_t k = 0; k < lags && options->scale != NCORR_SCALE_COUNTS; k++) {
        const double lag = fabs((double)k - (double)(lags - 1) / 2) * options->bin_width;
        double seconds = 0, overlap = 0;
        for (size_t m = 0; m < data->stretch_count; m++) {
            const double length =
                (double)(data->stretches[m].stop - data->stretches[m].start) / RATE;
            seconds += length;
            overlap += length - lag > 1e-9 ? (length - lag) / options->bin_width : 0;
        }
        const double mean = sqrt(spikes[0] * spikes[1]);
        const double divisor = options->scale == NCORR_SCALE_RATE ? overlap * mean / seconds
                               : options->scale == NCORR_SCALE_PER_SPIKE
                                   ? mean
                                   : spikes[0] * options->bin_width;
        bins[k] = mean > 0 && divisor > 0 ? bins[k] / divisor : NAN;
    }
}

double *histogram_oracle(const recording *data, const ncorr_ccg_options *options)
{
    const size_t units = data->spikes->unit_count;
    const int64_t width = llround(options->bin_width * RATE);
    const int64_t reach = llround(options->max_lag / options->bin_width);
    const bool edge = options->binning == NCORR_BINNING_EDGE;
    const size_t lags = 2 * (size_t)reach + !edge;
    double *values = NEW(double, units *units *lags);
    for (size_t pair = 0; pair < units * units; pair++) {
        double spikes[2] = {0, 0};
        for (size_t m = 0; m < data->stretch_count; m++) {
            const nci_train a =
                nci_train_within(nci_spikes_train(data->spikes, pair / units), data->stretches[m]);
            const nci_train b =
                nci_train_within(nci_spikes_train(data->spikes, pair % units), data->stretches[m]);
            spikes[0] += (double)a.count;
            spikes[1] += (double)b.count;
            for (const int64_t *from = a.ticks; from < a.ticks + a.count; from++)
                for (const int64_t *to = b.ticks; to < b.ticks + b.count; to++)
                    if (from != to && llabs(*to - *from) <= (reach + 1) * width)
                        count_difference(*to - *from, width, reach, edge, values + pair * lags);
        }
        scale_histogram(data, options, spikes, lags, values + pair * lags);
    }
    return values;
}

double *engine_values(const recording *data, const ncorr_ccg_options *options, nci_path path,
                      bool weights_only)
{
    nci_pool *pool = keep(nci_handle_create(context, sizeof *pool));
    nci_plan plan;
    nci_analysed_time time;
    assert_ok(nci_ccg_time_open(context, pool, data->spikes, data->trials, options, &time));
    assert_ok(nci_plan_open(context, pool, &time, options, weights_only, &plan));
    plan.raw_path = plan.psth_path = path;
    /* As if cells were about to overflow. Histograms have no other path than the sweep. */
    if (path == NCI_PATH_BITS)
        plan.cell_capacity = 1000;
    double *values = NULL;
    assert_ok(nci_engine_store(context, pool, &plan, &values));
    return values;
}

ncorr_ccg_options default_options(void)
{
    ncorr_ccg_options options;
    ncorr_ccg_options_init(&options, sizeof options);
    return options;
}

double largest(const double *values, size_t count)
{
    double most = 0;
    for (size_t k = 0; k < count; k++)
        most = isfinite(values[k]) ? fmax(most, fabs(values[k])) : most;
    return most;
}

/*
 * Draws the spikes of a planned recording. A unit's rate is its baseline, times its response to the
 * stimulus, times its part of the shared fluctuation. Volleys take a share of that rate and leave
 * its mean alone; links add to it.
 */
#include "core/sort.h"
#include "model/simulation.h"
#include "model/trains.h"
#include "numeric/draw.h"

#include <math.h>

/* The response starts with a transient of this height, over the sustained level, and decay time. */
#define TRANSIENT_HEIGHT 3.0
#define TRANSIENT_TIME 0.03

/* Thinning uses one bound on the rate over this many seconds, at most. */
#define STRETCH 0.1

typedef struct firing {
    const nci_simulation *simulation;
    const nci_planted_unit *unit;
    nci_random random;
    nci_trains *trains; /* a spike of a volley is stored as ~tick */
    int64_t stop;
    double volley_share;
    double delay;
    size_t next_volley;
    double onset;     /* of the present response */
    double amplitude; /* its sustained level in baseline rates; 0 between responses */
} firing;

/* The mean of exp(concentration x (cos - 1)) around the circle. */
static double von_mises_mean(double concentration)
{
    enum { POINTS = 64 };
    double sum = 0;
    for (int k = 0; k < POINTS; k++)
        sum += exp(concentration * (cos(2 * M_PI * k / POINTS) - 1));
    return sum / POINTS;
}

static double tuned_response(const ncorr_simulation_options *options, const nci_planted_unit *unit,
                             size_t condition)
{
    if (options->tuning == 0)
        return options->response_gain;
    const double angle =
        2 * M_PI * (double)condition / (double)options->condition_count - unit->direction;
    return options->response_gain * exp(options->tuning * (cos(2 * angle) - 1)) *
           (1 + unit->direction_bias * cos(angle));
}

static double transient_at(const firing *f, double time)
{
    const double age = (time - f->onset) / TRANSIENT_TIME;
    return age < 12 ? TRANSIENT_HEIGHT * exp(-age) : 0;
}

static double rate_with(const firing *f, double course, double fluctuation)
{
    return f->unit->rate * (1 + f->amplitude * course) * (1 + f->unit->gain * (fluctuation - 1));
}

static double rate_at(const firing *f, double time)
{
    const double place = time / NCI_FLUCTUATION_STEP;
    const double *around = f->simulation->fluctuation + (size_t)place;
    const double cycles = f->simulation->options.temporal_frequency * (time - f->onset);
    const double course = f->amplitude == 0
                              ? 0
                              : 1 + transient_at(f, time) +
                                    f->unit->modulation * cos(2 * M_PI * cycles + f->unit->phase);
    return rate_with(f, course, around[0] + (place - floor(place)) * (around[1] - around[0]));
}

static double highest_rate(const firing *f, double start, double stop)
{
    double fluctuation = 0;
    const size_t last = (size_t)(stop / NCI_FLUCTUATION_STEP) + 1;
    for (size_t k = (size_t)(start / NCI_FLUCTUATION_STEP); k <= last; k++)
        fluctuation = NCI_MAX(fluctuation, f->simulation->fluctuation[k]);
    const double course = f->amplitude == 0 ? 0 : 1 + transient_at(f, start) + f->unit->modulation;
    return rate_with(f, course, fluctuation);
}

static bool is_recorded(double tick, int64_t stop)
{
    return tick >= 0 && tick < (double)stop;
}

static ncorr_status fire_stretch(ncorr_context *ctx, firing *f, double start, double stop)
{
    const nci_simulation *simulation = f->simulation;
    const ncorr_simulation_options *options = &simulation->options;
    const size_t first_volley = f->next_volley;
    while (f->next_volley < simulation->volley_count &&
           simulation->volleys[f->next_volley] + f->delay < stop)
        f->next_volley++;
    const size_t volleys = f->next_volley - first_volley;

    /* Candidates fall anywhere or on a volley; each is kept in proportion to the rate there. */
    const double free_time = (1 - f->volley_share) * (stop - start);
    const double all_time = free_time + f->volley_share * (double)volleys / options->volley_rate;
    const double bound = highest_rate(f, start, stop);
    for (uint64_t left = nci_draw_poisson(&f->random, bound * all_time); left > 0; left--) {
        const double pick = nci_random_uniform(&f->random) * all_time;
        const bool alone = pick < free_time || volleys == 0;
        double time =
            alone ? start + pick / (1 - f->volley_share)
                  : simulation->volleys[first_volley + nci_random_below(&f->random, volleys)] +
                        f->delay;
        if (nci_random_uniform(&f->random) * bound >= rate_at(f, time))
            continue;
        if (!alone)
            time += options->volley_spread * nci_random_normal(&f->random);
        const double tick = time * options->sample_rate;
        if (is_recorded(tick, f->stop))
            NCI_TRY(nci_trains_add(ctx, f->trains, alone ? (int64_t)tick : ~(int64_t)tick));
    }
    return NCORR_OK;
}

static ncorr_status fire_between(ncorr_context *ctx, firing *f, double start, double stop)
{
    stop = fmin(stop, f->simulation->duration);
    while (start < stop) {
        const double next = fmin(start + STRETCH, stop);
        NCI_TRY(fire_stretch(ctx, f, start, next));
        start = next;
    }
    return NCORR_OK;
}

static ncorr_status fire_unit(ncorr_context *ctx, const nci_simulation *simulation, size_t unit,
                              int64_t stop, nci_trains *trains)
{
    const ncorr_simulation_options *options = &simulation->options;
    const nci_planted_unit *planted = &simulation->units[unit];
    firing f = {.simulation = simulation,
                .unit = planted,
                .random = nci_random_substream(options->seed, NCI_USE_FIRING, unit),
                .trains = trains,
                .stop = stop,
                .volley_share = planted->volley_share,
                .delay = planted->role == NCI_ROLE_DRIVEN ? options->module_delay : 0};
    const double mean_tuning = von_mises_mean(options->tuning);
    double done = 0;
    for (size_t trial = 0; trial < simulation->trial_count; trial++) {
        f.onset = options->trial_gap + (double)trial * simulation->period + planted->latency;
        f.amplitude = 0;
        NCI_TRY(fire_between(ctx, &f, done, f.onset));
        f.amplitude = tuned_response(options, planted, simulation->conditions[trial]) / mean_tuning;
        done = f.onset + options->trial_duration;
        NCI_TRY(fire_between(ctx, &f, f.onset, done));
    }
    f.amplitude = 0;
    return fire_between(ctx, &f, done, simulation->duration);
}

/*
 * Only a source's own spikes outside volleys are passed on, so links form no chains and draw no
 * weak unit into a module.
 */
static ncorr_status transmit(ncorr_context *ctx, const nci_simulation *simulation, size_t index,
                             const int64_t *source, size_t count, int64_t stop, nci_trains *trains)
{
    const nci_link *link = &simulation->links[index];
    nci_random random = nci_random_substream(simulation->options.seed, NCI_USE_TRANSMISSION, index);
    const double probability =
        link->transmission / (1 - simulation->units[link->source].volley_share);
    for (size_t k = 0; k < count; k++) {
        if (source[k] < 0 || !nci_draw_bernoulli(&random, probability))
            continue;
        const double lag = link->lag + link->spread * nci_random_normal(&random);
        const double tick = (double)source[k] + 0.5 + lag * simulation->options.sample_rate;
        if (is_recorded(tick, stop))
            NCI_TRY(nci_trains_add(ctx, trains, (int64_t)tick));
    }
    return NCORR_OK;
}

/* Sorts the spikes from `first` on, and drops those within `dead` ticks of the last one kept. */
static ncorr_status enforce_refractoriness(ncorr_context *ctx, nci_trains *trains, size_t first,
                                           int64_t dead)
{
    NCI_SCRATCH(scratch, ctx);
    int64_t *spare = NULL, *ticks = trains->ticks + first;
    const size_t count = trains->count - first;
    NCI_ALLOC_RAW(ctx, &scratch, spare, count);
    nci_sort_integers(ticks, count, spare);
    size_t kept = 0;
    for (size_t k = 0; k < count; k++)
        if (kept == 0 || ticks[k] - ticks[kept - 1] >= dead)
            ticks[kept++] = ticks[k];
    trains->count = first + kept;
    return NCORR_OK;
}

ncorr_status nci_simulation_fire(ncorr_context *ctx, const nci_simulation *simulation,
                                 ncorr_spikes **out)
{
    const ncorr_simulation_options *options = &simulation->options;
    const size_t count = options->unit_count;
    const int64_t stop = (int64_t)ceil(simulation->duration * options->sample_rate);
    NCI_SCRATCH(scratch, ctx);
    nci_trains own = {.pool = &scratch}, all = {.pool = &scratch};
    size_t *first = NULL;
    int64_t *lengths = NULL;
    NCI_ALLOC(ctx, &scratch, first, count + 1);
    NCI_ALLOC(ctx, &scratch, lengths, count);
    NCI_TRY(nci_trains_reserve(ctx, &own, 0));
    for (size_t unit = 0; unit < count; unit++) {
        NCI_TRY(nci_progress(ctx, "simulating", (double)unit / (double)count));
        NCI_TRY(fire_unit(ctx, simulation, unit, stop, &own));
        first[unit + 1] = own.count;
    }
    NCI_TRY(nci_trains_reserve(ctx, &all, own.count + own.count / 4));
    for (size_t unit = 0; unit < count; unit++) {
        const size_t start = all.count;
        for (size_t k = first[unit]; k < first[unit + 1]; k++)
            NCI_TRY(nci_trains_add(ctx, &all, own.ticks[k] < 0 ? ~own.ticks[k] : own.ticks[k]));
        for (size_t k = 0; k < simulation->link_count; k++) {
            const size_t source = simulation->links[k].source;
            if (simulation->links[k].target == unit)
                NCI_TRY(transmit(ctx, simulation, k, own.ticks + first[source],
                                 first[source + 1] - first[source], stop, &all));
        }
        NCI_TRY(enforce_refractoriness(ctx, &all, start,
                                       llround(options->refractory_period * options->sample_rate)));
        lengths[unit] = (int64_t)(all.count - start);
    }
    nci_release(&scratch, own.ticks);
    NCI_TRY(nci_progress(ctx, "simulating", 1));
    return nci_trains_finish(ctx, &all, lengths, count, options->sample_rate, stop, out);
}

/* Recordings that a test builds, or reads and then changes, a unit at a time. Times are seconds. */
#ifndef TESTS_SUPPORT_TRAINS_H
#define TESTS_SUPPORT_TRAINS_H

#include "support/support.h"

typedef struct train {
    double *times; /* in any order */
    size_t count;
    size_t capacity;
} train;

typedef struct trains {
    train *units;
    size_t count;
    double duration;
    nci_random random;
} trains;

/* Independent Poisson units at `rate` spikes/s, from time 0. Up to 1,000 more can be added. */
trains poisson_trains(uint64_t seed, size_t count, double rate, double duration);

/* The trains of a recording, in the order of its units. */
trains trains_of(const ncorr_spikes *spikes, uint64_t seed);

train *add_unit(trains *all);
void add_spike(train *unit, double time);
void add_poisson(trains *all, train *unit, double rate);

/* Adds `events` clumps of `size` spikes, `interval` apart with a scatter of a tenth of that. */
void add_clumps(trains *all, train *unit, size_t events, size_t size, double interval);

/* With the given chance, each spike of `source` adds one to `target` after about `lag`. */
void add_synapse(trains *all, const train *source, train *target, double chance, double lag,
                 double spread);

/* With the given chance, drops each spike of `target` at lags `from` to `to` of a sorted source. */
void silence(trains *all, const train *source, train *target, double chance, double from,
             double to);

typedef enum rhythm { RIPPLES, GAMMA, THETA, UP_AND_DOWN, RHYTHMS } rhythm;

/*
 * Warps time so that all units share the rhythm's rate, and delays each by its own constant. Spikes
 * keep their order and their number, and stay within the duration.
 */
void impose_rhythm(trains *all, rhythm kind);

/* Adds `rate` spikes/s at one phase of mains whose frequency wanders by 0.03 Hz around `hertz`. */
void add_hum(trains *all, train *unit, double hertz, double rate);

/* Of `count` units on one electrode, drops each spike within `seconds` of the last one kept. */
void impose_dead_time(train *units, size_t count, double seconds);

/* Drops the spikes of all units from `start` up to `stop`. */
void remove_between(trains *all, double start, double stop);

void sort_train(train *unit);

/* Drops each spike that comes within `period` of the last one kept. */
void make_refractory(train *unit, double period);

/* Sampled at 30 kHz, with ids from 0; kept until the test ends. */
ncorr_spikes *sampled(const trains *all);

/* The same in seconds, with no sample rate. */
ncorr_spikes *in_seconds(const trains *all);

/* `count` trials of `length` that start every `period` from 0, with `conditions` in turn. */
ncorr_trials *periodic_trials(size_t count, double period, double length, size_t conditions);

/* A recording of the public data folder, with the trials in its trials.csv unless that is NULL. */
ncorr_spikes *read_public(const char *name, ncorr_trials **trials);

/* The first value of a column, as of a verdict. */
double first_number(const ncorr_table *table, const char *column);

#endif

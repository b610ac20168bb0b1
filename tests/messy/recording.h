/*
 * Simulated recordings with a combination of the untidy things that real ones have. Unless synapses
 * or modules are planted, the units are related only through the stimulus, slow changes, a rhythm,
 * the mains or their detector, so every finding is false.
 *
 * Only functions of release 1.1 are used, so that the benchmark can run this on that release too.
 */
#ifndef TESTS_MESSY_RECORDING_H
#define TESTS_MESSY_RECORDING_H

#include "support/trains.h"

typedef enum mess {
    TRIALS, /* The next six need these. */
    UNEQUAL_TRIALS,
    ABORTED_TRIALS,
    OVERLAPPING_TRIALS,
    UNOBSERVED_TRIALS,
    UNEVEN_CONDITIONS,
    SHARP_LOCKING,
    OWN_OBSERVED_TIME,
    SHARED_GAPS,
    SHARED_DRIFT,
    COARSE_CLOCK,
    FAR_ORIGIN,
    BURSTS,
    DOUBLED_SPIKES,
    SPARSE_UNITS,
    ODD_IDS,
    NAMED_UNITS,
    MERGED_PROBES,
    SHARED_RHYTHM,
    MAINS_HUM,
    DEAD_TIME,
    MESSES
} mess;

typedef enum planting { NOTHING, SYNAPSES, MODULES } planting;

typedef struct messy_plan {
    uint64_t seed;
    uint32_t messes; /* a bit for each */
    planting planted;
    double seconds;
} messy_plan;

/* Draws the combination from the seed. */
messy_plan draw_plan(uint64_t seed, planting planted);

static inline bool has_mess(messy_plan plan, mess kind)
{
    return plan.messes >> kind & 1;
}

/* The seed and the combination, for the message of a failure. */
const char *plan_text(messy_plan plan);

/* Synapses run from unit 2k to unit 2k + 1. In modules, the first units drive the next ones. */
enum { PLANTED_SYNAPSES = 4 };

typedef struct messy_trial {
    double start;
    double stop;
    int64_t condition;
    bool observed;
} messy_trial;

/* Times are seconds from 0. */
typedef struct messy_recording {
    messy_plan plan;
    trains all;
    size_t drivers; /* 0 unless modules are planted */
    size_t driven;
    double (*observed)[2]; /* each unit's start and stop */
    messy_trial *trials;
    size_t trial_count;
    double window[2]; /* NaN without one */
    double step;      /* of a coarse clock, whose times are given in seconds; else 0 */
} messy_recording;

messy_recording draw_recording(messy_plan plan);

/* Ways to hand one recording to the library, none of which may change a result. */
typedef struct presentation {
    bool reversed_ids;
    bool later_origin;
    bool only_observed_trials;
} presentation;

/* The handles are kept until the test ends. */
typedef struct messy_data {
    ncorr_spikes *spikes;
    ncorr_trials *trials;  /* may be NULL */
    ncorr_trials *sets[2]; /* two that do not overlap, for comparing edges */
    int64_t *ids;          /* of each unit of the recording */
    size_t unit_count;
} messy_data;

messy_data present(const messy_recording *recording, presentation how);

/* The recording's unit that has this id. */
size_t unit_of(const messy_data *data, int64_t id);

#endif

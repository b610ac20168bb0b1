/* A simulated recording is first planned (units, links, trials, shared signals), then fired. */
#ifndef NCI_MODEL_SIMULATION_H
#define NCI_MODEL_SIMULATION_H

#include "core/memory.h"

#include <neurocorr/model.h>

/* Seconds between samples of the shared fluctuation. */
#define NCI_FLUCTUATION_STEP 0.01

/* Leaves enough other spikes for the strongest link to pass on. */
#define NCI_MAX_VOLLEY_SHARE 0.6

/* Each ingredient has its own streams, so turning one off leaves the plan of the others alone. */
enum {
    NCI_USE_UNITS = 0x4d00,
    NCI_USE_MODULES,
    NCI_USE_LINKS,
    NCI_USE_TRIAL_ORDER,
    NCI_USE_FLUCTUATION,
    NCI_USE_VOLLEYS,
    NCI_USE_FIRING,
    NCI_USE_TRANSMISSION
};

typedef enum nci_role { NCI_ROLE_WEAK, NCI_ROLE_DRIVER, NCI_ROLE_DRIVEN } nci_role;

typedef struct nci_planted_unit {
    size_t area;
    double position; /* within its area: 0 at the surface, 1 at the bottom */
    nci_role role;
    double volley_share;
    double rate;
    double latency;
    double direction; /* radians */
    double direction_bias;
    double modulation;
    double phase;
    double gain;
} nci_planted_unit;

/* This share of the source's spikes each add one to the target, after a Gaussian lag. */
typedef struct nci_link {
    size_t source;
    size_t target;
    const char *kind;
    double lag;
    double spread;
    double transmission;
} nci_link;

typedef struct nci_simulation {
    ncorr_simulation_options options;
    nci_planted_unit *units;
    nci_link *links;
    size_t link_count;
    size_t trial_count;
    size_t *conditions; /* of each trial */
    double period;      /* trial k starts at trial_gap + k periods */
    double duration;
    double *fluctuation; /* positive, with mean 1 */
    double *volleys;     /* ascending times */
    size_t volley_count;
} nci_simulation;

/* Fills in everything after `options`, which must be valid. */
ncorr_status nci_simulation_plan(ncorr_context *ctx, nci_pool *pool, nci_simulation *simulation);

/* The spikes of a plan, without annotations. */
ncorr_status nci_simulation_fire(ncorr_context *ctx, const nci_simulation *simulation,
                                 ncorr_spikes **out);

#endif

/* The part of nci_time_open that turns the caller's trials into the analysed ones. */
#ifndef NCI_SPIKES_TRIAL_CHOICE_H
#define NCI_SPIKES_TRIAL_CHOICE_H

#include "spikes/analysed_time.h"

/* Sets the trials of a `time` whose other fields are set. */
ncorr_status nci_trials_choose(ncorr_context *ctx, nci_pool *pool, const ncorr_trials *trials,
                               nci_time_rules rules, nci_analysed_time *time);

/* Shortens or leaves out trials until no two windows overlap, with a warning. `*alike` is false if
 * they then differ in length. */
ncorr_status nci_trials_part(ncorr_context *ctx, nci_analysed_time *time, bool *alike);

#endif

/*
 * The time after a spike in which a detector can report no other. Threshold detectors are dead
 * while they cut a waveform out, often for 1 to 3 ms, so all units of one electrode have an empty
 * gap in their correlograms with each other, just as the halves of a split cell do. What marks the
 * detector is that three or more units have the very same gap between every two of them.
 */
#ifndef NCI_AUDIT_DEAD_TIME_H
#define NCI_AUDIT_DEAD_TIME_H

#include "spikes/analysed_time.h"

/* Seconds. Any sorter may miss spikes within this of each other, so no rule looks there. */
#define NCI_USUAL_DEAD_TIME 0.001

/* Sets `seconds` to 0 unless the recording shows a longer dead time than the usual one. */
ncorr_status nci_dead_time_find(ncorr_context *ctx, const nci_analysed_time *time, double *seconds);

/* Whether two units never fire within the dead time of each other. */
bool nci_share_dead_time(const ncorr_spikes *spikes, size_t a, size_t b, double seconds);

#endif

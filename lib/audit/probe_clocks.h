/* Signs that two probes of a merged recording are not on one clock. */
#ifndef NCI_AUDIT_PROBE_CLOCKS_H
#define NCI_AUDIT_PROBE_CLOCKS_H

#include "spikes/analysed_time.h"

#define NCI_CLOCK_REMEDY "align them with ncorr_spikes_align, --merge-sync or --merge-offset"

/* Warns of an offset or a drift between values of the annotation `probe`, and says if it did. */
ncorr_status nci_probe_clocks_check(ncorr_context *ctx, const nci_analysed_time *time,
                                    bool *suspect);

#endif

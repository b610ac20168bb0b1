/* The NPZ file of a pynapple TsGroup: every spike's time and unit, the units, and the observed
 * time. */
#ifndef NCI_IO_SORTERS_PYNAPPLE_H
#define NCI_IO_SORTERS_PYNAPPLE_H

#include "io/files/archive.h"
#include "io/formats.h"

#ifdef NCI_WITH_ZIP
bool nci_is_pynapple(const nci_zip *zip);
ncorr_status nci_pynapple_spikes(ncorr_context *ctx, nci_zip *zip, const nci_read_options *options,
                                 ncorr_spikes **out);
#endif

#endif

/* Neurodata Without Borders, version 2. */
#include "io/matlab/tree.h"
#include "io/nwb/nwb.h"

static bool owns_content(const nci_source *file)
{
    return !nci_is_matlab(file->start) && nci_h5_is_file(file->path);
}

const nci_format nci_nwb_format = {.title = "NWB files",
                                   .owns_content = owns_content,
                                   .endings = ".nwb",
                                   .has_variables = true,
#ifdef NCI_WITH_HDF5
                                   .read_spikes = nci_nwb_read_spikes,
                                   .read_trials = nci_nwb_read_trials,
                                   .read_units = nci_nwb_read_units,
                                   .chooses_units = true
#else
                                   .missing_option = "NCORR_WITH_HDF5"
#endif
};

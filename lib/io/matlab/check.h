#ifndef NCI_IO_MATLAB_CHECK_H
#define NCI_IO_MATLAB_CHECK_H

#include "io/files/file.h"

enum { NCI_MATLAB_MAX_NESTING = 32, NCI_MATLAB_MAX_MEMBERS = 1 << 21 };

/*
 * Refuses a damaged version 5 file. Version 7.3 is HDF5, which checks its own length. Variables
 * that are plain arrays may be large and are rarely needed, so only a `thorough` check covers them.
 */
ncorr_status nci_matlab_check(ncorr_context *ctx, FILE *file, bool thorough);

#endif

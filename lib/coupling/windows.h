/* The vector kernels that add up shifted windows of a signal. */
#ifndef NCI_COUPLING_WINDOWS_H
#define NCI_COUPLING_WINDOWS_H

#include "core/cpu.h"

typedef struct nci_window_kernels {
    /* sums[k] += signal[starts[s] - back + k], for all `count` starts and all k below `length`. */
    void (*add)(const double *signal, const uint32_t *starts, size_t count, size_t back,
                size_t length, double *sums);
    /* out[t] = the sum over k below `taps` of weights[k] signal[t + k], for t below `count`. */
    void (*weigh)(const double *signal, const double *weights, size_t taps, size_t count,
                  double *out);
} nci_window_kernels;

NCI_DECLARE_KERNELS(nci_window_kernels, nci_windows);

#endif

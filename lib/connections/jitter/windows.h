/* The jitter windows of a layout's axis. */
#ifndef NCI_CONNECTIONS_JITTER_WINDOWS_H
#define NCI_CONNECTIONS_JITTER_WINDOWS_H

#include "ccg/ccg.h"

typedef struct nci_windows {
    int64_t bins;        /* of a whole one */
    uint32_t *lengths;   /* of each; 0 in the gaps between segments */
    uint32_t *profiles;  /* where each starts in a PSTH of all conditions */
    size_t profile_size; /* entries of that for each condition; 0 for interval jitter */
} nci_windows;

/* Fills arrays that have room for the axis. */
static inline void nci_windows_set(nci_windows *windows, const nci_timeline *timeline,
                                   const nci_layout *layout)
{
    const int64_t bins = windows->bins;
    int64_t start = 0;
    size_t window = 0;
    for (size_t s = 0; s < nci_layout_segment_count(layout); s++) {
        const nci_segment segment = layout->segments[s];
        for (; start < segment.offset + nci_timeline_stride(timeline, segment.bins);
             start += bins) {
            const int64_t from = start - segment.offset;
            windows->lengths[window] =
                from < 0 ? 0 : (uint32_t)NCI_MAX(NCI_MIN(segment.bins - from, bins), 0);
            windows->profiles[window++] =
                (uint32_t)(segment.group * windows->profile_size + (size_t)from);
        }
    }
}

#endif

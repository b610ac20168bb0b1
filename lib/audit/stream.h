/* The spikes of all units in order of time, in pieces that fit a cache. */
#ifndef NCI_AUDIT_STREAM_H
#define NCI_AUDIT_STREAM_H

#include "spikes/spikes.h"

typedef struct nci_stream {
    const ncorr_spikes *spikes;
    int64_t *bounds; /* piece k owns the ticks from bounds[k] up to bounds[k + 1] */
    size_t piece_count;
    int64_t margin; /* it also holds the spikes within this of them */
    size_t largest; /* in spikes */
    unsigned unit_bits;
} nci_stream;

/* Spikes [first, end) are its own. */
typedef struct nci_piece {
    int64_t *ticks;
    int64_t *units;
    size_t count;
    size_t first;
    size_t end;
} nci_piece;

ncorr_status nci_stream_open(ncorr_context *ctx, nci_pool *pool, const ncorr_spikes *spikes,
                             int64_t margin, nci_stream *stream);

/* Fills a piece whose arrays have room for the largest. Any thread may call it. */
void nci_stream_read(const nci_stream *stream, size_t index, nci_piece *piece);

#endif

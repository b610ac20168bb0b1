#include "audit/stream.h"

#include "core/parallel.h"

/* One spike in the first is sampled, and a piece holds about the second number of samples. */
enum { SAMPLE_STEP = 512, PIECE_SAMPLES = 64 };

static nci_interval reach_of(const nci_stream *stream, size_t index)
{
    return (nci_interval){stream->bounds[index] - stream->margin,
                          stream->bounds[index + 1] + stream->margin};
}

/* A spike's time in its piece and its unit must fit one integer, so long silences end a piece. */
static size_t list_bounds(const nci_stream *stream, const int64_t *samples, size_t count,
                          int64_t *bounds)
{
    const nci_interval span = nci_spikes_span(stream->spikes);
    const int64_t longest = INT64_C(1) << (61 - stream->unit_bits);
    size_t pieces = 0;
    int64_t start = span.start;
    for (size_t next = PIECE_SAMPLES; start < span.stop; pieces++) {
        while (next < count && samples[next] <= start)
            next += PIECE_SAMPLES;
        if (bounds != NULL)
            bounds[pieces] = start;
        start = NCI_MIN(next < count ? samples[next] : span.stop, start + longest);
    }
    if (bounds != NULL)
        bounds[pieces] = span.stop;
    return pieces;
}

typedef struct census {
    const nci_stream *stream;
    size_t *sizes;
} census;

static void count_piece(void *data, size_t index, size_t worker)
{
    (void)worker;
    const census *job = data;
    nci_interval reach = reach_of(job->stream, index);
    job->sizes[index] = nci_spikes_count_within(job->stream->spikes, (nci_intervals){&reach, 1});
}

ncorr_status nci_stream_open(ncorr_context *ctx, nci_pool *pool, const ncorr_spikes *spikes,
                             int64_t margin, nci_stream *stream)
{
    NCI_SCRATCH(scratch, ctx);
    *stream = (nci_stream){.spikes = spikes, .margin = margin};
    while (spikes->unit_count >> stream->unit_bits != 0)
        stream->unit_bits++;
    const size_t count = ncorr_spikes_count(spikes) / SAMPLE_STEP;
    int64_t *samples = NULL;
    NCI_ALLOC_RAW(ctx, &scratch, samples, 2 * count);
    for (size_t k = 0; k < count; k++)
        samples[k] = spikes->ticks[k * SAMPLE_STEP];
    nci_sort_integers(samples, count, samples + count);
    stream->piece_count = list_bounds(stream, samples, count, NULL);
    NCI_ALLOC(ctx, pool, stream->bounds, stream->piece_count + 1);
    (void)list_bounds(stream, samples, count, stream->bounds);

    size_t *sizes = NULL;
    NCI_ALLOC(ctx, &scratch, sizes, stream->piece_count);
    NCI_TRY(nci_parallel_for(ctx, NULL, stream->piece_count, ctx->threads, count_piece,
                             &(census){stream, sizes}));
    for (size_t k = 0; k < stream->piece_count; k++)
        stream->largest = NCI_MAX(stream->largest, sizes[k]);
    return NCORR_OK;
}

void nci_stream_read(const nci_stream *stream, size_t index, nci_piece *piece)
{
    const nci_interval reach = reach_of(stream, index);
    const unsigned bits = stream->unit_bits;
    size_t count = 0;
    for (size_t unit = 0; unit < stream->spikes->unit_count; unit++) {
        const nci_train part = nci_train_within(nci_spikes_train(stream->spikes, unit), reach);
        for (size_t k = 0; k < part.count; k++)
            piece->ticks[count++] = (part.ticks[k] - reach.start) << bits | (int64_t)unit;
    }
    nci_sort_high_bits(piece->ticks, count, bits, piece->units);
    for (size_t k = 0; k < count; k++) {
        piece->units[k] = piece->ticks[k] & ((INT64_C(1) << bits) - 1);
        piece->ticks[k] = (piece->ticks[k] >> bits) + reach.start;
    }
    piece->count = count;
    piece->first = nci_count_below(piece->ticks, count, stream->bounds[index]);
    piece->end = nci_count_below(piece->ticks, count, stream->bounds[index + 1]);
}

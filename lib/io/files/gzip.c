#include "io/files/archive.h"

#ifdef NCI_WITH_ZIP
#define ZLIB_CONST
#include <zlib.h>

enum { DISCARDED_BYTES = 1 << 14, STEP = 16 << 20, GZIP_WINDOW = 16 + MAX_WBITS, TRAILER = 4 };

static void end_stream(z_stream *stream)
{
    (void)inflateEnd(stream);
}

static ncorr_status explain(ncorr_context *ctx, int code, const z_stream *stream)
{
    if (code == Z_MEM_ERROR)
        return NCI_FAIL(ctx, NCORR_ERROR_MEMORY, "out of memory in zlib");
    if (code == Z_BUF_ERROR)
        return NCI_BAD_FORMAT(ctx, "its gzip stream is truncated; copy or compress it again");
    return NCI_BAD_FORMAT(ctx, "its gzip stream is damaged (%s); copy or compress it again",
                          stream->msg ? stream->msg : "no detail");
}

/* Fills `to` as far as it has `room`, and counts the whole length. */
static ncorr_status inflate_all(ncorr_context *ctx, nci_bytes stored, char *to, size_t room,
                                size_t *length)
{
    __attribute__((cleanup(end_stream))) z_stream stream = {.next_in = (const Bytef *)stored.data};
    unsigned char discarded[DISCARDED_BYTES];
    int code = inflateInit2(&stream, GZIP_WINDOW);
    for (*length = 0; code == Z_OK;) {
        const size_t left = stored.size - (size_t)((const char *)stream.next_in - stored.data);
        const size_t step = *length < room ? NCI_MIN(room - *length, STEP) : sizeof discarded;
        stream.avail_in = (uInt)NCI_MIN(left, STEP);
        stream.next_out = *length < room ? (Bytef *)to + *length : discarded;
        stream.avail_out = (uInt)step;
        code = inflate(&stream, Z_NO_FLUSH);
        const size_t before = *length;
        *length += step - stream.avail_out;
        NCI_TRY(nci_check_inflation(ctx, stored.size, (double)*length));
        if (*length / STEP > before / STEP)
            NCI_TRY(nci_progress(ctx, "unpacking", 1 - (double)left / (double)stored.size));
        /* Joined files have several members, and tapes pad any of them with zeros. */
        const Bytef *end = (const Bytef *)stored.data + stored.size;
        while (code == Z_STREAM_END && stream.next_in < end && *stream.next_in == 0)
            stream.next_in++;
        if (code == Z_STREAM_END && stream.next_in < end)
            code = inflateReset(&stream);
    }
    return code == Z_STREAM_END ? NCORR_OK : explain(ctx, code, &stream);
}

ncorr_status nci_gunzip(ncorr_context *ctx, nci_pool *pool, nci_bytes stored, nci_bytes *out)
{
    /* The trailer states the length of the last member, which is usually the only one. */
    size_t room = 0, length = 0;
    for (size_t k = 1; k <= TRAILER && k <= stored.size; k++)
        room = room << 8 | (unsigned char)stored.data[stored.size - k];
    ncorr_context quiet = {.memory_budget = ctx->memory_budget};
    if (nci_check_inflation(&quiet, stored.size, (double)room) != NCORR_OK)
        room = 0;
    char *text = NULL;
    NCI_ALLOC_RAW(ctx, pool, text, room);
    NCI_TRY(inflate_all(ctx, stored, text, room, &length));
    if (length > room) {
        nci_release(pool, text);
        NCI_ALLOC_RAW(ctx, pool, text, length);
        NCI_TRY(inflate_all(ctx, stored, text, length, &length));
    }
    *out = (nci_bytes){text, length};
    return NCORR_OK;
}
#endif

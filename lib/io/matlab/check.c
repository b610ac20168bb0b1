/*
 * Walks a version 5 MAT file before matio does. matio reads a truncated file as zeros, allocates
 * what a header claims, recurses without limit, and ignores the checksums of compressed variables.
 */
#include "io/matlab/check.h"

#ifdef NCI_WITH_MATIO

#include <matio.h>
#include <zlib.h>

enum {
    HEADER_BYTES = 128,
    TAG_BYTES = 8,
    BUFFER_BYTES = 1 << 14,
    MAX_RANK = 64,
    BYTES_A_MEMBER = 280
};

/*
 * The parts of an array, in order. A struct has its fields' names where others have values, and a
 * sparse matrix its rows and columns.
 */
enum { FLAGS, SHAPE, NAME, VALUES, FIELD_NAMES, SPARSE_VALUES };

/* One variable's bytes, inflated if it is compressed. */
typedef struct source {
    FILE *file;
    bool little_endian;
    uint64_t stored; /* bytes of the file that are left to it */
    bool compressed;
    bool ended;
    bool too_deep;
    size_t *members; /* of the cells and structs of the whole file, so far */
    bool thorough;
    bool unneeded; /* It is a plain array, so the walk stopped early. */
    z_stream inflater;
    unsigned char input[BUFFER_BYTES];
    unsigned char discarded[BUFFER_BYTES];
} source;

typedef struct element {
    uint32_t type;
    uint32_t size;
    uint32_t small_value; /* of an element that fits within its tag */
    bool is_small;
} element;

static bool inflate_some(source *from, unsigned char *to, size_t count)
{
    z_stream *stream = &from->inflater;
    stream->next_out = to;
    stream->avail_out = (uInt)count;
    while (stream->avail_out > 0 && !from->ended) {
        if (stream->avail_in == 0) {
            stream->next_in = from->input;
            stream->avail_in =
                (uInt)fread(from->input, 1, NCI_MIN(from->stored, BUFFER_BYTES), from->file);
            from->stored -= stream->avail_in;
        }
        const int status = inflate(stream, Z_NO_FLUSH);
        from->ended = status == Z_STREAM_END;
        if (status != Z_OK && !from->ended)
            return false;
    }
    return stream->avail_out == 0;
}

static bool skip(source *from, uint64_t count)
{
    if (!from->compressed)
        return fseeko(from->file, (off_t)count, SEEK_CUR) == 0;
    for (; count > 0; count -= NCI_MIN(count, BUFFER_BYTES))
        if (!inflate_some(from, from->discarded, NCI_MIN(count, BUFFER_BYTES)))
            return false;
    return true;
}

static bool read_word(source *from, uint32_t *word)
{
    unsigned char bytes[4];
    if (from->compressed ? !inflate_some(from, bytes, 4) : fread(bytes, 1, 4, from->file) != 4)
        return false;
    *word = 0;
    for (int k = 0; k < 4; k++)
        *word = *word << 8 | bytes[from->little_endian ? 3 - k : k];
    return true;
}

static bool read_tag(source *from, element *tag)
{
    uint32_t first = 0, second = 0;
    if (!read_word(from, &first) || !read_word(from, &second))
        return false;
    *tag = first >> 16 ? (element){first & 0xFFFF, first >> 16, second, true}
                       : (element){first, second, 0, false};
    return !tag->is_small || tag->size <= 4;
}

/* What an array's first parts say, against which the rest is checked. */
typedef struct description {
    uint32_t class;
    bool is_complex;
    size_t length;
    size_t name_width;
    size_t members; /* that are expected */
} description;

static bool holds_arrays(const description *array)
{
    return array->class == MAT_C_CELL || array->class == MAT_C_STRUCT ||
           array->class == MAT_C_FUNCTION;
}

/* matio does not skip a part of the wrong type, and then takes values for sizes. */
static bool has_right_type(size_t part, element tag, const description *array)
{
    const bool is_word = tag.type == MAT_T_INT32 || tag.type == MAT_T_UINT32;
    const bool is_array = tag.type == MAT_T_MATRIX && !tag.is_small;
    if (part == FLAGS)
        return is_word;
    if (array->class == MAT_C_OPAQUE) /* Its name, its kind and its class come first. */
        return part > VALUES || tag.type == MAT_T_INT8;
    if (part == SHAPE)
        return tag.type == MAT_T_INT32;
    if (part == NAME)
        return tag.type == MAT_T_INT8 || (tag.type == MAT_T_UTF8 && !holds_arrays(array));
    if (array->class == MAT_C_STRUCT && part == FIELD_NAMES)
        return tag.type == MAT_T_INT8;
    if (array->class == MAT_C_STRUCT && part == VALUES)
        return tag.type == MAT_T_INT32 && tag.is_small && tag.size == 4;
    return array->class == MAT_C_OBJECT || is_array == holds_arrays(array);
}

/* Notes or checks one part. `used` counts the bytes that it takes from the part's body. */
static bool describe(source *from, size_t part, element tag, description *array, uint64_t *used)
{
    uint32_t word = 0;
    if (part == FLAGS) {
        *used = 4;
        const bool read = tag.size == 8 && read_word(from, &word);
        array->class = word & 0xFF;
        array->is_complex = (word & MAT_F_COMPLEX) != 0;
        return read && array->class <= MAT_C_OPAQUE;
    }
    if (array->class == MAT_C_OPAQUE) {
        /* It has no shape, so matio takes the letters of its name for the tag of one. */
        *used = part == SHAPE && !tag.is_small && tag.size >= 4 ? 4 : 0;
        return *used > 0 ? read_word(from, &word) && word != MAT_T_INT8
                         : part != SHAPE || tag.is_small || tag.size == 0;
    }
    if (part == SHAPE) {
        array->length = 1;
        for (; *used + 4 <= tag.size && !tag.is_small && read_word(from, &word); *used += 4)
            array->length = nci_times(array->length, word);
        array->members = array->class == MAT_C_STRUCT ? 0 : array->length;
        if (array->class == MAT_C_FUNCTION && array->length != 1)
            return false; /* MATLAB has no arrays of them. */
        return *used == tag.size && tag.size >= 8 && tag.size <= 4 * MAX_RANK;
    }
    if (array->class == MAT_C_STRUCT && part == VALUES)
        array->name_width = tag.small_value;
    if (array->class == MAT_C_STRUCT && part == FIELD_NAMES && array->name_width > 0)
        array->members = nci_times(array->length, tag.size / array->name_width);
    if (array->class == MAT_C_SPARSE && part >= VALUES) {
        /* MATLAB calls the one-byte values of a logical matrix doubles. */
        const size_t width = tag.type <= MAT_T_UINT64 ? Mat_SizeOf((enum matio_types)tag.type) : 0;
        return width > 0 &&
               (tag.size % width == 0 || (part == SPARSE_VALUES && !array->is_complex));
    }
    if (array->class >= MAT_C_DOUBLE && part >= VALUES)
        return tag.size == nci_times(array->length, Mat_SizeOf((enum matio_types)tag.type));
    return array->class != MAT_C_CHAR || part != VALUES || tag.size >= array->length ||
           array->length <= 1;
}

static size_t fewest_parts(const description *array)
{
    if (array->class == MAT_C_STRUCT)
        return FIELD_NAMES + 1;
    if (array->class == MAT_C_SPARSE)
        return SPARSE_VALUES + 1 + array->is_complex;
    const bool has_values = array->class >= MAT_C_CHAR && array->class <= MAT_C_UINT64;
    return has_values && array->length > 0 ? VALUES + 1 + array->is_complex : NAME + 1;
}

static bool walk_array(source *from, uint64_t size, int depth)
{
    description array = {0};
    size_t part = 0, members = 0;
    from->too_deep = depth > NCI_MATLAB_MAX_NESTING;
    for (; size > 0 && !from->too_deep; part++) {
        element tag;
        if (size < TAG_BYTES || !read_tag(from, &tag) ||
            (!tag.is_small && tag.size > size - TAG_BYTES) || !has_right_type(part, tag, &array))
            return false;
        size -= TAG_BYTES;
        const uint64_t body = tag.is_small ? 0 : NCI_MIN(nci_round_up(tag.size, TAG_BYTES), size);
        uint64_t used = 0;
        if (tag.type == MAT_T_MATRIX && !tag.is_small) {
            members++;
            used = tag.size;
            /* matio expects no padding between members. */
            if ((body != tag.size && body != size) || !walk_array(from, tag.size, depth + 1))
                return false;
        } else if (!describe(from, part, tag, &array, &used)) {
            return false;
        }
        if (holds_arrays(&array) && part == (array.class == MAT_C_STRUCT ? FIELD_NAMES : SHAPE))
            *from->members += NCI_MIN(array.members, size / TAG_BYTES);
        if (*from->members > NCI_MATLAB_MAX_MEMBERS)
            return false;
        from->unneeded = !from->thorough && depth == 0 && part == NAME &&
                         array.class >= MAT_C_CHAR && array.class <= MAT_C_UINT64;
        if (from->unneeded)
            return true;
        if (!skip(from, body - used))
            return false;
        size -= body;
    }
    return !from->too_deep && (part >= fewest_parts(&array) || (part == 0 && depth > 0)) &&
           (!holds_arrays(&array) || members == array.members);
}

static bool walk_variable(source *from, element tag)
{
    if (!from->compressed)
        return tag.type == MAT_T_MATRIX && walk_array(from, tag.size, 0);
    if (!read_tag(from, &tag) || tag.type != MAT_T_MATRIX || !walk_array(from, tag.size, 0))
        return false;
    /* zlib compares the checksum at the end of the stream. */
    return from->unneeded || (!skip(from, TAG_BYTES) && from->ended);
}

static ncorr_status check_variable(ncorr_context *ctx, FILE *file, bool little_endian,
                                   bool thorough, off_t size, off_t *at, size_t *members)
{
    source from = {.file = file, .little_endian = little_endian, .thorough = thorough};
    from.members = members;
    element tag = {0};
    if (fseeko(file, *at, SEEK_SET) != 0 || !read_tag(&from, &tag) ||
        tag.size > size - *at - TAG_BYTES)
        return NCI_BAD_FORMAT(ctx,
                              "it is truncated: the variable at byte %jd does not end within its "
                              "%jd bytes; copy or save it again",
                              (intmax_t)*at, (intmax_t)size);
    from.stored = tag.size;
    from.compressed = tag.type == MAT_T_COMPRESSED;
    if (from.compressed && inflateInit(&from.inflater) != Z_OK)
        return NCI_FAIL(ctx, NCORR_ERROR_MEMORY, "out of memory: zlib cannot start");
    const bool sound = walk_variable(&from, tag);
    if (from.compressed)
        (void)inflateEnd(&from.inflater);
    if (from.too_deep)
        return NCI_BAD_FORMAT(ctx,
                              "the variable at byte %jd nests deeper than the limit of %d levels; "
                              "save the times alone",
                              (intmax_t)*at, NCI_MATLAB_MAX_NESTING);
    if (*members > NCI_MATLAB_MAX_MEMBERS)
        return NCI_BAD_FORMAT(
            ctx, "its cells and structs pass the limit of %d members; save the times alone",
            NCI_MATLAB_MAX_MEMBERS);
    if (!sound)
        return NCI_BAD_FORMAT(ctx,
                              "the variable at byte %jd is damaged: its sizes or its checksum do "
                              "not match its content; copy or save it again",
                              (intmax_t)*at);
    *at += TAG_BYTES + (off_t)tag.size;
    return NCORR_OK;
}

ncorr_status nci_matlab_check(ncorr_context *ctx, FILE *file, bool thorough)
{
    unsigned char header[HEADER_BYTES];
    if (fread(header, 1, sizeof header, file) != sizeof header || fseeko(file, 0, SEEK_END) != 0)
        return NCI_BAD_FORMAT(ctx, "it is truncated within its header; copy or save it again");
    const off_t size = ftello(file);
    const bool little_endian = header[HEADER_BYTES - 2] == 'I';
    const int version = header[HEADER_BYTES - 4 + little_endian];
    const bool is_version_5 = version == 1;
    /* matio would take any other file for version 4, and the header's text for its sizes. */
    if (memcmp(header + HEADER_BYTES - 2, little_endian ? "IM" : "MI", 2) != 0 ||
        header[HEADER_BYTES - 3 - little_endian] != 0 || (version != 1 && version != 2))
        return NCI_BAD_FORMAT(ctx, "its header is damaged: it states neither version 5 nor 7.3; "
                                   "copy or save it again");
    size_t members = 0;
    for (off_t at = HEADER_BYTES; is_version_5 && at < size;)
        NCI_TRY(check_variable(ctx, file, little_endian, thorough, size, &at, &members));
    /* matio describes every member on opening, outside our allocator. */
    return nci_check_read_budget(ctx, BYTES_A_MEMBER * (double)members);
}

#endif

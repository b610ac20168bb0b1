/* SpikeInterface's NPZ files: unit_ids, sampling_frequency, and two arrays for each segment. */
#include "io/sorters/pynapple.h"
#include "io/sorters/sorting.h"
#include "io/text/labels.h"

/* By the name of the first member, which follows its header. */
static bool owns_content(const nci_source *file)
{
    enum { LENGTH_AT = 26, NAME_AT = 30 };
    const nci_bytes start = file->start;
    if (!nci_starts_with(start, NCI_ZIP_MAGIC) || start.size < NAME_AT)
        return false;
    const size_t end = NAME_AT + (unsigned char)start.data[LENGTH_AT];
    return end <= start.size && memcmp(start.data + end - 4, ".npy", 4) == 0;
}

#ifdef NCI_WITH_ZIP
static ncorr_status read_member(ncorr_context *ctx, nci_pool *pool, nci_zip *zip, const char *name,
                                const char *kinds, nci_npy *out)
{
    nci_bytes bytes;
    if (!nci_zip_has(zip, name))
        return NCI_BAD_FORMAT(ctx,
                              "it is an NPZ file without %s, so neither SpikeInterface's nor a "
                              "pynapple group; save its times and units "
                              "as spikes.times.npy and spikes.clusters.npy, and give their folder",
                              name);
    NCI_TRY(nci_zip_read(ctx, pool, zip, name, &bytes));
    NCI_TRY_IN(ctx, name, nci_npy_parse_any(ctx, bytes, kinds, out));
    return NCORR_OK;
}

static ncorr_status read_number(ncorr_context *ctx, nci_zip *zip, const char *name, double *out)
{
    NCI_SCRATCH(scratch, ctx);
    nci_npy npy;
    NCI_TRY(read_member(ctx, &scratch, zip, name, "", &npy));
    *out = npy.length == 1 ? nci_npy_number(&npy, 0) : NAN;
    return NCORR_OK;
}

/* `names` stays empty if the file numbers its units. */
static ncorr_status read_ids(ncorr_context *ctx, nci_pool *pool, nci_zip *zip, nci_labels *names,
                             nci_sorting *sorting)
{
    nci_npy npy;
    NCI_TRY(read_member(ctx, pool, zip, "unit_ids.npy", "SU", &npy));
    sorting->unit_count = npy.length;
    if (!nci_npy_is_text(&npy)) {
        const int64_t *ids = NULL;
        NCI_TRY_IN(ctx, "unit_ids", nci_npy_integers(ctx, pool, &npy, &ids));
        NCI_ALLOC_COPY(ctx, pool, sorting->ids, ids, npy.length);
        return NCORR_OK;
    }
    nci_column column;
    NCI_TRY(nci_npy_column(ctx, pool, &npy, &column));
    for (size_t k = 0; k < npy.length; k++)
        NCI_TRY(nci_labels_add(ctx, pool, names, nci_bytes_of(column.texts[k]), &(int64_t){0}));
    return nci_number_names(ctx, pool, column.texts, npy.length, &sorting->ids, &sorting->names);
}

static ncorr_status convert_labels(ncorr_context *ctx, const nci_npy *labels,
                                   const nci_labels *names, const nci_sorting *sorting,
                                   int64_t *units)
{
    NCI_SCRATCH(scratch, ctx);
    /* An empty train leaves floats, whatever the ids are. */
    if (!nci_npy_is_text(labels) && (names->count == 0 || labels->length == 0)) {
        const int64_t *ids = NULL;
        NCI_TRY(nci_npy_integers(ctx, &scratch, labels, &ids));
        memcpy(units, ids, labels->length * sizeof *ids);
        return NCORR_OK;
    }
    char *text = NULL;
    NCI_ALLOC(ctx, &scratch, text, labels->width + 1);
    for (size_t k = 0; k < labels->length; k++) {
        const size_t unit =
            nci_npy_is_text(labels)
                ? nci_labels_look_up(names, (nci_bytes){text, nci_npy_text(labels, k, text)})
                : SIZE_MAX;
        if (unit == SIZE_MAX)
            return NCI_FAIL(ctx, NCORR_ERROR_DATA,
                            "the label at index %zu is not in unit_ids; save the sorting again", k);
        units[k] = sorting->ids[unit];
    }
    return NCORR_OK;
}

static ncorr_status read_segments(ncorr_context *ctx, nci_pool *pool, nci_zip *zip, double segments,
                                  const nci_labels *names, nci_sorting *sorting)
{
    NCI_SCRATCH(scratch, ctx);
    char name[NCI_NUMBER_TEXT_SIZE + sizeof "spike_indexes_seg.npy"];
    const size_t count = segments >= 1 && segments <= NCI_MAX_SEGMENTS ? (size_t)segments : 0;
    struct {
        const int64_t *samples;
        size_t count;
    } *parts = NULL;
    NCI_ALLOC(ctx, &scratch, parts, count);
    for (size_t k = 0; k < count; k++) {
        nci_npy npy;
        (void)snprintf(name, sizeof name, "spike_indexes_seg%zu.npy", k);
        NCI_TRY(read_member(ctx, &scratch, zip, name, "", &npy));
        NCI_TRY_IN(ctx, name, nci_npy_integers(ctx, &scratch, &npy, &parts[k].samples));
        parts[k].count = npy.length;
        sorting->spike_count += npy.length;
    }
    NCI_TRY(nci_sorting_open(ctx, pool, segments, sorting));
    for (size_t k = 0, first = 0; k < count; first += parts[k++].count) {
        NCI_SCRATCH(own, ctx);
        nci_npy labels;
        (void)snprintf(name, sizeof name, "spike_labels_seg%zu.npy", k);
        NCI_TRY(read_member(ctx, &own, zip, name, "SU", &labels));
        if (labels.length != parts[k].count)
            return NCI_BAD_FORMAT(ctx, "%s has %zu labels for %zu spikes; save the sorting again",
                                  name, labels.length, parts[k].count);
        NCI_TRY_IN(ctx, name,
                   convert_labels(ctx, &labels, names, sorting, sorting->spike_units + first));
        memcpy(sorting->samples + first, parts[k].samples, labels.length * sizeof(int64_t));
        for (size_t spike = 0; sorting->segment_of && spike < labels.length; spike++)
            sorting->segment_of[first + spike] = (uint32_t)k;
    }
    return NCORR_OK;
}

static ncorr_status open_archive(ncorr_context *ctx, nci_pool *pool, const char *path, nci_zip *zip)
{
    nci_bytes bytes;
    NCI_TRY(nci_file_read(ctx, pool, path, SIZE_MAX, &bytes));
    return nci_zip_open(ctx, bytes, zip);
}

static ncorr_status read_sorting(ncorr_context *ctx, nci_pool *pool, nci_zip *zip, nci_sorting *out)
{
    nci_labels names = {0};
    double segments = 0;
    *out = (nci_sorting){0};
    NCI_TRY(read_ids(ctx, pool, zip, &names, out));
    NCI_TRY(read_number(ctx, zip, "sampling_frequency.npy", &out->sample_rate));
    NCI_TRY(read_number(ctx, zip, "num_segment.npy", &segments));
    return read_segments(ctx, pool, zip, segments, &names, out);
}

static ncorr_status read_spikes(ncorr_context *ctx, const nci_source *source,
                                const nci_read_options *options, ncorr_spikes **out)
{
    NCI_SCRATCH(scratch, ctx);
    NCI_ZIP(zip);
    NCI_AUTO ncorr_spikes *spikes = NULL;
    nci_sorting sorting;
    NCI_TRY(open_archive(ctx, &scratch, source->path, &zip));
    if (nci_is_pynapple(&zip))
        return nci_pynapple_spikes(ctx, &zip, options, out);
    NCI_TRY(read_sorting(ctx, &scratch, &zip, &sorting));
    NCI_TRY(nci_sorting_to_spikes(ctx, &sorting, options, &spikes));
    if (source->folder.path != NULL)
        NCI_TRY(nci_sorting_add_properties(ctx, &sorting, &source->folder, spikes));
    *out = nci_take(&spikes);
    return NCORR_OK;
}

static ncorr_status read_trials(ncorr_context *ctx, const nci_source *source,
                                const ncorr_trials_read_options *options, ncorr_trials **out)
{
    NCI_SCRATCH(scratch, ctx);
    nci_sorting sorting;
    NCI_ZIP(zip);
    NCI_TRY(open_archive(ctx, &scratch, source->path, &zip));
    NCI_TRY(read_sorting(ctx, &scratch, &zip, &sorting));
    return nci_sorting_to_trials(ctx, &sorting, options, out);
}
#endif

const nci_format nci_npz_format = {.title = "NPZ files",
                                   .owns_content = owns_content,
                                   .endings = "sorting_cached.npz",
#ifdef NCI_WITH_ZIP
                                   .read_spikes = read_spikes,
                                   .read_trials = read_trials
#else
                                   .missing_option = "NCORR_WITH_ZIP"
#endif
};

/* SpikeInterface's NumPy folders, alone or as the `sorting` of an analyzer's binary folder. */
#include "io/sorters/sorting.h"

#define INFO "numpysorting_info.json"
#define SPIKES "spikes.npy"

static bool owns_name(const char *folder, const char *name)
{
    return strcmp(name, INFO) == 0 || (strcmp(name, SPIKES) == 0 && nci_path_holds(folder, INFO)) ||
           (strcmp(name, "spikeinterface_info.json") == 0 &&
            nci_path_holds(folder, "sorting/" INFO));
}

#ifdef NCI_WITH_CJSON
#include <cjson/cJSON.h>

static void delete_document(cJSON **document)
{
    cJSON_Delete(*document);
}

static ncorr_status parse_ids(ncorr_context *ctx, nci_pool *pool, const cJSON *list,
                              nci_sorting *sorting)
{
    NCI_SCRATCH(scratch, ctx);
    const char **names = NULL;
    size_t count = 0;
    sorting->unit_count = (size_t)cJSON_GetArraySize(list);
    NCI_ALLOC(ctx, &scratch, names, sorting->unit_count);
    NCI_ALLOC(ctx, pool, sorting->ids, sorting->unit_count);
    const bool named = cJSON_IsString(list->child);
    for (const cJSON *id = list->child; id != NULL; id = id->next, count++) {
        if (named ? !cJSON_IsString(id) : !nci_is_whole(cJSON_GetNumberValue(id)))
            return NCI_BAD_FORMAT(
                ctx, "its unit_ids are neither all texts nor all whole numbers below 2^53, which "
                     "JSON keeps exact; rename the units, or save the sorting as NPZ");
        names[count] = id->valuestring;
        sorting->ids[count] = named ? 0 : (int64_t)id->valuedouble;
    }
    return named ? nci_number_names(ctx, pool, names, count, &sorting->ids, &sorting->names)
                 : NCORR_OK;
}

static ncorr_status parse_info(ncorr_context *ctx, nci_pool *pool, nci_bytes text,
                               nci_sorting *sorting, double *segments)
{
    /* cJSON takes up to 40 bytes for each of the text's, outside our allocator. */
    NCI_TRY(nci_check_read_budget(ctx, 40.0 * (double)text.size));
    __attribute__((cleanup(delete_document))) cJSON *info =
        cJSON_ParseWithLength(text.data, text.size);
    const cJSON *ids = cJSON_GetObjectItemCaseSensitive(info, "unit_ids");
    if (!cJSON_IsArray(ids))
        return NCI_BAD_FORMAT(ctx, "it is not JSON with a list unit_ids; save the sorting again");
    sorting->sample_rate =
        cJSON_GetNumberValue(cJSON_GetObjectItemCaseSensitive(info, "sampling_frequency"));
    *segments = cJSON_GetNumberValue(cJSON_GetObjectItemCaseSensitive(info, "num_segments"));
    return parse_ids(ctx, pool, ids, sorting);
}

enum { SAMPLE, UNIT, SEGMENT, FIELDS };

/* The records are three times the size of the ticks, so they only pass through the cache. */
enum { BLOCK_BYTES = 192 << 10, BLOCKS_A_TASK = 16 };

typedef struct record_reader {
    const nci_file *file;
    const nci_npy *npy;
    const nci_sorting *sorting;
    size_t offsets[FIELDS];
    size_t block; /* in records */
    char *buffers;
    size_t *faults; /* each worker's first record that is unreadable or refers to nothing */
} record_reader;

static size_t unpack_block(const record_reader *shared, const char *record, size_t first,
                           size_t end)
{
    const record_reader reader = *shared;
    const nci_sorting sorting = *reader.sorting;
    const size_t width = reader.npy->width;
    for (size_t k = first; k < end; k++, record += width) {
        uint64_t unit = 0, segment = 0;
        memcpy(&sorting.samples[k], record + reader.offsets[SAMPLE], sizeof(int64_t));
        memcpy(&unit, record + reader.offsets[UNIT], sizeof unit);
        memcpy(&segment, record + reader.offsets[SEGMENT], sizeof segment);
        if (unit >= sorting.unit_count || segment >= sorting.segment_count)
            return k;
        sorting.spike_units[k] = sorting.ids[unit];
        if (sorting.segment_of != NULL)
            sorting.segment_of[k] = (uint32_t)segment;
    }
    return NCI_NO_ROW;
}

static void read_blocks(void *data, size_t task, size_t worker)
{
    const record_reader *reader = data;
    const size_t width = reader->npy->width, step = reader->block * BLOCKS_A_TASK;
    char *buffer = reader->buffers + worker * reader->block * width;
    for (size_t first = task * step; first < NCI_MIN((task + 1) * step, reader->npy->length);
         first += reader->block) {
        const size_t count = NCI_MIN(reader->block, reader->npy->length - first);
        const size_t fault = nci_file_read_at(reader->file, reader->npy->offset + first * width,
                                              count * width, buffer)
                                 ? unpack_block(reader, buffer, first, first + count)
                                 : first;
        reader->faults[worker] = NCI_MIN(reader->faults[worker], fault);
    }
}

static ncorr_status find_fields(ncorr_context *ctx, const nci_npy *npy, size_t offsets[FIELDS])
{
    static const char *const names[FIELDS] = {"sample_index", "unit_index", "segment_index"};
    for (size_t wanted = 0; wanted < FIELDS; wanted++) {
        size_t k = 0;
        while (k < npy->field_count &&
               !(npy->fields[k].is_int64 &&
                 nci_bytes_equal(npy->fields[k].name, nci_bytes_of(names[wanted]))))
            k++;
        if (k == npy->field_count)
            return NCI_BAD_FORMAT(ctx, "it has no field %s of int64; save the sorting again",
                                  names[wanted]);
        offsets[wanted] = npy->fields[k].offset;
    }
    return NCORR_OK;
}

static ncorr_status read_records(ncorr_context *ctx, nci_pool *pool, const nci_file *file,
                                 const nci_npy *npy, const nci_sorting *sorting)
{
    record_reader reader = {.file = file, .npy = npy, .sorting = sorting};
    NCI_TRY(find_fields(ctx, npy, reader.offsets));
    reader.block = NCI_MAX(NCI_MIN(BLOCK_BYTES / npy->width, npy->length), 1);
    const size_t tasks = nci_divide_up(npy->length, reader.block * BLOCKS_A_TASK);
    const size_t workers = nci_worker_count(ctx, tasks);
    NCI_ALLOC_RAW(ctx, pool, reader.buffers, workers * reader.block * npy->width);
    NCI_ALLOC_RAW(ctx, pool, reader.faults, workers);
    for (size_t worker = 0; worker < workers; worker++)
        reader.faults[worker] = NCI_NO_ROW;
    NCI_TRY(
        nci_parallel_for(ctx, tasks > 1 ? "reading" : NULL, tasks, workers, read_blocks, &reader));
    size_t fault = NCI_NO_ROW;
    for (size_t worker = 0; worker < workers; worker++)
        fault = NCI_MIN(fault, reader.faults[worker]);
    if (fault == NCI_NO_ROW)
        return NCORR_OK;
    NCI_TRY(nci_file_take(ctx, file, npy->offset + fault * npy->width,
                          NCI_MIN(reader.block, npy->length - fault) * npy->width, reader.buffers));
    return NCI_FAIL(
        ctx, NCORR_ERROR_DATA,
        "spike %zu has a unit or segment that " INFO " lacks; take both from one sorting", fault);
}

static ncorr_status load(ncorr_context *ctx, nci_pool *pool, const nci_source *source,
                         nci_folder *folder, nci_sorting *out)
{
    NCI_SCRATCH(scratch, ctx);
    NCI_FILE(file);
    nci_bytes info;
    nci_npy npy;
    const char *path = NULL;
    double segments = 0;
    *out = (nci_sorting){0};
    *folder = source->folder;
    if (!nci_folder_has(folder, INFO))
        NCI_TRY(nci_folder_enter(ctx, pool, &source->folder, "sorting", folder));
    if (!nci_folder_has(folder, SPIKES))
        return NCI_BAD_FORMAT(ctx, SPIKES " is missing; put it beside " INFO);
    NCI_TRY(nci_folder_read(ctx, &scratch, folder, INFO, &info));
    NCI_TRY_IN(ctx, INFO, parse_info(ctx, pool, info, out, &segments));
    NCI_ASSIGN_OR_RETURN(path, nci_print(ctx, &scratch, "%s/" SPIKES, folder->path));
    NCI_TRY_IN(ctx, SPIKES, nci_npy_open(ctx, &scratch, path, "V", &file, &npy));
    out->spike_count = npy.length;
    NCI_TRY(nci_sorting_open(ctx, pool, segments, out));
    NCI_TRY_IN(ctx, SPIKES, read_records(ctx, &scratch, &file, &npy, out));
    return NCORR_OK;
}

static ncorr_status read_spikes(ncorr_context *ctx, const nci_source *source,
                                const nci_read_options *options, ncorr_spikes **out)
{
    NCI_SCRATCH(scratch, ctx);
    NCI_AUTO ncorr_spikes *spikes = NULL;
    nci_folder folder;
    nci_sorting sorting;
    NCI_TRY(load(ctx, &scratch, source, &folder, &sorting));
    NCI_TRY(nci_sorting_to_spikes(ctx, &sorting, options, &spikes));
    NCI_TRY(nci_sorting_add_properties(ctx, &sorting, &folder, spikes));
    *out = nci_take(&spikes);
    return NCORR_OK;
}

static ncorr_status read_trials(ncorr_context *ctx, const nci_source *source,
                                const ncorr_trials_read_options *options, ncorr_trials **out)
{
    NCI_SCRATCH(scratch, ctx);
    nci_folder folder;
    nci_sorting sorting;
    NCI_TRY(load(ctx, &scratch, source, &folder, &sorting));
    return nci_sorting_to_trials(ctx, &sorting, options, out);
}
#endif

const nci_format nci_spikeinterface_format = {.title = "SpikeInterface's folders",
                                              .owns_name = owns_name,
#ifdef NCI_WITH_CJSON
                                              .read_spikes = read_spikes,
                                              .read_trials = read_trials
#else
                                              .missing_option = "NCORR_WITH_CJSON"
#endif
};

/* Detects the format of a path and hands it to its reader. */
#include "core/arguments.h"
#include "io/encoding.h"
#include "io/recording.h"

#define KNOWN_FORMATS \
    "a Kilosort, Phy, ALF or Neuroscope folder, an NWB or MATLAB file, or a CSV table"

enum { SIGNATURE_BYTES = 1024 };

typedef enum file_kind { TEXT_FILE, HDF5_FILE, MATLAB_FILE } file_kind;

static const struct {
    bool (*owns)(const char *name);
    ncorr_status (*read)(ncorr_context *ctx, const nci_folder *folder, const char *name,
                         const nci_read_options *options, ncorr_spikes **out);
} folder_formats[] = {{nci_alf_owns, nci_alf_read}};

void ncorr_spikes_read_options_init(ncorr_spikes_read_options *options, size_t size)
{
    const ncorr_spikes_read_options defaults = {0};
    nci_options_init(options, size, &defaults, sizeof defaults);
}

void ncorr_trials_read_options_init(ncorr_trials_read_options *options, size_t size)
{
    const ncorr_trials_read_options defaults = {0};
    nci_options_init(options, size, &defaults, sizeof defaults);
}

static ncorr_status check_clock(ncorr_context *ctx, int32_t time_unit, double sample_rate)
{
    if (sample_rate != 0)
        NCI_TRY(nci_check_range(ctx, "sample_rate", sample_rate, 1e-3, 1e12));
    return nci_check_range(ctx, "time_unit", time_unit, NCORR_TIME_AUTO, NCORR_TIME_SAMPLES);
}

/* Goes by content, since names mislead. Of a text file it also reads the bytes. */
static ncorr_status open_file(ncorr_context *ctx, nci_pool *pool, const char *path, file_kind *kind,
                              nci_bytes *bytes)
{
    static const char *const refused[][2] = {
        {NCI_NPY_MAGIC, "a lone NPY array; give the folder that holds spike_times.npy or "
                        "spikes.times.npy"},
        {"PK\x03\x04", "a ZIP archive, such as XLSX or NPZ; save the table as CSV, or unpack it"},
        {"\xD0\xCF\x11\xE0", "an Excel workbook; save the table as CSV"},
        {"\x1F\x8B", "compressed with gzip; unpack it"},
        {"version https://git-lfs", "a Git LFS pointer; fetch the file with git lfs pull"}};
    NCI_TRY(nci_file_read(ctx, pool, path, SIGNATURE_BYTES, bytes));
    for (size_t k = 0; k < NCI_COUNT(refused); k++)
        if (nci_starts_with(*bytes, refused[k][0]))
            return NCI_BAD_FORMAT(ctx, "it is %s", refused[k][1]);
    if (nci_looks_like_text(*bytes) && !nci_starts_with(*bytes, "\x89HDF")) {
        *kind = TEXT_FILE;
        return nci_file_read(ctx, pool, path, SIZE_MAX, bytes);
    }
    *kind = nci_starts_with(*bytes, "MATLAB") ? MATLAB_FILE : HDF5_FILE;
    if (*kind == HDF5_FILE && memmem(bytes->data, bytes->size, "\x89HDF", 4) == NULL)
        return NCI_BAD_FORMAT(ctx, "its format is unknown; give " KNOWN_FORMATS);
    return NCORR_OK;
}

static ncorr_status read_file(ncorr_context *ctx, const char *path, const nci_read_options *options,
                              ncorr_spikes **out)
{
    NCI_SCRATCH(scratch, ctx);
    const char *name = nci_path_name(path);
    for (size_t k = 0; k < NCI_COUNT(folder_formats); k++)
        if (folder_formats[k].owns(name) && nci_path_exists(path)) {
            const char *parent = NULL;
            nci_folder folder;
            NCI_ASSIGN_OR_RETURN(parent,
                                 nci_print(ctx, &scratch, "%.*s.", (int)(name - path), path));
            NCI_TRY(nci_folder_list(ctx, &scratch, parent, &folder));
            return folder_formats[k].read(ctx, &folder, name, options, out);
        }
    file_kind kind = TEXT_FILE;
    nci_bytes bytes;
    NCI_TRY(open_file(ctx, &scratch, path, &kind, &bytes));
    return nci_text_parse_spikes(ctx, bytes, options, out);
}

static ncorr_status read_folder(ncorr_context *ctx, const char *path,
                                const nci_read_options *options, ncorr_spikes **out)
{
    NCI_SCRATCH(scratch, ctx);
    nci_folder folder;
    NCI_TRY(nci_folder_list(ctx, &scratch, path, &folder));
    for (size_t format = 0; format < NCI_COUNT(folder_formats); format++)
        for (size_t k = 0; k < folder.count; k++)
            if (folder_formats[format].owns(folder.names[k]))
                return folder_formats[format].read(ctx, &folder, NULL, options, out);
    nci_listing present = {""};
    for (size_t k = 0; k < folder.count; k++)
        nci_listing_add(&present, nci_bytes_of(folder.names[k]));
    return NCI_BAD_FORMAT(ctx,
                          "the folder has no spike_times.npy, spikes.times.npy or .res file; "
                          "give " KNOWN_FORMATS ". It holds: %s",
                          folder.count ? present.text : "nothing");
}

static ncorr_status choose_units(ncorr_context *ctx, const nci_read_options *options,
                                 ncorr_spikes **spikes)
{
    if (options->units != NULL)
        NCI_TRY(nci_spikes_annotate_in_place(ctx, *spikes, options->units));
    ncorr_select_options choice;
    ncorr_select_options_init(&choice, sizeof choice);
    choice.unit_ids = options->unit_ids;
    choice.unit_count = options->unit_count;
    if (options->unit_filter == NCORR_UNITS_GOOD) {
        if (nci_table_find((*spikes)->units, "quality") == NULL)
            return NCI_FAIL(ctx, NCORR_ERROR_DATA,
                            "no unit has a quality label, so none is good; read all units");
        choice.column = "quality";
        choice.values = "good";
    }
    if (choice.unit_ids == NULL && choice.column == NULL)
        return NCORR_OK;
    NCI_AUTO ncorr_spikes *all = nci_take(spikes);
    return ncorr_spikes_select(ctx, all, NULL, &choice, spikes);
}

ncorr_status ncorr_spikes_read(ncorr_context *ctx, const char *path,
                               const ncorr_spikes_read_options *options, ncorr_spikes **out)
{
    NCI_ENTER_NEW(ctx, out);
    NCI_REQUIRE_GIVEN(ctx, path);
    NCI_READ_OPTIONS(ctx, ncorr_spikes_read_options, settings, options);
    NCI_TRY(check_clock(ctx, settings.time_unit, settings.sample_rate));
    NCI_TRY(nci_check_range(ctx, "unit_filter", settings.unit_filter, NCORR_UNITS_SORTED,
                            NCORR_UNITS_ALL));
    NCI_AUTO ncorr_spikes *spikes = NULL;
    NCI_TRY_IN(ctx, path,
               (nci_path_is_folder(path) ? read_folder : read_file)(ctx, path, &settings, &spikes));
    NCI_TRY_IN(ctx, path, choose_units(ctx, &settings, &spikes));
    *out = nci_take(&spikes);
    return NCORR_OK;
}

static ncorr_status open_table(ncorr_context *ctx, nci_pool *pool, const char *path,
                               file_kind *kind, nci_bytes *bytes)
{
    NCI_TRY(open_file(ctx, pool, path, kind, bytes));
    if (*kind == MATLAB_FILE)
        return NCI_BAD_FORMAT(ctx, "only spikes are read from MATLAB files; save the table as CSV");
    return NCORR_OK;
}

ncorr_status ncorr_trials_read(ncorr_context *ctx, const char *path,
                               const ncorr_trials_read_options *options, ncorr_trials **out)
{
    NCI_ENTER_NEW(ctx, out);
    NCI_REQUIRE_GIVEN(ctx, path);
    NCI_READ_OPTIONS(ctx, ncorr_trials_read_options, settings, options);
    NCI_TRY(check_clock(ctx, settings.time_unit, settings.sample_rate));
    NCI_REQUIRE(ctx, settings.reserved == 0, "reserved is %d; it must be 0", settings.reserved);
    NCI_SCRATCH(scratch, ctx);
    file_kind kind = TEXT_FILE;
    nci_bytes bytes;
    NCI_TRY_IN(ctx, path, open_table(ctx, &scratch, path, &kind, &bytes));
    NCI_REQUIRE(ctx, kind == HDF5_FILE || settings.table == NULL,
                "%s is no NWB file, so it has no interval table '%s'", path, settings.table);
    NCI_TRY_IN(ctx, path, nci_text_parse_trials(ctx, bytes, &settings, out));
    return NCORR_OK;
}

ncorr_status ncorr_units_read(ncorr_context *ctx, const char *path, ncorr_table **out)
{
    NCI_ENTER_NEW(ctx, out);
    NCI_REQUIRE_GIVEN(ctx, path);
    NCI_SCRATCH(scratch, ctx);
    file_kind kind = TEXT_FILE;
    nci_bytes bytes;
    NCI_TRY_IN(ctx, path, open_table(ctx, &scratch, path, &kind, &bytes));
    NCI_TRY_IN(ctx, path, nci_text_parse_units(ctx, bytes, out));
    return NCORR_OK;
}

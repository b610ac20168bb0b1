/* Folders of Kilosort 1 to 4, before or after curation in Phy. */
#include "io/files/encoding.h"
#include "io/recording/recording.h"
#include "io/sorters/phy_labels.h"
#include "io/sorters/positions.h"
#include "io/sorters/text_files.h"

#define TIMES "spike_times.npy"
#define ADJUSTED_TIMES "spike_times_sec_adj.npy"
#define CLUSTERS "spike_clusters.npy"
#define TEMPLATES "spike_templates.npy"
#define PARAMS "params.py"

static bool owns_name(const char *folder, const char *name)
{
    (void)folder;
    return strcmp(name, TIMES) == 0 || strcmp(name, ADJUSTED_TIMES) == 0 ||
           strcmp(name, CLUSTERS) == 0 || strcmp(name, PARAMS) == 0;
}

/* The number in 30000., 30_000, '30000' or np.float64(30000.0), followed by any comment. */
static ncorr_status parse_rate(ncorr_context *ctx, size_t line, nci_bytes value, double *out)
{
    static const char *const wrappers[] = {"float(", "np.float64(", "np.float32(", "np.int64("};
    char digits[NCI_NUMBER_TEXT_SIZE];
    size_t length = 0;
    for (size_t k = 0; k < value.size && !strchr("#;", value.data[k]); k++)
        if (!strchr(" \t_'\"", value.data[k]) && length < sizeof digits)
            digits[length++] = value.data[k];
    nci_bytes text = {digits, length};
    for (size_t k = 0; k < NCI_COUNT(wrappers); k++)
        if (nci_starts_with(text, wrappers[k]) && text.data[text.size - 1] == ')')
            text =
                (nci_bytes){text.data + strlen(wrappers[k]), text.size - strlen(wrappers[k]) - 1};
    char place[64];
    (void)snprintf(place, sizeof place, "line %zu: sample_rate", line);
    return nci_parse_sample_rate(ctx, place, length < sizeof digits ? text : value, out);
}

static nci_bytes after_blanks(nci_bytes text, size_t skipped)
{
    while (skipped < text.size && (text.data[skipped] == ' ' || text.data[skipped] == '\t'))
        skipped++;
    return (nci_bytes){text.data + skipped, text.size - skipped};
}

ncorr_status nci_kilosort_parse_params(ncorr_context *ctx, nci_bytes bytes, double *sample_rate)
{
    NCI_SCRATCH(scratch, ctx);
    nci_bytes text;
    NCI_TRY(nci_decode_text(ctx, &scratch, bytes, &text));
    double rate = 0;
    for (size_t start = 0, stop = 0, line = 1; start < text.size; start = ++stop) {
        while (stop < text.size && text.data[stop] != '\n' && text.data[stop] != '\r')
            stop++;
        nci_bytes rest = after_blanks((nci_bytes){text.data + start, stop - start}, 0);
        if (nci_starts_with(rest, "sample_rate")) {
            rest = after_blanks(rest, strlen("sample_rate"));
            if (nci_starts_with(rest, "="))
                NCI_TRY(parse_rate(ctx, line, after_blanks(rest, 1), &rate));
            else if (rest.size > 0 && strchr("*/+-", rest.data[0]) != NULL)
                NCI_TRY(parse_rate(ctx, line, rest, &rate)); /* refuses "/= 2" */
        }
        line += stop < text.size && text.data[stop] == '\n';
    }
    *sample_rate = rate;
    return NCORR_OK;
}

static ncorr_status annotate(ncorr_context *ctx, const nci_folder *folder,
                             const ncorr_spike_arrays *arrays, ncorr_spikes *spikes)
{
    NCI_AUTO ncorr_table *units = NULL;
    NCI_TRY(ncorr_table_copy(ctx, spikes->units, NULL, &units));
    NCI_TRY(nci_phy_add_labels(ctx, folder, units));
    NCI_TRY(nci_kilosort_positions(ctx, folder, arrays, units));
    return nci_spikes_annotate_in_place(ctx, spikes, units);
}

/* Some tools rewrite the file in seconds, which must not pass as samples. */
static ncorr_status check_samples(ncorr_context *ctx, const ncorr_spike_arrays *arrays)
{
    for (size_t k = 0; arrays->seconds != NULL && k < arrays->spike_count; k++)
        if (!nci_is_whole(arrays->seconds[k]))
            return NCI_BAD_FORMAT(ctx,
                                  TIMES " has %g at index %zu, which is no sample index; give "
                                        "the time unit",
                                  arrays->seconds[k], k);
    return NCORR_OK;
}

/*
 * TPrime writes the times again, in seconds on the clock that the other probes and the events have.
 * Naming the sorter's own file, or the unit of its times, reads that one.
 */
static ncorr_status read_adjusted(ncorr_context *ctx, nci_pool *pool, const nci_source *source,
                                  const nci_read_options *options, nci_npy *times, bool *adjusted)
{
    const bool named = source->name != NULL && strcmp(source->name, ADJUSTED_TIMES) == 0;
    *adjusted = named || (nci_folder_has(&source->folder, ADJUSTED_TIMES) &&
                          options->time_unit == NCORR_TIME_AUTO &&
                          (source->name == NULL || strcmp(source->name, TIMES) != 0));
    if (!*adjusted)
        return NCORR_OK;
    const size_t count = times->length;
    NCI_TRY(nci_npy_read_vector(ctx, pool, &source->folder, ADJUSTED_TIMES, times));
    if (times->length != count || times->kind != 'f')
        return NCI_BAD_FORMAT(ctx,
                              ADJUSTED_TIMES " must hold the seconds of the %zu spikes in " TIMES
                                             ", but has %zu %s; run TPrime again, or give " TIMES
                                             " in place of the folder",
                              count, times->length, times->kind == 'f' ? "times" : "integers");
    return NCORR_OK;
}

static ncorr_status read_spikes(ncorr_context *ctx, const nci_source *source,
                                const nci_read_options *options, ncorr_spikes **out)
{
    const nci_folder *folder = &source->folder;
    NCI_SCRATCH(scratch, ctx);
    const char *clusters = nci_folder_has(folder, CLUSTERS) ? CLUSTERS : TEMPLATES;
    if (!nci_folder_has(folder, TIMES) || !nci_folder_has(folder, clusters))
        return NCI_BAD_FORMAT(ctx, "%s is missing; give the folder with all of the sorter's output",
                              nci_folder_has(folder, TIMES) ? CLUSTERS : TIMES);
    ncorr_spike_arrays arrays = {0};
    NCI_AUTO ncorr_spikes *spikes = NULL;
    nci_npy times, units;
    NCI_TRY(nci_npy_read_vector(ctx, &scratch, folder, TIMES, &times));
    NCI_TRY(nci_npy_read_vector(ctx, &scratch, folder, clusters, &units));
    bool adjusted = false;
    NCI_TRY(read_adjusted(ctx, &scratch, source, options, &times, &adjusted));
    NCI_TRY(nci_recording_from_npy(ctx, &scratch, &times, adjusted ? ADJUSTED_TIMES : TIMES, &units,
                                   clusters, &arrays));
    /* Adjusted times no longer lie on the samples of this probe. */
    if (!adjusted)
        NCI_TRY(nci_read_sample_rate(ctx, folder, PARAMS, nci_kilosort_parse_params, options,
                                     &arrays.sample_rate));
    if (options->time_unit == NCORR_TIME_AUTO && !adjusted)
        NCI_TRY(check_samples(ctx, &arrays));
    NCI_TRY(nci_recording_build(ctx, arrays, adjusted ? NCORR_TIME_SECONDS : NCORR_TIME_SAMPLES,
                                options, &spikes));
    spikes->adjusted = adjusted;
    NCI_TRY(annotate(ctx, folder, &arrays, spikes));
    *out = nci_take(&spikes);
    return NCORR_OK;
}

const nci_format nci_kilosort_format = {
    .title = "Kilosort folders", .owns_name = owns_name, .read_spikes = read_spikes};

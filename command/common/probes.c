/* --merge, and the flags that put the merged probes on the clock of INPUT. */
#include "common/internal.h"

static command_globals *const run = &command_state;
static const command_settings *const settings = &command_state.settings;

/* A list of pulses is read as the onsets of trials are. */
static const double *read_pulses(const char *path, uint64_t *count)
{
    ncorr_trials_read_options options;
    ncorr_trials_read_options_init(&options, sizeof options);
    options.condition_columns = "";
    options.default_length = 1;
    ncorr_trials *pulses = NULL;
    command_record_input(path);
    command_check(ncorr_trials_read(run->ctx, path, &options, &pulses));
    *count = ncorr_trials_count(pulses);
    double *times = command_allocate(*count, sizeof *times);
    memcpy(times, ncorr_table_numbers(ncorr_trials_table(pulses), "start_time"),
           *count * sizeof *times);
    ncorr_trials_free(pulses);
    return times;
}

static ncorr_align_options alignment_of(size_t merged)
{
    ncorr_align_options options;
    ncorr_align_options_init(&options, sizeof options);
    const command_list offsets = settings->merge_offsets;
    const char *offset = offsets.count > 0 ? offsets.items[offsets.count > 1 ? merged : 0] : "0";
    if (!command_parse_number(offset, '\0', &options.offset))
        command_refuse("--merge-offset needs seconds, such as -0.005, not '%s'", offset);
    if (settings->merge_syncs.count == 0)
        return options;
    const char *paths = settings->merge_syncs.items[merged], *comma = strchr(paths, ',');
    if (comma == NULL)
        command_refuse("--merge-sync needs two files, MAIN,OTHER, not '%s'", paths);
    options.reference_pulses =
        read_pulses(command_text("%.*s", (int)(comma - paths), paths), &options.reference_count);
    options.pulses = read_pulses(comma + 1, &options.pulse_count);
    return options;
}

static ncorr_status read_aligned(const char *path, const ncorr_spikes_read_options *options,
                                 const ncorr_align_options *alignment, ncorr_spikes **out)
{
    ncorr_status status = ncorr_spikes_read(run->ctx, path, options, out);
    if (status == NCORR_OK && (alignment->offset != 0 || alignment->pulses != NULL)) {
        ncorr_spikes *own = *out;
        status = ncorr_spikes_align(run->ctx, own, alignment, out);
        ncorr_spikes_free(own);
    }
    return status;
}

void command_check_merging(void)
{
    const size_t merged = settings->merged.count, offsets = settings->merge_offsets.count;
    const size_t syncs = settings->merge_syncs.count;
    if (merged == 0 && offsets + syncs > 0)
        command_refuse("%s aligns the recording of --merge; give that too",
                       offsets > 0 ? "--merge-offset" : "--merge-sync");
    if (offsets > 1 && offsets != merged)
        command_refuse("give --merge-offset once for all, or once for each --merge");
    if (syncs > 0 && syncs != merged)
        command_refuse("give --merge-sync once for each --merge, in the same order");
}

void command_merge_probes(const ncorr_spikes_read_options *options)
{
    const size_t count = settings->merged.count + 1;
    ncorr_spikes **parts = command_allocate(count, sizeof *parts);
    ncorr_align_options *alignments = command_allocate(count, sizeof *alignments);
    for (size_t k = 1; k < count; k++)
        alignments[k] = alignment_of(k - 1);
    ncorr_status status = NCORR_OK;
    for (size_t k = 0; k < count && status == NCORR_OK; k++)
        status = read_aligned(k ? settings->merged.items[k - 1] : settings->input, options,
                              &alignments[k], &parts[k]);
    if (status == NCORR_OK)
        status =
            ncorr_spikes_merge(run->ctx, (const ncorr_spikes *const *)parts, count, &run->spikes);
    for (size_t k = 0; k < count; k++)
        ncorr_spikes_free(parts[k]);
    command_check(status);
}

void command_warn_of_lost_probes(void)
{
    const ncorr_table *units = ncorr_spikes_units(run->spikes);
    const double *probes = ncorr_table_numbers(units, "probe");
    for (size_t k = 0; probes != NULL && k <= settings->merged.count && settings->merged.count > 0;
         k++) {
        size_t row = 0;
        while (row < ncorr_table_row_count(units) && probes[row] != (double)k)
            row++;
        if (row == ncorr_table_row_count(units))
            command_warn("no unit of %s is labelled good, so --good-only leaves it out altogether",
                         k ? settings->merged.items[k - 1] : settings->input);
    }
}

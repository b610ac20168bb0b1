/* FieldTrip's spike structs (ft_datatype_spike). */
#include "io/matlab/layouts.h"
#include "io/text/labels.h"

typedef struct fieldtrip {
    nci_mat_file *file;
    nci_mat *node;
    nci_mat *labels;
    nci_mat *timestamps; /* NULL unless it has a train for each label; so are the next three */
    nci_mat *codes;      /* of the units on each label's channel */
    nci_mat *times;
    nci_mat *trials;
    nci_mat *limits; /* trials x 2; NULL unless the spikes are cut into trials */

    nci_span *spans;  /* of the trials, about their triggers */
    double *triggers; /* on our clock */
} fieldtrip;

static ncorr_status find_trains(ncorr_context *ctx, const fieldtrip *spike, const char *name,
                                nci_mat **out)
{
    bool fits = false;
    NCI_TRY(nci_mat_find(ctx, spike->file, spike->node, name, out));
    NCI_TRY(nci_mat_is_trains(ctx, spike->file, *out, &fits));
    if (!fits || (*out)->length != spike->labels->length)
        *out = NULL;
    return NCORR_OK;
}

static ncorr_status find_fields(ncorr_context *ctx, nci_mat_file *file, nci_mat *node,
                                fieldtrip *spike)
{
    *spike = (fieldtrip){.file = file, .node = node};
    NCI_TRY(nci_mat_find(ctx, file, node, "label", &spike->labels));
    if (spike->labels == NULL || spike->labels->kind != NCI_MAT_CELL)
        return NCORR_OK;
    NCI_TRY(find_trains(ctx, spike, "timestamp", &spike->timestamps));
    NCI_TRY(find_trains(ctx, spike, "unit", &spike->codes));
    NCI_TRY(find_trains(ctx, spike, "time", &spike->times));
    NCI_TRY(find_trains(ctx, spike, "trial", &spike->trials));
    NCI_TRY(nci_mat_find(ctx, file, node, "trialtime", &spike->limits));
    if (spike->times == NULL || spike->trials == NULL || spike->limits == NULL ||
        spike->limits->kind != NCI_MAT_NUMBERS || spike->limits->length != 2 * spike->limits->rows)
        spike->limits = NULL;
    return NCORR_OK;
}

ncorr_status nci_is_fieldtrip(ncorr_context *ctx, nci_mat_file *file, nci_mat *node, bool *out)
{
    fieldtrip spike;
    NCI_TRY(find_fields(ctx, file, node, &spike));
    *out = spike.timestamps != NULL || spike.limits != NULL;
    return NCORR_OK;
}

static ncorr_status open_struct(ncorr_context *ctx, nci_mat_file *file, const char *path,
                                fieldtrip *spike)
{
    nci_mat *node = NULL;
    NCI_TRY(nci_mat_find(ctx, file, &file->root, path, &node));
    NCI_TRY(find_fields(ctx, file, node, spike));
    if (spike->limits == NULL)
        return NCORR_OK;
    const size_t count = spike->limits->rows;
    const double *limits = NULL;
    NCI_TRY(nci_mat_numbers(ctx, &file->pool, file, spike->limits, &limits));
    NCI_ALLOC(ctx, &file->pool, spike->spans, count);
    NCI_ALLOC(ctx, &file->pool, spike->triggers, count);
    for (size_t k = 0; k < count; k++) {
        spike->spans[k] = (nci_span){limits[k], limits[count + k]};
        if (!(limits[k] < limits[count + k]) || !isfinite(limits[count + k] - limits[k]))
            return NCI_FAIL(ctx, NCORR_ERROR_DATA,
                            "%s.trialtime(%zu) runs from %g to %g; correct it", path, k + 1,
                            limits[k], limits[count + k]);
    }
    nci_lay_segments(spike->spans, count, spike->triggers);
    return NCORR_OK;
}

static ncorr_status read_scalar(ncorr_context *ctx, const fieldtrip *spike, const char *path,
                                double *out)
{
    NCI_SCRATCH(scratch, ctx);
    nci_mat *node = NULL;
    const double *values = NULL;
    *out = 0;
    NCI_TRY(nci_mat_find(ctx, spike->file, spike->node, path, &node));
    if (node == NULL || node->kind != NCI_MAT_NUMBERS || node->length != 1)
        return NCORR_OK;
    NCI_TRY(nci_mat_numbers(ctx, &scratch, spike->file, node, &values));
    *out = *values;
    return NCORR_OK;
}

/* Timestamps a second, as the header of some system states them; or 0. */
static ncorr_status find_rate(ncorr_context *ctx, const fieldtrip *spike, double *rate)
{
    static const char *const paths[] = {"cfg.timestampspersecond", "hdr.FileHeader.Frequency",
                                        "hdr.ADFrequency"};
    double per_sample = 0;
    NCI_TRY(read_scalar(ctx, spike, "hdr.Fs", rate));
    NCI_TRY(read_scalar(ctx, spike, "hdr.TimeStampPerSample", &per_sample));
    *rate *= per_sample;
    for (size_t k = 0; k < NCI_COUNT(paths) && *rate == 0; k++)
        NCI_TRY(read_scalar(ctx, spike, paths[k], rate));
    if (!(*rate >= NCI_MIN_SAMPLE_RATE && *rate <= NCI_MAX_SAMPLE_RATE))
        *rate = 0;
    return NCORR_OK;
}

/* All spikes, in timestamps or, if they are cut into trials, in seconds on our clock. */
typedef struct gathered {
    size_t count;
    double *times;
    int64_t *units; /* indices into `names` */
    nci_labels names;
    size_t between_trials;
} gathered;

/* Plexon's readers give a label to each channel, and tell its units apart by the field `unit`. */
static ncorr_status read_codes(ncorr_context *ctx, nci_pool *pool, const fieldtrip *spike,
                               size_t train, size_t length, const double **codes)
{
    const nci_mat *own = spike->codes ? &spike->codes->members[train] : NULL;
    const double *values = NULL;
    double first = NAN;
    *codes = NULL;
    if (own != NULL)
        NCI_TRY(nci_mat_numbers(ctx, pool, spike->file, own, &values));
    for (size_t k = 0; own != NULL && k < own->length; k++) {
        first = isnan(first) ? values[k] : first;
        *codes = !isnan(values[k]) && values[k] != first ? values : *codes;
    }
    if (*codes != NULL && own->length != length)
        return NCI_BAD_FORMAT(ctx, "unit{%zu} has %zu values for %zu spikes; correct or remove it",
                              train + 1, own->length, length);
    return NCORR_OK;
}

/* A unit is named by its label, followed by its code where a label has several. */
static ncorr_status find_unit(ncorr_context *ctx, nci_pool *pool, const char *label, double code,
                              gathered *all, int64_t *unit)
{
    char name[NCI_MESSAGE_SIZE], number[NCI_NUMBER_TEXT_SIZE];
    (void)snprintf(name, sizeof name, "%.200s_%s", label, nci_format_number(code, number));
    const size_t known = nci_labels_look_up(&all->names, nci_bytes_of(name));
    *unit = (int64_t)known;
    if (known != SIZE_MAX)
        return NCORR_OK;
    const char *kept = NULL;
    NCI_ASSIGN_OR_RETURN(kept, nci_print(ctx, pool, "%s", name));
    return nci_labels_add(ctx, pool, &all->names, nci_bytes_of(kept), unit);
}

static ncorr_status gather_train(ncorr_context *ctx, nci_pool *pool, const fieldtrip *spike,
                                 size_t train, const char *label, gathered *all)
{
    NCI_SCRATCH(scratch, ctx);
    const nci_mat *own = &(spike->limits ? spike->times : spike->timestamps)->members[train];
    const double *times = NULL, *trials = NULL, *codes = NULL;
    const size_t names_before = all->names.count;
    int64_t unit = 0;
    if (spike->limits && spike->trials->members[train].length != own->length)
        return NCI_BAD_FORMAT(ctx, "time{%zu} and trial{%zu} differ in length; correct them",
                              train + 1, train + 1);
    NCI_TRY(nci_mat_numbers(ctx, &scratch, spike->file, own, &times));
    if (spike->limits != NULL)
        NCI_TRY(
            nci_mat_numbers(ctx, &scratch, spike->file, &spike->trials->members[train], &trials));
    NCI_TRY(read_codes(ctx, &scratch, spike, train, own->length, &codes));
    if (codes == NULL)
        NCI_TRY(nci_labels_add(ctx, pool, &all->names, nci_bytes_of(label), &unit));
    for (size_t k = 0; k < own->length; k++) {
        if (codes != NULL)
            NCI_TRY(find_unit(ctx, pool, label, codes[k], all, &unit));
        if (trials != NULL && isnan(trials[k])) {
            all->between_trials++;
            continue;
        }
        if (trials != NULL &&
            (!nci_is_whole(trials[k]) || trials[k] < 1 || trials[k] > (double)spike->limits->rows))
            return NCI_FAIL(ctx, NCORR_ERROR_DATA,
                            "spike %zu of unit %zu is at %g s in trial %g of %zu; correct it",
                            k + 1, train + 1, times[k], trials[k], spike->limits->rows);
        if (!isfinite(times[k]))
            return NCI_FAIL(ctx, NCORR_ERROR_DATA, "spike %zu of unit %zu is at %g; remove it",
                            k + 1, train + 1, times[k]);
        all->times[all->count] = times[k] + (trials ? spike->triggers[(size_t)trials[k] - 1] : 0);
        all->units[all->count++] = unit;
    }
    if (all->names.count == names_before)
        return NCI_FAIL(ctx, NCORR_ERROR_DATA, "two units are named '%.60s'; rename one", label);
    return NCORR_OK;
}

static ncorr_status gather(ncorr_context *ctx, nci_pool *pool, const fieldtrip *spike,
                           gathered *all)
{
    const nci_mat *trains = spike->limits ? spike->times : spike->timestamps;
    const char **labels = NULL;
    double total = 0;
    *all = (gathered){0};
    for (size_t k = 0; k < trains->length; k++)
        total += (double)trains->members[k].length;
    NCI_TRY(nci_mat_check_claim(ctx, spike->file, total, 32));
    NCI_ALLOC_RAW(ctx, pool, all->times, (size_t)total);
    NCI_ALLOC_RAW(ctx, pool, all->units, (size_t)total);
    NCI_TRY(nci_mat_texts(ctx, pool, spike->file, spike->labels, &labels));
    for (size_t k = 0; k < trains->length; k++)
        NCI_TRY(gather_train(ctx, pool, spike, k, labels[k], all));
    return NCORR_OK;
}

static ncorr_status keep_trials(ncorr_context *ctx, const fieldtrip *spike, ncorr_spikes *spikes)
{
    /* A spike may lie on a trial's end, and rounding may move either by a tick. */
    enum { MARGIN = 2 };
    NCI_SCRATCH(scratch, ctx);
    const size_t count = spike->limits->rows;
    nci_interval *observed = NULL;
    NCI_ALLOC(ctx, &scratch, observed, count);
    for (size_t k = 0; k < count; k++) {
        if (!nci_to_ticks(spike->triggers[k] + spike->spans[k].first, spikes->tick_rate,
                          &observed[k].start) ||
            !nci_to_ticks(spike->triggers[k] + spike->spans[k].last, spikes->tick_rate,
                          &observed[k].stop))
            return NCI_FAIL(ctx, NCORR_ERROR_DATA,
                            "its trials are too long for trialtime to be in seconds");
        observed[k] = (nci_interval){observed[k].start - MARGIN, observed[k].stop + MARGIN};
    }
    NCI_TRY(nci_spikes_restrict_in_place(ctx, spikes, observed, NULL, count));
    if (spikes->left_out > 0)
        nci_warn(ctx, "%zu spikes lie outside their trialtime and are left out", spikes->left_out);
    return NCORR_OK;
}

static ncorr_status build_in_trials(ncorr_context *ctx, const fieldtrip *spike,
                                    ncorr_spike_arrays arrays, size_t between_trials,
                                    ncorr_spikes **out)
{
    {
        NCI_QUIET(ctx); /* The gaps make the rates look too low for seconds. */
        NCI_TRY(nci_recording_build(ctx, arrays, NCORR_TIME_SECONDS, &(nci_read_options){0}, out));
    }
    nci_warn(ctx,
             "FieldTrip's %zu trials are laid on one clock with gaps; read the same path as trials "
             "to get their times",
             spike->limits->rows);
    if (between_trials > 0)
        nci_warn(ctx, "%zu spikes belong to no trial and are left out", between_trials);
    return keep_trials(ctx, spike, *out);
}

ncorr_status nci_fieldtrip_spikes(ncorr_context *ctx, nci_mat_file *file, const char *path,
                                  const nci_read_options *options, ncorr_spikes **out)
{
    NCI_SCRATCH(scratch, ctx);
    NCI_AUTO ncorr_spikes *spikes = NULL;
    fieldtrip spike;
    gathered all;
    const char **listed = NULL, **names = NULL;
    int64_t *ids = NULL;
    NCI_TRY(open_struct(ctx, file, path, &spike));
    NCI_TRY(gather(ctx, &scratch, &spike, &all));
    NCI_ALLOC(ctx, &scratch, listed, all.names.count);
    for (size_t k = 0; k < all.names.count; k++)
        listed[k] = all.names.texts[k].data;
    NCI_TRY(nci_number_names(ctx, &scratch, listed, all.names.count, &ids, &names));
    for (size_t k = 0; k < all.count; k++)
        all.units[k] = ids[all.units[k]];
    ncorr_spike_arrays arrays = {.spike_count = all.count,
                                 .seconds = all.times,
                                 .spike_units = all.units,
                                 .unit_ids = ids,
                                 .unit_count = all.names.count};
    if (spike.limits != NULL) {
        NCI_TRY(build_in_trials(ctx, &spike, arrays, all.between_trials, &spikes));
    } else {
        const char *inner = NULL;
        NCI_ASSIGN_OR_RETURN(inner, nci_print(ctx, &scratch, "%s.timestamp", path));
        NCI_TRY(find_rate(ctx, &spike, &arrays.sample_rate));
        NCI_TRY_IN(ctx, inner,
                   nci_recording_build(ctx, arrays, NCORR_TIME_SAMPLES, options, &spikes));
    }
    if (names != NULL)
        NCI_TRY(nci_name_units(ctx, spikes, names));
    *out = nci_take(&spikes);
    return NCORR_OK;
}

static ncorr_status add_trial_info(ncorr_context *ctx, const fieldtrip *spike, ncorr_table *table)
{
    NCI_SCRATCH(scratch, ctx);
    nci_mat *info = NULL;
    const double *values = NULL;
    NCI_TRY(nci_mat_find(ctx, spike->file, spike->node, "trialinfo", &info));
    if (info == NULL || info->kind != NCI_MAT_NUMBERS ||
        (info->rows != table->rows && !(info->is_vector && info->length == table->rows)))
        return NCORR_OK;
    NCI_TRY(nci_mat_numbers(ctx, &scratch, spike->file, info, &values));
    for (size_t c = 0; c < NCI_MIN(info->length / table->rows, NCI_MAX_COLUMNS); c++) {
        char name[NCI_NUMBER_TEXT_SIZE];
        (void)snprintf(name, sizeof name, "trialinfo_%zu", c + 1);
        NCI_TRY(ncorr_table_set_numbers(ctx, table, name, values + c * table->rows, table->rows));
    }
    return NCORR_OK;
}

ncorr_status nci_fieldtrip_trials(ncorr_context *ctx, nci_mat_file *file, const char *path,
                                  const ncorr_trials_read_options *options, ncorr_trials **out)
{
    NCI_SCRATCH(scratch, ctx);
    NCI_AUTO ncorr_table *table = NULL;
    fieldtrip spike;
    double *starts = NULL, *stops = NULL;
    NCI_TRY(open_struct(ctx, file, path, &spike));
    if (spike.limits == NULL)
        return NCI_BAD_FORMAT(ctx, "of MATLAB files, only FieldTrip's spikes with a trialtime give "
                                   "trials; save the table as CSV");
    const size_t count = spike.limits->rows;
    NCI_ALLOC(ctx, &scratch, starts, count);
    NCI_ALLOC(ctx, &scratch, stops, count);
    for (size_t k = 0; k < count; k++) {
        starts[k] = spike.triggers[k] + spike.spans[k].first;
        stops[k] = spike.triggers[k] + spike.spans[k].last;
    }
    NCI_TRY(ncorr_table_create(ctx, count, &table));
    NCI_TRY(ncorr_table_set_numbers(ctx, table, "start_time", starts, count));
    NCI_TRY(ncorr_table_set_numbers(ctx, table, "stop_time", stops, count));
    NCI_TRY(ncorr_table_set_numbers(ctx, table, "trigger_time", spike.triggers, count));
    NCI_TRY(add_trial_info(ctx, &spike, table));
    return nci_trials_from_seconds(ctx, table, options, out);
}

/* Joins the recordings of several probes. */
#include "core/arguments.h"
#include "core/groups.h"
#include "spikes/spikes.h"

#include <inttypes.h>

enum { SMALLEST_STEP = 10000 };

typedef struct merger {
    const ncorr_spikes *const *parts;
    size_t count;
    size_t unit_count;
    size_t spike_count;
    size_t interval_bound;
    double tick_rate;
    int64_t step;
} merger;

static ncorr_status plan(ncorr_context *ctx, merger *merge)
{
    int64_t lowest = 0, highest = 0;
    for (size_t k = 0; k < merge->count; k++) {
        const ncorr_spikes *part = merge->parts[k];
        NCI_REQUIRE(ctx, part != NULL, "parts[%zu] is NULL", k);
        const bool same_rate = k == 0 || part->tick_rate == merge->tick_rate;
        merge->tick_rate = same_rate ? part->tick_rate : NCI_NANOSECOND_RATE;
        merge->unit_count += part->unit_count;
        merge->spike_count += ncorr_spikes_count(part);
        for (size_t unit = 0; unit < part->unit_count; unit++)
            merge->interval_bound += nci_spikes_schedule(part, unit)->observed.count + 1;
        lowest = NCI_MIN(lowest, part->unit_ids[0]);
        highest = NCI_MAX(highest, part->unit_ids[part->unit_count - 1]);
    }
    const uint64_t range = (uint64_t)highest - (uint64_t)lowest;
    if (range > (uint64_t)INT64_MAX / 10 / merge->count)
        return NCI_FAIL(ctx, NCORR_ERROR_DATA,
                        "ids from %" PRId64 " to %" PRId64
                        " leave no room for %zu probes; renumber "
                        "the units",
                        lowest, highest, merge->count);
    for (merge->step = SMALLEST_STEP; (uint64_t)merge->step <= range;)
        merge->step *= 10;
    return nci_check_budget(ctx, 16.0 * (double)merge->spike_count, "the merged recording",
                            "select units first or raise the budget");
}

static ncorr_status convert(ncorr_context *ctx, const merger *merge, const ncorr_spikes *part,
                            int64_t tick, int64_t *out)
{
    *out = tick;
    const double seconds = (double)tick / part->tick_rate;
    if (part->tick_rate != merge->tick_rate && !nci_to_ticks(seconds, merge->tick_rate, out))
        return NCI_FAIL(ctx, NCORR_ERROR_DATA,
                        "the time %g s is beyond the range of nanoseconds; check the sample rate",
                        seconds);
    return NCORR_OK;
}

static ncorr_status merge_trains(ncorr_context *ctx, const merger *merge, ncorr_spikes **out)
{
    NCI_SCRATCH(scratch, ctx);
    int64_t *ticks = NULL, *ids = NULL, *lengths = NULL;
    NCI_ALLOC_RAW(ctx, &scratch, ticks, merge->spike_count);
    NCI_ALLOC(ctx, &scratch, ids, merge->unit_count);
    NCI_ALLOC(ctx, &scratch, lengths, merge->unit_count);
    for (size_t k = 0, row = 0, spike = 0; k < merge->count; k++) {
        const ncorr_spikes *part = merge->parts[k];
        for (size_t unit = 0; unit < part->unit_count; unit++, row++) {
            ids[row] = (int64_t)k * merge->step + part->unit_ids[unit];
            lengths[row] = (int64_t)nci_spikes_train(part, unit).count;
        }
        for (size_t own = 0; own < ncorr_spikes_count(part); own++)
            NCI_TRY(convert(ctx, merge, part, part->ticks[own], &ticks[spike++]));
    }
    const ncorr_spike_arrays arrays = {.size = sizeof arrays,
                                       .spike_count = merge->spike_count,
                                       .samples = ticks,
                                       .sample_rate = merge->tick_rate,
                                       .train_lengths = lengths,
                                       .unit_ids = ids,
                                       .unit_count = merge->unit_count};
    return ncorr_spikes_create(ctx, &arrays, out);
}

static ncorr_status merge_schedules(ncorr_context *ctx, const merger *merge, ncorr_spikes *merged)
{
    NCI_SCRATCH(scratch, ctx);
    nci_interval *intervals = NULL;
    int64_t *ids = NULL;
    size_t count = 0;
    NCI_ALLOC(ctx, &scratch, intervals, merge->interval_bound);
    NCI_ALLOC(ctx, &scratch, ids, merge->interval_bound);
    for (size_t k = 0, row = 0; k < merge->count; k++) {
        const ncorr_spikes *part = merge->parts[k];
        merged->left_out += part->left_out;
        for (size_t unit = 0; unit < part->unit_count; unit++, row++) {
            const nci_schedule *schedule = nci_spikes_schedule(part, unit);
            if (!schedule->stated)
                continue;
            ids[count++] = merged->unit_ids[row]; /* An empty one, for a unit never observed. */
            for (size_t j = 0; j < schedule->observed.count; j++, count++) {
                const nci_interval own = schedule->observed.items[j];
                ids[count] = merged->unit_ids[row];
                NCI_TRY(convert(ctx, merge, part, own.start, &intervals[count].start));
                NCI_TRY(convert(ctx, merge, part, own.stop, &intervals[count].stop));
            }
        }
    }
    return nci_spikes_restrict_in_place(ctx, merged, intervals, ids, count);
}

/* The widest type that the parts have; a part without the column leaves gaps. */
static ncorr_column_type common_type(const merger *merge, const char *name)
{
    ncorr_column_type widest = NCORR_COLUMN_INTEGER;
    for (size_t k = 0; k < merge->count; k++) {
        const ncorr_column_type type = ncorr_table_column_type(merge->parts[k]->units, name);
        widest = NCI_MAX(widest, type == NCORR_COLUMN_ABSENT ? NCORR_COLUMN_NUMBER : type);
    }
    return widest;
}

static ncorr_status merge_column(ncorr_context *ctx, const merger *merge, const char *name,
                                 const char *new_name, ncorr_table *table)
{
    NCI_SCRATCH(scratch, ctx);
    nci_column all = {.name = new_name, .type = common_type(merge, name)};
    char(*buffers)[NCI_CELL_TEXT_SIZE] = NULL;
    NCI_ALLOC(ctx, &scratch, all.integers, table->rows);
    NCI_ALLOC(ctx, &scratch, all.numbers, table->rows);
    NCI_ALLOC(ctx, &scratch, all.texts, table->rows);
    NCI_ALLOC(ctx, &scratch, buffers, table->rows);
    for (size_t k = 0, row = 0; k < merge->count; k++) {
        const nci_column *own = nci_table_find(merge->parts[k]->units, name);
        for (size_t unit = 0; unit < merge->parts[k]->unit_count; unit++, row++) {
            all.integers[row] = own && own->integers ? own->integers[unit] : 0;
            all.numbers[row] = own && own->numbers ? own->numbers[unit] : NAN;
            if (own && (own->texts || !isnan(all.numbers[row])))
                all.texts[row] = nci_cell_text(own, unit, buffers[row]);
        }
    }
    return nci_table_set_from(ctx, table, &all, NULL);
}

static ncorr_status merge_annotations(ncorr_context *ctx, const merger *merge, ncorr_spikes *merged)
{
    NCI_SCRATCH(scratch, ctx);
    NCI_AUTO ncorr_table *table = NULL;
    int64_t *probes = NULL;
    NCI_TRY(ncorr_table_copy(ctx, merged->units, NULL, &table));
    NCI_ALLOC(ctx, &scratch, probes, table->rows);
    for (size_t k = 0, row = 0; k < merge->count; k++)
        for (size_t unit = 0; unit < merge->parts[k]->unit_count; unit++)
            probes[row++] = (int64_t)k;
    NCI_TRY(ncorr_table_set_integers(ctx, table, "probe", probes, table->rows));
    NCI_TRY(merge_column(ctx, merge, "unit_id", "probe_unit_id", table));
    for (size_t k = 0; k < merge->count; k++)
        for (size_t c = 0; c < merge->parts[k]->units->column_count; c++) {
            const char *name = merge->parts[k]->units->columns[c].name;
            if (nci_table_find(table, name) == NULL)
                NCI_TRY(merge_column(ctx, merge, name, name, table));
        }
    return nci_spikes_annotate_in_place(ctx, merged, table);
}

/* Without stated intervals, a probe counts as observed, and silent, while only others recorded. */
static void warn_of_unequal_spans(ncorr_context *ctx, const merger *merge,
                                  const ncorr_spikes *merged)
{
    const double notable_seconds = 10, notable_share = 0.05;
    const double whole = ncorr_spikes_stop_time(merged) - ncorr_spikes_start_time(merged);
    for (const ncorr_spikes *const *part = merge->parts; part < merge->parts + merge->count;
         part++) {
        const double start = ncorr_spikes_start_time(*part), stop = ncorr_spikes_stop_time(*part);
        if (!(*part)->schedules->stated &&
            whole - (stop - start) > fmax(notable_seconds, notable_share * whole)) {
            nci_warn(ctx,
                     "one of the merged recordings has spikes only from %g to %g s, and counts as "
                     "silent otherwise; keep the time that all share with ncorr_spikes_restrict "
                     "or --epochs",
                     start, stop);
            return;
        }
    }
}

ncorr_status ncorr_spikes_merge(ncorr_context *ctx, const ncorr_spikes *const *parts, size_t count,
                                ncorr_spikes **out)
{
    NCI_ENTER_NEW(ctx, out);
    NCI_REQUIRE_GIVEN(ctx, parts);
    NCI_REQUIRE(ctx, count > 0, "there are no recordings to merge");
    NCI_TRY(nci_check_length(ctx, "count", count));
    merger merge = {.parts = parts, .count = count};
    NCI_AUTO ncorr_spikes *merged = NULL;
    NCI_TRY(plan(ctx, &merge));
    NCI_TRY(merge_trains(ctx, &merge, &merged));
    NCI_TRY(merge_schedules(ctx, &merge, merged));
    NCI_TRY(merge_annotations(ctx, &merge, merged));
    warn_of_unequal_spans(ctx, &merge, merged);
    *out = nci_take(&merged);
    return NCORR_OK;
}

/* A copy of a recording without noise clusters, artefacts, silences and double-counted spikes. */
#include "audit/audit.h"

#include "core/arguments.h"
#include "core/verdict.h"
#include "spikes/silence.h"

#include <stdio.h>
#include <string.h>

/* Micrometres (Jia et al. 2022; Trepka et al. 2022). */
#define NEIGHBOURHOOD 50.0

static ncorr_status drop_noise(ncorr_context *ctx, const ncorr_spikes *spikes, ncorr_spikes **out)
{
    NCI_SCRATCH(scratch, ctx);
    const char *const *quality = ncorr_table_texts(spikes->units, "quality");
    size_t *kept = NULL, count = 0;
    NCI_ALLOC(ctx, &scratch, kept, spikes->unit_count);
    for (size_t unit = 0; unit < spikes->unit_count; unit++)
        if (quality == NULL || strcmp(quality[unit], "noise") != 0)
            kept[count++] = unit;
    if (count == 0)
        return NCI_FAIL(ctx, NCORR_ERROR_DATA, "all %zu units are labelled noise",
                        spikes->unit_count);
    return nci_spikes_take_units(ctx, spikes, kept, count, out);
}

/* What each step took. */
typedef struct losses {
    size_t noise_spikes;
    size_t artefact_spikes;
    double artefact_time;
    double silent_time;
} losses;

static ncorr_status cut_out(ncorr_context *ctx, ncorr_spikes *spikes, nci_interval span,
                            nci_intervals stretches)
{
    if (stretches.count == 0)
        return NCORR_OK;
    NCI_SCRATCH(scratch, ctx);
    nci_interval *between = NULL;
    NCI_ALLOC(ctx, &scratch, between, stretches.count + 1);
    for (size_t k = 0; k <= stretches.count; k++) {
        const int64_t start = k > 0 ? stretches.items[k - 1].stop : span.start;
        const int64_t stop = k < stretches.count ? stretches.items[k].start : span.stop;
        between[k] = (nci_interval){start, NCI_MAX(start, stop)};
    }
    return nci_spikes_restrict_in_place(ctx, spikes, between, NULL, stretches.count + 1);
}

/* `time` is of `spikes`, whose observed time loses the artefacts and silences. */
static ncorr_status cut_faulty_time(ncorr_context *ctx, const nci_analysed_time *time,
                                    const ncorr_clean_options *steps, nci_intervals artefacts,
                                    ncorr_spikes *spikes, losses *lost)
{
    NCI_SCRATCH(scratch, ctx);
    nci_silences silences = {0};
    if (steps->silences)
        NCI_TRY(nci_silences_find(ctx, &scratch, time, &silences));
    lost->silent_time = silences.seconds;
    artefacts.count = steps->artefacts ? artefacts.count : 0;
    nci_interval span = nci_spikes_span(spikes);
    lost->artefact_time = (double)nci_intervals_overlap(artefacts, span) / spikes->tick_rate;
    /* Cutting makes observed time explicit, and a trial may well start before the first spike. */
    for (const nci_trial *trial = time->trials; trial < time->trials + time->trial_count; trial++)
        span = (nci_interval){NCI_MIN(span.start, trial->window.start),
                              NCI_MAX(span.stop, trial->window.stop)};
    const size_t before = ncorr_spikes_count(spikes);
    NCI_TRY(cut_out(ctx, spikes, span, artefacts));
    lost->artefact_spikes = before - ncorr_spikes_count(spikes);
    return cut_out(ctx, spikes, span, silences.stretches);
}

/* Marks the spikes that the sparser of two units has at `lags` of the second after the first. */
static void mark_shared(const ncorr_spikes *spikes, size_t first, size_t second, nci_interval lags,
                        bool *dropped)
{
    const bool swap =
        nci_spikes_train(spikes, first).count < nci_spikes_train(spikes, second).count;
    const size_t loser = swap ? first : second;
    const nci_train own = nci_spikes_train(spikes, loser);
    nci_train other = nci_spikes_train(spikes, swap ? second : first);
    const nci_interval ahead = swap ? lags : (nci_interval){1 - lags.stop, 1 - lags.start};
    for (size_t k = 0; k < own.count; k++) {
        (void)nci_train_take_below(&other, own.ticks[k] + ahead.start);
        if (other.count > 0 && other.ticks[0] < own.ticks[k] + ahead.stop)
            dropped[spikes->first[loser] + k] = true;
    }
}

/* Places in millimetres, or all alike, would make neighbours of all units. */
static bool are_micrometres(const double *places, size_t units)
{
    const double least_range = 20;
    double lowest = INFINITY, highest = -INFINITY;
    for (size_t unit = 0; places != NULL && unit < units; unit++) {
        lowest = fmin(lowest, places[unit]);
        highest = fmax(highest, places[unit]);
    }
    return highest - lowest >= least_range;
}

static ncorr_status drop_duplicates(ncorr_context *ctx, ncorr_spikes *spikes, nci_time_step step,
                                    nci_flagged_pairs flagged)
{
    NCI_SCRATCH(scratch, ctx);
    bool *dropped = NULL;
    nci_places places;
    NCI_ALLOC(ctx, &scratch, dropped, ncorr_spikes_count(spikes));
    NCI_TRY(nci_places_open(ctx, &scratch, spikes->units, &places));
    if (!are_micrometres(places.depth, spikes->unit_count))
        places.depth = NULL;
    if (places.x == NULL && !are_micrometres(places.y, spikes->unit_count))
        places.y = NULL;
    const double rate = spikes->tick_rate;
    const int64_t lag = (int64_t)(NCI_DOUBLE_COUNT_LAG * rate);
    /* On a coarser grid, spikes at one time can be a whole step apart. */
    const bool resolved = step.ticks <= (double)lag;
    for (size_t unit = 0; resolved && unit < spikes->unit_count; unit++) {
        for (size_t k = spikes->first[unit] + 1; k < spikes->first[unit + 1]; k++)
            dropped[k] = dropped[k] || spikes->ticks[k] - spikes->ticks[k - 1] <= lag;
        for (size_t other = unit + 1; other < spikes->unit_count; other++)
            if (nci_distance(&places, unit, other) <= NEIGHBOURHOOD)
                mark_shared(spikes, unit, other, (nci_interval){-lag, lag + 1}, dropped);
        NCI_TRY(nci_progress(ctx, "cleaning", (double)(unit + 1) / (double)spikes->unit_count));
    }
    const int64_t reach = (int64_t)(NCI_NEEDLE_REACH * rate);
    for (const nci_flag *flag = flagged.items; flag < flagged.items + flagged.count; flag++) {
        const int64_t centre = llround(flag->lag * rate);
        if (flag->kind == NCI_PAIR_DUPLICATE)
            mark_shared(spikes, flag->first, flag->second,
                        (nci_interval){centre - reach, centre + reach + 1}, dropped);
    }
    size_t kept = 0;
    for (size_t unit = 0, k = 0; unit < spikes->unit_count; spikes->first[++unit] = kept)
        for (; k < spikes->first[unit + 1]; k++)
            if (!dropped[k])
                spikes->ticks[kept++] = spikes->ticks[k];
    return NCORR_OK;
}

static ncorr_status report(ncorr_context *ctx, const ncorr_spikes *before,
                           const ncorr_spikes *after, losses lost, ncorr_table **out)
{
    const size_t all = ncorr_spikes_count(before), gone = all - ncorr_spikes_count(after);
    const size_t units = before->unit_count - after->unit_count;
    const size_t duplicates = gone - lost.noise_spikes - lost.artefact_spikes;
    char text[NCI_MESSAGE_SIZE], silence[NCI_MESSAGE_SIZE / 4] = "";
    if (lost.silent_time > 0)
        (void)snprintf(silence, sizeof silence,
                       "; %.1f s in which all units are silent are left out", lost.silent_time);
    (void)snprintf(text, sizeof text,
                   "%.1f%% of the spikes are removed: %zu in %zu noise clusters, %zu in "
                   "%.1f s of artefact, and %zu that were counted twice%s",
                   100 * (double)gone / (double)NCI_MAX(all, 1), lost.noise_spikes, units,
                   lost.artefact_spikes, lost.artefact_time, duplicates, silence);
    const nci_finding findings[] = {
        {"noise_units", (double)units, .whole = true},
        {"noise_spikes", (double)lost.noise_spikes, .whole = true},
        {"artefact_time", .number = lost.artefact_time},
        {"artefact_spikes", (double)lost.artefact_spikes, .whole = true},
        {"duplicate_spikes", (double)duplicates, .whole = true},
        {"text", .text = text},
        {"silent_time", .number = lost.silent_time}};
    return nci_findings_tabulate(ctx, findings, NCI_COUNT(findings), out);
}

void ncorr_clean_options_init(ncorr_clean_options *options, size_t size)
{
    const ncorr_clean_options defaults = {
        .noise = 1, .artefacts = 1, .duplicates = 1, .silences = 1};
    nci_options_init(options, size, &defaults, sizeof defaults);
}

ncorr_status ncorr_spikes_clean(ncorr_context *ctx, const ncorr_spikes *spikes,
                                const ncorr_clean_options *options, ncorr_spikes **out,
                                ncorr_table **removed)
{
    if (removed != NULL)
        *removed = NULL;
    NCI_ENTER_NEW(ctx, out);
    NCI_REQUIRE_GIVEN(ctx, spikes);
    NCI_READ_OPTIONS(ctx, ncorr_clean_options, steps, options);
    /* A caller that does not know of silences, and keeps artefacts, wants no time cut. */
    if (options != NULL && options->size <= offsetof(ncorr_clean_options, silences))
        steps.silences = steps.artefacts;
    NCI_TRY(nci_check_budget(ctx, (double)ncorr_spikes_count(spikes) * (2 * sizeof(int64_t) + 1),
                             "the cleaned spikes", "select fewer units or raise the budget"));
    NCI_SCRATCH(scratch, ctx);
    NCI_QUIET(ctx);
    NCI_AUTO ncorr_spikes *copy = NULL;
    NCI_TRY(steps.noise ? drop_noise(ctx, spikes, &copy)
                        : nci_spikes_take_units(ctx, spikes, NULL, spikes->unit_count, &copy));
    losses lost = {.noise_spikes = ncorr_spikes_count(spikes) - ncorr_spikes_count(copy)};
    nci_analysed_time time;
    nci_faults faults = {0};
    NCI_TRY(nci_time_open(ctx, &scratch, copy, steps.trials, NCI_RULES_OF_AUDIT, &time));
    NCI_TRY(nci_crowds_find(ctx, &scratch, &time, &faults.crowds));
    if (steps.duplicates)
        NCI_TRY(nci_faults_add_pairs(ctx, &scratch, &time, (nci_pair_set){0}, &faults));
    NCI_TRY(cut_faulty_time(ctx, &time, &steps, faults.crowds.artefacts, copy, &lost));
    if (steps.duplicates)
        NCI_TRY(drop_duplicates(ctx, copy, time.step, faults.pairs));
    if (removed != NULL)
        NCI_TRY(report(ctx, spikes, copy, lost, removed));
    *out = nci_take(&copy);
    return NCORR_OK;
}

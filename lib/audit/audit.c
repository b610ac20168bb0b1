/* The audit as a whole: its warnings, its tables and its verdict. */
#include "audit/audit.h"

#include "audit/dead_time.h"
#include "audit/mains.h"
#include "core/arguments.h"
#include "core/parallel.h"
#include "core/verdict.h"
#include "spikes/silence.h"

#include <inttypes.h>

/* Of a unit's spikes. */
#define NOTABLE_REPEATS 0.05

/* Of the analysed time: silences that fail the audit. */
#define NOTABLE_SILENCE 0.01

#define REMEDY "remove them with ncorr_spikes_clean or --clean"

struct ncorr_audit {
    nci_pool pool;
    ncorr_table *units;
    ncorr_table *pairs;
    ncorr_table *artefacts;
    ncorr_table *silences;
    const ncorr_table *verdict;
};

void ncorr_audit_options_init(ncorr_audit_options *options, size_t size)
{
    const ncorr_audit_options defaults = {
        .refractory_period = 0.001, .presence_bin = 60, .pairs = 1};
    nci_options_init(options, size, &defaults, sizeof defaults);
}

typedef struct repeat_search {
    const ncorr_spikes *spikes;
    bool *notable; /* of each unit */
} repeat_search;

static void find_repeats(void *data, size_t unit, size_t worker)
{
    (void)worker;
    enum { LEAST_REPEATS = 10 };
    const repeat_search *job = data;
    const nci_train train = nci_spikes_train(job->spikes, unit);
    const size_t repeats = nci_count_repeats(train, job->spikes->tick_rate);
    job->notable[unit] =
        repeats >= LEAST_REPEATS && (double)repeats > NOTABLE_REPEATS * (double)train.count;
}

static ncorr_status warn_of_repeats(ncorr_context *ctx, const nci_analysed_time *time)
{
    const ncorr_spikes *spikes = time->spikes;
    if (time->step.ticks > NCI_DOUBLE_COUNT_LAG * spikes->tick_rate)
        return NCORR_OK;
    NCI_SCRATCH(scratch, ctx);
    repeat_search job = {spikes, NULL};
    NCI_ALLOC(ctx, &scratch, job.notable, spikes->unit_count);
    NCI_TRY(nci_parallel_for(ctx, NULL, spikes->unit_count,
                             nci_spike_workers(ctx, ncorr_spikes_count(spikes)), find_repeats,
                             &job));
    size_t units = 0, first = 0;
    for (size_t unit = spikes->unit_count; unit-- > 0;)
        if (job.notable[unit]) {
            units++;
            first = unit;
        }
    if (units > 0)
        nci_warn(ctx,
                 "%zu of %zu units, such as unit %" PRId64
                 ", have many spikes twice within 0.17 ms; " REMEDY,
                 units, spikes->unit_count, spikes->unit_ids[first]);
    return NCORR_OK;
}

static ncorr_status measure_share(ncorr_context *ctx, const nci_analysed_time *time,
                                  nci_faults *faults)
{
    NCI_SCRATCH(scratch, ctx);
    nci_intervals analysed, artefacts;
    NCI_TRY(nci_time_of_any_unit(ctx, &scratch, time, &analysed));
    NCI_TRY(nci_intervals_share(ctx, &scratch, faults->crowds.artefacts, analysed, &artefacts));
    faults->artefact_share = (double)nci_spikes_count_within(time->spikes, artefacts) /
                             (double)NCI_MAX(nci_spikes_count_within(time->spikes, analysed), 1);
    if (faults->artefact_share >= NCI_RUINOUS_ARTEFACTS)
        nci_warn(ctx,
                 "%.0f%% of the spikes lie in %zu stretches of electrical artefact, which relate "
                 "all units to each other; " REMEDY,
                 100 * faults->artefact_share, artefacts.count);
    return NCORR_OK;
}

ncorr_status nci_faults_leave_out_artefacts(ncorr_context *ctx, nci_pool *pool,
                                            const nci_faults *faults, nci_analysed_time *time)
{
    if (faults->crowds.artefacts.count == 0)
        return NCORR_OK;
    ncorr_spikes *sound = NULL;
    NCI_TRY(nci_spikes_without(ctx, time->spikes, faults->crowds.artefacts, &sound));
    nci_pool_adopt(pool, sound);
    time->spikes = sound;
    return NCORR_OK;
}

static ncorr_status find_mains(ncorr_context *ctx, nci_pool *pool, const nci_analysed_time *time,
                               nci_faults *faults)
{
    NCI_SCRATCH(scratch, ctx);
    nci_analysed_time searched = *time;
    uint8_t *hertz = NULL;
    NCI_TRY(nci_faults_leave_out_artefacts(ctx, &scratch, faults, &searched));
    NCI_TRY(nci_mains_find(ctx, pool, &searched, &hertz));
    faults->pairs.mains = hertz;
    size_t first = 0;
    for (size_t unit = time->spikes->unit_count; unit-- > 0;)
        if (hertz[unit] != 0) {
            faults->mains_units++;
            first = unit;
        }
    if (faults->mains_units > 1)
        nci_warn(ctx,
                 "%zu units, such as unit %" PRId64
                 ", are locked to the mains at %d Hz, which relates them to each other; the audit "
                 "names them as mains_locked",
                 faults->mains_units, time->spikes->unit_ids[first], hertz[first]);
    return NCORR_OK;
}

ncorr_status nci_faults_find(ncorr_context *ctx, nci_pool *pool, const nci_analysed_time *time,
                             nci_faults *faults)
{
    *faults = (nci_faults){.whole = time->spikes};
    NCI_TRY(warn_of_repeats(ctx, time));
    NCI_TRY(nci_crowds_find(ctx, pool, time, &faults->crowds));
    if (faults->crowds.artefacts.count > 0)
        NCI_TRY(measure_share(ctx, time, faults));
    NCI_TRY(find_mains(ctx, pool, time, faults));
    NCI_TRY(nci_dead_time_find(ctx, time, &faults->pairs.dead_time));
    return nci_probe_clocks_check(ctx, time, &faults->suspect_clocks);
}

ncorr_status nci_faults_add_pairs(ncorr_context *ctx, nci_pool *pool, const nci_analysed_time *time,
                                  nci_pair_set pairs, nci_faults *faults)
{
    const ncorr_spikes *whole = faults->whole, *spikes = time->spikes;
    if (faults->mains_units > 0 && spikes != whole) {
        uint8_t *hertz = NULL;
        NCI_ALLOC_RAW(ctx, pool, hertz, spikes->unit_count);
        for (size_t unit = 0; unit < spikes->unit_count; unit++)
            hertz[unit] =
                faults->pairs
                    .mains[nci_find_id(whole->unit_ids, whole->unit_count, spikes->unit_ids[unit])];
        faults->pairs.mains = hertz;
    }
    NCI_SCRATCH(scratch, ctx);
    nci_analysed_time searched = *time;
    NCI_TRY(nci_faults_leave_out_artefacts(ctx, &scratch, faults, &searched));
    return nci_pairs_audit(ctx, pool, &searched, pairs, &faults->pairs);
}

const char *nci_faults_doubt(const nci_faults *faults)
{
    return faults->artefact_share >= NCI_RUINOUS_ARTEFACTS
               ? "the recording has electrical artefacts, so trust nothing before it is cleaned"
               : "";
}

static ncorr_status tabulate_pairs(ncorr_context *ctx, const ncorr_spikes *spikes,
                                   nci_flagged_pairs flagged, ncorr_table *table)
{
    enum { LAG, OBSERVED, EXPECTED, P, DISTANCE, NUMBERS };
    static const char *const names[NUMBERS] = {"lag", "observed", "expected", "p", "distance"};
    NCI_SCRATCH(scratch, ctx);
    const size_t count = flagged.count;
    nci_places places;
    int64_t *ids = NULL;
    const char **kinds = NULL;
    double *numbers = NULL;
    NCI_TRY(nci_places_open(ctx, &scratch, spikes->units, &places));
    NCI_ALLOC(ctx, &scratch, ids, 2 * count);
    NCI_ALLOC(ctx, &scratch, kinds, count);
    NCI_ALLOC(ctx, &scratch, numbers, NUMBERS * count);
    for (size_t k = 0; k < count; k++) {
        const nci_flag flag = flagged.items[k];
        ids[k] = spikes->unit_ids[flag.first];
        ids[count + k] = spikes->unit_ids[flag.second];
        kinds[k] = flag.kind == NCI_PAIR_DUPLICATE ? "duplicate" : "split";
        const double row[NUMBERS] = {flag.lag, flag.observed, flag.expected, flag.p,
                                     nci_distance(&places, flag.first, flag.second)};
        for (size_t c = 0; c < NUMBERS; c++)
            numbers[c * count + k] = row[c];
    }
    NCI_TRY(ncorr_table_set_integers(ctx, table, "first", ids, count));
    NCI_TRY(ncorr_table_set_integers(ctx, table, "second", ids + count, count));
    NCI_TRY(ncorr_table_set_texts(ctx, table, "kind", kinds, count));
    for (size_t c = 0; c < NUMBERS; c++)
        NCI_TRY(ncorr_table_set_numbers(ctx, table, names[c], numbers + c * count, count));
    return NCORR_OK;
}

/* The table lives in `pool`. */
static ncorr_status tabulate_stretches(ncorr_context *ctx, nci_pool *pool,
                                       const ncorr_spikes *spikes, nci_intervals stretches,
                                       bool with_spikes, ncorr_table **out)
{
    NCI_AUTO ncorr_table *table = NULL;
    nci_column starts, stops, counts = {0};
    NCI_TRY(ncorr_table_create(ctx, stretches.count, &table));
    NCI_TRY(nci_table_add_unset(ctx, table, "start_time", false, &starts));
    NCI_TRY(nci_table_add_unset(ctx, table, "stop_time", false, &stops));
    if (with_spikes)
        NCI_TRY(nci_table_add_unset(ctx, table, "spikes", true, &counts));
    for (size_t k = 0; k < stretches.count; k++) {
        starts.numbers[k] = (double)stretches.items[k].start / spikes->tick_rate;
        stops.numbers[k] = (double)stretches.items[k].stop / spikes->tick_rate;
        if (!with_spikes)
            continue;
        counts.integers[k] =
            (int64_t)nci_spikes_count_within(spikes, (nci_intervals){stretches.items + k, 1});
        counts.numbers[k] = (double)counts.integers[k];
    }
    nci_pool_adopt(pool, *out = nci_take(&table));
    return NCORR_OK;
}

static ncorr_status add_mains_column(ncorr_context *ctx, const uint8_t *hertz, ncorr_table *units)
{
    nci_column locked;
    NCI_TRY(nci_table_add_unset(ctx, units, "mains_locked", true, &locked));
    for (size_t unit = 0; unit < units->rows; unit++) {
        locked.integers[unit] = hertz[unit] != 0;
        locked.numbers[unit] = hertz[unit] != 0;
    }
    return NCORR_OK;
}

static ncorr_status judge(ncorr_context *ctx, const nci_faults *faults,
                          const nci_silences *silences, bool with_pairs, ncorr_audit *audit)
{
    double duplicates = 0;
    for (size_t k = 0; k < faults->pairs.count; k++)
        duplicates += faults->pairs.items[k].kind == NCI_PAIR_DUPLICATE;
    const double splits = (double)faults->pairs.count - duplicates;
    const char *doubt = *nci_faults_doubt(faults) || silences->share < NOTABLE_SILENCE
                            ? nci_faults_doubt(faults)
                            : "all units are silent for a part of the time, which must be left out";
    nci_sentence text = {0};
    if (with_pairs)
        nci_sentence_add(&text, "pairs with double-counted spikes: %.0f, split cells: %.0f",
                         duplicates, splits);
    else
        nci_sentence_add(&text, "pairs were not checked");
    nci_sentence_add(&text, ", spikes in artefacts: %.2f%%", 100 * faults->artefact_share);
    if (faults->mains_units > 0)
        nci_sentence_add(&text, ", units locked to the mains: %zu", faults->mains_units);
    if (faults->pairs.dead_time > 0)
        nci_sentence_add(&text, ", the detector's dead time: %.1f ms",
                         1000 * faults->pairs.dead_time);
    nci_sentence_add(&text, "%s%s", *doubt ? "; " : "", doubt);
    const nci_finding findings[] = {
        {"artefact_share", .number = faults->artefact_share},
        {"duplicates", duplicates, .whole = true},
        {"splits", splits, .whole = true},
        {"silent_time", .number = silences->seconds},
        {"mains_units", (double)faults->mains_units, .whole = true},
        {"dead_time", .number = faults->pairs.dead_time > 0 ? faults->pairs.dead_time : NAN}};
    return nci_verdict_create(ctx, &audit->pool, (nci_judgement){!*doubt, with_pairs, text.text},
                              findings, NCI_COUNT(findings), &audit->verdict);
}

ncorr_status ncorr_audit_compute(ncorr_context *ctx, const ncorr_spikes *spikes,
                                 const ncorr_audit_options *options, ncorr_audit **out)
{
    NCI_ENTER_NEW(ctx, out);
    NCI_REQUIRE_GIVEN(ctx, spikes);
    NCI_READ_OPTIONS(ctx, ncorr_audit_options, settings, options);
    NCI_TRY(nci_check_positive(ctx, "refractory_period", settings.refractory_period));
    NCI_SCRATCH(scratch, ctx);
    NCI_AUTO ncorr_audit *audit = NULL;
    NCI_NEW_HANDLE(ctx, audit);
    nci_analysed_time time;
    NCI_TRY(nci_time_open(ctx, &scratch, spikes, settings.trials, NCI_RULES_OF_AUDIT, &time));
    NCI_AUTO ncorr_table *units = NULL;
    NCI_TRY(nci_audit_units(ctx, &time, &settings, &units));
    nci_faults faults;
    nci_silences silences;
    NCI_TRY(nci_faults_find(ctx, &scratch, &time, &faults));
    NCI_TRY(nci_silences_find(ctx, &scratch, &time, &silences));
    nci_silences_warn(ctx, &silences, spikes->tick_rate);
    const bool with_pairs = settings.pairs != 0 && nci_pairs_can_be_audited(&time);
    if (with_pairs)
        NCI_TRY(nci_faults_add_pairs(ctx, &scratch, &time, (nci_pair_set){0}, &faults));
    NCI_TRY(add_mains_column(ctx, faults.pairs.mains, units));
    nci_pool_adopt(&audit->pool, audit->units = nci_take(&units));
    NCI_AUTO ncorr_table *pairs = NULL;
    NCI_TRY(ncorr_table_create(ctx, faults.pairs.count, &pairs));
    NCI_TRY(tabulate_pairs(ctx, spikes, faults.pairs, pairs));
    nci_pool_adopt(&audit->pool, audit->pairs = nci_take(&pairs));
    NCI_TRY(tabulate_stretches(ctx, &audit->pool, spikes, faults.crowds.artefacts, true,
                               &audit->artefacts));
    NCI_TRY(
        tabulate_stretches(ctx, &audit->pool, spikes, silences.stretches, false, &audit->silences));
    NCI_TRY(judge(ctx, &faults, &silences, with_pairs, audit));
    *out = nci_take(&audit);
    return NCORR_OK;
}

const ncorr_table *ncorr_audit_units(const ncorr_audit *audit)
{
    return audit ? audit->units : NULL;
}

const ncorr_table *ncorr_audit_pairs(const ncorr_audit *audit)
{
    return audit ? audit->pairs : NULL;
}

const ncorr_table *ncorr_audit_artefacts(const ncorr_audit *audit)
{
    return audit ? audit->artefacts : NULL;
}

const ncorr_table *ncorr_audit_silences(const ncorr_audit *audit)
{
    return audit ? audit->silences : NULL;
}

const ncorr_table *ncorr_audit_verdict(const ncorr_audit *audit)
{
    return audit ? audit->verdict : NULL;
}

void ncorr_audit_free(ncorr_audit *audit)
{
    nci_handle_free(audit);
}

/* Compares all edges between two sets of trials. */
#include "core/arguments.h"
#include "pairs/change.h"
#include "spikes/pair_set.h"

#include <neurocorr/pairs.h>
#include <neurocorr/stats.h>
#include <stdlib.h>

enum { MOST_BINS = 10000 };

typedef struct job {
    nci_ends *ends;
    nci_search *searches;
    nci_trial_set sets[2];
    nci_lag_axis axis;
    nci_stretches (*rooms)[2]; /* of each worker */
    nci_change *changes;
} job;

void ncorr_change_options_init(ncorr_change_options *options, size_t size)
{
    const ncorr_change_options defaults = {.bin_width = 0.001, .max_lag = 0.01};
    nci_options_init(options, size, &defaults, sizeof defaults);
}

static ncorr_status plan_searches(ncorr_context *ctx, nci_pool *pool, const ncorr_table *edges,
                                  double bin_width, double max_lag, job *work)
{
    const double *lags = ncorr_table_numbers(edges, "lag");
    const double *signs = ncorr_table_numbers(edges, "sign");
    NCI_TRY(nci_check_range(ctx, "max_lag", max_lag, bin_width / 2, MOST_BINS * bin_width));
    NCI_ALLOC(ctx, pool, work->searches, edges->rows);
    for (size_t row = 0; row < edges->rows; row++) {
        const bool has_lag = lags != NULL && !isnan(lags[row]);
        if (work->ends[row].source == work->ends[row].target)
            return NCI_FAIL(ctx, NCORR_ERROR_DATA, "row %zu pairs a unit with itself", row);
        if (has_lag && fabs(lags[row]) > MOST_BINS * bin_width)
            return NCI_FAIL(ctx, NCORR_ERROR_DATA,
                            "the lag in row %zu is %g s, more than %d bins; check its time unit",
                            row, lags[row], MOST_BINS);
        const int64_t latest = llround((has_lag ? lags[row] : max_lag) / bin_width);
        work->searches[row] =
            (nci_search){has_lag ? latest : 1, latest, signs ? NCI_COMPARE(signs[row], 0) : 0};
        work->axis.reach = NCI_MAX(work->axis.reach, llabs(latest) + NCI_SEARCH_REACH);
    }
    return NCORR_OK;
}

static void test_edge(void *data, size_t edge, size_t worker)
{
    const job *work = data;
    for (size_t k = 0; k < 2; k++)
        nci_stretches_count(work->ends[edge], &work->sets[k], work->axis, &work->rooms[worker][k]);
    work->changes[edge] =
        nci_change_test(work->rooms[worker], work->axis.reach, work->searches[edge]);
}

static ncorr_status test_edges(ncorr_context *ctx, size_t count, job *work)
{
    NCI_SCRATCH(scratch, ctx);
    const size_t workers = nci_worker_count(ctx, count), lags = 2 * (size_t)work->axis.reach + 1;
    NCI_ALLOC(ctx, &scratch, work->rooms, workers);
    for (size_t k = 0; k < 2 * workers; k++) {
        nci_stretches *room = &work->rooms[k / 2][k % 2];
        NCI_ALLOC_RAW(ctx, &scratch, room->counts, (2 * NCI_STRETCHES + 1) * lags);
        room->locked = room->counts + NCI_STRETCHES * lags;
        room->spare = room->locked + NCI_STRETCHES * lags;
    }
    return nci_parallel_for(ctx, "comparing edges", count, workers, test_edge, work);
}

static ncorr_status tabulate(ncorr_context *ctx, const nci_change *changes, double bin_width,
                             ncorr_table *table)
{
    static const char *const names[] = {"lag_low",         "lag_high",   "first_strength",
                                        "second_strength", "difference", "standard_error",
                                        "baseline_ratio",  "p",          "q"};
    nci_column column;
    for (size_t c = 0; c < NCI_COUNT(names); c++) {
        NCI_TRY(nci_table_add_unset(ctx, table, names[c], false, &column));
        for (size_t row = 0; row < table->rows; row++) {
            const nci_change *one = &changes[row];
            const double values[] = {one->lag_low * bin_width,
                                     one->lag_high * bin_width,
                                     one->strengths[0],
                                     one->strengths[1],
                                     one->strengths[1] - one->strengths[0],
                                     one->standard_error,
                                     one->baseline_ratio,
                                     one->p,
                                     one->p};
            column.numbers[row] = values[c];
        }
    }
    return ncorr_stats_q_values(ctx, NCORR_FDR_BENJAMINI_HOCHBERG, column.numbers, table->rows,
                                column.numbers, table->rows);
}

/* The units of the edges: a shift predictor of all others would only cost time and memory. */
static ncorr_status find_members(ncorr_context *ctx, nci_pool *pool, const ncorr_table *edges,
                                 const ncorr_spikes *spikes, const ncorr_spikes **members)
{
    nci_ends *checked = NULL; /* for its errors, which name the table's row */
    NCI_TRY(nci_ends_find(ctx, pool, edges, spikes, &checked));
    nci_pair_set ends = {ncorr_table_integers(edges, "source"), edges->rows,
                         ncorr_table_integers(edges, "target"), edges->rows};
    *members = spikes;
    return edges->rows > 0 ? nci_pair_set_open(ctx, pool, spikes, &ends, members) : NCORR_OK;
}

ncorr_status ncorr_pairs_compare(ncorr_context *ctx, const ncorr_table *edges,
                                 const ncorr_spikes *spikes, const ncorr_trials *first,
                                 const ncorr_trials *second, const ncorr_change_options *options,
                                 ncorr_table **out)
{
    NCI_ENTER_NEW(ctx, out);
    NCI_REQUIRE_GIVEN(ctx, edges);
    NCI_REQUIRE_GIVEN(ctx, spikes);
    NCI_REQUIRE_GIVEN(ctx, first);
    NCI_REQUIRE_GIVEN(ctx, second);
    NCI_READ_OPTIONS(ctx, ncorr_change_options, settings, options);
    NCI_CHECK_OPTION(ctx, &settings, bin_width, 1e-9, 1);
    NCI_SCRATCH(scratch, ctx);
    job work = {0};
    nci_analysed_time times[2];
    const nci_time_rules rules = {NCI_RULES_OF_TESTS, .partly_observed = true};
    for (size_t k = 0; k < 2; k++)
        NCI_TRY(nci_time_open(ctx, &scratch, spikes, k ? second : first, rules, &times[k]));
    NCI_TRY(nci_step_fit_histogram_bins(ctx, times[0].step, spikes->tick_rate, INFINITY,
                                        &settings.bin_width));
    NCI_TRY(nci_duration_to_ticks(ctx, "bin_width", settings.bin_width, spikes->tick_rate, 1,
                                  &work.axis.bin));
    const ncorr_spikes *members = NULL;
    NCI_TRY(find_members(ctx, &scratch, edges, spikes, &members));
    NCI_TRY(nci_ends_find(ctx, &scratch, edges, members, &work.ends));
    for (size_t k = 0; k < 2; k++) {
        const nci_analysed_time time = nci_time_with_spikes(&times[k], members);
        NCI_TRY(nci_trial_set_open(ctx, &scratch, &time, &work.sets[k]));
    }
    NCI_TRY(plan_searches(ctx, &scratch, edges, settings.bin_width, settings.max_lag, &work));
    if (nci_trial_sets_overlap(&work.sets[0], &work.sets[1]))
        return NCI_FAIL(ctx, NCORR_ERROR_DATA,
                        "the two sets of trials overlap in time; give each trial to one set, and "
                        "choose windows that do not reach the next trial");
    NCI_ALLOC(ctx, &scratch, work.changes, edges->rows);
    NCI_TRY(test_edges(ctx, edges->rows, &work));
    NCI_AUTO ncorr_table *table = NULL;
    NCI_TRY(ncorr_table_copy(ctx, edges, "source,target", &table));
    NCI_TRY(tabulate(ctx, work.changes, settings.bin_width, table));
    *out = nci_take(&table);
    return NCORR_OK;
}

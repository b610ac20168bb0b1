/* Tuning curves, and signal and noise correlations. */
#include "response/tuning.h"

#include "core/parallel.h"
#include "numeric/linalg.h"
#include "numeric/moments.h"
#include "stats/common.h"

/* Means that differ by less than this share of their size differ only by rounding. */
#define EQUAL 1e-12

struct ncorr_tuning {
    nci_pool pool;
    size_t units;
    size_t trials;
    size_t conditions;
    int64_t *condition_of;
    ncorr_array *responses;
    ncorr_array *means;
    ncorr_array *errors;
    int64_t *preferred;
};

double nci_trial_rate(const nci_analysed_time *time, size_t unit, size_t trial)
{
    const double ticks = (double)nci_trial_length(&time->trials[trial]);
    nci_train train;
    return ticks > 0 && nci_time_trial_spikes(time, unit, trial, &train)
               ? (double)train.count * time->spikes->tick_rate / ticks
               : NAN;
}

void nci_rates_by_row(const nci_analysed_time *time, size_t unit, size_t rows, double *rates)
{
    for (size_t row = 0; row < rows; row++)
        rates[row] = NAN;
    for (size_t trial = 0; trial < time->trial_count; trial++)
        rates[time->trials[trial].row] = nci_trial_rate(time, unit, trial);
}

void nci_summarise_groups(const double *values, const int64_t *group_of, size_t count,
                          nci_summary *summaries, size_t groups)
{
    for (size_t group = 0; group < groups; group++)
        summaries[group] = (nci_summary){.mean = NAN};
    for (size_t k = 0; k < count; k++) {
        if (group_of[k] < 0 || isnan(values[k]))
            continue;
        nci_summary *summary = &summaries[group_of[k]];
        if (summary->count++ == 0)
            summary->mean = values[k];
        const double step = values[k] - summary->mean;
        summary->mean += step / summary->count;
        summary->squares += step * (values[k] - summary->mean);
    }
}

int64_t nci_preferred_group(const nci_summary *summaries, size_t groups)
{
    double highest = -INFINITY, lowest = INFINITY;
    size_t known = 0;
    for (size_t group = 0; group < groups; group++) {
        highest = fmax(highest, summaries[group].mean);
        lowest = fmin(lowest, summaries[group].mean);
        known += summaries[group].count > 0;
    }
    const double tied = highest - EQUAL * fabs(highest);
    if (known == 0 || (known == 1 ? highest == 0 : lowest >= tied))
        return -1;
    for (size_t group = 0; group < groups; group++)
        if (summaries[group].mean >= tied)
            return (int64_t)group;
    return -1;
}

static ncorr_status add_matrix(ncorr_context *ctx, ncorr_tuning *tuning, size_t columns,
                               ncorr_array **matrix)
{
    return nci_array_create_in(ctx, &tuning->pool, (size_t[]){tuning->units, columns}, 2, matrix);
}

static ncorr_status summarise(ncorr_context *ctx, ncorr_tuning *tuning)
{
    const size_t conditions = tuning->conditions;
    NCI_SCRATCH(scratch, ctx);
    nci_summary *summaries = NULL;
    NCI_ALLOC(ctx, &scratch, summaries, conditions);
    NCI_TRY(add_matrix(ctx, tuning, conditions, &tuning->means));
    NCI_TRY(add_matrix(ctx, tuning, conditions, &tuning->errors));
    NCI_ALLOC(ctx, &tuning->pool, tuning->preferred, tuning->units);
    for (size_t unit = 0; unit < tuning->units; unit++) {
        nci_summarise_groups(tuning->responses->values + unit * tuning->trials,
                             tuning->condition_of, tuning->trials, summaries, conditions);
        const int64_t preferred = tuning->preferred[unit] =
            nci_preferred_group(summaries, conditions);
        double level = NAN; /* of a flat curve, which is stored as exactly flat */
        for (size_t k = 0; k < conditions; k++) {
            const nci_summary s = summaries[k];
            level = preferred >= 0 || isnan(level) ? s.mean : level;
            tuning->means->values[unit * conditions + k] = s.count > 0 ? level : NAN;
            tuning->errors->values[unit * conditions + k] =
                s.count > 1 ? sqrt(s.squares / (s.count - 1) / s.count) : NAN;
        }
    }
    return NCORR_OK;
}

ncorr_status ncorr_tuning_compute(ncorr_context *ctx, const ncorr_spikes *spikes,
                                  const ncorr_trials *trials, ncorr_tuning **out)
{
    NCI_ENTER_NEW(ctx, out);
    NCI_REQUIRE_GIVEN(ctx, spikes);
    NCI_REQUIRE_GIVEN(ctx, trials);
    NCI_SCRATCH(scratch, ctx);
    nci_analysed_time time;
    NCI_TRY(nci_time_open(ctx, &scratch, spikes, trials, (nci_time_rules){.warn = true}, &time));
    NCI_AUTO ncorr_tuning *tuning = NULL;
    NCI_NEW_HANDLE(ctx, tuning);
    tuning->units = spikes->unit_count;
    tuning->trials = trials->count;
    tuning->conditions = trials->conditions.count;
    NCI_ALLOC_COPY(ctx, &tuning->pool, tuning->condition_of, trials->conditions.of_row,
                   trials->count);
    NCI_TRY(add_matrix(ctx, tuning, trials->count, &tuning->responses));
    for (size_t unit = 0; unit < tuning->units; unit++)
        nci_rates_by_row(&time, unit, trials->count,
                         tuning->responses->values + unit * trials->count);
    NCI_TRY(summarise(ctx, tuning));
    *out = nci_take(&tuning);
    return NCORR_OK;
}

ncorr_status ncorr_tuning_create(ncorr_context *ctx, const double *responses, size_t units,
                                 size_t trials, const int64_t *conditions, ncorr_tuning **out)
{
    NCI_ENTER_NEW(ctx, out);
    NCI_REQUIRE_GIVEN(ctx, conditions);
    NCI_REQUIRE(ctx, units > 0 && trials > 0, "responses cannot have %zu x %zu values", units,
                trials);
    NCI_TRY(nci_check_not_infinite(ctx, "responses", responses, units, trials));
    NCI_SCRATCH(scratch, ctx);
    NCI_AUTO ncorr_tuning *tuning = NULL;
    NCI_NEW_HANDLE(ctx, tuning);
    tuning->units = units;
    tuning->trials = trials;
    size_t *order = NULL;
    NCI_ALLOC(ctx, &scratch, order, 2 * trials);
    NCI_ALLOC(ctx, &tuning->pool, tuning->condition_of, trials);
    nci_order_integers(conditions, trials, order, order + trials);
    for (size_t k = 0; k < trials; k++) {
        tuning->conditions += k == 0 || conditions[order[k]] != conditions[order[k - 1]];
        tuning->condition_of[order[k]] = (int64_t)tuning->conditions - 1;
    }
    NCI_TRY(add_matrix(ctx, tuning, trials, &tuning->responses));
    for (size_t k = 0; k < units * trials; k++)
        tuning->responses->values[k] = responses[k];
    NCI_TRY(summarise(ctx, tuning));
    *out = nci_take(&tuning);
    return NCORR_OK;
}

static ncorr_status score_within_conditions(ncorr_context *ctx, nci_pool *pool,
                                            const ncorr_tuning *tuning, const double **out)
{
    nci_summary *summaries = NULL;
    double *scores = NULL;
    NCI_ALLOC(ctx, pool, summaries, tuning->conditions);
    NCI_ALLOC_COPY(ctx, pool, scores, tuning->responses->values, tuning->responses->length);
    for (size_t unit = 0; unit < tuning->units; unit++) {
        double *row = scores + unit * tuning->trials;
        nci_summarise_groups(row, tuning->condition_of, tuning->trials, summaries,
                             tuning->conditions);
        for (size_t trial = 0; trial < tuning->trials; trial++) {
            const nci_summary s = summaries[tuning->condition_of[trial]];
            row[trial] = (row[trial] - s.mean) / (s.squares > 0 ? sqrt(s.squares / s.count) : 1);
        }
    }
    *out = scores;
    return NCORR_OK;
}

typedef struct correlation_job {
    const double *values;
    size_t rows;
    size_t columns;
    bool *gapped;
    double *spreads;
    double *result; /* starts as the Gram matrix of the rows without gaps, z-scored */
} correlation_job;

/* Finishes the entries up to the diagonal, and their mirror images. */
static void finish_row(void *data, size_t a, __attribute__((unused)) size_t worker)
{
    const correlation_job *job = data;
    for (size_t b = 0; b <= a; b++) {
        double r = job->result[a * job->rows + b] / (double)job->columns;
        if (job->gapped[a] || job->gapped[b])
            r = nci_pearson(job->values + a * job->columns, job->values + b * job->columns,
                            job->columns);
        else if (!(job->spreads[a] > 0 && job->spreads[b] > 0))
            r = NAN;
        r = isnan(r) ? NAN : a == b ? 1 : fmax(-1, fmin(1, r));
        job->result[a * job->rows + b] = job->result[b * job->rows + a] = r;
    }
}

static ncorr_status correlate_rows(ncorr_context *ctx, nci_pool *pool, correlation_job *job)
{
    const size_t rows = job->rows, columns = job->columns;
    double *scores = NULL;
    NCI_ALLOC_COPY(ctx, pool, scores, job->values, rows * columns);
    NCI_ALLOC(ctx, pool, job->gapped, rows);
    NCI_ALLOC(ctx, pool, job->spreads, rows);
    for (size_t row = 0; row < rows; row++) {
        double *values = scores + row * columns;
        job->spreads[row] = nci_standard_deviation(values, columns, 0);
        job->gapped[row] = !isfinite(job->spreads[row]);
        for (size_t k = 0; job->gapped[row] && k < columns; k++)
            values[k] = 0;
        nci_standardise(values, columns, 1);
    }
    NCI_TRY(nci_gram(ctx, nci_matrix_of(scores, rows, columns), job->result));
    return nci_parallel_for(ctx, "correlations", rows, nci_worker_count(ctx, rows), finish_row,
                            job);
}

ncorr_status ncorr_tuning_correlate(ncorr_context *ctx, const ncorr_tuning *tuning,
                                    ncorr_tuning_correlation kind, ncorr_array **out)
{
    NCI_ENTER_NEW(ctx, out);
    NCI_REQUIRE_GIVEN(ctx, tuning);
    NCI_TRY(nci_check_range(ctx, "kind", kind, 0, NCORR_TUNING_NOISE));
    const bool noise = kind == NCORR_TUNING_NOISE;
    correlation_job job = {.values = tuning->means->values,
                           .rows = tuning->units,
                           .columns = noise ? tuning->trials : tuning->conditions};
    NCI_TRY(nci_check_budget(ctx, 8.0 * (double)job.rows * (double)(job.rows + 2 * job.columns),
                             "the correlations", "select fewer units"));
    NCI_SCRATCH(scratch, ctx);
    NCI_AUTO ncorr_array *result = NULL;
    NCI_TRY(nci_array_create(ctx, (size_t[]){job.rows, job.rows}, 2, &result));
    job.result = result->values;
    if (noise)
        NCI_TRY(score_within_conditions(ctx, &scratch, tuning, &job.values));
    else if (tuning->conditions < 3)
        nci_warn(ctx, "signal correlations are %s",
                 tuning->conditions == 1 ? "undefined with one condition"
                                         : "all 1 or -1 with two conditions");
    NCI_TRY(correlate_rows(ctx, &scratch, &job));
    *out = nci_take(&result);
    return NCORR_OK;
}

const ncorr_array *ncorr_tuning_responses(const ncorr_tuning *tuning)
{
    return tuning ? tuning->responses : NULL;
}

const ncorr_array *ncorr_tuning_means(const ncorr_tuning *tuning)
{
    return tuning ? tuning->means : NULL;
}

const ncorr_array *ncorr_tuning_standard_errors(const ncorr_tuning *tuning)
{
    return tuning ? tuning->errors : NULL;
}

const int64_t *ncorr_tuning_preferred(const ncorr_tuning *tuning)
{
    return tuning ? tuning->preferred : NULL;
}

void ncorr_tuning_free(ncorr_tuning *tuning)
{
    nci_handle_free(tuning);
}

/* The regressions of Trepka et al. 2022, with intervals that resample units. */
#include "pairs/relations.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

enum { RESAMPLES = 200, MOST_TERMS = 3 };

/* The paper's: strengths are skewed, so they lose their outliers and fits follow their median. */
#define OUTLIER_REACH 1.5

#define DISTANCE "distance"
#define TUNING "signal_correlation"
#define BOTH DISTANCE "," TUNING

static const struct fit {
    const char *against;
    const char *predictors[MOST_TERMS - 1];
    const char *name;
    ncorr_regression_model model;
    bool least_absolute;
    bool of_lag; /* or else of the strength */
} fits[] = {
    {DISTANCE, {DISTANCE}, "linear", NCORR_REGRESSION_LINEAR, .of_lag = true},
    {DISTANCE,
     {DISTANCE},
     "exponential, least absolute",
     NCORR_REGRESSION_EXPONENTIAL,
     .least_absolute = true},
    {TUNING, {TUNING}, "linear", NCORR_REGRESSION_LINEAR, .of_lag = true},
    {TUNING, {TUNING}, "linear, least absolute", NCORR_REGRESSION_LINEAR, .least_absolute = true},
    {BOTH, {DISTANCE, TUNING}, "linear, z-scored", NCORR_REGRESSION_LINEAR, .of_lag = true},
    {BOTH, {DISTANCE, TUNING}, "linear, z-scored", NCORR_REGRESSION_LINEAR, .of_lag = false}};

/* Every term's bootstrap draws the same resamples, so those of the first are fitted and kept. */
typedef struct refitting {
    ncorr_context *quiet; /* its own, as the caller's is busy with the bootstrap */
    ncorr_regression_options options;
    size_t term;
    size_t calls;
    bool out_of_memory;
    double estimates[RESAMPLES + 1][MOST_TERMS];
} refitting;

/* The rows hold the predictors, then the measure. */
static ncorr_status fit_sample(const refitting *job, const double *sample, size_t rows,
                               size_t columns, ncorr_regression **fit)
{
    NCI_SCRATCH(scratch, job->quiet);
    double *predictors = NULL;
    NCI_ALLOC_RAW(job->quiet, &scratch, predictors, rows * columns);
    double *measure = predictors + rows * (columns - 1);
    for (size_t row = 0; row < rows; row++) {
        memcpy(predictors + row * (columns - 1), sample + row * columns,
               (columns - 1) * sizeof *sample);
        measure[row] = sample[(row + 1) * columns - 1];
    }
    return ncorr_regression_fit(job->quiet, predictors, rows, columns - 1, measure, &job->options,
                                fit);
}

/* A resample that cannot be fitted gives NaN. */
static double term_of(void *data, const double *sample, size_t rows, size_t columns)
{
    refitting *job = data;
    double *estimates = job->estimates[job->calls++];
    if (job->term > 0)
        return estimates[job->term];
    NCI_AUTO ncorr_regression *fit = NULL;
    job->out_of_memory |= fit_sample(job, sample, rows, columns, &fit) == NCORR_ERROR_MEMORY;
    const ncorr_table *terms = ncorr_regression_terms(fit);
    for (size_t term = 0; term < MOST_TERMS; term++)
        estimates[term] = term < ncorr_table_row_count(terms)
                              ? ncorr_table_numbers(terms, "estimate")[term]
                              : NAN;
    /* Unlike the decay constant, its inverse passes smoothly through no decay. */
    if (job->options.model == NCORR_REGRESSION_EXPONENTIAL)
        estimates[1] = 1 / estimates[1];
    return estimates[0];
}

static const char *term_name(const struct fit *fit, size_t term)
{
    if (fit->model == NCORR_REGRESSION_EXPONENTIAL)
        return term == 0 ? "amplitude" : "decay_rate";
    return term == 0 ? "intercept" : fit->predictors[term - 1];
}

static ncorr_status add_fit(const nci_relating *job, const struct fit *fit, const char *measure)
{
    const size_t width = fit->predictors[1] ? 3 : 2;
    const char *columns[MOST_TERMS] = {fit->predictors[0], fit->predictors[1]};
    columns[width - 1] = measure;
    ncorr_context quiet = *job->ctx;
    quiet.on_progress = NULL;
    quiet.on_warning = NULL;
    refitting refits = {.quiet = &quiet};
    ncorr_regression_options_init(&refits.options, sizeof refits.options);
    refits.options.model = fit->model;
    refits.options.least_absolute = fit->least_absolute;
    refits.options.standardise = width == 3;
    ncorr_bootstrap_options options = nci_pairs_by_units(job, NCORR_STATISTIC_CALLBACK);
    options.resamples = RESAMPLES;
    options.callback = term_of;
    options.callback_data = &refits;
    for (; refits.term < width; refits.term++, refits.calls = 0) {
        ncorr_test_result result;
        NCI_TRY(nci_pairs_bootstrap(job, columns, width, &options, &result));
        if (refits.out_of_memory)
            return NCI_FAIL(job->ctx, NCORR_ERROR_MEMORY, "out of memory for a regression");
        NCI_TRY(nci_pairs_add_estimate(job,
                                       (const char *[]){"measure", measure, "against", fit->against,
                                                        "model", fit->name, "term",
                                                        term_name(fit, refits.term), NULL},
                                       result));
    }
    return NCORR_OK;
}

/* Between pairs at nearly the same distance. A match joins four units, so it gets no interval. */
static ncorr_status add_matched(const nci_relating *job, const char *measure)
{
    NCI_AUTO ncorr_table *matches = NULL;
    char difference[sizeof "strength_difference"];
    (void)snprintf(difference, sizeof difference, "%s_difference", measure);
    ncorr_test_result result = {.size = sizeof result};
    NCI_TRY(ncorr_stats_match(job->ctx, ncorr_table_numbers(job->pairs, DISTANCE), job->pairs->rows,
                              job->pairs, &matches));
    NCI_TRY(ncorr_stats_correlate(
        job->ctx, NCORR_CORRELATION_PEARSON, ncorr_table_numbers(matches, TUNING "_difference"),
        ncorr_table_numbers(matches, difference), matches->rows, NULL, 0, NULL, &result));
    result.low = result.high = NAN;
    return nci_pairs_add_estimate(job,
                                  (const char *[]){"measure", measure, "against", TUNING, "model",
                                                   "matched by distance", "term", "correlation",
                                                   NULL},
                                  result);
}

ncorr_status nci_pairs_regress(const nci_relating *job)
{
    ncorr_context *ctx = job->ctx;
    NCI_SCRATCH(scratch, ctx);
    NCI_AUTO ncorr_table *trimmed = NULL;
    const size_t count = job->pairs->rows;
    NCI_TRY(ncorr_table_copy(ctx, job->pairs, NULL, &trimmed));
    if (nci_pairs_vary(job, "strength")) {
        double *usual = NULL;
        NCI_ALLOC_RAW(ctx, &scratch, usual, count);
        NCI_TRY(ncorr_stats_drop_outliers(ctx, ncorr_table_numbers(job->pairs, "strength"), count,
                                          OUTLIER_REACH, usual, count));
        NCI_TRY(ncorr_table_set_numbers(ctx, trimmed, "strength", usual, count));
    }
    nci_relating usual_pairs = *job;
    usual_pairs.pairs = trimmed;
    for (const struct fit *fit = fits; fit < fits + NCI_COUNT(fits); fit++) {
        const char *measure = fit->of_lag ? job->lag : "strength";
        if (!nci_pairs_vary(job, measure) || !nci_pairs_vary(job, fit->predictors[0]) ||
            (fit->predictors[1] && !nci_pairs_vary(job, fit->predictors[1])))
            continue;
        NCI_TRY(add_fit(&usual_pairs, fit, measure));
        if (fit->predictors[1])
            NCI_TRY(add_matched(&usual_pairs, measure));
    }
    return NCORR_OK;
}

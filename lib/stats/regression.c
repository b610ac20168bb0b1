/* Prepares a regression, runs its solver and reports the terms. */
#include "stats/regression.h"

#include "core/table.h"
#include "numeric/distributions.h"
#include "numeric/moments.h"
#include "numeric/ranks.h"

#include <stdio.h>

struct ncorr_regression {
    nci_pool pool;
    ncorr_table *terms;
    double *fitted;
    size_t count;
    double loss;
    double r_squared;
};

void ncorr_regression_options_init(ncorr_regression_options *options, size_t size)
{
    const ncorr_regression_options defaults = {.model = NCORR_REGRESSION_LINEAR};
    nci_options_init(options, size, &defaults, sizeof defaults);
}

static bool is_exponential(const ncorr_regression_options *settings)
{
    return settings->model >= NCORR_REGRESSION_EXPONENTIAL;
}

/* The sample's first column is the response. */
static ncorr_status check_sample(ncorr_context *ctx, const nci_sample *sample, size_t terms,
                                 bool logistic)
{
    if (sample->count < terms)
        return NCI_FAIL(ctx, NCORR_ERROR_DATA, "%zu complete rows are too few to fit %zu terms",
                        sample->count, terms);
    for (size_t column = 1; column < sample->columns; column++)
        if (!isnormal(nci_standard_deviation(nci_sample_column(sample, column), sample->count, 1)))
            return NCI_FAIL(ctx, NCORR_ERROR_DATA,
                            "the predictor in column %zu is constant, or too large to square",
                            column - 1);
    for (size_t k = 0; logistic && k < sample->count; k++)
        if (sample->values[k] != 0 && sample->values[k] != 1)
            return NCI_FAIL(ctx, NCORR_ERROR_DATA,
                            "response has %g in row %zu; a logistic model needs 0 or 1",
                            sample->values[k], sample->rows[k]);
    return NCORR_OK;
}

/* Turns the fit to (x - mean) / sd in the design's column `term` into the fit to x. */
static void restore_units(nci_linear *design, size_t term, double mean, double sd)
{
    const size_t terms = design->terms;
    double *inverse = design->inverse;
    design->coefficients[term] /= sd;
    design->coefficients[0] -= mean * design->coefficients[term];
    for (size_t k = 0; k < terms; k++) {
        inverse[term * terms + k] /= sd;
        inverse[k] -= mean * inverse[term * terms + k];
    }
    for (size_t k = 0; k < terms; k++) {
        inverse[k * terms + term] /= sd;
        inverse[k * terms] -= mean * inverse[k * terms + term];
    }
}

/* Always solved on z-scores, so that the rank does not depend on the predictors' units. */
static ncorr_status fit_linear(ncorr_context *ctx, nci_pool *scratch, const nci_sample *sample,
                               const ncorr_regression_options *settings, nci_linear *design,
                               double *logistic_loss)
{
    const size_t terms = design->terms;
    double *means = NULL, *sds = NULL;
    NCI_ALLOC(ctx, scratch, means, terms);
    NCI_ALLOC(ctx, scratch, sds, terms);
    for (size_t term = 0; term < terms; term++) {
        const double *x = nci_sample_column(sample, term);
        means[term] = nci_mean(x, sample->count);
        sds[term] = nci_standard_deviation(x, sample->count, 1);
        for (size_t row = 0; row < sample->count; row++)
            design->matrix[row * terms + term] = term ? (x[row] - means[term]) / sds[term] : 1;
    }
    NCI_TRY(nci_fit_squares(ctx, design));
    if (design->rank < terms)
        return NCI_FAIL(ctx, NCORR_ERROR_DATA,
                        "only %zu of the %zu predictors are independent; leave out those that are "
                        "combinations of others",
                        design->rank - 1, terms - 1);
    if (settings->least_absolute)
        NCI_TRY(nci_refit_absolute(ctx, design));
    if (settings->model == NCORR_REGRESSION_LOGISTIC)
        NCI_TRY(nci_refit_logistic(ctx, design, logistic_loss));
    for (size_t term = 1; term < terms; term++)
        restore_units(design, term, means[term], sds[term]);
    return NCORR_OK;
}

/* The loss of the best constant. Permutes the response. */
static double constant_loss(const ncorr_regression_options *settings, double *response,
                            size_t count)
{
    const double mean = nci_mean(response, count);
    if (settings->model == NCORR_REGRESSION_LOGISTIC)
        return -(double)count * (mean * log(mean) + (1 - mean) * log1p(-mean));
    if (!settings->least_absolute)
        return (double)count * pow(nci_standard_deviation(response, count, 0), 2);
    const double median = nci_median(response, count);
    double loss = 0;
    for (size_t k = 0; k < count; k++)
        loss += fabs(response[k] - median);
    return loss;
}

static ncorr_status name_terms(ncorr_context *ctx, nci_pool *scratch, bool exponential,
                               ncorr_table *table)
{
    static const char *const curve_names[] = {"amplitude", "decay_constant", "offset"};
    if (exponential)
        return ncorr_table_set_texts(ctx, table, "term", curve_names, table->rows);
    enum { NAME_SIZE = 24 };
    const char **names = NULL;
    char *text = NULL;
    NCI_ALLOC(ctx, scratch, names, table->rows);
    NCI_ALLOC(ctx, scratch, text, table->rows * NAME_SIZE);
    for (size_t k = 0; k < table->rows; k++, text += NAME_SIZE) {
        (void)snprintf(text, NAME_SIZE, "x%zu", k);
        names[k] = k == 0 ? "intercept" : text;
    }
    return ncorr_table_set_texts(ctx, table, "term", names, table->rows);
}

static ncorr_status report_terms(ncorr_context *ctx, nci_pool *scratch, const nci_linear *design,
                                 const ncorr_regression_options *settings, ncorr_regression *fit)
{
    const size_t terms = design->terms;
    const bool logistic = settings->model == NCORR_REGRESSION_LOGISTIC;
    const double df = (double)(design->rows - terms);
    const bool testable = !settings->least_absolute && df > 0 && !isnan(fit->r_squared);
    const double variance = !testable ? NAN : logistic ? 1 : fit->loss / df;
    double *errors = NULL;
    NCI_ALLOC(ctx, scratch, errors, 3 * terms);
    double *statistics = errors + terms, *p = statistics + terms;
    for (size_t k = 0; k < terms; k++) {
        errors[k] = sqrt(variance * design->inverse[k * terms + k]);
        statistics[k] = design->coefficients[k] / errors[k];
        const double size = fabs(statistics[k]);
        p[k] = 2 * (logistic ? nci_normal_above(size) : nci_t_above(size, df));
    }
    NCI_AUTO ncorr_table *table = NULL;
    NCI_TRY(ncorr_table_create(ctx, terms, &table));
    NCI_TRY(name_terms(ctx, scratch, is_exponential(settings), table));
    NCI_TRY(ncorr_table_set_numbers(ctx, table, "estimate", design->coefficients, terms));
    NCI_TRY(ncorr_table_set_numbers(ctx, table, "standard_error", errors, terms));
    NCI_TRY(ncorr_table_set_numbers(ctx, table, "statistic", statistics, terms));
    NCI_TRY(ncorr_table_set_numbers(ctx, table, "p", p, terms));
    fit->terms = nci_take(&table);
    nci_pool_adopt(&fit->pool, fit->terms);
    return NCORR_OK;
}

static void standardise_predictors(const nci_sample *sample)
{
    const double to_sample_sd = sqrt(1 - 1 / (double)sample->count);
    for (size_t column = 1; column < sample->columns; column++) {
        double *x = nci_sample_column(sample, column);
        nci_standardise(x, sample->count, 1);
        for (size_t k = 0; k < sample->count; k++)
            x[k] *= to_sample_sd;
    }
}

ncorr_status ncorr_regression_fit(ncorr_context *ctx, const double *predictors, size_t rows,
                                  size_t columns, const double *response,
                                  const ncorr_regression_options *options, ncorr_regression **out)
{
    NCI_ENTER_NEW(ctx, out);
    NCI_READ_OPTIONS(ctx, ncorr_regression_options, settings, options);
    NCI_TRY(nci_check_range(ctx, "model", (double)settings.model, 0,
                            NCORR_REGRESSION_EXPONENTIAL_OFFSET));
    const bool logistic = settings.model == NCORR_REGRESSION_LOGISTIC;
    NCI_REQUIRE(ctx, !logistic || !settings.least_absolute,
                "a logistic model is fitted by likelihood; unset least_absolute");
    NCI_REQUIRE(ctx, !is_exponential(&settings) || columns == 1,
                "an exponential model takes one predictor, not %zu", columns);
    NCI_SCRATCH(scratch, ctx);
    const nci_variables parts[] = {{"response", response, 1}, {"predictors", predictors, columns}};
    nci_sample sample;
    NCI_TRY(nci_sample_gather(ctx, &scratch, parts, NCI_COUNT(parts), rows, &sample));
    const size_t terms = columns + 1 + (settings.model == NCORR_REGRESSION_EXPONENTIAL_OFFSET);
    NCI_TRY(check_sample(ctx, &sample, terms, logistic));
    if (settings.standardise)
        standardise_predictors(&sample);

    NCI_AUTO ncorr_regression *fit = NULL;
    NCI_NEW_HANDLE(ctx, fit);
    nci_linear design;
    NCI_TRY(nci_linear_create(ctx, &scratch, sample.count, terms, sample.values, &design));
    if (is_exponential(&settings))
        NCI_TRY(nci_fit_exponential(ctx, nci_sample_column(&sample, 1), settings.least_absolute,
                                    &design));
    else
        NCI_TRY(fit_linear(ctx, &scratch, &sample, &settings, &design, &fit->loss));
    if (!logistic)
        fit->loss = nci_linear_loss(&design, settings.least_absolute);
    const double baseline = constant_loss(&settings, sample.values, sample.count);
    fit->r_squared = baseline > 0 ? 1 - fit->loss / baseline : NAN;
    fit->count = sample.count;
    NCI_ALLOC(ctx, &fit->pool, fit->fitted, rows);
    for (size_t row = 0, k = 0; row < rows; row++)
        fit->fitted[row] = k < sample.count && sample.rows[k] == row ? design.fitted[k++] : NAN;
    NCI_TRY(report_terms(ctx, &scratch, &design, &settings, fit));
    *out = nci_take(&fit);
    return NCORR_OK;
}

const ncorr_table *ncorr_regression_terms(const ncorr_regression *fit)
{
    return fit ? fit->terms : NULL;
}

const double *ncorr_regression_fitted(const ncorr_regression *fit)
{
    return fit ? fit->fitted : NULL;
}

size_t ncorr_regression_count(const ncorr_regression *fit)
{
    return fit ? fit->count : 0;
}

double ncorr_regression_loss(const ncorr_regression *fit)
{
    return fit ? fit->loss : NAN;
}

double ncorr_regression_r_squared(const ncorr_regression *fit)
{
    return fit ? fit->r_squared : NAN;
}

void ncorr_regression_free(ncorr_regression *fit)
{
    nci_handle_free(fit);
}

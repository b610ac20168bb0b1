/* Rank correlations, binned values and medians of pairs, with intervals that resample units. */
#include "pairs/relations.h"

#include "core/arguments.h"
#include "core/verdict.h"

#include <math.h>
#include <neurocorr/pairs.h>
#include <string.h>

enum { RESAMPLES = 1000, BINS = 10, LEAST_FOR_INTERVAL = 12 };

/* A measure of NULL is the lag. */
static const struct trend {
    const char *measure;
    const char *against;
    ncorr_statistic in_bins;
    int paper_sign;
} trends[] = {{NULL, "distance", NCORR_STATISTIC_MEAN, 1},
              {"strength", "distance", NCORR_STATISTIC_MEDIAN, -1},
              {"signal_correlation", "distance", NCORR_STATISTIC_MEAN, -1},
              {NULL, "signal_correlation", NCORR_STATISTIC_MEAN, -1},
              {"strength", "signal_correlation", NCORR_STATISTIC_MEDIAN, 1}};

bool nci_pairs_vary(const nci_relating *job, const char *column)
{
    const double *values = ncorr_table_numbers(job->pairs, column);
    double lowest = INFINITY, highest = -INFINITY;
    for (size_t row = 0; values != NULL && row < job->pairs->rows; row++) {
        lowest = fmin(lowest, values[row]);
        highest = fmax(highest, values[row]);
    }
    return lowest < highest;
}

ncorr_bootstrap_options nci_pairs_by_units(const nci_relating *job, ncorr_statistic statistic)
{
    ncorr_bootstrap_options options;
    ncorr_bootstrap_options_init(&options, sizeof options);
    options.statistic = (int32_t)statistic;
    options.resamples = RESAMPLES;
    options.seed = job->seed;
    options.groups = ncorr_table_integers(job->pairs, "source");
    options.other_groups = ncorr_table_integers(job->pairs, "target");
    return options;
}

ncorr_status nci_pairs_bootstrap(const nci_relating *job, const char *const *columns, size_t width,
                                 const ncorr_bootstrap_options *options, ncorr_test_result *result)
{
    NCI_SCRATCH(scratch, job->ctx);
    const size_t count = job->pairs->rows;
    double *rows = NULL;
    NCI_ALLOC_RAW(job->ctx, &scratch, rows, count * width);
    for (size_t c = 0; c < width; c++) {
        const double *values = ncorr_table_numbers(job->pairs, columns[c]);
        for (size_t row = 0; row < count; row++)
            rows[row * width + c] = values[row];
    }
    *result = (ncorr_test_result){.size = sizeof *result};
    return ncorr_stats_bootstrap(job->ctx, rows, count, width, options, result);
}

static ncorr_status add_rows(const nci_relating *job, const char *const *labels,
                             const ncorr_table *rows)
{
    ncorr_context *ctx = job->ctx;
    NCI_SCRATCH(scratch, ctx);
    NCI_AUTO ncorr_table *labelled = NULL;
    const char **texts = NULL;
    NCI_ALLOC(ctx, &scratch, texts, rows->rows);
    NCI_TRY(ncorr_table_create(ctx, rows->rows, &labelled));
    for (; *labels != NULL; labels += 2) {
        for (size_t row = 0; row < rows->rows; row++)
            texts[row] = labels[1];
        NCI_TRY(ncorr_table_set_texts(ctx, labelled, labels[0], texts, rows->rows));
    }
    for (size_t c = 0; c < ncorr_table_column_count(rows); c++) {
        const char *name = ncorr_table_column_name(rows, c);
        const int64_t *integers = ncorr_table_integers(rows, name);
        NCI_TRY(integers ? ncorr_table_set_integers(ctx, labelled, name, integers, rows->rows)
                         : ncorr_table_set_numbers(ctx, labelled, name,
                                                   ncorr_table_numbers(rows, name), rows->rows));
    }
    NCI_AUTO ncorr_table *earlier = nci_take(job->result);
    const ncorr_table *const parts[] = {earlier, labelled};
    return ncorr_table_concatenate(ctx, parts + !earlier, earlier ? 2 : 1, NULL, job->result);
}

ncorr_status nci_pairs_add_estimate(const nci_relating *job, const char *const *labels,
                                    ncorr_test_result estimate)
{
    const nci_finding findings[] = {{"estimate", .number = estimate.estimate},
                                    {"low", .number = estimate.low},
                                    {"high", .number = estimate.high},
                                    {"count", (double)estimate.count, .whole = true}};
    NCI_AUTO ncorr_table *row = NULL;
    NCI_TRY(nci_findings_tabulate(job->ctx, findings, NCI_COUNT(findings), &row));
    return add_rows(job, labels, row);
}

static ncorr_status correlate(const nci_relating *job, const char *measure,
                              const struct trend *trend)
{
    const ncorr_bootstrap_options options = nci_pairs_by_units(job, NCORR_STATISTIC_SPEARMAN);
    ncorr_test_result r;
    NCI_TRY(nci_pairs_bootstrap(job, (const char *[]){measure, trend->against}, 2, &options, &r));
    const int sign = (r.low > 0) - (r.high < 0);
    const char *finding = sign == 0                   ? "no clear trend"
                          : sign == trend->paper_sign ? "as in the paper"
                                                      : "against the paper";
    return nci_pairs_add_estimate(
        job,
        (const char *[]){"measure", measure, "against", trend->against, "finding", finding, NULL},
        r);
}

static ncorr_status bin(const nci_relating *job, const char *measure, const struct trend *trend)
{
    const ncorr_bootstrap_options options = nci_pairs_by_units(job, trend->in_bins);
    NCI_AUTO ncorr_table *bins = NULL;
    NCI_TRY(ncorr_stats_bin(job->ctx, ncorr_table_numbers(job->pairs, trend->against),
                            ncorr_table_numbers(job->pairs, measure), job->pairs->rows, BINS, 0,
                            &options, &bins));
    const char *statistic = trend->in_bins == NCORR_STATISTIC_MEAN ? "mean" : "median";
    return add_rows(job,
                    (const char *[]){"measure", measure, "against", trend->against, "statistic",
                                     statistic, NULL},
                    bins);
}

static ncorr_status add_trends(const nci_relating *job, bool in_bins)
{
    for (const struct trend *trend = trends; trend < trends + NCI_COUNT(trends); trend++) {
        const char *measure = trend->measure ? trend->measure : job->lag;
        if (nci_pairs_vary(job, measure) && nci_pairs_vary(job, trend->against))
            NCI_TRY((in_bins ? bin : correlate)(job, measure, trend));
    }
    return NCORR_OK;
}

/* The job's pairs are those of one class. */
static ncorr_status add_medians(const nci_relating *job, const char *class_name)
{
    const char *const measures[] = {"strength", "distance", "signal_correlation", job->lag};
    const ncorr_bootstrap_options options = nci_pairs_by_units(job, NCORR_STATISTIC_MEDIAN);
    for (const char *const *measure = measures; measure < measures + NCI_COUNT(measures);
         measure++) {
        const double *values = ncorr_table_numbers(job->pairs, *measure);
        ncorr_test_result median = {.count = job->pairs->rows, .low = NAN, .high = NAN};
        if (values == NULL)
            continue;
        NCI_TRY(median.count >= LEAST_FOR_INTERVAL
                    ? nci_pairs_bootstrap(job, measure, 1, &options, &median)
                    : ncorr_stats_quantiles(job->ctx, values, median.count, &(double){0.5}, 1,
                                            &median.estimate, 1));
        NCI_TRY(nci_pairs_add_estimate(
            job, (const char *[]){"class_name", class_name, "measure", *measure, NULL}, median));
    }
    return NCORR_OK;
}

/* Classes come in the order of their first pairs. */
static ncorr_status add_classes(const nci_relating *job)
{
    const char *const *names = ncorr_table_texts(job->pairs, "class_name");
    const size_t count = job->pairs->rows;
    if (names == NULL && count > 0)
        return NCI_FAIL(job->ctx, NCORR_ERROR_DATA,
                        "the pairs have no column class_name of texts; join the names of "
                        "ncorr_classes_pairs to them");
    NCI_SCRATCH(scratch, job->ctx);
    size_t *members = NULL;
    bool *taken = NULL;
    NCI_ALLOC_RAW(job->ctx, &scratch, members, count);
    NCI_ALLOC(job->ctx, &scratch, taken, count);
    for (size_t first = 0; first < count; first++) {
        if (taken[first] || *names[first] == '\0')
            continue;
        size_t size = 0;
        for (size_t row = first; row < count; row++)
            if (strcmp(names[row], names[first]) == 0)
                taken[members[size++] = row] = true;
        nci_relating of_class = *job;
        NCI_TRY(
            nci_table_take_rows(job->ctx, &scratch, job->pairs, members, size, &of_class.pairs));
        NCI_TRY(add_medians(&of_class, names[first]));
    }
    return NCORR_OK;
}

ncorr_status ncorr_pairs_relate(ncorr_context *ctx, const ncorr_table *pairs,
                                ncorr_pair_relation relation, uint64_t seed, ncorr_table **out)
{
    NCI_ENTER_NEW(ctx, out);
    NCI_REQUIRE_GIVEN(ctx, pairs);
    NCI_TRY(nci_check_range(ctx, "relation", relation, 0, NCORR_PAIRS_CLASS_MEDIANS));
    if (pairs->rows > 0 &&
        (!ncorr_table_integers(pairs, "source") || !ncorr_table_integers(pairs, "target")))
        return NCI_FAIL(ctx, NCORR_ERROR_DATA,
                        "the pairs need the columns source and target, with unit ids");
    NCI_AUTO ncorr_table *result = NULL;
    const nci_relating job = {ctx, pairs, ncorr_table_numbers(pairs, "lag_ms") ? "lag_ms" : "lag",
                              seed, &result};
    if (relation == NCORR_PAIRS_REGRESSIONS)
        NCI_TRY(nci_pairs_regress(&job));
    else if (relation == NCORR_PAIRS_CLASS_MEDIANS)
        NCI_TRY(add_classes(&job));
    else
        NCI_TRY(add_trends(&job, relation == NCORR_PAIRS_BINS));
    if (result == NULL)
        return ncorr_table_create(ctx, 0, out);
    *out = nci_take(&result);
    return NCORR_OK;
}

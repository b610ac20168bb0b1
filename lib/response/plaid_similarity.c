/*
 * Similarities of pairs. Each is a dot product of two profiles, so the sums over all pairs that a
 * regression needs follow from the profiles' own moments: sum_ij (g_i.g_j)(p_i.p_j) = |G'P|^2.
 */
#include "core/random.h"
#include "core/sort.h"
#include "numeric/linalg.h"
#include "numeric/moments.h"
#include "response/plaid.h"

#include <math.h>
#include <string.h>

/* Sums over ordered pairs of different units; index 0 is for gratings and 1 for plaids. */
typedef struct pair_sums {
    double linear[2];
    double products[2][2];
} pair_sums;

/* Centres the values and scales them to length 1. False if they are constant. */
static bool normalise(double *values, size_t count)
{
    nci_standardise(values, count, 1);
    bool varies = false;
    for (size_t k = 0; k < count; k++) {
        values[k] /= sqrt((double)count);
        varies = varies || values[k] != 0;
    }
    return varies;
}

static ncorr_status collect_profiles(ncorr_context *ctx, const double *means,
                                     const ncorr_plaid_options *options, ncorr_plaid *plaid)
{
    nci_plaid_profiles *profiles = &plaid->profiles;
    const size_t units = plaid->units->rows, stimuli = profiles->gratings + profiles->plaids;
    const int64_t *selected = ncorr_table_integers(plaid->units, "selected");
    const int64_t *sites = options->sites;
    NCI_SCRATCH(scratch, ctx);
    size_t *order = NULL;
    NCI_ALLOC(ctx, &scratch, order, 2 * units);
    NCI_ALLOC(ctx, &plaid->pool, profiles->units, units);
    NCI_ALLOC(ctx, &plaid->pool, profiles->site_ends, units);
    NCI_ALLOC_RAW(ctx, &plaid->pool, profiles->values, units * stimuli);
    if (sites != NULL)
        nci_order_integers(sites, units, order, order + units);
    for (size_t k = 0; k < units; k++) {
        const size_t unit = sites != NULL ? order[k] : k;
        double *row = profiles->values + profiles->count * stimuli;
        memcpy(row, means + unit * stimuli, stimuli * sizeof *row);
        if (selected[unit] && normalise(row, profiles->gratings) &&
            normalise(row + profiles->gratings, profiles->plaids))
            profiles->units[profiles->count++] = unit;
    }
    for (size_t k = profiles->count, end = k; k-- > 0;) {
        if (sites != NULL && sites[profiles->units[k]] != sites[profiles->units[end - 1]])
            end = k + 1;
        profiles->site_ends[k] = end;
        profiles->pair_count += end - k - 1;
    }
    return NCORR_OK;
}

/* Each unit's pairing with itself adds 1 to every sum, and is taken off again. */
static ncorr_status add_site(ncorr_context *ctx, const nci_plaid_profiles *profiles, size_t first,
                             double *moments, pair_sums *sums)
{
    const size_t gratings = profiles->gratings, stimuli = gratings + profiles->plaids;
    const size_t count = profiles->site_ends[first] - first;
    const double *rows = profiles->values + first * stimuli;
    if (count < 2)
        return NCORR_OK;
    NCI_TRY(nci_gram(ctx, nci_transpose_of(rows, count, stimuli), moments));
    for (size_t a = 0; a < stimuli; a++) {
        double total = 0;
        for (size_t k = 0; k < count; k++)
            total += rows[k * stimuli + a];
        sums->linear[a >= gratings] += total * total;
        for (size_t b = 0; b < stimuli; b++)
            sums->products[a >= gratings][b >= gratings] += pow(moments[a * stimuli + b], 2);
    }
    for (int a = 0; a < 2; a++) {
        sums->linear[a] -= (double)count;
        for (int b = 0; b < 2; b++)
            sums->products[a][b] -= (double)count;
    }
    return NCORR_OK;
}

ncorr_status nci_plaid_find_similarity(ncorr_context *ctx, const double *means,
                                       const ncorr_plaid_options *options, ncorr_plaid *plaid)
{
    nci_plaid_profiles *profiles = &plaid->profiles;
    *profiles =
        (nci_plaid_profiles){.gratings = options->grating_count, .plaids = options->plaid_count};
    const size_t stimuli = profiles->gratings + profiles->plaids;
    NCI_TRY(nci_check_budget(ctx, 8 * (double)stimuli * (double)(stimuli + 2 * plaid->units->rows),
                             "the plaid profiles", "use fewer stimuli or units"));
    NCI_SCRATCH(scratch, ctx);
    double *moments = NULL;
    pair_sums sums = {0};
    NCI_ALLOC(ctx, &scratch, moments, stimuli * stimuli);
    NCI_TRY(collect_profiles(ctx, means, options, plaid));
    for (size_t first = 0; first < profiles->count; first = profiles->site_ends[first])
        NCI_TRY(add_site(ctx, profiles, first, moments, &sums));

    plaid->r_squared = NAN;
    if (profiles->pair_count < 2)
        return NCORR_OK;
    const double pairs = 2 * (double)profiles->pair_count;
    double covariance[2][2];
    for (int a = 0; a < 2; a++)
        for (int b = 0; b < 2; b++)
            covariance[a][b] =
                (sums.products[a][b] - sums.linear[a] * sums.linear[b] / pairs) / pairs;
    /* Similarities lie within 1 of 0, so a variance this small is rounding. */
    if (fmin(covariance[0][0], covariance[1][1]) > 1e-11)
        plaid->r_squared = fmin(pow(covariance[0][1], 2) / covariance[0][0] / covariance[1][1], 1);
    return NCORR_OK;
}

static double similarity(const double *a, const double *b, size_t count)
{
    double sum = 0;
    for (size_t k = 0; k < count; k++)
        sum += a[k] * b[k];
    return fmax(fmin(sum, 1), -1);
}

/* Fills two columns of `rows` in each of `ends` and `values`. */
static void sample_pairs(const nci_plaid_profiles *profiles, size_t rows, int64_t *ends,
                         double *values)
{
    const size_t gratings = profiles->gratings, stimuli = gratings + profiles->plaids;
    nci_random random = nci_random_stream(0, 0);
    size_t first = 0, passed = 0, start = 0; /* `passed` pairs belong to earlier profiles */
    for (size_t row = 0; row < rows; row++) {
        const size_t stop = (size_t)((__uint128_t)profiles->pair_count * (row + 1) / rows);
        const size_t pair = start + nci_random_below(&random, stop - start);
        start = stop;
        for (; pair - passed >= profiles->site_ends[first] - first - 1; first++)
            passed += profiles->site_ends[first] - first - 1;
        const size_t second = first + 1 + pair - passed;
        const double *a = profiles->values + first * stimuli;
        const double *b = profiles->values + second * stimuli;
        ends[row] = (int64_t)profiles->units[first];
        ends[rows + row] = (int64_t)profiles->units[second];
        values[row] = similarity(a, b, gratings);
        values[rows + row] = similarity(a + gratings, b + gratings, profiles->plaids);
    }
}

ncorr_status ncorr_plaid_pairs(ncorr_context *ctx, const ncorr_plaid *plaid, size_t most,
                               ncorr_table **out)
{
    NCI_ENTER_NEW(ctx, out);
    NCI_REQUIRE_GIVEN(ctx, plaid);
    const size_t rows = NCI_MIN(most, plaid->profiles.pair_count);
    NCI_TRY(nci_check_budget(ctx, 80 * (double)rows, "the table of pairs", "ask for fewer"));
    NCI_SCRATCH(scratch, ctx);
    NCI_AUTO ncorr_table *table = NULL;
    int64_t *ends = NULL;
    double *values = NULL;
    NCI_ALLOC(ctx, &scratch, ends, 2 * rows);
    NCI_ALLOC(ctx, &scratch, values, 2 * rows);
    sample_pairs(&plaid->profiles, rows, ends, values);
    NCI_TRY(ncorr_table_create(ctx, rows, &table));
    NCI_TRY(ncorr_table_set_integers(ctx, table, "first", ends, rows));
    NCI_TRY(ncorr_table_set_integers(ctx, table, "second", ends + rows, rows));
    NCI_TRY(ncorr_table_set_numbers(ctx, table, "grating_similarity", values, rows));
    NCI_TRY(ncorr_table_set_numbers(ctx, table, "plaid_similarity", values + rows, rows));
    *out = nci_take(&table);
    return NCORR_OK;
}

/* Current source density and its first sink. */
#include "core/arguments.h"
#include "response/measures.h"
#include "response/psth.h"

#include <float.h>

enum { CONTACT, DEPTH, TIME, VALUE, UPPER, LOWER, MEASURES };

struct ncorr_csd {
    nci_pool pool;
    ncorr_array *values;
    ncorr_table *sink;
};

void ncorr_csd_options_init(ncorr_csd_options *options, size_t size)
{
    const ncorr_csd_options defaults = {
        .depth_smoothing = NAN, .sink_stop = 0.1, .sink_share = 0.5};
    nci_options_init(options, size, &defaults, sizeof defaults);
}

/* The contacts that have a CSD. */
typedef struct profile {
    double *values;
    size_t rows;
    size_t samples;
    size_t skipped; /* contacts at each end */
    double spacing;
    double sample_rate;
} profile;

/* Jia's smoothing and derivative together are (1, 0, -2, 0, 1) / 4, with the ends repeated. */
static void differentiate(const double *potentials, int64_t method, const profile *csd)
{
    static const double stencils[][2] = {[NCORR_CSD_SMOOTHED_THREE_POINT] = {0, 0.25},
                                         [NCORR_CSD_FIVE_POINT] = {-1.0 / 7, 2.0 / 7},
                                         [NCORR_CSD_THREE_POINT] = {1, 0}};
    const size_t last = csd->rows + 2 * csd->skipped - 1, samples = csd->samples;
    for (size_t row = 0; row < csd->rows; row++)
        for (size_t away = 1; away <= 2; away++) {
            const size_t contact = row + csd->skipped;
            const double *here = potentials + contact * samples;
            const double *above = here - NCI_MIN(away, contact) * samples;
            const double *below = here + NCI_MIN(away, last - contact) * samples;
            const double weight = stencils[method][away - 1] / (csd->spacing * csd->spacing);
            for (size_t t = 0; t < samples; t++)
                csd->values[row * samples + t] +=
                    weight * ((here[t] - above[t]) + (here[t] - below[t]));
        }
}

/* Smooths `lines` lines that start `gap` apart, each of `length` values that lie `stride` apart. */
static ncorr_status smooth_lines(ncorr_context *ctx, double sd, double *values, size_t lines,
                                 size_t gap, size_t length, size_t stride)
{
    NCI_SCRATCH(scratch, ctx);
    nci_smoother smoother;
    double *line = NULL;
    NCI_TRY(nci_smoother_gaussian(ctx, &scratch, sd, NCI_RESPONSE_CUT, &smoother));
    NCI_ALLOC(ctx, &scratch, line, 2 * length);
    for (size_t start = 0; smoother.radius > 0 && start < lines * gap; start += gap) {
        for (size_t k = 0; k < length; k++)
            line[k] = values[start + k * stride];
        nci_smooth(&smoother, NCI_EDGE_REFLECT, line, length, line + length);
        for (size_t k = 0; k < length; k++)
            values[start + k * stride] = line[length + k];
    }
    return NCORR_OK;
}

/* No neighbour within the samples [start, stop) is lower. */
static bool is_minimum(const profile *csd, size_t row, size_t t, size_t start, size_t stop)
{
    for (size_t r = row - (row > 0); r < NCI_MIN(row + 2, csd->rows); r++)
        for (size_t u = t - (t > start); u < NCI_MIN(t + 2, stop); u++)
            if (csd->values[r * csd->samples + u] < csd->values[row * csd->samples + t])
                return false;
    return true;
}

/* The fractional row at which the CSD at time t rises through 0, going from `row` by `step`. */
static double reversal(const profile *csd, size_t row, size_t t, int step)
{
    for (; step < 0 ? row > 0 : row + 1 < csd->rows; row += step) {
        const double here = csd->values[row * csd->samples + t];
        const double next = csd->values[(row + step) * csd->samples + t];
        if (next >= 0)
            return (double)row + step * here / (here - next);
    }
    return NAN;
}

static size_t samples_before(const profile *csd, double seconds)
{
    return (size_t)fmax(0, fmin(ceil(seconds * csd->sample_rate - 1e-9), (double)csd->samples));
}

/* A CSD of a size below `rounding` is taken as 0. */
static void find_sink(const profile *csd, const ncorr_csd_options *settings, double rounding,
                      double *sink)
{
    const size_t start = samples_before(csd, settings->sink_start - settings->first_time);
    const size_t stop = samples_before(csd, settings->sink_stop - settings->first_time);
    double strongest = 0;
    for (size_t row = 0; row < csd->rows; row++)
        for (size_t t = start; t < stop; t++)
            strongest = fmin(strongest, csd->values[row * csd->samples + t]);
    const double bound = fmin(settings->sink_share * strongest, -rounding);
    const double top = settings->first_depth + (double)csd->skipped * csd->spacing;
    for (size_t t = start; t < stop && isnan(sink[VALUE]); t++)
        for (size_t row = 0; row < csd->rows; row++) {
            const double value = csd->values[row * csd->samples + t];
            if (!(value <= bound) || value >= sink[VALUE] || !is_minimum(csd, row, t, start, stop))
                continue;
            sink[CONTACT] = (double)(row + csd->skipped);
            sink[DEPTH] = top + (double)row * csd->spacing;
            sink[TIME] = settings->first_time + (double)t / csd->sample_rate;
            sink[VALUE] = value;
            sink[UPPER] = top + reversal(csd, row, t, -1) * csd->spacing;
            sink[LOWER] = top + reversal(csd, row, t, 1) * csd->spacing;
        }
}

static ncorr_status check_settings(ncorr_context *ctx, const ncorr_csd_options *settings,
                                   double length, double duration)
{
    NCI_TRY(nci_check_range(ctx, "method", (double)settings->method, 0, NCORR_CSD_THREE_POINT));
    NCI_TRY(nci_check_range(ctx, "first_depth", settings->first_depth, -DBL_MAX, DBL_MAX));
    NCI_TRY(nci_check_range(ctx, "first_time", settings->first_time, -DBL_MAX, DBL_MAX));
    NCI_TRY(nci_check_range(ctx, "depth_smoothing", settings->depth_smoothing, 0, length));
    NCI_TRY(nci_check_range(ctx, "time_smoothing", settings->time_smoothing, 0, duration));
    NCI_TRY(nci_check_range(ctx, "sink_share", settings->sink_share, 0, 1));
    return nci_check_time_range(ctx, "sink", settings->sink_start, settings->sink_stop);
}

ncorr_status ncorr_csd_compute(ncorr_context *ctx, const double *potentials, size_t contacts,
                               size_t samples, double spacing, double sample_rate,
                               const ncorr_csd_options *options, ncorr_csd **out)
{
    NCI_ENTER_NEW(ctx, out);
    NCI_READ_OPTIONS(ctx, ncorr_csd_options, settings, options);
    NCI_TRY(nci_check_matrix(ctx, "potentials", potentials, contacts, samples));
    NCI_TRY(nci_check_range(ctx, "spacing in micrometres", spacing, 0.1, 1e6));
    NCI_TRY(nci_check_positive(ctx, "sample_rate", sample_rate));
    const size_t skipped = settings.method == NCORR_CSD_FIVE_POINT ? 2 : 1;
    if (contacts <= 2 * skipped)
        return NCI_FAIL(ctx, NCORR_ERROR_DATA, "this CSD method needs %zu contacts, not %zu",
                        2 * skipped + 1, contacts);
    if (isnan(settings.depth_smoothing))
        settings.depth_smoothing = settings.method == NCORR_CSD_FIVE_POINT ? 120 : 0;
    NCI_TRY(
        check_settings(ctx, &settings, (double)contacts * spacing, (double)samples / sample_rate));

    NCI_AUTO ncorr_csd *csd = NULL;
    NCI_NEW_HANDLE(ctx, csd);
    NCI_TRY(nci_array_create_in(ctx, &csd->pool, (size_t[]){contacts, samples}, 2, &csd->values));
    double *values = csd->values->values, largest = 0;
    for (size_t k = 0; k < skipped * samples; k++)
        values[k] = values[contacts * samples - 1 - k] = NAN;
    const profile inner = {
        values + skipped * samples, contacts - 2 * skipped, samples, skipped, spacing, sample_rate};
    differentiate(potentials, settings.method, &inner);
    NCI_TRY(smooth_lines(ctx, settings.depth_smoothing / spacing, inner.values, samples, 1,
                         inner.rows, samples));
    NCI_TRY(smooth_lines(ctx, settings.time_smoothing * sample_rate, inner.values, inner.rows,
                         samples, samples, 1));

    for (size_t k = 0; k < contacts * samples; k++)
        largest = fmax(largest, fabs(potentials[k]));
    double sink[MEASURES] = {NAN, NAN, NAN, NAN, NAN, NAN};
    find_sink(&inner, &settings, 16 * DBL_EPSILON * largest / (spacing * spacing) + DBL_MIN, sink);
    static const char *const names[MEASURES] = {"contact", "depth",          "time",
                                                "value",   "upper_reversal", "lower_reversal"};
    NCI_TRY(nci_measures_table(ctx, NULL, sink, 1, names, MEASURES, &csd->sink));
    nci_pool_adopt(&csd->pool, csd->sink);
    *out = nci_take(&csd);
    return NCORR_OK;
}

const ncorr_array *ncorr_csd_values(const ncorr_csd *csd)
{
    return csd ? csd->values : NULL;
}

const ncorr_table *ncorr_csd_sink(const ncorr_csd *csd)
{
    return csd ? csd->sink : NULL;
}

void ncorr_csd_free(ncorr_csd *csd)
{
    nci_handle_free(csd);
}

/* Labels of units: the layer from depth, and the class from spike shape. */
#include "core/table.h"
#include "stats/common.h"

#include <neurocorr/response.h>

#define NARROW_BELOW 0.00066
#define LONGEST_SPIKE 0.01

void ncorr_layer_options_init(ncorr_layer_options *options, size_t size)
{
    static const double borders[] = {-80, 80};
    const ncorr_layer_options defaults = {
        .names = "superficial,middle,deep", .borders = borders, .border_count = NCI_COUNT(borders)};
    nci_options_init(options, size, &defaults, sizeof defaults);
}

ncorr_status ncorr_units_label_layers(ncorr_context *ctx, ncorr_table *units, double anchor,
                                      const ncorr_layer_options *options)
{
    NCI_ENTER(ctx);
    NCI_REQUIRE_GIVEN(ctx, units);
    NCI_READ_OPTIONS(ctx, ncorr_layer_options, settings, options);
    NCI_REQUIRE_GIVEN(ctx, settings.names);
    NCI_REQUIRE(ctx, !isinf(anchor), "anchor is %g; it must be a depth or NaN", anchor);
    NCI_SCRATCH(scratch, ctx);
    char **names = NULL;
    size_t layers = 0;
    NCI_TRY(nci_split_list(ctx, &scratch, settings.names, &names, &layers));
    NCI_REQUIRE(ctx, layers > 0 && settings.border_count == layers - 1,
                "%zu borders cannot part the %zu layers '%s'", (size_t)settings.border_count,
                layers, settings.names);
    NCI_TRY(nci_check_matrix(ctx, "borders", settings.borders, layers - 1, 1));
    for (size_t k = 1; k + 1 < layers; k++)
        NCI_REQUIRE(ctx, settings.borders[k] > settings.borders[k - 1],
                    "borders has %g after %g; they must ascend", settings.borders[k],
                    settings.borders[k - 1]);
    const double *depths = NULL;
    NCI_TRY(nci_table_require_numbers(ctx, units, "depth", &depths));
    const char **labels = NULL;
    NCI_ALLOC(ctx, &scratch, labels, units->rows);
    for (size_t unit = 0; unit < units->rows; unit++) {
        const double below = (depths[unit] - anchor) * (settings.from_tip ? -1 : 1);
        size_t layer = 0;
        while (layer + 1 < layers && below >= settings.borders[layer])
            layer++;
        labels[unit] = isnan(below) ? "" : names[layer];
    }
    return ncorr_table_set_texts(ctx, units, "layer", labels, units->rows);
}

/* The vertex of the parabola through an extreme sample and its two neighbours. */
static double refine(const double *waveform, size_t k)
{
    const double before = waveform[k - 1] - waveform[k], after = waveform[k + 1] - waveform[k];
    return (double)k + (before - after) / (2 * (before + after));
}

static double samples_to_peak(const double *waveform, size_t samples)
{
    size_t trough = 0;
    for (size_t k = 0; k < samples; k++) {
        if (isnan(waveform[k]))
            return NAN;
        trough = waveform[k] < waveform[trough] ? k : trough;
    }
    size_t peak = trough;
    for (size_t k = trough; k < samples; k++)
        peak = waveform[k] > waveform[peak] ? k : peak;
    if (trough == 0 || peak == trough || peak + 1 == samples)
        return NAN;
    return refine(waveform, peak) - refine(waveform, trough);
}

ncorr_status ncorr_waveforms_trough_to_peak(ncorr_context *ctx, const double *waveforms,
                                            size_t units, size_t samples, double sample_rate,
                                            double *durations, size_t capacity)
{
    NCI_ENTER(ctx);
    NCI_REQUIRE(ctx, samples >= 4, "waveforms of %zu samples cannot hold a trough and a peak",
                samples);
    NCI_TRY(nci_check_not_infinite(ctx, "waveforms", waveforms, units, samples));
    NCI_TRY(nci_check_positive(ctx, "sample_rate", sample_rate));
    NCI_TRY(nci_check_capacity(ctx, "durations", durations, capacity, units));
    for (size_t unit = 0; unit < units; unit++)
        durations[unit] = samples_to_peak(waveforms + unit * samples, samples) / sample_rate;
    return NCORR_OK;
}

ncorr_status ncorr_units_label_waveforms(ncorr_context *ctx, ncorr_table *units, const char *column,
                                         double boundary)
{
    NCI_ENTER(ctx);
    NCI_REQUIRE_GIVEN(ctx, units);
    NCI_REQUIRE_GIVEN(ctx, column);
    boundary = isnan(boundary) ? NARROW_BELOW : boundary;
    NCI_TRY(nci_check_range(ctx, "boundary in seconds", boundary, 0, LONGEST_SPIKE));
    const double *durations = NULL;
    NCI_TRY(nci_table_require_numbers(ctx, units, column, &durations));
    NCI_SCRATCH(scratch, ctx);
    const char **labels = NULL;
    NCI_ALLOC(ctx, &scratch, labels, units->rows);
    for (size_t unit = 0; unit < units->rows; unit++) {
        const double duration = durations[unit];
        if (duration < 0 || duration > LONGEST_SPIKE)
            return NCI_FAIL(ctx, NCORR_ERROR_DATA,
                            "%s has %g in row %zu; give trough-to-peak times in seconds", column,
                            duration, unit);
        labels[unit] = isnan(duration) ? "" : duration < boundary ? "narrow" : "wide";
    }
    return ncorr_table_set_texts(ctx, units, "spike_class", labels, units->rows);
}

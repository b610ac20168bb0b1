/* The public readers, which hand a path to its format. */
#include "core/arguments.h"
#include "io/recording/recording.h"

#include <float.h>

void ncorr_spikes_read_options_init(ncorr_spikes_read_options *options, size_t size)
{
    const ncorr_spikes_read_options defaults = {0};
    nci_options_init(options, size, &defaults, sizeof defaults);
}

void ncorr_trials_read_options_init(ncorr_trials_read_options *options, size_t size)
{
    const ncorr_trials_read_options defaults = {0};
    nci_options_init(options, size, &defaults, sizeof defaults);
}

static ncorr_status check_clock(ncorr_context *ctx, int32_t time_unit, double sample_rate)
{
    if (sample_rate != 0)
        NCI_TRY(nci_check_range(ctx, "sample_rate", sample_rate, NCI_MIN_SAMPLE_RATE,
                                NCI_MAX_SAMPLE_RATE));
    return nci_check_range(ctx, "time_unit", time_unit, NCORR_TIME_AUTO, NCORR_TIME_SAMPLES);
}

/* Puts the path before an error, and the name of the file that a folder stood for. */
static ncorr_status place(ncorr_context *ctx, const char *path, const nci_source *source,
                          ncorr_status status)
{
    if (status != NCORR_OK && source->path != path)
        nci_prefix_error(ctx, "%s", source->name);
    if (status != NCORR_OK)
        nci_prefix_error(ctx, "%s", path);
    return status;
}

static ncorr_status check_columns(ncorr_context *ctx, const char *columns)
{
    NCI_SCRATCH(scratch, ctx);
    return nci_naming_parse(ctx, &scratch, columns, &(nci_naming){0});
}

ncorr_status ncorr_spikes_read(ncorr_context *ctx, const char *path,
                               const ncorr_spikes_read_options *options, ncorr_spikes **out)
{
    NCI_ENTER_NEW(ctx, out);
    NCI_REQUIRE_GIVEN(ctx, path);
    NCI_READ_OPTIONS(ctx, ncorr_spikes_read_options, settings, options);
    NCI_TRY(check_clock(ctx, settings.time_unit, settings.sample_rate));
    NCI_TRY(nci_check_range(ctx, "unit_filter", settings.unit_filter, NCORR_UNITS_SORTED,
                            NCORR_UNITS_ALL));
    NCI_TRY(check_columns(ctx, settings.columns));
    NCI_SCRATCH(scratch, ctx);
    NCI_AUTO ncorr_spikes *spikes = NULL;
    nci_source source;
    const nci_format *format = NULL;
    NCI_TRY_IN(ctx, path, nci_detect_format(ctx, &scratch, path, NCI_SPIKES, &source, &format));
    if (!format->has_variables &&
        ((settings.variable && *settings.variable) || settings.unit_variable))
        nci_warn(ctx, "%s have no variables, so the one that was named is not used", format->title);
    NCI_TRY(place(ctx, path, &source, format->read_spikes(ctx, &source, &settings, &spikes)));
    if (!format->chooses_units)
        NCI_TRY(place(ctx, path, &source, nci_recording_choose(ctx, &settings, &spikes)));
    *out = nci_take(&spikes);
    return NCORR_OK;
}

ncorr_status ncorr_trials_read(ncorr_context *ctx, const char *path,
                               const ncorr_trials_read_options *options, ncorr_trials **out)
{
    NCI_ENTER_NEW(ctx, out);
    NCI_REQUIRE_GIVEN(ctx, path);
    NCI_READ_OPTIONS(ctx, ncorr_trials_read_options, settings, options);
    NCI_TRY(check_clock(ctx, settings.time_unit, settings.sample_rate));
    NCI_REQUIRE(ctx, settings.reserved == 0, "reserved is %d; it must be 0", settings.reserved);
    NCI_CHECK_OPTION(ctx, &settings, default_length, 0, DBL_MAX);
    NCI_TRY(check_columns(ctx, settings.columns));
    NCI_SCRATCH(scratch, ctx);
    nci_source source;
    const nci_format *format = NULL;
    NCI_TRY_IN(ctx, path, nci_detect_format(ctx, &scratch, path, NCI_TRIALS, &source, &format));
    return place(ctx, path, &source, format->read_trials(ctx, &source, &settings, out));
}

ncorr_status ncorr_units_read_as(ncorr_context *ctx, const char *path, const char *columns,
                                 ncorr_table **out)
{
    NCI_ENTER_NEW(ctx, out);
    NCI_REQUIRE_GIVEN(ctx, path);
    NCI_TRY(check_columns(ctx, columns));
    NCI_SCRATCH(scratch, ctx);
    nci_source source;
    const nci_format *format = NULL;
    NCI_TRY_IN(ctx, path, nci_detect_format(ctx, &scratch, path, NCI_UNITS, &source, &format));
    return place(ctx, path, &source, format->read_units(ctx, &source, columns, out));
}

ncorr_status ncorr_units_read(ncorr_context *ctx, const char *path, ncorr_table **out)
{
    NCI_ENTER_NEW(ctx, out);
    NCI_REQUIRE_GIVEN(ctx, path);
    return ncorr_units_read_as(ctx, path, NULL, out);
}

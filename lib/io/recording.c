#include "io/recording.h"

static ncorr_status convert_to_seconds(ncorr_context *ctx, nci_pool *pool, double per_second,
                                       ncorr_spike_arrays *arrays)
{
    double *seconds = NULL;
    NCI_ALLOC_RAW(ctx, pool, seconds, arrays->spike_count);
    for (size_t k = 0; arrays->seconds && k < arrays->spike_count; k++)
        seconds[k] = arrays->seconds[k] / per_second;
    for (size_t k = 0; arrays->samples && k < arrays->spike_count; k++)
        seconds[k] = (double)arrays->samples[k] / per_second;
    arrays->seconds = seconds;
    arrays->samples = NULL;
    return NCORR_OK;
}

ncorr_status nci_recording_build(ncorr_context *ctx, ncorr_spike_arrays arrays,
                                 ncorr_time_unit unit, const nci_read_options *options,
                                 ncorr_spikes **out)
{
    NCI_SCRATCH(scratch, ctx);
    arrays.size = sizeof arrays;
    if (options->time_unit != NCORR_TIME_AUTO)
        unit = (ncorr_time_unit)options->time_unit;
    if (options->sample_rate != 0) {
        if (arrays.sample_rate != 0 && arrays.sample_rate != options->sample_rate)
            nci_warn(ctx, "the given sample rate of %.10g Hz replaces the recording's %.10g Hz",
                     options->sample_rate, arrays.sample_rate);
        arrays.sample_rate = options->sample_rate;
    }
    double per_second = 1;
    NCI_TRY(nci_per_second(ctx, unit, arrays.sample_rate, &per_second));
    /* The times and units that were read, perhaps the times in seconds, and the result. */
    NCI_TRY(nci_check_read_budget(ctx, 32.0 * (double)arrays.spike_count));
    if (arrays.samples ? unit != NCORR_TIME_SAMPLES : unit != NCORR_TIME_SECONDS)
        NCI_TRY(convert_to_seconds(ctx, &scratch, per_second, &arrays));
    return ncorr_spikes_create(ctx, &arrays, out);
}

static ncorr_status check_finite(ncorr_context *ctx, const double *times, size_t count)
{
    for (size_t k = 0; k < count; k++)
        if (!isfinite(times[k]))
            return NCI_FAIL(ctx, NCORR_ERROR_DATA,
                            "the time at index %zu is %g; remove such spikes", k, times[k]);
    return NCORR_OK;
}

ncorr_status nci_recording_from_npy(ncorr_context *ctx, nci_pool *pool, const nci_folder *folder,
                                    const char *times_name, const char *units_name,
                                    ncorr_spike_arrays *arrays)
{
    nci_npy times, units;
    NCI_TRY(nci_npy_read_vector(ctx, pool, folder, times_name, &times));
    NCI_TRY(nci_npy_read_vector(ctx, pool, folder, units_name, &units));
    if (times.length != units.length)
        return NCI_BAD_FORMAT(ctx, "%s has %zu values but %s has %zu; take both from one sorting",
                              times_name, times.length, units_name, units.length);
    arrays->spike_count = times.length;
    if (times.kind == 'f') {
        NCI_TRY_IN(ctx, times_name, nci_npy_numbers(ctx, pool, &times, &arrays->seconds));
        NCI_TRY_IN(ctx, times_name, check_finite(ctx, arrays->seconds, times.length));
    } else {
        NCI_TRY_IN(ctx, times_name, nci_npy_integers(ctx, pool, &times, &arrays->samples));
    }
    NCI_TRY_IN(ctx, units_name, nci_npy_integers(ctx, pool, &units, &arrays->spike_units));
    return NCORR_OK;
}

#include "numeric/filter.h"

#include "core/arguments.h"
#include "numeric/moments.h"

#include <math.h>
#include <string.h>

enum { MAX_ORDER = 16, ALIGNED_DOUBLES = 8 };

/* Periods of the lowest cut-off, for each order, in which the response dies away. */
#define SETTLING_PERIODS 3

static ncorr_status check_band(ncorr_context *ctx, nci_band band)
{
    NCI_TRY(nci_check_positive(ctx, "sample_rate", band.sample_rate));
    NCI_TRY(nci_check_range(ctx, "filter_order", (double)band.order, 1, MAX_ORDER));
    NCI_REQUIRE(ctx, band.low >= 0 && band.low < band.sample_rate / 2,
                "high_pass is %g Hz; it must be from 0 to below half the sample rate of %g Hz",
                band.low, band.sample_rate);
    NCI_REQUIRE(ctx, band.high > band.low, "low_pass is %g Hz; it must be above high_pass, %g Hz",
                band.high, band.low);
    return NCORR_OK;
}

/* A signal and its whole mirror image repeat seamlessly; a long signal needs only its ends. */
static size_t padded_length(nci_band band, size_t count)
{
    const double lowest = band.low > 0 ? band.low : band.high;
    const double pad = SETTLING_PERIODS * (double)band.order * band.sample_rate / lowest;
    if (2 * pad >= (double)count)
        return 2 * count;
    return NCI_MIN(nci_fft_good_length(count + 2 * (size_t)ceil(pad)), 2 * count);
}

ncorr_status nci_filter_open(ncorr_context *ctx, nci_pool *pool, nci_band band, size_t count,
                             size_t workers, double other_bytes, nci_filter *filter)
{
    NCI_TRY(check_band(ctx, band));
    const size_t length = padded_length(band, count);
    /* FFTW's plans and the gains take about as much as a worker. */
    NCI_TRY(nci_check_budget(ctx, other_bytes + 16 * (double)length * (double)(workers + 1),
                             "filtering the signals", "use fewer or shorter ones"));
    NCI_TRY(nci_fft_open(ctx, 1, length, &filter->fft));
    filter->count = count;
    filter->room_size = 2 * nci_round_up(length + 2, ALIGNED_DOUBLES);
    NCI_ALLOC_RAW(ctx, pool, filter->room, nci_times(workers, filter->room_size));
    NCI_ALLOC(ctx, pool, filter->gains, length / 2 + 1);
    const double power = 2 * (double)band.order;
    for (size_t k = 0; k <= length / 2; k++) {
        const double frequency = (double)k / (double)length * band.sample_rate;
        const double below = band.low == 0 ? 0 : k == 0 ? INFINITY : band.low / frequency;
        filter->gains[k] = 1 / ((1 + pow(below, power)) * (1 + pow(frequency / band.high, power)) *
                                (double)length);
    }
    return NCORR_OK;
}

void nci_filter_close(nci_filter *filter)
{
    nci_fft_close(&filter->fft);
}

void nci_filter_apply(const nci_filter *filter, size_t worker, const double *values, double *out)
{
    const size_t count = filter->count, length = filter->fft.length;
    double *signal = filter->room + worker * filter->room_size;
    double *spectrum = signal + filter->room_size / 2;
    const double mean = nci_mean(values, count);
    for (size_t t = 0; t < count; t++)
        signal[t] = values[t] - mean;
    /* The transform wraps round, so the padding's second half comes before the start. */
    for (size_t t = count; t < length; t++)
        signal[t] = signal[2 * t < count + length ? 2 * count - 1 - t : length - 1 - t];
    nci_fft_forward(&filter->fft, signal, spectrum);
    for (size_t k = 0; k < nci_fft_spectrum_size(&filter->fft); k++)
        spectrum[k] *= filter->gains[k / 2];
    nci_fft_inverse(&filter->fft, spectrum, signal);
    memcpy(out, signal, count * sizeof *out);
}

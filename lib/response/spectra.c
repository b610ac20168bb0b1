/* Welch's power spectral density. */
#include "core/array.h"
#include "numeric/fft.h"
#include "numeric/moments.h"
#include "stats/common.h"

#include <neurocorr/response.h>

typedef struct welch {
    const nci_fft *fft;
    double *window;
    double *segment;
    double *spectrum;
    double scale; /* from a squared magnitude to a two-sided density */
} welch;

static void average_segments(const welch *w, const double *signal, size_t length, double *power)
{
    const size_t size = w->fft->length, step = size - size / 2;
    const size_t segments = (length - size) / step + 1;
    for (const double *from = signal; from < signal + segments * step; from += step) {
        const double mean = nci_mean(from, size);
        for (size_t k = 0; k < size; k++)
            w->segment[k] = (from[k] - mean) * w->window[k];
        nci_fft_forward(w->fft, w->segment, w->spectrum);
        for (size_t k = 0; k <= size / 2; k++)
            power[k] += w->spectrum[2 * k] * w->spectrum[2 * k] +
                        w->spectrum[2 * k + 1] * w->spectrum[2 * k + 1];
    }
    for (size_t k = 0; k <= size / 2; k++)
        power[k] *= (k == 0 || 2 * k == size ? 1 : 2) * w->scale / (double)segments;
}

ncorr_status ncorr_signals_power(ncorr_context *ctx, const double *signals, size_t rows,
                                 size_t length, double sample_rate, size_t segment,
                                 ncorr_array **out)
{
    NCI_ENTER_NEW(ctx, out);
    NCI_TRY(nci_check_not_infinite(ctx, "signals", signals, rows, length));
    NCI_TRY(nci_check_positive(ctx, "sample_rate", sample_rate));
    NCI_REQUIRE(ctx, segment >= 2 && segment <= length,
                "segment is %zu; it must be from 2 to the length, %zu", segment, length);
    NCI_AUTO ncorr_array *power = NULL;
    NCI_TRY(nci_array_create(ctx, (size_t[]){rows, segment / 2 + 1}, 2, &power));
    NCI_SCRATCH(scratch, ctx);
    NCI_AUTO_FFT(fft);
    NCI_TRY(nci_fft_open(ctx, 1, segment, &fft));
    welch w = {.fft = &fft};
    NCI_ALLOC(ctx, &scratch, w.window, segment);
    NCI_ALLOC(ctx, &scratch, w.segment, segment);
    NCI_ALLOC(ctx, &scratch, w.spectrum, nci_fft_spectrum_size(&fft));
    double energy = 0;
    for (size_t k = 0; k < segment; k++) {
        w.window[k] = 0.5 - 0.5 * cos(2 * M_PI * (double)k / (double)segment);
        energy += w.window[k] * w.window[k];
    }
    w.scale = 1 / (sample_rate * energy);
    for (size_t row = 0; row < rows; row++) {
        NCI_TRY(nci_progress(ctx, "spectra", (double)row / (double)rows));
        average_segments(&w, signals + row * length, length, power->values + row * power->shape[1]);
    }
    *out = nci_take(&power);
    return NCORR_OK;
}

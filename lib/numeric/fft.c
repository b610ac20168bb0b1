#include "numeric/fft.h"

#include "core/memory.h"

#include <fftw3.h>
#include <limits.h>

/*
 * FFTW's own lock also covers plans that the host makes. It is installed on loading, because a plan
 * that is under way at that moment would release a lock that it never took.
 */
__attribute__((constructor)) static void install_planner_lock(void)
{
    fftw_make_planner_thread_safe();
}

ncorr_status nci_fft_open(ncorr_context *ctx, size_t rows, size_t length, nci_fft *fft)
{
    const size_t points = nci_times(rows, length);
    NCI_REQUIRE(ctx, points > 0 && points <= INT_MAX, "cannot transform %zu x %zu points", rows,
                length);
    *fft = (nci_fft){.rows = rows, .length = length};

    /* FFTW aborts when it runs out of memory, so fail on arrays of its size first. */
    NCI_SCRATCH(scratch, ctx);
    double *signal = NULL;
    fftw_complex *spectrum = NULL;
    NCI_ALLOC_RAW(ctx, &scratch, signal, points);
    NCI_ALLOC_RAW(ctx, &scratch, spectrum, nci_fft_spectrum_size(fft) / 2);

    const int shape[] = {(int)rows, (int)length};
    const int rank = rows > 1 ? 2 : 1;
    fft->forward = fftw_plan_dft_r2c(rank, shape + 2 - rank, signal, spectrum, FFTW_ESTIMATE);
    fft->inverse = fftw_plan_dft_c2r(rank, shape + 2 - rank, spectrum, signal, FFTW_ESTIMATE);
    if (fft->forward != NULL && fft->inverse != NULL)
        return NCORR_OK;
    nci_fft_close(fft);
    return NCI_FAIL(ctx, NCORR_ERROR_NUMERIC, "FFTW has no plan for %zu x %zu points", rows,
                    length);
}

void nci_fft_close(nci_fft *fft)
{
    if (fft->forward != NULL)
        fftw_destroy_plan(fft->forward);
    if (fft->inverse != NULL)
        fftw_destroy_plan(fft->inverse);
    *fft = (nci_fft){0};
}

void nci_fft_forward(const nci_fft *fft, double *signal, double *spectrum)
{
    fftw_execute_dft_r2c(fft->forward, signal, (fftw_complex *)spectrum);
}

void nci_fft_inverse(const nci_fft *fft, double *spectrum, double *signal)
{
    fftw_execute_dft_c2r(fft->inverse, (fftw_complex *)spectrum, signal);
}

size_t nci_fft_good_length(size_t minimum)
{
    size_t best = SIZE_MAX;
    for (size_t fives = 2; fives < best; fives = nci_times(fives, 5))
        for (size_t threes = fives; threes < best; threes = nci_times(threes, 3)) {
            size_t length = threes;
            while (length < minimum)
                length = nci_times(length, 2);
            best = NCI_MIN(best, length);
        }
    return best;
}

#include "connections/shared_input/spectra.h"

#include "ccg/ccg.h"

#include <string.h>

/* Hz. The sharpest synapses have little power above the first, and ripples above the second. */
#define HIGHEST_FREQUENCY 1000.0
#define HIGHEST_RHYTHM 450.0

/* The share of the lags that the taper leaves as they are. */
#define FLAT_SHARE 0.5

/* Each pair is stored as these numbers, its real parts, and its imaginary parts. */
enum { LEVEL, PRECISION, EXCESS, HEAD = 4 };

static size_t frequencies_up_to(const nci_spectral_axis *axis, double highest)
{
    const double count = highest * (double)nci_spectral_length(axis) * axis->bin_width;
    const size_t most = ((size_t)axis->lags.reach - 1) / NCI_FREQUENCY_GROUP * NCI_FREQUENCY_GROUP;
    return NCI_MIN(nci_round_up((size_t)ceil(count), NCI_FREQUENCY_GROUP), most);
}

ncorr_status nci_spectral_axis_open(ncorr_context *ctx, nci_pool *pool, nci_lag_axis lags,
                                    double tick_rate, nci_spectral_axis *axis)
{
    const size_t length = nci_fft_good_length(2 * (size_t)lags.reach);
    *axis = (nci_spectral_axis){.lags = {lags.bin, (int64_t)length / 2},
                                .bin_width = (double)lags.bin / tick_rate};
    axis->frequencies = frequencies_up_to(axis, HIGHEST_FREQUENCY);
    axis->rhythmic = frequencies_up_to(axis, HIGHEST_RHYTHM);
    NCI_ALLOC(ctx, pool, axis->taper, length);
    for (size_t bin = 0; bin < length; bin++) {
        const double outwards = fabs(2 * (double)bin / (double)length - 1);
        axis->taper[bin] = pow(cos(M_PI_2 * fmax(outwards - FLAT_SHARE, 0) / (1 - FLAT_SHARE)), 2);
        axis->taper_sum += axis->taper[bin];
        axis->taper_power += axis->taper[bin] * axis->taper[bin];
    }
    return nci_fft_open(ctx, 1, length, &axis->fft);
}

void nci_spectral_axis_close(nci_spectral_axis *axis)
{
    nci_fft_close(&axis->fft);
}

/* The transform starts at lag 0, so the two halves of the lags change places. */
static void swap_halves(const nci_spectral_axis *axis, const double *from, double *to)
{
    const size_t half = (size_t)axis->lags.reach;
    memcpy(to, from + half, half * sizeof *to);
    memcpy(to + half, from, half * sizeof *to);
}

void nci_spectrum_invert(const nci_spectral_axis *axis, nci_spectrum spectrum, double *scratch,
                         double *values)
{
    const size_t length = nci_spectral_length(axis);
    double *parts = scratch, *signal = scratch + nci_spectral_scratch(axis) / 2;
    memset(parts, 0, (length + 2) * sizeof *parts);
    for (size_t f = 0; f < axis->frequencies; f++) {
        parts[2 * f + 2] = spectrum.real[f] / (double)length;
        parts[2 * f + 3] = spectrum.sense * spectrum.imaginary[f] / (double)length;
    }
    nci_fft_inverse(&axis->fft, parts, signal);
    swap_halves(axis, signal, values);
}

static size_t pair_count(size_t rows, size_t count)
{
    return rows * (2 * count - rows - 1) / 2;
}

double nci_spectra_bytes(const nci_spectral_axis *axis, size_t rows, size_t count)
{
    return (double)pair_count(rows, count) * (double)(HEAD + 2 * axis->frequencies) * sizeof(float);
}

static float *stored(const nci_spectra *spectra, size_t a, size_t b)
{
    const size_t row = NCI_MIN(spectra->rank[a], spectra->rank[b]);
    const size_t column = NCI_MAX(spectra->rank[a], spectra->rank[b]);
    return spectra->values +
           (pair_count(row, spectra->count) + column - row - 1) * (HEAD + 2 * spectra->frequencies);
}

nci_spectrum nci_spectra_get(const nci_spectra *spectra, size_t from, size_t to)
{
    const float *pair = stored(spectra, from, to);
    return (nci_spectrum){pair + HEAD,
                          pair + HEAD + spectra->frequencies,
                          from < to ? 1.0F : -1.0F,
                          pair[LEVEL],
                          pair[PRECISION],
                          pair[EXCESS]};
}

typedef struct job {
    const nci_spectral_axis *axis;
    const nci_spectra *spectra;
    double *scratch;
} job;

static void transform(void *data, size_t worker, const nci_pair *pair)
{
    const job *work = data;
    const nci_spectral_axis *axis = work->axis;
    const size_t length = nci_spectral_length(axis);
    double *parts = work->scratch + worker * nci_spectral_scratch(axis);
    double *signal = parts + nci_spectral_scratch(axis) / 2, level = 0, power = 0;
    for (size_t bin = 0; bin < length; bin++)
        level += axis->taper[bin] * pair->values[bin];
    level /= axis->taper_sum;
    if (!(level > 0))
        return;
    for (size_t bin = 0; bin < length; bin++)
        parts[bin] = axis->taper[bin] * (pair->values[bin] * (1 / level) - 1);
    swap_halves(axis, parts, signal);
    nci_fft_forward(&axis->fft, signal, parts);
    float *into = stored(work->spectra, pair->row, pair->column);
    for (size_t f = 0; f < axis->frequencies; f++) {
        into[HEAD + f] = (float)parts[2 * f + 2];
        into[HEAD + axis->frequencies + f] = (float)parts[2 * f + 3];
    }
    for (size_t k = 2; k < 2 * axis->rhythmic + 2; k++)
        power += parts[k] * parts[k];
    into[LEVEL] = (float)level;
    into[PRECISION] = (float)(level / axis->taper_power);
    into[EXCESS] = (float)(power / (double)axis->rhythmic * level / axis->taper_power);
}

/* Ranks the rows first, and lists the ids in the same order. */
static void rank_units(const ncorr_spikes *spikes, const uint8_t *roles, int64_t *ids,
                       nci_spectra *spectra)
{
    for (size_t unit = 0; unit < spikes->unit_count; unit++)
        spectra->rank[unit] = NCI_NO_ROW;
    for (int role = NCI_ROW; role >= NCI_COLUMN; role--) {
        spectra->rows = spectra->count;
        for (size_t unit = 0; unit < spikes->unit_count; unit++)
            if (roles[unit] == role) {
                ids[spectra->count] = spikes->unit_ids[unit];
                spectra->rank[unit] = spectra->count++;
            }
    }
}

ncorr_status nci_spectra_count(ncorr_context *ctx, nci_pool *pool, const nci_analysed_time *time,
                               const nci_spectral_axis *axis, const uint8_t *roles,
                               double taken_bytes, nci_spectra *spectra)
{
    NCI_SCRATCH(scratch, ctx);
    int64_t *ids = NULL;
    *spectra = (nci_spectra){.frequencies = axis->frequencies};
    NCI_ALLOC_RAW(ctx, pool, spectra->rank, time->spikes->unit_count);
    NCI_ALLOC_RAW(ctx, &scratch, ids, time->spikes->unit_count);
    rank_units(time->spikes, roles, ids, spectra);
    const size_t pairs = pair_count(spectra->rows, spectra->count);
    if (pairs == 0)
        return NCORR_OK;

    ncorr_ccg_options options;
    ncorr_ccg_options_init(&options, sizeof options);
    options.binning = NCORR_BINNING_CENTRED;
    options.bin_width = axis->bin_width;
    options.max_lag = (double)axis->lags.reach * axis->bin_width;
    options.row_ids = options.column_ids = ids;
    options.row_count = spectra->rows;
    options.column_count = spectra->count;
    nci_plan plan;
    NCI_TRY(nci_plan_open(ctx, &scratch, time, &options, false, &plan));
    const double bytes = taken_bytes + nci_spectra_bytes(axis, spectra->rows, spectra->count);
    NCI_AUTO_ENGINE(engine);
    NCI_TRY(nci_engine_open(ctx, &plan, (nci_engine_extra){.bytes = bytes}, &engine));
    job work = {axis, spectra, NULL};
    NCI_ALLOC(ctx, pool, spectra->values, nci_times(pairs, HEAD + 2 * axis->frequencies));
    NCI_ALLOC_RAW(ctx, &scratch, work.scratch, engine.workers * nci_spectral_scratch(axis));
    return nci_engine_run_unordered(ctx, &engine, "shared input", (nci_sink){transform, &work});
}

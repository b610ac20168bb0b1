#include "connections/shared_input/witnesses.h"

#include <string.h>

/* A witness has at least this many pairs of spikes with each end. */
#define LEAST_PAIRS 8.0

/* Sweeps over the witnesses' loadings, and fits of each end's. More changed no verdict. */
enum { SWEEPS = 4, END_FITS = 3 };

/* A pair whose misfit has more than this many times the power of noise loses weight in step. */
#define TOLERATED_MISFIT 1.5F

/* Holds loadings near 0 at frequencies that have only noise, in SDs of one pair's noise. */
#define RIDGE 0.5F

/* A witness drives the target if its effect has this many SDs, and at most this share of it
 * appears at negative lags. */
#define DRIVE_SDS 4.0
#define MOST_BACKWARDS (1 / 3.0)

/* The scratch holds a loading for each witness, then these. */
enum { SOURCE = NCI_MOST_WITNESSES, TARGET, SUM, DIVISOR, SCRATCH_SPECTRA };

ncorr_status nci_prediction_scratch_open(ncorr_context *ctx, nci_pool *pool,
                                         const nci_spectral_axis *axis,
                                         nci_prediction_scratch *scratch)
{
    NCI_ALLOC(ctx, pool, scratch->spectra, 2 * axis->frequencies * SCRATCH_SPECTRA);
    NCI_ALLOC(ctx, pool, scratch->transform, nci_spectral_scratch(axis));
    return NCORR_OK;
}

static nci_spectrum spectrum_of(const nci_testimony *testimony, size_t from, size_t to)
{
    return nci_spectra_get(nci_spectra_have(&testimony->of_ends, from, to)
                               ? &testimony->of_ends
                               : &testimony->of_witnesses,
                           from, to);
}

void nci_witnesses_choose(const nci_testimony *testimony, size_t units, nci_witnesses *witnesses)
{
    float scores[NCI_MOST_WITNESSES];
    size_t count = 0;
    for (size_t unit = 0; unit < units; unit++) {
        if (unit == witnesses->source || unit == witnesses->target)
            continue;
        const nci_spectrum first = spectrum_of(testimony, witnesses->source, unit);
        const nci_spectrum second = spectrum_of(testimony, unit, witnesses->target);
        const float score = NCI_MIN(first.excess, second.excess);
        if (NCI_MIN(first.level, second.level) * testimony->axis->taper_sum < LEAST_PAIRS ||
            (count == NCI_MOST_WITNESSES && score <= scores[count - 1]))
            continue;
        count += count < NCI_MOST_WITNESSES;
        size_t place = count - 1;
        for (; place > 0 && scores[place - 1] < score; place--) {
            scores[place] = scores[place - 1];
            witnesses->units[place] = witnesses->units[place - 1];
        }
        scores[place] = score;
        witnesses->units[place] = (uint32_t)unit;
    }
    witnesses->count = count >= NCI_LEAST_WITNESSES ? count : 0;
}

/* Complex numbers at each frequency. */
typedef struct complex_row {
    float *real;
    float *imaginary;
} complex_row;

static complex_row row_of(const nci_prediction_scratch *scratch, size_t frequencies, size_t index)
{
    float *real = scratch->spectra + 2 * frequencies * index;
    return (complex_row){real, real + frequencies};
}

/* The one-factor model of some witnesses. Its rows are those of the scratch. */
typedef struct factor_model {
    const nci_spectral_axis *axis;
    const nci_prediction_scratch *scratch;
    size_t count;
    nci_spectrum spectra[TARGET + 1][NCI_MOST_WITNESSES]; /* from each row's unit to each witness */
    float weights[TARGET + 1][NCI_MOST_WITNESSES];        /* 0 from a unit to itself */
} factor_model;

/* A group of frequencies, at any address. */
typedef float group __attribute__((vector_size(NCI_FREQUENCY_GROUP * sizeof(float)),
                                   aligned(sizeof(float)), may_alias));

static group load(const float *values)
{
    return *(const group *)values;
}

static void add_pair(size_t frequencies, nci_spectrum pair, float weight, complex_row loading,
                     complex_row sum, float *divisor)
{
    for (size_t f = 0; f < frequencies; f += NCI_FREQUENCY_GROUP) {
        const group a = load(loading.real + f), b = load(loading.imaginary + f);
        const group c = weight * load(pair.real + f),
                    d = weight * pair.sense * load(pair.imaginary + f);
        *(group *)(sum.real + f) += a * c - b * d;
        *(group *)(sum.imaginary + f) += b * c + a * d;
        *(group *)(divisor + f) += weight * (a * a + b * b);
    }
}

/* The weighted least-squares loading of one row, given those of the witnesses. */
static void fit_loading(const factor_model *model, size_t row)
{
    const size_t frequencies = model->axis->frequencies;
    const complex_row sum = row_of(model->scratch, frequencies, SUM);
    float *divisor = row_of(model->scratch, frequencies, DIVISOR).real, total = 0;
    memset(sum.real, 0, 3 * frequencies * sizeof *sum.real);
    for (size_t k = 0; k < model->count; k++) {
        const float weight = model->weights[row][k];
        if (weight > 0)
            add_pair(frequencies, model->spectra[row][k], weight,
                     row_of(model->scratch, frequencies, k), sum, divisor);
        total += weight;
    }
    const float ridge = total > 0 ? RIDGE * sqrtf(total / (float)model->count) : 1;
    const complex_row loading = row_of(model->scratch, frequencies, row);
    for (size_t f = 0; f < frequencies; f += NCI_FREQUENCY_GROUP) {
        const group scale = 1 / (load(divisor + f) + ridge);
        *(group *)(loading.real + f) = scale * load(sum.real + f);
        *(group *)(loading.imaginary + f) = scale * load(sum.imaginary + f);
    }
}

/* A synapse between two witnesses, or with an end, fits no factor and must not bend it. */
static float robust_weight(const factor_model *model, size_t row, size_t witness)
{
    const nci_spectral_axis *axis = model->axis;
    const nci_spectrum pair = model->spectra[row][witness];
    const complex_row a = row_of(model->scratch, axis->frequencies, row);
    const complex_row b = row_of(model->scratch, axis->frequencies, witness);
    group powers = {0};
    for (size_t f = 0; f < axis->rhythmic; f += NCI_FREQUENCY_GROUP) {
        const group real = load(pair.real + f) - load(a.real + f) * load(b.real + f) -
                           load(a.imaginary + f) * load(b.imaginary + f);
        const group imaginary = pair.sense * load(pair.imaginary + f) -
                                load(a.imaginary + f) * load(b.real + f) +
                                load(a.real + f) * load(b.imaginary + f);
        powers += real * real + imaginary * imaginary;
    }
    const float power = powers[0] + powers[1] + powers[2] + powers[3];
    const float misfit = pair.precision * power / (float)axis->rhythmic;
    return pair.precision / NCI_MAX(misfit / TOLERATED_MISFIT, 1);
}

static void fit_witnesses(factor_model *model)
{
    /* All start in phase, at the size of the noise. */
    const size_t frequencies = model->axis->frequencies;
    for (size_t k = 0; k < model->count; k++) {
        const complex_row loading = row_of(model->scratch, frequencies, k);
        const float size = 1 / sqrtf(sqrtf(model->spectra[SOURCE][k].precision));
        for (size_t f = 0; f < frequencies; f++) {
            loading.real[f] = size;
            loading.imaginary[f] = 0;
        }
    }
    for (int sweep = 0; sweep < SWEEPS; sweep++) {
        for (size_t k = 0; k < model->count; k++)
            fit_loading(model, k);
        for (size_t k = 0; k < model->count && sweep % 2 == 0; k++)
            for (size_t other = 0; other < k; other++)
                model->weights[k][other] = model->weights[other][k] =
                    robust_weight(model, k, other);
    }
}

static void take_row(const nci_testimony *testimony, const nci_witnesses *witnesses, size_t row,
                     size_t unit, factor_model *model)
{
    for (size_t k = 0; k < witnesses->count; k++) {
        if (witnesses->units[k] != unit)
            model->spectra[row][k] = spectrum_of(testimony, unit, witnesses->units[k]);
        model->weights[row][k] = model->spectra[row][k].precision;
    }
}

static void invert_sum(const nci_spectral_axis *axis, const nci_prediction_scratch *scratch,
                       double *counts)
{
    const complex_row sum = row_of(scratch, axis->frequencies, SUM);
    nci_spectrum_invert(axis,
                        (nci_spectrum){.real = sum.real, .imaginary = sum.imaginary, .sense = 1},
                        scratch->transform, counts);
}

void nci_predict_common_input(const nci_testimony *testimony, const nci_witnesses *witnesses,
                              const nci_prediction_scratch *scratch, double *counts)
{
    factor_model model = {.axis = testimony->axis, .scratch = scratch, .count = witnesses->count};
    for (size_t k = 0; k < model.count; k++)
        take_row(testimony, witnesses, k, witnesses->units[k], &model);
    take_row(testimony, witnesses, SOURCE, witnesses->source, &model);
    take_row(testimony, witnesses, TARGET, witnesses->target, &model);
    fit_witnesses(&model);
    for (size_t end = SOURCE; end <= TARGET; end++)
        for (int fit = 0; fit < END_FITS; fit++) {
            for (size_t k = 0; k < model.count && fit > 0; k++)
                model.weights[end][k] = robust_weight(&model, end, k);
            fit_loading(&model, end);
        }
    const size_t frequencies = testimony->axis->frequencies;
    const float level = spectrum_of(testimony, witnesses->source, witnesses->target).level;
    const complex_row a = row_of(scratch, frequencies, SOURCE);
    const complex_row b = row_of(scratch, frequencies, TARGET);
    const complex_row sum = row_of(scratch, frequencies, SUM);
    for (size_t f = 0; f < frequencies; f++) {
        sum.real[f] = level * (a.real[f] * b.real[f] + a.imaginary[f] * b.imaginary[f]);
        sum.imaginary[f] = level * (a.imaginary[f] * b.real[f] - a.real[f] * b.imaginary[f]);
    }
    invert_sum(testimony->axis, scratch, counts);
}

/* `modulation` is scratch for the pair's lags. */
static bool drives(const nci_testimony *testimony, nci_spectrum pair,
                   const nci_prediction_scratch *scratch, double *modulation)
{
    nci_spectrum_invert(testimony->axis, pair, scratch->transform, modulation);
    const double *centre = modulation + testimony->axis->lags.reach;
    double after = 0, before = 0;
    for (int64_t lag = 1; lag <= testimony->longest_lag; lag++) {
        after += centre[lag];
        before += centre[-lag];
    }
    return fabs(after) > DRIVE_SDS * sqrt((double)testimony->longest_lag / pair.level) &&
           before / after < MOST_BACKWARDS;
}

void nci_predict_echoes(const nci_testimony *testimony, const nci_witnesses *witnesses,
                        const nci_prediction_scratch *scratch, double *counts)
{
    const size_t frequencies = testimony->axis->frequencies;
    const complex_row sum = row_of(scratch, frequencies, SUM);
    const nci_spectrum own = spectrum_of(testimony, witnesses->source, witnesses->target);
    memset(sum.real, 0, 2 * frequencies * sizeof *sum.real);
    for (const uint32_t *unit = witnesses->units; unit < witnesses->units + witnesses->count;
         unit++) {
        const nci_spectrum in = spectrum_of(testimony, witnesses->source, *unit);
        const nci_spectrum out = spectrum_of(testimony, *unit, witnesses->target);
        if (!drives(testimony, out, scratch, counts))
            continue;
        /*
         * The echo is `in` times `out` for each spike of the witness. Two targets of one source
         * seem to drive each other, so the part of `out` that comes from the source is taken off.
         */
        const double scale = in.level / testimony->spikes[*unit];
        const double from_source = in.level * own.level / testimony->spikes[witnesses->source];
        for (size_t f = 0; f < frequencies; f++) {
            const double a = in.real[f], b = in.sense * in.imaginary[f];
            const double c = out.level * out.real[f], d = out.level * out.sense * out.imaginary[f];
            const double loop = from_source * (a * a + b * b);
            sum.real[f] += (float)(scale * (a * c - b * d - loop * own.real[f]));
            sum.imaginary[f] +=
                (float)(scale * (a * d + b * c - loop * own.sense * own.imaginary[f]));
        }
    }
    invert_sum(testimony->axis, scratch, counts);
}

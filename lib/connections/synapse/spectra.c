/*
 * A unit's firing pattern is its autocorrelogram above chance, per spike, with 1 at lag 0. Each
 * effect of the unit appears convolved with it (Spivak et al. 2022), and so does the noise.
 */
#include "connections/synapse/spectra.h"

#include "core/parallel.h"

#include <string.h>

typedef struct workspace {
    nci_layout layout;
    int64_t *codes;
    double *signal;
    double *spectrum;
} workspace;

typedef struct job {
    const nci_timeline *timeline;
    const nci_synapse_model *model;
    workspace *rooms;
} job;

static void measure_unit(void *data, size_t unit, size_t worker)
{
    const job *work = data;
    const nci_synapse_model *model = work->model;
    workspace *own = &work->rooms[worker];
    nci_layout_fill(work->timeline, unit, unit, &own->layout);
    const nci_train train = nci_layout_pack(work->timeline, &own->layout, unit, own->codes);
    const unsigned shift = work->timeline->residual_bits;
    const int64_t reach = model->reach;
    double *pattern = memset(own->signal, 0, model->fft.length * sizeof *pattern);
    for (size_t a = 0; a < train.count; a++)
        for (size_t b = a + 1; b < train.count; b++) {
            const int64_t lag = (train.ticks[b] >> shift) - (train.ticks[a] >> shift);
            if (lag > reach)
                break;
            pattern[lag]++;
        }
    const nci_lags far = {reach - reach / 4, reach};
    const double chance = nci_lags_sum(pattern, far) / nci_lags_length(far);
    const double spikes = fmax((double)train.count, 1);
    pattern[0] = 1 + (2 * pattern[0] - chance) / spikes;
    for (size_t lag = 1; lag <= (size_t)reach; lag++)
        pattern[lag] = pattern[model->fft.length - lag] = (pattern[lag] - chance) / spikes;
    nci_fft_forward(&model->fft, pattern, own->spectrum);
    for (size_t f = 0; f < model->frequencies; f++)
        model->spectra[unit * model->frequencies + f] =
            fmax(own->spectrum[2 * f], model->settings.spectrum_floor);
}

/* The power spectrum of "sum a range and subtract its baseline", per bin of the range. */
static void set_noise_gain(const nci_synapse_model *model, const workspace *own, nci_range_set *set)
{
    const size_t length = model->fft.length, radius = model->kernel.radius;
    memset(own->signal, 0, length * sizeof *own->signal);
    for (size_t bin = 0; bin < (size_t)set->length; bin++) {
        own->signal[bin + radius]++;
        for (size_t k = 0; k <= 2 * radius; k++)
            own->signal[bin + k] -= model->kernel.weights[k];
    }
    nci_fft_forward(&model->fft, own->signal, own->spectrum);
    for (size_t f = 0; f < model->frequencies; f++) {
        const double real = own->spectrum[2 * f], imaginary = own->spectrum[2 * f + 1];
        const double copies = f == 0 || f + 1 == model->frequencies ? 1 : 2;
        set->noise_gain[f] =
            copies * (real * real + imaginary * imaginary) / ((double)length * (double)set->length);
    }
}

ncorr_status nci_synapse_measure_spectra(ncorr_context *ctx, nci_pool *pool, const nci_plan *plan,
                                         nci_synapse_model *model)
{
    const nci_timeline *timeline = &plan->timeline;
    const size_t units = timeline->spikes->unit_count;
    const size_t length = nci_fft_good_length(3 * (size_t)model->reach + 1);
    model->frequencies = length / 2 + 1;
    size_t most_spikes = 0;
    for (size_t unit = 0; unit < units; unit++)
        most_spikes = NCI_MAX(most_spikes, timeline->unit_spikes[unit]);
    const double shared = (double)units * (double)model->frequencies * sizeof(double);
    const double each = (double)(most_spikes + 2 * length) * sizeof(double);
    NCI_TRY(nci_check_budget(ctx, shared + each, "the units' spectra",
                             "use wider bins or raise the budget"));
    NCI_TRY(nci_fft_open(ctx, 1, length, &model->fft));
    NCI_ALLOC_RAW(ctx, pool, model->spectra, units * model->frequencies);

    NCI_SCRATCH(scratch, ctx);
    const size_t workers = nci_worker_count(
        ctx, (size_t)fmin(((double)ctx->memory_budget - shared) / each, (double)units));
    job work = {.timeline = timeline, .model = model};
    NCI_ALLOC(ctx, &scratch, work.rooms, workers);
    for (workspace *own = work.rooms; own < work.rooms + workers; own++) {
        NCI_TRY(nci_layout_allocate(ctx, &scratch, timeline, &own->layout));
        NCI_ALLOC_RAW(ctx, &scratch, own->codes, most_spikes);
        NCI_ALLOC_RAW(ctx, &scratch, own->signal, length);
        NCI_ALLOC_RAW(ctx, &scratch, own->spectrum, nci_fft_spectrum_size(&model->fft));
    }
    for (size_t k = 0; k < model->set_count; k++) {
        NCI_ALLOC_RAW(ctx, pool, model->sets[k].noise_gain, model->frequencies);
        set_noise_gain(model, work.rooms, &model->sets[k]);
    }
    return nci_parallel_for(ctx, "autocorrelograms", units, workers, measure_unit, &work);
}

void nci_synapse_dispersions(const nci_synapse_model *model, size_t unit_a, size_t unit_b,
                             double *dispersions)
{
    const double *a = model->spectra + unit_a * model->frequencies;
    const double *b = model->spectra + unit_b * model->frequencies;
    for (size_t k = 0; k < model->set_count; k++) {
        double variance = 0;
        for (size_t f = 0; f < model->frequencies; f++)
            variance += a[f] * b[f] * model->sets[k].noise_gain[f];
        dispersions[k] = fmax(variance, 1);
    }
}

void nci_synapse_filter(const nci_synapse_model *model, const nci_synapse_room *room, size_t unit,
                        bool divide, double *values)
{
    /* Without the level of its ends, the signal meets the padding with no step. */
    const int64_t reach = model->reach;
    const nci_lags left = {-reach, reach / 4 - reach}, right = {reach - reach / 4, reach};
    const double level =
        (nci_lags_sum(values, left) + nci_lags_sum(values, right)) / (2 * nci_lags_length(left));
    memset(room->signal, 0, model->fft.length * sizeof *room->signal);
    for (int64_t lag = -reach; lag <= reach; lag++)
        room->signal[lag + reach] = values[lag] - level;
    nci_fft_forward(&model->fft, room->signal, room->spectrum);
    const double *pattern = model->spectra + unit * model->frequencies;
    for (size_t f = 0; f < model->frequencies; f++) {
        const double gain = divide ? 1 / pattern[f] : pattern[f];
        room->spectrum[2 * f] *= gain;
        room->spectrum[2 * f + 1] *= gain;
    }
    nci_fft_inverse(&model->fft, room->spectrum, room->signal);
    const double scale = 1 / (double)model->fft.length;
    for (int64_t lag = -reach; lag <= reach; lag++)
        values[lag] = room->signal[lag + reach] * scale + level;
}

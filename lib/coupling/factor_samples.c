/* Random rasters from a fitted factor model. */
#include "core/parallel.h"
#include "core/random.h"
#include "coupling/factors.h"

enum { CHUNK = 1024, FACTOR_STREAM = 3, SPIKE_STREAM = 4 };

typedef struct drawing {
    const nci_poisson_kernels *kernels;
    const nci_factor_model *model;
    nci_poisson_design bins;
    uint64_t seed;
    size_t sample;
    nci_raster *raster; /* without bins, rows are only counted */
} drawing;

/* A bin has a spike once the summed means pass an exponential draw: one draw a spike, not a bin. */
static void draw_row(void *data, size_t unit, size_t worker)
{
    (void)worker;
    const drawing *job = data;
    const nci_factor_model *model = job->model;
    nci_raster *raster = job->raster;
    nci_coefficients own = {.base = (float)model->log_rates[unit]};
    for (size_t k = 0; k < model->factors; k++)
        own.slopes[k] = (float)model->loadings[k * model->rows + unit];
    nci_random random =
        nci_random_substream(job->seed, SPIKE_STREAM, job->sample * model->rows + unit);
    double remaining = nci_random_exponential(&random);
    size_t count = 0;
    for (size_t first = 0; first < raster->bins; first += CHUNK) {
        float means[CHUNK];
        job->kernels->means(&job->bins, &own, first, NCI_MIN(CHUNK, job->bins.length - first),
                            means);
        for (size_t t = 0; t < NCI_MIN(CHUNK, raster->bins - first); t++) {
            remaining -= means[t];
            if (remaining >= 0)
                continue;
            if (raster->bin != NULL)
                raster->bin[raster->first[unit] + count] = (uint32_t)(first + t);
            count++;
            remaining = nci_random_exponential(&random);
        }
    }
    if (raster->bin == NULL)
        raster->first[unit + 1] = count;
}

ncorr_status nci_factors_draw(ncorr_context *ctx, nci_pool *pool, const nci_factor_model *model,
                              size_t bins, uint64_t seed, size_t sample, nci_raster *out)
{
    NCI_SCRATCH(scratch, ctx);
    *out = (nci_raster){.rows = model->rows, .bins = bins};
    drawing job = {NCI_SELECT_KERNELS(ctx, nci_poisson), model, {0}, seed, sample, out};
    NCI_TRY(nci_poisson_design_create(ctx, &scratch, model->factors, bins, &job.bins));
    nci_random random = nci_random_substream(seed, FACTOR_STREAM, sample);
    for (size_t k = 0; k < model->factors; k++)
        for (size_t t = 0; t < bins; t++)
            job.bins.x[k * job.bins.length + t] = (float)nci_random_normal(&random);

    NCI_ALLOC(ctx, pool, out->first, model->rows + 1);
    NCI_TRY(nci_parallel_for(ctx, NULL, model->rows, ctx->threads, draw_row, &job));
    for (size_t unit = 0; unit < model->rows; unit++)
        out->first[unit + 1] += out->first[unit];
    NCI_ALLOC_RAW(ctx, pool, out->bin, nci_raster_total(out));
    return nci_parallel_for(ctx, NULL, model->rows, ctx->threads, draw_row, &job);
}

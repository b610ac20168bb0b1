/*
 * Variational EM. Each bin's factors have a Gaussian posterior with a diagonal covariance. An
 * iteration takes one Newton step for every bin and one for every unit, then moves the factors to
 * mean 0 and unit covariance, which plain EM would take hundreds of iterations to do.
 */
#include "coupling/factors.h"

#include "core/parallel.h"
#include "coupling/columns.h"
#include "numeric/linalg.h"

enum { MAX_ITERATIONS = 500, TASK_BINS = 256, SIZE = NCI_MAX_FACTORS + 1 };
#define CONVERGED 1e-6    /* change of the bound in an iteration, in nats a spike */
#define LONGEST_STEP 1.0  /* a Newton step on an exponential can overshoot without limit */
#define LOADING_PRIOR 1.0 /* precision; keeps the loadings of nearly silent units finite */
#define NO_ITEM (-1e4f)

typedef struct fit {
    const nci_poisson_kernels *kernels;
    const nci_raster *raster;
    nci_columns columns;
    nci_poisson_design units; /* x: loadings; w: their squares; offsets: log rates */
    nci_poisson_design bins;  /* x and w: the posterior means and variances */
    double *bounds;           /* each unit's part of the bound on the log likelihood */
} fit;

ncorr_status nci_poisson_design_create(ncorr_context *ctx, nci_pool *pool, size_t factors,
                                       size_t count, nci_poisson_design *out)
{
    *out = (nci_poisson_design){.factors = factors, .length = nci_round_up(count, NCI_MAX_LANES)};
    NCI_ALLOC(ctx, pool, out->offsets, out->length);
    NCI_ALLOC(ctx, pool, out->x, factors * out->length);
    NCI_ALLOC(ctx, pool, out->w, factors * out->length);
    for (size_t j = count; j < out->length; j++)
        out->offsets[j] = NO_ITEM;
    return NCORR_OK;
}

/* Turns the gradient in `step` into a step of limited length. LAPACK cannot run in a task. */
static void newton_step(double curvature[SIZE][SIZE], size_t size, double *step)
{
    for (size_t k = 0; k < size; k++) {
        curvature[k][k] = fmax(curvature[k][k], 1e-6);
        for (size_t i = k + 1; i < size; i++) {
            const double share = curvature[i][k] / curvature[k][k];
            for (size_t j = k + 1; j <= i; j++)
                curvature[i][j] -= share * curvature[j][k];
            step[i] -= share * step[k];
        }
    }
    double squares = 0;
    for (size_t k = size; k-- > 0;) {
        for (size_t i = k + 1; i < size; i++)
            step[k] -= curvature[i][k] * step[i];
        step[k] /= curvature[k][k];
        squares += step[k] * step[k];
    }
    const double scale = LONGEST_STEP / fmax(sqrt(squares), LONGEST_STEP);
    for (size_t k = 0; k < size; k++)
        step[k] = isfinite(squares) ? step[k] * scale : 0;
}

static void update_bins(void *data, size_t task, size_t worker)
{
    (void)worker;
    const fit *job = data;
    const nci_poisson_design units = job->units, bins = job->bins;
    const uint32_t mask = nci_columns_row_mask(&job->columns);
    for (size_t t = task * TASK_BINS; t < NCI_MIN((task + 1) * TASK_BINS, job->raster->bins); t++) {
        nci_coefficients own = {0};
        for (size_t k = 0; k < bins.factors; k++) {
            own.slopes[k] = bins.x[k * bins.length + t];
            own.gains[k] = bins.w[k * bins.length + t];
        }
        nci_poisson_sums sums;
        job->kernels->sum(&units, &own, &sums);
        double curvature[SIZE][SIZE], step[SIZE];
        for (size_t k = 0; k < bins.factors; k++) {
            step[k] = -sums.g[k] - own.slopes[k];
            for (size_t s = job->columns.first[t]; s < job->columns.first[t + 1]; s++)
                step[k] += units.x[k * units.length + (job->columns.cells[s] & mask)];
            for (size_t l = 0; l <= k; l++)
                curvature[k][l] = sums.gg[k][l] + (k == l);
        }
        newton_step(curvature, bins.factors, step);
        for (size_t k = 0; k < bins.factors; k++) {
            bins.x[k * bins.length + t] += (float)step[k];
            bins.w[k * bins.length + t] = (float)(1 / (1 + sums.w[k]));
        }
    }
}

static void update_unit(void *data, size_t unit, size_t worker)
{
    (void)worker;
    const fit *job = data;
    const nci_poisson_design units = job->units, bins = job->bins;
    const size_t factors = units.factors;
    const nci_row row = nci_raster_row(job->raster, unit);
    if (row.count == 0)
        return;
    nci_coefficients own = {.base = units.offsets[unit]};
    for (size_t k = 0; k < factors; k++) {
        own.slopes[k] = own.tilts[k] = units.x[k * units.length + unit];
        own.gains[k] = own.slopes[k] * own.slopes[k];
    }
    nci_poisson_sums sums;
    job->kernels->sum(&bins, &own, &sums);
    double curvature[SIZE][SIZE], step[SIZE];
    double bound = (double)row.count * own.base - sums.one;
    for (size_t k = 0; k < factors; k++) {
        double at_spikes = 0;
        for (size_t s = 0; s < row.count; s++)
            at_spikes += bins.x[k * bins.length + row.bin[s]];
        bound += own.slopes[k] * at_spikes - LOADING_PRIOR * own.gains[k] / 2;
        step[k] = at_spikes - sums.g[k] - LOADING_PRIOR * own.slopes[k];
        for (size_t l = 0; l <= k; l++)
            curvature[k][l] = sums.gg[k][l] + (k == l ? sums.w[k] + LOADING_PRIOR : 0);
        curvature[factors][k] = sums.g[k];
    }
    curvature[factors][factors] = sums.one;
    step[factors] = (double)row.count - sums.one;
    newton_step(curvature, factors + 1, step);
    for (size_t k = 0; k < factors; k++)
        units.x[k * units.length + unit] += (float)step[k];
    units.offsets[unit] += (float)step[factors];
    job->bounds[unit] = bound;
}

static double likelihood_bound(const fit *job)
{
    double bound = 0;
    for (size_t unit = 0; unit < job->raster->rows; unit++)
        bound += job->bounds[unit];
    for (size_t k = 0; k < job->bins.factors; k++)
        for (size_t t = 0; t < job->raster->bins; t++) {
            const double mean = job->bins.x[k * job->bins.length + t];
            const double variance = job->bins.w[k * job->bins.length + t];
            bound -= (mean * mean + variance - log(variance) - 1) / 2;
        }
    return bound;
}

/* values = matrix values, with the matrix's entries squared if they are variances. */
static void transform(float *values, const nci_poisson_design *design, const double *matrix,
                      bool variances)
{
    const size_t factors = design->factors;
    for (size_t j = 0; j < design->length; j++) {
        double moved[NCI_MAX_FACTORS] = {0};
        for (size_t k = 0; k < factors; k++)
            for (size_t l = 0; l < factors; l++) {
                const double entry = matrix[k * factors + l];
                moved[k] += (variances ? entry * entry : entry) * values[l * design->length + j];
            }
        for (size_t k = 0; k < factors; k++)
            values[k * design->length + j] = (float)moved[k];
    }
}

/* Centres the factors, and gives their covariance. */
static void centre_factors(fit *job, double *covariance)
{
    const nci_poisson_design units = job->units, bins = job->bins;
    const size_t count = job->raster->bins;
    for (size_t k = 0; k < bins.factors; k++) {
        float *x = bins.x + k * bins.length;
        double mean = 0, variance = 0;
        for (size_t t = 0; t < count; t++) {
            mean += x[t];
            variance += bins.w[k * bins.length + t];
        }
        mean /= (double)count;
        for (size_t t = 0; t < count; t++)
            x[t] -= (float)mean;
        for (size_t unit = 0; unit < job->raster->rows; unit++)
            units.offsets[unit] += (float)mean * units.x[k * units.length + unit];
        for (size_t l = 0; l <= k; l++) {
            double sum = k == l ? variance : 0;
            for (size_t t = 0; t < count; t++)
                sum += (double)x[t] * bins.x[l * bins.length + t];
            covariance[k * bins.factors + l] = covariance[l * bins.factors + k] =
                sum / (double)count;
        }
    }
}

/* Whitens the factors, then turns them to the axes on which a diagonal posterior fits best. */
static ncorr_status standardise(ncorr_context *ctx, fit *job)
{
    NCI_SCRATCH(scratch, ctx);
    const nci_poisson_design units = job->units;
    const size_t factors = units.factors;
    double matrix[NCI_MAX_FACTORS * NCI_MAX_FACTORS], inverse[NCI_MAX_FACTORS * NCI_MAX_FACTORS];
    nci_eigen spread, axes;
    centre_factors(job, matrix);
    NCI_TRY(nci_symmetric_eigen(ctx, &scratch, matrix, factors, factors, 1, &spread));
    for (size_t k = 0; k < factors; k++)
        for (size_t at = k * factors; at < (k + 1) * factors; at++) {
            matrix[at] = spread.vectors[at] * sqrt(spread.values[k]);
            inverse[at] = spread.vectors[at] / sqrt(spread.values[k]);
        }
    transform(units.x, &units, matrix, false);

    for (size_t k = 0; k < factors; k++)
        for (size_t l = 0; l < factors; l++) {
            double sum = 0;
            for (size_t unit = 0; unit < job->raster->rows; unit++)
                sum += (double)units.x[k * units.length + unit] * units.x[l * units.length + unit] *
                       (double)nci_raster_row(job->raster, unit).count;
            matrix[k * factors + l] = sum;
        }
    NCI_TRY(nci_symmetric_eigen(ctx, &scratch, matrix, factors, factors, 1, &axes));
    transform(units.x, &units, axes.vectors, false);
    NCI_TRY(nci_multiply(ctx, nci_matrix_of(axes.vectors, factors, factors),
                         nci_matrix_of(inverse, factors, factors), matrix));
    transform(job->bins.x, &job->bins, matrix, false);
    transform(job->bins.w, &job->bins, matrix, true);
    for (size_t k = 0; k < factors * units.length; k++)
        units.w[k] = units.x[k] * units.x[k];
    return NCORR_OK;
}

/* Weak factors give the correlations loading_i loading_j sqrt(mean_i mean_j). */
static ncorr_status start(ncorr_context *ctx, const double *correlations, fit *job)
{
    NCI_SCRATCH(scratch, ctx);
    const nci_poisson_design units = job->units;
    const size_t rows = job->raster->rows;
    double *matrix = NULL;
    NCI_ALLOC_RAW(ctx, &scratch, matrix, rows * rows);
    for (size_t k = 0; k < rows * rows; k++)
        matrix[k] = isnan(correlations[k]) ? 0 : correlations[k];
    nci_eigen eigen;
    NCI_TRY(nci_symmetric_eigen(ctx, &scratch, matrix, rows, units.factors, 1, &eigen));
    for (size_t unit = 0; unit < rows; unit++) {
        const double mean =
            (double)nci_raster_row(job->raster, unit).count / (double)job->raster->bins;
        units.offsets[unit] = mean > 0 ? (float)log(mean) : NO_ITEM;
        for (size_t k = 0; mean > 0 && k < units.factors; k++) {
            const double size = sqrt(fmax(eigen.values[k] - 1, 0.01) / mean);
            const float loading = (float)fmax(-1, fmin(1, size * eigen.vectors[k * rows + unit]));
            units.x[k * units.length + unit] = loading;
            units.w[k * units.length + unit] = loading * loading;
        }
    }
    return NCORR_OK;
}

static ncorr_status iterate(ncorr_context *ctx, fit *job)
{
    const nci_raster *raster = job->raster;
    double previous = -INFINITY;
    for (size_t done = 0, calm = 0; calm < 2; done++) {
        if (done == MAX_ITERATIONS) {
            nci_warn(ctx, "the fit of %zu factors had not converged after %d iterations",
                     job->units.factors, MAX_ITERATIONS);
            break;
        }
        NCI_TRY(nci_progress(ctx, "fitting factors", (double)done / MAX_ITERATIONS));
        NCI_TRY(nci_parallel_for(ctx, NULL, nci_divide_up(raster->bins, TASK_BINS), ctx->threads,
                                 update_bins, job));
        NCI_TRY(nci_parallel_for(ctx, NULL, raster->rows, ctx->threads, update_unit, job));
        const double bound = likelihood_bound(job);
        NCI_TRY(standardise(ctx, job));
        const double small = CONVERGED * (double)NCI_MAX(nci_raster_total(raster), raster->bins);
        calm = fabs(bound - previous) <= small ? calm + 1 : 0;
        previous = bound;
    }
    return nci_progress(ctx, "fitting factors", 1);
}

ncorr_status nci_factors_fit(ncorr_context *ctx, nci_pool *pool, const nci_raster *raster,
                             const double *correlations, size_t factors, nci_factor_model *out)
{
    NCI_SCRATCH(scratch, ctx);
    const size_t rows = raster->rows;
    fit job = {.kernels = NCI_SELECT_KERNELS(ctx, nci_poisson), .raster = raster};
    NCI_TRY(nci_columns_create(ctx, &scratch, raster, &job.columns));
    NCI_TRY(nci_poisson_design_create(ctx, &scratch, factors, rows, &job.units));
    NCI_TRY(nci_poisson_design_create(ctx, &scratch, factors, raster->bins, &job.bins));
    NCI_ALLOC(ctx, &scratch, job.bounds, rows);
    NCI_TRY(start(ctx, correlations, &job));
    NCI_TRY(iterate(ctx, &job));

    *out = (nci_factor_model){.rows = rows, .factors = factors};
    NCI_ALLOC(ctx, pool, out->loadings, factors * rows);
    NCI_ALLOC(ctx, pool, out->log_rates, rows);
    for (size_t k = 0; k < factors; k++) {
        /* A factor's sign is free: let it raise the population rate. */
        const float *loadings = job.units.x + k * job.units.length;
        double effect = 0;
        for (size_t unit = 0; unit < rows; unit++)
            effect += loadings[unit] * (double)nci_raster_row(raster, unit).count;
        for (size_t unit = 0; unit < rows; unit++)
            out->loadings[k * rows + unit] = effect < 0 ? -loadings[unit] : loadings[unit];
    }
    for (size_t unit = 0; unit < rows; unit++)
        out->log_rates[unit] =
            nci_raster_row(raster, unit).count > 0 ? job.units.offsets[unit] : -INFINITY;
    return NCORR_OK;
}

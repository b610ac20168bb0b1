#include "connections/glm/model.h"

#include "ccg/ccg.h"
#include "core/parallel.h"
#include "spikes/lags.h"

#include <stdlib.h>

/* How far each baseline's spline may bend from knot to knot, as an SD of its logarithm. */
static const double bends[NCI_BASELINES] = {0.0056, 0.042, 0.45,   0.0056,
                                            0.042,  0.28,  0.0056, 0.0056};

/* Seconds: the SD of the narrowest Gaussian at lag 0. Each next one is twice as wide. */
#define NARROWEST_GAUSSIAN 0.0004
#define GAUSSIAN_SD 0.7

/* Common input that reaches one unit later: the Gaussians' SD, first lag and spacing in seconds. */
#define DELAYED_SPREAD 0.003
#define FIRST_DELAY 0.001
#define DELAY_STEP 0.0022
#define DELAYED_HEIGHT 0.3

/*
 * Where synapses have long delays, so has common input. For each second of further latency, those
 * Gaussians move this much further apart and their spline may bend this much more. Both were chosen
 * on a simulated culture with delays of up to 20 ms.
 */
#define DELAY_STRETCH 0.125
#define DELAYED_BEND 3.0

/* Seconds between the knots of the splines. */
#define KNOT_SPACING 0.0025

/* A shape or Gaussian is 0 where it is below this. */
#define NEGLIGIBLE 0.005

/* Shapes of one time constant, at evenly spaced latencies; in ms. */
typedef struct family {
    double time_constant;
    double first_latency;
    double latency_step;
    size_t count; /* up to the usual latency */
    bool plateau; /* It stays at its peak for twice the time constant. */
    double priors[2];
} family;

static const family families[] = {
    {0.3, 0.6, 0.4, 14, false, {0.25, 0.05}}, {0.6, 0.6, 0.4, 13, false, {0.25, 0.15}},
    {1.2, 0.6, 0.8, 5, false, {0.25, 0.25}},  {2.4, 0.6, 1.6, 2, false, {0.25, 0.15}},
    {1.4, 0.8, 0.4, 5, true, {0, 0.15}},      {2.0, 0.8, 0.8, 5, true, {0, 0.25}}};

static void set_splines(nci_glm_design *design, double reach)
{
    const size_t intervals = (size_t)llround(2 * reach / KNOT_SPACING);
    design->spline_count = intervals + NCI_GLM_ORDER - 1;
    for (size_t bin = 0; bin < design->bins; bin++) {
        const double place = ((double)bin + 0.5) * (double)intervals / (double)design->bins;
        const double t = place - floor(place), u = 1 - t;
        design->first_spline[bin] = (size_t)place;
        design->splines[bin][0] = u * u * u / 6;
        design->splines[bin][1] = (3 * t * t * t - 6 * t * t + 4) / 6;
        design->splines[bin][2] = (3 * u * u * u - 6 * u * u + 4) / 6;
        design->splines[bin][3] = t * t * t / 6;
    }
}

static void add_differences(nci_glm_design *design, size_t lane, const double *stencil,
                            size_t length, double precision)
{
    for (size_t first = 0; first + length <= design->spline_count; first++)
        for (size_t k = 0; k < length; k++)
            for (size_t d = 0; d <= k; d++)
                design->penalty[first + k][d][lane] += precision * stencil[k] * stencil[k - d];
}

static void set_gaussian(const nci_glm_model *model, size_t index, nci_column_values *column)
{
    column->bins = (nci_bins){model->reach, model->reach + 1};
    const double extra = nci_glm_extra_reach(model->scope);
    column->precision = 1 / (GAUSSIAN_SD * GAUSSIAN_SD);
    for (size_t lane = NCI_GLM_CENTRED; lane < NCI_BASELINES; lane++) {
        const bool delayed = lane >= NCI_GLM_DELAYED;
        const double spread = delayed ? DELAYED_SPREAD : ldexp(NARROWEST_GAUSSIAN, (int)index);
        const double side = lane == NCI_GLM_DELAYED ? 1 : -1;
        const double centre =
            delayed ? side * (FIRST_DELAY + (DELAY_STEP + DELAY_STRETCH * extra) * (double)index)
                    : 0;
        for (size_t bin = 0; bin < model->design.bins; bin++) {
            const double lag = ((double)bin - (double)model->reach) * model->bin_width;
            const double value = exp(-0.5 * pow((lag - centre) / spread, 2));
            if (value < NEGLIGIBLE)
                continue;
            column->values[bin][lane] = delayed ? DELAYED_HEIGHT * value : value;
            column->bins =
                (nci_bins){NCI_MIN(column->bins.first, bin), NCI_MAX(column->bins.end, bin + 1)};
        }
    }
}

static void set_baselines(nci_glm_model *model)
{
    nci_glm_design *design = &model->design;
    for (size_t lane = 0; lane < NCI_BASELINES; lane++) {
        const double bend =
            bends[lane] +
            (lane >= NCI_GLM_DELAYED ? DELAYED_BEND * nci_glm_extra_reach(model->scope) : 0);
        add_differences(design, lane, (const double[]){1, -2, 1}, 3, 1 / (bend * bend));
        add_differences(design, lane, (const double[]){-1, 1}, 2, 1);
        add_differences(design, lane, (const double[]){1}, 1, 1e-4);
    }
    for (size_t c = 0; c < NCI_GLM_GAUSSIANS; c++)
        set_gaussian(model, c, &design->gaussians[c]);
    /* Without data, the Hessian is the prior precision. */
    const double zeros[NCI_GLM_MAX_BINS] = {0};
    nci_glm_fit empty = {0};
    model->kernels->fit(design, &(nci_glm_data){.counts = zeros, .weights = zeros}, &empty);
    for (size_t lane = 0; lane < NCI_BASELINES; lane++)
        for (size_t k = 0; k < design->spline_count + NCI_GLM_GAUSSIANS; k++)
            model->log_prior_determinants[lane] -= log(empty.inverse_pivots[k][lane]);
}

/* The area under a shape up to `x` time constants after its start. */
static double area_until(double x, bool plateau)
{
    x = fmax(x, 0);
    return plateau ? fmin(x, 2) : M_E * (1 - (1 + x) * exp(-x));
}

/* Nearby, slow synapses start early. Where conduction makes the latency, they need not. */
static size_t count_shapes(const family *kind, nci_glm_scope scope)
{
    const double usual = kind->first_latency + (double)(kind->count - 1) * kind->latency_step;
    const double longer = 1000 * (scope.max_latency - NCI_GLM_USUAL_LATENCY);
    const double last = fmin(usual + 2 * fmax(longer, 0), 1000 * scope.max_latency);
    return (size_t)((last - kind->first_latency) / kind->latency_step + 1e-6) + 1;
}

static void add_shape(nci_glm_model *model, const family *kind, double latency)
{
    const size_t index = model->shape_count++, bins = model->design.bins;
    const double time_constant = kind->time_constant / 1000,
                 width = model->bin_width / time_constant;
    model->courses[index] = (nci_course){latency, time_constant, latency + time_constant};
    nci_shape *forward = &model->shapes[0][index], *backward = &model->shapes[1][index];
    double peak = 0;
    for (size_t bin = model->reach + 1; bin < bins; bin++) {
        const double x =
            ((double)(bin - model->reach) * model->bin_width - latency) / time_constant;
        forward->values[bin] =
            area_until(x + width / 2, kind->plateau) - area_until(x - width / 2, kind->plateau);
        peak = fmax(peak, forward->values[bin]);
    }
    forward->bins = (nci_bins){bins, 0};
    for (size_t bin = model->reach + 1; bin < bins; bin++) {
        forward->values[bin] =
            forward->values[bin] > NEGLIGIBLE * peak ? forward->values[bin] / peak : 0;
        backward->values[bins - 1 - bin] = forward->values[bin];
        if (forward->values[bin] > 0)
            forward->bins = (nci_bins){NCI_MIN(forward->bins.first, bin), bin + 1};
    }
    backward->bins = (nci_bins){bins - forward->bins.end, bins - forward->bins.first};
    for (size_t sign = 0; sign < 2; sign++)
        forward->priors[sign] = backward->priors[sign] =
            kind->priors[sign] / (double)count_shapes(kind, model->scope);
}

typedef struct job {
    const nci_timeline *timeline;
    const nci_glm_model *model;
} job;

static void measure_pattern(void *data, size_t unit, size_t worker)
{
    (void)worker;
    const job *work = data;
    const size_t reach = 2 * work->model->reach, far = reach - reach / 4;
    const nci_train train = nci_spikes_train(work->timeline->spikes, unit);
    double *pattern = work->model->patterns + unit * (reach + 1), chance = 0;
    nci_count_own_lags(train, work->timeline->bin_ticks, (int64_t)reach, pattern);
    for (size_t lag = far; lag <= reach; lag++)
        chance += pattern[lag] / (double)(reach - far + 1);
    for (size_t lag = 0; lag <= reach; lag++)
        pattern[lag] = (pattern[lag] - chance) / (double)NCI_MAX(train.count, 1);
}

ncorr_status nci_glm_model_open(ncorr_context *ctx, nci_pool *pool, const nci_plan *plan,
                                nci_glm_scope scope, nci_glm_model **out)
{
    NCI_ALLOC(ctx, pool, *out, 1);
    nci_glm_model *model = *out;
    model->kernels = NCI_SELECT_KERNELS(ctx, nci_glm);
    model->bin_width = nci_plan_bin_width(plan);
    model->reach = (size_t)plan->max_lag;
    model->design.bins = plan->lag_count;
    model->scope = scope;
    set_splines(&model->design, NCI_GLM_REACH + nci_glm_extra_reach(scope));
    set_baselines(model);
    size_t shapes = 0;
    for (const family *kind = families; kind < families + NCI_COUNT(families); kind++)
        shapes += count_shapes(kind, scope);
    NCI_ALLOC(ctx, pool, model->shapes[0], shapes);
    NCI_ALLOC(ctx, pool, model->shapes[1], shapes);
    for (const family *kind = families; kind < families + NCI_COUNT(families); kind++)
        for (size_t k = 0; k < count_shapes(kind, scope); k++)
            add_shape(model, kind, (kind->first_latency + (double)k * kind->latency_step) / 1000);
    const size_t units = plan->timeline.spikes->unit_count;
    NCI_ALLOC(ctx, pool, model->patterns, units * (2 * model->reach + 1));
    return nci_parallel_for(ctx, "autocorrelograms", units, nci_worker_count(ctx, units),
                            measure_pattern, &(job){&plan->timeline, model});
}

double nci_glm_dispersion(const nci_glm_model *model, size_t a, size_t b)
{
    /* Seconds: two coincidences this far apart no longer fall under one shape. */
    const double overlap = 0.002, longest_burst = 0.012;
    const double *first = nci_glm_pattern(model, a), *second = nci_glm_pattern(model, b);
    const int64_t near = (int64_t)(overlap / model->bin_width);
    const int64_t far = (int64_t)(longest_burst / model->bin_width);
    double dispersion = 0;
    for (int64_t apart = -near; apart <= near; apart++) {
        double both = 0;
        for (int64_t lag = -far - NCI_MIN(apart, 0); lag <= far - NCI_MAX(apart, 0); lag++)
            both += (first[llabs(lag)] + (lag == 0)) *
                    (second[llabs(lag + apart)] + (lag + apart == 0));
        dispersion += both * (1 - (double)llabs(apart) * model->bin_width / overlap);
    }
    return fmax(dispersion, 1);
}

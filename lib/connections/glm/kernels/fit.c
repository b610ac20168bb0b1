#include "connections/glm/fit.h"

#include "core/vector.h"

enum {
    ORDER = NCI_GLM_ORDER,
    UNKNOWNS = NCI_GLM_MAX_SPLINES + NCI_GLM_COLUMNS,
    MAX_STEPS = 60,
    AMPLITUDES = 5
};

/* Twice the gain that another Newton step promises. The last step needs no new Hessian. */
#define CONVERGED 0.1
#define LONGEST_STEP 1.5

typedef nci_doubles vector;
typedef int64_t mask __attribute__((vector_size(NCI_VECTOR_BYTES)));

/* One vector's worth of a problem: the lanes from `lane` on. */
typedef struct slice {
    const nci_glm_design *design;
    const nci_glm_data *data;
    const nci_column_values *columns[NCI_GLM_COLUMNS];
    size_t column_count;
    size_t splines; /* the unknowns before those of the columns */
    size_t lane;
} slice;

#define GET(lanes) nci_load_doubles((lanes) + at->lane)
#define PUT(lanes, value) nci_store_doubles((lanes) + at->lane, value)
#define FOR_EACH_SLICE(at) \
    for ((at)->lane = 0; (at)->lane < NCI_BASELINES; (at)->lane += NCI_DOUBLE_LANES)

NCI_INLINE vector all(double value)
{
    return (vector){0} + value;
}

NCI_INLINE vector choose(mask where, vector yes, vector no)
{
    return (vector)((where & (mask)yes) | (~where & (mask)no));
}

NCI_INLINE vector larger(vector a, vector b)
{
    return choose(a > b, a, b);
}

/* 2^n exp(r), with exp(r) from its Taylor series: good to 1e-10. x is held above -600. */
NCI_INLINE vector exponential(vector x)
{
    x = larger(x, all(-600));
    const vector shifted = x * 1.4426950408889634 + (0x1.8p52 + 1023);
    const vector r = x - (shifted - (0x1.8p52 + 1023)) * 0.6931471805599453;
    vector series = r * (1.0 / 40320) + 1.0 / 5040;
    series = ((series * r + 1.0 / 720) * r + 1.0 / 120) * r + 1.0 / 24;
    series = (((series * r + 1.0 / 6) * r + 0.5) * r + 1.0) * r + 1.0;
    typedef uint64_t bits __attribute__((vector_size(NCI_VECTOR_BYTES)));
    return series * (vector)((bits)shifted << 52);
}

static slice slice_of(const nci_glm_design *design, const nci_glm_data *data)
{
    slice whole = {.design = design, .data = data, .splines = design->spline_count};
    for (size_t c = 0; c < NCI_GLM_GAUSSIANS; c++)
        whole.columns[whole.column_count++] = &design->gaussians[c];
    for (size_t c = 0; c < data->extra_count; c++)
        whole.columns[whole.column_count++] = data->extras[c];
    return whole;
}

/* Sets the means, and returns the log likelihood. */
static vector predict(const slice *at, const vector *unknowns, nci_glm_fit *fit)
{
    const nci_glm_design *design = at->design;
    vector logs[NCI_GLM_MAX_BINS], likelihood = {0};
    for (size_t bin = 0; bin < design->bins; bin++) {
        const vector *near = unknowns + design->first_spline[bin];
        const double *basis = design->splines[bin];
        logs[bin] =
            near[0] * basis[0] + near[1] * basis[1] + near[2] * basis[2] + near[3] * basis[3];
    }
    for (size_t c = 0; c < at->column_count; c++)
        for (size_t bin = at->columns[c]->bins.first; bin < at->columns[c]->bins.end; bin++)
            logs[bin] += unknowns[at->splines + c] * GET(at->columns[c]->values[bin]);
    for (size_t bin = 0; bin < design->bins; bin++) {
        const vector mean = exponential(choose(logs[bin] < 40.0, logs[bin], all(40)));
        PUT(fit->means[bin], mean);
        likelihood += at->data->weights[bin] * (at->data->counts[bin] * logs[bin] - mean);
    }
    return likelihood;
}

/* Adds to each spline's sum the `values` over `bins`, each times that spline there. */
NCI_INLINE void add_by_spline(const nci_glm_design *design, const vector *values, nci_bins bins,
                              vector *sums)
{
    for (size_t bin = bins.first; bin < bins.end;) {
        const size_t first = design->first_spline[bin];
        vector part[ORDER] = {{0}};
        for (; bin < bins.end && design->first_spline[bin] == first; bin++) {
            NCI_UNROLL
            for (size_t k = 0; k < ORDER; k++)
                part[k] += values[bin] * design->splines[bin][k];
        }
        NCI_UNROLL
        for (size_t k = 0; k < ORDER; k++)
            sums[first + k] += part[k];
    }
}

NCI_INLINE vector dot_column(const slice *at, size_t column, const vector *values, nci_bins bins)
{
    const nci_column_values *own = at->columns[column];
    const size_t end = NCI_MIN(bins.end, own->bins.end);
    vector sum = {0};
    for (size_t bin = NCI_MAX(bins.first, own->bins.first); bin < end; bin++)
        sum += values[bin] * GET(own->values[bin]);
    return sum;
}

/* X' values, over the first `columns` columns. */
NCI_INLINE void project(const slice *at, const vector *values, nci_bins bins, size_t columns,
                        vector *sums)
{
    for (size_t k = 0; k < at->splines; k++)
        sums[k] = all(0);
    add_by_spline(at->design, values, bins, sums);
    for (size_t c = 0; c < columns; c++)
        sums[at->splines + c] = dot_column(at, c, values, bins);
}

/* Solves L x = b in place, where b is 0 before `start`, and returns x' x / D. */
NCI_INLINE vector solve_forward(const slice *at, const nci_glm_fit *fit, size_t start,
                                size_t columns, vector *x)
{
    vector square = {0}, back[ORDER - 1] = {{0}};
    for (size_t k = start; k < at->splines; k++) {
        x[k] -= GET(fit->band[k][3]) * back[2] + GET(fit->band[k][2]) * back[1];
        x[k] -= GET(fit->band[k][1]) * back[0];
        back[2] = back[1];
        back[1] = back[0];
        back[0] = x[k];
        square += x[k] * x[k] * GET(fit->inverse_pivots[k]);
    }
    for (size_t c = 0; c < columns; c++) {
        vector sum = x[at->splines + c];
        for (size_t k = start; k < at->splines + c; k++)
            sum -= GET(fit->border[c][k]) * x[k];
        x[at->splines + c] = sum;
        square += sum * sum * GET(fit->inverse_pivots[at->splines + c]);
    }
    return square;
}

static void solve_backward(const slice *at, const nci_glm_fit *fit, vector *x)
{
    for (size_t k = at->splines + at->column_count; k-- > 0;) {
        vector sum = x[k] * GET(fit->inverse_pivots[k]);
        for (size_t c = k < at->splines ? 0 : k - at->splines + 1; c < at->column_count; c++)
            sum -= GET(fit->border[c][k]) * x[at->splines + c];
        for (size_t d = 1; d < ORDER && k + d < at->splines; d++)
            sum -= GET(fit->band[k + d][d]) * x[k + d];
        x[k] = sum;
    }
}

static void factor_band(const slice *at, const vector *curvatures, nci_glm_fit *fit)
{
    const nci_glm_design *design = at->design;
    vector rows[NCI_GLM_MAX_SPLINES][ORDER];
    for (size_t k = 0; k < at->splines; k++)
        for (size_t d = 0; d < ORDER; d++)
            rows[k][d] = GET(design->penalty[k][d]);
    for (size_t bin = 0; bin < design->bins;) {
        const size_t first = design->first_spline[bin];
        vector part[ORDER][ORDER] = {{{0}}};
        for (; bin < design->bins && design->first_spline[bin] == first; bin++) {
            NCI_UNROLL
            for (size_t k = 0; k < ORDER; k++) {
                const vector scaled = curvatures[bin] * design->splines[bin][k];
                NCI_UNROLL
                for (size_t d = 0; d <= k; d++)
                    part[k][d] += scaled * design->splines[bin][k - d];
            }
        }
        NCI_UNROLL
        for (size_t k = 0; k < ORDER; k++) {
            NCI_UNROLL
            for (size_t d = 0; d <= k; d++)
                rows[first + k][d] += part[k][d];
        }
    }
    for (size_t k = 0; k < at->splines; k++) {
        /* While a row is worked on, it holds L D. */
        for (size_t d = NCI_MIN(k, ORDER - 1); d > 0; d--) {
            for (size_t e = NCI_MIN(k, ORDER - 1); e > d; e--)
                rows[k][d] -= rows[k][e] * GET(fit->band[k - d][e - d]);
            const vector entry = rows[k][d] * GET(fit->inverse_pivots[k - d]);
            PUT(fit->band[k][d], entry);
            rows[k][0] -= rows[k][d] * entry;
        }
        for (size_t d = k + 1; d < ORDER; d++)
            PUT(fit->band[k][d], all(0));
        PUT(fit->inverse_pivots[k], 1 / rows[k][0]);
    }
}

static void factor(const slice *at, nci_glm_fit *fit)
{
    vector curvatures[NCI_GLM_MAX_BINS], scaled[NCI_GLM_MAX_BINS], row[UNKNOWNS];
    for (size_t bin = 0; bin < at->design->bins; bin++)
        curvatures[bin] = at->data->weights[bin] * GET(fit->means[bin]);
    factor_band(at, curvatures, fit);
    for (size_t c = 0; c < at->column_count; c++) {
        const nci_column_values *column = at->columns[c];
        for (size_t bin = column->bins.first; bin < column->bins.end; bin++)
            scaled[bin] = curvatures[bin] * GET(column->values[bin]);
        project(at, scaled, column->bins, c + 1, row);
        const vector rest = row[at->splines + c] - solve_forward(at, fit, 0, c, row);
        for (size_t k = 0; k < at->splines + c; k++)
            PUT(fit->border[c][k], row[k] * GET(fit->inverse_pivots[k]));
        PUT(fit->inverse_pivots[at->splines + c], 1 / (larger(rest, all(0)) + column->precision));
    }
}

/* Takes the penalty's slope from `gradient`, and returns the penalty. */
static vector penalise(const slice *at, const vector *unknowns, vector *gradient)
{
    vector twice = {0};
    for (size_t k = 0; k < at->splines + at->column_count; k++) {
        vector slope =
            unknowns[k] * (k < at->splines ? GET(at->design->penalty[k][0])
                                           : all(at->columns[k - at->splines]->precision));
        for (size_t d = 1; d < 3 && k < at->splines; d++) {
            if (k >= d)
                slope += GET(at->design->penalty[k][d]) * unknowns[k - d];
            if (k + d < at->splines)
                slope += GET(at->design->penalty[k + d][d]) * unknowns[k + d];
        }
        gradient[k] -= slope;
        twice += slope * unknowns[k];
    }
    return twice / 2;
}

static void fit_slice(const slice *at, nci_glm_fit *fit)
{
    const size_t count = at->splines + at->column_count;
    const nci_bins whole = {0, at->design->bins};
    vector unknowns[UNKNOWNS] = {{0}}, step[UNKNOWNS], residuals[NCI_GLM_MAX_BINS];
    for (size_t k = 0; k < count; k++)
        unknowns[k] = GET(fit->coefficients[k]);
    vector likelihood = predict(at, unknowns, fit);
    for (size_t round = 0, moving = 1; moving && round < MAX_STEPS; round++) {
        for (size_t bin = 0; bin < whole.end; bin++)
            residuals[bin] =
                at->data->weights[bin] * (at->data->counts[bin] - GET(fit->means[bin]));
        project(at, residuals, whole, at->column_count, step);
        (void)penalise(at, unknowns, step);
        factor(at, fit);
        const vector promise = solve_forward(at, fit, 0, at->column_count, step);
        solve_backward(at, fit, step);
        vector longest = all(LONGEST_STEP);
        for (size_t k = 0; k < count; k++)
            longest = larger(longest, larger(step[k], -step[k]));
        const vector share = LONGEST_STEP / longest;
        for (size_t k = 0; k < count; k++)
            unknowns[k] += share * step[k];
        likelihood = predict(at, unknowns, fit);
        moving = 0;
        for (size_t lane = 0; lane < NCI_DOUBLE_LANES; lane++)
            moving += promise[lane] > CONVERGED;
    }
    PUT(fit->objective, likelihood - penalise(at, unknowns, step));
    for (size_t k = 0; k < count; k++)
        PUT(fit->coefficients[k], unknowns[k]);
}

static void fit(const nci_glm_design *design, const nci_glm_data *data, nci_glm_fit *result)
{
    slice at = slice_of(design, data);
    FOR_EACH_SLICE(&at)
    fit_slice(&at, result);
}

/* A shape's effect acts as if on one Poisson count, of this size where the baseline gives `mean`.
 */
typedef struct summary {
    vector count;
    vector mean;
    vector z;
} summary;

static summary summarise(const slice *at, const nci_glm_fit *fit, const vector *curvatures,
                         const vector *residuals, const nci_shape *shape)
{
    vector scaled[NCI_GLM_MAX_BINS], sums[UNKNOWNS], slope = {0}, squares = {0}, cubes = {0};
    for (size_t bin = shape->bins.first; bin < shape->bins.end; bin++) {
        const double value = shape->values[bin];
        scaled[bin] = curvatures[bin] * value;
        slope += residuals[bin] * value;
        squares += scaled[bin] * value;
        cubes += scaled[bin] * (value * value);
    }
    project(at, scaled, shape->bins, at->column_count, sums);
    const vector variance =
        squares -
        solve_forward(at, fit, at->design->first_spline[shape->bins.first], at->column_count, sums);
    const mask informative = variance > 1e-12;
    const vector ratio = choose(informative, squares / choose(informative, cubes, all(1)), all(0));
    summary result = {.mean = variance * ratio * ratio};
    result.count = larger(result.mean + slope * ratio, all(0));
    for (size_t lane = 0; lane < NCI_DOUBLE_LANES; lane++)
        result.z[lane] = informative[lane] ? slope[lane] / __builtin_sqrt(variance[lane]) : 0;
    return result;
}

static void weigh(const slice *at, const nci_shape *shapes, const summary *summaries, size_t count,
                  size_t sign, nci_glm_score *score)
{
    static const double sizes[AMPLITUDES] = {0.15, 0.3, 0.6, 1.2, 2.4};
    static const double gains[2][AMPLITUDES] = {
        /* e^a - 1 */
        {0.1618342427282831, 0.3498588075760032, 0.8221188003905089, 2.3201169227365472,
         10.023176380641601},
        {-0.1392920235749422, -0.2591817793182821, -0.4511883639059736, -0.6988057880877978,
         -0.9092820467105875}};
    vector logs[NCI_GLM_MAX_SHAPES][AMPLITUDES], scale = all(-1e300);
    for (size_t k = 0; k < count; k++)
        for (size_t a = 0; a < AMPLITUDES && shapes[k].priors[sign] > 0; a++) {
            logs[k][a] = summaries[k].count * (sign ? -sizes[a] : sizes[a]) -
                         summaries[k].mean * gains[sign][a];
            scale = larger(scale, logs[k][a]);
        }
    vector mean = {0}, best = {0}, best_shape = {0}, best_z = {0};
    for (size_t k = 0; k < count; k++) {
        if (shapes[k].priors[sign] == 0)
            continue;
        vector sum = {0};
        for (size_t a = 0; a < AMPLITUDES; a++)
            sum += exponential(logs[k][a] - scale);
        mean += sum * shapes[k].priors[sign];
        best_shape = choose(sum > best, all((double)k), best_shape);
        best_z = choose(sum > best, summaries[k].z, best_z);
        best = larger(sum, best);
    }
    PUT(score->scale, scale);
    PUT(score->mean, mean / (double)AMPLITUDES);
    PUT(score->best, best / (double)AMPLITUDES);
    PUT(score->best_shape, best_shape);
    PUT(score->best_z, best_z);
}

static void score(const nci_glm_design *design, const nci_glm_data *data, const nci_glm_fit *fit,
                  const nci_shape *shapes, size_t count, nci_glm_score scores[2])
{
    slice whole = slice_of(design, data), *at = &whole;
    FOR_EACH_SLICE(at)
    {
        vector curvatures[NCI_GLM_MAX_BINS], residuals[NCI_GLM_MAX_BINS];
        summary summaries[NCI_GLM_MAX_SHAPES];
        for (size_t bin = 0; bin < design->bins; bin++) {
            curvatures[bin] = data->weights[bin] * GET(fit->means[bin]);
            residuals[bin] = data->weights[bin] * data->counts[bin] - curvatures[bin];
        }
        for (size_t k = 0; k < count; k++)
            summaries[k] = summarise(at, fit, curvatures, residuals, &shapes[k]);
        for (size_t sign = 0; sign < 2; sign++)
            weigh(at, shapes, summaries, count, sign, &scores[sign]);
    }
}

static void uncertainty(const nci_glm_design *design, const nci_glm_data *data,
                        const nci_glm_fit *fit, nci_bins bins, nci_lanes variance)
{
    slice whole = slice_of(design, data), *at = &whole;
    FOR_EACH_SLICE(at)
    {
        vector means[NCI_GLM_MAX_BINS], sums[UNKNOWNS];
        for (size_t bin = bins.first; bin < bins.end; bin++)
            means[bin] = GET(fit->means[bin]);
        project(at, means, bins, at->column_count, sums);
        PUT(variance, solve_forward(at, fit, 0, at->column_count, sums));
    }
}

const nci_glm_kernels NCI_KERNELS(nci_glm) = {fit, score, uncertainty};

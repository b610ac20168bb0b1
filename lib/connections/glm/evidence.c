#include "connections/glm/evidence.h"

#include "numeric/distributions.h"

#include <string.h>

/* A sorter's hole is at most this many seconds to each side, unless the audit found a longer dead
 * time, and holds at most this share of the bins beside it. */
#define WIDEST_HOLE 0.0013
#define HOLE_DEPTH 0.25
#define HOLE_P 0.01

/* Above this log factor, the score of a shape without refitting is too rough. */
#define WORTH_A_REFIT 5.0

static double sum_around(const nci_glm_case *study, size_t first, size_t end)
{
    const double *centre = study->counts + study->model->reach;
    double sum = 0;
    for (size_t lag = first; lag < end; lag++)
        sum += lag ? centre[lag] + *(centre - lag) : *centre;
    return sum;
}

/* The number of bins from lag 0 that the hole touches. */
static size_t hole_reach(const nci_glm_case *study)
{
    const nci_glm_model *model = study->model;
    const double seconds = fmax(
        WIDEST_HOLE, model->scope.dead_time + 2 * model->bin_width * (model->scope.dead_time > 0));
    const size_t widest = (size_t)(seconds / model->bin_width) + 1;
    const size_t beside = NCI_MIN(3 * widest, model->reach - widest);
    const double *centre = study->counts + study->model->reach;
    double sides[2] = {0, 0};
    for (size_t lag = widest; lag < widest + beside; lag++) {
        sides[0] += centre[lag] / (double)beside;
        sides[1] += *(centre - lag) / (double)beside;
    }
    /* A synapse lifts only one side. */
    const double level = fmin(sides[0], sides[1]);
    size_t edge = 0;
    while (edge < widest && sum_around(study, edge, edge + 1) < HOLE_DEPTH * level * (edge ? 2 : 1))
        edge++;
    if (edge == 0 ||
        nci_poisson_at_most(sum_around(study, 0, edge), level * (double)(2 * edge - 1)) > HOLE_P)
        return 0;
    return edge + (study->model->bin_width < 2 * NCI_GLM_BIN_WIDTH && edge < widest - 1);
}

void nci_glm_case_set(nci_glm_case *study, const double *counts, double dispersion)
{
    const size_t bins = study->model->design.bins, centre = study->model->reach;
    for (size_t bin = 0; bin < bins; bin++) {
        study->counts[bin] = counts[bin];
        study->weights[bin] = 1 / dispersion;
    }
    for (size_t lag = 0, reach = hole_reach(study); lag < reach; lag++)
        study->weights[centre - lag] = study->weights[centre + lag] = 0;
    study->data = (nci_glm_data){.counts = study->counts, .weights = study->weights};
}

/* Laplace's approximation. */
static double log_evidence(const nci_glm_case *study, const nci_glm_data *data,
                           const nci_glm_fit *fit, size_t lane)
{
    /* Of the determinants. Pivots are mostly large, and dozens of them could underflow it. */
    const double scale = 1024;
    const size_t unknowns =
        study->model->design.spline_count + NCI_GLM_GAUSSIANS + data->extra_count;
    double ratio = 1;
    for (size_t k = 0; k < unknowns; k++)
        ratio *= scale * fit->inverse_pivots[k][lane];
    for (size_t c = 0; c < data->extra_count; c++)
        ratio *= data->extras[c]->precision;
    return fit->objective[lane] + (study->model->log_prior_determinants[lane] + log(ratio) -
                                   (double)unknowns * log(scale)) /
                                      2;
}

void nci_glm_fit_baselines(nci_glm_case *study, nci_glm_evidence *evidence)
{
    const nci_glm_model *model = study->model;
    double count = 0.5, weight = 1e-9;
    for (size_t bin = 0; bin < model->design.bins; bin++) {
        count += study->weights[bin] * study->counts[bin];
        weight += study->weights[bin];
    }
    const double level = log(count / weight);
    for (size_t k = 0; k < model->design.spline_count + NCI_GLM_COLUMNS; k++)
        for (size_t lane = 0; lane < NCI_BASELINES; lane++)
            study->baseline.coefficients[k][lane] = k < model->design.spline_count ? level : 0;
    model->kernels->fit(&model->design, &study->data, &study->baseline);
    double logs[NCI_BASELINES], best = -INFINITY;
    for (size_t lane = 0; lane < NCI_BASELINES; lane++)
        best = fmax(best, logs[lane] = log_evidence(study, &study->data, &study->baseline, lane));
    for (size_t lane = 0; lane < NCI_BASELINES; lane++)
        evidence->baselines[lane] = (float)(logs[lane] - best);
}

/* Sets each baseline's log factor for its best shape, as a regressor of the given sign. */
static void refit(nci_glm_case *study, const nci_shape *shapes, const size_t *picks, size_t sign,
                  double *log_factors)
{
    const nci_glm_model *model = study->model;
    nci_column_values *column = &study->tested;
    column->bins = shapes[picks[0]].bins;
    column->precision = 1;
    for (size_t lane = 0; lane < NCI_BASELINES; lane++)
        column->bins = (nci_bins){NCI_MIN(column->bins.first, shapes[picks[lane]].bins.first),
                                  NCI_MAX(column->bins.end, shapes[picks[lane]].bins.end)};
    for (size_t bin = column->bins.first; bin < column->bins.end; bin++)
        for (size_t lane = 0; lane < NCI_BASELINES; lane++)
            column->values[bin][lane] = shapes[picks[lane]].values[bin];
    nci_glm_data data = study->data;
    const size_t added = model->design.spline_count + NCI_GLM_GAUSSIANS + data.extra_count;
    data.extras[data.extra_count++] = column;
    memcpy(study->refit.coefficients, study->baseline.coefficients,
           sizeof study->refit.coefficients);
    memset(study->refit.coefficients[added], 0, sizeof(nci_lanes));
    model->kernels->fit(&model->design, &data, &study->refit);
    /* The prior has two signs, of which this is one. */
    for (size_t lane = 0; lane < NCI_BASELINES; lane++)
        log_factors[lane] = (study->refit.coefficients[added][lane] < 0) == (sign == 1)
                                ? log_evidence(study, &data, &study->refit, lane) -
                                      log_evidence(study, &study->data, &study->baseline, lane) +
                                      M_LN2
                                : 0;
}

void nci_glm_weigh_direction(nci_glm_case *study, size_t direction, nci_glm_evidence *evidence,
                             nci_glm_picks *picks)
{
    const nci_glm_model *model = study->model;
    nci_glm_score scores[2];
    model->kernels->score(&model->design, &study->data, &study->baseline, model->shapes[direction],
                          model->shape_count, scores);
    for (size_t sign = 0; sign < 2; sign++) {
        const nci_glm_score *score = &scores[sign];
        size_t *shapes = picks->shapes[direction][sign];
        double best[NCI_BASELINES], refitted[NCI_BASELINES];
        bool clear = false;
        for (size_t lane = 0; lane < NCI_BASELINES; lane++) {
            shapes[lane] = (size_t)score->best_shape[lane];
            picks->z[direction][sign][lane] = score->best_z[lane];
            best[lane] = score->scale[lane] + log(score->best[lane]);
            clear = clear || best[lane] > WORTH_A_REFIT;
        }
        if (clear)
            refit(study, model->shapes[direction], shapes, sign, refitted);
        for (size_t lane = 0; lane < NCI_BASELINES; lane++)
            evidence->factors[direction][sign][lane] =
                (float)(log(score->mean[lane] / score->best[lane]) +
                        (clear && best[lane] > WORTH_A_REFIT ? refitted[lane] : best[lane]));
    }
}

void nci_glm_posterior(const nci_glm_evidence *evidence, const double *priors, double *posterior)
{
    double total = 0;
    for (size_t lane = 0; lane < NCI_BASELINES; lane++)
        total += posterior[lane] = priors[lane] * exp((double)evidence->baselines[lane]);
    for (size_t lane = 0; lane < NCI_BASELINES; lane++)
        posterior[lane] /= total;
}

void nci_glm_likelihoods(const nci_glm_evidence *evidence, double *likelihoods)
{
    double best = -INFINITY;
    for (size_t lane = 0; lane < NCI_BASELINES; lane++) {
        double factor = -INFINITY;
        for (size_t direction = 0; direction < 2; direction++)
            for (size_t sign = 0; sign < 2; sign++)
                factor = fmax(factor, evidence->factors[direction][sign][lane]);
        likelihoods[lane] = evidence->baselines[lane] + nci_log_add(0, log(NCI_GLM_ODDS) + factor);
        best = fmax(best, likelihoods[lane]);
    }
    for (size_t lane = 0; lane < NCI_BASELINES; lane++)
        likelihoods[lane] = exp(likelihoods[lane] - best);
}

nci_glm_finding nci_glm_average(const nci_glm_evidence *evidence, const double *priors,
                                size_t direction)
{
    nci_glm_finding finding = {0};
    double logs[2][NCI_BASELINES], highest = -INFINITY, without = 0, with[2] = {0, 0};
    for (size_t lane = 0; lane < NCI_BASELINES; lane++) {
        without += priors[lane] * exp((double)evidence->baselines[lane]);
        for (size_t sign = 0; sign < 2; sign++) {
            logs[sign][lane] =
                (double)evidence->baselines[lane] + evidence->factors[direction][sign][lane];
            highest = fmax(highest, logs[sign][lane]);
        }
    }
    double parts[2][NCI_BASELINES];
    for (size_t sign = 0; sign < 2; sign++)
        for (size_t lane = 0; lane < NCI_BASELINES; lane++)
            with[sign] += parts[sign][lane] = priors[lane] * exp(logs[sign][lane] - highest);
    finding.sign = with[1] > with[0];
    for (size_t lane = 0; lane < NCI_BASELINES; lane++)
        if (parts[finding.sign][lane] > parts[finding.sign][finding.baseline])
            finding.baseline = lane;
    finding.log_factor = highest + log((with[0] + with[1]) / (2 * without));
    return finding;
}

#include "connections/glm/effect.h"

#include <stdlib.h>
#include <string.h>

/* A shape's core is above this share of its peak, and the margin is in seconds. */
#define CORE 0.15
#define MARGIN 0.0008

/* The relative error of an echo. */
#define ECHO_ERROR 0.3

/* The relative error of an effect that no count shows, such as from tails beyond its bins. */
#define MODEL_ERROR 0.025

enum { ECHO_ROUNDS = 3, ECHO_BLUR = 2 };

nci_bins nci_glm_extent(const nci_glm_model *model, size_t direction, size_t shape)
{
    const nci_shape *forward = &model->shapes[0][shape];
    const size_t margin = (size_t)llround(MARGIN / model->bin_width), bins = model->design.bins;
    nci_bins core = forward->bins;
    while (forward->values[core.first] < CORE)
        core.first++;
    while (forward->values[core.end - 1] < CORE)
        core.end--;
    core = (nci_bins){NCI_MAX(core.first - margin, model->reach + 1),
                      NCI_MIN(core.end + margin, bins)};
    return direction ? (nci_bins){bins - core.end, bins - core.first} : core;
}

/* Each spike of a burst has the effect, so the others' effects appear at other lags. */
static void set_echo(const nci_glm_model *model, nci_glm_effect *effect)
{
    for (size_t bin = 0; bin < model->design.bins; bin++) {
        effect->echo[bin] = 0;
        for (size_t from = effect->bins.first; from < effect->bins.end; from++)
            effect->echo[bin] +=
                effect->excess[from] * effect->pattern[llabs((int64_t)bin - (int64_t)from)];
    }
}

static void set_variance(nci_glm_case *study, const double *posterior, double dispersion,
                         double expected, nci_glm_effect *effect)
{
    const nci_glm_model *model = study->model;
    nci_lanes variances;
    model->kernels->uncertainty(&model->design, &study->data, &study->baseline, effect->bins,
                                variances);
    effect->variance = dispersion * fmax(effect->expected, 0) +
                       fmax(effect->observed - effect->expected, 0) +
                       pow(MODEL_ERROR * (effect->observed - effect->expected), 2);
    for (size_t lane = 0; lane < NCI_BASELINES; lane++) {
        double departure = -expected;
        for (size_t bin = effect->bins.first; bin < effect->bins.end; bin++)
            departure += study->baseline.means[bin][lane];
        effect->variance += posterior[lane] * (variances[lane] + departure * departure);
    }
}

/* Fits the baselines to what the effects and their echoes leave, and averages them. */
static void fit_rest(nci_glm_case *study, const double *counts, const double *priors,
                     const nci_glm_effect *effects, size_t count, double *posterior,
                     double *baseline)
{
    const size_t bins = study->model->design.bins;
    for (size_t bin = 0; bin < bins; bin++) {
        double rest = counts[bin];
        for (size_t k = 0; k < count; k++)
            rest -= effects[k].echo[bin];
        study->counts[bin] = fmax(rest, 0);
    }
    nci_glm_evidence evidence;
    nci_glm_fit_baselines(study, &evidence);
    nci_glm_posterior(&evidence, priors, posterior);
    for (size_t bin = 0; bin < bins; bin++) {
        baseline[bin] = 0;
        for (size_t lane = 0; lane < NCI_BASELINES; lane++)
            baseline[bin] += posterior[lane] * study->baseline.means[bin][lane];
    }
}

void nci_glm_measure(nci_glm_case *study, const double *counts, double dispersion,
                     const double *priors, nci_glm_effect *effects, size_t count, double *baseline)
{
    nci_glm_case_set(study, counts, dispersion);
    for (nci_glm_effect *effect = effects; effect < effects + count; effect++) {
        memset(effect->excess, 0, sizeof effect->excess);
        memset(effect->echo, 0, sizeof effect->echo);
        while (effect->bins.end - effect->bins.first > 1 && study->weights[effect->bins.first] == 0)
            effect->bins.first++;
        while (effect->bins.end - effect->bins.first > 1 &&
               study->weights[effect->bins.end - 1] == 0)
            effect->bins.end--;
        for (size_t bin = effect->bins.first; bin < effect->bins.end; bin++)
            study->weights[bin] = 0;
    }
    for (int round = 0; round < ECHO_ROUNDS; round++) {
        double posterior[NCI_BASELINES];
        fit_rest(study, counts, priors, effects, count, posterior, baseline);
        for (nci_glm_effect *effect = effects; effect < effects + count; effect++) {
            double level = 0;
            effect->observed = effect->expected = 0;
            for (size_t bin = effect->bins.first; bin < effect->bins.end; bin++) {
                const double echoes = effects[0].echo[bin] + (count > 1 ? effects[1].echo[bin] : 0);
                effect->excess[bin] = counts[bin] - baseline[bin] - echoes;
                effect->observed += counts[bin];
                effect->expected += baseline[bin] + echoes;
                level += baseline[bin];
            }
            set_variance(study, posterior, dispersion, level, effect);
        }
        for (size_t k = 0; k < count; k++)
            set_echo(study->model, &effects[k]);
    }
}

void nci_glm_set_aside(nci_glm_case *study, const nci_glm_effect *effect, const double *baseline)
{
    const size_t bins = study->model->design.bins;
    study->echo.bins = (nci_bins){0, bins};
    study->echo.precision = 1;
    for (size_t bin = 0; bin < bins; bin++) {
        const double level = fmax(baseline[bin], 1e-9);
        const double value = log(fmax(1 + effect->echo[bin] / level, 0.1));
        for (size_t lane = 0; lane < NCI_BASELINES; lane++)
            study->echo.values[bin][lane] = value;
        /* Bins at or next to a large echo are trusted less, as its shape is only roughly known. */
        double largest = 0;
        for (size_t near = bin - NCI_MIN(bin, ECHO_BLUR); near < NCI_MIN(bin + ECHO_BLUR + 1, bins);
             near++)
            largest = fmax(largest, effect->excess[near] * effect->excess[near] +
                                        effect->echo[near] * effect->echo[near]);
        study->weights[bin] /= 1 + ECHO_ERROR * ECHO_ERROR * largest / level;
        if (bin >= effect->bins.first && bin < effect->bins.end)
            study->weights[bin] = 0;
    }
    study->data.extras[0] = &study->echo;
    study->data.extra_count = 1;
}

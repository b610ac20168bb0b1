#include "connections/glm/shoulder.h"

/* A shape's top is above this share of its peak. */
#define TOP 0.5

/* Seconds: the stretches beside it, their distance from it, and where the flanks start. */
#define BESIDE 0.003
#define APART 0.0004
#define FLANK 0.015

#define STANDS_OUT 2.0

typedef struct level {
    double counts;
    double weight;
} level;

static level add_bins(const nci_glm_case *study, size_t first, size_t end, level sum)
{
    for (size_t bin = first; bin < end; bin++) {
        sum.counts += study->weights[bin] * study->counts[bin];
        sum.weight += study->weights[bin];
    }
    return sum;
}

/* `side` is 1 for above and -1 for below. A stretch without weight is no objection. */
static bool stands_out(level top, level other, double side)
{
    if (top.weight == 0 || other.weight == 0)
        return true;
    const double pooled = (top.counts + other.counts) / (top.weight + other.weight);
    return side * (top.counts / top.weight - other.counts / other.weight) >
           STANDS_OUT * sqrt(pooled * (1 / top.weight + 1 / other.weight));
}

/* An effect stands out from the flanks, or else from what lies on both sides of it. */
static bool is_shoulder(const nci_glm_case *study, const nci_shape *shape, double side)
{
    const nci_glm_model *model = study->model;
    const size_t bins = model->design.bins,
                 flank = (size_t)((FLANK + nci_glm_extra_reach(model->scope)) / model->bin_width);
    const size_t beside = (size_t)ceil(BESIDE / model->bin_width),
                 apart = (size_t)llround(APART / model->bin_width);
    nci_bins at = shape->bins;
    while (shape->values[at.first] < TOP)
        at.first++;
    while (shape->values[at.end - 1] < TOP)
        at.end--;
    const level none = {0}, top = add_bins(study, at.first, at.end, none);
    const level flanks =
        add_bins(study, 0, model->reach - flank, add_bins(study, model->reach + flank, bins, none));
    const level before = add_bins(study, at.first - apart - beside, at.first - apart, none);
    const level after = add_bins(study, at.end + apart, at.end + apart + beside, none);
    return !stands_out(top, flanks, side) &&
           !(stands_out(top, before, side) && stands_out(top, after, side));
}

nci_glm_finding nci_glm_average_without_shoulders(const nci_glm_case *study,
                                                  const nci_glm_picks *picks, const double *priors,
                                                  size_t direction, nci_glm_evidence *evidence)
{
    nci_glm_finding finding = nci_glm_average(evidence, priors, direction);
    for (int round = 0; round < 2; round++) {
        const size_t shape = picks->shapes[direction][finding.sign][finding.baseline];
        if (!is_shoulder(study, &study->model->shapes[direction][shape], finding.sign ? -1 : 1))
            break;
        float *factors = evidence->factors[direction][finding.sign];
        for (size_t lane = 0; lane < NCI_BASELINES; lane++)
            factors[lane] = fminf(factors[lane], 0);
        finding = nci_glm_average(evidence, priors, direction);
    }
    return finding;
}

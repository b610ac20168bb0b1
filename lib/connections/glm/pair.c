#include "connections/glm/pair.h"

#include "ccg/ccg.h"
#include "connections/glm/shoulder.h"
#include "connections/shadow.h"
#include "spikes/lags.h"

#include <string.h>

/* Under the null, a large Bayes factor B is at least this much rarer than 1 in B. */
#define RARITY 10.0

/* An effect with this p is measured, and is kept out of the other's baseline. */
#define CLEAR_P 0.01

#define Z_95 1.959964

double nci_glm_p(double log_factor)
{
    const double factor = exp(fmax(log_factor, 0));
    return 1 / (factor * fmin(factor, RARITY));
}

double nci_glm_log_factor(double p)
{
    return -log(p * fmin(1 / sqrt(p), RARITY));
}

void nci_glm_orient(const ncorr_spikes *spikes, size_t first, size_t second, double *values)
{
    if (nci_compare_activity(spikes, first, second) <= 0)
        return;
    const double forward = values[NCI_GLM_DELAYED];
    values[NCI_GLM_DELAYED] = values[NCI_GLM_DELAYED + 1];
    values[NCI_GLM_DELAYED + 1] = forward;
}

static void describe(const nci_glm_model *model, size_t shape, size_t sign, double z,
                     nci_test *test)
{
    test->sign = sign ? -1 : 1;
    test->eligible = true;
    test->lag = model->courses[shape].peak;
    test->z = z;
    test->spread = (float)(0.8 * model->courses[shape].time_constant); /* that of its top */
    test->own[NCI_GLM_LATENCY] = model->courses[shape].latency;
    test->own[NCI_GLM_TIME_CONSTANT] = model->courses[shape].time_constant;
}

static void set_strength(double observed, double expected, double variance, double spikes,
                         nci_test *test)
{
    test->own[NCI_GLM_OBSERVED] = observed;
    test->own[NCI_GLM_EXPECTED] = expected;
    test->strength = (observed - expected) / spikes;
    test->own[NCI_GLM_LOW] = test->strength - Z_95 * sqrt(variance) / spikes;
    test->own[NCI_GLM_HIGH] = test->strength + Z_95 * sqrt(variance) / spikes;
}

/* From the baseline that was fitted through the effect, which is good enough for a faint one. */
static void estimate(const nci_glm_case *study, size_t direction, size_t shape, size_t baseline,
                     double spikes, nci_test *test)
{
    const nci_shape *course = &study->model->shapes[direction][shape];
    double observed = 0, expected = 0;
    for (size_t bin = course->bins.first; bin < course->bins.end; bin++)
        if (course->values[bin] > 0.3 && study->weights[bin] > 0) {
            observed += study->counts[bin];
            expected += study->baseline.means[bin][baseline];
        }
    set_strength(observed, expected, test->own[NCI_GLM_DISPERSION] * fmax(observed, expected),
                 spikes, test);
}

static void weigh_both(nci_glm_case *study, nci_glm_evidence *evidence, nci_glm_picks *picks)
{
    nci_glm_fit_baselines(study, evidence);
    for (size_t direction = 0; direction < 2; direction++)
        nci_glm_weigh_direction(study, direction, evidence, picks);
}

/* Describes a test by the likeliest shape, which it returns. */
static size_t adopt(const nci_glm_case *study, const nci_glm_picks *picks, nci_glm_finding finding,
                    size_t direction, double spikes, nci_test *test)
{
    const size_t shape = picks->shapes[direction][finding.sign][finding.baseline];
    describe(study->model, shape, finding.sign, picks->z[direction][finding.sign][finding.baseline],
             test);
    estimate(study, direction, shape, finding.baseline, spikes, test);
    return shape;
}

bool nci_glm_first_look(nci_glm_room *room, const nci_pair *pair, nci_glm_evidence *evidence,
                        nci_test *tests[2])
{
    static const double even[NCI_BASELINES] = {1, 1, 1, 1, 1, 1, 1, 1};
    nci_glm_case *study = &room->study;
    const size_t units[] = {pair->row, pair->column},
                 spikes[] = {pair->row_spikes, pair->column_spikes};
    double total = 0;
    for (size_t bin = 0; bin < study->model->design.bins; bin++)
        total += pair->values[bin];
    const double dispersion =
        total > 0 ? nci_glm_dispersion(study->model, pair->row, pair->column) : NAN;
    for (size_t k = 0; k < 2; k++)
        *tests[k] = (nci_test){
            .source = (uint32_t)units[k],
            .target = (uint32_t)units[!k],
            .sign = 1,
            .lag = NAN,
            .strength = NAN,
            .z = NAN,
            .p = NAN,
            .own = {[NCI_GLM_DISPERSION] = dispersion, [NCI_GLM_LATENCY] = NAN, NAN, NAN, NAN}};
    if (total == 0)
        return false;
    nci_glm_picks picks;
    nci_glm_case_set(study, pair->values, dispersion);
    weigh_both(study, evidence, &picks);
    for (size_t k = 0; k < 2; k++)
        (void)adopt(study, &picks, nci_glm_average(evidence, even, k), k, (double)spikes[k],
                    tests[k]);
    return true;
}

/* A pair under the closer look. Direction 0 is from its first unit. */
typedef struct inquiry {
    nci_glm_room *room;
    const nci_glm_recording *recording;
    size_t units[2];
    size_t spikes[2];
    double dispersion;
    double tested[NCI_GLM_MAX_BINS];
    double counts[NCI_GLM_MAX_BINS];
    double baseline[NCI_GLM_MAX_BINS];
    size_t shapes[2];
} inquiry;

/* Measures the directions in `order` together, as the room's effects. */
static void measure(inquiry *pair, const double *counts, const size_t *order, size_t count)
{
    const nci_glm_model *model = pair->room->study.model;
    for (size_t k = 0; k < count; k++) {
        pair->room->effects[k].bins = nci_glm_extent(model, order[k], pair->shapes[order[k]]);
        pair->room->effects[k].pattern = nci_glm_pattern(model, pair->units[order[k]]);
    }
    nci_glm_measure(&pair->room->study, counts, pair->dispersion, pair->recording->priors,
                    pair->room->effects, count, pair->baseline);
}

/* Tests the other direction beside the leader, and lets each explain the other away. */
static void retest(inquiry *pair, size_t lead, double *log_factors, nci_test *tests[2])
{
    nci_glm_case *study = &pair->room->study;
    const size_t other = !lead;
    measure(pair, pair->tested, &lead, 1);
    nci_glm_case_set(study, pair->tested, pair->dispersion);
    nci_glm_set_aside(study, pair->room->effects, pair->baseline);
    nci_glm_evidence evidence = {0};
    nci_glm_picks picks;
    nci_glm_fit_baselines(study, &evidence);
    nci_glm_weigh_direction(study, other, &evidence, &picks);
    const nci_glm_finding again =
        nci_glm_average_without_shoulders(study, &picks, pair->recording->priors, other, &evidence);
    pair->shapes[other] =
        adopt(study, &picks, again, other, (double)pair->spikes[other], tests[other]);

    const double first = log_factors[lead], second = log_factors[other], odds = log(NCI_GLM_ODDS);
    log_factors[lead] += nci_log_add(0, odds + again.log_factor) - nci_log_add(0, odds + second);
    log_factors[other] =
        nci_log_add(second, odds + first + again.log_factor) - nci_log_add(0, odds + first);
    tests[other]->own[NCI_GLM_SHADOW] =
        nci_glm_p(second) < CLEAR_P && nci_glm_p(log_factors[other]) >= CLEAR_P;
}

/* The rows of a direction's fit, whose effect is its shape scaled to the excess. */
static void draw(const inquiry *pair, size_t direction, double excess, size_t effect_count,
                 float *rows)
{
    const nci_glm_model *model = pair->room->study.model;
    const nci_shape *shape = &model->shapes[direction][pair->shapes[direction]];
    const size_t bins = model->design.bins;
    double area = 0, under = 0, course[NCI_GLM_MAX_BINS] = {0};
    for (size_t bin = shape->bins.first; bin < shape->bins.end; bin++)
        under += shape->values[bin] * pair->baseline[bin];
    /* The shape acts on the logarithm of the rate, so a high peak is narrower than it. */
    const double gain = log1p(fmin(fmax(excess / under, 1e-3), 1e3));
    for (size_t bin = shape->bins.first; bin < shape->bins.end; bin++)
        area += course[bin] = expm1(gain * shape->values[bin]);
    for (size_t bin = 0; bin < bins; bin++) {
        float *column = rows + (direction ? bins - 1 - bin : bin);
        double level = pair->baseline[bin];
        for (size_t k = 0; k < effect_count; k++)
            level += pair->room->effects[k].echo[bin];
        column[NCI_FIT_COUNTS * bins] = (float)pair->counts[bin];
        column[NCI_FIT_BASELINE * bins] = (float)fmax(level, 0);
        column[NCI_FIT_WITH_SYNAPSE * bins] = (float)fmax(level + excess * course[bin] / area, 0);
    }
}

/* What the same measure gives between spikes of different trials is locking to the stimulus. */
static void discount_locking(inquiry *pair, const size_t *order, size_t count, nci_test *tests[2])
{
    const size_t reach = pair->room->study.model->reach;
    double predicted[NCI_GLM_MAX_BINS], spreads[2];
    for (size_t k = 0; k < count; k++)
        spreads[k] = sqrt(pair->room->effects[k].variance);
    const nci_lag_axis axis = {pair->recording->timeline->bin_ticks, (int64_t)reach};
    nci_shift_predict(&pair->recording->predictor, pair->units[order[0]], pair->units[order[1]],
                      axis, predicted + reach);
    for (size_t bin = 0; order[0] == 1 && bin < reach; bin++) {
        const double mirrored = predicted[bin];
        predicted[bin] = predicted[2 * reach - bin];
        predicted[2 * reach - bin] = mirrored;
    }
    measure(pair, predicted, order, count);
    for (size_t k = 0; k < count; k++) {
        nci_test *test = tests[order[k]];
        const double locked = pair->room->effects[k].observed - pair->room->effects[k].expected;
        const double observed = test->own[NCI_GLM_OBSERVED], expected = test->own[NCI_GLM_EXPECTED];
        /* z is in SDs of the baseline's counts, but the locked counts scatter too. */
        const double size = fabs(test->z) / sqrt(1 + fmax(locked / expected, 0));
        if (nci_is_explained(size, NCI_LOCKING_MARGIN * size * locked / (observed - expected))) {
            test->own[NCI_GLM_SHADOW] = 1;
            test->eligible = false;
        } else if (test->sign * locked > spreads[k]) {
            set_strength(observed, expected + locked, spreads[k] * spreads[k],
                         (double)pair->spikes[order[k]], test);
        }
    }
}

/* Sets the histogram of two units within a layout's segments, and their numbers of spikes there. */
static void count_pair(const ncorr_spikes *spikes, const nci_layout *layout, const size_t units[2],
                       int64_t bin, int64_t reach, double *centre, size_t counts[2])
{
    for (int64_t lag = -reach; lag <= reach; lag++)
        centre[lag] = 0;
    counts[0] = counts[1] = 0;
    for (size_t s = 0; s < nci_layout_segment_count(layout); s++) {
        nci_train parts[2];
        for (size_t k = 0; k < 2; k++) {
            parts[k] =
                nci_train_within(nci_spikes_train(spikes, units[k]), layout->segments[s].ticks);
            counts[k] += parts[k].count;
        }
        nci_count_lags(parts[0], parts[1], bin, reach, centre);
    }
}

void nci_glm_closer_look(nci_glm_room *room, const nci_glm_recording *recording, nci_test *tests[2],
                         float *fits)
{
    nci_glm_case *study = &room->study;
    const nci_timeline *timeline = recording->timeline;
    const size_t reach = study->model->reach;
    inquiry pair = {.room = room,
                    .recording = recording,
                    .units = {tests[0]->source, tests[1]->source},
                    .dispersion = tests[0]->own[NCI_GLM_DISPERSION]};
    nci_layout_fill(timeline, pair.units[0], pair.units[1], &room->layout);
    count_pair(timeline->spikes, &room->layout, pair.units, timeline->bin_ticks, (int64_t)reach,
               pair.tested + reach, pair.spikes);
    count_pair(recording->whole, &room->layout, pair.units, timeline->bin_ticks, (int64_t)reach,
               pair.counts + reach, pair.spikes);

    nci_glm_evidence evidence;
    nci_glm_picks picks;
    double log_factors[2];
    nci_glm_case_set(study, pair.tested, pair.dispersion);
    weigh_both(study, &evidence, &picks);
    for (size_t k = 0; k < 2; k++) {
        const nci_glm_finding finding =
            nci_glm_average_without_shoulders(study, &picks, recording->priors, k, &evidence);
        log_factors[k] = finding.log_factor;
        pair.shapes[k] = adopt(study, &picks, finding, k, (double)pair.spikes[k], tests[k]);
    }
    const size_t lead = log_factors[1] > log_factors[0], order[] = {lead, !lead};
    retest(&pair, lead, log_factors, tests);
    for (size_t k = 0; k < 2; k++)
        tests[k]->p = nci_glm_p(log_factors[k]);

    const size_t count = tests[!lead]->p < CLEAR_P ? 2 : 1;
    measure(&pair, pair.counts, order, count);
    for (size_t k = 0; k < 2; k++) {
        nci_test *test = tests[order[k]];
        const nci_glm_effect *effect = &room->effects[k];
        /* The margins' noise can outweigh a faint effect. */
        if (k < count && test->sign * (effect->observed - effect->expected) > 0)
            set_strength(effect->observed, effect->expected, effect->variance,
                         (double)pair.spikes[order[k]], test);
        draw(&pair, order[k], test->own[NCI_GLM_OBSERVED] - test->own[NCI_GLM_EXPECTED], count,
             fits + order[k] * NCI_FIT_ROWS * study->model->design.bins);
    }
    if (nci_shift_predictor_exists(&recording->predictor))
        discount_locking(&pair, order, count, tests);
}

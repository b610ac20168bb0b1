/* Okun's and Muir's orientation selectivity indices. */
#include "core/sort.h"
#include "response/measures.h"
#include "stats/common.h"

#include <neurocorr/response.h>

enum { PREFERRED, OKUN, MUIR, MEASURES };

typedef struct tuning_curve {
    size_t count;
    double *angles; /* ascending, within one period */
    double *responses;
    double period;
} tuning_curve;

static double wrap(double angle, double period)
{
    const double rest = fmod(angle, period);
    return rest < 0 ? fmod(rest + period, period) : rest;
}

/* Directions leave no gap of over half a turn. */
static double period_of(const double *angles, const size_t *order, size_t count)
{
    while (count > 0 && isnan(angles[order[count - 1]]))
        count--;
    for (size_t k = 0; k < count; k++) {
        const double next = k + 1 < count ? angles[order[k + 1]] : angles[order[0]] + 360;
        if (next - angles[order[k]] > 180)
            return 180;
    }
    return 360;
}

static void average_by_angle(const double *responses, const double *angles, const size_t *order,
                             size_t conditions, tuning_curve *curve)
{
    double repeats = 0;
    curve->count = 0;
    for (size_t k = 0; k < conditions; k++) {
        const double angle = angles[order[k]], response = responses[order[k]];
        if (isnan(angle) || isnan(response))
            continue;
        if (curve->count == 0 || angle != curve->angles[curve->count - 1]) {
            curve->angles[curve->count] = angle;
            curve->responses[curve->count++] = repeats = 0;
        }
        double *mean = &curve->responses[curve->count - 1];
        *mean += (response - *mean) / ++repeats;
    }
}

/* Between the nearest angles on either side, around the circle. */
static double interpolate(const tuning_curve *curve, double angle)
{
    double before = INFINITY, after = INFINITY, from = NAN, to = NAN;
    for (size_t k = 0; k < curve->count; k++) {
        const double behind = wrap(angle - curve->angles[k], curve->period);
        if (behind < before) {
            before = behind;
            from = curve->responses[k];
        }
        if (curve->period - behind < after) {
            after = curve->period - behind;
            to = curve->responses[k];
        }
    }
    return from + (to - from) * before / (before + after);
}

static void measure(const tuning_curve *curve, bool has_angles, double *row)
{
    size_t best = 0;
    double smallest = INFINITY, sum = 0;
    for (size_t k = 0; k < curve->count; k++) {
        best = curve->responses[k] > curve->responses[best] ? k : best;
        smallest = fmin(smallest, curve->responses[k]);
        sum += curve->responses[k];
    }
    const double largest = curve->responses[best], angle = curve->angles[best];
    row[MUIR] = sum > 0 ? (largest - smallest) / sum : NAN;
    if (!has_angles)
        return;
    const double across = (interpolate(curve, angle - 90) + interpolate(curve, angle + 90)) / 2;
    row[OKUN] = largest + across > 0 ? (largest - across) / (largest + across) : NAN;
    row[PREFERRED] = largest > smallest ? angle : NAN;
}

ncorr_status ncorr_response_orientation(ncorr_context *ctx, const double *responses, size_t units,
                                        size_t conditions, const double *angles, ncorr_table **out)
{
    NCI_ENTER_NEW(ctx, out);
    NCI_REQUIRE(ctx, conditions > 0, "responses has no conditions");
    NCI_TRY(nci_check_not_infinite(ctx, "responses", responses, units, conditions));
    if (angles != NULL)
        NCI_TRY(nci_check_not_infinite(ctx, "angles", angles, conditions, 1));
    NCI_SCRATCH(scratch, ctx);
    tuning_curve curve = {0};
    double *keys = NULL, *measures = NULL;
    size_t *order = NULL;
    NCI_ALLOC(ctx, &scratch, keys, conditions);
    NCI_ALLOC(ctx, &scratch, order, 2 * conditions);
    NCI_ALLOC(ctx, &scratch, curve.angles, conditions);
    NCI_ALLOC(ctx, &scratch, curve.responses, conditions);
    NCI_TRY(nci_measures_create(ctx, &scratch, units, MEASURES, &measures));
    for (size_t k = 0; k < conditions; k++)
        keys[k] = angles ? wrap(angles[k], 360) : (double)k;
    nci_order_doubles(keys, conditions, order, order + conditions);
    curve.period = period_of(keys, order, conditions);
    for (size_t unit = 0; unit < units; unit++) {
        average_by_angle(responses + unit * conditions, keys, order, conditions, &curve);
        if (curve.count > 1)
            measure(&curve, angles != NULL, measures + unit * MEASURES);
    }
    static const char *const names[] = {"preferred_angle", "osi_okun", "osi_muir"};
    return nci_measures_table(ctx, NULL, measures, units, names, MEASURES, out);
}

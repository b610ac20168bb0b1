/**
 * @file
 * Response properties of single units and populations.
 */
#ifndef NEUROCORR_RESPONSE_H
#define NEUROCORR_RESPONSE_H

#include <neurocorr/spikes.h>

#ifdef __cplusplus
extern "C" {
#endif

/**
 * Orientation selectivity from mean @p responses, units x conditions, to gratings at @p angles in
 * degrees. Angles that all lie within less than 180 degrees are orientations, and others are
 * directions of motion. Conditions at one angle are averaged, and NaN responses and angles are left
 * out. With @p angles NULL each condition stands alone and only `osi_muir` is defined.
 *
 * The result has a row per unit:
 * - `preferred_angle`: of the largest response, from 0 up to 360. NaN if all are equal.
 * - `osi_okun`: (preferred - orthogonal) / (preferred + orthogonal), where the response at right
 *   angles is interpolated linearly and averaged over both sides (Okun et al. 2015).
 * - `osi_muir`: (largest - smallest) / sum (Muir et al. 2017).
 *
 * An index is NaN where its denominator is not above 0, or with fewer than two angles.
 */
NCORR_API ncorr_status ncorr_response_orientation(ncorr_context *ctx, const double *responses,
                                                  size_t units, size_t conditions,
                                                  const double *angles, ncorr_table **out);

#ifdef __cplusplus
}
#endif

#endif

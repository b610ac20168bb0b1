/*
 * The two halves of a split cell share its refractory period, so their correlogram has a gap on
 * both sides of lag 0. Lags within a sorter's dead time say nothing: neighbours have that gap too.
 */
#include "audit/pairs.h"

#include "numeric/distributions.h"

/* Seconds. Gaps end before FAR, and the level is taken from there on. */
#define FAR 0.01

/* Of the level. Halves of a contaminated unit have a gap that is not empty. */
#define MOST_IN_GAP 0.4

/* Micrometres, and the p that a gap needs between neighbours and between others. */
#define NEAR 50.0
#define FARTHEST 200.0
#define NEAR_P 1e-4
#define GAP_P 1e-6

/* What the gap beyond the dead time must reach alone, and each side of it. */
#define OUTER_P 3e-4
#define SIDE_P 0.1

#define PEAK_P 1e-4

/* The peaks of bursts lie between these seconds. Two halves' shapes may differ by this share. */
#define BEFORE_PEAKS 0.0019
#define PEAKS 0.006
#define SHAPE_ERROR 0.1

/* Before the first spike of a burst: a silence of this many seconds, with this share of the level.
 */
#define BEFORE_BURST 0.004
#define MOST_BEFORE_BURST 0.1

typedef struct lags {
    int64_t first; /* beyond the dead time */
    int64_t far;
} lags;

/* One side of a histogram, from `first` up to the end of a gap. */
typedef struct side {
    int64_t end;
    double count;
    double bins;
    double score; /* about -2 log p; negative if this is no gap */
} side;

static lags lags_of(nci_histogram histogram)
{
    return (lags){(int64_t)ceil(histogram.dead_time / histogram.bin_width + 0.45),
                  (int64_t)(FAR / histogram.bin_width + 0.01)};
}

static double sum_on(nci_histogram histogram, int sign, int64_t first, int64_t last)
{
    return sign > 0 ? nci_histogram_sum(histogram, first, last)
                    : nci_histogram_sum(histogram, -last, -first);
}

static double far_bins(nci_histogram histogram)
{
    return 2 * (double)(histogram.reach - lags_of(histogram).far);
}

static double far_level(nci_histogram histogram)
{
    const int64_t far = lags_of(histogram).far;
    return (sum_on(histogram, 1, far + 1, histogram.reach) +
            sum_on(histogram, -1, far + 1, histogram.reach)) /
           far_bins(histogram);
}

bool nci_may_be_split(nci_histogram cross)
{
    const lags at = lags_of(cross);
    if (at.first >= at.far)
        return false;
    /* Every kind of gap needs about this many pairs of spikes around it to reach its p. */
    const double near = nci_histogram_sum(cross, -at.far, at.far), level = far_level(cross);
    if (near < 20 && level * (double)at.far < 4)
        return false;
    const double most = MOST_IN_GAP * fmax(level, near / (double)(2 * at.far + 1) * 1.5);
    return fmin(cross.counts[at.first], cross.counts[-at.first]) <= most + sqrt(most) + 0.5 &&
           nci_histogram_sum(cross, 1 - at.first, at.first - 1) <=
               (most + sqrt(most)) * (double)(2 * at.first - 1) + 1;
}

/* A refractory gap has walls: it is also far below the lags just after it, as no slow trough is. */
static side best_gap(nci_histogram cross, int sign, double level)
{
    const lags at = lags_of(cross);
    side best = {.score = -1};
    double count = 0;
    for (int64_t end = at.first; end <= at.far; end++) {
        count += cross.counts[sign * end];
        const double bins = (double)(end - at.first + 1), expected = level * bins;
        if (count > MOST_IN_GAP * expected)
            continue;
        const int64_t wall = NCI_MIN(end + NCI_MAX(end, 2 * at.first), cross.reach);
        const double score =
            2 * (expected - count + (count > 0 ? count * log(count / expected) : 0));
        if (score >= best.score &&
            count / bins <= MOST_IN_GAP * sum_on(cross, sign, end + 1, wall) / (double)(wall - end))
            best = (side){end, count, bins, score};
    }
    return best;
}

/* That so few of the spikes here and at the far lags would fall here. */
static double deficit_p(nci_histogram cross, double count, double bins)
{
    const double far = far_bins(cross);
    return nci_binomial_at_most(count, count + far_level(cross) * far, bins / (bins + far));
}

/* That so many would fall between the gap and the far lags. */
static double peak_p(nci_histogram histogram, int sign, int64_t gap_end)
{
    const int64_t far = lags_of(histogram).far;
    const double count = sum_on(histogram, sign, gap_end + 1, far), bins = (double)(far - gap_end);
    const double level = far_level(histogram);
    if (count <= 2 * level * bins || bins == 0)
        return 1;
    return nci_binomial_at_least(count, count + level * far_bins(histogram),
                                 bins / (bins + far_bins(histogram)));
}

/* The p of a gap on both sides, or 1. */
static double test_gap(nci_histogram cross, nci_histogram own, const side sides[2])
{
    if (sides[0].score < 0 || sides[1].score < 0)
        return 1;
    const int64_t first = lags_of(cross).first, end = NCI_MIN(sides[0].end, sides[1].end);
    const double own_level =
        fmax(far_level(own), sum_on(own, 1, first, own.reach) / (double)own.reach);
    if (sum_on(own, 1, first, end) > 1.5 * MOST_IN_GAP * own_level * (double)(end - first + 1))
        return 1;
    /* The rest of a burst can follow too soon for the gap before it to stand out on its own. */
    bool on_both_sides = true;
    for (int k = 0; k < 2; k++) {
        if (deficit_p(cross, sides[k].count, sides[k].bins) < SIDE_P)
            continue;
        if (peak_p(cross, 2 * k - 1, sides[k].end) > PEAK_P)
            return 1;
        on_both_sides = false;
    }
    const double outer = sides[0].count + sides[1].count,
                 outer_bins = sides[0].bins + sides[1].bins;
    const double count = outer + nci_histogram_sum(cross, 1 - first, first - 1);
    const double bins = outer_bins + (double)(2 * first - 1);
    if (count > MOST_IN_GAP * far_level(cross) * bins)
        return 1;
    /* With a peak on one side it could be a synapse, so then the dead time adds no evidence. */
    const double p = deficit_p(cross, outer, outer_bins);
    return on_both_sides && p < OUTER_P ? deficit_p(cross, count, bins) : fmax(p, on_both_sides);
}

static bool have_one_shape(nci_histogram cross, nci_histogram own)
{
    const lags at = lags_of(cross);
    const double scale =
        (sum_on(cross, 1, at.first, at.far) + sum_on(cross, -1, at.first, at.far)) /
        (2 * sum_on(own, 1, at.first, at.far));
    double misfit = 0;
    for (int64_t lag = at.first; lag <= at.far; lag++)
        for (int sign = -1; sign <= 1; sign += 2) {
            const double count = cross.counts[sign * lag], wanted = scale * own.counts[lag];
            const double mean = (count + wanted + 1) / 2;
            misfit += (count - wanted) * (count - wanted) /
                      (mean * (1 + scale) + SHAPE_ERROR * SHAPE_ERROR * mean * mean);
        }
    return misfit < 1.5 * (double)(2 * (at.far - at.first + 1));
}

/*
 * The p of a gap between the burst peaks of a correlogram that has the autocorrelograms' shape, or
 * 1. Such a gap need not be below the far level, which sparse bursts hardly have.
 */
static double test_shape(nci_histogram cross, nci_histogram own)
{
    const int64_t first = lags_of(cross).first, end = (int64_t)(BEFORE_PEAKS / cross.bin_width);
    const int64_t last = (int64_t)(PEAKS / cross.bin_width);
    if (end < first || peak_p(own, 1, end) > PEAK_P || !have_one_shape(cross, own))
        return 1;
    const double bins = 2 * (double)(end - first + 1), peak_bins = 2 * (double)(last - end);
    const double count = sum_on(cross, 1, first, end) + sum_on(cross, -1, first, end);
    const double peaks = sum_on(cross, 1, end + 1, last) + sum_on(cross, -1, end + 1, last);
    const double whole = nci_histogram_sum(cross, -end, end), whole_bins = (double)(2 * end + 1);
    if (fmax(count / bins, whole / whole_bins) > MOST_IN_GAP * peaks / peak_bins ||
        nci_binomial_at_most(count, count + peaks, bins / (bins + peak_bins)) > OUTER_P)
        return 1;
    return nci_binomial_at_most(whole, whole + peaks, whole_bins / (whole_bins + peak_bins));
}

/*
 * The p that the unit on side `sign` has the later spikes of the other's bursts, or 1. All of the
 * cell's short intervals are then on that side, so its gap is empty only next to the burst's peak.
 */
static double test_burst(nci_histogram cross, int sign, side before)
{
    const lags at = lags_of(cross);
    if (before.score < 0 || ((double)before.end + 0.5) * cross.bin_width < BEFORE_BURST ||
        before.count > MOST_BEFORE_BURST * far_level(cross) * before.bins ||
        peak_p(cross, sign, at.first) > PEAK_P)
        return 1;
    const double peak_level =
        sum_on(cross, sign, at.first + 1, at.far) / (double)(at.far - at.first);
    return sum_on(cross, sign, 0, at.first) > MOST_IN_GAP * peak_level * (double)(at.first + 1)
               ? 1
               : deficit_p(cross, before.count, before.bins);
}

bool nci_is_split(nci_histogram cross, nci_histogram own, double distance, nci_flag *flag)
{
    if (distance > FARTHEST)
        return false;
    const double level = far_level(cross);
    const side sides[] = {best_gap(cross, -1, level), best_gap(cross, 1, level)};
    const double p = fmin(fmin(test_gap(cross, own, sides), test_shape(cross, own)),
                          fmin(test_burst(cross, 1, sides[0]), test_burst(cross, -1, sides[1])));
    if (!(p < (distance <= NEAR ? NEAR_P : GAP_P)))
        return false;
    const int64_t inner = lags_of(cross).first - 1;
    const int64_t before = NCI_MAX(sides[0].end, inner), after = NCI_MAX(sides[1].end, inner);
    *flag = (nci_flag){flag->first,
                       flag->second,
                       NCI_PAIR_SPLIT,
                       ((double)NCI_MIN(before, after) + 0.5) * cross.bin_width,
                       nci_histogram_sum(cross, -before, after),
                       level * (double)(before + after + 1),
                       p};
    return true;
}

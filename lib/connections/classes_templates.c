/* Averages each class into a template and names it by its shape. */
#include "connections/classes.h"
#include "core/sort.h"

#include <math.h>
#include <stdio.h>

enum { NAME_SIZE = 48 };

typedef enum shape { SHARP, BROAD, FORWARD, REVERSE, OTHER, SHAPES } shape;

static const char *const shape_names[SHAPES] = {"sharp synchronous", "broad synchronous", "forward",
                                                "reverse", "other"};

typedef struct cluster {
    double *mean;
    size_t count;
    size_t place; /* among the classes */
    shape shape;
    double measures[4]; /* as in `measure_names` */
} cluster;

enum { SHARE, LAG, WIDTH, ASYMMETRY };
static const char *const measure_names[] = {"share", "lag", "width", "asymmetry"};

/* Bins for which the line through the values lies above `level`. */
static double length_above(const double *values, size_t count, double level)
{
    double length = 0;
    for (size_t k = 1; k < count; k++) {
        const double low = fmin(values[k - 1], values[k]), high = fmax(values[k - 1], values[k]);
        if (high > level)
            length += low >= level ? 1 : (high - level) / (high - low);
    }
    return length;
}

static void measure(const nci_clustered *clusters, const ncorr_classes_options *settings,
                    cluster *one)
{
    const double *mean = one->mean;
    const size_t centre = clusters->lags / 2;
    size_t peak = centre;
    double lowest = INFINITY, area = 0, excess = 0;
    for (size_t k = 0; k < clusters->lags; k++) {
        lowest = fmin(lowest, mean[k]);
        peak = mean[k] > mean[peak] ? k : peak;
    }
    for (size_t k = 0; k < clusters->lags; k++) {
        area += mean[k] - lowest;
        excess += NCI_COMPARE(k, centre) * (mean[k] - lowest);
    }
    const double half = (mean[peak] + lowest) / 2;
    one->measures[SHARE] = (double)one->count / (double)clusters->rows;
    one->measures[LAG] = ((double)peak - (double)centre) * clusters->bin_width;
    one->measures[WIDTH] = length_above(mean, clusters->lags, half) * clusters->bin_width;
    one->measures[ASYMMETRY] = area > 0 ? excess / area : NAN;
    if (fabs(excess) > settings->min_asymmetry * area)
        one->shape = excess > 0 ? FORWARD : REVERSE;
    else if (mean[centre] <= half)
        one->shape = OTHER;
    else
        one->shape = one->measures[WIDTH] <= settings->sharp_width ? SHARP : BROAD;
}

static int compare_clusters(const void *data, size_t a, size_t b)
{
    const cluster *found = data;
    const int order = NCI_COMPARE(found[a].shape, found[b].shape);
    return order ? order : NCI_COMPARE(found[b].count, found[a].count);
}

static ncorr_status summarise(ncorr_context *ctx, const cluster *found, const size_t *order,
                              ncorr_table *table)
{
    NCI_SCRATCH(scratch, ctx);
    const size_t count = table->rows;
    int64_t *integers = NULL;
    double *numbers = NULL;
    const char **texts = NULL;
    char *room = NULL;
    NCI_ALLOC(ctx, &scratch, integers, 2 * count);
    NCI_ALLOC(ctx, &scratch, numbers, count);
    NCI_ALLOC(ctx, &scratch, texts, 2 * count);
    NCI_ALLOC(ctx, &scratch, room, count * NAME_SIZE);
    size_t repeats[SHAPES] = {0}, seen[SHAPES] = {0};
    for (size_t k = 0; k < count; k++)
        repeats[found[k].shape]++;
    for (size_t k = 0; k < count; k++) {
        const shape kind = found[order[k]].shape;
        (void)snprintf(room + k * NAME_SIZE, NAME_SIZE, "%s %zu", shape_names[kind], ++seen[kind]);
        texts[k] = repeats[kind] > 1 ? room + k * NAME_SIZE : shape_names[kind];
        texts[count + k] = shape_names[kind];
        integers[k] = (int64_t)k;
        integers[count + k] = (int64_t)found[order[k]].count;
    }
    NCI_TRY(ncorr_table_set_integers(ctx, table, "class", integers, count));
    NCI_TRY(ncorr_table_set_texts(ctx, table, "name", texts, count));
    NCI_TRY(ncorr_table_set_texts(ctx, table, "shape", texts + count, count));
    NCI_TRY(ncorr_table_set_integers(ctx, table, "count", integers + count, count));
    for (size_t c = 0; c < NCI_COUNT(measure_names); c++) {
        for (size_t k = 0; k < count; k++)
            numbers[k] = found[order[k]].measures[c];
        NCI_TRY(ncorr_table_set_numbers(ctx, table, measure_names[c], numbers, count));
    }
    return NCORR_OK;
}

ncorr_status nci_classes_describe(ncorr_context *ctx, const nci_clustered *clusters,
                                  const ncorr_classes_options *settings, ncorr_table *pairs,
                                  ncorr_classes *result)
{
    NCI_SCRATCH(scratch, ctx);
    const size_t count = clusters->count, lags = clusters->lags;
    cluster *found = NULL;
    size_t *order = NULL, *class_of = NULL;
    NCI_ALLOC(ctx, &scratch, found, count);
    NCI_ALLOC(ctx, &scratch, order, 2 * count);
    NCI_ALLOC(ctx, &scratch, class_of, clusters->rows);
    for (size_t c = 0; c < count; c++)
        NCI_ALLOC(ctx, &scratch, found[c].mean, lags);
    for (size_t row = 0; row < clusters->rows; row++) {
        cluster *one = &found[clusters->labels[row]];
        one->count++;
        for (size_t k = 0; k < lags; k++)
            one->mean[k] += (clusters->values[row * lags + k] - one->mean[k]) / (double)one->count;
    }
    for (size_t c = 0; c < count; c++)
        measure(clusters, settings, &found[c]);
    nci_order_by(compare_clusters, found, count, order, order + count);
    NCI_TRY(
        nci_array_create_in(ctx, &result->pool, (size_t[]){count, lags}, 2, &result->templates));
    for (size_t c = 0; c < count; c++) {
        found[order[c]].place = c;
        for (size_t k = 0; k < lags; k++)
            result->templates->values[c * lags + k] = found[order[c]].mean[k];
    }
    NCI_AUTO ncorr_table *summary = NULL;
    NCI_TRY(ncorr_table_create(ctx, count, &summary));
    NCI_TRY(summarise(ctx, found, order, summary));
    for (size_t row = 0; row < clusters->rows; row++)
        class_of[row] = found[clusters->labels[row]].place;
    NCI_TRY(nci_table_set_from(ctx, pairs, nci_table_find(summary, "class"), class_of));
    NCI_TRY(nci_table_set_from(ctx, pairs, nci_table_find(summary, "name"), class_of));
    result->summary = summary;
    nci_pool_adopt(&result->pool, nci_take(&summary));
    return NCORR_OK;
}

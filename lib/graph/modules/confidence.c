/*
 * How often each unit keeps its name when the data are resampled.
 *
 * A resample takes each pair's weight from one half of the data or from the other, at random, and
 * so scatters about the whole's weights as those do about the truth (a wild bootstrap). A matrix
 * has no halves, so its noise is taken to be what the modules' mean weights leave of it.
 *
 * Modules that came from the strongest block are sought anew in each resample. Consensus
 * clustering is too slow for that, so its clusters are followed by steps of k-means instead.
 */
#include "graph/modules/modules.h"

#include "core/parallel.h"
#include "core/random.h"

#include <math.h>
#include <string.h>

enum { RESAMPLES = 50, KMEANS_STEPS = 3, STREAM = 0xB007 };

/* One worker's memory. */
typedef struct worker_scratch {
    float *matrix;
    nci_block_search search;
    int8_t *modules;
    size_t *clusters;
    float *centres; /* a row for each cluster, and two of scratch */
    float *sizes;
    uint32_t *kept; /* resamples in which each unit had its name */
} worker_scratch;

typedef struct job {
    const nci_flow *flow;
    const nci_naming *naming;
    const ncorr_consensus_options *options;
    size_t count;
    size_t clusters;
    int8_t *cluster_modules;
    float *choices[2]; /* the weights plus their noise, and less it; as leads for a block */
    worker_scratch *scratch;
} job;

static void draw_matrix(const job *work, size_t resample, float *matrix)
{
    nci_random random = nci_random_substream(work->options->seed, STREAM, resample);
    const size_t count = work->count;
    uint64_t bits = 0;
    for (size_t a = 0, drawn = 0; a < count; a++)
        for (size_t b = a; b < count; b++, drawn++) {
            bits = drawn % 64 ? bits >> 1 : nci_random_bits(&random);
            const float *chosen = work->choices[bits & 1];
            matrix[a * count + b] = chosen[a * count + b];
            matrix[b * count + a] = chosen[b * count + a];
        }
}

/* Z-scores each column and then each row, as the consensus clustering does. */
static void standardise(float *matrix, size_t count, float *means, float *scales)
{
    memset(means, 0, count * sizeof *means);
    memset(scales, 0, count * sizeof *scales);
    for (const float *row = matrix; row < matrix + count * count; row += count)
        for (size_t k = 0; k < count; k++) {
            means[k] += row[k] / (float)count;
            scales[k] += row[k] * row[k] / (float)count;
        }
    for (size_t k = 0; k < count; k++)
        scales[k] = 1 / sqrtf(fmaxf(scales[k] - means[k] * means[k], 1e-12F));
    for (float *row = matrix; row < matrix + count * count; row += count) {
        float sum = 0, squares = 0;
        for (size_t k = 0; k < count; k++) {
            row[k] = (row[k] - means[k]) * scales[k];
            sum += row[k];
            squares += row[k] * row[k];
        }
        const float mean = sum / (float)count;
        const float scale = 1 / sqrtf(fmaxf(squares / (float)count - mean * mean, 1e-12F));
        for (size_t k = 0; k < count; k++)
            row[k] = (row[k] - mean) * scale;
    }
}

/* Partial sums let the compiler use vectors. */
static float squared_distance(const float *a, const float *b, size_t count)
{
    enum { LANES = 8 };
    float parts[LANES] = {0}, sum = 0;
    size_t k = 0;
    for (; k + LANES <= count; k += LANES)
        for (size_t lane = 0; lane < LANES; lane++)
            parts[lane] += (a[k + lane] - b[k + lane]) * (a[k + lane] - b[k + lane]);
    for (; k < count; k++)
        sum += (a[k] - b[k]) * (a[k] - b[k]);
    for (size_t lane = 0; lane < LANES; lane++)
        sum += parts[lane];
    return sum;
}

/* A unit is left out of its own cluster's centre, or its noise alone would hold it there. */
static void step_kmeans(const job *work, const worker_scratch *own)
{
    const size_t count = work->count;
    memset(own->centres, 0, work->clusters * count * sizeof *own->centres);
    memset(own->sizes, 0, work->clusters * sizeof *own->sizes);
    for (size_t unit = 0; unit < count; unit++)
        own->sizes[own->clusters[unit]]++;
    for (size_t unit = 0; unit < count; unit++) {
        float *centre = own->centres + own->clusters[unit] * count;
        const float share = 1 / own->sizes[own->clusters[unit]];
        for (size_t k = 0; k < count; k++)
            centre[k] += share * own->matrix[unit * count + k];
    }
    for (size_t unit = 0; unit < count; unit++) {
        const size_t before = own->clusters[unit];
        float nearest = INFINITY;
        for (size_t cluster = 0; cluster < work->clusters; cluster++) {
            const float size = own->sizes[cluster], others = size - (float)(cluster == before);
            const float distance =
                squared_distance(own->matrix + unit * count, own->centres + cluster * count, count);
            /* The factor takes the unit out of the centre, and the centre's own noise off. */
            const float apart =
                others > 0 ? distance * size * size / (others * (others + 1)) : INFINITY;
            own->clusters[unit] = apart < nearest ? cluster : own->clusters[unit];
            nearest = fminf(apart, nearest);
        }
    }
}

static void follow_clusters(const job *work, const worker_scratch *own)
{
    float *spare = own->centres + work->clusters * work->count;
    if (work->options->standardise)
        standardise(own->matrix, work->count, spare, spare + work->count);
    for (size_t unit = 0; unit < work->count; unit++)
        own->clusters[unit] = (size_t)work->naming->clusters[unit];
    for (int step = 0; step < KMEANS_STEPS; step++)
        step_kmeans(work, own);
    for (size_t unit = 0; unit < work->count; unit++)
        own->modules[unit] = work->cluster_modules[own->clusters[unit]];
}

static bool follows_block(const job *work)
{
    return work->naming->by_block || (nci_flow_is_simple(work->flow) && !work->options->literal);
}

static void name_resample(void *data, size_t resample, size_t worker)
{
    const job *work = data;
    const worker_scratch *own = &work->scratch[worker];
    draw_matrix(work, resample, own->matrix);
    if (follows_block(work)) {
        const nci_leads leads = {own->matrix, work->count, work->flow->leads.scale};
        nci_block_find(leads, &own->search, work->flow->block.modules,
                       &(nci_block){own->modules, 0});
        if (nci_flow_is_simple(work->flow))
            nci_block_widen(leads, &own->search, own->modules);
    } else {
        follow_clusters(work, own);
    }
    for (size_t unit = 0; unit < work->count; unit++)
        own->kept[unit] += own->modules[unit] == work->naming->modules[unit];
}

/* The mean weight from each module to each, by their codes plus 1. */
static void average_modules(const ncorr_graph *graph, const int8_t *modules, double means[3][3])
{
    double pairs[3][3] = {{0}};
    for (size_t a = 0; a < graph->count; a++)
        for (size_t b = 0; b < graph->count; b++) {
            double *mean = &means[modules[a] + 1][modules[b] + 1];
            *mean +=
                (nci_net_weight(graph, a, b) - *mean) / ++pairs[modules[a] + 1][modules[b] + 1];
        }
}

static void fill_choices(const ncorr_graph *graph, const ncorr_graph *const *halves,
                         const job *work)
{
    const size_t count = work->count;
    const int8_t *modules = work->naming->modules;
    const nci_leads leads = work->flow->leads;
    const bool as_leads = follows_block(work);
    double means[3][3] = {{0}};
    if (halves == NULL)
        average_modules(graph, modules, means);
    for (size_t a = 0; a < count; a++)
        for (size_t b = a + 1; b < count; b++) {
            /* Undefined and flagged pairs stay 0. */
            if (leads.values[a * count + b] == 0)
                continue;
            const double weight = nci_net_weight(graph, a, b);
            const double noise =
                halves ? (nci_net_weight(halves[0], a, b) - nci_net_weight(halves[1], a, b)) / 2
                       : weight - means[modules[a] + 1][modules[b] + 1];
            for (size_t k = 0; k < 2; k++) {
                const float value =
                    (float)fmin(fmax((weight + (k ? -noise : noise)) / leads.scale, -1e6), 1e6);
                work->choices[k][a * count + b] = as_leads ? tanhf(value) : value;
                work->choices[k][b * count + a] = -work->choices[k][a * count + b];
            }
        }
}

static ncorr_status open_scratch(ncorr_context *ctx, nci_pool *pool, const job *work,
                                 worker_scratch *own)
{
    const size_t count = work->count;
    NCI_ALLOC_RAW(ctx, pool, own->matrix, count * count);
    NCI_ALLOC(ctx, pool, own->modules, count);
    NCI_ALLOC(ctx, pool, own->clusters, count);
    NCI_ALLOC(ctx, pool, own->centres, (work->clusters + 2) * count);
    NCI_ALLOC(ctx, pool, own->sizes, work->clusters);
    NCI_ALLOC(ctx, pool, own->kept, count);
    return nci_block_search_open(ctx, pool, count, &own->search);
}

ncorr_status nci_modules_resample(ncorr_context *ctx, nci_pool *pool, const ncorr_graph *graph,
                                  const ncorr_graph *const *halves,
                                  const ncorr_consensus_options *options, const nci_flow *flow,
                                  nci_naming *naming)
{
    NCI_SCRATCH(scratch, ctx);
    const size_t count = graph->count;
    job work = {.flow = flow, .naming = naming, .options = options, .count = count};
    NCI_ALLOC(ctx, pool, naming->confidence, count);
    NCI_ALLOC(ctx, &scratch, work.cluster_modules, count + 3);
    for (size_t unit = 0; unit < count; unit++) {
        work.clusters = NCI_MAX(work.clusters, (size_t)naming->clusters[unit] + 1);
        work.cluster_modules[naming->clusters[unit]] = naming->modules[unit];
    }
    /* The clustering needed room for ten such matrices. */
    const double room =
        (double)ctx->memory_budget / ((double)count * (double)count * sizeof(float));
    const size_t workers = nci_worker_count(ctx, (size_t)fmin(fmax(room / 2 - 3, 1), RESAMPLES));
    NCI_ALLOC(ctx, &scratch, work.choices[0], count * count);
    NCI_ALLOC(ctx, &scratch, work.choices[1], count * count);
    NCI_ALLOC(ctx, &scratch, work.scratch, workers);
    for (size_t worker = 0; worker < workers; worker++)
        NCI_TRY(open_scratch(ctx, &scratch, &work, &work.scratch[worker]));
    fill_choices(graph, halves, &work);
    NCI_TRY(nci_parallel_for(ctx, "confidence", RESAMPLES, workers, name_resample, &work));
    for (size_t unit = 0; unit < count; unit++) {
        uint32_t kept = 0;
        for (size_t worker = 0; worker < workers; worker++)
            kept += work.scratch[worker].kept[unit];
        naming->confidence[unit] = (double)kept / RESAMPLES;
    }
    return NCORR_OK;
}

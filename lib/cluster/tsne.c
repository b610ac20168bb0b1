/* Gradient descent with momentum and per-coordinate gains, on van der Maaten's schedule. */
#include "cluster/tsne.h"

#include "cluster/pca.h"
#include "cluster/points.h"
#include "core/arguments.h"
#include "core/parallel.h"
#include "core/random.h"

#include <math.h>

enum { GROUPS_PER_TASK = 16, ROWS_PER_TASK = GROUPS_PER_TASK * NCI_GROUP, REGROUP_EVERY = 8 };

static const double start_spread = 1e-4;

struct ncorr_tsne {
    nci_pool pool;
    size_t dimensions;
    double *embedding;
    double divergence;
};

typedef struct descent {
    const ncorr_tsne_options *options;
    const nci_force_kernels *kernels;
    size_t rows;
    size_t tasks;
    nci_affinities affinities;
    nci_cell_tree tree;
    float angle;
    nci_spot *spots, *velocities, *gains, *attraction, *repulsion;
    double *similarities; /* of each task */
} descent;

void ncorr_tsne_options_init(ncorr_tsne_options *options, size_t size)
{
    const ncorr_tsne_options defaults = {.dimensions = 3,
                                         .perplexity = 30,
                                         .iterations = 1000,
                                         .early_iterations = 250,
                                         .exaggeration = 12,
                                         .angle = 0.5,
                                         .degrees_of_freedom = 1};
    nci_options_init(options, size, &defaults, sizeof defaults);
}

static ncorr_status check_options(ncorr_context *ctx, const ncorr_tsne_options *options,
                                  size_t rows)
{
    NCI_TRY(nci_check_range(ctx, "dimensions", (double)options->dimensions, 2, NCI_AXES));
    NCI_TRY(nci_check_range(ctx, "perplexity", options->perplexity, 1, 1e6));
    NCI_TRY(nci_check_range(ctx, "iterations", (double)options->iterations, 0, 1e6));
    NCI_TRY(nci_check_range(ctx, "exaggeration", options->exaggeration, 1, 1e6));
    NCI_TRY(nci_check_range(ctx, "learning_rate", options->learning_rate, 0, 1e15));
    NCI_TRY(nci_check_range(ctx, "angle", options->angle, 0, 1));
    NCI_TRY(nci_check_range(ctx, "degrees_of_freedom", options->degrees_of_freedom, 1, 2));
    NCI_TRY(nci_check_range(ctx, "rows", (double)rows, 1, INT32_MAX));
    if ((double)rows <= options->perplexity)
        return NCI_FAIL(ctx, NCORR_ERROR_DATA,
                        "t-SNE needs more than %zu rows for a perplexity of %g; lower it", rows,
                        options->perplexity);
    return NCORR_OK;
}

/* A little noise parts equal rows, and fills an axis for which there is no component. */
static ncorr_status place_start(ncorr_context *ctx, const double *matrix, size_t columns,
                                descent *state)
{
    NCI_SCRATCH(scratch, ctx);
    const size_t rows = state->rows, dimensions = state->options->dimensions;
    nci_components components = {0};
    size_t distinct = 0;
    NCI_TRY(nci_count_distinct(ctx, matrix, rows, columns, 2, &distinct));
    if (!state->options->random_start && distinct > 1) {
        double *copy;
        NCI_TRY(nci_prepare_scores(ctx, &scratch, matrix, rows, columns, false, &copy));
        NCI_TRY(nci_pca(ctx, &scratch, copy, rows, columns,
                        &(ncorr_pca_options){.variance = 1, .max_components = dimensions}, false,
                        &components));
    }
    const size_t count = components.count;
    double squares = 0;
    for (size_t row = 0; count > 0 && row < rows; row++)
        squares += components.scores[row * count] * components.scores[row * count];
    nci_random random = nci_random_substream(state->options->seed, NCI_USE_EMBEDDING, 0);
    for (size_t row = 0; row < rows; row++) {
        for (size_t axis = 0; axis < dimensions; axis++) {
            double at = (count > 0 ? 0.01 : 1) * nci_random_normal(&random);
            if (axis < count)
                at += components.scores[row * count + axis] / sqrt(squares / (double)rows);
            state->spots[row].at[axis] = (float)(start_spread * at);
        }
    }
    return NCORR_OK;
}

static void find_some_forces(void *data, size_t task, size_t worker)
{
    (void)worker;
    const descent *state = data;
    const int dof = state->options->degrees_of_freedom;
    const size_t first = task * ROWS_PER_TASK, end = NCI_MIN(first + ROWS_PER_TASK, state->rows);
    double similarity = 0;
    for (size_t member = first; member < end; member += NCI_GROUP)
        similarity += state->kernels->repel(&state->tree, member / NCI_GROUP, state->angle, dof,
                                            state->repulsion);
    state->similarities[task] = similarity;
    for (size_t row = first; row < end; row++)
        state->attraction[row] =
            state->kernels->attract(&state->affinities, state->spots, row, dof);
}

static ncorr_status find_forces(ncorr_context *ctx, descent *state, bool regroup,
                                double *similarity)
{
    nci_cell_tree_update(&state->tree, state->spots, regroup);
    NCI_TRY(nci_parallel_for(ctx, NULL, state->tasks, nci_worker_count(ctx, state->tasks),
                             find_some_forces, state));
    *similarity = 0;
    for (size_t task = 0; task < state->tasks; task++)
        *similarity += state->similarities[task];
    return NCORR_OK;
}

/*
 * Exaggeration can shrink unclustered data by hundreds of powers of two. Forces are linear at
 * that scale, so centring and enlarging an axis changes nothing but keeps it within floats.
 */
static void recentre(descent *state, size_t axis, double mean, double spread)
{
    const double least = start_spread / 100;
    const float scale = spread > 0 && spread < least ? (float)(least / spread) : 1;
    for (size_t row = 0; row < state->rows; row++) {
        state->spots[row].at[axis] = scale * (state->spots[row].at[axis] - (float)mean);
        state->velocities[row].at[axis] *= scale;
    }
}

/* Returns false if the points have flown apart. */
static bool move_along(descent *state, size_t axis, bool early, double similarity)
{
    const ncorr_tsne_options *options = state->options;
    const double rows = (double)state->rows, dof = options->degrees_of_freedom;
    const double rate = options->learning_rate > 0 ? options->learning_rate
                                                   : fmax(rows / options->exaggeration / 4, 50);
    const float step = (float)(rate * 2 * (dof + 1) / dof), momentum = early ? 0.5F : 0.8F;
    const float pull = early ? (float)options->exaggeration : 1, push = (float)(1 / similarity);
    double sum = 0, squares = 0;
    for (size_t row = 0; row < state->rows; row++) {
        float *velocity = &state->velocities[row].at[axis], *gain = &state->gains[row].at[axis];
        const float slope =
            pull * state->attraction[row].at[axis] - push * state->repulsion[row].at[axis];
        const float choices[] = {NCI_MAX(*gain * 0.8F, 0.01F), *gain + 0.2F};
        *gain = choices[(double)*velocity * slope < 0];
        *velocity = momentum * *velocity - step * *gain * slope;
        const double at = state->spots[row].at[axis] += *velocity;
        sum += at;
        squares += at * at;
    }
    recentre(state, axis, sum / rows, sqrt(fmax(squares - sum * sum / rows, 0) / rows));
    return squares / rows < 1e16;
}

static ncorr_status descend(ncorr_context *ctx, descent *state)
{
    const ncorr_tsne_options *options = state->options;
    for (uint64_t done = 0; done < options->iterations; done++) {
        if (done % REGROUP_EVERY == 0)
            NCI_TRY(nci_progress(ctx, "t-SNE", (double)done / (double)options->iterations));
        if (done == 0 || done == options->early_iterations) {
            for (size_t row = 0; row < state->rows; row++) {
                state->velocities[row] = (nci_spot){{0}};
                state->gains[row] = (nci_spot){{1, 1, 1}};
            }
        }
        double similarity = 0;
        NCI_TRY(find_forces(ctx, state, done % REGROUP_EVERY == 0, &similarity));
        for (size_t axis = 0; axis < options->dimensions; axis++)
            if (!move_along(state, axis, done < options->early_iterations, similarity))
                return NCI_FAIL(ctx, NCORR_ERROR_NUMERIC,
                                "t-SNE diverged; lower learning_rate or exaggeration");
    }
    return nci_progress(ctx, "t-SNE", 1);
}

static ncorr_status measure_divergence(ncorr_context *ctx, descent *state, double *divergence)
{
    const nci_affinities *affinities = &state->affinities;
    const double dof = state->options->degrees_of_freedom;
    double similarity = 0;
    /* The reported figure deserves a finer sum than the descent. */
    state->angle /= 8;
    NCI_TRY(find_forces(ctx, state, true, &similarity));
    *divergence = log(similarity);
    for (size_t row = 0; row < state->rows; row++) {
        const size_t start = affinities->starts[row];
        for (size_t k = start; k < start + affinities->lengths[row]; k++) {
            const float *own = state->spots[row].at,
                        *other = state->spots[affinities->others[k]].at;
            double distance = 0;
            for (size_t axis = 0; axis < NCI_AXES; axis++)
                distance += (double)(own[axis] - other[axis]) * (own[axis] - other[axis]);
            const double p = affinities->weights[k];
            *divergence += p * (log(p) + (dof + 1) / 2 * log(1 + distance / dof));
        }
    }
    return NCORR_OK;
}

ncorr_status ncorr_tsne_compute(ncorr_context *ctx, const double *matrix, size_t rows,
                                size_t columns, const ncorr_tsne_options *options, ncorr_tsne **out)
{
    NCI_ENTER_NEW(ctx, out);
    NCI_READ_OPTIONS(ctx, ncorr_tsne_options, settings, options);
    NCI_TRY(nci_check_points(ctx, matrix, rows, columns));
    NCI_TRY(check_options(ctx, &settings, rows));
    NCI_SCRATCH(scratch, ctx);
    descent state = {.options = &settings,
                     .kernels = NCI_SELECT_KERNELS(ctx, nci_force_kernels),
                     .rows = rows,
                     .tasks = nci_divide_up(rows, ROWS_PER_TASK),
                     .angle = (float)settings.angle};
    NCI_TRY(nci_affinities_create(ctx, &scratch, matrix, rows, columns, settings.perplexity,
                                  &state.affinities));
    NCI_TRY(nci_cell_tree_create(ctx, &scratch, rows, &state.tree));
    NCI_ALLOC(ctx, &scratch, state.spots, rows);
    NCI_ALLOC(ctx, &scratch, state.velocities, rows);
    NCI_ALLOC(ctx, &scratch, state.gains, rows);
    NCI_ALLOC(ctx, &scratch, state.attraction, rows);
    NCI_ALLOC(ctx, &scratch, state.repulsion, rows);
    NCI_ALLOC(ctx, &scratch, state.similarities, state.tasks);
    NCI_TRY(place_start(ctx, matrix, columns, &state));
    NCI_TRY(descend(ctx, &state));

    NCI_AUTO ncorr_tsne *tsne = NULL;
    NCI_NEW_HANDLE(ctx, tsne);
    const size_t dimensions = tsne->dimensions = settings.dimensions;
    NCI_ALLOC(ctx, &tsne->pool, tsne->embedding, rows * dimensions);
    for (size_t row = 0; row < rows; row++)
        for (size_t axis = 0; axis < dimensions; axis++)
            tsne->embedding[row * dimensions + axis] = state.spots[row].at[axis];
    NCI_TRY(measure_divergence(ctx, &state, &tsne->divergence));
    *out = nci_take(&tsne);
    return NCORR_OK;
}

size_t ncorr_tsne_dimensions(const ncorr_tsne *tsne)
{
    return tsne != NULL ? tsne->dimensions : 0;
}

const double *ncorr_tsne_embedding(const ncorr_tsne *tsne)
{
    return tsne != NULL ? tsne->embedding : NULL;
}

double ncorr_tsne_divergence(const ncorr_tsne *tsne)
{
    return tsne != NULL ? tsne->divergence : NAN;
}

void ncorr_tsne_free(ncorr_tsne *tsne)
{
    nci_handle_free(tsne);
}

/*
 * A sweep deals the raster's runs of bins into random blocks that fit the cache. In each block a
 * Fisher-Yates pass exchanges the units of two spikes, unless a unit would fire twice in a bin or a
 * coupling would leave its tolerance. Every exchange is its own inverse and is chosen regardless of
 * the raster, so the uniform distribution is stationary. As any one of the paper's 2 x 2 swaps can
 * be a whole sweep, the same rasters are reached. Few exchanges are refused in a sparse raster, so
 * one pass is nearly a fresh deal.
 */
#include "coupling/shuffle.h"

#include "core/arguments.h"
#include "core/parallel.h"
#include "core/random.h"

/*
 * With many units, blocks are shortened to fit the cache. A sweep leaves one part in a block's runs
 * of what varies slowly, so even the shortest leave less than NEVER_MOVED after the fewest sweeps.
 */
enum { MOST_RUNS = 64, FEWEST_RUNS = 22, BLOCK_BYTES = 1 << 18, TASK_BLOCKS = 16 };
enum { MIN_SWEEPS = 3, MAX_SWEEPS = 500, PILOT_OFFERS = 2000, SHUFFLE_STREAM = 1 };
#define NEVER_MOVED 1e-4

typedef struct workspace {
    uint32_t *cells;   /* a block's spikes, with bins numbered within the block */
    uint8_t *occupied; /* of each possible cell; clear between blocks */
    int32_t *heights;  /* spikes in each of the block's bins */
} workspace;

typedef struct chain {
    nci_columns *columns;
    size_t sample;
    uint32_t *runs;  /* those that hold spikes, in this sweep's order */
    int64_t *errors; /* of each row's inner product */
    uint64_t salt;   /* this sweep's randomness */
} chain;

typedef struct shuffler {
    const nci_mixing *mixing;
    int64_t tolerance;
    chain *chains;
    size_t run_count;
    size_t blocks;
    size_t tasks_per_chain; /* 1 if coupling is kept, as all blocks then share the errors */
    size_t workers;
    workspace *spaces;
    nci_loop *loop;
    size_t *accepted; /* by each task, in the latest sweep */
} shuffler;

ncorr_status nci_mixing_check(ncorr_context *ctx, const nci_mixing *mixing)
{
    NCI_TRY(nci_check_range(ctx, "tolerance", (double)mixing->tolerance, -1, 1e15));
    return nci_check_range(ctx, "sweeps", (double)mixing->sweeps, 0, 1e6);
}

/*
 * An index below `bound` from a Weyl sequence and one multiplication. A Philox draw would cost more
 * than the exchange, and a slight bias in the offers cannot bias the rasters.
 */
static inline size_t draw_below(uint64_t *state, size_t bound)
{
    *state += UINT64_C(0x9e3779b97f4a7c15);
    const __uint128_t product = (__uint128_t)*state * (*state ^ UINT64_C(0xd1b54a32d192ed03));
    const uint32_t bits = (uint32_t)(product >> 64) ^ (uint32_t)product;
    return (size_t)(((uint64_t)bits * bound) >> 32);
}

static size_t load_block(const nci_columns *columns, const uint32_t *runs, size_t run_count,
                         bool with_heights, workspace space)
{
    size_t count = 0;
    for (size_t r = 0; r < run_count; r++)
        __builtin_prefetch(columns->cells + columns->first[runs[r] * NCI_RUN_BINS]);
    for (size_t r = 0; r < run_count; r++) {
        const uint32_t *first = columns->first + runs[r] * NCI_RUN_BINS;
        const uint32_t *from = columns->cells + first[0];
        const size_t length = first[NCI_RUN_BINS] - first[0];
        const uint32_t offset = (uint32_t)(r * NCI_RUN_BINS) << columns->shift;
        for (size_t k = 0; k < length; k++)
            space.cells[count + k] = from[k] + offset;
        count += length;
        for (size_t b = 0; with_heights && b < NCI_RUN_BINS; b++)
            space.heights[r * NCI_RUN_BINS + b] = (int32_t)(first[b + 1] - first[b]);
    }
    for (size_t k = 0; k < count; k++)
        space.occupied[space.cells[k]] = 1;
    return count;
}

static void store_block(const nci_columns *columns, const uint32_t *runs, size_t run_count,
                        workspace space)
{
    const uint32_t within_run = ((uint32_t)NCI_RUN_BINS << columns->shift) - 1;
    size_t count = 0;
    for (size_t r = 0; r < run_count; r++) {
        const uint32_t *first = columns->first + runs[r] * NCI_RUN_BINS;
        uint32_t *to = columns->cells + first[0];
        const size_t length = first[NCI_RUN_BINS] - first[0];
        for (size_t k = 0; k < length; k++)
            to[k] = space.cells[count + k] & within_run;
        count += length;
    }
    for (size_t k = 0; k < count; k++)
        space.occupied[space.cells[k]] = 0;
}

/* Returns the number of exchanges made. Inlined so that the test of NULL `errors` is compiled out.
 */
static inline __attribute__((always_inline)) size_t deal(workspace space, size_t count,
                                                         unsigned shift, uint64_t state,
                                                         int64_t *errors, int64_t tolerance)
{
    const uint32_t row_mask = (UINT32_C(1) << shift) - 1;
    size_t accepted = 0;
    for (size_t i = 1; i < count; i++) {
        const size_t j = draw_below(&state, i + 1);
        const uint32_t a = space.cells[i], b = space.cells[j];
        uint32_t change = (a ^ b) & row_mask;
        uint64_t refused = space.occupied[a ^ change] | space.occupied[b ^ change];
        if (errors != NULL) {
            /* About half are refused here, so an exchange of nothing is cheaper than a branch. */
            int64_t gain = space.heights[b >> shift] - space.heights[a >> shift];
            const int64_t error_a = errors[a & row_mask], error_b = errors[b & row_mask];
            refused |= ((uint64_t)(error_a + gain + tolerance) > 2 * (uint64_t)tolerance) |
                       ((uint64_t)(error_b - gain + tolerance) > 2 * (uint64_t)tolerance);
            gain &= (int64_t)refused - 1;
            change &= (uint32_t)refused - 1;
            errors[a & row_mask] = error_a + gain;
            errors[b & row_mask] = error_b - gain;
        } else if (refused) {
            continue;
        }
        space.occupied[a] = space.occupied[b] = 0;
        space.occupied[a ^ change] = space.occupied[b ^ change] = 1;
        space.cells[i] = a ^ change;
        space.cells[j] = b ^ change;
        accepted += 1 - refused;
    }
    return accepted;
}

static void deal_blocks(void *data, size_t task, size_t worker)
{
    const shuffler *job = data;
    const chain *self = &job->chains[task / job->tasks_per_chain];
    const size_t part = task % job->tasks_per_chain;
    const workspace space = job->spaces[worker];
    const bool coupled = job->mixing->keep_coupling;
    const unsigned shift = self->columns->shift;
    job->accepted[task] = 0;
    for (size_t block = job->blocks * part / job->tasks_per_chain;
         block < job->blocks * (part + 1) / job->tasks_per_chain; block++) {
        if (nci_loop_is_cancelled(job->loop, worker))
            return;
        const size_t first = job->run_count * block / job->blocks;
        const size_t run_count = job->run_count * (block + 1) / job->blocks - first;
        nci_random random = nci_random_stream(self->salt, block);
        const uint64_t state = nci_random_bits(&random);
        const size_t count =
            load_block(self->columns, self->runs + first, run_count, coupled, space);
        job->accepted[task] += coupled
                                   ? deal(space, count, shift, state, self->errors, job->tolerance)
                                   : deal(space, count, shift, state, NULL, 0);
        store_block(self->columns, self->runs + first, run_count, space);
    }
}

static ncorr_status sweep(ncorr_context *ctx, shuffler *job, size_t chain_count, size_t number)
{
    for (size_t c = 0; c < chain_count; c++) {
        chain *self = &job->chains[c];
        nci_random random =
            nci_random_substream(job->mixing->seed, SHUFFLE_STREAM, self->sample << 24 | number);
        self->salt = nci_random_bits(&random);
        uint64_t state = nci_random_bits(&random);
        for (size_t i = 1; i < job->run_count; i++) {
            const size_t j = draw_below(&state, i + 1);
            const uint32_t held = self->runs[i];
            self->runs[i] = self->runs[j];
            self->runs[j] = held;
        }
    }
    return nci_parallel_for_long(ctx, NULL, chain_count * job->tasks_per_chain, job->workers,
                                 deal_blocks, job, &job->loop);
}

static ncorr_status prepare(ncorr_context *ctx, nci_pool *pool, nci_columns *samples,
                            size_t first_sample, size_t count, shuffler *job)
{
    const size_t all_runs = nci_divide_up(samples->bins, NCI_RUN_BINS);
    uint32_t *runs = NULL;
    NCI_ALLOC_RAW(ctx, pool, runs, all_runs);
    size_t longest = 0;
    for (size_t run = 0; run < all_runs; run++) {
        const uint32_t *first = samples->first + run * NCI_RUN_BINS;
        longest = NCI_MAX(longest, first[NCI_RUN_BINS] - first[0]);
        if (first[NCI_RUN_BINS] > first[0])
            runs[job->run_count++] = (uint32_t)run;
    }
    NCI_ALLOC(ctx, pool, job->chains, count);
    for (size_t c = 0; c < count; c++) {
        job->chains[c] = (chain){.columns = &samples[c], .sample = first_sample + c};
        NCI_ALLOC_COPY(ctx, pool, job->chains[c].runs, runs, job->run_count);
        NCI_ALLOC(ctx, pool, job->chains[c].errors, samples->rows);
    }
    job->tolerance = job->mixing->tolerance < 0 ? (int64_t)samples->rows : job->mixing->tolerance;
    const size_t fitting = BLOCK_BYTES / NCI_RUN_BINS >> samples->shift;
    const size_t block_runs = NCI_MIN(NCI_MAX(fitting, FEWEST_RUNS), MOST_RUNS);
    job->blocks = nci_divide_up(job->run_count, block_runs);
    job->tasks_per_chain = job->mixing->keep_coupling ? 1 : job->blocks / TASK_BLOCKS + 1;
    job->workers = nci_worker_count(ctx, count * job->tasks_per_chain);
    NCI_ALLOC(ctx, pool, job->accepted, count * job->tasks_per_chain);
    NCI_ALLOC(ctx, pool, job->spaces, job->workers);
    for (size_t w = 0; w < job->workers; w++) {
        workspace *space = &job->spaces[w];
        NCI_ALLOC_RAW(ctx, pool, space->cells,
                      NCI_MIN(longest * block_runs, nci_columns_total(samples)));
        NCI_ALLOC(ctx, pool, space->occupied, block_runs * NCI_RUN_BINS << samples->shift);
        NCI_ALLOC_RAW(ctx, pool, space->heights, block_runs * NCI_RUN_BINS);
    }
    return NCORR_OK;
}

/* Runs the first sweeps, `done` of them, and chooses the total from how chain 0 fared in those. */
static ncorr_status choose_sweeps(ncorr_context *ctx, shuffler *job, size_t chain_count,
                                  size_t *done, uint64_t *sweeps)
{
    const size_t spikes = nci_columns_total(job->chains->columns);
    const size_t pilots = NCI_MIN(nci_divide_up(PILOT_OFFERS, spikes), MAX_SWEEPS);
    double accepted = 0;
    for (; *done < pilots; ++*done) {
        NCI_TRY(sweep(ctx, job, chain_count, *done));
        for (size_t task = 0; task < job->tasks_per_chain; task++)
            accepted += (double)job->accepted[task];
    }
    const double share = accepted / (double)(pilots * spikes);
    /*
     * A coincidence outlasts a sweep only if both spikes do. Each makes one offer, and gets a
     * geometric number of others, one on average.
     */
    const double stays =
        job->mixing->for_pairs ? 2 * (log1p(-share) - log1p(share)) : log1p(-share);
    const double needed = share > 0 ? ceil(log(NEVER_MOVED) / stays) : INFINITY;
    if (needed > MAX_SWEEPS)
        nci_warn(ctx,
                 "only %.2g%% of the exchanges keep the raster's constraints, so after %d sweeps "
                 "it may still resemble the recording; use more units, sweeps or tolerance",
                 100 * share, MAX_SWEEPS);
    *sweeps = NCI_MAX((size_t)fmin(fmax(needed, MIN_SWEEPS), MAX_SWEEPS), pilots);
    return NCORR_OK;
}

ncorr_status nci_shuffle_columns(ncorr_context *ctx, nci_mixing *mixing, nci_columns *samples,
                                 size_t first_sample, size_t count)
{
    if (nci_columns_total(samples) == 0)
        return NCORR_OK;
    NCI_SCRATCH(scratch, ctx);
    shuffler job = {.mixing = mixing};
    NCI_TRY(prepare(ctx, &scratch, samples, first_sample, count, &job));
    size_t done = 0;
    if (mixing->sweeps == 0)
        NCI_TRY(choose_sweeps(ctx, &job, count, &done, &mixing->sweeps));
    for (; done < mixing->sweeps; done++) {
        NCI_TRY(nci_progress(ctx, "shuffling", (double)done / (double)mixing->sweeps));
        NCI_TRY(sweep(ctx, &job, count, done));
    }
    return nci_progress(ctx, "shuffling", 1);
}

ncorr_status nci_shuffle_raster(ncorr_context *ctx, nci_mixing mixing, nci_raster *raster)
{
    NCI_SCRATCH(scratch, ctx);
    nci_columns columns;
    NCI_TRY(nci_columns_create(ctx, &scratch, raster, &columns));
    NCI_TRY(nci_shuffle_columns(ctx, &mixing, &columns, 0, 1));
    return nci_columns_to_raster(ctx, &columns, raster);
}

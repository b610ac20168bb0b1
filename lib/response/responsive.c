/*
 * Whether a unit responds: its rate follows the time in the trial, or differs between conditions.
 * Trials are the independent observations, so bursts and slow drifts are no evidence. Nothing
 * outside the analysis window is used, as many files hold no spikes there.
 */
#include "core/arguments.h"
#include "core/parallel.h"
#include "core/random.h"
#include "numeric/distributions.h"
#include "numeric/ranks.h"
#include "response/measures.h"
#include "response/tuning.h"

#include <string.h>

/* The window is cut into 2, 4, 8, ... parts of at least this many seconds. */
#define SHORTEST_PART 0.01

enum {
    MOST_HALVINGS = 12,
    LEAST_BLOCK = 10, /* consecutive trials among which conditions are permuted */
    PERMUTATIONS = 399,
    ENOUGH_AS_LARGE = 20 /* then p is clearly large, and is known well enough */
};

enum { P_TIME, P_CONDITION, P, MEASURES };

/* One worker's memory. */
typedef struct room {
    double *scores; /* of each trial */
    size_t *spare;
    double *sums; /* of each condition */
    double
        *counts; /* of each part: its spikes, their squares, and their products with the trial's */
    double *squares;
    double *products;
} room;

typedef struct job {
    nci_analysed_time time; /* whose windows have one length */
    size_t trials;
    size_t conditions; /* that have trials */
    size_t halvings;
    size_t block;
    uint32_t *labels; /* the trials' conditions, and then each permutation of them */
    double *sizes;    /* of each condition */
    room *rooms;
    double *measures;
} job;

void ncorr_responsive_options_init(ncorr_responsive_options *options, size_t size)
{
    const ncorr_responsive_options defaults = {.alpha = 0.05};
    nci_options_init(options, size, &defaults, sizeof defaults);
}

/* Fills the room's sums for each part, and returns the sum of the trials' squared counts. */
static double count_parts(const job *work, size_t unit, size_t parts, const room *own)
{
    nci_train rest = nci_spikes_train(work->time.spikes, unit);
    memset(own->counts, 0, parts * sizeof *own->counts);
    memset(own->squares, 0, parts * sizeof *own->squares);
    memset(own->products, 0, parts * sizeof *own->products);
    double trial_squares = 0;
    for (size_t trial = 0; trial < work->trials; trial++) {
        const nci_interval *window = &work->time.trials[trial].window;
        if (!nci_time_observes(&work->time, unit, *window))
            continue;
        const size_t before = nci_count_below_near(rest.ticks, rest.count, window->start);
        rest = (nci_train){rest.ticks + before, rest.count - before};
        const size_t total = nci_count_below_near(rest.ticks, rest.count, window->stop);
        const double scale = (double)parts / (double)(window->stop - window->start);
        size_t previous = parts, run = 0;
        for (size_t k = 0; k < total; k++) {
            const size_t part =
                NCI_MIN((size_t)((double)(rest.ticks[k] - window->start) * scale), parts - 1);
            run = part == previous ? run + 1 : 1;
            own->counts[part]++;
            own->squares[part] += (double)(2 * run - 1);
            own->products[part] += (double)total;
            previous = part;
        }
        trial_squares += (double)total * (double)total;
    }
    return trial_squares;
}

/*
 * The largest sum over trials of a part's count less its share of the trial's, in SDs. A part's own
 * variance is too small where no burst fell in it, so the mean over the parts is a floor.
 */
static double largest_deviation(const room *own, size_t parts, double trial_squares)
{
    const double share = 1 / (double)parts;
    double total = 0, mean_variance = 0, largest = 0;
    for (size_t k = 0; k < parts; k++) {
        own->squares[k] += share * (share * trial_squares - 2 * own->products[k]);
        mean_variance += share * own->squares[k];
        total += own->counts[k];
    }
    for (size_t k = 0; k < parts && mean_variance > 1e-9; k++)
        largest = fmax(largest, fabs(own->counts[k] - share * total) /
                                    sqrt(fmax(own->squares[k], mean_variance)));
    return largest;
}

static double test_time(const job *work, size_t unit, const room *own)
{
    double p = 1;
    for (size_t parts = 2; parts <= (size_t)1 << work->halvings; parts *= 2) {
        const double z = largest_deviation(own, parts, count_parts(work, unit, parts, own));
        /* Two halves are one comparison. */
        const double tails = parts == 2 ? 2 : 2 * (double)parts;
        p = fmin(p, tails * (double)work->halvings * nci_normal_above(z));
    }
    return p;
}

static double spread_between(const job *work, const uint32_t *labels, const room *own)
{
    memset(own->sums, 0, work->conditions * sizeof *own->sums);
    for (size_t trial = 0; trial < work->trials; trial++)
        own->sums[labels[trial]] += own->scores[trial];
    double spread = 0;
    for (size_t c = 0; c < work->conditions; c++)
        spread += own->sums[c] * own->sums[c] / work->sizes[c];
    return spread;
}

/* A permutation test of ranks within blocks, which stops early as in Besag and Clifford 1991. */
static double test_conditions(const job *work, size_t unit, const room *own)
{
    for (size_t trial = 0; trial < work->trials; trial++)
        own->scores[trial] = nci_trial_rate(&work->time, unit, trial);
    for (size_t first = 0; first < work->trials; first += work->block) {
        double *scores = own->scores + first, seen = 0;
        const size_t length = NCI_MIN(work->block, work->trials - first);
        (void)nci_rank(scores, length, own->spare, scores);
        for (size_t k = 0; k < length; k++)
            seen += !isnan(scores[k]);
        for (size_t k = 0; k < length; k++)
            scores[k] = isnan(scores[k]) ? 0 : scores[k] - (seen + 1) / 2;
    }
    const double observed = spread_between(work, work->labels, own) * (1 - 1e-12);
    size_t as_large = 0;
    for (size_t k = 1; k <= PERMUTATIONS; k++) {
        as_large += spread_between(work, work->labels + k * work->trials, own) >= observed;
        if (as_large == ENOUGH_AS_LARGE)
            return (double)as_large / (double)k;
    }
    return (double)(as_large + 1) / (PERMUTATIONS + 1);
}

static void test_unit(void *data, size_t unit, size_t worker)
{
    const job *work = data;
    double *row = work->measures + unit * MEASURES;
    row[P] = row[P_TIME] = test_time(work, unit, &work->rooms[worker]);
    if (work->conditions > 1) {
        row[P_CONDITION] = test_conditions(work, unit, &work->rooms[worker]);
        row[P] = fmin(2 * fmin(row[P_TIME], row[P_CONDITION]), 1);
    }
}

static ncorr_status label_trials(ncorr_context *ctx, nci_pool *pool, job *work)
{
    const nci_analysed_time *time = &work->time;
    /* Parts that hold unequal numbers of the possible times would differ in their counts. */
    const double shortest = fmax(SHORTEST_PART * time->spikes->tick_rate, 10 * time->step.ticks);
    work->halvings = (size_t)fmin(fmax(log2((double)nci_trial_length(time->trials) / shortest), 1),
                                  MOST_HALVINGS);
    nci_trial_groups conditions;
    NCI_TRY(nci_time_group_trials(ctx, pool, time, 1, &conditions));
    work->trials = time->trial_count;
    work->conditions = conditions.count;
    work->block = NCI_MAX(2 * work->conditions, LEAST_BLOCK);
    NCI_ALLOC(ctx, pool, work->labels, nci_times(work->trials, PERMUTATIONS + 1));
    NCI_ALLOC(ctx, pool, work->sizes, work->conditions);
    for (size_t c = 0; c < conditions.count; c++) {
        work->sizes[c] = (double)nci_trial_group_size(&conditions, c);
        for (size_t k = conditions.first[c]; k < conditions.first[c + 1]; k++)
            work->labels[conditions.members[k]] = (uint32_t)c;
    }
    return NCORR_OK;
}

static void permute_labels(const job *work, uint64_t seed)
{
    for (size_t k = 1; k <= PERMUTATIONS && work->conditions > 1; k++) {
        nci_random random = nci_random_stream(seed, k);
        uint32_t *labels = work->labels + k * work->trials;
        for (size_t trial = 0; trial < work->trials; trial++) {
            const size_t other = trial - nci_random_below(&random, trial % work->block + 1);
            labels[trial] = labels[other];
            labels[other] = work->labels[trial];
        }
    }
}

static ncorr_status allocate_rooms(ncorr_context *ctx, nci_pool *pool, size_t workers, job *work)
{
    const size_t parts = (size_t)1 << work->halvings;
    NCI_ALLOC(ctx, pool, work->rooms, workers);
    for (room *own = work->rooms; own < work->rooms + workers; own++) {
        NCI_ALLOC(ctx, pool, own->scores, work->trials);
        NCI_ALLOC(ctx, pool, own->spare, 2 * work->block);
        NCI_ALLOC(ctx, pool, own->sums, work->conditions);
        NCI_ALLOC(ctx, pool, own->counts, 3 * parts);
        own->squares = own->counts + parts;
        own->products = own->squares + parts;
    }
    return NCORR_OK;
}

ncorr_status ncorr_response_test(ncorr_context *ctx, const ncorr_spikes *spikes,
                                 const ncorr_trials *trials,
                                 const ncorr_responsive_options *options, ncorr_table **out)
{
    NCI_ENTER_NEW(ctx, out);
    NCI_REQUIRE_GIVEN(ctx, spikes);
    NCI_REQUIRE_GIVEN(ctx, trials);
    NCI_READ_OPTIONS(ctx, ncorr_responsive_options, settings, options);
    NCI_CHECK_OPTION(ctx, &settings, alpha, 0, 1);
    NCI_TRY(nci_check_budget(ctx, (double)trials->count * (PERMUTATIONS + 1) * sizeof(uint32_t),
                             "the permuted trials", "use fewer trials or raise the budget"));
    NCI_SCRATCH(scratch, ctx);
    job work = {0};
    const nci_time_rules rules = {NCI_RULES_OF_TESTS, .equal_lengths = true, .cut_quietly = true};
    NCI_TRY(nci_time_open(ctx, &scratch, spikes, trials, rules, &work.time));
    NCI_TRY(label_trials(ctx, &scratch, &work));
    permute_labels(&work, settings.seed);
    const size_t units = spikes->unit_count, workers = nci_worker_count(ctx, units);
    NCI_TRY(allocate_rooms(ctx, &scratch, workers, &work));
    NCI_TRY(nci_measures_create(ctx, &scratch, units, MEASURES, &work.measures));
    NCI_TRY(nci_parallel_for(ctx, "responsiveness", units, workers, test_unit, &work));

    static const char *const names[MEASURES] = {"p_time", "p_condition", "p"};
    NCI_AUTO ncorr_table *table = NULL;
    NCI_TRY(
        nci_measures_table(ctx, spikes->unit_ids, work.measures, units, names, MEASURES, &table));
    int64_t *responsive = NULL;
    NCI_ALLOC(ctx, &scratch, responsive, units);
    for (size_t unit = 0; unit < units; unit++)
        responsive[unit] = work.measures[unit * MEASURES + P] <= settings.alpha;
    NCI_TRY(ncorr_table_set_integers(ctx, table, "responsive", responsive, units));
    *out = nci_take(&table);
    return NCORR_OK;
}

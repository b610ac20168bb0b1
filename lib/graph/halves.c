/* Alternate trials or blocks, and the split-half reliability of the weights. */
#include "graph/halves.h"

#include "ccg/ccg.h"
#include "core/arguments.h"

#define DEFAULT_BLOCK 10.0
enum { MIN_DEFAULT_BLOCKS = 20, MAX_BLOCKS = 1 << 20 };

static ncorr_status weigh_half(ncorr_context *ctx, const nci_halving *halving, size_t half,
                               ncorr_graph **out)
{
    NCI_SCRATCH(scratch, ctx);
    nci_analysed_time time;
    NCI_TRY(nci_time_half(ctx, &scratch, &halving->time, halving->block_ticks, half, &time));
    return nci_graph_weigh(ctx, &time, halving->options, out);
}

static ncorr_status choose_block(ncorr_context *ctx, const ncorr_spikes *spikes, double seconds,
                                 int64_t *ticks)
{
    const nci_interval span = nci_spikes_span(spikes);
    const int64_t shortest = (span.stop - span.start) / MAX_BLOCKS + 1;
    if (seconds != 0)
        return nci_duration_to_ticks(ctx, "block_duration", seconds, spikes->tick_rate, shortest,
                                     ticks);
    double observed = 0;
    for (size_t unit = 0; unit < spikes->unit_count; unit++)
        observed = fmax(observed, ncorr_spikes_observed_time(spikes, unit));
    *ticks = llround(fmin(DEFAULT_BLOCK, observed / MIN_DEFAULT_BLOCKS) * spikes->tick_rate);
    *ticks = NCI_MAX(*ticks, shortest);
    return NCORR_OK;
}

ncorr_status nci_halving_open(ncorr_context *ctx, nci_pool *pool, const ncorr_spikes *spikes,
                              const ncorr_trials *trials, const ncorr_ccg_options *options,
                              double block_duration, bool sound_trials, nci_halving *halving)
{
    NCI_REQUIRE(ctx, options->part_count == 1,
                "halves are compared over all pairs, so part_count must be 1");
    *halving = (nci_halving){.options = options};
    NCI_TRY(choose_block(ctx, spikes, block_duration, &halving->block_ticks));
    nci_time_rules rules = {NCI_RULES_OF_TESTS, .binned = true, .bin_width = options->bin_width};
    rules.sound_trials = sound_trials;
    return nci_time_open(ctx, pool, spikes, trials, rules, &halving->time);
}

ncorr_status nci_halves_weigh(ncorr_context *ctx, nci_pool *pool, const nci_halving *halving,
                              const ncorr_graph *halves[2])
{
    NCI_QUIET(ctx);
    for (size_t half = 0; half < 2; half++) {
        ncorr_graph *graph = NULL;
        const ncorr_status status = weigh_half(ctx, halving, half, &graph);
        if (status != NCORR_OK) {
            halves[0] = halves[1] = NULL;
            return status == NCORR_ERROR_DATA ? NCORR_OK : status;
        }
        nci_pool_adopt(pool, graph);
        for (size_t a = 0; a < graph->count; a++)
            for (size_t b = 0; b < a; b++)
                if (nci_pair_fault_of(halving->flagged, a, b) != NCI_PAIR_SOUND)
                    graph->weights[a * graph->count + b] = graph->weights[b * graph->count + a] =
                        NAN;
        halves[half] = graph;
    }
    return NCORR_OK;
}

double nci_halves_reliability(const ncorr_graph *const halves[2])
{
    const size_t units = halves[0] ? halves[0]->count : 0;
    /* Over the whole antisymmetric matrix the mean is 0, whatever the order of the units. */
    double products = 0, squares[2] = {0, 0};
    for (size_t row = 0; row < units; row++)
        for (size_t pair = row * units + row + 1; pair < (row + 1) * units; pair++) {
            const double first = halves[0]->weights[pair], second = halves[1]->weights[pair];
            if (!isnan(first + second)) {
                products += first * second;
                squares[0] += first * first;
                squares[1] += second * second;
            }
        }
    return units > 2 && squares[0] > 0 && squares[1] > 0 ? products / sqrt(squares[0] * squares[1])
                                                         : NAN;
}

/* What is wrong with the request itself is an error, not a half that is too small. */
static ncorr_status check_request(ncorr_context *ctx, const nci_halving *halving)
{
    NCI_SCRATCH(scratch, ctx);
    NCI_QUIET(ctx);
    nci_plan whole;
    return nci_plan_open(ctx, &scratch, &halving->time, halving->options, true, &whole);
}

ncorr_status ncorr_graph_reliability(ncorr_context *ctx, const ncorr_spikes *spikes,
                                     const ncorr_trials *trials, const ncorr_ccg_options *options,
                                     double block_duration, double *reliability)
{
    NCI_ENTER(ctx);
    NCI_REQUIRE_GIVEN(ctx, spikes);
    NCI_REQUIRE_GIVEN(ctx, reliability);
    *reliability = NAN;
    NCI_READ_OPTIONS(ctx, ncorr_ccg_options, settings, options);
    NCI_SCRATCH(scratch, ctx);
    nci_halving halving;
    const ncorr_graph *halves[2];
    /* These must be the weights of ncorr_graph_compute, which cuts all trials to the shortest. */
    NCI_TRY(nci_halving_open(ctx, &scratch, spikes, trials, &settings, block_duration, false,
                             &halving));
    NCI_TRY(check_request(ctx, &halving));
    NCI_TRY(nci_halves_weigh(ctx, &scratch, &halving, halves));
    *reliability = nci_halves_reliability(halves);
    if (isnan(*reliability))
        nci_warn(ctx,
                 "there are too few trials or spikes to measure the reliability of the weights");
    else if (*reliability < NCORR_LOW_RELIABILITY)
        nci_warn(
            ctx,
            "the split-half reliability of the weights is only %.2f: they are mostly noise, and "
            "modules found in them should not be trusted without more data",
            *reliability);
    return NCORR_OK;
}

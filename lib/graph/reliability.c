/* Split-half reliability of the weights. */
#include "ccg/plan.h"
#include "core/arguments.h"
#include "graph/graph.h"

#define DEFAULT_BLOCK 10.0
enum { MIN_DEFAULT_BLOCKS = 20, MAX_BLOCKS = 1 << 20 };

typedef struct request {
    const ncorr_spikes *spikes;
    const ncorr_trials *trials;
    const ncorr_ccg_options *options;
    int64_t block_ticks;
} request;

static ncorr_status weigh_alternate_trials(ncorr_context *ctx, const request *data, size_t half,
                                           ncorr_graph **out)
{
    NCI_SCRATCH(scratch, ctx);
    const ncorr_trials *trials = data->trials;
    size_t *seen = NULL;
    size_t *rows = NULL;
    NCI_ALLOC(ctx, &scratch, seen, trials->conditions.count);
    NCI_ALLOC(ctx, &scratch, rows, trials->count);
    size_t count = 0;
    for (size_t k = 0; k < trials->count; k++)
        if (seen[trials->conditions.of_row[k]]++ % 2 == half)
            rows[count++] = k;
    /* Each half is cut as the whole would be, not to its own shortest trial. */
    NCI_AUTO ncorr_trials *cut = NULL;
    if (!trials->windowed)
        NCI_TRY(ncorr_trials_window(ctx, trials, 0, NAN, &cut));
    NCI_AUTO ncorr_trials *taken = NULL;
    NCI_TRY(nci_trials_take(ctx, cut ? cut : trials, rows, count, &taken));
    return ncorr_graph_compute(ctx, data->spikes, taken, data->options, out);
}

static ncorr_status weigh_alternate_blocks(ncorr_context *ctx, const request *data, size_t half,
                                           ncorr_graph **out)
{
    NCI_SCRATCH(scratch, ctx);
    const nci_interval span = nci_spikes_span(data->spikes);
    const size_t total = nci_divide_up((size_t)(span.stop - span.start), (size_t)data->block_ticks);
    nci_interval *blocks = NULL;
    NCI_ALLOC(ctx, &scratch, blocks, total / 2 + 1);
    size_t count = 0;
    for (size_t k = half; k < total; k += 2) {
        const int64_t start = span.start + (int64_t)k * data->block_ticks;
        blocks[count++] = (nci_interval){start, NCI_MIN(start + data->block_ticks, span.stop)};
    }
    NCI_AUTO ncorr_spikes *part = NULL;
    NCI_TRY(nci_spikes_take_units(ctx, data->spikes, NULL, data->spikes->unit_count, &part));
    NCI_TRY(nci_spikes_restrict_in_place(ctx, part, blocks, NULL, count));
    return ncorr_graph_compute(ctx, part, NULL, data->options, out);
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

/* Leaves `reliability` as it is if a half has too few trials. */
static ncorr_status correlate_halves(ncorr_context *ctx, const request *data, double *reliability)
{
    NCI_SCRATCH(scratch, ctx);
    nci_plan whole; /* Only to report what is wrong with the request itself. */
    NCI_TRY(nci_plan_open(ctx, &scratch, data->spikes, data->trials, data->options, true, &whole));
    const size_t units = data->spikes->unit_count;
    double *upper[2] = {NULL, NULL};
    size_t pairs = 0;
    for (size_t half = 0; half < 2; half++) {
        NCI_AUTO ncorr_graph *graph = NULL;
        const ncorr_status status = data->trials ? weigh_alternate_trials(ctx, data, half, &graph)
                                                 : weigh_alternate_blocks(ctx, data, half, &graph);
        if (status != NCORR_OK)
            return status == NCORR_ERROR_DATA ? NCORR_OK : status;
        NCI_ALLOC_RAW(ctx, &scratch, upper[half], units * (units - 1) / 2);
        pairs = 0;
        for (size_t row = 0; row < units; row++)
            for (size_t column = row + 1; column < units; column++)
                upper[half][pairs++] = graph->weights[row * units + column];
    }
    /* Over the whole antisymmetric matrix the mean is 0, whatever the order of the units. */
    double products = 0, squares[2] = {0, 0};
    for (size_t pair = 0; pair < pairs; pair++)
        if (!isnan(upper[0][pair] + upper[1][pair])) {
            products += upper[0][pair] * upper[1][pair];
            squares[0] += upper[0][pair] * upper[0][pair];
            squares[1] += upper[1][pair] * upper[1][pair];
        }
    if (pairs > 1 && squares[0] > 0 && squares[1] > 0)
        *reliability = products / sqrt(squares[0] * squares[1]);
    return NCORR_OK;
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
    NCI_REQUIRE(ctx, settings.part_count == 1,
                "reliability needs all pairs, so part_count must be 1");
    request data = {spikes, trials, &settings, 0};
    NCI_TRY(choose_block(ctx, spikes, block_duration, &data.block_ticks));

    /* Warnings about the halves would only repeat those about the whole. */
    const ncorr_warning_callback on_warning = ctx->on_warning;
    ctx->on_warning = NULL;
    const ncorr_status status = correlate_halves(ctx, &data, reliability);
    ctx->on_warning = on_warning;
    NCI_TRY(status);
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

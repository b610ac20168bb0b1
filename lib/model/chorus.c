/* Specific wiring plus a nonspecific input of each neuron's own. docs/models.md has the equations.
 */
#include "core/arguments.h"
#include "core/sort.h"
#include "model/network.h"
#include "numeric/draw.h"

enum { USE_NONSPECIFIC = 0x4d20, USE_SYNAPSES };

void ncorr_chorus_options_init(ncorr_chorus_options *options, size_t size)
{
    const ncorr_chorus_options defaults = {.excitatory_count = 200,
                                           .inhibitory_count = 50,
                                           .specific_weight = 1.05,
                                           .concentration = 4,
                                           .nonspecific_weight = 1,
                                           .diversity = 0.9,
                                           .inhibitory_weight = 1.1,
                                           .recruiting_weight = 2,
                                           .mutual_weight = 1};
    nci_options_init(options, size, &defaults, sizeof defaults);
}

static ncorr_status check_options(ncorr_context *ctx, const ncorr_chorus_options *options)
{
    NCI_CHECK_OPTION(ctx, options, excitatory_count, 2, 1e6);
    NCI_CHECK_OPTION(ctx, options, inhibitory_count, 1, 1e6);
    NCI_CHECK_OPTION(ctx, options, specific_weight, 0, 1e3);
    NCI_CHECK_OPTION(ctx, options, concentration, NCI_MIN_CONCENTRATION, NCI_MAX_CONCENTRATION);
    NCI_CHECK_OPTION(ctx, options, nonspecific_weight, 0, 1e3);
    NCI_CHECK_OPTION(ctx, options, diversity, 0, 1);
    NCI_CHECK_OPTION(ctx, options, inhibitory_weight, 0, 1e3);
    NCI_CHECK_OPTION(ctx, options, recruiting_weight, 0, 1e3);
    NCI_CHECK_OPTION(ctx, options, mutual_weight, 0, 1e3);
    if (options->synapse_weight != 0)
        NCI_CHECK_OPTION(ctx, options, synapse_weight, 1e-8, 1e3);
    const double count = (double)(options->excitatory_count + options->inhibitory_count);
    return nci_check_budget(ctx, 22 * count * count, "the dense network", "use fewer neurons");
}

/*
 * Both are evenly spaced. Nonspecific weights are dealt out by the golden ratio, as a shuffle would
 * by chance favour some orientations, and the specific wiring would amplify that.
 */
static ncorr_status draw_neurons(ncorr_context *ctx, const ncorr_chorus_options *options,
                                 double *orientations, double *nonspecific)
{
    const size_t count = options->excitatory_count;
    NCI_SCRATCH(scratch, ctx);
    size_t *order = NULL;
    NCI_ALLOC(ctx, &scratch, order, 2 * count);
    nci_random random = nci_random_substream(options->seed, USE_NONSPECIFIC, 0);
    const double offset = nci_random_uniform(&random);
    for (size_t k = 0; k < count; k++) {
        orientations[k] = 180 * (double)k / (double)count;
        nonspecific[k] = fmod(offset + (double)k * (sqrt(5) - 1) / 2, 1);
    }
    nci_order_doubles(nonspecific, count, order, order + count);
    for (size_t rank = 0; rank < count; rank++) {
        const double place = 2 * (double)rank / (double)(count - 1) - 1;
        nonspecific[order[rank]] = options->nonspecific_weight * (1 + options->diversity * place);
    }
    for (size_t k = count; k < count + options->inhibitory_count; k++)
        orientations[k] = nonspecific[k] = NAN;
    return NCORR_OK;
}

static void fill_mean_weights(const ncorr_chorus_options *options, const double *orientations,
                              const double *nonspecific, size_t target, double *row)
{
    const size_t excitatory = options->excitatory_count, inhibitory = options->inhibitory_count;
    const bool tuned = target < excitatory;
    for (size_t source = excitatory; source < excitatory + inhibitory; source++)
        row[source] =
            -(tuned ? options->inhibitory_weight : options->mutual_weight) / (double)inhibitory;
    if (!tuned) {
        for (size_t source = 0; source < excitatory; source++)
            row[source] = options->recruiting_weight / (double)excitatory;
        return;
    }
    double sum = 0;
    for (size_t source = 0; source < excitatory; source++) {
        const double cosine = nci_orientation_cosine(orientations[source] - orientations[target]);
        row[source] = nci_similarity(options->concentration, cosine);
        sum += row[source];
    }
    for (size_t source = 0; source < excitatory; source++)
        row[source] =
            options->specific_weight * row[source] / sum + nonspecific[target] / (double)excitatory;
}

ncorr_status ncorr_network_chorus(ncorr_context *ctx, const ncorr_chorus_options *options,
                                  ncorr_network **out)
{
    NCI_ENTER_NEW(ctx, out);
    NCI_READ_OPTIONS(ctx, ncorr_chorus_options, settings, options);
    NCI_TRY(check_options(ctx, &settings));
    const size_t count = settings.excitatory_count + settings.inhibitory_count;
    const double quantum = settings.synapse_weight;
    NCI_SCRATCH(scratch, ctx);
    double *orientations = NULL, *nonspecific = NULL, *holding = NULL, *weights = NULL;
    NCI_ALLOC(ctx, &scratch, orientations, count);
    NCI_ALLOC(ctx, &scratch, nonspecific, count);
    NCI_ALLOC(ctx, &scratch, holding, count);
    NCI_ALLOC(ctx, &scratch, weights, count * count);
    NCI_TRY(draw_neurons(ctx, &settings, orientations, nonspecific));
    for (size_t target = 0; target < count; target++) {
        double *row = weights + target * count;
        nci_random random = nci_random_substream(settings.seed, USE_SYNAPSES, target);
        fill_mean_weights(&settings, orientations, nonspecific, target, row);
        holding[target] = 1;
        for (size_t source = 0; source < count; source++) {
            if (quantum > 0)
                row[source] = copysign(quantum, row[source]) *
                              (double)nci_draw_poisson(&random, fabs(row[source]) / quantum);
            holding[target] -= row[source];
        }
    }
    NCI_AUTO ncorr_table *table = NULL;
    NCI_TRY(ncorr_table_create(ctx, count, &table));
    NCI_TRY(ncorr_table_set_numbers(ctx, table, "orientation", orientations, count));
    NCI_TRY(ncorr_table_set_numbers(ctx, table, "nonspecific", nonspecific, count));
    NCI_TRY(ncorr_table_set_numbers(ctx, table, "holding_input", holding, count));
    return nci_network_from_matrix(ctx, weights, count, table, out);
}

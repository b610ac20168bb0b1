/* Feedforward input for gratings and plaids (Muir et al. 2017, equations 10 to 12). */
#include "core/arguments.h"
#include "core/array.h"
#include "model/network.h"

#define ORIENTATION_REACH 40.0

void ncorr_stimulus_options_init(ncorr_stimulus_options *options, size_t size)
{
    const ncorr_stimulus_options defaults = {
        .grating_count = 5, .concentration = 4, .amplitude = 1};
    nci_options_init(options, size, &defaults, sizeof defaults);
}

static ncorr_status fill_grating(ncorr_context *ctx, const ncorr_stimulus_options *options,
                                 const double *preferred, size_t grating, ncorr_array *input)
{
    const size_t neurons = input->shape[0], stimuli = input->shape[1];
    const double gaps = (double)(options->grating_count - 1);
    const double orientation =
        options->orientations != NULL
            ? options->orientations[grating]
            : ORIENTATION_REACH * (2 * (double)grating - gaps) / fmax(gaps, 1);
    NCI_TRY(nci_check_range(ctx, "each of orientations", orientation, -1e6, 1e6));
    double *column = input->values + grating, sum = 0, tuned = 0;
    for (size_t neuron = 0; neuron < neurons; neuron++) {
        if (isnan(preferred[neuron]))
            continue;
        column[neuron * stimuli] = nci_similarity(
            options->concentration, nci_orientation_cosine(preferred[neuron] - orientation));
        sum += column[neuron * stimuli];
        tuned++;
    }
    if (!(sum > 0))
        return NCI_FAIL(ctx, NCORR_ERROR_DATA, "no neuron responds to a grating of %g degrees",
                        orientation);
    for (size_t neuron = 0; neuron < neurons; neuron++)
        column[neuron * stimuli] *= options->amplitude * tuned / sum;
    return NCORR_OK;
}

ncorr_status ncorr_network_plaid_input(ncorr_context *ctx, const ncorr_network *network,
                                       const ncorr_stimulus_options *options, ncorr_array **out)
{
    NCI_ENTER_NEW(ctx, out);
    NCI_REQUIRE_GIVEN(ctx, network);
    NCI_READ_OPTIONS(ctx, ncorr_stimulus_options, settings, options);
    NCI_CHECK_OPTION(ctx, &settings, grating_count, 1, 1e4);
    NCI_CHECK_OPTION(ctx, &settings, concentration, NCI_MIN_CONCENTRATION, NCI_MAX_CONCENTRATION);
    NCI_CHECK_OPTION(ctx, &settings, amplitude, 0, 1e9);
    const nci_column *preferred = NULL;
    NCI_TRY(nci_table_require(ctx, network->neurons, "orientation", &preferred));

    const size_t gratings = settings.grating_count, stimuli = gratings * (gratings + 1) / 2;
    NCI_AUTO ncorr_array *input = NULL;
    NCI_TRY(nci_array_create(ctx, (size_t[]){network->neuron_count, stimuli}, 2, &input));
    for (size_t grating = 0; grating < gratings; grating++)
        NCI_TRY(fill_grating(ctx, &settings, preferred->numbers, grating, input));
    for (size_t neuron = 0; neuron < network->neuron_count; neuron++) {
        double *row = input->values + neuron * stimuli, *plaid = row + gratings;
        for (size_t first = 0; first < gratings; first++)
            for (size_t second = first + 1; second < gratings; second++)
                *plaid++ = (row[first] + row[second]) / 2;
    }
    *out = nci_take(&input);
    return NCORR_OK;
}

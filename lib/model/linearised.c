/* Stability and correlations of a network about one state. */
#include "core/arguments.h"
#include "core/array.h"
#include "core/sort.h"
#include "model/network.h"
#include "numeric/linalg.h"

typedef struct linearised {
    size_t count;
    double *weights; /* with the columns of silent neurons set to 0 */
    double *time_constants;
    double *real; /* of the latest eigenvalues */
    double *imaginary;
    size_t *order; /* by ascending real part */
} linearised;

static ncorr_status linearise(ncorr_context *ctx, nci_pool *pool, const ncorr_network *network,
                              const double *currents, const ncorr_dynamics_options *options,
                              linearised *system)
{
    NCI_REQUIRE_GIVEN(ctx, network);
    NCI_READ_OPTIONS(ctx, ncorr_dynamics_options, settings, options);
    const size_t count = system->count = network->neuron_count;
    NCI_TRY(nci_check_budget(ctx, 32 * (double)count * (double)count, "the dense Jacobian",
                             "use a smaller network"));
    if (currents != NULL)
        NCI_TRY(nci_check_matrix(ctx, "currents", currents, count, 1));
    NCI_TRY(nci_network_time_constants(ctx, pool, network, &settings, &system->time_constants));
    NCI_ALLOC(ctx, pool, system->real, count);
    NCI_ALLOC(ctx, pool, system->imaginary, count);
    NCI_ALLOC(ctx, pool, system->order, 2 * count);
    ncorr_array *matrix = NULL;
    NCI_TRY(ncorr_network_matrix(ctx, network, &matrix));
    system->weights = matrix->values;
    nci_pool_adopt(pool, matrix);
    for (size_t k = 0; currents != NULL && k < count * count; k++)
        if (currents[k % count] <= 0)
            system->weights[k] = 0;
    return NCORR_OK;
}

/* Of the Jacobian (W - I) / tau, with weights below `lowest` raised to it. */
static ncorr_status find_eigenvalues(ncorr_context *ctx, linearised *system, double lowest,
                                     size_t *leading)
{
    const size_t count = system->count;
    NCI_SCRATCH(scratch, ctx);
    double *jacobian = NULL;
    NCI_ALLOC_RAW(ctx, &scratch, jacobian, count * count);
    for (size_t i = 0; i < count; i++)
        for (size_t j = 0; j < count; j++)
            jacobian[i * count + j] = (fmax(system->weights[i * count + j], lowest) - (i == j)) /
                                      system->time_constants[i];
    NCI_TRY(nci_eigenvalues(ctx, jacobian, count, system->real, system->imaginary));
    nci_order_doubles(system->real, count, system->order, system->order + count);
    *leading = system->order[count - 1];
    return NCORR_OK;
}

static ncorr_status list_eigenvalues(ncorr_context *ctx, const linearised *system,
                                     ncorr_table *table)
{
    const size_t count = system->count;
    NCI_SCRATCH(scratch, ctx);
    double *sorted = NULL;
    NCI_ALLOC(ctx, &scratch, sorted, 2 * count);
    for (size_t k = 0; k < count; k++) {
        sorted[k] = system->real[system->order[count - 1 - k]];
        sorted[count + k] = system->imaginary[system->order[count - 1 - k]];
    }
    NCI_TRY(ncorr_table_set_numbers(ctx, table, "real", sorted, count));
    return ncorr_table_set_numbers(ctx, table, "imaginary", sorted + count, count);
}

ncorr_status ncorr_network_stability(ncorr_context *ctx, const ncorr_network *network,
                                     const double *currents, const ncorr_dynamics_options *options,
                                     ncorr_regime *regime, ncorr_table **eigenvalues)
{
    if (eigenvalues != NULL)
        *eigenvalues = NULL;
    NCI_ENTER(ctx);
    NCI_REQUIRE_GIVEN(ctx, regime);
    NCI_SCRATCH(scratch, ctx);
    NCI_AUTO ncorr_table *table = NULL;
    linearised system;
    size_t leading = 0;
    NCI_TRY(linearise(ctx, &scratch, network, currents, options, &system));
    NCI_TRY(find_eigenvalues(ctx, &system, -INFINITY, &leading));
    NCI_TRY(ncorr_table_create(ctx, system.count, &table));
    NCI_TRY(list_eigenvalues(ctx, &system, table));
    if (system.real[leading] > 0) {
        /* Rounding can split a repeated real eigenvalue into a pair that is barely complex. */
        const bool oscillates = fabs(system.imaginary[leading]) > 1e-3 * system.real[leading];
        *regime = oscillates ? NCORR_REGIME_OSCILLATING : NCORR_REGIME_UNSTABLE;
    } else {
        NCI_TRY(find_eigenvalues(ctx, &system, 0, &leading));
        *regime =
            system.real[leading] > 0 ? NCORR_REGIME_INHIBITION_STABILISED : NCORR_REGIME_STABLE;
    }
    if (eigenvalues != NULL)
        *eigenvalues = nci_take(&table);
    return NCORR_OK;
}

/* Slow noise reaches the currents through A = inverse(I - W), so they covary as A A'. */
static ncorr_status find_covariance(ncorr_context *ctx, linearised *system, const double *currents,
                                    double *covariance)
{
    const size_t count = system->count;
    NCI_SCRATCH(scratch, ctx);
    double *responses = NULL; /* row k: to the noise of neuron k */
    NCI_ALLOC(ctx, &scratch, responses, count * count);
    for (size_t k = 0; k < count * count; k++) {
        responses[k] = k % (count + 1) == 0;
        system->weights[k] = responses[k] - system->weights[k];
    }
    NCI_TRY(nci_solve(ctx, system->weights, count, responses, count));
    for (size_t k = 0; currents != NULL && k < count * count; k++)
        if (currents[k % count] <= 0)
            responses[k] = 0;
    return nci_gram(ctx, nci_transpose_of(responses, count, count), covariance);
}

static void find_coupling(const double *covariance, const int64_t *inhibitory, size_t count,
                          double *coupling)
{
    double total = 0;
    size_t members = 0;
    for (size_t i = 0; i < count; i++) {
        for (size_t j = 0; j < count; j++)
            coupling[i] += inhibitory[j] ? 0 : covariance[i * count + j];
        total += inhibitory[i] ? 0 : coupling[i];
        members += !inhibitory[i] && covariance[i * (count + 1)] > 0;
    }
    for (size_t i = 0; i < count; i++) {
        const double variance = covariance[i * (count + 1)];
        const double shared = inhibitory[i] ? coupling[i] : coupling[i] - variance;
        const double others = inhibitory[i] ? total : total - 2 * shared - variance;
        const bool defined = variance > 0 && members > (inhibitory[i] ? 0 : 1);
        coupling[i] = defined ? shared / sqrt(variance * others) : NAN;
    }
}

ncorr_status ncorr_network_correlations(ncorr_context *ctx, const ncorr_network *network,
                                        const double *currents,
                                        const ncorr_dynamics_options *options, ncorr_array **out,
                                        ncorr_array **coupling)
{
    if (coupling != NULL)
        *coupling = NULL;
    NCI_ENTER_NEW(ctx, out);
    NCI_SCRATCH(scratch, ctx);
    linearised system;
    size_t leading = 0;
    NCI_TRY(linearise(ctx, &scratch, network, currents, options, &system));
    NCI_TRY(find_eigenvalues(ctx, &system, -INFINITY, &leading));
    if (system.real[leading] >= 0)
        return NCI_FAIL(ctx, NCORR_ERROR_DIVERGED,
                        "this state is not stable (a mode grows at %.3g per second), so it has no "
                        "correlations; pass the currents of a stable fixed point",
                        system.real[leading]);

    const size_t count = system.count;
    NCI_AUTO ncorr_array *matrix = NULL;
    NCI_AUTO ncorr_array *couplings = NULL;
    double *sds = NULL;
    NCI_TRY(nci_array_create(ctx, (size_t[]){count, count}, 2, &matrix));
    NCI_TRY(nci_array_create(ctx, &count, 1, &couplings));
    NCI_ALLOC(ctx, &scratch, sds, count);
    NCI_TRY(find_covariance(ctx, &system, currents, matrix->values));
    find_coupling(matrix->values, ncorr_table_integers(network->neurons, "inhibitory"), count,
                  couplings->values);
    for (size_t i = 0; i < count; i++) {
        const double variance = matrix->values[i * (count + 1)];
        sds[i] = variance > 0 ? sqrt(variance) : NAN;
    }
    for (size_t k = 0; k < count * count; k++)
        matrix->values[k] /= sds[k / count] * sds[k % count];
    *out = nci_take(&matrix);
    if (coupling != NULL)
        *coupling = nci_take(&couplings);
    return NCORR_OK;
}

/* The library within a job's limits on memory, cores and stack. */
#include "core/resources.h"
#include "io/samples.h"
#include "numeric/linalg.h"

#include <neurocorr/neurocorr.h>
#include <pthread.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

static nci_group_limits limits_of(const char *membership)
{
    return nci_read_group_limits(write_text("cgroup", membership), scratch_path("fs"));
}

TEST(control_groups_of_both_versions_bind_with_their_ancestors)
{
    write_text("fs/slurm/memory.max", "4000000000\n");
    write_text("fs/slurm/job/memory.max", "max\n");
    write_text("fs/slurm/job/cpu.max", "250000 100000\n");
    write_text("fs/slurm/cpu.max", "max 100000\n");
    assert_near(limits_of("0::/slurm/job/step\n").bytes, 4e9, 0);
    assert_near(limits_of("0::/slurm/job/step\n").cores, 2.5, 0);
    assert_near(limits_of("0::/other\n").bytes, INFINITY, 0);

    write_text("fs/memory/memory.limit_in_bytes", "2000000000\n");
    write_text("fs/cpu,cpuacct/job/cpu.cfs_quota_us", "-1\n");
    write_text("fs/cpu,cpuacct/cpu.cfs_quota_us", "50000\n");
    write_text("fs/cpu,cpuacct/cpu.cfs_period_us", "100000\n");
    const nci_group_limits old =
        limits_of("9:name=systemd:/\n4:memory:/docker/abc\n2:cpu,cpuacct:/job\n0::/\n");
    assert_near(old.bytes, 2e9, 0);
    assert_near(old.cores, 0.5, 0);
    assert_near(limits_of("2:cpuacct,cpu:/job\n").cores, 0.5, 0);
    assert_near(limits_of("2:cpuset:/job\n").cores, INFINITY, 0);
    write_text("fs/slurm/job/memory.high", "3000000000\n");
    assert_near(limits_of("0::/slurm/job/step\n").bytes, 3e9, 0);
}

/* The exit status has a bit for each thing that is wrong. */
static int live_within(double room)
{
    struct rlimit limit = {(rlim_t)1 << 46, RLIM_INFINITY};
    (void)alarm(60);
    (void)setrlimit(RLIMIT_AS, &limit);
    limit.rlim_cur = (rlim_t)((double)limit.rlim_cur - nci_address_space_left() + room);
    ncorr_context *ctx = NULL;
    double product = 0;
    if (setrlimit(RLIMIT_AS, &limit) != 0 || ncorr_context_create(NULL, &ctx) != NCORR_OK)
        return 1;
    const nci_matrix one = nci_matrix_of(&(double){1}, 1, 1);
    return 2 * !(fabs((double)ncorr_context_memory_budget(ctx) / room - 0.75) < 0.05) +
           4 * (ncorr_context_threads(ctx) != 1) +
           8 * (nci_multiply(ctx, one, one, &product) != NCORR_ERROR_MEMORY ||
                !strstr(ncorr_context_error(ctx), "ulimit"));
}

/* It comes before any use of BLAS. */
TEST(a_limit_on_address_space_sets_the_defaults_and_is_never_a_hang)
{
#if defined(__SANITIZE_ADDRESS__) || defined(__SANITIZE_THREAD__)
    skip();
#endif
    int status = -1;
    const pid_t child = fork();
    if (child == 0)
        _exit(live_within(100e6));
    assert_int_equal(waitpid(child, &status, 0), child);
    assert_int_equal(status, 0);
}

static ncorr_network *ring_network(int64_t neurons)
{
    int64_t *sources = NEW(int64_t, 3 * neurons), *targets = NEW(int64_t, 3 * neurons);
    double *weights = NEW(double, 3 * neurons);
    for (int64_t k = 0; k < 3 * neurons; k++) {
        sources[k] = k / 3;
        targets[k] = (k / 3 + 1 + k % 3 * (1 + k % 11)) % neurons;
        weights[k] = 0.1;
    }
    ncorr_network *network = NULL;
    assert_ok(ncorr_network_from_synapses(context, neurons, sources, targets, weights, 3 * neurons,
                                          &network));
    return keep(network);
}

static ncorr_status correlate(void *network)
{
    NCI_AUTO ncorr_array *correlations = NULL;
    return ncorr_network_correlations(context, network, NULL, NULL, &correlations, NULL);
}

static ncorr_status judge_stability(void *network)
{
    return ncorr_network_stability(context, network, NULL, NULL, &(ncorr_regime){0}, NULL);
}

static void *use_lapack(void *network)
{
    enum { SIZE = 300 };
    static double matrix[SIZE * SIZE], left[SIZE * SIZE], right[SIZE * SIZE], values[SIZE];
    NCI_SCRATCH(scratch, context);
    for (size_t k = 0; k < SIZE * SIZE; k++)
        matrix[k] = sin((double)(k * k));
    const bool solved =
        correlate(network) == NCORR_OK && judge_stability(network) == NCORR_OK &&
        nci_svd(context, matrix, SIZE, SIZE, values, left, right) == NCORR_OK &&
        nci_symmetric_eigen(context, &scratch, matrix, SIZE, SIZE, 1, &(nci_eigen){0}) == NCORR_OK;
    return solved ? network : NULL;
}

TEST(linear_algebra_works_on_a_small_stack)
{
#ifdef __SANITIZE_THREAD__
    skip(); /* It keeps its own state on each thread's stack. */
#endif
    pthread_attr_t small;
    pthread_t thread;
    void *result = NULL;
    assert_int_equal(pthread_attr_init(&small) + pthread_attr_setstacksize(&small, 512 << 10), 0);
    assert_int_equal(pthread_create(&thread, &small, use_lapack, ring_network(400)), 0);
    assert_int_equal(pthread_join(thread, &result) + pthread_attr_destroy(&small), 0);
    assert_non_null(result);
}

static int cancel_at_once(void *data, const char *stage, double fraction)
{
    (void)data, (void)stage, (void)fraction;
    return 1;
}

TEST(the_linear_analysis_of_a_network_can_be_cancelled)
{
    ncorr_network *network = ring_network(30);
    assert_survives_faults(correlate, network);
    assert_survives_faults(judge_stability, network);
    assert_ok(ncorr_context_set_progress_callback(context, cancel_at_once, NULL));
    assert_fails(correlate(network), NCORR_ERROR_CANCELLED, "eigenvalues");
    assert_fails(judge_stability(network), NCORR_ERROR_CANCELLED, "eigenvalues");
}

TEST(copying_a_long_recording_can_be_cancelled)
{
    enum { COUNT = 1100000 };
    int64_t *samples = NEW(int64_t, COUNT), *ids = NEW(int64_t, COUNT);
    for (int64_t k = 0; k < COUNT; k++)
        samples[k] = k, ids[k] = 4 * k / COUNT;
    const ncorr_spikes *spikes = spikes_from_samples(samples, ids, COUNT, 1000);
    ncorr_spikes *copy = NULL;
    assert_ok(ncorr_context_set_progress_callback(context, cancel_at_once, NULL));
    assert_fails(ncorr_spikes_select(context, spikes, NULL, NULL, &copy), NCORR_ERROR_CANCELLED,
                 "preparing");
    assert_fails(ncorr_spikes_annotate(context, spikes, ncorr_spikes_units(spikes), &copy),
                 NCORR_ERROR_CANCELLED, "preparing");
    assert_null(copy);
}

TEST(containers_keep_the_budget)
{
    enum { COUNT = 100000 };
    int64_t *zeros = NEW(int64_t, COUNT);
    const ncorr_spike_arrays arrays = {sizeof arrays, 1000, .samples = zeros, .sample_rate = 1,
                                       .spike_units = zeros};
    const ncorr_spikes *spikes = spikes_from_samples(zeros, zeros, 1000, 1);
    NCI_AUTO ncorr_table *table = NULL;
    ncorr_spikes *copy = NULL;
    assert_ok(ncorr_table_create(context, COUNT, &table));
    assert_ok(ncorr_array_write(context, scratch_path("a.npy"), NEW(double, COUNT),
                                (size_t[]){COUNT}, 1));

    assert_ok(ncorr_context_set_memory_budget(context, 1000));
    assert_fails(ncorr_spikes_create(context, &arrays, &copy), NCORR_ERROR_BUDGET, "budget");
    assert_fails(ncorr_spikes_select(context, spikes, NULL, NULL, &copy), NCORR_ERROR_BUDGET,
                 "budget");
    assert_fails(ncorr_spikes_restrict(context, spikes, &(double){0}, &(double){1}, NULL, 1, &copy),
                 NCORR_ERROR_BUDGET, "budget");
    assert_fails(ncorr_spikes_annotate(context, spikes, ncorr_spikes_units(spikes), &copy),
                 NCORR_ERROR_BUDGET, "budget");
    assert_fails(ncorr_table_set_integers(context, table, "a", zeros, COUNT), NCORR_ERROR_BUDGET,
                 "budget");

    NCI_AUTO ncorr_array *array = NULL;
    assert_ok(ncorr_context_set_memory_budget(context, 9 * COUNT));
    reset_peak_memory();
    assert_ok(ncorr_array_read(context, scratch_path("a.npy"), &array));
    assert_in_range(peak_memory(), 8 * COUNT, 9 * COUNT);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        LISTED(control_groups_of_both_versions_bind_with_their_ancestors),
        LISTED(a_limit_on_address_space_sets_the_defaults_and_is_never_a_hang),
        LISTED(linear_algebra_works_on_a_small_stack),
        LISTED(the_linear_analysis_of_a_network_can_be_cancelled),
        LISTED(copying_a_long_recording_can_be_cancelled),
        LISTED(containers_keep_the_budget),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

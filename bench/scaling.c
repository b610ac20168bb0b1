/*
 * usage: scaling FOLDER ANALYSIS [PART PART_COUNT]
 * Runs one call as the programs do, and reports its time, the longest wait between two chances to
 * cancel it, and its span: the time that it would take if each thread had a core to itself.
 * With more threads than cores, one that runs first takes all the tasks of a short loop, so the
 * span is too long. The even span shares each loop's work out equally, and is too short.
 */
#include "support/driver.h"

#include <math.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

/*
 * The linker sends the library's threads through the two functions below. From the first start to
 * the last join is one stretch, which lasts as long as its busiest thread works.
 */
static struct {
    size_t running;
    double caller_time; /* at the start of the stretch */
    double busiest;
    double total; /* of the threads that have ended */
    size_t ended;
    double span;
    double even_span;
} meter;

typedef struct metered {
    void *(*run)(void *);
    void *data;
    double seconds;
} metered;

static double thread_time(void)
{
    struct timespec time;
    (void)clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time);
    return (double)time.tv_sec + (double)time.tv_nsec / 1e9;
}

static void end_stretch(void)
{
    const double time = thread_time();
    meter.span += fmax(time - meter.caller_time, meter.busiest);
    meter.even_span += (time - meter.caller_time + meter.total) / (double)(meter.ended + 1);
    meter.caller_time = time;
    meter.busiest = meter.total = 0;
    meter.ended = 0;
}

static void *run_metered(void *data)
{
    metered *thread = data;
    (void)thread->run(thread->data);
    thread->seconds = thread_time();
    return thread;
}

int real_create(pthread_t *thread, const pthread_attr_t *attributes, void *(*run)(void *),
                void *data) __asm__("__real_pthread_create");
int real_join(pthread_t thread, void **result) __asm__("__real_pthread_join");
int metered_create(pthread_t *thread, const pthread_attr_t *attributes, void *(*run)(void *),
                   void *data) __asm__("__wrap_pthread_create");
int metered_join(pthread_t thread, void **result) __asm__("__wrap_pthread_join");

int metered_create(pthread_t *thread, const pthread_attr_t *attributes, void *(*run)(void *),
                   void *data)
{
    metered *task = malloc(sizeof *task);
    if (task == NULL)
        abort();
    *task = (metered){run, data, 0};
    if (meter.running++ == 0)
        end_stretch();
    if (real_create(thread, attributes, run_metered, task) != 0)
        abort();
    return 0;
}

int metered_join(pthread_t thread, void **result)
{
    (void)result;
    void *task = NULL;
    const int status = real_join(thread, &task);
    meter.busiest = fmax(meter.busiest, ((metered *)task)->seconds);
    meter.total += ((metered *)task)->seconds;
    meter.ended++;
    free(task);
    if (--meter.running == 0)
        end_stretch();
    return status;
}

typedef struct waits {
    double last;
    double longest;
} waits;

static int note_chance(void *data, const char *stage, double fraction)
{
    (void)stage, (void)fraction;
    waits *so_far = data;
    const double now = bench_now();
    *so_far = (waits){now, fmax(so_far->longest, now - so_far->last)};
    return 0;
}

static ncorr_status test_pairs(ncorr_context *ctx, const ncorr_spikes *spikes,
                               const ncorr_trials *trials, const char *method)
{
    ncorr_connections *found = NULL;
    ncorr_flank_options flank;
    ncorr_jitter_test_options jitter;
    ncorr_flank_options_init(&flank, sizeof flank);
    ncorr_jitter_test_options_init(&jitter, sizeof jitter);
    flank.common_grid = jitter.common_grid = 1;
    if (strcmp(method, "flank") == 0)
        return ncorr_connections_by_flank(ctx, spikes, trials, &flank, &found);
    if (strcmp(method, "synapse") == 0)
        return ncorr_connections_by_synapse(ctx, spikes, trials, NULL, &found);
    if (strcmp(method, "glm") == 0)
        return ncorr_connections_by_glm(ctx, spikes, trials, NULL, &found);
    return ncorr_connections_by_jitter(ctx, spikes, trials, &jitter, &found);
}

/* Results last until the driver exits. */
static ncorr_status analyse(ncorr_context *ctx, const ncorr_spikes *spikes,
                            const ncorr_trials *trials, const char *analysis,
                            ncorr_ccg_options options)
{
    ncorr_ccg *ccg = NULL;
    ncorr_graph *graph = NULL;
    ncorr_coupling *coupling = NULL;
    ncorr_prediction *prediction = NULL;
    ncorr_modules_options modules;
    ncorr_modules_options_init(&modules, sizeof modules);
    modules.ccg = &options;
    if (strcmp(analysis, "histograms") == 0) {
        options.binning = NCORR_BINNING_CENTRED;
        options.max_lag = 0.05;
    }
    if (strcmp(analysis, "histograms") == 0 || strcmp(analysis, "corrected") == 0)
        return ncorr_ccg_compute(ctx, spikes, trials, &options, &ccg);
    if (strcmp(analysis, "weights") == 0)
        return ncorr_graph_compute(ctx, spikes, trials, &options, &graph);
    if (strcmp(analysis, "modules") == 0)
        return ncorr_modules_compute(ctx, spikes, trials, &modules, &graph);
    if (strcmp(analysis, "coupling") == 0)
        return ncorr_coupling_compute(ctx, spikes, trials, NULL, &coupling);
    if (strcmp(analysis, "model") == 0)
        return ncorr_prediction_compute(ctx, spikes, trials, NULL, &prediction);
    return test_pairs(ctx, spikes, trials, analysis);
}

int main(int argc, char **argv)
{
    if (argc != 3 && argc != 5)
        return 2;
    ncorr_context *ctx = bench_context();
    const bench_workload workload = bench_load_workload(ctx, argv[1]);
    const ncorr_spikes *spikes = bench_spikes(ctx, &workload);
    ncorr_ccg_options options;
    ncorr_ccg_options_init(&options, sizeof options);
    options.common_grid = 1;
    if (argc == 5) {
        options.part = strtoul(argv[3], NULL, 10);
        options.part_count = strtoul(argv[4], NULL, 10);
    }
    const double start = bench_now();
    waits between = {start, 0};
    /* Waiting for threads with an ear for the host would count as work. */
    if (getenv("NCORR_BENCH_WAITS") != NULL)
        bench_check(ctx, ncorr_context_set_progress_callback(ctx, note_chance, &between));
    end_stretch();
    meter.span = meter.even_span = 0;
    bench_check(ctx, analyse(ctx, spikes, workload.trials, argv[2], options));
    end_stretch();
    (void)note_chance(&between, "", 1);
    bench_report("seconds", bench_now() - start);
    bench_report("span", meter.span);
    bench_report("even_span", meter.even_span);
    bench_report("longest_wait", between.longest);
    bench_report_peak_memory();
    return 0;
}

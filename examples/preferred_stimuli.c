/*
 * Finds the condition to which each unit responds most.
 *
 *     cc preferred_stimuli.c $(pkg-config --cflags --libs neurocorr)
 */
#include <neurocorr/neurocorr.h>

#include <inttypes.h>
#include <stdio.h>

static void warn(void *stream, const char *message)
{
    (void)fprintf(stream, "warning: %s\n", message);
}

static void list_preferences(const ncorr_spikes *spikes, const ncorr_trials *trials,
                             const ncorr_tuning *tuning)
{
    for (size_t unit = 0; unit < ncorr_spikes_unit_count(spikes); unit++) {
        const int64_t condition = ncorr_tuning_preferred(tuning)[unit];
        printf("unit %" PRId64 " prefers %s\n", ncorr_spikes_unit_ids(spikes)[unit],
               condition < 0 ? "nothing" : ncorr_trials_condition_name(trials, (size_t)condition));
    }
}

int main(int argc, char **argv)
{
    if (argc != 3) {
        (void)fputs("usage: preferred_stimuli SPIKES TRIALS\n", stderr);
        return 2;
    }
    ncorr_context *ctx = NULL;
    if (ncorr_context_create(NULL, &ctx) != NCORR_OK)
        return 1;
    ncorr_context_set_warning_callback(ctx, warn, stderr);
    ncorr_spikes *spikes = NULL;
    ncorr_trials *trials = NULL;
    ncorr_tuning *tuning = NULL;
    const int failed = ncorr_spikes_read(ctx, argv[1], NULL, &spikes) ||
                       ncorr_trials_read(ctx, argv[2], NULL, &trials) ||
                       ncorr_tuning_compute(ctx, spikes, trials, &tuning);
    if (failed)
        (void)fprintf(stderr, "%s\n", ncorr_context_error(ctx));
    else
        list_preferences(spikes, trials, tuning);
    ncorr_tuning_free(tuning);
    ncorr_trials_free(trials);
    ncorr_spikes_free(spikes);
    ncorr_context_free(ctx);
    return failed;
}

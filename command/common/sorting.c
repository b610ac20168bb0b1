/* --clean, and what every program says about the sorting without it. */
#include "common/internal.h"

static command_globals *const run = &command_state;

static size_t count_trials_with_a_unit(const ncorr_spikes *spikes)
{
    /* What this would warn of is about to be cleaned away. */
    command_mute_warnings(true);
    ncorr_tuning *tuning = NULL;
    command_check(ncorr_tuning_compute(run->ctx, spikes, run->trials, &tuning));
    command_mute_warnings(false);
    const double *rates = ncorr_array_values(ncorr_tuning_responses(tuning));
    const size_t trials = ncorr_trials_count(run->trials);
    size_t count = 0;
    for (size_t trial = 0; trial < trials; trial++) {
        bool observed = false;
        for (size_t unit = 0; unit < ncorr_spikes_unit_count(spikes); unit++)
            observed = observed || !isnan(rates[unit * trials + trial]);
        count += observed;
    }
    ncorr_tuning_free(tuning);
    return count;
}

void command_clean(void)
{
    const size_t before = run->trials ? count_trials_with_a_unit(run->spikes) : 0;
    ncorr_spikes *clean = NULL;
    ncorr_table *removed = NULL;
    /* Without --clean this is --paper, and the papers remove only double-counted spikes. */
    ncorr_clean_options steps;
    ncorr_clean_options_init(&steps, sizeof steps);
    steps.noise = steps.artefacts = steps.silences = run->settings.clean;
    steps.trials = run->trials;
    command_check(ncorr_spikes_clean(run->ctx, run->spikes, &steps, &clean, &removed));
    const size_t after = run->trials ? count_trials_with_a_unit(clean) : 0;
    if (after == 0 && before > 0) {
        ncorr_spikes_free(clean);
        ncorr_table_free(removed);
        command_give_up("--clean leaves no trial, as each holds an artefact or a silence; choose a "
                        "--window without them");
    }
    command_replace_spikes(clean);
    command_result_text("cleaning", *ncorr_table_texts(removed, "text"));
    /* The output of a program without OUT_DIR is its table. */
    if (!run->program.quiet)
        (void)fprintf(run->program.no_out_dir ? stderr : stdout, "With %s, %s.\n",
                      run->settings.clean ? "--clean" : "--paper",
                      *ncorr_table_texts(removed, "text"));
    for (size_t c = 0; c < ncorr_table_column_count(removed); c++) {
        const char *name = ncorr_table_column_name(removed, c);
        if (ncorr_table_numbers(removed, name) != NULL)
            command_result(command_text("removed_%s", name), *ncorr_table_numbers(removed, name));
    }
    ncorr_table_free(removed);
    if (run->trials != NULL)
        command_result("clean_trials", (double)after);
    if (after < before)
        command_warn(
            "--clean leaves %zu of %zu trials, as the others hold an artefact or a silence", after,
            before);
}

void command_warn_of_sorting(void)
{
    const char *const *quality = ncorr_table_texts(ncorr_spikes_units(run->spikes), "quality");
    size_t noise = 0;
    for (size_t unit = 0; quality != NULL && unit < ncorr_spikes_unit_count(run->spikes); unit++)
        noise += strcmp(quality[unit], "noise") == 0;
    if (noise > 0)
        command_warn(
            "%zu of the %zu units are clusters labelled noise; --clean or --good-only drops them",
            noise, ncorr_spikes_unit_count(run->spikes));
    if (run->program.audits || run->program.quiet || run->program.no_out_dir)
        return;
    ncorr_audit_options options;
    ncorr_audit_options_init(&options, sizeof options);
    options.pairs = 0;
    options.trials = run->trials;
    ncorr_audit *audit = NULL;
    command_check(ncorr_audit_compute(run->ctx, run->spikes, &options, &audit));
    ncorr_audit_free(audit);
}

/* Looks for faults of spike sorting that would pass for connections. */
#include "figures/audit.h"

#include <stdio.h>

/* Customary limits, for the summary alone. */
#define MOST_CONTAMINATION 0.1
#define LEAST_PRESENCE 0.9

static void report_units(const command_run *run, const ncorr_table *units)
{
    const double *contamination = ncorr_table_numbers(units, "contamination");
    const double *presence = ncorr_table_numbers(units, "presence");
    double contaminated = 0, absent = 0, repeats = 0;
    for (size_t unit = 0; unit < run->unit_count; unit++) {
        contaminated += contamination[unit] > MOST_CONTAMINATION;
        absent += presence[unit] < LEAST_PRESENCE;
        repeats += ncorr_table_numbers(units, "repeats")[unit];
    }
    printf("Of %zu units, %.0f are over %g%% contaminated and %.0f are present under %g%% of the "
           "time.\n"
           "Spikes that a unit has twice: %.0f\n",
           run->unit_count, contaminated, 100 * MOST_CONTAMINATION, absent, 100 * LEAST_PRESENCE,
           repeats);
    command_result("contaminated_units", contaminated);
    command_result("absent_units", absent);
}

int main(int argc, char **argv)
{
    ncorr_audit_options options;
    ncorr_audit_options_init(&options, sizeof options);
    double refractory_ms = 1000 * options.refractory_period;
    const command_flag flags[] = {{"--refractory-ms", "MS", "shorter intervals count as violations",
                                   .number = &refractory_ms},
                                  {"--presence-s", "S",
                                   "a unit is present in each such bin where it fires",
                                   .number = &options.presence_bin},
                                  {0}};
    const command_program program = {
        .name = "audit_sorting",
        .writes = "units.csv,pairs.csv,artefacts.csv,silences.csv",
        .summary = "Finds contaminated units, double-counted spikes, split cells and artefacts.",
        .flags = flags,
        .audits = true};
    const command_run run = command_start(&program, argc, argv);
    options.refractory_period = refractory_ms / 1000;
    options.trials = run.trials;

    ncorr_audit *audit = NULL;
    command_check(ncorr_audit_compute(run.ctx, run.spikes, &options, &audit));
    command_write_table("units.csv", ncorr_audit_units(audit));
    ncorr_table *pairs = NULL;
    command_check(ncorr_table_copy(run.ctx, ncorr_audit_pairs(audit), NULL, &pairs));
    command_label_ends(pairs, "first", "second");
    command_write_table("pairs.csv", pairs);
    ncorr_table_free(pairs);
    command_write_table("artefacts.csv", ncorr_audit_artefacts(audit));
    command_write_table("silences.csv", ncorr_audit_silences(audit));
    report_units(&run, ncorr_audit_units(audit));
    const ncorr_table *verdict = ncorr_audit_verdict(audit);
    command_report_verdict(verdict);
    command_result_truth("trusted", *ncorr_table_integers(verdict, "trusted"));
    command_result("artefact_share", *ncorr_table_numbers(verdict, "artefact_share"));
    command_result("duplicates", *ncorr_table_numbers(verdict, "duplicates"));
    command_result("splits", *ncorr_table_numbers(verdict, "splits"));
    command_result("silent_time", *ncorr_table_numbers(verdict, "silent_time"));
    command_result("mains_units", *ncorr_table_numbers(verdict, "mains_units"));
    command_result("dead_time", *ncorr_table_numbers(verdict, "dead_time"));
    if (run.plot)
        command_draw_audit(&run, audit);
    ncorr_audit_free(audit);
    return command_finish();
}

/* The summary and the figure of response_properties. */
#ifndef COMMAND_RESPONSES_H
#define COMMAND_RESPONSES_H

#include "common/command.h"

/*
 * Writes onsets.csv and prints the latency of the `responsive` units, which may be NULL. `units`
 * has the columns of that program's units.csv.
 */
void command_summarise_responses(const command_run *run, const ncorr_table *units,
                                 const ncorr_spikes *responsive);

void command_draw_responses(const command_run *run, const ncorr_table *units,
                            const ncorr_tuning *tuning);

#endif

/* The summary and the figure of response_properties. */
#ifndef EXAMPLE_RESPONSES_H
#define EXAMPLE_RESPONSES_H

#include "example.h"

/*
 * Writes onsets.csv and prints the latency of the `responsive` units, which may be NULL. `units`
 * has the columns of that program's units.csv.
 */
void example_summarise_responses(const example *run, const ncorr_table *units,
                                 const ncorr_spikes *responsive);

void example_draw_responses(const example *run, const ncorr_table *units,
                            const ncorr_tuning *tuning);

#endif

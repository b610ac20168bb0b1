/* The figure of response_properties. */
#ifndef EXAMPLE_RESPONSES_H
#define EXAMPLE_RESPONSES_H

#include "example.h"

/* `units` has the columns of that program's units.csv. */
void example_draw_responses(const example *run, const ncorr_table *units,
                            const ncorr_tuning *tuning);

#endif

/* The figure of find_connections. */
#ifndef EXAMPLE_CONNECTIONS_H
#define EXAMPLE_CONNECTIONS_H

#include "example.h"

/* `corrected` draws jitter-corrected correlograms, and else lag histograms. */
void example_draw_connections(const example *run, const ncorr_connections *found, bool corrected,
                              const char *heading);

#endif

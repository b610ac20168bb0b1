/* The figure of find_connections. */
#ifndef COMMAND_CONNECTIONS_H
#define COMMAND_CONNECTIONS_H

#include "common/command.h"

/* `corrected` draws jitter-corrected correlograms, and else lag histograms. */
void command_draw_connections(const command_run *run, const ncorr_connections *found,
                              bool corrected, const char *heading);

#endif

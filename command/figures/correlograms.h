/* The figure of correlograms. */
#ifndef COMMAND_CORRELOGRAMS_H
#define COMMAND_CORRELOGRAMS_H

#include "common/command.h"

/* The strongest pairs; or if `pair` has the ids of the only two units, those with themselves too.
 */
void command_draw_correlograms(const ncorr_ccg *ccg, const int64_t *pair);

#endif

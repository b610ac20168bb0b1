/* The inputs of the figure of interaction_classes. */
#ifndef COMMAND_CLASSES_H
#define COMMAND_CLASSES_H

#include "common/command.h"

void command_plot_classes(const ncorr_classes *classes);

/* In place of classes: every peak near lag 0 among the flank test's `tests`. */
void command_plot_peaks(const ncorr_table *tests, const ncorr_flank_options *test);

#endif

/* The statistics of pair_analysis. Each writes its tables and sets its part of the figure. */
#ifndef COMMAND_PAIRS_H
#define COMMAND_PAIRS_H

#include "common/command.h"

/* trends.csv, bins.csv and regressions.csv. Returns how many trends hold. */
size_t command_report_trends(const command_run *run, const ncorr_table *pairs);

/* classes.csv. `pairs` has a `class_name`, and `classes` is ncorr_classes_summary(). */
void command_report_class_medians(const command_run *run, const ncorr_table *pairs,
                                  const ncorr_table *classes);

#endif

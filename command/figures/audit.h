/* The figure of audit_sorting. */
#ifndef COMMAND_AUDIT_H
#define COMMAND_AUDIT_H

#include "common/command.h"

void command_draw_audit(const command_run *run, const ncorr_audit *audit);

#endif

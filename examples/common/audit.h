/* The figure of audit_sorting. */
#ifndef EXAMPLE_AUDIT_H
#define EXAMPLE_AUDIT_H

#include "example.h"

void example_draw_audit(const example *run, const ncorr_audit *audit);

#endif

/* Labels that differ in ways that a reader cannot see, or that a typist did not mean. */
#ifndef NCI_CORE_LOOKALIKES_H
#define NCI_CORE_LOOKALIKES_H

#include "core/groups.h"

/* Orders texts without their spaces of any kind, with full-width letters as plain ones. */
int nci_compare_looks(const char *a, const char *b, bool ignore_case);

/* Warns once if two of the `names`, which may repeat, differ only so. `kind` is a plural. */
ncorr_status nci_warn_of_lookalikes(ncorr_context *ctx, const char *kind, const char *const *names,
                                    size_t count, bool ignore_case);

#endif

#include "core/lookalikes.h"

#include "core/sort.h"

#include <string.h>

static size_t space_length(const char *text)
{
    static const char *const spaces[] = {" ",      "\u00a0", "\u2009", "\u200b",
                                         "\u202f", "\u3000", "\ufeff"};
    for (size_t k = 0; k < NCI_COUNT(spaces); k++)
        if (*text == *spaces[k] && strncmp(text, spaces[k], strlen(spaces[k])) == 0)
            return strlen(spaces[k]);
    return 0;
}

/* Takes the next byte that is no space. U+FF01 to U+FF5E are ASCII's visible characters again. */
static char take_character(const char **text)
{
    enum { FULL_WIDTH_OFFSET = 0xFEE0 };
    for (size_t length; (length = space_length(*text)) > 0;)
        *text += length;
    const unsigned char *b = (const unsigned char *)*text;
    const int point = b[0] == 0xEF && b[1] && b[2] ? 0xF000 | (b[1] & 63) << 6 | (b[2] & 63) : 0;
    const bool is_wide = point >= 0xFF01 && point <= 0xFF5E;
    *text += is_wide ? 3 : 1;
    return (char)(is_wide ? point - FULL_WIDTH_OFFSET : b[0]);
}

int nci_compare_looks(const char *a, const char *b, bool ignore_case)
{
    for (;;) {
        const char own = take_character(&a), other = take_character(&b);
        const int order =
            ignore_case ? NCI_COMPARE(nci_fold(own), nci_fold(other)) : NCI_COMPARE(own, other);
        if (order != 0 || own == '\0')
            return order;
    }
}

typedef struct labels {
    const char *const *names;
    bool ignore_case;
} labels;

static int compare_labels(const void *data, size_t a, size_t b)
{
    const labels *all = data;
    return nci_compare_looks(all->names[a], all->names[b], all->ignore_case);
}

ncorr_status nci_warn_of_lookalikes(ncorr_context *ctx, const char *kind, const char *const *names,
                                    size_t count, bool ignore_case)
{
    NCI_SCRATCH(scratch, ctx);
    const labels all = {names, ignore_case};
    size_t *order = NULL;
    NCI_ALLOC(ctx, &scratch, order, 2 * count);
    nci_order_by(compare_labels, &all, count, order, order + count);
    for (size_t k = 1; k < count; k++) {
        const char *a = names[order[k - 1]], *b = names[order[k]];
        if (strcmp(a, b) != 0 && nci_compare_looks(a, b, ignore_case) == 0) {
            nci_warn(ctx,
                     "the %s '%.60s' and '%.60s' differ only in %sspaces or the width of letters, "
                     "and count as two; if they are one, write them alike",
                     kind, a, b, ignore_case ? "case, " : "");
            break;
        }
    }
    return NCORR_OK;
}

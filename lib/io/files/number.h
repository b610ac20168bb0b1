/* Numbers in text, the same in every locale. */
#ifndef NCI_IO_FILES_NUMBER_H
#define NCI_IO_FILES_NUMBER_H

#include "core/groups.h"
#include "io/files/file.h"

#include <math.h>

enum { NCI_NUMBER_TEXT_SIZE = 40 };

/* Spreadsheets shorten integers from here on to a few digits and an exponent. */
#define NCI_SHORTENED_FROM 1e11

typedef struct nci_number {
    double value;
    int64_t integer;
    bool whole; /* `integer` is exactly what was written, as in 7, 7.0 or 7e0 */
} nci_number;

/* Whether a double stands for one integer and no other. */
static inline bool nci_is_whole(double value)
{
    return fabs(value) < 0x1p53 && value == (double)(int64_t)value;
}

/*
 * Parses all of `text`, correctly rounded. `decimal_mark` is '.' or ','; the other of the two,
 * spaces and apostrophes may separate thousands. Infinity is a number; NaN is not.
 */
bool nci_parse_number(nci_bytes text, char decimal_mark, nci_number *out);

/*
 * The quick case of nci_parse_number: up to 19 digits with at most one mark. Returns where they
 * end, or NULL if the text does not start so.
 */
const char *nci_scan_plain(const char *at, const char *end, char decimal_mark, nci_number *out);

/* Whether `text` is empty or a spelling of "no value", such as NaN, N/A or null. */
bool nci_is_missing(nci_bytes text);

/* Whether `text` is `lower_case`, whatever the case of its ASCII letters. */
bool nci_equals_folded(nci_bytes text, const char *lower_case);

static inline bool nci_is_digit(char c)
{
    return c >= '0' && c <= '9';
}

/* Few digits that read back as `value`; "nan", "inf" or "-inf". Returns `buffer`. */
const char *nci_format_number(double value, char buffer[NCI_NUMBER_TEXT_SIZE]);

#endif

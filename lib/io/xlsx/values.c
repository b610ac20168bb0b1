/* Writes one cell's value as CSV: a stored number as it is, and anything else in quotes. */
#include "io/files/encoding.h"
#include "io/files/number.h"
#include "io/xlsx/cells.h"

#ifdef NCI_WITH_ZIP
#include <stdlib.h>
#include <time.h>

enum { SECONDS_A_DAY = 86400, ESCAPE_LENGTH = 7, REPLACEMENT = 0xFFFD };

/* As the user sees it, so that a count of days never passes for seconds. */
static void show_days(double days, nci_look look, bool from_1904, char *text, size_t size)
{
    enum { DAYS_FROM_1900 = 25569, DAYS_FROM_1904 = 24107, LAST_DAY = 2958465 };
    const long long milliseconds = llround(fmin(fabs(days), LAST_DAY) * SECONDS_A_DAY * 1000);
    const long long seconds = milliseconds / 1000;
    const time_t moment =
        (time_t)(seconds -
                 (long long)(from_1904 ? DAYS_FROM_1904 : DAYS_FROM_1900) * SECONDS_A_DAY);
    struct tm date;
    if (look == NCI_LOOK_TIME || gmtime_r(&moment, &date) == NULL)
        (void)snprintf(text, size, "%s%lld:%02lld:%02lld.%03lld", days < 0 ? "-" : "",
                       seconds / 3600, seconds / 60 % 60, seconds % 60, milliseconds % 1000);
    else if (seconds % SECONDS_A_DAY == 0)
        (void)strftime(text, size, "%Y-%m-%d", &date);
    else
        (void)strftime(text, size, "%Y-%m-%d %H:%M:%S", &date);
}

/* Takes a character that XML cannot hold, written as in _x000D_, if `*text` starts with one. */
static bool take_escape(const char **text, uint32_t *point)
{
    const char *at = *text;
    if (strncmp(at, "_x", 2) != 0 || strspn(at + 2, "0123456789ABCDEFabcdef") != 4 ||
        at[ESCAPE_LENGTH - 1] != '_')
        return false;
    *point = (uint32_t)strtoul(at + 2, NULL, 16);
    *point = *point == 0 || *point >> 11 == 0x1B ? REPLACEMENT : *point;
    *text += ESCAPE_LENGTH;
    return true;
}

/* A line break at either end is as invisible as a blank, and is dropped too. */
static ncorr_status write_text(ncorr_context *ctx, nci_buffer *csv, const char *text)
{
    NCI_TRY(nci_buffer_add(ctx, csv, "\"", 1));
    const size_t start = csv->size;
    while (*text != '\0') {
        char decoded[4];
        uint32_t point = 0;
        nci_bytes part = {decoded, 0};
        if (take_escape(&text, &point)) {
            part.size = (size_t)(nci_put_utf8(decoded, point) - decoded);
        } else {
            part = (nci_bytes){text, NCI_MAX(strcspn(text, "_\"\r\n"), 1)};
            text += part.size;
        }
        if (csv->size > start || strchr("\r\n", *part.data) == NULL)
            NCI_TRY(nci_buffer_add(ctx, csv, part.data, part.size));
        if (*part.data == '"')
            NCI_TRY(nci_buffer_add(ctx, csv, "\"", 1));
    }
    while (csv->size > start && strchr("\r\n", csv->data[csv->size - 1]) != NULL)
        csv->size--;
    return nci_buffer_add(ctx, csv, "\"", 1);
}

ncorr_status nci_xlsx_write_value(ncorr_context *ctx, const nci_cell_lookups *lookups,
                                  const nci_xlsx_cell *cell, nci_buffer *csv)
{
    const char *value = cell->value.data;
    nci_number number;
    if (strcmp(cell->type, "s") == 0) {
        const size_t index = nci_xlsx_count(value);
        size_t start = 0;
        if (index >= lookups->string_starts.size / sizeof start)
            return NCI_BAD_FORMAT(
                ctx, "row %zu refers to a text that the workbook lacks; save it again", cell->row);
        memcpy(&start, lookups->string_starts.data + index * sizeof start, sizeof start);
        return write_text(ctx, csv, lookups->strings.data + start);
    }
    if (strcmp(cell->type, "b") == 0)
        return write_text(ctx, csv, *value == '0' ? "FALSE" : "TRUE");
    if ((cell->type[0] != '\0' && strcmp(cell->type, "n") != 0) || strchr(value, ',') != NULL ||
        !nci_parse_number(nci_bytes_of(value), '.', &number))
        return write_text(ctx, csv, value);
    if (cell->style >= lookups->looks.size || lookups->looks.data[cell->style] == NCI_LOOK_PLAIN)
        return nci_buffer_add(ctx, csv, value, cell->value.size);
    char shown[2 * NCI_NUMBER_TEXT_SIZE] = "";
    show_days(number.value, (nci_look)lookups->looks.data[cell->style], lookups->dates_from_1904,
              shown, sizeof shown);
    return write_text(ctx, csv, shown);
}
#endif

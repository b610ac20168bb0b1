#include "common/internal.h"

#include "common/embedded.h"
#include "report/page.h"

#include <inttypes.h>

struct report_page {
    FILE *file;
    const char *rest; /* of the template */
    bool has_entry;
};

/* Copies the template up to its place for the data. A line `@include NAME` is that source. */
static void copy_template(report_page *page)
{
    static const char include[] = "@include ", data[] = "@data\n";
    while (*page->rest != '\0') {
        const char *line = page->rest;
        const int length = (int)strcspn(line, "\n");
        page->rest += length + (line[length] != '\0');
        if (strncmp(line, data, strlen(data)) == 0)
            return;
        if (strncmp(line, include, strlen(include)) == 0)
            (void)fputs(command_embedded(command_text("%.*s", length - (int)strlen(include),
                                                      line + strlen(include))),
                        page->file);
        else
            (void)fprintf(page->file, "%.*s\n", length, line);
    }
}

report_page *report_open_page(void)
{
    report_page *page = command_allocate(1, sizeof *page);
    page->rest = command_embedded("index.html");
    page->file = fopen(command_staged_path("index.html"), "wb");
    if (page->file == NULL)
        command_fail("cannot write index.html: %s", strerror(errno));
    copy_template(page);
    (void)fputc('{', page->file);
    return page;
}

void report_close_page(report_page *page)
{
    command_write_record();
    report_add_json(page, "run.json", command_text("%s/run.json", command_state.output->stage));
    (void)fputs("}\n", page->file);
    copy_template(page);
    const bool failed = ferror(page->file);
    if (fclose(page->file) != 0 || failed)
        command_fail("cannot write index.html: %s", strerror(errno));
}

/* Without a `<`, nothing in the data can end its script element or open a comment. */
static void put_text(FILE *file, const char *text)
{
    (void)fputc('"', file);
    for (const unsigned char *c = (const unsigned char *)text; *c != '\0'; c++)
        if (*c < ' ' || strchr("\"\\<", *c) != NULL)
            (void)fprintf(file, "\\u%04x", *c);
        else
            (void)fputc(*c, file);
    (void)fputc('"', file);
}

static void put_number(FILE *file, double value)
{
    if (isfinite(value))
        (void)fprintf(file, "%.7g", value);
    else
        (void)fputs("null", file);
}

static FILE *open_entry(report_page *page, const char *name)
{
    (void)fputs(page->has_entry ? ",\n" : "\n", page->file);
    page->has_entry = true;
    put_text(page->file, name);
    (void)fputc(':', page->file);
    return page->file;
}

void report_add_number(report_page *page, const char *name, double value)
{
    FILE *file = open_entry(page, name);
    if (isfinite(value))
        (void)fprintf(file, "%.17g", value);
    else
        (void)fputs("null", file);
}

/* In JSON a `<` can only stand within a text, where it may be escaped. */
void report_add_json(report_page *page, const char *name, const char *path)
{
    FILE *from = fopen(path, "rb");
    if (from == NULL)
        command_fail("cannot read %s again: %s", name, strerror(errno));
    FILE *file = open_entry(page, name);
    for (int c; (c = fgetc(from)) != EOF;)
        (void)(c == '<' ? fputs("\\u003c", file) : fputc(c, file));
    (void)fclose(from);
}

/* JavaScript would round an integer above 2^53, such as an id, so that is a text. */
static void put_cell(FILE *file, const ncorr_table *table, const char *column, size_t row)
{
    const char *const *texts = ncorr_table_texts(table, column);
    const int64_t *integers = ncorr_table_integers(table, column);
    if (texts != NULL)
        put_text(file, texts[row]);
    else if (integers == NULL)
        put_number(file, ncorr_table_numbers(table, column)[row]);
    else if (fabs((double)integers[row]) < 0x1p53)
        (void)fprintf(file, "%" PRId64, integers[row]);
    else
        (void)fprintf(file, "\"%" PRId64 "\"", integers[row]);
}

void report_add_table(report_page *page, const char *name, const ncorr_table *table,
                      report_rows rows)
{
    FILE *file = open_entry(page, name);
    (void)fputc('{', file);
    for (size_t c = 0; c < ncorr_table_column_count(table); c++) {
        const char *column = ncorr_table_column_name(table, c);
        (void)fputs(c > 0 ? "," : "", file);
        put_text(file, column);
        (void)fputs(":[", file);
        for (size_t k = 0; k < rows.count; k++) {
            (void)fputs(k > 0 ? "," : "", file);
            put_cell(file, table, column, rows.items ? rows.items[k] : k);
        }
        (void)fputc(']', file);
    }
    (void)fputc('}', file);
}

/* Bits that are not yet a digit of base 64. */
typedef struct base64 {
    uint64_t bits;
    unsigned count;
} base64;

static void put_digits(FILE *file, base64 *pending)
{
    static const char digits[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    for (; pending->count >= 6; pending->count -= 6)
        (void)fputc(digits[pending->bits >> (pending->count - 6) & 63], file);
}

/* The values are big-endian floats in base 64, which take half the room of decimals. */
void report_add_matrix(report_page *page, const char *name, report_matrix matrix, report_rows rows)
{
    const size_t merged =
        matrix.most && matrix.length ? (matrix.length + matrix.most - 1) / matrix.most : 1;
    FILE *file = open_entry(page, name);
    (void)fprintf(file, "{\"rows\":%zu,\"merged\":%zu,\"floats\":\"", rows.count, merged);
    base64 pending = {0};
    for (size_t k = 0; k < rows.count; k++) {
        const double *row = matrix.values + (rows.items ? rows.items[k] : k) * matrix.step;
        for (size_t first = 0; first < matrix.length; first += merged) {
            const size_t end = first + merged < matrix.length ? first + merged : matrix.length;
            double sum = 0;
            for (size_t place = first; place < end; place++)
                sum += row[place];
            const float mean = (float)(sum / (double)(end - first));
            uint32_t bits = 0;
            memcpy(&bits, &mean, sizeof bits);
            pending = (base64){pending.bits << 32 | bits, pending.count + 32};
            put_digits(file, &pending);
        }
    }
    if (pending.count > 0)
        put_digits(file, &(base64){pending.bits << (6 - pending.count), 6});
    (void)fputs("\"}", file);
}

/* Lists a recording's units as the library reads them: the first thing to run on a new file. */
#include "common/command.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

/* As ncorr_table_write() does it: quoted where needed, and never a spreadsheet formula. */
static void print_cell(const char *text)
{
    const char first = text[strspn(text, "' \t\r\n")];
    const char *quote = strpbrk(text, ",;\t\"\r\n") ? "\"" : "";
    printf("%s%s", quote, first != '\0' && strchr("=+-@", first) ? "'" : "");
    for (; *text; text++) {
        if (*text == '"')
            putchar('"');
        putchar(*text == '\033' ? ' ' : *text); /* An escape would steer the terminal. */
    }
    printf("%s", quote);
}

static void print_annotation(const ncorr_table *units, const char *column, size_t unit)
{
    putchar(',');
    if (ncorr_table_texts(units, column) != NULL)
        print_cell(ncorr_table_texts(units, column)[unit]);
    else if (ncorr_table_numbers(units, column) != NULL)
        printf("%.15g", ncorr_table_numbers(units, column)[unit]);
}

int main(int argc, char **argv)
{
    const command_program program = {
        .name = "recording_info",
        .summary = "Prints each unit's spike count, first and last spike, area and quality as CSV.",
        .no_out_dir = true};
    const command_run run = command_start(&program, argc, argv);

    const bool named = ncorr_table_texts(run.units, "unit_name") != NULL;
    const double tick_rate = ncorr_spikes_tick_rate(run.spikes);
    printf("unit_id,spikes,first_s,last_s,area%s,quality\n", named ? ",unit_name" : "");
    for (size_t unit = 0; unit < run.unit_count; unit++) {
        size_t count = 0;
        const int64_t *ticks = ncorr_spikes_train(run.spikes, unit, &count);
        printf("%" PRId64 ",%zu,", ncorr_spikes_unit_ids(run.spikes)[unit], count);
        if (count > 0)
            printf("%.6f,%.6f", (double)ticks[0] / tick_rate, (double)ticks[count - 1] / tick_rate);
        else
            printf("nan,nan");
        print_annotation(run.units, "area", unit);
        if (named)
            print_annotation(run.units, "unit_name", unit);
        print_annotation(run.units, "quality", unit);
        putchar('\n');
    }
    return command_finish();
}

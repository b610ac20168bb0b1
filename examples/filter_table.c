/*
 * Keeps the rows of a table that meet a condition, such as "sign = 1 & lag_ms < 3".
 *
 *     cc filter_table.c $(pkg-config --cflags --libs neurocorr)
 */
#include <neurocorr/neurocorr.h>

#include <stdio.h>

static void warn(void *stream, const char *message)
{
    (void)fprintf(stream, "warning: %s\n", message);
}

int main(int argc, char **argv)
{
    if (argc != 4) {
        (void)fputs("usage: filter_table IN.csv CONDITION OUT.csv\n", stderr);
        return 2;
    }
    ncorr_context *ctx = NULL;
    if (ncorr_context_create(NULL, &ctx) != NCORR_OK)
        return 1;
    ncorr_context_set_warning_callback(ctx, warn, stderr);
    ncorr_table *all = NULL;
    ncorr_table *kept = NULL;
    const int failed = ncorr_table_read(ctx, argv[1], &all) ||
                       ncorr_table_filter(ctx, all, argv[2], &kept) ||
                       ncorr_table_write(ctx, argv[3], kept);
    if (failed)
        (void)fprintf(stderr, "%s\n", ncorr_context_error(ctx));
    else
        printf("kept %zu of %zu rows\n", ncorr_table_row_count(kept), ncorr_table_row_count(all));
    ncorr_table_free(kept);
    ncorr_table_free(all);
    ncorr_context_free(ctx);
    return failed;
}

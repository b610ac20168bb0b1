/*
 * Annotates the units of a recording from a table, and keeps those of one area.
 *
 *     cc select_units.c $(pkg-config --cflags --libs neurocorr)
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
        (void)fputs("usage: select_units SPIKES UNITS AREA\n", stderr);
        return 2;
    }
    ncorr_select_options in_area;
    ncorr_select_options_init(&in_area, sizeof in_area);
    in_area.column = "area";
    in_area.values = argv[3];

    ncorr_context *ctx = NULL;
    if (ncorr_context_create(NULL, &ctx) != NCORR_OK)
        return 1;
    ncorr_context_set_warning_callback(ctx, warn, stderr);
    ncorr_spikes *spikes = NULL;
    ncorr_table *units = NULL;
    ncorr_spikes *annotated = NULL;
    ncorr_spikes *selected = NULL;
    const int failed = ncorr_spikes_read(ctx, argv[1], NULL, &spikes) ||
                       ncorr_units_read(ctx, argv[2], &units) ||
                       ncorr_spikes_annotate(ctx, spikes, units, &annotated) ||
                       ncorr_spikes_select(ctx, annotated, NULL, &in_area, &selected);
    if (failed)
        (void)fprintf(stderr, "%s\n", ncorr_context_error(ctx));
    else
        printf("%zu of %zu units are in %s\n", ncorr_spikes_unit_count(selected),
               ncorr_spikes_unit_count(spikes), argv[3]);
    ncorr_spikes_free(selected);
    ncorr_spikes_free(annotated);
    ncorr_table_free(units);
    ncorr_spikes_free(spikes);
    ncorr_context_free(ctx);
    return failed;
}

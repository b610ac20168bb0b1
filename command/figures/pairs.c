#include "figures/pairs.h"

#include <stdio.h>
#include <string.h>

/* Writes the table unless it is empty. The caller frees it. */
static ncorr_table *relate(const command_run *run, const ncorr_table *pairs,
                           ncorr_pair_relation relation, const char *file)
{
    ncorr_table *table = NULL;
    command_check(ncorr_pairs_relate(run->ctx, pairs, relation, run->seed, &table));
    if (file != NULL && ncorr_table_row_count(table) > 0)
        command_write_table(file, table);
    return table;
}

static ncorr_table *filter(const command_run *run, const ncorr_table *table, const char *where)
{
    ncorr_table *rows = NULL;
    command_check(ncorr_table_filter(run->ctx, table, where, &rows));
    return rows;
}

/* The curves of the figure are the fits to one predictor, which have two terms each. */
static void plot_fits(const ncorr_table *fits)
{
    for (size_t row = 0; row < ncorr_table_row_count(fits); row++) {
        const char *against = ncorr_table_texts(fits, "against")[row],
                   *term = ncorr_table_texts(fits, "term")[row];
        if (strchr(against, ',') == NULL && strcmp(term, "correlation") != 0)
            command_plot_number(command_text("fit_%s_%s_%zu",
                                             ncorr_table_texts(fits, "measure")[row], against,
                                             row % 2),
                                ncorr_table_numbers(fits, "estimate")[row]);
    }
}

size_t command_report_trends(const command_run *run, const ncorr_table *pairs)
{
    ncorr_table *trends = relate(run, pairs, NCORR_PAIRS_TRENDS, "trends.csv");
    ncorr_table *bins = relate(run, pairs, NCORR_PAIRS_BINS, "bins.csv");
    ncorr_table *fits = relate(run, pairs, NCORR_PAIRS_REGRESSIONS, "regressions.csv");
    size_t holding = 0;
    if (ncorr_table_row_count(trends) > 0)
        printf("Rank correlations, with 95%% intervals. The paper is Trepka et al. 2022, on "
               "macaque V1.\n");
    for (size_t row = 0; row < ncorr_table_row_count(trends); row++) {
        const char *measure = ncorr_table_texts(trends, "measure")[row],
                   *against = ncorr_table_texts(trends, "against")[row];
        const double r = ncorr_table_numbers(trends, "estimate")[row];
        const double low = ncorr_table_numbers(trends, "low")[row],
                     high = ncorr_table_numbers(trends, "high")[row];
        const char *line = command_text("%.2f (%.2f to %.2f): %s", r, low, high,
                                        ncorr_table_texts(trends, "finding")[row]);
        printf("  %-18s with %-18s %s%s\n", measure, against, r < 0 ? "" : " ", line);
        holding += low > 0 || high < 0;
        ncorr_table *own =
            filter(run, bins, command_text("measure = %s & against = %s", measure, against));
        command_plot_table(command_text("bins_%s_%s", measure, against), own);
        command_plot_text(command_text("trend_%s_%s", measure, against), line);
        ncorr_table_free(own);
    }
    plot_fits(fits);
    if (!command_varies(pairs, "distance"))
        printf("Trends with distance need the units' depth, or x and y; give --units.\n");
    if (!command_varies(pairs, "signal_correlation"))
        printf("Trends with tuning need trials of several conditions; give --trials.\n");
    ncorr_table_free(trends);
    ncorr_table_free(bins);
    ncorr_table_free(fits);
    return holding;
}

void command_report_class_medians(const command_run *run, const ncorr_table *pairs,
                                  const ncorr_table *classes)
{
    /* Each class is taken alone, so that they stay in the order of their shapes. */
    ncorr_table *medians = NULL;
    size_t filled = 0;
    for (size_t c = 0; c < ncorr_table_row_count(classes); c++) {
        ncorr_table *members = filter(
            run, pairs, command_text("class_name = %s", ncorr_table_texts(classes, "name")[c]));
        if (ncorr_table_row_count(members) > 0) {
            command_append(&medians, relate(run, members, NCORR_PAIRS_CLASS_MEDIANS, NULL),
                           (const char *[]){NULL});
            filled++;
        }
        ncorr_table_free(members);
    }
    command_write_table("classes.csv", medians);
    command_plot_table("medians", medians);
    command_plot_number("classes", (double)filled);
    ncorr_table_free(medians);
}

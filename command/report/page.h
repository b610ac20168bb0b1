/*
 * index.html: the sources in page/, with one JSON object of data that page/data.js reads. Its keys
 * are names such as "connections/edges", and each value is a record, a table or an array of rows.
 */
#ifndef COMMAND_REPORT_PAGE_H
#define COMMAND_REPORT_PAGE_H

#include "common/steps.h"

/* Those that need trials come last. */
enum {
    REPORT_AUDIT,
    REPORT_MODULES,
    REPORT_CONNECTIONS,
    REPORT_COUPLING,
    REPORT_RESPONSES,
    REPORT_PAIRS,
    REPORT_STEPS
};

typedef struct report_page report_page;

report_page *report_open_page(void);

/* Writes the run's run.json, adds that, and ends the page. */
void report_close_page(report_page *page);

/* Some of the rows of a table or an array, in this order; all if `items` is NULL. */
typedef struct report_rows {
    const size_t *items;
    size_t count;
} report_rows;

/* Row k is `length` values from `values + k x step`. */
typedef struct report_matrix {
    const double *values;
    size_t step;
    size_t length;
    size_t most; /* if not 0, neighbours are averaged until a row has no more than this */
} report_matrix;

void report_add_number(report_page *page, const char *name, double value);
void report_add_json(report_page *page, const char *name, const char *path);
void report_add_table(report_page *page, const char *name, const ncorr_table *table,
                      report_rows rows);
void report_add_matrix(report_page *page, const char *name, report_matrix matrix, report_rows rows);

/* From contents.c: the units as they were sorted, and what the steps found. */
void report_add_units(report_page *page);
void report_add_steps(report_page *page, const command_step steps[REPORT_STEPS]);

#endif

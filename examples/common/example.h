/*
 * What the example programs share: flags, loading, errors, output files and figures. To build a
 * copy of one against the installed library, keep the folders common/ and plots/ beside it:
 *
 *     cc my_program.c common/[a-z]*.c $(pkg-config --cflags --libs neurocorr) -lm
 *
 * No function here returns a failure. It prints one line, removes unfinished output and exits.
 */
#ifndef EXAMPLE_H
#define EXAMPLE_H

#include <neurocorr/neurocorr.h>

#include <stdbool.h>

#define EXAMPLE_PRINTF(index) __attribute__((format(printf, index, (index) + 1)))

/* The values of a flag that may be repeated, in their order. */
typedef struct example_list {
    const char **items;
    size_t count;
} example_list;

/* A flag. Set one of the pointers; what it points to is the default, which --help shows. */
typedef struct example_flag {
    const char *name;  /* "--bin-ms" */
    const char *value; /* "MS"; for `choice` the alternatives, "centred|edge"; NULL for `on` */
    const char *help;
    bool *on;
    double *number;  /* finite if given, so a default of NaN can mean "not given" */
    uint64_t *count; /* a whole number from 0 */
    int32_t *choice; /* the position among the alternatives */
    const char **text;
    example_list *list; /* of a flag that may be repeated; a `text` beside it joins them by & */
} example_flag;

typedef enum example_input {
    EXAMPLE_RECORDING, /* INPUT is a recording, or "demo" */
    EXAMPLE_MATRIX,    /* INPUT is a matrix in NPY, whose rows follow --units */
    EXAMPLE_NO_INPUT
} example_input;

/* A paper's choice of data, which --paper makes. Times are seconds from each trial's start. */
typedef struct example_paper {
    const char *help;
    double min_rate;
    double rate_window[2]; /* NaN: the analysis window */
    double window[2];      /* NaN: the whole trial */
    bool on_screen;        /* keeps the units with that annotation, where it is known */
} example_paper;

extern const example_paper example_jia, example_trepka;

typedef struct example_program {
    const char *name;
    const char *summary;
    const example_flag *flags; /* its own, ending with {0}; may be NULL */
    example_input input;
    bool no_out_dir;
    double min_rate;    /* the default of --min-rate; 0 keeps every unit */
    bool needs_trials;  /* refuse to run without them */
    bool equal_trials;  /* takes ncorr_trials_equalise() of them, also for the rates */
    bool audits;        /* its analysis warns of artefacts itself */
    bool quiet;         /* no warnings, progress or run.json, as for all but one MPI process */
    const char *writes; /* the files that every run writes, with commas between; may be NULL */
    const example_paper *paper; /* may be NULL */
} example_program;

/* Everything here is freed by example_finish(). */
typedef struct example {
    ncorr_context *ctx;
    const ncorr_spikes *spikes; /* annotated, restricted and selected as the flags say */
    const ncorr_trials *trials; /* with their window; NULL if there are none */
    const ncorr_array *matrix;  /* for EXAMPLE_MATRIX */
    const ncorr_table *units;   /* unit_id and annotations, a row per unit or row of the matrix */
    size_t unit_count;
    const char *input;
    const char *out_dir;
    uint64_t seed;
    uint64_t controls;
    bool plot; /* false with --no-plot, for skipping work that only the figure needs */
} example;

/*
 * Under `ulimit -v`, starts the program anew with no more OpenBLAS threads than have room, since
 * the others would spin for ever. example_start() does this; call it yourself before starting MPI.
 */
void example_restart_if_cramped(char **argv);

/* Parses the arguments, answers --help, and loads the input. */
example example_start(const example_program *program, int argc, char **argv);

/* Exits with the context's error unless `status` is NCORR_OK. */
void example_check(ncorr_status status);
_Noreturn void example_fail(const char *format, ...) EXAMPLE_PRINTF(1);
void example_warn(const char *format, ...) EXAMPLE_PRINTF(1);

/* Zeroed memory and formatted text, which last until example_finish(). */
void *example_allocate(size_t count, size_t size);
char *example_text(const char *format, ...) EXAMPLE_PRINTF(1);

/*
 * A new table with the comma-separated `columns` of the units, to add results to. A column that the
 * units lack is empty, and `unit_name` follows where they have names. The caller frees it.
 */
ncorr_table *example_unit_table(const char *columns);

/* Adds those of the comma-separated numeric `columns` that `from` has. A `lag` becomes `lag_ms`. */
void example_copy_columns(const ncorr_table *from, const char *columns, ncorr_table *to);

/*
 * Frees `part` and adds its rows to `*all`, which starts as NULL. They are led by columns of
 * `labels`: a name and its text in turn, and then NULL.
 */
void example_append(ncorr_table **all, ncorr_table *part, const char *const *labels);

/* Adds the area and quality of each row's two units, whose ids are in these columns. */
void example_label_ends(ncorr_table *pairs, const char *first, const char *second);

/* A new table of one row: estimate, low, high and count. */
ncorr_table *example_estimate_row(ncorr_test_result result);

/* Whether a table has a numeric column of this name, with two different values. */
bool example_varies(const ncorr_table *table, const char *column);

/* Files of OUT_DIR. They appear together in example_finish(). */
void example_write_table(const char *name, const ncorr_table *table);
void example_write_array(const char *name, const double *values, const size_t *shape, size_t rank);

/* Entries of `results` in run.json, which also gets each flag's value as it is at the end. */
void example_result(const char *name, double value);
void example_result_truth(const char *name, bool value);
void example_result_text(const char *name, const char *text);

/* A file that the program reads itself is listed in run.json and never overwritten. May be NULL. */
void example_record_input(const char *path);

/* Prints a verdict of the library, and gives it to run.json and to the top of the figure. */
void example_report_verdict(const ncorr_table *verdict);

/*
 * Inputs of the figure's gnuplot script, which runs in a temporary folder with tab as the data
 * separator, the output set, and a terminal of `example_plot`'s size with enhanced text off.
 *
 * - A table is the file `name`, with a header: plot 'units' using 'depth':'rate':xtic(1)
 * - A matrix is the file `name`:               plot 'weights' matrix with image
 * - A number or text is the variable `name`.
 *
 * Text is reduced to characters that mean nothing to gnuplot. Scripts never pass it to `eval`,
 * `system` or a macro.
 */
void example_plot_table(const char *name, const ncorr_table *table);
void example_plot_matrix(const char *name, const double *values, size_t rows, size_t columns);
/*
 * A square matrix, in which row and column k go to `places[k]`, or stay if that is NULL. Neighbours
 * are averaged until they fit the `pixels`. The script gets NAME_image to plot, with a unit's place
 * as its coordinate, and NAME_size, the pixels' mean absolute value.
 */
void example_plot_image(const char *name, const double *values, const size_t *places, size_t count,
                        size_t pixels);
void example_plot_number(const char *name, double value);
void example_plot_text(const char *name, const char *text);

/* Sets `name` to the unit ids along an axis, for: eval 'set ytics '.name. `order` may be NULL. */
void example_plot_unit_axis(const char *name, const size_t *order, size_t count);

/* Scripts to use unless NCORR_PLOTS has them: a figure's name and its text in turn, then NULL. */
extern const char *const *example_built_in_figures;

/*
 * Draws report.png, or what --figure says, of this size in pixels, with plots/<the program's
 * name>.gp or plots/<figure>.gp. Where it cannot, it says why and carries on.
 */
void example_plot(int width, int height);
void example_plot_with(const char *figure, int width, int height);

/* Moves the output into place and frees everything. Returns main's exit status. */
int example_finish(void);

#endif

/*
 * What the programs share: flags, loading, errors, output files and figures.
 *
 * No function here returns a failure. It prints one line, removes unfinished output and exits.
 */
#ifndef COMMAND_H
#define COMMAND_H

#include <neurocorr/neurocorr.h>

#include <stdbool.h>

#define COMMAND_PRINTF(index) __attribute__((format(printf, index, (index) + 1)))

/* The values of a flag that may be repeated, in their order. */
typedef struct command_list {
    const char **items;
    size_t count;
} command_list;

/* A flag. Set one of the pointers; what it points to is the default, which --help shows. */
typedef struct command_flag {
    const char *name;  /* "--bin-ms" */
    const char *value; /* "MS"; for `choice` the alternatives, "centred|edge"; NULL for `on` */
    const char *help;
    bool *on;
    double *number;  /* finite if given, so a default of NaN can mean "not given" */
    uint64_t *count; /* a whole number from 0 */
    int32_t *choice; /* the position among the alternatives */
    const char **text;
    command_list *list; /* of a flag that may be repeated; a `text` beside it joins them by & */
} command_flag;

typedef enum command_input {
    COMMAND_RECORDING, /* INPUT is a recording, or "demo" */
    COMMAND_MATRIX,    /* INPUT is a matrix in NPY, whose rows follow --units */
    COMMAND_NO_INPUT
} command_input;

/* A paper's choice of data, which --paper makes. Times are seconds from each trial's start. */
typedef struct command_paper {
    const char *help;
    double min_rate;
    double rate_window[2]; /* NaN: the analysis window */
    double window[2];      /* NaN: the whole trial */
    bool on_screen;        /* keeps the units with that annotation, where it is known */
} command_paper;

extern const command_paper command_jia, command_trepka;

typedef struct command_program {
    const char *name;
    const char *summary;
    const command_flag *flags; /* its own, ending with {0}; may be NULL */
    command_input input;
    bool no_out_dir;
    double min_rate;    /* the default of --min-rate; 0 keeps every unit */
    bool needs_trials;  /* refuse to run without them */
    bool equal_trials;  /* takes ncorr_trials_equalise() of them, also for the rates */
    bool audits;        /* its analysis warns of artefacts itself */
    bool quiet;         /* no warnings, progress or run.json, as for all but one MPI process */
    bool runs_steps;    /* reads the recording for others, and writes its run.json itself */
    const char *writes; /* the files that every run writes, with commas between; may be NULL */
    const command_paper *paper; /* may be NULL */
} command_program;

/* Everything here is freed by command_finish(). */
typedef struct command_run {
    ncorr_context *ctx;
    const ncorr_spikes *spikes; /* annotated, restricted and selected as the flags say */
    const ncorr_trials *trials; /* with their window; NULL if there are none */
    const ncorr_array *matrix;  /* for COMMAND_MATRIX */
    const ncorr_table *units;   /* unit_id and annotations, a row per unit or row of the matrix */
    size_t unit_count;
    const char *input;
    const char *out_dir;
    uint64_t seed;
    uint64_t controls;
    bool is_step; /* of another program, which may read its files whose names start with a dot */
    bool plot;    /* false with --no-plot, for skipping work that only the figure needs */
} command_run;

/*
 * Under `ulimit -v`, starts the program anew with no more OpenBLAS threads than have room, since
 * the others would spin for ever. command_start() does this; call it yourself before starting MPI.
 */
void command_restart_if_cramped(char **argv);

/* Parses the arguments, answers --help, and loads the input. */
command_run command_start(const command_program *program, int argc, char **argv);

/* Exits with the context's error unless `status` is NCORR_OK. */
void command_check(ncorr_status status);
_Noreturn void command_fail(const char *format, ...) COMMAND_PRINTF(1);
void command_warn(const char *format, ...) COMMAND_PRINTF(1);

/* Zeroed memory and formatted text, which last until command_finish(). */
void *command_allocate(size_t count, size_t size);
char *command_text(const char *format, ...) COMMAND_PRINTF(1);

/*
 * A new table with the comma-separated `columns` of the units, to add results to. A column that the
 * units lack is empty, and `unit_name` follows where they have names. The caller frees it.
 */
ncorr_table *command_unit_table(const char *columns);

/* Adds those of the comma-separated numeric `columns` that `from` has. A `lag` becomes `lag_ms`. */
void command_copy_columns(const ncorr_table *from, const char *columns, ncorr_table *to);

/*
 * Frees `part` and adds its rows to `*all`, which starts as NULL. They are led by columns of
 * `labels`: a name and its text in turn, and then NULL.
 */
void command_append(ncorr_table **all, ncorr_table *part, const char *const *labels);

/* Adds the area and quality of each row's two units, whose ids are in these columns. */
void command_label_ends(ncorr_table *pairs, const char *first, const char *second);

/* Whether a table has a numeric column of this name, with two different values. */
bool command_varies(const ncorr_table *table, const char *column);

/* The column that places the units along their probe, "depth" or "y"; NULL if none does. */
const char *command_depth_column(const ncorr_table *units);

/* Each unit's place when they are ordered by probe, shank and that column, or else by id. */
size_t *command_places_by_depth(const ncorr_table *units);

/* Files of OUT_DIR. They appear together in command_finish(). */
void command_write_table(const char *name, const ncorr_table *table);
void command_write_array(const char *name, const double *values, const size_t *shape, size_t rank);

/* Entries of `results` in run.json, which also gets each flag's value as it is at the end. */
void command_result(const char *name, double value);
void command_result_truth(const char *name, bool value);
void command_result_text(const char *name, const char *text);

/* A file that the program reads itself is listed in run.json and never overwritten. May be NULL. */
void command_record_input(const char *path);

/* Prints a verdict of the library, and gives it to run.json and to the top of the figure. */
void command_report_verdict(const ncorr_table *verdict);

/*
 * Inputs of the figure's gnuplot script, which runs in a temporary folder with tab as the data
 * separator, the output set, and a terminal of `command_plot`'s size with enhanced text off.
 *
 * - A table is the file `name`, with a header: plot 'units' using 'depth':'rate':xtic(1)
 * - A matrix is the file `name`:               plot 'weights' matrix with image
 * - A number or text is the variable `name`.
 *
 * Text is reduced to characters that mean nothing to gnuplot. Scripts never pass it to `eval`,
 * `system` or a macro.
 */
void command_plot_table(const char *name, const ncorr_table *table);
void command_plot_matrix(const char *name, const double *values, size_t rows, size_t columns);
/*
 * A square matrix, in which row and column k go to `places[k]`, or stay if that is NULL. Neighbours
 * are averaged until they fit the `pixels`. The script gets NAME_image to plot, with a unit's place
 * as its coordinate, and NAME_size, the pixels' mean absolute value.
 */
void command_plot_image(const char *name, const double *values, const size_t *places, size_t count,
                        size_t pixels);
void command_plot_number(const char *name, double value);
void command_plot_text(const char *name, const char *text);

/* Sets `name` to the unit ids along an axis, for: eval 'set ytics '.name. `order` may be NULL. */
void command_plot_unit_axis(const char *name, const size_t *order, size_t count);

/*
 * Draws report.png, or what --figure says, of this size in pixels, with figures/<the program's
 * name>.gp or figures/<figure>.gp. Where it cannot, it says why and carries on.
 */
void command_plot(int width, int height);
void command_plot_with(const char *figure, int width, int height);

/* Moves the output into place and frees everything. Returns main's exit status. */
int command_finish(void);

#endif

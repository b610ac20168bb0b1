/* What the files of this folder share. Include it first. */
#ifndef EXAMPLE_INTERNAL_H
#define EXAMPLE_INTERNAL_H

#ifndef _XOPEN_SOURCE
#define _XOPEN_SOURCE 700 /* NOLINT(bugprone-reserved-identifier) */
#endif

#include "example.h"

#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { EXAMPLE_PNG, EXAMPLE_SVG, EXAMPLE_PDF };

/* The arguments that every program takes. */
typedef struct example_settings {
    const char *input;
    const char *out_dir;
    example_list merged; /* further recordings */
    example_list merge_offsets;
    example_list merge_syncs;
    const char *units;
    const char *trials;
    const char *epochs;
    const char *condition;
    const char *variable;
    const char *unit_variable;
    example_list columns;       /* each ROLE=NAME */
    example_list unit_filters;  /* from each --keep */
    example_list trial_filters; /* from each --keep-trials */
    const char *keep;           /* those lists as one text each */
    const char *keep_trials;
    double window[2];        /* NaN if not given */
    int32_t time_unit;       /* an ncorr_time_unit */
    int32_t table_time_unit; /* of files of trials and epochs */
    double sample_rate;
    double min_rate;
    uint64_t threads;
    uint64_t memory_mb;
    uint64_t seed;
    uint64_t controls;
    int32_t figure; /* an EXAMPLE_PNG or one of its like */
    bool good_only;
    bool clean;
    bool paper;
    bool no_plot;
} example_settings;

/* A program makes one run. */
typedef struct example_state {
    example_program program;
    example_settings settings;
    const char *command; /* argv[0] */
    ncorr_context *ctx;
    ncorr_spikes *spikes;
    ncorr_trials *trials;
    ncorr_array *matrix;
    ncorr_table *listed_units; /* from --units */
} example_state;

extern example_state example_run;

void example_parse_arguments(int argc, char **argv);

/* The tables of flags that this program takes, ending with NULL. */
enum { EXAMPLE_FLAG_TABLES = 6 };
/* The recording's, or those of --units beside a matrix; NULL for a program without INPUT. */
const ncorr_table *example_current_units(void);

/* A copy with a column of names for each one of unit ids; NULL if there are none to add. */
ncorr_table *example_add_unit_names(const ncorr_table *table);

void example_warn_of_repeated_flags(void);
void example_list_flags(const example_flag *tables[EXAMPLE_FLAG_TABLES]);

/* As --help shows it; NULL if the flag has none. */
const char *example_flag_value(const example_flag *flag);

/* Parses a finite number that `terminator` follows. */
bool example_parse_number(const char *text, char terminator, double *out);

/* Refuses flags of alignment that do not fit the recordings of --merge. */
void example_check_merging(void);
void example_merge_probes(const ncorr_spikes_read_options *options);
void example_warn_of_lost_probes(void);

void example_load_recording(void);
void example_load_matrix(void);
void example_clean(void);
void example_warn_of_sorting(void);

/* Drops the library's warnings, or shows them again. */
void example_mute_warnings(bool mute);

/* Ends with a usage error, whose exit status is 2. */
_Noreturn void example_refuse(const char *format, ...) EXAMPLE_PRINTF(1);

/* Discards unfinished output, frees everything and returns `status`. */
int example_close(int status);

/* Creates OUT_DIR, so that a bad one fails before the work. */
void example_open_output(void);

/* A path in the hidden folder where output waits. Names that start with a dot are never kept. */
const char *example_staged_path(const char *name);
void example_forget_last_file(void);
void example_check_written(const char *name, const char *path, ncorr_status status);
bool example_is_interrupted(void);
void example_stop_if_interrupted(void);
void example_commit_output(void);
void example_discard_output(void);

void example_protect_input(const char *path);

/* Fails if OUT_DIR has an input or a file of the user's under this name. */
void example_check_replaceable(const char *name);

/* Removes the last run's results, or moves them aside, to make way for `files`. */
void example_clear_earlier(const char *const *files, size_t count);

void example_plot_verdict(const char *text);

void example_open_record(int argc, char **argv);
void example_record_item(const char *list, const char *text);
void example_write_record(void);

#endif

/* What the files of this folder share. Include it first. */
#ifndef COMMAND_INTERNAL_H
#define COMMAND_INTERNAL_H

#ifndef _XOPEN_SOURCE
#define _XOPEN_SOURCE 700 /* NOLINT(bugprone-reserved-identifier) */
#endif

#ifndef _DEFAULT_SOURCE
#define _DEFAULT_SOURCE /* NOLINT(bugprone-reserved-identifier) */
#endif

#include "common/command.h"

#include <errno.h>
#include <math.h>
#include <setjmp.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { COMMAND_PNG, COMMAND_SVG, COMMAND_PDF };

/* The arguments that every program takes. */
typedef struct command_settings {
    const char *input;
    const char *out_dir;
    command_list merged; /* further recordings */
    command_list merge_offsets;
    command_list merge_syncs;
    const char *units;
    const char *trials;
    const char *epochs;
    const char *condition;
    const char *variable;
    const char *unit_variable;
    command_list columns;       /* each ROLE=NAME */
    command_list unit_filters;  /* from each --keep */
    command_list trial_filters; /* from each --keep-trials */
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
    int32_t figure; /* an COMMAND_PNG or one of its like */
    bool good_only;
    bool clean;
    bool paper;
    bool no_plot;
} command_settings;

enum { COMMAND_MAX_FILES = 64 };

/* A folder of results. They wait in a hidden folder within it until all runs have ended. */
typedef struct command_output {
    struct command_output *earlier;
    const char *folder;
    const char *program;
    const char *stage;
    const char *files[COMMAND_MAX_FILES];
    size_t file_count;
    char *created;          /* the folder, while those that this run made may be removed */
    size_t existing_length; /* of the part of it that was there before */
} command_output;

typedef struct command_entry command_entry;

/* Of the program that is running. One that runs others as its steps is set aside meanwhile. */
typedef struct command_globals {
    command_program program;
    command_settings settings;
    ncorr_context *ctx;
    ncorr_spikes *spikes;
    ncorr_trials *trials;
    ncorr_array *matrix;
    ncorr_table *listed_units; /* from --units */

    command_list common_arguments; /* the words that give flags which are not the program's own */
    command_output *output;
    command_entry *first_entry, *last_entry; /* of run.json */
    command_list warnings;
    const char *plot_variables;

    const struct command_globals *parent; /* of a step, which borrows its spikes and trials */
    const ncorr_allocator *allocator;     /* NULL for the default */
    jmp_buf *recovery;                    /* where command_give_up() goes on; else NULL */
    const char *given_up;                 /* and why it did */
} command_globals;

extern command_globals command_state;

/* "neurocorr " in the command, and "" in a program by itself. */
extern const char *command_name_prefix;

void command_list_add(command_list *list, const char *item);
bool command_list_has(command_list list, const char *item);

/* As command_fail, for data that do not allow an analysis. A step then ends, and the run goes on.
 */
_Noreturn void command_give_up(const char *format, ...) COMMAND_PRINTF(1);

/* Each frees what it replaces, unless that is borrowed. */
void command_replace_spikes(ncorr_spikes *spikes);
void command_replace_trials(ncorr_trials *trials);

void command_parse_arguments(int argc, char **argv);

/* The recording's, or those of --units beside a matrix; NULL for a program without INPUT. */
const ncorr_table *command_current_units(void);

/* A copy with a column of names for each one of unit ids; NULL if there are none to add. */
ncorr_table *command_add_unit_names(const ncorr_table *table);

void command_warn_of_repeated_flags(void);

/* The tables of flags that this program takes, ending with NULL. */
enum { COMMAND_FLAG_TABLES = 6 };
void command_list_flags(const command_flag *tables[COMMAND_FLAG_TABLES]);

/* As --help shows it; NULL if the flag has none. */
const char *command_flag_value(const command_flag *flag);

/* Parses a finite number that `terminator` follows. */
bool command_parse_number(const char *text, char terminator, double *out);

/* Refuses flags of alignment that do not fit the recordings of --merge. */
void command_check_merging(void);
void command_merge_probes(const ncorr_spikes_read_options *options);
void command_warn_of_lost_probes(void);

/* Takes tables named units and trials that lie beside INPUT, where no flag gives them. */
void command_find_tables(void);

void command_load_recording(void);
void command_load_matrix(void);
void command_clean(void);
void command_warn_of_sorting(void);

/* Drops the library's warnings, or shows them again. */
void command_mute_warnings(bool mute);

/* Ends with a usage error, whose exit status is 2. */
_Noreturn void command_refuse(const char *format, ...) COMMAND_PRINTF(1);

/* Frees all that the running step holds, and returns to the program that runs it. */
void command_leave_step(void);

/* The step's folder then holds nothing but a run.json that says why. */
void command_record_giving_up(const char *reason);

/* Discards unfinished output, frees everything and returns `status`. */
int command_close(int status);

/* Creates OUT_DIR, so that a bad one fails before the work. */
void command_open_output(void);

/* A path in the hidden folder where output waits. Names that start with a dot are never kept. */
const char *command_staged_path(const char *name);
void command_forget_last_file(void);
void command_check_written(const char *name, const char *path, ncorr_status status);
bool command_is_interrupted(void);
void command_stop_if_interrupted(void);

/* These two take the folders of all runs so far. */
void command_commit_output(void);
void command_discard_output(void);

void command_protect_input(const char *path);

/* Whether OUT_DIR holds an earlier run of this same program. */
bool command_has_own_results(void);

/* Fails if OUT_DIR has an input or a file of the user's under this name. */
void command_check_replaceable(const char *name);

/* Removes the last run's results, or moves them aside, to make way for the output's. */
void command_clear_earlier(const command_output *output);

void command_plot_verdict(const char *text);

/* False if the library was built without what run.json needs. */
bool command_writes_records(void);

void command_open_record(int argc, char **argv);
void command_write_record(void);

#endif

/**
 * @file
 * Reads recordings, trials, tables and arrays from files, and writes tables and arrays.
 *
 * docs/formats.md describes each format and the limits on input. Nothing depends on the locale.
 *
 * Every reader fails with #NCORR_ERROR_FILE if a file cannot be read, with #NCORR_ERROR_FORMAT if
 * it is damaged, ambiguous or of an unknown kind, with #NCORR_ERROR_DATA if its values are invalid,
 * and with #NCORR_ERROR_BUDGET if it is too large for the memory budget. A format whose optional
 * library the build lacks gives #NCORR_ERROR_NOT_BUILT. The error names the file and the place.
 *
 * A writer fills a temporary file and renames it, so a failure (#NCORR_ERROR_FILE, as on a full
 * disk) leaves the path as it was. Every call is linear in the size of its file.
 */
#ifndef NEUROCORR_IO_H
#define NEUROCORR_IO_H

#include <neurocorr/spikes.h>

#ifdef __cplusplus
extern "C" {
#endif

/** The unit of the times in a file. */
typedef enum ncorr_time_unit {
    NCORR_TIME_AUTO = 0,         /**< What the format or a column's name says; else seconds. */
    NCORR_TIME_SECONDS = 1,      /**< Seconds. */
    NCORR_TIME_MILLISECONDS = 2, /**< Milliseconds. */
    NCORR_TIME_MICROSECONDS = 3, /**< Microseconds. */
    NCORR_TIME_SAMPLES = 4       /**< Sample indices, which need a sample rate. */
} ncorr_time_unit;

/** Which units of a recording are read. */
typedef enum ncorr_unit_filter {
    NCORR_UNITS_SORTED = 0, /**< All but Neuroscope's clusters 0 and 1, which are unsorted. */
    NCORR_UNITS_GOOD = 1,   /**< Those whose `quality` is "good". */
    NCORR_UNITS_ALL = 2     /**< All. */
} ncorr_unit_filter;

/** Options of ncorr_spikes_read(). */
typedef struct ncorr_spikes_read_options {
    uint64_t size; /**< Set by ncorr_spikes_read_options_init(). */
    /**
     * Samples per second, in place of the file's. Times in other units are rounded to the nearest
     * sample. Default 0: the file's, which is never guessed.
     */
    double sample_rate;
    /**
     * An #ncorr_time_unit. It overrides a format's convention, but may not contradict a column's
     * name. Default #NCORR_TIME_AUTO.
     */
    int32_t time_unit;
    int32_t unit_filter;     /**< An #ncorr_unit_filter. Default #NCORR_UNITS_SORTED. */
    const int64_t *unit_ids; /**< Read only these units. Default NULL: all. */
    uint64_t unit_count;     /**< Length of `unit_ids`. */
    /**
     * Where a MATLAB file has the spikes: a variable, a path such as `spikes{1}.time`, or several
     * with commas between them. In an NWB file, the path of a table of units. Default NULL: the
     * only one that fits, or NWB's `/units`.
     */
    const char *variable;
    /**
     * Places spikes whose times are relative to a trial. They are matched to the `trial` column of
     * its table, or else to its rows. Default NULL.
     */
    const ncorr_trials *trials;
    /**
     * Annotations to add as ncorr_spikes_annotate() does, before units are chosen. A text table has
     * no row for a silent unit, so it also gains the units that only this one lists. Default NULL.
     */
    const ncorr_table *units;
    /**
     * What a table's columns hold, where their names do not say: `ROLE=NAME`, with commas between
     * several, as in `unit_id=Neuron #,time=When`. `ROLE=` means that there is no such column. The
     * roles are `unit_id`, `time`, `trial`, `start_time`, `stop_time`, `duration`, `condition`,
     * `area`, `channel`, `depth`, `layer`, `quality`, `probe`, `shank`, `tetrode` and `population`.
     * One list can serve all of a recording's tables. Default NULL.
     */
    const char *columns;
    /** A MATLAB vector with the unit of each of the times in `variable`. Default NULL. */
    const char *unit_variable;
} ncorr_spikes_read_options;

/** Sets the defaults. Pass `sizeof *options`. */
NCORR_API void ncorr_spikes_read_options_init(ncorr_spikes_read_options *options, size_t size);

/**
 * Reads a recording with its units' annotations and observed time. The format is detected: a
 * Kilosort, Phy, ALF, Neuroscope or SpikeInterface folder (or one of its files), an NWB, MATLAB or
 * NPZ file, a table, or a folder with a text file for each unit. Of an NWB file, only the chosen
 * units' spikes are read. Where a Kilosort folder has TPrime's `spike_times_sec_adj.npy`, those
 * times are read, unless @p path names `spike_times.npy`.
 *
 * Units that a file names instead of numbering get the ids 0, 1, ... in the order of their
 * names, which go to the column `unit_name`. Warns as ncorr_spikes_create() does.
 */
NCORR_API ncorr_status ncorr_spikes_read(ncorr_context *ctx, const char *path,
                                         const ncorr_spikes_read_options *options,
                                         ncorr_spikes **out);

/** Options of ncorr_trials_read(). */
typedef struct ncorr_trials_read_options {
    uint64_t size;      /**< Set by ncorr_trials_read_options_init(). */
    double sample_rate; /**< Samples per second, for times in samples. Default 0: not known. */
    int32_t time_unit;  /**< As in #ncorr_spikes_read_options. Default #NCORR_TIME_AUTO. */
    int32_t reserved;   /**< Must be 0. */
    /**
     * The interval table of an NWB file, the sheet of a workbook or the object of an ALF folder.
     * Default NULL: `trials`, or else the only one that fits, apart from NWB's `epochs` and
     * `invalid_times`.
     */
    const char *table;
    const char *condition_columns; /**< As in ncorr_trials_from_table(). Default NULL. */
    const char *columns;           /**< As in #ncorr_spikes_read_options. Default NULL. */
    /**
     * Seconds that a trial lasts if its stop is missing, or if the table has only starts. Default
     * 0: such a trial is left out with a warning, as one without a start always is.
     */
    double default_length;
} ncorr_trials_read_options;

/** Sets the defaults. Pass `sizeof *options`. */
NCORR_API void ncorr_trials_read_options_init(ncorr_trials_read_options *options, size_t size);

/**
 * Reads trials or epochs from a table, an NWB file or ALF arrays; or those that the spikes of a
 * FieldTrip file or the segments of a SpikeInterface sorting are cut into. Common wordings of the
 * header become `start_time`, `stop_time`, `trial` and `condition`; other columns keep their names
 * and values.
 */
NCORR_API ncorr_status ncorr_trials_read(ncorr_context *ctx, const char *path,
                                         const ncorr_trials_read_options *options,
                                         ncorr_trials **out);

/**
 * Reads a table of units, for ncorr_spikes_annotate() or to choose `unit_ids`: a text table, or the
 * units of an NWB file without their spikes. Common wordings of the header become `unit_id` (or
 * `unit_name`, if it holds names), `area`, `channel`, `depth`, `layer` and `quality`.
 */
NCORR_API ncorr_status ncorr_units_read(ncorr_context *ctx, const char *path, ncorr_table **out);

/** As ncorr_units_read(), with `columns` as in #ncorr_spikes_read_options, or NULL. */
NCORR_API ncorr_status ncorr_units_read_as(ncorr_context *ctx, const char *path,
                                           const char *columns, ncorr_table **out);

/**
 * Reads any text table with a header, keeping its columns' names. The encoding, the separator and
 * the decimal mark are detected. A column is of the narrowest type that holds all its cells. Like
 * every table, it may be gzipped, or be the one sheet of an XLSX workbook.
 */
NCORR_API ncorr_status ncorr_table_read(ncorr_context *ctx, const char *path, ncorr_table **out);

/**
 * Writes UTF-8 CSV with a header. Numbers read back exactly, and a missing one is `nan`. Text that
 * a spreadsheet would run as a formula gets a leading apostrophe, which ncorr_table_read() removes.
 */
NCORR_API ncorr_status ncorr_table_write(ncorr_context *ctx, const char *path,
                                         const ncorr_table *table);

/** Reads an NPY file of booleans, integers or floats, in either byte order and axis order. */
NCORR_API ncorr_status ncorr_array_read(ncorr_context *ctx, const char *path, ncorr_array **out);

/** Writes row-major @p values, whose @p rank axes have the lengths @p shape, as float64 NPY. */
NCORR_API ncorr_status ncorr_array_write(ncorr_context *ctx, const char *path, const double *values,
                                         const size_t *shape, size_t rank);

/** What an entry of ncorr_json_write() is. */
typedef enum ncorr_json_type {
    NCORR_JSON_TEXT = 0,    /**< Bytes that are not UTF-8 are taken as Windows-1252. */
    NCORR_JSON_NUMBER = 1,  /**< With a decimal point. What is not finite becomes `null`. */
    NCORR_JSON_BOOLEAN = 2, /**< `true` or `false`. */
    NCORR_JSON_LIST = 3,    /**< Empty until later entries fill it. Its value is not read. */
    NCORR_JSON_OBJECT = 4   /**< Likewise. */
} ncorr_json_type;

/**
 * Writes one JSON object, such as the record of an analysis, from @p count entries. Each has a key,
 * a ::ncorr_json_type, and its value as text or NULL for `null`. The key `a/b` puts `b` into the
 * earlier object `a`. In a list names are not read: `a/` appends an item, and `a//b` puts `b` into
 * its last one. Fails with #NCORR_ERROR_NOT_BUILT without cJSON.
 */
NCORR_API ncorr_status ncorr_json_write(ncorr_context *ctx, const char *path,
                                        const char *const *keys, const int64_t *types,
                                        const char *const *values, size_t count);

#ifdef __cplusplus
}
#endif

#endif

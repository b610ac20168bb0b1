/* Receptive-field maps, and the table of what is fitted to them. */
#include "core/parallel.h"
#include "response/field_fit.h"
#include "response/measures.h"
#include "response/tuning.h"
#include "stats/common.h"

#include <float.h>

enum { FEWEST_POSITIONS = 3, MOST_POSITIONS = 256 };
enum { ON_SCREEN = 6, MIXTURE, MEASURES = MIXTURE + 2 };

struct ncorr_fields {
    nci_pool pool;
    nci_grid grid;
    ncorr_array *maps;
    ncorr_table *table;
};

void ncorr_fields_options_init(ncorr_fields_options *options, size_t size)
{
    const ncorr_fields_options defaults = {.x_column = "x",
                                           .y_column = "y",
                                           .threshold = 0.2,
                                           .mixture_sd = 7.5,
                                           .screen_width = 120,
                                           .screen_height = 95,
                                           .margin = 10};
    nci_options_init(options, size, &defaults, sizeof defaults);
}

static ncorr_status read_settings(ncorr_context *ctx, const ncorr_fields_options *options,
                                  ncorr_fields_options *out)
{
    NCI_READ_OPTIONS(ctx, ncorr_fields_options, settings, options);
    NCI_TRY(nci_check_range(ctx, "threshold", settings.threshold, 0, 1));
    NCI_TRY(nci_check_positive(ctx, "mixture_sd", settings.mixture_sd));
    NCI_TRY(nci_check_range(ctx, "screen_x", settings.screen_x, -DBL_MAX, DBL_MAX));
    NCI_TRY(nci_check_range(ctx, "screen_y", settings.screen_y, -DBL_MAX, DBL_MAX));
    NCI_TRY(nci_check_positive(ctx, "screen_width", settings.screen_width));
    NCI_TRY(nci_check_positive(ctx, "screen_height", settings.screen_height));
    NCI_TRY(nci_check_range(ctx, "margin", settings.margin, 0,
                            fmin(settings.screen_width, settings.screen_height) / 2));
    *out = settings;
    return NCORR_OK;
}

/* Checks the positions along one axis, and copies them to the grid. */
static ncorr_status set_axis(ncorr_context *ctx, ncorr_fields *fields, int axis, const char *name,
                             const double *positions, size_t count)
{
    if (count < FEWEST_POSITIONS || count > MOST_POSITIONS)
        return NCI_FAIL(ctx, NCORR_ERROR_DATA,
                        "%s has %zu positions; a map needs a grid of %d to %d along each axis",
                        name, count, FEWEST_POSITIONS, MOST_POSITIONS);
    NCI_TRY(nci_check_matrix(ctx, name, positions, count, 1));
    for (size_t k = 1; k < count; k++)
        if (positions[k] <= positions[k - 1])
            return NCI_FAIL(ctx, NCORR_ERROR_DATA, "%s has %g after %g; positions must ascend",
                            name, positions[k], positions[k - 1]);
    fields->grid.counts[axis] = count;
    NCI_ALLOC_COPY(ctx, &fields->pool, fields->grid.positions[axis], positions, count);
    return NCORR_OK;
}

static ncorr_status add_maps(ncorr_context *ctx, ncorr_fields *fields, size_t units)
{
    const size_t shape[] = {units, fields->grid.counts[NCI_Y], fields->grid.counts[NCI_X]};
    return nci_array_create_in(ctx, &fields->pool, shape, 3, &fields->maps);
}

typedef struct fit_job {
    const ncorr_fields *fields;
    const ncorr_fields_options *settings;
    double *room; /* per worker */
    double *measures;
} fit_job;

static void fit_unit(void *data, size_t unit, size_t worker)
{
    const fit_job *job = data;
    const ncorr_fields_options *s = job->settings;
    const nci_grid *grid = &job->fields->grid;
    const double *map =
        job->fields->maps->values + unit * grid->counts[NCI_X] * grid->counts[NCI_Y];
    double *row = job->measures + unit * MEASURES,
           *room = job->room + worker * nci_field_room(grid);
    nci_field_gaussian(grid, map, s->threshold, room, row);
    nci_field_mixture(grid, map, s->mixture_sd, room, row + MIXTURE);
    if (!isnan(row[NCI_X]))
        row[ON_SCREEN] = fabs(row[NCI_X] - s->screen_x) <= s->screen_width / 2 - s->margin &&
                         fabs(row[NCI_Y] - s->screen_y) <= s->screen_height / 2 - s->margin;
}

static ncorr_status fit_maps(ncorr_context *ctx, const ncorr_fields_options *settings,
                             const int64_t *unit_ids, ncorr_fields *fields)
{
    const size_t units = fields->maps->shape[0], workers = nci_worker_count(ctx, units);
    NCI_SCRATCH(scratch, ctx);
    fit_job job = {.fields = fields, .settings = settings};
    NCI_ALLOC(ctx, &scratch, job.room, workers * nci_field_room(&fields->grid));
    NCI_TRY(nci_measures_create(ctx, &scratch, units, MEASURES, &job.measures));
    NCI_TRY(nci_parallel_for(ctx, "receptive fields", units, workers, fit_unit, &job));
    static const char *const names[MEASURES] = {
        "x", "y", "sd_x", "sd_y", "amplitude", "r_squared", "on_screen", "mixture_x", "mixture_y"};
    NCI_TRY(
        nci_measures_table(ctx, unit_ids, job.measures, units, names, MEASURES, &fields->table));
    nci_pool_adopt(&fields->pool, fields->table);
    return NCORR_OK;
}

ncorr_status ncorr_fields_create(ncorr_context *ctx, const double *maps, size_t units,
                                 const double *y, size_t rows, const double *x, size_t columns,
                                 const ncorr_fields_options *options, ncorr_fields **out)
{
    NCI_ENTER_NEW(ctx, out);
    ncorr_fields_options settings;
    NCI_TRY(read_settings(ctx, options, &settings));
    NCI_AUTO ncorr_fields *fields = NULL;
    NCI_NEW_HANDLE(ctx, fields);
    NCI_TRY(set_axis(ctx, fields, NCI_X, "x", x, columns));
    NCI_TRY(set_axis(ctx, fields, NCI_Y, "y", y, rows));
    NCI_TRY(nci_check_not_infinite(ctx, "maps", maps, units, rows * columns));
    NCI_TRY(add_maps(ctx, fields, units));
    for (size_t k = 0; k < fields->maps->length; k++)
        fields->maps->values[k] = maps[k];
    NCI_TRY(fit_maps(ctx, &settings, NULL, fields));
    *out = nci_take(&fields);
    return NCORR_OK;
}

/* Takes an axis from the distinct values of a column, and gives each trial's index on it or -1. */
static ncorr_status read_axis(ncorr_context *ctx, nci_pool *scratch, const ncorr_table *trials,
                              const char *name, int axis, ncorr_fields *fields, int64_t **index_of)
{
    NCI_REQUIRE(ctx, name != NULL, "x_column and y_column must both name a column");
    const double *values = NULL;
    NCI_TRY(nci_table_require_numbers(ctx, trials, name, &values));
    nci_groups groups;
    NCI_TRY(nci_table_group(ctx, scratch, trials, name, &groups));
    double *positions = NULL;
    NCI_ALLOC(ctx, scratch, positions, groups.count);
    for (size_t k = 0; k < groups.count; k++)
        positions[k] = values[groups.first_row[k]];
    *index_of = groups.of_row;
    return set_axis(ctx, fields, axis, name, positions, groups.count);
}

ncorr_status ncorr_fields_compute(ncorr_context *ctx, const ncorr_spikes *spikes,
                                  const ncorr_trials *trials, const ncorr_fields_options *options,
                                  ncorr_fields **out)
{
    NCI_ENTER_NEW(ctx, out);
    NCI_REQUIRE_GIVEN(ctx, spikes);
    NCI_REQUIRE_GIVEN(ctx, trials);
    ncorr_fields_options settings;
    NCI_TRY(read_settings(ctx, options, &settings));
    NCI_SCRATCH(scratch, ctx);
    NCI_AUTO ncorr_fields *fields = NULL;
    NCI_NEW_HANDLE(ctx, fields);
    int64_t *cell_of = NULL, *row_of = NULL;
    NCI_TRY(read_axis(ctx, &scratch, trials->table, settings.x_column, NCI_X, fields, &cell_of));
    NCI_TRY(read_axis(ctx, &scratch, trials->table, settings.y_column, NCI_Y, fields, &row_of));
    const size_t columns = fields->grid.counts[NCI_X], cells = columns * fields->grid.counts[NCI_Y];
    for (size_t k = 0; k < trials->count; k++)
        cell_of[k] =
            cell_of[k] < 0 || row_of[k] < 0 ? -1 : row_of[k] * (int64_t)columns + cell_of[k];

    nci_analysed_time time;
    double *rates = NULL;
    nci_summary *summaries = NULL;
    NCI_TRY(nci_time_open(ctx, &scratch, spikes, trials, (nci_time_rules){.warn = true}, &time));
    NCI_ALLOC(ctx, &scratch, rates, trials->count);
    NCI_ALLOC(ctx, &scratch, summaries, cells);
    NCI_TRY(add_maps(ctx, fields, spikes->unit_count));
    for (size_t unit = 0; unit < spikes->unit_count; unit++) {
        nci_rates_by_row(&time, unit, trials->count, rates);
        nci_summarise_groups(rates, cell_of, trials->count, summaries, cells);
        for (size_t cell = 0; cell < cells; cell++)
            fields->maps->values[unit * cells + cell] = summaries[cell].mean;
    }
    NCI_TRY(fit_maps(ctx, &settings, spikes->unit_ids, fields));
    *out = nci_take(&fields);
    return NCORR_OK;
}

const ncorr_array *ncorr_fields_maps(const ncorr_fields *fields)
{
    return fields ? fields->maps : NULL;
}

const double *ncorr_fields_x(const ncorr_fields *fields)
{
    return fields ? fields->grid.positions[NCI_X] : NULL;
}

const double *ncorr_fields_y(const ncorr_fields *fields)
{
    return fields ? fields->grid.positions[NCI_Y] : NULL;
}

const ncorr_table *ncorr_fields_units(const ncorr_fields *fields)
{
    return fields ? fields->table : NULL;
}

void ncorr_fields_free(ncorr_fields *fields)
{
    nci_handle_free(fields);
}

#include "io/sorters/positions.h"

#include "io/npy/npy.h"
#include "spikes/spikes.h"

#define SPIKE_POSITIONS "spike_positions.npy"
#define CHANNEL_POSITIONS "channel_positions.npy"
#define TEMPLATES "templates.npy"
#define SPIKE_TEMPLATES "spike_templates.npy"
#define TEMPLATE_CHANNELS "template_ind.npy"

enum { AXES = 2, BLOCK = 1 << 16 };

static ncorr_status read_array(ncorr_context *ctx, nci_pool *pool, const nci_folder *folder,
                               const char *name, size_t rank, nci_npy *npy)
{
    nci_bytes bytes;
    NCI_TRY(nci_folder_read(ctx, pool, folder, name, &bytes));
    NCI_TRY_IN(ctx, name, nci_npy_parse(ctx, bytes, npy));
    if (npy->rank != rank || npy->shape[1] < AXES || npy->length == 0)
        return NCI_BAD_FORMAT(ctx, "%s has an unexpected shape", name);
    return NCORR_OK;
}

/* Rows of x and y, and perhaps more columns. */
static ncorr_status read_points(ncorr_context *ctx, const nci_folder *folder, const char *name,
                                ncorr_array **out)
{
    NCI_SCRATCH(scratch, ctx);
    nci_npy npy;
    NCI_TRY(read_array(ctx, &scratch, folder, name, 2, &npy));
    return nci_npy_to_array(ctx, &npy, out);
}

/* NaN unless `row` is one of the points. */
static double coordinate(const ncorr_array *points, double row, size_t axis)
{
    const size_t *shape = ncorr_array_shape(points);
    return row >= 0 && row < (double)shape[0]
               ? ncorr_array_values(points)[(size_t)row * shape[1] + axis]
               : NAN;
}

/* Each unit's sum of its spikes' coordinates, and their number. */
typedef struct centres {
    const int64_t *ids;
    size_t units;
    double *sums[AXES];
    double *counts[AXES];
} centres;

static ncorr_status open_centres(ncorr_context *ctx, nci_pool *pool, const ncorr_table *units,
                                 centres *all)
{
    *all = (centres){.ids = ncorr_table_integers(units, "unit_id"), .units = units->rows};
    for (size_t axis = 0; axis < AXES; axis++) {
        NCI_ALLOC(ctx, pool, all->sums[axis], all->units);
        NCI_ALLOC(ctx, pool, all->counts[axis], all->units);
    }
    return NCORR_OK;
}

static void add_coordinate(const centres *all, int64_t id, size_t axis, double value)
{
    const size_t unit = nci_find_id(all->ids, all->units, id);
    if (unit != NCI_NO_ROW && isfinite(value)) {
        all->sums[axis][unit] += value;
        all->counts[axis][unit]++;
    }
}

static ncorr_status set_centres(ncorr_context *ctx, const centres *all, ncorr_table *units)
{
    for (size_t axis = 0; axis < AXES; axis++) {
        for (size_t unit = 0; unit < all->units; unit++)
            all->sums[axis][unit] /= all->counts[axis][unit] > 0 ? all->counts[axis][unit] : NAN;
        NCI_TRY(ncorr_table_set_numbers(ctx, units, axis ? "y" : "x", all->sums[axis], all->units));
    }
    return NCORR_OK;
}

/* The file is as large as the spikes, so it is converted a block at a time. */
static ncorr_status add_spike_positions(ncorr_context *ctx, const nci_folder *folder,
                                        const ncorr_spike_arrays *arrays, const centres *all)
{
    NCI_SCRATCH(scratch, ctx);
    nci_npy npy;
    NCI_TRY(read_array(ctx, &scratch, folder, SPIKE_POSITIONS, 2, &npy));
    if (npy.shape[0] != arrays->spike_count)
        return NCI_BAD_FORMAT(ctx, SPIKE_POSITIONS " has %zu rows for %zu spikes", npy.shape[0],
                              (size_t)arrays->spike_count);
    for (size_t first = 0, spike = 0, axis = 0; first < npy.length; first += BLOCK) {
        NCI_SCRATCH(own, ctx);
        nci_npy block = npy;
        block.data += first * npy.width;
        block.length = NCI_MIN(npy.length - first, BLOCK);
        const double *values = NULL;
        NCI_TRY(nci_npy_numbers(ctx, &own, &block, &values));
        for (size_t k = 0; k < block.length; k++) {
            if (axis < AXES)
                add_coordinate(all, arrays->spike_units[spike], axis, values[k]);
            size_t *fast = npy.fortran_order ? &spike : &axis;
            if (++*fast == npy.shape[!npy.fortran_order]) {
                *fast = 0;
                ++*(npy.fortran_order ? &axis : &spike);
            }
        }
    }
    return NCORR_OK;
}

/* Sparse templates keep a few channels each, which a second file lists, padded with -1. */
static ncorr_status read_template_channels(ncorr_context *ctx, const nci_folder *folder,
                                           const nci_npy *templates, size_t channels,
                                           ncorr_array **out)
{
    if (!nci_folder_has(folder, TEMPLATE_CHANNELS))
        return templates->shape[2] == channels
                   ? NCORR_OK
                   : NCI_BAD_FORMAT(ctx,
                                    TEMPLATES " has %zu channels but " CHANNEL_POSITIONS " has %zu",
                                    templates->shape[2], channels);
    NCI_SCRATCH(scratch, ctx);
    nci_npy npy;
    NCI_TRY(read_array(ctx, &scratch, folder, TEMPLATE_CHANNELS, 2, &npy));
    if (npy.shape[0] != templates->shape[0] || npy.shape[1] != templates->shape[2])
        return NCI_BAD_FORMAT(ctx, TEMPLATE_CHANNELS " does not list the channels of " TEMPLATES);
    return nci_npy_to_array(ctx, &npy, out);
}

/* Where on the probe each spike's template is largest. */
typedef struct template_peaks {
    size_t count;
    double *channels;           /* of each template; -1 if it is empty */
    const int64_t *template_of; /* each spike */
} template_peaks;

static double peak_channel(const template_peaks *peaks, size_t spike)
{
    const int64_t index = peaks->template_of[spike];
    return (uint64_t)index < peaks->count ? peaks->channels[index] : -1;
}

static ncorr_status find_peaks(ncorr_context *ctx, nci_pool *pool, const nci_folder *folder,
                               size_t channels, size_t spikes, template_peaks *out)
{
    NCI_SCRATCH(scratch, ctx);
    nci_npy npy; /* templates x samples x channels */
    NCI_AUTO ncorr_array *templates = NULL;
    NCI_AUTO ncorr_array *listed = NULL;
    NCI_TRY(read_array(ctx, &scratch, folder, TEMPLATES, 3, &npy));
    NCI_TRY(read_template_channels(ctx, folder, &npy, channels, &listed));
    NCI_TRY(nci_npy_to_array(ctx, &npy, &templates));
    out->count = npy.shape[0];
    NCI_ALLOC(ctx, pool, out->channels, out->count);
    const size_t size = npy.length / out->count, width = npy.shape[2];
    for (size_t t = 0; t < out->count; t++) {
        const double *values = ncorr_array_values(templates) + t * size;
        double largest = 0;
        out->channels[t] = -1;
        for (size_t k = 0; k < size; k++) {
            const double channel =
                listed ? ncorr_array_values(listed)[t * width + k % width] : (double)(k % width);
            if (fabs(values[k]) > largest && channel >= 0) {
                largest = fabs(values[k]);
                out->channels[t] = channel;
            }
        }
    }
    NCI_TRY(nci_npy_read_vector(ctx, pool, folder, SPIKE_TEMPLATES, &npy));
    if (npy.length != spikes)
        return NCI_BAD_FORMAT(ctx, SPIKE_TEMPLATES " has %zu values for %zu spikes", npy.length,
                              spikes);
    NCI_TRY_IN(ctx, SPIKE_TEMPLATES, nci_npy_integers(ctx, pool, &npy, &out->template_of));
    return NCORR_OK;
}

/* A cluster that was merged or split in Phy lies where its spikes' templates do. */
static ncorr_status add_template_positions(ncorr_context *ctx, const nci_folder *folder,
                                           const ncorr_spike_arrays *arrays, const centres *all)
{
    NCI_SCRATCH(scratch, ctx);
    NCI_AUTO ncorr_array *channels = NULL;
    template_peaks peaks;
    NCI_TRY(read_points(ctx, folder, CHANNEL_POSITIONS, &channels));
    NCI_TRY(find_peaks(ctx, &scratch, folder, ncorr_array_shape(channels)[0], arrays->spike_count,
                       &peaks));
    for (size_t k = 0; k < arrays->spike_count; k++)
        for (size_t axis = 0; axis < AXES; axis++)
            add_coordinate(all, arrays->spike_units[k], axis,
                           coordinate(channels, peak_channel(&peaks, k), axis));
    return NCORR_OK;
}

/* A unit is on the shank that most of its spikes are on, by Boyer and Moore's majority vote. */
static ncorr_status add_shanks(ncorr_context *ctx, const nci_folder *folder, const char *name,
                               const ncorr_spike_arrays *arrays, ncorr_table *units)
{
    NCI_SCRATCH(scratch, ctx);
    nci_npy npy;
    const double *of_channel = NULL;
    NCI_TRY(nci_npy_read_vector(ctx, &scratch, folder, name, &npy));
    NCI_TRY(nci_npy_numbers(ctx, &scratch, &npy, &of_channel));
    size_t on_first = 0;
    while (on_first < npy.length && of_channel[on_first] == of_channel[0])
        on_first++;
    if (on_first == npy.length)
        return NCORR_OK;
    template_peaks peaks;
    double *shanks = NULL;
    size_t *leads = NULL;
    NCI_TRY(find_peaks(ctx, &scratch, folder, npy.length, arrays->spike_count, &peaks));
    NCI_ALLOC(ctx, &scratch, shanks, units->rows);
    NCI_ALLOC(ctx, &scratch, leads, units->rows);
    for (size_t unit = 0; unit < units->rows; unit++)
        shanks[unit] = NAN;
    const int64_t *ids = ncorr_table_integers(units, "unit_id");
    for (size_t k = 0; k < arrays->spike_count; k++) {
        const size_t unit = nci_find_id(ids, units->rows, arrays->spike_units[k]);
        const double channel = peak_channel(&peaks, k);
        if (unit == NCI_NO_ROW || !(channel >= 0 && channel < (double)npy.length))
            continue;
        const double shank = of_channel[(size_t)channel];
        shanks[unit] = leads[unit] == 0 ? shank : shanks[unit];
        leads[unit] = shank == shanks[unit] || leads[unit] == 0 ? leads[unit] + 1 : leads[unit] - 1;
    }
    return ncorr_table_set_numbers(ctx, units, "shank", shanks, units->rows);
}

static ncorr_status add_channel_positions(ncorr_context *ctx, const nci_folder *folder,
                                          const char *name, const double *channel_of,
                                          const centres *all)
{
    NCI_AUTO ncorr_array *channels = NULL;
    NCI_TRY(read_points(ctx, folder, name, &channels));
    for (size_t unit = 0; unit < all->units; unit++)
        for (size_t axis = 0; axis < AXES; axis++)
            add_coordinate(all, all->ids[unit], axis, coordinate(channels, channel_of[unit], axis));
    return NCORR_OK;
}

/* The spikes are of use without these files, so one that does not fit gives only a warning. */
static ncorr_status tolerate(ncorr_context *ctx, ncorr_status status, const char *lacking)
{
    if (status == NCORR_OK || status == NCORR_ERROR_MEMORY || status == NCORR_ERROR_CANCELLED)
        return status;
    nci_warn(ctx, "the units have no %s: %s", lacking, ncorr_context_error(ctx));
    return NCORR_OK;
}

static ncorr_status conclude(ncorr_context *ctx, ncorr_status status, const centres *all,
                             ncorr_table *units)
{
    return status == NCORR_OK ? set_centres(ctx, all, units) : tolerate(ctx, status, "positions");
}

ncorr_status nci_kilosort_positions(ncorr_context *ctx, const nci_folder *folder,
                                    const ncorr_spike_arrays *arrays, ncorr_table *units)
{
    /* Kilosort 4 writes the first, and SpikeInterface the second. */
    const char *shanks =
        nci_folder_has(folder, "channel_shanks.npy") ? "channel_shanks.npy" : "channel_groups.npy";
    if (nci_folder_has(folder, shanks) && nci_table_find(units, "shank") == NULL)
        NCI_TRY(tolerate(ctx, add_shanks(ctx, folder, shanks, arrays, units), "shanks"));
    const bool by_spike = nci_folder_has(folder, SPIKE_POSITIONS);
    if (nci_table_find(units, "x") != NULL ||
        (!by_spike &&
         !(nci_folder_has(folder, TEMPLATES) && nci_folder_has(folder, SPIKE_TEMPLATES) &&
           nci_folder_has(folder, CHANNEL_POSITIONS))))
        return NCORR_OK;
    NCI_SCRATCH(scratch, ctx);
    centres all;
    NCI_TRY(open_centres(ctx, &scratch, units, &all));
    return conclude(ctx,
                    by_spike ? add_spike_positions(ctx, folder, arrays, &all)
                             : add_template_positions(ctx, folder, arrays, &all),
                    &all, units);
}

ncorr_status nci_channel_positions(ncorr_context *ctx, const nci_folder *folder, const char *name,
                                   ncorr_table *units)
{
    const double *channel_of = ncorr_table_numbers(units, "channel");
    if (channel_of == NULL)
        return NCORR_OK;
    NCI_SCRATCH(scratch, ctx);
    centres all;
    NCI_TRY(open_centres(ctx, &scratch, units, &all));
    return conclude(ctx, add_channel_positions(ctx, folder, name, channel_of, &all), &all, units);
}

/* Sortings in the ALF folders of the International Brain Laboratory. */
#include "io/recording/recording.h"
#include "io/sorters/alf_files.h"
#include "io/sorters/phy_labels.h"
#include "io/sorters/positions.h"

static bool owns_name(const char *folder, const char *name)
{
    nci_alf_name parts;
    return nci_alf_is_revision(folder, name) ||
           (nci_alf_parse_name(name, ".npy", &parts) &&
            nci_bytes_equal(parts.object, nci_bytes_of("spikes")) &&
            nci_alf_is_on_any_clock(parts.attribute, "times"));
}

static ncorr_status read_vector(ncorr_context *ctx, nci_pool *pool, const nci_alf_files *files,
                                nci_npy *out)
{
    NCI_TRY(nci_alf_read(ctx, pool, files, "", out));
    NCI_TRY_IN(ctx, files->parts[0], nci_npy_check_vector(ctx, out));
    return NCORR_OK;
}

typedef struct alf_sorting {
    nci_alf alf;
    nci_alf_files times;
    nci_alf_files clusters;
    bool curated; /* by Phy, which gives merged and split clusters new ids */
} alf_sorting;

/* A cluster's attribute is the element at its id. */
static ncorr_status add_attribute(ncorr_context *ctx, const alf_sorting *sorting,
                                  const char *attribute, const char *column, ncorr_table *units)
{
    NCI_SCRATCH(scratch, ctx);
    nci_alf_files files;
    NCI_TRY(nci_alf_find(ctx, &scratch, &sorting->alf, "clusters", attribute, &files));
    if (files.count > 0 && files.revision < sorting->clusters.revision)
        nci_warn(ctx, "%s is older than the revision of the clusters, so the units have no %s",
                 files.parts[0], column);
    if (files.count == 0 || files.revision < sorting->clusters.revision)
        return NCORR_OK;
    nci_npy npy;
    double *values = NULL;
    NCI_TRY(read_vector(ctx, &scratch, &files, &npy));
    NCI_ALLOC(ctx, &scratch, values, units->rows);
    const int64_t *ids = ncorr_table_integers(units, "unit_id");
    for (size_t unit = 0; unit < units->rows; unit++) {
        if (ids[unit] >= (int64_t)npy.length && !sorting->curated)
            return NCI_BAD_FORMAT(ctx,
                                  "%s has %zu values but there is a cluster %lld; take the "
                                  "files from one sorting",
                                  files.parts[0], npy.length, (long long)ids[unit]);
        values[unit] =
            (uint64_t)ids[unit] < npy.length ? nci_npy_number(&npy, (size_t)ids[unit]) : NAN;
    }
    return ncorr_table_set_numbers(ctx, units, column, values, units->rows);
}

/* Steinmetz et al. 2019 store the curator's labels as numbers. */
static ncorr_status add_numbered_quality(ncorr_context *ctx, const alf_sorting *sorting,
                                         ncorr_table *units)
{
    NCI_SCRATCH(scratch, ctx);
    const char **quality = NULL;
    NCI_TRY(add_attribute(ctx, sorting, "_phy_annotation", "phy_annotation", units));
    const double *codes = ncorr_table_numbers(units, "phy_annotation");
    if (codes == NULL || nci_column_has_values(units, "quality"))
        return NCORR_OK;
    NCI_ALLOC(ctx, &scratch, quality, units->rows);
    for (size_t k = 0; k < units->rows; k++)
        quality[k] = codes[k] >= 2 ? "good" : codes[k] == 1 ? "mua" : codes[k] == 0 ? "noise" : "";
    return ncorr_table_set_texts(ctx, units, "quality", quality, units->rows);
}

static ncorr_status annotate(ncorr_context *ctx, const alf_sorting *sorting, ncorr_spikes *spikes)
{
    NCI_SCRATCH(scratch, ctx);
    NCI_AUTO ncorr_table *units = NULL;
    NCI_TRY(ncorr_table_copy(ctx, spikes->units, NULL, &units));
    NCI_TRY(add_attribute(ctx, sorting, "channels", "channel", units));
    NCI_TRY(add_attribute(ctx, sorting, "depths", "depth", units));
    if (sorting->curated)
        NCI_TRY(nci_phy_add_labels(ctx, sorting->clusters.folder, units));
    NCI_TRY(add_numbered_quality(ctx, sorting, units));
    nci_alf_files places;
    const ncorr_status found =
        nci_alf_find(ctx, &scratch, &sorting->alf, "channels", "localCoordinates", &places);
    if (found != NCORR_ERROR_FORMAT)
        NCI_TRY(found);
    if (found == NCORR_OK && places.count == 1)
        NCI_TRY(nci_channel_positions(ctx, places.folder, places.parts[0], units));
    return nci_spikes_annotate_in_place(ctx, spikes, units);
}

static ncorr_status find_sorting(ncorr_context *ctx, nci_pool *pool, const nci_source *source,
                                 alf_sorting *out)
{
    NCI_TRY(nci_alf_open(ctx, pool, source, "spikes", "times", &out->alf));
    NCI_TRY(nci_alf_find(ctx, pool, &out->alf, "spikes", "times", &out->times));
    NCI_TRY(nci_alf_find(ctx, pool, &out->alf, "spikes", "clusters", &out->clusters));
    if (out->times.count == 0)
        return NCI_BAD_FORMAT(ctx, "neither it nor its revisions have spikes.times.npy; give the "
                                   "folder of one probe's sorting");
    if (out->clusters.count == 0)
        return NCI_BAD_FORMAT(ctx, "%.*sspikes.clusters.npy is missing; put it beside %s",
                              NCI_SHOWN(out->alf.space), out->times.parts[0]);
    const size_t latest = NCI_MAX(out->times.revision, out->clusters.revision);
    if (latest > 0)
        nci_warn(ctx,
                 "the revision %s is read; for another, give the path of its spikes.times file",
                 nci_path_name(out->alf.revisions[latest].path));
    /* Phy reads only the files without a namespace. */
    out->curated = nci_phy_has_labels(out->clusters.folder) &&
                   (!out->alf.has_rival || out->alf.space.size == 0);
    return NCORR_OK;
}

static ncorr_status read_spikes(ncorr_context *ctx, const nci_source *source,
                                const nci_read_options *options, ncorr_spikes **out)
{
    NCI_SCRATCH(scratch, ctx);
    alf_sorting sorting;
    nci_npy times, clusters;
    ncorr_spike_arrays arrays = {0};
    NCI_AUTO ncorr_spikes *spikes = NULL;
    NCI_TRY(find_sorting(ctx, &scratch, source, &sorting));
    NCI_TRY(read_vector(ctx, &scratch, &sorting.times, &times));
    NCI_TRY(read_vector(ctx, &scratch, &sorting.clusters, &clusters));
    NCI_TRY(nci_recording_from_npy(ctx, &scratch, &times, sorting.times.parts[0], &clusters,
                                   sorting.clusters.parts[0], &arrays));
    NCI_TRY(nci_recording_build(ctx, arrays, NCORR_TIME_SECONDS, options, &spikes));
    NCI_TRY(annotate(ctx, &sorting, spikes));
    *out = nci_take(&spikes);
    return NCORR_OK;
}

const nci_format nci_alf_format = {
    .title = "ALF folders", .owns_name = owns_name, .read_spikes = read_spikes};

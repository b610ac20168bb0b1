/* Trials or epochs as an ALF object, whose attributes are the columns. */
#include "io/sorters/alf_files.h"
#include "io/tables/tables.h"

static bool owns_name(const char *folder, const char *name)
{
    nci_alf_name parts;
    return nci_alf_is_revision(folder, name) ||
           ((nci_alf_parse_name(name, ".npy", &parts) ||
             nci_alf_parse_name(name, ".pqt", &parts)) &&
            (nci_bytes_equal(parts.object, nci_bytes_of("trials")) ||
             nci_alf_is_on_any_clock(parts.attribute, "intervals")));
}

static ncorr_status add_intervals(ncorr_context *ctx, const nci_npy *npy, ncorr_table *table)
{
    NCI_SCRATCH(scratch, ctx);
    double *times = NULL;
    NCI_ALLOC(ctx, &scratch, times, table->rows);
    for (size_t side = 0; side < 2; side++) {
        for (size_t row = 0; row < table->rows; row++)
            times[row] =
                nci_npy_number(npy, npy->fortran_order ? side * table->rows + row : 2 * row + side);
        NCI_TRY(ncorr_table_set_numbers(ctx, table, side ? "stop_time" : "start_time", times,
                                        table->rows));
    }
    return NCORR_OK;
}

static ncorr_status add_attribute(ncorr_context *ctx, const nci_alf *alf, const char *object,
                                  nci_bytes attribute, ncorr_table **table)
{
    NCI_SCRATCH(scratch, ctx);
    const char *name = NULL;
    nci_alf_files files;
    nci_npy npy;
    NCI_ASSIGN_OR_RETURN(name, nci_copy_text(ctx, &scratch, attribute.data, attribute.size));
    NCI_TRY(nci_alf_find(ctx, &scratch, alf, object, name, &files));
    if (files.count == 0 || nci_table_find(*table, name) != NULL)
        return NCORR_OK;
    const bool is_intervals = strcmp(name, "intervals") == 0;
    const ncorr_status status = nci_alf_read(ctx, &scratch, &files, is_intervals ? "" : "SU", &npy);
    if (status == NCORR_ERROR_FORMAT && !is_intervals) {
        nci_warn(ctx, "the trials lack the column %s: %s", name, ncorr_context_error(ctx));
        return NCORR_OK;
    }
    NCI_TRY(status);
    if (is_intervals && (npy.rank != 2 || npy.shape[1] != 2))
        return NCI_BAD_FORMAT(ctx, "%s is not of shape (n, 2); save a start and a stop in each row",
                              files.parts[0]);
    if (npy.rank == 0 || (!is_intervals && npy.length != npy.shape[0]))
        return NCORR_OK;
    if (*table == NULL)
        NCI_TRY(ncorr_table_create(ctx, npy.shape[0], table));
    if (npy.shape[0] != (*table)->rows)
        return NCI_BAD_FORMAT(
            ctx, "%s has %zu rows but the object's other files have %zu; take all from one session",
            files.parts[0], npy.shape[0], (*table)->rows);
    if (is_intervals)
        return add_intervals(ctx, &npy, *table);
    nci_column column;
    NCI_TRY_IN(ctx, files.parts[0], nci_npy_column(ctx, &scratch, &npy, &column));
    column.name = name;
    return nci_table_set_from(ctx, *table, &column, NULL);
}

/* IBL now keeps most attributes in one Parquet table, which is the likely cause of a failure. */
static ncorr_status blame_parquet(ncorr_context *ctx, const char *name)
{
    NCI_TRY_IN(ctx, name, nci_refuse_unreadable(ctx, nci_bytes_of("PAR1")));
    return NCORR_ERROR_FORMAT;
}

/* A revision that corrects the Parquet table leaves the older arrays where they were. */
static ncorr_status check_superseded(ncorr_context *ctx, const nci_alf *alf, const char *object,
                                     const nci_folder *revision, const char *parquet)
{
    NCI_SCRATCH(scratch, ctx);
    nci_alf_files files;
    NCI_TRY(nci_alf_find(ctx, &scratch, alf, object, "intervals", &files));
    if (files.count == 0 || files.folder >= revision)
        return NCORR_OK;
    (void)blame_parquet(ctx, parquet);
    nci_prefix_error(ctx, "the revision %s replaces %s", nci_path_name(revision->path),
                     files.parts[0]);
    return NCORR_ERROR_FORMAT;
}

static ncorr_status read_trials(ncorr_context *ctx, const nci_source *source,
                                const ncorr_trials_read_options *options, ncorr_trials **out)
{
    NCI_SCRATCH(scratch, ctx);
    NCI_AUTO ncorr_table *table = NULL;
    const char *object = options->table ? options->table : "trials", *parquet = NULL;
    nci_alf_name parts;
    nci_alf alf;
    if (source->name != NULL && nci_ends_with(source->name, ".pqt"))
        return nci_refuse_unreadable(ctx, nci_bytes_of("PAR1"));
    if (source->name != NULL && options->table == NULL &&
        nci_alf_parse_name(source->name, ".npy", &parts))
        NCI_ASSIGN_OR_RETURN(object,
                             nci_copy_text(ctx, &scratch, parts.object.data, parts.object.size));
    NCI_TRY(nci_alf_open(ctx, &scratch, source, object, NULL, &alf));
    for (const nci_folder *folder = alf.revisions; folder < alf.revisions + alf.count; folder++)
        for (size_t k = 0; k < folder->count; k++) {
            const char *name = folder->names[k];
            if (nci_alf_parse_name(name, ".npy", &parts) &&
                nci_bytes_equal(parts.object, nci_bytes_of(object)))
                NCI_TRY(add_attribute(ctx, &alf, object, parts.attribute, &table));
            if (nci_alf_parse_name(name, ".pqt", &parts) &&
                nci_bytes_equal(parts.object, nci_bytes_of(object))) {
                NCI_TRY(check_superseded(ctx, &alf, object, folder, name));
                parquet = name;
            }
        }
    if (nci_alf_is_on_any_clock(alf.given.attribute, "intervals"))
        NCI_TRY(add_attribute(ctx, &alf, object, nci_bytes_of("intervals"), &table));
    const ncorr_status status =
        table ? nci_trials_from_columns(ctx, &(nci_text_table){.table = table}, options, out)
              : NCI_BAD_FORMAT(ctx,
                               "it has no %s.intervals.npy; give the path of a file of the trials",
                               object);
    return status == NCORR_ERROR_FORMAT && parquet != NULL ? blame_parquet(ctx, parquet) : status;
}

const nci_format nci_alf_trials_format = {
    .title = "ALF arrays", .owns_name = owns_name, .read_trials = read_trials};

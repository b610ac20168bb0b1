/* A lone NPY vector, which can only be a list of times such as the onsets of trials. */
#include "io/formats.h"
#include "io/npy/npy.h"
#include "io/tables/tables.h"

static bool owns_content(const nci_source *file)
{
    return nci_starts_with(file->start, NCI_NPY_MAGIC);
}

static ncorr_status read_trials(ncorr_context *ctx, const nci_source *source,
                                const ncorr_trials_read_options *options, ncorr_trials **out)
{
    NCI_REQUIRE(ctx, options->table == NULL, "it is an NPY array, so it has no table '%s'",
                options->table);
    NCI_SCRATCH(scratch, ctx);
    nci_bytes bytes;
    nci_npy npy;
    const double *times = NULL;
    NCI_TRY(nci_file_read(ctx, &scratch, source->path, SIZE_MAX, &bytes));
    NCI_TRY(nci_npy_parse(ctx, bytes, &npy));
    NCI_TRY(nci_npy_check_vector(ctx, &npy));
    NCI_TRY(nci_npy_numbers(ctx, &scratch, &npy, &times));
    NCI_AUTO ncorr_table *table = NULL;
    NCI_TRY(ncorr_table_create(ctx, npy.length, &table));
    NCI_TRY(ncorr_table_set_numbers(ctx, table, "start_time", times, npy.length));
    return nci_trials_from_columns(ctx, &(nci_text_table){.table = table}, options, out);
}

static ncorr_status read_spikes(ncorr_context *ctx, const nci_source *source,
                                const nci_read_options *options, ncorr_spikes **out)
{
    (void)options, (void)out;
    return nci_refuse_unreadable(ctx, source->start);
}

const nci_format nci_onsets_format = {.title = "NPY arrays",
                                      .owns_content = owns_content,
                                      .read_spikes = read_spikes,
                                      .read_trials = read_trials};

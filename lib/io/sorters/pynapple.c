#include "io/sorters/pynapple.h"

#include "io/recording/recording.h"

#ifdef NCI_WITH_ZIP
#define METADATA "_metadata.npy"

enum { TIMES, UNITS, KEYS, STARTS, ENDS, MEMBERS };
static const char *const members[MEMBERS] = {"t.npy", "index.npy", "keys.npy", "start.npy",
                                             "end.npy"};

bool nci_is_pynapple(const nci_zip *zip)
{
    return nci_zip_has(zip, members[TIMES]) && nci_zip_has(zip, members[UNITS]) &&
           nci_zip_has(zip, members[STARTS]) && nci_zip_has(zip, members[ENDS]);
}

/* pynapple's intervals include their ends. */
static ncorr_status keep_time_support(ncorr_context *ctx, const nci_npy *starts,
                                      const nci_npy *ends, const nci_read_options *options,
                                      ncorr_spikes *spikes)
{
    NCI_SCRATCH(scratch, ctx);
    nci_clock clock;
    nci_interval *support = NULL;
    if (starts->length != ends->length)
        return NCI_BAD_FORMAT(ctx, "it has %zu starts but %zu ends; save the group again",
                              starts->length, ends->length);
    NCI_TRY(nci_clock_settle(ctx, NCORR_TIME_SECONDS, 0, options, &clock));
    NCI_ALLOC(ctx, &scratch, support, starts->length);
    for (size_t k = 0; k < starts->length; k++) {
        const double bounds[2] = {nci_npy_number(starts, k), nci_npy_number(ends, k)};
        int64_t ticks[2] = {0, 0};
        NCI_TRY_IN(ctx, "its time support", nci_clock_convert(ctx, &clock, bounds, 2, 0, ticks));
        support[k] = (nci_interval){ticks[0], NCI_MAX(ticks[0], ticks[1] + 1)};
    }
    NCI_TRY(nci_spikes_restrict_in_place(ctx, spikes, support, NULL, starts->length));
    if (spikes->left_out > 0)
        nci_warn(ctx, "%zu spikes lie outside the time support and are left out", spikes->left_out);
    return NCORR_OK;
}

/* A pickle is a program, and is not run. In that of an empty dictionary, APPEND follows EMPTY_DICT.
 */
static ncorr_status warn_of_metadata(ncorr_context *ctx, nci_zip *zip)
{
    NCI_SCRATCH(scratch, ctx);
    nci_bytes pickle;
    if (!nci_zip_has(zip, METADATA))
        return NCORR_OK;
    NCI_TRY(nci_zip_read(ctx, &scratch, zip, METADATA, &pickle));
    for (size_t k = 0; k + 3 < pickle.size; k++) {
        const char *at = pickle.data + k;
        if (memcmp(at, "}\224a", 3) == 0 || (memcmp(at, "}q", 2) == 0 && at[3] == 'a'))
            return NCORR_OK;
    }
    nci_warn(ctx, "the group's metadata are pickled and are not read; save them with "
                  "group.metadata.to_csv('units.csv', index_label='unit_id') and give --units");
    return NCORR_OK;
}

ncorr_status nci_pynapple_spikes(ncorr_context *ctx, nci_zip *zip, const nci_read_options *options,
                                 ncorr_spikes **out)
{
    NCI_SCRATCH(scratch, ctx);
    NCI_AUTO ncorr_spikes *spikes = NULL;
    nci_npy vectors[MEMBERS] = {0};
    ncorr_spike_arrays arrays = {0};
    for (size_t k = 0; k < MEMBERS; k++) {
        nci_bytes bytes;
        if (!nci_zip_has(zip, members[k])) /* Early releases do not list the units. */
            continue;
        NCI_TRY(nci_zip_read(ctx, &scratch, zip, members[k], &bytes));
        NCI_TRY_IN(ctx, members[k], nci_npy_parse(ctx, bytes, &vectors[k]));
        NCI_TRY_IN(ctx, members[k], nci_npy_check_vector(ctx, &vectors[k]));
    }
    NCI_TRY(nci_recording_from_npy(ctx, &scratch, &vectors[TIMES], members[TIMES], &vectors[UNITS],
                                   members[UNITS], &arrays));
    arrays.unit_count = vectors[KEYS].length;
    if (arrays.unit_count > 0)
        NCI_TRY_IN(ctx, members[KEYS],
                   nci_npy_integers(ctx, &scratch, &vectors[KEYS], &arrays.unit_ids));
    NCI_TRY(nci_recording_build(ctx, arrays, NCORR_TIME_SECONDS, options, &spikes));
    NCI_TRY(keep_time_support(ctx, &vectors[STARTS], &vectors[ENDS], options, spikes));
    NCI_TRY(warn_of_metadata(ctx, zip));
    *out = nci_take(&spikes);
    return NCORR_OK;
}
#endif

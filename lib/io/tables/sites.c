#include "io/tables/sites.h"

#include "spikes/spikes.h"

#include <inttypes.h>

/* From the largest to the smallest. */
static const nci_role site_roles[NCI_SITE_KINDS] = {
    NCI_ROLE_POPULATION, NCI_ROLE_PROBE, NCI_ROLE_SHANK, NCI_ROLE_TETRODE, NCI_ROLE_CHANNEL};

static ncorr_status add_site(ncorr_context *ctx, nci_pool *pool, const nci_header *header,
                             size_t column, size_t rows, nci_sites *sites)
{
    nci_keys *site = &sites->keys[sites->count++];
    *site = (nci_keys){.column = column, .title = header->names[column]};
    NCI_TRY(nci_check_read_budget(ctx, (48 + 8.0 * (double)sites->count) * (double)rows));
    NCI_ALLOC_RAW(ctx, pool, site->values, rows);
    return NCORR_OK;
}

ncorr_status nci_sites_open(ncorr_context *ctx, nci_pool *pool, const nci_header *header,
                            size_t rows, nci_sites *out)
{
    *out = (nci_sites){0};
    for (size_t k = 0; k < NCI_SITE_KINDS; k++) {
        const nci_match match = nci_find_role(header, site_roles[k]);
        if (match.column == NCI_NO_COLUMN)
            continue;
        out->roles[out->known] = site_roles[k];
        out->matches[out->known++] = match;
        NCI_TRY(add_site(ctx, pool, header, match.column, rows, out));
    }
    for (size_t c = 0; c < header->count && out->count < NCI_MAX_SITES; c++) {
        size_t k = 0;
        while (k < out->known && out->keys[k].column != c)
            k++;
        if (k == out->known && nci_may_be_site(header, c))
            NCI_TRY(add_site(ctx, pool, header, c, rows, out));
    }
    return NCORR_OK;
}

ncorr_status nci_sites_add(ncorr_context *ctx, nci_pool *pool, nci_keys *site, size_t row,
                           nci_bytes text)
{
    /* 07 and 7.0 are channel 7. */
    nci_number number;
    if (text.size > 1 &&
        nci_scan_plain(text.data, text.data + text.size, '.', &number) == text.data + text.size &&
        number.whole) {
        const char *point = memchr(text.data, '.', text.size);
        text.size = point ? (size_t)(point - text.data) : text.size;
        while (text.size > 1 && text.data[0] == '0')
            text = (nci_bytes){text.data + 1, text.size - 1};
    }
    return nci_labels_add(ctx, pool, &site->labels, nci_is_missing(text) ? nci_bytes_of("") : text,
                          &site->values[row]);
}

/* The rows grouped into neurons, as far as that is known. */
typedef struct neurons {
    size_t rows;
    size_t count;
    int64_t *of_row;
    size_t *first_row;
} neurons;

/* Groups the rows by the numbers in `of_row`, and replaces those by 0, 1, ... */
static ncorr_status regroup(ncorr_context *ctx, nci_pool *pool, neurons *all)
{
    NCI_SCRATCH(scratch, ctx);
    int64_t *distinct = NULL;
    NCI_TRY(nci_list_distinct(ctx, &scratch, all->of_row, all->rows, &distinct, &all->count));
    NCI_ALLOC_RAW(ctx, pool, all->first_row, all->count);
    for (size_t row = all->rows; row-- > 0;) {
        all->of_row[row] = (int64_t)nci_find_id(distinct, all->count, all->of_row[row]);
        all->first_row[all->of_row[row]] = row;
    }
    return NCORR_OK;
}

static bool is_stated(const nci_keys *site, size_t row)
{
    return site->labels.texts[site->values[row]].size > 0;
}

/* Whether some neuron is at two sites. */
static ncorr_status find_spread(ncorr_context *ctx, const neurons *all, const nci_keys *site,
                                bool *spread)
{
    NCI_SCRATCH(scratch, ctx);
    int64_t *seen = NULL; /* label + 1 */
    NCI_ALLOC(ctx, &scratch, seen, all->count);
    *spread = false;
    for (size_t row = 0; row < all->rows && !*spread; row++)
        if (is_stated(site, row)) {
            *spread =
                seen[all->of_row[row]] != 0 && seen[all->of_row[row]] != site->values[row] + 1;
            seen[all->of_row[row]] = site->values[row] + 1;
        }
    return NCORR_OK;
}

/*
 * A spike's peak channel wanders too, but then few channels have the first unit. That is the lowest
 * number, or 1 where 0 stands for unsorted spikes.
 */
static ncorr_status find_restart(ncorr_context *ctx, const nci_keys *units, const nci_keys *site,
                                 size_t rows, bool *restarts)
{
    NCI_SCRATCH(scratch, ctx);
    bool *has_first = NULL;
    int64_t first = INT64_MAX;
    size_t sites_with_first = 0;
    NCI_ALLOC(ctx, &scratch, has_first, site->labels.count);
    for (size_t row = 0; row < rows; row++)
        first = NCI_MIN(first, units->values[row]);
    for (size_t row = 0; row < rows; row++)
        if (units->values[row] <= NCI_MAX(first, 1) && !has_first[site->values[row]]) {
            has_first[site->values[row]] = true;
            sites_with_first++;
        }
    *restarts = 2 * sites_with_first >= site->labels.count && sites_with_first > 1;
    return NCORR_OK;
}

static ncorr_status decide(ncorr_context *ctx, const nci_sites *sites, size_t k,
                           const nci_keys *units, const neurons *all, bool *splits)
{
    const nci_keys *site = &sites->keys[k];
    const char *role = nci_role_name(sites->roles[k]);
    NCI_TRY(find_spread(ctx, all, site, splits));
    if (!*splits || sites->matches[k].named)
        return NCORR_OK;
    if (sites->roles[k] == NCI_ROLE_CHANNEL)
        NCI_TRY(find_restart(ctx, units, site, all->rows, splits));
    if (*splits)
        nci_warn(ctx,
                 "the same '%s' comes with several values of '%s', so these count as different "
                 "units; if they are one, give --column %s=",
                 units->title, site->title, role);
    else
        nci_warn(ctx,
                 "the same '%s' comes with several values of '%s' and counts as one unit; if the "
                 "numbers start anew there, give --column %s=%s",
                 units->title, site->title, role, site->title);
    return NCORR_OK;
}

/* Names each column without a role in which the neurons, as they now are, still differ. */
static ncorr_status warn_of_other_sites(ncorr_context *ctx, const nci_sites *sites,
                                        const nci_keys *units, const neurons *all)
{
    for (const nci_keys *site = sites->keys + sites->known; site < sites->keys + sites->count;
         site++) {
        enum { MOST_SITES = 4096 }; /* More are measurements, as in channel_amplitude. */
        bool spread = false;
        if (site->labels.count <= MOST_SITES)
            NCI_TRY(find_spread(ctx, all, site, &spread));
        if (spread)
            nci_warn(ctx,
                     "the same '%s' comes with several values of '%s' and counts as one unit; if "
                     "the numbers start anew there, give --column population=%s",
                     units->title, site->title, site->title);
    }
    return NCORR_OK;
}

static const char *key_text(ncorr_context *ctx, nci_pool *pool, const nci_keys *keys, size_t row)
{
    if (keys->labels.count == 0)
        return nci_print(ctx, pool, "%" PRId64, keys->values[row]);
    const nci_bytes text = keys->labels.texts[keys->values[row]];
    return nci_copy_text(ctx, pool, text.data, text.size);
}

/* Adds a column of the neurons' keys to `table`, and appends them to the neurons' `names`. */
static ncorr_status add_part(ncorr_context *ctx, nci_pool *pool, const neurons *all,
                             const nci_keys *keys, const char *column, const char **names,
                             ncorr_table *table)
{
    NCI_SCRATCH(scratch, ctx);
    nci_column parts = {.name = column, .type = NCORR_COLUMN_TEXT};
    NCI_ALLOC(ctx, &scratch, parts.texts, all->count);
    for (size_t k = 0; k < all->count; k++) {
        NCI_ASSIGN_OR_RETURN(parts.texts[k], key_text(ctx, &scratch, keys, all->first_row[k]));
        NCI_ASSIGN_OR_RETURN(names[k], nci_print(ctx, pool, "%s%s%s", names[k] ? names[k] : "",
                                                 names[k] ? "_" : "", parts.texts[k]));
    }
    NCI_TRY(nci_recognise_numbers(ctx, &scratch, all->count, &parts));
    return nci_table_set_from(ctx, table, &parts, NULL);
}

static ncorr_status rename_units(ncorr_context *ctx, nci_pool *pool, const neurons *all,
                                 const char *const *names, nci_keys *units)
{
    units->labels = (nci_labels){0};
    for (size_t k = 0; k < all->count; k++) {
        int64_t index = 0;
        NCI_TRY(nci_labels_add(ctx, pool, &units->labels, nci_bytes_of(names[k]), &index));
        if (units->labels.count != k + 1)
            return NCI_FAIL(ctx, NCORR_ERROR_DATA,
                            "two units would both be named '%.60s'; give each a number of its own",
                            names[k]);
    }
    units->values = all->of_row;
    return NCORR_OK;
}

ncorr_status nci_sites_split(ncorr_context *ctx, nci_pool *pool, const nci_sites *sites,
                             size_t rows, nci_keys *units, const ncorr_table **table)
{
    neurons all = {.rows = rows};
    bool splits[NCI_SITE_KINDS] = {false}, any = false;
    *table = NULL;
    if (sites->count == 0)
        return NCORR_OK;
    NCI_ALLOC_COPY(ctx, pool, all.of_row, units->values, rows);
    NCI_TRY(regroup(ctx, pool, &all));
    for (size_t k = 0; k < sites->known; k++) {
        const nci_keys *site = &sites->keys[k];
        NCI_TRY(decide(ctx, sites, k, units, &all, &splits[k]));
        if (!splits[k])
            continue;
        for (size_t row = 0; row < rows; row++)
            all.of_row[row] = all.of_row[row] * (int64_t)site->labels.count + site->values[row];
        NCI_TRY(regroup(ctx, pool, &all));
        any = true;
    }
    NCI_TRY(warn_of_other_sites(ctx, sites, units, &all));
    if (!any)
        return NCORR_OK;

    NCI_AUTO ncorr_table *described = NULL;
    const char **names = NULL;
    NCI_ALLOC(ctx, pool, names, all.count);
    NCI_TRY(ncorr_table_create(ctx, all.count, &described));
    for (size_t k = 0; k < sites->known; k++)
        if (splits[k])
            NCI_TRY(add_part(ctx, pool, &all, &sites->keys[k], nci_role_name(sites->roles[k]),
                             names, described));
    NCI_TRY(add_part(ctx, pool, &all, units, "cluster", names, described));
    NCI_TRY(ncorr_table_set_texts(ctx, described, "unit_name", names, all.count));
    NCI_TRY(rename_units(ctx, pool, &all, names, units));
    *table = described;
    nci_pool_adopt(pool, nci_take(&described));
    return NCORR_OK;
}

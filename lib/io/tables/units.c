/* Tables of units: their ids or names, and the annotations that the library knows. */
#include "core/lookalikes.h"
#include "io/tables/sites.h"

const char *nci_standard_quality(const char *label)
{
    static const char *const words[][2] = {
        {"good", "good"},        {"single", "good"}, {"sua", "good"},  {"single unit", "good"},
        {"single-unit", "good"}, {"mua", "mua"},     {"multi", "mua"}, {"multi unit", "mua"},
        {"multi-unit", "mua"},   {"noise", "noise"}, {"unsorted", ""}};
    for (size_t k = 0; k < NCI_COUNT(words); k++)
        if (nci_compare_looks(label, words[k][0], true) == 0)
            return words[k][1];
    return label;
}

/* Phy's `group`, or the like, if someone has labelled a unit there. Elsewhere a group is a shank.
 */
static const nci_column *find_curation(const ncorr_table *table)
{
    static const char *const names[] = {"group", "label", "curation", "manual_label"};
    for (size_t k = 0; k < NCI_COUNT(names); k++)
        for (const nci_column *c = table->columns; c < table->columns + table->column_count; c++)
            for (size_t row = 0; c->texts && row < table->rows &&
                                 nci_equals_folded(nci_bytes_of(c->name), names[k]);
                 row++) {
                const char *label = nci_standard_quality(c->texts[row]);
                if (label != c->texts[row] && *label != '\0')
                    return c;
            }
    return NULL;
}

/* A curator's labels win over the sorter's, which stay in their own column. */
static ncorr_status choose_quality(ncorr_context *ctx, ncorr_table *table, nci_match match)
{
    const nci_column *curated =
        match.column == NCI_NO_COLUMN || match.weak ? find_curation(table) : NULL;
    nci_column quality = curated ? *curated : (nci_column){0};
    quality.name = "quality";
    if (match.weak) {
        nci_column sorters = table->columns[match.column];
        sorters.name = "KSLabel";
        if (nci_table_find(table, "quality") == NULL)
            table->columns[match.column].name = "quality";
        NCI_TRY(nci_table_set_from(ctx, table, &sorters, NULL));
    }
    return curated ? nci_table_set_from(ctx, table, &quality, NULL) : NCORR_OK;
}

static ncorr_status rename_annotations(ncorr_context *ctx, ncorr_table *table, const char *columns)
{
    NCI_SCRATCH(scratch, ctx);
    nci_header header;
    NCI_TRY(nci_header_of(ctx, &scratch, table, columns, &header));
    for (nci_role role = NCI_ROLE_AREA; role <= NCI_ROLE_QUALITY; role++) {
        /* The caller's channel may be the spikes', and an electrode may be a tetrode. */
        nci_match match = nci_find_role(&header, role);
        if (role == NCI_ROLE_CHANNEL && (match.weak || match.column == NCI_NO_COLUMN))
            continue;
        match = nci_choose_role(ctx, &header, role);
        if (role == NCI_ROLE_QUALITY && (match.weak || match.column == NCI_NO_COLUMN))
            return choose_quality(ctx, table, match);
        if (match.column == NCI_NO_COLUMN)
            continue;
        nci_column column = table->columns[match.column];
        column.name = nci_role_name(role);
        if (match.named || nci_table_find(table, column.name) != NULL)
            NCI_TRY(nci_table_set_from(ctx, table, &column, NULL));
        else
            table->columns[match.column] = column;
    }
    return NCORR_OK;
}

void nci_clear_absent_areas(ncorr_table *table)
{
    const nci_column *areas = nci_table_find(table, "area");
    for (size_t row = 0; areas && areas->texts && row < table->rows; row++)
        if (strcmp(areas->texts[row], "None") == 0)
            areas->texts[row] = "";
}

ncorr_status nci_standardise_units(ncorr_context *ctx, ncorr_table *table, const char *columns)
{
    NCI_TRY(rename_annotations(ctx, table, columns));
    nci_clear_absent_areas(table);
    const char *const *areas = ncorr_table_texts(table, "area");
    if (areas != NULL) /* Atlases tell structures apart by case. */
        NCI_TRY(nci_warn_of_lookalikes(ctx, "areas", areas, table->rows, false));
    const char *const *depths = ncorr_table_texts(table, "depth");
    const size_t stray = depths ? nci_first_text(depths, table->rows) : NCI_NO_ROW;
    if (stray != NCI_NO_ROW)
        nci_warn(ctx, "the units' depth '%.60s' is not a number, so that column is text",
                 depths[stray]);
    const nci_column *quality = nci_table_find(table, "quality");
    for (size_t row = 0; quality && quality->texts && row < table->rows; row++)
        quality->texts[row] = nci_standard_quality(quality->texts[row]);
    return NCORR_OK;
}

static ncorr_status check_ids(ncorr_context *ctx, const nci_text_table *parsed,
                              const nci_column *ids)
{
    for (size_t row = 0; ids->type != NCORR_COLUMN_INTEGER && row < parsed->table->rows; row++) {
        char buffer[NCI_CELL_TEXT_SIZE];
        const char *text = nci_cell_text(ids, row, buffer);
        nci_number number;
        const bool numbered = nci_parse_number(nci_bytes_of(text), '.', &number);
        if (nci_is_missing(nci_bytes_of(text)))
            return NCI_FAIL(ctx, NCORR_ERROR_DATA,
                            "line %zu has no %s; fill it in or remove the row", parsed->lines[row],
                            ids->name);
        if (ids->numbers && (!number.whole || fabs(number.value) >= NCI_SHORTENED_FROM))
            return nci_refuse_id(ctx, parsed->lines[row], ids->name, nci_bytes_of(text));
        if (ids->texts && row > 0) {
            nci_number first;
            if (numbered != nci_parse_number(nci_bytes_of(ids->texts[0]), '.', &first))
                return nci_refuse_mixed_ids(ctx, parsed->lines[row], ids->name, nci_bytes_of(text));
        }
    }
    return NCORR_OK;
}

ncorr_status nci_refuse_id(ncorr_context *ctx, size_t line, const char *column, nci_bytes text)
{
    return NCI_FAIL(ctx, NCORR_ERROR_DATA,
                    "line %zu: %s '%.*s' is not a whole number with all its digits; write it so",
                    line, column, NCI_SHOWN(text));
}

ncorr_status nci_refuse_mixed_ids(ncorr_context *ctx, size_t line, const char *column,
                                  nci_bytes text)
{
    return NCI_FAIL(ctx, NCORR_ERROR_DATA,
                    "line %zu: %s mixes numbers and names, since '%.*s' is unlike the first row; "
                    "correct or remove one of the two rows",
                    line, column, NCI_SHOWN(text));
}

static ncorr_status label_cells(ncorr_context *ctx, nci_pool *pool, const nci_column *column,
                                size_t rows, nci_keys *keys)
{
    char(*buffers)[NCI_CELL_TEXT_SIZE] = NULL;
    NCI_ALLOC(ctx, pool, buffers, rows);
    for (size_t row = 0; row < rows; row++)
        NCI_TRY(nci_sites_add(ctx, pool, keys, row,
                              nci_bytes_of(nci_cell_text(column, row, buffers[row]))));
    return NCORR_OK;
}

/* Names the units as a table of their spikes would, if their numbers start anew at each site. */
static ncorr_status name_by_site(ncorr_context *ctx, const nci_header *header, size_t id_column,
                                 ncorr_table *table, bool *named)
{
    NCI_SCRATCH(scratch, ctx);
    const nci_column *ids = &table->columns[id_column];
    nci_keys units = {.title = ids->name, .values = ids->integers};
    nci_sites sites;
    const ncorr_table *split = NULL;
    NCI_TRY(nci_sites_open(ctx, &scratch, header, table->rows, &sites));
    if (ids->integers == NULL) {
        NCI_ALLOC(ctx, &scratch, units.values, table->rows);
        NCI_TRY(label_cells(ctx, &scratch, ids, table->rows, &units));
    }
    for (size_t k = 0; k < sites.known; k++)
        sites.matches[k].named = true; /* With one row a unit, no channel wanders. */
    for (size_t k = 0; k < sites.count; k++) {
        NCI_TRY(label_cells(ctx, &scratch, &table->columns[sites.keys[k].column], table->rows,
                            &sites.keys[k]));
    }
    NCI_TRY(nci_sites_split(ctx, &scratch, &sites, table->rows, &units, &split));
    *named = split != NULL;
    if (split == NULL)
        return NCORR_OK;
    size_t *rows = NULL;
    NCI_ALLOC(ctx, &scratch, rows, table->rows);
    for (size_t row = 0; row < table->rows; row++)
        rows[row] = (size_t)units.values[row];
    if (nci_table_find(table, "cluster") == NULL)
        table->columns[id_column].name = "cluster";
    return nci_table_set_from(ctx, table, nci_table_find(split, "unit_name"), rows);
}

/* Names that are all whole numbers also serve a recording that numbers its units. */
static ncorr_status add_ids_from_names(ncorr_context *ctx, ncorr_table *table)
{
    NCI_SCRATCH(scratch, ctx);
    const char *const *names = ncorr_table_texts(table, "unit_name");
    int64_t *ids = NULL;
    if (names == NULL || nci_table_find(table, "unit_id") != NULL)
        return NCORR_OK;
    NCI_ALLOC(ctx, &scratch, ids, table->rows);
    for (size_t row = 0; row < table->rows; row++) {
        nci_number number;
        if (!nci_parse_number(nci_bytes_of(names[row]), '.', &number) || !number.whole)
            return NCORR_OK;
        ids[row] = number.integer;
    }
    return ncorr_table_set_integers(ctx, table, "unit_id", ids, table->rows);
}

ncorr_status nci_text_parse_units(ncorr_context *ctx, nci_bytes bytes, const char *columns,
                                  ncorr_table **out)
{
    NCI_SCRATCH(scratch, ctx);
    nci_naming naming;
    nci_text_table parsed;
    NCI_TRY(nci_naming_parse(ctx, &scratch, columns, &naming));
    NCI_TRY(nci_text_parse_table(ctx, &scratch, bytes,
                                 &(nci_header_test){nci_is_unit_header, &naming, NULL}, &parsed));
    NCI_AUTO ncorr_table *table = parsed.table;
    nci_header header;
    nci_match id;
    bool named = false;
    NCI_TRY(nci_header_of(ctx, &scratch, table, columns, &header));
    NCI_TRY(nci_require_role(ctx, &header, NCI_ROLE_UNIT, &id));
    NCI_TRY(check_ids(ctx, &parsed, &table->columns[id.column]));
    NCI_TRY(name_by_site(ctx, &header, id.column, table, &named));
    nci_column ids = table->columns[id.column];
    ids.name = ids.texts ? "unit_name" : "unit_id";
    const nci_column *taken = nci_table_find(table, ids.name);
    if (!named && taken != NULL && taken != &table->columns[id.column] && !id.named)
        return NCI_BAD_FORMAT(ctx, "columns '%s' and '%s' both name the units; rename one",
                              header.names[id.column], ids.name);
    if (!named && taken != NULL)
        NCI_TRY(nci_table_set_from(ctx, table, &ids, NULL));
    else if (!named)
        table->columns[id.column] = ids;
    NCI_TRY(add_ids_from_names(ctx, table));
    NCI_TRY(nci_standardise_units(ctx, table, columns));
    *out = nci_take(&table);
    return NCORR_OK;
}

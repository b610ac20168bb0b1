#include "io/sorters/phy_labels.h"

#include "io/tables/tables.h"
#include "spikes/spikes.h"

/* Phy copies every other file into this one when it saves, so this one may be out of date. */
#define SUMMARY "cluster_info.tsv"

/* Among the curator's labels, and among the sorter's, the earlier file's count. */
static const char *const label_files[] = {"cluster_group.tsv", "cluster_KSLabel.tsv",
                                          "cluster_groups.csv", SUMMARY};

/* Phy writes the column `group`. Kilosort writes KSLabel, even into cluster_group.tsv. */
typedef enum authority { NOBODY, SORTER, CURATOR } authority;

bool nci_phy_has_labels(const nci_folder *folder)
{
    for (size_t k = 0; k < NCI_COUNT(label_files); k++)
        if (nci_folder_has(folder, label_files[k]))
            return true;
    return false;
}

/* A file may list few of the clusters, or none, so this join neither warns nor fails for that. */
static ncorr_status match_clusters(ncorr_context *ctx, const nci_text_table *file,
                                   const nci_column *key, const ncorr_table *units, size_t *row_of)
{
    if (key->integers == NULL)
        return NCI_BAD_FORMAT(ctx,
                              "its column %s does not hold a whole number in every row; save it "
                              "again from Phy, or move it away",
                              key->name);
    const int64_t *ids = ncorr_table_integers(units, "unit_id");
    for (size_t unit = 0; unit < units->rows; unit++)
        row_of[unit] = NCI_NO_ROW;
    for (size_t row = 0; row < file->table->rows; row++) {
        const size_t unit = nci_find_id(ids, units->rows, key->integers[row]);
        if (unit != NCI_NO_ROW && row_of[unit] != NCI_NO_ROW)
            return NCI_FAIL(ctx, NCORR_ERROR_DATA,
                            "line %zu repeats the cluster of line %zu; remove one",
                            file->lines[row], file->lines[row_of[unit]]);
        if (unit != NCI_NO_ROW)
            row_of[unit] = row;
    }
    return NCORR_OK;
}

static authority authority_of(const nci_column *column, size_t rows)
{
    const nci_bytes name = nci_bytes_of(column->name);
    for (size_t row = 0; column->texts != NULL && row < rows; row++)
        if (*nci_standard_quality(column->texts[row]) != '\0')
            return nci_equals_folded(name, "group")     ? CURATOR
                   : nci_equals_folded(name, "kslabel") ? SORTER
                                                        : NOBODY;
    return NOBODY;
}

static ncorr_status add_quality(ncorr_context *ctx, const ncorr_table *file, const size_t *row_of,
                                authority *known, ncorr_table *units)
{
    NCI_SCRATCH(scratch, ctx);
    const char *const *labels = NULL;
    for (const nci_column *c = file->columns; c < file->columns + file->column_count; c++)
        if (authority_of(c, file->rows) > *known) {
            *known = authority_of(c, file->rows);
            labels = c->texts;
        }
    if (labels == NULL && nci_table_find(units, "quality") != NULL)
        return NCORR_OK;
    const char **quality = NULL;
    NCI_ALLOC(ctx, &scratch, quality, units->rows);
    for (size_t unit = 0; labels != NULL && unit < units->rows; unit++)
        if (row_of[unit] != NCI_NO_ROW)
            quality[unit] = nci_standard_quality(labels[row_of[unit]]);
    return ncorr_table_set_texts(ctx, units, "quality", quality, units->rows);
}

/* Without `known`, the file only adds columns. */
static ncorr_status add_label_file(ncorr_context *ctx, const nci_folder *folder, const char *name,
                                   authority *known, ncorr_table *units)
{
    NCI_SCRATCH(scratch, ctx);
    nci_text_table file;
    nci_header header;
    nci_match key;
    nci_bytes bytes;
    size_t *row_of = NULL;
    NCI_TRY(nci_folder_read(ctx, &scratch, folder, name, &bytes));
    NCI_TRY(nci_text_parse_table(ctx, &scratch, bytes, NULL, &file));
    nci_pool_adopt(&scratch, file.table);
    NCI_ALLOC(ctx, &scratch, row_of, units->rows);
    NCI_TRY(nci_header_of(ctx, &scratch, file.table, NULL, &header));
    NCI_TRY(nci_require_role(ctx, &header, NCI_ROLE_UNIT, &key));
    NCI_TRY(match_clusters(ctx, &file, &file.table->columns[key.column], units, row_of));
    if (known != NULL)
        NCI_TRY(add_quality(ctx, file.table, row_of, known, units));
    for (size_t c = 0; c < file.table->column_count; c++) {
        nci_column column = file.table->columns[c];
        column.name = strcmp(column.name, "ch") == 0 ? "channel" : column.name;
        if (known == NULL && strcmp(column.name, "quality") == 0)
            column.name = "phy_quality";
        if (c != key.column && nci_table_find(units, column.name) == NULL)
            NCI_TRY(nci_table_set_from(ctx, units, &column, row_of));
    }
    return NCORR_OK;
}

static bool is_further_file(const char *name)
{
    for (size_t k = 0; k < NCI_COUNT(label_files); k++)
        if (strcmp(name, label_files[k]) == 0)
            return false;
    return nci_starts_with(nci_bytes_of(name), "cluster_") && nci_ends_with(name, ".tsv");
}

/* Tools such as Bombcell add a column in a file of their own, which Phy shows like any other. */
static ncorr_status add_further_files(ncorr_context *ctx, const nci_folder *folder,
                                      ncorr_table *units)
{
    for (size_t k = 0; k < folder->count; k++) {
        const char *name = folder->names[k];
        const ncorr_status status =
            is_further_file(name) ? add_label_file(ctx, folder, name, NULL, units) : NCORR_OK;
        if (status == NCORR_ERROR_MEMORY || status == NCORR_ERROR_CANCELLED)
            return status;
        if (status != NCORR_OK)
            nci_warn(ctx, "%s is not used: %s", name, ncorr_context_error(ctx));
    }
    return NCORR_OK;
}

/* A curator overrules the sorter as a matter of course, but another tool's verdict is news. */
static void warn_of_dissent(ncorr_context *ctx, const ncorr_table *units)
{
    const char *const *quality = ncorr_table_texts(units, "quality");
    for (const nci_column *c = units->columns; c < units->columns + units->column_count; c++) {
        if (c->texts == NULL || c->texts == quality || authority_of(c, units->rows) != NOBODY)
            continue;
        const char *good = NULL;
        size_t disputed = 0;
        bool has_labels = false;
        for (size_t unit = 0; quality != NULL && unit < units->rows; unit++) {
            const char *label = nci_standard_quality(c->texts[unit]);
            const bool is_good = strcmp(label, "good") == 0;
            has_labels = has_labels || (label != c->texts[unit] && *label != '\0');
            good = is_good ? c->texts[unit] : good;
            disputed += *label != '\0' && !is_good && strcmp(quality[unit], "good") == 0;
        }
        if (has_labels && disputed > 0)
            nci_warn(ctx,
                     "%zu of the units whose quality is good have another label in the column %s; "
                     "to choose by that column, give --keep %s=%s",
                     disputed, c->name, c->name, good ? good : "LABEL");
    }
}

ncorr_status nci_phy_add_labels(ncorr_context *ctx, const nci_folder *folder, ncorr_table *units)
{
    authority known = NOBODY;
    for (size_t k = 0; k < NCI_COUNT(label_files); k++) {
        if (strcmp(label_files[k], SUMMARY) == 0)
            NCI_TRY(add_further_files(ctx, folder, units));
        if (nci_folder_has(folder, label_files[k]))
            NCI_TRY_IN(ctx, label_files[k],
                       add_label_file(ctx, folder, label_files[k], &known, units));
    }
    warn_of_dissent(ctx, units);
    return NCORR_OK;
}

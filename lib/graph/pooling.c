#include "graph/pooling.h"

#include "core/arguments.h"
#include "graph/graph.h"

#include <math.h>
#include <string.h>

static ncorr_status copy_cell(ncorr_context *ctx, nci_pool *pool, const nci_column *from,
                              size_t row, const nci_column *to, size_t position)
{
    if (to->integers != NULL)
        to->integers[position] = from->integers[row];
    if (to->numbers != NULL) {
        to->numbers[position] = from->numbers[row];
        return NCORR_OK;
    }
    char buffer[NCI_CELL_TEXT_SIZE];
    const bool missing = from->numbers != NULL && isnan(from->numbers[row]);
    const char *text = missing ? "" : nci_cell_text(from, row, buffer);
    NCI_ASSIGN_OR_RETURN(to->texts[position],
                         text == buffer ? nci_copy_text(ctx, pool, text, strlen(text)) : text);
    return NCORR_OK;
}

ncorr_status nci_stack_column(ncorr_context *ctx, nci_pool *pool, const ncorr_table *const *tables,
                              size_t count, const char *name, nci_column *column, size_t *rows)
{
    NCI_REQUIRE(ctx, tables != NULL && count > 0, "at least one table is needed");
    NCI_TRY(nci_check_length(ctx, "count", count));
    *column = (nci_column){.name = name, .type = NCORR_COLUMN_INTEGER};
    *rows = 0;
    for (size_t k = 0; k < count; k++) {
        NCI_REQUIRE(ctx, tables[k] != NULL, "table %zu is NULL", k);
        const nci_column *part = NULL;
        const ncorr_status status = nci_table_require(ctx, tables[k], name, &part);
        if (status != NCORR_OK) {
            nci_prefix_error(ctx, "table %zu", k);
            return status;
        }
        column->type = NCI_MAX(column->type, part->type);
        *rows += tables[k]->rows;
    }
    if (column->type == NCORR_COLUMN_INTEGER)
        NCI_ALLOC(ctx, pool, column->integers, *rows);
    if (column->type == NCORR_COLUMN_TEXT)
        NCI_ALLOC(ctx, pool, column->texts, *rows);
    else
        NCI_ALLOC(ctx, pool, column->numbers, *rows);
    for (size_t k = 0, position = 0; k < count; k++) {
        const nci_column *part = nci_table_find(tables[k], name);
        for (size_t row = 0; row < tables[k]->rows; row++)
            NCI_TRY(copy_cell(ctx, pool, part, row, column, position++));
    }
    return NCORR_OK;
}

ncorr_status nci_stack_labels(ncorr_context *ctx, nci_pool *pool, const ncorr_table *const *tables,
                              size_t count, const char *name, nci_column *column,
                              nci_groups *groups, size_t *rows)
{
    NCI_TRY(nci_stack_column(ctx, pool, tables, count, name, column, rows));
    const ncorr_table alone = {.rows = *rows, .column_count = 1, .columns = column};
    return nci_graph_group(ctx, pool, &(ncorr_graph){.count = *rows, .units = &alone}, name,
                           groups);
}

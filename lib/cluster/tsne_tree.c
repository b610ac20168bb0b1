/* The tree's shape depends only on the number of points. Which point sits where is what changes. */
#include "cluster/tsne.h"

#include <math.h>
#include <string.h>

static void add_cell(nci_cell_tree *tree, size_t first, size_t count)
{
    nci_cell *cell = &tree->cells[tree->cell_count++];
    *cell = (nci_cell){.mass = (float)count, .first = (uint32_t)first, .count = (uint32_t)count};
    if (count > NCI_LEAF) {
        const size_t unit = count > NCI_GROUP ? NCI_GROUP : NCI_LEAF;
        const size_t left = nci_divide_up(count, unit) / 2 * unit;
        add_cell(tree, first, left);
        add_cell(tree, first + left, count - left);
    }
    cell->after = (uint32_t)tree->cell_count;
}

ncorr_status nci_cell_tree_create(ncorr_context *ctx, nci_pool *pool, size_t rows,
                                  nci_cell_tree *tree)
{
    const size_t cells = 2 * nci_divide_up(rows, NCI_LEAF);
    *tree = (nci_cell_tree){.rows = rows};
    NCI_ALLOC(ctx, pool, tree->cells, cells);
    NCI_ALLOC(ctx, pool, tree->boxes, cells);
    NCI_ALLOC(ctx, pool, tree->members, rows);
    for (size_t row = 0; row < rows; row++)
        tree->members[row].row = (uint32_t)row;
    add_cell(tree, 0, rows);
    return NCORR_OK;
}

nci_box nci_box_of(const nci_member *members, size_t count)
{
    nci_box box = {{INFINITY, INFINITY, INFINITY}, {-INFINITY, -INFINITY, -INFINITY}};
    for (size_t k = 0; k < count; k++) {
        for (size_t axis = 0; axis < NCI_AXES; axis++) {
            box.low[axis] = NCI_MIN(box.low[axis], members[k].at[axis]);
            box.high[axis] = NCI_MAX(box.high[axis], members[k].at[axis]);
        }
    }
    return box;
}

static size_t widest_axis(const nci_box *box)
{
    size_t widest = 0;
    for (size_t axis = 1; axis < NCI_AXES; axis++)
        if (box->high[axis] - box->low[axis] > box->high[widest] - box->low[widest])
            widest = axis;
    return widest;
}

/* Hoare's selection: brings the `rank` lowest members along `axis` to the front. */
static void partition(nci_member *members, ptrdiff_t count, ptrdiff_t rank, size_t axis)
{
    for (ptrdiff_t low = 0, high = count - 1; low < high;) {
        const float pivot = members[rank].at[axis];
        ptrdiff_t up = low, down = high;
        while (up <= down) {
            while (members[up].at[axis] < pivot)
                up++;
            while (members[down].at[axis] > pivot)
                down--;
            if (up <= down) {
                const nci_member held = members[up];
                members[up++] = members[down];
                members[down--] = held;
            }
        }
        low = down < rank ? up : low;
        high = rank < up ? down : high;
    }
}

static void fit_leaf(const nci_member *members, nci_cell *cell, nci_box *box)
{
    *box = nci_box_of(members, cell->count);
    for (size_t axis = 0; axis < NCI_AXES; axis++) {
        float sum = 0;
        for (size_t k = 0; k < cell->count; k++)
            sum += members[k].at[axis];
        cell->centre[axis] = sum / cell->mass;
    }
}

static void fit_parent(const nci_cell_tree *tree, size_t parent)
{
    const size_t left = parent + 1, right = tree->cells[left].after;
    nci_cell *cells = tree->cells;
    nci_box *boxes = tree->boxes;
    const float share = cells[right].mass / cells[parent].mass;
    for (size_t axis = 0; axis < NCI_AXES; axis++) {
        boxes[parent].low[axis] = NCI_MIN(boxes[left].low[axis], boxes[right].low[axis]);
        boxes[parent].high[axis] = NCI_MAX(boxes[left].high[axis], boxes[right].high[axis]);
        cells[parent].centre[axis] = cells[left].centre[axis] +
                                     share * (cells[right].centre[axis] - cells[left].centre[axis]);
    }
}

void nci_cell_tree_update(nci_cell_tree *tree, const nci_spot *spots, bool regroup)
{
    for (nci_member *member = tree->members; member < tree->members + tree->rows; member++)
        memcpy(member->at, spots[member->row].at, sizeof member->at);
    for (size_t k = 0; regroup && k < tree->cell_count; k++) {
        const nci_cell *cell = &tree->cells[k];
        if (cell->count > NCI_LEAF) {
            const nci_box box = nci_box_of(tree->members + cell->first, cell->count);
            partition(tree->members + cell->first, cell->count, cell[1].count, widest_axis(&box));
        }
    }
    for (size_t k = tree->cell_count; k-- > 0;) {
        nci_cell *cell = &tree->cells[k];
        nci_box *box = &tree->boxes[k];
        if (cell->count > NCI_LEAF)
            fit_parent(tree, k);
        else
            fit_leaf(tree->members + cell->first, cell, box);
        float width = 0;
        for (size_t axis = 0; axis < NCI_AXES; axis++)
            width = NCI_MAX(width, box->high[axis] - box->low[axis]);
        cell->squared_width = width * width;
    }
}

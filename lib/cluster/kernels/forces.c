#include "cluster/tsne.h"
#include "core/vector.h"

#include <math.h>

enum { LANES = NCI_FLOAT_LANES, VECTORS = NCI_GROUP / LANES };

typedef struct group_sums {
    nci_floats at[VECTORS][NCI_AXES];
    nci_floats force[VECTORS][NCI_AXES];
    nci_floats similarity[VECTORS];
} group_sums;

/* The u of tsne.h. */
NCI_INLINE nci_floats closeness(const nci_floats *step, int dof)
{
    return (float)dof / ((float)dof + step[0] * step[0] + step[1] * step[1] + step[2] * step[2]);
}

NCI_INLINE nci_floats square_root(nci_floats values)
{
    float lanes[LANES];
    nci_store_floats(lanes, values);
    /* Left as a loop, this becomes one instruction. */
#pragma GCC unroll 1
    for (size_t lane = 0; lane < LANES; lane++)
        lanes[lane] = sqrtf(lanes[lane]);
    return nci_load_floats(lanes);
}

/* `masses` has one for each lane, or is NULL if all see the same `mass`. */
NCI_INLINE void add_source(group_sums *sums, const float *at, float mass, const float *masses,
                           int dof)
{
    NCI_UNROLL
    for (size_t v = 0; v < VECTORS; v++) {
        const nci_floats step[] = {sums->at[v][0] - at[0], sums->at[v][1] - at[1],
                                   sums->at[v][2] - at[2]};
        const nci_floats u = closeness(step, dof);
        const nci_floats one = dof == 1 ? u : u * square_root(u);
        const nci_floats w =
            masses != NULL ? nci_load_floats(masses + v * LANES) * one : mass * one;
        sums->similarity[v] += w;
        NCI_UNROLL
        for (size_t axis = 0; axis < NCI_AXES; axis++)
            sums->force[v][axis] += w * u * step[axis];
    }
}

/* A point's similarity to itself, 1, would swamp those of a sparse embedding in a float sum. */
NCI_INLINE void add_own_group(group_sums *sums, const nci_member *members, size_t count, int dof)
{
    float masses[2 * NCI_GROUP];
    for (size_t k = 0; k < 2 * NCI_GROUP; k++)
        masses[k] = k != NCI_GROUP;
    for (size_t k = 0; k < count; k++)
        add_source(sums, members[k].at, 0, masses + NCI_GROUP - k, dof);
}

/* Within a distance of 1 the kernel is flat, so a small cell is never too near. */
NCI_INLINE bool is_far(const nci_cell *cell, const nci_box *box, float squared_angle)
{
    float distance = 1;
    NCI_UNROLL
    for (size_t axis = 0; axis < NCI_AXES; axis++) {
        const float at = cell->centre[axis], above = NCI_MAX(at, box->low[axis]);
        const float gap = at - NCI_MIN(above, box->high[axis]);
        distance += gap * gap;
    }
    return cell->squared_width < squared_angle * distance;
}

NCI_INLINE double repel_group(const nci_cell_tree *tree, size_t group, float angle, int dof,
                              nci_spot *forces)
{
    const nci_member *members = tree->members + group * NCI_GROUP;
    const size_t count = NCI_MIN(tree->rows - group * NCI_GROUP, NCI_GROUP);
    const nci_box box = nci_box_of(members, count);
    float lanes[NCI_AXES + 1][NCI_GROUP];
    for (size_t k = 0; k < NCI_GROUP; k++)
        for (size_t axis = 0; axis < NCI_AXES; axis++)
            lanes[axis][k] = members[NCI_MIN(k, count - 1)].at[axis];
    group_sums sums = {0};
    NCI_UNROLL
    for (size_t k = 0; k < VECTORS * NCI_AXES; k++)
        sums.at[k / NCI_AXES][k % NCI_AXES] =
            nci_load_floats(lanes[k % NCI_AXES] + k / NCI_AXES * LANES);

    double own_share = 1; /* as long as the group may be part of a larger cell's mass */
    for (size_t next = 0; next < tree->cell_count;) {
        const nci_cell *cell = &tree->cells[next++];
        if (cell->first == group * NCI_GROUP && cell->count == count) {
            add_own_group(&sums, members, count, dof);
            own_share = 0;
            next = cell->after;
        } else if (is_far(cell, &box, angle * angle)) {
            add_source(&sums, cell->centre, cell->mass, NULL, dof);
            next = cell->after;
        } else if (cell->count <= NCI_LEAF) {
            for (size_t k = 0; k < cell->count; k++)
                add_source(&sums, tree->members[cell->first + k].at, 1, NULL, dof);
        }
    }

    NCI_UNROLL
    for (size_t v = 0; v < VECTORS; v++) {
        NCI_UNROLL
        for (size_t axis = 0; axis < NCI_AXES; axis++)
            nci_store_floats(lanes[axis] + v * LANES, sums.force[v][axis]);
        nci_store_floats(lanes[NCI_AXES] + v * LANES, sums.similarity[v]);
    }
    double similarity = 0;
    for (size_t k = 0; k < count; k++) {
        forces[members[k].row] = (nci_spot){{lanes[0][k], lanes[1][k], lanes[2][k]}};
        similarity += lanes[NCI_AXES][k] - own_share;
    }
    return similarity;
}

static double repel(const nci_cell_tree *tree, size_t group, float angle, int dof, nci_spot *forces)
{
    return dof == 1 ? repel_group(tree, group, angle, 1, forces)
                    : repel_group(tree, group, angle, 2, forces);
}

static nci_spot attract(const nci_affinities *affinities, const nci_spot *spots, size_t row,
                        int dof)
{
    const size_t start = affinities->starts[row], end = start + affinities->lengths[row];
    nci_floats sums[NCI_AXES] = {{0}};
    for (size_t first = start; first < end; first += LANES) {
        nci_floats step[NCI_AXES];
        NCI_UNROLL
        for (size_t axis = 0; axis < NCI_AXES; axis++) {
            nci_floats others = {0};
            NCI_UNROLL
            for (size_t lane = 0; lane < LANES; lane++)
                others[lane] = spots[affinities->others[first + lane]].at[axis];
            step[axis] = spots[row].at[axis] - others;
        }
        const nci_floats pull = nci_load_floats(affinities->weights + first) * closeness(step, dof);
        NCI_UNROLL
        for (size_t axis = 0; axis < NCI_AXES; axis++)
            sums[axis] += pull * step[axis];
    }
    nci_spot force = {{0}};
    for (size_t axis = 0; axis < NCI_AXES; axis++)
        for (size_t lane = 0; lane < LANES; lane++)
            force.at[axis] += sums[axis][lane];
    return force;
}

const nci_force_kernels NCI_KERNELS(nci_force_kernels) = {repel, attract};

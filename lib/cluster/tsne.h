/* The parts of t-SNE: affinities of the input, a tree over the embedding, and the forces. */
#ifndef NCI_CLUSTER_TSNE_H
#define NCI_CLUSTER_TSNE_H

#include "core/cpu.h"
#include "core/memory.h"

/* NCI_GROUP neighbouring points walk the tree together, one in each lane. */
enum { NCI_GROUP = NCI_MAX_LANES, NCI_LEAF = 4, NCI_AXES = 3 };

/* In two dimensions the third coordinate stays 0. */
typedef struct nci_spot {
    _Alignas(16) float at[NCI_AXES];
} nci_spot;

/* Symmetric and summing to 1. Each row is followed by zeros up to a multiple of NCI_MAX_LANES. */
typedef struct nci_affinities {
    size_t *starts;
    uint32_t *lengths;
    uint32_t *others;
    float *weights;
} nci_affinities;

ncorr_status nci_affinities_create(ncorr_context *ctx, nci_pool *pool, const double *matrix,
                                   size_t rows, size_t columns, double perplexity,
                                   nci_affinities *affinities);

/* Cells are stored parent first, so a cell's first child follows it. */
typedef struct nci_cell {
    float centre[NCI_AXES];
    float squared_width;
    float mass;
    uint32_t first; /* of its points, in the tree's order */
    uint32_t count;
    uint32_t after; /* the next cell that is not inside it */
} nci_cell;

typedef struct nci_box {
    float low[NCI_AXES];
    float high[NCI_AXES];
} nci_box;

typedef struct nci_member {
    float at[NCI_AXES];
    uint32_t row;
} nci_member;

nci_box nci_box_of(const nci_member *members, size_t count);

/* A k-d tree in which each run of NCI_GROUP members, from the first, is one cell. */
typedef struct nci_cell_tree {
    size_t rows;
    size_t cell_count;
    nci_cell *cells;
    nci_box *boxes;
    nci_member *members;
} nci_cell_tree;

ncorr_status nci_cell_tree_create(ncorr_context *ctx, nci_pool *pool, size_t rows,
                                  nci_cell_tree *tree);

/* Fits the cells to the spots. Without `regroup` each keeps its points, which is cheaper. */
void nci_cell_tree_update(nci_cell_tree *tree, const nci_spot *spots, bool regroup);

/*
 * With u = 1 / (1 + d^2 / dof), two points have the similarity w = u^((dof + 1) / 2). The
 * gradient at i is proportional to the sum over j of (p_ij - w_ij / sum(w)) u_ij (y_i - y_j).
 */
typedef struct nci_force_kernels {
    /* Sets the sums of w u (y_i - y_j) for a group's rows. Returns their sum of w over j != i. */
    double (*repel)(const nci_cell_tree *tree, size_t group, float angle, int dof,
                    nci_spot *forces);
    /* The sum of p u (y_i - y_j). */
    nci_spot (*attract)(const nci_affinities *affinities, const nci_spot *spots, size_t row,
                        int dof);
} nci_force_kernels;

NCI_DECLARE_KERNELS(nci_force_kernels, nci_force_kernels);

#endif

/* LU factors as one triangular system, shared by the solvers.
 *
 * Only the diagonal blocks of a block triangular form are factored. With a node for each unknown of
 * each L and each U, in the order of solving, the whole solve is one lower triangular system of
 * twice the size. Its transpose, taken backwards, solves with the transposed matrix. */
#ifndef DAEX_LINALG_LU_FACTORS_H
#define DAEX_LINALG_LU_FACTORS_H

#include "linalg/lu.h"

enum {
    DAEX_SMALL_SYSTEM = 400 /* unknowns; up to here, solutions get more steps of refinement */
};

/* The arrays of two are indexed by daex_side. */
struct daex_lu_factors {
    daex_sparse matrix[2]; /* scaled */
    double *scale[2];      /* of its rows */
    daex_sparse edges[2];  /* the triangular system, less its diagonal */
    double *diagonal;
    int *entry[2]; /* the node where each row's right side enters, and the other side's answer is */
    int *owner[2]; /* for each node, the row whose L node or U node it is */
};

/* The factors as a library leaves them. Each is stored by columns, over the places of the pivots.
 */
typedef struct daex_block_lu {
    int blocks, *first; /* the place at which each block begins, and then the size */
    int *row, *column;  /* of the matrix, for each place */
    daex_sparse l, u, off;
    double *pivot;
} daex_block_lu;

void daex_block_lu_clear(daex_block_lu *lu);
/* Room for all but the three matrices. */
daex_status daex_block_lu_init(daex_context *ctx, int size, daex_block_lu *lu);
/* Room for a library to store a square factor. */
daex_status daex_factor_room(daex_context *ctx, int size, int entries, daex_sparse *factor);

static inline daex_side daex_other_side(daex_side side)
{
    return side == DAEX_PLAIN ? DAEX_TRANSPOSED : DAEX_PLAIN;
}

#endif

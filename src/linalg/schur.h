/* The complex Schur form of a real matrix, and the bases of its invariant subspaces. */
#ifndef DAEX_LINALG_SCHUR_H
#define DAEX_LINALG_SCHUR_H

#include "linalg/complex_dense.h"

/* left a right = triangle, and left right = I. With a shift, a is replaced by (shift - a)^-1. */
typedef struct daex_schur {
    daex_complex_dense left, triangle, right;
    double complex *eigenvalue; /* of a itself, in the order of the diagonal */
} daex_schur;

void daex_schur_clear(daex_schur *schur);

/* The QR algorithm may miss an eigenvalue by a rounding error of the largest. A shift between the
 * least and the largest shares that loss between the two ends of the spectrum; 0 means none. *found
 * is false if the shift is an eigenvalue, or the iteration fails. */
daex_status daex_schur_find(daex_context *ctx, const daex_sparse *a, double shift,
                            daex_schur *schur, bool *found);

/* Changes the two bases so that left a right couples no two places that are in different clusters,
 * and releases the triangle. Eigenvalues that are equal must be in one cluster. */
daex_status daex_schur_separate(daex_context *ctx, const int *cluster, daex_schur *schur);

#endif

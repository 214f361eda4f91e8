/* The basis of the differential part:  T xi = origin + V z.
 *
 * V holds the leading singular directions of the snapshots, in the norm |D E x|, where D balances
 * the equations. That is the stored energy of a uniform pipe or line. The reduced equations are
 * W^T times the model's, for one of several choices of W. The first r columns give order r. */
#ifndef DAEX_REDUCE_POD_BASIS_H
#define DAEX_REDUCE_POD_BASIS_H

#include "reduce/pod/snapshots.h"

/* No choice is stable for every model, so each is tried. */
typedef enum daex_pod_projection {
    DAEX_POD_SLOW,       /* Galerkin's on (E / horizon - df/dx)^-1 E: best for slow motion */
    DAEX_POD_ORTHOGONAL, /* Galerkin's on the inherent ODE, in the norm of the basis */
    DAEX_POD_CONGRUENT,  /* W = V, which keeps a passive circuit passive */
    DAEX_POD_PROJECTIONS
} daex_pod_projection;

typedef struct daex_pod_basis {
    int size;
    daex_dense states;                  /* of the snapshots */
    daex_dense origin;                  /* one column: T xi at the start */
    daex_dense V, EV;                   /* over the variables, and over the equations */
    daex_dense W[DAEX_POD_PROJECTIONS]; /* with no columns if it cannot be formed */
} daex_pod_basis;

void daex_pod_basis_clear(daex_pod_basis *basis);

/* Has size 0 if the run never leaves its start. */
daex_status daex_pod_basis_find(daex_context *ctx, const daex_decoupled *system,
                                const daex_pod_run *run, daex_pod_basis *basis);

/* The z of order `order` that is nearest to the states xi. */
daex_status daex_pod_coordinates(daex_context *ctx, const daex_decoupled *system,
                                 const daex_pod_basis *basis, const double *xi, int order,
                                 double *z);

/* out = m times each column of `columns`. */
daex_status daex_pod_apply(daex_context *ctx, const daex_sparse *m, const daex_dense *columns,
                           daex_dense *out);

/* The first columns of m, which keeps them. */
static inline daex_dense daex_pod_leading(const daex_dense *m, int cols)
{
    return (daex_dense){m->rows, cols, m->value};
}

#endif

/* One run of GLPK's simplex method on a problem that is already scaled. */
#ifndef DAEX_POLYHEDRA_SIMPLEX_H
#define DAEX_POLYHEDRA_SIMPLEX_H

#include "linalg/sparse.h"

typedef enum daex_lp_outcome {
    DAEX_LP_OPTIMAL,
    DAEX_LP_INFEASIBLE,
    DAEX_LP_UNBOUNDED,
} daex_lp_outcome;

/* Where a row or a column stands in a basis. */
typedef enum daex_basis_status {
    DAEX_AT_LOWER, /* or wherever else a nonbasic one must be */
    DAEX_AT_UPPER,
    DAEX_BASIC,
} daex_basis_status;

typedef struct daex_simplex {
    const daex_sparse *matrix;   /* at least one column */
    const double *lower, *upper; /* of the rows, then of the columns; lower <= upper */
    const double *cost;          /* to maximise; NULL for any feasible point */
    daex_basis_status *basis;    /* rows, then columns: a guess on entry, the last basis on exit */
    double *x;                   /* the last iterate, whatever the outcome */
    double *dual;                /* for each row: the reduced costs are cost - dual matrix */
    daex_lp_outcome outcome;
} daex_simplex;

/* DAEX_UNDECIDED if the method breaks down. */
daex_status daex_simplex_run(daex_context *ctx, daex_simplex *run);

#endif

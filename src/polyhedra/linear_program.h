/* A linear program, solved to near the last digit and the same in any units. */
#ifndef DAEX_POLYHEDRA_LINEAR_PROGRAM_H
#define DAEX_POLYHEDRA_LINEAR_PROGRAM_H

#include "polyhedra/constraints.h"
#include "polyhedra/simplex.h"

typedef struct daex_lp {
    /* The caller fills these three; daex_lp_prepare allocates `error_bound` if it is NULL. */
    daex_constraints rows;
    daex_bound *box;     /* for each column */
    double *error_bound; /* for each row: how far rounding may already have moved its bounds */

    double *x;                /* the last solution */
    double *dual;             /* and its multipliers: the reduced costs are cost - dual rows */
    daex_basis_status *basis; /* rows, then columns; the next solve starts from it */

    daex_sparse scaled;
    double *unit, *rival_unit; /* rows, then columns; the second may be NULL */
    double *origin, *give;     /* the point that GLPK sees as 0, and how far each row is loosened */
    double *work;
} daex_lp;

void daex_lp_clear(daex_lp *lp);
daex_status daex_lp_prepare(daex_context *ctx, daex_lp *lp);

/* Sets x to a maximiser of cost x. With cost NULL it decides feasibility, with greater care. */
daex_status daex_lp_solve(daex_context *ctx, daex_lp *lp, const double *cost,
                          daex_lp_outcome *outcome);

#endif

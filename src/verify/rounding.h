/* How far rounding may have moved each observed row, from the sizes of what it is computed from. */
#ifndef DAEX_VERIFY_ROUNDING_H
#define DAEX_VERIFY_ROUNDING_H

#include "verify/reach.h"

typedef struct daex_rounding {
    double *error; /* for each row of the reach, at the last update */

    daex_sparse terms;    /* rows x coordinates: the sizes of the terms that make each row */
    daex_sparse lost;     /* and the errors of its entries, from the decoupling */
    daex_dense weight;    /* coordinates x rows: the most that each row has depended on each */
    daex_dense exposure;  /* and the integral over time of how much */
    double *size;         /* of each coordinate and the constant, so far */
    double *point, *work; /* a typical trajectory now, and room */
    daex_propagator *run; /* that trajectory, if the search has no exponential */
} daex_rounding;

void daex_rounding_clear(daex_rounding *rounding);
/* To be called at instant 0, on a zeroed struct, and then at each instant while it is needed. */
daex_status daex_rounding_update(daex_context *ctx, daex_reach *reach, daex_rounding *rounding);

#endif

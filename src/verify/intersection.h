/* Whether the reachable set at one instant intersects an unsafe set. */
#ifndef DAEX_VERIFY_INTERSECTION_H
#define DAEX_VERIFY_INTERSECTION_H

#include "verify/reach.h"

/* The set as half-spaces: side[i] >= level[i]. */
typedef struct daex_intersection {
    int sides;
    daex_direction *side;
    double *stated, *level; /* the level of a flat side is lowered by its rounding error */
    double *largest;        /* no less than each side's largest value, at the last test */
    bool *flat;             /* that value has stayed at the level: the side may hold anyway */
    daex_direction cut;     /* a sum of the sides that last kept the sets apart */
} daex_intersection;

void daex_intersection_clear(daex_intersection *intersection);
/* Row i of the set is factor[i] times the observed row row[i]. */
daex_status daex_intersection_init(daex_context *ctx, const daex_reach *reach,
                                   const daex_constraints *set, const int *row,
                                   const double *factor, daex_intersection *intersection);

/* Sets *choice to a new one that is in the set now, or leaves it NULL if there is none.
 * `error` has the rounding error of each observed row, which is read only for flat sides. To be
 * called at every instant. */
daex_status daex_intersection_meet(daex_context *ctx, daex_reach *reach, const double *error,
                                   daex_intersection *intersection, double **choice);

#endif

/* An estimate of whether an unsafe set that the instants miss may be reached between them, or by
 * inputs that change within a step. It is no bound. */
#ifndef DAEX_VERIFY_BETWEEN_H
#define DAEX_VERIFY_BETWEEN_H

#include "verify/intersection.h"

enum {
    DAEX_MAX_PROBES = 128
};

/* Some steps are probed: each of the first, and then ever fewer. */
typedef struct daex_between {
    int steps, count;
    int instant[DAEX_MAX_PROBES]; /* at which each probed step begins */
    daex_dense rows;              /* the adjoint's rows at each of those */
    int sets, sides;
    int *first;    /* for each set: the number of sides before its own */
    double *top;   /* probes x sides: the largest value from that probe to the end of its stretch */
    double *after; /* probes x sides: the largest value at the end of the probed step */
    double *last;  /* for each side: the largest value at the last instant */
    double *least; /* and the lowest that this has been */
    int *crossed;  /* for each set: the last instant by which it may have been passed through */
} daex_between;

void daex_between_clear(daex_between *between);
daex_status daex_between_begin(daex_context *ctx, const daex_reach *reach, int steps,
                               const daex_intersection *intersection, int sets,
                               daex_between *between);
/* To be called at every instant, after the sets have been tested. */
void daex_between_note(const daex_reach *reach, const daex_intersection *intersection,
                       daex_between *between);
/* For each set that is `open`, until[set] becomes the last instant before which it may be reached
 * unseen, or 0. `rate` is the flow's fastest. */
daex_status daex_between_judge(daex_context *ctx, daex_reach *reach,
                               const daex_intersection *intersection, const daex_between *between,
                               double rate, const bool *open, int *until);

/* Whether the step is short beside all that moves: the flow, the horizon, and a bounded input
 * crossing its range. */
bool daex_step_resolves(const daex_reach *reach, int steps, double rate);

#endif

/* The horizon cut into intervals, with the observed rows on each as control points. */
#ifndef DAEX_PROVE_MESH_H
#define DAEX_PROVE_MESH_H

#include "verify/expanded.h"

typedef struct daex_mesh_interval {
    double from, to; /* equal at t = 0, and at the start of a time window */
    double *control; /* as daex_expansion_piece gives them */
    /* For each row. */
    daex_remainder *remainder;
    double *own_size,
        *travel;   /* its size at the end, and how far the held signals move it within */
    double *size;  /* the largest that it has had so far */
    double *error; /* from rounding and from the decoupling, so far */
} daex_mesh_interval;

typedef struct daex_mesh {
    const daex_expanded *expanded;
    int count;
    daex_mesh_interval *interval;
    int *origin; /* for each interval: its place before the last split, or -1 if it is new */
    double work; /* about how many multiplications the intervals have cost */
} daex_mesh;

void daex_mesh_clear(daex_mesh *mesh);

/* Graded toward t = 0, where the fast modes live. Each of `times` that is within the horizon
 * becomes an interval of no length. */
daex_status daex_mesh_build(daex_context *ctx, const daex_expanded *expanded, const double *times,
                            int count, daex_mesh *mesh);

/* Splits interval i evenly into parts[i], where that is above 1 and the times have the digits for
 * it. *changed is false if none was split, or if the result would take too much memory. */
daex_status daex_mesh_split(daex_context *ctx, daex_mesh *mesh, const int *parts, bool *changed);

/* Leaves no interval longer than the horizon over `count`, if there is room for that. */
daex_status daex_mesh_split_evenly(daex_context *ctx, daex_mesh *mesh, int count);

/* Control point k of a row, over the expansion's columns. */
static inline const double *daex_control_point(const daex_mesh *mesh,
                                               const daex_mesh_interval *interval, int k, int row)
{
    const daex_expansion *e = &mesh->expanded->expansion;
    return interval->control + ((size_t)k * (size_t)e->rows + (size_t)row) * (size_t)e->cols;
}

#endif

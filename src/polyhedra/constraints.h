/* A polyhedron: lower <= matrix z <= upper, each row with the place that stated it. */
#ifndef DAEX_POLYHEDRA_CONSTRAINTS_H
#define DAEX_POLYHEDRA_CONSTRAINTS_H

#include "linalg/sparse.h"

#include <math.h>

typedef struct daex_bound {
    double lower, upper; /* -INFINITY or INFINITY where there is none; equal for an equality */
    daex_place place;
    double error; /* of a computed row: the share by which its coefficients may be wrong */
} daex_bound;

static inline bool daex_bound_is_finite(daex_bound bound)
{
    return isfinite(bound.lower) && isfinite(bound.upper);
}

typedef struct daex_constraints {
    daex_sparse matrix;
    daex_bound *bound; /* for each row */
    size_t capacity;
} daex_constraints;

void daex_constraints_clear(daex_constraints *set);
/* Ends the row that was pushed to set->matrix. */
daex_status daex_constraints_end_row(daex_context *ctx, daex_constraints *set, daex_bound bound);
/* Bounds one coordinate. */
daex_status daex_constraints_bound(daex_context *ctx, daex_constraints *set, int column,
                                   daex_bound bound);
/* Bounds a row of a matrix, or copies one of another set, moved `shift` columns to the right. */
daex_status daex_constraints_add_row(daex_context *ctx, daex_constraints *set,
                                     const daex_sparse *from, int row, int shift, daex_bound bound);
daex_status daex_constraints_copy_row(daex_context *ctx, daex_constraints *set,
                                      const daex_constraints *from, int row, int shift);
/* Copies a row at a scale that suits a solver with absolute tolerances. */
daex_status daex_constraints_add_scaled(daex_context *ctx, daex_constraints *set,
                                        const daex_constraints *from, int row);
/* Bounds each row, and moves its entry in column `size`, the constant, into the bounds. No row may
 * have an entry beyond that column. */
daex_status daex_constraints_from_affine(daex_context *ctx, const daex_sparse *rows,
                                         const daex_bound *bound, int size, daex_constraints *out);
daex_status daex_constraints_append(daex_context *ctx, daex_constraints *set,
                                    const daex_constraints *more);

#endif

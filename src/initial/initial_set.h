/* The consistent initial set, as the image of a polyhedron: (xi, w, v) = map (p, 1). */
#ifndef DAEX_INITIAL_INITIAL_SET_H
#define DAEX_INITIAL_INITIAL_SET_H

#include "polyhedra/region.h"
#include "signals/augmented.h"

typedef struct daex_initial_set {
    daex_sparse map;         /* augmented.size x (parameters + 1) */
    daex_constraints domain; /* of the parameters p; bounded and not empty */
    double error;            /* the share by which a range may be wrong, if that earned a warning */
} daex_initial_set;

void daex_initial_set_clear(daex_initial_set *start);

/* Fails with DAEX_BAD_INITIAL, and the diagnosis that `check` gives, if the set is inconsistent or
 * unbounded. Never forms Ap or T. */
daex_status daex_initial_set_build(daex_context *ctx, const daex_augmented *augmented,
                                   const daex_specification *spec, daex_initial_set *start);
/* The same where the inputs range over their sets at all times: the free signals must be bounded
 * after t = 0 too, and a generated input that leaves its bounds within the horizon gets a warning.
 */
daex_status daex_initial_set_build_for_reach(daex_context *ctx, const daex_augmented *augmented,
                                             const daex_specification *spec, double horizon,
                                             daex_initial_set *start);

/* The domain as a region over (p, 1), which are the columns of the map. */
daex_status daex_initial_set_region(daex_context *ctx, const daex_initial_set *start,
                                    daex_region *region);

/* A point (xi, w, v) of the set: the middle of a box, and well inside any other shape. */
daex_status daex_initial_set_centre(daex_context *ctx, const daex_initial_set *start,
                                    double *point);

/* The range of each of (xi, w, v), never too narrow. *exact: the set of (xi, w) is that box. */
daex_status daex_initial_set_hull(daex_context *ctx, const daex_augmented *augmented,
                                  const daex_initial_set *start, daex_bound *range, bool *exact);

/* The set of (xi, w) as constraints on them. *exact is false if it had to be enlarged. */
daex_status daex_initial_set_constraints(daex_context *ctx, const daex_augmented *augmented,
                                         const daex_initial_set *start, daex_constraints *out,
                                         bool *exact);

/* For a nonlinear model with `start steady` whose inputs start at one point: one equilibrium, of
 * perhaps several. For any other model *found is false. */
daex_status daex_initial_set_at_equilibrium(daex_context *ctx, const daex_augmented *augmented,
                                            const daex_specification *spec, daex_initial_set *start,
                                            bool *found);

#endif

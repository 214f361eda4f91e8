/* Questions about a polyhedron. The answers do not depend on the units of its coordinates. */
#ifndef DAEX_POLYHEDRA_POLYHEDRON_H
#define DAEX_POLYHEDRA_POLYHEDRON_H

#include "polyhedra/constraints.h"

/* The range of each row of `rows` over the set, with infinite ends where it is unbounded. */
daex_status daex_polyhedron_ranges(daex_context *ctx, const daex_constraints *set,
                                   const daex_sparse *rows, daex_bound *range, bool *empty);

/* The projection of the set on its first `kept` coordinates. *exact is false if it had to be
 * enlarged. An empty projection has an empty row whose bounds leave out 0. */
daex_status daex_polyhedron_project(daex_context *ctx, const daex_constraints *set, int kept,
                                    daex_constraints *out, bool *exact);

/* The same for a set that is not empty, but with no rows and *done false in place of enlarging. */
daex_status daex_polyhedron_eliminate(daex_context *ctx, const daex_constraints *set, int kept,
                                      daex_constraints *out, bool *done);

#endif

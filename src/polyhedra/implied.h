/* From computed rows to constraints that say no more than the exact rows would.
 *
 * An equality that follows from the others has, once rounded, a normal of its own, and then cuts
 * the set down to a lower dimension or to nothing. So does a bound that is met with equality
 * wherever the equalities hold. Both are found by elimination in stochastic arithmetic, and opened.
 */
#ifndef DAEX_POLYHEDRA_IMPLIED_H
#define DAEX_POLYHEDRA_IMPLIED_H

#include "linalg/stochastic.h"
#include "polyhedra/constraints.h"

/* Appends a constraint for each row, whose last column is the constant 1 and stays a column. A
 * bound that is implied becomes infinite, and each constraint records the error of its row. */
daex_status daex_constraints_from_stochastic(daex_context *ctx, daex_noise *noise,
                                             const daex_stochastic_matrix *rows,
                                             const daex_bound *bound, daex_constraints *out);

#endif

/* Units for the rows and columns of a linear program, which follow any change of the user's. */
#ifndef DAEX_POLYHEDRA_SCALING_H
#define DAEX_POLYHEDRA_SCALING_H

#include "polyhedra/constraints.h"

#include <math.h>

/* Powers of two, for the rows and then the columns. If the set is so thin that its widths and its
 * matrix call for very different units, *rival gets those of the matrix; otherwise it stays NULL.
 */
daex_status daex_lp_choose_units(daex_context *ctx, const daex_constraints *set,
                                 const daex_bound *box, double **unit, double **rival);

static inline double daex_power_of_two(double value)
{
    return ldexp(1, ilogb(fmin(fmax(value, 1e-290), 1e290)));
}

#endif

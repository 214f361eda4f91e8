/* The equilibrium that a model settles in, by pseudo-transient continuation. */
#ifndef DAEX_INITIAL_RELAXATION_H
#define DAEX_INITIAL_RELAXATION_H

#include "initial/newton.h"

/* Follows the model's motion from a consistent x, with its oscillations damped. x is of no use
 * afterwards unless *found. */
daex_status daex_relax(daex_context *ctx, daex_newton *s, double *x, bool *found);

#endif

/* An equilibrium of a nonlinear model, 0 = A x + f(x) + B (u, 1), by a damped Newton method. */
#ifndef DAEX_INITIAL_EQUILIBRIUM_H
#define DAEX_INITIAL_EQUILIBRIUM_H

#include "decouple/decoupled.h"
#include "model/specification.h"

/* Sets x for the inputs u. Of several equilibria it finds one: the search begins within the bounds
 * that `initial` puts on single variables, and fails with DAEX_BAD_INITIAL if it finds none that
 * meets `initial`. */
daex_status daex_equilibrium_find(daex_context *ctx, const daex_decoupled *system,
                                  const daex_specification *spec, const double *u, double *x);

#endif

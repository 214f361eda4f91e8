/* An equilibrium of a nonlinear model, 0 = A x + f(x) + B (u, 1). */
#ifndef DAEX_INITIAL_EQUILIBRIUM_H
#define DAEX_INITIAL_EQUILIBRIUM_H

#include "decouple/decoupled.h"
#include "model/specification.h"

/* Sets x for the inputs u: the equilibrium that the model settles in from rest, or from within the
 * bounds that `initial` puts on single variables. If there is none that meets `initial`, it
 * searches further and warns, or fails with DAEX_BAD_INITIAL. It warns of an unstable one too. */
daex_status daex_equilibrium_find(daex_context *ctx, const daex_decoupled *system,
                                  const daex_specification *spec, const double *u, double *x);

#endif

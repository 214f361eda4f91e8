/* The implicit ODE Ep xp' = Ap xp + Bp e of a system, ready to integrate.
 *
 * The unknowns y are xp. Only if a term's argument holds an algebraic variable do they go on with
 * xq, whose equations the integrator then solves along with the differential ones. */
#ifndef DAEX_INTEGRATE_IMPLICIT_ODE_H
#define DAEX_INTEGRATE_IMPLICIT_ODE_H

#include "decouple/implicit.h"
#include "integrate/vector_field.h"
#include "signals/augmented.h"

typedef struct daex_implicit_ode {
    const daex_decoupled *system;
    daex_implicit form;
    daex_vector_field field;
    daex_lu mass, algebraic; /* of Ep and Eq */
    daex_sparse feedthrough; /* over the signals; needed only above index 1 */
    double *y;               /* xp, then xq */
    double *rate;            /* of y, with zeros for xq */
    double *work;
} daex_implicit_ode;

void daex_implicit_ode_clear(daex_implicit_ode *ode);
daex_status daex_implicit_ode_init(daex_context *ctx, const daex_augmented *augmented,
                                   daex_implicit_ode *ode);

/* Sets xq and the terms' values from xp and the inputs u. Fails if a term is not finite, and names
 * the time t. */
daex_status daex_implicit_ode_complete(daex_context *ctx, daex_implicit_ode *ode, double t,
                                       const double *u);
/* These two follow a completion. */
void daex_implicit_ode_find_rate(daex_implicit_ode *ode);
/* w holds the signals (w, 1). */
void daex_implicit_ode_variables(daex_implicit_ode *ode, const double *w, double *x);

#endif

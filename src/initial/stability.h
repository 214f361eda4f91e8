/* Whether an equilibrium of a nonlinear model is unstable, by the eigenvalues of its Jacobian. */
#ifndef DAEX_INITIAL_STABILITY_H
#define DAEX_INITIAL_STABILITY_H

#include "initial/newton.h"

enum {
    DAEX_MOST_FOR_STABILITY = 200 /* variables; the eigenvalues take a dense matrix */
};

/* The rate at which a departure from x grows. It is 0 if none does, or the model is too large. */
daex_status daex_growth_rate(daex_context *ctx, daex_newton *s, const double *x, double *growth);

#endif

/* Integrates a field with SUNDIALS IDA: variable-order BDF, with KLU on the exact Jacobian. */
#ifndef DAEX_INTEGRATE_IDA_H
#define DAEX_INTEGRATE_IDA_H

#include "integrate/error_scale.h"
#include "signals/interval.h"

typedef struct daex_ida daex_ida;

/* Only the differential unknowns, which come first, have their error controlled, against `scale`.
 * The ODE, the interval and the scale must outlive the handle, which frees itself:
 * `DAEX_OWNED_IDA daex_ida *ida = NULL;`. */
daex_status daex_ida_new(daex_context *ctx, daex_implicit_ode *ode, daex_interval *interval,
                         double horizon, daex_error_scale *scale, daex_ida **ida);
void daex_ida_free_at(daex_ida **ida);
#define DAEX_OWNED_IDA __attribute__((cleanup(daex_ida_free_at)))

/* Starts at the beginning of the interval, from a consistent y and its rate. */
daex_status daex_ida_start(daex_ida *ida, const double *y, const double *rate);
/* Sets y at a time t within the interval and the horizon. */
daex_status daex_ida_advance(daex_ida *ida, double t, double *y);

#endif

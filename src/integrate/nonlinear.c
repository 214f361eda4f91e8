/* IDA on the implicit ODE. It starts afresh on each smooth interval, since xp is continuous at a
 * breakpoint and its rate is not. */
#include "base/memory.h"
#include "integrate/ida.h"
#include "integrate/implicit_ode.h"
#include "integrate/propagator.h"

#include <math.h>

typedef struct nonlinear {
    daex_propagator base;
    daex_implicit_ode ode;
    daex_interval interval;
    daex_ida *ida; /* NULL for order 0 */
    double now;
    double *u;
} nonlinear;

/* Sets the inputs at self->now, and all that follows from them and xp. */
static daex_status complete(daex_context *ctx, nonlinear *self)
{
    DAEX_TRY(daex_interval_inputs(ctx, &self->interval, self->now, 1, self->u));
    return daex_implicit_ode_complete(ctx, &self->ode, self->now, self->u);
}

static daex_status begin_interval(daex_context *ctx, nonlinear *self)
{
    DAEX_TRY(complete(ctx, self));
    if (!self->ida)
        return DAEX_OK;
    daex_implicit_ode_find_rate(&self->ode);
    return daex_ida_start(self->ida, self->ode.y, self->ode.rate);
}

static daex_status advance(daex_context *ctx, daex_propagator *base, double target, double length)
{
    (void)length;
    nonlinear *self = (nonlinear *)base;
    if (!daex_same_time(target, self->now)) {
        self->now = daex_same_time(target, self->interval.end) ? self->interval.end : target;
        if (self->ida)
            DAEX_TRY(daex_ida_advance(self->ida, self->now, self->ode.y));
    }
    return daex_interval_inputs(ctx, &self->interval, self->now, 1, self->u);
}

static daex_status reset(daex_context *ctx, daex_propagator *base, const double *w, double end)
{
    nonlinear *self = (nonlinear *)base;
    daex_interval_enter(&self->interval, w, end);
    return begin_interval(ctx, self);
}

static daex_status variables(daex_context *ctx, daex_propagator *base, double *x)
{
    nonlinear *self = (nonlinear *)base;
    DAEX_TRY(complete(ctx, self));
    daex_implicit_ode_variables(&self->ode, base->w, x);
    return DAEX_OK;
}

static void clear(daex_propagator *base)
{
    nonlinear *self = (nonlinear *)base;
    daex_ida_free_at(&self->ida);
    daex_implicit_ode_clear(&self->ode);
    daex_interval_clear(&self->interval);
    free(self->u);
}

/* About the largest size of each input, from a few uneven instants of each interval. */
static daex_status sample_inputs(daex_context *ctx, const daex_ivp *ivp, double *u, double *largest)
{
    static const double shares[] = {0, 0.0137, 0.2361, 0.618, 0.8541, 1};
    DAEX_AUTO(daex_interval) interval = {0};
    DAEX_TRY(daex_interval_first(ctx, &ivp->augmented.exosystem, &ivp->schedule, &interval));
    for (;;) {
        const double length = fmin(interval.end, ivp->grid.horizon) - interval.begin;
        for (int k = 0; k < DAEX_LENGTH(shares); k++) {
            DAEX_TRY(
                daex_interval_inputs(ctx, &interval, interval.begin + shares[k] * length, 1, u));
            for (int i = 0; i < ivp->schedule.inputs; i++)
                largest[i] = fmax(largest[i], fabs(u[i]));
        }
        if (interval.end >= ivp->grid.horizon)
            return DAEX_OK;
        DAEX_TRY(daex_interval_next(ctx, &interval));
    }
}

/* x is the start. */
static daex_status make_integrator(daex_context *ctx, const daex_ivp *ivp, const double *x,
                                   nonlinear *self)
{
    DAEX_OWNED double *largest = NULL, *least = NULL;
    DAEX_TRY(DAEX_NEW(ctx, largest, ivp->schedule.inputs));
    DAEX_TRY(DAEX_NEW(ctx, least, self->ode.field.N.rows));
    DAEX_TRY(sample_inputs(ctx, ivp, self->u, largest));
    DAEX_TRY(daex_implicit_ode_least_sizes(ctx, &self->ode, x, largest, ivp->grid.horizon, least));
    return daex_ida_new(ctx, ivp->augmented.system, &self->ode.field, &self->interval,
                        ivp->grid.horizon, least, &self->ida);
}

daex_status daex_nonlinear_new(daex_context *ctx, const daex_ivp *ivp, daex_propagator **propagator)
{
    static const daex_propagator_methods methods = {advance, reset, variables, clear};
    const daex_augmented *augmented = &ivp->augmented;
    nonlinear *self = NULL;
    DAEX_TRY(DAEX_NEW(ctx, self, 1));
    self->base = (daex_propagator){&methods, augmented, .method = DAEX_METHOD_SPARSE};
    *propagator = &self->base;

    DAEX_OWNED double *x = NULL;
    DAEX_TRY(DAEX_NEW(ctx, x, augmented->system->size));
    DAEX_TRY(DAEX_NEW(ctx, self->u, ivp->schedule.inputs));
    DAEX_TRY(daex_implicit_ode_init(ctx, augmented, &self->ode));
    DAEX_TRY(daex_interval_first(ctx, &augmented->exosystem, &ivp->schedule, &self->interval));
    self->base.w = self->interval.w;

    DAEX_TRY(daex_decoupled_apply_T(ctx, augmented->system, ivp->xi, x));
    daex_sparse_apply(&self->ode.form.Lp, 1, x, self->ode.y);
    DAEX_TRY(variables(ctx, &self->base, x));
    if (augmented->order > 0)
        DAEX_TRY(make_integrator(ctx, ivp, x, self));
    return begin_interval(ctx, self);
}

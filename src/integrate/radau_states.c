/* Radau on E (T xi)' = A (T xi) + (B + A F0) (u, 1). Unlike x, T xi does not jump with the inputs
 * or their derivatives. A step may pass the target, and its collocation polynomial is then read.
 *
 * If F is kept as factors, B + A F0 is dense. The same steps then carry x itself, driven by B, and
 * a jump of the signals moves x by one solve. */
#include "base/memory.h"
#include "integrate/propagator.h"
#include "integrate/radau.h"
#include "integrate/radau_coefficients.h"

#include <math.h>
#include <string.h>

enum {
    FEW_SOLVES = 64,
    FIRST_STEPS = 200,     /* whose length says little, since fast modes are still dying out */
    FORECAST_STEPS = 1000, /* between forecasts of how long the rest will take */
};
static const double CUT = 8, REGROWTH = 2; /* of a step, after a preview is rejected or accepted */
static const double TRIAL = 0.1;      /* the share of the exponential's price that Radau may try */
static const double LONG_WORK = 1e11; /* minutes */

typedef struct on_states {
    daex_propagator base;
    const daex_ivp *ivp;
    daex_radau *radau;
    daex_sparse feedthrough;
    bool whole; /* x is carried, and there is no `feedthrough` */
    double *z;  /* (T xi, w, 1), or (x, w, 1) */
    double *xi;
    /* Each constraint is a row of its own, at index 1. A step then meets them however short it is,
     * and solving them again would only magnify the states' errors, as in the pressure of a
     * penalty. */
    bool semi_explicit;

    double end;             /* of the smooth interval */
    double reached, length; /* within the step last taken, and of it; both 0 once it is left */
    long steps;
    double marked_time, marked_work; /* at the last forecast */
    bool warned;
    double longest;  /* step that the previewed rows allow */
    double *sampled; /* for previews: room for the columns and for z */

    double price;
    const bool *reads;
    daex_propagator *exponential; /* once it has taken over */
} on_states;

static daex_status move_to(daex_context *ctx, on_states *self, double reached)
{
    const daex_decoupled *system = self->ivp->augmented.system;
    if (reached == self->reached)
        return DAEX_OK;
    self->reached = reached;
    daex_radau_at(self->radau, reached / self->length, self->z);
    if (daex_radau_is_clean(self->radau) || self->semi_explicit)
        return DAEX_OK;
    DAEX_TRY(daex_decoupled_project_vector(ctx, system, self->z, self->xi));
    DAEX_TRY(daex_decoupled_apply_T(ctx, system, self->xi, self->z));
    return self->whole
               ? daex_augmented_add_feedthrough(ctx, self->base.augmented, self->base.w, self->z)
               : DAEX_OK;
}

/* A fast oscillation that does not die out holds the steps down to its period. */
static daex_status forecast(daex_context *ctx, on_states *self, double time)
{
    if (self->steps == 0 || self->steps % FORECAST_STEPS != 0)
        return DAEX_OK;
    const daex_place place = self->ivp->augmented.system->dae->place;
    const double work = daex_radau_work(self->radau), span = time - self->marked_time;
    const double spans = (self->ivp->grid.horizon - time) / span;
    const double to_come = (work - self->marked_work) * spans;
    const bool settled = span < self->marked_time; /* and no longer speeding up */
    self->marked_time = time;
    self->marked_work = work;
    if (settled && to_come > DAEX_MOST_RADAU_WORK)
        return DAEX_FAIL_AT(ctx, DAEX_LIMIT, place,
                            "the solution moves so fast that the sparse method would take %.0e "
                            "steps of %.0e" DAEX_HINT "choose a shorter --horizon",
                            spans * FORECAST_STEPS, span / FORECAST_STEPS);
    if (settled && to_come > LONG_WORK && !self->warned) {
        self->warned = true;
        daex_report(ctx, DAEX_WARNING, place,
                    "this will be slow: at its present pace the sparse method takes %.0e steps of "
                    "%.0e" DAEX_HINT "a shorter --horizon needs fewer",
                    spans * FORECAST_STEPS, span / FORECAST_STEPS);
    }
    return DAEX_OK;
}

static bool is_dearer(const on_states *self, double time)
{
    const double work = daex_radau_work(self->radau), price = self->price;
    const bool tried = work > price || (work > TRIAL * price && self->steps > FIRST_STEPS);
    return daex_radau_work_to_unit_step(self->radau) > price ||
           (tried && work * (self->ivp->grid.horizon - time) > price * time);
}

static daex_status leave_step(daex_context *ctx, on_states *self)
{
    DAEX_TRY(move_to(ctx, self, self->length));
    self->reached = self->length = 0;
    return DAEX_OK;
}

static daex_status try_step(daex_context *ctx, on_states *self, double time, double wanted)
{
    if (self->price == INFINITY)
        DAEX_TRY(forecast(ctx, self, time));
    DAEX_TRY(daex_progress(ctx, "simulate", fmin(1, time / self->ivp->grid.horizon)));
    self->steps++;
    return daex_radau_take(ctx, self->radau, self->z, wanted, &self->length);
}

static bool is_within_step(const on_states *self, double length)
{
    return daex_is_by(self->reached + length, self->length);
}

/* Goes on for *left to `target`. Stops short, with the time that is still left, once the rest looks
 * dearer than the price. */
static daex_status take_steps(daex_context *ctx, on_states *self, double target, double *left)
{
    const double horizon = self->ivp->grid.horizon;
    while (!is_within_step(self, *left)) {
        *left -= self->length - self->reached;
        DAEX_TRY(leave_step(ctx, self));
        const double time = target - *left;
        if (is_dearer(self, time))
            return DAEX_OK;
        DAEX_TRY(try_step(ctx, self, time, fmax(0, fmin(self->end, horizon) - target) + *left));
    }
    const double reached = self->reached + *left;
    *left = 0;
    return move_to(ctx, self, reached);
}

/* If the explicit ODE fails its own check, Radau goes on at any price. */
static daex_status hand_over(daex_context *ctx, on_states *self)
{
    DAEX_TRY(daex_decoupled_project_vector(ctx, self->ivp->augmented.system, self->z, self->xi));
    const daex_status status = daex_exponential_new(ctx, self->ivp, self->reads, self->xi,
                                                    self->base.w, &self->exponential);
    self->price = INFINITY;
    if (status != DAEX_OK) {
        daex_propagator_free_at(&self->exponential);
        return status == DAEX_UNDECIDED ? DAEX_OK : status;
    }
    self->whole = false;
    self->base.w = self->exponential->w;
    self->base.method = DAEX_METHOD_EXPONENTIAL;
    daex_radau_free_at(&self->radau);
    return DAEX_OK;
}

static daex_status advance(daex_context *ctx, daex_propagator *base, double target, double length)
{
    on_states *self = (on_states *)base;
    while (!self->exponential && length > 0) {
        DAEX_TRY(take_steps(ctx, self, target, &length));
        if (length > 0)
            DAEX_TRY(hand_over(ctx, self));
    }
    if (!self->exponential || length <= 0)
        return DAEX_OK;
    return self->exponential->methods->advance(ctx, self->exponential, target, length);
}

/* At a corner only slopes jump, which x of index 1 does not follow, and then no solve is needed.
 * What rounding leaves between x and the signals is gone after the next step; a higher index would
 * magnify it. */
static double jump_of(const on_states *self, int signal, double difference)
{
    const bool harmless = self->length > 0 && self->base.augmented->system->summary.index <= 1;
    return harmless && daex_radau_is_rounding(self->radau, signal, difference) ? 0 : difference;
}

static daex_status reset(daex_context *ctx, daex_propagator *base, const double *w, double end)
{
    on_states *self = (on_states *)base;
    const int signals = base->augmented->exosystem.size + 1;
    if (self->whole) {
        for (int k = 0; k < signals; k++)
            base->w[k] = jump_of(self, k, w[k] - base->w[k]);
        DAEX_TRY(daex_augmented_add_feedthrough(ctx, base->augmented, base->w, self->z));
    }
    memcpy(base->w, w, (size_t)signals * sizeof *w);
    self->reached = self->length = 0;
    self->end = end;
    return DAEX_OK;
}

static daex_status variables(daex_context *ctx, daex_propagator *base, double *x)
{
    const on_states *self = (on_states *)base;
    if (self->exponential)
        return self->exponential->methods->variables(ctx, self->exponential, x);
    memcpy(x, self->z, (size_t)base->augmented->system->size * sizeof *x);
    daex_sparse_apply(&self->feedthrough, 1, base->w, x);
    return DAEX_OK;
}

static daex_status restart(daex_context *ctx, daex_propagator *base, const double *xi,
                           const double *w, double end)
{
    on_states *self = (on_states *)base;
    if (self->exponential)
        return self->exponential->methods->restart(ctx, self->exponential, xi, w, end);
    DAEX_TRY(daex_decoupled_apply_T(ctx, base->augmented->system, xi, self->z));
    self->marked_time = 0; /* the pace before a switch says nothing of that after it */
    memset(base->w, 0, ((size_t)base->augmented->exosystem.size + 1) * sizeof *w);
    return reset(ctx, base, w, end);
}

/* (xi, w, 1) at a share of the step last taken. `z` is room. */
static daex_status columns_at(daex_context *ctx, const on_states *self, double share, double *z,
                              double *columns)
{
    const daex_augmented *augmented = self->base.augmented;
    const daex_decoupled *system = augmented->system;
    daex_radau_at(self->radau, share, z);
    memcpy(columns + augmented->order, z + system->size,
           ((size_t)augmented->exosystem.size + 1) * sizeof *z);
    if (self->whole || !daex_radau_is_clean(self->radau))
        return daex_decoupled_project_vector(ctx, system, z, columns);
    for (int k = 0; k < augmented->order; k++)
        columns[k] = z[system->state[k].variable];
    return DAEX_OK;
}

/* The error control is relative to the largest values so far, and so are the sizes. */
static daex_status sample(daex_context *ctx, on_states *self, daex_preview *preview)
{
    const daex_augmented *augmented = self->base.augmented;
    const daex_sparse *rows = preview->rows;
    if (!self->sampled)
        DAEX_TRY(
            DAEX_NEW(ctx, self->sampled, 2 * (size_t)rows->cols + (size_t)augmented->system->size));
    for (int j = 0; j < DAEX_PIECE_NODES; j++) {
        const double share = (self->reached + preview->node[j] * preview->length) / self->length;
        DAEX_TRY(columns_at(ctx, self, share, self->sampled + rows->cols, self->sampled));
        for (int i = 0; i < rows->rows; i++) {
            double size;
            preview->value[i * DAEX_PIECE_NODES + j] =
                (double)daex_row_dot(rows, i, self->sampled, &size);
            if (j == 0)
                preview->size[i] = preview->past_size[i] = fmax(preview->past_size[i], size);
            preview->size[i] = fmax(preview->size[i], size);
        }
    }
    return DAEX_OK;
}

/* The piece is what is left of a step's collocation polynomial. */
static daex_status look_ahead(daex_context *ctx, daex_propagator *base, double time, double wanted,
                              double smooth, daex_preview *preview)
{
    on_states *self = (on_states *)base;
    const daex_grid *grid = &self->ivp->grid;
    self->longest = preview->rejected ? preview->length / CUT : self->longest * REGROWTH;
    if (preview->rejected)
        self->reached = self->length = 0;
    const double reach = fmin(fmin(smooth, self->longest), fmax(grid->step, grid->horizon - time));
    while (!self->exponential && daex_is_by(self->length, self->reached)) {
        DAEX_TRY(leave_step(ctx, self));
        DAEX_TRY(is_dearer(self, time) ? hand_over(ctx, self) : try_step(ctx, self, time, reach));
    }
    if (self->exponential)
        return self->exponential->methods->look_ahead(ctx, self->exponential, time, wanted, smooth,
                                                      preview);
    preview->length = fmin(self->length - self->reached, 2 * smooth);
    preview->shortest = false;
    preview->estimate = DAEX_RADAU_STAGES;
    return sample(ctx, self, preview);
}

static void clear(daex_propagator *base)
{
    on_states *self = (on_states *)base;
    daex_propagator_free_at(&self->exponential);
    daex_radau_free_at(&self->radau);
    daex_sparse_clear(&self->feedthrough);
    free(self->z);
    free(self->xi);
    free(self->sampled);
}

/* With no state, x is F e alone, of which a few rows or columns are cheap to form. */
static bool carries_whole(const daex_augmented *augmented, const bool *reads)
{
    int rows = 0;
    for (int i = 0; i < augmented->system->size; i++)
        rows += !reads || reads[i];
    return daex_feedthrough_is_factored(augmented->system) &&
           (augmented->order > 0 || (rows > FEW_SOLVES && augmented->exosystem.size > FEW_SOLVES));
}

static daex_status create(daex_context *ctx, const daex_ivp *ivp, const bool *reads, bool whole,
                          double price, daex_propagator **propagator)
{
    static const daex_propagator_methods methods = {advance, reset,   variables,
                                                    clear,   restart, look_ahead};
    const daex_augmented *augmented = &ivp->augmented;
    const daex_decoupled *system = augmented->system;
    on_states *self = NULL;
    DAEX_TRY(DAEX_NEW(ctx, self, 1));
    *self = (on_states){{&methods, augmented, .method = DAEX_METHOD_SPARSE},
                        ivp,
                        .longest = INFINITY,
                        .price = price,
                        .reads = reads};
    *propagator = &self->base;

    DAEX_TRY(DAEX_NEW(ctx, self->xi, augmented->order));
    DAEX_TRY(DAEX_NEW(ctx, self->z, system->size + augmented->exosystem.size + 1));
    self->base.w = self->z + system->size;
    self->whole = whole;
    self->semi_explicit = daex_sparse_used_rows(&system->dae->E) == augmented->order;
    DAEX_TRY(daex_decoupled_apply_T(ctx, system, ivp->xi, self->z));
    DAEX_TRY(
        reset(ctx, &self->base, ivp->schedule.start, daex_schedule_next_break(&ivp->schedule, 0)));

    DAEX_AUTO(daex_sparse) b = {0}, forcing = {0};
    if (!self->whole) {
        DAEX_TRY(daex_augmented_feedthrough(ctx, augmented, reads, &self->feedthrough));
        DAEX_TRY(augmented->order > 0 ? daex_decoupled_forcing(ctx, system, &b)
                                      : daex_sparse_zero(ctx, system->size, 0, &b));
    }
    DAEX_TRY(daex_augmented_forcing(ctx, augmented, self->whole ? &system->dae->B : &b, &forcing));
    return daex_radau_new(ctx, system, &forcing, &augmented->exosystem.flow, ivp->grid.step,
                          &self->radau);
}

daex_status daex_radau_on_states_new(daex_context *ctx, const daex_ivp *ivp, const bool *reads,
                                     double price, daex_propagator **propagator)
{
    return create(ctx, ivp, reads, carries_whole(&ivp->augmented, reads), price, propagator);
}

daex_status daex_radau_on_mode_new(daex_context *ctx, const daex_ivp *ivp,
                                   daex_propagator **propagator)
{
    DAEX_TRY(create(ctx, ivp, NULL, true, INFINITY, propagator));
    return daex_radau_separate_constraints(ctx, ((on_states *)*propagator)->radau);
}

daex_status daex_radau_affordable_time(daex_context *ctx, const daex_ivp *ivp, double work,
                                       double *time)
{
    DAEX_OWNED_PROPAGATOR daex_propagator *pilot = NULL;
    DAEX_TRY(daex_radau_on_states_new(ctx, ivp, NULL, work, &pilot));
    on_states *self = (on_states *)pilot;
    const double horizon = ivp->grid.horizon;
    double left = horizon;
    DAEX_TRY(take_steps(ctx, self, horizon, &left));
    const double share = work / daex_radau_work(self->radau);
    *time = left > 0 && left < horizon ? (horizon - left) * fmax(1, share / 2) : INFINITY;
    return DAEX_OK;
}

/* The choice of a propagator.
 *
 * What the exponential costs is known beforehand, and what Radau costs is not. So a large linear
 * model starts with Radau, and changes over if that turns out dearer. Costs are counted and not
 * timed, so that a run repeats. Both work on the states of x = T xi + F u. Where that sum cannot
 * hold the solution, Radau takes x as a whole. */
#include "integrate/propagator.h"

#include "base/memory.h"
#include "base/tolerances.h"

#include <math.h>
#include <string.h>

enum {
    SMALL = 200 /* states and signals, up to which the exponential is always the cheaper */
};
/* Of an F that is kept as factors: the most that are formed, and the operations for each. */
static const double MOST_FORMED_ENTRIES = 1e7, ENTRY_COST = 500;

void daex_propagator_free_at(daex_propagator **propagator)
{
    if (*propagator)
        (*propagator)->methods->clear(*propagator);
    free(*propagator);
    *propagator = NULL;
}

daex_status daex_propagator_copy_signals(daex_context *ctx, daex_propagator *self, const double *w,
                                         double end)
{
    (void)ctx;
    (void)end;
    memcpy(self->w, w, ((size_t)self->augmented->exosystem.size + 1) * sizeof *w);
    return DAEX_OK;
}

daex_status daex_propagator_read(daex_context *ctx, daex_propagator *propagator, double *values)
{
    const daex_augmented *augmented = propagator->augmented;
    const daex_exosystem *exosystem = &augmented->exosystem;
    DAEX_TRY(propagator->methods->variables(ctx, propagator, values));
    const int depth =
        exosystem->depth <= DAEX_MAX_DERIVATIVE ? exosystem->depth : DAEX_MAX_DERIVATIVE + 1;
    daex_exosystem_inputs(exosystem, propagator->w, depth, values + augmented->system->size);
    values[daex_symbol_count(augmented->symbols)] = propagator->w[exosystem->size];
    return DAEX_OK;
}

daex_status daex_propagator_hold(daex_context *ctx, daex_propagator *propagator, int instant,
                                 double step, const double *held, double *work)
{
    const daex_exosystem *exosystem = &propagator->augmented->exosystem;
    DAEX_TRY(propagator->methods->advance(ctx, propagator, instant * step, step));
    if (exosystem->free == 0)
        return DAEX_OK;
    memcpy(work, propagator->w, ((size_t)exosystem->size + 1) * sizeof *work);
    for (int k = 0; k < exosystem->free; k++)
        work[exosystem->states + k] = held ? held[k] : 0;
    return propagator->methods->reset(ctx, propagator, work, (instant + 1) * step);
}

void daex_ivp_clear(daex_ivp *ivp)
{
    daex_augmented_clear(&ivp->augmented);
    daex_schedule_clear(&ivp->schedule);
    free(ivp->xi);
    *ivp = (daex_ivp){0};
}

/* Whether the split into T xi and F u costs a small model its accuracy. The sparse method on the
 * states shares that loss with the explicit ODE, whose check shows it. */
static daex_status split_fails(daex_context *ctx, const daex_ivp *ivp, bool *fails)
{
    daex_context *quiet = daex_context_within(ctx, NULL);
    if (!quiet)
        return daex_no_memory(ctx);
    DAEX_AUTO(daex_explicit) form = {0};
    const daex_status status =
        daex_explicit_build_to_run(quiet, ivp->augmented.system, ivp->grid.horizon, &form);
    daex_context_free(quiet);
    *fails = status != DAEX_OK;
    return daex_is_fatal(status) ? daex_no_memory(ctx) : DAEX_OK;
}

/* Radau carries x then, so only the exponential could lose digits to the split. That needs all of F
 * for its check. */
static daex_status choose_without_F(daex_context *ctx, const daex_ivp *ivp, const bool *reads,
                                    daex_method method, daex_propagator **propagator)
{
    const daex_decoupled *system = ivp->augmented.system;
    const double entries = (double)system->size * daex_dae_excitations(system->dae);
    double price = INFINITY, cancellation = INFINITY;
    if (method == DAEX_METHOD_AUTO && ivp->augmented.size < DAEX_LARGEST_EXPONENTIAL &&
        entries <= MOST_FORMED_ENTRIES)
        DAEX_TRY(daex_decoupled_cancellation(ctx, system, 1 / ivp->grid.horizon, &cancellation));
    if (cancellation <= DAEX_MOST_RADAU_CANCELLATION)
        DAEX_TRY(daex_exponential_price(ctx, ivp, &price));
    return daex_radau_on_states_new(ctx, ivp, reads, price + ENTRY_COST * entries, propagator);
}

daex_status daex_propagator_choose(daex_context *ctx, const daex_ivp *ivp, const bool *reads,
                                   daex_method method, daex_propagator **propagator)
{
    const daex_decoupled *system = ivp->augmented.system;
    if (!daex_dae_is_linear(system->dae))
        return daex_nonlinear_new(ctx, ivp, propagator);
    const int size = ivp->augmented.size + 1;
    if (method == DAEX_METHOD_EXPONENTIAL && size > DAEX_LARGEST_EXPONENTIAL)
        return DAEX_FAIL(ctx, DAEX_LIMIT,
                         "the exponential takes up to %d states and input signals, and here are "
                         "%d" DAEX_HINT "use the sparse method",
                         DAEX_LARGEST_EXPONENTIAL, size);
    if (method == DAEX_METHOD_EXPONENTIAL)
        return daex_exponential_new(ctx, ivp, reads, ivp->xi, ivp->schedule.start, propagator);

    if (daex_feedthrough_is_factored(system))
        return choose_without_F(ctx, ivp, reads, method, propagator);

    const bool dense = method == DAEX_METHOD_AUTO && size <= SMALL;
    double cancellation;
    DAEX_TRY(daex_decoupled_cancellation(ctx, system, 1 / ivp->grid.horizon, &cancellation));
    bool whole = cancellation > (dense ? DAEX_MOST_CANCELLATION : DAEX_MOST_RADAU_CANCELLATION);
    if (dense && !whole) {
        const daex_status status =
            daex_exponential_new(ctx, ivp, reads, ivp->xi, ivp->schedule.start, propagator);
        if (status != DAEX_UNDECIDED)
            return status;
        daex_propagator_free_at(propagator);
        whole = true;
    } else if (!whole && system->size <= SMALL) {
        DAEX_TRY(split_fails(ctx, ivp, &whole));
    }
    if (whole)
        return ivp->switched ? daex_radau_on_mode_new(ctx, ivp, propagator)
                             : daex_radau_on_variables_new(ctx, ivp, propagator);
    double price = INFINITY;
    if (method == DAEX_METHOD_AUTO && size <= DAEX_LARGEST_EXPONENTIAL)
        DAEX_TRY(daex_exponential_price(ctx, ivp, &price));
    return daex_radau_on_states_new(ctx, ivp, reads, price, propagator);
}

/* The event loop: from instant to instant, by way of the breakpoints and the switches between them.
 * A model without modes has one, and no switch.
 *
 * A mode gets its propagator when it is first entered, and keeps it. A switch that is due at a
 * breakpoint starts from the values before the signals jump, unless that jump is what makes it due.
 */
#include "base/memory.h"
#include "integrate/agenda.h"
#include "signals/jump.h"

#include <math.h>
#include <string.h>

typedef struct mode {
    daex_ivp ivp; /* it borrows the signals and the grid from the caller's */
    daex_propagator *propagator;
    daex_guards guards;
} mode;

typedef struct event_loop {
    const daex_ivp *ivp;
    daex_recorder *recorder;
    daex_method method;
    mode *modes, *now;
    int count;
    daex_agenda agenda;
    daex_piece_basis *basis;
    double time, next_break;
    long double stayed; /* the lengths since the mode was entered */
    double *w, *xi;
    int width;                      /* of an affine row */
    double *values, *before, *peak; /* each as wide; the last two only if there are switches */
} event_loop;

static void event_loop_clear(event_loop *loop)
{
    for (int k = 0; k < loop->count; k++) {
        daex_propagator_free_at(&loop->modes[k].propagator);
        daex_guards_clear(&loop->modes[k].guards);
    }
    daex_agenda_clear(&loop->agenda);
    free(loop->modes);
    free(loop->basis);
    free(loop->w);
    free(loop->xi);
    free(loop->values);
}

static daex_status read_values(daex_context *ctx, event_loop *loop, double *values)
{
    DAEX_TRY(daex_propagator_read(ctx, loop->now->propagator, values));
    for (int i = 0; loop->peak && i < loop->width; i++)
        if (fabs(values[i]) > loop->peak[i])
            loop->peak[i] = fabs(values[i]);
    return DAEX_OK;
}

/* ---- Within a mode ---- */

/* Goes `length` on to `target`, or less if a guard is due before. A guard whose time rounding does
 * not tell from the target is due there. If the target is `firm`, which the instants of the table
 * are not, so is one whose value it does not tell from 0. */
static daex_status watch(daex_context *ctx, event_loop *loop, double target, double length,
                         bool firm)
{
    daex_propagator *propagator = loop->now->propagator;
    daex_guards *guards = &loop->now->guards;
    const double begin = loop->time, slack = DAEX_CANCELLED * target,
                 close = DAEX_INSIGNIFICANT * target;
    for (double done = 0; done < length;) {
        const double left = length - done;
        if (guards->ahead <= 0) {
            DAEX_TRY(read_values(ctx, loop, loop->values));
            DAEX_TRY(daex_guards_look(ctx, guards, propagator, loop->time,
                                      fmax(left, loop->next_break - loop->time)));
        }
        const double first = daex_guards_first(guards);
        const double stride =
            fmin(first, left <= guards->ahead * (1 + DAEX_CANCELLED) ? left : guards->ahead);
        done = stride == left ? length : done + stride;
        loop->time = fmin(begin + done, target);
        DAEX_TRY(propagator->methods->advance(ctx, propagator, loop->time, stride));
        daex_guards_pass(guards, stride);
        if (stride == first) {
            daex_guards_mark(guards, 0);
            loop->stayed -= length - done;
            loop->time = length - done <= close ? target : loop->time;
            return DAEX_OK;
        }
    }
    loop->time = target;
    if (firm || daex_guards_first(guards) <= close)
        daex_guards_mark(guards, slack);
    /* A piece that begins at an instant can end at the next, which takes one product. */
    if (!firm && daex_guards_first(guards) == INFINITY &&
        propagator->method == DAEX_METHOD_EXPONENTIAL)
        guards->ahead = 0;
    return DAEX_OK;
}

/* The time up to `target`. A stay that ends there by `after` has just its stated length. */
static double length_to(const event_loop *loop, double target, double by_clock)
{
    const daex_switch *next = loop->agenda.next;
    if (!next || next->trigger != DAEX_AFTER || !daex_is_by(loop->agenda.next_time, target))
        return by_clock;
    return daex_last_piece(by_clock, (next->window.lower + next->window.upper) / 2, loop->stayed);
}

static daex_status advance(daex_context *ctx, event_loop *loop, double target, double by_clock,
                           bool firm)
{
    daex_propagator *propagator = loop->now->propagator;
    const double length = length_to(loop, target, by_clock);
    loop->stayed += length;
    if (loop->now->guards.count > 0)
        return watch(ctx, loop, target, length, firm);
    loop->time = target;
    return propagator->methods->advance(ctx, propagator, target, length);
}

/* ---- At one instant ---- */

static bool is_at_break(const event_loop *loop)
{
    return loop->time < loop->ivp->grid.horizon && daex_same_time(loop->next_break, loop->time);
}

static void copy_signals(event_loop *loop, const double *w)
{
    memcpy(loop->w, w, ((size_t)loop->ivp->augmented.exosystem.size + 1) * sizeof *w);
}

static void jump_signals(event_loop *loop)
{
    daex_schedule_reset(&loop->ivp->schedule, loop->next_break, loop->w);
    loop->next_break = daex_schedule_next_break(&loop->ivp->schedule, loop->next_break);
}

static daex_status pass_break(daex_context *ctx, event_loop *loop)
{
    daex_propagator *propagator = loop->now->propagator;
    copy_signals(loop, propagator->w);
    jump_signals(loop);
    DAEX_TRY(propagator->methods->reset(ctx, propagator, loop->w, loop->next_break));
    return daex_guards_after_break(ctx, &loop->now->guards, propagator, loop->time,
                                   loop->next_break);
}

/* Makes this the present mode, with the loop's states and signals. */
static daex_status enter(daex_context *ctx, event_loop *loop, int number)
{
    const daex_system *system = loop->ivp->switched;
    mode *now = loop->now = &loop->modes[number];
    if (!now->propagator) {
        daex_exosystem borrowed = loop->ivp->augmented.exosystem;
        now->ivp = *loop->ivp;
        now->ivp.augmented = daex_augment(&system->decoupled[number], &borrowed);
        now->ivp.xi = loop->xi;
        DAEX_TRY(daex_propagator_choose(ctx, &now->ivp, NULL, loop->method, &now->propagator));
        DAEX_TRY(daex_guards_build(ctx, &now->ivp, number, loop->basis, loop->peak, &now->guards));
    }
    DAEX_TRY(now->propagator->methods->restart(ctx, now->propagator, loop->xi, loop->w,
                                               loop->next_break));
    DAEX_TRY(read_values(ctx, loop, loop->values));
    daex_agenda_enter(&loop->agenda, number);
    loop->stayed = 0;
    return daex_guards_enter(ctx, &now->guards, now->propagator, loop->xi, loop->w, loop->time,
                             loop->next_break);
}

static daex_status take_switch(daex_context *ctx, event_loop *loop, const daex_switch *own)
{
    DAEX_TRY(read_values(ctx, loop, loop->before));
    DAEX_TRY(daex_jump_apply(ctx, own, &loop->ivp->switched->decoupled[own->to], loop->before,
                             loop->xi));
    copy_signals(loop, loop->now->propagator->w);
    while (is_at_break(loop))
        jump_signals(loop);
    DAEX_TRY(enter(ctx, loop, own->to));
    const daex_passage passage = {own, loop->time, loop->before, loop->values, loop->peak};
    return loop->recorder->pass(ctx, loop->recorder, &passage);
}

/* Takes every switch and breakpoint of this instant. */
static daex_status settle(daex_context *ctx, event_loop *loop)
{
    for (;;) {
        const daex_switch *due;
        if (length_to(loop, loop->time, 0) > 0) /* a stay that is too short to move the clock */
            DAEX_TRY(advance(ctx, loop, loop->time, 0, true));
        DAEX_TRY(daex_agenda_take(ctx, &loop->agenda, &loop->now->guards, loop->time, &due));
        if (!due && !is_at_break(loop))
            return DAEX_OK;
        DAEX_TRY(due ? take_switch(ctx, loop, due) : pass_break(ctx, loop));
    }
}

/* ---- The run ---- */

static daex_status reach_instant(daex_context *ctx, event_loop *loop, int instant)
{
    const daex_grid *grid = &loop->ivp->grid;
    const double target = daex_grid_time(grid, instant);
    bool whole = instant < grid->steps;
    do {
        const double stop = fmin(loop->next_break, loop->agenda.next_time);
        const bool there = daex_same_time(stop, target);
        if (stop < target && !there)
            DAEX_TRY(advance(ctx, loop, stop, stop - loop->time, true));
        else
            DAEX_TRY(advance(ctx, loop, target, whole ? grid->step : target - loop->time,
                             there || instant == grid->steps));
        DAEX_TRY(settle(ctx, loop));
        whole = false;
    } while (loop->time < target);
    return DAEX_OK;
}

static daex_status run(daex_context *ctx, event_loop *loop)
{
    const daex_ivp *ivp = loop->ivp;
    loop->time = 0;
    loop->next_break = daex_schedule_next_break(&ivp->schedule, 0);
    if (ivp->switched)
        DAEX_TRY(enter(ctx, loop, 0));
    for (int instant = 0; instant <= ivp->grid.steps; instant++) {
        DAEX_TRY(daex_progress(ctx, "simulate", (double)instant / ivp->grid.steps));
        DAEX_TRY(instant > 0 ? reach_instant(ctx, loop, instant) : settle(ctx, loop));
        DAEX_TRY(read_values(ctx, loop, loop->values));
        DAEX_TRY(loop->recorder->record(ctx, loop->recorder, instant, loop->values));
    }
    return DAEX_OK;
}

static daex_status prepare_switches(daex_context *ctx, event_loop *loop)
{
    const daex_ivp *ivp = loop->ivp;
    loop->before = loop->values + loop->width;
    loop->peak = loop->before + loop->width;
    DAEX_TRY(DAEX_NEW(ctx, loop->xi, ivp->augmented.system->size));
    memcpy(loop->xi, ivp->xi, (size_t)ivp->augmented.order * sizeof *loop->xi);
    copy_signals(loop, ivp->schedule.start);
    DAEX_TRY(DAEX_NEW(ctx, loop->basis, 1));
    daex_piece_basis_init(loop->basis);
    return daex_agenda_init(ctx, &ivp->switched->model->switching, &loop->agenda);
}

daex_status daex_integrate(daex_context *ctx, const daex_ivp *ivp, daex_recorder *recorder,
                           daex_method *method)
{
    DAEX_AUTO(event_loop) loop = {ivp, recorder, *method, .agenda.next_time = INFINITY,
                                  .width = daex_symbol_count(ivp->augmented.symbols) + 1};
    const int count = ivp->switched ? ivp->switched->modes : 1;
    DAEX_TRY(DAEX_NEW(ctx, loop.modes, count));
    loop.count = count;
    loop.now = loop.modes;
    DAEX_TRY(DAEX_NEW(ctx, loop.w, ivp->augmented.exosystem.size + 1));
    DAEX_TRY(DAEX_NEW(ctx, loop.values, (size_t)loop.width * (ivp->switched ? 3 : 1)));
    DAEX_TRY(ivp->switched ? prepare_switches(ctx, &loop)
                           : daex_propagator_choose(ctx, ivp, recorder->reads, *method,
                                                    &loop.now->propagator));
    bool again = false;
    do {
        DAEX_TRY(run(ctx, &loop));
        if (!daex_dae_is_linear(ivp->augmented.system->dae))
            DAEX_TRY(daex_nonlinear_review(ctx, ivp, loop.now->propagator, &again));
    } while (again);
    *method = loop.now->propagator->method;
    return DAEX_OK;
}

#include "verify/timeline.h"

#include "base/instant.h"
#include "base/limits.h"
#include "base/memory.h"
#include "base/number.h"

enum {
    MAX_SWITCHED_SIZE = 3000 /* coordinates of a mode, whose jumps and exponentials are dense */
};

void daex_timeline_clear(daex_timeline *timeline)
{
    for (int k = 0; timeline->flow && k < timeline->modes.count; k++)
        daex_sparse_clear(&timeline->flow[k]);
    for (int k = 0; timeline->passage && k < timeline->model->switching.count; k++) {
        daex_dense_clear(&timeline->passage[k].jump);
        daex_sparse_clear(&timeline->passage[k].strengths);
        free(timeline->passage[k].row);
        free(timeline->passage[k].order);
    }
    free(timeline->flow);
    free(timeline->passage);
    free(timeline->segment);
    daex_augmented_modes_clear(&timeline->modes);
    *timeline = (daex_timeline){0};
}

/* The first time at which a switch may be due, or INFINITY, in a mode that the switch `entry` led
 * to. */
static long double first_due(const daex_switch *own, const daex_switch *entry, long double entered)
{
    const bool spent = daex_switch_is_taken_once(own) && own == entry;
    return spent ? INFINITY : daex_switch_due(own, entered).earliest;
}

/* Sets the segment's exit, and *end to the time of that. */
static daex_status find_exit(daex_context *ctx, const daex_switching *switching, double horizon,
                             const char *command, const daex_switch *entry, long double entered,
                             daex_segment *segment, long double *end)
{
    *end = horizon;
    for (int k = 0; k < switching->count; k++) {
        const daex_switch *own = &switching->item[k];
        const long double due = first_due(own, entry, entered);
        if (own->from == segment->mode && daex_switch_has_fixed_time(own) &&
            (segment->exit < 0 ? daex_is_by((double)due, horizon) : due < *end)) {
            segment->exit = k;
            *end = due;
        }
    }
    for (int k = 0; k < switching->count; k++) {
        const daex_switch *own = &switching->item[k];
        if (own->from != segment->mode || k == segment->exit ||
            !daex_is_by((double)first_due(own, entry, entered), (double)*end))
            continue;
        if (daex_switch_has_fixed_time(own))
            return DAEX_FAIL_AT(ctx, DAEX_BAD_INPUT, own->place,
                                "this switch and the one on line %d are both due at t = %s",
                                switching->item[segment->exit].place.line,
                                daex_numeral_of((double)*end).text);
        return DAEX_FAIL_AT(ctx, DAEX_BAD_INPUT, own->place,
                            "%s takes only switches at fixed times, and this one %s" DAEX_HINT
                            "daex convert writes the hybrid automaton for SpaceEx or CORA",
                            command,
                            own->trigger == DAEX_WHEN ? "depends on the state" : "has a window");
    }
    return DAEX_OK;
}

/* Whether the last segment's exit has been taken at the same instant before. */
static bool chases(const daex_timeline *self)
{
    const daex_segment *last = &self->segment[self->count - 1];
    for (int k = self->count - 2; k >= 0 && daex_same_time(self->segment[k].to, last->to); k--)
        if (self->segment[k].exit == last->exit)
            return true;
    return false;
}

static daex_status list_segments(daex_context *ctx, double horizon, const char *command,
                                 daex_timeline *self)
{
    const daex_switching *switching = &self->model->switching;
    long double entered = 0, end;
    for (int mode = 0;; entered = end) {
        DAEX_TRY(DAEX_RESERVE(ctx, self->segment, self->capacity, (size_t)self->count + 1));
        daex_segment *own = &self->segment[self->count++];
        *own = (daex_segment){mode, -1, .from = self->count > 1 ? own[-1].to : 0};
        DAEX_TRY(find_exit(ctx, switching, horizon, command,
                           self->count > 1 ? &switching->item[own[-1].exit] : NULL, entered, own,
                           &end));
        own->to = daex_is_by(horizon, (double)end) ? horizon : (double)end;
        own->length = own->from < own->to ? (double)(end - entered) : 0;
        if (own->exit < 0)
            return DAEX_OK;
        const daex_switch *taken = &switching->item[own->exit];
        if (taken->trigger == DAEX_AFTER)
            own->length = taken->window.lower;
        if (chases(self))
            return DAEX_FAIL_AT(ctx, DAEX_BAD_INPUT, taken->place,
                                "switches chase each other at t = %s: this one is due again",
                                daex_numeral_of(own->to).text);
        if (self->count > DAEX_MAX_EVENTS)
            return DAEX_FAIL_AT(ctx, DAEX_LIMIT, taken->place,
                                "switches accumulate: a run takes more than %d by t = %s",
                                DAEX_MAX_EVENTS, daex_numeral_of(own->to).text);
        mode = taken->to;
    }
}

static daex_status find_flow(daex_context *ctx, const daex_augmented *augmented, double horizon,
                             daex_sparse *flow)
{
    if (augmented->size > MAX_SWITCHED_SIZE)
        return DAEX_FAIL_AT(
            ctx, DAEX_LIMIT, augmented->system->dae->place,
            "a mode has %d states, and a verdict on a switched model takes up to %d",
            augmented->size, MAX_SWITCHED_SIZE);
    DAEX_AUTO(daex_explicit) form = {0};
    DAEX_TRY(daex_explicit_build_to_run(ctx, augmented->system, horizon, &form));
    DAEX_TRY(daex_augmented_flow(ctx, augmented, &form, flow));
    return daex_sparse_pad(ctx, flow, flow->cols);
}

static daex_status find_passage(daex_context *ctx, const daex_timeline *self,
                                const daex_switch *own, const daex_sparse *observed,
                                daex_switch_map *passage)
{
    const daex_augmented *from = &self->modes.mode[own->from], *to = &self->modes.mode[own->to];
    DAEX_AUTO(daex_sparse) jump = {0};
    DAEX_TRY(daex_jump_matrix(ctx, own, from, to, &jump));
    for (int j = from->order; j < from->columns; j++)
        DAEX_TRY(daex_sparse_add_unit_row(ctx, &jump, j));
    DAEX_TRY(daex_dense_from_sparse(ctx, &jump, &passage->jump));

    DAEX_AUTO(daex_jump_effect) effect = {0};
    DAEX_TRY(daex_jump_effect_find(ctx, own, from, to, &effect));
    DAEX_TRY(DAEX_NEW(ctx, passage->row, (size_t)observed->rows * (size_t)effect.orders));
    DAEX_TRY(DAEX_NEW(ctx, passage->order, (size_t)observed->rows * (size_t)effect.orders));
    passage->strengths.cols = from->columns;
    for (int row = 0; row < observed->rows && effect.orders > 0; row++) {
        DAEX_AUTO(daex_sparse) each = {0};
        DAEX_TRY(daex_jump_impulses_in(ctx, &effect, observed, row, &each));
        for (int order = 0; order < each.rows; order++) {
            if (daex_sparse_row_size(&each, order) == 0)
                continue;
            passage->row[passage->strengths.rows] = row;
            passage->order[passage->strengths.rows] = order;
            DAEX_TRY(daex_sparse_add_row(ctx, &passage->strengths, &each, order, 0, 1));
        }
    }
    return DAEX_OK;
}

daex_status daex_timeline_build(daex_context *ctx, const daex_system *system,
                                const daex_sparse *observed, double horizon, const char *command,
                                daex_timeline *timeline)
{
    const daex_switching *switching = &system->model->switching;
    timeline->model = system->model;
    DAEX_TRY(list_segments(ctx, horizon, command, timeline));
    DAEX_TRY(daex_augmented_modes_build(ctx, system, &timeline->modes));
    DAEX_TRY(daex_warn_of_uncounted_impulses(ctx, system));
    if (!daex_model_is_switched(system->model))
        return DAEX_OK;
    DAEX_TRY(DAEX_NEW(ctx, timeline->flow, system->modes));
    DAEX_TRY(DAEX_NEW(ctx, timeline->passage, switching->count));
    for (int k = 0; k < timeline->count; k++) {
        daex_sparse *flow = &timeline->flow[timeline->segment[k].mode];
        if (flow->rows == 0)
            DAEX_TRY(find_flow(ctx, daex_segment_system(timeline, k), horizon, flow));
    }
    for (const daex_segment *own = timeline->segment; own->exit >= 0; own++) {
        daex_switch_map *passage = &timeline->passage[own->exit];
        if (!passage->jump.value)
            DAEX_TRY(find_passage(ctx, timeline, &switching->item[own->exit], observed, passage));
        if (passage->strengths.rows > timeline->strengths)
            timeline->strengths = passage->strengths.rows;
    }
    return DAEX_OK;
}

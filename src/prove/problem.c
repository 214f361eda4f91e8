#include "prove/problem.h"

#include "base/instant.h"
#include "base/memory.h"

#include "verify/input_history.h"

#include <math.h>
#include <string.h>

enum {
    /* The linear program holds a steered signal to its bounds only in the mean over an interval, so
     * on a coarser mesh it overstates what is reached. */
    FEWEST_STEERED_INTERVALS = 128
};

static const double PROGRAM_WORK = 1e5; /* of a small linear program, in multiplications */

/* The leg's segment, or NULL for a model without modes. */
static const daex_segment *segment_of(const daex_leg *leg)
{
    return leg->timeline && daex_model_is_switched(leg->timeline->model)
               ? &leg->timeline->segment[leg->segment]
               : NULL;
}

daex_bound daex_leg_window(const daex_leg *leg, daex_bound window)
{
    const daex_segment *own = segment_of(leg);
    if (!own)
        return window;
    if (!daex_is_by(window.lower, own->to) || !daex_is_by(own->from, window.upper))
        return (daex_bound){.lower = INFINITY, .upper = -INFINITY};
    const bool early = daex_is_by(window.lower, own->from);
    const bool late = daex_is_by(own->to, window.upper);
    return (daex_bound){.lower = early ? 0 : fmin(window.lower - own->from, own->length),
                        .upper = late ? own->length
                                      : fmax(0, fmin(window.upper - own->from, own->length))};
}

double daex_leg_time(const daex_leg *leg, double time)
{
    const daex_segment *own = segment_of(leg);
    return !own ? time : time >= own->length ? own->to : fmin(own->from + time, own->to);
}

double daex_leg_budget(const daex_leg *leg, double most_work, double spent)
{
    return segment_of(leg) ? fmax((most_work - spent) / 2, most_work / 4 / leg->timeline->count)
                           : most_work;
}

void daex_problem_clear(daex_problem *problem)
{
    daex_mesh_clear(&problem->mesh);
    daex_expanded_clear(&problem->expanded);
    daex_region_clear(&problem->parameters);
    daex_region_clear(&problem->signals);
    daex_vertices_clear(&problem->vertices);
    free(problem->cost);
    free(problem->entry_cost);
    *problem = (daex_problem){0};
}

/* A signal stays within the horizon times its slopes from its start. */
static void narrow_by_slopes(const daex_exosystem *exosystem, int signal, daex_bound start,
                             double horizon, daex_bound *range)
{
    const daex_sparse *flow = &exosystem->flow;
    double least = 0, most = 0;
    for (int p = flow->start[signal]; p < flow->start[signal + 1]; p++) {
        const daex_bound of = flow->column[p] < exosystem->size
                                  ? range[flow->column[p]]
                                  : (daex_bound){.lower = 1, .upper = 1};
        least += fmin(flow->value[p] * of.lower, flow->value[p] * of.upper);
        most += fmax(flow->value[p] * of.lower, flow->value[p] * of.upper);
    }
    const double lower = start.lower + horizon * fmin(0, least),
                 upper = start.upper + horizon * fmax(0, most);
    range[signal].lower = fmax(range[signal].lower, lower - DAEX_AGREEMENT * fabs(lower));
    range[signal].upper = fmin(range[signal].upper, upper + DAEX_AGREEMENT * fabs(upper));
}

/* Marks the steered signals, and narrows their ranges. It marks none if one stays unbounded. */
static daex_status find_steered(daex_context *ctx, daex_problem *self, double horizon,
                                bool *steered, daex_bound *range)
{
    const daex_augmented *augmented =
        self->leg.timeline ? daex_segment_system(self->leg.timeline, 0) : self->augmented;
    DAEX_AUTO(daex_input_history) history = {0};
    DAEX_OWNED daex_bound *start = NULL;
    DAEX_TRY(daex_input_history_build(ctx, augmented, self->leg.origin, 0, &history));
    self->tied = history.tied > 0;
    if (history.tied == history.driven)
        return DAEX_OK;
    DAEX_TRY(DAEX_NEW(ctx, start, history.first.rows));
    DAEX_TRY(daex_region_ranges(ctx, &self->parameters, &history.first, start));
    for (int round = 0; round < history.driven; round++)
        for (int i = 0; i < history.driven; i++)
            narrow_by_slopes(&augmented->exosystem, history.signal[i], start[i], horizon, range);
    for (int i = 0; i < history.driven; i++)
        if (!daex_bound_is_finite(range[history.signal[i]]))
            return DAEX_OK;
    for (; self->steered < history.driven; self->steered++)
        steered[history.signal[self->steered]] = true;
    return DAEX_OK;
}

static daex_status bound_signals(daex_context *ctx, daex_problem *self, double horizon,
                                 bool *steered, daex_bound *range)
{
    const daex_exosystem *exosystem = &self->augmented->exosystem;
    DAEX_AUTO(daex_constraints) bounds = {.matrix.cols = exosystem->size};

    DAEX_TRY(daex_constraints_append(ctx, &bounds, &exosystem->bounds));

    DAEX_TRY(find_steered(ctx, self, horizon, steered, range));
    for (int k = 0; k < exosystem->states; k++)
        if (steered[k])
            DAEX_TRY(daex_constraints_bound(ctx, &bounds, k, range[k]));
    DAEX_TRY(daex_region_build(ctx, &bounds, &self->signals));
    return self->signals.form.empty
               ? DAEX_FAIL(ctx, DAEX_UNDECIDED, "rounding leaves it open whether `assume` holds")
               : DAEX_OK;
}

daex_status daex_problem_expand(daex_context *ctx, daex_expanded_request request,
                                daex_problem *problem)
{
    const daex_augmented *augmented = request.augmented;
    const daex_initial_set *start = request.start;
    const int signals = augmented->exosystem.size;
    DAEX_OWNED daex_bound *range = NULL;
    DAEX_OWNED bool *steered = NULL;
    const daex_leg whole = {.origin = start, .horizon = request.horizon};
    *problem =
        (daex_problem){problem->leg.origin ? problem->leg : whole, augmented, .start = start};
    DAEX_TRY(daex_exosystem_ranges(ctx, &augmented->exosystem, &range));
    DAEX_TRY(DAEX_NEW(ctx, steered, signals));
    DAEX_TRY(DAEX_NEW(ctx, problem->cost, (size_t)start->map.cols + (size_t)signals + 1));
    problem->stage_cost = problem->cost + start->map.cols;
    DAEX_TRY(daex_initial_set_region(ctx, problem->leg.origin, &problem->parameters));
    DAEX_TRY(bound_signals(ctx, problem, problem->leg.horizon, steered, range));
    if (segment_of(&problem->leg))
        DAEX_TRY(daex_vertices_find(ctx, &problem->signals, &problem->vertices));
    request.range = range;
    request.set_aside = steered;
    return daex_expanded_build(ctx, &request, &problem->expanded);
}

daex_status daex_problem_build(daex_context *ctx, daex_expanded_request request,
                               const double *times, int count, daex_problem *problem)
{
    DAEX_TRY(daex_problem_expand(ctx, request, problem));
    const int fewest =
        (int)ceil(FEWEST_STEERED_INTERVALS * (request.horizon / problem->leg.horizon));
    DAEX_TRY(daex_mesh_build(ctx, &problem->expanded, times, count, &problem->mesh));
    return problem->steered > 0 ? daex_mesh_split_evenly(ctx, &problem->mesh, fewest) : DAEX_OK;
}

daex_status daex_problem_support(daex_context *ctx, daex_problem *problem, daex_region *region,
                                 const double *cost, double *value)
{
    double size = 0;
    for (int j = 0; j < region->size; j++)
        size += fabs(cost[j]);
    const daex_vertices known =
        region == &problem->signals ? problem->vertices : (daex_vertices){0};
    problem->work += 20 + 10.0 * region->size + PROGRAM_WORK * (region->parts - known.parts);
    *value = INFINITY;
    return size < 1 / DAEX_TINY_SUM ? daex_vertices_maximise(ctx, &known, region, cost, value)
                                    : DAEX_OK;
}

/* The costate's rise pushes on a steered signal, and its mean drags on that signal's flow. It is
 * linear, so its own control points of one degree less are evenly spaced, and those between `from`
 * and `to` have the mean taken here. */
daex_status daex_problem_support_of_lags(daex_context *ctx, daex_problem *problem,
                                         const double *gain, daex_lags lags, int from, int to,
                                         double *value)
{
    const daex_expanded *expanded = &problem->expanded;
    const daex_sparse *flow = &problem->augmented->exosystem.flow;
    const int constant = problem->signals.size;
    double *cost = problem->stage_cost;
    memset(cost, 0, ((size_t)constant + 1) * sizeof *cost);
    for (int j = 0; j < expanded->held; j++) {
        cost[expanded->signal[j]] = gain[j];
        cost[constant] -= gain[j] * expanded->middle[expanded->parameters + 1 + j];
    }
    const double share = (double)(to - from) / DAEX_DEGREE,
                 place = (from + to - 1) / (2.0 * (DAEX_DEGREE - 1));
    for (int j = 0; lags.first && j < problem->steered; j++) {
        const int signal = expanded->signal[j];
        const double rise = lags.last[j] - lags.first[j];
        const double drag = share * lags.length * (lags.first[j] + place * rise);
        cost[signal] += share * rise;
        for (int p = flow->start[signal]; p < flow->start[signal + 1]; p++)
            cost[flow->column[p]] -= drag * flow->value[p];
    }
    DAEX_TRY(daex_problem_support(ctx, problem, &problem->signals, cost, value));
    *value += cost[constant];
    return DAEX_OK;
}

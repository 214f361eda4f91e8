#include "prove/certificate.h"

#include "base/memory.h"

#include <math.h>
#include <string.h>

static const double PROGRAM_WORK = 1e5; /* of a small linear program, in multiplications */

void daex_certificate_clear(daex_certificate *certificate)
{
    free(certificate->weight);
    free(certificate->time);
    free(certificate->costate);
    free(certificate->row);
    free(certificate->row_weight);
    free(certificate->supports);
    free(certificate->work);
    *certificate = (daex_certificate){0};
}

/* An overflow makes the support infinite. */
static daex_status support(daex_context *ctx, daex_problem *problem, daex_region *region,
                           const double *cost, double *value)
{
    double size = 0;
    for (int j = 0; j < region->size; j++)
        size += fabs(cost[j]);
    problem->work += 20 + 10.0 * region->size + PROGRAM_WORK * region->parts;
    *value = INFINITY;
    return size < 1 / DAEX_TINY_SUM ? daex_region_maximise(ctx, region, cost, value, NULL)
                                    : DAEX_OK;
}

/* The support of the held signals for the cost `gain` about their middles, with `push` more on the
 * steered ones, and `drag` times their flow less. */
static daex_status support_of_signals(daex_context *ctx, daex_problem *problem, const double *gain,
                                      const double *push, const double *drag, double *value)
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
    for (int j = 0; j < problem->steered; j++) {
        const int signal = expanded->signal[j];
        cost[signal] += push[j];
        for (int p = flow->start[signal]; p < flow->start[signal + 1]; p++)
            cost[flow->column[p]] -= drag[j] * flow->value[p];
    }
    DAEX_TRY(support(ctx, problem, &problem->signals, cost, value));
    *value += cost[constant];
    return DAEX_OK;
}

/* Room for what one interval needs. */
typedef struct scratch {
    double *gain;         /* for each held signal */
    double *push, *drag;  /* for each steered one */
    double *first, *last; /* the costate at the two ends */
} scratch;

enum {
    SCRATCH_VECTORS = 5
};

static scratch scratch_of(const daex_problem *problem, const daex_certificate *c)
{
    const size_t held = (size_t)problem->expanded.held;
    return (scratch){c->work, c->work + held, c->work + 2 * held, c->work + 3 * held,
                     c->work + 4 * held};
}

static void costate_at(const daex_certificate *c, int steered, double time, double *out)
{
    int low = 0, high = c->nodes - 1;
    while (high - low > 1)
        *(c->time[(low + high) / 2] <= time ? &low : &high) = (low + high) / 2;
    for (int j = 0; j < steered && c->nodes > 0; j++) {
        const double a = c->costate[(size_t)low * steered + j],
                     b = c->costate[(size_t)high * steered + j];
        out[j] = time >= c->time[high]
                     ? b
                     : a + (b - a) * ((time - c->time[low]) / (c->time[high] - c->time[low]));
    }
}

daex_status daex_certificate_finish(daex_context *ctx, daex_problem *problem,
                                    const daex_side_of_set *side, int sides,
                                    daex_certificate *certificate)
{
    daex_certificate *c = certificate;
    const daex_expanded *expanded = &problem->expanded;
    DAEX_TRY(DAEX_NEW(ctx, c->row, sides));
    DAEX_TRY(DAEX_NEW(ctx, c->row_weight, sides));
    DAEX_TRY(DAEX_NEW(ctx, c->supports, problem->mesh.count));
    DAEX_TRY(DAEX_NEW(ctx, c->work, SCRATCH_VECTORS * (size_t)expanded->held));
    double total = 0;
    for (int i = 0; i < sides; i++)
        total += c->weight[i] * side[i].scale;
    for (int k = 0; k < c->nodes * problem->steered; k++)
        c->costate[k] /= total;
    for (int i = 0; i < sides; i++) {
        if (c->weight[i] == 0)
            continue;
        int at = 0;
        while (at < c->rows && c->row[at] != side[i].row)
            at++;
        c->rows += at == c->rows;
        c->row[at] = side[i].row;
        c->weight[i] /= total;
        c->row_weight[at] += c->weight[i] * side[i].factor;
    }
    const scratch s = scratch_of(problem, c);
    for (int at = 0; at < c->rows; at++)
        for (int j = 0; j < expanded->held; j++)
            s.gain[j] += c->row_weight[at] * daex_dense_column(&expanded->direct, c->row[at])[j];
    costate_at(c, problem->steered, 0, s.push);
    return support_of_signals(ctx, problem, s.gain, s.push, s.drag, &c->direct);
}

daex_status daex_certificate_follow(daex_context *ctx, const daex_mesh *mesh,
                                    daex_certificate *certificate)
{
    DAEX_OWNED daex_supports *old = certificate->supports;
    DAEX_TRY(DAEX_NEW(ctx, certificate->supports, mesh->count));
    for (int i = 0; i < mesh->count; i++)
        if (mesh->origin[i] >= 0)
            certificate->supports[i] = old[mesh->origin[i]];
    return DAEX_OK;
}

/* Of the lags between two control points. The costate is linear, so its own control points of one
 * degree less are evenly spaced, and those between `from` and `to` have the mean taken here. */
static daex_status support_of_lags(daex_context *ctx, daex_problem *problem,
                                   const daex_certificate *c, const daex_mesh_interval *interval,
                                   int from, int to, double *value)
{
    const daex_expanded *expanded = &problem->expanded;
    const scratch s = scratch_of(problem, c);
    *value = 0;
    if (expanded->held == 0)
        return DAEX_OK;
    memset(s.gain, 0, (size_t)expanded->held * sizeof *s.gain);
    for (int at = 0; at < c->rows; at++) {
        const double *before = daex_control_point(&problem->mesh, interval, from, c->row[at]);
        const double *after = daex_control_point(&problem->mesh, interval, to, c->row[at]);
        for (int j = 0, column = expanded->parameters + 1; j < expanded->held; j++, column++)
            s.gain[j] += c->row_weight[at] * (after[column] - before[column]);
    }
    const double share = (double)(to - from) / DAEX_DEGREE,
                 place = (from + to - 1) / (2.0 * (DAEX_DEGREE - 1));
    for (int j = 0; j < problem->steered; j++) {
        const double rise = s.last[j] - s.first[j];
        s.push[j] = share * rise;
        s.drag[j] = share * (interval->to - interval->from) * (s.first[j] + place * rise);
    }
    return support_of_signals(ctx, problem, s.gain, s.push, s.drag, value);
}

static daex_status support_of_start(daex_context *ctx, daex_problem *problem,
                                    const daex_certificate *c, const daex_mesh_interval *interval,
                                    int k, double *value)
{
    const daex_expanded *expanded = &problem->expanded;
    const daex_sparse *map = &problem->start->map;
    const scratch s = scratch_of(problem, c);
    double *cost = problem->cost;
    memset(cost, 0, (size_t)map->cols * sizeof *cost);
    for (int at = 0; at < c->rows; at++) {
        const double *point = daex_control_point(&problem->mesh, interval, k, c->row[at]);
        for (int j = 0; j < map->cols; j++)
            cost[j] += c->row_weight[at] * point[j];
    }
    for (int j = 0; j < expanded->parameters; j++)
        cost[expanded->parameters] -= cost[j] * expanded->middle[j];
    for (int j = 0; j < problem->steered; j++) {
        const int coordinate = problem->augmented->order + expanded->signal[j];
        const double costate = s.first[j] + (s.last[j] - s.first[j]) * k / DAEX_DEGREE;
        for (int p = map->start[coordinate]; p < map->start[coordinate + 1]; p++)
            cost[map->column[p]] -= costate * map->value[p];
    }
    return support(ctx, problem, &problem->parameters, cost, value);
}

daex_status daex_certificate_evaluate(daex_context *ctx, daex_problem *problem,
                                      daex_certificate *certificate, int interval, bool with_top)
{
    const daex_mesh_interval *own = &problem->mesh.interval[interval];
    daex_supports *known = &certificate->supports[interval];
    if (with_top ? known->has_top : known->has_lags)
        return DAEX_OK;
    const scratch s = scratch_of(problem, certificate);
    costate_at(certificate, problem->steered, own->from, s.first);
    costate_at(certificate, problem->steered, own->to, s.last);
    *known = (daex_supports){.has_lags = true, .has_top = with_top, .top = -INFINITY};
    for (int k = 0; k <= DAEX_DEGREE; k++) {
        double gain = 0;
        if (k > 0)
            DAEX_TRY(support_of_lags(ctx, problem, certificate, own, k - 1, k, &gain));
        if (with_top)
            DAEX_TRY(support_of_start(ctx, problem, certificate, own, k, &known->end));
        known->gain += gain;
        known->top =
            isnan(known->end + known->gain) ? INFINITY : fmax(known->top, known->end + known->gain);
    }
    return support_of_lags(ctx, problem, certificate, own, 0, DAEX_DEGREE, &known->chord);
}

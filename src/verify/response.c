/* A row c at instant k is c G^k on the start, where G is one step of the flow. Carrying the few
 * observed rows backward through G costs the same for any size of initial set. */
#include "verify/response.h"

#include "base/memory.h"
#include "linalg/expm.h"

#include <math.h>
#include <string.h>

enum {

    MAX_SPARSE_ENTRIES = 10000000, /* of Ap and T, to go backward */
    MAX_RUNS = 64,                 /* to go forward */
    MAX_LAG_ENTRIES = 100000000,
};

void daex_response_clear(daex_response *response)
{
    for (int i = 0; response->run && i < response->runs; i++)
        daex_propagator_free_at(&response->run[i]);
    daex_adjoint_clear(&response->adjoint);
    daex_varying_clear(&response->varying);
    daex_sparse_clear(&response->flow);
    daex_dense_clear(&response->start);
    daex_dense_clear(&response->dense_map);
    daex_dense_clear(&response->points);
    free(response->remainder);
    free(response->run);
    free(response->w);
    free(response->values);
    free(response->lags);
    *response = (daex_response){0};
}

static daex_status choose_engine(daex_context *ctx, daex_response *self)
{
    const daex_augmented *augmented = self->augmented;
    const int runs = self->map->cols + augmented->exosystem.free;
    self->engine = DAEX_ENGINE_DENSE;
    if (augmented->size <= DAEX_MAX_DENSE_ENGINE_SIZE)
        return DAEX_OK;
    double ap_entries, t_entries;
    DAEX_TRY(daex_decoupled_estimate(ctx, augmented->system, &ap_entries, &t_entries));
    const bool sparse = ap_entries + t_entries <= MAX_SPARSE_ENTRIES;
    if (!sparse && runs > MAX_RUNS)
        return DAEX_FAIL_AT(ctx, DAEX_LIMIT, augmented->system->dae->place,
                            "the ODE is dense and of order %d, and the sets have %d dimensions; "
                            "verify needs an order up to %d or at most %d dimensions" DAEX_HINT
                            "give fewer variables a range, or try --reduce",
                            augmented->order, runs - 1, DAEX_MAX_DENSE_ENGINE_SIZE, MAX_RUNS - 1);
    const bool thin = ap_entries <= 20.0 * augmented->order;
    const bool backward = sparse && (runs > MAX_RUNS || (thin && runs > self->rows->rows));
    self->engine = backward ? DAEX_ENGINE_BACKWARD : DAEX_ENGINE_FORWARD;
    return DAEX_OK;
}

static daex_status prepare_backward(daex_context *ctx, daex_response *self, double horizon)
{
    const daex_augmented *augmented = self->augmented;
    const daex_sparse *map = self->map;
    if (map->entries > 1000 + (double)map->rows * map->cols / 8) {
        DAEX_TRY(daex_dense_zero(ctx, map->rows + 1, map->cols, &self->dense_map));
        for (int i = 0; i < map->rows; i++)
            for (int p = map->start[i]; p < map->start[i + 1]; p++)
                daex_dense_column(&self->dense_map, map->column[p])[i] = map->value[p];
    }

    DAEX_AUTO(daex_sparse) rows = {0};
    DAEX_AUTO(daex_explicit) form = {0};
    DAEX_TRY(daex_augmented_express(ctx, augmented, NULL, self->rows, &rows));
    DAEX_TRY(daex_explicit_build_to_run(ctx, augmented->system, horizon, &form));
    DAEX_TRY(daex_augmented_flow(ctx, augmented, &form, &self->flow));
    daex_explicit_clear(&form);
    DAEX_TRY(daex_sparse_pad(ctx, &self->flow, self->flow.cols));
    const daex_method method =
        self->engine == DAEX_ENGINE_DENSE ? DAEX_METHOD_EXPONENTIAL : DAEX_METHOD_SPARSE;
    return daex_adjoint_init(ctx, &self->flow, &rows, self->step, method, &self->adjoint);
}

static daex_status prepare_forward(daex_context *ctx, daex_response *self, double horizon)
{
    const daex_augmented *augmented = self->augmented;
    const int columns = self->map->cols;
    DAEX_OWNED double *point = NULL;
    DAEX_TRY(daex_decoupled_check_solves(ctx, augmented->system, horizon, true));
    DAEX_TRY(DAEX_NEW(ctx, point, augmented->size + 1));
    DAEX_TRY(DAEX_NEW(ctx, self->w, augmented->exosystem.size + 1));
    DAEX_TRY(DAEX_NEW(ctx, self->values, daex_symbol_count(augmented->symbols) + 1));
    self->runs = columns + augmented->exosystem.free;
    DAEX_TRY(DAEX_NEW(ctx, self->run, self->runs));
    for (int j = 0; j < self->runs; j++) {
        for (int i = 0; i < augmented->size; i++)
            point[i] = j < columns ? daex_sparse_at(self->map, i, j)
                                   : i == augmented->size - (self->runs - j);
        point[augmented->size] = j == columns - 1;
        DAEX_TRY(daex_radau_on_dae_new(ctx, augmented, self->step, point, point + augmented->order,
                                       &self->run[j]));
    }
    return DAEX_OK;
}

void daex_response_on_start(const daex_response *response, const daex_dense *rows, daex_dense *out)
{
    const daex_sparse *map = response->map;
    const bool dense = response->dense_map.value != NULL;
    if (dense)
        daex_dense_multiply(1, &response->dense_map, DAEX_TRANSPOSED, rows, DAEX_PLAIN, 0, out);
    for (int row = 0; row < rows->cols; row++) {
        const double *weights = daex_dense_column(rows, row);
        double *start = daex_dense_column(out, row);
        if (!dense)
            memset(start, 0, (size_t)map->cols * sizeof *start);
        for (int i = 0; !dense && i < map->rows; i++)
            for (int p = map->start[i]; p < map->start[i + 1]; p++)
                start[map->column[p]] += weights[i] * map->value[p];
        start[map->cols - 1] += weights[response->augmented->size];
    }
}

static void read_backward(daex_response *self)
{
    const int free = self->augmented->exosystem.free;
    daex_response_on_start(self, &self->adjoint.rows, &self->start);
    for (int row = 0; row < self->start.cols; row++)
        memcpy(daex_response_lag(self, self->instant, row),
               daex_dense_column(&self->adjoint.rows, row) + self->augmented->size - free,
               (size_t)free * sizeof *self->lags);
}

static daex_status read_forward(daex_context *ctx, daex_response *self)
{
    for (int j = 0; j < self->runs; j++) {
        const int signal = j - self->map->cols;
        DAEX_TRY(daex_propagator_read(ctx, self->run[j], self->values));
        for (int row = 0; row < self->rows->rows; row++) {
            double *entry = signal < 0 ? daex_dense_column(&self->start, row) + j
                                       : daex_response_lag(self, self->instant, row) + signal;
            *entry = (double)daex_row_dot(self->rows, row, self->values, NULL);
        }
    }
    return DAEX_OK;
}

static daex_status prepare_expanded(daex_context *ctx, daex_response *self)
{
    const daex_expansion *e = &self->expanded->expansion;
    DAEX_TRY(DAEX_NEW(ctx, self->remainder, e->rows));
    return daex_dense_zero(ctx, e->rows * e->cols, DAEX_CONTROL_POINTS + 1, &self->points);
}

/* A lag is a difference of the step response, and the last one acts on the start's own v. */
static void read_expanded(daex_response *self)
{
    const daex_expanded *expanded = self->expanded;
    const daex_expansion *e = &expanded->expansion;
    const daex_sparse *map = self->map;
    const int constant = expanded->parameters;
    const double time = fmin(self->instant * self->step, e->horizon);
    double *last = daex_dense_column(&self->points, DAEX_CONTROL_POINTS);
    daex_expansion_piece(e, time, time, self->points.value, self->remainder);
    for (int row = 0; row < e->rows; row++, last += e->cols) {
        const double *now = self->points.value + (size_t)row * (size_t)e->cols;
        double *start = daex_dense_column(&self->start, row),
               *lag = daex_response_lag(self, self->instant, row);
        memcpy(start, now, (size_t)map->cols * sizeof *start);
        for (int j = 0; j < e->cols; j++)
            start[constant] -= now[j] * expanded->middle[j];
        for (int j = 0, i = map->rows - e->held; j < e->held; j++, i++) {
            lag[j] = now[map->cols + j] - last[map->cols + j];
            for (int p = map->start[i]; p < map->start[i + 1]; p++)
                start[map->column[p]] += lag[j] * map->value[p];
        }
        memcpy(last, now, (size_t)e->cols * sizeof *last);
    }
}

static bool all_moderate(const double *values, size_t count)
{
    bool moderate = true;
    for (size_t i = 0; i < count; i++)
        moderate &= fabs(values[i]) < 1e250;
    return moderate;
}

static daex_status read_instant(daex_context *ctx, daex_response *self, bool skips)
{
    const size_t width = (size_t)self->augmented->exosystem.free * (size_t)self->start.cols;
    if (width * ((size_t)self->instant + 1) > MAX_LAG_ENTRIES)
        return DAEX_FAIL(ctx, DAEX_LIMIT,
                         "steps x free inputs x constraints passes the limit of %d" DAEX_HINT
                         "choose a longer step",
                         MAX_LAG_ENTRIES);
    DAEX_TRY(DAEX_RESERVE(ctx, self->lags, self->capacity, width * ((size_t)self->instant + 1)));
    if (self->engine == DAEX_ENGINE_SWITCHED)
        DAEX_TRY(
            skips
                ? daex_varying_backward(ctx, &self->varying, self->stop, &self->start, self->lags)
                : daex_varying_forward(ctx, &self->varying, self->stop, &self->start, self->lags));
    else if (self->engine == DAEX_ENGINE_FORWARD)
        DAEX_TRY(read_forward(ctx, self));
    else if (self->engine == DAEX_ENGINE_EXPANDED)
        read_expanded(self);
    else
        read_backward(self);
    if (!all_moderate(self->start.value, (size_t)self->start.rows * (size_t)self->start.cols) ||
        !(self->varying.course ? all_moderate(self->lags, width * (size_t)self->instant)
                               : all_moderate(daex_response_lag(self, self->instant, 0), width)))
        return DAEX_FAIL(ctx, DAEX_LIMIT,
                         "the reachable set overflows after %d steps: the model is "
                         "unstable" DAEX_HINT "choose a shorter horizon",
                         self->instant);
    return DAEX_OK;
}

daex_status daex_response_begin(daex_context *ctx, const daex_augmented *augmented,
                                const daex_initial_set *start, const daex_sparse *rows, double step,
                                double horizon, daex_engine_choice engine, daex_response *response)
{
    *response = (daex_response){.augmented = augmented,
                                .map = &start->map,
                                .rows = rows,
                                .engine = engine.engine,
                                .expanded = engine.expanded,
                                .step = step};
    if (engine.engine == DAEX_ENGINE_AUTO)
        DAEX_TRY(choose_engine(ctx, response));
    const int strengths = engine.course ? engine.course->timeline->strengths : 0;
    DAEX_TRY(daex_dense_zero(ctx, start->map.cols, rows->rows + strengths, &response->start));
    if (engine.course) {
        response->stop = engine.first;
        response->instant = engine.course->stop[engine.first].instant;
        DAEX_TRY(daex_varying_begin(ctx, engine.course, start, rows, &response->varying));
        return read_instant(ctx, response, engine.skips);
    }
    DAEX_TRY(response->engine == DAEX_ENGINE_EXPANDED  ? prepare_expanded(ctx, response)
             : response->engine == DAEX_ENGINE_FORWARD ? prepare_forward(ctx, response, horizon)
                                                       : prepare_backward(ctx, response, horizon));
    return read_instant(ctx, response, false);
}

daex_status daex_response_advance(daex_context *ctx, daex_response *response)
{
    const int free = response->augmented->exosystem.free;
    const daex_dense *rows = &response->adjoint.rows;
    const daex_course *course = response->varying.course;
    response->stop++;
    response->instant = course ? course->stop[response->stop].instant : response->stop;
    for (int row = 0; row < rows->cols; row++) /* an earlier v is another signal */
        memset(daex_dense_column(rows, row) + response->augmented->size - free, 0,
               (size_t)free * sizeof *rows->value);
    if (response->engine == DAEX_ENGINE_DENSE || response->engine == DAEX_ENGINE_BACKWARD)
        DAEX_TRY(daex_adjoint_advance(ctx, &response->adjoint));
    for (int j = 0; j < response->runs; j++)
        DAEX_TRY(daex_propagator_hold(ctx, response->run[j], response->instant, response->step,
                                      NULL, response->w));
    return read_instant(ctx, response, false);
}

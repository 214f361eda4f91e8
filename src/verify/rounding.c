/* A row that is 0 by symmetry or by a conservation law is a difference of large terms, and its own
 * value tells nothing of its error. With l(t) = c exp(t flow), rounding the coordinates z moves the
 * row c by a share of
 *
 *     sum over j of max |l_j| max |z_j|,
 *
 * and rounding the flow moves it by a share of the integral of |l| |flow| |z|. The sizes of z come
 * from one trajectory, whose start and inputs are random and about as large as their sets allow. */
#include "verify/rounding.h"

#include "base/memory.h"
#include "base/random.h"
#include "base/tolerances.h"

#include <string.h>

void daex_rounding_clear(daex_rounding *rounding)
{
    daex_sparse_clear(&rounding->terms);
    daex_sparse_clear(&rounding->lost);
    daex_dense_clear(&rounding->weight);
    daex_dense_clear(&rounding->exposure);
    daex_propagator_free_at(&rounding->run);
    free(rounding->error);
    free(rounding->size);
    *rounding = (daex_rounding){0};
}

static void raise_sizes(double *size, const double *value, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (fabs(value[i]) > size[i])
            size[i] = fabs(value[i]);
}

/* The rows stand for a time of this `length`. */
static void add_weights(daex_rounding *self, const daex_dense *rows, double length)
{
    const size_t count = (size_t)rows->rows * (size_t)rows->cols;
    raise_sizes(self->weight.value, rows->value, count);
    for (size_t i = 0; i < count; i++)
        self->exposure.value[i] += length * fabs(rows->value[i]);
}

/* With random factors on the terms of a row, those that the DAE cancels no longer do. */
static daex_status weigh_terms(daex_context *ctx, const daex_reach *reach, daex_random *random,
                               daex_rounding *self)
{
    DAEX_AUTO(daex_sparse) shaken = {0};
    DAEX_TRY(daex_sparse_copy(ctx, &reach->rows, &shaken));
    for (int p = 0; p < shaken.entries; p++)
        shaken.value[p] *= daex_random_probe(random);
    return daex_augmented_express(ctx, reach->augmented, NULL, &shaken, &self->terms);
}

/* What acts through a fast mode shows only within the first step. */
static daex_status weigh_first_step(daex_context *ctx, const daex_adjoint *adjoint,
                                    daex_rounding *self)
{
    DAEX_AUTO(daex_dense) rows = {0};
    for (int level = 0; adjoint->expm.kept && level <= adjoint->expm.squarings;
         level = daex_adjoint_level(adjoint, level + 2)) {
        DAEX_TRY(daex_adjoint_part(ctx, adjoint, level, &adjoint->rows, &rows));
        add_weights(self, &rows, ldexp(adjoint->expm.step, -level));
    }
    return DAEX_OK;
}

static daex_status choose_start(daex_context *ctx, daex_reach *reach, daex_random *random,
                                daex_rounding *self)
{
    const int count = reach->start.size;
    DAEX_OWNED double *p = NULL;
    DAEX_TRY(DAEX_NEW(ctx, p, 3 * (size_t)count));
    double *cost = p + count, *corner = cost + count, largest;
    for (int end = 0; end < 2; end++) {
        for (int j = 0; j < count; j++)
            cost[j] = end ? -cost[j] : daex_random_probe(random);
        DAEX_TRY(daex_region_maximise(ctx, &reach->start, cost, &largest, corner));
        raise_sizes(p, corner, (size_t)count);
    }
    daex_sparse_apply_sizes(reach->response.map, 1, p, self->size);
    for (int j = 0; j < count - 1; j++)
        p[j] *= daex_random_probe(random);
    daex_sparse_apply(reach->response.map, 1, p, self->point);
    self->point[reach->augmented->size] = self->size[reach->augmented->size] = 1;
    return DAEX_OK;
}

/* A slope that is held for ever would carry a bounded input far out of its bounds, so that input is
 * held instead. */
static void choose_signals(const daex_reach *reach, daex_random *random, daex_rounding *self)
{
    const daex_augmented *augmented = reach->augmented;
    double *w = self->point + augmented->order, *size = self->size + augmented->order;
    for (int k = 0; k < augmented->exosystem.size; k++) {
        const daex_bound range = reach->range[k];
        if (!daex_reach_steers(reach, k) || !daex_bound_is_finite(range))
            continue;
        size[k] = fmax(fabs(range.lower), fabs(range.upper));
        w[k] = size[k] * daex_random_probe(random);
    }
    for (int i = reach->history.driven; i < reach->history.tied; i++)
        w[reach->history.signal[i]] = 0;
}

static daex_status begin(daex_context *ctx, daex_reach *reach, daex_rounding *self)
{
    const int width = reach->augmented->size + 1, rows = reach->rows.rows;
    daex_random random = {1};
    DAEX_TRY(DAEX_NEW(ctx, self->error, rows));
    DAEX_TRY(DAEX_NEW(ctx, self->size, 4 * (size_t)width + (size_t)reach->augmented->system->size));
    self->point = self->size + width;
    self->work = self->point + width;
    DAEX_TRY(daex_dense_zero(ctx, width, rows, &self->weight));
    DAEX_TRY(daex_dense_zero(ctx, width, rows, &self->exposure));
    DAEX_TRY(weigh_terms(ctx, reach, &random, self));
    DAEX_TRY(daex_augmented_express_errors(ctx, reach->augmented, &reach->rows, &self->lost));
    DAEX_TRY(weigh_first_step(ctx, &reach->response.adjoint, self));
    DAEX_TRY(choose_start(ctx, reach, &random, self));
    choose_signals(reach, &random, self);
    return DAEX_OK;
}

static daex_status advance_sparsely(daex_context *ctx, const daex_reach *reach, daex_rounding *self)
{
    const daex_augmented *augmented = reach->augmented;
    const double step = reach->response.step;
    if (!self->run)
        DAEX_TRY(daex_radau_on_dae_new(ctx, augmented, step, self->point,
                                       self->point + augmented->order, &self->run));
    DAEX_TRY(self->run->methods->advance(ctx, self->run, reach->response.instant * step, step));
    DAEX_TRY(self->run->methods->variables(ctx, self->run, self->work));
    for (int j = 0; j < augmented->size; j++)
        self->point[j] = j < augmented->order ? self->work[augmented->system->state[j].variable]
                                              : self->run->w[j - augmented->order];
    return DAEX_OK;
}

/* What the rounding of the flow has added up to in each row. In a stiff model that bound can be far
 * too large, so it is held to a share of the terms that set each coordinate: those of its equation,
 * times its time constant or the time so far. */
static void add_drift(const daex_response *response, daex_rounding *self)
{
    const int width = self->weight.rows;
    double *rate = self->work, *terms = rate + width;
    memset(rate, 0, (size_t)width * sizeof *rate);
    daex_sparse_apply_sizes(&response->flow, 1, self->size, rate);
    for (int j = 0; j < width; j++)
        terms[j] = rate[j] / fmax(fabs(daex_sparse_at(&response->flow, j, j)),
                                  1 / (response->instant * response->step));
    for (int i = 0; i < self->weight.cols; i++) {
        double drift = 0, most = 0;
        for (int j = 0; j < width; j++) {
            drift += daex_dense_column(&self->exposure, i)[j] * rate[j];
            most += daex_dense_column(&self->weight, i)[j] * terms[j];
        }
        self->error[i] += fmin(DAEX_CANCELLED * drift, DAEX_MOST_ROW_ERROR * most);
    }
}

daex_status daex_rounding_update(daex_context *ctx, daex_reach *reach, daex_rounding *rounding)
{
    const daex_response *response = &reach->response;
    const bool dense = response->engine == DAEX_ENGINE_DENSE;
    const int width = reach->augmented->size + 1;
    if (response->instant == 0)
        DAEX_TRY(begin(ctx, reach, rounding));
    else if (dense)
        daex_dyadic_expm_advance(&response->adjoint.expm, response->step, rounding->point);
    else
        DAEX_TRY(advance_sparsely(ctx, reach, rounding));
    raise_sizes(rounding->size, rounding->point, (size_t)width);
    add_weights(rounding, &response->adjoint.rows, response->instant > 0 ? response->step : 0);

    const double share = dense || response->instant == 0 ? DAEX_CONSTRAINT_SLACK : DAEX_AGREEMENT;
    for (int i = 0; i < rounding->weight.cols; i++) {
        double own, carried = 0;
        daex_row_dot(&rounding->terms, i, rounding->size, &own);
        for (int j = 0; j < width; j++)
            carried += daex_dense_column(&rounding->weight, i)[j] * rounding->size[j];
        rounding->error[i] = (double)daex_row_dot(&rounding->lost, i, rounding->size, NULL) +
                             DAEX_INSIGNIFICANT * own + share * fmax(carried, own);
    }
    if (dense && response->instant > 0)
        add_drift(response, rounding);
    return DAEX_OK;
}

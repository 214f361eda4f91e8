/* z = (xi, w, v, 1) moves by the exponential of the augmented flow. */
#include "base/memory.h"
#include "integrate/propagator.h"

#include <math.h>
#include <string.h>

/* In operations of a sparse solve: for each n^3 of a product, and each n^2 of one with a vector. */
static const double PRODUCT_COST = 0.06, APPLY_COST = 0.4;
static const double FORM_COST = 30;  /* for each entry of A and each state, to form and check Ap */
static const double SOLVE_COST = 20; /* for each entry of A, to solve for T xi */

enum {
    FINER_LEVELS = 64 /* of pieces, below the shortest exponential that is kept */
};

typedef struct exponential {
    daex_propagator base;
    const daex_dyadic_expm *expm;
    daex_dyadic_expm own;
    double *z;
    daex_sparse feedthrough;
    daex_sparse T; /* its rows that are read; none if a solve costs less */
    /* For a piece of step / 2^level: a column for each previewed row, carried to each node. */
    daex_dense *carried;
    int levels;
} exponential;

static daex_status advance(daex_context *ctx, daex_propagator *base, double target, double length)
{
    (void)ctx;
    (void)target;
    exponential *self = (exponential *)base;
    daex_dyadic_expm_advance(self->expm, length, self->z);
    return DAEX_OK;
}

static daex_status variables(daex_context *ctx, daex_propagator *base, double *x)
{
    const exponential *self = (exponential *)base;
    if (self->T.rows == 0) {
        DAEX_TRY(daex_decoupled_apply_T(ctx, base->augmented->system, self->z, x));
    } else {
        memset(x, 0, (size_t)self->T.rows * sizeof *x);
        daex_sparse_apply(&self->T, 1, self->z, x);
    }
    daex_sparse_apply(&self->feedthrough, 1, base->w, x);
    return DAEX_OK;
}

static daex_status restart(daex_context *ctx, daex_propagator *base, const double *xi,
                           const double *w, double end)
{
    memcpy(((exponential *)base)->z, xi, (size_t)base->augmented->order * sizeof *xi);
    return daex_propagator_copy_signals(ctx, base, w, end);
}

static daex_status carry_rows(daex_context *ctx, const daex_dyadic_expm *expm,
                              const daex_preview *preview, daex_dense *out)
{
    const daex_sparse *rows = preview->rows;
    DAEX_TRY(daex_dense_zero(ctx, rows->cols, rows->rows * DAEX_PIECE_NODES, out));
    for (int j = 0; j < out->cols; j++) {
        const int row = j / DAEX_PIECE_NODES;
        double *column = daex_dense_column(out, j);
        for (int p = rows->start[row]; p < rows->start[row + 1]; p++)
            column[rows->column[p]] = rows->value[p];
        daex_dyadic_expm_advance_row(expm, preview->node[j % DAEX_PIECE_NODES] * preview->length,
                                     column);
    }
    return DAEX_OK;
}

static void sample(const daex_dense *carried, const double *z, daex_preview *preview)
{
    for (int j = 0; j < carried->cols; j++) {
        const double *column = daex_dense_column(carried, j);
        double sum = 0, size = 0;
        for (int i = 0; i < carried->rows; i++) {
            sum += column[i] * z[i];
            size += fabs(column[i] * z[i]);
        }
        preview->value[j] = sum;
        const int row = j / DAEX_PIECE_NODES;
        if (j % DAEX_PIECE_NODES == 0)
            preview->size[row] = preview->past_size[row] = size;
        else if (size > preview->size[row])
            preview->size[row] = size;
    }
}

/* Over the shortest exponential that is kept, the flow is its Taylor polynomial. */
static daex_status look_ahead(daex_context *ctx, daex_propagator *base, double time, double wanted,
                              double smooth, daex_preview *preview)
{
    exponential *self = (exponential *)base;
    const daex_dyadic_expm *expm = self->expm;
    if (!self->carried) {
        DAEX_TRY(DAEX_NEW(ctx, self->carried, expm->squarings + FINER_LEVELS));
        self->levels = expm->squarings + FINER_LEVELS;
    }
    const double resolving = fmin(expm->squarings, ceil(log2(expm->step / wanted)));
    const double fitting = fmin(self->levels - 1, floor(log2(expm->step / smooth)));
    const int level = (int)fmax(0, fmax(resolving, fitting));
    preview->length = ldexp(expm->step, -level);
    preview->shortest = level >= expm->squarings;
    preview->estimate = 0;
    if (!self->carried[level].value)
        DAEX_TRY(carry_rows(ctx, expm, preview, &self->carried[level]));
    sample(&self->carried[level], self->z, preview);
    if (daex_all_finite(preview->value, self->carried[level].cols))
        return DAEX_OK;
    return DAEX_FAIL_AT(ctx, DAEX_LIMIT, base->augmented->system->dae->place,
                        "the solution overflows at t = %g: the model is unstable" DAEX_HINT
                        "choose a shorter --horizon to see it grow",
                        time);
}

static void clear(daex_propagator *base)
{
    exponential *self = (exponential *)base;
    daex_dyadic_expm_clear(&self->own);
    daex_sparse_clear(&self->feedthrough);
    daex_sparse_clear(&self->T);
    for (int level = 0; level < self->levels; level++)
        daex_dense_clear(&self->carried[level]);
    free(self->carried);
    free(self->z);
}

daex_status daex_exponential_with(daex_context *ctx, const daex_augmented *augmented,
                                  const daex_dyadic_expm *expm, const double *xi, const double *w,
                                  daex_propagator **propagator)
{
    static const daex_propagator_methods methods = {
        advance, daex_propagator_copy_signals, variables, clear, restart, look_ahead};
    exponential *self = NULL;
    DAEX_TRY(DAEX_NEW(ctx, self, 1));
    *self = (exponential){{&methods, augmented, .method = DAEX_METHOD_EXPONENTIAL}, .expm = expm};
    *propagator = &self->base;
    DAEX_TRY(DAEX_NEW(ctx, self->z, augmented->size + 1));
    self->base.xi = memcpy(self->z, xi, (size_t)augmented->order * sizeof *xi);
    self->base.w = self->z + augmented->order;
    DAEX_TRY(daex_propagator_copy_signals(ctx, &self->base, w, INFINITY));
    return daex_augmented_feedthrough(ctx, augmented, NULL, &self->feedthrough);
}

static daex_status keep_rows(daex_context *ctx, const daex_sparse *T, const bool *reads,
                             exponential *self)
{
    double entries = 0;
    for (int i = 0; i < T->rows; i++)
        entries += !reads || reads[i] ? daex_sparse_row_size(T, i) : 0;
    if (entries > SOLVE_COST * (self->base.augmented->system->dae->A.entries + T->rows))
        return DAEX_OK;
    self->T.cols = T->cols;
    for (int i = 0; i < T->rows; i++)
        DAEX_TRY(daex_sparse_add_row(ctx, &self->T, T, i, 0, !reads || reads[i]));
    return DAEX_OK;
}

static daex_status form_flow(daex_context *ctx, const daex_ivp *ivp, const bool *reads,
                             exponential *self, daex_dense *out)
{
    DAEX_AUTO(daex_explicit) form = {0};
    DAEX_AUTO(daex_sparse) flow = {0};
    DAEX_TRY(daex_explicit_build_to_run(ctx, ivp->augmented.system, ivp->grid.horizon, &form));
    DAEX_TRY(daex_augmented_flow(ctx, &ivp->augmented, &form, &flow));
    DAEX_TRY(daex_sparse_pad(ctx, &flow, flow.cols));
    DAEX_TRY(daex_dense_from_sparse(ctx, &flow, out));
    return keep_rows(ctx, &form.T, reads, self);
}

daex_status daex_exponential_new(daex_context *ctx, const daex_ivp *ivp, const bool *reads,
                                 const double *xi, const double *w, daex_propagator **propagator)
{
    DAEX_TRY(daex_exponential_with(ctx, &ivp->augmented, NULL, xi, w, propagator));
    exponential *self = (exponential *)*propagator;
    DAEX_AUTO(daex_dense) flow = {0};
    DAEX_TRY(form_flow(ctx, ivp, reads, self, &flow));
    self->expm = &self->own;
    return daex_dyadic_expm_build(ctx, &flow, ivp->grid.step, &self->own);
}

daex_status daex_exponential_price(daex_context *ctx, const daex_ivp *ivp, double *price)
{
    const daex_decoupled *system = ivp->augmented.system;
    double rate, applications = ivp->grid.steps;
    DAEX_TRY(daex_decoupled_fastest_rate(ctx, system, &rate));
    const double size = ivp->augmented.size + 1;
    const double squarings = log2(2 + rate * ivp->grid.step);
    double t = daex_schedule_next_break(&ivp->schedule, 0);
    while (t < ivp->grid.horizon) {
        applications += squarings + 32;
        t = daex_schedule_next_break(&ivp->schedule, t);
    }
    *price = size * size * (PRODUCT_COST * size * (squarings + 8) + APPLY_COST * applications) +
             FORM_COST * size * system->dae->A.entries;
    return DAEX_OK;
}

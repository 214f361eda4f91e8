#include "integrate/adjoint.h"

#include "base/memory.h"

#include <math.h>
#include <string.h>

enum {
    FEW_ROWS = 4, /* up to which a product for each is faster than one for all */
    TAYLOR_TERMS = 6,
};

void daex_adjoint_clear(daex_adjoint *adjoint)
{
    for (int i = 0; adjoint->radau && i < adjoint->rows.cols; i++)
        daex_radau_free_at(&adjoint->radau[i]);
    free(adjoint->radau);
    daex_decoupled_clear(&adjoint->decoupled);
    daex_dae_clear(&adjoint->ode);
    daex_dyadic_expm_clear(&adjoint->expm);
    daex_dense_clear(&adjoint->change);
    daex_dense_clear(&adjoint->rows);
    *adjoint = (daex_adjoint){0};
}

static daex_status prepare_radau(daex_context *ctx, const daex_sparse *flow, double step,
                                 daex_adjoint *adjoint)
{
    DAEX_TRY(daex_sparse_identity(ctx, flow->rows, &adjoint->ode.E));
    DAEX_TRY(daex_sparse_transpose(ctx, flow, &adjoint->ode.A));
    DAEX_TRY(daex_sparse_zero(ctx, flow->rows, 1, &adjoint->ode.B));
    DAEX_TRY(daex_decoupled_build(ctx, &adjoint->ode, 0, &adjoint->decoupled));

    DAEX_AUTO(daex_sparse) forcing = {0}, no_signals = {0};
    DAEX_TRY(daex_sparse_zero(ctx, flow->rows, 0, &forcing));
    DAEX_TRY(DAEX_NEW(ctx, adjoint->radau, adjoint->rows.cols));
    for (int i = 0; i < adjoint->rows.cols; i++)
        DAEX_TRY(daex_radau_new(ctx, &adjoint->decoupled, &forcing, &no_signals, step,
                                &adjoint->radau[i]));
    return DAEX_OK;
}

daex_status daex_adjoint_init(daex_context *ctx, const daex_sparse *flow, const daex_sparse *rows,
                              double step, daex_method method, daex_adjoint *adjoint)
{
    DAEX_AUTO(daex_sparse) columns = {0};
    DAEX_TRY(daex_sparse_transpose(ctx, rows, &columns));
    DAEX_TRY(daex_dense_from_sparse(ctx, &columns, &adjoint->rows));
    if (method == DAEX_METHOD_SPARSE)
        return prepare_radau(ctx, flow, step, adjoint);

    DAEX_AUTO(daex_dense) rates = {0};
    DAEX_TRY(daex_dense_from_sparse(ctx, flow, &rates));
    DAEX_TRY(daex_dense_zero(ctx, columns.rows, columns.cols, &adjoint->change));
    return daex_dyadic_expm_build(ctx, &rates, step, &adjoint->expm);
}

/* out = factor m^T rows */
static void multiply(double factor, const daex_dense *m, const daex_dense *rows, daex_dense *out)
{
    const int width = rows->cols <= FEW_ROWS ? 1 : rows->cols;
    for (int i = 0; i < rows->cols; i += width) {
        const daex_dense from = {rows->rows, width, daex_dense_column(rows, i)};
        daex_dense to = {rows->rows, width, daex_dense_column(out, i)};
        daex_dense_multiply(factor, m, DAEX_TRANSPOSED, &from, DAEX_PLAIN, 0, &to);
    }
}

static void add(const daex_dense *change, daex_dense *rows)
{
    for (size_t i = 0; i < (size_t)rows->rows * (size_t)rows->cols; i++) {
        const double entry = rows->value[i] + change->value[i];
        rows->value[i] = fabs(entry) < DAEX_TINY_FACTOR ? 0 : entry;
    }
}

daex_status daex_adjoint_advance(daex_context *ctx, daex_adjoint *adjoint)
{
    daex_dense *rows = &adjoint->rows;
    if (adjoint->radau) {
        for (int i = 0; i < rows->cols; i++)
            DAEX_TRY(daex_radau_advance(ctx, adjoint->radau[i], daex_dense_column(rows, i)));
        return DAEX_OK;
    }
    multiply(1, &adjoint->expm.kept[0], rows, &adjoint->change);
    add(&adjoint->change, rows);
    return DAEX_OK;
}

int daex_adjoint_level(const daex_adjoint *adjoint, int wanted)
{
    const daex_dyadic_expm *expm = &adjoint->expm;
    const int kept = (wanted + expm->stride - 1) / expm->stride * expm->stride;
    return wanted >= expm->squarings ? wanted : kept < expm->squarings ? kept : expm->squarings;
}

/* Below the finest exponential that is kept, by Horner's rule on a few terms of the series. */
daex_status daex_adjoint_part(daex_context *ctx, const daex_adjoint *adjoint, int level,
                              const daex_dense *rows, daex_dense *out)
{
    const daex_dyadic_expm *expm = &adjoint->expm;
    if (!out->value)
        DAEX_TRY(daex_dense_zero(ctx, rows->rows, rows->cols, out));
    if (level <= expm->squarings) {
        multiply(1, &expm->kept[(level + expm->stride - 1) / expm->stride], rows, out);
        add(rows, out);
        return DAEX_OK;
    }
    DAEX_AUTO(daex_dense) inner = {0};
    DAEX_TRY(daex_dense_zero(ctx, rows->rows, rows->cols, &inner));
    for (int k = TAYLOR_TERMS; k > 0; k--) {
        memcpy(inner.value, k == TAYLOR_TERMS ? rows->value : out->value,
               (size_t)rows->rows * (size_t)rows->cols * sizeof *rows->value);
        multiply(ldexp(1, expm->squarings - level) / k, &expm->seed, &inner, out);
        add(rows, out);
    }
    return DAEX_OK;
}

#include "linalg/complex_dense.h"

#include "base/limits.h"
#include "base/memory.h"

#include <cblas.h>

void daex_complex_dense_clear(daex_complex_dense *m)
{
    free(m->value);
    *m = (daex_complex_dense){0};
}

daex_status daex_complex_dense_zero(daex_context *ctx, int rows, int cols, daex_complex_dense *out)
{
    const size_t entries = (size_t)rows * (size_t)cols;
    if (2 * entries > DAEX_MAX_ENTRIES)
        return DAEX_FAIL(ctx, DAEX_LIMIT, "a complex %d x %d matrix passes the limit of %d entries",
                         rows, cols, DAEX_MAX_ENTRIES / 2);
    out->rows = rows;
    out->cols = cols;
    return DAEX_NEW(ctx, out->value, entries);
}

daex_status daex_complex_dense_from_sparse(daex_context *ctx, const daex_sparse *m,
                                           daex_complex_dense *out)
{
    DAEX_TRY(daex_complex_dense_zero(ctx, m->rows, m->cols, out));
    for (int i = 0; i < m->rows; i++)
        for (int p = m->start[i]; p < m->start[i + 1]; p++)
            daex_complex_column(out, m->column[p])[i] = m->value[p];
    return DAEX_OK;
}

daex_status daex_complex_dense_sizes(daex_context *ctx, const daex_complex_dense *m,
                                     daex_dense *out)
{
    DAEX_TRY(daex_dense_zero(ctx, m->rows, m->cols, out));
    for (size_t i = 0; i < (size_t)m->rows * (size_t)m->cols; i++)
        out->value[i] = cabs(m->value[i]);
    return DAEX_OK;
}

void daex_complex_dense_multiply(double alpha, const daex_complex_dense *a,
                                 const daex_complex_dense *b, double beta, daex_complex_dense *c)
{
    if (c->rows > 0 && c->cols > 0 && a->cols > 0)
        cblas_zgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, c->rows, c->cols, a->cols,
                    &(double complex){alpha}, a->value, a->rows, b->value, b->rows,
                    &(double complex){beta}, c->value, c->rows);
}

daex_status daex_complex_dense_product(daex_context *ctx, const daex_complex_dense *a,
                                       const daex_complex_dense *b, daex_complex_dense *out)
{
    DAEX_TRY(daex_complex_dense_zero(ctx, a->rows, b->cols, out));
    daex_complex_dense_multiply(1, a, b, 0, out);
    return DAEX_OK;
}

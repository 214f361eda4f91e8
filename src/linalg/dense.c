#include "linalg/dense.h"

#include "base/limits.h"
#include "base/memory.h"

#include <cblas.h>
#include <lapacke.h>

void daex_dense_clear(daex_dense *m)
{
    free(m->value);
    *m = (daex_dense){0};
}

daex_status daex_dense_zero(daex_context *ctx, int rows, int cols, daex_dense *out)
{
    const size_t entries = (size_t)rows * (size_t)cols;
    if (entries > DAEX_MAX_ENTRIES)
        return DAEX_FAIL(ctx, DAEX_LIMIT, "a dense %d x %d matrix passes the limit of %d entries",
                         rows, cols, DAEX_MAX_ENTRIES);
    out->rows = rows;
    out->cols = cols;
    return DAEX_NEW(ctx, out->value, entries);
}

daex_status daex_dense_from_sparse(daex_context *ctx, const daex_sparse *m, daex_dense *out)
{
    DAEX_TRY(daex_dense_zero(ctx, m->rows, m->cols, out));
    for (int i = 0; i < m->rows; i++)
        for (int p = m->start[i]; p < m->start[i + 1]; p++)
            daex_dense_column(out, m->column[p])[i] = m->value[p];
    return DAEX_OK;
}

daex_status daex_dense_to_sparse(daex_context *ctx, const daex_dense *m, daex_sparse *out)
{
    out->cols = m->cols;
    for (int i = 0; i < m->rows; i++) {
        for (int j = 0; j < m->cols; j++)
            DAEX_TRY(daex_sparse_push(ctx, out, j, daex_dense_column(m, j)[i]));
        DAEX_TRY(daex_sparse_end_row(ctx, out));
    }
    return DAEX_OK;
}

/* BLAS and LAPACK reject a leading dimension of 0, even for an empty matrix. */
static int leading(const daex_dense *m)
{
    return m->rows > 0 ? m->rows : 1;
}

void daex_dense_multiply(double alpha, const daex_dense *a, daex_side a_side, const daex_dense *b,
                         daex_side b_side, double beta, daex_dense *c)
{
    const int inner = a_side == DAEX_PLAIN ? a->cols : a->rows;
    const CBLAS_TRANSPOSE a_form = a_side == DAEX_PLAIN ? CblasNoTrans : CblasTrans;
    const CBLAS_TRANSPOSE b_form = b_side == DAEX_PLAIN ? CblasNoTrans : CblasTrans;
    if (c->cols == 1 && inner > 0)
        cblas_dgemv(CblasColMajor, a_form, a->rows, a->cols, alpha, a->value, leading(a), b->value,
                    1, beta, c->value, 1);
    else
        cblas_dgemm(CblasColMajor, a_form, b_form, c->rows, c->cols, inner, alpha, a->value,
                    leading(a), b->value, leading(b), beta, c->value, leading(c));
}

daex_status daex_dense_solve(daex_context *ctx, daex_dense *a, daex_dense *b, bool *regular)
{
    DAEX_OWNED lapack_int *pivots = NULL;
    DAEX_TRY(DAEX_NEW(ctx, pivots, a->rows));
    *regular = LAPACKE_dgesv_work(LAPACK_COL_MAJOR, a->rows, b->cols, a->value, leading(a), pivots,
                                  b->value, leading(b)) == 0;
    return DAEX_OK;
}

daex_status daex_dense_eigenvalues(daex_context *ctx, daex_dense *a, double *real,
                                   double *imaginary)
{
    const int n = a->rows;
    DAEX_OWNED double *work = NULL;
    DAEX_TRY(DAEX_NEW(ctx, work, 4 * (size_t)n));
    int missing = n ? LAPACKE_dgeev_work(LAPACK_COL_MAJOR, 'N', 'N', n, a->value, n, real,
                                         imaginary, NULL, 1, NULL, 1, work, 4 * n)
                    : 0;
    while (missing-- > 0)
        real[missing] = imaginary[missing] = 0;
    return DAEX_OK;
}

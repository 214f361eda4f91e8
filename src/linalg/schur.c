#include "linalg/schur.h"

#include "base/memory.h"
#include "linalg/expm.h"

#include <cblas.h>
#include <lapacke.h>
#include <math.h>
#include <string.h>

enum {
    BATCH = 16 /* columns that are substituted together, so that they share the cache */
};

void daex_schur_clear(daex_schur *schur)
{
    daex_complex_dense_clear(&schur->left);
    daex_complex_dense_clear(&schur->triangle);
    daex_complex_dense_clear(&schur->right);
    free(schur->eigenvalue);
    *schur = (daex_schur){0};
}

static daex_status take_resolvent(daex_context *ctx, double shift, daex_dense *a, bool *regular)
{
    const int n = a->rows;
    DAEX_AUTO(daex_dense) shifted = *a;
    *a = (daex_dense){0};
    DAEX_TRY(daex_dense_zero(ctx, n, n, a));
    for (int j = 0; j < n; j++) {
        daex_dense_column(&shifted, j)[j] -= shift;
        daex_dense_column(a, j)[j] = -1;
    }
    DAEX_TRY(daex_dense_solve(ctx, &shifted, a, regular));
    *regular = *regular && daex_all_finite(a->value, n * n);
    return DAEX_OK;
}

/* Overwrites a with its real Schur form. */
static daex_status iterate(daex_context *ctx, daex_dense *a, daex_dense *vectors, bool *converged)
{
    const int n = a->rows;
    DAEX_OWNED double *values = NULL, *work = NULL;
    DAEX_TRY(DAEX_NEW(ctx, values, 2 * (size_t)n));
    DAEX_TRY(daex_dense_zero(ctx, n, n, vectors));
    lapack_int selected;
    double size = 0;
    LAPACKE_dgees_work(LAPACK_COL_MAJOR, 'V', 'N', NULL, n, a->value, n, &selected, values,
                       values + n, vectors->value, n, &size, -1, NULL);
    DAEX_TRY(DAEX_NEW(ctx, work, size));
    *converged =
        LAPACKE_dgees_work(LAPACK_COL_MAJOR, 'V', 'N', NULL, n, a->value, n, &selected, values,
                           values + n, vectors->value, n, work, (lapack_int)size, NULL) == 0;
    return DAEX_OK;
}

static daex_status make_complex(daex_context *ctx, const daex_dense *m, daex_side side,
                                daex_complex_dense *out)
{
    DAEX_TRY(daex_complex_dense_zero(ctx, m->rows, m->rows, out));
    for (int j = 0; j < m->rows; j++)
        for (int i = 0; i < m->rows; i++)
            daex_complex_column(out, j)[i] =
                side == DAEX_PLAIN ? daex_dense_column(m, j)[i] : daex_dense_column(m, i)[j];
    return DAEX_OK;
}

/* (x, y) = (c x + s y, conj(c) y - conj(s) x) */
static void rotate(double complex *x, double complex *y, int count, size_t stride, double complex c,
                   double complex s)
{
    for (size_t at = 0; at < (size_t)count * stride; at += stride) {
        const double complex first = x[at];
        x[at] = c * first + s * y[at];
        y[at] = conj(c) * y[at] - conj(s) * first;
    }
}

/* LAPACK leaves a conjugate pair as a block [a b; c a] with b c < 0. Its eigenvector is the first
 * column of the rotation that makes it triangular. */
static void split_pair(daex_schur *schur, int k)
{
    const int n = schur->triangle.rows;
    double complex *first = daex_complex_column(&schur->triangle, k), *second = first + n;
    const double above = creal(second[k]), below = creal(first[k + 1]);
    const double sum = fabs(above) + fabs(below);
    const double complex c = copysign(sqrt(fabs(above) / sum), above),
                         s = I * sqrt(fabs(below) / sum);
    rotate(first, second, k + 2, 1, c, s);
    rotate(first + k, first + k + 1, n - k, (size_t)n, conj(c), conj(s));
    rotate(daex_complex_column(&schur->right, k), daex_complex_column(&schur->right, k + 1), n, 1,
           c, s);
    rotate(schur->left.value + k, schur->left.value + k + 1, n, (size_t)n, conj(c), conj(s));
    first[k + 1] = 0;
}

daex_status daex_schur_find(daex_context *ctx, const daex_sparse *a, double shift,
                            daex_schur *schur, bool *found)
{
    const int n = a->rows;
    DAEX_AUTO(daex_dense) form = {0}, vectors = {0};
    DAEX_OWNED double *scale = NULL;
    DAEX_TRY(DAEX_NEW(ctx, scale, n));
    DAEX_TRY(daex_dense_from_sparse(ctx, a, &form));
    lapack_int low, high;
    *found = daex_all_finite(a->value, a->entries) &&
             LAPACKE_dgebal_work(LAPACK_COL_MAJOR, 'B', n, form.value, n, &low, &high, scale) == 0;
    if (*found && shift != 0)
        DAEX_TRY(take_resolvent(ctx, shift, &form, found));
    if (*found)
        DAEX_TRY(iterate(ctx, &form, &vectors, found));
    if (!*found)
        return DAEX_OK;

    DAEX_TRY(make_complex(ctx, &form, DAEX_PLAIN, &schur->triangle));
    memcpy(form.value, vectors.value, (size_t)n * (size_t)n * sizeof *form.value);
    LAPACKE_dgebak_work(LAPACK_COL_MAJOR, 'B', 'R', n, low, high, scale, n, vectors.value, n);
    LAPACKE_dgebak_work(LAPACK_COL_MAJOR, 'B', 'L', n, low, high, scale, n, form.value, n);
    DAEX_TRY(make_complex(ctx, &vectors, DAEX_PLAIN, &schur->right));
    DAEX_TRY(make_complex(ctx, &form, DAEX_TRANSPOSED, &schur->left));
    DAEX_TRY(DAEX_NEW(ctx, schur->eigenvalue, n));
    for (int k = 0; k < n; k++) {
        const double complex *column = daex_complex_column(&schur->triangle, k);
        if (k + 1 < n && column[k + 1] != 0)
            split_pair(schur, k);
        schur->eigenvalue[k] = shift != 0 ? shift - 1 / column[k] : column[k];
        *found &= isfinite(cabs(schur->eigenvalue[k]));
    }
    return DAEX_OK;
}

/* Entry (i, j) of T X = X D, where X is unit upper triangular and zero within clusters, and D is
 * zero between them. They share one array, whose column j holds the sums over the rows below i so
 * far. */
static void substitute(const daex_complex_dense *t, const int *cluster, const int *previous, int i,
                       int j, daex_complex_dense *shared)
{
    double complex *column = daex_complex_column(shared, j);
    if (cluster[i] == cluster[j])
        return;
    for (int k = previous[j]; k > i; k = previous[k])
        column[i] -= daex_complex_column(shared, k)[i] * column[k];
    if (column[i] == 0)
        return;
    column[i] /= daex_complex_column(t, j)[j] - daex_complex_column(t, i)[i];
    const double re = creal(column[i]), im = cimag(column[i]);
    const double complex *source = daex_complex_column(t, i);
    for (int k = 0; k < i; k++)
        column[k] += CMPLX(re * creal(source[k]) - im * cimag(source[k]),
                           re * cimag(source[k]) + im * creal(source[k]));
}

daex_status daex_schur_separate(daex_context *ctx, const int *cluster, daex_schur *schur)
{
    const int n = schur->triangle.rows;
    DAEX_AUTO(daex_complex_dense) x = {0};
    DAEX_OWNED int *previous = NULL; /* the place before each in its own cluster, or -1 */
    DAEX_TRY(daex_complex_dense_zero(ctx, n, n, &x));
    DAEX_TRY(DAEX_NEW(ctx, previous, n));
    memcpy(x.value, schur->triangle.value, (size_t)n * (size_t)n * sizeof *x.value);
    for (int j = 0; j < n; j++)
        for (previous[j] = j - 1; previous[j] >= 0 && cluster[previous[j]] != cluster[j];)
            previous[j]--;
    for (int first = 0; first < n; first += BATCH) {
        const int end = first + BATCH < n ? first + BATCH : n;
        for (int i = end - 2; i >= 0; i--)
            for (int j = i < first ? first : i + 1; j < end; j++)
                substitute(&schur->triangle, cluster, previous, i, j, &x);
    }
    for (int j = 0; j < n; j++)
        for (int k = previous[j]; k >= 0; k = previous[k])
            daex_complex_column(&x, j)[k] = 0;

    const double complex one = 1;
    cblas_ztrmm(CblasColMajor, CblasRight, CblasUpper, CblasNoTrans, CblasUnit, n, n, &one, x.value,
                n, schur->right.value, n);
    cblas_ztrsm(CblasColMajor, CblasLeft, CblasUpper, CblasNoTrans, CblasUnit, n, n, &one, x.value,
                n, schur->left.value, n);
    daex_complex_dense_clear(&schur->triangle);
    return DAEX_OK;
}

/* Where LU factors of the square of pivots help the elimination on a mesh.
 *
 * They spare it its dearest steps. They also mend what dropping noise does there. A row fades
 * across the mesh until its entries are noise, and a dropped entry takes its errors with it. What
 * it should have cancelled then stays, as a defect of the kernel. Refined solves drop nothing, and
 * their errors include their residuals. */
#include "base/memory.h"
#include "base/tolerances.h"
#include "linalg/accumulator.h"
#include "linalg/echelon.h"

#include <string.h>

enum {
    LEAST_FADING = 64 /* the rank from which a row has room to fade */
};

typedef struct square {
    int *row, *column; /* of m, rising */
    int *place;        /* of each column of m, or -1 */
    daex_stochastic_matrix matrix;
    daex_lu lu;
    double margin;
} square;

static void square_clear(square *s)
{
    free(s->row);
    free(s->column);
    free(s->place);
    daex_stochastic_matrix_clear(&s->matrix);
    daex_lu_clear(&s->lu);
    *s = (square){0};
}

/* Appends a row of m, over the square's columns. */
static daex_status add_row(daex_context *ctx, const square *s, const daex_stochastic_matrix *m,
                           int row, daex_stochastic_matrix *out)
{
    DAEX_TRY(daex_stochastic_reserve(
        ctx, out, (size_t)out->values.entries + (size_t)daex_sparse_row_size(&m->values, row)));
    for (int p = m->values.start[row]; p < m->values.start[row + 1]; p++)
        if (s->place[m->values.column[p]] >= 0)
            DAEX_TRY(daex_stochastic_push(ctx, out, s->place[m->values.column[p]], &m->entry[p]));
    return daex_sparse_end_row(ctx, &out->values);
}

/* The square of `count` columns and of the rows that are not dependent, which are as many. */
static daex_status factor_square(daex_context *ctx, const daex_stochastic_matrix *m,
                                 const double *weight, const int *dependent, const int *columns,
                                 int count, square *s)
{
    const int rows = m->values.rows, cols = m->values.cols;
    DAEX_OWNED double *own_weight = NULL;
    DAEX_OWNED bool *left_out = NULL;
    DAEX_TRY(DAEX_NEW(ctx, own_weight, count));
    DAEX_TRY(DAEX_NEW(ctx, left_out, rows));
    DAEX_TRY(DAEX_NEW(ctx, s->row, count));
    DAEX_TRY(DAEX_NEW(ctx, s->column, count));
    DAEX_TRY(DAEX_NEW(ctx, s->place, cols));
    memcpy(s->column, columns, (size_t)count * sizeof *columns);
    daex_sort_indices(s->column, count);
    memset(s->place, -1, (size_t)cols * sizeof *s->place);
    for (int k = 0; k < count; k++) {
        s->place[s->column[k]] = k;
        own_weight[k] = weight[s->column[k]];
    }
    for (int k = 0; k < rows - count; k++)
        left_out[dependent[k]] = true;
    s->matrix.values.cols = count;
    DAEX_TRY(daex_stochastic_reserve(ctx, &s->matrix, (size_t)m->values.entries));
    for (int i = 0; i < rows; i++) {
        if (left_out[i])
            continue;
        s->row[s->matrix.values.rows] = i;
        DAEX_TRY(add_row(ctx, s, m, i, &s->matrix));
    }
    return daex_regularity_margin(ctx, &s->matrix, own_weight, &s->lu, &s->margin);
}

daex_status daex_echelon_settle(daex_context *ctx, const daex_noise *noise,
                                const daex_stochastic_matrix *m, const double *weight,
                                const int *columns, int count, daex_echelon *echelon, bool *settled)
{
    DAEX_AUTO(square) s = {0};
    DAEX_TRY(factor_square(ctx, m, weight, echelon->dependent, columns, count, &s));
    *settled = s.margin >= noise->clear && s.margin * noise->data >= DAEX_THIN_PIVOT;
    if (!*settled)
        return DAEX_OK;
    echelon->rank = count;
    memcpy(echelon->row, s.row, (size_t)count * sizeof *s.row);
    memcpy(echelon->column, s.column, (size_t)count * sizeof *s.column);
    echelon->kept = s.margin < echelon->kept ? s.margin : echelon->kept;
    return DAEX_OK;
}

/* Each dependent row is a combination x of the rows of the square. */
static daex_status solve_kernel(daex_context *ctx, daex_noise *noise,
                                const daex_stochastic_matrix *m, const square *s,
                                const int *dependent, daex_stochastic_matrix *kernel)
{
    const int nullity = m->values.rows - s->lu.size;
    DAEX_AUTO(daex_stochastic_matrix) right = {.values.cols = s->lu.size}, x = {0};
    DAEX_AUTO(daex_stochastic_matrix) unsorted = {.values.cols = m->values.rows};
    for (int k = 0; k < nullity; k++)
        DAEX_TRY(add_row(ctx, s, m, dependent[k], &right));
    daex_noise keeping = {{daex_random_bits(&noise->random)}, .data = noise->data};
    DAEX_TRY(daex_stochastic_solve(ctx, &keeping, &s->lu, DAEX_TRANSPOSED, &s->matrix, &right, &x));
    for (int k = 0; k < nullity; k++) {
        for (int p = x.values.start[k]; p < x.values.start[k + 1]; p++) {
            const daex_stochastic entry = daex_stochastic_scaled(x.entry[p], -1);
            DAEX_TRY(daex_stochastic_push(ctx, &unsorted, s->row[x.values.column[p]], &entry));
        }
        DAEX_TRY(
            daex_stochastic_push(ctx, &unsorted, dependent[k], &(daex_stochastic){.value = 1}));
        DAEX_TRY(daex_sparse_end_row(ctx, &unsorted.values));
    }
    return daex_stochastic_sort(ctx, &unsorted, kernel);
}

/* Copies the entries whose margin is above `least`. */
static daex_status keep_above(daex_context *ctx, const daex_stochastic_matrix *m, double least,
                              daex_stochastic_matrix *out)
{
    out->values.cols = m->values.cols;
    for (int i = 0; i < m->values.rows; i++) {
        for (int p = m->values.start[i]; p < m->values.start[i + 1]; p++)
            if (!(daex_stochastic_margin(&m->entry[p]) <= least))
                DAEX_TRY(daex_stochastic_push(ctx, out, m->values.column[p], &m->entry[p]));
        DAEX_TRY(daex_sparse_end_row(ctx, &out->values));
    }
    return DAEX_OK;
}

/* The new kernel stands if it leaves only noise in the columns with no pivot. */
daex_status daex_echelon_review(daex_context *ctx, daex_noise *noise,
                                const daex_stochastic_matrix *m, const daex_pivoting *pivoting,
                                daex_echelon *echelon)
{
    if (echelon->rank < LEAST_FADING || !(echelon->kept >= noise->clear) ||
        daex_echelon_is_clear(echelon, noise))
        return DAEX_OK;
    DAEX_AUTO(square) s = {0};
    DAEX_AUTO(daex_stochastic_matrix) kernel = {0}, left = {0};
    DAEX_TRY(factor_square(ctx, m, pivoting->weight, echelon->dependent, echelon->column,
                           echelon->rank, &s));
    if (!(s.margin >= noise->clear))
        return DAEX_OK;
    DAEX_TRY(solve_kernel(ctx, noise, m, &s, echelon->dependent, &kernel));
    DAEX_TRY(daex_stochastic_product(ctx, noise, &kernel, m, &left));
    for (int p = 0; p < left.values.entries; p++)
        if (s.place[left.values.column[p]] < 0)
            return DAEX_OK;
    echelon->kept = fmin(echelon->kept, s.margin);
    echelon->defect = 0;
    daex_stochastic_matrix_clear(&echelon->kernel);
    return keep_above(ctx, &kernel, pivoting->noisy ? 0 : noise->zero, &echelon->kernel);
}

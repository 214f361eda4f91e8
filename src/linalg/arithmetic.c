/* Sums and products of sparse matrices. A sum that cancels to rounding noise is stored as zero. */
#include "base/limits.h"
#include "base/memory.h"
#include "linalg/accumulator.h"
#include "linalg/sparse.h"
#include <math.h>

void daex_triplets_clear(daex_triplets *t)
{
    free(t->items);
    *t = (daex_triplets){0};
}

daex_status daex_triplets_add(daex_context *ctx, daex_triplets *t, int row, int column,
                              double value)
{
    if (t->count >= DAEX_MAX_ENTRIES)
        return daex_sparse_admit(ctx, (double)t->count + 1);
    DAEX_TRY(DAEX_RESERVE(ctx, t->items, t->capacity, t->count + 1));
    t->items[t->count++] = (daex_triplet){row, column, value};
    return DAEX_OK;
}

daex_status daex_triplets_add_block(daex_context *ctx, daex_triplets *t, int row, int column,
                                    const daex_sparse *block, double factor)
{
    DAEX_TRY(daex_sparse_admit(ctx, (double)t->count + block->entries));
    for (int i = 0; i < block->rows; i++)
        for (int p = block->start[i]; p < block->start[i + 1]; p++)
            DAEX_TRY(daex_triplets_add(ctx, t, row + i, column + block->column[p],
                                       factor * block->value[p]));
    return DAEX_OK;
}

daex_status daex_sparse_from_triplets(daex_context *ctx, const daex_triplets *t, int rows, int cols,
                                      daex_sparse *out)
{
    DAEX_OWNED int *first = NULL; /* each row's triplets as a linked list, counting from 1 */
    DAEX_OWNED int *next = NULL;
    DAEX_AUTO(daex_accumulator) row = {0};
    DAEX_TRY(DAEX_NEW(ctx, first, rows));
    DAEX_TRY(DAEX_NEW(ctx, next, t->count));
    DAEX_TRY(daex_accumulator_init(ctx, &row, cols));
    for (int k = (int)t->count; k > 0; k--) {
        next[k - 1] = first[t->items[k - 1].row];
        first[t->items[k - 1].row] = k;
    }
    out->cols = cols;
    for (int i = 0; i < rows; i++) {
        for (int k = first[i]; k; k = next[k - 1])
            daex_accumulator_add(&row, t->items[k - 1].column, t->items[k - 1].value);
        DAEX_TRY(daex_accumulator_flush(ctx, &row, out));
    }
    return DAEX_OK;
}

daex_status daex_sparse_map_columns(daex_context *ctx, const daex_sparse *m, const int *map,
                                    int cols, daex_sparse *out)
{
    DAEX_AUTO(daex_accumulator) row = {0};
    DAEX_TRY(daex_accumulator_init(ctx, &row, cols));
    out->cols = cols;
    for (int i = 0; i < m->rows; i++) {
        for (int p = m->start[i]; p < m->start[i + 1]; p++)
            if (map[m->column[p]] >= 0)
                daex_accumulator_add(&row, map[m->column[p]], m->value[p]);
        DAEX_TRY(daex_accumulator_flush(ctx, &row, out));
    }
    return DAEX_OK;
}

daex_status daex_sparse_submatrix(daex_context *ctx, const daex_sparse *m, const int *rows,
                                  int count, const int *map, int cols, daex_sparse *out)
{
    DAEX_AUTO(daex_sparse) picked = {0};
    DAEX_TRY(daex_sparse_pick_rows(ctx, m, rows, count, &picked));
    return daex_sparse_map_columns(ctx, &picked, map, cols, out);
}

daex_status daex_sparse_sum(daex_context *ctx, double alpha, const daex_sparse *a, double beta,
                            const daex_sparse *b, daex_sparse *out)
{
    DAEX_AUTO(daex_accumulator) row = {0};
    DAEX_TRY(daex_accumulator_init(ctx, &row, a->cols));
    out->cols = a->cols;
    for (int i = 0; i < a->rows; i++) {
        daex_accumulator_add_row(&row, a, i, alpha);
        daex_accumulator_add_row(&row, b, i, beta);
        DAEX_TRY(daex_accumulator_flush(ctx, &row, out));
    }
    return DAEX_OK;
}

/* Counts the entries of a b by the patterns alone, if there may be too many. */
static daex_status admit_product(daex_context *ctx, const daex_sparse *a, const daex_sparse *b)
{
    if ((double)a->rows * b->cols <= DAEX_MAX_ENTRIES)
        return DAEX_OK;
    double terms = 0, entries = 0;
    for (int p = 0; p < a->entries; p++)
        terms += daex_sparse_row_size(b, a->column[p]);
    if (terms <= DAEX_MAX_ENTRIES)
        return DAEX_OK;
    DAEX_OWNED int *last_row = NULL; /* that had each column, counting from 1 */
    DAEX_TRY(DAEX_NEW(ctx, last_row, b->cols));
    for (int i = 0; i < a->rows && entries <= DAEX_MAX_ENTRIES; i++) {
        int count = 0;
        for (int p = a->start[i]; p < a->start[i + 1] && count < b->cols; p++)
            for (int q = b->start[a->column[p]]; q < b->start[a->column[p] + 1]; q++) {
                count += last_row[b->column[q]] <= i;
                last_row[b->column[q]] = i + 1;
            }
        entries += count;
    }
    return daex_sparse_admit(ctx, entries);
}

static bool is_sorted(const daex_sparse *m, int row)
{
    bool sorted = true;
    for (int p = m->start[row] + 1; p < m->start[row + 1]; p++)
        sorted &= m->column[p - 1] < m->column[p];
    return sorted;
}

/* The entries in the rows of a b that are multiples of one row of b, as in a selection. */
static size_t count_multiples(const daex_sparse *a, const daex_sparse *b)
{
    size_t entries = 0;
    for (int i = 0; i < a->rows; i++)
        if (daex_sparse_row_size(a, i) == 1)
            entries += (size_t)daex_sparse_row_size(b, a->column[a->start[i]]);
    return entries;
}

/* Pushes row i of a b. */
static daex_status push_product(daex_context *ctx, const daex_sparse *a, int i,
                                const daex_sparse *b, double share, daex_accumulator *row,
                                daex_sparse *out)
{
    const int first = a->start[i];
    if (daex_sparse_row_size(a, i) == 1 && is_sorted(b, a->column[first]))
        return daex_sparse_push_row(ctx, out, b, a->column[first], 0, a->value[first]);
    for (int p = first; p < a->start[i + 1]; p++)
        daex_accumulator_add_row(row, b, a->column[p], a->value[p]);
    for (int k = 0; share > 0 && k < row->count; k++)
        if (fabs(row->sum[row->touched[k]]) < share * row->size[row->touched[k]])
            row->sum[row->touched[k]] = 0;
    return daex_accumulator_push(ctx, row, out);
}

/* `right` may be NULL. */
static daex_status multiply(daex_context *ctx, const daex_sparse *a, const daex_sparse *b,
                            double share, const daex_sparse *right, daex_sparse *out)
{
    DAEX_AUTO(daex_accumulator) row = {0};
    DAEX_TRY(admit_product(ctx, a, b));
    DAEX_TRY(daex_accumulator_init(ctx, &row, b->cols));
    DAEX_TRY(daex_sparse_reserve(ctx, out,
                                 count_multiples(a, b) + (size_t)(right ? right->entries : 0)));
    out->cols = b->cols + (right ? right->cols : 0);
    for (int i = 0; i < a->rows; i++) {
        DAEX_TRY(push_product(ctx, a, i, b, share, &row, out));
        DAEX_TRY(right ? daex_sparse_add_row(ctx, out, right, i, b->cols, 1)
                       : daex_sparse_end_row(ctx, out));
    }
    return DAEX_OK;
}

daex_status daex_significant_product(daex_context *ctx, const daex_sparse *a, const daex_sparse *b,
                                     double share, daex_sparse *out)
{
    return multiply(ctx, a, b, share, NULL, out);
}

daex_status daex_sparse_product(daex_context *ctx, const daex_sparse *a, const daex_sparse *b,
                                daex_sparse *out)
{
    return multiply(ctx, a, b, 0, NULL, out);
}

daex_status daex_sparse_product_beside(daex_context *ctx, const daex_sparse *a,
                                       const daex_sparse *b, const daex_sparse *right,
                                       daex_sparse *out)
{
    return multiply(ctx, a, b, 0, right, out);
}

void daex_sparse_scale(daex_sparse *m, const double *row, const double *column)
{
    for (int i = 0; i < m->rows; i++)
        for (int p = m->start[i]; p < m->start[i + 1]; p++)
            m->value[p] *= (row ? row[i] : 1) * (column ? column[m->column[p]] : 1);
}

double daex_row_peak(const daex_sparse *m, int row, const double *weight)
{
    double peak = 0;
    for (int p = m->start[row]; p < m->start[row + 1]; p++) {
        const double size = fabs(m->value[p]) * weight[m->column[p]];
        peak = size > peak ? size : peak;
    }
    return peak;
}

void daex_sparse_apply(const daex_sparse *m, double factor, const double *x, double *y)
{
    for (int i = 0; i < m->rows; i++) {
        double sum = 0;
        for (int p = m->start[i]; p < m->start[i + 1]; p++)
            sum += m->value[p] * x[m->column[p]];
        y[i] += factor * sum;
    }
}

void daex_sparse_apply_sizes(const daex_sparse *m, double factor, const double *x, double *size)
{
    for (int i = 0; i < m->rows; i++)
        for (int p = m->start[i]; p < m->start[i + 1]; p++)
            size[i] += factor * fabs(m->value[p] * x[m->column[p]]);
}

long double daex_row_dot(const daex_sparse *m, int row, const double *x, double *size)
{
    long double sum = 0;
    double terms = 0;
    for (int p = m->start[row]; p < m->start[row + 1]; p++) {
        sum += (long double)m->value[p] * x[m->column[p]];
        terms += fabs(m->value[p] * x[m->column[p]]);
    }
    if (size)
        *size = terms;
    return sum;
}

void daex_sparse_take_sizes(daex_sparse *m)
{
    for (int p = 0; p < m->entries; p++)
        m->value[p] = fabs(m->value[p]);
}

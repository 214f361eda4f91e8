/* Building sparse matrices, and moving their entries about. */
#include "linalg/sparse.h"

#include "base/limits.h"
#include "base/memory.h"

#include <string.h>

void daex_sparse_clear(daex_sparse *m)
{
    free(m->start);
    free(m->column);
    free(m->value);
    *m = (daex_sparse){0};
}

daex_status daex_sparse_admit(daex_context *ctx, double entries)
{
    return entries <= DAEX_MAX_ENTRIES
               ? DAEX_OK
               : DAEX_FAIL(ctx, DAEX_LIMIT, "a matrix would pass the limit of %d entries",
                           DAEX_MAX_ENTRIES);
}

daex_status daex_sparse_reserve(daex_context *ctx, daex_sparse *m, size_t entries)
{
    if (entries > DAEX_MAX_ENTRIES)
        return daex_sparse_admit(ctx, (double)entries);
    DAEX_TRY(DAEX_RESERVE(ctx, m->column, m->column_capacity, entries));
    return DAEX_RESERVE(ctx, m->value, m->value_capacity, entries);
}

daex_status daex_sparse_push(daex_context *ctx, daex_sparse *m, int column, double value)
{
    if (value == 0)
        return DAEX_OK;
    DAEX_TRY(daex_sparse_reserve(ctx, m, (size_t)m->entries + 1));
    m->column[m->entries] = column;
    m->value[m->entries++] = value;
    return DAEX_OK;
}

daex_status daex_sparse_push_row(daex_context *ctx, daex_sparse *m, const daex_sparse *from,
                                 int row, int shift, double factor)
{
    DAEX_TRY(daex_sparse_reserve(ctx, m, (size_t)m->entries + daex_sparse_row_size(from, row)));
    int at = m->entries;
    for (int p = from->start[row], end = from->start[row + 1]; p < end; p++) {
        m->column[at] = from->column[p] + shift;
        m->value[at] = factor * from->value[p];
        at += m->value[at] != 0;
    }
    m->entries = at;
    return DAEX_OK;
}

daex_status daex_sparse_end_row(daex_context *ctx, daex_sparse *m)
{
    DAEX_TRY(DAEX_RESERVE(ctx, m->start, m->start_capacity, (size_t)m->rows + 2));
    m->start[0] = 0;
    m->start[++m->rows] = m->entries;
    return DAEX_OK;
}

daex_status daex_sparse_add_row(daex_context *ctx, daex_sparse *m, const daex_sparse *from, int row,
                                int shift, double factor)
{
    DAEX_TRY(daex_sparse_push_row(ctx, m, from, row, shift, factor));
    return daex_sparse_end_row(ctx, m);
}

daex_status daex_sparse_add_unit_row(daex_context *ctx, daex_sparse *m, int column)
{
    DAEX_TRY(daex_sparse_push(ctx, m, column, 1));
    return daex_sparse_end_row(ctx, m);
}

daex_status daex_sparse_pad(daex_context *ctx, daex_sparse *m, int rows)
{
    while (m->rows < rows)
        DAEX_TRY(daex_sparse_end_row(ctx, m));
    return DAEX_OK;
}

daex_status daex_sparse_zero(daex_context *ctx, int rows, int cols, daex_sparse *out)
{
    DAEX_TRY(DAEX_NEW(ctx, out->start, (size_t)rows + 1));
    out->start_capacity = (size_t)rows + 1;
    out->rows = rows;
    out->cols = cols;
    return DAEX_OK;
}

daex_status daex_sparse_identity(daex_context *ctx, int size, daex_sparse *out)
{
    out->cols = size;
    for (int i = 0; i < size; i++)
        DAEX_TRY(daex_sparse_add_unit_row(ctx, out, i));
    return DAEX_OK;
}

daex_status daex_sparse_append(daex_context *ctx, daex_sparse *m, const daex_sparse *more)
{
    DAEX_TRY(daex_sparse_reserve(ctx, m, (size_t)m->entries + (size_t)more->entries));
    for (int i = 0; i < more->rows; i++)
        DAEX_TRY(daex_sparse_add_row(ctx, m, more, i, 0, 1));
    return DAEX_OK;
}

daex_status daex_sparse_copy(daex_context *ctx, const daex_sparse *m, daex_sparse *out)
{
    out->cols = m->cols;
    return daex_sparse_append(ctx, out, m);
}

daex_status daex_sparse_transpose(daex_context *ctx, const daex_sparse *m, daex_sparse *out)
{
    DAEX_TRY(daex_sparse_zero(ctx, m->cols, m->rows, out));
    DAEX_TRY(daex_sparse_reserve(ctx, out, (size_t)m->entries));
    int *next = out->start + 1; /* where each row goes on; at the end, where it stops */
    for (int p = 0; p < m->entries; p++)
        next[m->column[p]]++;
    for (int j = 0; j < m->cols; j++) {
        const int size = next[j];
        next[j] = out->entries;
        out->entries += size;
    }
    for (int i = 0; i < m->rows; i++)
        for (int p = m->start[i]; p < m->start[i + 1]; p++) {
            const int at = next[m->column[p]]++;
            out->column[at] = i;
            out->value[at] = m->value[p];
        }
    return DAEX_OK;
}

daex_status daex_sparse_pick_rows(daex_context *ctx, const daex_sparse *m, const int *rows,
                                  int count, daex_sparse *out)
{
    out->cols = m->cols;
    for (int i = 0; i < count; i++)
        DAEX_TRY(daex_sparse_add_row(ctx, out, m, rows[i], 0, 1));
    return DAEX_OK;
}

daex_status daex_sparse_slice_columns(daex_context *ctx, const daex_sparse *m, int first, int count,
                                      daex_sparse *out)
{
    out->cols = count;
    for (int i = 0; i < m->rows; i++) {
        for (int p = m->start[i]; p < m->start[i + 1]; p++)
            if (m->column[p] >= first && m->column[p] - first < count)
                DAEX_TRY(daex_sparse_push(ctx, out, m->column[p] - first, m->value[p]));
        DAEX_TRY(daex_sparse_end_row(ctx, out));
    }
    return DAEX_OK;
}

daex_status daex_sparse_beside(daex_context *ctx, const daex_sparse *left, const daex_sparse *right,
                               daex_sparse *out)
{
    out->cols = left->cols + right->cols;
    DAEX_TRY(daex_sparse_reserve(ctx, out, (size_t)left->entries + (size_t)right->entries));
    for (int i = 0; i < left->rows; i++) {
        DAEX_TRY(daex_sparse_push_row(ctx, out, left, i, 0, 1));
        DAEX_TRY(daex_sparse_add_row(ctx, out, right, i, left->cols, 1));
    }
    return DAEX_OK;
}

daex_status daex_sparse_used_columns(daex_context *ctx, const daex_sparse *m, int **columns,
                                     int *count)
{
    DAEX_TRY(DAEX_NEW(ctx, *columns, m->cols));
    for (int p = 0; p < m->entries; p++)
        (*columns)[m->column[p]] = 1;
    *count = 0;
    for (int j = 0; j < m->cols; j++)
        if ((*columns)[j])
            (*columns)[(*count)++] = j;
    return DAEX_OK;
}

int daex_sparse_used_rows(const daex_sparse *m)
{
    int count = 0;
    for (int i = 0; i < m->rows; i++)
        count += daex_sparse_row_size(m, i) > 0;
    return count;
}

int daex_sparse_position(const daex_sparse *m, int row, int column)
{
    int low = m->start[row], high = m->start[row + 1];
    while (low < high) {
        const int middle = low + (high - low) / 2;
        if (m->column[middle] < column)
            low = middle + 1;
        else
            high = middle;
    }
    return low < m->start[row + 1] && m->column[low] == column ? low : -1;
}

double daex_sparse_at(const daex_sparse *m, int row, int column)
{
    const int p = daex_sparse_position(m, row, column);
    return p < 0 ? 0 : m->value[p];
}

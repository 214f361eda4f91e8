#include "linalg/accumulator.h"

#include "base/memory.h"

daex_status daex_accumulator_init(daex_context *ctx, daex_accumulator *row, int width)
{
    row->width = width;
    DAEX_TRY(DAEX_NEW(ctx, row->touched, width));
    DAEX_TRY(DAEX_NEW(ctx, row->sum, width));
    return DAEX_NEW(ctx, row->size, width);
}

void daex_accumulator_clear(daex_accumulator *row)
{
    free(row->touched);
    free(row->sum);
    free(row->size);
    *row = (daex_accumulator){0};
}

void daex_accumulator_add_row(daex_accumulator *row, const daex_sparse *m, int index, double factor)
{
    for (int p = m->start[index], end = m->start[index + 1]; p < end; p++)
        daex_accumulator_add(row, m->column[p], factor * m->value[p]);
}

static int compare_indices(const void *a, const void *b)
{
    return *(const int *)a - *(const int *)b;
}

void daex_sort_indices(int *indices, int count)
{
    if (count > 24) {
        qsort(indices, (size_t)count, sizeof *indices, compare_indices);
        return;
    }
    for (int i = 1; i < count; i++) {
        const int index = indices[i];
        int at = i;
        for (; at > 0 && indices[at - 1] > index; at--)
            indices[at] = indices[at - 1];
        indices[at] = index;
    }
}

daex_status daex_accumulator_push(daex_context *ctx, daex_accumulator *row, daex_sparse *m)
{
    DAEX_TRY(daex_sparse_reserve(ctx, m, (size_t)m->entries + (size_t)row->count));
    if (row->count > row->width / 32) { /* a scan is then faster than a sort */
        row->count = 0;
        for (int j = 0; j < row->width; j++)
            if (row->size[j] != 0)
                row->touched[row->count++] = j;
    } else {
        daex_sort_indices(row->touched, row->count);
    }
    for (int k = 0; k < row->count; k++) {
        const int j = row->touched[k];
        if (fabs(row->sum[j]) > DAEX_CANCELLED * row->size[j] || !isfinite(row->size[j])) {
            m->column[m->entries] = j;
            m->value[m->entries++] = row->sum[j];
        }
        row->sum[j] = row->size[j] = 0;
    }
    row->count = 0;
    return DAEX_OK;
}

daex_status daex_accumulator_flush(daex_context *ctx, daex_accumulator *row, daex_sparse *m)
{
    DAEX_TRY(daex_accumulator_push(ctx, row, m));
    return daex_sparse_end_row(ctx, m);
}

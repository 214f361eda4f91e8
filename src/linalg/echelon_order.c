/* What the pattern alone settles about an elimination: lone columns, then rows with one new column
 * each, which cause no fill, then the rest in COLAMD's order, which bounds fill for any pivots. */
#include "base/memory.h"
#include "linalg/echelon.h"

#include <colamd.h>
#include <limits.h>

typedef struct pattern {
    const daex_sparse *rows;
    daex_sparse columns;
    bool *row_gone, *column_gone;
    int *stack, *row_count;
} pattern;

static void pattern_clear(pattern *s)
{
    daex_sparse_clear(&s->columns);
    free(s->row_gone);
    free(s->column_gone);
    free(s->stack);
    free(s->row_count);
}

/* The first entry of a row whose column is not gone. There must be one. */
static int first_left(const daex_sparse *m, int row, const bool *gone)
{
    int p = m->start[row];
    while (gone[m->column[p]])
        p++;
    return p;
}

static void take_lone_columns(pattern *s, const daex_noise *noise, const daex_stochastic_matrix *m,
                              const daex_pivoting *pivoting, daex_echelon *echelon, int *count)
{
    const daex_sparse *rows = s->rows;
    int top = 0;
    for (int j = 0; j < rows->cols; j++)
        if ((count[j] = daex_sparse_row_size(&s->columns, j)) == 1)
            s->stack[top++] = j;
    while (top > 0) {
        const int j = s->stack[--top];
        if (count[j] != 1)
            continue;
        const int i = s->columns.column[first_left(&s->columns, j, s->row_gone)];
        const int p = daex_sparse_position(rows, i, j);
        const double size = fabs(rows->value[p]) * pivoting->weight[j];
        if (!(daex_stochastic_margin(&m->entry[p]) >= noise->clear) ||
            (pivoting->selecting &&
             size < pivoting->threshold * daex_row_peak(rows, i, pivoting->weight)))
            continue;
        daex_echelon_accept(echelon, &(daex_echelon_step){i, j, m->entry[p]});
        s->row_gone[i] = true;
        for (int q = rows->start[i]; q < rows->start[i + 1]; q++)
            if (--count[rows->column[q]] == 1)
                s->stack[top++] = rows->column[q];
    }
}

/* Returns how many rows it listed. `order` doubles as the queue. */
static int list_triangular_rows(pattern *s, int *order)
{
    const daex_sparse *rows = s->rows;
    int listed = 0;
    for (int i = 0; i < rows->rows; i++)
        if (!s->row_gone[i] && (s->row_count[i] = daex_sparse_row_size(rows, i)) <= 1) {
            s->row_gone[i] = true;
            order[listed++] = i;
        }
    for (int next = 0; next < listed; next++) {
        if (s->row_count[order[next]] == 0)
            continue;
        const int j = rows->column[first_left(rows, order[next], s->column_gone)];
        s->column_gone[j] = true;
        for (int q = s->columns.start[j]; q < s->columns.start[j + 1]; q++) {
            const int i = s->columns.column[q];
            if (--s->row_count[i] == 1 && !s->row_gone[i]) {
                s->row_gone[i] = true;
                order[listed++] = i;
            }
        }
    }
    return listed;
}

static daex_status list_other_rows(daex_context *ctx, const pattern *s, int *order)
{
    const daex_sparse *rows = s->rows;
    int count = 0, entries = 0;
    for (int i = 0; i < rows->rows; i++)
        if (!s->row_gone[i]) {
            order[count++] = i;
            entries += s->row_count[i];
        }
    if (count < 2)
        return DAEX_OK;
    const size_t room = colamd_recommended(entries, rows->cols, count);
    DAEX_OWNED int *indices = NULL, *start = NULL;
    DAEX_TRY(DAEX_NEW(ctx, indices, room));
    DAEX_TRY(DAEX_NEW(ctx, start, (size_t)count + 1));
    for (int k = 0, at = 0; k < count; start[++k] = at)
        for (int p = rows->start[order[k]]; p < rows->start[order[k] + 1]; p++)
            if (!s->column_gone[rows->column[p]])
                indices[at++] = rows->column[p];
    int statistics[COLAMD_STATS];
    if (room > INT_MAX || !colamd(rows->cols, count, (int)room, indices, start, NULL, statistics))
        return DAEX_FAIL(ctx, DAEX_LIMIT, "a matrix of %d entries is too large to order", entries);
    for (int k = 0; k < count; k++)
        start[k] = order[start[k]];
    for (int k = 0; k < count; k++)
        order[k] = start[k];
    return DAEX_OK;
}

daex_status daex_echelon_order(daex_context *ctx, const daex_noise *noise,
                               const daex_stochastic_matrix *m, const daex_pivoting *pivoting,
                               daex_echelon *echelon, int *order, int *column_count)
{
    DAEX_AUTO(pattern) s = {.rows = &m->values};
    DAEX_TRY(daex_sparse_transpose(ctx, s.rows, &s.columns));
    DAEX_TRY(DAEX_NEW(ctx, s.row_gone, s.rows->rows));
    DAEX_TRY(DAEX_NEW(ctx, s.row_count, s.rows->rows));
    DAEX_TRY(DAEX_NEW(ctx, s.column_gone, s.rows->cols));
    DAEX_TRY(DAEX_NEW(ctx, s.stack, s.rows->cols));
    take_lone_columns(&s, noise, m, pivoting, echelon, column_count);
    return list_other_rows(ctx, &s, order + list_triangular_rows(&s, order));
}

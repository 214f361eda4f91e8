/* The square of pivots, where the pattern shows it, for LU factors to work on. */
#include "base/memory.h"
#include "linalg/echelon.h"

void daex_pivot_square_clear(daex_pivot_square *square)
{
    daex_stochastic_matrix_clear(&square->matrix);
    free(square->row);
    free(square->column);
    free(square->place);
    free(square->weight);
    *square = (daex_pivot_square){0};
}

daex_status daex_pivot_square_find(daex_context *ctx, const daex_stochastic_matrix *m,
                                   const double *weight, const int *dependent, int nullity,
                                   daex_pivot_square *square)
{
    daex_sparse *values = &square->matrix.values;
    DAEX_TRY(DAEX_NEW(ctx, square->row, m->values.rows));
    for (int k = 0; k < nullity; k++)
        square->row[dependent[k]] = -1;
    for (int i = 0, k = 0; i < m->values.rows; i++)
        if (square->row[i] == 0)
            square->row[k++] = i;
    DAEX_TRY(daex_sparse_used_columns(ctx, &m->values, &square->column, &values->cols));
    DAEX_TRY(DAEX_NEW(ctx, square->place, m->values.cols));
    DAEX_TRY(DAEX_NEW(ctx, square->weight, values->cols));
    for (int k = 0; k < values->cols; k++) {
        square->place[square->column[k]] = k;
        square->weight[k] = weight[square->column[k]];
        DAEX_TRY(daex_stochastic_add_row(ctx, &square->matrix, m, square->row[k], 0, 1));
    }
    for (int p = 0; p < values->entries; p++)
        values->column[p] = square->place[values->column[p]];
    return DAEX_OK;
}

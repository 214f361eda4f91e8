#include "polyhedra/constraints.h"

#include "base/memory.h"

/* A row whose largest coefficient is within this factor of 1 is left as the user wrote it. */
static const double MODERATE = 100;

void daex_constraints_clear(daex_constraints *set)
{
    daex_sparse_clear(&set->matrix);
    free(set->bound);
    *set = (daex_constraints){0};
}

daex_status daex_constraints_end_row(daex_context *ctx, daex_constraints *set, daex_bound bound)
{
    DAEX_TRY(DAEX_RESERVE(ctx, set->bound, set->capacity, (size_t)set->matrix.rows + 1));
    set->bound[set->matrix.rows] = bound;
    return daex_sparse_end_row(ctx, &set->matrix);
}

daex_status daex_constraints_bound(daex_context *ctx, daex_constraints *set, int column,
                                   daex_bound bound)
{
    DAEX_TRY(daex_sparse_push(ctx, &set->matrix, column, 1));
    return daex_constraints_end_row(ctx, set, bound);
}

daex_status daex_constraints_add_row(daex_context *ctx, daex_constraints *set,
                                     const daex_sparse *from, int row, int shift, daex_bound bound)
{
    DAEX_TRY(daex_sparse_push_row(ctx, &set->matrix, from, row, shift, 1));
    return daex_constraints_end_row(ctx, set, bound);
}

daex_status daex_constraints_copy_row(daex_context *ctx, daex_constraints *set,
                                      const daex_constraints *from, int row, int shift)
{
    return daex_constraints_add_row(ctx, set, &from->matrix, row, shift, from->bound[row]);
}

daex_status daex_constraints_add_scaled(daex_context *ctx, daex_constraints *set,
                                        const daex_constraints *from, int row)
{
    const daex_sparse *m = &from->matrix;
    const daex_bound bound = from->bound[row];
    const int first = m->start[row], end = m->start[row + 1];
    double peak = 0, unit = 1;
    for (int p = first; p < end; p++)
        peak = fmax(peak, fabs(m->value[p]));
    if (end - first == 1)
        unit = m->value[first];
    else if (peak > 0 && (peak > MODERATE || peak < 1 / MODERATE))
        unit = scalbn(1, ilogb(peak));
    for (int p = first; p < end; p++)
        DAEX_TRY(daex_sparse_push(ctx, &set->matrix, m->column[p], m->value[p] / unit));
    const daex_bound scaled = {(unit > 0 ? bound.lower : bound.upper) / unit,
                               (unit > 0 ? bound.upper : bound.lower) / unit, bound.place,
                               bound.error};
    return daex_constraints_end_row(ctx, set, scaled);
}

static double less(double bound, double constant)
{
    return fabs(bound - constant) <= DAEX_CANCELLED * fabs(constant) ? 0 : bound - constant;
}

daex_status daex_constraints_from_affine(daex_context *ctx, const daex_sparse *rows,
                                         const daex_bound *bound, int size, daex_constraints *out)
{
    out->matrix.cols = size;
    for (int i = 0; i < rows->rows; i++) {
        for (int p = rows->start[i]; p < rows->start[i + 1] && rows->column[p] < size; p++)
            DAEX_TRY(daex_sparse_push(ctx, &out->matrix, rows->column[p], rows->value[p]));
        const double constant = daex_sparse_at(rows, i, size);
        const daex_bound moved = {less(bound[i].lower, constant), less(bound[i].upper, constant),
                                  bound[i].place, bound[i].error};
        DAEX_TRY(daex_constraints_end_row(ctx, out, moved));
    }
    return DAEX_OK;
}

daex_status daex_constraints_append(daex_context *ctx, daex_constraints *set,
                                    const daex_constraints *more)
{
    for (int i = 0; i < more->matrix.rows; i++)
        DAEX_TRY(daex_constraints_copy_row(ctx, set, more, i, 0));
    return DAEX_OK;
}

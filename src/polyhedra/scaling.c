/* The unit of a row or a column is the width of its bounds, if it has any. The others get theirs
 * from the matrix, breadth first: an entry a links a column of unit c to a row of unit |a| c.
 *
 * The first scaling starts that search from all bounds at once. The second, its rival, starts from
 * a row's bound only if the search has not reached the row yet, so it keeps the scaled entries near
 * 1 however much the rows' widths differ. */
#include "polyhedra/scaling.h"

#include "base/memory.h"

static const double FAR_APART = 0x1p20; /* of two units for one column */
static const double WIDEST_ROW = 1024;  /* in rival units */

typedef struct spreader {
    const daex_constraints *set;
    const daex_bound *box;
    daex_sparse by_column;
    int *queue, queued; /* rows, then columns, like the units */
} spreader;

static void spreader_clear(spreader *self)
{
    daex_sparse_clear(&self->by_column);
    free(self->queue);
}

/* The width of a bound, or 0 if it has none. One of a few ulps would make noise look large. */
static double width_of(daex_bound bound)
{
    const double width = bound.upper - bound.lower;
    return isfinite(width) && width > 0 ? fmax(width, 0x1p-30 * fabs(bound.upper)) : 0;
}

static double size_of(daex_bound bound)
{
    return fmax(isfinite(bound.lower) ? fabs(bound.lower) : 0,
                isfinite(bound.upper) ? fabs(bound.upper) : 0);
}

static double largest_term(const daex_sparse *m, int row, const double *unit)
{
    double largest = 0;
    for (int p = m->start[row]; p < m->start[row + 1]; p++)
        largest = fmax(largest, fabs(m->value[p]) * unit[m->rows + m->column[p]]);
    return largest;
}

static void seed(spreader *self, int k, double value, double *unit)
{
    if (unit[k] > 0 || value == 0)
        return;
    unit[k] = value;
    self->queue[self->queued++] = k;
}

/* Breadth first from the seeds. A row is as large as its largest known term. */
static void spread(spreader *self, double *unit)
{
    const int rows = self->set->matrix.rows;
    for (int next = 0; next < self->queued; next++) {
        const int k = self->queue[next], line = k < rows ? k : k - rows;
        const daex_sparse *m = k < rows ? &self->set->matrix : &self->by_column;
        if (k < rows)
            unit[k] = fmax(unit[k], largest_term(m, k, unit));
        for (int p = m->start[line]; p < m->start[line + 1]; p++) {
            const double entry = fabs(m->value[p]);
            seed(self, m->column[p] + (k < rows ? rows : 0),
                 fmax(unit[k] * (k < rows ? 1 / entry : entry), 1e-290), unit);
        }
    }
    self->queued = 0;
}

/* Widths say most about a unit, then sizes; in a cone any one column may have the unit 1. */
static void find_column_units(spreader *self, bool rival, double *unit)
{
    const daex_sparse *m = &self->set->matrix;
    for (int pass = 0; pass < 2; pass++) {
        for (int k = m->rows + m->cols - 1; k >= 0; k--) {
            const daex_bound bound = k < m->rows ? self->set->bound[k] : self->box[k - m->rows];
            if (rival && k < m->rows)
                spread(self, unit);
            seed(self, k, pass == 0 ? width_of(bound) : size_of(bound), unit);
        }
        spread(self, unit);
    }
    for (int j = 0; j < m->cols; j++) {
        seed(self, m->rows + j, 1, unit);
        spread(self, unit);
    }
}

/* Columns with no width of their own grow together, until they can span the widest row. */
static void widen_open_columns(const spreader *self, double *unit)
{
    const daex_sparse *m = &self->set->matrix;
    double factor = 1;
    for (int i = 0; i < m->rows; i++) {
        const double largest = largest_term(m, i, unit);
        if (largest > 0)
            factor = fmax(factor, width_of(self->set->bound[i]) / largest / WIDEST_ROW);
    }
    for (int j = 0; j < m->cols; j++)
        if (width_of(self->box[j]) == 0)
            unit[m->rows + j] *= factor;
}

static void round_units(const daex_sparse *m, double *unit)
{
    for (int j = 0; j < m->cols; j++)
        unit[m->rows + j] = daex_power_of_two(unit[m->rows + j]);
    for (int i = 0; i < m->rows; i++) {
        const double largest = largest_term(m, i, unit);
        unit[i] = largest > 0 ? daex_power_of_two(largest) : 1;
    }
}

daex_status daex_lp_choose_units(daex_context *ctx, const daex_constraints *set,
                                 const daex_bound *box, double **unit, double **rival)
{
    const daex_sparse *m = &set->matrix;
    DAEX_AUTO(spreader) self = {.set = set, .box = box};
    DAEX_TRY(daex_sparse_transpose(ctx, m, &self.by_column));
    DAEX_TRY(DAEX_NEW(ctx, self.queue, m->rows + m->cols));
    DAEX_TRY(DAEX_NEW(ctx, *unit, m->rows + m->cols));
    DAEX_TRY(DAEX_NEW(ctx, *rival, m->rows + m->cols));
    find_column_units(&self, false, *unit);
    find_column_units(&self, true, *rival);
    widen_open_columns(&self, *rival);
    round_units(m, *unit);
    round_units(m, *rival);
    for (int k = m->rows; k < m->rows + m->cols; k++)
        if (fmax((*rival)[k] / (*unit)[k], (*unit)[k] / (*rival)[k]) > FAR_APART)
            return DAEX_OK;
    free(*rival);
    *rival = NULL;
    return DAEX_OK;
}

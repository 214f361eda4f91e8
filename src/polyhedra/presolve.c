/* Turns rows with one open column into bounds, and substitutes each column that this fixes.
 * Every derived bound carries an error bound: how far the rounding of its terms may have moved it.
 */
#include "base/memory.h"
#include "polyhedra/region.h"

#include <math.h>

typedef struct column_state {
    double lower_error, upper_error;
    bool fixed;
} column_state;

typedef struct presolver {
    const daex_constraints *set;
    daex_presolved *form;
    daex_sparse by_column;
    column_state *column;
    int *open; /* for each row: its columns that are not fixed */
    int *queue, queued;
} presolver;

static void presolver_clear(presolver *self)
{
    daex_sparse_clear(&self->by_column);
    free(self->column);
    free(self->open);
    free(self->queue);
}

void daex_presolved_clear(daex_presolved *form)
{
    daex_constraints_clear(&form->coupled);
    free(form->box);
    free(form->source);
    free(form->error_bound);
    *form = (daex_presolved){0};
}

static double shifted(double bound, long double by, double size)
{
    const double rest = (double)(bound - by);
    return fabs(rest) <= DAEX_CANCELLED * size ? 0 : rest;
}

/* The bounds on what is left of a row without its fixed columns. */
static daex_bound remainder_of(const presolver *self, int row, double *error_bound)
{
    const daex_sparse *m = &self->set->matrix;
    long double sum = 0;
    double size = 0;
    *error_bound = 0;
    for (int p = m->start[row]; p < m->start[row + 1]; p++) {
        const column_state *column = &self->column[m->column[p]];
        if (!column->fixed)
            continue;
        const double value = self->form->box[m->column[p]].lower;
        sum += (long double)m->value[p] * value;
        size += fabs(m->value[p] * value);
        *error_bound += fabs(m->value[p]) * fmax(column->lower_error, column->upper_error);
    }
    daex_bound bound = self->set->bound[row];
    *error_bound += (DAEX_CONSTRAINT_SLACK + bound.error) * size;
    bound.lower = shifted(bound.lower, sum, size);
    bound.upper = shifted(bound.upper, sum, size);
    return bound;
}

static void fix(presolver *self, int column)
{
    self->column[column].fixed = true;
    for (int p = self->by_column.start[column]; p < self->by_column.start[column + 1]; p++)
        if (--self->open[self->by_column.column[p]] == 1)
            self->queue[self->queued++] = self->by_column.column[p];
}

/* A bound that is tighter only by its own rounding does not replace the one that stands. */
static bool tighten(presolver *self, int j, daex_bound bound, double error_bound)
{
    daex_bound *box = &self->form->box[j];
    column_state *column = &self->column[j];
    if (bound.lower - error_bound - DAEX_CANCELLED * fabs(bound.lower) > box->lower) {
        box->lower = bound.lower;
        box->place = bound.place;
        column->lower_error = error_bound + bound.error * fabs(bound.lower);
    }
    if (bound.upper + error_bound + DAEX_CANCELLED * fabs(bound.upper) < box->upper) {
        box->upper = bound.upper;
        box->place = bound.place;
        column->upper_error = error_bound + bound.error * fabs(bound.upper);
    }
    if (box->lower < box->upper)
        return true;
    const double rounding = DAEX_CONSTRAINT_SLACK * (fabs(box->lower) + fabs(box->upper));
    if (!(box->lower - box->upper <= column->lower_error + column->upper_error + rounding))
        return false;
    box->lower = box->upper = column->lower_error <= column->upper_error ? box->lower : box->upper;
    fix(self, j);
    return true;
}

/* For a row with at most one open column; false if it cannot be met. */
static bool absorb(presolver *self, int row)
{
    const daex_sparse *m = &self->set->matrix;
    double error_bound;
    const daex_bound rest = remainder_of(self, row, &error_bound);
    for (int p = m->start[row]; p < m->start[row + 1]; p++) {
        if (self->column[m->column[p]].fixed)
            continue;
        const double a = m->value[p], low = rest.lower / a + 0.0, high = rest.upper / a + 0.0;
        return tighten(self, m->column[p],
                       (daex_bound){a > 0 ? low : high, a > 0 ? high : low, rest.place, rest.error},
                       error_bound / fabs(a));
    }
    return rest.lower <= 2 * error_bound && rest.upper >= -2 * error_bound;
}

static daex_status keep_coupled(daex_context *ctx, const presolver *self, int row)
{
    const daex_sparse *m = &self->set->matrix;
    daex_presolved *form = self->form;
    double error_bound, least = 0, most = 0;
    const daex_bound rest = remainder_of(self, row, &error_bound);
    for (int p = m->start[row]; p < m->start[row + 1]; p++) {
        const column_state *column = &self->column[m->column[p]];
        const daex_bound box = form->box[m->column[p]];
        if (column->fixed)
            continue;
        least += m->value[p] * (m->value[p] > 0 ? box.lower : box.upper);
        most += m->value[p] * (m->value[p] > 0 ? box.upper : box.lower);
        error_bound += fabs(m->value[p]) * fmax(column->lower_error, column->upper_error);
    }
    if (least >= rest.lower && most <= rest.upper)
        return DAEX_OK;
    for (int p = m->start[row]; p < m->start[row + 1]; p++)
        if (!self->column[m->column[p]].fixed)
            DAEX_TRY(daex_sparse_push(ctx, &form->coupled.matrix, m->column[p], m->value[p]));
    form->source[form->coupled.matrix.rows] = row;
    form->error_bound[form->coupled.matrix.rows] = error_bound;
    return daex_constraints_end_row(ctx, &form->coupled, rest);
}

static daex_status contradicted(daex_presolved *form, int row)
{
    form->empty = true;
    form->culprit = row;
    return DAEX_OK;
}

daex_status daex_presolve(daex_context *ctx, const daex_constraints *set, daex_presolved *form)
{
    const daex_sparse *m = &set->matrix;
    DAEX_AUTO(presolver) self = {.set = set, .form = form};
    DAEX_TRY(daex_sparse_transpose(ctx, m, &self.by_column));
    DAEX_TRY(DAEX_NEW(ctx, self.column, m->cols));
    DAEX_TRY(DAEX_NEW(ctx, self.open, m->rows));
    DAEX_TRY(DAEX_NEW(ctx, self.queue, m->rows));
    DAEX_TRY(DAEX_NEW(ctx, form->box, m->cols));
    DAEX_TRY(DAEX_NEW(ctx, form->source, m->rows));
    DAEX_TRY(DAEX_NEW(ctx, form->error_bound, m->rows));
    form->coupled.matrix.cols = m->cols;
    for (int j = 0; j < m->cols; j++)
        form->box[j] = (daex_bound){.lower = -INFINITY, .upper = INFINITY};
    for (int i = 0; i < m->rows; i++) {
        const daex_bound bound = set->bound[i];
        if (bound.lower > bound.upper || bound.lower == INFINITY || bound.upper == -INFINITY)
            return contradicted(form, i);
        self.open[i] = daex_sparse_row_size(m, i);
        if (self.open[i] <= 1)
            self.queue[self.queued++] = i;
    }
    for (int next = 0; next < self.queued; next++)
        if (!absorb(&self, self.queue[next]))
            return contradicted(form, self.queue[next]);
    for (int i = 0; i < m->rows; i++)
        if (self.open[i] > 1)
            DAEX_TRY(keep_coupled(ctx, &self, i));
    return DAEX_OK;
}

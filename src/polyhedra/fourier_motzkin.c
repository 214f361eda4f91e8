/* Projection of a polyhedron: substitution where an equality holds the column, and otherwise
 * Fourier-Motzkin elimination, with linear programs to drop the redundant rows. */
#include "base/memory.h"
#include "linalg/accumulator.h"
#include "polyhedra/image.h"
#include "polyhedra/polyhedron.h"
#include "polyhedra/region.h"

enum {
    MAX_NEW_ROWS = 600,   /* from one elimination */
    MAX_PRUNED = 2000,    /* rows of a set that is still worth testing for redundant ones */
    MAX_WORK = 100000000, /* entries visited */
};

typedef struct elimination {
    daex_context *ctx;
    int kept;
    daex_constraints set;
    daex_accumulator sum;
    double *width; /* of each column's own bounds, or 0 */
    int *uses;
    double work;
} elimination;

static void elimination_clear(elimination *self)
{
    daex_constraints_clear(&self->set);
    daex_accumulator_clear(&self->sum);
    free(self->width);
    free(self->uses);
}

/* The same set, as a box and the coupled rows; a dropped column's box only if a row needs it. */
static daex_status tidy(elimination *self, const daex_constraints *set, bool *empty)
{
    DAEX_AUTO(daex_presolved) form = {0};
    DAEX_TRY(daex_presolve(self->ctx, set, &form));
    *empty = form.empty;
    if (form.empty)
        return DAEX_OK;
    const int cols = set->matrix.cols;
    self->work += set->matrix.entries + cols;
    daex_constraints_clear(&self->set);
    self->set.matrix.cols = cols;
    for (int j = 0; j < cols; j++)
        self->uses[j] = 0;
    for (int p = 0; p < form.coupled.matrix.entries; p++)
        self->uses[form.coupled.matrix.column[p]]++;
    for (int j = 0; j < cols; j++) {
        const daex_bound box = form.box[j];
        self->width[j] = isfinite(box.upper - box.lower) ? box.upper - box.lower : 0;
        if ((j < self->kept || self->uses[j]) && (isfinite(box.lower) || isfinite(box.upper)))
            DAEX_TRY(daex_constraints_bound(self->ctx, &self->set, j, box));
    }
    return daex_constraints_append(self->ctx, &self->set, &form.coupled);
}

/* The equality in which a dropped column has the largest share of the dropped columns' terms. */
static int choose_equality(const elimination *self, int *column)
{
    const daex_sparse *m = &self->set.matrix;
    int chosen = -1;
    double best = 0;
    for (int i = 0; i < m->rows; i++) {
        if (self->set.bound[i].lower < self->set.bound[i].upper)
            continue;
        double total = 0, largest = 0;
        int lead = -1;
        for (int p = m->start[i]; p < m->start[i + 1]; p++) {
            const int j = m->column[p];
            const double term = fabs(m->value[p]) * self->width[j];
            total += term;
            if (j >= self->kept && (lead < 0 || term > largest)) {
                largest = term;
                lead = j;
            }
        }
        const double share = total > 0 ? largest / total : 1;
        if (lead >= 0 && (chosen < 0 || share > best)) {
            best = share;
            chosen = i;
            *column = lead;
        }
    }
    return chosen;
}

static double sum_of(double a, double b)
{
    return isfinite(a + b) && fabs(a + b) <= DAEX_CONSTRAINT_SLACK * fabs(a) ? 0 : a + b;
}

/* Appends row a, less the multiple of row b that cancels the column, unless it bounds nothing. */
static daex_status combine(elimination *self, int a, int b, int column, daex_constraints *out)
{
    const daex_sparse *m = &self->set.matrix;
    const double factor = -daex_sparse_at(m, a, column) / daex_sparse_at(m, b, column);
    const daex_bound own = self->set.bound[a], other = self->set.bound[b];
    const daex_bound bound = {sum_of(own.lower, factor * (factor > 0 ? other.lower : other.upper)),
                              sum_of(own.upper, factor * (factor > 0 ? other.upper : other.lower)),
                              own.place, own.error + other.error};
    if (isinf(bound.lower) && isinf(bound.upper))
        return DAEX_OK;
    daex_accumulator *sum = &self->sum;
    daex_accumulator_add_row(sum, m, a, 1);
    daex_accumulator_add_row(sum, m, b, factor);
    for (int k = 0; k < sum->count; k++)
        if (fabs(sum->sum[sum->touched[k]]) <=
            (DAEX_INSIGNIFICANT + bound.error) * sum->size[sum->touched[k]])
            sum->sum[sum->touched[k]] = 0;
    DAEX_TRY(DAEX_RESERVE(self->ctx, out->bound, out->capacity, out->matrix.rows + 1));
    out->bound[out->matrix.rows] = bound;
    return daex_accumulator_flush(self->ctx, sum, &out->matrix);
}

/* With `pivot` an equality, substitutes it; with -1, combines every pair of rows. */
static daex_status eliminate(elimination *self, int column, int pivot, daex_constraints *out)
{
    const daex_sparse *m = &self->set.matrix;
    DAEX_OWNED int *holding = NULL;
    DAEX_TRY(DAEX_NEW(self->ctx, holding, m->rows));
    int count = 0;
    for (int i = 0; i < m->rows; i++)
        if (daex_sparse_at(m, i, column) == 0)
            DAEX_TRY(daex_constraints_copy_row(self->ctx, out, &self->set, i, 0));
        else if (i != pivot)
            holding[count++] = i;
    for (int a = 0; a < count; a++) {
        if (pivot >= 0)
            DAEX_TRY(combine(self, holding[a], pivot, column, out));
        for (int b = 0; pivot < 0 && b < a; b++)
            DAEX_TRY(combine(self, holding[a], holding[b], column, out));
    }
    return DAEX_OK;
}

/* Opens each end of a coupled row that the other rows imply; tidy() then drops the row. */
static daex_status drop_redundant(elimination *self)
{
    daex_constraints *set = &self->set;
    for (int i = set->matrix.rows - 1; i >= 0 && self->work < MAX_WORK; i--) {
        const daex_bound bound = set->bound[i];
        if (daex_sparse_row_size(&set->matrix, i) < 2 || bound.lower == bound.upper)
            continue;
        DAEX_AUTO(daex_sparse) row = {0};
        daex_bound range;
        bool empty;
        DAEX_TRY(daex_sparse_pick_rows(self->ctx, &set->matrix, &i, 1, &row));
        set->bound[i] = (daex_bound){-INFINITY, INFINITY, bound.place, bound.error};
        DAEX_TRY(daex_polyhedron_ranges(self->ctx, set, &row, &range, &empty));
        if (empty || range.lower < bound.lower - DAEX_CONSTRAINT_SLACK * fabs(bound.lower))
            set->bound[i].lower = bound.lower;
        if (empty || range.upper > bound.upper + DAEX_CONSTRAINT_SLACK * fabs(bound.upper))
            set->bound[i].upper = bound.upper;
        self->work += 50.0 * set->matrix.entries;
    }
    return DAEX_OK;
}

/* *exact is false if the work or the rows would pass their limits. */
static daex_status eliminate_all(elimination *self, bool *exact)
{
    for (bool empty = false; !empty;) {
        int column = -1, left = 0;
        for (int j = self->kept; j < self->set.matrix.cols; j++) {
            left += self->uses[j] > 0;
            if (self->uses[j] > 0 && (column < 0 || self->uses[j] < self->uses[column]))
                column = j;
        }
        *exact = left == 0;
        if (left == 0 || self->work + (double)left * self->set.matrix.entries > MAX_WORK)
            return DAEX_OK;
        const int pivot = choose_equality(self, &column);
        if (pivot < 0 && (self->uses[column] + 1.0) * self->uses[column] / 2 > MAX_NEW_ROWS)
            return DAEX_OK;
        DAEX_AUTO(daex_constraints) next = {.matrix.cols = self->set.matrix.cols};
        DAEX_TRY(eliminate(self, column, pivot, &next));
        DAEX_TRY(tidy(self, &next, &empty));
        if (empty || pivot >= 0 || self->set.matrix.rows > MAX_PRUNED)
            continue;
        DAEX_TRY(drop_redundant(self));
        DAEX_TRY(tidy(self, &self->set, &empty));
    }
    *exact = false; /* the set is not empty, so rounding emptied it */
    return DAEX_OK;
}

/* The ranges of the kept columns, and of the part that each row has in them. */
static daex_status enclose(daex_context *ctx, const daex_constraints *set, daex_region *region,
                           int kept, daex_constraints *out)
{
    DAEX_AUTO(daex_sparse) parts = {0};
    DAEX_TRY(daex_sparse_slice_columns(ctx, &set->matrix, 0, kept, &parts));
    DAEX_TRY(daex_sparse_identity(ctx, kept, &out->matrix));
    for (int i = 0; i < parts.rows; i++)
        if (daex_sparse_row_size(&parts, i) > 1)
            DAEX_TRY(daex_sparse_add_row(ctx, &out->matrix, &parts, i, 0, 1));
    DAEX_TRY(DAEX_RESERVE(ctx, out->bound, out->capacity, out->matrix.rows));
    return daex_region_ranges(ctx, region, &out->matrix, out->bound);
}

daex_status daex_polyhedron_eliminate(daex_context *ctx, const daex_constraints *set, int kept,
                                      daex_constraints *out, bool *done)
{
    DAEX_AUTO(elimination) self = {.ctx = ctx, .kept = kept};
    DAEX_TRY(daex_accumulator_init(ctx, &self.sum, set->matrix.cols));
    DAEX_TRY(DAEX_NEW(ctx, self.width, set->matrix.cols));
    DAEX_TRY(DAEX_NEW(ctx, self.uses, set->matrix.cols));
    bool empty;
    *done = false;
    DAEX_TRY(tidy(&self, set, &empty));
    if (!empty)
        DAEX_TRY(eliminate_all(&self, done));
    out->matrix.cols = kept;
    return *done ? daex_constraints_append(ctx, out, &self.set) : DAEX_OK;
}

daex_status daex_polyhedron_project(daex_context *ctx, const daex_constraints *set, int kept,
                                    daex_constraints *out, bool *exact)
{
    DAEX_AUTO(daex_region) region = {0};
    DAEX_TRY(daex_region_build(ctx, set, &region));
    out->matrix.cols = kept;
    *exact = true;
    if (region.form.empty)
        return daex_constraints_end_row(ctx, out, (daex_bound){.lower = 1, .upper = INFINITY});
    DAEX_TRY(daex_polyhedron_eliminate(ctx, set, kept, out, exact));
    if (!*exact)
        return enclose(ctx, set, &region, kept, out);

    DAEX_AUTO(daex_sparse) identity = {0};
    DAEX_AUTO(daex_image) shadow = {0};
    DAEX_TRY(daex_sparse_identity(ctx, kept, &identity));
    DAEX_TRY(daex_image_find(ctx, &region, &identity, &shadow));
    return daex_image_cover(ctx, &shadow, out, exact);
}

/* How far an inconsistent set is from a consistent point.
 *
 * The nearest point obeys the DAE and `assume`, and has the least sum of misses of the rows of
 * `initial`, each as a share of that row's own size. So no choice of units moves it. */
#include "base/digits.h"
#include "base/memory.h"
#include "initial/diagnosis.h"

#include <math.h>

enum {
    MAX_ELASTIC = 500 /* with more linked rows, only those of the conflict count */
};

daex_status daex_misses_by_rounding(daex_context *ctx, const daex_initial_lp *lp, bool *rounding)
{
    const int stated = lp->spec->initial.matrix.rows;
    DAEX_AUTO(daex_constraints) wider = {.matrix.cols = lp->parameters + 1};
    DAEX_AUTO(daex_region) region = {0};
    DAEX_TRY(daex_constraints_append(ctx, &wider, &lp->domain));
    for (int i = 1; i <= stated; i++) {
        wider.bound[i].lower -= daex_half_last_digit(wider.bound[i].lower);
        wider.bound[i].upper += daex_half_last_digit(wider.bound[i].upper);
    }
    DAEX_TRY(daex_region_build(ctx, &wider, &region));
    *rounding = !region.form.empty;
    return DAEX_OK;
}

typedef struct elastic {
    int *row, rows; /* of the domain; the first `soft` after the constant's may be missed */
    int soft;
    daex_constraints set; /* over (p, 1), then a miss below and a miss above for each soft row */
    double *cost;
} elastic;

static void elastic_clear(elastic *self)
{
    free(self->row);
    daex_constraints_clear(&self->set);
    free(self->cost);
}

/* A row that states 0 takes its size from the rows around it. */
static daex_status weigh_misses(daex_context *ctx, const daex_initial_lp *lp, elastic *self)
{
    DAEX_AUTO(daex_lp) scaled = {0};
    const int cols = lp->parameters + 1;
    DAEX_TRY(
        daex_sparse_pick_rows(ctx, &lp->domain.matrix, self->row, self->rows, &scaled.rows.matrix));
    DAEX_TRY(DAEX_NEW(ctx, scaled.rows.bound, self->rows));
    DAEX_TRY(DAEX_NEW(ctx, scaled.box, cols));
    for (int k = 0; k < self->rows; k++) {
        const daex_bound bound = lp->domain.bound[self->row[k]];
        scaled.rows.bound[k].upper = scaled.rows.bound[k].lower = fmax(
            isinf(bound.lower) ? 0 : fabs(bound.lower), isinf(bound.upper) ? 0 : fabs(bound.upper));
    }
    DAEX_TRY(daex_lp_prepare(ctx, &scaled));
    DAEX_TRY(DAEX_NEW(ctx, self->cost, cols + 2 * self->soft));
    for (int k = 1; k <= self->soft; k++) {
        const double size = scaled.rows.bound[k].upper;
        self->cost[cols + 2 * k - 2] = self->cost[cols + 2 * k - 1] =
            -1 / (size > 0 ? size : scaled.unit[k]);
    }
    return DAEX_OK;
}

static daex_status stretch(daex_context *ctx, const daex_initial_lp *lp, elastic *self)
{
    const int cols = lp->parameters + 1;
    daex_sparse *m = &self->set.matrix;
    m->cols = cols + 2 * self->soft;
    for (int k = 0; k < self->rows; k++) {
        DAEX_TRY(daex_sparse_push_row(ctx, m, &lp->domain.matrix, self->row[k], 0, 1));
        if (k >= 1 && k <= self->soft) {
            DAEX_TRY(daex_sparse_push(ctx, m, cols + 2 * k - 2, 1));
            DAEX_TRY(daex_sparse_push(ctx, m, cols + 2 * k - 1, -1));
        }
        DAEX_TRY(daex_constraints_end_row(ctx, &self->set, lp->domain.bound[self->row[k]]));
    }
    for (int j = cols; j < m->cols; j++)
        DAEX_TRY(daex_constraints_bound(ctx, &self->set, j, (daex_bound){.upper = INFINITY}));
    return DAEX_OK;
}

/* The values of the names in the conflict and in every other row that is missed. */
static daex_status read_point(daex_context *ctx, const daex_initial_lp *lp, const elastic *self,
                              const bool *in_conflict, const double *point,
                              daex_diagnosis *diagnosis)
{
    const daex_symbols *symbols = lp->augmented->symbols;
    const daex_specification *spec = lp->spec;
    const double *miss = point + lp->parameters + 1;
    DAEX_AUTO(daex_sparse) shown = {.cols = daex_symbol_count(symbols)};
    for (int k = 1; k <= self->soft; k++)
        if (in_conflict[self->row[k]] || miss[2 * k - 2] > 0 || miss[2 * k - 1] > 0)
            DAEX_TRY(
                daex_sparse_add_row(ctx, &shown, &spec->initial.matrix, self->row[k] - 1, 0, 1));
    DAEX_OWNED int *listed = NULL;

    DAEX_AUTO(daex_sparse) rows = {0};
    int count;
    DAEX_TRY(daex_sparse_used_columns(ctx, &shown, &listed, &count));
    DAEX_TRY(daex_initial_lp_express_symbols(ctx, lp, listed, count, &rows));
    DAEX_TRY(DAEX_NEW(ctx, diagnosis->nearest, count));
    for (int k = 0; k < count; k++) {
        double size;
        const double at = (double)daex_row_dot(&rows, k, point, &size);
        diagnosis->nearest[k] = fabs(at) <= DAEX_CONSTRAINT_SLACK * size ? 0 : at;
        DAEX_TRY(daex_names_add_symbol(ctx, &diagnosis->moved, symbols, listed[k]));
    }
    return DAEX_OK;
}

daex_status daex_find_nearest(daex_context *ctx, const daex_initial_lp *lp, const bool *in_conflict,
                              const bool *linked, daex_diagnosis *diagnosis)
{
    const int rows = lp->domain.matrix.rows;
    const int stated = lp->spec->initial.matrix.rows;
    int soft = 0;
    for (int i = 1; i <= stated; i++)
        soft += linked[i];
    DAEX_AUTO(elastic) self = {0};
    DAEX_TRY(DAEX_NEW(ctx, self.row, rows));
    for (int i = 0; i < rows; i++) {
        const bool is_stated = i >= 1 && i <= stated;
        if (!(is_stated && soft > MAX_ELASTIC ? in_conflict[i] : linked[i]))
            continue;
        self.row[self.rows++] = i;
        self.soft += is_stated;
    }
    DAEX_AUTO(daex_region) region = {0};
    DAEX_TRY(weigh_misses(ctx, lp, &self));
    DAEX_TRY(stretch(ctx, lp, &self));
    DAEX_TRY(daex_region_build(ctx, &self.set, &region));
    if (region.form.empty) /* no change to `initial` would help */
        return DAEX_OK;
    DAEX_OWNED double *point = NULL;
    DAEX_TRY(DAEX_NEW(ctx, point, region.size));
    double distance;
    DAEX_TRY(daex_region_maximise(ctx, &region, self.cost, &distance, point));
    return read_point(ctx, lp, &self, in_conflict, point, diagnosis);
}

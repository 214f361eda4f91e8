#include "polyhedra/implied.h"

#include "base/memory.h"
#include "linalg/balance.h"
#include "linalg/echelon.h"
#include "linalg/stochastic_accumulator.h"

#include <math.h>

/* Rows a z - b, each of which is zero where one bound b of a row a is met exactly. */
typedef struct hyperplanes {
    daex_stochastic_matrix rows;
    int *end; /* for each: twice the row that it came from, plus 1 for the upper bound */
} hyperplanes;

static void hyperplanes_clear(hyperplanes *self)
{
    daex_stochastic_matrix_clear(&self->rows);
    free(self->end);
}

/* Those of the equalities, or else those of the other finite bounds. */
static daex_status list_hyperplanes(daex_context *ctx, daex_noise *noise,
                                    const daex_stochastic_matrix *rows, const daex_bound *bound,
                                    bool equalities, hyperplanes *out)
{
    const int constant = rows->values.cols - 1;
    DAEX_AUTO(daex_stochastic_accumulator) sum = {0};
    DAEX_AUTO(daex_stochastic_matrix) one = {0};
    DAEX_TRY(daex_stochastic_accumulator_init(ctx, &sum, constant + 1));
    DAEX_TRY(daex_stochastic_push(ctx, &one, constant, &(daex_stochastic){.value = 1}));
    DAEX_TRY(daex_sparse_end_row(ctx, &one.values));
    DAEX_TRY(DAEX_NEW(ctx, out->end, 2 * (size_t)rows->values.rows));
    out->rows.values.cols = constant + 1;
    for (int end = 0; end < 2 * rows->values.rows; end += equalities ? 2 : 1) {
        const daex_bound own = bound[end / 2];
        const daex_stochastic level = {.value = end % 2 ? -own.upper : -own.lower};
        if ((own.lower == own.upper) != equalities || isinf(level.value))
            continue;
        daex_stochastic_accumulator_add_row(&sum, rows, end / 2, (daex_stochastic){.value = 1});
        daex_stochastic_accumulator_add_row(&sum, &one, 0, level);
        out->end[out->rows.values.rows] = end;
        DAEX_TRY(daex_stochastic_accumulator_flush(ctx, &sum, noise, &out->rows));
    }
    return DAEX_OK;
}

static daex_status eliminate(daex_context *ctx, daex_noise *noise, const daex_stochastic_matrix *m,
                             daex_echelon *echelon)
{
    DAEX_AUTO(daex_balance) units = {0};
    DAEX_TRY(daex_balance_find(ctx, NULL, &m->values, &units));
    DAEX_TRY(daex_equilibrate(ctx, &m->values, units.row, units.column));
    const daex_pivoting pivoting = daex_pivoting_for(0, units.column);
    return daex_echelon_find(ctx, noise, m, &pivoting, echelon);
}

/* Opens each bound whose hyperplane holds all the solutions of the equalities. */
static daex_status open_tight_bounds(daex_context *ctx, daex_noise *noise,
                                     const hyperplanes *equalities, const hyperplanes *others,
                                     daex_bound *bound)
{
    DAEX_AUTO(daex_stochastic_matrix) columns = {0}, solutions = {0}, images = {0};
    DAEX_AUTO(daex_echelon) echelon = {0};
    DAEX_TRY(daex_stochastic_transpose(ctx, &equalities->rows, &columns));
    DAEX_TRY(eliminate(ctx, noise, &columns, &echelon));
    DAEX_TRY(daex_stochastic_transpose(ctx, &echelon.kernel, &solutions));
    if (daex_sparse_row_size(&solutions.values, solutions.values.rows - 1) == 0)
        return DAEX_OK; /* the equalities force the constant to be 0, so they conflict */
    DAEX_TRY(daex_stochastic_product(ctx, noise, &others->rows, &solutions, &images));
    for (int k = 0; k < images.values.rows; k++) {
        const int end = others->end[k];
        if (daex_sparse_row_size(&images.values, k) > 0)
            continue;
        if (end % 2)
            bound[end / 2].upper = INFINITY;
        else
            bound[end / 2].lower = -INFINITY;
    }
    return DAEX_OK;
}

/* A few times the largest sampled error of an entry, as a share of that entry. The slack that every
 * constraint has is not counted again. */
static double error_of(const daex_stochastic_matrix *rows, int row)
{
    double error = 0;
    for (int p = rows->values.start[row]; p < rows->values.start[row + 1]; p++)
        error = fmax(error, 4 / daex_stochastic_margin(&rows->entry[p]));
    return fmax(0, fmin(error, DAEX_MOST_ROW_ERROR) - DAEX_CONSTRAINT_SLACK);
}

daex_status daex_constraints_from_stochastic(daex_context *ctx, daex_noise *noise,
                                             const daex_stochastic_matrix *rows,
                                             const daex_bound *bound, daex_constraints *out)
{
    const int first = out->matrix.rows, count = rows->values.rows;
    for (int i = 0; i < count; i++) {
        DAEX_TRY(daex_constraints_add_row(ctx, out, &rows->values, i, 0, bound[i]));
        out->bound[first + i].error = error_of(rows, i);
    }
    if (count == 0)
        return DAEX_OK;

    DAEX_AUTO(hyperplanes) equalities = {0}, others = {0};
    DAEX_AUTO(daex_echelon) echelon = {0};
    DAEX_TRY(list_hyperplanes(ctx, noise, rows, bound, true, &equalities));
    DAEX_TRY(list_hyperplanes(ctx, noise, rows, bound, false, &others));
    DAEX_TRY(eliminate(ctx, noise, &equalities.rows, &echelon));
    for (int k = 0; k < equalities.rows.values.rows - echelon.rank; k++) {
        daex_bound *implied = &out->bound[first + equalities.end[echelon.dependent[k]] / 2];
        implied->lower = -INFINITY;
        implied->upper = INFINITY;
    }
    return others.rows.values.rows > 0
               ? open_tight_bounds(ctx, noise, &equalities, &others, out->bound + first)
               : DAEX_OK;
}

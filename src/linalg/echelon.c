/* Row by row: subtract the pivot rows found so far. If only noise is left, the row depends on them;
 * if a good entry is left, it is the next pivot; otherwise the row waits for better ones.
 *
 * On a mesh this fills heavily. So once it has grown dear, LU factors get one chance to show that
 * all the rows that are left are pivots. And dear steps are not made twice: a matrix that differs
 * only in rows that were dependent takes them over. */
#include "linalg/echelon.h"

#include "base/heap.h"
#include "base/memory.h"
#include "base/tolerances.h"

#include "base/limits.h"
#include "linalg/balance.h"
#include "linalg/stochastic_accumulator.h"

static const double POOREST = 1e-30; /* the quality of the last class of rows */
/* It has grown dear after this many operations, and as many more for each entry of the matrix. */
static const double CHEAP_WORK = 2e5, CHEAP_WORK_PER_ENTRY = 5;
static const double USUAL_REACH = 0.25; /* the share of the earlier steps that a row draws on */
enum {
    LEAST_MESH = 500 /* rows */
};

typedef struct elimination {
    const daex_stochastic_matrix *m;
    const daex_pivoting *pivoting;
    daex_noise *noise;
    daex_echelon *result;
    daex_echelon_factors *f; /* the result's */

    int *step_of; /* for each column, its step + 1, or 0 */
    int *column_count;
    daex_stochastic_matrix rest; /* one row: what is left of the row in hand */
    daex_stochastic_accumulator accumulator;
    daex_heap heap;
    int used, *used_column; /* the columns that are not empty, if factors may settle the rest */
    double cheap_work;      /* past this, it is dear */
    bool factored;          /* whether LU factors have had their chance */
} elimination;

static void elimination_clear(elimination *e)
{
    free(e->step_of);
    free(e->column_count);
    daex_stochastic_matrix_clear(&e->rest);
    daex_stochastic_accumulator_clear(&e->accumulator);
    free(e->heap.item);
    free(e->used_column);
}

void daex_echelon_factors_clear(daex_echelon_factors *factors)
{
    free(factors->step);
    daex_stochastic_matrix_clear(&factors->upper);
    daex_stochastic_matrix_clear(&factors->lower);
    free(factors->lower_row);
    *factors = (daex_echelon_factors){0};
}

void daex_echelon_clear(daex_echelon *echelon)
{
    daex_echelon_factors_clear(&echelon->factors);
    free(echelon->row);
    free(echelon->column);
    free(echelon->dependent);
    daex_stochastic_matrix_clear(&echelon->kernel);
    *echelon = (daex_echelon){0};
}

void daex_echelon_accept(daex_echelon *echelon, const daex_echelon_step *step)
{
    const double margin = daex_stochastic_margin(&step->pivot);
    if (!(margin >= echelon->kept) && !isnan(echelon->kept)) {
        echelon->kept = margin;
        echelon->weakest_row = step->row;
    }
    echelon->row[echelon->rank] = step->row;
    echelon->column[echelon->rank++] = step->column;
}

/* Leaves the multipliers as an open row of `lower`, and the remainder in e->rest. */
static daex_status reduce_row(daex_context *ctx, elimination *e, int row)
{
    daex_stochastic_accumulator *accumulator = &e->accumulator;
    daex_stochastic_accumulator_add_row(accumulator, e->m, row, (daex_stochastic){.value = 1});
    for (int seen = 0;;) {
        for (; seen < accumulator->count; seen++)
            if (e->step_of[accumulator->touched[seen]])
                daex_heap_push(&e->heap, e->step_of[accumulator->touched[seen]] - 1);
        if (e->heap.count == 0)
            break;
        const int k = daex_heap_pop(&e->heap);
        const daex_stochastic entry =
            daex_stochastic_accumulator_take(accumulator, e->noise, e->f->step[k].column);
        if (entry.value == 0)
            continue;
        const daex_stochastic multiple = daex_stochastic_scaled(
            daex_stochastic_quotient(e->noise, &entry, &e->f->step[k].pivot), -1);
        DAEX_TRY(daex_stochastic_push(ctx, &e->f->lower, k, &multiple));
        daex_stochastic_accumulator_add_row(accumulator, &e->f->upper, k, multiple);
        e->f->work += daex_sparse_row_size(&e->f->upper.values, k);
    }
    e->rest.values.rows = e->rest.values.entries = 0;
    return daex_stochastic_accumulator_flush(ctx, accumulator, e->noise, &e->rest);
}

/* Among the clear entries near the largest, the one that causes least fill; then the last. */
static int choose_pivot(const elimination *e)
{
    const daex_sparse *rest = &e->rest.values;
    const double *weight = e->pivoting->weight;
    int best = 0;
    double peak = 0, margin = 0;
    for (int p = 0; p < rest->entries; p++) {
        const double size = fabs(rest->value[p]) * weight[rest->column[p]];
        const double own = daex_stochastic_margin(&e->rest.entry[p]);
        if (margin >= e->noise->clear ? own >= e->noise->clear && size > peak : own > margin) {
            best = p;
            peak = size;
            margin = own;
        }
    }
    const double least = fmax(e->noise->clear, e->pivoting->threshold * margin / 4);
    for (int p = 0; p < rest->entries; p++)
        if (e->column_count[rest->column[p]] <= e->column_count[rest->column[best]] &&
            fabs(rest->value[p]) * weight[rest->column[p]] >= e->pivoting->threshold * peak &&
            daex_stochastic_margin(&e->rest.entry[p]) >= least)
            best = p;
    return best;
}

/* Near 1 for a pivot as large as its row was and known to every digit; 0 for one that is unclear.
 */
static double pivot_quality(const elimination *e, int row, int p)
{
    const double margin = daex_stochastic_margin(&e->rest.entry[p]);
    const double *weight = e->pivoting->weight;
    const double shrunk =
        daex_row_peak(&e->rest.values, 0, weight) / daex_row_peak(&e->m->values, row, weight);
    return margin >= e->noise->clear ? fmax(POOREST, fmin(margin * e->noise->data, shrunk)) : 0;
}

static void record_step(elimination *e, const daex_echelon_step *step)
{
    daex_echelon_accept(e->result, step);
    e->f->step[e->f->steps++] = *step;
    e->step_of[step->column] = e->f->steps;
}

static daex_status add_step(daex_context *ctx, elimination *e, int row, int p)
{
    const daex_sparse *rest = &e->rest.values;
    record_step(e, &(daex_echelon_step){row, rest->column[p], e->rest.entry[p]});
    for (int q = 0; q < rest->entries; q++)
        if (q != p)
            DAEX_TRY(daex_stochastic_push(ctx, &e->f->upper, rest->column[q], &e->rest.entry[q]));
    return daex_sparse_end_row(ctx, &e->f->upper.values);
}

/* Ends the row of multipliers. */
static daex_status settle(daex_context *ctx, elimination *e, int row)
{
    const daex_sparse *m = &e->m->values;
    for (int p = m->start[row]; p < m->start[row + 1]; p++)
        e->column_count[m->column[p]]--;
    e->f->lower_row[row] = e->f->lower.values.rows;
    return daex_sparse_end_row(ctx, &e->f->lower.values);
}

/* Settles the row, and sets *quality to infinity, unless its pivot is below `wanted`. */
static daex_status try_row(daex_context *ctx, elimination *e, int row, double wanted,
                           double *quality)
{
    const int before = e->f->lower.values.entries;
    DAEX_TRY(reduce_row(ctx, e, row));
    if (e->rest.values.entries > 0) {
        const int p = choose_pivot(e);
        *quality = pivot_quality(e, row, p);
        if (*quality < wanted) {
            e->f->lower.values.entries = before;
            return DAEX_OK;
        }
        DAEX_TRY(add_step(ctx, e, row, p));
    } else {
        e->result->dependent[e->f->lower.values.rows - e->f->steps] = row;
    }
    *quality = INFINITY;
    return settle(ctx, e, row);
}

/* Numbers the earlier steps that still stand, and gives the others -1: those whose row now owns a
 * column, and those that drew on such a step. Returns how many stand. */
static int renumber_steps(const daex_echelon_factors *earlier, const bool *open, int *number)
{
    const daex_sparse *lower = &earlier->lower.values;
    int count = 0;
    for (int k = 0; k < earlier->steps; k++) {
        const int row = earlier->step[k].row, own = earlier->lower_row[row];
        bool stands = open[row];
        for (int p = lower->start[own]; p < lower->start[own + 1]; p++)
            stands &= number[lower->column[p]] >= 0;
        number[k] = stands ? count++ : -1;
    }
    return count;
}

static daex_status repeat_step(daex_context *ctx, elimination *e, int k, const int *number)
{
    const daex_echelon_factors *earlier = e->pivoting->earlier;
    const daex_echelon_step *step = &earlier->step[k];
    const daex_sparse *lower = &earlier->lower.values;
    const int own = earlier->lower_row[step->row];
    for (int p = lower->start[own]; p < lower->start[own + 1]; p++)
        DAEX_TRY(daex_stochastic_push(ctx, &e->f->lower, number[lower->column[p]],
                                      &earlier->lower.entry[p]));
    DAEX_TRY(daex_stochastic_add_row(ctx, &e->f->upper, &earlier->upper, k, 0, 1));
    record_step(e, step);
    return settle(ctx, e, step->row);
}

/* With room for the rows that are left. */
static daex_status reserve_like(daex_context *ctx, const daex_stochastic_matrix *earlier,
                                daex_stochastic_matrix *factor)
{
    const double entries = (1 + USUAL_REACH) * earlier->values.entries;
    return daex_stochastic_reserve(ctx, factor, (size_t)fmin(entries, DAEX_MAX_ENTRIES));
}

/* Takes over the earlier steps, and removes their rows from the `waiting` ones in `order`. Each row
 * that is left may draw on many of those steps, so this pays only if few are left. */
static daex_status take_over(daex_context *ctx, elimination *e, int *order, int *waiting)
{
    const daex_echelon_factors *earlier = e->pivoting->earlier;
    DAEX_OWNED bool *open = NULL;
    DAEX_OWNED int *number = NULL;
    DAEX_TRY(DAEX_NEW(ctx, open, e->m->values.rows));
    DAEX_TRY(DAEX_NEW(ctx, number, earlier->steps));
    for (int k = 0; k < *waiting; k++)
        open[order[k]] = true;
    const int left = *waiting - renumber_steps(earlier, open, number);
    if (USUAL_REACH * left * earlier->upper.values.entries > earlier->work)
        return DAEX_OK;
    DAEX_TRY(reserve_like(ctx, &earlier->upper, &e->f->upper));
    DAEX_TRY(reserve_like(ctx, &earlier->lower, &e->f->lower));
    for (int k = 0; k < earlier->steps; k++)
        if (number[k] >= 0) {
            open[earlier->step[k].row] = false;
            DAEX_TRY(repeat_step(ctx, e, k, number));
        }
    for (int k = 0, kept = 0; kept < left; k++)
        if (open[order[k]])
            order[kept++] = order[k];
    *waiting = left;
    e->f->work = earlier->work;
    e->cheap_work += (1 + USUAL_REACH) * earlier->work;
    return DAEX_OK;
}

/* Whether the rows that have not been found dependent are as many as the columns in use. */
static bool is_square(const elimination *e)
{
    return e->m->values.rows - (e->f->lower.values.rows - e->f->steps) == e->used;
}

static daex_status eliminate(daex_context *ctx, elimination *e)
{
    const int rows = e->m->values.rows;
    DAEX_OWNED int *order = NULL;
    DAEX_OWNED double *quality = NULL;
    DAEX_TRY(DAEX_NEW(ctx, order, rows));
    DAEX_TRY(daex_factors_new(ctx, NULL, rows, &quality));
    DAEX_TRY(
        daex_echelon_order(ctx, e->noise, e->m, e->pivoting, e->result, order, e->column_count));
    int waiting = rows - e->result->rank;
    if (e->pivoting->earlier && e->pivoting->earlier->steps > 0)
        DAEX_TRY(take_over(ctx, e, order, &waiting));
    for (double wanted = 1; waiting > 0;) {
        wanted = wanted > POOREST ? wanted / e->pivoting->patience : 0;
        const int count = waiting;
        waiting = 0;
        for (int k = 0; k < count; k++) {
            const int row = order[k];
            const double least =
                waiting < e->pivoting->most_waiting ? wanted : fmin(wanted, POOREST);
            if (quality[row] >= least)
                DAEX_TRY(try_row(ctx, e, row, least, &quality[row]));
            if (quality[row] != INFINITY)
                order[waiting++] = row;
            bool settled = false;
            if (e->f->work > e->cheap_work && !e->factored && e->used >= LEAST_MESH &&
                is_square(e)) {
                e->factored = true;
                DAEX_TRY(daex_echelon_settle(ctx, e->noise, e->m, e->pivoting->weight,
                                             e->used_column, e->used, e->result, &settled));
            }
            if (settled)
                return DAEX_OK;
        }
    }
    return DAEX_OK;
}

daex_status daex_echelon_find(daex_context *ctx, daex_noise *noise, const daex_stochastic_matrix *m,
                              const daex_pivoting *pivoting, daex_echelon *echelon)
{
    const int rows = m->values.rows, cols = m->values.cols;
    DAEX_AUTO(elimination) e = {
        .m = m, .pivoting = pivoting, .noise = noise, .result = echelon, .f = &echelon->factors};
    echelon->kept = INFINITY;

    const double cheap_work = e.cheap_work = CHEAP_WORK + CHEAP_WORK_PER_ENTRY * m->values.entries;
    DAEX_TRY(DAEX_NEW(ctx, echelon->row, rows));
    DAEX_TRY(DAEX_NEW(ctx, echelon->column, rows));
    DAEX_TRY(DAEX_NEW(ctx, echelon->dependent, rows));
    DAEX_TRY(DAEX_NEW(ctx, e.f->step, rows));
    DAEX_TRY(DAEX_NEW(ctx, e.f->lower_row, rows));
    DAEX_TRY(DAEX_NEW(ctx, e.heap.item, rows));
    DAEX_TRY(DAEX_NEW(ctx, e.step_of, cols));
    DAEX_TRY(DAEX_NEW(ctx, e.column_count, cols));
    DAEX_TRY(daex_stochastic_accumulator_init(ctx, &e.accumulator, cols));

    if (rows >= LEAST_MESH && !pivoting->selecting)
        DAEX_TRY(daex_sparse_used_columns(ctx, &m->values, &e.used_column, &e.used));
    DAEX_TRY(eliminate(ctx, &e));
    DAEX_TRY(daex_echelon_trace_kernel(ctx, noise, &m->values, echelon));

    if (!pivoting->selecting)
        DAEX_TRY(daex_echelon_review(ctx, noise, m, pivoting, echelon));
    if (e.f->work <= cheap_work || e.factored)
        daex_echelon_factors_clear(e.f);
    return DAEX_OK;
}

bool daex_echelon_is_clear(const daex_echelon *echelon, const daex_noise *noise)
{
    return echelon->kept >= noise->clear &&
           echelon->defect <= fmax(DAEX_KERNEL_DEFECT, 1e3 * noise->zero * noise->data);
}

#include "linalg/multifrontal.h"

#include "base/memory.h"
#include "base/random.h"
#include "linalg/accumulator.h"
#include "linalg/expm.h"

#include <complex.h>
#include <math.h>
#include <string.h>
#include <umfpack.h>

enum {
    SOLVE_WORK = 4, /* doubles for each unknown that a complex solve needs */
};
/* Operations in all, and for each entry of the factors, from which UMFPACK is the faster. */
static const double MANY_OPERATIONS = 4e6, DENSE_FRONTS = 30;
static const double PIVOT_THRESHOLD =
    0.3; /* off the diagonal; with less, growth adds up over a mesh */
static const double MOSTLY = 0.8, FEW_ZEROS = 0.01; /* shares of the entries or the diagonal */

bool daex_has_fronts(const klu_symbolic *analysis)
{
    return analysis->maxblock >= DAEX_LARGE_BLOCK && analysis->structural_rank == analysis->n &&
           analysis->est_flops > MANY_OPERATIONS &&
           analysis->est_flops > DENSE_FRONTS * (analysis->lnz + analysis->unz);
}

static void set_control(double *control)
{
    umfpack_di_defaults(control);
    control[UMFPACK_PIVOT_TOLERANCE] = PIVOT_THRESHOLD;
    control[UMFPACK_SCALE] = UMFPACK_SCALE_NONE;
    control[UMFPACK_IRSTEP] = 0;
}

/* An order for pivots on the diagonal takes the sparsest columns first. A saddle point suits it
 * only if the columns with a zero there are the denser ones, so that the zero has filled in time.
 */
static void choose_strategy(const daex_sparse *m, double *control)
{
    double zeros = 0, beside_zeros = 0, mirrored = 0;
    for (int j = 0; j < m->rows; j++) {
        const bool zero = daex_sparse_position(m, j, j) < 0;
        zeros += zero;
        beside_zeros += zero ? daex_sparse_row_size(m, j) : 0;
        for (int p = m->start[j]; p < m->start[j + 1]; p++)
            mirrored += daex_sparse_position(m, m->column[p], j) >= 0;
    }
    const bool fills_in_time =
        zeros <= (1 - MOSTLY) * m->rows && beside_zeros * m->rows >= zeros * m->entries;
    control[UMFPACK_STRATEGY] =
        mirrored >= MOSTLY * m->entries && (zeros <= FEW_ZEROS * m->rows || fills_in_time)
            ? UMFPACK_STRATEGY_SYMMETRIC
            : UMFPACK_STRATEGY_UNSYMMETRIC;
}

static daex_status fail(daex_context *ctx, int status, int rows)
{
    const klu_common common = {.status = status == UMFPACK_ERROR_out_of_memory ? KLU_OUT_OF_MEMORY
                                                                               : KLU_TOO_LARGE};
    return daex_klu_fail(ctx, &common, rows);
}

/* ---- Real matrices, block by block ---- */

typedef struct block {
    int first, size;
    daex_sparse columns;
    void *symbolic, *numeric;
} block;

static void block_clear(block *b)
{
    daex_sparse_clear(&b->columns);
    umfpack_di_free_symbolic(&b->symbolic);
    umfpack_di_free_numeric(&b->numeric);
}

/* A run of small blocks is one block too, of a coarser triangular form. */
static void merge_blocks(const klu_symbolic *analysis, daex_block_lu *out)
{
    bool after_large = true;
    for (int b = 0; b < analysis->nblocks; b++) {
        const bool large = analysis->R[b + 1] - analysis->R[b] >= DAEX_LARGE_BLOCK;
        if (large || after_large)
            out->first[out->blocks++] = analysis->R[b];
        after_large = large;
    }
    out->first[out->blocks] = analysis->n;
}

/* Takes the rows and the columns in the matrix's own order, which keeps any symmetry that it has.
 * `position` has the place of each row of the blocks so far. */
static daex_status gather(daex_context *ctx, const daex_sparse *columns, int *position,
                          daex_block_lu *out, block *b)
{
    int *row = out->row + b->first, *column = out->column + b->first;
    daex_sort_indices(row, b->size);
    daex_sort_indices(column, b->size);
    for (int k = 0; k < b->size; k++)
        position[row[k]] = b->first + k;
    for (int k = 0; k < b->size; k++) {
        for (int p = columns->start[column[k]]; p < columns->start[column[k] + 1]; p++)
            if (position[columns->column[p]] >= b->first)
                DAEX_TRY(daex_sparse_push(ctx, &b->columns, position[columns->column[p]] - b->first,
                                          columns->value[p]));
        DAEX_TRY(daex_sparse_end_row(ctx, &b->columns));
    }
    return DAEX_OK;
}

static daex_status factor_block(daex_context *ctx, block *b, bool *regular)
{
    const daex_sparse *m = &b->columns;
    double control[UMFPACK_CONTROL];
    set_control(control);
    choose_strategy(m, control);
    int status = umfpack_di_symbolic(b->size, b->size, m->start, m->column, m->value, &b->symbolic,
                                     control, NULL);
    if (status == UMFPACK_OK)
        status = umfpack_di_numeric(m->start, m->column, m->value, b->symbolic, &b->numeric,
                                    control, NULL);
    *regular = status == UMFPACK_OK;
    return status < UMFPACK_OK ? fail(ctx, status, b->size) : DAEX_OK;
}

/* Puts a list into the order of the pivots, which is overwritten. */
static void permute(int *order, int count, int *list)
{
    for (int k = 0; k < count; k++)
        order[k] = list[order[k]];
    memcpy(list, order, (size_t)count * sizeof *list);
}

static daex_status append_factor(daex_context *ctx, const daex_sparse *factor, int first,
                                 daex_sparse *to)
{
    DAEX_TRY(daex_sparse_reserve(ctx, to, (size_t)to->entries + (size_t)factor->entries));
    for (int k = 0; k < factor->rows; k++)
        DAEX_TRY(daex_sparse_add_row(ctx, to, factor, k, first, 1));
    return DAEX_OK;
}

static daex_status extract(daex_context *ctx, block *b, daex_block_lu *out)
{
    DAEX_AUTO(daex_sparse) l_rows = {0}, l = {0}, u = {0};
    DAEX_OWNED int *order = NULL;
    int in_l, in_u, unused;
    int status = umfpack_di_get_lunz(&in_l, &in_u, &unused, &unused, &unused, b->numeric);
    if (status != UMFPACK_OK)
        return fail(ctx, status, b->size);
    DAEX_TRY(daex_factor_room(ctx, b->size, in_l, &l_rows));
    DAEX_TRY(daex_factor_room(ctx, b->size, in_u, &u));
    DAEX_TRY(DAEX_NEW(ctx, order, 2 * (size_t)b->size));
    status = umfpack_di_get_numeric(l_rows.start, l_rows.column, l_rows.value, u.start, u.column,
                                    u.value, order, order + b->size, out->pivot + b->first, NULL,
                                    NULL, b->numeric);
    if (status != UMFPACK_OK)
        return fail(ctx, status, b->size);
    block_clear(b);
    permute(order, b->size, out->row + b->first);
    permute(order + b->size, b->size, out->column + b->first);
    DAEX_TRY(daex_sparse_transpose(ctx, &l_rows, &l));
    daex_sparse_clear(&l_rows);
    DAEX_TRY(append_factor(ctx, &l, b->first, &out->l));
    daex_sparse_clear(&l);
    return append_factor(ctx, &u, b->first, &out->u);
}

/* The entries of the block's columns in the rows of earlier blocks. */
static daex_status add_coupling(daex_context *ctx, const daex_sparse *columns, const block *b,
                                int *position, daex_block_lu *out)
{
    for (int k = b->first; k < b->first + b->size; k++) {
        position[out->row[k]] = k;
        for (int p = columns->start[out->column[k]]; p < columns->start[out->column[k] + 1]; p++)
            if (position[columns->column[p]] < b->first)
                DAEX_TRY(daex_sparse_push(ctx, &out->off, position[columns->column[p]],
                                          columns->value[p]));
        DAEX_TRY(daex_sparse_end_row(ctx, &out->off));
    }
    return DAEX_OK;
}

daex_status daex_multifrontal_factor(daex_context *ctx, const daex_sparse *columns,
                                     const klu_symbolic *analysis, daex_block_lu *out,
                                     bool *regular, double *growth)
{
    const int size = analysis->n;
    DAEX_OWNED int *position = NULL;
    DAEX_TRY(DAEX_NEW(ctx, position, size));
    DAEX_TRY(daex_block_lu_init(ctx, size, out));
    memcpy(out->row, analysis->P, (size_t)size * sizeof *out->row);
    memcpy(out->column, analysis->Q, (size_t)size * sizeof *out->column);
    merge_blocks(analysis, out);
    for (int k = 0; k < out->blocks; k++) {
        DAEX_AUTO(block) b = {out->first[k], .size = out->first[k + 1] - out->first[k]};
        DAEX_TRY(gather(ctx, columns, position, out, &b));
        DAEX_TRY(factor_block(ctx, &b, regular));
        if (!*regular)
            return DAEX_OK;
        DAEX_TRY(extract(ctx, &b, out));
        DAEX_TRY(add_coupling(ctx, columns, &b, position, out));
    }
    *growth = 0;
    for (int p = 0; p < out->u.entries && !isnan(*growth); p++)
        *growth = fabs(out->u.value[p]) <= *growth ? *growth : fabs(out->u.value[p]);
    return DAEX_OK;
}

/* ---- Complex matrices, as a whole ---- */

void daex_fronts_clear(daex_fronts *fronts)
{
    umfpack_zi_free_symbolic(&fronts->symbolic);
    umfpack_zi_free_numeric(&fronts->numeric);
    free(fronts->index_work);
    free(fronts->work);
    *fronts = (daex_fronts){0};
}

daex_status daex_fronts_analyse(daex_context *ctx, const daex_sparse *columns,
                                daex_fronts *analysis)
{
    double control[UMFPACK_CONTROL];
    set_control(control);
    choose_strategy(columns, control);
    DAEX_OWNED double *ones = NULL; /* with no values, it would take the diagonal for zero */
    DAEX_TRY(DAEX_NEW(ctx, ones, 2 * (size_t)columns->entries));
    for (int p = 0; p < columns->entries; p++)
        ones[2 * (size_t)p] = 1;
    const int status =
        umfpack_zi_symbolic(columns->rows, columns->rows, columns->start, columns->column, ones,
                            NULL, &analysis->symbolic, control, NULL);
    return status == UMFPACK_OK ? DAEX_OK : fail(ctx, status, columns->rows);
}

daex_status daex_fronts_init(daex_context *ctx, int size, daex_fronts *fronts)
{
    DAEX_TRY(DAEX_NEW(ctx, fronts->index_work, size));
    return DAEX_NEW(ctx, fronts->work, (4 + SOLVE_WORK) * (size_t)size);
}

/* Leaves the solution at the start of the work space. */
static void solve_into_work(const daex_fronts *fronts, int size, const double *right)
{
    double control[UMFPACK_CONTROL];
    set_control(control);
    umfpack_zi_wsolve(UMFPACK_A, NULL, NULL, NULL, NULL, fronts->work, NULL, right, NULL,
                      fronts->numeric, control, NULL, fronts->index_work,
                      fronts->work + 2 * (size_t)size);
}

void daex_fronts_solve(const daex_fronts *fronts, int size, double *x)
{
    solve_into_work(fronts, size, x);
    memcpy(x, fronts->work, 2 * (size_t)size * sizeof *x);
}

/* The largest residual over the largest unknown, for a random right side. The entries are near 1.
 */
static double backward_error(const daex_sparse *columns, const double complex *value,
                             const daex_fronts *fronts)
{
    const int size = columns->rows;
    double complex *residual = (double complex *)(fronts->work + (2 + SOLVE_WORK) * (size_t)size);
    daex_random random = {1};
    for (int i = 0; i < size; i++)
        residual[i] = daex_random_probe(&random);
    solve_into_work(fronts, size, (double *)residual);
    if (!daex_all_finite(fronts->work, 2 * size))
        return INFINITY;
    const double complex *x = (double complex *)fronts->work;
    for (int j = 0; j < size; j++)
        for (int p = columns->start[j]; p < columns->start[j + 1]; p++)
            residual[columns->column[p]] -= value[p] * x[j];
    double worst = 0, largest = 0;
    for (int i = 0; i < size; i++) {
        worst = fmax(worst, fabs(creal(residual[i])) + fabs(cimag(residual[i])));
        largest = fmax(largest, fabs(creal(x[i])) + fabs(cimag(x[i])));
    }
    return worst / largest;
}

void daex_fronts_factor(const daex_sparse *columns, const double *value,
                        const daex_fronts *analysis, double fair, daex_fronts *fronts)
{
    double control[UMFPACK_CONTROL], info[UMFPACK_INFO];
    set_control(control);
    /* Pivots off the diagonal can triple the fill, so small ones on it get the first try. */
    static const double thresholds[] = {1e-4, 0.1};
    for (int k = 0; k < DAEX_LENGTH(thresholds) && !fronts->numeric; k++) {
        control[UMFPACK_SYM_PIVOT_TOLERANCE] = thresholds[k];
        const int status = umfpack_zi_numeric(columns->start, columns->column, value, NULL,
                                              analysis->symbolic, &fronts->numeric, control, info);
        fronts->entries = info[UMFPACK_LNZ] + info[UMFPACK_UNZ];
        fronts->operations = info[UMFPACK_FLOPS];
        if (status != UMFPACK_OK || !(backward_error(columns, (const double complex *)value,
                                                     fronts) <= DAEX_ROUNDOFFS(fair)))
            umfpack_zi_free_numeric(&fronts->numeric);
    }
}

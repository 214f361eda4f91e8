/* The left kernel of an eliminated matrix: the combination of its rows that made each dependent
 * row vanish. */
#include "base/heap.h"
#include "base/memory.h"
#include "linalg/accumulator.h"
#include "linalg/echelon.h"
#include "linalg/stochastic_accumulator.h"

enum {
    LEAST_FADING = 64 /* the rank from which a kernel has room to fade */
};

/* Traces a dependent row's multipliers back, from the last step to the first, to rows of m. */
static daex_status trace_back(daex_context *ctx, daex_noise *noise, const daex_echelon_factors *f,
                              daex_stochastic_accumulator *accumulator, daex_heap *heap, int row,
                              daex_stochastic_matrix *out)
{
    daex_stochastic weight = {.value = 1};
    for (int seen = 0;;) {
        if (weight.value != 0) {
            DAEX_TRY(daex_stochastic_push(ctx, out, row, &weight));
            daex_stochastic_accumulator_add_row(accumulator, &f->lower, f->lower_row[row], weight);
        }
        for (; seen < accumulator->count; seen++)
            daex_heap_push(heap, -accumulator->touched[seen]);
        if (heap->count == 0)
            break;
        const int k = -daex_heap_pop(heap);
        row = f->step[k].row;
        weight = daex_stochastic_accumulator_take(accumulator, noise, k);
    }
    accumulator->count = 0;
    return daex_sparse_end_row(ctx, &out->values);
}

/* A small defect proves that a change of that share in each entry makes the kernel exact (Oettli
 * and Prager). Growth in the elimination, which can drown a pivot in noise, shows up here. */
static daex_status measure_defect(daex_context *ctx, const daex_sparse *m, daex_echelon *echelon)
{
    const daex_sparse *kernel = &echelon->kernel.values;
    DAEX_AUTO(daex_accumulator) row = {0};
    DAEX_TRY(daex_accumulator_init(ctx, &row, m->cols));
    for (int i = 0; i < kernel->rows; i++) {
        for (int p = kernel->start[i]; p < kernel->start[i + 1]; p++)
            daex_accumulator_add_row(&row, m, kernel->column[p], kernel->value[p]);
        for (; row.count > 0; row.count--) {
            const int j = row.touched[row.count - 1];
            const double share = fabs(row.sum[j]) / (row.size[j] + 0x1p-800);
            echelon->defect = isnan(share) ? INFINITY : fmax(echelon->defect, share);
            row.sum[j] = row.size[j] = 0;
        }
    }
    return DAEX_OK;
}

static daex_status sort_rows(daex_context *ctx, const daex_stochastic_matrix *m,
                             daex_stochastic_matrix *out)
{
    DAEX_AUTO(daex_stochastic_matrix) transposed = {0};
    DAEX_TRY(daex_stochastic_transpose(ctx, m, &transposed));
    return daex_stochastic_transpose(ctx, &transposed, out);
}

daex_status daex_echelon_trace_kernel(daex_context *ctx, daex_noise *noise, const daex_sparse *m,
                                      daex_echelon *echelon)
{
    const int nullity = m->rows - echelon->rank;
    DAEX_AUTO(daex_stochastic_matrix) unsorted = {.values.cols = m->rows};
    DAEX_AUTO(daex_stochastic_accumulator) accumulator = {0};
    DAEX_OWNED int *waiting = NULL;
    DAEX_TRY(daex_stochastic_accumulator_init(ctx, &accumulator, echelon->factors.steps));
    DAEX_TRY(DAEX_NEW(ctx, waiting, echelon->factors.steps));
    daex_sort_indices(echelon->dependent, nullity);
    for (int k = 0; k < nullity; k++)
        DAEX_TRY(trace_back(ctx, noise, &echelon->factors, &accumulator,
                            &(daex_heap){.item = waiting}, echelon->dependent[k], &unsorted));
    DAEX_TRY(sort_rows(ctx, &unsorted, &echelon->kernel));
    return measure_defect(ctx, m, echelon);
}

/* Each dependent row is a combination x of the rows of the square. */
static daex_status solve_kernel(daex_context *ctx, daex_noise *noise,
                                const daex_stochastic_matrix *m, const daex_pivot_square *square,
                                const daex_lu *lu, daex_echelon *echelon)
{
    const int nullity = m->values.rows - echelon->rank;
    DAEX_AUTO(daex_stochastic_matrix) rows = {0}, right = {0}, x = {0};
    DAEX_AUTO(daex_stochastic_matrix) unsorted = {.values.cols = m->values.rows};
    for (int k = 0; k < nullity; k++)
        DAEX_TRY(daex_stochastic_add_row(ctx, &rows, m, echelon->dependent[k], 0, -1));
    DAEX_TRY(daex_stochastic_map_columns(ctx, &rows, square->place, echelon->rank, &right));
    daex_noise keeping = {{daex_random_bits(&noise->random)}, .data = noise->data};
    DAEX_TRY(
        daex_stochastic_solve(ctx, &keeping, lu, DAEX_TRANSPOSED, &square->matrix, &right, &x));
    for (int k = 0; k < nullity; k++) {
        for (int p = x.values.start[k]; p < x.values.start[k + 1]; p++)
            DAEX_TRY(
                daex_stochastic_push(ctx, &unsorted, square->row[x.values.column[p]], &x.entry[p]));
        DAEX_TRY(daex_stochastic_push(ctx, &unsorted, echelon->dependent[k],
                                      &(daex_stochastic){.value = 1}));
        DAEX_TRY(daex_sparse_end_row(ctx, &unsorted.values));
    }
    daex_stochastic_matrix_clear(&echelon->kernel);
    echelon->defect = 0;
    return sort_rows(ctx, &unsorted, &echelon->kernel);
}

daex_status daex_echelon_mend_kernel(daex_context *ctx, daex_noise *noise,
                                     const daex_stochastic_matrix *m, const double *weight,
                                     daex_echelon *echelon)
{
    if (daex_echelon_is_clear(echelon, noise) || !(echelon->kept >= noise->clear) ||
        echelon->rank < LEAST_FADING)
        return DAEX_OK;
    DAEX_OWNED int *columns = NULL;
    int used;
    DAEX_TRY(daex_sparse_used_columns(ctx, &m->values, &columns, &used));
    if (echelon->rank < used)
        return DAEX_OK;
    DAEX_AUTO(daex_pivot_square) square = {0};
    DAEX_AUTO(daex_lu) lu = {0};
    DAEX_TRY(
        daex_pivot_square_find(ctx, m, weight, echelon->dependent, m->values.rows - used, &square));
    DAEX_TRY(daex_lu_factor_scaled(ctx, &square.matrix.values, NULL, square.weight, &lu));
    return lu.regular ? solve_kernel(ctx, noise, m, &square, &lu, echelon) : DAEX_OK;
}

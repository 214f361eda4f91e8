/* The left kernel of an eliminated matrix: the combination of its rows that made each dependent
 * row vanish. */
#include "base/heap.h"
#include "base/memory.h"
#include "linalg/accumulator.h"
#include "linalg/echelon.h"
#include "linalg/stochastic_accumulator.h"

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
    DAEX_TRY(daex_stochastic_sort(ctx, &unsorted, &echelon->kernel));
    return measure_defect(ctx, m, echelon);
}

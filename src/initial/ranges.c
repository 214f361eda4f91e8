/* The ranges of symbols and outputs over the consistent set. */
#include "base/memory.h"
#include "initial/initial_lp.h"

#include <math.h>

enum {
    BLOCK_ENTRIES = 4000000 /* rows over the parameters are formed this many entries at a time */
};

/* What one-name rows of `initial` state; these hold unless the start is projected. */
static daex_status stated_bounds(daex_context *ctx, const daex_specification *spec,
                                 const int *listed, int count, daex_bound *range)
{
    DAEX_AUTO(daex_presolved) form = {0};
    DAEX_TRY(daex_presolve(ctx, &spec->initial, &form));
    const bool hold = spec->start != DAEX_START_PROJECTED && !form.empty;
    for (int k = 0; k < count; k++)
        range[k] = hold && listed[k] < spec->initial.matrix.cols
                       ? form.box[listed[k]]
                       : (daex_bound){.lower = -INFINITY, .upper = INFINITY};
    return DAEX_OK;
}

/* `expressed` is over the augmented system's columns, and `rows` becomes the same over (p, 1). */
static daex_status narrow(daex_context *ctx, daex_initial_lp *lp, const daex_sparse *expressed,
                          daex_sparse *rows, daex_bound *range)
{
    DAEX_TRY(daex_initial_lp_rows(ctx, lp, expressed, rows));
    DAEX_TRY(daex_region_narrow(ctx, &lp->region, rows, range));
    for (int k = 0; k < expressed->rows; k++)
        if (daex_sparse_row_size(expressed, k) > 0 &&
            expressed->column[expressed->start[k + 1] - 1] > lp->augmented->size)
            range[k] = (daex_bound){.lower = NAN, .upper = NAN};
    return DAEX_OK;
}

daex_status daex_initial_lp_output_ranges(daex_context *ctx, daex_initial_lp *lp, daex_bound *range)
{
    const daex_symbols *symbols = lp->augmented->symbols;
    DAEX_AUTO(daex_sparse) outputs = {.cols = daex_symbol_count(symbols) + 1};
    DAEX_AUTO(daex_sparse) expressed = {0};
    DAEX_AUTO(daex_sparse) rows = {0};
    for (int k = 0; k < symbols->outputs.count; k++) {
        DAEX_TRY(daex_symbols_push_output(ctx, symbols, k, &outputs));
        range[k] = (daex_bound){.lower = -INFINITY, .upper = INFINITY};
    }
    DAEX_TRY(daex_augmented_express(ctx, lp->augmented, NULL, &outputs, &expressed));
    return narrow(ctx, lp, &expressed, &rows, range);
}

daex_status daex_initial_lp_ranges(daex_context *ctx, daex_initial_lp *lp, const int *listed,
                                   int count, daex_bound *range)
{
    const daex_augmented *augmented = lp->augmented;
    DAEX_TRY(stated_bounds(ctx, lp->spec, listed, count, range));
    for (int first = 0, block = 1024; first < count;) {
        DAEX_AUTO(daex_sparse) expressed = {0};
        DAEX_AUTO(daex_sparse) rows = {0};
        const int size = count - first < block ? count - first : block;
        DAEX_TRY(daex_augmented_express_symbols(ctx, augmented, listed + first, size, &expressed));
        DAEX_TRY(narrow(ctx, lp, &expressed, &rows, range + first));
        first += size;
        block = (int)fmin(8.0 * size, 1 + (double)size * BLOCK_ENTRIES / (rows.entries + 1));
    }
    return DAEX_OK;
}

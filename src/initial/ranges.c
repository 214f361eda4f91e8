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

/* Narrows the range of each affine row. *entries counts those of the rows over (p, 1). */
static daex_status narrow(daex_context *ctx, daex_initial_lp *lp, const daex_sparse *stated,
                          daex_bound *range, int *entries)
{
    DAEX_AUTO(daex_sparse) rows = {0};
    DAEX_OWNED bool *nonlinear = NULL;
    DAEX_TRY(DAEX_NEW(ctx, nonlinear, stated->rows));
    DAEX_TRY(daex_initial_lp_express(ctx, lp, stated, &rows, nonlinear));
    DAEX_TRY(daex_region_narrow(ctx, &lp->region, &rows, range));
    for (int k = 0; k < rows.rows; k++)
        if (nonlinear[k])
            range[k] = (daex_bound){.lower = NAN, .upper = NAN};
    *entries = rows.entries;
    return DAEX_OK;
}

daex_status daex_initial_lp_output_ranges(daex_context *ctx, daex_initial_lp *lp, daex_bound *range)
{
    const daex_symbols *symbols = lp->augmented->symbols;
    DAEX_AUTO(daex_sparse) outputs = {.cols = daex_symbol_count(symbols) + 1};
    for (int k = 0; k < symbols->outputs.count; k++) {
        DAEX_TRY(daex_symbols_push_output(ctx, symbols, k, &outputs));
        range[k] = (daex_bound){.lower = -INFINITY, .upper = INFINITY};
    }
    return narrow(ctx, lp, &outputs, range, &(int){0});
}

daex_status daex_initial_lp_ranges(daex_context *ctx, daex_initial_lp *lp, const int *listed,
                                   int count, daex_bound *range)
{
    const daex_augmented *augmented = lp->augmented;
    DAEX_TRY(stated_bounds(ctx, lp->spec, listed, count, range));
    for (int first = 0, block = 1024; first < count;) {
        DAEX_AUTO(daex_sparse) rows = {.cols = daex_symbol_count(augmented->symbols)};
        const int size = count - first < block ? count - first : block;
        int entries;
        for (int k = first; k < first + size; k++)
            DAEX_TRY(daex_sparse_add_unit_row(ctx, &rows, listed[k]));
        DAEX_TRY(narrow(ctx, lp, &rows, range + first, &entries));
        first += size;
        block = (int)fmin(8.0 * size, 1 + (double)size * BLOCK_ENTRIES / (entries + 1));
    }
    return DAEX_OK;
}

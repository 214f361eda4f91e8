/* Variables, inputs and outputs as sums over the automaton's columns. */
#include "automaton/automaton.h"
#include "base/memory.h"

#include <string.h>

/* An output's own constant is added last. In one sum with the variables' constants, it would hide
 * their cancellation and keep their rounding noise. */
static daex_status add_constants(daex_context *ctx, const daex_automaton *a,
                                 const daex_sparse *affine, daex_sparse *out)
{
    DAEX_AUTO(daex_sparse) constants = {.cols = out->cols};
    for (int i = 0; i < affine->rows; i++) {
        const double constant = daex_sparse_at(affine, i, affine->cols - 1);
        DAEX_TRY(daex_sparse_push(ctx, &constants, a->size, constant));
        DAEX_TRY(daex_sparse_end_row(ctx, &constants));
    }
    if (!constants.entries)
        return DAEX_OK;
    DAEX_AUTO(daex_sparse) rest = daex_sparse_take(out);
    return daex_sparse_sum(ctx, 1, &rest, 1, &constants, out);
}

daex_status daex_automaton_equalities(daex_context *ctx, const daex_automaton *a,
                                      const daex_subject *subject, int count, daex_sparse *out)
{
    const daex_symbols *symbols = &a->model->symbols;
    DAEX_AUTO(daex_sparse) rows = {.cols = daex_symbol_count(symbols) + 1}, linear = {0};
    for (int i = 0; i < count; i++)
        DAEX_TRY(subject[i].is_output
                     ? daex_symbols_push_output(ctx, symbols, subject[i].index, &rows)
                     : daex_sparse_add_unit_row(ctx, &rows, subject[i].index));
    DAEX_TRY(daex_sparse_slice_columns(ctx, &rows, 0, rows.cols - 1, &linear));
    DAEX_TRY(daex_augmented_express(ctx, &a->augmented, &a->form, &linear, out));
    return add_constants(ctx, a, &rows, out);
}

bool daex_symbol_is_output(const daex_symbols *symbols, const char *name, int symbol)
{
    const daex_sparse *C = &symbols->C, *D = &symbols->D;
    const int output = daex_names_find(&symbols->outputs, name, strlen(name));
    if (output < 0 || daex_sparse_row_size(C, output) + daex_sparse_row_size(D, output) != 1)
        return false;
    const int input = symbol - symbols->variables.count;
    return (input < 0 ? daex_sparse_at(C, output, symbol) : daex_sparse_at(D, output, input)) == 1;
}

bool daex_output_is_alias(const daex_symbols *symbols, int output)
{
    const char *name = daex_names_at(&symbols->outputs, output);
    const int symbol = daex_symbol_find(symbols, name, strlen(name));
    return symbol >= 0 && daex_symbol_is_output(symbols, name, symbol);
}

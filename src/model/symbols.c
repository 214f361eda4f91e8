#include "model/symbols.h"
#include "base/memory.h"

#include <stdlib.h>
#include <string.h>

void daex_symbols_clear(daex_symbols *symbols)
{
    daex_names_clear(&symbols->variables);
    daex_names_clear(&symbols->inputs);
    daex_names_clear(&symbols->outputs);
    daex_names_clear(&symbols->merged);
    daex_sparse_clear(&symbols->C);
    daex_sparse_clear(&symbols->D);
    free(symbols->merged_into);
    *symbols = (daex_symbols){0};
}

int daex_symbol_find(const daex_symbols *symbols, const char *name, size_t length)
{
    const int variable = daex_names_find(&symbols->variables, name, length);
    if (variable >= 0)
        return variable;
    const int merged = daex_names_find(&symbols->merged, name, length);
    if (merged >= 0)
        return symbols->merged_into[merged];
    const int input = daex_names_find(&symbols->inputs, name, length);
    return input >= 0 ? daex_symbol_of_input(symbols, input, 0) : -1;
}

void daex_symbol_describe(const daex_symbols *symbols, int symbol, daex_text *text)
{
    const int past = symbol - symbols->variables.count;
    if (past < 0) {
        daex_text_add(text, daex_names_at(&symbols->variables, symbol));
        return;
    }
    daex_text_add(text, daex_names_at(&symbols->inputs, past % symbols->inputs.count));
    for (int d = past / symbols->inputs.count; d > 0; d--)
        daex_text_add(text, "'");
}

daex_status daex_names_add_symbol(daex_context *ctx, daex_names *names, const daex_symbols *symbols,
                                  int symbol)
{
    DAEX_AUTO(daex_text) name = {0};
    daex_symbol_describe(symbols, symbol, &name);
    DAEX_TRY(daex_text_status(ctx, &name));
    return daex_names_add(ctx, names, daex_text_string(&name), name.length);
}

daex_status daex_symbols_push_output(daex_context *ctx, const daex_symbols *symbols, int output,
                                     daex_sparse *rows)
{
    const daex_sparse *d = &symbols->D;
    DAEX_TRY(daex_sparse_push_row(ctx, rows, &symbols->C, output, 0, 1));
    for (int p = d->start[output]; p < d->start[output + 1]; p++) {
        const int column = d->column[p] == symbols->inputs.count
                               ? daex_symbol_count(symbols)
                               : daex_symbol_of_input(symbols, d->column[p], 0);
        DAEX_TRY(daex_sparse_push(ctx, rows, column, d->value[p]));
    }
    return daex_sparse_end_row(ctx, rows);
}

daex_status daex_symbols_push_name(daex_context *ctx, const daex_symbols *symbols, const char *name,
                                   daex_sparse *rows, bool *found)
{
    const int symbol = daex_symbol_find(symbols, name, strlen(name));
    const int output = daex_names_find(&symbols->outputs, name, strlen(name));
    *found = symbol >= 0 || output >= 0;
    if (symbol >= 0)
        return daex_sparse_add_unit_row(ctx, rows, symbol);
    return output >= 0 ? daex_symbols_push_output(ctx, symbols, output, rows) : DAEX_OK;
}

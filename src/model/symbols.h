/* The names of a model, and the numbering that its sets are stated in.
 *
 * The symbols are the variables x, the inputs u, the inputs' first derivatives, and so on up to
 * DAEX_MAX_DERIVATIVE. An affine row has one column more, for the constant 1. An output is no
 * symbol, but a name for such a row: y = C x + D (u, 1). */
#ifndef DAEX_MODEL_SYMBOLS_H
#define DAEX_MODEL_SYMBOLS_H

#include "base/limits.h"
#include "base/names.h"
#include "base/text.h"
#include "linalg/sparse.h"

typedef struct daex_symbols {
    daex_names variables, inputs, outputs;
    daex_sparse C, D;

    /* Variables that an exact reduction merged away: merged[i] equals variable merged_into[i]. */
    daex_names merged;
    int *merged_into;
} daex_symbols;

void daex_symbols_clear(daex_symbols *symbols);

static inline int daex_symbol_of_input(const daex_symbols *symbols, int input, int derivative)
{
    return symbols->variables.count + derivative * symbols->inputs.count + input;
}

/* The number of columns of a set, which is also the constant's column in an affine row. */
static inline int daex_symbol_count(const daex_symbols *symbols)
{
    return daex_symbol_of_input(symbols, 0, DAEX_MAX_DERIVATIVE + 1);
}

/* The variable or input of this name, or the variable that it was merged into; -1 if none. */
int daex_symbol_find(const daex_symbols *symbols, const char *name, size_t length);

/* Appends a symbol as the user writes it, such as VC or u'', to a text or to a list. */
void daex_symbol_describe(const daex_symbols *symbols, int symbol, daex_text *text);
daex_status daex_names_add_symbol(daex_context *ctx, daex_names *names, const daex_symbols *symbols,
                                  int symbol);

/* Each of these appends one finished affine row. A name means a symbol if there is one, and else an
 * output; if it means neither, *found is false and nothing is appended. */
daex_status daex_symbols_push_output(daex_context *ctx, const daex_symbols *symbols, int output,
                                     daex_sparse *rows);
daex_status daex_symbols_push_name(daex_context *ctx, const daex_symbols *symbols, const char *name,
                                   daex_sparse *rows, bool *found);

#endif

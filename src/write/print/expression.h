/* Nonlinear terms as text, in the syntax of a target, of a .dae file or of MATLAB. */
#ifndef DAEX_WRITE_PRINT_EXPRESSION_H
#define DAEX_WRITE_PRINT_EXPRESSION_H

#include "base/text.h"
#include "model/terms.h"
#include "write/adapt/target.h"

/* How tightly a form binds. A part is put in parentheses where a tighter one is needed. */
typedef enum daex_precedence {
    DAEX_SUM,
    DAEX_PRODUCT,
    DAEX_POWER,
    DAEX_ATOM,
} daex_precedence;

typedef enum daex_parentheses {
    DAEX_WHERE_NEEDED,
    DAEX_AROUND_OPERANDS,   /* each that is no atom */
    DAEX_AROUND_OPERATIONS, /* the argument of a function too: abs((x + y)) */
} daex_parentheses;

/* A caller whose functions need more embeds this as the first member of a struct of its own. */
typedef struct daex_printer daex_printer;

typedef struct daex_syntax {
    daex_parentheses parentheses;
    daex_power_rule powers;
    /* Limits on operations within each other, and on the text's length; 0 for none. */
    int deepest;
    size_t longest;
    void (*argument)(daex_printer *printer, int row);
    /* These may be NULL. The first writes the name of a node, if it has one. The second writes the
     * space after the sign of a sum, which may be a line break. */
    bool (*name)(daex_printer *printer, int node);
    void (*space)(daex_printer *printer);
} daex_syntax;

struct daex_printer {
    daex_syntax syntax;
    const daex_terms *terms;
    const daex_sparse *arguments; /* as sums; NULL if each is written as one symbol */
    daex_text *text;
};

/* Appends a node as an operand of this precedence. Fails with DAEX_LIMIT, and no message, at a node
 * that is too deep or that would begin past the longest length. */
daex_status daex_print_expression(daex_context *ctx, daex_printer *printer, int node,
                                  daex_precedence needed);

#endif

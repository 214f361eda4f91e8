/* Sums and constraints as text. Every number reads back as the same double. */
#ifndef DAEX_WRITE_PRINT_NOTATION_H
#define DAEX_WRITE_PRINT_NOTATION_H

#include "polyhedra/constraints.h"
#include "write/print/expression.h"

typedef struct daex_notation {
    daex_names columns; /* the text of each; "" for the constant */
    bool grouped;       /* a long sum gets parentheses, for parsers that recurse on each term */
    bool escaped;       /* for XML */
    bool has_equals;    /* or else an equality is written as two inequalities */
} daex_notation;

void daex_notation_clear(daex_notation *notation);

/* Appends the constant's column and those of the nonlinear terms, whose arguments are rows over the
 * columns before. */
daex_status daex_notation_finish(daex_context *ctx, daex_notation *notation, daex_power_rule powers,
                                 const daex_terms *terms, const daex_sparse *arguments);

void daex_add_sum(daex_text *text, const daex_notation *notation, const daex_sparse *m, int row);

/* Adds the finite bounds of a row. *count says how many were added before, and so whether the
 * first needs a separator. */
void daex_add_bounds(daex_text *text, const daex_notation *notation, const daex_constraints *set,
                     int row, const char *separator, int *count);

#endif

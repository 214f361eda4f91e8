/* Small dense matrices of rationals. They are passed by value, and live until pool_release. */
#ifndef TESTS_SOUNDNESS_EXACT_H
#define TESTS_SOUNDNESS_EXACT_H

#include "support/support.h"

#include <gmp.h>

typedef struct exact {
    int rows, columns;
    mpq_ptr entries;
} exact;

static inline mpq_ptr exact_at(exact m, int row, int column)
{
    return m.entries + (size_t)row * m.columns + column;
}

/* Zeroed memory and text that live as long as the matrices. */
void *pool_bytes(size_t size);
char *pool_text(const char *format, ...) DAEX_PRINTF(1, 2);
void pool_release(void);

exact exact_zero(int rows, int columns);
exact exact_identity(int size);
/* The number that "%.15g" prints, so 0.1 is one tenth. */
mpq_ptr exact_decimal(double value);

exact exact_block(exact m, int row, int rows, int column, int columns);
exact exact_row(exact m, int row);
exact exact_transposed(exact m);
exact exact_above(exact top, exact bottom);
exact exact_beside(exact left, exact right);
exact exact_product(exact a, exact b);
/* Adds factor m to the block of `sum` that starts at this row and column. */
void exact_add(exact sum, int row, int column, mpq_srcptr factor, exact m);
bool exact_is_zero(exact m);

/* The rows of the reduced echelon form that are not zero; their number is the rank. */
exact exact_echelon(exact m);
/* The columns are a basis. Each has its last nonzero entry, a 1, in a row of its own. */
exact exact_kernel(exact m);
/* False if m is singular or not square. */
bool exact_invert(exact m, exact *inverse);

#endif

#include "soundness/exact.h"

#include <stdio.h>

typedef struct pooled {
    struct pooled *next;
    size_t rationals; /* how many of them the data holds */
    max_align_t data[];
} pooled;

static pooled *pool;

void *pool_bytes(size_t size)
{
    pooled *block = calloc(1, sizeof *block + size);
    require(block);
    block->next = pool;
    pool = block;
    return block->data;
}

char *pool_text(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    const size_t size = (size_t)vsnprintf(NULL, 0, format, arguments) + 1;
    va_end(arguments);
    char *text = pool_bytes(size);
    va_start(arguments, format);
    vsnprintf(text, size, format, arguments);
    va_end(arguments);
    return text;
}

void pool_release(void)
{
    while (pool) {
        pooled *block = pool;
        pool = block->next;
        for (size_t i = 0; i < block->rationals; i++)
            mpq_clear((mpq_ptr)block->data + i);
        free(block);
    }
}

exact exact_zero(int rows, int columns)
{
    const size_t count = (size_t)rows * columns;
    const exact m = {rows, columns, pool_bytes(count * sizeof(mpq_t))};
    pool->rationals = count;
    for (size_t i = 0; i < count; i++)
        mpq_init(m.entries + i);
    return m;
}

exact exact_identity(int size)
{
    const exact m = exact_zero(size, size);
    for (int i = 0; i < size; i++)
        mpq_set_si(exact_at(m, i, i), 1, 1);
    return m;
}

mpq_ptr exact_decimal(double value)
{
    mpq_ptr number = exact_zero(1, 1).entries;
    if (fabs(value) < 1e9 && value == round(value)) {
        mpq_set_d(number, value);
        return number;
    }
    char text[32], *end;
    snprintf(text, sizeof text, "%.14e", fabs(value));
    text[1] = text[0]; /* over the point, which leaves a whole number of 15 digits */
    const double digits = copysign((double)strtoll(text + 1, &end, 10), value);
    const long exponent = strtol(end + 1, NULL, 10) - 14;
    mpz_ui_pow_ui(mpq_denref(number), 10, labs(exponent));
    mpz_set_d(mpq_numref(number), digits);
    if (exponent > 0) {
        mpz_mul(mpq_numref(number), mpq_numref(number), mpq_denref(number));
        mpz_set_ui(mpq_denref(number), 1);
    }
    mpq_canonicalize(number);
    return number;
}

static void copy(exact to, int row, int column, exact from)
{
    for (int i = 0; i < from.rows; i++)
        for (int j = 0; j < from.columns; j++)
            if (mpq_sgn(exact_at(from, i, j)))
                mpq_set(exact_at(to, row + i, column + j), exact_at(from, i, j));
}

exact exact_block(exact m, int row, int rows, int column, int columns)
{
    const exact block = exact_zero(rows, columns);
    for (int i = 0; i < rows; i++)
        copy(block, i, 0, (exact){1, columns, exact_at(m, row + i, column)});
    return block;
}

/* This one shares its entries with m. */
exact exact_row(exact m, int row)
{
    return (exact){1, m.columns, exact_at(m, row, 0)};
}

exact exact_transposed(exact m)
{
    const exact transposed = exact_zero(m.columns, m.rows);
    for (int i = 0; i < m.rows; i++)
        copy(transposed, 0, i, (exact){m.columns, 1, exact_at(m, i, 0)});
    return transposed;
}

exact exact_above(exact top, exact bottom)
{
    const exact both = exact_zero(top.rows + bottom.rows, top.columns);
    copy(both, 0, 0, top);
    copy(both, top.rows, 0, bottom);
    return both;
}

exact exact_beside(exact left, exact right)
{
    const exact both = exact_zero(left.rows, left.columns + right.columns);
    copy(both, 0, 0, left);
    copy(both, 0, left.columns, right);
    return both;
}

void exact_add(exact sum, int row, int column, mpq_srcptr factor, exact m)
{
    if (!mpq_sgn(factor))
        return;
    mpq_t term;
    mpq_init(term);
    for (int i = 0; i < m.rows; i++)
        for (int j = 0; j < m.columns; j++)
            if (mpq_sgn(exact_at(m, i, j))) {
                mpq_ptr entry = exact_at(sum, row + i, column + j);
                mpq_mul(term, factor, exact_at(m, i, j));
                mpq_add(entry, entry, term);
            }
    mpq_clear(term);
}

exact exact_product(exact a, exact b)
{
    require(a.columns == b.rows);
    const exact product = exact_zero(a.rows, b.columns);
    for (int i = 0; i < a.rows; i++)
        for (int k = 0; k < a.columns; k++)
            exact_add(product, i, 0, exact_at(a, i, k), exact_row(b, k));
    return product;
}

static int leading_column(exact m, int row)
{
    int j = 0;
    while (j < m.columns && !mpq_sgn(exact_at(m, row, j)))
        j++;
    return j;
}

bool exact_is_zero(exact m)
{
    for (int i = 0; i < m.rows; i++)
        if (leading_column(m, i) < m.columns)
            return false;
    return true;
}

exact exact_echelon(exact m)
{
    m = exact_block(m, 0, m.rows, 0, m.columns);
    mpq_ptr factor = exact_decimal(0);
    int rank = 0;
    for (int j = 0; j < m.columns; j++) {
        int pivot = rank;
        while (pivot < m.rows && !mpq_sgn(exact_at(m, pivot, j)))
            pivot++;
        if (pivot == m.rows)
            continue;
        mpq_inv(factor, exact_at(m, pivot, j));
        for (int k = j; k < m.columns; k++) {
            mpq_swap(exact_at(m, rank, k), exact_at(m, pivot, k));
            mpq_mul(exact_at(m, rank, k), exact_at(m, rank, k), factor);
        }
        for (int i = 0; i < m.rows; i++) {
            mpq_neg(factor, exact_at(m, i, j));
            if (i != rank)
                exact_add(m, i, 0, factor, exact_row(m, rank));
        }
        rank++;
    }
    m.rows = rank;
    return m;
}

exact exact_kernel(exact m)
{
    m = exact_echelon(m);
    const exact kernel = exact_zero(m.columns, m.columns - m.rows);
    for (int j = 0, pivots = 0; j < m.columns; j++) {
        if (pivots < m.rows && leading_column(m, pivots) == j) {
            pivots++;
            continue;
        }
        mpq_set_si(exact_at(kernel, j, j - pivots), 1, 1);
        for (int i = 0; i < pivots; i++)
            mpq_neg(exact_at(kernel, leading_column(m, i), j - pivots), exact_at(m, i, j));
    }
    return kernel;
}

bool exact_invert(exact m, exact *inverse)
{
    const int n = m.rows;
    if (m.columns != n)
        return false;
    const exact both = exact_echelon(exact_beside(m, exact_identity(n)));
    *inverse = exact_block(both, 0, n, n, n);
    return n == 0 || leading_column(both, n - 1) == n - 1;
}

/* Dense matrices, stored by columns as LAPACK has them. */
#ifndef DAEX_LINALG_DENSE_H
#define DAEX_LINALG_DENSE_H

#include "linalg/sparse.h"

typedef struct daex_dense {
    int rows, cols;
    double *value;
} daex_dense;

typedef enum daex_side {
    DAEX_PLAIN,
    DAEX_TRANSPOSED,
} daex_side;

void daex_dense_clear(daex_dense *m);
/* Refuses more than DAEX_MAX_ENTRIES. */
daex_status daex_dense_zero(daex_context *ctx, int rows, int cols, daex_dense *out);
daex_status daex_dense_from_sparse(daex_context *ctx, const daex_sparse *m, daex_dense *out);
daex_status daex_dense_to_sparse(daex_context *ctx, const daex_dense *m, daex_sparse *out);

/* c = alpha a b + beta c, with a and b transposed as asked; c already has its shape. */
void daex_dense_multiply(double alpha, const daex_dense *a, daex_side a_side, const daex_dense *b,
                         daex_side b_side, double beta, daex_dense *c);

/* Overwrites b with a^-1 b, and a with its factors. *regular is false after a zero pivot. */
daex_status daex_dense_solve(daex_context *ctx, daex_dense *a, daex_dense *b, bool *regular);

/* The eigenvalues of a, which is overwritten. Any that are not found are 0. */
daex_status daex_dense_eigenvalues(daex_context *ctx, daex_dense *a, double *real,
                                   double *imaginary);

static inline double *daex_dense_column(const daex_dense *m, int column)
{
    return m->value + (size_t)column * (size_t)m->rows;
}

#endif

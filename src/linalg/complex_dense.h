/* Dense complex matrices, stored by columns. */
#ifndef DAEX_LINALG_COMPLEX_DENSE_H
#define DAEX_LINALG_COMPLEX_DENSE_H

#include "linalg/dense.h"

#include <complex.h>

typedef struct daex_complex_dense {
    int rows, cols;
    double complex *value;
} daex_complex_dense;

void daex_complex_dense_clear(daex_complex_dense *m);
daex_status daex_complex_dense_zero(daex_context *ctx, int rows, int cols, daex_complex_dense *out);
daex_status daex_complex_dense_from_sparse(daex_context *ctx, const daex_sparse *m,
                                           daex_complex_dense *out);
/* The modulus of each entry. */
daex_status daex_complex_dense_sizes(daex_context *ctx, const daex_complex_dense *m,
                                     daex_dense *out);

/* c = alpha a b + beta c; c already has its shape. */
void daex_complex_dense_multiply(double alpha, const daex_complex_dense *a,
                                 const daex_complex_dense *b, double beta, daex_complex_dense *c);
/* out = a b; `out` is zeroed beforehand. */
daex_status daex_complex_dense_product(daex_context *ctx, const daex_complex_dense *a,
                                       const daex_complex_dense *b, daex_complex_dense *out);

static inline double complex *daex_complex_column(const daex_complex_dense *m, int column)
{
    return m->value + (size_t)column * (size_t)m->rows;
}

#endif

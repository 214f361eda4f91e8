/* The eigenvalues of a dense square matrix. */
#ifndef DAEX_LINALG_EIGENVALUES_H
#define DAEX_LINALG_EIGENVALUES_H

#include "linalg/dense.h"

/* Overwrites m, which must be finite. `real` and `imaginary` each have room for its size. */
daex_status daex_eigenvalues_find(daex_context *ctx, daex_dense *m, double *real,
                                  double *imaginary);

#endif

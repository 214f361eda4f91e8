/* The rank and left kernel of a sparse matrix of any shape, the same in any units. */
#ifndef DAEX_LINALG_KERNEL_H
#define DAEX_LINALG_KERNEL_H

#include "linalg/stochastic.h"

typedef struct daex_kernel {
    int rank;
    int *row, *column; /* `rank` of each: m(row, column) is nonsingular */
    /* A row for each row i of m that is not in `row`, in rising order of i: basis m = 0. It has a
     * 1 in column i, and its other entries are in the columns `row`. */
    daex_sparse basis;
    daex_stochastic *entry; /* for each entry of the basis, with its error */
    bool clear;             /* false if rounding leaves the rank open */
} daex_kernel;

void daex_kernel_clear(daex_kernel *kernel);

/* Takes each entry to be known to `uncertainty` of its own size; 0 means to its last bit. */
daex_status daex_kernel_find(daex_context *ctx, const daex_sparse *m, double uncertainty,
                             daex_kernel *kernel);

#endif

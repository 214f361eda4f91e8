/* Lumping: a DAE's equations with each variable replaced by its block, and repeats left out.
 *
 * With S the matrix that spreads a value for each block over its members, and with the columns of X
 * spanning the initial set, these are the rows of [E S, A S, B, E X]. */
#ifndef DAEX_REDUCE_LUMPING_H
#define DAEX_REDUCE_LUMPING_H

#include "model/dae.h"
#include "reduce/partition.h"

typedef struct daex_lumped {
    int blocks;
    daex_sparse rows; /* none is zero or a multiple of another, but for rounding */
    int *equation;    /* that each row came from */
    double *size;     /* for each entry, the sum of the magnitudes of its terms */
    size_t size_capacity;
    /* Equation i is multiple[i] times row row_of[i]; or nothing is left of it, and that is -1. */
    int *row_of;
    double *multiple;
} daex_lumped;

void daex_lumped_clear(daex_lumped *lumped);

/* `starts` is X: a row for each variable. */
daex_status daex_lump(daex_context *ctx, const daex_dae *dae, const daex_partition *partition,
                      const daex_sparse *starts, daex_lumped *lumped);

#endif

/* A sparse accumulator: one row being summed from terms that come in any order. */
#ifndef DAEX_LINALG_ACCUMULATOR_H
#define DAEX_LINALG_ACCUMULATOR_H

#include "linalg/sparse.h"

#include <math.h>

typedef struct daex_accumulator {
    int width, count;
    int *touched;
    double *sum, *size; /* of each column's terms, and of their magnitudes */
} daex_accumulator;

daex_status daex_accumulator_init(daex_context *ctx, daex_accumulator *row, int width);
void daex_accumulator_clear(daex_accumulator *row);

static inline void daex_accumulator_add(daex_accumulator *row, int column, double term)
{
    if (term == 0)
        return;
    if (row->size[column] == 0)
        row->touched[row->count++] = column;
    row->sum[column] += term;
    row->size[column] += fabs(term);
}

void daex_accumulator_add_row(daex_accumulator *row, const daex_sparse *m, int index,
                              double factor);

/* Pushes the sums that did not cancel to m, and empties the accumulator. */
daex_status daex_accumulator_push(daex_context *ctx, daex_accumulator *row, daex_sparse *m);
/* The same, as a finished row. */
daex_status daex_accumulator_flush(daex_context *ctx, daex_accumulator *row, daex_sparse *m);

/* Sorts indices into rising order. */
void daex_sort_indices(int *indices, int count);

#endif

/* The sparse accumulator of linalg/accumulator.h, for stochastic numbers. */
#ifndef DAEX_LINALG_STOCHASTIC_ACCUMULATOR_H
#define DAEX_LINALG_STOCHASTIC_ACCUMULATOR_H

#include "linalg/stochastic.h"

typedef struct daex_stochastic_accumulator {
    int count;
    int *touched; /* in the order of their first terms */
    daex_stochastic *sum;
    double *size; /* of each column's terms; 0 if it has none */
} daex_stochastic_accumulator;

daex_status daex_stochastic_accumulator_init(daex_context *ctx,
                                             daex_stochastic_accumulator *accumulator, int width);
void daex_stochastic_accumulator_clear(daex_stochastic_accumulator *accumulator);

/* Adds factor times a row. */
void daex_stochastic_accumulator_add_row(daex_stochastic_accumulator *accumulator,
                                         const daex_stochastic_matrix *m, int row,
                                         daex_stochastic factor);

/* Removes a column's sum, with the noise of summing added. A sum that is noise becomes 0. */
daex_stochastic daex_stochastic_accumulator_take(daex_stochastic_accumulator *accumulator,
                                                 daex_noise *noise, int column);

/* Appends what was not yet taken to m, as a finished row, and empties the accumulator. */
daex_status daex_stochastic_accumulator_flush(daex_context *ctx,
                                              daex_stochastic_accumulator *accumulator,
                                              daex_noise *noise, daex_stochastic_matrix *m);

#endif

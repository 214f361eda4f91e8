/* Differential equivalence with no inversion, for  x' = A1 (x, y) + B1 u,  0 = A2 (x, y) + B2 u. */
#ifndef DAEX_REDUCE_REFINE_H
#define DAEX_REDUCE_REFINE_H

#include "model/dae.h"
#include "reduce/partition.h"

typedef struct daex_refiner {
    const daex_dae *dae;
    bool semi_explicit; /* the model has that form */
    bool applies;       /* and index 0 or 1, which makes it regular */
    int *is_state;      /* for each variable, 1 or 0 */
    int *owner;         /* for each equation, the variable that it is taken to define */
    double *scale;      /* for each equation, what makes it comparable with the others */
    daex_sparse uses;   /* A transposed */
} daex_refiner;

void daex_refiner_clear(daex_refiner *refiner);
daex_status daex_refiner_init(daex_context *ctx, const daex_dae *dae, daex_refiner *refiner);

/* Parts the states from the other variables, and splits by each column of B. */
daex_status daex_refiner_split_inputs(daex_context *ctx, const daex_refiner *refiner,
                                      daex_partition *partition);
/* Splits the states by each row of `starts`. */
void daex_refiner_split_starts(const daex_refiner *refiner, const daex_sparse *starts,
                               daex_partition *partition);
/* Splits until the equations of each block's members agree on all that is constant on blocks. */
void daex_refiner_close(const daex_refiner *refiner, daex_partition *partition);

#endif

/* Backward differential equivalence by partition refinement, which needs no inversion, for
 *
 *     x' = A1 (x, y) + B1 u,     0 = A2 (x, y) + B2 u. */
#ifndef DAEX_REDUCE_PARTITION_REFINEMENT_H
#define DAEX_REDUCE_PARTITION_REFINEMENT_H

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

/* Separates the states from the other variables, and splits by each column of B. */
daex_status daex_refiner_split_inputs(daex_context *ctx, const daex_refiner *refiner,
                                      daex_partition *partition);
/* Splits the states by each row of `starts`. */
void daex_refiner_split_starts(const daex_refiner *refiner, const daex_sparse *starts,
                               daex_partition *partition);
/* Splits until the partition is stable: the equations of a block's members have the same sum of
 * coefficients over every block. */
void daex_refiner_stabilize(const daex_refiner *refiner, daex_partition *partition);

#endif

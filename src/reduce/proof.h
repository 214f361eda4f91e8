/* The check of a partition on the model's own matrices, whichever way it was found. */
#ifndef DAEX_REDUCE_PROOF_H
#define DAEX_REDUCE_PROOF_H

#include "reduce/lumping.h"
#include "reduce/resolvent.h"

/* The equations that remain, one for each block. With no variables merged, it is left empty. */
typedef struct daex_lumping_proof {
    daex_sparse rows; /* of [E S, A S, B], in the model's order */
    int *equation;    /* that each came from */
    double *loss;     /* in the columns of each block: see reduce/cancellation.h */
    double worst_loss;
} daex_lumping_proof;

void daex_lumping_proof_clear(daex_lumping_proof *proof);

/* The DAE must be regular. Either fills the proof and sets *holds, or splits at least one block.
 * `starts` has a row for each variable. A zeroed resolvent is set up if it is needed. */
daex_status daex_prove_or_split(daex_context *ctx, const daex_dae *dae, const daex_sparse *starts,
                                daex_resolvent *resolvent, daex_partition *partition,
                                daex_lumping_proof *proof, bool *holds);

#endif

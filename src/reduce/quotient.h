/* The model that is left when each block of a partition becomes one variable. */
#ifndef DAEX_REDUCE_QUOTIENT_H
#define DAEX_REDUCE_QUOTIENT_H

#include "reduce/proof.h"

/* Fills an empty model but for its list of merged names, and sets variable_of[i] to the variable
 * that i became. A block is named after its first member with a derivative, or else its first. */
daex_status daex_quotient_build(daex_context *ctx, const daex_model *model,
                                const daex_partition *partition, const daex_lumping_proof *proof,
                                daex_model *reduced, int *variable_of);

#endif

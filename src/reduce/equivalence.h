/* The coarsest backward differential equivalence that one method finds: a partition whose blocks
 * stay equal for all inputs and initial states, and which leaves the kept variables apart. */
#ifndef DAEX_REDUCE_EQUIVALENCE_H
#define DAEX_REDUCE_EQUIVALENCE_H

#include "reduce/partition_refinement.h"
#include "reduce/proof.h"

typedef struct daex_equivalence {
    const daex_model *model;
    const daex_reduce_options *options; /* unless any_start is set, the starts are ignored */
    const daex_refiner *refiner;        /* NULL for the numeric method */
    daex_resolvent resolvent;

    daex_partition partition;
    daex_lumping_proof proof;
    /* The partition before it was split by the initial set: each variable's block, and their
     * number. */
    int *loose_block_of, loose_count;
} daex_equivalence;

void daex_equivalence_clear(daex_equivalence *search);

/* Start from {.model = ..., .options = ..., .refiner = ...}. */
daex_status daex_equivalence_find(daex_context *ctx, daex_equivalence *search);

/* Counts the merges that only the initial set prevented, and tells the user of them. */
daex_status daex_equivalence_report(daex_context *ctx, daex_equivalence *search, int *prevented);

/* Takes apart the blocks whose sums lost many digits, and proves what is left. Returns one of their
 * members in *example. */
daex_status daex_equivalence_undo_losses(daex_context *ctx, daex_equivalence *search, int *example);

#endif

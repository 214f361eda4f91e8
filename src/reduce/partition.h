/* A partition of the variables into blocks, which only ever split.
 *
 * A split takes time in proportion to the variables that were given a value, and not to their
 * blocks. A block is `pending` while it has yet to serve as a splitter. When a block that has
 * served is split, all its parts but the largest become pending: by linearity, the largest can
 * split nothing that the others do not (Hopcroft's rule). */
#ifndef DAEX_REDUCE_PARTITION_H
#define DAEX_REDUCE_PARTITION_H

#include "base/context.h"
#include "base/tolerances.h"

typedef struct daex_block {
    int first, size; /* its members are member[first], ... */
    int valued;      /* how many of them have a value, during a split */
    bool pending;
} daex_block;

typedef struct daex_block_key daex_block_key;
typedef struct daex_enclosure daex_enclosure;

typedef struct daex_partition {
    int size, count; /* variables and blocks */
    int *block_of, *member, *position;
    daex_block *block;
    int *pending, pending_count;

    daex_block_key *key; /* for each variable */
    int *valued, valued_count;
    daex_enclosure *interval;
} daex_partition;

void daex_partition_clear(daex_partition *partition);
/* One pending block, or none if there are no variables. */
daex_status daex_partition_init(daex_context *ctx, daex_partition *partition, int size);

/* Adds to a variable's value, which starts at zero, and to the error that the value may have. */
void daex_partition_add(daex_partition *partition, int variable, double value, double error);
/* Splits each block where its members' values differ by more than their errors, and forgets the
 * values. Returns whether any block split. */
bool daex_partition_split(daex_partition *partition);
/* Splits by a whole number for each variable. */
bool daex_partition_split_by(daex_partition *partition, const int *label);

/* Takes a pending block, or returns -1. */
int daex_partition_next_splitter(daex_partition *partition);
void daex_partition_mark_pending(daex_partition *partition, int block);

static inline bool daex_partition_is_trivial(const daex_partition *partition)
{
    return partition->count == partition->size;
}

#endif

/* Union-find: numbered nodes, gathered into connected groups. */
#ifndef DAEX_BASE_DISJOINT_SETS_H
#define DAEX_BASE_DISJOINT_SETS_H

#include "base/context.h"

typedef struct daex_disjoint_sets {
    int *parent;
} daex_disjoint_sets;

void daex_disjoint_sets_clear(daex_disjoint_sets *groups);
/* Each node starts in a group of its own. */
daex_status daex_disjoint_sets_init(daex_context *ctx, int nodes, daex_disjoint_sets *groups);
/* The lowest node of this node's group. */
int daex_disjoint_sets_find(daex_disjoint_sets *groups, int node);
/* False if the nodes were in one group already. */
bool daex_disjoint_sets_join(daex_disjoint_sets *groups, int a, int b);

#endif

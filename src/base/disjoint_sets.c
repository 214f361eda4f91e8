#include "base/disjoint_sets.h"

#include "base/memory.h"

void daex_disjoint_sets_clear(daex_disjoint_sets *groups)
{
    free(groups->parent);
    groups->parent = NULL;
}

daex_status daex_disjoint_sets_init(daex_context *ctx, int nodes, daex_disjoint_sets *groups)
{
    DAEX_TRY(DAEX_NEW(ctx, groups->parent, nodes));
    for (int i = 0; i < nodes; i++)
        groups->parent[i] = i;
    return DAEX_OK;
}

int daex_disjoint_sets_find(daex_disjoint_sets *groups, int node)
{
    while (groups->parent[node] != node)
        node = groups->parent[node] = groups->parent[groups->parent[node]];
    return node;
}

bool daex_disjoint_sets_join(daex_disjoint_sets *groups, int a, int b)
{
    a = daex_disjoint_sets_find(groups, a);
    b = daex_disjoint_sets_find(groups, b);
    groups->parent[a < b ? b : a] = a < b ? a : b;
    return a != b;
}
